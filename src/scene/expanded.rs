//! An open scene is expanded: each instance has its source's nodes as its last children, and the scene has their
//! materials. All of those are inherited, and no file holds them.

use std::sync::Arc;

use super::{Node, Scene, text, tree};

/// Stands between an inherited material's own name and the hash of its values.
const MARK: char = '\u{1f}';

/// The name that an inherited material has in a scene. Equal materials of different files get the same one.
pub(crate) fn inherited_name(name: &str, hash: u64) -> String {
    format!("{name}{MARK}{hash:016x}")
}

/// A material's name as the user sees it.
pub(crate) fn material_label(name: &str) -> &str {
    let is_hash = |(_, hash): &(&str, &str)| hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
    name.rsplit_once(MARK).filter(is_hash).map_or(name, |(label, _)| label)
}

pub(crate) fn is_inherited_material(name: &str) -> bool {
    material_label(name).len() < name.len()
}

/// A node as its file holds it.
pub(crate) fn collapsed_node(node: &Arc<Node>) -> Arc<Node> {
    let mut nodes = vec![node.clone()];
    tree::remove_where(&mut nodes, &Node::is_inherited);
    nodes.pop().unwrap_or_else(|| node.clone())
}

/// A scene as its file holds it.
pub(crate) fn collapsed(scene: &Scene) -> Scene {
    let mut scene = scene.clone();
    tree::remove_where(&mut scene.nodes, &Node::is_inherited);
    scene.materials.retain(|name, _| !is_inherited_material(name));
    scene
}

/// Makes an inherited material one of the scene's own, unless an equal one is, and returns that one's name.
pub(crate) fn adopt_material(scene: &mut Scene, name: &str) -> String {
    let material = scene.materials.get(name).cloned().unwrap_or_default();
    let is_taken = |name: &str| scene.materials.get(name).is_some_and(|known| *known != material);
    let own = text::unique_name(material_label(name), is_taken);
    scene.materials.entry(own.clone()).or_insert(material);
    own
}

/// Whether a node that will be saved names a material that will not.
pub(crate) fn borrows_material(node: &Node) -> bool {
    let mut names = node.mesh.iter().flat_map(|mesh| mesh.material_names());
    !node.is_inherited() && names.any(|name| is_inherited_material(name))
}

/// Gives the scene's own nodes materials of the scene's own.
pub(crate) fn adopt_borrowed_materials(scene: &mut Scene) {
    let mut nodes = std::mem::take(&mut scene.nodes);
    tree::edit_where(&mut nodes, &borrows_material, &mut |node| {
        let names = node.mesh.iter_mut().flat_map(|mesh| mesh.material_names_mut());
        names.filter(|name| is_inherited_material(name)).for_each(|name| *name = adopt_material(scene, name));
    });
    scene.nodes = nodes;
}
