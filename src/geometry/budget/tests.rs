use glam::{Affine3A, Vec3};

use super::*;
use crate::geometry::{Geometry, primitives, weld};
use crate::scene::MeshSource;

const HERE: &[Affine3A] = &[Affine3A::IDENTITY];

fn light(meshes: &[(&Geometry, &[Affine3A])], budget: u64) -> Vec<Geometry> {
    let placed = meshes.iter().map(|(own, places)| PlacedMesh {
        positions: &own.positions,
        triangles: own.triangles(),
        places,
        is_double_sided: false,
    });
    let results = simplified(&placed.collect::<Vec<_>>(), budget, &|| true).unwrap();
    results
        .iter()
        .zip(meshes)
        .map(|(left, (own, _))| Geometry { indices: left.triangles.concat(), ..(*own).clone() })
        .collect()
}

fn sheet() -> Geometry {
    primitives::build(&MeshSource::named("Plane").unwrap()).unwrap().subdivided(5)
}

fn hill() -> Geometry {
    let mut hill = sheet();
    hill.positions.iter_mut().for_each(|at| at.y = 0.3 * (2.0 * at.z).cos() + 0.2 * at.x * at.x);
    hill
}

fn at(x: f32) -> Affine3A {
    Affine3A::from_translation(Vec3::X * x)
}

#[test]
fn triangles_go_where_the_error_is() {
    let (large, small) = (primitives::sphere(4.0, 64, 32), primitives::sphere(1.0, 64, 32));
    let left = light(&[(&large, HERE), (&small, &[at(9.0)]), (&sheet(), &[at(20.0)])], 1000);
    let [large, small, flat] = [0, 1, 2].map(|index| left[index].triangle_count());
    // On a ball the error is in proportion to the radius over the count.
    assert!((3 * small..5 * small).contains(&large) && flat <= 12, "{large} {small} {flat}");
    assert!((900..=1000).contains(&(large + small + flat)));
}

#[test]
fn parts_of_a_closed_mesh_stay_joined() {
    let ball = primitives::sphere(1.0, 64, 32);
    let parts = [&ball.indices[..3000], &ball.indices[3000..]]
        .map(|indices| Geometry { indices: indices.to_vec(), ..ball.clone() });
    let left = light(&[(&parts[0], HERE), (&parts[1], HERE)], 100);
    assert!(weld::is_solid(&left) && left[0].triangle_count() + left[1].triangle_count() <= 100);
}

#[test]
fn copies_count_and_keep_the_edges_at_which_they_meet() {
    let left = light(&[(&hill(), &[at(0.0), at(2.0)])], 400).remove(0).without_unused_vertices();
    let on_edge = |x: f32| left.positions.iter().filter(|at| at.x == x).count();
    assert!(left.triangle_count() <= 200 && on_edge(1.0) == 33 && on_edge(-1.0) == 33);
}

#[test]
fn both_sides_of_a_sheet_are_simplified() {
    let mut both = hill();
    both.indices.extend(hill().indices.iter().rev());
    let left = light(&[(&both, HERE)], 200).remove(0);
    let upwards: Vec<f32> = left.triangles().iter().map(|own| left.area_normal(*own).y / 2.0).collect();
    let covered = |side: f32| upwards.iter().map(|area| (side * area).max(0.0)).sum::<f32>();
    assert!(upwards.len() <= 200 && (covered(1.0) - 4.0).abs() < 0.05 && (covered(-1.0) - 4.0).abs() < 0.05);
}
