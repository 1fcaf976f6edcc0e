//! Every command, once, with its menu, its keys and its condition.

use clap::ValueEnum;
use egui::{Key, Modifiers};
use glam::Vec3;

use super::command::{Command, Entry, Menu};
use super::layouts::ReadyLayout;
use super::panel_info::{DockPlace, PanelInfo};
use super::request::{Dialog, ShellAction};
use super::viewport::tool::ToolButton;
use super::viewport::tools;
use crate::bake::MapKind;
use crate::material::pipeline::inspection::View;
use crate::scene::{Lens, LightKind, MeshSource};
use crate::workspace::document::Selection;
use crate::workspace::uv::UvJob;
use crate::workspace::{
    Action, BakeJob, Closing, Comparison, EXAMPLES, Edit, FileAction, PanelKind, Projector, Purpose, Select,
    ViewAction, Workspace,
};

const PLAIN: Modifiers = Modifiers::NONE;
const SHIFT: Modifiers = Modifiers::SHIFT;
/// Cmd on macOS.
const CTRL: Modifiers = Modifiers::COMMAND;
const CTRL_SHIFT: Modifiers = CTRL.plus(SHIFT);

macro_rules! menu {
    ($title:expr; $($entry:expr),* $(,)?) => {
        Menu { title: $title, entries: vec![$(Entry::from($entry)),*] }
    };
}

fn list(title: &'static str, kind: &'static str, commands: impl IntoIterator<Item = Command>) -> Menu {
    Menu { title, entries: commands.into_iter().map(|command| command.about(kind).into()).collect() }
}

fn has_selection(workspace: &Workspace) -> bool {
    workspace.open.document.selection.primary.is_some()
}

fn file() -> Menu {
    let examples =
        EXAMPLES.iter().enumerate().map(|(index, (title, _))| Command::new(*title, Closing::OpenExample(index)));
    menu!["File";
        Command::new("New", Closing::New).key(CTRL, Key::N),
        Command::new("Open…", Closing::Open).key(CTRL, Key::O),
        Entry::RecentFiles,
        Entry::Menu(list("Examples", "Example", examples)),
        Entry::Separator,
        Command::new("Save", FileAction::Save).key(CTRL, Key::S),
        Command::new("Save as…", Purpose::SaveAs(None)).key(CTRL_SHIFT, Key::S),
        Command::new("Collect assets…", Purpose::Collect),
        Entry::Separator,
        Command::new("Import model…", Purpose::Import).key(CTRL, Key::I),
        Command::new("Load material…", Purpose::LoadMaterial),
        Command::new("Find missing files…", Purpose::Relink).only_if(|now| !now.open.statistics.missing_files.is_empty()),
        Entry::Separator,
        Command::new("Export GLB…", Purpose::Export("glb")),
        Command::new("Export OBJ…", Purpose::Export("obj")),
        Command::new("Render image…", Dialog::RenderImage).key(PLAIN, Key::F12),
        Entry::Separator,
        Command::new("Quit", Closing::Quit).key(CTRL, Key::Q),
    ]
}

fn edit() -> Menu {
    let can_redo = |now: &Workspace| now.open.document.steps_done() < now.open.document.step_names().len();
    menu!["Edit";
        Command::new("Undo", Action::Undo).key(CTRL, Key::Z).only_if(|now| now.open.document.steps_done() > 0),
        Command::new("Redo", Action::Redo).key(CTRL_SHIFT, Key::Z).key(CTRL, Key::Y).only_if(can_redo),
        Entry::Separator,
        Command::new("Cut", Action::Cut).key(CTRL, Key::X).only_if(has_selection),
        Command::new("Copy", Action::Copy).key(CTRL, Key::C).only_if(has_selection),
        Command::new("Paste", Action::Paste(None)).key(CTRL, Key::V),
        Command::new("Duplicate", Edit::Duplicate).key(CTRL, Key::D).key(SHIFT, Key::D).only_if(has_selection),
        Command::new("Delete", Edit::Delete).key(PLAIN, Key::Delete).key(PLAIN, Key::Backspace).only_if(has_selection),
        Entry::Separator,
        Command::new("Rename", Action::BeginRename).key(PLAIN, Key::F2).only_if(has_selection),
        Command::new("Group", Edit::Group).key(CTRL, Key::G).only_if(has_selection),
        Command::new("Hide or show", Edit::ToggleVisible).key(PLAIN, Key::H).only_if(has_selection),
        Entry::Separator,
        Command::new("Select all", Select::All).key(CTRL, Key::A),
        Command::new("Select none", Select::Only(Selection::default())).key(PLAIN, Key::Escape),
        Entry::Separator,
        Entry::Menu(tools()),
    ]
}

