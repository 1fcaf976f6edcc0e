//! The probe's numbers.

use egui::{Color32, Grid, RichText, Ui};
use glam::{Mat3, UVec2, Vec3};

use super::footprint;
use crate::geometry::raster::ScreenTriangle;
use crate::inspector::widgets::name_widget;
use crate::renderer::Probe;
use crate::scene::{ColorSpace, ReflectionOf};
use crate::shader::Hook;
use crate::texture::color::{linear_to_byte, to_byte};

fn numbers<const N: usize>(values: impl Into<[f32; N]>) -> RichText {
    RichText::new(values.into().map(|value| format!("{value:.3}")).join(" ")).monospace().size(11.5)
}

fn fact(ui: &mut Ui, label: &str, tip: &str, value: impl Into<egui::WidgetText>) {
    ui.weak(label).on_hover_text(tip);
    ui.label(value);
    ui.end_row();
}

fn swatch(ui: &mut Ui, [red, green, blue]: [u8; 3]) {
    egui::color_picker::show_color(ui, Color32::from_rgb(red, green, blue), egui::vec2(14.0, 14.0));
}

fn color_fact(ui: &mut Ui, label: &str, color: Vec3, space: ColorSpace) {
    ui.weak(label);
    ui.horizontal(|ui| {
        swatch(ui, color.to_array().map(if space == ColorSpace::Stored { to_byte } else { linear_to_byte }));
        ui.label(numbers(color));
    });
    ui.end_row();
}

pub(super) fn triangle_page(ui: &mut Ui, probe: &Probe, on_screen: Option<ScreenTriangle>, pixel: UVec2) {
    Grid::new("triangle").show(ui, |ui| {
        if let Some(triangle) = on_screen {
            let tip = "Twice the area, in pixels, that the pixel's centre makes with the edge opposite each corner. \
                All are positive inside";
            fact(ui, "Edge functions", tip, numbers(triangle.edge_values(pixel.as_ivec2()).as_vec3()));
            let tip = "The edge functions over their sum";
            fact(ui, "Screen weights", tip, numbers(triangle.weights(pixel.as_ivec2()).as_vec3()));
        } else {
            fact(ui, "Edge functions", "The GPU clips such a triangle into others", "A corner is behind the eye");
        }
        let tip = "Each screen weight over its corner's depth, scaled to add up to 1";
        fact(ui, "Correct weights", tip, numbers(probe.barycentric));
        for (name, corner) in ["A", "B", "C"].into_iter().zip(probe.corners) {
            fact(ui, &format!("Corner {name}"), "In the world, after displacement", numbers(corner));
        }
        fact(ui, "Position", "The corners times the correct weights", numbers(probe.position));
        let tip = "Along the view, and as the depth buffer holds it: 1 at the near plane";
        fact(ui, "Depth", tip, format!("{:.4}, stored as {:.3e}", probe.depth, probe.buffer_depth));
        for hidden in &probe.hidden {
            let tip = "A fragment at this pixel that lost the depth test. The nearest comes first";
            fact(ui, "Hidden", tip, format!("{:.4}, {}", hidden.depth, hidden.name));
        }
    });
}

pub(super) fn corner_page(ui: &mut Ui, probe: &Probe) {
    let lit = "Lit as fixed-function OpenGL lights a vertex: without maps or shadows";
    Grid::new("corners").spacing([8.0, 1.0]).min_row_height(15.0).show(ui, |ui| {
        for (index, (name, own)) in ["A", "B", "C"].into_iter().zip(probe.vertices).enumerate() {
            ui.strong(format!("Corner {name}"));
            ui.label(format!("with the weight {:.3}", probe.barycentric[index]));
            ui.end_row();
            fact(ui, "object", "In the mesh's own space, after displacement", numbers(own.object));
            fact(ui, "world", "After the node's transform", numbers(probe.corners[index]));
            fact(ui, "view", "From the eye, which looks along −Z", numbers(own.view));
            fact(ui, "clip", "After the projection matrix", numbers(own.clip));
            fact(ui, "NDC", "Divided by w. Depth runs from 1 at the near plane to 0", numbers(own.ndc));
            fact(ui, "pixel", "From the image's top left", numbers(own.pixel));
            fact(ui, "normal", "In the world", numbers(own.normal));
            fact(ui, "UV", "The mesh's own, before any projection", numbers(own.uv));
            fact(ui, "colour", lit, numbers(own.color));
        }
        let ([a, b, c], weights) = (probe.vertices, probe.barycentric);
        ui.strong("Weighted sum");
        ui.end_row();
        let normal = Mat3::from_cols(a.normal, b.normal, c.normal) * weights;
        fact(ui, "normal", "Phong shading normalises this, and lights it", numbers(normal));
        fact(ui, "UV", "", numbers(a.uv * weights.x + b.uv * weights.y + c.uv * weights.z));
        fact(ui, "colour", "Gouraud shading shows this", numbers(Mat3::from_cols(a.color, b.color, c.color) * weights));
    });
}

