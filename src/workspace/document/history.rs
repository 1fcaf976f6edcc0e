//! The open scene with its selection and its history. Every change goes through [`Document::edit`].

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::Affine3A;

use super::patch::{Patch, Side};
use super::pool::ScenePool;
use super::selection::Selection;
use super::switches::{Additions, Switch};
use crate::assets::AssetCache;
use crate::resolve::{ResolvedScene, overrides};
use crate::scene::expanded::collapsed;
use crate::scene::{Node, NodeId, Scene, SceneError, paths, tree};

/// A step that was not taken, as its result could not be saved or shown.
#[derive(Debug)]
pub(crate) struct StepRefused {
    pub(crate) step: String,
    pub(crate) cause: SceneError,
}

/// Tells states of the scene apart, also across undo and across documents.
type Revision = u64;

fn fresh_revision() -> Revision {
    static NEXT: AtomicU64 = AtomicU64::new(1);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

/// Pairs hold the state before and after.
pub(super) struct Step {
    name: String,
    pub(super) patch: Patch,
    selections: [Selection; 2],
    revisions: [Revision; 2],
}

/// Edits that will become one step, such as those of a drag.
struct Gesture {
    name: String,
    before: Arc<Scene>,
    selection: Selection,
}

pub(crate) struct Document {
    resolved: ResolvedScene,
    /// The clock's time, at which nodes are located and keys are set.
    pub(crate) time: f32,
    /// The version and the time that were last posed, and the result.
    posed: RefCell<Option<(ResolvedScene, f32, ResolvedScene)>>,
    pub(crate) selection: Selection,
    /// Where it is saved.
    pub(crate) path: Option<String>,
    pub(crate) name: String,
    /// What ticking each switch has added since the scene was opened.
    pub(crate) added_by_switches: [Additions; Switch::ALL.len()],
    /// The instance that was last placed, while its model is still to be read.
    pub(crate) placed_unread: Option<NodeId>,
    pub(super) steps: Vec<Step>,
    /// How many of the steps are applied.
    done: usize,
    gesture: Option<Gesture>,
    /// Whether the gesture was cancelled, so that the rest of the drag does nothing.
    ignores_edits: bool,
    refusal: Option<StepRefused>,
    revision: Revision,
    saved: Option<Revision>,
    pool: ScenePool,
    /// The route to the node that was last looked for, which as a rule is the next too.
    last_route: RefCell<Vec<usize>>,
}

impl Document {
    pub(crate) fn new(scene: Scene, assets: AssetCache, name: &str, path: Option<String>) -> Self {
        let revision = fresh_revision();
        Self {
            resolved: ResolvedScene::new(scene, assets),
            time: 0.0,
            posed: RefCell::default(),
            selection: Selection::default(),
            path,
            name: name.to_owned(),
            added_by_switches: Default::default(),
            placed_unread: None,
            steps: Vec::new(),
            done: 0,
            gesture: None,
            ignores_edits: false,
            refusal: None,
            revision,
            saved: Some(revision),
            pool: ScenePool::default(),
            last_route: RefCell::default(),
        }
    }

    pub(crate) fn scene(&self) -> &Arc<Scene> {
        self.resolved.scene()
    }

    pub(crate) fn assets(&self) -> &Arc<AssetCache> {
        self.resolved.assets()
    }

    pub(crate) fn resolved(&self) -> &ResolvedScene {
        &self.resolved
    }

    /// The scene as it is at the clock's time.
    pub(crate) fn posed(&self) -> ResolvedScene {
        let known = self.posed.take().filter(|(of, time, _)| *of == self.resolved && *time == self.time);
        let posed = known.map_or_else(|| self.resolved.at(self.time), |(.., posed)| posed);
        if self.resolved.needs_posing() {
            self.posed.replace(Some((self.resolved.clone(), self.time, posed.clone())));
        }
        posed
    }

    /// Replaces the assets, which are no part of the history.
    pub(crate) fn set_assets(&mut self, assets: AssetCache) {
        self.resolved = self.resolved.with_assets(assets);
    }

    /// Gives it another file, of which it can then hold no instance.
    pub(crate) fn set_path(&mut self, path: &str) {
        if !self.assets().prefabs.has_root(path) {
            let mut assets = AssetCache::clone(self.assets());
            assets.prefabs.set_root(path);
            self.set_assets(assets);
        }
        (self.name, self.path) = (paths::stem(path).to_owned(), Some(path.to_owned()));
    }

    /// Changes the scene. Edits of one name form one step until [`Self::end_gesture`].
    pub(crate) fn edit(&mut self, name: &str, change: impl FnOnce(&mut Scene, &mut Selection)) {
        if self.begin_gesture(name) {
            let mut scene = self.pool.copy_of(self.resolved.scene());
            change(&mut scene, &mut self.selection);
            match overrides::with_edits(&self.resolved, scene, &self.selection.ids) {
                Ok(edited) => self.replace(edited),
                Err(cause) => self.refusal = Some(StepRefused { step: name.to_owned(), cause }),
            }
        }
    }

    /// Why an edit since the last call was not made. Its gesture is cancelled.
    pub(crate) fn take_refusal(&mut self) -> Result<(), StepRefused> {
        let Some(refusal) = self.refusal.take() else { return Ok(()) };
        self.cancel_gesture();
        Err(refusal)
    }

    /// Begins or goes on with the gesture of that name. False if it was cancelled.
    pub(crate) fn begin_gesture(&mut self, name: &str) -> bool {
        if !self.ignores_edits && self.gesture.as_ref().is_none_or(|gesture| gesture.name != name) {
            self.end_gesture();
            self.gesture = Some(Gesture {
                name: name.to_owned(),
                before: self.scene().clone(),
                selection: self.selection.clone(),
            });
        }
        !self.ignores_edits
    }

    /// Always at a new address, as others tell by that that the scene has changed.
    fn replace(&mut self, resolved: ResolvedScene) {
        self.pool.keep(self.resolved.scene().clone());
        self.resolved = resolved;
    }

    /// Makes one whole step, unless the result could not be saved.
    pub(crate) fn step(
        &mut self,
        name: &str,
        change: impl FnOnce(&mut Scene, &mut Selection),
    ) -> Result<(), StepRefused> {
        self.end_gesture();
        self.edit(name, change);
        self.finish_step(name)
    }

    /// Makes a step of the gesture's edits, unless their result could not be saved.
    pub(crate) fn finish_step(&mut self, name: &str) -> Result<(), StepRefused> {
        let size = self.assets().prefabs.check_size(self.scene()).map_err(|limit| SceneError(limit.to_string()));
        if let Err(cause) = self.scene().check_depth().and(size) {
            self.refusal = Some(StepRefused { step: name.to_owned(), cause });
        }
        let checked = self.take_refusal();
        self.end_gesture();
        checked
    }

    pub(crate) fn step_node(
        &mut self,
        name: &str,
        id: NodeId,
        change: impl FnOnce(&mut Node),
    ) -> Result<(), StepRefused> {
        let route = self.route(id).unwrap_or_default();
        self.step(name, |scene, _| tree::node_mut(&mut scene.nodes, &route).map(change).unwrap_or_default())
    }

    pub(crate) fn is_in_gesture(&self) -> bool {
        self.gesture.is_some()
    }

    pub(crate) fn end_gesture(&mut self) {
        self.ignores_edits = false;
        self.record();
    }

    pub(crate) fn cancel_gesture(&mut self) {
        if let Some(gesture) = self.gesture.take() {
            self.resolved = self.resolved.with_any_scene(gesture.before);
            self.selection = gesture.selection;
            self.ignores_edits = true;
        }
    }

    fn record(&mut self) {
        let Some(Gesture { name, before, selection }) = self.gesture.take() else { return };
        let patch = Patch::between(&before, self.scene());
        if !patch.is_empty() {
            let revisions = [self.revision, fresh_revision()];
            self.revision = revisions[1];
            self.steps.truncate(self.done);
            self.steps.push(Step { name, patch, selections: [selection, self.selection.clone()], revisions });
            self.done += 1;
        }
    }

    /// Takes over files that were read again. Their contents stay out of the history, so this is a step only if
    /// `change` alters the scene, which it gets without what is inherited.
    pub(crate) fn reload(&mut self, name: &str, assets: AssetCache, change: impl FnOnce(&mut Scene)) {
        self.end_gesture();
        self.begin_gesture(name);
        let own = collapsed(self.scene());
        let mut changed = own.clone();
        change(&mut changed);
        // Instances that stay as they are keep their nodes, and so their entities.
        let mut scene = Scene::clone(self.scene());
        Patch::between(&own, &changed).apply(&mut scene, Side::After);
        self.resolved = self.resolved.with_scene(scene).with_assets(assets);
        let is_there = |id: &NodeId| self.resolved.node(*id).is_some();
        self.selection = self.selection.ids.iter().copied().chain(self.selection.primary).filter(is_there).collect();
        self.record();
    }

    /// The scene and the selection before the last step, and the selection after it.
    pub(super) fn before_last_step(&self) -> Option<(ResolvedScene, &[Selection; 2])> {
        let (step, mut scene) = (self.steps.get(self.done.checked_sub(1)?)?, Scene::clone(self.scene()));
        step.patch.apply(&mut scene, Side::Before);
        Some((self.resolved.with_changed_scene(scene), &step.selections))
    }

    pub(crate) fn step_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.steps.iter().map(|step| step.name.as_str())
    }

    /// The files of baked light that undo or redo could bring back.
    pub(crate) fn baked_lights_in_history(&self) -> impl Iterator<Item = &str> {
        self.steps.iter().flat_map(|step| step.patch.baked_lights())
    }

    pub(crate) fn steps_done(&self) -> usize {
        self.done
    }

    /// Undoes or redoes until `done` steps are applied.
    pub(crate) fn go_to(&mut self, done: usize) {
        self.end_gesture();
        let mut scene = self.pool.copy_of(self.resolved.scene());
        while self.done != done.min(self.steps.len()) {
            let (step, side) = if done > self.done {
                self.done += 1;
                (&self.steps[self.done - 1], Side::After)
            } else {
                self.done -= 1;
                (&self.steps[self.done], Side::Before)
            };
            step.patch.apply(&mut scene, side);
            self.selection = side.of(&step.selections).clone();
            self.revision = *side.of(&step.revisions);
        }
        self.replace(self.resolved.with_changed_scene(scene));
    }

    pub(crate) fn undo(&mut self) {
        self.end_gesture();
        self.go_to(self.done.saturating_sub(1));
    }

    pub(crate) fn redo(&mut self) {
        self.end_gesture();
        self.go_to(self.done + 1);
    }

    pub(crate) fn is_modified(&self) -> bool {
        self.saved != Some(self.revision) || self.gesture.is_some()
    }

    pub(crate) fn set_saved(&mut self, is_saved: bool) {
        self.end_gesture();
        self.saved = is_saved.then_some(self.revision);
    }

    fn route(&self, id: NodeId) -> Option<Vec<usize>> {
        let mut last = self.last_route.borrow_mut();
        let at_its_end = last.len().checked_sub(1).and_then(|end| tree::along(&self.scene().nodes, &last).nth(end));
        if at_its_end.is_none_or(|node| node.id() != id) {
            *last = tree::route(&self.scene().nodes, id)?;
        }
        Some(last.clone())
    }

    /// A node at the clock's time, with the space that its transform is in.
    pub(crate) fn locate(&self, id: NodeId) -> Option<(Arc<Node>, Affine3A)> {
        let route = self.route(id)?;
        let moves = tree::along(&self.scene().nodes, &route).any(|node| node.moves());
        let scene = if moves { self.posed().scene().clone() } else { self.scene().clone() };
        let node = tree::along(&scene.nodes, &route).last()?;
        Some((node.clone(), node.world_from_holder(tree::matrix_along(&scene.nodes, &route[..route.len() - 1]))))
    }

    /// The primary node with its own `world_from_object`.
    pub(crate) fn primary(&self) -> Option<(Arc<Node>, Affine3A)> {
        let (node, world_from_parent) = self.locate(self.selection.primary?)?;
        let world_from_object = world_from_parent * node.transform.matrix();
        Some((node, world_from_object))
    }

    pub(crate) fn edit_node(&mut self, name: &str, id: NodeId, change: impl FnOnce(&mut Node)) {
        let route = self.route(id).unwrap_or_default();
        self.edit(name, |scene, _| tree::node_mut(&mut scene.nodes, &route).map(change).unwrap_or_default());
    }

    /// A single node is reached by its route, without a walk of the tree.
    pub(crate) fn edit_nodes(&mut self, name: &str, ids: &BTreeSet<NodeId>, mut change: impl FnMut(&mut Node)) {
        match ids.first().filter(|_| ids.len() == 1) {
            Some(id) => self.edit_node(name, *id, change),
            None => self.edit(name, |scene, _| {
                tree::edit_where(&mut scene.nodes, &|node| ids.contains(&node.id()), &mut change);
            }),
        }
    }
}
