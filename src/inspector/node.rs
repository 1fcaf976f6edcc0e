//! The form for a node's mesh, light and custom components, which the editor and the overlay share.

use super::form::Form;
use super::{components, light, mesh};
use crate::scene::components::GameTypes;
use crate::scene::{MeshInstance, Node};

/// What the form needs to know beyond the node.
pub(crate) struct NodeContext<'a> {
    /// A typical length of the scene, for the speed of drags.
    pub(crate) size: f32,
    pub(crate) game_types: &'a GameTypes,
    /// Counts a mesh's triangles. Without it the mesh's shape is not shown, as changing that may take long.
    pub(crate) triangle_count: Option<&'a dyn Fn(&MeshInstance) -> u64>,
}

/// Shows a node's mesh, light and components. Returns whether the user asks to choose another model file.
pub(crate) fn sections(form: &mut Form, node: &mut Node, context: NodeContext) -> bool {
    let asks_for_model = node.mesh.as_mut().zip(context.triangle_count).is_some_and(|(own, count)| {
        let triangles = count(&MeshInstance { subdivisions: 0, detail: 1.0, ..own.clone() });
        mesh::section(form, own, triangles)
    });
    if let Some(own) = &mut node.light {
        light::section(form, own, context.size);
    }
    components::section(form, &mut node.components, context.game_types);
    asks_for_model
}
