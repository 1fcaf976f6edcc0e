//! Which clip an instance plays, and the part that a model's node has in its rig.

use std::hash::DefaultHasher;
use std::sync::Arc;

use glam::Affine3A;
use serde::{Serialize, Serializer};

use super::tracks::Repeat;
use super::{Value, limits};

record! {
    /// The clip that an instance of a model plays.
    pub(crate) struct Animation {
        /// Empty for the model's first.
        pub(crate) clip: String = String::new(),
        pub(crate) speed: f32 = 1.0 => -1e3..=1e3,
        /// The clip's time when the scene's is 0.
        pub(crate) start: f32 = 0.0 => limits::SECONDS,
        pub(crate) repeat: Repeat = Repeat::Loop,
    }
}

impl Animation {
    pub(crate) fn clip_time(&self, time: f32, duration: f32) -> f32 {
        self.repeat.within(self.start + self.speed * time, duration).max(0.0)
    }
}

/// The joints that move a mesh's vertices.
#[derive(Debug, Default)]
pub(crate) struct Skin {
    /// By [`Rigging::target`].
    pub(crate) joints: Vec<u32>,
    /// Each joint's `joint_from_mesh` in the bind pose.
    pub(crate) inverse_binds: Vec<Affine3A>,
}

/// A mesh's pose at one time.
#[derive(Debug, Default)]
pub(crate) struct Deformation {
    /// For each joint of its skin, from the bind pose to the node's own space.
    pub(crate) joints: Vec<Affine3A>,
    /// The weight of each morph target.
    pub(crate) weights: Vec<f32>,
}

/// What a node knows of a rig. No file holds it: a model's reader fills in the first part, and posing the rest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rigging {
    /// The number by which its model's clips and skins name it.
    pub(crate) target: Option<u32>,
    pub(crate) skin: Option<Arc<Skin>>,
    /// The target whose weights morph its mesh, and their defaults.
    pub(crate) morphs: Option<(u32, Arc<[f32]>)>,
    /// Without it, the mesh is drawn as its model's still part.
    pub(crate) deformation: Option<Arc<Deformation>>,
    /// Where the joint that it is attached to is, in its parent's space.
    pub(crate) attachment: Option<Affine3A>,
}

/// Holds a node's rigging while keeping it out of comparisons, and so out of the file.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rigged(pub(crate) Option<Arc<Rigging>>);

impl Rigged {
    pub(crate) fn target(target: u32) -> Self {
        Self(Some(Arc::new(Rigging { target: Some(target), ..Rigging::default() })))
    }

    pub(crate) fn get(&self) -> &Rigging {
        static NONE: Rigging = Rigging { target: None, skin: None, morphs: None, deformation: None, attachment: None };
        self.0.as_deref().unwrap_or(&NONE)
    }

    pub(crate) fn edit(&mut self) -> &mut Rigging {
        Arc::make_mut(self.0.get_or_insert_default())
    }
}

impl PartialEq for Rigged {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Serialize for Rigged {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_unit()
    }
}

impl Value for Rigged {
    fn hash_into(&self, _: &mut DefaultHasher) {}
}

no_fields!(Rigged);
