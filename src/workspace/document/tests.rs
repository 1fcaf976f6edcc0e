use std::sync::Arc;

use glam::{Affine3A, Vec3};

use super::nodes::Destination;
use super::*;
use crate::assets::AssetCache;
use crate::formats::{Disk, Progress};
use crate::scene::{LightKind, MeshSource, NodeId, Pose, Scene, tree};

fn document(text: &str) -> Document {
    Document::new(
        Scene::from_ron(format!("Scene(version: 1, {text})").as_bytes()).unwrap(),
        AssetCache::default(),
        "test",
        None,
    )
}

fn named(document: &Document, name: &str) -> NodeId {
    tree::all(&document.scene().nodes).find(|node| node.name == name).unwrap().id()
}

fn world_matrix(document: &Document, id: NodeId) -> Affine3A {
    document.locate(id).map(|(node, parent)| parent * node.transform.matrix()).unwrap()
}

#[test]
fn copies_take_the_lowest_free_numbers() {
    let mut document = document(r#"nodes: [(name: "Cube"), (name: "Cube 3"), (name: "Cube 5"), (name: "Lamp")]"#);
    document.selection = document.scene().nodes.iter().map(|node| node.id()).collect();
    document.step("Duplicate", nodes::duplicate).unwrap();
    let names: Vec<_> = document.scene().nodes.iter().map(|node| node.name.as_str()).collect();
    assert_eq!(names, ["Cube", "Cube 2", "Cube 3", "Cube 4", "Cube 5", "Cube 6", "Lamp", "Lamp 2"]);
}

#[test]
fn a_drag_is_one_step_and_escape_cancels_it() {
    let mut document = document("");
    let drag = |document: &mut Document| {
        [1.0, 2.0, 3.0].map(|value| document.edit("Exposure", |scene, _| scene.exposure = value))
    };
    drag(&mut document);
    document.cancel_gesture();
    drag(&mut document);
    assert_eq!((document.scene().exposure, document.is_modified()), (0.0, false));
    document.end_gesture();
    drag(&mut document);
    document.end_gesture();
    assert_eq!((document.scene().exposure, document.step_names().collect::<Vec<_>>()), (3.0, vec!["Exposure"]));
    document.undo();
    assert_eq!((document.scene().exposure, document.is_modified()), (0.0, false));
}

#[test]
fn undoing_a_deleted_child_brings_back_its_parent_place_and_selection() {
    let mut document = document("nodes: [(name: \"a\", children: [(name: \"b\"), (name: \"c\"), (name: \"d\")])]");
    let (before, child) = (document.scene().clone(), named(&document, "c"));
    document.selection.add(child);
    document.step("Delete", nodes::delete).unwrap();
    assert_eq!(document.scene().nodes[0].children.len(), 2);
    document.undo();
    assert_eq!(
        (document.scene(), document.selection.primary, tree::route(&document.scene().nodes, child)),
        (&before, Some(child), Some(vec![0, 1]))
    );
}

#[test]
fn reparenting_and_grouping_keep_the_world_pose() {
    let mut document = document(
        "nodes: [(name: \"a\", transform: (translation: (1, 2, 3), rotation: (10, 70, 0), scale: (2, 2, 2)), children: [(name: \"b\", transform: (translation: (1, 0, 0)))]),
                 (name: \"c\", transform: (rotation: (0, 0, 40), scale: (-1, 1, 1)))]",
    );
    let [a, b, c] = ["a", "b", "c"].map(|name| named(&document, name));
    let before = world_matrix(&document, b);
    document
        .step("Move", |scene, _| nodes::reparent(scene, &[b].into_iter().collect(), Destination::Inside(c)))
        .unwrap();
    assert!(
        world_matrix(&document, b).abs_diff_eq(before, 1e-4)
            && tree::route(&document.scene().nodes, b) == Some(vec![1, 0])
    );
    document.selection = [a, b].into_iter().collect();
    document.step("Group", nodes::group).unwrap();
    assert!(
        world_matrix(&document, b).abs_diff_eq(before, 1e-4)
            && tree::route(&document.scene().nodes, b) == Some(vec![0, 1])
    );
    let grouped = document.scene().clone();
    document.step("Into itself", |scene, selection| nodes::reparent(scene, selection, Destination::Inside(b))).unwrap();
    assert_eq!(document.scene(), &grouped);
}

#[test]
fn a_step_holds_only_what_it_changed() {
    let mut document = document(&format!("nodes: [{}]", "(),".repeat(10_000)));
    let [first, middle, last] = [0, 5000, 9999].map(|index| document.scene().nodes[index].id());
    document.edit_node("Move", middle, |node| node.transform = Pose::at(Vec3::X));
    document
        .step("Reorder", |scene, _| nodes::reparent(scene, &[last].into_iter().collect(), Destination::Before(first)))
        .unwrap();
    document.selection = [first, middle].into_iter().collect();
    document.step("Delete", nodes::delete).unwrap();
    assert_eq!(document.steps.iter().map(|step| step.patch.size()).collect::<Vec<_>>(), [1, 2, 2]);
}

#[test]
fn nesting_past_the_limit_is_refused_and_changes_nothing() {
    let mut document = document("nodes: [(name: \"a\")]");
    document.selection.add(named(&document, "a"));
    let outcomes: Vec<_> = (0..128).map(|_| document.step("Group", nodes::group)).collect();
    assert!(outcomes[126].is_ok() && outcomes[127].is_err() && document.scene().to_ron().is_ok());
}

fn random_edit(document: &mut Document, random: &mut fastrand::Rng) {
    let ids: Vec<NodeId> = tree::all(&document.scene().nodes).map(|node| node.id()).collect();
    document.selection = (0..random.usize(1..4)).filter_map(|_| random.choice(&ids).copied()).collect();
    let (other, resolved, value) =
        (random.choice(&ids).copied().unwrap_or_else(NodeId::fresh), document.resolved().clone(), random.f32());
    let material = random.choice(document.scene().materials.keys()).cloned().unwrap_or_default();
    let edit = |scene: &mut Scene, selection: &mut Selection| match random.u32(..16) {
        0 | 1 => nodes::add_primitive(
            scene,
            selection,
            &resolved,
            MeshSource::variants().remove(random.usize(1..3)),
            Vec3::ZERO,
        ),
        2 => nodes::add(
            scene,
            selection,
            [nodes::new_light(LightKind::variants()[random.usize(..2)], Vec3::ZERO, value)],
        ),
        3 => nodes::delete(scene, selection),
        4 => nodes::duplicate(scene, selection),
        5 => nodes::group(scene, selection),
        6 => nodes::reparent(
            scene,
            selection,
            [Destination::Before(other), Destination::After(other), Destination::Inside(other), Destination::TopLevel]
                [random.usize(..4)],
        ),
        7 => nodes::paste(scene, selection, &nodes::copied(scene, selection)),
        8 => tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| {
            (node.transform.scale.x, node.visible) = (2.0 * value - 1.0, value > 0.2)
        }),
        9 => {
            for name in materials::of_selection(scene, selection) {
                materials::edit(scene, &name, |material| material.diffuse.x = value);
            }
        }
        10 => drop(materials::rename(scene, &material, "renamed")),
        11 => materials::delete(scene, &material),
        12 => materials::make_unique(scene, selection, &material),
        13 => switches::Additions::default().tick(switches::Switch::Bump, scene, selection, &resolved),
        14 => switches::Additions::default().tick(switches::Switch::Shadows, scene, selection, &resolved),
        _ => (scene.ambient.y, scene.shadows.enabled) = (value, value > 0.5),
    };
    document.step("Edit", edit).unwrap();
}

#[test]
fn random_edits_undo_to_the_first_bytes_and_redo_to_the_last() {
    for seed in 0..12 {
        let (mut document, random) = (document("nodes: [(mesh: ())]"), &mut fastrand::Rng::with_seed(seed));
        let (mut texts, mut shown) = (vec![document.scene().to_ron().unwrap()], Vec::new());
        for _ in 0..60 {
            random_edit(&mut document, random);
            texts.resize(document.steps_done() + 1, document.scene().to_ron().unwrap());
            shown.push(document.scene().clone());
        }
        for done in (0..texts.len()).rev().chain(0..texts.len()) {
            document.go_to(done);
            assert_eq!(document.scene().to_ron().unwrap(), texts[done], "seed {seed}, step {done}");
            shown.push(document.scene().clone());
        }
        let fresh = Scene::from_ron(texts.last().unwrap().as_bytes()).unwrap();
        let mut assets = AssetCache::default();
        assets.load(&fresh, &Disk, &Progress::default());
        let assets = Arc::new(assets);
        assert_eq!(
            crate::sync::tests::entities(shown, assets.clone()),
            crate::sync::tests::entities(vec![Arc::new(fresh)], assets),
            "seed {seed}"
        );
    }
}
