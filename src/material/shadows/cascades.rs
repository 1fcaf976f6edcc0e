//! Fits a directional light's shadow maps to what there is to shadow.
//!
//! Bevy fits its cascades to the camera's frustum and rounds them up to whole units, which wastes nearly all of the
//! map on a model a hundredth of a unit wide, or in a view that reaches the horizon. Here the last map covers all that
//! casts a shadow, and finer ones are added only when the camera is close to a scene that is much wider.

use bevy::camera::primitives::Aabb;
use bevy::light::cascade::{Cascade, Cascades};
use bevy::light::{CascadeShadowConfig, DirectionalLightShadowMap, NotShadowCaster, NotShadowReceiver};
use bevy::math::Affine3A;
use bevy::prelude::*;

use crate::geometry::Bounds;
use crate::material::bevy_internals::shadow_maps::MAX_CASCADES;
use crate::material::bevy_internals::view_group::IS_WEBGL2;
use crate::material::reflections::CaptureCamera;

/// The first cascade reaches at least this many times as far as the nearest thing is.
const FIRST_REACH: f32 = 4.0;
/// How much wider each cascade should be than the one before.
const GROWTH: f32 = 4.0;
/// An eye within an object's box is taken to be this far from its surface, as a person is from the ground.
const EYE_HEIGHT: f32 = 1.5;
/// The last share of a cascade, in which it fades into the next.
const OVERLAP: f32 = 0.15;

/// Marks a directional light whose cascades are chosen here.
#[derive(Component)]
pub(crate) struct FittedShadow;

/// An object in the light's space.
struct Extent {
    bounds: Bounds,
    is_flat: bool,
}

/// The box in the light's space that holds every shadow.
fn shadowed(extents: &[Extent]) -> Bounds {
    let all = extents.iter().fold(Bounds::EMPTY, |all, extent| all.union(extent.bounds));
    // A ground plane cannot shadow itself, so every shadow lies over some other object.
    let ground =
        extents.iter().filter(|extent| extent.is_flat).max_by(|a, b| a.bounds.radius().total_cmp(&b.bounds.radius()));
    let others = extents.iter().filter(|extent| ground.is_none_or(|ground| !std::ptr::eq(ground, *extent)));
    let others = others.fold(Bounds::EMPTY, |all, extent| all.union(extent.bounds));
    if others.is_empty() { all.or_unit() } else { with_depth_of(others, all) }
}

fn with_depth_of(bounds: Bounds, other: Bounds) -> Bounds {
    Bounds { min: bounds.min.with_z(other.min.z), max: bounds.max.with_z(other.max.z) }
}

fn width(bounds: Bounds) -> f32 {
    bounds.size().truncate().max_element()
}

/// The centre in view space and the radius of a ball around a slice of the view. Its size stays as the camera turns.
fn ball_around(projection: &Projection, near: f32, far: f32) -> (Vec3, f32) {
    let corners = projection.get_frustum_corners(-near, -far);
    let spread = corners[7].xy().length() / far;
    let center = Vec3A::NEG_Z * ((near + far) / 2.0 * (1.0 + spread * spread)).min(far);
    (center.into(), corners.into_iter().map(|corner| corner.distance(center)).fold(0.0, f32::max))
}

/// How far along the view each cascade but the last reaches. These go in steps of two, so they seldom change.
fn splits(nearest: f32, shadowed_width: f32, projection: &Projection) -> Vec<f32> {
    let round_up = |value: f32| value.log2().ceil().exp2();
    let first = round_up(FIRST_REACH * nearest);
    let excess = shadowed_width / (2.0 * ball_around(projection, 0.0, first).1);
    if !excess.is_finite() || excess < 1.5 || IS_WEBGL2 {
        return Vec::new();
    }
    let count = (round_up(excess).log(GROWTH) - 0.01).ceil().clamp(1.0, (MAX_CASCADES - 1) as f32);
    (0..count as u8).map(|index| first * round_up(excess).powf(f32::from(index) / count)).collect()
}

fn cascade(bounds: Bounds, world_from_light: Affine3A, map_size: f32) -> Cascade {
    // Sizes go in steps and the centre moves by whole texels, so that edges do not shimmer as the camera moves.
    let width =
        ((bounds.size().truncate().max_element().max(1e-9) * (1.0 + 12.0 / map_size)).log2() * 8.0).ceil() / 8.0;
    let (width, depth) = (width.exp2(), bounds.size().z);
    let (texel_size, margin) = (width / map_size, 0.02 * (width + depth));
    let center = (bounds.center().truncate() / texel_size).round() * texel_size;
    let world_from_cascade =
        Mat4::from(world_from_light * Affine3A::from_translation(center.extend(bounds.max.z + margin)));
    let clip_from_cascade =
        Mat4::orthographic_rh(-width / 2.0, width / 2.0, -width / 2.0, width / 2.0, depth + 2.0 * margin, 0.0);
    Cascade {
        world_from_cascade,
        clip_from_cascade,
        clip_from_world: clip_from_cascade * world_from_cascade.inverse(),
        texel_size,
    }
}

