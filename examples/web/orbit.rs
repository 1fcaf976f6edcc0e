//! Drag to orbit, drag with another button or two fingers to pan, and scroll or pinch to zoom.

use std::f32::consts::FRAC_PI_2;

use bevy::prelude::*;
use bevy_egui::{EguiContexts, EguiPrimaryContextPass, egui};
use phongsmith::{PhongScene, PhongSceneLook};

const RADIANS_PER_POINT: f32 = 0.008;
const ZOOM_PER_POINT: f32 = 0.002;

/// The point that the camera turns about, and the scene that it came from.
#[derive(Default)]
struct Pivot(Vec3, Option<AssetId<PhongScene>>);

pub fn plugin(app: &mut App) {
    app.add_systems(EguiPrimaryContextPass, orbit);
}

fn orbit(
    mut contexts: EguiContexts,
    camera: Single<(&mut Transform, &mut Projection, &PhongSceneLook)>,
    scenes: Res<Assets<PhongScene>>,
    (mut pivot, mut is_held): (Local<Pivot>, Local<bool>),
) -> Result {
    let (egui, (mut pose, mut lens, PhongSceneLook(handle))) = (contexts.ctx_mut()?, camera.into_inner());
    if let Some(scene) = scenes.get(handle).filter(|_| pivot.1 != Some(handle.id())) {
        *pivot = Pivot(scene.document().camera.target, Some(handle.id()));
    }
    let input = egui.input(Clone::clone);
    let is_free = |at: egui::Pos2| egui.layer_id_at(at).is_none_or(|layer| layer.order == egui::Order::Background);
    let is_over_scene = input.pointer.latest_pos().is_some_and(is_free);
    *is_held = input.pointer.any_down() && if input.pointer.any_pressed() { is_over_scene } else { *is_held };
    let drag = if *is_held && !egui.egui_is_using_pointer() { input.pointer.delta() } else { egui::Vec2::ZERO };
    let (turn, slide) = match input.multi_touch() {
        Some(fingers) => (egui::Vec2::ZERO, fingers.translation_delta),
        None if input.pointer.primary_down() => (drag, egui::Vec2::ZERO),
        None => (egui::Vec2::ZERO, drag),
    };
    let zoom =
        if is_over_scene { (-ZOOM_PER_POINT * input.smooth_scroll_delta.y).exp() / input.zoom_delta() } else { 1.0 };
    if (turn, slide, zoom) == (egui::Vec2::ZERO, egui::Vec2::ZERO, 1.0) {
        return Ok(());
    }

    let mut distance = pose.translation.distance(pivot.0);
    let height = match &mut *lens {
        Projection::Orthographic(parallel) => {
            parallel.scale *= zoom;
            parallel.area.height()
        }
        lens => {
            distance *= zoom;
            2.0 * distance / lens.get_clip_from_view().y_axis.y
        }
    };
    pivot.0 += pose.rotation * Vec3::new(-slide.x, slide.y, 0.0) * height / input.content_rect().height();
    let (yaw, pitch, _) = pose.rotation.to_euler(EulerRot::YXZ);
    let pitch = (pitch - RADIANS_PER_POINT * turn.y).clamp(0.01 - FRAC_PI_2, FRAC_PI_2 - 0.01);
    pose.rotation = Quat::from_euler(EulerRot::YXZ, yaw - RADIANS_PER_POINT * turn.x, pitch, 0.0);
    pose.translation = pivot.0 + pose.rotation * Vec3::Z * distance;
    Ok(())
}
