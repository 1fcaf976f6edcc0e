//! A model or a material on its own as a scene: lit, exposed and framed.

use std::sync::Arc;

use glam::{Affine3A, Vec3, vec2, vec3};

use crate::assets::AssetCache;
use crate::geometry::Bounds;
use crate::resolve::ResolvedScene;
use crate::resolve::statistics::{loose_bounds, measure};
use crate::scene::{
    Environment, Lens, Light, LightKind, Mapping, Material, MeshInstance, MeshSource, Node, Pose, ReflectionOf, Scene,
    SkySource, Viewpoint,
};

/// Light within this range shows a model neither black nor white.
const FAIR_LIGHT: std::ops::RangeInclusive<f32> = 0.4..=2.0;
/// An exposure that made light this oblique look right would blow out all else.
const GRAZING: f32 = 0.05;
const SAMPLES_OF_A_MESH: usize = 64;
const MAX_SAMPLES: usize = 4096;

/// Key, fill and rim light for a camera at the three-quarter view.
pub(crate) fn studio_lights(bounds: Bounds) -> Vec<Arc<Node>> {
    let light = |name: &str, rotation: Vec3, color: Vec3, intensity: f32| {
        let mut transform = Pose { rotation, ..Pose::default() };
        transform.translation = bounds.center() + transform.quat() * Vec3::Z * bounds.radius() * 1.6;
        let light = Light { color, intensity, shadows: name == "Key light", ..Light::default() };
        Arc::new(Node { name: name.to_owned(), transform, light: Some(light), ..Node::default() })
    };
    vec![
        light("Key light", vec3(-42.0, -12.0, 0.0), vec3(1.0, 0.97, 0.92), 0.75),
        light("Fill light", vec3(-8.0, 72.0, 0.0), vec3(0.86, 0.92, 1.0), 0.3),
        light("Rim light", vec3(-25.0, -150.0, 0.0), Vec3::ONE, 0.35),
    ]
}

/// A lit ball. Only one that reflects gets a sky, which takes a moment to make.
pub(crate) fn ball_scene(material: &Material) -> Scene {
    let displaces = material.active_displacement();
    let mut shown = material.clone();
    // Heights are in the object's units, and the ball's are not those of the material's users.
    if let Some(displacement) = &mut shown.displacement {
        displacement.height = displacement.height.clamp(-0.1, 0.1);
    }
    if let Some(bump) = &mut shown.bump {
        bump.height = bump.height.clamp(-0.03, 0.03);
    }
    let mapping = Mapping { scale: vec2(2.0, 1.0), ..Mapping::default() };
    let ball = MeshSource::Sphere { radius: 0.5, sectors: 32, rings: 16 };
    let mesh = MeshInstance {
        material: Some(String::new()),
        mapping,
        subdivisions: u32::from(displaces.is_some()),
        ..ball.into()
    };
    let mut scene = Scene { ambient: Vec3::splat(0.2), background: Vec3::splat(0.035), ..Scene::default() };
    scene.shadows.enabled = false;
    scene.environment = material.reflection.is_some_and(|mirror| mirror.enabled).then(|| Environment {
        source: SkySource::Studio,
        visible: false,
        ..Environment::default()
    });
    // The ball is alone, so the sky is all that it could reflect.
    shown.reflection.iter_mut().for_each(|mirror| mirror.of = ReflectionOf::Sky);
    scene.materials.insert(String::new(), Arc::new(shown));
    scene.nodes = studio_lights(Bounds::UNIT);
    scene.nodes.push(Arc::new(Node { mesh: Some(mesh), ..Node::default() }));
    scene
}

/// The camera, turned as it is, moved so that the box just fits an image that is `aspect` times as wide as high.
pub(crate) fn framing(camera: &Viewpoint, bounds: Bounds, aspect: f32) -> Viewpoint {
    let bounds = if bounds.radius() > 0.0 { bounds.or_unit() } else { bounds.grown(0.5).or_unit() };
    let corners = bounds.corners().map(|corner| camera.rotation().inverse() * (corner - bounds.center()));
    let reach = |corner: &Vec3| 1.1 * corner.y.abs().max(corner.x.abs() / aspect);
    let (distance, lens) = match camera.lens {
        Lens::Perspective { fov } => (
            corners.iter().map(|corner| corner.z + reach(corner) / (fov / 2.0).to_radians().tan()).fold(0.0, f32::max),
            camera.lens,
        ),
        Lens::Orthographic { .. } => {
            let distance = camera.position.distance(camera.target).max(3.0 * bounds.radius());
            (distance, Lens::Orthographic { height: 2.0 * corners.iter().map(reach).fold(1e-6, f32::max) })
        }
    };
    Viewpoint {
        position: bounds.center() + camera.rotation() * Vec3::Z * distance,
        target: bounds.center(),
        lens,
        ..*camera
    }
}

