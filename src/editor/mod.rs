//! The window: the dock with its panels, the menus, the palette and the dialogs.
//!
//! A panel reads the workspace through its `Context` and sends requests. The `Shell` applies them after all have drawn.

mod about;
mod array_dialog;
#[cfg(feature = "editor")]
pub(crate) mod benchmarks;
#[cfg(target_arch = "wasm32")]
pub(crate) mod browser;
mod chooser;
mod command;
mod command_table;
mod context;
mod dock;
mod drops;
mod embedded_image;
mod gallery;
mod layouts;
mod manual;
mod material_menu;
mod menus;
mod palette;
mod panel;
mod panel_info;
mod panels;
mod preferences;
mod previews;
mod project_dialog;
mod prompts;
mod render_client;
mod render_dialog;
mod request;
mod shell;
mod starter_menu;
mod status;
#[cfg(feature = "editor")]
mod system_fonts;
#[cfg(test)]
mod tests;
mod theme;
mod transport;
mod viewport;
mod window;

#[cfg(feature = "editor")]
pub(crate) use window::{WindowError, WindowOptions, run};
