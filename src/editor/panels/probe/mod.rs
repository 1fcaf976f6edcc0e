//! Explains the probed pixel, from its triangle to its colour.

mod footprint;
mod pages;
mod panel;
mod pixel_grid;

pub(super) use panel::ProbePanel;