fn tools() -> Menu {
    let tool = |ToolButton { tool, keys, .. }| {
        let command = Command::new(tool.label(), ViewAction::UseTool(tool)).about("Tool");
        keys.iter()
            .fold(command, |command, key| command.key(PLAIN, *key))
            .on_if(move |now, _| now.open.view.tool == tool)
    };
    let switch = |label: &str, action: ViewAction, key| Command::new(label, action).key(PLAIN, key);
    let mut menu = menu!["Tools";
        Entry::Separator,
        switch("Edit projector", ViewAction::ToggleProjector(Projector::Object), Key::P).on_if(|now, _| now.open.view.edited_projector == Some(Projector::Object)),
        switch("Local axes", ViewAction::ToggleLocal, Key::T).on_if(|now, _| now.open.view.is_local),
        switch("Snap", ViewAction::ToggleSnap, Key::Y).on_if(|now, _| now.open.view.snap.is_on),
    ];
    menu.entries.splice(..0, tools::buttons().map(tool).map(Entry::from));
    menu
}

fn bake() -> Menu {
    let has_mesh = |now: &Workspace| now.open.document.primary().is_some_and(|(node, _)| node.mesh.is_some());
    let map = |kind: &MapKind| {
        Command::new(format!("{} map", kind.title()), BakeJob::Map(*kind))
            .only_if(|now| !now.selected_meshes().is_empty())
    };
    menu!["Bake";
        Command::new("Unwrap", UvJob::Unwrap).key(SHIFT, Key::U).only_if(has_mesh),
        Entry::Menu(list("Bake a map", "Bake", MapKind::value_variants().iter().map(map))),
        Command::new("Make game-ready", BakeJob::GameReady).only_if(|now| !now.selected_meshes().is_empty()),
        Entry::Separator,
        Command::new("Bake settings", Action::Reveal(PanelKind::Baking)),
    ]
}

fn add() -> Menu {
    let primitive = |source: MeshSource| Command::new(source.name(), Edit::AddPrimitive(source));
    let light = |kind: LightKind| Command::new(format!("{} light", kind.name()), Edit::AddLight(kind));
    let mut menu = list("Add", "Add", MeshSource::variants().into_iter().skip(1).map(primitive));
    menu.entries.push(Entry::Separator);
    menu.entries.extend(list("", "Add", LightKind::variants().into_iter().map(light)).entries);
    menu.entries.push(Entry::Separator);
    menu.entries.push(Command::new("Empty group", Edit::AddGroup).about("Add").into());
    menu.entries.push(Command::new("Model…", Purpose::Import).about("Add").into());
    menu
}

