//! Shows a light's shadow map.

use egui::{Image, Ui, vec2};

use crate::editor::form::{empty_state, name_widget};
use crate::editor::painter::{Canvas, Order};
use crate::editor::{Editor, Snapshot};
use crate::renderer::Shot;
use crate::scene::{NodeId, tree};

#[derive(Default)]
pub(super) struct ShadowMapPanel {
    light: Option<NodeId>,
    /// The selection that was last followed.
    followed: Option<NodeId>,
}

impl Editor {
    pub(super) fn show_shadow_map(&mut self, ui: &mut Ui) {
        let Some(Snapshot(scene, library)) = self.drawable.clone() else { return };
        let mut lights = Vec::new();
        tree::visit_visible(&scene.nodes, Default::default(), &mut |node, _| {
            lights.extend(node.light.is_some_and(|light| light.shadows && scene.shadows.enabled).then_some(node))
        });
        let (panel, primary) = (&mut self.panels.shadow_map, self.document.selection.primary);
        let just_selected = primary.filter(|_| std::mem::replace(&mut panel.followed, primary) != primary);
        let is_listed = |id: &NodeId| lights.iter().any(|light| light.id() == *id);
        panel.light = just_selected
            .filter(is_listed)
            .or(panel.light.filter(is_listed))
            .or(lights.first().map(|light| light.id()));
        let Some(light) = panel.light else {
            return empty_state(ui, "No light casts a shadow. Select one and switch on Shadows in the inspector.");
        };
        // A sun's map is fitted to what the camera sees, so this shot has the viewport's shape.
        let size = (self.viewport.pixels().as_vec2().normalize_or_zero() * 640.0).as_uvec2().max(glam::UVec2::ONE);
        let selection = Some(self.document.selection.ids.clone());
        self.painter.want(
            Canvas::ShadowMap,
            Order::new(
                Shot { scene: scene.clone(), library, size, selection, shadow_map_of: Some(light), ..Shot::default() },
                self.viewport.camera,
            ),
        );

        let painted = self.painter.painted(&Canvas::ShadowMap);
        let frustum = painted.and_then(|painted| painted.picture.frustum.as_ref());
        ui.horizontal_top(|ui| {
            if let Some((painted, frustum)) = painted.zip(frustum) {
                let aspect = if frustum.is_cube { 1.5 } else { 1.0 };
                let height = ui.available_height().min((ui.available_width() - 200.0) / aspect).max(32.0);
                name_widget(&ui.add(Image::new((painted.texture.id(), vec2(height * aspect, height)))), "Shadow map picture");
            }
            ui.vertical(|ui| {
                ui.horizontal_wrapped(|ui| {
                    for light in &lights {
                        let button = ui.selectable_value(&mut self.panels.shadow_map.light, Some(light.id()), light.label());
                        name_widget(&button, &format!("Shadow map of {}", light.label()));
                    }
                });
                ui.label("The scene's depth as the light sees it. White is near, grey is far, and black is where nothing was drawn.");
                ui.weak(match frustum {
                    Some(frustum) if frustum.is_cube => "Six faces: +X, −X, +Y above; −Y, −Z, +Z below. The cube is drawn in the viewport.",
                    Some(_) => "The space that it covers is drawn in the viewport.",
                    None if painted.is_some() => "This light is past the limit of shadow maps.",
                    None => "Drawing…",
                });
            });
        });
    }
}
