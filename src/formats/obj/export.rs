//! Writes OBJ with its MTL file and textures.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};

use glam::{Affine3A, Vec3};

use super::mtl::{OWN_HEADER, OWN_STATEMENT};
use crate::formats::Model;
use crate::geometry::Bounds;
use crate::scene::{Alpha, Highlight, MapSource, Material, Shading, Slot, Wrap, text, tree};
use crate::texture::color::to_srgb;

/// An export's files by name, and what they cannot hold.
#[derive(Default)]
pub(crate) struct Written {
    pub(crate) obj: String,
    pub(crate) side_files: Vec<(String, Vec<u8>)>,
    pub(crate) lost: Vec<String>,
}

/// A name that no reader can take for two words, a comment, an option or a new line.
pub(crate) fn safe_name(name: &str) -> String {
    let name: String = name.chars().map(|c| if c.is_alphanumeric() || c == '.' { c } else { '_' }).collect();
    if name.is_empty() { "unnamed".to_owned() } else { name }
}

/// Whether an MTL file is one of our exports.
pub(crate) fn is_own(mtl: &str) -> bool {
    mtl.starts_with(OWN_HEADER)
}

fn triple(vector: Vec3) -> String {
    format!("{} {} {}", vector.x, vector.y, vector.z)
}

/// The model's maps must be embedded PNG or JPEG. Side files are named after `stem`.
pub(crate) fn write(model: &Model, stem: &str) -> Result<Written, fmt::Error> {
    let stem = safe_name(stem);
    let mut written = Written::default();
    for (index, image) in model.images.iter().enumerate() {
        let extension = if image.starts_with(b"\x89PNG") { "png" } else { "jpg" };
        written.side_files.push((format!("{stem}.map{index}.{extension}"), image.clone()));
    }
    let mut placed = Vec::new();
    tree::visit_visible(&model.scene.nodes, Affine3A::IDENTITY, &mut |node, matrix| {
        placed.extend(model.part_of(node).map(|part| (node, part, matrix)))
    });
    let bounds = placed
        .iter()
        .fold(Bounds::EMPTY, |all, (_, part, matrix)| all.union(part.geometry.bounds().transformed(*matrix)));
    let height_unit = (0.01 * bounds.or_unit().size().max_element()).max(1e-20);
    let mut mtl = format!("{OWN_HEADER}{height_unit}\n");
    let (mut names, mut taken) = (BTreeMap::<&str, String>::new(), BTreeSet::new());
    for (name, material) in &model.scene.materials {
        let safe = safe_name(&text::unique_name(name, |candidate| taken.contains(&safe_name(candidate))));
        taken.insert(safe.clone());
        writeln!(mtl, "newmtl {safe}")?;
        // Heights are in the object's units, and OBJ has only the world's.
        let users = placed.iter().filter(|(_, part, _)| part.material == *name);
        let scales: Vec<f32> = users.map(|(_, _, matrix)| matrix.matrix3.determinant().abs().cbrt()).collect();
        let scale = scales.first().copied().filter(|scale| *scale > 0.0).unwrap_or(1.0);
        let mut lost = write_material(&mut mtl, material, &written.side_files, height_unit / scale)?;
        if material.bump.is_some() && scales.iter().any(|other| (other / scale - 1.0).abs() > 0.01) {
            lost.push("a bump height for each size of object".to_owned());
        }
        if !lost.is_empty() {
            written.lost.push(format!("material {name:?}: MTL cannot hold {}", lost.join(", ")));
        }
        names.insert(name, safe);
    }
    written.side_files.push((format!("{stem}.mtl"), mtl.into_bytes()));
    if tree::all(&model.scene.nodes).any(|node| node.light.is_some()) {
        written.lost.push("OBJ cannot hold lights".to_owned());
    }
    if model.scene.nodes.iter().any(|node| !node.children.is_empty()) {
        written.lost.push("OBJ cannot hold the hierarchy; objects keep their place in the world".to_owned());
    }

    let obj = &mut written.obj;
    writeln!(obj, "mtllib {stem}.mtl")?;
    let mut first = 1;
    for (node, part, world_from_object) in placed {
        // Far from the origin, f32 would flatten the detail, so there the shift is added in double precision.
        let shift = Vec3::from(world_from_object.translation);
        let turned = Affine3A::from_mat3(world_from_object.matrix3.into());
        let is_far = shift.abs().max_element() > 16.0 * part.geometry.bounds().transformed(turned).size().max_element();
        let geometry = part.geometry.transformed(if is_far { turned } else { world_from_object });
        let place = |position: Vec3| {
            let exact = position.as_dvec3() + shift.as_dvec3();
            if is_far { format!("{} {} {}", exact.x, exact.y, exact.z) } else { triple(position) }
        };
        writeln!(obj, "o {}", safe_name(node.label()))?;
        for (vertex, position) in geometry.positions.iter().enumerate() {
            crate::system::yield_in_loop();
            let color = geometry
                .colors
                .get(vertex)
                .map_or(String::new(), |color| format!(" {}", triple(color.truncate().map(to_srgb))));
            let uv = geometry.uvs.get(vertex).copied().unwrap_or_default();
            writeln!(
                obj,
                "v {}{color}\nvt {} {}\nvn {}",
                place(*position),
                uv.x,
                uv.y,
                triple(geometry.normals[vertex])
            )?;
        }
        writeln!(obj, "usemtl {}", names.get(part.material.as_str()).map_or("unnamed", String::as_str))?;
        for [a, b, c] in geometry.triangles().iter().map(|triangle| triangle.map(|index| index as usize + first)) {
            crate::system::yield_in_loop();
            writeln!(obj, "f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}")?;
        }
        first += geometry.positions.len();
    }
    Ok(written)
}

