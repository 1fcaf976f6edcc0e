//! Finds the entities whose materials need more than a draw: transparent and reflective objects, and guides.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::NoFrustumCulling;
use bevy::light::NotShadowCaster;
use bevy::math::Affine3A;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::extract_resource::ExtractResource;

use super::api::material::PhongMaterial;
use crate::geometry::Bounds;
use crate::scene::ReflectionOf;

/// An entity's box and place.
#[derive(Clone, Copy)]
pub(super) struct PlacedBounds {
    pub(super) entity: Entity,
    /// The local bounds. None if it may be drawn anywhere.
    pub(super) bounds: Option<Bounds>,
    pub(super) world_from_object: Affine3A,
}

impl PlacedBounds {
    /// The share of a frame that it may cover, from the top left; none if it is out of view.
    pub(super) fn extent(&self, clip_from_world: Mat4) -> Option<Rect> {
        let whole = Rect::new(0.0, 0.0, 1.0, 1.0);
        let Some(bounds) = self.bounds else { return Some(whole) };
        let clip_from_object = clip_from_world * self.world_from_object;
        let corners = bounds.corners().map(|corner| clip_from_object * corner.extend(1.0));
        let sides = [Vec4::X, Vec4::NEG_X, Vec4::Y, Vec4::NEG_Y].map(|way| way + Vec4::W);
        if sides.iter().any(|side| corners.iter().all(|corner| corner.dot(*side) < 0.0)) {
            return None;
        } else if corners.iter().any(|corner| corner.w <= 0.0) {
            return Some(whole);
        }
        let places = corners.map(|corner| corner.xy() / corner.w * Vec2::new(0.5, -0.5) + 0.5);
        Some(places.into_iter().fold(Rect::EMPTY, |all, place| all.union_point(place)).intersect(whole))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reflector {
    pub(super) placed: PlacedBounds,
    pub(super) of: ReflectionOf,
    pub(super) blur: f32,
}

/// The shown entities in each role. While no material has one, keeping this costs nothing.
#[derive(Resource, ExtractResource, Default, Clone)]
pub(super) struct Roles {
    pub(super) transparent: Vec<PlacedBounds>,
    pub(super) has_transparent_shadows: bool,
    pub(super) reflectors: Vec<Reflector>,
    pub(super) guides: Vec<Entity>,
}

fn is_translucent(material: &PhongMaterial) -> bool {
    !matches!(material.alpha_mode, AlphaMode::Opaque | AlphaMode::Mask(_))
}

#[expect(clippy::type_complexity, reason = "a query")]
pub(super) fn find_roles(
    mut roles: ResMut<Roles>,
    materials: Res<Assets<PhongMaterial>>,
    meshes: Query<(
        Entity,
        &MeshMaterial3d<PhongMaterial>,
        &InheritedVisibility,
        &GlobalTransform,
        Option<&Aabb>,
        Has<NoFrustumCulling>,
        Has<NotShadowCaster>,
        (Has<SkinnedMesh>, Has<MeshMorphWeights>),
    )>,
    // The materials that have a role, and whether that is a guide's.
    mut special: Local<HashMap<AssetId<PhongMaterial>, bool>>,
) {
    if materials.is_changed() {
        let has_role = |material: &PhongMaterial| is_translucent(material) || material.reflection().is_some();
        let with_roles = materials.iter().filter(|(_, material)| has_role(material));
        *special = with_roles.map(|(id, material)| (id, material.slots.hints().is_guide)).collect();
    }
    *roles = Roles::default();
    if special.values().all(|is_guide| *is_guide) {
        return;
    }
    for (entity, handle, is_shown, place, aabb, is_unbounded, casts_nothing, (is_skinned, is_morphed)) in &meshes {
        if !is_shown.get() || !special.contains_key(&handle.id()) {
            continue;
        }
        let Some(material) = materials.get(handle) else { continue };
        let bounds = aabb.map(|aabb| Bounds { min: aabb.min().into(), max: aabb.max().into() });
        let placed = PlacedBounds { entity, bounds, world_from_object: place.affine() };
        roles.has_transparent_shadows |= is_translucent(material) && !casts_nothing;
        // A pose may reach out of the box of the mesh at rest.
        let is_unbounded = is_unbounded || is_skinned || is_morphed;
        roles.transparent.extend(
            material.is_transparent().then_some(PlacedBounds { bounds: bounds.filter(|_| !is_unbounded), ..placed }),
        );
        roles.reflectors.extend(material.reflection().map(|of| Reflector {
            placed,
            of,
            blur: material.reflection_blur,
        }));
        roles.guides.extend(material.slots.hints().is_guide.then_some(entity));
    }
}
