//! All that depends on how Bevy's PBR renderer works inside: its prepared materials, its view bindings, the order of
//! its shadow maps and its render phases. Any release of Bevy may change these.

pub(super) mod batching;
pub(super) mod directional_light_limit;
pub(crate) mod draw;
pub(crate) mod frame;
pub(crate) mod instance_buffer;
pub(crate) mod shadow_cache;
pub(super) mod shadow_maps;
pub(crate) mod slice;
pub(crate) mod transparent_pass;
pub(crate) mod view_group;