/// Returns what was left out.
fn write_material(
    mtl: &mut String,
    material: &Material,
    images: &[(String, Vec<u8>)],
    height_unit: f32,
) -> Result<Vec<String>, fmt::Error> {
    for (keyword, color) in
        [("Ka", material.ambient), ("Kd", material.diffuse), ("Ks", material.specular), ("Ke", material.emissive)]
    {
        writeln!(mtl, "{keyword} {}", triple(color))?;
    }
    let is_opaque = material.alpha == Alpha::Opaque;
    writeln!(mtl, "Ns {}\nd {}\nillum 2", material.shininess, if is_opaque { 1.0 } else { material.opacity })?;
    match material.alpha {
        Alpha::Mask { cutoff } => writeln!(mtl, "{OWN_STATEMENT}cutoff {cutoff}")?,
        Alpha::Blend => writeln!(mtl, "{OWN_STATEMENT}blend")?,
        Alpha::Opaque => {}
    }
    let traits = [
        (matches!(material.shading, Shading::Flat | Shading::Gouraud), "the shading mode"),
        (material.highlight != Highlight::Phong, "the Blinn highlight"),
        (material.reflection.is_some_and(|reflection| reflection.enabled), "the reflection"),
        (!material.textured_ambient, "the untextured ambient"),
        (material.normal.as_ref().is_some_and(|normal| normal.flip_green), "flipped green"),
        (material.affine, "affine mapping"),
    ];
    let mut lost: Vec<String> =
        traits.into_iter().filter(|(present, _)| *present).map(|(_, what)| what.to_owned()).collect();
    // Readers take a diffuse map's alpha only when `map_d` names the texture again.
    let own_alpha =
        material.diffuse_map.as_ref().filter(|_| material.alpha_map.is_none()).map(|map| (Slot::Alpha, map));
    let emissive_map =
        material.diffuse_map.as_ref().filter(|_| material.colored_glow && material.emissive_map.is_none());
    let implied = own_alpha.into_iter().chain(emissive_map.map(|map| (Slot::Emissive, map)));
    for (slot, map) in material.maps().chain(implied).filter(|(slot, _)| *slot != Slot::Alpha || !is_opaque) {
        let keyword = match slot {
            Slot::Diffuse => "map_Kd".to_owned(),
            Slot::Specular => "map_Ks".to_owned(),
            Slot::Emissive => "map_Ke".to_owned(),
            Slot::Gloss => "map_Ns".to_owned(),
            Slot::Alpha => "map_d".to_owned(),
            Slot::Occlusion => "map_ao".to_owned(),
            Slot::Bump => {
                format!("bump -bm {}", material.bump.as_ref().map_or(1.0, |bump| bump.height / height_unit))
            }
            Slot::Normal => format!("norm -bm {}", material.normal.as_ref().map_or(1.0, |normal| normal.strength)),
            Slot::Layer | Slot::Displacement | Slot::Light => String::new(),
        };
        let (MapSource::Embedded { index, .. }, false) = (&map.source, keyword.is_empty()) else {
            lost.push(format!("the {} map", slot.name()));
            continue;
        };
        let clamps = map.wrap == (Wrap::Clamp, Wrap::Clamp);
        if map.rotation != 0.0 || map.second_uvs || !(clamps || map.wrap == (Wrap::Repeat, Wrap::Repeat)) {
            lost.push(format!("the {} map's rotation, wrap or UV set", slot.name()));
        }
        let moved = map.uv_transform() != glam::Affine2::IDENTITY;
        let options = if moved {
            format!(" -s {} -o {}", triple(map.scale.extend(1.0)), triple(map.offset.extend(0.0)))
        } else {
            String::new()
        };
        writeln!(mtl, "{keyword}{options}{} {}", if clamps { " -clamp on" } else { "" }, images[*index as usize].0)?;
    }
    writeln!(mtl)?;
    Ok(lost)
}
