//! The tree of nodes. Only the rows in sight are laid out.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::text::{CCursor, CCursorRange};
use egui::{Align2, FontId, Rect, Response, ScrollArea, Sense, Stroke, StrokeKind, TextEdit, Ui, pos2, vec2};
use egui_phosphor::regular as icon;

use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::editor::{menus, theme};
use crate::inspector::widgets::{empty_state, name_widget, text_field};
use crate::scene::{Node, NodeId, Scene, tree};
use crate::workspace::document::Selection;
use crate::workspace::document::nodes::Destination;
use crate::workspace::{Edit, Event, FileAction, LevelEdit, MaterialChoice, PanelKind, Select, ViewAction, ViewState};

const ROW_HEIGHT: f32 = 20.0;
const INDENT: f32 = 12.0;

#[derive(Default)]
pub(super) struct Outliner {
    search: String,
    /// The nodes that are not as they start: instances start folded, and others unfolded.
    toggled: BTreeSet<NodeId>,
    /// The node whose name is being typed.
    renamed: Option<NodeId>,
    /// The primary node when it was last brought into sight.
    revealed: Option<NodeId>,
}

struct Row<'a> {
    node: &'a Node,
    depth: usize,
    is_shown: bool,
}

struct DraggedNodes(Selection);

impl Outliner {
    fn is_folded(&self, node: &Node) -> bool {
        node.instance.is_some() != self.toggled.contains(&node.id())
    }

    fn toggle(&mut self, id: NodeId) {
        if !self.toggled.remove(&id) {
            self.toggled.insert(id);
        }
    }

