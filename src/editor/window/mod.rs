//! The Bevy app that owns the window. It draws only egui, and only when something has happened.

pub(super) mod app;
#[cfg(feature = "editor")]
mod desktop;
mod first_frame;
mod input;
#[cfg(target_os = "macos")]
mod macos;
mod shared_gpu;
mod waking;
pub(super) mod widget_map;

#[cfg(feature = "editor")]
pub(crate) use desktop::{WindowError, WindowOptions, run};
