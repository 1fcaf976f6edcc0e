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
use crate::renderer::Ability;
use crate::scene::{Lens, LightKind, MeshSource, Node};
use crate::system::{BROWSER_PROJECT, IS_BROWSER};
use crate::workspace::document::Selection;
use crate::workspace::document::arranging::{Arrangement, Edge, Origin, has_free_origin};
use crate::workspace::uv::UvJob;
use crate::workspace::{
    Action, BakeJob, ClockAction, Closing, Comparison, EXAMPLES, Edit, FileAction, LevelEdit, Overlay, PanelKind,
    Pivot, Projector, Purpose, Select, SnapMode, Tool, ViewAction, Workspace,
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

fn primary_is(workspace: &Workspace, test: fn(&Node) -> bool) -> bool {
    workspace.open.document.primary().is_some_and(|(node, _)| test(&node))
}

fn file() -> Menu {
    let examples = EXAMPLES.iter().enumerate().map(|(index, own)| Command::new(own.title, Closing::OpenExample(index)));
    let part = |ending: &'static str| {
        let command = Command::new(format!("As {}…", ending.to_uppercase()), Purpose::ExportSelection(ending));
        command.about("Export selection").only_if(has_selection)
    };
    let mut menu = menu!["File";
        // A browser keeps Ctrl+N for itself.
        Command::new("New scene", Closing::New).key(if IS_BROWSER { Modifiers::ALT } else { CTRL }, Key::N),
        Command::new("Open…", Closing::Open).key(CTRL, Key::O),
        Entry::RecentFiles,
        Command::new("Gallery of examples…", Dialog::Gallery).key(CTRL, Key::E),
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
        Entry::Menu(Menu { title: "Export selection", entries: vec![part("glb").into(), part("obj").into()] }),
        Command::new("Render image…", Dialog::RenderImage).key(PLAIN, Key::F12).needing(Ability::Readback),
        Entry::Separator,
    ];
    let in_browser = [
        Command::new("Project files…", Dialog::ProjectFiles),
        Command::new("Download project", Purpose::ProjectArchive(BROWSER_PROJECT.to_owned())),
        Command::new("Share as a link…", Purpose::Link),
    ];
    match IS_BROWSER {
        true => menu.entries.extend(in_browser.map(Entry::from)),
        false => menu.entries.push(Command::new("Quit", Closing::Quit).key(CTRL, Key::Q).into()),
    }
    menu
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
        Command::new("Ungroup", LevelEdit::Ungroup).key(CTRL_SHIFT, Key::G).only_if(|now| primary_is(now, Node::is_group)),
        Command::new("Hide or show", Edit::ToggleVisible).key(PLAIN, Key::H).only_if(has_selection),
        Command::new("Lock or unlock", LevelEdit::ToggleLocked).key(PLAIN, Key::L).only_if(has_selection),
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
        let command = command.needing((tool == Tool::PROBE).then_some(Ability::Probe));
        keys.iter()
            .fold(command, |command, key| command.key(PLAIN, *key))
            .on_if(move |now, _| now.open.view.tool == tool)
    };
    let switch = |label: &str, action: ViewAction, key| Command::new(label, action).key(PLAIN, key);
    let snapping = |mode: SnapMode| {
        let command = Command::new(mode.label(), ViewAction::SnapTo(mode));
        let command = if mode == SnapMode::Vertex { command.key(PLAIN, Key::V) } else { command };
        command.on_if(move |now, _| now.open.view.snap.mode == mode)
    };
    let pivot = |own: Pivot| {
        Command::new(own.label(), ViewAction::SetPivot(own)).on_if(move |now, _| now.open.view.pivot == own)
    };
    let mut menu = menu!["Tools";
        Entry::Separator,
        switch("Edit projector", ViewAction::ToggleProjector(Projector::Object), Key::P).on_if(|now, _| now.open.view.edited_projector == Some(Projector::Object)),
        switch("Local axes", ViewAction::ToggleLocal, Key::T).on_if(|now, _| now.open.view.is_local),
        switch("Snap", ViewAction::ToggleSnap, Key::Y).on_if(|now, _| now.open.view.snap.is_on),
        Entry::Menu(list("Snap to", "Snap to", SnapMode::ALL.map(snapping))),
        Entry::Menu(list("Pivot", "Pivot", Pivot::ALL.map(pivot))),
        Command::new("Move only the origin", ViewAction::ToggleOriginOnly).on_if(|now, _| now.open.view.moves_origin_only),
    ];
    menu.entries.splice(..0, tools::buttons().map(tool).map(Entry::from));
    menu
}

