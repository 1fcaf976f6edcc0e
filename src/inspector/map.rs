//! The form for one map of a material.

use egui::collapsing_header::{CollapsingState, paint_default_icon};
use egui::{Align, Layout, Response, Ui};
use glam::{Affine2, Vec3};

use super::form::Form;
use super::mapping::{projection_rows, uv_transform_rows};
use super::widgets::{ANY, POSITIVE, choice_field, name_widget};
use crate::scene::{
    Filter, LayerBlend, Map, MapSource, Mapping, Material, MaterialShader, Pose, ShaderInterface, ShaderMap, Slot,
    SlotData, SolidPattern, UvProjection, Wrap, paths,
};

/// What a map's form leaves to the program that shows it, which has the textures.
pub(crate) trait MapHost {
    /// Fills the rest of the slot's heading, from right to left.
    fn fill_heading(&mut self, ui: &mut Ui, slot: Slot, map: Option<&Map>);

    /// The whole heading, such as for a drop.
    fn use_heading(&mut self, ui: &Ui, slot: Slot, heading: &Response);

    /// The user has ticked the slot.
    fn switch_on(&mut self, slot: Slot);

    /// The user has unticked the slot. Returns whether the host sees to that; otherwise the map is just disabled.
    fn switch_off(&mut self, _slot: Slot) -> bool {
        false
    }

    /// The rows that choose and place a layer's own projection. `size` is that of the object.
    fn layer_projection_rows(&mut self, form: &mut Form, mapping: &mut Mapping, size: f32) {
        projection_rows(form, mapping, |_| enclosing(size));
    }

    /// Rows below those of the sampler.
    fn add_texture_rows(&mut self, form: &mut Form, slot: Slot, map: &Map);

    /// What a shader's file declares, once it has been read without a mistake.
    fn shader_interface(&self, path: &str) -> Option<ShaderInterface>;

    /// The rows that name, choose and remove a material's shader.
    fn shader_file_rows(&mut self, form: &mut Form, shader: &mut Option<Box<MaterialShader>>) {
        form.remark(shader.as_ref().map_or("The material has none.", |shader| paths::file_name(&shader.source)));
    }

    /// Fills the rest of the heading of a map that a shader declares, from right to left.
    fn fill_shader_map_heading(&mut self, _ui: &mut Ui, _declared: &ShaderMap, _map: Option<&Map>) {}
}

/// A projector around an object of this size at the origin.
pub(crate) fn enclosing(size: f32) -> Pose {
    Pose { scale: Vec3::splat(size), ..Pose::default() }
}

pub(crate) fn source_title(source: &MapSource) -> &'static str {
    match source {
        MapSource::File(_) => "Texture file",
        MapSource::Embedded { .. } => "In the model",
        MapSource::UvGrid { .. } => "UV grid",
        MapSource::Solid { pattern: SolidPattern::Marble, .. } => "Solid marble",
        MapSource::Solid { pattern: SolidPattern::Wood, .. } => "Solid wood",
        MapSource::Solid { pattern: SolidPattern::Noise, .. } => "Solid noise",
        other => other.name(),
    }
}

