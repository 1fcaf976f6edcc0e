//! A tree of nodes as a flat list, with what each node inherits from its ancestors.

use std::ops::Range;
use std::sync::Arc;

use bevy::platform::collections::HashMap;
use glam::Affine3A;

use crate::scene::{Node, NodeId};

/// The nodes in a chunk. An edit copies the chunks that it changes, and shares all others with the earlier list.
const CHUNK_NODES: usize = if cfg!(test) { 2 } else { 128 };

/// A node of the document with its place in the world.
#[derive(Clone)]
pub(crate) struct ResolvedNode {
    pub(crate) node: Arc<Node>,
    pub(crate) world_from_object: Affine3A,
    /// Whether it and all its ancestors are visible.
    pub(crate) is_visible: bool,
    /// Whether an odd number of negative scales turns its triangles inside out.
    pub(crate) is_mirrored: bool,
    parent: Option<u32>,
    descendants: Range<u32>,
}

impl ResolvedNode {
    /// The indices of all nodes below it.
    pub(crate) fn descendants(&self) -> Range<usize> {
        self.descendants.start as usize..self.descendants.end as usize
    }

    pub(super) fn parent(&self) -> Option<usize> {
        self.parent.map(|index| index as usize)
    }

    fn new(node: &Arc<Node>, parent: Option<&Self>, descendants: Range<u32>) -> Self {
        let (matrix, mirrors) = (node.transform.matrix(), node.transform.scale.signum().element_product() < 0.0);
        Self {
            node: node.clone(),
            world_from_object: node
                .world_from_holder(parent.map_or(Affine3A::IDENTITY, |parent| parent.world_from_object))
                * matrix,
            is_visible: node.visible && parent.is_none_or(|parent| parent.is_visible),
            is_mirrored: mirrors != parent.is_some_and(|parent| parent.is_mirrored),
            parent: parent.map(|parent| parent.descendants.start - 1),
            descendants,
        }
    }
}

fn is_marker(node: &Node) -> bool {
    let is_empty = node.mesh.is_none() && node.children.is_empty() && node.rigging.get().target.is_none();
    node.light.is_some() || node.decal.is_some() || is_empty
}

/// The part of a list that stays the same while the tree keeps its structure.
#[derive(Default)]
struct Index {
    by_id: HashMap<NodeId, u32>,
    markers: Vec<u32>,
    moving: Vec<u32>,
}

/// All nodes of a scene, each before its descendants.
#[derive(Clone, Default)]
pub(super) struct NodeList {
    chunks: Vec<Arc<Vec<ResolvedNode>>>,
    index: Arc<Index>,
}

impl NodeList {
    pub(super) fn new(roots: &[Arc<Node>]) -> Self {
        let mut list = Self::default();
        list.append(roots, None);
        let numbered = || list.iter().map(|resolved| &resolved.node).zip(0..);
        let mut by_id = HashMap::with_capacity(list.len());
        by_id.extend(numbered().map(|(node, index)| (node.id(), index)));
        let markers = numbered().filter(|(node, _)| is_marker(node)).map(|(_, index)| index).collect();
        let moving = numbered().filter(|(node, _)| node.moves()).map(|(_, index)| index).collect();
        Self { index: Arc::new(Index { by_id, markers, moving }), ..list }
    }

    fn append(&mut self, nodes: &[Arc<Node>], parent: Option<usize>) {
        for node in nodes {
            let index = self.len();
            let next = index as u32 + 1;
            let resolved = ResolvedNode::new(node, parent.map(|parent| self.get(parent)), next..next);
            match self.chunks.last_mut().filter(|last| last.len() < CHUNK_NODES) {
                Some(last) => Arc::make_mut(last).push(resolved),
                None => self.chunks.push(Arc::new(vec![resolved])),
            }
            if !node.children.is_empty() {
                self.append(&node.children, Some(index));
                self.get_mut(index).descendants.end = self.len() as u32;
            }
        }
    }

    /// The list after nodes were edited in place. Each pair is a node before and after, and parents come first.
    /// None if a node has begun or ceased to be a marker or to move, which changes the index.
    pub(super) fn edited(&self, edits: &[[&Arc<Node>; 2]]) -> Option<Self> {
        let mut list = self.clone();
        for [old, new] in edits {
            let index =
                self.index_of(new.id()).filter(|_| (is_marker(old), old.moves()) == (is_marker(new), new.moves()))?;
            list.get_mut(index).node = Arc::clone(new);
        }
        let mut refreshed_until = 0;
        let passed_on = |node: &Node| (node.transform, node.visible, node.rigging.get().attachment);
        for [_, new] in edits.iter().filter(|[old, new]| passed_on(old) != passed_on(new)) {
            let index = self.index_of(new.id())?;
            let end = self.get(index).descendants().end;
            (index.max(refreshed_until)..end).for_each(|index| list.refresh(index));
            refreshed_until = refreshed_until.max(end);
        }
        Some(list)
    }

    fn refresh(&mut self, index: usize) {
        let old = self.get(index);
        let parent = old.parent.map(|parent| self.get(parent as usize));
        *self.get_mut(index) = ResolvedNode::new(&old.node, parent, old.descendants.clone());
    }

    /// The nodes that differ from an earlier list's in more than what they inherit of transforms and visibility.
    /// None unless this list was made from that one by edits in place.
    pub(super) fn edited_since<'a>(&'a self, earlier: &'a Self) -> Option<impl Iterator<Item = &'a ResolvedNode>> {
        let chunks = self.chunks.iter().zip(&earlier.chunks).filter(|(new, old)| !Arc::ptr_eq(new, old));
        let pairs = chunks.flat_map(|(new, old)| new.iter().zip(old.iter()));
        let edited =
            pairs.filter(|(new, old)| !Arc::ptr_eq(&new.node, &old.node) || new.is_mirrored != old.is_mirrored);
        Arc::ptr_eq(&self.index, &earlier.index).then(|| edited.map(|(new, _)| new))
    }

    pub(super) fn len(&self) -> usize {
        self.chunks.last().map_or(0, |last| (self.chunks.len() - 1) * CHUNK_NODES + last.len())
    }

    pub(super) fn get(&self, index: usize) -> &ResolvedNode {
        &self.chunks[index / CHUNK_NODES][index % CHUNK_NODES]
    }

    fn get_mut(&mut self, index: usize) -> &mut ResolvedNode {
        &mut Arc::make_mut(&mut self.chunks[index / CHUNK_NODES])[index % CHUNK_NODES]
    }

    pub(super) fn index_of(&self, id: NodeId) -> Option<usize> {
        self.index.by_id.get(&id).map(|index| *index as usize)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &ResolvedNode> + Clone {
        self.chunks.iter().flat_map(|chunk| chunk.iter())
    }

    pub(super) fn moving(&self) -> impl Iterator<Item = &ResolvedNode> {
        self.index.moving.iter().map(|index| self.get(*index as usize))
    }

    pub(super) fn markers(&self) -> impl Iterator<Item = &ResolvedNode> {
        self.index.markers.iter().map(|index| self.get(*index as usize))
    }
}
