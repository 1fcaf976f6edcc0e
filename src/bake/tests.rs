use std::f32::consts::PI;

use glam::{UVec2, Vec2, Vec3, Vec4, vec3};

use super::unwrapping::Atlas;
use super::*;
use crate::assets::AssetCache;
use crate::formats::{Disk, Progress};
use crate::resolve::ResolvedScene;
use crate::scene::{NodeId, Scene, tree};

const ATLAS: Atlas = Atlas { size: 32, padding: 2 };
/// From −1 to 1, facing +Y.
const FLOOR: &str = "(name: \"low\", mesh: (source: Plane(), material: \"m\"))";

struct Bench(Scene, AssetCache);

impl Bench {
    fn resolved(&self) -> ResolvedScene {
        ResolvedScene::new(self.0.clone(), self.1.clone())
    }

    fn new(material: &str, nodes: &str) -> Self {
        let text = format!("Scene(version: 1, materials: {{\"m\": ({material}), \"plain\": ()}}, nodes: [{nodes}])");
        let (scene, mut assets) = (Scene::from_ron(text.as_bytes()).unwrap(), AssetCache::default());
        assets.load(&scene, &Disk, &Progress::default());
        Self(scene, assets)
    }

    fn id(&self, name: &str) -> Option<NodeId> {
        tree::all(&self.0.nodes).find(|node| node.name == name).map(|node| node.id())
    }

    fn request(&self, distance: Option<f32>) -> BakeRequest<'_> {
        BakeRequest {
            node: self.id("low").unwrap(),
            atlas: ATLAS,
            detailed: self.id("high").map(Detailed::Node),
            distance,
        }
    }

    fn bake(&self, kind: MapKind, distance: Option<f32>) -> Baked {
        bake_map(&self.resolved(), kind, self.request(distance), &Progress::default()).unwrap()
    }
}

/// Compares each texel of the floor with a formula of its place, where that gives a value.
#[track_caller]
fn assert_floor(baked: &Baked, tolerance: f32, wanted: impl Fn(Vec3) -> Option<Vec3>) {
    let mut compared = 0;
    for at in (0..32 * 32).map(|index| UVec2::new(index % 32, index / 32)) {
        let Vec2 { x, y: z } = (at.as_vec2() + 0.5) / 16.0 - 1.0;
        let Some(wanted) = wanted(vec3(x, 0.0, z)) else { continue };
        let got = baked.level.texel(at).truncate();
        assert!(got.abs_diff_eq(wanted, tolerance), "{got} for {wanted} at {at}");
        compared += 1;
    }
    assert!(compared > 50);
}

