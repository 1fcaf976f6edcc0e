use glam::Vec3;

use super::*;
use crate::assets::AssetCache;
use crate::formats::Disk;
use crate::geometry::{Geometry, primitives, weld};
use crate::io::open::whole_path;
use crate::scene::{Material, Slot};

const ATLAS: Atlas = Atlas { size: 128, padding: 2 };

/// A scene after it has been made game-ready, and its files read back.
struct Made {
    scene: ResolvedScene,
    outcomes: Vec<BakeOutcome>,
}

fn loaded(scene: Scene) -> ResolvedScene {
    ResolvedScene::new(scene, AssetCache::default()).loaded(&Disk, &Progress::default())
}

fn made(files: &[(&str, &str)], fields: &str, triangles: u32) -> Made {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let stem = whole_path(&folder.path().join("a"));
    let before = loaded(Scene::read_at(&stem, format!("Scene(version: 1, {fields})").as_bytes()).unwrap());
    let ids: Vec<NodeId> = before.objects().map(|object| object.node.id()).collect();
    let outcomes = game_ready(&before, &ids, (triangles, ATLAS), &stem, &Progress::default()).unwrap();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), files.len());
    let mut scene = Scene::clone(before.scene());
    for outcome in &outcomes {
        outcome.files.iter().for_each(|(path, bytes)| std::fs::write(path, bytes).unwrap());
        outcome.install(&mut scene);
    }
    Made { scene: loaded(scene), outcomes }
}

impl Made {
    fn geometries(&self) -> Vec<Geometry> {
        self.scene.objects().flat_map(|object| object.mesh_data().geometries().cloned().collect::<Vec<_>>()).collect()
    }

    fn triangle_count(&self) -> usize {
        self.geometries().iter().map(Geometry::triangle_count).sum()
    }

    fn materials(&self) -> Vec<&Material> {
        self.outcomes.iter().flat_map(|outcome| outcome.materials.values()).collect()
    }

    fn slots(&self) -> Vec<Slot> {
        self.materials()[0].maps().map(|(slot, _)| slot).collect()
    }

    fn warnings(&self) -> Vec<&str> {
        self.outcomes.iter().flat_map(|outcome| &outcome.warnings).map(String::as_str).collect()
    }

    /// The diffuse colour at the middle of each triangle, with the triangle's middle and normal.
    fn colors(&self) -> Vec<[Vec3; 3]> {
        let mut all = Vec::new();
        for object in self.scene.objects() {
            let mesh_data = object.mesh_data();
            for submesh in &mesh_data.submeshes {
                let ((material, mapping), geometry) =
                    (mesh_data.look(submesh, object.mesh, object.scene), &submesh.geometry);
                let sampler = object.sampler(submesh, &mapping, material);
                for face in 0..geometry.triangle_count() {
                    let at = crate::resolve::surface_sample::SurfaceSample::on(
                        geometry,
                        material.shading,
                        face,
                        Vec3::splat(1.0 / 3.0),
                        [Vec3::ZERO; 2],
                    );
                    all.push([material.diffuse * sampler.albedo(&at).truncate(), at.position, at.normal]);
                }
            }
        }
        all
    }
}

const MTL: (&str, &str) = ("a.mtl", "newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\nnewmtl glass\nKd 0 0 1\nd 0.5\n");
const MODEL: &str = "nodes: [(mesh: (source: File(path: \"a.obj\")))]";

/// A ball, with the lines that `face` makes of each triangle's middle and vertices.
fn ball(face: impl Fn(Vec3, [u32; 3]) -> String) -> String {
    let ball = primitives::sphere(1.0, 64, 32);
    let points = ball.positions.iter().map(|Vec3 { x, y, z }| format!("v {x} {y} {z}\n"));
    let faces = ball
        .triangles()
        .iter()
        .map(|own| face(ball.corners(*own).iter().sum::<Vec3>() / 3.0, own.map(|vertex| vertex + 1)));
    ["mtllib a.mtl\n".to_owned()].into_iter().chain(points).chain(faces).collect()
}

#[test]
fn copies_share_one_low_poly_mesh_and_material_that_are_the_same_each_time() {
    let copy = |x: u32| format!("(transform: (translation: ({x}, 0, 0)), mesh: (source: Sphere(), material: \"m\")),");
    let fields =
        format!("materials: {{\"m\": (diffuse_map: (source: Solid()))}}, nodes: [{}]", [0, 2, 4].map(copy).concat());
    let [first, second] = [(); 2].map(|()| made(&[], &fields, 600));
    assert!(first.outcomes[0].files.values().eq(second.outcomes[0].files.values()));
    let meshes: Vec<_> = first.scene.objects().map(|object| object.mesh).collect();
    assert!(meshes.len() == 3 && meshes.iter().all(|mesh| *mesh == meshes[0]));
    assert!(
        (540..=600).contains(&first.triangle_count())
            && first.scene.assets().mesh_data(meshes[0]).quality(false).is_unique()
    );
    // Nothing hides the sky from a ball.
    assert_eq!(
        (first.materials().len(), first.slots(), first.warnings()),
        (1, vec![Slot::Diffuse, Slot::Normal], vec![])
    );
}

