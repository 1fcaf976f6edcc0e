//! What a slot holds when it is first switched on, so that it shows at once.

use glam::Vec3;

use super::text::two_digits;
use super::{Alpha, Map, MapSource, Material, Slot, SolidPattern};

/// Heights as shares of the object's size. A teapot's spout and handle are a twentieth of its length thick.
const BUMP_SHARE: f32 = 0.008;
const DISPLACEMENT_SHARE: f32 = 0.022;
/// The hills of the first displacement across the object.
const HILLS: f32 = 7.0;

/// The pattern that a slot starts with. Displacement's is solid, as a seam in a picture would be a cliff in the mesh.
fn built_in(slot: Slot, size: f32) -> MapSource {
    let name = match slot {
        Slot::Displacement => {
            let scale = two_digits(HILLS / size);
            return MapSource::Solid {
                pattern: SolidPattern::Noise,
                scale,
                turbulence: 1.0,
                low: Vec3::ZERO,
                high: Vec3::ONE,
            };
        }
        Slot::Diffuse => "UvGrid",
        Slot::Bump | Slot::Normal => "Bricks",
        Slot::Gloss | Slot::Layer | Slot::Occlusion | Slot::Light => "Noise",
        _ => "Checker",
    };
    MapSource::named(name).unwrap_or(Map::default().source)
}

/// Switches a slot on, with `source` or else what it had or else a pattern. `size` is the object's.
pub(crate) fn fill_slot(material: &mut Material, slot: Slot, source: Option<MapSource>, size: f32) {
    let is_new = material.map(slot).is_none();
    // A pattern is there to be seen beside the material, where a picture is meant as it is.
    let strength = if source.is_some() { 1.0 } else { 0.4 };
    let map = material.map_entry(slot);
    map.enabled = true;
    if let Some(source) = source.or(is_new.then(|| built_in(slot, size))) {
        map.source = source;
        map.upright = true;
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
