//! The inspector's rows for one map.

use egui::collapsing_header::CollapsingState;
use egui::{Align, Image, Label, Layout, RichText, Ui, vec2};
use egui_phosphor::regular as icon;
use glam::Vec3;

use super::mapping::{projection_rows, uv_transform_rows};
use crate::editor::Editor;
use crate::editor::document::switches;
use crate::editor::files::{Purpose, Target};
use crate::editor::form::{ANY, Form, POSITIVE, choice_field, icon_button, name_widget};
use crate::scene::{
    Filter, LayerBlend, Map, MapSource, Mapping, Material, Pose, Slot, SolidPattern, UvProjection, Wrap, paths,
};

const TIPS: [&str; 9] = [
    "Multiplies ambient and diffuse, and its alpha the opacity",
    "A decal or light map over the diffuse map",
    "Multiplies the highlight and the reflection",
    "Multiplies shininess",
    "Multiplies emissive",
    "Multiplies the opacity",
    "Heights that tilt the normals",
    "Normals from a picture, in tangent space",
    "Heights that move the vertices; the mesh needs subdividing",
];

fn source_title(source: &MapSource) -> &'static str {
    match source {
        MapSource::File(_) => "Picture file",
        MapSource::Embedded { .. } => "In the model",
        MapSource::UvGrid { .. } => "UV grid",
        MapSource::Solid { pattern, .. } => ["Solid marble", "Solid wood", "Solid noise"][*pattern as usize],
        other => other.name(),
    }
}

/// The sources that a slot can be given without a file.
fn generated_sources(slot: Slot) -> Vec<MapSource> {
    let wood = (Vec3::new(0.16, 0.06, 0.02), Vec3::new(0.55, 0.3, 0.12));
    let in_each_pattern = |source: MapSource| match source {
        MapSource::Solid { scale, turbulence, low, high, .. } => {
            let colors = |pattern| if pattern == SolidPattern::Wood { wood } else { (low, high) };
            let solid = |pattern| MapSource::Solid {
                pattern,
                scale,
                turbulence,
                low: colors(pattern).0,
                high: colors(pattern).1,
            };
            SolidPattern::variants().into_iter().filter(|_| slot != Slot::Normal).map(solid).collect()
        }
        other => vec![other],
    };
    MapSource::variants().into_iter().filter(|source| source.path().is_none()).flat_map(in_each_pattern).collect()
}

fn pattern_rows(form: &mut Form, source: &mut MapSource, has_colors: bool) {
    let mut defaults =
        generated_sources(Slot::Diffuse).into_iter().find(|default| source_title(default) == source_title(source));
    match source {
        MapSource::File(_) | MapSource::Embedded { .. } => {}
        MapSource::Checker { cells, .. } => form.count("Cells", "Squares along a side", cells, 8, 1..=256),
        MapSource::UvGrid { cells } => form.count("Cells", "Squares along a side", cells, 8, 1..=9),
        MapSource::Bricks { courses, columns, mortar, .. } => {
            form.count("Courses", "Pairs of rows", courses, 4, 1..=64);
            form.count("Columns", "Bricks in a row", columns, 4, 1..=64);
            form.slider("Mortar", "The width of a joint, as a share of a row's height", mortar, 0.12, 0.0..=1.0);
        }
        MapSource::Noise { cells, octaves, seed, .. } => {
            form.count("Cells", "The coarsest features along a side", cells, 6, 1..=128);
            form.count("Octaves", "Layers of ever finer detail", octaves, 4, 1..=8);
            form.count("Seed", "Picks another pattern", seed, 0, 0..=u32::MAX);
        }
        MapSource::Solid { scale, turbulence, .. } => {
            form.number(
                "Frequency",
                "Features in one unit of the object. A solid texture needs no mapping",
                scale,
                3.0,
                scale.abs().max(0.01) / 100.0,
                POSITIVE,
            );
            form.slider("Turbulence", "How far noise bends the veins or rings", turbulence, 1.0, 0.0..=5.0);
        }
    }
    if let Some(([low, high], [default_low, default_high])) =
        source.colors_mut().zip(defaults.as_mut().and_then(MapSource::colors_mut)).filter(|_| has_colors)
    {
        form.color("Low", "The colour of the pattern's valleys, veins or mortar", low, *default_low);
        form.color("High", "The colour of the rest", high, *default_high);
    }
}

