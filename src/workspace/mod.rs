//! All that the editor does, without egui: the document and its history, files, background jobs and prompts.
//!
//! A view reads the [`Workspace`], sends it an [`Action`] and follows its [`Event`]s. Nothing else changes it.

mod action;
mod apply;
mod archives;
mod arrivals;
mod bake_state;
mod baking;
#[cfg(feature = "editor")]
pub(crate) mod benchmarks;
mod bookmarks;
mod checker;
mod clock;
mod comparison;
pub(crate) mod document;
mod edit;
mod error;
mod event;
mod examples;
mod file_requests;
mod game_types;
mod import_export;
mod jobs;
mod level_edit;
mod light_baking;
mod loading;
mod missing_files;
pub(crate) mod motion;
mod named_views;
mod notices;
mod open_scene;
mod overlay;
mod prefabs;
mod probe_pin;
pub(crate) mod project;
mod project_files;
mod prompt;
pub(crate) mod recovery;
mod reload;
mod rendering;
mod scene_file;
mod shaders;
mod sharing;
mod snap;
pub(crate) mod starters;
mod state;
mod target;
#[cfg(test)]
mod tests;
mod texture_drops;
mod unwrapping;
pub(crate) mod uv;
mod view;
mod watcher;

#[cfg(any(test, target_arch = "wasm32"))]
pub(crate) use action::Arrival;
pub(crate) use action::{
    Action, Answer, Closing, FileAction, ImportOptions, Purpose, RenderOptions, Select, ShaderAction, Wanted,
};
pub(crate) use bake_state::{BakeJob, BakeSettings, BakedMap};
pub(crate) use clock::{Clock, ClockAction};
pub(crate) use comparison::Comparison;
pub(crate) use document::switches::Switch;
pub(crate) use edit::{Edit, MaterialChoice};
pub(crate) use error::EditorError;
pub(crate) use event::{Event, ImageRequest, PanelKind};
pub(crate) use examples::{EXAMPLES, Example};
pub(crate) use jobs::Waker;
pub(crate) use level_edit::LevelEdit;
pub(crate) use overlay::Overlay;
pub(crate) use prompt::Prompt;
pub(crate) use shaders::Resumption;
pub(crate) use snap::{Pivot, Snap, SnapMode};

pub(crate) use state::Workspace;
pub(crate) use target::Target;
pub(crate) use view::{Projector, Reference, Tool, ViewAction, ViewState};
