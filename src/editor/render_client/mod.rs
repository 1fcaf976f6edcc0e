//! Frames for the panels, drawn on another thread. Each panel says what it wants, and keeps showing its last frame
//! until a newer one comes.

mod cache;
mod first_preview;
mod request;
mod thread;

pub(super) use cache::{CachedFrame, RenderClient};
pub(super) use request::{FrameRequest, FrameTarget};
