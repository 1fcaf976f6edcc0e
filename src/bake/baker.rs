//! Paints the maps of a target, from itself or from a detailed mesh.

use glam::{UVec2, Vec4};

use super::baked::Baked;
use super::error::BakeError;
use super::lighting::{BakeLights, Receiver, SkyRays};
use super::mesh_set::MeshSet;
use super::texel_buffer::TexelBuffer;
use super::texel_map::{SurfacePoint, TexelMap};
use super::tracer::{Hit, Tracer};
use super::transfer::Transfer;
use super::unwrapping::Atlas;
use crate::formats::Progress;
use crate::scene::Slot;
use crate::texture::Encoding;

/// Rays start this far off the surface, as a share of the object's size.
const CLEARANCE: f32 = 1e-4;
/// This many rays tell how the two meshes stand to each other.
const SAMPLE_RAYS: usize = 20_000;
pub(super) const FLAT_NORMAL: Vec4 = Vec4::new(0.5, 0.5, 1.0, 1.0);

/// What light and the sky are traced against.
#[derive(Clone, Copy)]
pub(super) struct Surroundings<'a> {
    pub(super) tracer: &'a Tracer,
    /// The target as it is drawn, which displacement may have moved. Rays leave this, or else the detailed mesh.
    pub(super) drawn: Option<&'a MeshSet>,
}

pub(super) struct Baker<'a> {
    pub(super) transfer: Transfer,
    texel_map: TexelMap,
    padding: u32,
    progress: &'a Progress,
}

impl<'a> Baker<'a> {
    /// None if the target has no coordinates within the unit square.
    pub(super) fn new(
        (target, in_second_set): (MeshSet, bool),
        detailed: Option<MeshSet>,
        atlas: Atlas,
        distance: Option<f32>,
        progress: &'a Progress,
    ) -> Option<Self> {
        let geometries = target.parts.iter().map(|part| &part.geometry);
        let uvs =
            geometries.flat_map(|mesh| mesh.mapped_triangles(if in_second_set { &mesh.second_uvs } else { &mesh.uvs }));
        let texel_map = TexelMap::new(uvs.map(|(_, uvs)| uvs), UVec2::splat(atlas.size));
        (texel_map.owned_count() > 0).then(|| Self {
            transfer: Transfer::new(target, detailed, &texel_map.some_points(SAMPLE_RAYS), distance),
            texel_map,
            padding: atlas.padding,
            progress,
        })
    }

    /// Sets the size for the maps that follow.
    pub(super) fn resize(&mut self, size: u32) {
        self.texel_map = self.texel_map.resized(UVec2::splat(size));
    }

    fn finish(&self, mut buffer: TexelBuffer, encoding: Encoding) -> Baked {
        buffer.grow(self.padding);
        if matches!(encoding, Encoding::Srgb8 | Encoding::RgbaHalf) {
            buffer.fill_rest();
        }
        Baked {
            level: buffer.level(encoding),
            has_alpha: false,
            is_coarse_grey: false,
            missed: buffer.missed,
            painted: self.texel_map.owned_count(),
            distance: self.transfer.detailed.as_ref().map(|_| self.transfer.reach),
            warnings: Vec::new(),
        }
    }

    /// A map of what `shade` makes of each point of the target and of the point that it shows.
    pub(super) fn painted(
        &self,
        blank: Vec4,
        encoding: Encoding,
        shade: impl Fn(SurfacePoint, Hit) -> Option<Vec4> + Sync,
    ) -> Result<Baked, BakeError> {
        let shade = |point: SurfacePoint, _| shade(point, self.transfer.seen(point)?);
        Ok(self.finish(self.texel_map.paint(blank, true, self.progress, shade)?, encoding))
    }

    pub(super) fn normals(&self) -> Result<Baked, BakeError> {
        self.painted(FLAT_NORMAL, Encoding::Rgba8, |point, seen| {
            let (target, own) = self.transfer.target.find(point);
            (!target.geometry.tangents.is_empty()).then(|| target.encoded(own, seen.normal_along()))
        })
    }

    pub(super) fn heights(&self) -> Result<Baked, BakeError> {
        let reach = self.transfer.reach;
        let shade = |point: SurfacePoint, _| {
            Some(Vec4::splat(0.5 + self.transfer.height_within(point, reach)? / (2.0 * reach)))
        };
        let buffer = self.texel_map.paint(Vec4::splat(0.5), true, self.progress, shade)?;
        Ok(Baked { distance: Some(reach), ..self.finish(buffer, Encoding::Grey16) })
    }

    pub(super) fn colors(&self) -> Result<Baked, BakeError> {
        let albedo = |_, Hit { part, point, .. }: Hit| Some(part.surface.albedo(&part.place(point)));
        Ok(Baked { has_alpha: true, ..self.painted(Vec4::ZERO, Encoding::Srgb8, albedo)? })
    }

    /// The point that light falls on, and what its own occlusion map holds.
    fn receiver(&self, around: Surroundings, point: SurfacePoint, takes_bumps: bool) -> Option<(Receiver, f32)> {
        let seen = self.transfer.seen(point)?;
        let (part, point) = around.drawn.map_or((seen.part, seen.point), |drawn| drawn.find(point));
        let side = if seen.is_front == seen.part.has_normals_at_back(seen.point.triangle) { 1.0 } else { -1.0 };
        let (place, plain) = (part.place(point), part.smooth_normal(point));
        let normal =
            if takes_bumps || part.surface.has(Slot::Displacement) { part.surface.normal(&place) } else { plain };
        let start = part.smooth_position(point, side) + side * plain * CLEARANCE * self.transfer.size;
        let receiver = Receiver { position: part.position(point), start, normal: side * normal };
        Some((receiver, part.surface.read(Slot::Occlusion, &place).x))
    }

    pub(super) fn light(&self, around: Surroundings, lights: &BakeLights) -> Result<Baked, BakeError> {
        let shade = |point: SurfacePoint, _| {
            Some(lights.diffuse(around.tracer, self.receiver(around, point, true)?.0).extend(1.0))
        };
        Ok(self.finish(self.texel_map.paint(Vec4::W, true, self.progress, shade)?, Encoding::RgbaHalf))
    }

    pub(super) fn occlusion(&self, around: Surroundings, distance: Option<f32>) -> Result<Baked, BakeError> {
        let (rays, reach) =
            (SkyRays::new(), distance.unwrap_or(crate::scene::text::two_digits(self.transfer.size / 2.0)));
        let shade = |point: SurfacePoint, texel: UVec2| {
            let (at, painted) = self.receiver(around, point, false)?;
            // A detailed object's own occlusion map holds creases finer than its triangles.
            let finest = if around.drawn.is_none() { painted } else { 1.0 };
            Some(Vec4::splat(rays.openness(around.tracer, at, texel, reach).min(finest)))
        };
        let mut buffer = self.texel_map.paint(Vec4::ONE, false, self.progress, shade)?;
        buffer.blur();
        Ok(Baked { is_coarse_grey: true, distance: Some(reach), ..self.finish(buffer, Encoding::Grey16) })
    }
}
