//! The workspace's parts, and what a view may read of them.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::action::Purpose;
use super::bake_state::Baking;
use super::bookmarks::Bookmarks;
use super::checker;
use super::document::Document;
use super::error::Failure;
use super::event::{Event, PictureOrder, Topic};
use super::jobs::{JobKind, Jobs, Waker};
use super::notices::Notices;
use super::prompt::Question;
use super::recovery::Recovery;
use super::snapshot::Snapshot;
use super::uv::UvEditing;
use super::view::ViewState;
use super::watcher::{NotedDisk, Stamp, Watcher};
use crate::assets::Library;
use crate::io::save;
use crate::io::transaction::Transaction;
use crate::scene::{MeshInstance, NodeId, Scene};

/// What is known of the scene as a whole. It is gathered on another thread and may lag behind.
#[derive(Default)]
pub(crate) struct Survey {
    pub(super) of: Option<Snapshot>,
    /// Of the visible nodes.
    pub(crate) triangles: u64,
    pub(super) warnings: Vec<String>,
    pub(crate) missing_files: Vec<String>,
    pub(crate) game_types: crate::scene::components::GameTypes,
}

/// The scene as it was last opened or saved.
#[derive(Default)]
pub(super) struct Saved {
    pub(super) scene: Arc<Scene>,
    /// The scene file as it was then on disk.
    pub(super) stamp: Option<Stamp>,
    /// With its files, which the open scene may no longer use. Read only for the split view.
    pub(super) loaded: Option<Snapshot>,
    pub(super) is_asked_for: bool,
}

/// The document's scene with its checkers, and what that was made from.
#[derive(Default)]
pub(super) struct Shown {
    pub(super) scene: Arc<Scene>,
    pub(super) made_from: Snapshot,
    pub(super) checkered: BTreeSet<NodeId>,
}

/// Views get it by shared reference, so only [`Self::apply`] and [`Self::update`] change it.
pub(crate) struct Workspace {
    pub(crate) document: Document,
    pub(crate) view: ViewState,
    pub(crate) uv: UvEditing,
    pub(crate) baking: Baking,
    pub(crate) notices: Notices,
    pub(crate) jobs: Jobs<Self>,
    pub(crate) survey: Survey,
    /// The latest state of the document for which everything is loaded. This is what is drawn.
    pub(crate) drawable: Option<Snapshot>,
    /// The last is being asked.
    pub(crate) questions: Vec<Question>,
    /// Set while the user is to choose a path.
    pub(crate) wanted_path: Option<Purpose>,
    pub(crate) has_quit: bool,
    pub(crate) in_sight: BTreeSet<Topic>,
    pub(super) shown: Shown,
    pub(super) saved: Saved,
    pub(super) clipboard: Option<Scene>,
    /// From jobs to the events.
    pub(super) picture_orders: (Sender<PictureOrder>, Receiver<PictureOrder>),
    pub(super) events: Vec<Event>,
    pub(super) recovery: Recovery,
    pub(super) bookmarks: Bookmarks,
    pub(super) watcher: Watcher,
    pub(super) wake: Waker,
}

impl Workspace {
    pub(super) fn empty(state_folder: &Path, wake: Waker) -> Self {
        Self {
            document: Document::new(Scene::default(), Library::default(), "Untitled", None),
            view: ViewState::default(),
            uv: UvEditing::default(),
            baking: Baking::default(),
            notices: Notices::default(),
            jobs: Jobs::new(wake.clone()),
            survey: Survey::default(),
            drawable: None,
            questions: Vec::new(),
            wanted_path: None,
            has_quit: false,
            in_sight: BTreeSet::new(),
            shown: Shown::default(),
            saved: Saved::default(),
            clipboard: None,
            picture_orders: channel(),
            events: Vec::new(),
            recovery: Recovery::new(state_folder),
            bookmarks: Bookmarks::new(state_folder),
            watcher: Watcher::new(NotedDisk::default(), wake.clone()),
            wake,
        }
    }

    pub(crate) fn scene(&self) -> &Arc<Scene> {
        self.document.scene()
    }

    pub(crate) fn library(&self) -> &Arc<Library> {
        &self.document.library
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        Snapshot { scene: self.scene().clone(), library: self.library().clone() }
    }

    /// A transaction that protects the scene's file and all that the scene reads.
    pub(super) fn transaction(&self) -> Transaction {
        save::protecting_scene(self.scene(), self.library(), self.document.path.as_deref())
    }

    /// The saved scene with its files, once the split view has asked for it.
    pub(crate) fn saved_snapshot(&self) -> Option<&Snapshot> {
        self.saved.loaded.as_ref()
    }

    pub(crate) fn is_in_sight(&self, topic: Topic) -> bool {
        self.in_sight.contains(&topic)
    }

    pub(crate) fn is_marking_seams(&self) -> bool {
        self.uv.marks_seams && self.uv.sheet.is_some() && self.is_in_sight(Topic::UvLayout)
    }

    pub(crate) fn could_show_checker(&self, mesh: &MeshInstance) -> bool {
        checker::could_show(mesh, self.scene(), self.library())
    }

    pub(crate) fn problems(&self) -> impl Iterator<Item = String> {
        self.notices.failures.iter().map(Failure::to_string).chain(self.survey.warnings.iter().cloned())
    }

    /// Whether a file that the user asked for is still to be written.
    pub(crate) fn is_writing(&self) -> bool {
        self.jobs.is_running(JobKind::Write)
    }

    pub(crate) fn take_events(&mut self) -> Vec<Event> {
        self.events.extend(self.picture_orders.1.try_iter().map(Event::Draw));
        std::mem::take(&mut self.events)
    }

    /// Reports the failure of something that the user asked for, in a question that must be dismissed.
    pub(super) fn fail(&mut self, failure: Failure) {
        self.questions.retain(|question| !matches!(question, Question::Writing));
        self.questions.push(Question::Failure(failure.clone()));
        self.notices.report(failure);
    }
}
