//! The Bevy app that owns the window. It draws only egui, and only when something has happened.

mod app;
mod first_frame;
mod input;
#[cfg(target_os = "macos")]
mod macos;
mod shared_gpu;
mod waking;
mod widget_map;

pub(crate) use app::{WindowError, WindowOptions, run};
