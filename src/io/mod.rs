//! Opening and saving scenes, and all else that touches the disk.

#[cfg(feature = "editor")]
mod collect;
pub(crate) mod open;
#[cfg(all(feature = "inspector", not(target_arch = "wasm32")))]
pub(crate) mod save;
mod studio;
#[cfg(all(feature = "inspector", not(target_arch = "wasm32")))]
pub(crate) mod temporary;
#[cfg(feature = "inspector")]
pub(crate) mod texture_names;
#[cfg(all(feature = "inspector", not(target_arch = "wasm32")))]
pub(crate) mod transaction;
#[cfg(feature = "editor")]
pub(crate) mod unpack;
