//! Fitting cascades to a scene, and noticing when shadow maps are outdated. The maps themselves are Bevy's.

pub(super) mod cascades;
pub(crate) mod casters;
