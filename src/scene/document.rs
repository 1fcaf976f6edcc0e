//! The scene and the settings that belong to its camera.

use std::collections::BTreeMap;
use std::fmt;
use std::hash::DefaultHasher;
use std::sync::Arc;

use glam::{Mat3, Quat, Vec3};
use serde::de::{self, Deserializer, MapAccess};
use serde::{Deserialize, Serialize};

use super::{Bloom, Fog, Material, Node, Retro, Value};

/// The version of the file format.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Version(pub(crate) u32);

impl Version {
    pub(crate) const CURRENT: Self = Self(1);

    pub(crate) fn absent() -> Self {
        Self(0)
    }
}

no_fields!(Version);

impl Value for Version {
    const ALWAYS_WRITTEN: bool = true;

    fn hash_into(&self, _: &mut DefaultHasher) {}
}

record! {
    /// A whole scene. Clones share their nodes and materials, so they are cheap.
    pub struct Scene {
        #[serde(default = "Version::absent")]
        pub(crate) version: Version = Version::CURRENT,
        /// Where the scene is seen from.
        pub camera: Viewpoint = Viewpoint::default(),
        /// The light that reaches every surface from all sides.
        pub ambient: Vec3 = Vec3::splat(0.1),
        /// The colour behind everything, unless a sky covers it.
        pub background: Vec3 = Vec3::splat(0.02),
        /// Settings for all shadow maps.
        pub shadows: Shadows = Shadows::default(),
        /// The sky, which is the background and shows in reflections.
        pub environment: Option<Environment> = None,
        /// Fog over all surfaces.
        pub fog: Option<Fog> = None,
        /// Brightens the image by this many stops.
        pub exposure: f32 = 0.0 => -20.0..=20.0,
        /// How colours above 1 are brought into range.
        pub tone_mapping: ToneMapping = ToneMapping::Off,
        /// Whether light is summed in linear values, or in those that files store.
        pub color_space: ColorSpace = ColorSpace::Linear,
        /// A glow around bright things.
        pub bloom: Option<Bloom> = None,
        /// The look of an early console.
        pub retro: Option<Retro> = None,
        /// The file with its lightmaps and probes.
        pub(crate) baked_light: Option<String> = None,
        /// What the editor says over the scene.
        pub(crate) note: String = String::new(),
        pub(crate) views: Vec<NamedView> = Vec::new(),
        /// The materials that nodes refer to by name.
        #[serde(deserialize_with = "distinct_materials")]
        pub materials: BTreeMap<String, Arc<Material>> = BTreeMap::new(),
        /// The top-level nodes.
        pub nodes: Vec<Arc<Node>> = Vec::new(),
    }
}

impl Scene {
    /// A copy without materials and nodes.
    pub(crate) fn settings(&self) -> Self {
        let (environment, baked_light) = (self.environment.clone(), self.baked_light.clone());
        let (note, views) = (self.note.clone(), self.views.clone());
        Self { materials: BTreeMap::new(), nodes: Vec::new(), environment, baked_light, note, views, ..*self }
    }

    /// The bloom, unless the colour space rules it out.
    pub(crate) fn active_bloom(&self) -> Option<Bloom> {
        self.bloom.filter(|_| self.color_space == ColorSpace::Linear)
    }

    /// The lines of the grid that vertices snap to, if they do.
    pub(crate) fn snap_lines(&self) -> Option<u32> {
        self.retro.filter(|retro| retro.snap_vertices).map(|retro| retro.lines)
    }

    /// Takes over all but the materials and nodes.
    pub(crate) fn take_settings(&mut self, other: &Self) {
        let materials = std::mem::take(&mut self.materials);
        let nodes = std::mem::take(&mut self.nodes);
        *self = Self { materials, nodes, ..other.settings() };
    }
}

/// A plain map would let the second of two equal names replace the first without a word.
fn distinct_materials<'de, D: Deserializer<'de>>(input: D) -> Result<BTreeMap<String, Arc<Material>>, D::Error> {
    struct Materials;
    impl<'de> de::Visitor<'de> for Materials {
        type Value = BTreeMap<String, Arc<Material>>;

        fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
            f.write_str("materials by name")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self::Value, A::Error> {
            let mut materials = BTreeMap::new();
            while let Some(name) = entries.next_key::<String>()? {
                if materials.contains_key(&name) {
                    return Err(de::Error::custom(format!("two materials are named {name:?}")));
                }
                materials.insert(name, entries.next_value()?);
            }
            Ok(materials)
        }
    }
    input.deserialize_map(Materials)
}

record! {
    /// A camera.
    #[derive(Copy)]
    pub struct Viewpoint {
        /// The eye.
        pub position: Vec3 = Vec3::new(0.0, 2.0, 5.0),
        /// The point in the middle of the image.
        pub target: Vec3 = Vec3::ZERO,
        /// The direction that points up in the image.
        pub up: Vec3 = Vec3::Y,
        /// Perspective or parallel.
        pub lens: Lens = Lens::Perspective { fov: 45.0 },
        /// The distance of the near plane; without it, the plane follows the scene.
        pub near: Option<f32> = None,
        /// The distance of the far plane; without it, the plane follows the scene.
        pub far: Option<f32> = None,
    }
}

