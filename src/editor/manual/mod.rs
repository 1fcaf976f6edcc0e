//! The manual, which the program carries and shows in a window of its own.

mod blocks;
mod drawing;
mod pages;
mod window;

pub(super) use window::ManualWindow;
