//! The tree of nodes. Only the rows in sight are laid out.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::{Align2, FontId, Rect, Response, ScrollArea, Sense, Stroke, StrokeKind, TextEdit, Ui, pos2, vec2};
use egui_phosphor::regular as icon;

use super::DraggedMaterial;
use crate::editor::Editor;
use crate::editor::commands::Command;
use crate::editor::document::Selection;
use crate::editor::document::nodes::{self, Destination};
use crate::editor::form::{empty_state, name_widget, text_field};
use crate::editor::viewport::light_icon;
use crate::scene::{Node, NodeId, tree};

const ROW_HEIGHT: f32 = 20.0;
const INDENT: f32 = 12.0;

#[derive(Default)]
pub(in crate::editor) struct Outliner {
    search: String,
    collapsed: BTreeSet<NodeId>,
    /// The node whose name is being typed.
    pub(in crate::editor) renamed: Option<NodeId>,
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
    /// A search lists the matches without their tree.
    fn list<'a>(
        &self,
        nodes: &'a [Arc<Node>],
        search: &str,
        (depth, is_shown): (usize, bool),
        rows: &mut Vec<Row<'a>>,
    ) {
        for node in nodes {
            let is_shown = is_shown && node.visible;
            if search.is_empty() || node.label().to_lowercase().contains(search) {
                rows.push(Row { node, depth, is_shown });
            }
            if !node.children.is_empty() && (!search.is_empty() || !self.collapsed.contains(&node.id())) {
                self.list(&node.children, search, (depth + usize::from(search.is_empty()), is_shown), rows);
            }
        }
    }
}

