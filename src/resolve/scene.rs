//! The resolved scene, and the objects in it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use glam::Affine3A;

use super::node_list::{NodeList, ResolvedNode};
use super::posing::{self, Rigs};
use super::sampler::MaterialSampler;
use crate::assets::{AssetCache, MeshData, Submesh, prefab};
use crate::formats::{Files, Progress};
use crate::geometry::Bounds;
use crate::scene::rigging::Deformation;
use crate::scene::{Decal, Light, Mapping, Material, MeshInstance, Node, NodeId, Scene, Tracked, tree};

/// A document with its assets and its instances expanded, and its nodes as a flat list.
///
/// It never changes, is cheap to clone, and is compared by address. The list is made at its first use, and clones share
/// it.
#[derive(Clone, Default)]
pub(crate) struct ResolvedScene {
    scene: Arc<Scene>,
    assets: Arc<AssetCache>,
    nodes: Arc<OnceLock<NodeList>>,
    /// The scene's clock, in seconds.
    time: f32,
}

/// A node's mesh at its place in the world.
#[derive(Clone, Copy)]
pub(crate) struct ResolvedObject<'a> {
    pub(crate) node: &'a Arc<Node>,
    pub(crate) mesh: &'a MeshInstance,
    pub(crate) world_from_object: Affine3A,
    pub(crate) scene: &'a Scene,
    pub(crate) assets: &'a AssetCache,
    pub(crate) time: f32,
    /// What moves its vertices from the bind pose.
    pub(crate) deformation: Option<&'a Deformation>,
}

impl PartialEq for ResolvedScene {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.scene, &other.scene) && Arc::ptr_eq(&self.assets, &other.assets) && self.time == other.time
    }
}

impl ResolvedScene {
    pub(crate) fn new(scene: impl Into<Arc<Scene>>, assets: impl Into<Arc<AssetCache>>) -> Self {
        let (scene, assets): (Arc<Scene>, Arc<AssetCache>) = (scene.into(), assets.into());
        let scene = prefab::expand(&scene, None, &assets.prefabs).map_or(scene, Arc::new);
        Self { scene, assets, nodes: Arc::default(), time: 0.0 }
    }

    pub(crate) fn scene(&self) -> &Arc<Scene> {
        &self.scene
    }

    pub(crate) fn assets(&self) -> &Arc<AssetCache> {
        &self.assets
    }

    pub(crate) fn time(&self) -> f32 {
        self.time
    }

    /// Whether anything in it changes with the time.
    pub(crate) fn is_animated(&self) -> bool {
        let mut shaders = self.scene.materials.values().filter_map(|material| self.assets.shaders.of(material));
        self.needs_posing() || shaders.any(|(_, program)| program.reads_time())
    }

    /// Whether [`Self::at`] changes any node or material.
    pub(crate) fn needs_posing(&self) -> bool {
        self.moving_nodes().next().is_some()
            || self.scene.materials.values().any(|material| !material.tracks.is_empty())
    }

    /// The nodes that have an animation, tracks or a joint.
    pub(crate) fn moving_nodes(&self) -> impl Iterator<Item = &ResolvedNode> {
        self.list().moving()
    }

    /// The scene as it is at a time. Until then, models stand still and tracks have no effect.
    pub(crate) fn at(&self, time: f32) -> Self {
        self.posed(time, Rigs::Used)
    }

    /// As [`Self::at`], with a choice of rigs.
    pub(crate) fn posed(&self, time: f32, rigs: Rigs) -> Self {
        let posed = match rigs == Rigs::All || self.needs_posing() {
            true => self.edited(|scene| posing::pose(scene, &self.assets, time, rigs)),
            false => self.clone(),
        };
        let has_pattern_tracks = self.scene.materials.values().any(|material| material.has_pattern_tracks())
            || self.moving_nodes().any(|own| own.node.has_pattern_tracks());
        let assets = has_pattern_tracks.then(|| self.assets.with_patterns(&posed.scene)).flatten();
        Self {
            time: if self.is_animated() { time } else { 0.0 },
            assets: assets.map_or_else(|| self.assets.clone(), Arc::new),
            ..posed
        }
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
        Self { scene, assets: self.assets.clone(), nodes, time: self.time }
    }

    /// A changed copy of the document with the same assets.
    pub(crate) fn edited(&self, change: impl FnOnce(&mut Scene)) -> Self {
        let mut scene = Scene::clone(&self.scene);
        change(&mut scene);
        self.with_scene(scene)
    }

    pub(crate) fn with_assets(&self, assets: impl Into<Arc<AssetCache>>) -> Self {
        Self { assets: assets.into(), ..self.clone() }.with_any_scene(self.scene.clone())
    }

    /// Any version of the document, whose instances may be collapsed or out of date.
    pub(crate) fn with_any_scene(&self, scene: impl Into<Arc<Scene>>) -> Self {
        let scene = scene.into();
        match prefab::expand(&scene, None, &self.assets.prefabs) {
            None if Arc::ptr_eq(&scene, &self.scene) => self.clone(),
            expanded => self.with_scene(expanded.map_or(scene, Arc::new)),
        }
    }

