//! The editor in a page: its start, and what passes between the two.

mod downloads;
mod exchange;
mod site_scene;
mod start;

pub(crate) use start::run;
