//! Draws frames of documents, in a Bevy app of its own that has no window.
//!
//! `phongsmith render` and the editor's viewport, thumbnails and probe are all rendered here. The editor runs it on
//! another thread and on the window's own device, so a frame stays a texture and a slow frame holds up no menu.

mod app;
mod bins;
mod camera;
mod choice;
mod compiling;
mod deferred_shaders;
pub(crate) mod doctor;
mod error;
mod fallback_cache;
mod finish;
mod frames;
mod gpu;
mod grid;
pub(crate) mod image_export;
mod last_draws;
mod normal_lines;
pub(crate) mod pass_times;
mod pipeline_cache;
pub(crate) mod probe;
mod probe_markers;
mod readback;
mod refinement;
mod request;
mod selection_mask;
mod shader_changes;
mod shader_yields;
mod shadow_view;
mod slices;
mod stand_ins;
#[cfg(test)]
mod tests;
mod timing;
mod views;
mod warm_up;
mod warnings;

pub(crate) use app::{plugins, run_single_threaded};
pub(crate) use choice::{Backend, Ceilings, GpuChoice};
pub(crate) use error::RenderError;
pub(crate) use finish::FrameTexture;
pub(crate) use frames::{RenderedFrame, Renderer};
pub(crate) use gpu::{Ability, Gpu};
pub(crate) use probe::Probe;
pub(crate) use refinement::Refinement;
pub(crate) use request::{Outline, RenderRequest, SceneSlot};
