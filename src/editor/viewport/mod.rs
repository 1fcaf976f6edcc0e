//! The 3D view: its frame, what is drawn over it, and the pointer in it.

mod axes;
mod frames;
mod gizmo;
mod legend;
mod manipulation;
mod navigation;
mod overlays;
mod panel;
mod pen;
mod picking;
mod screen;
mod split;
pub(super) mod tool;
mod toolbar;
pub(super) mod tools;

pub(super) use panel::Viewport;
