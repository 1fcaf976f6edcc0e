//! The bake's own numbers against formulas. `renderer/tests/baked_light.rs` looks at how they are drawn.

use std::cell::Cell;

use glam::{UVec2, Vec2, Vec3, vec2};

use super::*;
use crate::assets::AssetCache;
use crate::formats::Disk;
use crate::formats::baked_light::file;
use crate::resolve::baked_light::BakeMatch;
use crate::scene::{MeshInstance, Scene};

/// From −1 to 1, facing +Y. It returns no light.
const FLOOR: &str = "(mesh: (source: Plane(), material: \"black\")),";
const COARSE: LightSettings = LightSettings { texel_size: Some(0.06), quality: LightQuality::Normal };

fn resolved(material: &str, nodes: &str) -> ResolvedScene {
    let text = format!(
        "Scene(version: 1, materials: {{\"black\": (diffuse: (0, 0, 0)), \"m\": ({material})}}, nodes: [{nodes}])"
    );
    let (scene, mut assets) = (Scene::from_ron(text.as_bytes()).unwrap(), AssetCache::default());
    assets.load(&scene, &Disk, &Progress::default());
    ResolvedScene::new(scene, assets)
}

fn baked(resolved: &ResolvedScene) -> BakedLight {
    bake_light(resolved, COARSE, &Progress::default(), None).unwrap().baked
}

/// Six slabs around the cube from −1 to 1, each running through its neighbours.
fn shell(thickness: f32) -> String {
    let slab = |side: Vec3| {
        let (at, size) = (side * (1.0 + thickness / 2.0), Vec3::splat(3.0) + side.abs() * (thickness - 3.0));
        let [at, size] = [at, size].map(<(f32, f32, f32)>::from);
        format!("(transform: (translation: {at:?}), mesh: (source: Cuboid(size: {size:?}), material: \"m\")),")
    };
    [Vec3::X, Vec3::Y, Vec3::Z].into_iter().flat_map(|axis| [slab(axis), slab(-axis)]).collect()
}

/// Points all over an object, each with the red of its texel.
fn light_on(resolved: &ResolvedScene, baked: &BakedLight, index: usize) -> Vec<(Vec3, f32)> {
    let (object, tile) = (resolved.objects().nth(index).unwrap(), baked.header.objects[index].tile.unwrap());
    let second_uvs = Some(baked.layouts[tile.layout.unwrap()].clone());
    let mesh_data = object.assets.mesh_data(&MeshInstance { second_uvs, ..object.mesh.clone() });
    let (random, mut found) = (&mut fastrand::Rng::with_seed(1), Vec::new());
    for ([a, b, c], [u, v, w]) in mesh_data.geometries().flat_map(|own| own.mapped_triangles(&own.second_uvs)) {
        for at in (0..600).map(|_| vec2(random.f32(), random.f32())).filter(|at| at.element_sum() < 1.0) {
            let (point, uv) = (a + (b - a) * at.x + (c - a) * at.y, u + (v - u) * at.x + (w - u) * at.y);
            let cell: UVec2 = tile.corner + (vec2(uv.x, 1.0 - uv.y) * tile.size.as_vec2()).as_uvec2();
            found.push((object.world_from_object.transform_point3(point), baked.atlases[tile.atlas].get(cell).x));
        }
    }
    found
}

#[track_caller]
fn assert_light(found: &[(Vec3, f32)], tolerance: f32, wanted: impl Fn(Vec3) -> Option<f32>) {
    let compared = Vec::from_iter(found.iter().filter_map(|(point, got)| Some((point, got, wanted(*point)?))));
    assert!(compared.len() > 20, "only {} points were compared", compared.len());
    for (point, got, wanted) in compared {
        assert!((got - wanted).abs() <= tolerance, "at {point}: {got} for {wanted}");
    }
}

fn is_in_room(point: Vec3) -> bool {
    point.abs().max_element() < 1.001
}

#[test]
fn a_glowing_room_sums_every_bounce_also_in_its_corners_and_its_probes() {
    let room = resolved("diffuse: (0.6, 0.6, 0.6), emissive: (0.2, 0.2, 0.2)", &shell(0.1));
    let (baked, wanted) = (baked(&room), 0.2 / (1.0 - 0.6));
    for slab in 0..6 {
        assert_light(&light_on(&room, &baked, slab), 0.04, |point| is_in_room(point).then_some(wanted));
    }
    let grid = baked.header.grid;
    let probes = (0..grid.count()).map(|probe| {
        let cell = grid.cell(probe);
        (grid.position(probe), baked.probes.total.get(UVec2::new(cell.x, cell.z * 2 * grid.counts.y + cell.y)).x)
    });
    assert_light(&Vec::from_iter(probes), 0.05, |point| is_in_room(point).then_some(wanted));
}

