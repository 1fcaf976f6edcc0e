//! Files, the clock and threads, which a desktop has and a browser is given here.

#[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
mod browser;
#[cfg(not(all(target_arch = "wasm32", feature = "web-editor")))]
mod desktop;
#[cfg(any(test, all(target_arch = "wasm32", feature = "web-editor")))]
pub(crate) mod memory;
#[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
pub(crate) mod memory_fs;
#[cfg(any(test, all(target_arch = "wasm32", feature = "web-editor")))]
mod message;
#[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
pub(crate) mod page;
#[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
mod tasks;
#[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
pub(crate) mod web_worker;

#[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
pub(crate) use browser::*;
#[cfg(not(all(target_arch = "wasm32", feature = "web-editor")))]
pub(crate) use desktop::*;

/// The folder of the project that a browser keeps.
pub(crate) const BROWSER_PROJECT: &str = "/project";

/// Parsers recurse as deep as a file nests, and a thread's own stack differs between systems.
const STACK_BYTES: usize = 16 << 20;
