//! The nodes of a scene.

use std::hash::DefaultHasher;
use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::Affine3A;
use serde::Serialize;

use super::components::Components;
use super::rigging::{Animation, Deformation, Rigged};
use super::tracks::Track;
use super::{Decal, Instance, Light, MeshInstance, MeshSource, Pose, Value};

/// Names a node through edits, undo and redo. Never saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub(crate) struct NodeId(u64);

impl NodeId {
    pub(crate) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// The id of an inherited child, which is the same each time that its instance is expanded. No fresh id has its
    /// top bit.
    pub(crate) fn child(self, key: u64) -> Self {
        Self(super::schema::hash_of(&(self.0, key)) | 1 << 63)
    }
}

/// Holds a node's id while keeping it out of comparisons, and so out of the file.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Identity(pub(crate) NodeId);

impl PartialEq for Identity {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Value for Identity {
    fn hash_into(&self, _: &mut DefaultHasher) {}
}

no_fields!(Identity);

/// Marks a node that comes from an instance's source, with a hash of what the instance was expanded from. Never saved.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Inherited(pub(crate) Option<NonZeroU64>);

impl PartialEq for Inherited {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Value for Inherited {
    fn hash_into(&self, _: &mut DefaultHasher) {}
}

no_fields!(Inherited);

record! {
    /// A place in the scene that may hold a mesh, a light and further nodes.
    pub struct Node {
        #[serde(skip)]
        pub(crate) identity: Identity = Identity(NodeId::fresh()),
        #[serde(skip)]
        pub(crate) inherited: Inherited = Inherited(None),
        #[serde(skip)]
        pub(crate) rigging: Rigged = Rigged(None),
        /// Shown in the outliner; becomes the entity's `Name`.
        pub name: String = String::new(),
        /// Unique in its file. Overrides find the node by it after a rename.
        pub(crate) id: String = String::new(),
        /// Text that the editor shows under it.
        pub(crate) label: String = String::new(),
        /// Relative to the parent.
        pub transform: Pose = Pose::default(),
        /// Whether the node is shown. Off, the node and its children are neither drawn nor lighting.
        pub visible: bool = true,
        /// Whether the viewport leaves it and its children alone.
        pub(crate) locked: bool = false,
        /// What is drawn here.
        pub mesh: Option<MeshInstance> = None,
        /// A light that shines along the node's −Z.
        pub light: Option<Light> = None,
        pub(crate) decal: Option<Box<Decal>> = None,
        pub(crate) instance: Option<Box<Instance>> = None,
        pub(crate) animation: Option<Box<Animation>> = None,
        /// A joint of the instance that is its parent. Its transform is then relative to that joint.
        pub(crate) joint: String = String::new(),
        pub(crate) tracks: Vec<Track> = Vec::new(),
        pub(crate) components: Components = Components::new(),
        /// Nodes that move with this one.
        pub children: Vec<Arc<Node>> = Vec::new(),
    }
}

impl Node {
    pub(crate) fn id(&self) -> NodeId {
        self.identity.0
    }

    /// Whether it comes from the source of an instance above it.
    pub(crate) fn is_inherited(&self) -> bool {
        self.inherited.0.is_some()
    }

    /// Its instance, unless that is a nested one, which belongs to another file.
    pub(crate) fn own_instance(&self) -> Option<&Instance> {
        self.instance.as_deref().filter(|_| !self.is_inherited())
    }

    /// The name, or a word for what an unnamed node holds.
    pub(crate) fn label(&self) -> &str {
        match (&self.mesh, &self.light, &self.instance) {
            _ if !self.name.is_empty() => &self.name,
            (Some(mesh), ..) => mesh.source.name(),
            (_, Some(light), _) => light.kind.name(),
            (.., Some(instance)) => super::paths::short_name(&instance.source),
            _ if self.decal.is_some() => "Decal",
            _ => "Group",
        }
    }

    /// Whether it holds nothing but children.
    pub(crate) fn is_group(&self) -> bool {
        self.mesh.is_none() && self.light.is_none() && self.decal.is_none() && self.instance.is_none()
    }

    /// A copy in which every node has a new id. An instance is left to be expanded again, and a copy of a part of one
    /// is plain nodes.
    pub(crate) fn duplicate(&self) -> Self {
        let kept = self.children.iter().filter(|child| self.is_inherited() || !child.is_inherited());
        Self {
            identity: Identity(NodeId::fresh()),
            inherited: Inherited(None),
            rigging: Rigged(None),
            id: String::new(),
            animation: self.animation.clone().filter(|_| !self.is_inherited()),
            instance: self.instance.clone().filter(|_| !self.is_inherited()),
            children: kept.map(|child| Arc::new(child.duplicate())).collect(),
            ..self.without_children()
        }
    }

    pub(crate) fn without_children(&self) -> Self {
        Self {
            name: self.name.clone(),
            label: self.label.clone(),
            id: self.id.clone(),
            mesh: self.mesh.clone(),
            decal: self.decal.clone(),
            instance: self.instance.clone(),
            rigging: self.rigging.clone(),
            animation: self.animation.clone(),
            joint: self.joint.clone(),
            tracks: self.tracks.clone(),
            components: self.components.clone(),
            children: Vec::new(),
            ..*self
        }
    }

    /// Whether posing has anything to do for it.
    pub(crate) fn moves(&self) -> bool {
        self.animation.is_some() || !self.tracks.is_empty() || !self.joint.is_empty()
    }

    /// The pose of its mesh, in a posed scene.
    pub(crate) fn deformation(&self) -> Option<&Deformation> {
        self.rigging.get().deformation.as_deref()
    }

    /// The space that its transform is in: its parent's, or in a posed scene that of the joint that it is attached to.
    pub(crate) fn world_from_holder(&self, world_from_parent: Affine3A) -> Affine3A {
        self.rigging.get().attachment.map_or(world_from_parent, |joint| world_from_parent * joint)
    }

    pub(crate) fn set_id(&mut self, id: NodeId) {
        self.identity = Identity(id);
    }

    pub(crate) fn model_path(&self) -> Option<&str> {
        match &self.mesh.as_ref()?.source {
            MeshSource::File { path, .. } => Some(path),
            _ => None,
        }
    }
}
