//! The dockable panels.

mod history;
mod inspector;
mod materials;
mod outliner;
mod pixel_grid;
mod probe;
mod problems;
mod shadow_map;
mod uv;

use egui::{Ui, WidgetText};
use egui_dock::{DockArea, DockState, NodeIndex, TabViewer};
pub(super) use materials::DraggedMaterial;
use serde::{Deserialize, Serialize};
pub(super) use uv::heat_color;

use super::Editor;
use super::form::name_widget;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(super) enum Panel {
    Viewport,
    Outliner,
    Inspector,
    Materials,
    History,
    Uv,
    Probe,
    ShadowMap,
    Problems,
}

impl Panel {
    pub(super) const ALL: [Self; 8] = [
        Self::Outliner,
        Self::Inspector,
        Self::Materials,
        Self::History,
        Self::Uv,
        Self::Probe,
        Self::ShadowMap,
        Self::Problems,
    ];
    /// These open below the viewport when they are asked for.
    const BELOW: [Self; 4] = [Self::Uv, Self::Probe, Self::ShadowMap, Self::Problems];

    pub(super) fn title(self) -> &'static str {
        ["Viewport", "Outliner", "Inspector", "Materials", "History", "UV", "Probe", "Shadow map", "Problems"]
            [self as usize]
    }
}

#[derive(Default)]
pub(super) struct Panels {
    pub(super) outliner: outliner::Outliner,
    pub(super) uv: uv::UvPanel,
    pub(super) probe: probe::ProbePanel,
    shadow_map: shadow_map::ShadowMapPanel,
    materials: materials::MaterialsPanel,
    /// The material that the inspector shows while no object is selected.
    pub(super) inspected_material: Option<String>,
    /// Changes of the layout wait until it is not being drawn.
    pub(super) next_layout: Option<DockState<Panel>>,
    raised: Vec<Panel>,
    /// The panels that were drawn in this frame, and in the last.
    drawn: Vec<Panel>,
    visible: Vec<Panel>,
}

impl Panels {
    pub(super) fn is_visible(&self, panel: Panel) -> bool {
        self.visible.contains(&panel)
    }
}

pub(super) fn default_layout() -> DockState<Panel> {
    let mut layout = DockState::new(vec![Panel::Viewport]);
    let [rest, _] = layout.main_surface_mut().split_right(NodeIndex::root(), 0.755, vec![Panel::Inspector]);
    let [_, left] = layout.main_surface_mut().split_left(rest, 0.225, vec![Panel::Outliner]);
    layout.main_surface_mut().split_below(left, 0.5, vec![Panel::Materials, Panel::History]);
    layout
}

/// Brings a panel to the front, opening it beside its kin if it is closed.
fn raise(layout: &mut DockState<Panel>, panel: Panel) {
    if layout.find_tab(&panel).is_none() {
        let is_below = Panel::BELOW.contains(&panel);
        let kin = if is_below { &Panel::BELOW[..] } else { &[Panel::Materials, Panel::History, Panel::Outliner] };
        let beside = kin.iter().filter(|_| panel != Panel::Inspector).find_map(|kin| layout.find_main_surface_tab(kin));
        let viewport = layout.find_main_surface_tab(&Panel::Viewport).map_or(NodeIndex::root(), |(node, _)| node);
        let tree = layout.main_surface_mut();
        match beside {
            Some((node, _)) => tree[node].append_tab(panel),
            None if tree.num_tabs() == 0 => tree.push_to_first_leaf(panel),
            None if is_below => drop(tree.split_below(viewport, 0.54, vec![panel])),
            None if panel == Panel::Inspector => drop(tree.split_right(viewport, 0.7, vec![panel])),
            None => drop(tree.split_left(viewport, 0.22, vec![panel])),
        }
    }
    layout.find_tab(&panel).and_then(|tab| layout.set_active_tab(tab).ok());
}

impl TabViewer for Editor {
    type Tab = Panel;

    fn id(&mut self, panel: &mut Panel) -> egui::Id {
        egui::Id::new(*panel)
    }

    fn title(&mut self, panel: &mut Panel) -> WidgetText {
        panel.title().into()
    }

    fn on_tab_button(&mut self, panel: &mut Panel, response: &egui::Response) {
        name_widget(response, &format!("{} tab", panel.title()));
    }

    fn is_closeable(&self, panel: &Panel) -> bool {
        *panel != Panel::Viewport
    }

    fn scroll_bars(&self, _: &Panel) -> [bool; 2] {
        [false; 2]
    }

    fn tab_style_override(&self, panel: &Panel, style: &egui_dock::TabStyle) -> Option<egui_dock::TabStyle> {
        let mut style = style.clone();
        style.tab_body.inner_margin = egui::Margin::same(if *panel == Panel::Viewport { 0 } else { 6 });
        Some(style)
    }

    fn ui(&mut self, ui: &mut Ui, panel: &mut Panel) {
        self.panels.drawn.push(*panel);
        match panel {
            Panel::Viewport => self.show_viewport(ui),
            Panel::Outliner => self.show_outliner(ui),
            Panel::Inspector => self.show_inspector(ui),
            Panel::Materials => self.show_materials(ui),
            Panel::History => self.show_history(ui),
            Panel::Uv => self.show_uv_panel(ui),
            Panel::Probe => self.show_probe(ui),
            Panel::ShadowMap => self.show_shadow_map(ui),
            Panel::Problems => self.show_problems(ui),
        }
    }
}

impl Editor {
    pub(super) fn show_panel(&mut self, panel: Panel) {
        self.panels.raised.push(panel);
        self.context.request_repaint();
    }

    pub(super) fn show_panels(&mut self, ui: &mut Ui) {
        let current = std::mem::replace(&mut self.preferences.layout, DockState::new(Vec::new()));
        let mut layout = self.panels.next_layout.take().unwrap_or(current);
        self.panels.raised.drain(..).for_each(|panel| raise(&mut layout, panel));
        self.panels.uv.is_under_pointer = false;
        let mut style = egui_dock::Style::from_egui(ui.style());
        style.separator.extra = 90.0;
        DockArea::new(&mut layout)
            .style(style)
            .show_leaf_collapse_buttons(false)
            .show_leaf_close_all_buttons(false)
            .show_inside(ui, self);
        self.preferences.layout = layout;
        self.panels.visible = std::mem::take(&mut self.panels.drawn);
    }
}
