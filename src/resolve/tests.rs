use std::sync::Arc;

use glam::{Affine3A, Vec3};

use super::*;
use crate::assets::AssetCache;
use crate::scene::{Light, Node, Scene, tree};

const TREE: &str = r#"Scene(version: 1, nodes: [
    (name: "a", transform: (translation: (1, 0, 0)), children: [
        (name: "b", transform: (scale: (2, 2, 2)), mesh: (), children: [(name: "c", transform: (translation: (0, 1, 0)), light: ())]),
        (name: "d", visible: false, mesh: (), children: [(name: "e", mesh: ()), (name: "f", visible: false, mesh: ())])]),
    (name: "g", mesh: ())])"#;

fn resolved() -> ResolvedScene {
    ResolvedScene::new(Scene::from_ron(TREE.as_bytes()).unwrap(), AssetCache::default())
}

fn named<'a>(scene: &'a ResolvedScene, name: &str) -> &'a ResolvedNode {
    scene.nodes().find(|own| own.node.name == name).unwrap()
}

fn edit(scene: &ResolvedScene, name: &str, change: impl FnOnce(&mut Node)) -> ResolvedScene {
    let id = named(scene, name).node.id();
    scene.edited(|scene| change(tree::find_mut(&mut scene.nodes, id).unwrap()))
}

fn names<'a>(nodes: impl Iterator<Item = &'a Arc<Node>>) -> String {
    nodes.map(|node| node.name.as_str()).collect()
}

#[test]
fn nodes_inherit_transforms_and_visibility() {
    let scene = resolved();
    assert_eq!(Vec3::from(named(&scene, "c").world_from_object.translation), Vec3::new(1.0, 2.0, 0.0));
    assert_eq!(names(scene.objects().map(|object| object.node)), "bg");
    assert_eq!(names(scene.objects_from(named(&scene, "d")).map(|object| object.node)), "de");
    assert_eq!(names(scene.objects_from(named(&scene, "a")).map(|object| object.node)), "b");
    assert_eq!(names(scene.lights().map(|(own, _)| &own.node)), "c");
    assert_eq!(names(scene.children(None).map(|own| &own.node)), "ag");
    assert_eq!(names(scene.children(Some(named(&scene, "a"))).map(|own| &own.node)), "bd");
}

#[test]
fn an_edit_reports_just_the_nodes_that_it_changes() {
    let scene = resolved();
    let edited_by = |name, change: fn(&mut Node)| {
        edit(&scene, name, change).edited_since(&scene).map(|edited| names(edited.map(|own| &own.node)))
    };
    assert_eq!(edited_by("g", |node| node.transform.translation.x = 3.0).unwrap(), "g");
    assert_eq!(edited_by("b", |node| node.transform.translation.x = 3.0).unwrap(), "ab");
    assert_eq!(edited_by("b", |node| node.transform.scale.x = -1.0).unwrap(), "abc");
    assert_eq!(edited_by("b", |node| node.children.clear()), None);
    assert_eq!(scene.edited(|scene| scene.exposure = 1.0).edited_since(&scene).unwrap().count(), 0);
}

#[test]
fn random_edits_give_what_resolving_anew_does() {
    let describe = |scene: &ResolvedScene| -> Vec<(*const Node, Affine3A, bool, bool)> {
        let all = scene.nodes().chain(scene.lights().map(|(own, _)| own));
        all.map(|own| (Arc::as_ptr(&own.node), own.world_from_object, own.is_visible, own.is_mirrored)).collect()
    };
    let (mut scene, mut rng) = (resolved(), fastrand::Rng::with_seed(1));
    for _ in 0..500 {
        scene = scene.edited(|scene| {
            let names = [rng.char('a'..='g'), rng.char('a'..='g')];
            tree::edit_where(&mut scene.nodes, &|node| node.name.starts_with(names), &mut |node| match rng.u8(..7) {
                0 | 1 => node.transform.translation.y = rng.f32(),
                2 | 3 => node.transform.scale.x *= -1.0,
                4 | 5 => node.visible ^= true,
                _ => node.light = node.light.xor(Some(Light::default())),
            });
        });
        assert_eq!(describe(&scene), describe(&ResolvedScene::new(scene.scene().clone(), AssetCache::default())));
    }
}
