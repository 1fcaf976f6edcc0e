//! The canvas beside its tools.

use egui::{Frame, Margin, ScrollArea, Ui};
use egui_phosphor::regular as icon;

use super::canvas::UvCanvas;
use super::drawing::{Drawing, UvBackground};
use super::tools::Tools;
use super::unwrapping::Unwrapping;
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::inspector::Form;
use crate::inspector::widgets::{empty_state, icon_button, name_widget};
use crate::material::pipeline::inspection::View;
use crate::scene::NodeId;
use crate::workspace::uv::EditedLayout;
use crate::workspace::{PanelKind, ViewAction};

#[derive(Default)]
pub(in crate::editor::panels) struct UvPanel {
    canvas: UvCanvas,
    drawing: Drawing,
    tools: Tools,
    unwrapping: Unwrapping,
    /// The object whose layout was last brought into view.
    framed: Option<NodeId>,
}

impl UvPanel {
    fn show_display_row(&mut self, ui: &mut Ui, context: &mut Context, edited: &EditedLayout) {
        ui.spacing_mut().item_spacing.x = 2.0;
        for (backdrop, view, title) in [
            (UvBackground::Texture, View::Shaded, "Texture"),
            (UvBackground::Checker, View::Checker, "Checker"),
            (UvBackground::Stretch, View::Stretch, "Stretch"),
        ] {
            let button = ui.selectable_value(&mut self.drawing.backdrop, backdrop, title);
            name_widget(&button, &format!("Show {}", title.to_lowercase()));
            if button.on_hover_text(format!("{}. Here and in the viewport", view.legend())).clicked() {
                context.send(ViewAction::DrawAs(view));
            }
        }
        ui.toggle_value(&mut self.drawing.is_tiled, "Tile")
            .on_hover_text("Repeats the texture outside the unit square");
        if icon_button(ui, icon::CORNERS_OUT, "Frame the layout").clicked() {
            self.canvas.frame(&edited.layout);
        }
    }
}

impl Panel for UvPanel {
    fn info(&self) -> PanelInfo {
        PanelInfo {
            key: Some(egui::Key::U),
            ..PanelInfo::new("Uv", "UV", DockPlace::Below).showing(PanelKind::UvLayout)
        }
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let Some(edited) = &context.workspace.open.uv.edited else {
            return empty_state(
                ui,
                "Select a mesh to see how its texture lies on it. A double click goes into a group or an instance.",
            );
        };
        if self.framed.replace(edited.node) != Some(edited.node) {
            self.canvas.frame(&edited.layout);
        }
        let side = egui::Panel::right("uv tools").frame(Frame::NONE.inner_margin(Margin { left: 6, ..Margin::ZERO }));
        side.exact_size(268.0).resizable(false).show(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.horizontal(|ui| self.show_display_row(ui, context, edited));
                Form::show(ui, |form| {
                    self.unwrapping.show_figures(form, context, edited);
                    form.toggle("Show overlaps", "Fills the faces that share texels", &mut self.drawing.shows_overlaps);
                    self.unwrapping.show(form, context, edited);
                    self.tools.show(form, context, edited);
                });
            });
        });
        let rect = egui::emath::GuiRounding::round_to_pixels(ui.available_rect_before_wrap(), ui.pixels_per_point());
        let response = ui.allocate_rect(rect, egui::Sense::click_and_drag());
        name_widget(&response, "UV view");
        ui.shrink_clip_rect(rect);
        self.canvas.navigate(&response);
        self.drawing.show(ui, context, edited, rect, self.canvas.screen_from_uv(rect));
        self.canvas.follow_pointer(ui, &response, context, edited, self.tools.grid);
    }
}
