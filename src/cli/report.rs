//! What `info` and `probe` print.

use glam::{UVec2, Vec3};
use serde_json::{Map, Value, json};

use crate::geometry::raster::ScreenTriangle;
use crate::renderer::{Probe, RenderRequest, RenderedFrame};
use crate::resolve::ResolvedScene;
use crate::resolve::statistics::measure;
use crate::scene::ColorSpace;
use crate::texture::color::byte_to_linear;

pub(super) fn info(resolved: &ResolvedScene, warnings: &[String]) -> Value {
    let (triangles, bounds) = measure(resolved);
    let (min, max) = if bounds.is_empty() { (Vec3::ZERO, Vec3::ZERO) } else { (bounds.min, bounds.max) };
    json!({
        "triangles": triangles,
        "bounds": {"min": min, "max": max},
        "nodes": resolved.nodes().count(),
        "lights": resolved.nodes().filter(|own| own.node.light.is_some()).count(),
        "materials": resolved.scene().materials.len(),
        "textures": resolved.assets().texture_count(resolved.scene()),
        "warnings": warnings,
    })
}

pub(super) fn probe(request: &RenderRequest, image: &RenderedFrame, pixel: UVec2) -> Value {
    let [red, green, blue, _] = image.pixels.get_pixel(pixel.x, pixel.y).0;
    let Some(probe) = &image.probe else {
        let absent = ["node", "position", "normal", "uv", "barycentric", "mip_level", "terms"]
            .map(|field| (field.to_owned(), Value::Null));
        let value_of = |byte| {
            if request.scene().color_space == ColorSpace::Stored {
                f32::from(byte) / 255.0
            } else {
                byte_to_linear(byte)
            }
        };
        let shown = [
            ("color".to_owned(), json!([red, green, blue].map(value_of))),
            ("pixel".to_owned(), json!([red, green, blue])),
        ];
        return absent.into_iter().chain(shown).collect::<Map<_, _>>().into();
    };
    let light = |light: &crate::renderer::probe::LightTerms| {
        let factors = light.factors.map(|f| json!({"to_light": f.to_light, "n_dot_l": f.n_dot_l, "cosine": f.cosine, "power": f.power, "falloff": f.falloff, "cone": f.cone}));
        let test = light.shadow_test.map(|own| json!({"depth": own.depth, "map_depth": own.map_depth, "gap": own.gap}));
        json!({"name": light.name, "factors": factors, "shadow": light.shadow, "shadow_test": test, "cascade": light.cascade.map(|(number, _)| number), "diffuse": light.diffuse, "specular": light.specular})
    };
    let on_screen = ScreenTriangle::new(probe.corners, &request.scene().camera, request.size);
    let values = |list: &[(&str, Vec<f32>)]| -> Map<_, _> {
        let value = |numbers: &[f32]| if let [only] = numbers { json!(only) } else { json!(numbers) };
        list.iter().map(|(name, numbers)| ((*name).to_owned(), value(numbers))).collect()
    };
    let hooks = probe.hooks.iter().map(|call| json!({"hook": call.hook.name(), "for": call.subject, "got": values(&call.got), "gave": values(&call.gave)}));
    let vertices = probe.vertices.map(|own| json!({"object": own.object, "view": own.view, "clip": own.clip, "ndc": own.ndc, "pixel": own.pixel, "normal": own.normal, "uv": own.uv, "color": own.color}));
    let hidden = probe.hidden.iter().map(|own| json!({"node": own.name, "depth": own.depth, "color": own.color}));
    json!({
        "vertices": vertices,
        "hidden": hidden.collect::<Vec<_>>(),
        "hooks": hooks.collect::<Vec<_>>(),
        "node": probe.name,
        "triangle": probe.triangle,
        "corners": probe.corners,
        "position": probe.position,
        "normal": probe.normal,
        "depth": probe.depth,
        "uv": probe.uv,
        "barycentric": probe.barycentric,
        "screen_barycentric": on_screen.map(|triangle| triangle.weights(request.sampled_pixel().unwrap_or(pixel).as_ivec2()).as_vec3()),
        "mip_level": probe.mip_level,
        "footprint": probe.footprint.as_ref().map(|own| own.sides),
        "color": probe.color,
        "alpha": probe.alpha,
        "pixel": [red, green, blue],
        "terms": Probe::TERMS.into_iter().zip(probe.terms).map(|(name, term)| (name.to_owned(), json!(term))).collect::<Map<_, _>>(),
        "color_space": probe.color_space.name(),
        "light_map": probe.light_map,
        "baked_light": probe.baked_light.map(|own| json!({"from": own.source(), "indirect": own.indirect, "direct": own.direct, "color": own.color, "share": own.share})),
        "fog": probe.fog.map(|(color, share)| json!({"color": color, "share": share})),
        "sky_light": probe.sky_light,
        "reflection": probe.reflection.map(|(of, strength)| json!({"of": of.name(), "strength": strength})),
        "surfaces": probe.surfaces.iter().map(|surface| json!({"node": surface.name, "depth": surface.depth, "color": surface.color, "alpha": surface.alpha, "share": surface.share})).collect::<Vec<_>>(),
        "lights": probe.lights.iter().map(light).collect::<Vec<_>>(),
    })
}

/// JSON, or one indented line for each field.
pub(super) fn format(report: &Value, as_json: bool) -> String {
    fn lines(value: &Value, indent: &str) -> String {
        let below = |name: &str, value| format!("\n{indent}{name}{}", lines(value, &format!("{indent}  ")));
        match value {
            Value::Object(fields) => {
                fields.iter().map(|(name, value)| below(&format!("{}:", name.replace('_', " ")), value)).collect()
            }
            Value::Array(items) if items.is_empty() => " none".to_owned(),
            Value::Array(items) if items[0].is_number() => items.iter().map(|item| lines(item, indent)).collect(),
            Value::Array(items) => items.iter().map(|item| below("-", item)).collect(),
            Value::Number(number) if number.is_f64() => format!(" {}", number.as_f64().unwrap_or_default() as f32),
            Value::String(text) => format!(" {text}"),
            Value::Null => " none".to_owned(),
            other => format!(" {other}"),
        }
    }
    if as_json { report.to_string() } else { lines(report, "").trim_start().to_owned() }
}