pub(super) fn texture_page(ui: &mut Ui, probe: &Probe) {
    if let Some(own) = &probe.footprint {
        footprint::show(ui, own);
    }
    Grid::new("texture").show(ui, |ui| {
        fact(ui, "UV", "After the mapping; v goes up", numbers(probe.uv));
        if probe.is_mapped_in_world {
            fact(ui, "Projector", "The coordinates come from the point's place in the world", "Fixed in the world");
        }
        let Some((slot, reads)) = &probe.reads else { return fact(ui, "Texels", "", "The material has no texture") };
        fact(
            ui,
            "Mip level",
            "log₂ of the footprint's longer side, over the samples that anisotropic filtering takes along it",
            format!("{:.2} of the {} map", probe.mip_level, slot.name()),
        );
        for read in reads {
            fact(
                ui,
                &format!("Level {}", read.level),
                "Two levels are blended by the mip level's fraction",
                format!("{}×{}, counting {:.0}%", read.size.x, read.size.y, 100.0 * read.share),
            );
            for texel in &read.texels {
                ui.weak(texel.place.map_or("  border".to_owned(), |at| format!("  texel {}, {}", at.x, at.y)));
                ui.horizontal(|ui| {
                    swatch(ui, [texel.shown[0], texel.shown[1], texel.shown[2]]);
                    ui.label(numbers(texel.value.truncate()));
                    ui.label(format!("× {:.3}", texel.weight));
                });
                ui.end_row();
            }
        }
    });
}

pub(super) fn hook_page(ui: &mut Ui, probe: &Probe) {
    if probe.hooks.is_empty() {
        ui.weak("The material has no shader of its own.");
    }
    for (index, call) in probe.hooks.iter().enumerate() {
        ui.strong(
            call.subject.iter().fold(call.hook.name().to_owned(), |name, subject| format!("{name}, for {subject}")),
        );
        Grid::new(("hook", index)).spacing([8.0, 1.0]).min_row_height(15.0).show(ui, |ui| {
            let changed = call.gave.iter().filter(|value| !call.got.contains(value));
            for (verb, (name, values)) in
                call.got.iter().map(|own| ("got", own)).chain(changed.map(|own| ("gave", own)))
            {
                let text: Vec<String> = values.iter().map(|value| format!("{value:.3}")).collect();
                let text = RichText::new(text.join(" ")).monospace().size(11.5);
                ui.weak(format!("{verb} {name}"));
                ui.label(if verb == "gave" { text.strong() } else { text });
                ui.end_row();
            }
        });
        ui.separator();
    }
}

fn surface_rows(ui: &mut Ui, probe: &Probe) {
    ui.separator();
    ui.label("Mixed here, from the front:")
        .on_hover_text("Each counts by its alpha, times 1 − alpha of each in front of it");
    Grid::new("surfaces").spacing([8.0, 1.0]).min_row_height(15.0).show(ui, |ui| {
        for surface in &probe.surfaces {
            color_fact(ui, &format!("{:.3} × {}", surface.share, surface.name), surface.color, probe.color_space);
        }
        let rest = 1.0 - probe.surfaces.iter().map(|surface| surface.share).sum::<f32>();
        if rest > 5e-4 {
            ui.weak(format!("{rest:.3} × the background"));
        }
    });
}

