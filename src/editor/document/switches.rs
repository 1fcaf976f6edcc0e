//! Switching a map on so that it shows at once, whatever the scene lacks for it.

use glam::Vec3;

use super::{Selection, materials, nodes};
use crate::library::Library;
use crate::scene::{
    Alpha, Environment, LightKind, Map, MapSource, Material, MeshInstance, Reflection, Scene, Slot, tree,
};

/// A displaced mesh is subdivided until it has about this many triangles.
const DISPLACED_TRIANGLES: u64 = 16_000;

/// The pattern that a slot starts with.
fn built_in(slot: Slot) -> MapSource {
    let name = match slot {
        Slot::Diffuse => "UvGrid",
        Slot::Bump | Slot::Normal => "Bricks",
        Slot::Displacement | Slot::Gloss | Slot::Layer => "Noise",
        _ => "Checker",
    };
    MapSource::named(name).unwrap_or(Map::default().source)
}

/// Switches a slot on, with `source` or else what it had or else a pattern. `size` is the object's.
pub(in crate::editor) fn fill_slot(material: &mut Material, slot: Slot, source: Option<MapSource>, size: f32) {
    let is_new = material.map(slot).is_none();
    let map = material.map_entry(slot);
    map.enabled = true;
    if let Some(source) = source.or(is_new.then(|| built_in(slot))) {
        (map.source, map.upright) = (source, true);
    }
    // Two digits keep the saved number readable.
    let share = |share: f32| format!("{:.1e}", share * size).parse().unwrap_or(share);
    match slot {
        Slot::Bump if is_new => material.bump.get_or_insert_default().height = share(0.015),
        Slot::Displacement if is_new => {
            let displacement = material.displacement.get_or_insert_default();
            (displacement.height, displacement.midlevel) = (share(0.1), 0.5);
        }
        Slot::Diffuse if is_new => (material.diffuse, material.ambient) = (Vec3::ONE, Vec3::ONE),
        Slot::Emissive if material.emissive == Vec3::ZERO => material.emissive = Vec3::ONE,
        Slot::Specular | Slot::Gloss if material.specular == Vec3::ZERO => material.specular = Vec3::splat(0.5),
        Slot::Alpha if material.alpha == Alpha::Opaque => material.alpha = Alpha::Mask { cutoff: 0.5 },
        _ => {}
    }
}

/// Switches a slot on for the selected objects, and subdivides them if it displaces.
pub(in crate::editor) fn switch_on(
    scene: &mut Scene,
    selection: &Selection,
    library: &Library,
    slot: Slot,
    source: Option<&MapSource>,
) {
    let targets = materials::targets(scene, selection);
    let meshes = tree::all(&scene.nodes).filter(|node| targets.holds(node)).filter_map(|node| node.mesh.as_ref());
    let size = meshes
        .map(|mesh| library.base_shape(&mesh.source).bounds.or_unit().size().max_element())
        .reduce(f32::max)
        .unwrap_or(1.0);
    materials::edit_selected(scene, selection, |material| fill_slot(material, slot, source.cloned(), size));
    if slot == Slot::Displacement {
        tree::edit_where(&mut scene.nodes, &|node| targets.holds(node), &mut |node| {
            node.mesh.iter_mut().for_each(|mesh| subdivide_for_displacement(mesh, library))
        });
    }
}

pub(in crate::editor) fn subdivide_for_displacement(mesh: &mut MeshInstance, library: &Library) {
    while (1..DISPLACED_TRIANGLES).contains(&library.subdivided_count(mesh)) {
        mesh.subdivisions += 1;
    }
}

pub(in crate::editor) fn set_reflection(scene: &mut Scene, selection: &Selection, is_on: bool) {
    materials::edit_selected(scene, selection, |material| {
        // A mirror has the hue of its highlights, so gold stays golden.
        let hue = material.specular / material.specular.max_element();
        let tint = if hue.is_finite() { hue } else { glam::Vec3::ONE };
        material.reflection.get_or_insert(Reflection { tint, ..Reflection::default() }).enabled = is_on;
    });
    if is_on {
        scene.environment.get_or_insert_with(Environment::default);
    }
}

fn has_shadow_light(scene: &Scene) -> bool {
    tree::all(&scene.nodes).any(|node| node.visible && node.light.is_some_and(|light| light.shadows))
}

pub(in crate::editor) fn has_shadows(scene: &Scene, mesh: &MeshInstance) -> bool {
    scene.shadows.enabled && (mesh.cast_shadows || mesh.receive_shadows) && has_shadow_light(scene)
}

/// Sets whether the selected objects cast and receive shadows. Switching on also sees that some light has them.
pub(in crate::editor) fn set_shadows(scene: &mut Scene, selection: &Selection, is_on: bool) {
    tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| {
        node.mesh.iter_mut().for_each(|mesh| (mesh.cast_shadows, mesh.receive_shadows) = (is_on, is_on));
    });
    scene.shadows.enabled |= is_on;
    if is_on && !has_shadow_light(scene) {
        let first = tree::all(&scene.nodes).find(|node| node.visible && node.light.is_some()).map(|node| node.id());
        match first.and_then(|id| tree::find_mut(&mut scene.nodes, id)?.light.as_mut()) {
            Some(light) => light.shadows = true,
            None => nodes::add(
                scene,
                &mut Selection::default(),
                [nodes::new_light(LightKind::Directional, Vec3::ZERO, 4.0)],
            ),
        }
    }
}