    /// A search lists the matches without their tree.
    fn list<'a>(
        &self,
        nodes: &'a [Arc<Node>],
        view: &ViewState,
        (depth, is_shown): (usize, bool),
        rows: &mut Vec<Row<'a>>,
    ) {
        let search = &view.node_filter;
        for node in nodes {
            let is_shown = is_shown && node.visible;
            if view.passes_filter(node) {
                rows.push(Row { node, depth, is_shown });
            }
            if !node.children.is_empty() && (!search.is_empty() || !self.is_folded(node)) {
                self.list(&node.children, view, (depth + usize::from(search.is_empty()), is_shown), rows);
            }
        }
    }

    /// Unfolds the way to a node that has just become the primary one, and returns it.
    fn reveal(&mut self, scene: &Scene, primary: Option<NodeId>) -> Option<NodeId> {
        let id = primary.filter(|_| self.revealed != primary);
        self.revealed = primary;
        let route = tree::route(&scene.nodes, id?)?;
        for parent in tree::along(&scene.nodes, &route[..route.len() - 1]) {
            if self.is_folded(parent) {
                self.toggle(parent.id());
            }
        }
        id
    }

    fn show_row(&mut self, ui: &mut Ui, context: &mut Context, row: &Row) -> Response {
        let Row { node, depth, is_shown } = *row;
        let id = node.id();
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
        let row = ui.interact(rect, egui::Id::new(id), Sense::click_and_drag());
        let is_selected = context.workspace.open.document.selection.holds(node);
        let label = format!("Object {}", node.label());
        row.widget_info(|| egui::WidgetInfo::selected(egui::WidgetType::SelectableLabel, true, is_selected, &label));
        let visuals = ui.visuals();
        if is_selected {
            ui.painter().rect_filled(rect, 2.0, visuals.selection.bg_fill);
        } else if row.hovered() {
            ui.painter().rect_filled(rect, 2.0, visuals.widgets.inactive.weak_bg_fill);
        }
        let unselected = if node.is_inherited() { theme::INHERITED } else { visuals.text_color() };
        let color = if is_selected { visuals.selection.stroke.color } else { unselected };
        let color = color.gamma_multiply(if is_shown { 1.0 } else { 0.5 });
        let left = rect.left() + (depth as f32 * INDENT).min(rect.width() / 2.0);
        let symbol = |x: f32, text: &str| {
            let area = Rect::from_min_size(pos2(x, rect.top()), vec2(16.0, ROW_HEIGHT));
            ui.painter().text(area.center(), Align2::CENTER_CENTER, text, FontId::proportional(14.0), color);
            area
        };
        let is_clicked = |area: Rect, verb: &str| {
            let button = ui.interact(area, row.id.with(verb), Sense::click());
            name_widget(&button, &format!("{verb} {}", node.label()));
            button.clicked()
        };
        let caret = if self.is_folded(node) { icon::CARET_RIGHT } else { icon::CARET_DOWN };
        if !node.children.is_empty() && is_clicked(symbol(left, caret), "Fold") {
            self.toggle(id);
        }
        symbol(left + 15.0, theme::node_icon(node));
        if node.own_instance().is_some_and(|instance| !instance.overrides.is_empty()) {
            ui.painter().circle_filled(pos2(left + 30.0, rect.top() + 5.0), 2.5, theme::SELECTED);
        }
        let (lock, verb) = if node.locked { (icon::LOCK_SIMPLE, "Unlock") } else { (icon::LOCK_SIMPLE_OPEN, "Lock") };
        if (node.locked || row.contains_pointer()) && is_clicked(symbol(rect.right() - 41.0, lock), verb) {
            context.send(LevelEdit::SetLocked(id, !node.locked));
        }
        let (eye, verb) = if node.visible { (icon::EYE, "Hide") } else { (icon::EYE_SLASH, "Show") };
        if is_clicked(symbol(rect.right() - 24.0, eye), verb) {
            context.send(Edit::SetVisible(id, !node.visible));
        }
        let name_area = Rect::from_x_y_ranges(left + 34.0..=rect.right() - 42.0, rect.y_range());
        if self.renamed == Some(id) {
            self.show_name_field(&mut ui.new_child(egui::UiBuilder::new().max_rect(name_area)), context, node);
        } else {
            let truncated = Some(egui::TextWrapMode::Truncate);
            let text = egui::WidgetText::from(node.label()).into_galley(
                ui,
                truncated,
                name_area.width(),
                egui::TextStyle::Body,
            );
            ui.painter().galley(name_area.left_center() - vec2(0.0, text.size().y / 2.0), text, color);
        }
        if row.double_clicked() && ui.input(|input| input.modifiers.is_none()) {
            self.renamed = Some(id);
        }
        row
    }

    fn show_name_field(&mut self, ui: &mut Ui, context: &mut Context, node: &Node) {
        let (field, typed) = text_field(ui, "New name", &node.name, node.label());
        if field.lost_focus() {
            self.renamed = None;
        } else if !field.has_focus() {
            field.request_focus();
            let mut state = TextEdit::load_state(ui.ctx(), field.id).unwrap_or_default();
            let whole = CCursorRange::two(CCursor::new(0), CCursor::new(node.name.chars().count()));
            state.cursor.set_char_range(Some(whole));
            state.store(ui.ctx(), field.id);
        }
        if let Some(name) = typed {
            context.send(Edit::Rename(node.id(), name));
        }
    }
}