pub(super) fn lighting_page(ui: &mut Ui, probe: &Probe, chosen: &mut usize, shown: [u8; 4]) {
    Grid::new("terms").spacing([8.0, 1.0]).min_row_height(15.0).show(ui, |ui| {
        for (index, (name, term)) in Probe::TERMS.into_iter().zip(probe.terms).enumerate() {
            color_fact(ui, &format!("{} {name}", if index == 0 { "  " } else { "+" }), term, probe.color_space);
        }
        if probe.hooks.iter().any(|call| call.hook == Hook::Compose) {
            fact(ui, "compose", "The Hooks page has what it got and gave", "takes the place of the sum");
        }
        if let Some((color, share)) = probe.fog {
            color_fact(ui, &format!("{:.0}% fog", 100.0 * share), color, probe.color_space);
        }
        color_fact(ui, "= colour", probe.color, probe.color_space);
        let blended = if probe.alpha < 1.0 { format!(", blended at {:.2}", probe.alpha) } else { String::new() };
        fact(
            ui,
            "on screen",
            if probe.color_space == ColorSpace::Stored {
                "Clamped, and not encoded"
            } else {
                "Clamped and sRGB-encoded, after any tone mapping"
            },
            format!("{} {} {}{blended}", shown[0], shown[1], shown[2]),
        );
        fact(ui, "N", "The normal after bump, in the world", numbers(probe.normal));
        if probe.sky_light != Vec3::ZERO {
            fact(
                ui,
                "sky light",
                "The cosine-weighted mean of the sky around N. It adds to the scene's ambient light",
                numbers(probe.sky_light),
            );
        }
        if probe.light_map != Vec3::ZERO {
            fact(ui, "light map", "It adds to the scene's ambient light", numbers(probe.light_map));
        }
        if let Some(baked) = probe.baked_light {
            let share = format!("{:.0}% of the colour, from the {}", 100.0 * baked.share, baked.source());
            fact(ui, "baked light", "Its part in the ambient and diffuse terms", share);
            fact(
                ui,
                "baked B",
                "From the sky and from surfaces. It adds to the scene's ambient light",
                numbers(baked.indirect),
            );
            if baked.direct != Vec3::ZERO {
                fact(
                    ui,
                    "baked direct",
                    "From the lights that are baked in full. It adds to the diffuse light",
                    numbers(baked.direct),
                );
            }
        }
        if let Some((of, strength)) = probe.reflection {
            let shown = match of {
                ReflectionOf::Sky => "the sky",
                ReflectionOf::Scene => "the scene, from its centre",
                ReflectionOf::Plane => "the scene, in its plane",
            };
            fact(
                ui,
                "reflects",
                "r is the share of ambient and diffuse that this replaces",
                format!("{shown}, r = {strength:.2}"),
            );
        }
    });
    if probe.alpha < 1.0 {
        surface_rows(ui, probe);
    }
    let cosine = if probe.is_blinn { "N·H" } else { "R·V" };
    for (index, light) in probe.lights.iter().enumerate() {
        ui.separator();
        let name = ui
            .selectable_value(chosen, index, &light.name)
            .on_hover_text("Draw this light's L, R and H in the viewport");
        name_widget(&name, &format!("Vectors of {}", light.name));
        match light.factors {
            Some(factors) => {
                ui.label(format!(
                    "N·L = {:.3}    {cosine} = {:.3}    ({cosine})^{:.0} = {:.4}",
                    factors.n_dot_l, factors.cosine, probe.shininess, factors.power
                ));
                ui.label(format!(
                    "falloff = {:.3}    cone = {:.3}    shadow = {:.2}",
                    factors.falloff, factors.cone, light.shadow
                ));
                if factors.is_area {
                    ui.weak("These are for its centre; the terms are the mean over its rectangle.");
                }
            }
            None => {
                ui.label(format!("Lit at the vertices and interpolated.    shadow = {:.2}", light.shadow));
            }
        }
        if let Some(test) = light.shadow_test {
            // A point light's near plane is so close that its depths are tiny.
            let shown =
                |value: f32| if value > 0.0 && value < 0.01 { format!("{value:.3e}") } else { format!("{value:.4}") };
            let found = match test.gap {
                Some(gap) if gap > 0.0 => format!("a surface {} nearer to the light", shown(gap)),
                Some(_) => "nothing nearer to the light".to_owned(),
                None => "an empty texel".to_owned(),
            };
            let text =
                format!("Shadow test: depth {}, in the map {}, {found}", shown(test.depth), shown(test.map_depth));
            ui.add(egui::Label::new(text).wrap()).on_hover_text(
                "Depths are 1 at the light's near plane, and fall with distance. The shadow factor is the mean of \
                several such tests around the point",
            );
        }
        if let Some((number, count @ 2..)) = light.cascade {
            ui.weak(format!("The shadow is from cascade {number} of {count}."));
        }
        Grid::new(("light", index)).spacing([8.0, 1.0]).min_row_height(15.0).show(ui, |ui| {
            color_fact(ui, "its diffuse", light.diffuse, probe.color_space);
            color_fact(ui, "its specular", light.specular, probe.color_space);
        });
    }
}