#[test]
fn a_glowing_ball_lights_the_floor_by_its_solid_angle() {
    let ball = "(transform: (translation: (0, 1, 0)), mesh: (source: Sphere(radius: 0.3), material: \"m\")),";
    let scene = resolved("diffuse: (0, 0, 0), emissive: (10, 10, 10)", &format!("{FLOOR}{ball}"));
    let wanted = |point: Vec3| Some(10.0 * 0.3f32.powi(2) / point.distance(Vec3::Y).powi(3));
    assert_light(&light_on(&scene, &baked(&scene), 0), 0.08, wanted);
}

#[test]
fn many_weak_lights_bounce_as_much_as_one_strong() {
    // All that a point light gives off is 4π, and the 24 square units of wall return half of it again and again.
    let lamp = |share: f32| {
        format!("(light: (kind: Point, intensity: {}, attenuation: (constant: 0, quadratic: 10))),", 2.0 * share)
    };
    let room = resolved("diffuse: (0.5, 0.5, 0.5)", &(shell(0.1) + &lamp(0.05).repeat(8) + &lamp(0.6)));
    let found = light_on(&room, &baked(&room), 0);
    let inside = Vec::from_iter(found.iter().filter(|(point, _)| is_in_room(*point)).map(|(_, light)| *light));
    let (mean, wanted) = (inside.iter().sum::<f32>() / inside.len() as f32, 0.2 * 4.0 * std::f32::consts::PI / 24.0);
    assert!((mean / wanted - 1.0).abs() < 0.05, "{mean} for {wanted}");
}

#[test]
fn a_sun_leaks_through_no_thin_wall() {
    let sun = "(transform: (rotation: (-50, 30, 0)), light: (intensity: 5, shadows: true, bake: All))";
    let room = resolved("", &(shell(0.01) + sun));
    let baked = baked(&room);
    for slab in 0..6 {
        assert_light(&light_on(&room, &baked, slab), 0.004, |point| is_in_room(point).then_some(0.0));
    }
}

/// A sheet over the half of the floor where x < 0, and a sun above it.
fn under_a_roof(material: &str, mesh: &str, light: &str) -> Vec<(Vec3, f32)> {
    let roof = format!("mesh: (source: Plane(size: (4, 8)), material: \"m\", {mesh})");
    let sun = format!("(transform: (rotation: (-90, 0, 0)), light: (shadows: true, {light}))");
    let nodes = format!("{FLOOR} (transform: (translation: (-2, 1, 0)), {roof}), {sun}");
    let scene = resolved(&format!("diffuse: (0, 0, 0), {material}"), &nodes);
    light_on(&scene, &baked(&scene), 0)
}

#[test]
fn direct_light_is_baked_only_if_asked_and_passes_glass_masks_and_what_moves() {
    for (material, mesh, light, [shade, lit]) in [
        ("", "", "bake: All", [0.0, 1.0]),
        ("", "", "", [0.0, 0.0]),
        ("", "", "bake: Off", [0.0, 0.0]),
        ("alpha: Blend, opacity: 0.25", "", "bake: All", [0.75, 1.0]),
        ("alpha: Mask(cutoff: 0.5), opacity: 0.25", "", "bake: All", [1.0, 1.0]),
        ("", "static: false", "bake: All", [1.0, 1.0]),
        ("", "cast_shadows: false", "bake: All", [1.0, 1.0]),
    ] {
        let wanted = |point: Vec3| (point.x.abs() > 0.2).then_some(if point.x < 0.0 { shade } else { lit });
        assert_light(&under_a_roof(material, mesh, light), 0.02, wanted);
    }
}

#[test]
fn a_lights_radius_widens_the_edge_of_its_shadow() {
    // The share of a disc that lies on one side of a line.
    let seen = |x: f32| 0.5 + (x.asin() + x * (1.0 - x * x).sqrt()) / std::f32::consts::PI;
    let wanted = |point: Vec3| Some(seen((point.x / 0.5).clamp(-1.0, 1.0)));
    assert_light(&under_a_roof("", "", "bake: All, radius: 0.5"), 0.2, wanted);
}

