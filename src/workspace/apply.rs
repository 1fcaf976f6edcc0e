//! The two ways in which the workspace changes: by an action, and by what other threads have finished.

use std::path::Path;

use super::action::{Action, Answer, Closing, FileAction, Purpose, Select};
use super::document::{Selection, materials, nodes};
use super::edit::Edit;
use super::error::EditorError;
use super::event::{Event, PanelKind};
use super::jobs::{JobKind, Waker};
use super::open_scene::OpenScene;
use super::prompt::Prompt;
use super::state::Workspace;
use super::view::{Tool, ViewAction};
use super::{
    arrivals, baking, file_requests, import_export, level_edit, light_baking, loading, named_views, prefabs,
    project_files, recovery, reload, scene_file, shaders, sharing, texture_drops, unwrapping,
};
use crate::io::open::whole_path;
use crate::scene::expanded::is_inherited_material;
use crate::scene::{NamedView, Scene, tree};

impl Workspace {
    /// Starts on a file, or on the showcase, and offers any work that another editor left unsaved.
    pub(crate) fn new(state_folder: &Path, file: Option<&Path>, wake: Waker) -> Self {
        let mut workspace = Self::empty(state_folder, wake);
        let first = file.map_or(Closing::OpenExample(0), |file| Closing::OpenPath(whole_path(file)));
        scene_file::close_unasked(&mut workspace, first);
        workspace.prompts.extend(recovery::orphans(state_folder).into_iter().map(Prompt::Recover));
        workspace
    }

    pub(crate) fn apply(&mut self, action: Action) {
        let outcome = dispatch(self, action);
        match outcome.and(self.open.document.take_refusal().map_err(EditorError::from)) {
            Err(harmless @ EditorError::NothingToRepeat) => self.notices.say(harmless.to_string()),
            Err(failure) => self.fail(failure),
            Ok(()) => {}
        }
        self.open.view.follow(self.open.document.scene().camera);
        if self.open.document.selection.primary.is_some() {
            self.open.view.inspected_material = None;
        }
    }

    /// Takes in finished jobs and changed files, and starts what is due. Call it after each batch of actions, and
    /// whenever the waker is called.
    pub(crate) fn update(&mut self) {
        finish_jobs(self);
        arrivals::complete_new_scene(self).unwrap_or_else(|failure| self.fail(failure));
        if let Some(failure) = self.recovery.take_failure() {
            self.notices.report(failure);
        }
        level_edit::apply_late_unit(&mut self.open.document);
        project_files::follow_folder(self);
        reload::follow_files(self);
        shaders::keep_switched_off(self);
        light_baking::show_preview(self);
        loading::load_what_is_lacking(self);
        loading::load_saved_scene(self);
        if !self.open.document.is_in_gesture() {
            loading::update_statistics(self, reload::watch_files);
        }
        self.open.view.follow(self.open.document.scene().camera);
        if self.is_in_sight(PanelKind::UvLayout) {
            self.open.uv.follow(&self.open.document);
        }
        if matches!(self.prompts.last(), Some(Prompt::Writing)) && !self.is_writing() {
            self.prompts.pop();
            scene_file::quit(self);
        }
        if !self.has_quit {
            self.recovery.keep(&self.open.document, self.open.view.camera);
        }
    }
}

/// Results wait for a gesture's end, as applying one would cut the gesture in two. Loading changes no scene.
fn finish_jobs(workspace: &mut Workspace) {
    let waits = workspace.open.document.is_in_gesture();
    while let Some((kind, outcome)) = workspace.jobs.next_outcome(|kind| !waits || kind == JobKind::Load) {
        match outcome {
            Ok(finish) => finish(workspace),
            Err(EditorError::Cancelled) => workspace.notices.say(EditorError::Cancelled.to_string()),
            Err(failure) if kind == JobKind::Reload => workspace.notices.report(EditorError::Reload(failure.into())),
            Err(failure) => workspace.fail(failure),
        }
    }
}

