//! Pictures for the panels, drawn on another thread. Each panel says what it wants, and keeps showing its last picture
//! until a newer one comes.

mod cache;
mod request;
mod thread;

pub(super) use cache::{Painted, Painter};
pub(super) use request::{Canvas, Order};
