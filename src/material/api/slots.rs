//! How a material's maps are read, and its other settings that have no field of their own.

use std::ops::{Index, IndexMut};

use bevy::asset::{UntypedAssetId, VisitAssetDependencies};
use bevy::prelude::*;

use super::map_settings::MapSettings;
use super::shader::PhongShader;
use crate::scene::{self, Outline, ReflectionOf, Slot};

/// Gives `own` the fields of `new` that differ from those of `old`. It does not compile unless every field is named.
macro_rules! take_all_changes {
    ($type:ident, $own:expr, $old:expr, $new:expr; $($field:ident),*; except $($other:ident),*) => {{
        let $type { $($field,)* $($other: _,)* } = $new;
        $(if $old.$field != *$field {
            $own.$field.clone_from($field);
        })*
    }};
}
pub(super) use take_all_changes;

/// [`MapSettings`] for each [`Slot`], and the settings for which `PhongMaterial` has no field.
#[derive(Clone, Debug, Default, PartialEq, Reflect)]
pub struct SlotSettings([MapSettings; Slot::ALL.len()], ExtraFields);

/// The first slot for whose image `PhongMaterial` has no field.
const FIRST_ADDED_SLOT: usize = Slot::Occlusion as usize;

/// A program may write out every field of a `PhongMaterial`, so a new one would break it.
#[derive(Clone, Debug, Default, PartialEq, Reflect)]
struct ExtraFields {
    /// The images of the slots from [`FIRST_ADDED_SLOT`] on.
    images: [Option<Handle<Image>>; Slot::ALL.len() - FIRST_ADDED_SLOT],
    is_glow_colored: bool,
    is_reflection_masked: bool,
    is_reflection_additive: bool,
    is_ambient_untextured: bool,
    reflection_fresnel: f32,
    reflection_of: Option<ReflectionOf>,
    makes_mips: bool,
    lightmap_exposure: Option<f32>,
    /// The colour, and in w the width.
    outline: Option<Vec4>,
    shader: Option<PhongShader>,
    hints: Hints,
}

/// What the plugin knows of the materials that it makes itself.
#[derive(Clone, Debug, Default, PartialEq, Reflect)]
pub(crate) struct Hints {
    /// The textures whose colours are multiplied by alpha. They are named, as a game may put others in their slots.
    pub(crate) weighted: Vec<(Slot, AssetId<Image>)>,
    /// A texture whose mips hold covered shares, and its slot.
    pub(crate) covering: Option<(Slot, AssetId<Image>)>,
    /// Whether the mesh's own coordinates end in poles.
    pub(crate) is_globe: bool,
    /// A guide in the editor. It takes no light, no reflection shows it, and it is not worth ordering at each pixel.
    pub(crate) is_guide: bool,
    /// Whether it draws the outline of the material that it is a copy of.
    pub(crate) is_hull: bool,
    /// The height in pixels of the retro look's image, if vertices snap to those.
    pub(crate) snap_lines: Option<u32>,
    /// The layers of its entities' lightmaps, if a scene's bake made those. Otherwise 0.
    pub(crate) lightmap_layers: u8,
}

impl SlotSettings {
    pub(crate) fn of(source: &scene::Material, mut image: impl FnMut(Slot) -> Option<Handle<Image>>) -> Self {
        let reflection = source.reflection.unwrap_or_default();
        let mut slots = Self(
            Slot::ALL.map(|slot| source.active_map(slot).map(MapSettings::of).unwrap_or_default()),
            ExtraFields {
                images: std::array::from_fn(|index| image(Slot::ALL[FIRST_ADDED_SLOT + index])),
                is_glow_colored: source.colored_glow,
                is_reflection_masked: reflection.masked,
                is_reflection_additive: reflection.additive,
                is_ambient_untextured: !source.textured_ambient,
                reflection_fresnel: reflection.fresnel,
                ..default()
            },
        );
        slots.set_reflection_of(reflection.of);
        slots.set_outline(source.outline);
        slots
    }

    /// The image of a slot for which `PhongMaterial` has no field.
    pub(super) fn image(&self, slot: Slot) -> Option<&Handle<Image>> {
        self.1.images[(slot as usize).checked_sub(FIRST_ADDED_SLOT)?].as_ref()
    }

    pub(crate) fn hints(&self) -> &Hints {
        &self.1.hints
    }

    pub(crate) fn hints_mut(&mut self) -> &mut Hints {
        &mut self.1.hints
    }

