//! Opening and saving scenes, and all else that touches the disk.

#[cfg(feature = "editor-core")]
pub(crate) mod baked_light;
#[cfg(feature = "editor-core")]
pub(crate) mod collect;
#[cfg(feature = "editor-core")]
pub(crate) mod folders;
#[cfg(feature = "editor-core")]
pub(crate) mod link;
#[cfg(feature = "editor-core")]
#[cfg_attr(target_arch = "wasm32", path = "tab_lock.rs")]
pub(crate) mod lock;
pub(crate) mod open;
#[cfg(feature = "editor-core")]
pub(crate) mod pack;
pub(crate) mod platform;
#[cfg(any(feature = "editor-core", all(feature = "inspector", not(target_arch = "wasm32"))))]
pub(crate) mod save;
pub(crate) mod studio;
#[cfg(any(feature = "editor-core", all(feature = "inspector", not(target_arch = "wasm32"))))]
pub(crate) mod temporary;
#[cfg(feature = "inspector")]
pub(crate) mod texture_names;
#[cfg(any(feature = "editor-core", all(feature = "inspector", not(target_arch = "wasm32"))))]
pub(crate) mod transaction;
#[cfg(feature = "editor-core")]
pub(crate) mod unpack;