fn object() -> Menu {
    let has_several = |now: &Workspace| now.open.document.selection.ids.len() > 1;
    let is_in_instance = |now: &Workspace| {
        now.open.document.selection.primary.is_some_and(|id| now.resolved().instance_of(id).is_some())
    };
    let edges = [["Left", "Middle in X", "Right"], ["Bottom", "Middle in Y", "Top"], ["Back", "Middle in Z", "Front"]];
    let align = |(axis, labels): (usize, [&'static str; 3])| {
        let command = move |(label, edge)| Command::new(label, Arrangement::Align(axis, edge)).only_if(has_several);
        labels.into_iter().zip([Edge::Low, Edge::Middle, Edge::High]).map(command)
    };
    let distribute = |(axis, label)| Command::new(label, Arrangement::Distribute(axis)).only_if(has_several);
    let origins = [("To the centre", Origin::Centre), ("To the base", Origin::Base), ("To the world's", Origin::World)];
    let origin = |(label, origin)| {
        Command::new(label, Arrangement::MoveOrigin(origin)).only_if(|now| primary_is(now, has_free_origin))
    };
    menu!["Object";
        Command::new("Make prefab…", Purpose::Prefab).key(CTRL, Key::K).only_if(has_selection),
        Command::new("Open the prefab", Closing::OpenSelectedSource).key(PLAIN, Key::O).only_if(|now| now.selected_source().is_some()),
        Command::new("Back from the prefab", Closing::Back).key(SHIFT, Key::O).only_if(|now| !now.outer_scenes.is_empty()),
        Command::new("Unpack the instance", LevelEdit::Unpack).only_if(is_in_instance),
        Entry::Separator,
        Command::new("Repeat the last step", LevelEdit::Repeat).key(SHIFT, Key::R).only_if(has_selection),
        Command::new("Drop to the floor", Arrangement::DropToFloor).key(PLAIN, Key::End).only_if(has_selection),
        Command::new("Array…", Dialog::Array).key(SHIFT, Key::A).only_if(has_selection),
        Entry::Menu(list("Align with the last selected", "Align", edges.into_iter().enumerate().flat_map(align))),
        Entry::Menu(list("Distribute", "Distribute", ["Along X", "Along Y", "Along Z"].into_iter().enumerate().map(distribute))),
        Entry::Menu(list("Move the origin", "Move the origin", origins.map(origin))),
    ]
}

fn bake() -> Menu {
    let has_mesh = |now: &Workspace| now.open.document.primary().is_some_and(|(node, _)| node.mesh.is_some());
    let map = |kind: &MapKind| {
        Command::new(format!("{} map", kind.title()), BakeJob::Map(*kind))
            .only_if(|now| !now.selected_meshes().is_empty())
    };
    menu!["Bake";
        Command::new("Bake light", BakeJob::Light).key(SHIFT, Key::B).only_if(|now| now.resolved().objects().next().is_some()),
        Command::new("Remove baked light", Action::RemoveBakedLight).only_if(|now| now.scene().baked_light.is_some()),
        Entry::Separator,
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
    menu.entries.push(Command::new("Decal…", Purpose::NewDecal(None)).about("Add").into());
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
    let isolate = Command::new("Isolate the selection", ViewAction::ToggleIsolation)
        .only_if(|now| has_selection(now) || now.open.view.isolated_from.is_some());
    let step = |label: &str, steps: isize, key: Key| {
        Command::new(label, Action::StepViews(steps)).key(PLAIN, key).only_if(|now| !now.scene().views.is_empty())
    };
    let present = Command::new("Present", ViewAction::TogglePresenting).on_if(|now, _| now.open.view.is_presenting);
    let overlay = |own: Overlay| {
        Command::new(own.label(), ViewAction::ToggleOverlay(own))
            .on_if(move |now, _| now.open.view.overlays.contains(&own))
    };
    let pin =
        Command::new("Pin the probe", ViewAction::ToggleProbePin).only_if(|now| now.open.view.probed_pixel.is_some());
    let named = [
        Command::new("Add this view", Action::SaveView(None)),
        step("Next view", 1, Key::PageDown),
        step("Previous view", -1, Key::PageUp),
        present.key(PLAIN, Key::F11),
    ];
    menu!["View";
        frame_selected.key(PLAIN, Key::F).key(PLAIN, Key::Period),
        Command::new("Frame all", ViewAction::FrameAll).key(PLAIN, Key::Home).key(SHIFT, Key::F),
        isolate.key(SHIFT, Key::H).key(PLAIN, Key::Slash).on_if(|now, _| now.open.view.isolated_from.is_some()),
        Entry::Menu(list("Look from", "View", sides)),
        orthographic.key(PLAIN, Key::Num5),
        Entry::Separator,
        Command::new("Go to the scene's camera", ViewAction::LookThroughCamera).key(PLAIN, Key::Num0),
        Entry::ModelCameras,
        Command::new("Save view as the scene's camera", Edit::SetCameraToView),
        Entry::Menu(list("Named views", "Views", named)),
        Entry::Separator,
        Command::new("Play or pause", ViewAction::Clock(ClockAction::TogglePlaying)).key(PLAIN, Key::Space).on_if(|now, _| now.open.view.clock.is_playing()),
        Command::new("Next frame", ViewAction::Clock(ClockAction::Step(1))).key(PLAIN, Key::CloseBracket),
        Command::new("Previous frame", ViewAction::Clock(ClockAction::Step(-1))).key(PLAIN, Key::OpenBracket),
        Entry::Separator,
        Command::new("Grid", ShellAction::ToggleGrid).on_if(|_, preferences| preferences.shows_grid),
        Command::new("Right drag pans", ShellAction::ToggleRightDrag).on_if(|_, preferences| preferences.right_drag_pans),
        Entry::Menu(list("Draw as", "View", View::value_variants().iter().map(drawing))),
        Entry::Menu(list("Overlays", "Overlay", Overlay::ALL.map(overlay))),
        Entry::Menu(list("Split view", "Compare", comparisons)),
        pin.key(SHIFT, Key::I).on_if(|now, _| now.open.view.probe_pin.is_some()),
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
        layout(ReadyLayout::Study, Key::F7), layout(ReadyLayout::Level, Key::F8), layout(ReadyLayout::Shader, Key::F9),
        layout(ReadyLayout::Animation, Key::F10),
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
        Command::new("Manual", ShellAction::OpenManual).key(SHIFT, Key::F1),
        Command::new("Mouse and keys", Dialog::Help).key(PLAIN, Key::F1),
        Command::new("Command palette…", Dialog::Palette).key(CTRL, Key::P).key(CTRL_SHIFT, Key::P).key(PLAIN, Key::F3),
        Command::new("About", Dialog::About),
    ]
}

/// The menu bar.
pub(super) fn build(panels: &[PanelInfo]) -> Menu {
    Menu {
        title: "",
        entries: [file(), edit(), add(), object(), bake(), view(), window(panels), help()].map(Entry::Menu).into(),
    }
}