    /// Takes over the settings that differ between two others.
    pub(crate) fn take_changes(&mut self, old: &Self, new: &Self) {
        fn take<T: Clone + PartialEq>(own: &mut T, old: &T, new: &T) {
            if old != new {
                own.clone_from(new);
            }
        }
        Slot::ALL.into_iter().for_each(|slot| take(&mut self[slot], &old[slot], &new[slot]));
        take_all_changes!(ExtraFields, self.1, old.1, &new.1;
    is_glow_colored, is_reflection_masked, reflection_fresnel, reflection_of, makes_mips,
    is_reflection_additive, is_ambient_untextured, lightmap_exposure, outline, hints; except images, shader);
        match (&mut self.1.shader, &old.1.shader, &new.1.shader) {
            (Some(own), Some(old), Some(new)) => *own = own.with_changes(old, new),
            (own, old, new) => take(own, old, new),
        }
        for ((own, old), new) in self.1.images.iter_mut().zip(&old.1.images).zip(&new.1.images) {
            take(own, old, new);
        }
    }

    /// The material's own shader, if its file names one.
    pub fn shader(&self) -> Option<&PhongShader> {
        self.1.shader.as_ref()
    }

    /// [`Self::shader`], to set its parameters.
    pub fn shader_mut(&mut self) -> Option<&mut PhongShader> {
        self.1.shader.as_mut()
    }

    /// Sets [`Self::shader`], such as to that of another material.
    pub fn set_shader(&mut self, shader: Option<PhongShader>) {
        self.1.shader = shader;
    }

    /// The line around the silhouette.
    pub fn outline(&self) -> Option<Outline> {
        self.1.outline.map(|own| Outline { color: own.xyz(), width: own.w })
    }

    /// Sets [`Self::outline`]. Each entity with the material gets a child that draws the mesh again. On a mesh that is
    /// not from a scene, the line has gaps at hard edges.
    pub fn set_outline(&mut self, outline: Option<Outline>) {
        self.1.outline = outline.filter(|own| own.width > 0.0).map(|own| own.color.extend(own.width));
    }

    /// Whether [`PhongsmithPlugin`](crate::PhongsmithPlugin) adds mips to the material's uncompressed textures.
    pub fn makes_mips(&self) -> bool {
        self.1.makes_mips
    }

    /// Sets [`Self::makes_mips`]. The images themselves are changed, for all that use them.
    pub fn set_makes_mips(&mut self, makes_mips: bool) {
        self.1.makes_mips = makes_mips;
    }

    /// Multiplies the entity's `Lightmap`, as the field of that name does in a `StandardMaterial`.
    pub fn lightmap_exposure(&self) -> f32 {
        self.1.lightmap_exposure.unwrap_or(1.0)
    }

    /// Sets [`Self::lightmap_exposure`].
    pub fn set_lightmap_exposure(&mut self, exposure: f32) {
        self.1.lightmap_exposure = (exposure != 1.0).then_some(exposure);
    }

    /// What the material's reflection shows.
    pub fn reflection_of(&self) -> ReflectionOf {
        self.1.reflection_of.unwrap_or(ReflectionOf::Sky)
    }

    /// Sets [`Self::reflection_of`]. Any but the sky has the scene drawn again for each entity with this material.
    pub fn set_reflection_of(&mut self, shown: ReflectionOf) {
        self.1.reflection_of = (shown != ReflectionOf::Sky).then_some(shown);
    }

    /// How much of Schlick's Fresnel term the reflection has, from 0 to 1. At 1 it is a full mirror at grazing angles.
    pub fn reflection_fresnel(&self) -> f32 {
        self.1.reflection_fresnel
    }

    /// Sets [`Self::reflection_fresnel`].
    pub fn set_reflection_fresnel(&mut self, fresnel: f32) {
        self.1.reflection_fresnel = fresnel;
    }

    /// The texture whose red multiplies the ambient term.
    pub fn occlusion_map(&self) -> Option<&Handle<Image>> {
        self.image(Slot::Occlusion)
    }

    /// Sets [`Self::occlusion_map`]. Load it with `is_srgb` off.
    pub fn set_occlusion_map(&mut self, image: Option<Handle<Image>>) {
        self.1.images[Slot::Occlusion as usize - FIRST_ADDED_SLOT] = image;
    }

    /// The texture that adds to the ambient light. At 1 and the default exposure, a white surface is white.
    pub fn light_map(&self) -> Option<&Handle<Image>> {
        self.image(Slot::Light)
    }

    /// Sets [`Self::light_map`].
    pub fn set_light_map(&mut self, image: Option<Handle<Image>>) {
        self.1.images[Slot::Light as usize - FIRST_ADDED_SLOT] = image;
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

    /// Whether the reflection is added without taking its share from ambient and diffuse.
    pub(crate) fn is_reflection_additive(&self) -> bool {
        self.1.is_reflection_additive
    }

    /// Whether the diffuse map and the mesh's colours leave ambient alone.
    pub(crate) fn is_ambient_untextured(&self) -> bool {
        self.1.is_ambient_untextured
    }
}

impl VisitAssetDependencies for SlotSettings {
    fn visit_dependencies(&self, visit: &mut impl FnMut(UntypedAssetId)) {
        self.1.images.iter().for_each(|image| image.visit_dependencies(visit));
        self.1.shader.iter().flat_map(PhongShader::images).for_each(|image| image.visit_dependencies(visit));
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
