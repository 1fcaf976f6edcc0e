//! The material as a game sees it.

use bevy::color::Alpha as _;
use bevy::prelude::*;

use super::slots::{SlotSettings, take_all_changes};
use crate::scene::{
    self, Alpha, Highlight, LayerBlend, Map, MapSource, Mapping, Preset, ReflectionOf, Shading, Slot, UvProjection,
};
use crate::shader::Hook;

/// The textbook's Phong material, lit by Bevy's own lights and shadow maps.
///
/// Build it with `..default()`. Numbers are uniforms, so changing one is cheap; changing
/// an enum or a flag, or which maps there are, compiles a pipeline.
///
/// ```
/// # use bevy::prelude::*;
/// # use phongsmith::{PhongMaterial, scene::Preset};
/// let plastic = PhongMaterial { shininess: 80.0, ..Color::srgb(0.8, 0.1, 0.1).into() };
/// let gold = PhongMaterial::from(Preset::Gold);
/// # assert!(plastic.shininess > gold.shininess);
/// ```
#[derive(Asset, Clone, Debug, PartialEq, Reflect)]
#[reflect(Default, Debug, Clone)]
pub struct PhongMaterial {
    /// Where the lights are evaluated. [`Shading::Flat`] needs [`split_triangles`](crate::split_triangles), and is
    /// faceted without.
    pub shading: Shading,
    /// The highlight's formula.
    pub highlight: Highlight,
    /// The colour it has without any light. Like `StandardMaterial`'s, it ignores the camera's exposure.
    pub emissive: LinearRgba,
    /// How much ambient light it returns.
    pub ambient: Color,
    /// How much direct light it scatters. Its alpha is the material's opacity.
    pub diffuse: Color,
    /// The highlight's colour.
    pub specular: Color,
    /// The highlight's exponent; higher is tighter.
    pub shininess: f32,
    /// What alpha does.
    pub alpha_mode: AlphaMode,
    /// Draws and lights the back too.
    pub double_sided: bool,
    /// Reverses the culling. Set it for entities with a negative scale, as Bevy does not do that.
    pub mirrored: bool,
    /// Multiplies the diffuse map by the mesh's colours.
    pub vertex_colors: bool,
    /// Interpolates texture coordinates without perspective correction.
    pub affine: bool,
    /// How the surface gets its texture coordinates.
    pub mapping: Mapping,
    /// Multiplies ambient, diffuse and alpha.
    #[dependency]
    pub diffuse_map: Option<Handle<Image>>,
    /// A decal or light map over the diffuse map.
    #[dependency]
    pub layer_map: Option<Handle<Image>>,
    /// How the layer is combined.
    pub layer_blend: LayerBlend,
    /// Multiplies the layer's alpha.
    pub layer_opacity: f32,
    /// The layer's own mapping; without it, `mapping`.
    pub layer_mapping: Option<Mapping>,
    /// Multiplies the highlight and the reflection.
    #[dependency]
    pub specular_map: Option<Handle<Image>>,
    /// A texture whose red multiplies shininess. Load this and the maps below that hold no colours with `is_srgb` off.
    #[dependency]
    pub gloss_map: Option<Handle<Image>>,
    /// Multiplies emissive.
    #[dependency]
    pub emissive_map: Option<Handle<Image>>,
    /// A texture whose red multiplies alpha.
    #[dependency]
    pub alpha_map: Option<Handle<Image>>,
    /// A texture whose red is a height that tilts the normal. Costs four reads.
    #[dependency]
    pub bump_map: Option<Handle<Image>>,
    /// The height of white in the bump map, in object units.
    pub bump_height: f32,
    /// Tangent-space normals. The mesh needs no tangents, but they are used if it has them.
    #[dependency]
    pub normal_map: Option<Handle<Image>>,
    /// Multiplies the normal map's tilt.
    pub normal_strength: f32,
    /// Flips the normal map's green, for normal maps made for DirectX.
    pub flip_green: bool,
    /// A texture whose red is a height that moves the vertices. A mesh with hard edges or UV seams opens along them.
    #[dependency]
    pub displacement_map: Option<Handle<Image>>,
    /// The height from black to white in the displacement map, in object units.
    pub displacement_height: f32,
    /// The texel of the displacement map that stays in place.
    pub displacement_midlevel: f32,
    /// The share of ambient and diffuse that the reflection replaces. That is the camera's
    /// [`PhongSky`](crate::PhongSky), unless [`SlotSettings::set_reflection_of`] asks for the scene.
    pub reflection: Option<f32>,
    /// Multiplies the reflection.
    pub reflection_tint: Color,
    /// The reflection's blur, from 0 to 1. Needs a sky with mips.
    pub reflection_blur: f32,
    /// How each map is read: `material.slots[Slot::Bump].scale = Vec2::splat(4.0)`.
    #[dependency]
    pub slots: SlotSettings,
}

