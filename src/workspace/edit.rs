//! Changes of the scene, as values.

use std::collections::BTreeMap;

use std::sync::Arc;

use glam::Affine3A;

use super::document::nodes::{self, Destination};
use super::document::switches::Switch;
use super::document::{Document, Selection, density, height_maps, materials};
use super::error::EditorError;
use super::motion::MotionEdit;
use super::target::Target;
use super::view::ViewState;
use crate::scene::expanded::{is_inherited_material, material_label};
use crate::scene::{
    LightKind, MapSource, Material, MeshSource, Node, NodeId, Pose, Preset, Scene, SkySource, Slot, Tracked, Value,
    tree,
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum MaterialChoice {
    Named(String),
    /// Becomes a material of the scene, unless the scene has it already.
    Preset(Preset),
    /// Likewise, for a material from a file, with its name.
    Loaded(String, Arc<Material>),
}

impl MaterialChoice {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Named(name) | Self::Loaded(name, _) => material_label(name),
            Self::Preset(preset) => preset.name(),
        }
    }
}

/// A change of the scene. Those with a `step` are parts of a gesture of that name. Each of the others is a whole step
/// of the history.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Edit {
    /// The fields that differ go to each selected node that has them.
    Nodes {
        step: String,
        before: Box<Node>,
        after: Box<Node>,
    },
    Material {
        step: String,
        target: Target,
        before: Box<Material>,
        after: Box<Material>,
    },
    /// Replaces all but the materials and the nodes.
    Settings {
        step: String,
        settings: Box<Scene>,
    },
    Poses {
        step: String,
        poses: BTreeMap<NodeId, Pose>,
        of_projectors: bool,
    },
    /// Texels along one unit of the scene, for each selected mesh. It is a part of a gesture.
    Density(f32),
    Motion(MotionEdit),
    Rename(NodeId, String),
    SetVisible(NodeId, bool),
    ToggleVisible,
    Duplicate,
    Delete,
    Group,
    Reparent(Selection, Destination),
    AddPrimitive(MeshSource),
    AddLight(LightKind),
    AddGroup,
    SetCameraToView,
    SetSky(SkySource),
    /// Sets the sky, and has it light the scene if it does not yet.
    LightWithSky(SkySource),
    /// Points a node at another model file, keeping its part if it names one.
    SetModel(NodeId, String),
    /// Replaces a node's model by nodes for its parts, or gives a single part its material.
    Unpack(NodeId),
    /// Assigns a material to one object, or without it to the selection.
    GiveMaterial(MaterialChoice, Option<NodeId>),
    /// Assigns a material to the faces of an object that are in a slot.
    GiveFaces(MaterialChoice, NodeId, String),
    NewMaterial {
        for_selection: bool,
    },
    DuplicateMaterial(String),
    RenameMaterial {
        old: String,
        new: String,
    },
    DeleteMaterial(String),
    MakeUnique(String),
    Switch(Switch, bool),
    SwitchOnMap(Target, Slot),
    SetTextures(Target, Vec<(Slot, String)>),
}