#[test]
fn threads_and_previews_change_no_byte_and_the_file_holds_it_all() {
    let room =
        resolved("emissive: (0.1, 0.2, 0.3)", &(shell(0.1) + "(light: (kind: Point, bake: All, shadows: true))"));
    let (first, previews) = (baked(&room), Cell::new(0));
    let count = |_| previews.set(previews.get() + 1);
    assert!(bake_light(&room, COARSE, &Progress::default(), Some(&count)).unwrap().baked == first);
    assert_eq!(previews.get(), 3);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(5).build().unwrap();
    assert!(pool.install(|| baked(&room)) == first);

    let bytes = file::write(&first);
    assert!(file::read(&bytes).unwrap() == first);
    assert!(file::read(&bytes[..bytes.len() / 2]).unwrap_err().to_string().contains("damaged"));
}

#[test]
fn copies_share_a_layout_and_texels_are_of_one_size() {
    let at = |x: f32, scale: f32| {
        format!("(transform: (translation: ({x}, 0, 0), scale: ({scale}, 1, 1)), mesh: (source: Plane())),")
    };
    let baked = baked(&resolved("", &[at(0.0, 1.0), at(3.0, 1.0), at(9.0, 3.0)].concat()));
    let tiles = Vec::from_iter(baked.header.objects.iter().map(|own| own.tile.unwrap()));
    assert_eq!((baked.atlases.len(), baked.layouts.len(), tiles[0].layout), (1, 2, tiles[1].layout));
    for (tile, size) in [(tiles[0], vec2(2.0, 2.0)), (tiles[2], vec2(6.0, 2.0))] {
        let sides = Vec2::new(tile.size.max_element() as f32, tile.size.min_element() as f32);
        assert!(sides.abs_diff_eq(size / 0.06, 8.0), "{sides} for {size}");
    }
}

#[test]
fn too_many_texels_are_refused_with_a_size_that_fits_and_a_cancelled_bake_ends() {
    let (scene, progress) = (resolved("", FLOOR), Progress::default());
    let refusal = bake_light(&scene, LightSettings { texel_size: Some(1e-5), ..COARSE }, &progress, None).err();
    let Some(BakeError::TooManyTexels { fitting, .. }) = refusal else { panic!("{refusal:?}") };
    let share = 4.0 / fitting.powi(2) / crate::scene::limits::LIGHTMAP_TEXELS as f32;
    assert!((0.75..=1.0).contains(&share), "{fitting}");

    assert_eq!(bake_light(&scene, COARSE, &progress, Some(&|_| progress.cancel())).err(), Some(BakeError::Cancelled));
    let moving = resolved(
        "",
        "(mesh: (static: false)), (mesh: (), tracks: [(field: \"transform.scale.x\", keys: [(0, 1), (1, 2)])])",
    );
    assert_eq!(bake_light(&moving, COARSE, &Progress::default(), None).err(), Some(BakeError::NothingStatic));
}

#[test]
fn a_scene_without_area_is_refused_but_a_mesh_without_area_among_others_is_not() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("line.obj");
    std::fs::write(&path, "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n").unwrap();
    let line = format!("(name: \"line\", mesh: (source: File(path: {path:?}))),");
    let bake = |nodes: &str| bake_light(&resolved("", nodes), COARSE, &Progress::default(), None).err();
    assert_eq!(bake(&line), Some(BakeError::NoArea("line".to_owned())));
    assert_eq!(bake(&format!("{line}{FLOOR}")), None);
}

#[test]
fn a_bake_is_out_of_date_after_just_the_changes_that_would_alter_it() {
    let scene = |material: &str, cube: &str, light: &str, more: &str| {
        resolved(
            material,
            &format!("{more} {FLOOR} (name: \"A\", {cube} mesh: (material: \"m\")), (name: \"B\", light: ({light}))"),
        )
    };
    let baked = std::sync::Arc::new(baked(&scene("", "", "", "")));
    for (changed, words) in [
        (
            scene("shininess: 3", "locked: true,", "shadow_bias: 2", "(mesh: (static: false)), (light: (bake: Off)),"),
            None,
        ),
        (scene("diffuse: (1, 0, 0)", "", "", ""), Some("\"A\" has changed")),
        (scene("", "transform: (translation: (0, 0.01, 0)),", "", ""), Some("\"A\" has moved or is new")),
        (scene("", "visible: false,", "", ""), Some("a static object is gone")),
        (scene("", "", "intensity: 2", ""), Some("\"B\" has changed")),
        (scene("", "", "", "(name: \"C\", light: (kind: Point)),"), Some("\"C\" has moved or is new")),
    ] {
        let mut assets = AssetCache::clone(changed.assets());
        assets.baked_light_preview = Some(baked.clone());
        assert_eq!(BakeMatch::of(&changed.with_assets(assets)).unwrap().change.as_deref(), words);
    }
}
