//! The 3D view: its frame, what is drawn over it, and the pointer in it.

mod aiming;
mod axes;
mod dropping;
mod frames;
mod gizmo;
mod isolation;
mod legend;
mod manipulation;
mod markers;
mod navigation;
mod notes;
mod overlays;
mod panel;
mod pen;
mod picking;
mod screen;
mod snapping;
mod split;
pub(super) mod tool;
mod toolbar;
pub(super) mod tools;

pub(super) use panel::Viewport;
