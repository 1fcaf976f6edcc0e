//! The material as a game sees it.

use std::ops::{Index, IndexMut};

use bevy::asset::{UntypedAssetId, VisitAssetDependencies};
use bevy::color::Alpha as _;
use bevy::prelude::*;

use crate::scene::{
    self, Alpha, Filter, Highlight, LayerBlend, Map, MapSource, Mapping, Preset, Shading, Slot, SolidPattern, Wrap,
};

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
    /// Set this for entities with a negative scale, as Bevy does not turn their culling round.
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
    /// Its red multiplies shininess. Load this and the maps below that hold no colours with `is_srgb` off.
    #[dependency]
    pub gloss_map: Option<Handle<Image>>,
    /// Multiplies emissive.
    #[dependency]
    pub emissive_map: Option<Handle<Image>>,
    /// Its red multiplies alpha.
    #[dependency]
    pub alpha_map: Option<Handle<Image>>,
    /// Its red is a height that tilts the normal. Costs four reads.
    #[dependency]
    pub bump_map: Option<Handle<Image>>,
    /// The height of white in the bump map, in object units.
    pub bump_height: f32,
    /// Tangent-space normals. The mesh needs no tangents, but they are used if it has them.
    #[dependency]
    pub normal_map: Option<Handle<Image>>,
    /// Multiplies the normal map's tilt.
    pub normal_strength: f32,
    /// For normal maps made for DirectX.
    pub flip_green: bool,
    /// Its red is a height that moves the vertices. A mesh with hard edges or UV seams opens along them.
    #[dependency]
    pub displacement_map: Option<Handle<Image>>,
    /// From black to white in the displacement map, in object units.
    pub displacement_height: f32,
    /// The texel of the displacement map that stays in place.
    pub displacement_midlevel: f32,
    /// The share of ambient and diffuse that the camera's [`PhongSky`](crate::PhongSky) replaces.
    pub reflection: Option<f32>,
    /// Multiplies the reflection.
    pub reflection_tint: Color,
    /// From 0, a mirror, to 1. Needs a sky with mips.
    pub reflection_blur: f32,
    /// How each map is read: `material.slots[Slot::Bump].scale = Vec2::splat(4.0)`.
    #[dependency]
    pub slots: SlotSettings,
}

/// [`MapSettings`] for each [`Slot`], and the settings for which [`PhongMaterial`] has no field.
#[derive(Clone, Debug, Default, PartialEq, Reflect)]
pub struct SlotSettings([MapSettings; Slot::ALL.len()], Additions);

/// A program may write out every field of a `PhongMaterial`, so a new one would break it.
#[derive(Clone, Debug, Default, PartialEq, Reflect)]
struct Additions {
    occlusion_map: Option<Handle<Image>>,
    is_glow_colored: bool,
    is_reflection_masked: bool,
}

impl SlotSettings {
    /// The picture whose red multiplies the ambient term.
    pub fn occlusion_map(&self) -> Option<&Handle<Image>> {
        self.1.occlusion_map.as_ref()
    }

    /// Sets [`Self::occlusion_map`]. Load it with `is_srgb` off.
    pub fn set_occlusion_map(&mut self, picture: Option<Handle<Image>>) {
        self.1.occlusion_map = picture;
    }

    /// Whether the diffuse map and the mesh's colours multiply emissive too.
    pub fn is_glow_colored(&self) -> bool {
        self.1.is_glow_colored
    }

    /// Sets [`Self::is_glow_colored`].
    pub fn set_glow_colored(&mut self, is_colored: bool) {
        self.1.is_glow_colored = is_colored;
    }

    /// Whether the specular map's alpha multiplies the reflection's strength.
    pub fn is_reflection_masked(&self) -> bool {
        self.1.is_reflection_masked
    }

    /// Sets [`Self::is_reflection_masked`].
    pub fn set_reflection_masked(&mut self, is_masked: bool) {
        self.1.is_reflection_masked = is_masked;
    }
}

impl VisitAssetDependencies for SlotSettings {
    fn visit_dependencies(&self, visit: &mut impl FnMut(UntypedAssetId)) {
        self.1.occlusion_map.visit_dependencies(visit);
    }
}

impl Index<Slot> for SlotSettings {
    type Output = MapSettings;

    fn index(&self, slot: Slot) -> &MapSettings {
        &self.0[slot as usize]
    }
}

impl IndexMut<Slot> for SlotSettings {
    fn index_mut(&mut self, slot: Slot) -> &mut MapSettings {
        &mut self.0[slot as usize]
    }
}

/// How one map is read.
#[derive(Clone, Debug, PartialEq, Reflect)]
#[non_exhaustive]
pub struct MapSettings {
    /// Replaces the image's own sampler.
    pub sampler: Option<MapSampler>,
    /// The colour outside for [`Wrap::Border`].
    pub border: LinearRgba,
    /// Tiling, after the mapping's. The origin is the picture's bottom left.
    pub scale: Vec2,
    /// Turns the coordinates anticlockwise, in degrees.
    pub rotation: f32,
    /// Added last.
    pub offset: Vec2,
    /// Reads `Mesh::ATTRIBUTE_UV_1`, bypassing the mapping.
    pub second_uvs: bool,
    /// Takes the place of the image.
    pub solid: Option<SolidTexture>,
}

/// Wrapping and filtering for one map. Build it with `..default()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
pub struct MapSampler {
    /// What lies outside 0…1 along u and v.
    pub wrap: (Wrap, Wrap),
    /// How texels are blended.
    pub filter: Filter,
    /// From 1 to 16; only trilinear filtering uses it.
    pub anisotropy: u16,
}