impl Editor {
    pub(super) fn show_outliner(&mut self, ui: &mut Ui) {
        let (scene, outliner) = (self.document.scene().clone(), &mut self.panels.outliner);
        name_widget(
            &ui.add(
                TextEdit::singleline(&mut outliner.search)
                    .hint_text(format!("{} Search", icon::MAGNIFYING_GLASS))
                    .desired_width(f32::INFINITY),
            ),
            "Search objects",
        );
        let primary = self.document.selection.primary;
        let to_reveal = primary.filter(|_| outliner.revealed != primary);
        outliner.revealed = primary;
        if let Some(route) = to_reveal.and_then(|id| tree::route(&scene.nodes, id)) {
            for parent in tree::along(&scene.nodes, &route[..route.len() - 1]) {
                outliner.collapsed.remove(&parent.id());
            }
        }
        let mut rows = Vec::new();
        outliner.list(&scene.nodes, &outliner.search.trim().to_lowercase(), (0, true), &mut rows);
        if rows.is_empty() {
            return empty_state(
                ui,
                if scene.nodes.is_empty() {
                    "The scene is empty. Use the Add menu, or drop a model on the window."
                } else {
                    "No object has that in its name."
                },
            );
        }

        ui.spacing_mut().item_spacing.y = 0.0;
        let background = ui.interact(ui.available_rect_before_wrap(), ui.id().with("background"), Sense::click());
        ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, rows.len(), |ui, in_sight| {
            if let Some(index) = to_reveal.and_then(|id| rows.iter().position(|row| row.node.id() == id)) {
                let top = ui.cursor().min + vec2(0.0, (index as f32 - in_sight.start as f32) * ROW_HEIGHT);
                ui.scroll_to_rect(Rect::from_min_size(top, vec2(1.0, ROW_HEIGHT)), None);
            }
            in_sight.for_each(|index| self.show_row(ui, &rows, index));
        });
        if background.clicked() {
            self.run(Command::SelectNone);
        }
        if let Some(dragged) = background.dnd_release_payload::<DraggedNodes>() {
            self.step("Move in the tree", |scene, _| nodes::reparent(scene, &dragged.0, Destination::TopLevel));
        }
        if background.contains_pointer() {
            self.hint = "Drag to reorder or to change the parent; double-click to rename";
        }
    }

    fn show_row(&mut self, ui: &mut Ui, rows: &[Row], index: usize) {
        let Row { node, depth, is_shown } = rows[index];
        let (id, rect) = (node.id(), ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT)).1);
        let row = ui.interact(rect, egui::Id::new(id), Sense::click_and_drag());
        let (is_selected, visuals) = (self.document.selection.holds(node), ui.visuals().clone());
        row.widget_info(|| {
            egui::WidgetInfo::selected(
                egui::WidgetType::SelectableLabel,
                true,
                is_selected,
                format!("Object {}", node.label()),
            )
        });
        if is_selected || row.hovered() {
            ui.painter().rect_filled(
                rect,
                2.0,
                if is_selected { visuals.selection.bg_fill } else { visuals.widgets.inactive.weak_bg_fill },
            );
        }
        let color = if is_selected { visuals.selection.stroke.color } else { visuals.text_color() }
            .gamma_multiply(if is_shown { 1.0 } else { 0.5 });
        let left = rect.left() + (depth as f32 * INDENT).min(rect.width() / 2.0);
        let symbol = |x: f32, text: &str, name: &str| {
            let area = Rect::from_min_size(pos2(x, rect.top()), vec2(16.0, ROW_HEIGHT));
            ui.painter().text(area.center(), Align2::CENTER_CENTER, text, FontId::proportional(14.0), color);
            let button =
                ui.interact(area, row.id.with(text), if name.is_empty() { Sense::hover() } else { Sense::click() });
            name_widget(&button, &format!("{name} {}", node.label()));
            button.clicked()
        };
        let collapsed = &mut self.panels.outliner.collapsed;
        if !node.children.is_empty()
            && symbol(left, if collapsed.contains(&id) { icon::CARET_RIGHT } else { icon::CARET_DOWN }, "Fold")
            && !collapsed.remove(&id)
        {
            collapsed.insert(id);
        }
        symbol(
            left + 15.0,
            node.light.map_or(if node.mesh.is_some() { icon::CUBE } else { icon::FOLDER_SIMPLE }, |light| {
                light_icon(light.kind)
            }),
            "",
        );
        let action = if node.visible { "Hide" } else { "Show" };
        if symbol(rect.right() - 24.0, if node.visible { icon::EYE } else { icon::EYE_SLASH }, action) {
            self.document.edit_node(action, id, |node| node.visible ^= true);
        }
        let name_area = Rect::from_x_y_ranges(left + 34.0..=rect.right() - 26.0, rect.y_range());
        if self.panels.outliner.renamed == Some(id) {
            self.show_name_field(&mut ui.new_child(egui::UiBuilder::new().max_rect(name_area)), node);
        } else {
            let text = egui::WidgetText::from(node.label()).into_galley(
                ui,
                Some(egui::TextWrapMode::Truncate),
                name_area.width(),
                egui::TextStyle::Body,
            );
            ui.painter().galley(name_area.left_center() - vec2(0.0, text.size().y / 2.0), text, color);
        }
        self.select_by_row(&row, rows, index);
        self.drop_on_row(ui, &row, id);
    }

    fn show_name_field(&mut self, ui: &mut Ui, node: &Node) {
        let (field, typed) = text_field(ui, "New name", &node.name, node.label());
        if field.lost_focus() {
            self.panels.outliner.renamed = None;
        } else if !field.has_focus() {
            field.request_focus();
            let mut state = TextEdit::load_state(ui.ctx(), field.id).unwrap_or_default();
            state.cursor.set_char_range(Some(egui::text::CCursorRange::two(
                egui::text::CCursor::new(0),
                egui::text::CCursor::new(node.name.chars().count()),
            )));
            state.store(ui.ctx(), field.id);
        }
        typed.into_iter().for_each(|name| self.document.edit_node("Rename", node.id(), |node| node.name = name));
    }

    fn select_by_row(&mut self, row: &Response, rows: &[Row], index: usize) {
        let (id, modifiers, selection) =
            (rows[index].node.id(), row.ctx.input(|input| input.modifiers), &mut self.document.selection);
        let anchor = || rows.iter().position(|row| Some(row.node.id()) == selection.primary);
        if let Some(anchor) = (row.clicked() && modifiers.shift).then(anchor).flatten() {
            rows[anchor.min(index)..=anchor.max(index)]
                .iter()
                .chain([&rows[anchor]])
                .for_each(|row| selection.add(row.node.id()));
        } else if row.clicked() && modifiers.command {
            selection.toggle(id);
        } else if row.clicked() || ((row.secondary_clicked() || row.drag_started()) && !selection.ids.contains(&id)) {
            *selection = [id].into_iter().collect();
        }
        if row.drag_started() {
            row.dnd_set_drag_payload(DraggedNodes(selection.clone()));
        }
        if row.double_clicked() && modifiers.is_none() {
            self.panels.outliner.renamed = Some(id);
        }
        row.context_menu(|ui| {
            self.selection_menu(ui);
            self.menu_items(ui, [Command::FrameSelected]);
        });
    }

    fn drop_on_row(&mut self, ui: &Ui, row: &Response, id: NodeId) {
        let (rect, stroke) = (row.rect, Stroke::new(2.0, crate::editor::theme::SELECTED));
        let pictures = self.take_dropped_pictures(ui, rect);
        if !pictures.is_empty() {
            self.drop_pictures(pictures, Some(id));
        }
        if row.dnd_hover_payload::<DraggedMaterial>().is_some() {
            ui.painter().rect_stroke(rect, 2.0, stroke, StrokeKind::Inside);
            row.dnd_release_payload::<DraggedMaterial>()
                .into_iter()
                .for_each(|material| self.give_material(&material, &[id].into_iter().collect()));
        }
        let Some(pointer) = row.dnd_hover_payload::<DraggedNodes>().and(ui.ctx().pointer_interact_pos()) else {
            return;
        };
        let (destination, mark) = match (pointer.y - rect.top()) / rect.height() {
            ..0.25 => (Destination::Before(id), rect.with_max_y(rect.top())),
            0.75.. => (Destination::After(id), rect.with_min_y(rect.bottom())),
            _ => (Destination::Inside(id), rect),
        };
        ui.painter().rect_stroke(mark, 2.0, stroke, StrokeKind::Middle);
        if let Some(dragged) = row.dnd_release_payload::<DraggedNodes>() {
            self.step("Move in the tree", |scene, _| nodes::reparent(scene, &dragged.0, destination));
        }
    }
}