fn view() -> Menu {
    let sides = [
        ("Front", Vec3::Z, PLAIN, Key::Num1),
        ("Back", Vec3::NEG_Z, CTRL, Key::Num1),
        ("Right", Vec3::X, PLAIN, Key::Num3),
        ("Left", Vec3::NEG_X, CTRL, Key::Num3),
        ("Top", Vec3::Y, PLAIN, Key::Num7),
        ("Bottom", Vec3::NEG_Y, CTRL, Key::Num7),
    ];
    let sides =
        sides.map(|(label, from, modifiers, key)| Command::new(label, ViewAction::LookFrom(from)).key(modifiers, key));
    let drawing = |&view: &View| {
        Command::new(view.label(), ViewAction::DrawAs(view)).on_if(move |now, _| now.open.view.drawn_as == view)
    };
    let comparing = |comparison: Option<Comparison>| {
        let label = comparison.map_or("No comparison".to_owned(), |comparison| comparison.labels().join(" | "));
        Command::new(label, ViewAction::Compare(comparison)).on_if(move |now, _| now.open.view.comparison == comparison)
    };
    let comparisons = [None].into_iter().chain(Comparison::ALL.map(Some)).map(comparing);
    let with_image = Command::new("Now | Image file…", Purpose::Reference)
        .on_if(|now, _| now.open.view.comparison == Some(Comparison::NowImage));
    let with_before = comparing(Some(Comparison::BeforeNow)).only_if(|now| now.open.view.before.is_some());
    let comparisons = comparisons.chain([with_before, with_image]);
    let frame_selected = Command::new("Frame selected", ViewAction::FrameSelected).only_if(has_selection);
    let orthographic = Command::new("Orthographic", ViewAction::TogglePerspective)
        .on_if(|now, _| matches!(now.open.view.camera.lens, Lens::Orthographic { .. }));
    menu!["View";
        frame_selected.key(PLAIN, Key::F).key(PLAIN, Key::Period),
        Command::new("Frame all", ViewAction::FrameAll).key(PLAIN, Key::Home).key(SHIFT, Key::F),
        Entry::Menu(list("Look from", "View", sides)),
        orthographic.key(PLAIN, Key::Num5),
        Entry::Separator,
        Command::new("Go to the scene's camera", ViewAction::LookThroughCamera).key(PLAIN, Key::Num0),
        Entry::ModelCameras,
        Command::new("Save view as the scene's camera", Edit::SetCameraToView),
        Entry::Separator,
        Command::new("Grid", ShellAction::ToggleGrid).on_if(|_, preferences| preferences.shows_grid),
        Entry::Menu(list("Draw as", "View", View::value_variants().iter().map(drawing))),
        Entry::Menu(list("Split view", "Compare", comparisons)),
    ]
}

fn window(panels: &[PanelInfo]) -> Menu {
    let showing = |info: &PanelInfo| {
        let command = Command::new(info.title, ShellAction::ShowPanel(info.id));
        info.key.into_iter().fold(command, |command, key| command.key(PLAIN, key))
    };
    let layout = |ready: ReadyLayout, key| {
        let command = Command::new(ready.title(), ShellAction::UseLayout(ready)).about("Layout").key(PLAIN, key);
        command.on_if(move |_, preferences| ReadyLayout::of(&preferences.layout) == Some(ready))
    };
    let larger = Command::new("Larger interface", ShellAction::ScaleInterface(1));
    menu!["Window";
        layout(ReadyLayout::Scene, Key::F5),
        layout(ReadyLayout::Uv, Key::F6),
        layout(ReadyLayout::Study, Key::F7),
        Entry::Separator,
        Entry::Menu(list("Panels", "Panel", panels.iter().filter(|info| info.place != DockPlace::Centre).map(showing))),
        Command::new("Fill the window with a panel", ShellAction::ToggleFill(None)).key(SHIFT, Key::Space),
        Entry::Separator,
        Command::new("Light theme", ShellAction::ToggleTheme).on_if(|_, preferences| preferences.is_light),
        larger.key(CTRL, Key::Plus).key(CTRL, Key::Equals).key(CTRL_SHIFT, Key::Plus),
        Command::new("Smaller interface", ShellAction::ScaleInterface(-1)).key(CTRL, Key::Minus),
        Command::new("Normal interface size", ShellAction::ScaleInterface(0)).key(CTRL, Key::Num0),
    ]
}

fn help() -> Menu {
    menu!["Help";
        Command::new("Mouse and keys", Dialog::Help).key(PLAIN, Key::F1),
        Command::new("Command palette…", Dialog::Palette).key(CTRL, Key::P).key(CTRL_SHIFT, Key::P).key(PLAIN, Key::F3),
        Command::new("About", Dialog::About),
    ]
}

/// The menu bar.
pub(super) fn build(panels: &[PanelInfo]) -> Menu {
    Menu { title: "", entries: [file(), edit(), add(), bake(), view(), window(panels), help()].map(Entry::Menu).into() }
}
