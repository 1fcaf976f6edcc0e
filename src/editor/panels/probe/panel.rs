//! The pixel grid beside a page of numbers.

use egui::{Frame, Margin, ScrollArea, Ui};

use super::pages;
use super::pixel_grid::PixelGrid;
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::geometry::raster::ScreenTriangle;
use crate::inspector::widgets::empty_state;
use crate::renderer::Ability;
use crate::workspace::{Event, PanelKind, Tool, ViewAction};

#[derive(Default)]
pub(in crate::editor::panels) struct ProbePanel {
    grid: PixelGrid,
    page: Page,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Page {
    Corners,
    Triangle,
    Texture,
    #[default]
    Lighting,
    Hooks,
}

impl Panel for ProbePanel {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Probe", "Probe", DockPlace::Below).showing(PanelKind::Probe)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        if let Some(reason) = context.renderer.obstacle_to(Ability::Probe) {
            empty_state(ui, reason);
        } else if let Some(action) = self.explain(ui, context) {
            context.send(action);
        }
    }

    fn follow(&mut self, event: &Event) {
        if matches!(event, Event::Replaced) {
            self.page = Page::default();
        }
    }
}

impl ProbePanel {
    fn explain(&mut self, ui: &mut Ui, context: &Context) -> Option<ViewAction> {
        let view = &context.workspace.open.view;
        let cached = context.renderer.probed().filter(|_| view.probed_pixel.is_some());
        let Some((cached, pixel)) =
            cached.and_then(|cached| Some((cached, cached.frame_request.request.probed_pixel?)))
        else {
            if view.probed_pixel.is_some() && context.renderer.is_probe_behind() {
                empty_state(ui, "Reading the pixel…");
                return None;
            }
            if view.probe_pin.is_some() {
                empty_state(ui, "The pinned point is out of its eye's sight.");
                return ui
                    .vertical_centered(|ui| ui.button("Unpin").clicked())
                    .inner
                    .then_some(ViewAction::ToggleProbePin);
            }
            empty_state(ui, "Click a pixel in the viewport with the probe tool to see how it is made.");
            let takes_tool =
                view.tool != Tool::PROBE && ui.vertical_centered(|ui| ui.button("Use the probe tool").clicked()).inner;
            return takes_tool.then_some(ViewAction::UseTool(Tool::PROBE));
        };
        let (frame_request, image) = (&cached.frame_request, &cached.image);
        let on_screen = image
            .probe
            .as_ref()
            .and_then(|probe| ScreenTriangle::new(probe.corners, &frame_request.camera, frame_request.request.size));
        let grid = egui::Panel::left("pixel grid")
            .frame(Frame::NONE.inner_margin(Margin { right: 6, ..Margin::ZERO }))
            .exact_size(ui.available_width() * 0.45)
            .resizable(false)
            .show(ui, |ui| self.grid.show(ui, &image.pixels, pixel, on_screen));
        let mut action = grid.inner.map(ViewAction::ProbePixel);
        Frame::NONE.inner_margin(Margin { left: 6, ..Margin::ZERO }).show(ui, |ui| {
            ui.horizontal_wrapped(|ui| {
                ui.selectable_value(&mut self.page, Page::Corners, "Corners");
                ui.selectable_value(&mut self.page, Page::Triangle, "Triangle");
                ui.selectable_value(&mut self.page, Page::Texture, "Texture");
                ui.selectable_value(&mut self.page, Page::Lighting, "Lighting");
                if image.probe.as_ref().is_some_and(|probe| !probe.hooks.is_empty()) || self.page == Page::Hooks {
                    ui.selectable_value(&mut self.page, Page::Hooks, "Hooks");
                }
                let is_pinned = view.probe_pin.is_some();
                let pin =
                    ui.add_enabled(is_pinned || image.probe.is_some(), egui::Button::new("Pin").selected(is_pinned));
                if pin
                    .on_hover_text("Keeps the point and the eye, to see the vectors from the side (Shift+I)")
                    .clicked()
                {
                    action = Some(ViewAction::ToggleProbePin);
                }
                if ui.button("Stop probing").clicked() {
                    action = Some(ViewAction::StopProbing);
                }
            });
            let Some(probe) = &image.probe else {
                ui.label(format!("Pixel {}, {} shows the background.", pixel.x, pixel.y));
                return;
            };
            ui.strong(format!("Pixel {}, {}: {}, triangle {}", pixel.x, pixel.y, probe.name, probe.triangle));
            let mut light = view.probed_light;
            ScrollArea::both().auto_shrink(false).show(ui, |ui| match self.page {
                Page::Triangle => {
                    pages::triangle_page(ui, probe, on_screen, frame_request.request.sampled_pixel().unwrap_or(pixel))
                }
                Page::Corners => pages::corner_page(ui, probe),
                Page::Texture => pages::texture_page(ui, probe),
                Page::Hooks => pages::hook_page(ui, probe),
                Page::Lighting => pages::lighting_page(ui, probe, &mut light, image.pixels[(pixel.x, pixel.y)].0),
            });
            if light != view.probed_light {
                action = Some(ViewAction::ProbeLight(light));
            }
        });
        action
    }
}
