//! Everything that a menu, a shortcut or the palette can ask for.

use egui::{Key, KeyboardShortcut, Modifiers};

use super::Editor;
use super::examples::EXAMPLES;
use super::panels::Panel;
use super::viewport::{Comparison, Tool};
use crate::renderer::View;
use crate::scene::{LightKind, MeshSource};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Command {
    New,
    Open,
    OpenPath(String),
    OpenExample(usize),
    Import,
    Save,
    SaveAs,
    /// With the extension.
    Export(&'static str),
    Collect,
    RenderImage,
    Relink,
    LoadMaterial,
    Quit,
    Undo,
    Redo,
    Cut,
    Copy,
    Paste,
    Duplicate,
    Delete,
    Group,
    Rename,
    ToggleVisible,
    SelectAll,
    SelectNone,
    AddPrimitive(MeshSource),
    AddLight(LightKind),
    AddGroup,
    UseTool(Tool),
    ToggleProjector,
    ToggleLocal,
    ToggleSnap,
    FrameSelected,
    FrameAll,
    /// From the positive end of an axis, or the negative.
    LookAlong(usize, bool),
    TogglePerspective,
    LookThroughCamera,
    SaveViewAsCamera,
    ShowView(View),
    Compare(Option<Comparison>),
    ToggleGrid,
    ShowPanel(Panel),
    ResetLayout,
    ToggleTheme,
    /// By this many steps; by none resets.
    ScaleInterface(i8),
    Palette,
    Help,
}

impl Command {
    pub(super) fn primitives() -> impl Iterator<Item = Self> {
        MeshSource::variants().into_iter().skip(1).map(Self::AddPrimitive)
    }

    pub(super) fn lights() -> impl Iterator<Item = Self> {
        LightKind::variants().into_iter().map(Self::AddLight)
    }

    pub(super) fn axis_views() -> impl Iterator<Item = Self> {
        [2, 0, 1].into_iter().flat_map(|axis| [true, false].map(|is_positive| Self::LookAlong(axis, is_positive)))
    }

    pub(super) fn views() -> impl Iterator<Item = Self> {
        <View as clap::ValueEnum>::value_variants().iter().copied().map(Self::ShowView)
    }

    pub(super) fn comparisons() -> impl Iterator<Item = Self> {
        [None].into_iter().chain(Comparison::ALL.map(Some)).map(Self::Compare)
    }

    pub(super) fn examples() -> impl Iterator<Item = Self> {
        (0..EXAMPLES.len()).map(Self::OpenExample)
    }

    pub(super) fn all() -> Vec<Self> {
        use Command::*;
        let plain = [
            New,
            Open,
            Import,
            Save,
            SaveAs,
            Export("glb"),
            Export("obj"),
            Collect,
            RenderImage,
            Relink,
            LoadMaterial,
            Quit,
            Undo,
            Redo,
            Cut,
            Copy,
            Paste,
            Duplicate,
            Delete,
            Group,
            Rename,
            ToggleVisible,
            SelectAll,
            SelectNone,
            AddGroup,
            ToggleProjector,
            ToggleLocal,
            ToggleSnap,
            FrameSelected,
            FrameAll,
            TogglePerspective,
            LookThroughCamera,
            SaveViewAsCamera,
            ToggleGrid,
            ResetLayout,
            ToggleTheme,
            ScaleInterface(1),
            ScaleInterface(-1),
            ScaleInterface(0),
            Palette,
            Help,
        ];
        let lists = Self::primitives()
            .chain(Self::lights())
            .chain(Tool::ALL.map(UseTool))
            .chain(Self::axis_views())
            .chain(Self::views());
        plain
            .into_iter()
            .chain(lists)
            .chain(Self::comparisons())
            .chain(Panel::ALL.map(ShowPanel))
            .chain(Self::examples())
            .collect()
    }

    /// What the palette puts before the label, where a menu has its title to say it.
    pub(super) fn topic(&self) -> &'static str {
        match self {
            Self::AddPrimitive(_) | Self::AddLight(_) | Self::AddGroup => "Add: ",
            Self::OpenExample(_) => "Example: ",
            Self::UseTool(_) => "Tool: ",
            Self::ShowView(_) | Self::LookAlong(..) => "View: ",
            Self::Compare(_) => "Compare: ",
            Self::ShowPanel(_) => "Panel: ",
            _ => "",
        }
    }

    pub(super) fn label(&self) -> String {
        match self {
            Self::New => "New",
            Self::Open => "Open…",
            Self::OpenPath(path) => crate::scene::paths::file_name(path),
            Self::OpenExample(index) => EXAMPLES[*index].0,
            Self::Import => "Import model…",
            Self::Save => "Save",
            Self::SaveAs => "Save as…",
            Self::Export(extension) => return format!("Export {}…", extension.to_uppercase()),
            Self::Collect => "Collect assets…",
            Self::RenderImage => "Render image…",
            Self::Relink => "Find missing files…",
            Self::LoadMaterial => "Load material…",
            Self::Quit => "Quit",
            Self::Undo => "Undo",
            Self::Redo => "Redo",
            Self::Cut => "Cut",
            Self::Copy => "Copy",
            Self::Paste => "Paste",
            Self::Duplicate => "Duplicate",
            Self::Delete => "Delete",
            Self::Group => "Group",
            Self::Rename => "Rename",
            Self::ToggleVisible => "Hide or show",
            Self::SelectAll => "Select all",
            Self::SelectNone => "Select none",
            Self::AddPrimitive(source) => source.name(),
            Self::AddLight(kind) => return format!("{} light", kind.name()),
            Self::AddGroup => "Empty group",
            Self::UseTool(tool) => tool.label(),
            Self::ToggleProjector => "Edit projector",
            Self::ToggleLocal => "Local axes",
            Self::ToggleSnap => "Snap",
            Self::FrameSelected => "Frame selected",
            Self::FrameAll => "Frame all",
            Self::LookAlong(axis, is_positive) => {
                [["Left", "Right"], ["Bottom", "Top"], ["Back", "Front"]][*axis][usize::from(*is_positive)]
            }
            Self::TogglePerspective => "Orthographic",
            Self::LookThroughCamera => "Go to the scene's camera",
            Self::SaveViewAsCamera => "Save view as the scene's camera",
            Self::ShowView(view) => view.label(),
            Self::Compare(comparison) => comparison.map_or("No comparison", Comparison::label),
            Self::ToggleGrid => "Grid",
            Self::ShowPanel(panel) => panel.title(),
            Self::ResetLayout => "Reset layout",
            Self::ToggleTheme => "Light theme",
            Self::ScaleInterface(steps) => {
                ["Smaller interface", "Normal interface size", "Larger interface"][(steps.signum() + 1) as usize]
            }
            Self::Palette => "Command palette…",
            Self::Help => "Mouse and keys",
        }
        .to_owned()
    }

    /// The first is the one that menus show.
    pub(super) fn shortcuts(&self) -> Vec<KeyboardShortcut> {
        const PLAIN: Modifiers = Modifiers::NONE;
        const CTRL: Modifiers = Modifiers::COMMAND;
        const CTRL_SHIFT: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);
        let keys: &[(Modifiers, Key)] = match self {
            Self::New => &[(CTRL, Key::N)],
            Self::Open => &[(CTRL, Key::O)],
            Self::Import => &[(CTRL, Key::I)],
            Self::Save => &[(CTRL, Key::S)],
            Self::SaveAs => &[(CTRL_SHIFT, Key::S)],
            Self::RenderImage => &[(PLAIN, Key::F12)],
            Self::Quit => &[(CTRL, Key::Q)],
            Self::Undo => &[(CTRL, Key::Z)],
            Self::Redo => &[(CTRL_SHIFT, Key::Z), (CTRL, Key::Y)],
            Self::Cut => &[(CTRL, Key::X)],
            Self::Copy => &[(CTRL, Key::C)],
            Self::Paste => &[(CTRL, Key::V)],
            Self::Duplicate => &[(CTRL, Key::D), (Modifiers::SHIFT, Key::D)],
            Self::Delete => &[(PLAIN, Key::Delete), (PLAIN, Key::Backspace)],
            Self::Group => &[(CTRL, Key::G)],
            Self::Rename => &[(PLAIN, Key::F2)],
            Self::ToggleVisible => &[(PLAIN, Key::H)],
            Self::SelectAll => &[(CTRL, Key::A)],
            Self::SelectNone => &[(PLAIN, Key::Escape)],
            Self::UseTool(Tool::Select) => &[(PLAIN, Key::Q)],
            Self::UseTool(Tool::Move) => &[(PLAIN, Key::W), (PLAIN, Key::G)],
            Self::UseTool(Tool::Rotate) => &[(PLAIN, Key::E)],
            Self::UseTool(Tool::Scale) => &[(PLAIN, Key::R), (PLAIN, Key::S)],
            Self::UseTool(Tool::Probe) => &[(PLAIN, Key::I)],
            Self::ToggleProjector => &[(PLAIN, Key::P)],
            Self::ToggleLocal => &[(PLAIN, Key::T)],
            Self::ToggleSnap => &[(PLAIN, Key::Y)],
            Self::FrameSelected => &[(PLAIN, Key::F), (PLAIN, Key::Period)],
            Self::FrameAll => &[(PLAIN, Key::Home), (Modifiers::SHIFT, Key::F)],
            Self::LookAlong(axis, is_positive) => {
                &[(if *is_positive { PLAIN } else { CTRL }, [Key::Num3, Key::Num7, Key::Num1][*axis])]
            }
            Self::TogglePerspective => &[(PLAIN, Key::Num5)],
            Self::LookThroughCamera => &[(PLAIN, Key::Num0)],
            Self::ShowPanel(Panel::Uv) => &[(PLAIN, Key::U)],
            Self::ScaleInterface(1) => &[(CTRL, Key::Plus), (CTRL, Key::Equals), (CTRL_SHIFT, Key::Plus)],
            Self::ScaleInterface(-1) => &[(CTRL, Key::Minus)],
            Self::ScaleInterface(_) => &[(CTRL, Key::Num0)],
            Self::Palette => &[(CTRL, Key::P), (CTRL_SHIFT, Key::P), (PLAIN, Key::F3)],
            Self::Help => &[(PLAIN, Key::F1)],
            _ => &[],
        };
        keys.iter().map(|(modifiers, key)| KeyboardShortcut::new(*modifiers, *key)).collect()
    }

    pub(super) fn shortcut_text(&self, context: &egui::Context) -> String {
        self.shortcuts().first().map(|shortcut| context.format_shortcut(shortcut)).unwrap_or_default()
    }
}

