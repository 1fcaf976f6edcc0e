//! The tool that puts decals on surfaces.

use egui::{Key, Ui};
use egui_phosphor::regular as icon;

use crate::editor::context::Context;
use crate::editor::theme;
use crate::editor::viewport::dropping::DECAL_POINTS;
use crate::editor::viewport::pen::Pen;
use crate::editor::viewport::picking::hit_at;
use crate::editor::viewport::snapping::decal_pose;
use crate::editor::viewport::tool::{ToolButton, ToolInput, ViewportTool};
use crate::inspector::Form;
use crate::resolve::surfaces::Contact;
use crate::scene::{paths, text};
use crate::workspace::{FileAction, Purpose, Tool};

#[derive(Default)]
pub(super) struct DecalTool {
    /// In scene units. At 0 it goes by the distance from the eye.
    size: f32,
}

impl ViewportTool for DecalTool {
    fn button(&self) -> Option<ToolButton> {
        Some(ToolButton {
            tool: Tool::DECAL,
            icon: icon::STICKER,
            tip: "Click to put a texture on a surface",
            keys: &[Key::X],
        })
    }

    fn hint(&self) -> &'static str {
        "Click a surface to put the texture on it. Then shape it with the Move, Rotate and Scale tools"
    }

    fn has_options(&self) -> bool {
        true
    }

    fn show_options(&mut self, ui: &mut Ui, context: &mut Context) {
        let texture = context.workspace.open.view.decal_texture.as_deref();
        Form::show(ui, |form| {
            if form.button("Texture", texture.map_or("Choose…", paths::file_name), "Or drag one in from the assets") {
                context.send(Purpose::NewDecal(None));
            }
            form.number(
                "Decal size",
                "In scene units. At 0 it goes by the distance from the eye",
                &mut self.size,
                0.0,
                0.01,
                0.0..=1e6,
            );
        });
    }

    fn show(&mut self, ToolInput { ui, response, screen }: ToolInput, context: &mut Context) -> bool {
        let Some(pointer) = response.hover_pos().filter(|_| !response.dragged()) else { return false };
        let (Some(hit), ray) = (hit_at(context.workspace, screen, pointer), screen.ray(pointer)) else { return false };
        let contact = Contact { point: ray.at(hit.distance), normal: hit.normal_against(ray.direction) };
        let size =
            if self.size > 0.0 { self.size } else { text::two_digits(screen.length_at(contact.point, DECAL_POINTS)) };
        let pose = decal_pose(screen, contact, size);
        Pen::new(ui, screen, pose.matrix(), (1.5, theme::HOVERED)).rectangle(1.0, 1.0);
        match &context.workspace.open.view.decal_texture {
            _ if !response.clicked() => {}
            Some(path) => context.send(FileAction::AddDecal(path.clone(), pose)),
            None => context.send(Purpose::NewDecal(Some(pose))),
        }
        false
    }
}
