//! Lays the timeline out, and sends its edits.

use egui::{Button, Rangef, ScrollArea, Ui};
use egui_phosphor::regular as icon;

use super::clips;
use super::keys::{Drag, Outcome, Rows};
use super::ruler::Axis;
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::editor::transport;
use crate::inspector::widgets::{icon_button, name_widget};
use crate::resolve::posing::rig_of;
use crate::scene::Material;
use crate::scene::tracks::Track;
use crate::workspace::motion::{self, MotionEdit};
use crate::workspace::{ClockAction, Edit, ViewAction};

/// What it shows of a scene that has no keys yet.
const EMPTY_SECONDS: f32 = 4.0;

#[derive(Default)]
pub(in crate::editor::panels) struct Timeline {
    /// How much time it shows. It stands still during a drag, so that the key stays under the pointer.
    seconds: f32,
    drag: Option<Drag>,
}

fn show_clock(ui: &mut Ui, context: &mut Context, length: f32) {
    transport::show(ui, context, " in the timeline");
    for (symbol, name, frames) in [(icon::CARET_LEFT, "Previous frame", -1), (icon::CARET_RIGHT, "Next frame", 1)] {
        if icon_button(ui, symbol, name).clicked() {
            context.send(ViewAction::Clock(ClockAction::Step(frames)));
        }
    }
    let looped = context.workspace.open.view.clock.loop_length;
    let mut loops = looped.is_some();
    ui.toggle_value(&mut loops, "Loop").on_hover_text("Plays the longest track or clip again and again");
    let wanted = loops.then_some(if length > 0.0 { length } else { EMPTY_SECONDS });
    if wanted != looped {
        context.send(ViewAction::Clock(ClockAction::LoopOver(wanted)));
    }
}

fn show_clip(ui: &mut Ui, context: &mut Context) {
    let workspace = context.workspace;
    let selected = workspace.open.document.selection.primary;
    let instance = selected.and_then(|id| motion::rigged_instance(workspace.resolved(), id));
    if let Some((instance, rig)) = instance.and_then(|own| Some((own, rig_of(own, workspace.assets())?))) {
        let mut animation = instance.animation.clone();
        clips::clip_field(ui, "Clip in the timeline", &mut animation, rig, 130.0);
        if animation != instance.animation {
            context.send(Edit::Motion(MotionEdit::Clip(instance.id(), animation)));
        }
    } else if motion::model_with_clips(&workspace.open.document).is_some() {
        let tip = "Replaces the selection by an instance of its model, which has the model's own materials";
        if ui.button("Use the model's clips").on_hover_text(tip).clicked() {
            context.send(Edit::Motion(MotionEdit::UseClips));
        }
    }
}

fn show_usual_motions(ui: &mut Ui, context: &mut Context) {
    let node = context.workspace.open.document.primary().map(|(node, _)| node);
    let textured = context.workspace.inspected_material().filter(|(_, material)| material.maps().next().is_some());
    let motions = [
        ("Spin", "Turns the selection about its vertical axis", node.as_ref().map(|_| MotionEdit::Spin)),
        (
            "Orbit",
            "Has the selected lights, or a new one, circle the selection",
            node.as_ref().map(|_| MotionEdit::Orbit),
        ),
        (
            "Scroll",
            "Scrolls the textures of the selection's material",
            textured.map(|(own, _)| MotionEdit::Scroll(own)),
        ),
        ("Flicker", "Makes the selected lights flicker", node.and_then(|node| node.light).map(|_| MotionEdit::Flicker)),
    ];
    for (name, tip, edit) in motions {
        let button = ui.add_enabled(edit.is_some(), Button::new(name)).on_hover_text(tip).on_disabled_hover_text(tip);
        name_widget(&button, &format!("Add {}", name.to_lowercase()));
        edit.filter(|_| button.clicked()).into_iter().for_each(|edit| context.send(Edit::Motion(edit)));
    }
}

impl Timeline {
    /// Returns the changed tracks with the name of the step.
    fn show_tracks(
        &mut self,
        ui: &mut Ui,
        context: &mut Context,
        axis: Axis,
        tracks: &[Track],
    ) -> Option<(String, Vec<Track>)> {
        let (mut edited, time) = (tracks.to_vec(), context.workspace.open.view.clock.time);
        let mut rows = Rows { axis, time, drag: &mut self.drag, outcome: Outcome::default() };
        rows.show(ui, &mut edited);
        rows.outcome.seek.into_iter().for_each(|time| context.send(ViewAction::Clock(ClockAction::Seek(time))));
        rows.outcome.step.filter(|_| edited != tracks).map(|step| (step.to_owned(), edited))
    }

    fn show_rows(&mut self, ui: &mut Ui, context: &mut Context, axis: Axis) {
        let node =
            context.workspace.open.document.primary().map(|(node, _)| node).filter(|node| !node.tracks.is_empty());
        let material = context.workspace.inspected_material().filter(|(_, material)| !material.tracks.is_empty());
        if node.is_none() && material.is_none() {
            ui.weak("To animate a value of the selection, click the diamond beside it in the inspector. Then go to another time and change it.");
        }
        if let Some(node) = node
            && let Some((step, tracks)) =
                ui.push_id("node", |ui| self.show_tracks(ui, context, axis, &node.tracks)).inner
        {
            context.send(Edit::Motion(MotionEdit::Tracks { step, node: node.id(), tracks }));
        }
        if let Some((target, own)) = material
            && let Some((step, tracks)) =
                ui.push_id("material", |ui| self.show_tracks(ui, context, axis, &own.tracks)).inner
        {
            let [before, after] =
                [own.tracks.clone(), tracks].map(|tracks| Material { tracks, ..Material::default() }.into());
            context.send(Edit::Material { step, target, before, after });
        }
    }
}

impl Panel for Timeline {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Timeline", "Timeline", DockPlace::Below)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let (clock, length) = (&context.workspace.open.view.clock, motion::scene_length(context.workspace.resolved()));
        if !ui.input(|input| input.pointer.any_down()) {
            // There is room past the end for more keys.
            let own = (1.25 * length).max(EMPTY_SECONDS);
            (self.seconds, self.drag) = (own * (clock.time / own).ceil().max(1.0), None);
        }
        ui.horizontal_wrapped(|ui| {
            show_clock(ui, context, length);
            ui.separator();
            show_usual_motions(ui, context);
            show_clip(ui, context);
        });
        let (axis, top) = (Axis::new(ui.max_rect().x_range(), self.seconds.max(EMPTY_SECONDS)), ui.cursor().top());
        if let Some(time) = axis.show(ui, clock.loop_length) {
            context.send(ViewAction::Clock(ClockAction::Seek(time)));
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| self.show_rows(ui, context, axis));
        let stroke = (1.5, ui.visuals().selection.stroke.color);
        ui.painter().vline(axis.pixels.clamp(axis.x(clock.time)), Rangef::new(top, ui.max_rect().bottom()), stroke);
    }
}
