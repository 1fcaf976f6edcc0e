//! The cameras that capture the reflection textures.

use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy::camera::visibility::{RenderLayers, VisibilityRange};
use bevy::camera::{
    CameraOutputMode, CameraProjection, ComputedCameraValues, Exposure, Hdr, MsaaWriteback, RenderTarget,
    RenderTargetInfo, ShadowLodOrigin, SubCameraView,
};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::ecs::entity_disabling::Disabled;
use bevy::ecs::system::SystemState;
use bevy::light::cluster::ClusterConfig;
use bevy::light::{DirectionalLightShadowMap, ShadowFilteringMethod, Skybox};
use bevy::pbr::AtmosphereSettings;
use bevy::prelude::*;

use super::changes::{ReflectedContents, Revisions};
use super::requests::{CaptureRequest, Subject, requests};
use crate::material::api::camera::{Backdrop, EmissiveGain};
use crate::material::bevy_internals::view_group::NEAR_SHARE;
use crate::material::hash::{hash_numbers, hash_of};
use crate::material::pipeline::inspection::{Inspection, View};
use crate::material::roles::Roles;
use crate::material::sky::components::{PhongSky, PhongSkyLight};
use crate::scene::{ReflectionOf, limits};
use crate::texture::sky::FACES;

/// Cubes are kept while their reflectors are out of view, up to this many in all.
const MAX_KEPT: usize = 2 * limits::SCENE_REFLECTIONS;
/// What lies in a reflector's plane would flicker in and out of its texture, so this share of the eye's height is cut
/// too.
const CLEARANCE: f32 = 1e-4;
/// Bevy tests a `VisibilityRange` for only this many cameras, and hides the object from all others.
const MAX_RANGE_VIEWS: usize = 32;

#[derive(Component)]
pub(crate) struct CaptureCamera;

/// The hash of what a texture shows, and the size of the shadow maps that it was drawn with.
type DrawnState = (u64, usize);

pub(super) struct Capture {
    pub(super) request: CaptureRequest,
    /// One for each layer of the texture.
    pub(super) cameras: Vec<Entity>,
    pub(super) is_in_view: bool,
    drawn: Option<DrawnState>,
    /// The value of [`Captures::taken`] after it was last drawn, and 0 before that.
    turn: u64,
}

#[derive(Resource, Default)]
pub(crate) struct Captures {
    pub(super) list: Vec<Capture>,
    /// The render world sets it when a texture was drawn with a pipeline missing.
    pub(super) was_incomplete: Arc<AtomicBool>,
    /// Whether some reflection in view shows only the sky, for want of a texture.
    pub(crate) is_over_limit: bool,
    /// How many textures were ever drawn.
    pub(crate) taken: u64,
    cameras_made: isize,
}

impl Captures {
    /// Has all textures drawn again in the next frame.
    pub(crate) fn invalidate(&self) {
        self.was_incomplete.store(true, Ordering::Relaxed);
    }
}

/// A game's query for its one camera must not find these too, so they exist only late in each frame.
pub(super) fn hide_cameras(mut commands: Commands, cameras: Query<Entity, With<CaptureCamera>>) {
    for camera in &cameras {
        commands.entity(camera).insert(Disabled);
    }
}

/// The renderer must learn that a camera has gone idle. Until now, only those that draw in this frame existed.
pub(super) fn show_cameras(mut commands: Commands, cameras: Query<Entity, (With<CaptureCamera>, With<Disabled>)>) {
    for camera in &cameras {
        commands.entity(camera).remove::<Disabled>();
    }
}

/// The viewer's own lens, with left and right exchanged and the reflector as its near plane (Lengyel 2005).
#[derive(Clone, Debug)]
struct MirroredLens {
    clip_from_view: Mat4,
    viewers: Projection,
}

impl CameraProjection for MirroredLens {
    fn get_clip_from_view(&self) -> Mat4 {
        self.clip_from_view
    }

    fn get_clip_from_view_for_sub(&self, _: &SubCameraView) -> Mat4 {
        self.clip_from_view
    }

    fn update(&mut self, _: f32, _: f32) {}

    fn far(&self) -> f32 {
        self.viewers.far()
    }

    fn get_frustum_corners(&self, near: f32, far: f32) -> [Vec3A; 8] {
        self.viewers.get_frustum_corners(near, far)
    }
}

