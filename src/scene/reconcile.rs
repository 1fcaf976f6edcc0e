//! Tells which nodes of a scene that was read again are those of the one before. Few nodes have ids in a file, so it goes by
//! names, places in the tree and contents.

use std::collections::VecDeque;
use std::sync::Arc;

use bevy::platform::collections::HashMap;

use super::{Node, Scene, hash_of};

/// Hashes of what a node may have in common with its earlier self.
struct Traits {
    id: Option<u64>,
    name: Option<u64>,
    path: u64,
    slot: u64,
    kind: u64,
    pose: u64,
    look: u64,
}

type MatchKey = fn(&Traits) -> Option<[u64; 4]>;

/// The keys that nodes are matched by, from the surest match to the weakest: by id, unchanged, moved in the tree, edited,
/// moved and edited, renamed, and renamed and edited in two ways.
const KEYS: [MatchKey; 8] = [
    |own| Some([own.id?, 0, 0, 0]),
    |own| Some([own.path, own.kind, own.pose, own.look]),
    |own| Some([own.name?, own.kind, own.pose, own.look]),
    |own| Some([own.path, 0, 0, 0]),
    |own| Some([own.name?, 0, 0, 0]),
    |own| Some([0, own.kind, own.pose, own.look]),
    |own| Some([own.slot, own.kind, own.pose, 0]),
    |own| Some([own.slot, own.kind, 0, own.look]),
];

/// Parents first.
fn list<'a>(nodes: &'a [Arc<Node>], (path, slot): (u64, u64), listed: &mut Vec<(&'a Arc<Node>, Traits)>) {
    for (index, node) in nodes.iter().enumerate() {
        let mesh = node.mesh.as_ref();
        let kind = (mesh.map(|mesh| mesh.source.clone()), node.light.map(|light| light.kind.name().to_owned()));
        let own = Traits {
            id: (!node.id.is_empty()).then(|| hash_of(&node.id)),
            name: (!node.name.is_empty()).then(|| hash_of(&node.name)),
            path: hash_of(&(path, node.label().to_owned())),
            slot: hash_of(&(slot, index)),
            kind: hash_of(&(kind, node.instance.as_ref().map(|instance| instance.source.clone()))),
            pose: hash_of(&node.transform),
            look: hash_of(&(mesh.map(|mesh| mesh.material.clone()), node.light)),
        };
        let below = (own.path, own.slot);
        listed.push((node, own));
        list(&node.children, below, listed);
    }
}

/// The old node that each new one is, parents first.
fn matches<'a>(new: &[Arc<Node>], old: &'a [Arc<Node>]) -> Vec<Option<&'a Arc<Node>>> {
    let (mut news, mut olds) = (Vec::new(), Vec::new());
    list(new, (0, 0), &mut news);
    list(old, (0, 0), &mut olds);
    let (mut found, mut is_taken) = (vec![None; news.len()], vec![false; olds.len()]);
    for key in KEYS {
        let mut waiting: HashMap<_, VecDeque<usize>> = HashMap::new();
        for (index, (_, own)) in olds.iter().enumerate().filter(|(index, _)| !is_taken[*index]) {
            key(own).into_iter().for_each(|key| waiting.entry(key).or_default().push_back(index));
        }
        for ((_, own), matched) in news.iter().zip(&mut found).filter(|(_, matched)| matched.is_none()) {
            if let Some(index) = key(own).and_then(|key| waiting.get_mut(&key)?.pop_front()) {
                (*matched, is_taken[index]) = (Some(olds[index].0), true);
            }
        }
    }
    found
}

fn inherited<'a>(nodes: &[Arc<Node>], matches: &mut impl Iterator<Item = Option<&'a Arc<Node>>>) -> Vec<Arc<Node>> {
    let inherit = |node: &Arc<Node>| {
        let matched = matches.next().flatten();
        let (mut own, children) = (node.without_children(), inherited(&node.children, matches));
        let Some(old) = matched else {
            own.identity = Node::default().identity;
            return Arc::new(Node { children, ..own });
        };
        if own == old.without_children()
            && own.inherited.0 == old.inherited.0
            && own.rigging.0.is_none()
            && old.rigging.0.is_none()
            && children.iter().map(Arc::as_ptr).eq(old.children.iter().map(Arc::as_ptr))
        {
            return old.clone();
        }
        // Long lists are cached by their address.
        let mesh = if own.mesh == old.mesh { old.mesh.clone() } else { own.mesh.take() };
        Arc::new(Node { identity: old.identity, mesh, children, ..own })
    };
    nodes.iter().map(inherit).collect()
}

impl Scene {
    /// The same scene, in which nodes have the ids of their earlier selves and all that is unchanged has its old
    /// address.
    pub(crate) fn reconciled_with(&self, old: &Self) -> Self {
        let mut reconciled = self.clone();
        reconciled.nodes = inherited(&self.nodes, &mut matches(&self.nodes, &old.nodes).into_iter());
        for (name, material) in &mut reconciled.materials {
            if let Some(same) = old.materials.get(name).filter(|old| *old == material) {
                *material = same.clone();
            }
        }
        reconciled
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tree;

    /// For each node of the second list, the number of the one in the first that it is.
    fn matched_indices(old: &str, new: &str) -> Vec<Option<usize>> {
        let [old, new] =
            [old, new].map(|nodes| Scene::from_ron(format!("Scene(version: 1, nodes: [{nodes}])").as_bytes()).unwrap());
        let reconciled = new.reconciled_with(&old);
        assert_eq!(reconciled, new);
        tree::all(&reconciled.nodes)
            .map(|node| tree::all(&old.nodes).position(|known| known.id() == node.id()))
            .collect()
    }

    #[test]
    fn nodes_are_known_through_edits_renames_and_moves() {
        let at = |name: &str, x: u8| format!("(name: {name:?}, transform: (translation: ({x}, 0, 0)), mesh: ())");
        let two = format!("{}, {}", at("A", 1), at("B", 2));
        assert_eq!(matched_indices(&two, &format!("{}, {}", at("B", 1), at("A", 5))), [Some(1), Some(0)]);
        assert_eq!(matched_indices(&two, &format!("{}, {}", at("C", 2), at("D", 1))), [Some(1), Some(0)]);
        assert_eq!(matched_indices(&two, &format!("{}, {}", at("A", 1), at("C", 7))), [Some(0), Some(1)]);
        assert_eq!(matched_indices(&two, &format!("(children: [{}]), (light: ())", at("B", 3))), [None, Some(1), None]);
        let twins = format!("{}, {}, {}", at("", 1), at("", 2), at("", 3));
        assert_eq!(matched_indices(&twins, &format!("{}, {}", at("", 3), at("", 2))), [Some(2), Some(1)]);
    }
}
