//! Shows a light's shadow map.

use std::sync::Arc;

use egui::{Image, Ui, vec2};

use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::editor::render_client::{FrameRequest, FrameTarget};
use crate::inspector::widgets::{empty_state, name_widget};
use crate::renderer::{Ability, Outline, RenderRequest};
use crate::scene::text::two_digits;
use crate::scene::{Node, NodeId, Scene, tree};
use crate::workspace::PanelKind;

#[derive(Default)]
pub(super) struct ShadowMap {
    light: Option<NodeId>,
    /// The selection that was last followed.
    followed: Option<NodeId>,
}

fn shadow_lights(scene: &Scene) -> Vec<&Arc<Node>> {
    let mut lights = Vec::new();
    tree::visit_visible(&scene.nodes, Default::default(), &mut |node, _| {
        if scene.shadows.enabled && node.light.is_some_and(|light| light.shadows) {
            lights.push(node);
        }
    });
    lights
}

impl ShadowMap {
    fn choose_light(&mut self, lights: &[&Arc<Node>], primary: Option<NodeId>) {
        let just_selected = primary.filter(|_| self.followed != primary);
        self.followed = primary;
        let is_listed = |id: &NodeId| lights.iter().any(|light| light.id() == *id);
        let first = lights.first().map(|light| light.id());
        self.light = just_selected.filter(is_listed).or(self.light.filter(is_listed)).or(first);
    }
}

impl Panel for ShadowMap {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("ShadowMap", "Shadow map", DockPlace::Below).showing(PanelKind::ShadowMap)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        if let Some(reason) = context.renderer.obstacle_to(Ability::ShadowMapView) {
            return empty_state(ui, reason);
        }
        let Some(drawable) = &context.workspace.open.drawable else { return };
        let lights = shadow_lights(drawable.scene());
        self.choose_light(&lights, context.workspace.open.document.selection.primary);
        if self.light.is_none() {
            return empty_state(ui, "No light casts a shadow. Select one and switch on Shadows in the inspector.");
        }
        let cached = context.renderer.cached(&FrameTarget::ShadowMap);
        let frustum = cached.and_then(|cached| cached.image.frustum.as_ref());
        ui.horizontal_top(|ui| {
            if let Some((cached, frustum)) = cached.zip(frustum) {
                let aspect = frustum.cells().x / frustum.cells().y;
                let height = ui.available_height().min((ui.available_width() - 200.0) / aspect).max(32.0);
                name_widget(&ui.add(Image::new((cached.texture(), vec2(height * aspect, height)))), "Shadow map image");
            }
            ui.vertical(|ui| {
                ui.horizontal_wrapped(|ui| {
                    for light in &lights {
                        let button = ui.selectable_value(&mut self.light, Some(light.id()), light.label());
                        name_widget(&button, &format!("Shadow map of {}", light.label()));
                    }
                });
                ui.label(
                    "The scene's depth as the light sees it. White is near, grey is far, and black is where nothing \
                    was drawn.",
                );
                ui.weak(match frustum {
                    Some(frustum) if frustum.is_cube => {
                        "Six faces: +X, −X, +Y above; −Y, −Z, +Z below. The cube is drawn in the viewport."
                    }
                    Some(frustum) if frustum.boxes.len() > 1 => {
                        "Its cascades, the finest on the left. The spaces that they cover are drawn in the viewport."
                    }
                    Some(_) => "The space that it covers is drawn in the viewport.",
                    None if cached.is_some() => "This light is past the limit of shadow maps.",
                    None => "Drawing…",
                });
                let cascades = frustum.map_or(&[][..], |frustum| &frustum.cascades);
                for (number, (end, texel)) in (1..).zip(cascades).filter(|_| cascades.len() > 1) {
                    let reach = if number < cascades.len() {
                        format!("to {}", two_digits(*end))
                    } else {
                        "the rest".to_owned()
                    };
                    ui.label(format!("Cascade {number}: {reach}, in texels of {}", two_digits(*texel)));
                }
            });
        });
    }

    fn request_frames(&mut self, context: &mut Context) {
        let workspace = context.workspace;
        let (Some(resolved), Some(light)) = (workspace.open.drawable.clone(), self.light) else {
            return context.renderer.give_up(&FrameTarget::ShadowMap);
        };
        // A directional light's map is fitted to what the camera sees, so this request has the viewport's shape.
        let size =
            (workspace.open.view.pixels().as_vec2().normalize_or_zero() * 1024.0).as_uvec2().max(glam::UVec2::ONE);
        // The same selection as the viewport's leaves the entities as they are.
        let outline = Some(Outline { nodes: workspace.open.document.selection.ids.clone(), width: 0 });
        let request = RenderRequest {
            resolved,
            size,
            outline,
            shadow_map_of: Some(light),
            stays_on_gpu: true,
            ..RenderRequest::default()
        };
        context.renderer.want(FrameTarget::ShadowMap, FrameRequest::new(request, workspace.open.view.camera));
    }
}
