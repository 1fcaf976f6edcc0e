//! The cameras that take the mirrors' pictures.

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

use super::changes::{Contents, Revisions};
use super::requests::{Subject, Wish, wishes};
use crate::material::api::camera::{Backdrop, EmissiveGain};
use crate::material::bevy_internals::view_group::NEAR_SHARE;
use crate::material::hash::{digest, digest_numbers};
use crate::material::pipeline::inspection::{Inspection, View};
use crate::material::roles::Roles;
use crate::material::sky::components::{PhongSky, PhongSkyLight};
use crate::scene::{ReflectionOf, limits};
use crate::texture::sky::FACES;

/// Cubes are kept while their mirrors are out of view, up to this many in all.
const MOST_KEPT: usize = 2 * limits::SCENE_MIRRORS;
/// What lies in a mirror's plane would flicker in and out of its picture, so this share of the eye's height is cut too.
const CLEARANCE: f32 = 1e-4;
/// Bevy tests a `VisibilityRange` for only this many cameras, and hides the object from all others.
const MAX_RANGE_VIEWS: usize = 32;

#[derive(Component)]
pub(crate) struct CaptureCamera;

/// The digest of what a picture shows, and the size of the shadow maps that it was drawn with.
type Drawn = (u64, usize);

pub(super) struct Capture {
    pub(super) wish: Wish,
    /// One for each layer of the picture.
    pub(super) cameras: Vec<Entity>,
    pub(super) is_in_view: bool,
    drawn: Option<Drawn>,
    /// The value of [`Captures::taken`] after it was last drawn, and 0 before that.
    turn: u64,
}

#[derive(Resource, Default)]
pub(crate) struct Captures {
    pub(super) list: Vec<Capture>,
    /// The render world sets it when a picture was drawn with a pipeline missing.
    pub(super) was_incomplete: Arc<AtomicBool>,
    /// Whether some mirror in view shows only the sky, for want of a picture.
    pub(crate) is_over_limit: bool,
    /// How many pictures were ever taken.
    pub(crate) taken: u64,
    cameras_made: isize,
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

/// The viewer's own lens, with left and right exchanged and the mirror as its near plane (Lengyel 2005).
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

/// Exchanging left and right undoes the mirror's change of handedness, so triangles keep their winding.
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

/// Where each of a picture's cameras stands, and its lens.
fn stances(world: &World, wish: &Wish) -> Option<Vec<(Transform, Projection)>> {
    let viewers = world.get::<Projection>(wish.viewer)?;
    Some(match wish.subject {
        Subject::Plane(plane) => {
            let lens = world.get::<Camera>(wish.viewer)?.clip_from_view();
            vec![behind_plane(plane, world.get(wish.viewer)?, lens, viewers)]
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
            FACES.map(|face| (pose(face), lens.clone().into())).into()
        }
    })
}

type Insertion = Box<dyn Fn(&mut EntityWorldMut)>;

/// All of a viewer's settings that change what things look like.
struct Look {
    parts: Vec<Insertion>,
    digest: u64,
}

impl Look {
    fn of(world: &World, viewer: Entity) -> Self {
        let (own, revisions) = (world.entity(viewer), world.resource::<Revisions>());
        let mut look = Self { parts: Vec::new(), digest: 0 };
        let sky = own.get::<PhongSky>().map(|sky| PhongSky { visible: true, blur: 0.0, ..sky.clone() });
        look.add(sky.clone(), |sky| (revisions.of(&sky.image), sky.rotation, sky.intensity));
        look.add(own.get::<Skybox>().filter(|_| sky.is_none()).cloned(), |sky| {
            (sky.image.as_ref().map(|image| revisions.of(image)), sky.rotation, sky.brightness)
        });
        look.add(own.get::<EnvironmentMapLight>().cloned(), |light| {
            (revisions.of(&light.specular_map), light.intensity)
        });
        look.add(own.get::<AtmosphereSettings>().cloned(), |_| ());
        look.add(own.get::<Exposure>().copied(), Exposure::exposure);
        look.add(own.get::<EmissiveGain>().copied(), |gain| gain.0);
        look.add(own.get::<ClusterConfig>().copied(), |_| ());
        look.add(own.get::<PhongSkyLight>().copied(), Clone::clone);
        look.add(own.get::<AmbientLight>().cloned(), Clone::clone);
        look.add(own.get::<DistanceFog>().cloned(), Clone::clone);
        look.add(own.get::<RenderLayers>().cloned(), Clone::clone);
        look.add(own.get::<ShadowFilteringMethod>().copied(), Clone::clone);
        let clear_color = own.get::<Camera>().map(|camera| camera.clear_color).unwrap_or_default();
        look.add(Some(Backdrop::or_clear_color(own.get(), clear_color, world.resource())), Clone::clone);
        look.digest = digest((look.digest, format!("{:?}", world.get_resource::<GlobalAmbientLight>())));
        look
    }

    fn add<C: Component + Clone, D: Debug>(&mut self, part: Option<C>, essence: impl FnOnce(&C) -> D) {
        self.digest = digest((self.digest, format!("{:?}", part.as_ref().map(essence))));
        self.parts.push(Box::new(move |camera| {
            match part.clone() {
                Some(part) => camera.insert(part),
                None => camera.remove::<C>(),
            };
        }));
    }
}

impl Capture {
    fn spawn(world: &mut World, wish: Wish, cameras_made: &mut isize) -> Self {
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
            let target = RenderTarget::None { size: wish.size };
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
        let count = if matches!(wish.subject, Subject::Plane(_)) { 1 } else { FACES.len() };
        Self { cameras: (0..count).map(|_| spawn()).collect(), wish, is_in_view: true, drawn: None, turn: 0 }
    }

