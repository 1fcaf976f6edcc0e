//! The form for a light.

use glam::Vec3;

use super::form::Form;
use super::widgets::POSITIVE;
use crate::scene::{Light, LightBake, LightKind};

/// `size` is a typical length of the scene, which sets how fast numbers are dragged.
pub(crate) fn section(form: &mut Form, light: &mut Light, size: f32) {
    form.section("Light", true, |form| {
        form.choice("Kind", "It shines along the object's −Z", &mut light.kind, LightKind::variants(), LightKind::name);
        form.color("Colour", "The light's colour", &mut light.color, Vec3::ONE);
        form.number(
            "Intensity",
            "At 1, a white surface that faces the light is white",
            &mut light.intensity,
            1.0,
            0.01,
            POSITIVE,
        );
        match &mut light.kind {
            LightKind::Spot { inner, outer } => {
                form.slider("Inner angle", "The half-angle of full brightness", inner, 20.0, 0.0..=180.0);
                form.slider("Outer angle", "The half-angle where the light ends", outer, 30.0, 0.0..=180.0);
            }
            LightKind::Area { width, height } => {
                form.number("Width", "A larger light casts a softer shadow", width, 1.0, size / 100.0, POSITIVE);
                form.number("Height", "A larger light casts a softer shadow", height, 1.0, size / 100.0, POSITIVE);
            }
            _ => {}
        }
        if light.kind != LightKind::Directional {
            let falloff = &mut light.attenuation;
            form.remark("Falloff: 1 / max(constant + linear·d + quadratic·d², 1)");
            form.number("Constant", "Dims the light everywhere", &mut falloff.constant, 1.0, 0.01, POSITIVE);
            form.number("Linear", "Multiplies the distance", &mut falloff.linear, 0.0, 0.002 / size, POSITIVE);
            form.number(
                "Quadratic",
                "Multiplies the squared distance",
                &mut falloff.quadratic,
                0.0,
                0.002 / (size * size),
                POSITIVE,
            );
            let mut ends = light.range.is_some();
            form.toggle("Limit its range", "A light with a range costs nothing beyond it", &mut ends);
            light.range = ends.then(|| light.range.unwrap_or(3.0 * size));
            if let Some(range) = &mut light.range {
                form.number(
                    "Range",
                    "It fades smoothly to nothing at this distance",
                    range,
                    3.0 * size,
                    size / 100.0,
                    POSITIVE,
                );
            }
        }
        form.toggle(
            "Casts shadows",
            "Gives the light a shadow map; its size and filter are in the scene's settings",
            &mut light.shadows,
        );
        if light.shadows {
            form.slider(
                "Shadow bias",
                "Too little gives stripes; too much detaches shadows from their objects",
                &mut light.shadow_bias,
                1.0,
                0.0..=10.0,
            );
        }
        let tip = "What Bake light takes of it: its bounces, its direct light and shadow too, or nothing";
        form.choice("Baked", tip, &mut light.bake, LightBake::variants(), LightBake::name);
        if light.bake == LightBake::All && light.shadows && !matches!(light.kind, LightKind::Area { .. }) {
            let speed = if light.kind == LightKind::Directional { 0.001 } else { size / 500.0 };
            form.number("Light radius", "Softens its baked shadow", &mut light.radius, 0.0, speed, POSITIVE);
        }
    });
}