fn dispatch(workspace: &mut Workspace, action: Action) -> Result<(), EditorError> {
    let Workspace { open: OpenScene { document, view, .. }, notices, events, .. } = workspace;
    match action {
        Action::Edit(edit) => {
            if edit == Edit::SetCameraToView {
                notices.say("The scene's camera is now this view");
            }
            edit.apply(document, view)?;
        }
        Action::Level(edit) => edit.apply(document)?,
        Action::Project(action) => project_files::apply(workspace, action)?,
        Action::EndGesture => document.end_gesture(),
        Action::CancelGesture => document.cancel_gesture(),
        Action::Undo => document.undo(),
        Action::Redo => document.redo(),
        Action::GoToStep(done) => document.go_to(done),
        Action::Copy => copy(workspace),
        Action::Cut => {
            copy(workspace);
            workspace.open.document.step("Cut", nodes::delete)?;
        }
        Action::Paste(text) => paste(workspace, text.as_deref())?,
        Action::BeginRename => {
            events.extend(document.selection.primary.map(Event::Rename));
            events.push(Event::Reveal(PanelKind::Tree));
        }
        Action::Select(select) => choose(workspace, select),
        Action::View(action) => {
            if matches!(action, ViewAction::UseTool(Tool::PROBE) | ViewAction::ProbePixel(_)) {
                events.push(Event::Reveal(PanelKind::Probe));
            }
            view.apply(action, document);
            document.time = view.clock.time;
        }
        Action::Uv(action) => workspace.open.uv.apply(action, &mut workspace.open.document, &workspace.open.view),
        Action::RunUv(job) => unwrapping::start(workspace, job)?,
        Action::Shader(action) => shaders::apply(workspace, action)?,
        Action::Bake(job) => baking::start(workspace, job)?,
        Action::RemoveBakedLight => {
            document.step("Remove baked light", |scene, _| scene.baked_light = None)?;
            workspace.open.baking.light_report = None;
        }
        Action::ShowView(index) => {
            let shown = named_views::show(view, &document.posed(), index);
            events.push(match view.is_probing() {
                true => Event::Reveal(PanelKind::Probe),
                false => Event::Conceal(PanelKind::Probe),
            });
            shown?;
        }
        Action::StepViews(steps) => {
            let count = document.scene().views.len().max(1) as isize;
            let next = view.named_view.map_or(steps.min(0), |last| last as isize + steps).rem_euclid(count);
            workspace.apply(Action::ShowView(next as usize));
        }
        Action::SaveView(index) => {
            let (count, posed) = (document.scene().views.len(), document.posed());
            let index = index.filter(|index| *index < count).unwrap_or(count);
            document.step("Save view", |scene, _| {
                let new = NamedView { name: format!("View {}", count + 1), ..NamedView::default() };
                scene.views.extend((index == count).then_some(new));
                scene.views[index] = named_views::captured(view, &posed, scene.views[index].clone());
            })?;
            view.named_view = Some(index);
        }
        Action::SetBakeSettings(settings) => workspace.open.baking.settings = settings,
        Action::File(action) => use_files(workspace, action)?,
        Action::Answer(answer) => take_answer(workspace, answer)?,
        Action::Reveal(kind) => events.push(Event::Reveal(kind)),
        Action::Attend(panel_kinds) => workspace.in_sight = panel_kinds,
        Action::Say(message) => notices.say(message),
        Action::Report(failure) => notices.report(failure),
        Action::Fail(failure) => return Err(failure),
        Action::ClearFailures => notices.failures.clear(),
        Action::Resume(process) => scene_file::resume(workspace, process),
        Action::CancelJob => {
            if let Some((progress, _)) = workspace.jobs.foremost() {
                progress.cancel();
            }
        }
    }
    Ok(())
}

fn choose(workspace: &mut Workspace, select: Select) {
    let scene = workspace.scene().clone();
    // A filter that is out of sight would leave the user wondering.
    let is_filtered = workspace.is_in_sight(PanelKind::Tree);
    let selection = &mut workspace.open.document.selection;
    workspace.open.view.inspected_material = None;
    match select {
        Select::All => {
            let listed =
                tree::all_own(&scene.nodes).filter(|node| !is_filtered || workspace.open.view.passes_filter(node));
            *selection = listed.map(|node| node.id()).collect();
        }
        Select::Only(chosen) => *selection = chosen,
        Select::Toggle(id) => selection.toggle(id),
        Select::UsersOf(name) => *selection = materials::users(&scene, &name),
        // An edit of an inherited material is an override in the instances that are selected.
        Select::Material(name) if is_inherited_material(&name) => *selection = materials::users(&scene, &name),
        Select::Material(name) => {
            *selection = Selection::default();
            workspace.open.view.inspected_material = Some(name);
        }
    }
}

