//! Explains one pixel with the numbers that the real fragment shader computed for it.

mod explain;
mod hooks;
mod pass;
mod report;
mod texels;

pub(super) use explain::read;
pub(super) use pass::{plugin, probe_pass};
pub(crate) use report::{Footprint, LightTerms, Probe};
