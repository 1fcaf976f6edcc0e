//! Asks for the path that the workspace wants.

#[cfg(target_arch = "wasm32")]
mod browser;
#[cfg(feature = "editor")]
mod desktop;
mod name;

#[cfg(target_arch = "wasm32")]
pub(super) use browser::Chooser;
#[cfg(feature = "editor")]
pub(super) use desktop::Chooser;