impl Editor {
    pub(super) fn can_run(&self, command: &Command) -> bool {
        use Command::*;
        match command {
            Undo => self.document.steps_done() > 0,
            Redo => self.document.steps_done() < self.document.step_names().len(),
            Cut | Copy | Duplicate | Delete | Group | Rename | ToggleVisible | FrameSelected => {
                self.document.selection.primary.is_some()
            }
            Relink => !self.survey.missing_files.is_empty(),
            _ => true,
        }
    }

    /// Whether the command is a switch or a choice that is on.
    pub(super) fn is_on(&self, command: &Command) -> bool {
        match command {
            Command::UseTool(tool) => self.viewport.tool == *tool,
            Command::ToggleProjector => self.viewport.edits_projector,
            Command::ToggleLocal => self.viewport.is_local,
            Command::ToggleSnap => self.viewport.snap.is_on,
            Command::TogglePerspective => matches!(self.viewport.camera.lens, crate::scene::Lens::Orthographic { .. }),
            Command::ShowView(view) => self.viewport.view == *view,
            Command::Compare(comparison) => self.viewport.comparison == *comparison,
            Command::ToggleGrid => self.preferences.shows_grid,
            Command::ToggleTheme => self.preferences.is_light,
            _ => false,
        }
    }

    /// Keys belong to a text field, a dialog or a drag while there is one.
    pub(super) fn follow_shortcuts(&mut self) {
        let has_dialog = !self.prompts.is_empty() || self.palette.is_some() || self.files.chooser.is_some();
        if has_dialog || self.was_typing || self.context.input(|input| input.pointer.any_down()) {
            return;
        }
        let pressed = |event: &egui::Event| match event {
            egui::Event::Key { key, modifiers, pressed: true, .. } => Some((*modifiers, *key)),
            _ => None,
        };
        for (modifiers, key) in self.context.input(|input| input.events.iter().filter_map(pressed).collect::<Vec<_>>())
        {
            let matches = |command: &Command| {
                command
                    .shortcuts()
                    .iter()
                    .any(|shortcut| shortcut.logical_key == key && modifiers.matches_exact(shortcut.modifiers))
            };
            let closes_popup = key == Key::Escape && self.context.any_popup_open();
            if let Some(command) =
                Command::all().into_iter().find(matches).filter(|command| !closes_popup && self.can_run(command))
            {
                self.run(command);
            }
        }
    }
}
