//! The command line.

mod allocator;
mod arguments;
mod baking;
mod commands;
mod compare;
#[cfg(windows)]
mod console;
mod error;
mod interrupt;
mod program;
mod report;

pub(crate) use program::run;
