//! The Timeline panel: the clock, the selection's clip, and its keys.

pub(super) mod clips;
mod keys;
mod panel;
mod ruler;

pub(super) use panel::Timeline;
