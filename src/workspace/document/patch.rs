//! The difference between two scenes, without what is inherited. Its size follows the edit and not the scene.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy::platform::collections::HashSet;

use crate::scene::expanded::{collapsed_node, is_inherited_material};
use crate::scene::{Material, Node, NodeId, Scene, tree};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Before,
    After,
}

impl Side {
    pub(super) fn of<T>(self, [before, after]: &[T; 2]) -> &T {
        match self {
            Self::Before => before,
            Self::After => after,
        }
    }
}

/// Pairs hold the state before and after.
pub(super) struct Patch {
    settings: Option<Box<[Scene; 2]>>,
    materials: Vec<(String, [Option<Arc<Material>>; 2])>,
    nodes: Vec<NodeChange>,
}

/// A change to a list of nodes. `at` counts in the list as the earlier changes left it.
enum NodeChange {
    /// The node is there on side `present_on` only.
    Presence {
        at: usize,
        node: Arc<Node>,
        present_on: Side,
    },
    Within {
        at: usize,
        own: Option<Box<[Node; 2]>>,
        children: Vec<NodeChange>,
    },
}

fn differences(before: &[Arc<Node>], after: &[Arc<Node>]) -> Vec<NodeChange> {
    let (mut changes, mut from, mut at) = (Vec::new(), 0, 0);
    // The new nodes that are still to be matched; gathered only once the lists stop lining up.
    let mut unmatched: Option<HashSet<NodeId>> = None;
    while from < before.len() || at < after.len() {
        let shared = tree::shared_start(&before[from..], &after[at..]);
        (from, at) = (from + shared, at + shared);
        let (old, new) = (before.get(from), after.get(at));
        if let Some((old, new)) = old.zip(new).filter(|(old, new)| old.id() == new.id()) {
            let own =
                Some([old.without_children(), new.without_children()]).filter(|[old, new]| old != new).map(Box::new);
            let children = differences(tree::own(&old.children), tree::own(&new.children));
            changes.extend((own.is_some() || !children.is_empty()).then_some(NodeChange::Within { at, own, children }));
            from += 1;
            at += 1;
            continue;
        }
        let news = unmatched.get_or_insert_with(|| after[at..].iter().map(|node| node.id()).collect());
        // A node that moved is taken out in one place and put in at the other.
        let next_lines_up = before.get(from + 1).zip(new).is_some_and(|(next, new)| next.id() == new.id());
        if let Some(old) = old.filter(|old| new.is_none() || next_lines_up || !news.contains(&old.id())) {
            changes.push(NodeChange::Presence { at, node: collapsed_node(old), present_on: Side::Before });
            from += 1;
        } else if let Some(new) = new {
            news.remove(&new.id());
            changes.push(NodeChange::Presence { at, node: collapsed_node(new), present_on: Side::After });
            at += 1;
        }
    }
    changes
}

fn apply(changes: &[NodeChange], nodes: &mut Vec<Arc<Node>>, side: Side) {
    for index in 0..changes.len() {
        match &changes[if side == Side::After { index } else { changes.len() - 1 - index }] {
            NodeChange::Presence { at, node, present_on } if *present_on == side => nodes.insert(*at, node.clone()),
            NodeChange::Presence { at, .. } => drop(nodes.remove(*at)),
            NodeChange::Within { at, own, children } => {
                let node = Arc::make_mut(&mut nodes[*at]);
                if let Some(own) = own {
                    *node = Node { children: std::mem::take(&mut node.children), ..side.of(own).clone() };
                }
                apply(children, &mut node.children, side);
            }
        }
    }
}

impl Patch {
    pub(super) fn between(before: &Scene, after: &Scene) -> Self {
        let names: BTreeSet<&String> = before.materials.keys().chain(after.materials.keys()).collect();
        let own = names.into_iter().filter(|name| !is_inherited_material(name));
        let sides = own.map(|name| (name, [before, after].map(|scene| scene.materials.get(name))));
        let changed = sides.filter(|(_, [old, new])| old.map(Arc::as_ptr) != new.map(Arc::as_ptr) && old != new);
        Self {
            settings: Some([before.settings(), after.settings()]).filter(|[old, new]| old != new).map(Box::new),
            materials: changed.map(|(name, sides)| (name.clone(), sides.map(Option::<&_>::cloned))).collect(),
            nodes: differences(&before.nodes, &after.nodes),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.settings.is_none() && self.materials.is_empty() && self.nodes.is_empty()
    }

    /// The files of baked light that either side names.
    pub(super) fn baked_lights(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().flat_map(|sides| sides.iter()).filter_map(|scene| scene.baked_light.as_deref())
    }

    /// Takes the scene from the other side to `side`.
    pub(super) fn apply(&self, scene: &mut Scene, side: Side) {
        if let Some(settings) = &self.settings {
            scene.take_settings(side.of(settings));
        }
        for (name, sides) in &self.materials {
            match side.of(sides) {
                Some(material) => scene.materials.insert(name.clone(), material.clone()),
                None => scene.materials.remove(name),
            };
        }
        apply(&self.nodes, &mut scene.nodes, side);
    }

    /// How many nodes it holds, apart from those below an added or removed one.
    #[cfg(test)]
    pub(super) fn size(&self) -> usize {
        fn count(changes: &[NodeChange]) -> usize {
            changes
                .iter()
                .map(|change| if let NodeChange::Within { children, .. } = change { 1 + count(children) } else { 1 })
                .sum()
        }
        count(&self.nodes)
    }
}
