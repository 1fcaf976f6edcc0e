//! The resolved scene, and the objects in it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::Affine3A;

use super::node_list::{NodeList, ResolvedNode};
use crate::assets::{AssetCache, MeshData};
use crate::formats::{Files, Progress};
use crate::geometry::Bounds;
use crate::scene::{Light, MeshInstance, Node, NodeId, Scene, tree};

/// A document with its assets, and its nodes as a flat list.
///
/// It never changes, is cheap to clone, and is compared by address. The list is made at its first use, and clones share
/// it.
#[derive(Clone, Default)]
pub(crate) struct ResolvedScene {
    scene: Arc<Scene>,
    assets: Arc<AssetCache>,
    nodes: Arc<OnceLock<NodeList>>,
}

/// A node's mesh at its place in the world.
#[derive(Clone, Copy)]
pub(crate) struct ResolvedObject<'a> {
    pub(crate) node: &'a Arc<Node>,
    pub(crate) mesh: &'a MeshInstance,
    pub(crate) world_from_object: Affine3A,
    pub(crate) scene: &'a Scene,
    pub(crate) assets: &'a AssetCache,
}

impl PartialEq for ResolvedScene {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.scene, &other.scene) && Arc::ptr_eq(&self.assets, &other.assets)
    }
}

impl ResolvedScene {
    pub(crate) fn new(scene: impl Into<Arc<Scene>>, assets: impl Into<Arc<AssetCache>>) -> Self {
        Self { scene: scene.into(), assets: assets.into(), nodes: Arc::default() }
    }

    pub(crate) fn scene(&self) -> &Arc<Scene> {
        &self.scene
    }

    pub(crate) fn assets(&self) -> &Arc<AssetCache> {
        &self.assets
    }

    /// Another version of the document with the same assets. If the tree has kept its structure, only the nodes that
    /// differ are resolved again.
    pub(crate) fn with_scene(&self, scene: impl Into<Arc<Scene>>) -> Self {
        let scene = scene.into();
        let nodes = match tree::edited_in_place(&self.scene.nodes, &scene.nodes) {
            Some(edits) if edits.is_empty() => self.nodes.clone(),
            Some(edits) => Arc::new(self.list().edited(&edits).map(OnceLock::from).unwrap_or_default()),
            None => Arc::default(),
        };
        Self { scene, assets: self.assets.clone(), nodes }
    }

    /// A changed copy of the document with the same assets.
    pub(crate) fn edited(&self, change: impl FnOnce(&mut Scene)) -> Self {
        let mut scene = Scene::clone(&self.scene);
        change(&mut scene);
        self.with_scene(scene)
    }

    pub(crate) fn with_assets(&self, assets: impl Into<Arc<AssetCache>>) -> Self {
        Self { assets: assets.into(), ..self.clone() }
    }

    /// The same document with all its files read.
    pub(crate) fn loaded(&self, files: &dyn Files, progress: &Progress) -> Self {
        let mut assets = AssetCache::clone(&self.assets);
        assets.load(&self.scene, files, progress);
        self.with_assets(assets)
    }

    fn list(&self) -> &NodeList {
        self.nodes.get_or_init(|| NodeList::new(&self.scene.nodes))
    }

    /// All nodes, each before its descendants.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = &ResolvedNode> + Clone {
        self.list().iter()
    }

    pub(crate) fn node(&self, id: NodeId) -> Option<&ResolvedNode> {
        self.list().index_of(id).map(|index| self.list().get(index))
    }

    /// The children of a node, or without one the nodes at the top level.
    pub(crate) fn children(&self, parent: Option<&ResolvedNode>) -> impl Iterator<Item = &ResolvedNode> + use<'_> {
        let Range { start, end } = parent.map_or(0..self.list().len(), ResolvedNode::descendants);
        let at = move |index: usize| (index < end).then(|| self.list().get(index));
        std::iter::successors(at(start), move |sibling| at(sibling.descendants().end))
    }

    /// The nodes that were edited, or whose mirroring has changed, since an earlier version. None if the tree has
    /// another structure, or the two are unrelated.
    pub(crate) fn edited_since<'a>(&'a self, earlier: &'a Self) -> Option<impl Iterator<Item = &'a ResolvedNode>> {
        self.list().edited_since(earlier.list())
    }

    /// The visible lights.
    pub(crate) fn lights(&self) -> impl Iterator<Item = (&ResolvedNode, Light)> {
        self.list().lights().filter(|own| own.is_visible).filter_map(|own| Some((own, own.node.light?)))
    }

    /// A node's object, if it has a mesh.
    pub(crate) fn object_of<'a>(&'a self, resolved: &'a ResolvedNode) -> Option<ResolvedObject<'a>> {
        let ResolvedNode { node, world_from_object, .. } = resolved;
        let (scene, assets) = (&*self.scene, &*self.assets);
        Some(ResolvedObject { node, mesh: node.mesh.as_ref()?, world_from_object: *world_from_object, scene, assets })
    }

    /// The object of a node, visible or not.
    pub(crate) fn object(&self, id: NodeId) -> Option<ResolvedObject<'_>> {
        self.object_of(self.node(id)?)
    }

    /// The visible objects.
    pub(crate) fn objects(&self) -> impl Iterator<Item = ResolvedObject<'_>> + Clone {
        self.nodes().filter(|own| own.is_visible).filter_map(|own| self.object_of(own))
    }

    /// The objects at and below a node that would be visible if that node were.
    pub(crate) fn objects_from<'a>(&'a self, root: &'a ResolvedNode) -> impl Iterator<Item = ResolvedObject<'a>> {
        let Range { start, end } = root.descendants();
        let at = move |index: usize| (index < end).then(|| self.list().get(index));
        let below = std::iter::successors(at(start), move |last| {
            at(if last.node.visible { last.descendants().start } else { last.descendants().end })
        });
        [root].into_iter().chain(below.filter(|own| own.node.visible)).filter_map(|own| self.object_of(own))
    }
}

impl ResolvedObject<'_> {
    /// The triangles that it draws.
    pub(crate) fn mesh_data(&self) -> Arc<MeshData> {
        self.assets.mesh_data(self.mesh)
    }

    /// The triangles of its source, before simplifying, subdividing and UV edits.
    pub(crate) fn base_mesh(&self) -> Arc<MeshData> {
        self.assets.base_mesh(&self.mesh.source)
    }

    /// A box around it in its own space, with room for displacement.
    pub(crate) fn local_bounds(&self) -> Bounds {
        let mesh_data = self.base_mesh();
        mesh_data.submeshes.iter().fold(Bounds::EMPTY, |bounds, submesh| {
            let reach = self.assets.displacement_reach(mesh_data.material(submesh, self.mesh, self.scene));
            bounds.union(submesh.bounds.grown(reach))
        })
    }
}
