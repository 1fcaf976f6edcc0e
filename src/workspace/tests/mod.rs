//! The workspace alone: no egui, no window and no GPU.

mod arrivals;
mod baking;
mod editing;
mod files;
mod instances;
mod light_baking;
mod placing;
mod project;
mod random;
mod reloading;
mod several;
mod shaders;
mod sharing;
mod switches;

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::document::Selection;
use super::*;
use crate::io::open::whole_path;
use crate::scene::{Node, Scene, tree};

struct Desk {
    workspace: Workspace,
    folder: Arc<tempfile::TempDir>,
}

impl Desk {
    fn open(fields: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.scene.ron"), format!("Scene(version: 1, {fields})")).unwrap();
        Self::start(Arc::new(folder), "a.scene.ron")
    }

    fn start(folder: Arc<tempfile::TempDir>, name: &str) -> Self {
        let workspace = Workspace::new(&folder.path().join("state"), Some(&folder.path().join(name)), Arc::new(|| ()));
        let mut desk = Self { workspace, folder };
        desk.settle();
        desk
    }

    fn path(&self, name: &str) -> String {
        whole_path(&self.folder.path().join(name))
    }

    fn write_scene(&self, name: &str, fields: &str) {
        std::fs::write(self.path(name), format!("Scene(version: 1, {fields})")).unwrap();
    }

    fn level(&mut self, edit: LevelEdit) {
        self.act(Action::Level(edit));
    }

    /// Where the nodes of a name, with or without a number, are in the world.
    fn places(&self, name: &str) -> Vec<[f32; 3]> {
        let named =
            self.workspace.resolved().nodes().filter(|own| crate::scene::text::without_number(&own.node.name) == name);
        named.map(|own| ((own.world_from_object.translation * 1e3).round() / 1e3).to_array()).collect()
    }

    fn write_png(&self, name: &str, side: u32) {
        image::RgbImage::new(side, side).save(self.path(name)).unwrap();
    }

    #[track_caller]
    fn wait(&mut self, what: &str, is_done: impl Fn(&Workspace) -> bool) {
        let start = Instant::now();
        self.workspace.update();
        while !is_done(&self.workspace) {
            assert!(start.elapsed() < Duration::from_secs(60), "waited in vain for {what}");
            std::thread::sleep(Duration::from_micros(200));
            self.workspace.update();
        }
    }

    fn settle(&mut self) {
        self.wait("the jobs", |workspace| workspace.jobs.is_idle());
    }

    fn act(&mut self, action: Action) {
        self.workspace.apply(action);
        self.workspace.apply(Action::EndGesture);
        self.settle();
    }

    fn edit(&mut self, edit: Edit) {
        self.act(Action::Edit(edit));
    }

    fn choose(&mut self, purpose: Purpose, name: &str) {
        self.act(Action::File(FileAction::Choose(purpose)));
        self.act(Action::File(FileAction::Chosen(Some(self.path(name)))));
    }

    fn node(&self, name: &str) -> Arc<Node> {
        tree::all(&self.workspace.scene().nodes).find(|node| node.name == name).unwrap().clone()
    }

    fn select(&mut self, name: &str) {
        self.act(Action::Select(Select::Only([self.node(name).id()].into_iter().collect())));
    }

    /// An edit of the primary node, as the inspector sends it.
    fn node_edit(&self, change: impl FnOnce(&mut Node)) -> Option<Edit> {
        let before = self.workspace.open.document.primary()?.0.without_children();
        let mut after = before.clone();
        change(&mut after);
        Some(Edit::Nodes { step: "Change".to_owned(), before: before.into(), after: after.into() })
    }

    fn text(&self) -> String {
        self.workspace.scene().to_ron().unwrap()
    }
}
