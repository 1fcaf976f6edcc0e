//! The split view: two settings of the scene, or the scene and an image, on either side of a divider.

use std::sync::Arc;

use egui::{Align2, Color32, CursorIcon, Rect, Sense, Stroke, Ui, vec2};

use super::screen::caption;
use crate::editor::theme;
use crate::inspector::widgets::name_widget;
use crate::resolve::ResolvedScene;
use crate::workspace::{Comparison, Reference, Workspace};

/// Making the sides anew would have them drawn anew, so they are kept with what they were made from.
struct Sides {
    comparison: Comparison,
    made_from: ResolvedScene,
    left_and_right: [ResolvedScene; 2],
}

#[derive(Default)]
pub(super) struct Split {
    /// How far the divider is from the middle, as a share of the width.
    offset: f32,
    sides: Option<Sides>,
    reference: Option<(Arc<Reference>, egui::TextureHandle)>,
}

impl Split {
    pub(super) fn divider_x(&self, rect: Rect) -> f32 {
        rect.center().x + self.offset * rect.width()
    }

    /// The left and the right one.
    pub(super) fn sides(&mut self, workspace: &Workspace, now: &ResolvedScene) -> Option<[ResolvedScene; 2]> {
        let comparison = workspace.open.view.comparison.filter(|comparison| *comparison != Comparison::NowImage)?;
        if comparison == Comparison::NowSaved {
            return Some([now.clone(), workspace.saved_scene()?.clone()]);
        }
        if comparison == Comparison::BeforeNow {
            return Some([workspace.open.view.before.clone()?, now.clone()]);
        }
        self.sides.take_if(|sides| sides.comparison != comparison || sides.made_from != *now);
        let side = |is_left| now.with_scene(comparison.side(now.scene(), now.assets(), is_left));
        let make = || Sides { comparison, made_from: now.clone(), left_and_right: [true, false].map(side) };
        Some(self.sides.get_or_insert_with(make).left_and_right.clone())
    }

    /// The image fills the view's height, as the lens's angle is a vertical one.
    fn show_reference(&mut self, ui: &Ui, rect: Rect, reference: &Arc<Reference>) {
        self.reference.take_if(|(known, _)| !Arc::ptr_eq(known, reference));
        let (_, texture) = self.reference.get_or_insert_with(|| {
            let longest = ui.input(|input| input.max_texture_side) as u32;
            let mut image = image::DynamicImage::from(reference.pixels.clone());
            if image.width().max(image.height()) > longest {
                image = image.thumbnail(longest, longest);
            }
            let size = [image.width() as usize, image.height() as usize];
            let pixels = egui::ColorImage::from_rgba_unmultiplied(size, image.as_bytes());
            (reference.clone(), ui.ctx().load_texture("reference", pixels, egui::TextureOptions::LINEAR))
        });
        let area = Rect::from_center_size(rect.center(), vec2(texture.aspect_ratio(), 1.0) * rect.height());
        let id = texture.id();
        let right = ui.painter().with_clip_rect(rect.with_min_x(self.divider_x(rect)));
        right.rect_filled(rect, 0.0, Color32::BLACK);
        right.image(id, area, theme::WHOLE, Color32::WHITE);
    }

    /// Call it after the tools, whose handles it wins over.
    pub(super) fn follow_pointer(&mut self, ui: &Ui, rect: Rect) {
        let x = self.divider_x(rect);
        let grip = Rect::from_x_y_ranges(x - 6.0..=x + 6.0, rect.y_range());
        let divider =
            ui.interact(grip, ui.id().with("divider"), Sense::drag()).on_hover_cursor(CursorIcon::ResizeHorizontal);
        name_widget(&divider, "Divider");
        if let Some(pointer) = divider.interact_pointer_pos() {
            self.offset = ((pointer.x - rect.center().x) / rect.width()).clamp(-0.49, 0.49);
        }
    }

    pub(super) fn show(&mut self, ui: &Ui, rect: Rect, comparison: Comparison, reference: Option<&Arc<Reference>>) {
        let reference = reference.filter(|_| comparison == Comparison::NowImage);
        if let Some(reference) = reference {
            self.show_reference(ui, rect, reference);
        }
        let top = egui::pos2(self.divider_x(rect), rect.top());
        ui.painter().vline(top.x, rect.y_range(), Stroke::new(2.0, Color32::WHITE));
        let middle = egui::pos2(top.x, rect.center().y);
        ui.painter().circle(middle, 7.0, Color32::from_gray(40), Stroke::new(2.0, Color32::WHITE));
        let [left, right] = comparison.labels();
        caption(ui, top + vec2(-10.0, 10.0), Align2::RIGHT_TOP, left);
        caption(ui, top + vec2(10.0, 10.0), Align2::LEFT_TOP, reference.map_or(right, |reference| &reference.name));
    }
}