    /// Has the cameras draw in this frame, unless the picture would be no better or there is no room for them.
    /// Returns whether they do.
    fn follow(&mut self, world: &mut World, wish: Wish, look: &Look, contents: u64, has_room: bool) -> bool {
        self.is_in_view = true;
        let Some(stances) = stances(world, &wish) else { return false };
        let is_flat = matches!(wish.subject, Subject::Plane(_));
        let msaa = world.get::<Msaa>(wish.viewer).copied().filter(|_| is_flat && !wish.is_coarse).unwrap_or(Msaa::Off);
        let (pose, lens) = &stances[0];
        let numbers =
            [pose.to_matrix(), lens.get_clip_from_view()].map(|matrix| digest_numbers(&matrix.to_cols_array()));
        let shown = digest((contents, look.digest, numbers, &wish.mirrors, wish.has_mips, msaa.samples()));
        let shadow_size = world.resource::<DirectionalLightShadowMap>().size;
        let is_as_good = |(old, old_shadows): Drawn| old == shown && old_shadows >= shadow_size;
        if self.drawn.is_some_and(is_as_good) && self.wish.size.cmpge(wish.size).all() {
            return false;
        }
        if !has_room {
            // Until its first turn, the mirror shows the sky.
            self.is_in_view = self.turn > 0;
            return false;
        }
        for (camera, (pose, lens)) in self.cameras.iter().zip(stances) {
            let Ok(mut entity) = world.get_entity_mut(*camera) else { continue };
            if let Some(mut camera) = entity.get_mut::<Camera>() {
                camera.is_active = true;
                // Bevy has already done this for the frame.
                let target_info = Some(RenderTargetInfo { physical_size: wish.size, scale_factor: 1.0 });
                camera.computed =
                    ComputedCameraValues { clip_from_view: lens.get_clip_from_view(), target_info, ..default() };
            }
            entity.remove::<Disabled>();
            entity.insert((pose, GlobalTransform::from(pose), lens, RenderTarget::None { size: wish.size }, msaa));
            look.parts.iter().for_each(|insert| insert(&mut entity));
        }
        (self.wish, self.drawn) = (wish, Some((shown, shadow_size)));
        true
    }
}

type Viewers = QueryState<(Entity, &'static Camera), (With<Camera3d>, Without<CaptureCamera>)>;

type RangeViews = QueryState<(), Or<(With<Camera>, With<ShadowLodOrigin>)>>;

pub(super) fn update_captures(
    world: &mut World,
    viewers: &mut Viewers,
    contents: &mut SystemState<Contents>,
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
    let shows_mirrors = matches!(world.resource::<Inspection>().view, View::Shaded | View::Reflection);
    let active = viewers.iter(world).filter(|(_, camera)| camera.is_active && shows_mirrors);
    let wished: Vec<_> = active.filter_map(|(viewer, _)| wishes(world, viewer, &roles.mirrors)).collect();
    captures.is_over_limit = wished.iter().any(|(_, is_over_limit)| *is_over_limit);
    if captures.is_over_limit {
        warn_once!("too many mirrors are in view, so the smallest show only the sky");
    }
    let has_ranges = ranged.iter(world).next().is_some();
    let mut room =
        if has_ranges { MAX_RANGE_VIEWS.saturating_sub(range_views.iter(world).count()) } else { usize::MAX };
    let (mut looks, mut due) = (Vec::new(), Vec::new());
    for (wishes, _) in wished.into_iter().filter(|(wishes, _)| !wishes.is_empty()) {
        looks.push(Look::of(world, wishes[0].viewer));
        for wish in wishes {
            let name = |wish: &Wish| (wish.viewer, wish.mirrors[0], wish.of());
            let index = captures.list.iter().position(|known| name(&known.wish) == name(&wish)).unwrap_or_else(|| {
                captures.list.push(Capture::spawn(world, wish.clone(), &mut captures.cameras_made));
                captures.list.len() - 1
            });
            due.push((index, wish, looks.len() - 1));
        }
    }
    // A flat mirror would slide if it lagged behind the eye. The cubes take turns where there is no room for all.
    due.sort_by_key(|(index, wish, _)| (wish.of() != ReflectionOf::Plane, captures.list[*index].turn));
    let mut sum = None;
    for (index, wish, look) in due {
        let contents = contents.get(world)?;
        let all = *sum.get_or_insert_with(|| contents.sum(&roles.guides));
        let seen = wish.mirrors.iter().fold(all, |seen, mirror| seen.wrapping_sub(contents.unseen_part(*mirror)));
        let capture = &mut captures.list[index];
        if capture.follow(world, wish, &looks[look], seen, capture.cameras.len() <= room) {
            captures.taken += 1;
            (capture.turn, room) = (captures.taken, room - capture.cameras.len());
        }
    }

    let is_crowded = captures.list.len() > MOST_KEPT;
    let exists = |entity: Entity| world.get_entity(entity).is_ok();
    let is_spent = |Capture { wish, is_in_view, cameras, .. }: &mut Capture| {
        let may_return = matches!(wish.subject, Subject::Cube { .. }) && exists(wish.viewer) && exists(wish.mirrors[0]);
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
