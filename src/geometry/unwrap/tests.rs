use glam::{Affine3A, vec3};

use super::*;
use crate::geometry::primitives;
use crate::geometry::uv_quality::Quality;
use crate::scene::MeshSource;

const GAP: f32 = 0.01;

fn unwrapper(geometry: &Geometry) -> Unwrapper {
    Unwrapper::new([(geometry, Mat3A::IDENTITY, 0)])
}

fn unwrapped(geometry: &Geometry, order: UnwrapOptions) -> UvLayout {
    unwrapper(geometry).unwrap(UnwrapOptions { gap: GAP, ..order }, &|_| true).unwrap().0.joined([geometry])
}

fn quality(geometry: &Geometry, layout: &UvLayout) -> Quality {
    Quality::of(geometry.triangles().iter().map(|triangle| geometry.corners(*triangle)).zip(uvs_of(layout)))
}

fn island_count(layout: &UvLayout) -> usize {
    layout.islands().iter().zip(0..).filter(|(island, point)| *island == point).count()
}

#[track_caller]
fn assert_sound(geometry: &Geometry, layout: &UvLayout, least_coverage: f32) {
    let quality = quality(geometry, layout);
    assert!(quality.is_unique() && quality.stretch < 1.04 && quality.coverage > least_coverage, "{quality:?}");
    assert!(uvs_of(layout).iter().all(|[a, b, c]| (*b - *a).perp_dot(*c - *a) > -1e-9), "a triangle is mirrored");
    let islands = layout.islands();
    for (point, uv) in layout.points.iter().enumerate() {
        assert!((0..point).all(|other| islands[other] == islands[point] || layout.points[other].distance(*uv) >= GAP));
    }
}

fn primitive(name: &str) -> Geometry {
    primitives::build(&MeshSource::named(name).unwrap()).unwrap()
}

#[test]
fn every_primitive_unwraps_at_any_size_and_always_alike() {
    for name in ["Plane", "Cuboid", "Sphere", "Cylinder", "Cone", "Torus", "Icosahedron"] {
        let layout = unwrapped(&primitive(name), UnwrapOptions::default());
        assert_sound(&primitive(name), &layout, 0.55);
        assert_eq!(unwrapped(&primitive(name), UnwrapOptions::default()).points, layout.points);
    }
    for size in [1e-6, 1e9] {
        let ball = primitive("Sphere").transformed(Affine3A::from_scale(Vec3::splat(size)));
        assert_sound(&ball, &unwrapped(&ball, UnwrapOptions::default()), 0.55);
    }
}

#[test]
fn a_scan_with_noise_holes_fins_slivers_and_crumbs_unwraps() {
    let random = &mut fastrand::Rng::with_seed(2);
    let mut scan = primitives::sphere(1.0, 60, 30);
    scan.positions.iter_mut().for_each(|at| *at *= 1.0 + 0.02 * (at.x * 913.0 + at.y * 377.0 + at.z * 151.0).sin());
    scan.indices = scan.triangles().iter().filter(|_| random.f32() > 0.02).flatten().copied().collect();
    for _ in 0..40 {
        let [a, b, c] = scan.triangles()[random.usize(..3000)];
        let [from, to] = [a, b].map(|vertex| scan.positions[vertex as usize]);
        let new = scan.positions.len() as u32;
        scan.positions.extend([from * 1.1, from.midpoint(to), from * 2.0, to * 2.0, from * 2.1]);
        scan.indices.extend([[a, b, new], [a, a, c], [a, b, new + 1], [c, b, a], [new + 2, new + 3, new + 4]].concat());
    }
    let quality = quality(
        &scan,
        &unwrapper(&scan).unwrap(UnwrapOptions { gap: 0.004, ..UnwrapOptions::default() }, &|_| true).unwrap().0,
    );
    assert!(quality.is_unique() && quality.stretch < 1.05 && quality.coverage > 0.5, "{quality:?}");
}

