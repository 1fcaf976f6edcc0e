//! The form for a material.

use glam::Vec3;

use super::form::Form;
use super::map::{MapHost, slot_rows};
use super::mapping::{projection_rows, uv_transform_rows};
use crate::scene::{
    Alpha, Highlight, Mapping, MappingSpace, Material, Preset, ReflectionOf, Shading, Slot, UvProjection,
};

pub(crate) fn coefficient_rows(form: &mut Form, material: &mut Material) {
    let default = Material::default();
    let tip = "Smooth and Faceted light each pixel, Gouraud each vertex and Flat each triangle";
    form.choice("Shading", tip, &mut material.shading, Shading::variants(), Shading::name);
    let like = |preset: &Preset| {
        let mut changed = material.clone();
        preset.apply(&mut changed);
        changed == *material
    };
    let mut preset = Preset::all().find(like);
    let before = preset;
    form.choice(
        "Preset",
        "Sets the four coefficients to those of a classic OpenGL material",
        &mut preset,
        Preset::all().map(Some).collect(),
        |preset| preset.map_or("Custom", Preset::name),
    );
    if let Some(chosen) = preset
        && preset != before
    {
        chosen.apply(material);
    }
    form.color("Ambient", "How much of the scene's ambient light it returns", &mut material.ambient, default.ambient);
    form.color("Diffuse", "How much direct light it scatters evenly", &mut material.diffuse, default.diffuse);
    form.color("Specular", "The colour of its highlights", &mut material.specular, default.specular);
    form.color("Emissive", "The colour that it has without any light", &mut material.emissive, default.emissive);
    form.slider(
        "Shininess",
        "The highlight's exponent: higher is smaller and sharper",
        &mut material.shininess,
        default.shininess,
        1.0..=1024.0,
    );
    form.row(
        "Highlight",
        "Phong raises R·V to the exponent, and Blinn N·H, which is wider",
        &mut material.highlight,
        None,
        |ui, _, highlight, _| {
            for variant in Highlight::variants() {
                ui.selectable_value(highlight, variant, variant.name());
            }
        },
    );
}

fn surface_rows(form: &mut Form, material: &mut Material) {
    form.choice(
        "Alpha",
        "Opaque ignores alpha, Mask cuts holes, and Blend lets what is behind show through",
        &mut material.alpha,
        Alpha::variants(),
        Alpha::name,
    );
    if let Alpha::Mask { cutoff } = &mut material.alpha {
        form.slider("Cutoff", "Alpha below this is a hole, also in the shadow", cutoff, 0.5, 0.0..=1.0);
    }
    let before = material.opacity;
    form.slider("Opacity", "Multiplies alpha", &mut material.opacity, 1.0, 0.0..=1.0);
    if material.opacity < before && material.alpha == Alpha::Opaque {
        material.alpha = Alpha::Blend;
    }
    form.toggle("Double-sided", "Draws and lights the back of each triangle too", &mut material.double_sided);
    form.toggle(
        "Coloured emissive",
        "Multiplies emissive by the diffuse map and the mesh's colours too",
        &mut material.colored_glow,
    );
    let tip = "Multiplies ambient by the diffuse map and the mesh's colours. Many assignments do not";
    form.toggle("Textured ambient", tip, &mut material.textured_ambient);
    form.toggle("Vertex colours", "Multiplies the diffuse map by the mesh's own colours", &mut material.vertex_colors);
    form.toggle(
        "Affine mapping",
        "Interpolates texture coordinates without perspective correction, as early consoles did",
        &mut material.affine,
    );
}

fn mapping_rows(form: &mut Form, mapping: &mut Option<Mapping>) {
    let mut is_on = mapping.is_some();
    let tip = "Maps the material in the world, in place of each object's mapping, so it has one density on all of them";
    form.toggle("On", tip, &mut is_on);
    let in_world = Mapping { space: MappingSpace::World, ..UvProjection::CUBE.into() };
    *mapping = is_on.then(|| mapping.unwrap_or(in_world));
    let Some(mapping) = mapping else { return };
    projection_rows(form, mapping, |own| own.projector);
    let mut side = mapping.projector.scale.x;
    form.number(
        "Tile size",
        "The length that the texture covers once, in scene units",
        &mut side,
        1.0,
        0.01,
        1e-6..=1e9,
    );
    if side != mapping.projector.scale.x {
        mapping.projector.scale = Vec3::splat(side);
    }
    uv_transform_rows(form, &mut mapping.scale, &mut mapping.rotation, &mut mapping.offset);
}

fn reflection_rows(form: &mut Form, material: &mut Material, has_sky: bool) {
    let mut is_on = material.reflection.is_some_and(|reflection| reflection.enabled);
    form.toggle("On", "Reflects the sky or the scene", &mut is_on);
    if is_on && material.reflection.is_none() {
        material.reflection = Some(material.suitable_reflection());
    }
    let Some(reflection) = &mut material.reflection else { return };
    reflection.enabled = is_on;
    let tip = "Sky is the cheapest. Scene suits round things, and Plane is a true flat mirror";
    form.choice("Shows", tip, &mut reflection.of, ReflectionOf::variants(), ReflectionOf::name);
    let tip = "The share of ambient and diffuse that the reflection replaces, seen head-on";
    form.slider("Strength", tip, &mut reflection.strength, 0.5, 0.0..=1.0);
    let tip = "Makes it stronger at grazing angles, as on water, glass and paint";
    form.slider("Fresnel", tip, &mut reflection.fresnel, 0.0, 0.0..=1.0);
    form.color("Tint", "Multiplies the reflection", &mut reflection.tint, Vec3::ONE);
    form.slider("Blur", "From a mirror to brushed metal", &mut reflection.blur, 0.0, 0.0..=1.0);
    form.toggle("Masked", "Multiplies the strength by the specular map's alpha", &mut reflection.masked);
    form.toggle(
        "Additive",
        "Takes nothing from ambient and diffuse, as in Whitted's ray tracer",
        &mut reflection.additive,
    );
    if !has_sky && reflection.of == ReflectionOf::Sky {
        form.remark("The scene has no sky to reflect. Select nothing to choose one.");
    }
}

/// `size` is that of the object.
pub(crate) fn detail_sections(
    form: &mut Form,
    material: &mut Material,
    size: f32,
    has_sky: bool,
    host: &mut dyn MapHost,
) {
    form.section("Maps", true, |form| {
        if matches!(material.shading, Shading::Gouraud | Shading::Flat) {
            form.remark(format!(
                "Bump, normal and gloss maps have no effect under {} shading.",
                material.shading.name()
            ));
        }
        for slot in Slot::ALL {
            slot_rows(form, material, slot, size, host);
        }
    });
    form.section("Own mapping", material.mapping.is_some(), |form| {
        form.about("Own mapping", |form| mapping_rows(form, &mut material.mapping))
    });
    form.section("Reflection", material.reflection.is_some(), |form| {
        form.about("Reflection", |form| reflection_rows(form, material, has_sky));
    });
    form.section("Transparency and sides", false, |form| surface_rows(form, material));
}
