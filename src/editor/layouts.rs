//! The ready arrangements of panels.

use egui_dock::{DockState, NodeIndex};

use super::panel_info::PanelId;

pub(super) type Layout = DockState<PanelId>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum ReadyLayout {
    Scene,
    Uv,
    Study,
    Level,
    Shader,
    Animation,
}

fn tabs<const N: usize>(ids: [&'static str; N]) -> Vec<PanelId> {
    ids.map(PanelId).to_vec()
}

/// The viewport alone, or over the probe.
pub(super) fn presenting(has_probe: bool) -> Layout {
    let mut layout = DockState::new(tabs(["Viewport"]));
    if has_probe {
        layout.main_surface_mut().split_below(NodeIndex::root(), 0.6, tabs(["Probe"]));
    }
    layout
}

impl ReadyLayout {
    pub(super) const ALL: [Self; 6] = [Self::Scene, Self::Uv, Self::Study, Self::Level, Self::Shader, Self::Animation];

    pub(super) fn title(self) -> &'static str {
        match self {
            Self::Scene => "Scene",
            Self::Uv => "UV",
            Self::Study => "Study",
            Self::Level => "Level",
            Self::Shader => "Shader",
            Self::Animation => "Animation",
        }
    }

    pub(super) fn build(self) -> Layout {
        let mut layout = DockState::new(tabs(["Viewport"]));
        let tree = layout.main_surface_mut();
        match self {
            Self::Scene => {
                let [rest, _] = tree.split_right(NodeIndex::root(), 0.755, tabs(["Inspector"]));
                let [_, left] = tree.split_left(rest, 0.225, tabs(["Outliner"]));
                tree.split_below(left, 0.5, tabs(["Materials", "History"]));
            }
            Self::Level => {
                let [rest, right] =
                    tree.split_right(NodeIndex::root(), 0.755, tabs(["Outliner", "Materials", "History"]));
                tree.split_below(right, 0.36, tabs(["Inspector"]));
                tree.split_below(rest, 0.69, tabs(["Assets"]));
            }
            Self::Uv => {
                let [left, _] = tree.split_right(NodeIndex::root(), 0.41, tabs(["Uv"]));
                let [_, below] = tree.split_below(left, 0.56, tabs(["Inspector", "Materials", "History"]));
                tree.split_left(below, 0.36, tabs(["Outliner"]));
            }
            Self::Shader => {
                let [left, _] = tree.split_right(NodeIndex::root(), 0.44, tabs(["Shader"]));
                let [_, below] = tree.split_below(left, 0.56, tabs(["Inspector", "Materials", "History"]));
                tree.split_left(below, 0.36, tabs(["Outliner"]));
            }
            Self::Animation => {
                let [rest, right] =
                    tree.split_right(NodeIndex::root(), 0.755, tabs(["Outliner", "Materials", "History"]));
                tree.split_below(right, 0.3, tabs(["Inspector"]));
                tree.split_below(rest, 0.74, tabs(["Timeline"]));
            }
            Self::Study => {
                let [rest, right] = tree.split_right(NodeIndex::root(), 0.755, tabs(["Inspector", "History"]));
                tree.split_below(right, 0.74, tabs(["Outliner", "Materials"]));
                tree.split_below(rest, 0.54, tabs(["Probe", "ShadowMap"]));
            }
        }
        layout
    }

    /// The one that has the same panels open.
    pub(super) fn of(layout: &Layout) -> Option<Self> {
        let open = |layout: &Layout| {
            let mut ids: Vec<&str> = layout.iter_all_tabs().map(|(_, id)| id.0).collect();
            ids.sort_unstable();
            ids
        };
        Self::ALL.into_iter().find(|ready| open(&ready.build()) == open(layout))
    }
}