#[test]
fn too_many_pieces_for_the_gap_get_a_smaller_one() {
    let positions = (0..3000).flat_map(|at| [Vec3::ZERO, Vec3::X, Vec3::Y].map(|corner| corner + Vec3::Z * at as f32));
    let soup = Geometry { positions: positions.collect(), indices: (0..9000).collect(), ..Geometry::default() };
    let (layout, gap) =
        unwrapper(&soup).unwrap(UnwrapOptions { gap: 0.05, ..UnwrapOptions::default() }, &|_| true).unwrap();
    assert!(gap < 0.01 && quality(&soup, &layout).is_unique() && quality(&soup, &layout).coverage > 0.1);
    assert!(unwrapper(&soup).unwrap(UnwrapOptions::default(), &|_| false).is_none());
}

/// A cylinder without its caps.
fn tube() -> Geometry {
    let whole = primitive("Cylinder");
    let sides = whole.triangles().iter().filter(|triangle| whole.area_normal(**triangle).normalize().y.abs() < 0.5);
    Geometry { indices: sides.flatten().copied().collect(), ..whole.clone() }
}

#[test]
fn a_tube_with_one_seam_unrolls_in_one_piece() {
    let tube = tube();
    let corner_at = |y: f32| {
        let is_there = |vertex: &u32| tube.positions[*vertex as usize].abs_diff_eq(vec3(0.5, y, 0.0), 1e-4);
        tube.indices.iter().position(is_there).unwrap() as u32
    };
    let seams = unwrapper(&tube).path(corner_at(0.5), corner_at(-0.5));
    let layout = unwrapped(&tube, UnwrapOptions { seams: &seams, ..UnwrapOptions::default() });
    assert_eq!((seams.len(), island_count(&layout)), (1, 1));
    assert!(quality(&tube, &layout).stretch < 1.0001);
}

#[test]
fn chosen_faces_find_room_beside_the_others_which_stay() {
    let cube = primitive("Cuboid");
    let before = unwrapped(&cube, UnwrapOptions::default());
    let chosen: Vec<bool> = (0..12).map(|face| face < 4).collect();
    let after = unwrapped(&cube, UnwrapOptions { chosen: Some((&before, &chosen)), ..UnwrapOptions::default() });
    assert!((4..12).all(|face| after.triangle(face) == before.triangle(face)) && quality(&cube, &after).is_unique());
}

#[test]
fn packing_puts_an_island_into_the_hole_of_a_ring() {
    // A square frame of 5x5 cells, and a square of 2.5 that fits its hole.
    let cell = |at: Vec3, side: f32| {
        primitive("Plane").transformed(Affine3A::from_translation(at) * Affine3A::from_scale(Vec3::splat(side / 2.0)))
    };
    let mut mesh = cell(Vec3::X * 20.0, 2.5);
    for (x, z) in (0..25).map(|at| (at % 5, at / 5)).filter(|(x, z)| x % 4 == 0 || z % 4 == 0) {
        mesh.append(&cell(vec3(x as f32, 0.0, z as f32), 1.0));
    }
    let points = mesh.positions.iter().map(|at| Vec2::new(at.x, -at.z)).collect();
    let layout = UvLayout { points, corners: mesh.indices.clone() }.joined([&mesh]);
    let (packed, _) = unwrapper(&mesh).pack(&layout, GAP, false, &|_| true).unwrap();
    assert_sound(&mesh, &packed, 0.95 * (16.0 + 2.5 * 2.5) / 25.0);
}