fn sampler_rows(form: &mut Form, map: &mut Map, slot: Slot) {
    form.row(
        "Wrap",
        "What lies outside the picture along u and along v",
        &mut map.wrap,
        Some((Wrap::Repeat, Wrap::Repeat)),
        |ui, name, (u, v), width| {
            [(u, "u"), (v, "v")].into_iter().for_each(|(wrap, axis)| {
                choice_field(ui, &format!("{name} {axis}"), wrap, Wrap::variants(), Wrap::name, width / 2.0 - 2.0)
            });
        },
    );
    if map.wrap.0 == Wrap::Border || map.wrap.1 == Wrap::Border {
        let mut color = map.border.truncate();
        form.color("Border", "The colour outside the picture", &mut color, Vec3::ZERO);
        map.border = color.extend(map.border.w);
        form.slider("Border alpha", "At 0 a decal ends at its edge", &mut map.border.w, 1.0, 0.0..=1.0);
    }
    form.choice(
        "Filter",
        "Nearest reads one texel and Bilinear four, both without mips. Trilinear blends two mips",
        &mut map.filter,
        Filter::variants(),
        Filter::name,
    );
    if map.filter == Filter::Trilinear {
        form.count("Anisotropy", "Above 1, keeps the picture sharp at grazing angles", &mut map.anisotropy, 1, 1..=16);
    }
    uv_transform_rows(form, &mut map.scale, &mut map.rotation, &mut map.offset);
    if map.source.path().is_some() {
        form.toggle("Upright", "Applies the rotation that a camera noted in the file", &mut map.upright);
    }
    if matches!(slot, Slot::Gloss | Slot::Alpha | Slot::Bump | Slot::Displacement) {
        form.toggle("From alpha", "Reads the picture's alpha instead of its red", &mut map.from_alpha);
    }
    if slot != Slot::Displacement {
        form.toggle(
            "Second UVs",
            "Reads the mesh's second set of coordinates, bypassing the mapping",
            &mut map.second_uvs,
        );
    }
}

/// The rows that only some slots have.
fn effect_rows(form: &mut Form, material: &mut Material, slot: Slot, size: f32) {
    match (slot, material) {
        (Slot::Bump, Material { bump: Some(bump), .. }) => form.number(
            "Height",
            "From black to white, in the object's units",
            &mut bump.height,
            0.02,
            size / 4000.0,
            ANY,
        ),
        (Slot::Normal, Material { normal: Some(normal), .. }) => {
            form.slider("Strength", "Multiplies the tilt", &mut normal.strength, 1.0, 0.0..=4.0);
            form.toggle("Flip green", "For pictures made for DirectX, whose green points down", &mut normal.flip_green);
        }
        (Slot::Displacement, Material { displacement: Some(displacement), .. }) => {
            form.number(
                "Height",
                "From black to white, in the object's units",
                &mut displacement.height,
                0.1,
                size / 1000.0,
                ANY,
            );
            form.slider("Midlevel", "The grey that stays in place", &mut displacement.midlevel, 0.0, 0.0..=1.0);
        }
        (Slot::Layer, Material { layer: Some(layer), .. }) => {
            form.choice(
                "Mode",
                "Mix covers the diffuse map, Multiply darkens it and Add brightens it",
                &mut layer.blend,
                LayerBlend::variants(),
                LayerBlend::name,
            );
            form.slider("Opacity", "Multiplies the layer's alpha", &mut layer.opacity, 1.0, 0.0..=1.0);
            let (mut has_own, fitted) = (layer.mapping.is_some(), Pose { scale: Vec3::splat(size), ..Pose::default() });
            form.toggle("Own mapping", "Places the layer apart from the object's mapping", &mut has_own);
            layer.mapping =
                has_own.then(|| layer.mapping.unwrap_or(Mapping { projector: fitted, ..UvProjection::Planar.into() }));
            if let Some(mapping) = &mut layer.mapping {
                projection_rows(form, mapping, |_| fitted);
                if mapping.projection.has_projector() {
                    form.pose(&mut mapping.projector, size);
                }
                form.about("Layer mapping", |form| {
                    uv_transform_rows(form, &mut mapping.scale, &mut mapping.rotation, &mut mapping.offset)
                });
            }
        }
        _ => {}
    }
}

