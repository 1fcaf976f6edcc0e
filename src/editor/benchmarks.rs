//! The rows of `scripts/bench` that time whole frames of the editor, without a GPU.

use std::path::Path;
use std::time::{Duration, Instant};

use egui::{Event, Modifiers, PointerButton, Pos2, RawInput, Rect, vec2};

use super::panel_info::PanelId;
use super::request::ShellAction;
use super::shell::{EarlyStart, Shell};
use crate::scene::tree;
use crate::workspace::Select;
use crate::workspace::benchmarks::{BenchmarkError, median_milliseconds};
use crate::workspace::uv::UvAction;

struct Editor {
    shell: Shell,
    egui: egui::Context,
    /// Where the UV panel shows the unit square.
    square: Option<Rect>,
}

impl Editor {
    fn open(file: &Path) -> Self {
        let egui = egui::Context::default();
        egui.enable_accesskit();
        let shell = Shell::new(&egui, EarlyStart::new(&file.with_extension("state"), Some(file)));
        let mut editor = Self { shell, egui, square: None };
        editor.settle();
        editor
    }

    fn frame(&mut self, event: Option<Event>) -> Duration {
        let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(1920.0, 1080.0)));
        let input = RawInput { screen_rect, events: event.into_iter().collect(), ..RawInput::default() };
        let start = Instant::now();
        let mut output = self.egui.run_ui(input, |ui| self.shell.show(ui));
        std::hint::black_box(self.egui.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point));
        let time = start.elapsed();
        output.textures_delta.clear();
        let mut widgets = output.platform_output.accesskit_update.iter().flat_map(|update| &update.nodes);
        let square = widgets.find(|(_, node)| node.label() == Some("Unit square")).and_then(|(_, node)| node.bounds());
        self.square =
            square.map(|own| Rect::from_x_y_ranges(own.x0 as f32..=own.x1 as f32, own.y0 as f32..=own.y1 as f32));
        time
    }

    fn settle(&mut self) {
        for _ in 0..3 {
            self.frame(None);
            while !self.shell.services.workspace.jobs.is_idle() {
                self.frame(None);
            }
        }
    }

    fn button(&mut self, pos: Pos2, pressed: bool) -> Duration {
        self.frame(Some(Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        }))
    }
}

/// Times the UV panel: the frame of a click that selects an island and the next, which shows it; or one frame of
/// dragging that island. In milliseconds.
pub(crate) fn measure(file: &Path, drags: bool) -> Result<f64, BenchmarkError> {
    let mut editor = Editor::open(file);
    let model = tree::all(&editor.shell.services.workspace.scene().nodes).find(|node| node.model_path().is_some());
    let selection = [model.ok_or(BenchmarkError::NoMesh)?.id()].into_iter().collect();
    editor.shell.apply(Select::Only(selection).into());
    editor.shell.apply(ShellAction::ShowPanel(PanelId("Uv")).into());
    editor.settle();
    let at = editor.square.ok_or(BenchmarkError::NotShown("the layout"))?.center() + vec2(0.3, 0.3);
    editor.frame(Some(Event::PointerMoved(at)));
    let click = |_| {
        editor.shell.apply(UvAction::SelectAll(false).into());
        editor.button(at, true);
        editor.button(at, false) + editor.frame(None)
    };
    let mut times: Vec<Duration> = (0..9).map(click).collect();
    editor.shell.services.workspace.open.uv.selection.extent.ok_or(BenchmarkError::NotShown("a selection"))?;
    if drags {
        editor.button(at, true);
        times = (10..31u8).map(|way| editor.frame(Some(Event::PointerMoved(at + vec2(way.into(), 0.0))))).collect();
        editor
            .shell
            .services
            .workspace
            .open
            .document
            .is_in_gesture()
            .then_some(())
            .ok_or(BenchmarkError::NotShown("a drag"))?;
    }
    Ok(median_milliseconds(times))
}

/// The longest frame in the two seconds after the asset browser is opened beside a scene, in milliseconds.
pub(crate) fn measure_assets(file: &Path) -> Result<f64, BenchmarkError> {
    let mut editor = Editor::open(file);
    editor.shell.apply(ShellAction::ShowPanel(PanelId("Assets")).into());
    let frame = |_| {
        std::thread::sleep(Duration::from_millis(16));
        editor.frame(None)
    };
    let longest = (0..120).map(frame).max().unwrap_or_default();
    let listing = editor.shell.services.workspace.project.listing.as_ref();
    listing.map(|_| longest.as_secs_f64() * 1e3).ok_or(BenchmarkError::NotShown("the folder"))
}
