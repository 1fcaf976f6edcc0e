//! Pictures for the panels, drawn on another thread. Each panel says what it wants, and keeps showing its last picture
//! until a newer one comes.

mod gallery;
mod order;
mod thread;

pub(super) use gallery::{Painted, Painter};
pub(super) use order::{Canvas, Order};