impl Edit {
    pub(super) fn apply(self, document: &mut Document, view: &mut ViewState) -> Result<(), EditorError> {
        let assets = document.assets().clone();
        let (camera, time) = (view.camera, document.time);
        match self {
            Self::Nodes { step, before, after } => {
                let projection = |node: &Node| node.mesh.as_ref().map(|mesh| mesh.mapping.projection);
                if projection(&before) != projection(&after) {
                    view.checkered.extend(&document.selection.ids);
                }
                let fits_each = document.selection.ids.len() > 1 && nodes::was_fitted(&assets, &before, &after);
                document.edit_nodes(&step, &document.selection.ids.clone(), |node| {
                    node.edit_at(time, |node| nodes::merge(node, &before, &after));
                    if let Some(mesh) = node.mesh.as_mut().filter(|mesh| fits_each && !mesh.mapping.is_fixed_in_world())
                    {
                        mesh.mapping.projector =
                            nodes::fitted_projector(&assets, &mesh.source, &mesh.mapping, Affine3A::IDENTITY);
                    }
                    nodes::share_projector(node, &before, &after);
                });
            }
            Self::Material { step, target, before, after } => {
                let target = target.narrowed(document);
                document.edit(&step, |scene, selection| {
                    for name in target.material_names(scene, selection) {
                        materials::edit(scene, &name, |material| {
                            material.edit_at(time, |own| own.merge(&before, &after))
                        });
                    }
                });
            }
            Self::Settings { step, settings } => document.edit(&step, |scene, _| scene.take_settings(&settings)),
            Self::Poses { step, poses, of_projectors } => {
                let place =
                    |node: &mut Node| node.edit_at(time, |node| nodes::place(node, poses[&node.id()], of_projectors));
                document.edit_nodes(&step, &poses.keys().copied().collect(), place);
            }
            Self::Density(texels) => {
                document.edit("Density", |scene, selection| density::set(scene, selection, &assets, texels))
            }
            Self::Motion(edit) => edit.apply(document)?,
            Self::Rename(id, name) => document.step_node("Rename", id, |node| node.name = name)?,
            Self::SetVisible(id, visible) => document.step_node(showing(visible), id, |node| node.visible = visible)?,
            Self::ToggleVisible => {
                let visible = document.primary().is_some_and(|(node, _)| !node.visible);
                document.step(showing(visible), |scene, selection| {
                    tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| {
                        node.visible = visible
                    });
                })?;
            }
            Self::Duplicate => document.step("Duplicate", nodes::duplicate)?,
            Self::Delete => document.step("Delete", nodes::delete)?,
            Self::Group => document.step("Group", nodes::group)?,
            Self::Reparent(moved, to) => {
                document.step("Move in the tree", |scene, _| nodes::reparent(scene, &moved, to))?
            }
            Self::AddPrimitive(source) => {
                let before = document.resolved().clone();
                let ground = (camera.target.with_y(0.0) * 4.0).round() / 4.0;
                document.step(&format!("Add {}", source.name().to_lowercase()), |scene, selection| {
                    nodes::add_primitive(scene, selection, &before, source, ground);
                })?;
            }
            Self::AddLight(kind) => {
                let light = nodes::new_light(kind, camera.target, 0.35 * camera.position.distance(camera.target));
                let step = format!("Add {} light", kind.name().to_lowercase());
                document.step(&step, |scene, selection| nodes::add(scene, selection, [light]))?;
            }
            Self::AddGroup => {
                document.step("Add group", |scene, selection| nodes::add(scene, selection, [Node::default()]))?
            }
            Self::SetCameraToView => document.step("Set camera", |scene, _| scene.camera = camera)?,
            Self::SetSky(source) => {
                document.step("Set sky", |scene, _| scene.environment.get_or_insert_default().source = source)?;
            }
            Self::LightWithSky(source) => document.step("Set sky", |scene, _| {
                let sky = scene.environment.get_or_insert_default();
                (sky.source, sky.light) = (source, if sky.light > 0.0 { sky.light } else { 1.0 });
            })?,
            Self::SetModel(id, file) => document.step_node("Choose model", id, |node| {
                if let Some(MeshSource::File { path, .. }) = node.mesh.as_mut().map(|mesh| &mut mesh.source) {
                    *path = file;
                }
            })?,
            Self::Unpack(id) => {
                document.step("Make materials editable", |scene, _| nodes::unpack(scene, &assets, id))?
            }
            Self::GiveMaterial(choice, to) => {
                document.step(&format!("Assign {}", choice.name()), |scene, selection| {
                    let to = to.map_or_else(|| selection.clone(), |id| [id].into_iter().collect());
                    own_name(scene, &choice).into_iter().for_each(|name| materials::assign(scene, &to, &name));
                })?
            }
            Self::GiveFaces(choice, id, slot) => document.step(&format!("Assign {}", choice.name()), |scene, _| {
                let name = own_name(scene, &choice);
                let mesh = tree::find_mut(&mut scene.nodes, id).and_then(|node| node.mesh.as_mut());
                mesh.into_iter().zip(name).for_each(|(mesh, name)| drop(mesh.materials.insert(slot.clone(), name)));
            })?,
            Self::NewMaterial { for_selection: true } => document.step("New material", |scene, selection| {
                let name = materials::add(scene, "Material", Material::default());
                materials::assign(scene, selection, &name);
            })?,
            Self::NewMaterial { for_selection: false } => {
                inspect_new(document, view, "New material", |scene| {
                    materials::add(scene, "Material", Material::default())
                })?;
            }
            Self::DuplicateMaterial(name) => inspect_new(document, view, "Duplicate material", |scene| {
                let copy = scene.materials.get(&name).map(|material| Material::clone(material)).unwrap_or_default();
                materials::add(scene, &name, copy)
            })?,
            // Only its source can rename or delete a material that is inherited.
            Self::RenameMaterial { old: name, .. } | Self::DeleteMaterial(name) if is_inherited_material(&name) => {}
            Self::RenameMaterial { old, new } => {
                inspect_new(document, view, "Rename material", |scene| materials::rename(scene, &old, &new))?;
            }
            Self::DeleteMaterial(name) => {
                document.step("Delete material", |scene, _| materials::delete(scene, &name))?
            }
            Self::MakeUnique(name) => {
                document.step("Make unique", |scene, selection| materials::make_unique(scene, selection, &name))?;
            }
            Self::Switch(switch, is_on) => {
                let step = format!("{} {}", switch.label(), if is_on { "on" } else { "off" });
                let before = document.resolved().clone();
                let mut added = std::mem::take(&mut document.added_by_switches[switch as usize]);
                let outcome = document.step(&step, |scene, selection| match is_on {
                    true => added.tick(switch, scene, selection, &before),
                    false => added.untick(switch, scene, selection),
                });
                document.added_by_switches[switch as usize] = added;
                outcome?;
            }
            Self::SwitchOnMap(target, slot) => {
                fill_slots(document, &format!("{} map on", slot.title()), &target, vec![(slot, None)])?;
            }
            Self::SetTextures(target, images) => {
                let slots: Vec<&str> = images.iter().map(|(slot, _)| slot.name()).collect();
                let step = format!("Set {} map", slots.join(", "));
                let sources = images.into_iter().map(|(slot, path)| (slot, Some(MapSource::File(path)))).collect();
                fill_slots(document, &step, &target, sources)?;
            }
        }
        Ok(())
    }
}

