//! The nodes of a scene.

use std::hash::DefaultHasher;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use serde::Serialize;

use super::components::Components;
use super::{Light, MeshInstance, MeshSource, Pose, Value};

/// Names a node through edits, undo and redo. Never saved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub(crate) struct NodeId(u64);

impl NodeId {
    pub(crate) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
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

record! {
    /// A place in the scene that may hold a mesh, a light and further nodes.
    pub struct Node {
        #[serde(skip)]
        pub(crate) identity: Identity = Identity(NodeId::fresh()),
        /// Shown in the outliner; becomes the entity's `Name`.
        pub name: String = String::new(),
        /// Relative to the parent.
        pub transform: Pose = Pose::default(),
        /// Whether the node is shown. Off, the node and its children are neither drawn nor lighting.
        pub visible: bool = true,
        /// What is drawn here.
        pub mesh: Option<MeshInstance> = None,
        /// A light that shines along the node's −Z.
        pub light: Option<Light> = None,
        pub(crate) components: Components = Components::new(),
        /// Nodes that move with this one.
        pub children: Vec<Arc<Node>> = Vec::new(),
    }
}

impl Node {
    pub(crate) fn id(&self) -> NodeId {
        self.identity.0
    }

    /// The name, or a word for what an unnamed node holds.
    pub(crate) fn label(&self) -> &str {
        match (&self.mesh, &self.light) {
            _ if !self.name.is_empty() => &self.name,
            (Some(mesh), _) => mesh.source.name(),
            (_, Some(light)) => light.kind.name(),
            _ => "Group",
        }
    }

    /// A copy in which every node has a new id.
    pub(crate) fn duplicate(&self) -> Self {
        let children = self.children.iter().map(|child| Arc::new(child.duplicate())).collect();
        Self { identity: Identity(NodeId::fresh()), children, ..self.without_children() }
    }

    pub(crate) fn without_children(&self) -> Self {
        let Self { identity, name, transform, visible, mesh, light, components, children: _ } = self;
        Self {
            identity: *identity,
            name: name.clone(),
            transform: *transform,
            visible: *visible,
            mesh: mesh.clone(),
            light: *light,
            components: components.clone(),
            children: Vec::new(),
        }
    }
}

impl Node {
    pub(crate) fn model_path(&self) -> Option<&str> {
        match &self.mesh.as_ref()?.source {
            MeshSource::File { path, .. } => Some(path),
            _ => None,
        }
    }
}
