//! All that the editor does, without egui: the document and its history, files, background jobs and questions.
//!
//! A view reads the [`Workspace`], sends it an [`Action`] and follows its [`Event`]s. Nothing else changes it.

mod action;
mod apply;
mod archives;
mod bake_state;
mod baking;
pub(crate) mod benchmarks;
mod bookmarks;
mod checker;
mod chosen;
mod comparison;
pub(crate) mod document;
mod edit;
mod event;
mod examples;
mod exchange;
mod failure;
mod game_types;
mod jobs;
mod loading;
mod notices;
mod question;
pub(crate) mod recovery;
mod reload;
mod rendering;
mod scene_file;
mod snapshot;
mod state;
#[cfg(test)]
mod tests;
mod unwrapping;
pub(crate) mod uv;
mod view;
mod watcher;

pub(crate) use action::{Action, Answer, Closing, FileAction, ImportOptions, Purpose, RenderOptions, Select, Wanted};
pub(crate) use bake_state::{BakeJob, BakeSettings, BakedMap};
pub(crate) use comparison::Comparison;
pub(crate) use document::switches::Switch;
pub(crate) use edit::{Edit, MaterialChoice, Target};
pub(crate) use event::{Event, PictureOrder, Topic};
pub(crate) use examples::EXAMPLES;
pub(crate) use failure::Failure;
pub(crate) use question::Question;
pub(crate) use snapshot::Snapshot;
pub(crate) use state::Workspace;
pub(crate) use view::{Projector, Reference, Snap, Tool, ViewAction, ViewState};