/// Exchanging left and right undoes the reflection's change of handedness, so triangles keep their winding.
fn behind_plane(plane: Vec4, place: &GlobalTransform, lens: Mat4, viewers: &Projection) -> (Transform, Projection) {
    let (normal, height) = (plane.xyz(), plane.dot(place.translation().extend(1.0)));
    let turn =
        Mat3::from_cols(-place.right().reflect(normal), place.up().reflect(normal), place.back().reflect(normal));
    let pose =
        Transform::from_translation(place.translation() - 2.0 * height * normal).with_rotation(Quat::from_mat3(&turn));
    let in_view = (turn.transpose() * normal).extend(-height - CLEARANCE * height.abs());
    let flip = Mat4::from_scale(Vec3::new(-1.0, 1.0, 1.0));
    let mut rows = (flip * lens * flip).transpose();
    // The most that a seen point's distance from the plane can be, over its w. Depth must not fall below 0 there.
    let across = ((1.0 + lens.z_axis.xy().abs() + lens.w_axis.xy().abs())
        / Vec2::new(lens.x_axis.x, lens.y_axis.y).abs())
    .length();
    let farthest = if lens.w_axis.w == 1.0 { across + viewers.far().abs() + height.abs() } else { across + 1.0 };
    rows.z_axis = rows.w_axis - in_view / farthest;
    (pose, Projection::custom(MirroredLens { clip_from_view: rows.transpose(), viewers: viewers.clone() }))
}

/// Where each of a texture's cameras stands, and its lens.
fn stances(world: &World, request: &CaptureRequest) -> Option<Vec<(Transform, Projection)>> {
    let viewers = world.get::<Projection>(request.viewer)?;
    Some(match request.subject {
        Subject::Plane(plane) => {
            let lens = world.get::<Camera>(request.viewer)?.clip_from_view();
            vec![behind_plane(plane, world.get(request.viewer)?, lens, viewers)]
        }
        Subject::Cube { center, radius } => {
            let near = (radius * 10.0 * NEAR_SHARE).max(1e-9);
            let lens = PerspectiveProjection {
                fov: std::f32::consts::FRAC_PI_2,
                aspect_ratio: 1.0,
                near,
                far: near * 1e12,
                near_clip_plane: Vec4::new(0.0, 0.0, -1.0, -near),
            };
            let in_world = |way: Vec3| way * Vec3::new(1.0, 1.0, -1.0);
            let pose = |[out, _, down]: [Vec3; 3]| {
                Transform::from_translation(center).looking_to(in_world(out), -in_world(down))
            };
            // The kind of projection is in Bevy's pipeline key, and a plane's is a custom one.
            FACES.map(|face| (pose(face), Projection::custom(lens.clone()))).into()
        }
    })
}

type Insertion = Box<dyn Fn(&mut EntityWorldMut)>;

/// All of a viewer's settings that change what things look like.
struct CameraSettings {
    parts: Vec<Insertion>,
    hash: u64,
}

impl CameraSettings {
    fn of(world: &World, viewer: Entity) -> Self {
        let (own, revisions) = (world.entity(viewer), world.resource::<Revisions>());
        let mut settings = Self { parts: Vec::new(), hash: 0 };
        let sky = own.get::<PhongSky>().map(|sky| PhongSky { visible: true, blur: 0.0, ..sky.clone() });
        settings.add(sky.clone(), |sky| (revisions.of(&sky.image), sky.rotation, sky.intensity));
        settings.add(own.get::<Skybox>().filter(|_| sky.is_none()).cloned(), |sky| {
            (sky.image.as_ref().map(|image| revisions.of(image)), sky.rotation, sky.brightness)
        });
        settings.add(own.get::<EnvironmentMapLight>().cloned(), |light| {
            (revisions.of(&light.specular_map), light.intensity)
        });
        settings.add(own.get::<AtmosphereSettings>().cloned(), |_| ());
        settings.add(own.get::<Exposure>().copied(), Exposure::exposure);
        settings.add(own.get::<EmissiveGain>().copied(), |gain| gain.0);
        settings.add(own.get::<ClusterConfig>().copied(), |_| ());
        settings.add(own.get::<PhongSkyLight>().copied(), Clone::clone);
        settings.add(own.get::<AmbientLight>().cloned(), Clone::clone);
        settings.add(own.get::<DistanceFog>().cloned(), Clone::clone);
        settings.add(own.get::<RenderLayers>().cloned(), Clone::clone);
        settings.add(own.get::<ShadowFilteringMethod>().copied(), Clone::clone);
        let clear_color = own.get::<Camera>().map(|camera| camera.clear_color).unwrap_or_default();
        settings.add(Some(Backdrop::or_clear_color(own.get(), clear_color, world.resource())), Clone::clone);
        settings.hash = hash_of((settings.hash, format!("{:?}", world.get_resource::<GlobalAmbientLight>())));
        settings
    }