/// The share of a light that a surface gets, without shadows.
fn received(light: &Light, world_from_light: Affine3A, position: Vec3, normal: Vec3) -> f32 {
    let back = world_from_light.transform_vector3(Vec3::Z).normalize_or_zero();
    let (to_light, distance) = (Vec3::from(world_from_light.translation) - position).normalize_and_length();
    let falloff =
        light.attenuation.constant + distance * (light.attenuation.linear + distance * light.attenuation.quadratic);
    let (cosine, dimming) = match light.kind {
        LightKind::Directional => (normal.dot(back), 1.0),
        LightKind::Spot { outer, .. } if to_light.dot(back) < outer.to_radians().cos() => return 0.0,
        _ => (normal.dot(to_light), falloff),
    };
    if cosine < GRAZING { 0.0 } else { cosine / dimming * light.intensity * light.color.max_element() }
}

/// How much of the scene's own light falls on its brighter parts; none if no light reaches it.
fn own_light(resolved: &ResolvedScene) -> Option<f32> {
    let lights: Vec<(Light, Affine3A)> = resolved.lights().map(|(own, light)| (light, own.world_from_object)).collect();
    let mut levels: Vec<f32> = Vec::new();
    for object in resolved.objects() {
        if lights.is_empty() || levels.len() > MAX_SAMPLES {
            break;
        }
        let matrix = object.world_from_object;
        for geometry in object.base_mesh().geometries() {
            // The middles of triangles, as a floor's corners may be far from its light.
            for triangle in geometry.triangles().iter().step_by(geometry.triangle_count() / SAMPLES_OF_A_MESH + 1) {
                let position = matrix.transform_point3(geometry.corners(*triangle).iter().sum::<Vec3>() / 3.0);
                let normal =
                    (matrix.matrix3.inverse().transpose() * geometry.normals[triangle[0] as usize]).normalize_or_zero();
                levels.push(lights.iter().map(|(light, place)| received(light, *place, position, normal)).sum());
            }
        }
    }
    levels.retain(|level| level.is_normal() && *level > 0.0);
    levels.sort_by(f32::total_cmp);
    levels.get(levels.len() * 4 / 5).copied()
}

/// Gives a model's scene a camera and a backdrop, and either studio lights or an exposure that suits its own.
pub(super) fn set_up_studio(assets: &AssetCache, scene: &mut Scene) {
    let resolved = ResolvedScene::new(scene.clone(), assets.clone());
    let bounds = measure(&resolved).1.or_unit();
    scene.camera = framing(&Viewpoint { position: vec3(0.55, 0.4, 0.85), ..scene.camera }, bounds, 4.0 / 3.0);
    match own_light(&resolved) {
        Some(level) if !FAIR_LIGHT.contains(&level) => {
            scene.exposure = ((0.8 / level).log2() * 2.0).round().clamp(-40.0, 40.0) / 2.0
        }
        Some(_) => {}
        None => scene.nodes.extend(studio_lights(bounds)),
    }
    // The exposure is for the lights alone.
    let gain = scene.exposure.exp2();
    (scene.ambient, scene.background) = (Vec3::splat(0.16) / gain, vec3(0.03, 0.033, 0.04) / gain);
    for material in scene.materials.values_mut().filter(|material| gain != 1.0 && material.emissive != Vec3::ZERO) {
        Arc::make_mut(material).emissive /= gain;
    }
}

/// The cameras of the models in a scene, where those stand in it.
pub(crate) fn model_cameras(resolved: &ResolvedScene) -> Vec<(String, Viewpoint)> {
    let (mut cameras, mut known) = (Vec::new(), Vec::new());
    for object in resolved.objects() {
        let Some(path) = object.node.model_path().filter(|path| !known.contains(path)) else { continue };
        known.push(path);
        let Some(model) = object.assets.model(path).filter(|model| !model.cameras.is_empty()) else { continue };
        let alone = ResolvedScene::new(model.scene.clone(), resolved.assets().clone());
        let model_from_part =
            alone.objects().find(|own| own.mesh.source == object.mesh.source).map(|own| own.world_from_object);
        let world_from_model = object.world_from_object * model_from_part.unwrap_or_default().inverse();
        let center = loose_bounds(&alone).or_unit().center();
        for (name, view) in &model.cameras {
            // The view turns about its target, so that is put as deep as the model.
            let ahead = (view.target - view.position).normalize_or(Vec3::NEG_Z);
            let depth = (center - view.position).dot(ahead).max(0.1 * center.distance(view.position));
            let [position, target] =
                [view.position, view.position + ahead * depth].map(|point| world_from_model.transform_point3(point));
            let lens = match view.lens {
                Lens::Orthographic { height } => {
                    Lens::Orthographic { height: height * position.distance(target) / depth }
                }
                perspective => perspective,
            };
            cameras.push((name.clone(), Viewpoint { position, target, lens, ..*view }));
        }
    }
    cameras.retain(|(_, view)| crate::scene::Value::check(view).is_ok());
    cameras
}
