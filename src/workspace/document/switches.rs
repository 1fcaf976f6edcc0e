//! Switching a map on so that it shows at once, whatever the scene lacks for it.

use glam::Vec3;

use super::selection::Selection;
use super::{materials, nodes};
use crate::library::Library;
use crate::scene::first_map::fill_slot;
use crate::scene::{Environment, LightKind, MeshInstance, Reflection, ReflectionOf, Scene, Slot, tree};

/// A displaced mesh is subdivided until it has about this many triangles.
const DISPLACED_TRIANGLES: u64 = 16_000;

/// The longest side of the nodes' meshes, in their own units; 1 if there are none.
pub(crate) fn size_of(scene: &Scene, nodes: &Selection, library: &Library) -> f32 {
    let meshes = tree::all(&scene.nodes).filter(|node| nodes.holds(node)).filter_map(|node| node.mesh.as_ref());
    let sizes = meshes.map(|mesh| library.base_shape(&mesh.source).bounds.or_unit().size().max_element());
    sizes.filter(|size| size.is_normal()).reduce(f32::max).unwrap_or(1.0)
}

/// Subdivides the nodes' meshes if the slot displaces.
pub(crate) fn refine_for(slot: Slot, scene: &mut Scene, nodes: &Selection, library: &Library) {
    if slot == Slot::Displacement {
        tree::edit_where(&mut scene.nodes, &|node| nodes.holds(node), &mut |node| {
            if let Some(mesh) = &mut node.mesh {
                subdivide_for_displacement(mesh, library);
            }
        });
    }
}

/// Switches a slot of the selected objects. Off, it keeps its settings.
pub(crate) fn set_map(scene: &mut Scene, selection: &Selection, library: &Library, slot: Slot, is_on: bool) {
    let targets = materials::targets(scene, selection);
    let size = size_of(scene, &targets, library);
    materials::edit_selected(scene, selection, |material| {
        if is_on {
            fill_slot(material, slot, None, size);
        } else if material.map(slot).is_some() {
            material.map_entry(slot).enabled = false;
        }
    });
    if is_on {
        refine_for(slot, scene, &targets, library);
    }
}

pub(crate) fn subdivide_for_displacement(mesh: &mut MeshInstance, library: &Library) {
    while (1..DISPLACED_TRIANGLES).contains(&library.subdivided_count(mesh)) {
        mesh.subdivisions += 1;
    }
}

/// A plane if all the objects are flat, and otherwise the scene around each.
fn suitable_mirror(scene: &Scene, objects: &Selection, library: &Library) -> ReflectionOf {
    let mut flatness = Vec::new();
    Library::visit_meshes(scene, |node, mesh, place| {
        if objects.holds(node) {
            flatness.extend(library.base_shape(&mesh.source).pieces.iter().map(|piece| piece.flats().is_flat(place)));
        }
    });
    if !flatness.is_empty() && !flatness.contains(&false) { ReflectionOf::Plane } else { ReflectionOf::Scene }
}

pub(crate) fn set_reflection(scene: &mut Scene, selection: &Selection, library: &Library, is_on: bool) {
    let of = suitable_mirror(scene, &materials::targets(scene, selection), library);
    materials::edit_selected(scene, selection, |material| {
        // A mirror has the hue of its highlights, so gold stays golden.
        let hue = material.specular / material.specular.max_element();
        let tint = if hue.is_finite() { hue } else { glam::Vec3::ONE };
        material.reflection.get_or_insert(Reflection { tint, of, ..Reflection::default() }).enabled = is_on;
    });
    if is_on {
        scene.environment.get_or_insert_with(Environment::default);
    }
}

fn has_shadow_light(scene: &Scene) -> bool {
    tree::all(&scene.nodes).any(|node| node.visible && node.light.is_some_and(|light| light.shadows))
}

pub(crate) fn has_shadows(scene: &Scene, mesh: &MeshInstance) -> bool {
    scene.shadows.enabled && (mesh.cast_shadows || mesh.receive_shadows) && has_shadow_light(scene)
}

/// Sets whether the selected objects cast and receive shadows. Switching on also sees that some light has them.
pub(crate) fn set_shadows(scene: &mut Scene, selection: &Selection, is_on: bool) {
    tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| {
        if let Some(mesh) = &mut node.mesh {
            mesh.cast_shadows = is_on;
            mesh.receive_shadows = is_on;
        }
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
