//! What a node draws.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};
use std::hash::{DefaultHasher, Hash};
use std::str::FromStr;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::schema::Fault;
use super::{Mapping, Value, limits};

record! {
    /// A mesh with its material and mapping.
    pub struct MeshInstance {
        /// Where the triangles come from.
        pub source: MeshSource = MeshSource::Cuboid { size: Vec3::ONE },
        /// A name among the scene's materials; without it, a model's own materials or the default one.
        pub material: Option<String> = None,
        /// Other materials for some faces, by slot: a side of a shape such as `top`, or a model's own material name.
        pub materials: BTreeMap<String, String> = BTreeMap::new(),
        /// How the surface gets its texture coordinates.
        pub mapping: Mapping = Mapping::default(),
        /// The share of the triangles that it is simplified to, before it is subdivided.
        pub detail: f32 = 1.0 => 1e-6..=1.0,
        /// Each level splits every triangle in four and keeps the shape.
        pub subdivisions: u32 = 0 => 0..=limits::SUBDIVISIONS,
        /// Whether it is drawn into shadow maps.
        pub cast_shadows: bool = true,
        /// Whether shadows fall on it.
        pub receive_shadows: bool = true,
        /// Whether it takes part in baking light. Off, it is lit by the probes.
        pub(crate) r#static: bool = true,
        pub(crate) uvs: Option<EditedUvs> = None,
        /// Made before any subdivision.
        pub(crate) second_uvs: Option<EditedUvs> = None,
        pub(crate) marks: Option<UvMarks> = None,
    }
}

impl MeshInstance {
    /// The names of all its materials.
    pub(crate) fn material_names(&self) -> impl Iterator<Item = &String> {
        self.material.iter().chain(self.materials.values())
    }

    pub(crate) fn material_names_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.material.iter_mut().chain(self.materials.values_mut())
    }
}

impl From<MeshSource> for MeshInstance {
    fn from(source: MeshSource) -> Self {
        Self { source, ..Self::default() }
    }
}

choice! {
    /// Where triangles come from. Shapes are centred on the origin, with Y as their axis.
    pub enum MeshSource {
        /// A model file.
        File {
            /// The file.
            path: String = String::new(),
            /// One part by name, in its own space; when empty, the whole model.
            part: String = String::new(),
        },
        /// Two triangles in XZ that face +Y.
        Plane {
            /// The size along X and Z.
            size: Vec2 = Vec2::splat(2.0),
        },
        /// A box.
        Cuboid {
            /// The size along X, Y and Z.
            size: Vec3 = Vec3::ONE,
        },
        /// A sphere of meridians and parallels.
        Sphere {
            /// The radius.
            radius: f32 = 0.5,
            /// Steps around Y.
            sectors: u32 = 48 => 3..=2048,
            /// Steps from pole to pole.
            rings: u32 = 24 => 2..=2048,
        },
        /// A closed cylinder.
        Cylinder {
            /// The radius.
            radius: f32 = 0.5,
            /// The height.
            height: f32 = 1.0,
            /// Steps around Y.
            sectors: u32 = 48 => 3..=2048,
        },
        /// A closed cone with its tip up.
        Cone {
            /// The radius of its base.
            radius: f32 = 0.5,
            /// The height.
            height: f32 = 1.0,
            /// Steps around Y.
            sectors: u32 = 48 => 3..=2048,
        },
        /// A ring.
        Torus {
            /// The distance from the centre to the middle of the tube.
            radius: f32 = 0.5,
            /// The tube's radius.
            tube: f32 = 0.2,
            /// Steps around Y.
            sectors: u32 = 48 => 3..=2048,
            /// Steps around the tube.
            rings: u32 = 24 => 3..=2048,
        },
        /// Twenty flat faces.
        Icosahedron {
            /// The distance from the centre to a corner.
            radius: f32 = 0.5,
        },
        /// A wedge that rises towards −Z.
        Ramp {
            /// The size along X, Y and Z.
            size: Vec3 = Vec3::new(1.0, 1.0, 2.0),
        },
        /// Solid steps that rise towards −Z.
        Stairs {
            /// The size along X, Y and Z.
            size: Vec3 = Vec3::new(1.0, 1.0, 2.0),
            /// The number of steps.
            steps: u32 = 6 => 1..=2048,
        },
        /// A wall with a round-topped opening through it along Z.
        Arch {
            /// The size along X, Y and Z.
            size: Vec3 = Vec3::new(2.0, 2.5, 0.5),
            /// What is left of the wall beside and above the opening.
            thickness: f32 = 0.3,
            /// Steps along the round top.
            sectors: u32 = 16 => 2..=2048,
        },
        /// One triangle with a colour at each corner.
        Triangle {
            /// The corners, anticlockwise as seen from the front.
            corners: [Vec3; 3] = [Vec3::new(-0.5, -0.5, 0.0), Vec3::new(0.5, -0.5, 0.0), Vec3::new(0.0, 0.5, 0.0)],
            /// The linear colour of each corner.
            colors: [Vec3; 3] = Vec3::AXES,
        },
    }
}