/// One camera's cascades.
fn cascades_for(projection: &Projection, light_from_view: Affine3A, splits: &[f32], all: Bounds) -> Vec<Bounds> {
    if is_orthographic(projection) {
        // Everything is seen equally large, so one map of the part in view serves all distances.
        let in_view = all.transformed(light_from_view.inverse());
        let corners = projection.get_frustum_corners(in_view.max.z, in_view.min.z);
        let seen = Bounds::around(corners.map(|corner| light_from_view.transform_point3(corner.into())));
        let covered = all.intersection(with_depth_of(seen, all));
        return vec![if covered.is_empty() { all } else { covered }; splits.len() + 1];
    }
    let starts = [0.0].into_iter().chain(splits.iter().map(|split| split * (1.0 - OVERLAP)));
    let around_slice = |(near, far): (f32, &f32)| {
        let (center, radius) = ball_around(projection, near, *far);
        let ball = Bounds::around([light_from_view.transform_point3(center)]).grown(radius);
        if 2.0 * radius < width(all) { with_depth_of(ball, all) } else { all }
    };
    starts.zip(splits).map(around_slice).chain([all]).collect()
}

fn is_orthographic(projection: &Projection) -> bool {
    projection.get_clip_from_view().w_axis.w == 1.0
}

#[expect(clippy::type_complexity, reason = "a query")]
pub(crate) fn fit_shadows(
    mut lights: Query<
        (&GlobalTransform, &DirectionalLight, &mut Cascades, &mut CascadeShadowConfig),
        With<FittedShadow>,
    >,
    meshes: Query<
        (&Aabb, &GlobalTransform, &InheritedVisibility),
        (With<Mesh3d>, Or<(Without<NotShadowCaster>, Without<NotShadowReceiver>)>),
    >,
    cameras: Query<(&GlobalTransform, &Projection, &Camera, Has<CaptureCamera>), With<Camera3d>>,
    map: Res<DirectionalLightShadowMap>,
) {
    if !lights.iter().any(|(_, light, ..)| light.shadow_maps_enabled) {
        return;
    }
    let shown = meshes.iter().filter(|(.., is_shown)| is_shown.get());
    let boxes: Vec<_> = shown
        .map(|(aabb, place, _)| (Bounds { min: aabb.min().into(), max: aabb.max().into() }, place.affine()))
        .collect();
    let nearest = |eye: Vec3| {
        let distance = |(bounds, place): &(Bounds, Affine3A)| {
            let bounds = bounds.transformed(*place);
            let least = EYE_HEIGHT.clamp(bounds.radius() / 750.0, bounds.radius() / 4.0);
            eye.distance(eye.max(bounds.min).min(bounds.max)).max(least)
        };
        boxes
            .iter()
            .filter(|(bounds, place)| bounds.transformed(*place).radius().is_normal())
            .map(distance)
            .fold(f32::MAX, f32::min)
    };
    // Bevy has one list of splits for all cameras, so the one that needs the finest decides.
    let viewers = cameras
        .iter()
        .filter(|(_, lens, camera, is_capture)| camera.is_active && !is_capture && !is_orthographic(lens));
    let closest =
        viewers.map(|(place, lens, ..)| (nearest(place.translation()), lens)).min_by(|a, b| a.0.total_cmp(&b.0));
    for (transform, _, mut cascades, mut config) in lights.iter_mut().filter(|(_, light, ..)| light.shadow_maps_enabled)
    {
        let turn = Transform::IDENTITY
            .looking_to(-transform.affine().z_axis.to_vec3(), transform.affine().y_axis.to_vec3())
            .rotation;
        let light_from_world = Affine3A::from_quat(turn.inverse());
        let extent = |(bounds, place): &(Bounds, Affine3A)| Extent {
            bounds: bounds.transformed(light_from_world * *place),
            is_flat: bounds.size().min_element() <= 1e-6 * bounds.size().max_element(),
        };
        let all = shadowed(&boxes.iter().map(extent).collect::<Vec<_>>());
        let splits = closest.map(|(nearest, lens)| splits(nearest, width(all), lens)).unwrap_or_default();
        let end = config.bounds.last().copied().unwrap_or(f32::MAX).max(2.0 * splits.last().unwrap_or(&0.0));
        config.bounds = [&splits[..], &[end]].concat();
        config.overlap_proportion = OVERLAP;
        for (camera, cascades) in &mut cascades.cascades {
            let covered = match cameras.get(*camera) {
                Ok((place, lens, ..)) => cascades_for(lens, light_from_world * place.affine(), &splits, all),
                Err(_) => vec![all; splits.len() + 1],
            };
            *cascades =
                covered.into_iter().map(|bounds| cascade(bounds, Affine3A::from_quat(turn), map.size as f32)).collect();
        }
    }
}