    /// A changed copy of this document, in which instances may have been added or have other overrides.
    pub(crate) fn with_changed_scene(&self, scene: Scene) -> Self {
        self.with_scene(prefab::expand(&scene, Some(&self.scene), &self.assets.prefabs).unwrap_or(scene))
    }

    /// The same document with all its files read.
    pub(crate) fn loaded(&self, files: &dyn Files, progress: &Progress) -> Self {
        let mut assets = AssetCache::clone(&self.assets);
        assets.load_sources(&self.scene, files, progress);
        let expanded = self.with_assets(assets.clone());
        assets.load(&expanded.scene, files, progress);
        expanded.with_assets(assets)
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

    pub(crate) fn parent_of(&self, node: &ResolvedNode) -> Option<&ResolvedNode> {
        node.parent().map(|index| self.list().get(index))
    }

    /// A node and those above it, the innermost first.
    pub(crate) fn with_ancestors<'a>(&'a self, node: &'a ResolvedNode) -> impl Iterator<Item = &'a ResolvedNode> {
        std::iter::successors(Some(node), |own| self.parent_of(own))
    }

    /// The instance that a node is, or is a part of.
    pub(crate) fn instance_of(&self, id: NodeId) -> Option<&ResolvedNode> {
        let owner = self.with_ancestors(self.node(id)?).find(|own| !own.node.is_inherited());
        owner.filter(|own| own.node.instance.is_some())
    }

    /// Whether a node, or one above it, is locked.
    pub(crate) fn is_locked(&self, id: NodeId) -> bool {
        self.node(id).is_some_and(|own| self.with_ancestors(own).any(|own| own.node.locked))
    }

    /// The nodes that were edited, or whose mirroring has changed, since an earlier version. None if the tree has
    /// another structure, or the two are unrelated.
    pub(crate) fn edited_since<'a>(&'a self, earlier: &'a Self) -> Option<impl Iterator<Item = &'a ResolvedNode>> {
        self.list().edited_since(earlier.list())
    }

    /// The visible lights.
    pub(crate) fn lights(&self) -> impl Iterator<Item = (&ResolvedNode, Light)> {
        self.markers().filter_map(|own| Some((own, own.node.light?)))
    }

    /// The visible decals.
    pub(crate) fn decals(&self) -> impl Iterator<Item = (&ResolvedNode, &Decal)> {
        self.markers().filter_map(|own| Some((own, own.node.decal.as_deref()?)))
    }

    /// The visible nodes that only an icon shows: lights, decals and empty nodes.
    pub(crate) fn markers(&self) -> impl Iterator<Item = &ResolvedNode> {
        self.list().markers().filter(|own| own.is_visible)
    }

    /// A node's object, if it has a mesh.
    pub(crate) fn object_of<'a>(&'a self, resolved: &'a ResolvedNode) -> Option<ResolvedObject<'a>> {
        let ResolvedNode { node, world_from_object, .. } = resolved;
        let (scene, assets, time) = (&*self.scene, &*self.assets, self.time);
        Some(ResolvedObject {
            node,
            mesh: node.mesh.as_ref()?,
            world_from_object: *world_from_object,
            scene,
            assets,
            time,
            deformation: node.deformation(),
        })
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
    /// The triangles that it draws, before its deformation.
    pub(crate) fn mesh_data(&self) -> Arc<MeshData> {
        let deformed = self.node.deformation().and_then(|_| AssetCache::drawn_mesh(self.node));
        self.assets.mesh_data(deformed.as_deref().unwrap_or(self.mesh))
    }

    /// The triangles of its source, before simplifying, subdividing and UV edits.
    pub(crate) fn base_mesh(&self) -> Arc<MeshData> {
        self.assets.base_mesh(&self.mesh.source)
    }

    /// A material on one of its submeshes, for the CPU.
    pub(crate) fn sampler(&self, submesh: &Submesh, mapping: &Mapping, material: &Arc<Material>) -> MaterialSampler {
        let is_globe = submesh.is_globe(material);
        MaterialSampler::new(self.assets, material, mapping, is_globe, self.world_from_object).at(self.time)
    }

    /// A box around it in its own space, with room for displacement.
    pub(crate) fn local_bounds(&self) -> Bounds {
        let is_plain = self.mesh.materials.is_empty() && self.deformation.is_none();
        let mesh_data = if is_plain { self.base_mesh() } else { self.mesh_data() };
        mesh_data.submeshes.iter().fold(Bounds::EMPTY, |bounds, submesh| {
            let reach = self.assets.reach(mesh_data.material(submesh, self.mesh, self.scene));
            bounds.union(self.deformation.map_or(submesh.bounds.grown(reach), |own| {
                submesh.pose_bounds().posed(submesh.bounds, reach, &own.joints, &own.weights)
            }))
        })
    }
}
