//! Opening and saving scenes, and all else that touches the disk.

#[cfg(feature = "editor")]
pub(crate) mod baked_light;
#[cfg(feature = "editor")]
pub(crate) mod collect;
#[cfg(feature = "editor")]
pub(crate) mod folders;
#[cfg(feature = "editor")]
pub(crate) mod lock;
pub(crate) mod open;
pub(crate) mod platform;
#[cfg(all(feature = "inspector", not(target_arch = "wasm32")))]
pub(crate) mod save;
pub(crate) mod studio;
#[cfg(all(feature = "inspector", not(target_arch = "wasm32")))]
pub(crate) mod temporary;
#[cfg(feature = "inspector")]
pub(crate) mod texture_names;
#[cfg(all(feature = "inspector", not(target_arch = "wasm32")))]
pub(crate) mod transaction;
#[cfg(feature = "editor")]
pub(crate) mod unpack;
