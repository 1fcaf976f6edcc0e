//! Explains one pixel with the numbers that the real fragment shader computed for it.

mod explain;
mod facts;
mod pass;

pub(super) use explain::read;
pub(crate) use facts::{LightTerms, Probe};
pub(super) use pass::{plugin, probe_pass};