record! {
    /// A way of looking at the scene that the editor can return to.
    pub(crate) struct NamedView {
        pub(crate) name: String = String::new(),
        /// Takes the place of the scene's note.
        pub(crate) note: String = String::new(),
        /// Without one, the scene's own.
        pub(crate) camera: Option<Viewpoint> = None,
        /// A debug view, as `render --view` names it.
        pub(crate) view: Option<String> = None,
        /// The split view's comparison.
        pub(crate) split: Option<String> = None,
        /// The probed place, right of and above the image's middle, in halves of its height.
        pub(crate) probe: Option<glam::Vec2> = None,
        /// The camera whose image that place is in, if the probe is pinned.
        pub(crate) probe_camera: Option<Viewpoint> = None,
        pub(crate) overlays: Vec<String> = Vec::new(),
    }
}

impl Viewpoint {
    /// The shortest turn from +Y to the camera's up.
    pub(crate) fn tilt(&self) -> Quat {
        Quat::from_rotation_arc(Vec3::Y, self.up.normalize_or(Vec3::Y))
    }

    /// The turn from view space, which looks along −Z. Straight up or down, the tilted +X stays to the right.
    pub(crate) fn rotation(&self) -> Quat {
        let back = (self.position - self.target).normalize_or(Vec3::Z);
        let right = self.up.normalize_or(Vec3::Y).cross(back).normalize_or(self.tilt() * Vec3::X);
        Quat::from_mat3(&Mat3::from_cols(right, back.cross(right), back)).normalize()
    }
}

choice! {
    /// How a camera projects.
    #[derive(Copy)]
    pub enum Lens {
        /// Far things look smaller.
        Perspective {
            /// The vertical field of view.
            fov: f32 = 45.0 => 0.01..=179.0,
        },
        /// Rays are parallel.
        Orthographic {
            /// The height of the image in scene units.
            height: f32 = 4.0 => 1e-9..=1e12,
        },
    }
}

record! {
    /// Settings for all shadow maps.
    #[derive(Copy)]
    pub struct Shadows {
        /// Whether any light casts a shadow.
        pub enabled: bool = true,
        /// Texels along a shadow map's side, rounded up to a power of two. A point light's six faces get half.
        pub size: u32 = 2048 => 16..=8192,
        /// How shadow edges are smoothed.
        pub filter: ShadowFilter = ShadowFilter::Soft,
    }
}

choice! {
    /// How shadow edges are smoothed.
    #[derive(Copy)]
    pub enum ShadowFilter {
        /// One 2x2 comparison.
        Hard,
        /// Several comparisons, over about four texels.
        Soft,
    }
}

choice! {
    /// How colours above 1 are brought into range.
    #[derive(Copy)]
    pub enum ToneMapping {
        /// No tone mapping: values are clamped.
        Off,
        /// c / (1 + c) for each channel.
        Reinhard,
        /// A film-like curve with strong contrast.
        Aces,
        /// Khronos's curve, which leaves colours below 0.8 almost as they are.
        Neutral,
    }
}

choice! {
    /// The values that lighting, filtering and blending work on.
    #[derive(Copy, Eq, Hash)]
    pub enum ColorSpace {
        /// Textures are decoded from sRGB, and the result is encoded.
        Linear,
        /// Nothing is decoded or encoded, as in fixed-function OpenGL. There is no tone mapping.
        Stored,
    }
}

record! {
    /// The sky.
    pub struct Environment {
        /// Where its texture comes from.
        pub source: SkySource = SkySource::Day,
        /// Rotates the sky about +Y.
        pub rotation: f32 = 0.0,
        /// Multiplies its colours.
        pub intensity: f32 = 1.0,
        /// Whether it is the background too, and not only in reflections.
        pub visible: bool = true,
        /// Blurs the background, from 0 to 1. Reflections have their own blur.
        pub blur: f32 = 0.0,
        /// How much it lights surfaces. At 1, a plain white sky adds 1 to the ambient light.
        pub light: f32 = 0.0 => 0.0..=1e6,
    }
}

choice! {
    /// Where a sky's texture comes from.
    pub enum SkySource {
        /// Built in: blue, with clouds and a sun.
        Day,
        /// Built in: a low sun under orange clouds.
        Sunset,
        /// Built in: soft boxes in a dark room.
        Studio,
        /// One texture by longitude and latitude.
        Panorama(path: String),
        /// Six textures in the order +X, −X, +Y, −Y, +Z, −Z.
        Faces(paths: Vec<String>),
        /// Six faces in one texture, as a strip or a cross.
        CubeImage(path: String),
        /// A photograph of a mirror ball, taken looking along −Z.
        MirrorBall(path: String),
    }
}

impl SkySource {
    pub(crate) fn paths(&self) -> &[String] {
        match self {
            Self::Panorama(path) | Self::CubeImage(path) | Self::MirrorBall(path) => std::slice::from_ref(path),
            Self::Faces(paths) => paths,
            Self::Day | Self::Sunset | Self::Studio => &[],
        }
    }

    pub(crate) fn paths_mut(&mut self) -> &mut [String] {
        match self {
            Self::Panorama(path) | Self::CubeImage(path) | Self::MirrorBall(path) => std::slice::from_mut(path),
            Self::Faces(paths) => paths,
            Self::Day | Self::Sunset | Self::Studio => &mut [],
        }
    }
}
