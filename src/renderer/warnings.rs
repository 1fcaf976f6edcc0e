//! What a GPU had no room for, in the document's names.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy::prelude::*;

use crate::material::bevy_internals::draw::LeftOut;
use crate::material::reflections::Captures;
use crate::scene::{Scene, limits};
use crate::sync::GpuAssets;

/// Lists what the last frame left out.
pub(super) fn warnings(world: &World, render_world: &World, scene: &Scene) -> Vec<String> {
    let gpu_assets = world.resource::<GpuAssets>();
    let whose = |id: bevy::asset::UntypedAssetId| {
        let material = gpu_assets.materials.source_of(id.typed())?;
        let name = scene
            .materials
            .iter()
            .find(|(_, own)| Arc::ptr_eq(own, material))
            .map(|(name, _)| crate::scene::expanded::material_label(name));
        Some(name.map_or("a model's own material".to_owned(), |name| format!("materials[{name:?}]")))
    };
    let (mut warnings, left_out) = (BTreeSet::new(), render_world.resource::<LeftOut>());
    for (whose, slots) in left_out.maps.iter().filter_map(|(id, slots)| Some((whose(*id)?, slots))) {
        for slot in slots {
            warnings.insert(format!("{whose}: this GPU has no room for the {} map, so it is left out", slot.name()));
        }
    }
    for whose in left_out.short_of_lights().filter_map(whose) {
        warnings.insert(format!("{whose}: with this many maps, only the first {} lights reach it", limits::LIGHTS));
    }
    if world.resource::<Captures>().is_over_limit {
        warnings.insert(format!(
            "only {} scene reflections and {} reflection planes in view show the scene; the smallest show the sky",
            limits::SCENE_REFLECTIONS,
            limits::REFLECTION_PLANES
        ));
    }
    warnings.into_iter().collect()
}