impl Default for PhongMaterial {
    fn default() -> Self {
        Self::of(&scene::Material::default(), |_, _| None)
    }
}

impl From<Color> for PhongMaterial {
    /// Sets ambient and diffuse, and blends if the colour is not opaque.
    fn from(color: Color) -> Self {
        Self {
            ambient: color,
            diffuse: color,
            alpha_mode: if color.alpha() < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque },
            ..default()
        }
    }
}

impl From<Handle<Image>> for PhongMaterial {
    /// A white material with this diffuse map.
    fn from(texture: Handle<Image>) -> Self {
        Self { diffuse_map: Some(texture), ..Color::WHITE.into() }
    }
}

impl From<Preset> for PhongMaterial {
    fn from(preset: Preset) -> Self {
        Self::of(&preset.into(), |_, _| None)
    }
}

impl PhongMaterial {
    /// The material of a document. `image` supplies the texture of each map that is switched on.
    pub(crate) fn of(source: &scene::Material, mut image: impl FnMut(Slot, &Map) -> Option<Handle<Image>>) -> Self {
        let color = |rgb: Vec3| Color::from(LinearRgba::from_vec3(rgb));
        let mut texture = |slot| {
            source
                .active_map(slot)
                .filter(|map| !matches!(map.source, MapSource::Solid { .. }))
                .and_then(|map| image(slot, map))
        };
        let (layer, normal) = (source.layer.clone().unwrap_or_default(), source.normal.clone().unwrap_or_default());
        let (displacement, reflection) =
            (source.displacement.clone().unwrap_or_default(), source.reflection.unwrap_or_default());
        Self {
            shading: source.shading,
            highlight: source.highlight,
            emissive: LinearRgba::from_vec3(source.emissive),
            ambient: color(source.ambient),
            diffuse: color(source.diffuse).with_alpha(source.opacity),
            specular: color(source.specular),
            shininess: source.shininess,
            alpha_mode: match source.alpha {
                Alpha::Opaque => AlphaMode::Opaque,
                Alpha::Mask { cutoff } => AlphaMode::Mask(cutoff),
                Alpha::Blend => AlphaMode::Blend,
            },
            double_sided: source.double_sided,
            mirrored: false,
            vertex_colors: source.vertex_colors,
            affine: source.affine,
            mapping: source.mapping.unwrap_or_default(),
            diffuse_map: texture(Slot::Diffuse),
            layer_map: texture(Slot::Layer),
            layer_blend: layer.blend,
            layer_opacity: layer.opacity,
            layer_mapping: layer.mapping,
            specular_map: texture(Slot::Specular),
            gloss_map: texture(Slot::Gloss),
            emissive_map: texture(Slot::Emissive),
            alpha_map: texture(Slot::Alpha),
            bump_map: texture(Slot::Bump),
            bump_height: source.bump.clone().unwrap_or_default().height,
            normal_map: texture(Slot::Normal),
            normal_strength: normal.strength,
            flip_green: normal.flip_green,
            displacement_map: texture(Slot::Displacement),
            displacement_height: displacement.height,
            displacement_midlevel: displacement.midlevel,
            reflection: source.reflection.filter(|reflection| reflection.enabled).map(|reflection| reflection.strength),
            reflection_tint: color(reflection.tint),
            reflection_blur: reflection.blur,
            slots: SlotSettings::of(source, texture),
        }
    }

