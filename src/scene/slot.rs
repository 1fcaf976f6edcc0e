//! The table of a material's texture slots, from which loading, binding, the forms and dropped files all work.
//!
//! A new slot is a row here, a field of `Material`, its entries in `shaders/material.wgsl`, its term in
//! `shaders/surface.wgsl`, and its MTL keyword in `formats/obj/export.rs`. A row's position is its index in the uniform
//! and its texture's binding.

use bevy::reflect::Reflect;

use super::{Map, Material};

/// What a slot's texels mean.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SlotData {
    Color,
    /// One channel that multiplies something.
    Factor,
    Height,
    Normal,
}

/// A row of the table.
pub(crate) struct SlotInfo {
    /// The slot's name in messages and, in capitals, in shader definitions.
    pub(crate) name: &'static str,
    pub(crate) data: SlotData,
    /// Where a GPU has too few bindings, the highest numbers are left out. Displacement must be 0, as the vertex stage
    /// sees only the first sampler.
    pub(crate) priority: u8,
    /// Whether flat and Gouraud shading ignore it.
    pub(crate) needs_fragment_lighting: bool,
    /// The generated source that it shows when it is first switched on.
    pub(crate) first_pattern: &'static str,
    /// The words by which a file's name asks for it.
    pub(crate) file_words: &'static [&'static str],
}

/// Each row is a variant, the field of `Material` that holds its map, its description and its [`SlotInfo`].
macro_rules! slots {
    ($($variant:ident in $field:ident $(.$map:ident)?: $description:literal $info:tt)*) => {
        /// The places in a material that take a map.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
        #[non_exhaustive]
        pub enum Slot {
            $(#[doc = $description] $variant,)*
        }

        impl Slot {
            pub(crate) const ALL: [Self; [$(Self::$variant),*].len()] = [$(Self::$variant),*];

            pub(crate) fn info(self) -> &'static SlotInfo {
                match self {
                    $(Self::$variant => &SlotInfo $info,)*
                }
            }

            pub(crate) fn description(self) -> &'static str {
                match self {
                    $(Self::$variant => $description,)*
                }
            }
        }

        impl Material {
            pub(crate) fn map(&self, slot: Slot) -> Option<&Map> {
                match slot {
                    $(Slot::$variant => self.$field.as_ref()$(.map(|settings| &settings.$map))?,)*
                }
            }

            /// The slot's map, which is made if there is none.
            pub(crate) fn map_entry(&mut self, slot: Slot) -> &mut Map {
                match slot {
                    $(Slot::$variant => &mut (*self.$field.get_or_insert_default())$(.$map)?,)*
                }
            }

            pub(crate) fn clear_map(&mut self, slot: Slot) {
                match slot {
                    $(Slot::$variant => self.$field = None,)*
                }
            }
        }
    };
}

slots! {
    Diffuse in diffuse_map: "Multiplies ambient and diffuse, and its alpha the opacity" {
        name: "diffuse", data: SlotData::Color, priority: 1, needs_fragment_lighting: false, first_pattern: "UvGrid",
        file_words: &["diffuse", "diff", "albedo", "basecolor", "color", "colour", "col", "d"],
    }
    Layer in layer.map: "A decal or stain over the diffuse map" {
        name: "layer", data: SlotData::Color, priority: 5, needs_fragment_lighting: false, first_pattern: "Noise",
        file_words: &[],
    }
    Specular in specular_map: "Multiplies the highlight and the reflection" {
        name: "specular", data: SlotData::Color, priority: 8, needs_fragment_lighting: false, first_pattern: "Checker",
        file_words: &["specular", "spec", "reflection", "refl", "s"],
    }
    Gloss in gloss_map: "Multiplies shininess" {
        name: "gloss", data: SlotData::Factor, priority: 10, needs_fragment_lighting: true, first_pattern: "Noise",
        file_words: &["gloss", "glossiness", "shininess", "smoothness"],
    }
    Emissive in emissive_map: "Multiplies emissive" {
        name: "emissive", data: SlotData::Color, priority: 4, needs_fragment_lighting: false, first_pattern: "Checker",
        file_words: &["emissive", "emission", "emit", "glow"],
    }
    Alpha in alpha_map: "Multiplies the opacity" {
        name: "alpha", data: SlotData::Factor, priority: 2, needs_fragment_lighting: false, first_pattern: "Checker",
        file_words: &["alpha", "opacity", "mask", "transparency"],
    }
    Bump in bump.map: "Heights that tilt the normals" {
        name: "bump", data: SlotData::Height, priority: 7, needs_fragment_lighting: true, first_pattern: "Bricks",
        file_words: &["bump", "height", "h"],
    }
    Normal in normal.map: "Normals from a texture, in tangent space" {
        name: "normal", data: SlotData::Normal, priority: 3, needs_fragment_lighting: true, first_pattern: "Bricks",
        file_words: &["normal", "normals", "normalgl", "normaldx", "nor", "norm", "nrm", "nrml", "tangent", "n"],
    }
    Displacement in displacement.map: "Heights that move the vertices; the mesh needs subdividing" {
        name: "displacement", data: SlotData::Height, priority: 0, needs_fragment_lighting: false, first_pattern: "Noise",
        file_words: &["displacement", "displace", "disp"],
    }
    Occlusion in occlusion_map: "Multiplies ambient, to darken creases" {
        name: "occlusion", data: SlotData::Factor, priority: 9, needs_fragment_lighting: false, first_pattern: "Noise",
        file_words: &["ao", "occlusion", "ambientocclusion"],
    }
    Light in light_map: "Baked light, which adds to the scene's ambient light" {
        name: "light", data: SlotData::Color, priority: 6, needs_fragment_lighting: false, first_pattern: "Noise",
        file_words: &["lightmap"],
    }
}

impl Slot {
    pub(crate) fn name(self) -> &'static str {
        self.info().name
    }

    /// The name with a capital.
    pub(crate) fn title(self) -> String {
        self.name()[..1].to_uppercase() + &self.name()[1..]
    }
}

impl Material {
    /// All maps, whether switched on or off.
    pub(crate) fn maps(&self) -> impl Iterator<Item = (Slot, &Map)> {
        Slot::ALL.into_iter().filter_map(|slot| Some((slot, self.map(slot)?)))
    }

    pub(crate) fn active_map(&self, slot: Slot) -> Option<&Map> {
        self.map(slot).filter(|map| map.enabled)
    }
}
