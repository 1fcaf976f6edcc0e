//! Fits a directional light's one shadow map to what there is to shadow.
//!
//! Bevy fits its cascades to the camera's frustum and rounds them up to whole units, which wastes nearly all of the
//! map on a model a hundredth of a unit wide, or in a view that reaches the horizon.

use bevy::camera::primitives::Aabb;
use bevy::light::cascade::{Cascade, Cascades};
use bevy::light::{DirectionalLightShadowMap, NotShadowCaster, NotShadowReceiver};
use bevy::math::Affine3A;
use bevy::prelude::*;

use crate::geometry::Bounds;

/// On a directional light with one cascade.
#[derive(Component)]
pub(crate) struct FittedShadow;

/// An object in the light's space.
struct Extent {
    bounds: Bounds,
    is_flat: bool,
}

/// The box in the light's space that the map must cover.
fn covered(extents: &[Extent], seen: impl Fn(Bounds) -> Bounds) -> Bounds {
    let all = extents.iter().fold(Bounds::EMPTY, |all, extent| all.union(extent.bounds));
    // A ground plane cannot shadow itself, so every shadow lies over some other object.
    let ground =
        extents.iter().filter(|extent| extent.is_flat).max_by(|a, b| a.bounds.radius().total_cmp(&b.bounds.radius()));
    let others = extents.iter().filter(|extent| ground.is_none_or(|ground| !std::ptr::eq(ground, *extent)));
    let others = others.fold(Bounds::EMPTY, |all, extent| all.union(extent.bounds));
    let with_full_depth =
        |bounds: Bounds| Bounds { min: bounds.min.with_z(all.min.z), max: bounds.max.with_z(all.max.z) };
    [with_full_depth(others).intersection(with_full_depth(seen(all))), with_full_depth(others), all]
        .into_iter()
        .find(|bounds| !bounds.is_empty())
        .unwrap_or(Bounds::UNIT)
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

#[expect(clippy::type_complexity, reason = "a query")]
pub(super) fn fit_shadows(
    mut lights: Query<(&GlobalTransform, &DirectionalLight, &mut Cascades), With<FittedShadow>>,
    meshes: Query<
        (&Aabb, &GlobalTransform, &InheritedVisibility),
        (With<Mesh3d>, Or<(Without<NotShadowCaster>, Without<NotShadowReceiver>)>),
    >,
    cameras: Query<(&GlobalTransform, &Projection)>,
    map: Res<DirectionalLightShadowMap>,
) {
    for (transform, _, mut cascades) in lights.iter_mut().filter(|(_, light, _)| light.shadow_maps_enabled) {
        let turn = Transform::IDENTITY
            .looking_to(-transform.affine().z_axis.to_vec3(), transform.affine().y_axis.to_vec3())
            .rotation;
        let light_from_world = Affine3A::from_quat(turn.inverse());
        let extent = |(aabb, place, _): (&Aabb, &GlobalTransform, _)| Extent {
            bounds: Bounds { min: aabb.min().into(), max: aabb.max().into() }
                .transformed(light_from_world * place.affine()),
            is_flat: aabb.half_extents.min_element() <= 1e-6 * aabb.half_extents.max_element(),
        };
        let extents: Vec<Extent> = meshes.iter().filter(|(.., is_shown)| is_shown.get()).map(extent).collect();
        for (camera, cascades) in &mut cascades.cascades {
            let Ok((place, projection)) = cameras.get(*camera) else { continue };
            let light_from_view = light_from_world * place.affine();
            let seen = |all: Bounds| {
                let in_view = all.transformed(light_from_view.inverse());
                let corners = projection.get_frustum_corners(in_view.max.z.min(-1e-9), in_view.min.z.min(-2e-9));
                Bounds::around(corners.map(|corner| light_from_view.transform_point3(corner.into())))
            };
            cascades.fill(cascade(covered(&extents, seen), Affine3A::from_quat(turn), map.size as f32));
        }
    }
}
