//! Capture requests: the textures that the reflective objects in view need.

use std::sync::Arc;

use bevy::camera::visibility::RenderLayers;
use bevy::prelude::*;
use bevy::render::batching::NoAutomaticBatching;

use crate::geometry::{Bounds, Flats};
use crate::material::roles::{Reflector, Roles};
use crate::scene::{ReflectionOf, limits};

const CUBE_SIDES: std::ops::RangeInclusive<u32> = 128..=1024;
/// The blur from which a planar reflection's texture has half the size.
const COARSE_BLUR: f32 = 0.2;
/// Planes this close, as a share of their distance from the eye, are one.
const SAME_PLANE: f32 = 1e-4;

/// The planes that fit a planar reflector's mesh.
#[derive(Component, Clone)]
pub(crate) struct MeshFlats(pub(crate) AssetId<Mesh>, pub(crate) Arc<Flats>);

/// Keeps reflectors from being drawn together, as each has its own texture, and fits planes to a game's meshes.
pub(super) fn fit_meshes(
    mut commands: Commands,
    roles: Res<Roles>,
    meshes: Res<Assets<Mesh>>,
    reflectors: Query<(&Mesh3d, Option<&MeshFlats>, Has<NoAutomaticBatching>)>,
) {
    for Reflector { placed, of, .. } in &roles.reflectors {
        let Ok((handle, flats, is_apart)) = reflectors.get(placed.entity) else { continue };
        if !is_apart {
            commands.entity(placed.entity).try_insert(NoAutomaticBatching);
        }
        if *of == ReflectionOf::Plane && flats.is_none_or(|flats| flats.0 != handle.id()) {
            let Some(mesh) = meshes.get(handle) else { continue };
            // A mesh that lives only on the GPU has no triangles to read.
            let is_readable = mesh.try_attribute(Mesh::ATTRIBUTE_POSITION).is_ok();
            let triangles = is_readable.then(|| mesh.triangles().ok()).flatten();
            let flats = triangles.map(|triangles| Flats::of(triangles.map(|triangle| triangle.vertices)));
            let flats = flats.or(placed.bounds.map(Flats::of_box));
            if let Some(flats) = flats {
                commands.entity(placed.entity).try_insert(MeshFlats(handle.id(), Arc::new(flats)));
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Subject {
    Cube {
        center: Vec3,
        radius: f32,
    },
    /// A plane as (normal, −normal·point), with the normal towards the eye.
    Plane(Vec4),
}

#[derive(Clone, Debug)]
pub(super) struct CaptureRequest {
    pub(super) viewer: Entity,
    /// The lowest first.
    pub(super) reflectors: Vec<Entity>,
    pub(super) subject: Subject,
    pub(super) size: UVec2,
    pub(super) is_coarse: bool,
    pub(super) has_mips: bool,
    /// The share of the view that its reflectors cover.
    area: f32,
}

impl CaptureRequest {
    pub(super) fn of(&self) -> ReflectionOf {
        if matches!(self.subject, Subject::Plane(_)) { ReflectionOf::Plane } else { ReflectionOf::Scene }
    }

    pub(super) fn levels(&self) -> u32 {
        if self.has_mips { self.size.max_element().ilog2() + 1 } else { 1 }
    }
}

/// The textures for one camera, and whether some reflector had to do without. The largest go first.
pub(super) fn requests(world: &World, viewer: Entity, reflectors: &[Reflector]) -> Option<(Vec<CaptureRequest>, bool)> {
    let (camera, place) = (world.get::<Camera>(viewer)?, world.get::<GlobalTransform>(viewer)?);
    let size = camera.physical_viewport_size().filter(|size| size.min_element() > 0)?;
    let clip_from_world = camera.clip_from_view() * place.affine().inverse();
    let is_orthographic = camera.clip_from_view().w_axis.w == 1.0;
    let eye = if is_orthographic { place.back().extend(0.0) } else { place.translation().extend(1.0) };
    let layers = |entity: Entity| world.get::<RenderLayers>(entity).unwrap_or_default();
    let (mut cubes, mut planes): (Vec<CaptureRequest>, Vec<CaptureRequest>) = default();
    for Reflector { placed, of, blur } in
        reflectors.iter().filter(|reflector| layers(reflector.placed.entity).intersects(layers(viewer)))
    {
        let Some(extent) = placed.extent(clip_from_world) else { continue };
        let bounds = placed.bounds.unwrap_or(Bounds::UNIT).transformed(placed.world_from_object);
        let area = extent.size().element_product();
        let request = |subject, size, has_mips| CaptureRequest {
            viewer,
            reflectors: vec![placed.entity],
            subject,
            size,
            is_coarse: false,
            has_mips,
            area,
        };
        if *of == ReflectionOf::Scene {
            // In the middle of a ball, a pixel spans as much as a texel of a cube of half its width.
            let side = ((extent.size() * size.as_vec2()).max_element() / 2.0) as u32;
            let side = side.next_power_of_two().clamp(*CUBE_SIDES.start(), *CUBE_SIDES.end());
            cubes.push(request(
                Subject::Cube { center: bounds.center(), radius: bounds.radius() },
                UVec2::splat(side),
                true,
            ));
            continue;
        }
        let flats = world.get::<MeshFlats>(placed.entity);
        let Some(plane) = flats.and_then(|flats| flats.1.plane_facing(placed.world_from_object, eye)) else { continue };
        let on_plane = (bounds.center() - plane.xyz() * plane.dot(bounds.center().extend(1.0))).extend(1.0);
        let tolerance = SAME_PLANE * (bounds.center().distance(place.translation()) + bounds.radius());
        let is_same = |known: &&mut CaptureRequest| {
            matches!(known.subject, Subject::Plane(other)
                if other.xyz().abs_diff_eq(plane.xyz(), 10.0 * SAME_PLANE) && other.dot(on_plane).abs() <= tolerance)
        };
        if let Some(known) = planes.iter_mut().find(is_same) {
            known.reflectors.push(placed.entity);
            known.area += area;
            known.has_mips |= *blur > 0.0;
            known.is_coarse &= *blur >= COARSE_BLUR;
        } else {
            planes.push(CaptureRequest {
                is_coarse: *blur >= COARSE_BLUR,
                ..request(Subject::Plane(plane), size, *blur > 0.0)
            });
        }
    }
    for request in &mut planes {
        request.reflectors.sort();
        request.size = if request.is_coarse { (size + 1) / 2 } else { size };
    }
    let is_over_limit = cubes.len() > limits::SCENE_REFLECTIONS || planes.len() > limits::REFLECTION_PLANES;
    for (requests, most) in [(&mut cubes, limits::SCENE_REFLECTIONS), (&mut planes, limits::REFLECTION_PLANES)] {
        requests.sort_by(|a, b| b.area.total_cmp(&a.area));
        requests.truncate(most);
    }
    cubes.append(&mut planes);
    Some((cubes, is_over_limit))
}
