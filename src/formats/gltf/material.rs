//! Materials: a glTF one as the nearest Phong one, and the other way.

use glam::Vec3;
use serde_json::{Value, json};

use super::accessor::Data;
use super::document::{color, list, number};
use super::own_values;
use super::textures::{Textures, uv_set};
use crate::formats::ReadError;
use crate::formats::maps::Varying;
use crate::formats::model::Import;
use crate::formats::recipe::Channel;
use crate::scene::{Alpha, Highlight, Map, MapSource, Material, NormalMap, Slot};

/// The slots that glTF has too, and where.
pub(super) const SHARED_SLOTS: [(Slot, &str); 4] = [
    (Slot::Diffuse, "/pbrMetallicRoughness/baseColorTexture"),
    (Slot::Emissive, "/emissiveTexture"),
    (Slot::Normal, "/normalTexture"),
    (Slot::Occlusion, "/occlusionTexture"),
];
const OTHER_REFERENCES: [&str; 4] = [
    "/pbrMetallicRoughness/metallicRoughnessTexture",
    "/extensions/KHR_materials_pbrSpecularGlossiness/diffuseTexture",
    "/extensions/KHR_materials_pbrSpecularGlossiness/specularGlossinessTexture",
    "/extensions/KHR_materials_transmission/transmissionTexture",
];

#[derive(Clone)]
pub(super) struct Added {
    pub(super) name: String,
    /// The two sets of coordinates that its meshes keep.
    pub(super) uv_sets: [usize; 2],
}

/// Adds the file's textures and materials.
pub(super) fn read_all(data: &Data, import: &mut Import) -> Result<Vec<Added>, ReadError> {
    let textures = Textures::read(data, import)?;
    let sources = list(&data.document.raw["materials"]);
    let mut added = Vec::new();
    for source in sources {
        import.progress.reach(added.len() as f32 / sources.len() as f32)?;
        let pointers = SHARED_SLOTS.map(|(_, pointer)| pointer).into_iter().chain(OTHER_REFERENCES);
        let uv_sets =
            import.choose_uv_sets(pointers.filter_map(|pointer| source.pointer(pointer)).map(uv_set).collect());
        let map = |reference: &Value| textures.map(reference, uv_sets[1]);
        let exact = own_values::read(source, import).filter(|exact| is_unchanged(exact, source, &textures));
        let phong = match exact {
            Some(exact) => relinked(exact, source, &textures, import),
            None => nearest_phong(source, map, import),
        };
        added.push(Added { name: import.add_material(source["name"].as_str().unwrap_or_default(), phong), uv_sets });
    }
    Ok(added)
}

/// What other programs see of a material, apart from its maps.
pub(super) fn standard_values(material: &Material, has_metal_roughness: bool) -> Value {
    let reflected = material.reflection.filter(|reflection| reflection.enabled && !reflection.masked);
    let (metal, roughness) = material.metal_and_roughness(None);
    let (base, emissive) = match material.is_unlit() {
        true => (material.emissive, Vec3::ZERO),
        false => {
            (material.diffuse.lerp(reflected.map_or(Vec3::ONE, |reflected| reflected.tint), metal), material.emissive)
        }
    };
    let strength = emissive.max_element().max(1.0);
    let mut written = json!({
        "pbrMetallicRoughness": {
            "baseColorFactor": base.extend(material.opacity).saturate(),
            "metallicFactor": if has_metal_roughness { 1.0 } else { metal },
            "roughnessFactor": if has_metal_roughness { 1.0 } else { roughness.clamp(0.0, 1.0) },
        },
        "emissiveFactor": (emissive / strength).saturate(),
        "doubleSided": material.double_sided,
        "alphaMode": material.alpha.name().to_uppercase(),
    });
    if let Alpha::Mask { cutoff } = material.alpha {
        written["alphaCutoff"] = json!(cutoff.max(0.0));
    }
    if strength > 1.0 {
        written["extensions"] = json!({"KHR_materials_emissive_strength": {"emissiveStrength": strength}});
    } else if material.is_unlit() {
        written["extensions"] = json!({"KHR_materials_unlit": {}});
    }
    written
}

fn is_unchanged(material: &Material, found: &Value, textures: &Textures) -> bool {
    let places = [
        ("/pbrMetallicRoughness/baseColorFactor", json!([1, 1, 1, 1])),
        ("/pbrMetallicRoughness/metallicFactor", json!(1)),
        ("/pbrMetallicRoughness/roughnessFactor", json!(1)),
        ("/emissiveFactor", json!([0, 0, 0])),
        ("/extensions/KHR_materials_emissive_strength/emissiveStrength", json!(1)),
        ("/doubleSided", json!(false)),
        ("/alphaMode", json!("OPAQUE")),
        ("/alphaCutoff", json!(0.5)),
    ];
    let has_same_maps = SHARED_SLOTS.iter().all(|(slot, pointer)| {
        material.map(*slot).is_some_and(|map| map.source.path().is_some()) == found.pointer(pointer).is_some()
    });
    // An export's own metal and roughness map says no more than the material that it was made from.
    let has_own = found.pointer(OTHER_REFERENCES[0]).is_some_and(|reference| textures.is_exported(reference));
    has_same_maps
        && OTHER_REFERENCES[usize::from(has_own)..].iter().all(|pointer| found.pointer(pointer).is_none())
        && own_values::agree(&standard_values(material, has_own), found, &places)
}

