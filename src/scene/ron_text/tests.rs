use std::sync::Arc;

use glam::Vec3;

use super::*;
use crate::scene::*;

fn error(text: &str) -> String {
    Scene::from_ron(text.as_bytes()).unwrap_err().to_string()
}

#[test]
fn defaults_are_left_out_and_variants_keep_their_parentheses() {
    assert_eq!(Scene::default().to_ron().unwrap(), "Scene(\n    version: 1,\n)\n");
    let text =
        "Scene(version: 1, nodes: [(mesh: (mapping: (projection: Cube(by: Normal))), light: (kind: Spot(outer: 40)))])";
    let written = Scene::from_ron(text.as_bytes()).unwrap().to_ron().unwrap();
    assert!(
        written.contains("projection: Cube(),") && written.contains("outer: 40.0") && !written.contains("inner"),
        "{written}"
    );
}

#[test]
fn one_edit_changes_one_line() {
    let mut scene =
        Scene::from_ron(b"Scene(version: 1, materials: {\"a\": (shininess: 3, diffuse: (1, 0, 0))})").unwrap();
    let before = scene.to_ron().unwrap();
    Arc::make_mut(scene.materials.get_mut("a").unwrap()).diffuse = Vec3::Y;
    assert_eq!(before.lines().zip(scene.to_ron().unwrap().lines()).filter(|(a, b)| a != b).count(), 1);
}

#[test]
fn errors_name_their_place() {
    assert_eq!(
        error("Scene(\nversion: 1,\nambiant: (1, 1, 1))"),
        "line 3, column 8: unknown field `ambiant`; did you mean `ambient`?"
    );
    assert!(error("Scene(version: 1, nodes: [(light: (kind: Spott()))])").contains("did you mean `Spot`"));
    assert!(
        error("Scene(version: 1, nodes: [(), (transform: (scale: (NaN, 1, 1)))])")
            .starts_with("nodes[1].transform.scale: NaN")
    );
    assert!(error("Scene(version: 1, materials: {\"m\": (opacity: inf)})").starts_with("materials[\"m\"].opacity"));
    assert!(error("Scene(version: 1, materials: {\"m\": (), \"m\": ()})").contains("two materials"));
    assert!(error("Scene(holograms: [],\nversion: 7)").contains("version 7, from a newer"));
    assert!(error("Scene()").starts_with("version"));
}

#[test]
fn an_unknown_material_is_a_warning_with_its_place() {
    let text =
        b"Scene(version: 1, materials: {\"brick\": ()}, nodes: [(children: [(), (mesh: (material: \"brik\"))])])";
    let wanted = "nodes[0].children[1].mesh.material: no material is named \"brik\"; did you mean \"brick\"?";
    assert_eq!(Scene::from_ron(text).unwrap().node_warnings(), [wanted]);
}

#[test]
fn typed_files_read_like_the_clean_one() {
    let clean = "Scene(\nversion: 1,\nnodes: [(name: \"é\", mesh: (source: File(path: \"maps/tiles/new.obj\")))],\n)";
    let read = |bytes: &[u8]| Scene::read_at("/a/s.ron", bytes).unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(read(&utf16), read(clean.as_bytes()));
    for typed in [
        format!("\u{feff}{clean}"),
        clean.replace('\n', "\r\n"),
        clean.replace('\n', " // a \"note\r"),
        clean.replace('/', "\\\\"),
        clean.replace('/', "\\"),
        format!("/* \" */ {}", clean.replace('/', "\\")),
    ] {
        assert_eq!(read(typed.as_bytes()), read(clean.as_bytes()), "{typed}");
    }
}

#[test]
fn the_deepest_scene_that_saves_reopens() {
    let nested = |depth| {
        let leaf = Node {
            mesh: Some(MeshInstance { mapping: UvProjection::CUBE.into(), ..Default::default() }),
            ..Default::default()
        };
        let root = (1..depth).fold(leaf, |child, _| Node { children: vec![Arc::new(child)], ..Default::default() });
        Scene { nodes: vec![Arc::new(root)], ..Default::default() }
    };
    let scene = nested(limits::NODE_DEPTH);
    assert_eq!(Scene::from_ron(scene.to_ron().unwrap().as_bytes()).unwrap(), scene);
    assert!(nested(limits::NODE_DEPTH + 1).to_ron().is_err());
    assert!(error(&format!("Scene(version: 1, nodes: [{}", "(children: [".repeat(100_000))).contains("deeper"));
}

fn pick<T>(random: &mut fastrand::Rng, mut all: Vec<T>) -> T {
    all.swap_remove(random.usize(..all.len()))
}

fn random_name(random: &mut fastrand::Rng) -> String {
    let pieces = ["a", "\"", "\\", "\n", "\r", "\r\n", "\t", "#", "//", "/*", ".png", "模", " ", "r", "\\n"];
    (0..random.usize(..6)).map(|_| pieces[random.usize(..pieces.len())]).collect()
}

fn random_node(random: &mut fastrand::Rng, depth: u32) -> Arc<Node> {
    let mut vector = || Vec3::new(1.0, random.f32(), -3.0) * (random.f32() - 0.5) * 10f32.powi(random.i32(-20..20));
    let transform = Pose { translation: vector(), rotation: vector(), scale: vector() };
    let mapping = Mapping { projector: transform, ..pick(random, UvProjection::variants()).into() };
    let mesh =
        MeshInstance { mapping, material: Some(random_name(random)), ..pick(random, MeshSource::variants()).into() };
    Arc::new(Node {
        name: random_name(random),
        transform,
        visible: random.bool(),
        mesh: random.bool().then_some(mesh),
        light: random.bool().then(|| Light { kind: pick(random, LightKind::variants()), ..Default::default() }),
        children: (0..random.u32(..=depth)).map(|_| random_node(random, depth - 1)).collect(),
        ..Default::default()
    })
}

#[test]
fn random_scenes_survive_a_round_trip() {
    let random = &mut fastrand::Rng::with_seed(1);
    for _ in 0..300 {
        let mut material = Material::from(pick(random, Preset::all().collect()));
        *material.map_entry(pick(random, Slot::ALL.to_vec())) = pick(random, MapSource::variants()).into();
        let materials = [(random_name(random), Arc::new(material))].into();
        let scene = Scene { materials, nodes: vec![random_node(random, 3)], ..Default::default() };
        let text = scene.to_ron().unwrap();
        let again = Scene::from_ron(text.as_bytes()).unwrap();
        assert_eq!(again, scene, "{text}");
        assert_eq!(again.to_ron().unwrap(), text);
    }
}

#[test]
fn merging_takes_only_what_changed() {
    let before = Pose::at(Vec3::new(1.0, 2.0, 3.0));
    let mut other = Pose::at(Vec3::splat(9.0));
    other.merge(&before, &Pose::at(Vec3::new(1.0, 5.0, 3.0)));
    assert_eq!(other.translation, Vec3::new(9.0, 5.0, 9.0));
}

#[test]
fn a_negative_range_names_its_field() {
    let scene = Scene::from_ron(b"Scene(version: 1, nodes: [(), (light: (kind: Point, range: -2))])").unwrap();
    assert_eq!(scene.node_warnings(), ["nodes[1].light.range: -2.0 is below 0"]);
}