/// The system's clipboard gets RON, so that nodes can go to another editor or into a text file.
fn copy(workspace: &mut Workspace) {
    let clip = nodes::copied(workspace.scene(), &workspace.open.document.selection);
    workspace.events.extend(clip.to_ron().map(Event::Copied));
    workspace.clipboard = Some(clip);
}

fn paste(workspace: &mut Workspace, text: Option<&str>) -> Result<(), EditorError> {
    let pasted = text.and_then(|text| Scene::from_ron(text.as_bytes()).ok());
    match pasted.or_else(|| workspace.clipboard.clone()) {
        Some(clip) => {
            workspace.open.document.step("Paste", |scene, selection| nodes::paste(scene, selection, &clip))?
        }
        None => workspace.notices.say("The clipboard holds no objects"),
    }
    Ok(())
}

fn use_files(workspace: &mut Workspace, action: FileAction) -> Result<(), EditorError> {
    match action {
        FileAction::Close(closing) => scene_file::close(workspace, closing),
        FileAction::Save => scene_file::save(workspace, None),
        FileAction::Choose(purpose) => workspace.wanted_path = Some(purpose),
        FileAction::Chosen(path) => {
            if let (Some(purpose), Some(path)) = (workspace.wanted_path.take(), path) {
                file_requests::take_path(workspace, purpose, path)?;
            }
        }
        FileAction::Drop(files) => file_requests::drop_files(workspace, files)?,
        FileAction::DropTextures(images, on) => texture_drops::drop_textures(workspace, images, on)?,
        FileAction::DropMaterial { path, on, slot } => import_export::drop_material(workspace, &path, on, slot)?,
        FileAction::AddDecal(path, pose) => texture_drops::add_decal(workspace, path, Some(pose))?,
        FileAction::ApplyToSource(id) => prefabs::apply_to_source(workspace, id)?,
        FileAction::RetryFailed => loading::retry_failed(workspace),
        FileAction::Arrive(arrival) => arrivals::take(workspace, arrival)?,
        FileAction::PackFolder { folder, archive } => sharing::pack_folder(workspace, folder, archive),
        FileAction::OpenLink { text, project } => sharing::open_link(workspace, text, project),
    }
    Ok(())
}

fn take_answer(workspace: &mut Workspace, answer: Answer) -> Result<(), EditorError> {
    let Some(prompt) = workspace.prompts.pop() else { return Ok(()) };
    match (prompt, answer) {
        (Prompt::Unsaved(then), Answer::Yes) => scene_file::save(workspace, Some(then)),
        (Prompt::Unsaved(then), Answer::Otherwise) => scene_file::close_unasked(workspace, then),
        (Prompt::Overwrite(then), Answer::Yes) => {
            if let Some(path) = workspace.open.document.path.clone() {
                scene_file::save_to(workspace, path, then);
            }
        }
        (Prompt::Overwrite(then), Answer::Otherwise) => workspace.wanted_path = Some(Purpose::SaveAs(then)),
        (Prompt::Replace(purpose, path), Answer::Yes) => file_requests::use_path(workspace, purpose, path)?,
        (Prompt::Replace(purpose, _), Answer::Otherwise) => workspace.wanted_path = Some(purpose),
        (Prompt::Reload, Answer::Yes) => reload::reload_scene(workspace),
        (Prompt::Writing, Answer::Yes) => scene_file::quit(workspace),
        (Prompt::Recover(orphan), Answer::Yes) => scene_file::recover(workspace, orphan),
        (Prompt::Recover(orphan), Answer::Otherwise) => orphan.remove(),
        (Prompt::Import(path), Answer::Import(options)) => import_export::import(workspace, path, options),
        (Prompt::Import(path), _) => drop(workspace.textures_for_models.remove(&path)),
        (Prompt::Clash(arrival, _), Answer::Yes) => arrivals::move_in(workspace, &arrival, &arrival.project)?,
        (Prompt::Clash(arrival, _), Answer::Otherwise) => arrivals::keep_both(workspace, &arrival)?,
        (Prompt::Delete(path), Answer::Yes) => project_files::delete(workspace, &path)?,
        _ => {}
    }
    Ok(())
}
