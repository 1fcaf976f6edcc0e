//! Arranges the panels, and knows which are in sight.

use std::collections::BTreeSet;

use egui::{Ui, WidgetText};
use egui_dock::{DockArea, DockState, NodeIndex, NodePath, TabViewer};
use egui_phosphor::regular as icon;

use super::context::Context;
use super::layouts::{Layout, ReadyLayout, presenting};
use super::panel::Panel;
use super::panel_info::{DockPlace, PanelId, PanelInfo};
use super::request::ShellAction;
use crate::inspector::widgets::name_widget;
use crate::workspace::{Event, PanelKind};

pub(super) struct Dock {
    panels: Vec<Box<dyn Panel>>,
    /// The panel that fills the window.
    filling: Option<PanelId>,
    in_sight: Vec<PanelId>,
    last_hovered: Option<PanelId>,
    /// The panels that an event opened, and that one may therefore close.
    revealed: BTreeSet<PanelKind>,
}

impl Dock {
    pub(super) fn new(panels: Vec<Box<dyn Panel>>) -> Self {
        Self { panels, filling: None, in_sight: Vec::new(), last_hovered: None, revealed: BTreeSet::new() }
    }

    pub(super) fn infos(&self) -> impl Iterator<Item = PanelInfo> {
        self.panels.iter().map(|panel| panel.info())
    }

    fn info(&self, id: PanelId) -> Option<PanelInfo> {
        self.infos().find(|info| info.id == id)
    }

    fn centre(&self) -> Option<PanelId> {
        self.infos().find(|info| info.place == DockPlace::Centre).map(|info| info.id)
    }

    /// Makes a saved layout fit the panels that there are.
    pub(super) fn mend(&self, layout: &mut Layout) {
        layout.retain_tabs(|id| self.info(*id).is_some());
        if self.centre().is_some_and(|centre| layout.find_tab(&centre).is_none()) {
            *layout = ReadyLayout::Scene.build();
        }
    }

    pub(super) fn panel_kinds_in_sight(&self) -> BTreeSet<PanelKind> {
        self.in_sight.iter().filter_map(|id| self.info(*id)?.kind).collect()
    }

    pub(super) fn use_layout(&mut self, layout: &mut Layout, ready: ReadyLayout) {
        self.filling = None;
        self.revealed.clear();
        *layout = ready.build();
    }

    pub(super) fn toggle_fill(&mut self, id: Option<PanelId>) {
        self.filling = if self.filling.is_some() { None } else { id.or(self.last_hovered).or(self.centre()) };
    }

    /// Brings a panel to the front, and opens it if it is closed.
    pub(super) fn raise(&mut self, layout: &mut Layout, id: PanelId) {
        let Some(info) = self.info(id) else { return };
        self.filling.take_if(|filling| *filling != id);
        if layout.find_tab(&id).is_none() {
            // The UV and Shader panels need more room than any corner has. A layout that the user has changed is left alone.
            if info.kind == Some(PanelKind::UvLayout) && ReadyLayout::of(layout).is_some() {
                *layout = ReadyLayout::Uv.build();
            } else if info.kind == Some(PanelKind::Shader) && ReadyLayout::of(layout).is_some() {
                *layout = ReadyLayout::Shader.build();
            } else {
                self.open(layout, info);
            }
        }
        if let Some(tab) = layout.find_tab(&id) {
            layout.set_active_tab(tab).unwrap_or_default();
        }
    }

    fn open(&self, layout: &mut Layout, PanelInfo { id, place, .. }: PanelInfo) {
        let node_of = |id: PanelId| layout.find_main_surface_tab(&id).map(|(node, _)| node);
        let kin = self.infos().filter(|other| other.place == place).filter_map(|other| node_of(other.id)).last();
        let centre = self.centre().and_then(node_of).unwrap_or(NodeIndex::root());
        let tree = layout.main_surface_mut();
        if let Some(node) = kin {
            return tree[node].append_tab(id);
        }
        if tree.num_tabs() == 0 {
            return tree.push_to_first_leaf(id);
        }
        match place {
            DockPlace::Left => tree.split_left(centre, 0.22, vec![id]),
            DockPlace::Right => tree.split_right(centre, 0.7, vec![id]),
            DockPlace::Below | DockPlace::Centre => tree.split_below(centre, 0.54, vec![id]),
        };
    }