/// A pattern through the object's space. It costs about as much as ten texture reads. Build it with `..default()`.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
pub struct SolidTexture {
    /// The formula.
    pub pattern: SolidPattern,
    /// Features in one object unit.
    pub scale: f32,
    /// How far noise bends the veins or rings.
    pub turbulence: f32,
    /// The colour at 0. Maps that hold no colours take the pattern's value itself.
    pub low: LinearRgba,
    /// The colour at 1.
    pub high: LinearRgba,
}

impl Default for SolidTexture {
    fn default() -> Self {
        Self {
            pattern: SolidPattern::Marble,
            scale: 3.0,
            turbulence: 1.0,
            low: LinearRgba::BLACK,
            high: LinearRgba::WHITE,
        }
    }
}

impl Default for MapSampler {
    fn default() -> Self {
        Self::of(&Map::default())
    }
}

impl MapSampler {
    fn of(map: &Map) -> Self {
        Self { wrap: map.wrap, filter: map.filter, anisotropy: map.anisotropy as u16 }
    }
}

impl Default for MapSettings {
    fn default() -> Self {
        let plain = Self::of(&Map::default());
        Self { sampler: None, ..plain }
    }
}

impl MapSettings {
    fn of(map: &Map) -> Self {
        let solid = match map.source {
            MapSource::Solid { pattern, scale, turbulence, low, high } => Some(SolidTexture {
                pattern,
                scale,
                turbulence,
                low: LinearRgba::from_vec3(low),
                high: LinearRgba::from_vec3(high),
            }),
            _ => None,
        };
        let Map { scale, rotation, offset, second_uvs, .. } = *map;
        Self {
            sampler: Some(MapSampler::of(map)),
            border: LinearRgba::from_vec4(map.border),
            scale,
            rotation,
            offset,
            second_uvs,
            solid,
        }
    }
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
    fn from(picture: Handle<Image>) -> Self {
        Self { diffuse_map: Some(picture), ..Color::WHITE.into() }
    }
}

impl From<Preset> for PhongMaterial {
    fn from(preset: Preset) -> Self {
        Self::of(&preset.into(), |_, _| None)
    }
}

impl PhongMaterial {
    /// The material of a document. `image` supplies the picture of each map that is switched on.
    pub(crate) fn of(source: &scene::Material, mut image: impl FnMut(Slot, &Map) -> Option<Handle<Image>>) -> Self {
        let color = |rgb: Vec3| Color::from(LinearRgba::from_vec3(rgb));
        let mut picture = |slot| {
            source
                .active_map(slot)
                .filter(|map| !matches!(map.source, MapSource::Solid { .. }))
                .and_then(|map| image(slot, map))
        };
        let (layer, normal) = (source.layer.clone().unwrap_or_default(), source.normal.clone().unwrap_or_default());
        let (displacement, mirror) =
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
            mapping: Mapping::default(),
            diffuse_map: picture(Slot::Diffuse),
            layer_map: picture(Slot::Layer),
            layer_blend: layer.blend,
            layer_opacity: layer.opacity,
            layer_mapping: layer.mapping,
            specular_map: picture(Slot::Specular),
            gloss_map: picture(Slot::Gloss),
            emissive_map: picture(Slot::Emissive),
            alpha_map: picture(Slot::Alpha),
            bump_map: picture(Slot::Bump),
            bump_height: source.bump.clone().unwrap_or_default().height,
            normal_map: picture(Slot::Normal),
            normal_strength: normal.strength,
            flip_green: normal.flip_green,
            displacement_map: picture(Slot::Displacement),
            displacement_height: displacement.height,
            displacement_midlevel: displacement.midlevel,
            reflection: source.reflection.filter(|mirror| mirror.enabled).map(|mirror| mirror.strength),
            reflection_tint: color(mirror.tint),
            reflection_blur: mirror.blur,
            slots: SlotSettings(
                Slot::ALL.map(|slot| source.active_map(slot).map(MapSettings::of).unwrap_or_default()),
                Additions {
                    occlusion_map: picture(Slot::Occlusion),
                    is_glow_colored: source.colored_glow,
                    is_reflection_masked: mirror.masked,
                },
            ),
        }
    }

    pub(crate) fn image(&self, slot: Slot) -> Option<&Handle<Image>> {
        let image = match slot {
            Slot::Diffuse => &self.diffuse_map,
            Slot::Layer => &self.layer_map,
            Slot::Specular => &self.specular_map,
            Slot::Gloss => &self.gloss_map,
            Slot::Emissive => &self.emissive_map,
            Slot::Alpha => &self.alpha_map,
            Slot::Bump => &self.bump_map,
            Slot::Normal => &self.normal_map,
            Slot::Displacement => &self.displacement_map,
            Slot::Occlusion => &self.slots.1.occlusion_map,
        };
        image.as_ref().filter(|_| self.slots[slot].solid.is_none())
    }

    /// Whether the slot has a map, and the map an effect under this shading.
    pub(super) fn reads(&self, slot: Slot) -> bool {
        let lights_fragments = matches!(self.shading, Shading::Smooth | Shading::Faceted);
        self.has_map(slot) && (lights_fragments || !matches!(slot, Slot::Bump | Slot::Normal | Slot::Gloss))
    }

    pub(crate) fn has_map(&self, slot: Slot) -> bool {
        self.image(slot).is_some() || (self.slots[slot].solid.is_some() && slot != Slot::Normal)
    }
}
