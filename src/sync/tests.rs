//! Describes a stage's entities, for tests that compare two ways of getting to a scene.

use super::*;
use crate::material::PhongMaterial;

/// What the entities are after following each of the scenes in turn.
pub(crate) fn staged(scenes: Vec<Arc<Scene>>, library: Arc<Library>) -> Vec<String> {
    let mut stage = DryStage::default();
    scenes.iter().for_each(|scene| stage.follow(scene, &library));
    let mut world = stage.world;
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
