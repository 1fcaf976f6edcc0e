//! A scene with the files that were read for it.

use std::sync::Arc;

use crate::assets::Library;
use crate::scene::Scene;

/// Cheap to clone, and compared by address.
#[derive(Clone, Default)]
pub(crate) struct Snapshot {
    pub(crate) scene: Arc<Scene>,
    pub(crate) library: Arc<Library>,
}

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.scene, &other.scene) && Arc::ptr_eq(&self.library, &other.library)
    }
}
