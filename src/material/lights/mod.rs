//! The lights as our shaders read them: a list, a grid for many local lights, and Bevy's light probes.

pub(crate) mod gather;
pub(super) mod grid;
pub(crate) mod probes;