#[test]
fn the_parts_of_a_model_stay_joined_and_share_a_material_unless_one_is_transparent() {
    for (lower, count) in [("blue", 1), ("glass", 2)] {
        let obj =
            ball(|middle, [a, b, c]| format!("usemtl {}\nf {a} {b} {c}\n", if middle.y > 0.0 { "red" } else { lower }));
        let made = made(&[MTL, ("a.obj", &obj)], MODEL, 200);
        assert!(made.materials().len() == count && weld::is_solid(&made.geometries()) && made.triangle_count() <= 200);
        for [color, at, _] in made.colors() {
            assert!(color.abs_diff_eq(if at.y > 0.0 { Vec3::X } else { Vec3::Z }, 0.02), "{color} at {at}");
        }
        assert!(made.outcomes[0].files.values().map(Vec::len).sum::<usize>() < obj.len());
    }
}

#[test]
fn faces_that_lie_back_to_back_keep_their_sides() {
    let both = |middle: Vec3, [a, b, c]: [u32; 3]| match middle.y > 0.0 {
        true => format!("usemtl red\nf {a} {b} {c}\nusemtl blue\nf {a} {c} {b}\n"),
        false => String::new(),
    };
    let made = made(&[MTL, ("a.obj", &ball(both))], MODEL, 300);
    assert!((250..=300).contains(&made.triangle_count()) && made.warnings().is_empty(), "{:?}", made.warnings());
    for [color, at, normal] in made.colors() {
        assert!(color.abs_diff_eq(if at.dot(normal) > 0.0 { Vec3::X } else { Vec3::Z }, 0.02), "{color} at {at}");
    }
}

#[test]
fn a_ball_that_is_inside_out_or_unevenly_wound_comes_out_whole_and_open_to_the_sky() {
    for height in [-2.0, 0.3] {
        let obj = ball(
            |middle, [a, b, c]| if middle.y > height { format!("f {a} {c} {b}\n") } else { format!("f {a} {b} {c}\n") },
        );
        let made = made(&[MTL, ("a.obj", &obj)], MODEL, 300);
        assert!(weld::is_solid(&made.geometries()) && made.warnings().is_empty(), "{:?}", made.warnings());
        assert_eq!(made.slots(), [Slot::Normal]);
    }
}

#[test]
fn displaced_ground_keeps_its_hills_and_flat_ground_needs_no_map() {
    let ground = |material: &str| {
        made(
            &[],
            &format!(
                "materials: {{\"m\": ({material})}}, nodes: [(mesh: (source: Plane(), subdivisions: 6, material: \"m\"))]"
            ),
            500,
        )
    };
    let hills =
        ground("displacement: (map: (source: Checker(cells: 2, low: (0, 0, 0), high: (1, 1, 1))), height: 0.5)");
    assert!(
        (hills.geometries()[0].bounds().size().y - 0.5).abs() < 0.01 && hills.materials()[0].displacement.is_none()
    );
    let flat = ground("");
    assert!(flat.triangle_count() <= 12 && flat.slots().is_empty() && flat.outcomes[0].files.len() == 1);
}

#[test]
fn a_low_poly_object_is_left_alone_a_useless_one_is_skipped_and_a_poor_result_is_told() {
    let flattened = "(name: \"flat\", transform: (scale: (0, 0, 0)), mesh: ())";
    let light = made(&[], &format!("nodes: [(mesh: ()), {flattened}]"), 100);
    assert!(light.outcomes.iter().all(|outcome| outcome.meshes.is_empty() && outcome.files.is_empty()));
    assert_eq!(light.warnings(), ["\"flat\" has no area; it was skipped"]);
    let poor = made(&[], "nodes: [(mesh: (source: Torus()))]", 20);
    assert!(
        poor.warnings().iter().any(|warning| warning.contains("different from the original")),
        "{:?}",
        poor.warnings()
    );
}

#[test]
fn a_model_that_is_smaller_than_any_new_file_is_simplified_by_its_detail() {
    let points = (0..25).map(|index| format!("v {} {} 0\n", index % 5, index / 5));
    let quads = (1..20).filter(|first| first % 5 != 0).map(|a| format!("f {a} {} {} {}\n", a + 1, a + 6, a + 5));
    let made = made(&[("a.obj", &points.chain(quads).collect::<String>())], MODEL, 16);
    assert!(made.outcomes.iter().all(|outcome| outcome.files.is_empty()) && made.warnings().is_empty());
    assert!(made.triangle_count() <= 16 && made.scene.objects().all(|object| object.mesh.detail < 1.0));
}

#[test]
fn it_can_be_cancelled() {
    let (scene, progress) =
        (loaded(Scene::from_ron(b"Scene(version: 1, nodes: [(mesh: ())])").unwrap()), Progress::default());
    progress.cancel();
    let ids = [scene.scene().nodes[0].id()];
    assert_eq!(game_ready(&scene, &ids, (10, ATLAS), "/none/a", &progress).err(), Some(BakeError::Cancelled));
}