fn showing(visible: bool) -> &'static str {
    if visible { "Show" } else { "Hide" }
}

/// The name that a chosen material has in the scene.
fn own_name(scene: &mut Scene, choice: &MaterialChoice) -> Option<String> {
    let material = match choice {
        MaterialChoice::Named(name) => return scene.materials.contains_key(name).then(|| name.clone()),
        MaterialChoice::Preset(preset) => (*preset).into(),
        MaterialChoice::Loaded(_, material) => Material::clone(material),
    };
    let is_known = scene.materials.get(choice.name()).is_some_and(|known| **known == material);
    Some(if is_known { choice.name().to_owned() } else { materials::add(scene, choice.name(), material) })
}

/// A step that gives a material's name, after which that material is inspected.
fn inspect_new(
    document: &mut Document,
    view: &mut ViewState,
    step: &str,
    change: impl FnOnce(&mut Scene) -> String,
) -> Result<(), EditorError> {
    document.step(step, |scene, selection| {
        view.inspected_material = Some(change(scene));
        *selection = Selection::default();
    })?;
    Ok(())
}

fn fill_slots(
    document: &mut Document,
    step: &str,
    target: &Target,
    sources: Vec<(Slot, Option<MapSource>)>,
) -> Result<(), EditorError> {
    let assets = document.assets().clone();
    document.step(step, |scene, selection| {
        let users = match target {
            Target::Selection => materials::targets(scene, selection),
            Target::Material(name) => materials::users(scene, name),
        };
        let names = target.material_names(scene, selection);
        for (slot, source) in sources {
            height_maps::fill(scene, &assets, (&names, &users), slot, source.as_ref());
        }
    })?;
    Ok(())
}
