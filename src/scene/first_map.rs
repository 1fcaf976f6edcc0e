//! What a slot holds when it is first switched on, so that it shows at once.

use glam::{Vec3, Vec4};

use super::text::two_digits;
use super::{Alpha, Bump, Displacement, Filter, Map, MapSource, Material, Slot, SolidPattern, Value};

/// Heights as shares of the object's size. A teapot's spout and handle are a twentieth of its length thick.
const BUMP_SHARE: f32 = 0.008;
const DISPLACEMENT_SHARE: f32 = 0.022;
/// The hills of the first displacement across the object.
const HILLS: f32 = 7.0;
/// Heights that go with a texture, as shares of the length that it covers once.
const TEXTURE_BUMP_SHARE: f32 = 0.003;
const TEXTURE_DISPLACEMENT_SHARE: f32 = 0.008;

/// The pattern that a slot starts with. Displacement's is solid, as a seam in a texture would be a cliff in the mesh.
fn built_in(slot: Slot, size: f32) -> MapSource {
    if slot == Slot::Displacement {
        let scale = two_digits(HILLS / size);
        return MapSource::Solid {
            pattern: SolidPattern::Noise,
            scale,
            turbulence: 1.0,
            low: Vec3::ZERO,
            high: Vec3::ONE,
        };
    }
    MapSource::named(slot.info().first_pattern).unwrap_or(Map::default().source)
}

/// Whether an empty bump or displacement slot is to get heights that go with the diffuse map.
pub(crate) fn takes_matching_heights(material: &Material, slot: Slot) -> bool {
    matches!(slot, Slot::Bump | Slot::Displacement)
        && material.map(slot).is_none()
        && material.active_map(Slot::Diffuse).is_some()
}

/// Fills a bump or displacement slot with heights that lie as the diffuse map does: those of the other of the two
/// slots, or else `file`, or else the diffuse map's own. `tile` is the length that the texture covers once, in object
/// units.
pub(crate) fn fill_matching_heights(material: &mut Material, slot: Slot, file: Option<String>, tile: f32) {
    let Some(diffuse) = material.diffuse_map.clone() else { return };
    let other = material.map(if slot == Slot::Bump { Slot::Displacement } else { Slot::Bump });
    let other = other.filter(|map| map.source.path().is_some() && !map.from_colors);
    let map = match (other, file) {
        (Some(other), _) => Map { enabled: true, ..other.clone() },
        (None, Some(file)) => Map { source: MapSource::File(file), ..diffuse },
        // A pattern has heights of its own.
        (None, None) => Map { from_colors: diffuse.source.path().is_some(), ..diffuse },
    };
    // Blocky or missing filtering would show as steps and sparkle in the light.
    let map = Map { filter: Filter::Trilinear, border: Vec4::ONE, ..map };
    if slot == Slot::Bump {
        material.bump = Some(Bump { map, height: two_digits(TEXTURE_BUMP_SHARE * tile) });
    } else {
        // Derived heights have the surface at the top, and it stays in place.
        let (height, midlevel) =
            (two_digits(TEXTURE_DISPLACEMENT_SHARE * tile), if map.from_colors { 1.0 } else { 0.5 });
        material.displacement = Some(Displacement { map, height, midlevel });
    }
}

/// Keeps the heights that were derived from the diffuse map on it, after that has changed from `before`.
pub(crate) fn follow_diffuse_map(material: &mut Material, before: &Map) {
    let Some(now) = material.diffuse_map.clone().filter(|now| now != before) else { return };
    for slot in [Slot::Bump, Slot::Displacement] {
        if material.map(slot).is_some_and(|map| map.from_colors && map.source == before.source) {
            let map = material.map_entry(slot);
            let Map { enabled, filter, border, from_colors, .. } = *map;
            map.merge(before, &now);
            *map = Map { enabled, filter, border, from_colors, ..map.clone() };
        }
    }
}

/// Switches a slot on, with `source`, or else what it had, or else what suits the material. `size` is the object's.
pub(crate) fn fill_slot(material: &mut Material, slot: Slot, source: Option<MapSource>, size: f32) {
    if source.is_none() && takes_matching_heights(material, slot) {
        return fill_matching_heights(material, slot, None, size);
    }
    let is_new = material.map(slot).is_none();
    // A pattern is there to be seen beside the material, where a texture is meant as it is.
    let strength = if source.is_some() { 1.0 } else { 0.4 };
    let map = material.map_entry(slot);
    map.enabled = true;
    if let Some(source) = source.or(is_new.then(|| built_in(slot, size))) {
        map.source = source;
        (map.upright, map.from_colors) = (true, false);
    }
    match slot {
        Slot::Bump if is_new => material.bump.get_or_insert_default().height = two_digits(BUMP_SHARE * size),
        Slot::Displacement if is_new => {
            let displacement = material.displacement.get_or_insert_default();
            displacement.height = two_digits(DISPLACEMENT_SHARE * size);
            displacement.midlevel = 0.5;
        }
        Slot::Diffuse if is_new => {
            material.diffuse = Vec3::ONE;
            material.ambient = Vec3::ONE;
        }
        Slot::Layer if is_new => material.layer.get_or_insert_default().opacity = strength,
        Slot::Emissive if material.emissive == Vec3::ZERO => material.emissive = Vec3::splat(strength),
        Slot::Specular | Slot::Gloss if material.specular == Vec3::ZERO => material.specular = Vec3::splat(0.5),
        Slot::Alpha if material.alpha == Alpha::Opaque => material.alpha = Alpha::Mask { cutoff: 0.5 },
        _ => {}
    }
}
