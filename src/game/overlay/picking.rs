//! Finds the node under the pointer, where the game has put its entity.

use bevy::camera::RenderTarget;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use crate::geometry::Ray;
use crate::material::clock::ShaderClock;
use crate::resolve::ResolvedObject;
use crate::resolve::picking::pick;
use crate::scene::tree;
use crate::sync::SceneSync;

/// A node by its place in the tree, which a reload keeps.
pub(super) struct Target {
    pub(super) root: Entity,
    pub(super) route: Vec<usize>,
}

#[derive(SystemParam)]
pub(super) struct Picker<'w, 's> {
    cameras: Query<'w, 's, (&'static Camera, &'static GlobalTransform, &'static RenderTarget), With<Camera3d>>,
    synced: Query<'w, 's, (Entity, &'static SceneSync)>,
    places: Query<'w, 's, (&'static GlobalTransform, &'static InheritedVisibility)>,
    clock: Res<'w, ShaderClock>,
}

impl Picker<'_, '_> {
    fn ray(&self, pixel: Vec2) -> Option<Ray> {
        let shows_pixel = |(camera, _, target): &(&Camera, _, &RenderTarget)| {
            let is_inside = camera.physical_viewport_rect().is_some_and(|area| area.contains(pixel.as_uvec2()));
            camera.is_active && is_inside && matches!(target, RenderTarget::Window(_))
        };
        let (camera, place, _) = self.cameras.iter().filter(shows_pixel).max_by_key(|(camera, ..)| camera.order)?;
        let ray = camera.viewport_to_world(place, pixel / camera.target_scaling_factor()?).ok()?;
        Some(Ray { origin: ray.origin, direction: *ray.direction })
    }

    pub(super) fn pick(&self, pixel: Vec2) -> Option<Target> {
        let ray = self.ray(pixel)?;
        let hit_in = |(root, sync): (Entity, &SceneSync)| {
            let resolved = sync.shown()?;
            let placed = |object| {
                let ResolvedObject { node, .. } = object;
                let (place, is_shown) = self.places.get(sync.entity_of(node.id())?).ok()?;
                is_shown.get().then(|| ResolvedObject {
                    world_from_object: place.affine(),
                    time: self.clock.now,
                    ..object
                })
            };
            let hit = pick(resolved.nodes().filter_map(|node| resolved.object_of(node)).filter_map(placed), ray)?;
            let scene = resolved.scene();
            Some((hit.distance, Target { root, route: tree::route(&scene.nodes, hit.node)? }))
        };
        self.synced.iter().filter_map(hit_in).min_by(|(a, _), (b, _)| a.total_cmp(b)).map(|(_, target)| target)
    }
}
