//! Chooses the forms for what is selected.

use egui::{ScrollArea, Ui};
use glam::Affine3A;

use super::mapping::{self, Object};
use super::{instance, material};
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::editor::panels::timeline::clips;
use crate::inspector::key_marks::KeyMarks;
use crate::inspector::node::NodeContext;
use crate::inspector::scene::SceneRequest;
use crate::inspector::widgets::{segments, text_field};
use crate::inspector::{self, Form};
use crate::scene::{MeshInstance, Node};
use crate::workspace::motion::MotionEdit;
use crate::workspace::{Edit, Event, PanelKind, Purpose, Select, ViewAction};

/// The pages of a mesh's inspector.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
enum Tab {
    #[default]
    Surface,
    Maps,
    Shader,
    Object,
}

#[derive(Default)]
pub(in crate::editor::panels) struct Inspector {
    tab: Tab,
}

impl Panel for Inspector {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Inspector", "Inspector", DockPlace::Right)
    }

    fn follow(&mut self, event: &Event) {
        if matches!(event, Event::Reveal(PanelKind::Shader)) {
            self.tab = Tab::Shader;
        }
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let workspace = context.workspace;
        let named = workspace
            .open
            .view
            .inspected_material
            .as_ref()
            .and_then(|name| workspace.scene().materials.get_key_value(name));
        match (workspace.open.document.primary(), named) {
            (Some((node, world_from_object)), _) => self.inspect_node(ui, context, &node, world_from_object),
            (None, Some((name, named))) => {
                scrolled(ui, "material", |ui| material::inspect_named(ui, context, name, named))
            }
            (None, None) => scrolled(ui, "scene", |ui| inspect_scene(ui, context)),
        }
    }
}

fn scrolled(ui: &mut Ui, page: impl egui::AsIdSalt, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().id_salt(page).auto_shrink(false).show(ui, |ui| {
        // Room for the scroll bar.
        ui.set_max_width(ui.available_width() - 2.0);
        contents(ui);
    });
}

impl Inspector {
    fn show_tabs(&mut self, ui: &mut Ui) {
        let tabs = [(Tab::Surface, "Surface"), (Tab::Maps, "Maps"), (Tab::Shader, "Shader"), (Tab::Object, "Object")];
        let items = tabs.map(|(tab, title)| (tab, title, format!("{title} page"), tab == self.tab));
        let width = ui.available_width() - 2.0;
        self.tab = ui.horizontal(|ui| segments(ui, width, &items)).inner.unwrap_or(self.tab);
    }

    fn inspect_node(&mut self, ui: &mut Ui, context: &mut Context, node: &Node, world_from_object: Affine3A) {
        let workspace = context.workspace;
        let (_, typed) = ui.push_id(node.id(), |ui| text_field(ui, "Name", &node.name, node.label())).inner;
        if let Some(name) = typed {
            context.send(Edit::Rename(node.id(), name));
        }
        if let count @ 2.. = workspace.open.document.selection.ids.len() {
            ui.weak(format!("Changes go to all {count} selected objects."));
        }
        if let Some(owner) = workspace.resolved().instance_of(node.id()).filter(|_| node.is_inherited()) {
            let count: usize = owner.node.instance.iter().flat_map(|own| &own.overrides).map(|own| own.set.len()).sum();
            let link = ui.link(format!("In the instance {}. Overrides: {count}", owner.node.label()));
            if link.on_hover_text("Edits here change this instance alone. Click to select it and see them").clicked() {
                context.send(Select::Only([owner.node.id()].into_iter().collect()));
            }
        }
        let size = workspace.open.view.distance() / 5.0;
        let before = node.without_children();
        let mut after = before.clone();
        let marks = KeyMarks::of(&after, workspace.open.document.time);
        let mut step = Form::show_with_marks(ui, Some(&marks), |form| form.pose(&mut after.transform, size));
        let object = node.mesh.as_ref().map(|mesh| Object { id: node.id(), mesh, world_from_object });
        if object.is_some() {
            self.show_tabs(ui);
        }
        scrolled(ui, object.map(|_| self.tab), |ui| {
            let changed =
                Form::show_with_marks(ui, Some(&marks), |form| match (object, after.mesh.as_mut(), self.tab) {
                    (Some(object), Some(mesh), Tab::Surface) => {
                        let own = mesh.material.as_ref().and_then(|name| workspace.scene().materials.get(name));
                        if own.is_some_and(|own| own.mapping.is_some()) {
                            form.remark(
                            "The material has a mapping of its own, under Maps. It is used in place of the object's.",
                        );
                        }
                        // Beside the UV panel the inspector is low, and the mapping is what it is there for.
                        if workspace.is_in_sight(PanelKind::UvLayout) {
                            mapping::sections(form, context, &mut mesh.mapping, object);
                            material::show_surface(form.ui, context, object);
                        } else {
                            material::show_surface(form.ui, context, object);
                            mapping::sections(form, context, &mut mesh.mapping, object);
                        }
                    }
                    (Some(object), _, Tab::Maps) => material::show_maps(form.ui, context, object),
                    (Some(object), _, Tab::Shader) => material::show_shader(form.ui, context, object),
                    _ => {
                        if object.is_none() {
                            instance::material_buttons(form, context, node);
                        }
                        clips::sections(form, context, &mut after);
                        instance::section(form, context, node.id());
                        object_sections(form, context, &mut after, size);
                    }
                });
            step = step.take().or(changed);
        });
        if let Some(tracks) = marks.changed_tracks() {
            context.send(Edit::Motion(MotionEdit::Tracks { step: "Key".to_owned(), node: node.id(), tracks }));
        }
        if let Some(step) = step {
            context.send(Edit::Nodes { step, before: before.into(), after: after.into() });
        }
    }
}

/// The node's mesh, its light and the game's components. `size` is a typical length of the scene.
fn object_sections(form: &mut Form, context: &mut Context, node: &mut Node, size: f32) {
    let workspace = context.workspace;
    let count = |mesh: &MeshInstance| workspace.assets().subdivided_count(mesh);
    let game_types = &workspace.open.statistics.game_types;
    if inspector::node::sections(form, node, NodeContext { size, game_types, triangle_count: Some(&count) }) {
        context.send(if node.model_path().is_some() { Purpose::Model } else { Purpose::DecalTexture }(node.id()));
    }
}

fn inspect_scene(ui: &mut Ui, context: &mut Context) {
    ui.weak("Select an object to edit it. These are the scene's own settings.");
    let mut settings = context.workspace.scene().settings();
    let mut request = None;
    let step = Form::show(ui, |form| {
        request = inspector::scene::sections(form, &mut settings, context.workspace.open.view.distance())
    });
    if let Some(step) = step {
        context.send(Edit::Settings { step, settings: settings.into() });
    }
    match request {
        Some(SceneRequest::SkyFiles(kind)) => context.send(Purpose::Sky(kind)),
        Some(SceneRequest::UseView) => context.send(Edit::SetCameraToView),
        Some(SceneRequest::GoToCamera) => context.send(ViewAction::LookThroughCamera),
        None => {}
    }
}
