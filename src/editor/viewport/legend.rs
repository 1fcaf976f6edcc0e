//! Says what the colours of a view mean.

use egui::{Align2, Color32, Rect, Sense, Stroke, StrokeKind, Ui, vec2};

use super::screen::caption;
use crate::editor::context::Context;
use crate::editor::render_client::FrameTarget;
use crate::editor::theme::heat_color;
use crate::inspector::widgets::name_widget;
use crate::material::pipeline::inspection::View;

pub(super) fn show(ui: &Ui, rect: Rect, context: &Context) {
    let view = context.workspace.open.view.drawn_as;
    if view == View::Shaded {
        return;
    }
    let words = caption(ui, rect.left_bottom() + vec2(12.0, -10.0), Align2::LEFT_BOTTOM, view.legend());
    name_widget(&ui.interact(words, ui.id().with("legend"), Sense::hover()), view.legend());
    let depths =
        context.renderer.cached(&FrameTarget::Viewport).map_or(glam::Vec2::ZERO, |cached| cached.image.depth_range);
    let grey = |level: f32| Color32::from_gray((255.0 * level) as u8);
    let keys: Vec<(Color32, String)> = match view {
        View::MipLevel => (0..=4)
            .map(|level| (heat_color(level as f32 / 4.0), format!("{level}{}", if level == 4 { "+" } else { "" })))
            .collect(),
        View::Stretch => [(0.0, "1:1"), (0.25, "4:3"), (0.5, "2:1"), (0.75, "4:1"), (1.0, "a line")]
            .map(|(share, text)| (heat_color(share), text.to_owned()))
            .to_vec(),
        View::Overdraw => [1, 2, 4, 8]
            .map(|count| {
                (Color32::from_gray(crate::texture::color::linear_to_byte(count as f32 / 8.0)), count.to_string())
            })
            .to_vec(),
        View::Depth => [0.0, 0.5, 1.0]
            .map(|share| (grey(1.0 - share), format!("{:.2}", depths.x + share * (depths.y - depths.x))))
            .to_vec(),
        _ => Vec::new(),
    };
    let mut at = words.left_top() + vec2(-4.0, -16.0);
    for (color, text) in keys {
        ui.painter().rect(
            Rect::from_center_size(at + vec2(9.0, 0.0), vec2(18.0, 18.0)),
            2.0,
            color,
            Stroke::new(1.0, Color32::GRAY),
            StrokeKind::Inside,
        );
        at.x = caption(ui, at + vec2(24.0, 0.0), Align2::LEFT_CENTER, &text).right() + 10.0;
    }
}
