//! What each command does.

use glam::Vec3;

use super::Editor;
use super::commands::Command;
use super::document::{Selection, nodes};
use super::files::Purpose;
use super::panels::{self, Panel};
use super::prompts::Prompt;
use super::viewport::Tool;
use crate::scene::{Node, Scene, tree};

impl Editor {
    pub(super) fn run(&mut self, command: Command) {
        let closes_scene = matches!(
            command,
            Command::New | Command::Open | Command::OpenPath(_) | Command::OpenExample(_) | Command::Quit
        );
        if !closes_scene || !self.document.is_modified() {
            self.run_unasked(command);
        } else if !self.prompts.iter().any(|prompt| matches!(prompt, Prompt::Unsaved(_))) {
            self.prompts.push(Prompt::Unsaved(command));
        }
    }

    /// Runs a command without asking about unsaved work.
    pub(super) fn run_unasked(&mut self, command: Command) {
        self.context.request_repaint();
        self.message.clear();
        let (label, view) = (command.label(), &mut self.viewport);
        match command {
            Command::New => self.open_empty(),
            Command::Open => self.choose(Purpose::Open),
            Command::OpenPath(path) => self.open(path),
            Command::OpenExample(index) => self.open_example(index),
            Command::Import => self.choose(Purpose::Import),
            Command::Save => self.save(None),
            Command::SaveAs => self.choose(Purpose::SaveAs(None)),
            Command::Export(extension) => self.choose(Purpose::Export(extension)),
            Command::Collect => self.choose(Purpose::Collect),
            Command::RenderImage => self.prompts.push(Prompt::RenderImage([1920, 1080], false)),
            Command::Relink => self.choose(Purpose::Relink),
            Command::LoadMaterial => self.choose(Purpose::LoadMaterial),
            Command::Quit => self.quit_once_written(),
            Command::Undo => self.document.undo(),
            Command::Redo => self.document.redo(),
            Command::Copy => self.copy(),
            Command::Cut => {
                self.copy();
                self.step(&label, nodes::delete);
            }
            Command::Paste => self.paste(),
            Command::Duplicate => self.step(&label, nodes::duplicate),
            Command::Delete => self.step(&label, nodes::delete),
            Command::Group => self.step(&label, nodes::group),
            Command::Rename => {
                self.panels.outliner.renamed = self.document.selection.primary;
                self.show_panel(Panel::Outliner);
            }
            Command::ToggleVisible => {
                let visible = self.document.primary().is_some_and(|(node, _)| !node.visible);
                self.step(if visible { "Show" } else { "Hide" }, |scene, selection| {
                    tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| {
                        node.visible = visible
                    })
                });
            }
            Command::SelectAll if self.panels.uv.is_under_pointer => self.panels.uv.select_all(true),
            Command::SelectNone if self.panels.uv.is_under_pointer => self.panels.uv.select_all(false),
            Command::SelectAll => {
                self.document.selection = tree::all(&self.document.scene().nodes).map(|node| node.id()).collect()
            }
            Command::SelectNone => {
                (self.document.selection, self.panels.inspected_material) = (Selection::default(), None)
            }
            Command::AddPrimitive(source) => {
                let (library, ground) =
                    (self.document.library.clone(), (view.camera.target.with_y(0.0) * 4.0).round() / 4.0);
                self.step(&format!("Add {}", label.to_lowercase()), |scene, selection| {
                    nodes::add_primitive(scene, selection, &library, source, ground)
                });
            }
            Command::AddLight(kind) => {
                let light = nodes::new_light(
                    kind,
                    view.camera.target,
                    0.35 * view.camera.position.distance(view.camera.target),
                );
                self.step(&format!("Add {}", label.to_lowercase()), |scene, selection| {
                    nodes::add(scene, selection, [light])
                });
            }
            Command::AddGroup => {
                self.step("Add group", |scene, selection| nodes::add(scene, selection, [Node::default()]))
            }
            Command::UseTool(tool) => {
                view.tool = tool;
                if tool == Tool::Probe {
                    self.show_panel(Panel::Probe);
                }
            }
            Command::ToggleProjector => view.edits_projector ^= true,
            Command::ToggleLocal => view.is_local ^= true,
            Command::ToggleSnap => view.snap.is_on ^= true,
            Command::FrameSelected => view.frame(nodes::bounds(
                &nodes::outermost(self.document.scene(), &self.document.selection),
                &self.document.library,
            )),
            Command::FrameAll => view.frame(self.document.library.loose_bounds(self.document.scene())),
            Command::LookAlong(axis, is_positive) => {
                view.look_from(Vec3::AXES[axis] * if is_positive { 1.0 } else { -1.0 })
            }
            Command::TogglePerspective => view.toggle_perspective(self.document.scene().camera.lens),
            Command::LookThroughCamera => view.camera = self.document.scene().camera,
            Command::SaveViewAsCamera => {
                let camera = view.camera;
                self.step("Set camera", |scene, _| scene.camera = camera);
                self.say("The scene's camera is now this view");
            }
            Command::ShowView(shown) => view.view = shown,
            Command::Compare(comparison) => view.comparison = comparison,
            Command::ToggleGrid => self.preferences.shows_grid ^= true,
            Command::ShowPanel(panel) => self.show_panel(panel),
            Command::ResetLayout => self.panels.next_layout = Some(panels::default_layout()),
            Command::ToggleTheme => {
                self.preferences.is_light ^= true;
                self.apply_appearance();
            }
            Command::ScaleInterface(steps) => {
                self.preferences.scale =
                    if steps == 0 { 1.0 } else { (self.preferences.scale + 0.125 * f32::from(steps)).clamp(0.5, 3.0) };
                self.apply_appearance();
            }
            Command::Palette => self.palette = Some(Default::default()),
            Command::Help => self.prompts.push(Prompt::Help),
        }
    }

    fn quit_once_written(&mut self) {
        self.call_off_quitting();
        match self.is_writing() {
            true => self.prompts.push(Prompt::Writing),
            false => self.quit(),
        }
    }

    pub(super) fn quit(&mut self) {
        self.has_quit = true;
        self.files.recovery.discard();
        self.write_preferences();
    }

    pub(super) fn call_off_quitting(&mut self) {
        self.prompts.retain(|prompt| !matches!(prompt, Prompt::Writing));
    }

    /// The system's clipboard gets RON, so that nodes can go to another editor or into a text file.
    fn copy(&mut self) {
        let clip = nodes::copied(self.document.scene(), &self.document.selection);
        clip.to_ron().into_iter().for_each(|text| self.context.copy_text(text));
        self.clipboard = Some(clip);
    }

    fn paste(&mut self) {
        let pasted = |event: &egui::Event| match event {
            egui::Event::Paste(text) | egui::Event::Text(text) => Scene::from_ron(text.as_bytes()).ok(),
            _ => None,
        };
        match self.context.input(|input| input.events.iter().find_map(pasted)).or_else(|| self.clipboard.clone()) {
            Some(clip) => self.step("Paste", |scene, selection| nodes::paste(scene, selection, &clip)),
            None => self.say("The clipboard holds no objects"),
        }
    }
}
