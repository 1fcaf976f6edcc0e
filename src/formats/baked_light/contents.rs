//! What baking light makes: lightmaps, light probes, and what they were made from.

use glam::{UVec2, UVec3, Vec3};
use serde::{Deserialize, Serialize};

use super::hdr_image::HdrImage;
use crate::scene::EditedUvs;

/// Identifies an object or a light as it was baked. Most nodes have no saved id, so they are known by what and where
/// they are.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Signature {
    /// A mesh's fingerprint, or a light's kind.
    pub(crate) kind: u64,
    /// Numbers that tell where it is. The first three are its position.
    pub(crate) place: Vec<f32>,
    /// A hash of the settings that its light depends on.
    pub(crate) settings: u64,
}

/// An object's rectangle in a lightmap.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tile {
    pub(crate) atlas: usize,
    /// The top left corner, in texels.
    pub(crate) corner: UVec2,
    pub(crate) size: UVec2,
    /// Whether its back faces have a rectangle too, to the right.
    pub(crate) has_back: bool,
    /// Which of the layouts it is drawn with. Without one, it has second UVs of its own.
    pub(crate) layout: Option<usize>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BakedObject {
    pub(crate) signature: Signature,
    /// Without one, it took part in the bake but is lit by the probes.
    pub(crate) tile: Option<Tile>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct BakedLamp {
    pub(crate) signature: Signature,
    /// Whether its direct light was baked too.
    pub(crate) is_direct: bool,
}

/// A box that is divided into cells, with a probe at the centre of each.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ProbeGrid {
    pub(crate) center: Vec3,
    pub(crate) size: Vec3,
    pub(crate) counts: UVec3,
}

impl ProbeGrid {
    pub(crate) fn count(self) -> usize {
        self.counts.element_product() as usize
    }

    /// A probe's cell. Their numbers run along X first.
    #[cfg(feature = "editor-core")]
    pub(crate) fn cell(self, probe: usize) -> UVec3 {
        let (UVec3 { x, y, .. }, probe) = (self.counts, probe as u32);
        UVec3::new(probe % x, probe / x % y, probe / (x * y))
    }

    #[cfg(feature = "editor-core")]
    pub(crate) fn position(self, probe: usize) -> Vec3 {
        self.center + self.size * ((self.cell(probe).as_vec3() + 0.5) / self.counts.as_vec3() - 0.5)
    }

    /// The size of an image of all probes' six sides, as Bevy's `IrradianceVolume` orders them.
    pub(crate) fn image_size(self) -> UVec2 {
        UVec2::new(self.counts.x, 6 * self.counts.y * self.counts.z)
    }
}

/// All of a bake but its long lists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Header {
    pub(crate) texel_size: f32,
    /// A hash of the sky's settings.
    pub(crate) sky: u64,
    /// Whether the lightmaps have [`Layer::Direct`].
    pub(crate) has_direct_light: bool,
    pub(crate) objects: Vec<BakedObject>,
    pub(crate) lights: Vec<BakedLamp>,
    pub(crate) grid: ProbeGrid,
}

/// The parts of a lightmap's image, from the top. `shaders/baked_light.wgsl` reads them.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layer {
    /// All baked light, which is what any other material reads.
    Total,
    /// The share by which the light grows as the normal tilts along each axis, over 8, plus a half.
    Gradient,
    /// The part of the total that comes straight from lights.
    Direct,
}

impl Header {
    pub(crate) fn layers(&self) -> &'static [Layer] {
        &[Layer::Total, Layer::Gradient, Layer::Direct][..2 + usize::from(self.has_direct_light)]
    }
}

/// The light on the six sides of each probe.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Probes {
    pub(crate) total: HdrImage,
    pub(crate) direct: HdrImage,
    /// Whether each lies inside something, and so has its neighbours' light.
    pub(crate) is_buried: Vec<bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BakedLight {
    pub(crate) header: Header,
    /// Second UVs. Copies of a mesh share theirs.
    pub(crate) layouts: Vec<EditedUvs>,
    pub(crate) atlases: Vec<HdrImage>,
    pub(crate) probes: Probes,
}
