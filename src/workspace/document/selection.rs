//! The selected nodes.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::Affine3A;

use crate::scene::{Node, NodeId, Scene};

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Selection {
    pub(crate) ids: BTreeSet<NodeId>,
    /// The node that the inspector shows: the last one chosen.
    pub(crate) primary: Option<NodeId>,
}

impl FromIterator<NodeId> for Selection {
    fn from_iter<T: IntoIterator<Item = NodeId>>(ids: T) -> Self {
        let mut selection = Self::default();
        for id in ids {
            selection.add(id);
        }
        selection
    }
}

impl Selection {
    pub(crate) fn add(&mut self, id: NodeId) {
        self.ids.insert(id);
        self.primary = Some(id);
    }

    pub(crate) fn toggle(&mut self, id: NodeId) {
        match self.ids.remove(&id) {
            true => self.primary = self.primary.filter(|primary| *primary != id).or(self.ids.last().copied()),
            false => self.add(id),
        }
    }

    /// The selected nodes that are below no other selected node, each with its parent's `world_from_object`.
    pub(crate) fn outermost(&self, scene: &Scene) -> Vec<(Arc<Node>, Affine3A)> {
        fn search(
            nodes: &[Arc<Node>],
            world_from_parent: Affine3A,
            selection: &Selection,
            found: &mut Vec<(Arc<Node>, Affine3A)>,
        ) {
            for node in nodes {
                let world_from_parent = node.world_from_holder(world_from_parent);
                if selection.holds(node) {
                    found.push((node.clone(), world_from_parent));
                } else if !node.children.is_empty() {
                    search(&node.children, world_from_parent * node.transform.matrix(), selection, found);
                }
            }
        }
        let mut found = Vec::new();
        search(&scene.nodes, Affine3A::IDENTITY, self, &mut found);
        found
    }

    pub(crate) fn holds(&self, node: &Node) -> bool {
        self.ids.contains(&node.id())
    }
}
