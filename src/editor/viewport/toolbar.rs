//! The row of tools above the viewport.

use clap::ValueEnum;
use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, PopupCloseBehavior, RichText, Ui};
use egui_phosphor::regular as icon;

use super::tool::ToolButton;
use super::tools;
use crate::editor::context::{Context, with_key_names};
use crate::editor::request::Request;
use crate::editor::{menus, transport};
use crate::inspector::Form;
use crate::inspector::widgets::name_widget;
use crate::material::pipeline::inspection::View;
use crate::workspace::{Comparison, Overlay, Pivot, Projector, Purpose, Snap, SnapMode, ViewAction};

fn tool_button(ui: &mut Ui, context: &mut Context, text: &str, action: ViewAction, tip: &str) {
    let Some(command) = context.commands.command(&action.into()) else { return };
    let text = RichText::new(text).size(if text.chars().count() == 1 { 16.0 } else { 13.0 });
    let is_on = (command.is_on)(context.workspace, context.preferences);
    let button =
        menus::add_button(ui, context, command, Button::new(text).selected(is_on).min_size([26.0, 22.0].into()));
    name_widget(&button, &command.title());
    let tip = format!("{} ({})\n{}", command.label, command.key_text(ui.ctx()), with_key_names(tip, ui.ctx()));
    if button.on_hover_text(tip).clicked() {
        context.run(command);
    }
}

fn show_snap_steps(ui: &mut Ui, context: &mut Context) {
    ui.set_width(200.0);
    let (mut snap, default) = (context.workspace.open.view.snap, Snap::default());
    for mode in SnapMode::ALL {
        let choice = ui.radio(snap.mode == mode, mode.label());
        name_widget(&choice, &format!("Snap mode {}", mode.label()));
        if choice.clicked() {
            context.send(ViewAction::SnapTo(mode));
        }
    }
    let changed = Form::show(ui, |form| {
        form.number(
            "Move step",
            "The size of the grid, in scene units",
            &mut snap.length,
            default.length,
            0.01,
            1e-6..=1e6,
        );
        form.number("Rotate step", "In degrees", &mut snap.degrees, default.degrees, 0.5, 0.01..=180.0);
        form.number("Scale step", "As a factor", &mut snap.factor, default.factor, 0.01, 0.001..=10.0);
    });
    if changed.is_some() {
        context.send(ViewAction::SetSnap(snap));
    }
}

pub(super) fn show(ui: &mut Ui, context: &mut Context) {
    ui.spacing_mut().item_spacing.x = 3.0;
    ui.spacing_mut().interact_size.y = 22.0;
    for ToolButton { tool, icon, tip, .. } in tools::buttons() {
        tool_button(ui, context, icon, ViewAction::UseTool(tool), tip);
    }
    ui.separator();
    let tip = "Move and rotate along the object's own axes instead of the world's";
    tool_button(ui, context, "Local", ViewAction::ToggleLocal, tip);
    tool_button(ui, context, icon::MAGNET, ViewAction::ToggleSnap, "Holding Ctrl during a drag does the opposite");
    let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    let (steps, _) = MenuButton::new(icon::CARET_DOWN).config(stays_open).ui(ui, |ui| show_snap_steps(ui, context));
    name_widget(&steps.on_hover_text("What objects snap to, and the steps"), "Snap steps");
    let pivots = Pivot::ALL.map(ViewAction::SetPivot).into_iter().chain([ViewAction::ToggleOriginOnly]);
    let pivot = ui.menu_button(format!("Pivot {}", icon::CARET_DOWN), |ui| menus::show_items(ui, context, pivots));
    name_widget(&pivot.response.on_hover_text("What the selection rotates and scales about"), "Pivot mode");
    ui.separator();
    let tip = "Show the selected object's projector, and give it the gizmo";
    tool_button(ui, context, "Projector", ViewAction::ToggleProjector(Projector::Object), tip);
    ui.separator();
    let views = View::value_variants().iter().copied().map(ViewAction::DrawAs);
    let title = format!("{} {}", context.workspace.open.view.drawn_as.label(), icon::CARET_DOWN);
    let view = ui.menu_button(title, |ui| menus::show_items(ui, context, views));
    name_widget(&view.response.on_hover_text("What is drawn"), "View mode");
    let overlays = Overlay::ALL.map(ViewAction::ToggleOverlay);
    let overlays =
        ui.menu_button(format!("Overlays {}", icon::CARET_DOWN), |ui| menus::show_items(ui, context, overlays));
    name_widget(&overlays.response.on_hover_text("What is drawn over it"), "Overlay choice");
    let comparisons = [None]
        .into_iter()
        .chain(Comparison::ALL.map(Some))
        .chain([Some(Comparison::BeforeNow)])
        .map(ViewAction::Compare);
    let comparisons = comparisons.map(Request::from).chain([Purpose::Reference.into()]);
    let split = ui.menu_button(format!("Split {}", icon::CARET_DOWN), |ui| menus::show_items(ui, context, comparisons));
    name_widget(&split.response.on_hover_text("Compare two settings side by side"), "Split mode");
    if context.workspace.resolved().is_animated() || context.workspace.open.view.clock.is_playing() {
        ui.separator();
        transport::show(ui, context, "");
    }
}