#[test]
fn relaxing_undoes_a_stretch_and_leaves_pins_alone() {
    let sheet = primitive("Plane").subdivided(3);
    let points = sheet.uvs.iter().map(|uv| Vec2::new(uv.x * uv.x + 0.3 * uv.x, uv.y)).collect();
    let bent = UvLayout { points, corners: sheet.indices.clone() }.joined([&sheet]);
    let relaxed =
        |pins: &[u32]| unwrapper(&sheet).relax(&bent, &vec![true; bent.points.len()], pins, &|_| true).unwrap();
    assert!(quality(&sheet, &bent).stretch > 1.1 && quality(&sheet, &relaxed(&[])).stretch < 1.0001);
    let held = relaxed(&[0, 200]);
    assert!(
        [0, 200]
            .iter()
            .map(|corner| bent.corners[*corner] as usize)
            .all(|point| held.points[point] == bent.points[point])
    );
    assert!(quality(&sheet, &held).stretch < 1.03);
}

#[test]
fn both_sides_of_a_sheet_get_whole_charts() {
    let mut both = primitive("Plane").subdivided(3);
    both.indices.extend(both.indices.clone().into_iter().rev());
    let layout = unwrapped(&both, UnwrapOptions::default());
    assert!(island_count(&layout) <= 4 && quality(&both, &layout).is_unique(), "{}", island_count(&layout));
}

#[test]
fn a_flap_over_a_hole_does_not_cover_its_chart() {
    let plate = [(-1.0, -1.0), (1.0, -1.0), (1.0, 0.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, 0.0), (-0.6, 0.0), (0.6, 0.0)];
    let positions = plate.iter().map(|(x, y)| vec3(*x, *y, 0.0)).chain([vec3(0.0, -0.5, 0.02)]).collect();
    let indices = vec![0, 1, 7, 0, 7, 6, 1, 2, 7, 0, 6, 5, 6, 8, 3, 8, 7, 3, 6, 3, 4, 7, 2, 3, 5, 6, 4];
    let mesh = Geometry { positions, indices, ..Geometry::default() };
    assert_eq!(quality(&mesh, &unwrapped(&mesh, UnwrapOptions::default())).overlap, 0.0);
}

#[test]
fn a_seam_that_ends_inside_opens_a_slit_on_flat_ground_and_on_a_saddle() {
    for bend in [0.0, 0.5] {
        let mut sheet = primitive("Plane").subdivided(4);
        sheet.positions.iter_mut().for_each(|at| at.y = bend * at.x * at.z);
        let corner_at =
            |x: f32| sheet.indices.iter().position(|own| sheet.positions[*own as usize] == Vec3::X * x).unwrap() as u32;
        let seams = unwrapper(&sheet).path(corner_at(1.0), corner_at(0.0));
        let layout = unwrapped(&sheet, UnwrapOptions { seams: &seams, ..UnwrapOptions::default() });
        assert_eq!((island_count(&layout), layout.points.len()), (1, 17 * 17 + seams.len()), "{bend}");
        let quality = quality(&sheet, &layout);
        assert!(quality.overlap == 0.0 && quality.stretch < 1.1, "{bend}: {quality:?}");
    }
}

#[test]
fn hard_edges_are_cut() {
    let cube = primitive("Cuboid");
    let layout = unwrapped(&cube, UnwrapOptions::default());
    let islands = layout.islands();
    let side_of = |corner: usize| cube.normals[cube.indices[corner] as usize];
    let island_of = |corner: usize| islands[layout.corners[corner] as usize];
    assert!((0..36).all(|a| (0..36).all(|b| island_of(a) != island_of(b) || side_of(a) == side_of(b))));
}

#[test]
fn a_fan_of_slivers_stays_in_a_few_charts() {
    let count = 20_000;
    let rim = (0..count).map(|step| Vec2::from_angle(std::f32::consts::TAU * step as f32 / count as f32).extend(0.0));
    let indices = (0..count).flat_map(|step| [0, step + 1, (step + 1) % count + 1]).collect();
    let cone = Geometry { positions: [Vec3::Z].into_iter().chain(rim).collect(), indices, ..Geometry::default() };
    let layout = unwrapped(&cone, UnwrapOptions::default());
    assert!(island_count(&layout) < 20 && quality(&cone, &layout).is_unique(), "{}", island_count(&layout));
}
