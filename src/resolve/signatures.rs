//! The objects and lights that take part in baking light, and the signatures by which a bake knows them again.
//!
//! Signatures are saved, so they hold no path and no hash that differs between runs or releases.

use std::sync::Arc;

use bevy::platform::collections::HashMap;
use glam::{Affine3A, Vec3};
use serde::Serialize;

use super::node_list::ResolvedNode;
use super::scene::{ResolvedObject, ResolvedScene};
use crate::assets::{AssetCache, fnv};
use crate::formats::baked_light::Signature;
use crate::scene::{Environment, Light, LightBake, LightKind, Material, Node, Slot, Tracked};
use crate::texture::Level;

/// The maps that change what a surface gives off or lets through.
const LIGHTING_SLOTS: [Slot; 5] = [Slot::Diffuse, Slot::Layer, Slot::Emissive, Slot::Alpha, Slot::Displacement];

pub(super) fn moves(resolved: &ResolvedScene, own: &ResolvedNode) -> bool {
    let moves = |node: &Node| node.animation.is_some() || !node.joint.is_empty() || node.has_track_in("transform");
    resolved.with_ancestors(own).any(|own| moves(&own.node))
}

/// The visible objects that get a lightmap and cast baked shadows.
pub(crate) fn static_objects(resolved: &ResolvedScene) -> impl Iterator<Item = ResolvedObject<'_>> {
    let is_static = |ResolvedObject { node, mesh, world_from_object, assets, .. }: &ResolvedObject| {
        let (rigging, shapes) = (node.rigging.get(), ["mesh.source", "mesh.detail", "mesh.subdivisions"]);
        mesh.r#static
            && rigging.skin.is_none()
            && rigging.morphs.is_none()
            && !shapes.iter().any(|field| node.has_track_in(field))
            && world_from_object.inverse().is_finite()
            && !assets.base_mesh(&mesh.source).is_placeholder
    };
    let still = resolved.nodes().filter(|own| own.is_visible && own.node.mesh.is_some() && !moves(resolved, own));
    still.filter_map(|own| resolved.object_of(own)).filter(is_static)
}

/// The visible lights, each with what can be baked of it: nothing of one that moves, and only the bounces of one that
/// has other keys.
pub(crate) fn lights(resolved: &ResolvedScene) -> impl Iterator<Item = (&ResolvedNode, Light)> {
    resolved.lights().map(|(own, light)| {
        let bake = match light.bake {
            _ if moves(resolved, own) || !own.world_from_object.is_finite() => LightBake::Off,
            LightBake::All if own.node.has_track_in("light") => LightBake::Indirect,
            bake => bake,
        };
        (own, Light { bake, shadows: light.shadows && resolved.scene().shadows.enabled, ..light })
    })
}

/// Defaults are left out of the text, so a later release's new fields change no hash.
fn hash_of_text(value: &impl Serialize) -> u64 {
    fnv(ron::to_string(value).unwrap_or_default().bytes().map(u32::from))
}

/// The mean colour of a texture that was read, coarsely enough to be the same on all systems.
fn mean_color(smallest: Option<&Level>) -> Option<[u8; 4]> {
    smallest.map(|level| level.shown(level.texel(glam::UVec2::ZERO)))
}

fn material_hash(material: &Material, assets: &AssetCache) -> u64 {
    let mut kept = Material {
        emissive: material.emissive,
        diffuse: material.diffuse,
        opacity: material.opacity,
        alpha: material.alpha,
        double_sided: material.double_sided,
        vertex_colors: material.vertex_colors,
        colored_glow: material.colored_glow,
        displacement: material.active_displacement().cloned(),
        shader: material.active_shader().cloned().map(Box::new),
        ..Material::default()
    };
    let mut colors = Vec::new();
    for (slot, map) in LIGHTING_SLOTS.into_iter().filter_map(|slot| Some((slot, material.active_map(slot)?))) {
        *kept.map_entry(slot) = map.clone();
        let texture = assets.texture(slot, map).filter(|_| map.source.path().is_some());
        colors.extend(mean_color(texture.and_then(|texture| texture.as_ref().ok()?.levels.last())));
    }
    kept.rewrite_paths(&|_| String::new());
    hash_of_text(&(kept, colors, tilts_normals(material)))
}

/// Whether a material needs to know where its light comes from.
pub(crate) fn tilts_normals(material: &Material) -> bool {
    material.active_shader().is_some()
        || [Slot::Bump, Slot::Normal].iter().any(|slot| material.active_map(*slot).is_some())
}

/// The signatures of some objects.
pub(crate) fn of_objects(objects: &[ResolvedObject]) -> Vec<Signature> {
    let mut hashes: HashMap<*const Material, u64> = HashMap::new();
    let signature = |&ResolvedObject { mesh, assets, scene, world_from_object, .. }: &ResolvedObject| {
        let (mesh_data, Affine3A { matrix3, translation }) = (assets.mesh_data(mesh), world_from_object);
        let materials = mesh_data.submeshes.iter().map(|submesh| {
            let material = mesh_data.material(submesh, mesh, scene);
            *hashes.entry(Arc::as_ptr(material)).or_insert_with(|| material_hash(material, assets))
        });
        let own = [mesh.subdivisions, mesh.cast_shadows.into(), mesh.receive_shadows.into()];
        let [min, max] = [mesh_data.bounds.or_unit().min, mesh_data.bounds.or_unit().max].map(|own| matrix3 * own);
        Signature {
            kind: assets.fingerprint(mesh),
            place: [&translation.to_array()[..], &matrix3.to_cols_array(), &min.to_array(), &max.to_array()].concat(),
            settings: fnv(materials.flat_map(|hash| [hash as u32, (hash >> 32) as u32]).chain(own)),
        }
    };
    objects.iter().map(signature).collect()
}

pub(crate) fn of_light(own: &ResolvedNode, light: Light) -> Signature {
    let Affine3A { matrix3, translation } = own.world_from_object;
    let ahead = (matrix3 * Vec3::NEG_Z).normalize_or(Vec3::NEG_Z).to_array();
    Signature {
        kind: hash_of_text(&light.kind.name()),
        place: match light.kind {
            LightKind::Directional => ahead.to_vec(),
            LightKind::Point => translation.to_array().to_vec(),
            LightKind::Spot { .. } => [translation.to_array(), ahead].concat(),
            LightKind::Area { .. } => [&translation.to_array()[..], &matrix3.to_cols_array()].concat(),
        },
        settings: hash_of_text(&Light { shadow_bias: 1.0, ..light }),
    }
}

/// A hash of the sky, as far as it gives light.
pub(crate) fn of_sky(resolved: &ResolvedScene) -> u64 {
    let Some(sky) = resolved.scene().environment.as_ref().filter(|sky| sky.light > 0.0) else { return 0 };
    let read = resolved.assets().sky(&sky.source).filter(|_| !sky.source.paths().is_empty());
    let mut kept = Environment { visible: true, blur: 0.0, ..sky.clone() };
    kept.source.paths_mut().fill(String::new());
    // The top face stands for the rest.
    hash_of_text(&(kept, mean_color(read.and_then(|sky| sky.levels.last()).map(|faces| &faces[2]))))
}
