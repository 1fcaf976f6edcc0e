//! All that a panel, a menu or a key can ask for.

use super::layouts::ReadyLayout;
use super::panel_info::PanelId;
use crate::workspace::document::arranging::Arrangement;
use crate::workspace::project::ProjectAction;
use crate::workspace::uv::{UvAction, UvJob};
use crate::workspace::{Action, BakeJob, Closing, Edit, FileAction, LevelEdit, Purpose, Select, ViewAction};

/// What concerns only the window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ShellAction {
    ShowPanel(PanelId),
    /// This panel, or else the one under the pointer; or back to the layout.
    ToggleFill(Option<PanelId>),
    UseLayout(ReadyLayout),
    ToggleGrid,
    ToggleTheme,
    ToggleRightDrag,
    /// Scales the interface by this many steps; 0 resets it.
    ScaleInterface(i8),
    Open(Dialog),
    OpenManual,
    /// Stops offering the examples at a start.
    DeclineExamples,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dialog {
    Palette,
    RenderImage,
    Array,
    Gallery,
    ProjectFiles,
    Help,
    About,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Request {
    Workspace(Action),
    Shell(ShellAction),
}

macro_rules! requests {
    ($($kind:ty => $wrap:expr),* $(,)?) => {
        $(impl From<$kind> for Request {
            fn from(value: $kind) -> Self {
                $wrap(value)
            }
        })*
    };
}

requests! {
    Action => Self::Workspace,
    ShellAction => Self::Shell,
    Dialog => |dialog| Self::Shell(ShellAction::Open(dialog)),
    Edit => |edit| Self::Workspace(Action::Edit(edit)),
    LevelEdit => |edit| Self::Workspace(Action::Level(edit)),
    Arrangement => |arrangement| Self::from(LevelEdit::Arrange(arrangement)),
    ProjectAction => |action| Self::Workspace(Action::Project(action)),
    Select => |select| Self::Workspace(Action::Select(select)),
    ViewAction => |action| Self::Workspace(Action::View(action)),
    UvAction => |action| Self::Workspace(Action::Uv(action)),
    UvJob => |job| Self::Workspace(Action::RunUv(job)),
    BakeJob => |job| Self::Workspace(Action::Bake(job)),
    FileAction => |action| Self::Workspace(Action::File(action)),
    Closing => |closing| Self::from(FileAction::Close(closing)),
    Purpose => |purpose| Self::from(FileAction::Choose(purpose)),
}
