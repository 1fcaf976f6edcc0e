//! Outlines as inverted hulls: a child entity draws the back faces of the same mesh, pushed outwards.
//!
//! The hull's material is a copy of the object's, so it follows displacement, the vertex hook and an alpha mask.

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{NoAutoAabb, NoFrustumCulling, RenderLayers, VisibilityRange};
use bevy::ecs::query::QueryData;
use bevy::light::{NotShadowCaster, NotShadowReceiver};
use bevy::mesh::MeshTag;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::api::material::PhongMaterial;
use super::posed_bounds::PosedBounds;
use crate::scene::Shading;

/// The hull of an entity whose material has an outline.
#[derive(Component)]
pub(super) struct Outlined(Entity);

#[derive(Component)]
pub(super) struct Hull;

fn hull_material(material: &PhongMaterial) -> PhongMaterial {
    let (mirrored, shading) = (!material.mirrored, Shading::Smooth);
    let mut hull = PhongMaterial { mirrored, shading, double_sided: false, reflection: None, ..material.clone() };
    hull.slots.hints_mut().is_hull = true;
    hull
}

/// All that a hull takes from its entity.
#[derive(QueryData)]
pub(super) struct Owner {
    entity: Entity,
    outlined: Option<&'static Outlined>,
    mesh: Ref<'static, Mesh3d>,
    material: Ref<'static, MeshMaterial3d<PhongMaterial>>,
    bounds: Option<Ref<'static, Aabb>>,
    tag: Option<Ref<'static, MeshTag>>,
    layers: Option<Ref<'static, RenderLayers>>,
    range: Option<Ref<'static, VisibilityRange>>,
    skin: Option<Ref<'static, SkinnedMesh>>,
    is_unbounded: Option<Ref<'static, NoFrustumCulling>>,
    posed_bounds: Option<Ref<'static, PosedBounds>>,
    morph: Option<Ref<'static, MeshMorphWeights>>,
}

/// Gives a hull a component of its entity's, if that is new to it. With another mesh, all are.
fn follow<C: Component + Clone>(hull: &mut EntityCommands, own: Option<Ref<C>>, is_new: bool) {
    match own {
        Some(own) if is_new || own.is_changed() => drop(hull.try_insert(C::clone(&own))),
        None if is_new => drop(hull.try_remove::<C>()),
        _ => {}
    }
}

/// The hull's material for each material that has an outline.
type HullMaterials = HashMap<AssetId<PhongMaterial>, Handle<PhongMaterial>>;

fn update_materials(materials: &mut ResMut<Assets<PhongMaterial>>, hulls: &mut HullMaterials) {
    let has_outline = |material: &PhongMaterial| material.slots.outline().is_some() && !material.slots.hints().is_hull;
    let outlined = materials.iter().filter(|(_, material)| has_outline(material));
    let wanted: Vec<_> = outlined.map(|(id, material)| (id, hull_material(material))).collect();
    let mut earlier = std::mem::take(hulls);
    for (id, hull) in wanted {
        let handle = earlier.remove(&id).unwrap_or_else(|| materials.reserve_handle());
        if materials.get(&handle) != Some(&hull) {
            // The handle is strong, so its asset cannot be gone.
            materials.insert(&handle, hull).unwrap_or_default();
        }
        hulls.insert(id, handle);
    }
}

pub(super) fn update_hulls(
    mut commands: Commands,
    mut materials: ResMut<Assets<PhongMaterial>>,
    owners: Query<Owner, Without<Hull>>,
    outlined: Query<(Entity, &Outlined)>,
    hulls: Query<&MeshMaterial3d<PhongMaterial>, With<Hull>>,
    mut hull_materials: Local<HullMaterials>,
) {
    if materials.is_changed() {
        update_materials(&mut materials, &mut hull_materials);
    }
    for (entity, Outlined(hull)) in &outlined {
        if !owners.get(entity).is_ok_and(|owner| hull_materials.contains_key(&owner.material.id())) {
            commands.entity(entity).try_remove::<Outlined>();
            commands.get_entity(*hull).into_iter().for_each(|mut hull| hull.try_despawn());
        }
    }
    if hull_materials.is_empty() {
        return;
    }
    for owner in &owners {
        let Some(material) = hull_materials.get(&owner.material.id()) else { continue };
        let known = owner.outlined.and_then(|Outlined(hull)| Some((*hull, hulls.get(*hull).ok()?.id())));
        let hull = known.map(|(hull, _)| hull).unwrap_or_else(|| {
            let hull =
                commands.spawn((Hull, NotShadowCaster, NotShadowReceiver, NoAutoAabb, ChildOf(owner.entity))).id();
            commands.entity(owner.entity).try_insert(Outlined(hull));
            hull
        });
        let (mut hull, is_new) = (commands.entity(hull), known.is_none() || owner.mesh.is_changed());
        if known.is_none_or(|(_, known)| known != material.id()) {
            hull.try_insert(MeshMaterial3d(material.clone()));
        }
        follow(&mut hull, Some(owner.mesh), is_new);
        follow(&mut hull, owner.bounds, is_new);
        follow(&mut hull, owner.tag, is_new);
        follow(&mut hull, owner.layers, is_new);
        follow(&mut hull, owner.range, is_new);
        follow(&mut hull, owner.skin, is_new);
        follow(&mut hull, owner.posed_bounds, is_new);
        follow(&mut hull, owner.morph, is_new);
        follow(&mut hull, owner.is_unbounded, is_new);
    }
}