    pub(super) fn follow(&mut self, layout: &mut Layout, event: &Event) {
        for panel in &mut self.panels {
            panel.follow(event);
        }
        let (Event::Reveal(kind) | Event::Conceal(kind)) = event else { return };
        let Some(info) = self.infos().find(|info| info.kind == Some(*kind)) else { return };
        let tab = layout.find_tab(&info.id);
        if matches!(event, Event::Reveal(_)) {
            self.revealed.extend(tab.is_none().then_some(*kind));
            self.raise(layout, info.id);
        } else if let Some(tab) = tab.filter(|_| self.revealed.remove(kind)) {
            layout.remove_tab(tab);
            self.filling.take_if(|filling| *filling == info.id);
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, layout: &mut Layout, context: &mut Context) {
        self.in_sight.clear();
        let mut style = egui_dock::Style::from_egui(ui.style());
        style.separator.extra = 90.0;
        let mut alone = self.filling.map(|id| DockState::new(vec![id]));
        let view = &context.workspace.open.view;
        if view.is_presenting {
            alone = Some(presenting(view.probed_pixel.is_some()));
        }
        let is_docked = alone.is_none();
        DockArea::new(alone.as_mut().unwrap_or(layout))
            .style(style)
            .draggable_tabs(is_docked)
            .show_leaf_collapse_buttons(false)
            .show_leaf_close_all_buttons(false)
            .show_inside(ui, &mut Tabs { dock: self, context });
    }

    /// Shows the centre's panel alone, without its tab.
    pub(super) fn show_centre(&mut self, ui: &mut Ui, context: &mut Context) {
        self.in_sight.clear();
        if let Some(mut centre) = self.centre() {
            Tabs { dock: self, context }.ui(ui, &mut centre);
        }
    }

    pub(super) fn update(&mut self, context: &mut Context, is_last_frame: bool) {
        self.panels.iter_mut().for_each(|panel| panel.update(context, is_last_frame));
    }

    pub(super) fn request_frames(&mut self, context: &mut Context) {
        for panel in self.panels.iter_mut().filter(|panel| self.in_sight.contains(&panel.info().id)) {
            panel.request_frames(context);
        }
    }
}

struct Tabs<'a, 'b> {
    dock: &'a mut Dock,
    context: &'a mut Context<'b>,
}

impl Tabs<'_, '_> {
    fn title_of(&self, id: PanelId) -> &'static str {
        self.dock.info(id).map_or("", |info| info.title)
    }
}

impl TabViewer for Tabs<'_, '_> {
    type Tab = PanelId;

    fn id(&mut self, id: &mut PanelId) -> egui::Id {
        egui::Id::new(*id)
    }

    fn title(&mut self, id: &mut PanelId) -> WidgetText {
        match self.dock.filling {
            Some(_) => format!("{}  {} Back to the layout", self.title_of(*id), icon::ARROWS_IN).into(),
            None => self.title_of(*id).into(),
        }
    }

    fn on_tab_button(&mut self, id: &mut PanelId, response: &egui::Response) {
        name_widget(response, &format!("{} tab", self.title_of(*id)));
        if response.hovered() && self.dock.filling.is_none() {
            self.context.output.hint = "Double-click to fill the window; drag to dock it elsewhere";
        }
        let toggles = if self.dock.filling.is_some() { response.clicked() } else { response.double_clicked() };
        if toggles {
            self.context.send(ShellAction::ToggleFill(Some(*id)));
        }
    }

    fn context_menu(&mut self, ui: &mut Ui, id: &mut PanelId, _: NodePath) {
        if self.dock.filling.is_none() && ui.button("Fill the window").clicked() {
            self.context.send(ShellAction::ToggleFill(Some(*id)));
        }
    }

    fn is_closeable(&self, id: &PanelId) -> bool {
        self.dock.filling.is_none() && Some(*id) != self.dock.centre()
    }

    fn scroll_bars(&self, _: &PanelId) -> [bool; 2] {
        [false; 2]
    }

    fn tab_style_override(&self, id: &PanelId, style: &egui_dock::TabStyle) -> Option<egui_dock::TabStyle> {
        let mut style = style.clone();
        style.tab_body.inner_margin = egui::Margin::same(if Some(*id) == self.dock.centre() { 0 } else { 6 });
        Some(style)
    }

    fn ui(&mut self, ui: &mut Ui, id: &mut PanelId) {
        self.dock.in_sight.push(*id);
        if ui.rect_contains_pointer(ui.max_rect()) {
            self.dock.last_hovered = Some(*id);
        }
        if let Some(panel) = self.dock.panels.iter_mut().find(|panel| panel.info().id == *id) {
            panel.show(ui, self.context);
        }
    }
}
