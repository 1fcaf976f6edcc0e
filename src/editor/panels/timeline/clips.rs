//! The widgets for an instance's clip and for a node's joint, which the inspector has too.

use egui::{ComboBox, Ui};

use crate::editor::context::Context;
use crate::formats::rig::Rig;
use crate::inspector::Form;
use crate::inspector::widgets::name_widget;
use crate::resolve::posing::{model_nodes, rig_of};
use crate::scene::rigging::Animation;
use crate::scene::tracks::Repeat;
use crate::scene::{Node, Pose, limits};

/// A list of names with a first entry for none of them.
fn name_field<'a>(
    ui: &mut Ui,
    (name, none): (&str, &str),
    chosen: &mut Option<String>,
    names: impl Iterator<Item = &'a str>,
    width: f32,
) {
    let list = ComboBox::from_id_salt(name).selected_text(chosen.as_deref().unwrap_or(none)).width(width).height(400.0);
    let list = list.truncate().show_ui(ui, |ui| {
        for own in [None].into_iter().chain(names.map(Some)) {
            let item = ui.selectable_value(chosen, own.map(str::to_owned), own.unwrap_or(none));
            name_widget(&item, &format!("{name}: {}", own.unwrap_or(none)));
        }
    });
    name_widget(&list.response, name);
}

pub(super) fn clip_field(ui: &mut Ui, name: &str, animation: &mut Option<Box<Animation>>, rig: &Rig, width: f32) {
    // A rig without clips is still worth having, as a game can move its joints.
    let names = || rig.clips.iter().map(|clip| clip.name.as_str()).chain(rig.clips.is_empty().then_some("Rest pose"));
    let shown = |own: &Animation| if own.clip.is_empty() { names().take(1).collect() } else { own.clip.clone() };
    let before = animation.as_deref().map(shown);
    let mut chosen = before.clone();
    name_field(ui, (name, "No clip"), &mut chosen, names(), width);
    if chosen != before {
        let others = animation.take().unwrap_or_default();
        *animation = chosen
            .map(|clip| Animation { clip: if rig.clips.is_empty() { String::new() } else { clip }, ..*others }.into());
    }
}

/// The rows for an instance of a model with a rig, and for a node below one.
pub(in crate::editor::panels) fn sections(form: &mut Form, context: &Context, node: &mut Node) {
    let (resolved, assets) = (context.workspace.resolved(), context.workspace.assets());
    if let Some(rig) = rig_of(node, assets) {
        form.section("Animation", true, |form| {
            form.row("Clip", "One of the model's", &mut node.animation, None, |ui, name, animation, width| {
                clip_field(ui, name, animation, rig, width)
            });
            let Some(animation) = &mut node.animation else { return };
            form.number(
                "Speed",
                "0 holds a pose, and below that it runs backwards",
                &mut animation.speed,
                1.0,
                0.01,
                -1e3..=1e3,
            );
            form.number(
                "Start",
                "The clip's time when the scene's is 0",
                &mut animation.start,
                0.0,
                0.01,
                limits::SECONDS,
            );
            form.choice("Repeat", "Once holds the end", &mut animation.repeat, Repeat::variants(), Repeat::name);
        });
    }
    let parent = resolved.node(node.id()).and_then(|own| resolved.parent_of(own)).map(|own| &own.node);
    let Some((parent, rig)) = parent.filter(|_| !node.is_inherited()).and_then(|own| Some((own, rig_of(own, assets)?)))
    else {
        if !node.joint.is_empty() && form.button("Joint", "Detach", "Its parent has no such joint") {
            node.joint.clear();
            form.note("Joint");
        }
        return;
    };
    let joints = model_nodes(parent, rig).filter(|own| own.rigging.get().target.is_some() && !own.name.is_empty());
    let before = (!node.joint.is_empty()).then(|| node.joint.clone());
    let mut chosen = before.clone();
    form.row("Joint", "Moves it with a joint of its parent", &mut chosen, None, |ui, name, chosen, width| {
        name_field(ui, (name, "None"), chosen, joints.map(|own| own.name.as_str()), width)
    });
    if before.is_none() && chosen.is_some() {
        // It jumps onto the joint, and keeps its size in the world.
        let place = crate::resolve::posing::joint_named(parent, rig, chosen.as_deref().unwrap_or_default());
        let scale = |node: &Node| Some(Pose::from_matrix(resolved.node(node.id())?.world_from_object).scale);
        let ratio = scale(parent).zip(place.and_then(|joint| scale(joint))).map(|(outer, inner)| outer / inner);
        let ratio = ratio.filter(|ratio| ratio.is_finite()).unwrap_or(glam::Vec3::ONE);
        node.transform = Pose { scale: node.transform.scale * ratio, ..Pose::default() };
    }
    node.joint = chosen.unwrap_or_default();
}