impl Panel for Outliner {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Outliner", "Outliner", DockPlace::Left).showing(PanelKind::Tree)
    }

    fn follow(&mut self, event: &Event) {
        match event {
            Event::Rename(id) => self.renamed = Some(*id),
            Event::Replaced => *self = Self::default(),
            _ => {}
        }
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let document = &context.workspace.open.document;
        let scene = document.scene();
        let search = TextEdit::singleline(&mut self.search).hint_text(format!("{} Search", icon::MAGNIFYING_GLASS));
        let search = ui.add(search.desired_width(f32::INFINITY));
        name_widget(&search, "Search objects");
        if search.changed() {
            context.send(ViewAction::FilterNodes(self.search.clone()));
        }
        let revealed = self.reveal(scene, document.selection.primary);
        let mut rows = Vec::new();
        self.list(&scene.nodes, &context.workspace.open.view, (0, true), &mut rows);
        if scene.nodes.is_empty() {
            return empty_state(ui, "The scene is empty. Use the Add menu, or drop a model on the window.");
        } else if rows.is_empty() {
            return empty_state(ui, "No object has that in its name.");
        }

        ui.spacing_mut().item_spacing.y = 0.0;
        let background = ui.interact(ui.available_rect_before_wrap(), ui.id().with("background"), Sense::click());
        ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, rows.len(), |ui, in_sight| {
            if let Some(index) = revealed.and_then(|id| rows.iter().position(|row| row.node.id() == id)) {
                let top = ui.cursor().min + vec2(0.0, (index as f32 - in_sight.start as f32) * ROW_HEIGHT);
                ui.scroll_to_rect(Rect::from_min_size(top, vec2(1.0, ROW_HEIGHT)), None);
            }
            for index in in_sight {
                let response = self.show_row(ui, context, &rows[index]);
                select_by_row(&response, context, &rows, index);
                response.context_menu(|ui| menus::show_object_menu(ui, context));
                drop_on_row(ui, &response, context, rows[index].node.id());
            }
        });
        if background.clicked() {
            context.send(Select::Only(Selection::default()));
        }
        if let Some(dragged) = background.dnd_release_payload::<DraggedNodes>() {
            context.send(Edit::Reparent(dragged.0.clone(), Destination::TopLevel));
        }
        if background.contains_pointer() {
            context.output.hint = "Drag to reorder or to change the parent; double-click to rename";
        }
    }
}

fn select_by_row(row: &Response, context: &mut Context, rows: &[Row], index: usize) {
    let is_grabbed = row.secondary_clicked() || row.drag_started();
    if !row.clicked() && !is_grabbed {
        return;
    }
    let id = rows[index].node.id();
    let modifiers = row.ctx.input(|input| input.modifiers);
    let mut selection = context.workspace.open.document.selection.clone();
    let anchor = rows.iter().position(|row| Some(row.node.id()) == selection.primary);
    if let Some(anchor) = anchor.filter(|_| row.clicked() && modifiers.shift) {
        for row in rows[anchor.min(index)..=anchor.max(index)].iter().chain([&rows[anchor]]) {
            selection.add(row.node.id());
        }
    } else if row.clicked() && modifiers.command {
        return context.send(Select::Toggle(id));
    } else if row.clicked() || !selection.ids.contains(&id) {
        selection = [id].into_iter().collect();
    }
    if row.drag_started() {
        row.dnd_set_drag_payload(DraggedNodes(selection.clone()));
    }
    context.send(Select::Only(selection));
}

fn drop_on_row(ui: &Ui, row: &Response, context: &mut Context, id: NodeId) {
    let rect = row.rect;
    let stroke = Stroke::new(2.0, theme::SELECTED);
    let images = context.drops.take_textures(ui, rect);
    if !images.is_empty() {
        context.send(FileAction::DropTextures(images, Some(id)));
    }
    if row.dnd_hover_payload::<MaterialChoice>().is_some() {
        ui.painter().rect_stroke(rect, 2.0, stroke, StrokeKind::Inside);
        if let Some(choice) = row.dnd_release_payload::<MaterialChoice>() {
            context.send(Edit::GiveMaterial(Arc::unwrap_or_clone(choice), Some(id)));
        }
    }
    let Some(pointer) = row.dnd_hover_payload::<DraggedNodes>().and(ui.ctx().pointer_interact_pos()) else { return };
    let (destination, mark) = match (pointer.y - rect.top()) / rect.height() {
        ..0.25 => (Destination::Before(id), rect.with_max_y(rect.top())),
        0.75.. => (Destination::After(id), rect.with_min_y(rect.bottom())),
        _ => (Destination::Inside(id), rect),
    };
    ui.painter().rect_stroke(mark, 2.0, stroke, StrokeKind::Middle);
    if let Some(dragged) = row.dnd_release_payload::<DraggedNodes>() {
        context.send(Edit::Reparent(dragged.0.clone(), destination));
    }
}