/// The sources that a slot can be given without a file.
fn generated_sources(slot: Slot) -> Vec<MapSource> {
    let wood = (Vec3::new(0.16, 0.06, 0.02), Vec3::new(0.55, 0.3, 0.12));
    let in_each_pattern = |source: MapSource| match source {
        MapSource::Solid { scale, turbulence, low, high, .. } => {
            let solid = |pattern| {
                let (low, high) = if pattern == SolidPattern::Wood { wood } else { (low, high) };
                MapSource::Solid { pattern, scale, turbulence, low, high }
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

/// `has_own_mapping` is for a layer, whose mapping has shown the same three fields of tiling just above.
pub(super) fn sampler_rows(form: &mut Form, map: &mut Map, slot: Slot, has_own_mapping: bool) {
    form.row(
        "Wrap",
        "What lies outside the texture along u and along v",
        &mut map.wrap,
        Some((Wrap::Repeat, Wrap::Repeat)),
        |ui, name, (u, v), width| {
            for (wrap, axis) in [(u, "u"), (v, "v")] {
                choice_field(ui, &format!("{name} {axis}"), wrap, Wrap::variants(), Wrap::name, width / 2.0 - 2.0);
            }
        },
    );
    if map.wrap.0 == Wrap::Border || map.wrap.1 == Wrap::Border {
        let mut color = map.border.truncate();
        form.color("Border", "The colour outside the texture", &mut color, Vec3::ZERO);
        map.border = color.extend(map.border.w);
        form.slider("Border alpha", "At 0 a decal ends at its edge", &mut map.border.w, 1.0, 0.0..=1.0);
    }
    form.choice(
        "Filter",
        "Nearest reads one texel and Bilinear four, both without mips. Trilinear blends two mips; \
         Pixelated does so only in the distance",
        &mut map.filter,
        Filter::variants(),
        Filter::name,
    );
    if map.filter == Filter::Trilinear {
        form.count("Anisotropy", "Above 1, keeps the texture sharp at grazing angles", &mut map.anisotropy, 1, 1..=16);
    }
    let is_transformed = map.uv_transform() != Affine2::IDENTITY;
    if is_transformed || !has_own_mapping {
        form.section("Tiling of this map alone", is_transformed, |form| {
            uv_transform_rows(form, &mut map.scale, &mut map.rotation, &mut map.offset);
        });
    }
    if map.source.path().is_some() {
        form.toggle("Upright", "Applies the rotation that a camera noted in the file", &mut map.upright);
    }
    let may_derive = slot.info().data == SlotData::Height && map.source.path().is_some();
    if may_derive {
        let tip = "Derives heights from a colour texture: what differs from its most common colour lies deeper";
        form.toggle("From colours", tip, &mut map.from_colors);
    }
    let is_grey = matches!(slot.info().data, SlotData::Factor | SlotData::Height);
    if is_grey && !(may_derive && map.from_colors) {
        form.toggle("From alpha", "Reads the texture's alpha instead of its red", &mut map.from_alpha);
    }
}

fn coordinate_row(form: &mut Form, map: &mut Map, slot: Slot) {
    if slot != Slot::Displacement {
        form.toggle(
            "Second UVs",
            "Reads the mesh's second set of coordinates, bypassing the mapping",
            &mut map.second_uvs,
        );
    }
}

/// The rows that only some slots have.
fn effect_rows(form: &mut Form, material: &mut Material, slot: Slot, size: f32, host: &mut dyn MapHost) {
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
            form.toggle("Flip green", "For textures made for DirectX, whose green points down", &mut normal.flip_green);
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
            let (mut has_own, fitted) = (layer.mapping.is_some(), enclosing(size));
            form.toggle("Own mapping", "Places the layer apart from the object's mapping", &mut has_own);
            layer.mapping =
                has_own.then(|| layer.mapping.unwrap_or(Mapping { projector: fitted, ..UvProjection::Planar.into() }));
            if let Some(mapping) = &mut layer.mapping {
                host.layer_projection_rows(form, mapping, size);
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

/// A heading with the slot's switch, and its rows below. `size` is that of the object.
pub(super) fn slot_rows(form: &mut Form, material: &mut Material, slot: Slot, size: f32, host: &mut dyn MapHost) {
    let name = format!("{} map", slot.title());
    // One slot is open at a time, so that the list stays in sight.
    let open_slot = form.ui.id().with("open slot");
    form.about(&name, |form| {
        let was_open = form.ui.data(|data| data.get_temp(open_slot)) == Some(Some(slot));
        let mut state = CollapsingState::load_with_default_open(form.ui.ctx(), form.ui.id(), false);
        state.set_open(was_open);
        let was_on = material.active_map(slot).is_some();
        let mut is_on = was_on;
        let heading = form.ui.horizontal(|ui| {
            ui.add_enabled_ui(material.map(slot).is_some(), |ui| {
                name_widget(&state.show_toggle_button(ui, paint_default_icon), &format!("{name} settings"));
            });
            name_widget(&ui.checkbox(&mut is_on, slot.title()).on_hover_text(slot.description()), &name);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| host.fill_heading(ui, slot, material.map(slot)));
        });
        host.use_heading(form.ui, slot, &heading.response);
        if is_on && !was_on {
            state.set_open(state.is_open() || material.map(slot).is_none());
            host.switch_on(slot);
        } else if was_on && !is_on && !host.switch_off(slot) {
            material.map_entry(slot).enabled = false;
            form.note("off");
        }
        state.store(form.ui.ctx());
        if state.is_open() != was_open {
            form.ui.data_mut(|data| data.insert_temp(open_slot, state.is_open().then_some(slot)));
        }
        if state.is_open() && material.map(slot).is_some() {
            map_rows(form, material, slot, size, host);
            removal_row(form, material, slot);
            form.ui.separator();
        }
    });
}

/// A heading with the switch of a map that a shader declares, and its rows below.
pub(super) fn shader_map_rows(
    form: &mut Form,
    label: &str,
    declared: &ShaderMap,
    map: &mut Option<Map>,
    host: &mut dyn MapHost,
) {
    let name = format!("{label} map");
    form.about(&name, |form| {
        let mut state = CollapsingState::load_with_default_open(form.ui.ctx(), form.ui.id(), false);
        let was_on = map.as_ref().is_some_and(|map| map.enabled);
        let mut is_on = was_on;
        form.ui.horizontal(|ui| {
            ui.add_enabled_ui(map.is_some(), |ui| {
                name_widget(&state.show_toggle_button(ui, paint_default_icon), &format!("{name} settings"));
            });
            let tip = format!("{} Without a texture it reads as white.", declared.description);
            name_widget(&ui.checkbox(&mut is_on, label).on_hover_text(tip.trim()), &name);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                host.fill_shader_map_heading(ui, declared, map.as_ref())
            });
        });
        if is_on != was_on {
            state.set_open(state.is_open() || map.is_none());
            map.get_or_insert_default().enabled = is_on;
            form.note(if is_on { "on" } else { "off" });
        }
        state.store(form.ui.ctx());
        if let Some(map) = map.as_mut().filter(|_| state.is_open()) {
            // The normal slot's sources are all but the solid ones.
            let tip = "A pattern that the program makes. For a file, use the folder button or drop it on the row";
            form.choice("Source", tip, &mut map.source, generated_sources(Slot::Normal), source_title);
            pattern_rows(form, &mut map.source, true);
            sampler_rows(form, map, Slot::Diffuse, false);
            form.ui.separator();
        }
    });
}

fn map_rows(form: &mut Form, material: &mut Material, slot: Slot, size: f32, host: &mut dyn MapHost) {
    let source = &mut material.map_entry(slot).source;
    let tip = "A pattern that the program makes. For a file, use the folder button or drop it on the slot";
    form.choice("Source", tip, source, generated_sources(slot), source_title);
    pattern_rows(form, source, slot.info().data == SlotData::Color);
    effect_rows(form, material, slot, size, host);
    let has_own_mapping = slot == Slot::Layer && material.layer.as_ref().is_some_and(|layer| layer.mapping.is_some());
    let map = material.map_entry(slot);
    if !matches!(map.source, MapSource::Solid { .. }) {
        sampler_rows(form, map, slot, has_own_mapping);
        coordinate_row(form, map, slot);
        host.add_texture_rows(form, slot, map);
    }
}

fn removal_row(form: &mut Form, material: &mut Material, slot: Slot) {
    let mut buttons = vec![(None, "Remove", "Empties the slot. Switching it off keeps its settings instead")];
    let tip = "For a texture that is the other kind of map";
    match slot {
        Slot::Bump if material.normal.is_none() => buttons.push((Some(Slot::Normal), "Move to normal", tip)),
        Slot::Normal if material.bump.is_none() => buttons.push((Some(Slot::Bump), "Move to bump", tip)),
        _ => {}
    }
    let Some(destination) = form.buttons("", &buttons) else { return };
    let map = material.map_entry(slot).clone();
    material.clear_map(slot);
    match destination {
        Some(other) => {
            *material.map_entry(other) = map;
            form.note(&format!("Move to {}", other.name()));
        }
        None => form.note("Remove"),
    }
}
