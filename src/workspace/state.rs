//! The workspace's parts, and what a view may read of them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender, channel};

use super::action::Purpose;
use super::bookmarks::Bookmarks;
use super::checker;
use super::document::{Document, nodes};
use super::error::EditorError;
use super::event::{Event, ImageRequest, PanelKind};
use super::jobs::{JobKind, Jobs, Waker};
use super::notices::Notices;
use super::open_scene::OpenScene;
use super::project::Project;
use super::prompt::Prompt;
use super::recovery::Recovery;
use super::target::Target;
use super::watcher::{NotedDisk, Watcher};
use crate::assets::AssetCache;
use crate::io::open::is_scene_path;
use crate::io::save;
use crate::io::transaction::Transaction;
use crate::resolve::ResolvedScene;
use crate::scene::{Material, MeshInstance, Scene, tree};

/// Views get it by shared reference, so only [`Self::apply`] and [`Self::update`] change it.
pub(crate) struct Workspace {
    pub(crate) open: OpenScene,
    /// The scenes from which prefabs were opened, the outermost first.
    pub(crate) outer_scenes: Vec<OpenScene>,
    pub(crate) project: Project,
    pub(crate) notices: Notices,
    pub(crate) jobs: Jobs<Self>,
    /// The last is being asked.
    pub(crate) prompts: Vec<Prompt>,
    /// What the user is to choose a path for, while that is being asked.
    pub(crate) wanted_path: Option<Purpose>,
    pub(crate) has_quit: bool,
    pub(crate) in_sight: BTreeSet<PanelKind>,

    /// The shaders that may have lost an earlier process its GPU.
    pub(super) switched_off_shaders: BTreeSet<String>,
    pub(super) clipboard: Option<Scene>,
    /// The file that was last to be opened, whether or not that worked.
    pub(super) last_asked_for: Option<String>,
    /// A scene that is still to be opened, and the files that a browser was given with it.
    pub(super) files_for_scene: Option<(String, Vec<String>)>,
    /// The textures that came together with a model that is still to be read, by the model's path.
    pub(super) textures_for_models: BTreeMap<String, Vec<String>>,
    /// The channel for render requests from jobs to the events.
    pub(super) image_requests: (Sender<ImageRequest>, Receiver<ImageRequest>),
    pub(super) events: Vec<Event>,
    pub(super) recovery: Recovery,
    pub(super) bookmarks: Bookmarks,
    pub(super) state_folder: PathBuf,

    pub(super) wake: Waker,
}

impl Workspace {
    pub(super) fn empty(state_folder: &Path, wake: Waker) -> Self {
        let document = Document::new(Scene::default(), AssetCache::default(), "Untitled", None);
        Self {
            open: OpenScene::new(document, None, Watcher::new(NotedDisk::default(), wake.clone()), None),
            outer_scenes: Vec::new(),
            project: Project::new(state_folder, wake.clone()),
            notices: Notices::default(),
            jobs: Jobs::new(wake.clone()),

            prompts: Vec::new(),
            wanted_path: None,
            has_quit: false,
            in_sight: BTreeSet::new(),

            switched_off_shaders: BTreeSet::new(),
            clipboard: None,
            last_asked_for: None,
            files_for_scene: None,
            textures_for_models: BTreeMap::new(),
            image_requests: channel(),
            events: Vec::new(),
            recovery: Recovery::new(state_folder),
            bookmarks: Bookmarks::new(state_folder),
            state_folder: state_folder.to_owned(),

            wake,
        }
    }

    pub(crate) fn scene(&self) -> &Arc<Scene> {
        self.open.document.scene()
    }

    pub(crate) fn assets(&self) -> &Arc<AssetCache> {
        self.open.document.assets()
    }

    pub(crate) fn resolved(&self) -> &ResolvedScene {
        self.open.document.resolved()
    }

    /// The document as it is at the clock's time.
    pub(crate) fn posed(&self) -> ResolvedScene {
        self.open.document.posed()
    }

    /// The material that the inspector shows, and the target that edits it.
    pub(crate) fn inspected_material(&self) -> Option<(Target, Arc<Material>)> {
        let named = |name: &String| self.scene().materials.get(name).cloned();
        let Some((node, _)) = self.open.document.primary() else {
            let name = self.open.view.inspected_material.as_ref()?;
            return Some((Target::Material(name.clone()), named(name)?));
        };
        let mesh = tree::all(std::slice::from_ref(&node)).find_map(|own| own.mesh.as_ref())?;
        Some((Target::Selection, mesh.material.as_ref().and_then(named).unwrap_or_default()))
    }

    /// The longest side of the selection in the scene, or 1.
    pub(crate) fn inspected_size(&self) -> f32 {
        nodes::bounds(self.resolved(), &self.open.document.selection).or_unit().size().max_element()
    }

    /// A transaction that protects the scene's file and all that the scene reads.
    pub(super) fn transaction(&self) -> Transaction {
        save::protecting_scene(self.resolved(), self.open.document.path.as_deref())
    }

    /// The saved scene with its files, once the split view has asked for it.
    pub(crate) fn saved_scene(&self) -> Option<&ResolvedScene> {
        self.open.saved.loaded.as_ref()
    }

    /// The scene that the primary node is an instance of, or is a part of.
    pub(crate) fn selected_source(&self) -> Option<&str> {
        let owner = self.resolved().instance_of(self.open.document.selection.primary?)?;
        Some(owner.node.instance.as_ref()?.source.as_str()).filter(|source| is_scene_path(source))
    }

    pub(crate) fn is_in_sight(&self, kind: PanelKind) -> bool {
        self.in_sight.contains(&kind)
    }

    pub(crate) fn is_marking_seams(&self) -> bool {
        self.open.uv.marks_seams && self.open.uv.edited.is_some() && self.is_in_sight(PanelKind::UvLayout)
    }

    pub(crate) fn could_show_checker(&self, mesh: &MeshInstance) -> bool {
        checker::could_show(mesh, self.scene(), self.assets())
    }

    pub(crate) fn problems(&self) -> impl Iterator<Item = String> {
        self.notices.failures.iter().map(EditorError::to_string).chain(self.open.statistics.warnings.iter().cloned())
    }

    /// Whether a file that the user asked for is still to be written.
    pub(crate) fn is_writing(&self) -> bool {
        self.jobs.is_running(JobKind::Write)
    }

    pub(crate) fn take_events(&mut self) -> Vec<Event> {
        self.events.extend(self.image_requests.1.try_iter().map(Box::new).map(Event::Draw));
        std::mem::take(&mut self.events)
    }

    /// Reports the failure of something that the user asked for, in a prompt that must be dismissed.
    pub(super) fn fail(&mut self, failure: EditorError) {
        self.prompts.retain(|prompt| !matches!(prompt, Prompt::Writing));
        self.prompts.push(Prompt::EditorError(failure.clone()));
        self.notices.report(failure);
    }
}
