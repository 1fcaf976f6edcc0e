//! Describes a synced scene's entities, for tests that compare two ways of getting to a scene.

use std::sync::Arc;

use bevy::prelude::*;

use super::*;
use crate::assets::AssetCache;
use crate::material::PhongMaterial;
use crate::resolve::ResolvedScene;
use crate::scene::{Scene, tree};

/// What the entities are after following each of the scenes in turn.
pub(crate) fn entities(scenes: Vec<Arc<Scene>>, assets: Arc<AssetCache>) -> Vec<String> {
    let mut sync = HeadlessSync::default();
    let mut resolved = ResolvedScene::new(Scene::default(), assets);
    for scene in &scenes {
        resolved = resolved.with_scene(scene.clone());
        sync.follow(&resolved);
    }
    let mut world = sync.world;
    let nodes =
        tree::all(&scenes.last().unwrap().nodes).map(|node| 1 + usize::from(node.light.is_some())).sum::<usize>();
    let mut all: Vec<String> =
        world.query::<(Entity, &Name)>().iter(&world).map(|(entity, _)| describe(&world, entity)).collect();
    assert_eq!(all.len(), nodes);
    all.sort();
    all
}

fn describe(world: &World, entity: Entity) -> String {
    let entity = world.entity(entity);
    let material = entity
        .get::<MeshMaterial3d<PhongMaterial>>()
        .and_then(|handle| world.resource::<Assets<PhongMaterial>>().get(handle));
    let look = material.map(|material| {
        (
            material.diffuse,
            material.shininess,
            material.mirrored,
            material.mapping,
            material.bump_map.is_some(),
            material.displacement_map.is_some(),
        )
    });
    let vertices = entity
        .get::<Mesh3d>()
        .and_then(|handle| world.resource::<Assets<Mesh>>().get(handle))
        .map(Mesh::count_vertices);
    let light = (
        entity.get::<DirectionalLight>().map(|light| light.shadow_maps_enabled),
        entity.get::<PointLight>().map(|light| light.shadow_maps_enabled),
    );
    let parent = entity.get::<ChildOf>().map(|child| describe(world, child.parent()));
    let own = (
        entity.get::<Name>(),
        entity.get::<Transform>(),
        entity.get::<Visibility>(),
        entity.contains::<bevy::light::NotShadowCaster>(),
    );
    format!("{own:?} {look:?} {vertices:?} {light:?} in {parent:?}")
}

#[test]
fn an_edit_of_a_shared_material_changes_its_asset_and_no_entity() {
    let text =
        "Scene(version: 1, materials: {\"m\": ()}, nodes: [(mesh: (material: \"m\")), (mesh: (material: \"m\"))])";
    let first = ResolvedScene::new(Scene::from_ron(text.as_bytes()).unwrap(), AssetCache::default());
    let edited = first.edited(|scene| Arc::make_mut(scene.materials.get_mut("m").unwrap()).shininess = 7.0);
    let mut sync = HeadlessSync::default();
    let [before, after, undone] = [&first, &edited, &first].map(|scene| {
        sync.follow(scene);
        let mut query = sync.world.query::<&MeshMaterial3d<PhongMaterial>>();
        let assets = sync.world.resource::<Assets<PhongMaterial>>();
        Vec::from_iter(query.iter(&sync.world).map(|own| (own.id(), assets.get(own).unwrap().shininess)))
    });
    let asset = before[0].0;
    assert_eq!([before, after, undone], [32.0, 7.0, 32.0].map(|shininess| vec![(asset, shininess); 2]));
}
