//! What is wrong with a scene as a whole.

use super::baked_light::BakeMatch;
use super::posing;
use super::scene::{ResolvedObject, ResolvedScene};
use crate::geometry::blocks;
use crate::scene::expanded::material_label;
use crate::scene::{ColorSpace, LightKind, MapSource, MeshSource, NodeId, Slot, ToneMapping, Tracked, limits};

/// Lists all that was skipped, is missing or is over a limit: each thing once, in a fixed order.
pub(crate) fn warnings(resolved: &ResolvedScene) -> Vec<String> {
    let scene = resolved.scene();
    let mut warnings = resolved.assets().load_warnings(scene);
    warnings.extend(scene.node_warnings());
    warnings.extend(resolved.objects().filter_map(mesh_warning));
    for own in resolved.moving_nodes() {
        let parent = resolved.parent_of(own).map(|parent| &*parent.node);
        warnings.extend(posing::faults(&own.node, parent, resolved.assets()));
    }
    for (name, material) in scene.materials.iter().filter(|(_, material)| !material.tracks.is_empty()) {
        let name = material_label(name);
        warnings.extend(material.track_faults().into_iter().map(|fault| format!("materials[{name:?}]: {fault}")));
    }
    for (name, _) in scene.materials.iter().filter(|(_, material)| {
        material.map(Slot::Normal).is_some_and(|map| matches!(map.source, MapSource::Solid { .. }))
    }) {
        warnings.insert(format!("materials[{name:?}].normal: a solid texture holds no normals; use it as a bump map"));
    }

    let bake = BakeMatch::of(resolved);
    if let Some(change) = bake.as_ref().and_then(|bake| bake.change.as_ref()) {
        warnings.insert(format!("the baked light is out of date, as {change}; bake it again"));
    }
    let is_live = |id: NodeId| bake.as_ref().is_none_or(|bake| !bake.baked_lights.contains(&id));
    let live = || resolved.lights().filter(|(own, _)| is_live(own.node.id()));
    let is_global = |kind: LightKind| matches!(kind, LightKind::Directional | LightKind::Area { .. });
    let lights = live().filter(|(_, light)| is_global(light.kind)).count();
    let casters = live().filter(|(_, light)| scene.shadows.enabled && light.shadows).count();
    if lights > limits::LIGHTS {
        warnings
            .insert(format!("the scene has {lights} directional and area lights, but only {} shine", limits::LIGHTS));
    }
    if casters > limits::SHADOW_LIGHTS {
        warnings.insert(format!("{casters} lights ask for shadows, but only {} get them", limits::SHADOW_LIGHTS));
    }
    if scene.color_space == ColorSpace::Stored && scene.tone_mapping != ToneMapping::Off {
        warnings.insert("tone_mapping has no effect while color_space is Stored".to_owned());
    }
    if scene.bloom != scene.active_bloom() {
        warnings.insert("bloom has no effect while color_space is Stored".to_owned());
    } else if scene.bloom.is_some() && !cfg!(feature = "bloom") {
        warnings.insert("bloom needs phongsmith's cargo feature `bloom`".to_owned());
    }
    warnings.into_iter().collect()
}

fn mesh_warning(ResolvedObject { node, mesh, assets, .. }: ResolvedObject) -> Option<String> {
    if let MeshSource::File { path, part } = &mesh.source
        && assets.model(path).is_some()
        && assets.part(path, part).is_none()
        && !part.is_empty()
    {
        return Some(format!("{path}: it has no part named {part:?}"));
    }
    if !mesh.materials.is_empty() {
        let mesh_data = assets.base_mesh(&mesh.source);
        let mut slots = blocks::slots(&mesh.source).to_vec();
        slots.extend(mesh_data.submeshes.iter().filter_map(|submesh| submesh.slot.as_deref()));
        if let Some(slot) =
            mesh.materials.keys().find(|slot| !mesh_data.is_placeholder && !slots.contains(&slot.as_str()))
        {
            return Some(format!(
                "{:?}: mesh.materials: it has no slot {slot:?}; its slots are {slots:?}",
                node.label()
            ));
        }
    }
    let is_stale = (mesh.uvs.is_some() && assets.fitting_uvs(mesh).is_none())
        || (mesh.second_uvs.is_some() && assets.fitting_second_uvs(mesh).is_none());
    is_stale.then(|| {
        format!(
            "{:?}: the mesh has changed, so its UV edits no longer fit; they are kept but not applied",
            node.label()
        )
    })
}