/// A ball of radius 2 whose top is 0.2 above the floor.
const DOME: &str = "(name: \"high\", visible: false, transform: (translation: (0, -1.8, 0), rotation: (90, 0, 0)),
    mesh: (source: Sphere(radius: 2, sectors: 256, rings: 128), material: \"plain\"))";

fn on_dome(at: Vec3) -> Vec3 {
    at.with_y((4.0 - at.length_squared()).sqrt())
}

#[test]
fn normals_and_heights_are_those_of_the_detailed_mesh_on_either_side() {
    let bench = Bench::new("", &format!("{FLOOR}, {DOME}"));
    assert_floor(&bench.bake(MapKind::Normal, None), 0.01, |at| {
        let normal = on_dome(at) / 2.0;
        Some((vec3(normal.x, -normal.z, normal.y) + 1.0) / 2.0)
    });
    assert_floor(&bench.bake(MapKind::Height, Some(0.5)), 0.002, |at| Some(Vec3::splat(0.5 + on_dome(at).y - 1.8)));
}

#[test]
fn missed_rays_are_counted_and_shown() {
    let baked = Bench::new("", &format!("{FLOOR}, {DOME}")).bake(MapKind::Normal, Some(0.1));
    // The dome is within reach between these two radii, and the corners of the outer circle leave the floor.
    let inner = PI * (4.0 - 1.9f32.powi(2));
    let outer =
        (0..10_000).filter(|n| (Vec2::new((n % 100) as f32, (n / 100) as f32) + 0.5).length() < 100.0 * 1.11f32.sqrt());
    let wanted = 1.0 - outer.count() as f32 / 1e4 + inner / 4.0;
    assert!((baked.missed.len() as f32 / 1024.0 - wanted).abs() < 0.1, "{} for {wanted}", baked.missed.len());
    assert_eq!(baked.preview(32)[(16, 16)].0, [255, 0, 255, 255]);
    assert!(baked.miss_report().unwrap().contains("longer distance"));
}

#[test]
fn a_ball_hides_its_share_of_the_sky_and_of_the_light() {
    let ball = "(transform: (translation: (0, 0.6, 0)), mesh: (source: Sphere(radius: 0.4)))";
    let sun = "(transform: (rotation: (-90, 0, 0)), light: (color: (1, 0.5, 0), intensity: 2, shadows: true))";
    let local_light =
        "(transform: (translation: (0, 0.1, 0)), light: (kind: Point, color: (0, 0, 1), attenuation: (constant: 2)))";
    let bench = Bench::new("", &format!("{FLOOR}, {ball}, {sun}, {local_light}"));
    let hidden = |at: Vec3| 0.16 * 0.6 / at.distance(Vec3::Y * 0.6).powi(3);
    assert_floor(&bench.bake(MapKind::Occlusion, Some(5.0)), 0.05, |at| Some(Vec3::splat(1.0 - hidden(at))));
    assert_floor(&bench.bake(MapKind::Light, None), 0.02, |at| {
        let lit = if at.length() > 0.4 { 2.0 } else { 0.0 };
        let clear = (at.length() - 0.4).abs() > 0.07 && at.length() > 0.15;
        clear.then(|| vec3(lit, lit / 2.0, 0.1 / at.distance(Vec3::Y * 0.1) / 2.0))
    });
}

#[test]
fn colour_goes_through_the_live_mapping_and_the_layer() {
    let material = "diffuse_map: (source: Checker(cells: 2, low: (1, 0, 0), high: (0, 0, 1))),
        layer: (map: (source: Checker(low: (0, 0.5, 0), high: (0, 0.5, 0))), blend: Add)";
    let bench =
        Bench::new(material, "(name: \"low\", mesh: (source: Plane(), material: \"m\", mapping: (scale: (2, 1))))");
    let baked = bench.bake(MapKind::Color, None);
    let red = baked.level.texel(UVec2::new(4, 8));
    let blue = Vec4::new(red.z, 0.5, red.x, 1.0);
    assert!((red.x - red.z).abs() > 0.99 && (red.y - 0.5).abs() < 0.01, "{red}");
    for (x, y, wanted) in [(12, 8, blue), (20, 8, red), (28, 8, blue), (4, 24, blue)] {
        assert!(baked.level.texel(UVec2::new(x, y)).abs_diff_eq(wanted, 0.01));
    }
}

#[test]
fn a_light_map_gets_a_second_layout_where_the_first_overlaps_and_shared_materials_stay() {
    let mut bench = Bench::new(
        "diffuse_map: ()",
        "(name: \"low\", mesh: (material: \"m\")), (mesh: (material: \"m\")), (light: ())",
    );
    let outcome = bake_into_slots(
        &bench.resolved(),
        MapKind::Light,
        [bench.request(None)].into_iter(),
        "/none/a",
        &Progress::default(),
    )
    .unwrap()
    .remove(0);
    outcome.install(&mut bench.0);
    let mesh = bench.0.nodes[0].mesh.as_ref().unwrap();
    let mesh_data = bench.1.mesh_data(mesh);
    assert!(mesh_data.quality(true).is_unique() && !mesh_data.quality(false).is_unique());
    assert!(bench.0.materials[mesh.material.as_ref().unwrap()].light_map.as_ref().unwrap().second_uvs);
    assert!(bench.0.materials["m"].light_map.is_none());
    assert_eq!(outcome.maps[0].0, "/none/a.low.light.png");
}

/// The floor's twin, at a height and rotated about X.
fn sheet(height: f32, degrees: f32, material: &str) -> String {
    format!(
        "(transform: (translation: (0, {height}, 0), rotation: ({degrees}, 0, 0)), mesh: (source: Plane(size: (3, 3)), material: {material:?}))"
    )
}

#[test]
fn rays_pass_the_far_side_of_a_thin_wall_and_take_a_mesh_that_is_inside_out() {
    let red = "diffuse_map: (source: Checker(low: (1, 0, 0), high: (1, 0, 0)))";
    let wall = format!("{}, {}", sheet(0.02, 180.0, "plain"), sheet(0.05, 0.0, "m"));
    for detailed in [wall, sheet(0.05, 180.0, "m")] {
        let bench = Bench::new(red, &format!("{FLOOR}, (name: \"high\", children: [{detailed}])"));
        assert_floor(&bench.bake(MapKind::Color, None), 0.01, |_| Some(Vec3::X));
        assert_floor(&bench.bake(MapKind::Normal, None), 0.01, |_| Some(vec3(0.5, 0.5, 1.0)));
        assert_floor(&bench.bake(MapKind::Height, Some(0.1)), 0.01, |_| Some(Vec3::splat(0.75)));
    }
}

#[test]
fn a_missed_texel_takes_the_value_of_its_neighbours() {
    let small = "(name: \"high\", transform: (translation: (0, 0.05, 0)), mesh: (source: Plane(size: (1, 1))))";
    let baked = Bench::new("", &format!("{FLOOR}, {small}")).bake(MapKind::Height, Some(0.1));
    assert_eq!(baked.missed.len(), 768);
    assert_floor(&baked, 0.01, |_| Some(Vec3::splat(0.75)));
}

#[test]
fn rays_fan_out_around_a_hard_edge() {
    let cube = "(name: \"low\", mesh: (material: \"m\"))";
    let bench = Bench::new(
        "",
        &format!("{cube}, (name: \"high\", mesh: (source: Sphere(radius: 0.7, sectors: 128, rings: 64)))"),
    );
    let baked = bench.bake(MapKind::Normal, Some(0.5));
    // The rays of a cube then go through its centre, and each side shows the same.
    assert_floor(&baked, 0.02, |at| Some((vec3(at.x, -at.z, 1.0).normalize() + 1.0) / 2.0));
}