impl MeshSource {
    /// The size of a shape that is a box's.
    pub(crate) fn box_size_mut(&mut self) -> Option<&mut Vec3> {
        match self {
            Self::Cuboid { size } | Self::Ramp { size } | Self::Stairs { size, .. } | Self::Arch { size, .. } => {
                Some(size)
            }
            _ => None,
        }
    }
}

record! {
    /// Texture coordinates that replace a mesh's own.
    pub(crate) struct EditedUvs {
        /// Identifies the triangles that the edits were made for; see `Shape::fingerprint`.
        pub(crate) fingerprint: u64 = 0,
        /// The level of subdivision that they were made at.
        pub(crate) subdivisions: u32 = 0 => 0..=limits::SUBDIVISIONS,
        /// Takes the place of the two lists, where it can.
        pub(crate) recipe: Option<UvRecipe> = None,
        /// u and v of each point.
        pub(crate) points: Numbers<f32> = Numbers::default(),
        /// The point of each triangle corner.
        pub(crate) corners: Numbers<u32> = Numbers::default(),
    }
}

record! {
    /// A layout told by how it was made: a mapping's coordinates, with islands and then single points moved.
    pub(crate) struct UvRecipe {
        pub(crate) mapping: Mapping = Mapping::default(),
        /// A primitive as it was when the mapping was applied.
        pub(crate) shape: Option<MeshSource> = None,
        /// A triangle of each island that was moved.
        pub(crate) islands: Numbers<u32> = Numbers::default(),
        /// The transform of each of those islands: where the u axis, the v axis and the origin went.
        pub(crate) transforms: Numbers<f32> = Numbers::default(),
        /// A triangle corner at each point that was moved alone.
        pub(crate) corners: Numbers<u32> = Numbers::default(),
        /// u and v for each of those.
        pub(crate) places: Numbers<f32> = Numbers::default(),
    }
}

record! {
    /// What guides unwrapping and relaxing. Corners are numbered 3 · triangle + corner.
    pub(crate) struct UvMarks {
        /// The mesh's fingerprint, as in [`EditedUvs`].
        pub(crate) fingerprint: u64 = 0,
        pub(crate) subdivisions: u32 = 0 => 0..=limits::SUBDIVISIONS,
        /// The corner at which each edge that is to be cut begins.
        pub(crate) seams: Numbers<u32> = Numbers::default(),
        /// A corner at each point that is to stay.
        pub(crate) pins: Numbers<u32> = Numbers::default(),
    }
}

/// A long list, shared between clones and written as one string so that it takes one line.
#[derive(Clone, Debug, Default)]
pub(crate) struct Numbers<T>(pub(crate) Arc<Vec<T>>);

impl<T: PartialEq> PartialEq for Numbers<T> {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0 == other.0
    }
}

impl<T> FromIterator<T> for Numbers<T> {
    fn from_iter<I: IntoIterator<Item = T>>(numbers: I) -> Self {
        Self(Arc::new(numbers.into_iter().collect()))
    }
}

whole_fields!([T] Numbers<T>);

impl<T: Value> Value for Numbers<T> {
    fn check(&self) -> Result<(), Fault> {
        self.0.check()
    }

    /// Hashes by address, as reading the list would cost too much. A cache must keep the list alive beside its key.
    fn hash_into(&self, hasher: &mut DefaultHasher) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}

impl<T: Display> Serialize for Numbers<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut text = String::new();
        for number in self.0.iter() {
            crate::system::yield_in_loop();
            write!(text, "{number} ").map_err(serde::ser::Error::custom)?;
        }
        serializer.serialize_str(text.trim_end())
    }
}

impl<'de, T: FromStr> Deserialize<'de> for Numbers<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = |word: &str| word.parse().map_err(|_| de::Error::custom(format!("{word:?} is not a number")));
        let text = String::deserialize(deserializer)?;
        Ok(Self(Arc::new(
            text.split_whitespace()
                .inspect(|_| crate::system::yield_in_loop())
                .map(number)
                .collect::<Result<_, _>>()?,
        )))
    }
}
