//! The form for a node's mesh, light, decal and custom components, which the editor and the overlay share.

use super::form::Form;
use super::{components, light, map, mesh};
use crate::scene::components::GameTypes;
use crate::scene::{MeshInstance, Node, Slot, paths};

/// What the form needs to know beyond the node.
pub(crate) struct NodeContext<'a> {
    /// A typical length of the scene, for the speed of drags.
    pub(crate) size: f32,
    pub(crate) game_types: &'a GameTypes,
    /// Counts a mesh's triangles. Without it the mesh's shape is not shown, as changing that may take long.
    pub(crate) triangle_count: Option<&'a dyn Fn(&MeshInstance) -> u64>,
}

/// Shows a node's mesh, light, decal and components. Returns whether the user asks to choose another file for the model or
/// the decal.
pub(crate) fn sections(form: &mut Form, node: &mut Node, context: NodeContext) -> bool {
    let asks_for_model = node.mesh.as_mut().zip(context.triangle_count).is_some_and(|(own, count)| {
        let triangles = count(&MeshInstance { subdivisions: 0, detail: 1.0, ..own.clone() });
        mesh::section(form, own, triangles)
    });
    if let Some(own) = &mut node.light {
        light::section(form, own, context.size);
    }
    let mut asks_for_texture = false;
    if let Some(decal) = &mut node.decal {
        form.section("Decal", true, |form| {
            let name = decal.map.source.path().map_or(map::source_title(&decal.map.source), paths::file_name);
            asks_for_texture = context.triangle_count.is_some() && form.button("Texture", name, "Choose another file");
            form.remark("The scale is its box. It shows on what lies in there and faces it.");
            map::sampler_rows(form, &mut decal.map, Slot::Diffuse, false);
        });
    }
    form.section("Label", !node.label.is_empty(), |form| {
        form.text("Text", "The editor's viewport shows it under the object", &mut node.label, 1);
    });
    components::section(form, &mut node.components, context.game_types);
    asks_for_model || asks_for_texture
}
