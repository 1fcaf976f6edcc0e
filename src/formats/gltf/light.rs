//! Lights, from and to `KHR_lights_punctual`.

use std::f32::consts::{FRAC_PI_4, PI};

use serde_json::{Value, json};

use super::document::{Document, color, number, number_of};
use super::own_values;
use crate::formats::model::Import;
use crate::scene::{Attenuation, Light, LightKind};

const LUMENS_PER_WATT: f32 = 683.0;
/// The lux or candela of an intensity of 1. Under it a white surface is white in Blender.
const UNIT: f32 = LUMENS_PER_WATT * PI;

/// The key in `extras` for the distance that a local light was matched at.
pub(super) const DISTANCE_KEY: &str = "phongsmithDistance";

/// What other programs see of a light. A local light that does not follow the inverse square is as bright at
/// `distance`.
pub(super) fn standard_values(light: &Light, distance: f32) -> Value {
    let peak = light.color.max_element().max(1.0);
    let falloff = light.attenuation;
    let dimming = match light.kind {
        LightKind::Directional => 1.0,
        _ if falloff.constant + falloff.linear + falloff.quadratic <= 0.0 => 1.0,
        _ => (falloff.constant / distance + falloff.linear) / distance + falloff.quadratic,
    };
    let (kind, cone) = match light.kind {
        LightKind::Directional => ("directional", None),
        LightKind::Point => ("point", None),
        LightKind::Spot { inner, outer } => ("spot", Some((inner, outer.clamp(0.01, 89.99)))),
        LightKind::Area { .. } => ("spot", Some((0.0, 89.99))),
    };
    let intensity = (light.intensity * peak * UNIT / dimming).max(0.0);
    let mut written = json!({"type": kind, "color": (light.color / peak).saturate(), "intensity": intensity});
    if let Some(range) = light.range.filter(|range| *range > 0.0 && light.kind != LightKind::Directional) {
        written["range"] = json!(range);
    }
    if let Some((inner, outer)) = cone {
        written["spot"] =
            json!({"innerConeAngle": inner.min(outer * 0.999).to_radians(), "outerConeAngle": outer.to_radians()});
    }
    written
}

fn is_unchanged(light: &Light, found: &Value) -> bool {
    let mut written = standard_values(light, number(&found["extras"][DISTANCE_KEY], 1.0));
    let places = [
        ("/type", Value::Null),
        ("/color", json!([1, 1, 1])),
        ("/intensity", json!(1)),
        ("/range", Value::Null),
        ("/spot/innerConeAngle", json!(0)),
        ("/spot/outerConeAngle", json!(FRAC_PI_4)),
    ];
    own_values::agree(&written, found, &places) || {
        // The first release wrote watts.
        written["intensity"] = json!((light.intensity * light.color.max_element().max(1.0) * PI).max(0.0));
        own_values::agree(&written, found, &places)
    }
}

pub(super) fn of_node(node: &Value, document: &Document, import: &mut Import) -> Option<Light> {
    let index = number_of(&node["extensions"]["KHR_lights_punctual"]["light"])?;
    let source = &document.raw["extensions"]["KHR_lights_punctual"]["lights"][index];
    if let Some(exact) = own_values::read(source, import).filter(|exact| is_unchanged(exact, source)) {
        return Some(exact);
    }
    let angle = |name: &str, default: f32| number(&source["spot"][name], default).to_degrees().clamp(0.0, 90.0);
    let kind = match source["type"].as_str() {
        Some("directional") => LightKind::Directional,
        Some("point") => LightKind::Point,
        Some("spot") => {
            LightKind::Spot { inner: angle("innerConeAngle", 0.0), outer: angle("outerConeAngle", FRAC_PI_4) }
        }
        _ => {
            import.model.warn(format!("lights[{index}] is missing or of an unknown type, and was skipped"));
            return None;
        }
    };
    Some(Light {
        kind,
        color: color(&source["color"], 1.0),
        intensity: number(&source["intensity"], 1.0) / UNIT,
        range: Some(number(&source["range"], 0.0)).filter(|range| *range > 0.0 && kind != LightKind::Directional),
        attenuation: Attenuation { constant: 0.0, linear: 0.0, quadratic: 1.0 },
        ..Light::default()
    })
}