    fn add<C: Component + Clone, D: Debug>(&mut self, part: Option<C>, essence: impl FnOnce(&C) -> D) {
        self.hash = hash_of((self.hash, format!("{:?}", part.as_ref().map(essence))));
        self.parts.push(Box::new(move |camera| {
            match part.clone() {
                Some(part) => camera.insert(part),
                None => camera.remove::<C>(),
            };
        }));
    }
}

impl Capture {
    fn spawn(world: &mut World, request: CaptureRequest, cameras_made: &mut isize) -> Self {
        let mut spawn = || {
            *cameras_made += 1;
            // With no output and no clear colour, Bevy still gives a camera its main texture.
            let camera = Camera {
                is_active: false,
                order: isize::MIN + *cameras_made,
                output_mode: CameraOutputMode::Skip,
                clear_color: ClearColorConfig::None,
                msaa_writeback: MsaaWriteback::Off,
                ..default()
            };
            let target = RenderTarget::None { size: request.size };
            world
                .spawn((
                    CaptureCamera,
                    Camera3d::default(),
                    camera,
                    target,
                    Hdr,
                    Tonemapping::None,
                    DebandDither::Disabled,
                ))
                .insert(Disabled)
                .id()
        };
        let count = if matches!(request.subject, Subject::Plane(_)) { 1 } else { FACES.len() };
        Self { cameras: (0..count).map(|_| spawn()).collect(), request, is_in_view: true, drawn: None, turn: 0 }
    }

    /// Has the cameras draw in this frame, unless the texture would be no better or there is no room for them.
    /// Returns whether they do.
    fn follow(
        &mut self,
        world: &mut World,
        request: CaptureRequest,
        settings: &CameraSettings,
        contents: u64,
        has_room: bool,
    ) -> bool {
        self.is_in_view = true;
        let Some(stances) = stances(world, &request) else { return false };
        // With one number of samples, all reflections share their pipelines.
        let msaa = world.get::<Msaa>(request.viewer).copied().unwrap_or(Msaa::Off);
        let (pose, lens) = &stances[0];
        let numbers = [pose.to_matrix(), lens.get_clip_from_view()].map(|matrix| hash_numbers(&matrix.to_cols_array()));
        let shown = hash_of((contents, settings.hash, numbers, &request.reflectors, request.has_mips, msaa.samples()));
        let shadow_size = world.resource::<DirectionalLightShadowMap>().size;
        let is_as_good = |(old, old_shadows): DrawnState| old == shown && old_shadows >= shadow_size;
        if self.drawn.is_some_and(is_as_good) && self.request.size.cmpge(request.size).all() {
            return false;
        }
        if !has_room {
            // Until its first turn, the reflection shows the sky.
            self.is_in_view = self.turn > 0;
            return false;
        }
        for (camera, (pose, lens)) in self.cameras.iter().zip(stances) {
            let Ok(mut entity) = world.get_entity_mut(*camera) else { continue };
            if let Some(mut camera) = entity.get_mut::<Camera>() {
                camera.is_active = true;
                // Bevy has already done this for the frame.
                let target_info = Some(RenderTargetInfo { physical_size: request.size, scale_factor: 1.0 });
                camera.computed =
                    ComputedCameraValues { clip_from_view: lens.get_clip_from_view(), target_info, ..default() };
            }
            entity.remove::<Disabled>();
            entity.insert((pose, GlobalTransform::from(pose), lens, RenderTarget::None { size: request.size }, msaa));
            settings.parts.iter().for_each(|insert| insert(&mut entity));
        }
        (self.request, self.drawn) = (request, Some((shown, shadow_size)));
        true
    }
}

