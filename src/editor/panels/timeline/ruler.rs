//! The timeline's axis of time.

use egui::{Align2, FontId, Rangef, Rect, Sense, Ui, pos2, vec2};

use crate::inspector::widgets::name_widget;
use crate::workspace::Clock;

/// The room left of the axis, for the names of the tracks.
const NAMES_WIDTH: f32 = 290.0;

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub(super) pixels: Rangef,
    /// The time at its right end.
    seconds: f32,
}

impl Axis {
    pub(super) fn new(room: Rangef, seconds: f32) -> Self {
        let left = room.min + NAMES_WIDTH.min(room.span() / 2.0);
        Self { pixels: Rangef::new(left, (room.max - 18.0).max(left + 1.0)), seconds }
    }

    pub(super) fn x(self, time: f32) -> f32 {
        self.pixels.min + self.pixels.span() * time / self.seconds
    }

    /// The time of the frame that is nearest to a place.
    pub(super) fn time(self, x: f32) -> f32 {
        let time = (x - self.pixels.min) / self.pixels.span() * self.seconds;
        ((time * Clock::FPS).round() / Clock::FPS).max(0.0)
    }

    /// Returns the time that is scrubbed to.
    pub(super) fn show(self, ui: &mut Ui, loop_length: Option<f32>) -> Option<f32> {
        let (row, _) = ui.allocate_exact_size(vec2(ui.available_width(), 20.0), Sense::hover());
        let rect = Rect::from_x_y_ranges(self.pixels, row.y_range());
        let response = ui.interact(rect.expand2(vec2(6.0, 0.0)), ui.id().with("ruler"), Sense::click_and_drag());
        name_widget(&response, "Time ruler");
        let (painter, visuals) = (ui.painter(), ui.visuals());
        painter.rect_filled(rect, 2.0, visuals.extreme_bg_color);
        if let Some(length) = loop_length {
            let looped = rect.with_max_x(self.x(length).min(rect.right()));
            painter.rect_filled(looped, 2.0, visuals.selection.bg_fill.gamma_multiply(0.35));
        }
        let least = 55.0 * self.seconds / self.pixels.span();
        let decade = 10f32.powf(least.log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|own| own * decade).into_iter().find(|own| *own >= least).unwrap_or(10.0 * decade);
        for time in (0u8..=200).map(|index| f32::from(index) * step).take_while(|time| *time <= self.seconds) {
            let (x, color) = (self.x(time), visuals.weak_text_color());
            painter.vline(x, Rangef::new(rect.center().y, rect.bottom()), (1.0, color));
            let label = format!("{}", (time * 1e3).round() / 1e3);
            painter.text(pos2(x + 3.0, rect.top() + 1.0), Align2::LEFT_TOP, label, FontId::proportional(10.0), color);
        }
        response.interact_pointer_pos().map(|pointer| self.time(self.pixels.clamp(pointer.x)))
    }
}