impl Editor {
    pub(super) fn map_slot(
        &mut self,
        form: &mut Form,
        material: &mut Material,
        slot: Slot,
        target: &Target,
        size: f32,
    ) {
        let title = slot.name()[..1].to_uppercase() + &slot.name()[1..];
        form.about(&format!("{title} map"), |form| {
            let mut state = CollapsingState::load_with_default_open(form.ui.ctx(), form.ui.id(), false);
            let (mut is_on, name) = (material.active_map(slot).is_some(), format!("{title} map"));
            let header = form.ui.horizontal(|ui| {
                ui.add_enabled_ui(material.map(slot).is_some(), |ui| {
                    name_widget(
                        &state.show_toggle_button(ui, egui::collapsing_header::paint_default_icon),
                        &format!("{name} settings"),
                    )
                });
                let switch = ui.checkbox(&mut is_on, &title).on_hover_text(TIPS[slot as usize]);
                name_widget(&switch, &name);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                    if icon_button(ui, icon::FOLDER_OPEN, &format!("Choose a picture for the {} map", slot.name()))
                        .clicked()
                    {
                        self.choose(Purpose::Picture(target.clone(), slot));
                    }
                    material.map(slot).into_iter().for_each(|map| self.show_summary(ui, slot, map));
                });
                switch.changed()
            });
            if let Some(path) = self.take_dropped_pictures(form.ui, header.response.rect).pop() {
                self.set_pictures(target, vec![(slot, path)]);
            }
            if header.inner && is_on {
                state.set_open(state.is_open() || material.map(slot).is_none());
                self.switch_on(form, material, slot, target);
            } else if header.inner {
                material.map_entry(slot).enabled = false;
                form.note("off");
            }
            state.store(form.ui.ctx());
            if state.is_open() && material.map(slot).is_some() {
                self.map_rows(form, material, slot, size);
                form.ui.separator();
            }
        });
    }

    fn switch_on(&mut self, form: &mut Form, material: &mut Material, slot: Slot, target: &Target) {
        let library = self.document.library.clone();
        if *target == Target::Selection {
            self.step(&form.name("on"), |scene, selection| switches::switch_on(scene, selection, &library, slot, None));
        } else {
            switches::fill_slot(material, slot, None, 1.0);
            form.note("on");
        }
    }

    /// A thumbnail with the picture's name and size, from right to left.
    fn show_summary(&mut self, ui: &mut Ui, slot: Slot, map: &Map) {
        let name =
            if let MapSource::File(path) = &map.source { paths::file_name(path) } else { source_title(&map.source) };
        let text = match self.document.library.texture(slot, map) {
            Some(Ok(texture)) => {
                let large = self.previews.within(ui.ctx(), texture, 256);
                let shape =
                    vec2(texture.size().x as f32, texture.size().y as f32) / texture.size().max_element() as f32;
                let thumbnail = ui.add(Image::new((self.previews.within(ui.ctx(), texture, 48), vec2(20.0, 20.0))));
                thumbnail.on_hover_ui(|ui| {
                    drop((ui.image((large, shape * 220.0)), ui.label(map.source.path().unwrap_or(name))))
                });
                let size = if matches!(map.source, MapSource::Solid { .. }) {
                    String::new()
                } else {
                    format!("{}×{} ", texture.size().x, texture.size().y)
                };
                RichText::new(size + name).weak()
            }
            Some(Err(_)) => RichText::new(format!("{} {name}", icon::WARNING)).color(ui.visuals().warn_fg_color),
            None => RichText::new("Loading…").weak(),
        };
        ui.add(Label::new(text.small()).truncate());
    }

    fn map_rows(&mut self, form: &mut Form, material: &mut Material, slot: Slot, size: f32) {
        let map = material.map_entry(slot);
        form.choice(
            "Source",
            "A pattern that the program makes. For a file, use the folder button or drop it on the slot",
            &mut map.source,
            generated_sources(slot),
            source_title,
        );
        pattern_rows(
            form,
            &mut map.source,
            matches!(slot, Slot::Diffuse | Slot::Layer | Slot::Specular | Slot::Emissive),
        );
        effect_rows(form, material, slot, size);
        let map = material.map_entry(slot);
        if !matches!(map.source, MapSource::Solid { .. }) {
            sampler_rows(form, map, slot);
            self.show_mips(form, slot, map);
        }
        let other = [(Slot::Bump, Slot::Normal), (Slot::Normal, Slot::Bump)]
            .into_iter()
            .find(|(own, _)| *own == slot)
            .map(|(_, other)| other);
        let remove = ("Remove", "Empties the slot. Switching it off keeps its settings instead");
        let pressed = match other.filter(|other| material.map(*other).is_none()) {
            Some(other) => form.buttons(
                "",
                [
                    remove,
                    (
                        if other == Slot::Normal { "Move to normal" } else { "Move to bump" },
                        "For a picture that is the other kind of map",
                    ),
                ],
            ),
            None => form.buttons("", [remove]),
        };
        if let Some(pressed) = pressed {
            let map = material.map_entry(slot).clone();
            material.clear_map(slot);
            other
                .filter(|_| pressed != remove.0)
                .into_iter()
                .for_each(|other| *material.map_entry(other) = map.clone());
            form.note(pressed);
        }
    }

    fn show_mips(&mut self, form: &mut Form, slot: Slot, map: &Map) {
        let Some(Ok(texture)) = self.document.library.texture(slot, map) else { return };
        form.section("Mip chain", false, |form| {
            form.ui.horizontal_wrapped(|ui| {
                for (index, level) in texture.levels.iter().enumerate() {
                    let (id, size) =
                        (self.previews.within(ui.ctx(), texture, level.size.max_element().min(128)), level.size);
                    ui.allocate_ui_with_layout(vec2(64.0, 80.0), Layout::top_down(Align::Center), |ui| {
                        ui.image((id, vec2(size.x as f32, size.y as f32) * 60.0 / size.max_element() as f32));
                        ui.label(RichText::new(format!("{index}: {}×{}", size.x, size.y)).size(9.5));
                    });
                }
            });
        });
    }
}