type Viewers = QueryState<(Entity, &'static Camera), (With<Camera3d>, Without<CaptureCamera>)>;

type RangeViews = QueryState<(), Or<(With<Camera>, With<ShadowLodOrigin>)>>;

pub(super) fn update_captures(
    world: &mut World,
    viewers: &mut Viewers,
    contents: &mut SystemState<ReflectedContents>,
    (ranged, range_views): (&mut QueryState<(), With<VisibilityRange>>, &mut RangeViews),
) -> Result {
    let mut captures = std::mem::take(&mut *world.resource_mut::<Captures>());
    let was_incomplete = captures.was_incomplete.swap(false, Ordering::Relaxed);
    for capture in &mut captures.list {
        capture.is_in_view = false;
        capture.drawn.take_if(|_| was_incomplete);
        for camera in &capture.cameras {
            let Ok(mut entity) = world.get_entity_mut(*camera) else { continue };
            if let Some(mut camera) = entity.get_mut::<Camera>() {
                camera.is_active = false;
            }
        }
    }

    let roles = world.resource::<Roles>().clone();
    let shows_reflections = matches!(world.resource::<Inspection>().view, View::Shaded | View::Reflection);
    let active = viewers.iter(world).filter(|(_, camera)| camera.is_active && shows_reflections);
    let requested: Vec<_> = active.filter_map(|(viewer, _)| requests(world, viewer, &roles.reflectors)).collect();
    captures.is_over_limit = requested.iter().any(|(_, is_over_limit)| *is_over_limit);
    if captures.is_over_limit {
        warn_once!("too many reflective objects are in view, so the smallest show only the sky");
    }
    let has_ranges = ranged.iter(world).next().is_some();
    let mut room =
        if has_ranges { MAX_RANGE_VIEWS.saturating_sub(range_views.iter(world).count()) } else { usize::MAX };
    let (mut all_settings, mut due) = (Vec::new(), Vec::new());
    for (requests, _) in requested.into_iter().filter(|(requests, _)| !requests.is_empty()) {
        all_settings.push(CameraSettings::of(world, requests[0].viewer));
        for request in requests {
            let name = |request: &CaptureRequest| (request.viewer, request.reflectors[0], request.of());
            let index =
                captures.list.iter().position(|known| name(&known.request) == name(&request)).unwrap_or_else(|| {
                    captures.list.push(Capture::spawn(world, request.clone(), &mut captures.cameras_made));
                    captures.list.len() - 1
                });
            due.push((index, request, all_settings.len() - 1));
        }
    }
    // A planar reflection would slide if it lagged behind the eye. The cubes take turns where there is no room for all.
    due.sort_by_key(|(index, request, _)| (request.of() != ReflectionOf::Plane, captures.list[*index].turn));
    let mut sum = None;
    for (index, request, settings) in due {
        let contents = contents.get(world)?;
        let all = *sum.get_or_insert_with(|| contents.sum(&roles.guides));
        let seen =
            request.reflectors.iter().fold(all, |seen, reflector| seen.wrapping_sub(contents.unseen_part(*reflector)));
        let capture = &mut captures.list[index];
        if capture.follow(world, request, &all_settings[settings], seen, capture.cameras.len() <= room) {
            captures.taken += 1;
            (capture.turn, room) = (captures.taken, room - capture.cameras.len());
        }
    }

    let is_crowded = captures.list.len() > MAX_KEPT;
    let exists = |entity: Entity| world.get_entity(entity).is_ok();
    let is_spent = |Capture { request, is_in_view, cameras, .. }: &mut Capture| {
        let may_return =
            matches!(request.subject, Subject::Cube { .. }) && exists(request.viewer) && exists(request.reflectors[0]);
        !cameras.iter().all(|camera| exists(*camera)) || !(*is_in_view || (may_return && !is_crowded))
    };
    let spent: Vec<Capture> = captures.list.extract_if(.., is_spent).collect();
    for camera in spent.into_iter().flat_map(|capture| capture.cameras) {
        if let Ok(mut entity) = world.get_entity_mut(camera) {
            // Bevy would leave a disabled entity's twin in the render world.
            entity.remove::<Disabled>();
            entity.despawn();
        }
    }
    world.insert_resource(captures);
    Ok(())
}
