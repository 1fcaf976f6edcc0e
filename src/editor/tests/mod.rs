//! The editor without a window, worked through the labels of its widgets.

mod drawing;
mod files;
mod inspector;
mod layouts;
mod levels;
mod panels;
mod shaders;
mod teaching;
mod timeline;
mod uv;

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Rect, Ui, Vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};

use super::request::Request;
use super::shell::{EarlyStart, Shell};
use crate::io::open::whole_path;
use crate::renderer::{Gpu, GpuChoice};
use crate::scene::{Node, Scene, tree};
use crate::workspace::{FileAction, Workspace};

const TWO_BOXES: &str = "camera: (position: (0, 0, 5), target: (0, 0, 0), lens: Orthographic(height: 4)), materials: {\"clay\": ()},
    nodes: [(name: \"A\", mesh: (material: \"clay\")), (name: \"B\", transform: (translation: (1.2, 0, 0)), mesh: (material: \"clay\")),
            (name: \"Sun\", transform: (translation: (0, 1.5, 0)), light: (shadows: true))]";

struct User {
    harness: Harness<'static, Option<Shell>>,
    folder: Arc<tempfile::TempDir>,
}

fn scene_text(fields: &str) -> String {
    format!("Scene(version: 1, {fields})")
}

impl User {
    fn open(fields: &str) -> Self {
        Self::open_with(fields, false)
    }

    fn open_with(fields: &str, draws: bool) -> Self {
        let folder = Arc::new(tempfile::tempdir().unwrap());
        std::fs::write(folder.path().join("a.scene.ron"), scene_text(fields)).unwrap();
        Self::start(folder, draws)
    }

    fn start(folder: Arc<tempfile::TempDir>, draws: bool) -> Self {
        let home = folder.path().to_owned();
        let show = move |ui: &mut Ui, editor: &mut Option<Shell>| match editor {
            Some(editor) => editor.show(ui),
            None => {
                let gpu = draws.then(|| Gpu::open(&GpuChoice { probes: true, ..GpuChoice::default() }).unwrap());
                let start = EarlyStart::new(&home.join("state"), Some(&home.join("a.scene.ron")));
                *editor = Some(Shell::new(ui.ctx(), start.with_gpu(gpu)));
            }
        };
        let harness = Harness::builder().with_size([1280.0, 1400.0]).with_step_dt(0.25).build_ui_state(show, None);
        let mut user = Self { harness, folder };
        user.settle();
        user
    }

    fn editor(&mut self) -> &mut Shell {
        self.harness.state_mut().as_mut().unwrap()
    }

    fn workspace(&mut self) -> &mut Workspace {
        &mut self.editor().services.workspace
    }

    fn send(&mut self, request: impl Into<Request>) {
        self.editor().apply(request.into());
    }

    fn scene(&mut self) -> Arc<Scene> {
        self.workspace().open.document.scene().clone()
    }

    fn node(&mut self, name: &str) -> Arc<Node> {
        tree::all(&self.scene().nodes).find(|node| node.name == name).unwrap().clone()
    }

    fn path(&self, name: &str) -> PathBuf {
        whole_path(&self.folder.path().join(name)).into()
    }

    #[track_caller]
    fn wait(&mut self, what: &str, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !is_done(self) {
            assert!(start.elapsed() < Duration::from_secs(40), "waited in vain for {what}");
            std::thread::sleep(Duration::from_millis(2));
            self.harness.step();
        }
    }

    fn settle(&mut self) {
        for _ in 0..2 {
            self.harness.run_steps(2);
            self.wait("the jobs", |user| user.workspace().jobs.is_idle());
        }
    }

    /// The widget with this label, or else a text that holds it.
    fn find(&self, label: &str) -> Option<Rect> {
        let named = self
            .harness
            .query_all_by_label(label)
            .min_by_key(|node| node.accesskit_node().role() == egui::accesskit::Role::Label);
        named.or_else(|| self.harness.query_all_by_label_contains(label).next()).map(|node| node.rect())
    }

    #[track_caller]
    fn see(&mut self, label: &str) -> Rect {
        self.wait(label, |user| user.find(label).is_some());
        self.harness.step();
        self.find(label).unwrap()
    }

    fn press(&mut self, pos: Pos2, pressed: bool, modifiers: Modifiers) {
        self.harness.hover_at(pos);
        self.harness.event_modifiers(
            Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers },
            modifiers,
        );
        self.harness.step();
    }

    #[track_caller]
    fn click_with(&mut self, label: &str, modifiers: Modifiers) {
        self.see(label);
        let named = self
            .harness
            .query_all_by_label(label)
            .min_by_key(|node| node.accesskit_node().role() == egui::accesskit::Role::Label);
        named.unwrap_or_else(|| panic!("nothing is labelled just {label}")).click_modifiers(modifiers);
        self.settle();
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        self.click_with(label, Modifiers::NONE);
    }

    #[track_caller]
    fn drag(&mut self, label: &str, by: Vec2) {
        let from = self.see(label).center();
        self.press(from, true, Modifiers::NONE);
        for step in 1..=3 {
            self.harness.hover_at(from + by * step as f32 / 3.0);
            self.harness.step();
        }
        self.press(from + by, false, Modifiers::NONE);
        self.settle();
    }

    #[track_caller]
    fn drag_onto(&mut self, label: &str, target: &str) {
        let by = self.see(target).center() - self.see(label).center();
        self.drag(label, by);
    }

    fn key(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Replaces the text of the field that has the keys.
    fn enter(&mut self, text: &str) {
        self.key(Modifiers::COMMAND, Key::A);
        self.harness.event(Event::Text(text.to_owned()));
        self.key(Modifiers::NONE, Key::Enter);
    }

    #[track_caller]
    fn set(&mut self, label: &str, text: &str) {
        self.click(label);
        self.enter(text);
    }

    #[track_caller]
    fn choose(&mut self, label: &str, item: &str) {
        self.click(label);
        self.click(&format!("{label}: {item}"));
    }

    fn command(&mut self, words: &str) {
        self.key(Modifiers::COMMAND, Key::P);
        self.enter(words);
    }

    /// Answers the file dialog, which must be open.
    #[track_caller]
    fn pick(&mut self, name: &str) {
        assert!(self.workspace().wanted_path.is_some(), "no file dialog is open");
        self.send(FileAction::Chosen(Some(whole_path(&self.path(name)))));
        self.settle();
    }

    fn steps(&mut self) -> Vec<String> {
        self.workspace().open.document.step_names().map(str::to_owned).collect()
    }
}