/// Points the maps of an exported material at this file's textures.
fn relinked(mut material: Material, source: &Value, textures: &Textures, import: &mut Import) -> Material {
    let mut have_moved = false;
    for (slot, pointer) in SHARED_SLOTS {
        let Some(standard) = source.pointer(pointer).and_then(|reference| textures.map(reference, 1)) else { continue };
        let own = material.map_entry(slot);
        if let MapSource::Embedded { index, .. } = own.source {
            have_moved |= textures.exported(index as usize, false).is_none_or(|then| then.source != standard.source);
        }
        let lies_alike =
            own.uv_transform().abs_diff_eq(standard.uv_transform(), 1e-3) && own.second_uvs == standard.second_uvs;
        *own = if lies_alike { Map { source: standard.source, ..own.clone() } } else { standard };
    }
    for slot in Slot::ALL.into_iter().filter(|slot| SHARED_SLOTS.iter().all(|(shared, _)| shared != slot)) {
        let Some(MapSource::Embedded { index, .. }) = material.map(slot).map(|map| &map.source) else { continue };
        match textures.exported(*index as usize, have_moved) {
            Some(image) => material.map_entry(slot).source = image.source.clone(),
            None => {
                import.model.warn(format!(
                    "a {} map was skipped, as another program dropped or renumbered its texture",
                    slot.name()
                ));
                material.clear_map(slot);
            }
        }
    }
    material
}

fn nearest_phong(source: &Value, map: impl Fn(&Value) -> Option<Map>, import: &mut Import) -> Material {
    let (extensions, pbr) = (&source["extensions"], &source["pbrMetallicRoughness"]);
    let glossy = &extensions["KHR_materials_pbrSpecularGlossiness"];
    let (factor, texture) = match glossy.is_object() {
        true => (&glossy["diffuseFactor"], &glossy["diffuseTexture"]),
        false => (&pbr["baseColorFactor"], &pbr["baseColorTexture"]),
    };
    let base = color(factor, 1.0);
    let mut material = Material {
        highlight: Highlight::Blinn,
        opacity: number(&factor[3], 1.0),
        alpha: match source["alphaMode"].as_str() {
            Some("MASK") => Alpha::Mask { cutoff: number(&source["alphaCutoff"], 0.5) },
            Some("BLEND") => Alpha::Blend,
            _ => Alpha::Opaque,
        },
        double_sided: source["doubleSided"] == true,
        diffuse_map: map(texture),
        ..Material::default()
    };
    if extensions["KHR_materials_unlit"].is_object() {
        let [ambient, diffuse, specular] = [Vec3::ZERO; 3];
        return Material { emissive: base, colored_glow: true, ambient, diffuse, specular, ..material };
    }
    let strength = number(&extensions["KHR_materials_emissive_strength"]["emissiveStrength"], 1.0);
    material.emissive = color(&source["emissiveFactor"], 0.0) * strength;
    material.emissive_map = map(&source["emissiveTexture"]);
    let strength = number(&source["normalTexture"]["scale"], 1.0);
    material.normal = map(&source["normalTexture"]).map(|map| NormalMap { map, strength, flip_green: false });
    let darkest = 1.0 - number(&source["occlusionTexture"]["strength"], 1.0).clamp(0.0, 1.0);
    material.occlusion_map =
        map(&source["occlusionTexture"]).map(|map| import.grey_map(map, Channel::Red, [darkest, 1.0]));

    if glossy.is_object() {
        material.shininess = Material::blinn_exponent(1.0 - number(&glossy["glossinessFactor"], 1.0));
        material.specular_map = map(&glossy["specularGlossinessTexture"]);
        material.gloss_map = material.specular_map.clone().map(|map| Map { from_alpha: true, ..map });
        return Material { ambient: base, diffuse: base, specular: color(&glossy["specularFactor"], 1.0), ..material };
    }
    let varying = |name: &str, channel: Channel| Varying {
        factor: number(&pbr[name], 1.0).clamp(0.0, 1.0),
        map: map(&pbr["metallicRoughnessTexture"]).map(|map| (map, channel)),
    };
    let (metal, roughness) = (varying("metallicFactor", Channel::Blue), varying("roughnessFactor", Channel::Green));
    let extension = &extensions["KHR_materials_transmission"];
    let transmission = Varying {
        // Metal lets no light through.
        factor: number(&extension["transmissionFactor"], 0.0)
            * if metal.map.is_some() { 1.0 } else { 1.0 - metal.factor },
        map: map(&extension["transmissionTexture"]).map(|map| (map, Channel::Red)),
    };
    import.imitate_pbr(&mut material, base, metal, roughness.clone());
    import.approximate_transmission(&mut material, base, transmission, roughness);
    material
}