    /// Takes over the values that differ between two other materials.
    pub(crate) fn take_changes(&mut self, old: &Self, new: &Self) {
        take_all_changes!(Self, self, old, new;
    shading, highlight, emissive, ambient, diffuse, specular, shininess, alpha_mode, double_sided, mirrored,
    vertex_colors, affine, mapping, diffuse_map, layer_map, layer_blend, layer_opacity, layer_mapping,
    specular_map, gloss_map, emissive_map, alpha_map, bump_map, bump_height, normal_map, normal_strength,
    flip_green, displacement_map, displacement_height, displacement_midlevel, reflection, reflection_tint,
    reflection_blur; except slots);
        self.slots.take_changes(&old.slots, &new.slots);
    }

    pub(crate) fn image(&self, slot: Slot) -> Option<&Handle<Image>> {
        let image = match slot {
            Slot::Diffuse => self.diffuse_map.as_ref(),
            Slot::Layer => self.layer_map.as_ref(),
            Slot::Specular => self.specular_map.as_ref(),
            Slot::Gloss => self.gloss_map.as_ref(),
            Slot::Emissive => self.emissive_map.as_ref(),
            Slot::Alpha => self.alpha_map.as_ref(),
            Slot::Bump => self.bump_map.as_ref(),
            Slot::Normal => self.normal_map.as_ref(),
            Slot::Displacement => self.displacement_map.as_ref(),
            later => self.slots.image(later),
        };
        image.filter(|_| self.slots[slot].solid.is_none())
    }

    /// Whether the slot has a map, and the map an effect under this shading.
    pub(crate) fn reads(&self, slot: Slot) -> bool {
        let lights_fragments = matches!(self.shading, Shading::Smooth | Shading::Faceted);
        self.has_map(slot) && (lights_fragments || !slot.info().needs_fragment_lighting)
    }

    pub(crate) fn read_image(&self, slot: Slot) -> Option<&Handle<Image>> {
        self.image(slot).filter(|_| self.reads(slot))
    }

    pub(crate) fn mapping_of(&self, slot: Slot) -> &Mapping {
        self.layer_mapping.as_ref().filter(|_| slot == Slot::Layer).unwrap_or(&self.mapping)
    }

    /// Whether the slot's texture is wrapped around a globe.
    pub(crate) fn is_polar(&self, slot: Slot) -> bool {
        let has_poles = match self.mapping_of(slot).projection {
            UvProjection::Mesh => self.slots.hints().is_globe,
            other => other == UvProjection::Spherical,
        };
        has_poles && self.image(slot).is_some() && (!self.slots[slot].second_uvs || slot == Slot::Displacement)
    }

    /// The kind of texture that it needs of the scene.
    pub(crate) fn reflection(&self) -> Option<ReflectionOf> {
        Some(self.slots.reflection_of()).filter(|shown| self.reflection.is_some() && *shown != ReflectionOf::Sky)
    }

    /// Whether its fragments are blended in the order of their depths.
    pub(crate) fn is_transparent(&self) -> bool {
        self.alpha_mode == AlphaMode::Blend && !self.slots.hints().is_guide
    }

    pub(crate) fn has_hook(&self, hook: Hook) -> bool {
        self.slots.shader().is_some_and(|shader| shader.program.has(hook))
    }

    pub(crate) fn reads_time(&self) -> bool {
        self.slots.shader().is_some_and(|shader| shader.program.reads_time())
    }

    pub(crate) fn moves_vertices(&self) -> bool {
        self.has_map(Slot::Displacement) || self.has_hook(Hook::Vertex)
    }

    /// Whether it cuts or moves its surface, and so shapes its shadow.
    pub(crate) fn shapes_shadow(&self) -> bool {
        self.alpha_mode != AlphaMode::Opaque || self.moves_vertices()
    }

    pub(crate) fn has_map(&self, slot: Slot) -> bool {
        self.image(slot).is_some() || (self.slots[slot].solid.is_some() && slot != Slot::Normal)
    }
}
