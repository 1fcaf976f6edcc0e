//! One map on the CPU. It matches `shaders/maps.wgsl`.

use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3, Vec4};

use super::surface_sample::UvFootprint;
use crate::scene::{Filter, Map, MapSource, Slot};
use crate::texture::solid::solid_value;
use crate::texture::{Texture, Usage};

pub(super) struct MapReader {
    pub(super) map: Map,
    pub(super) transform: Affine2,
    /// The texture. None for a solid texture.
    pub(super) texture: Option<Arc<Texture>>,
    pub(super) is_weighted: bool,
    pub(super) poles: Option<Vec2>,
}

impl MapReader {
    pub(super) fn texel(&self, texture: &Texture, mut chart: UvFootprint) -> Vec4 {
        let size = texture.size().as_vec2();
        if let Some(poles) = self.poles.filter(|poles| poles.y > poles.x) {
            let narrowing =
                (12.0 * (chart.uv.y - poles.x).min(poles.y - chart.uv.y) / (poles.y - poles.x)).clamp(0.0, 1.0);
            let margin = (0.5 / size.y).min((poles.y - poles.x) / 2.0);
            chart.uv.y = chart.uv.y.max(poles.x + margin).min(poles.y - margin);
            chart.steps = chart.steps.map(|step| step * Vec2::new(narrowing, 1.0));
        }
        let Map { filter, wrap, border, .. } = self.map;
        let border = if self.is_weighted { border.with_w(1.0) * border.w } else { border };
        let footprint = (chart.steps[0] * size).length().max((chart.steps[1] * size).length());
        let level =
            if filter.has_mips() { footprint.max(1.0).log2().min(texture.levels.len() as f32 - 1.0) } else { 0.0 };
        let read = |level: usize, filter: Filter| texture.levels[level].sample(chart.uv, filter, wrap, border);
        if level < 0.01 {
            return read(0, filter);
        }
        read(level as usize, Filter::Bilinear).lerp(read(level.ceil() as usize, Filter::Bilinear), level.fract())
    }

    pub(super) fn solid(&self, position: Vec3) -> Option<f32> {
        let MapSource::Solid { pattern, scale, turbulence, .. } = self.map.source else { return None };
        Some(solid_value(pattern, position * scale, turbulence))
    }

    pub(super) fn solid_color(&self, slot: Slot, position: Vec3) -> Vec4 {
        let value = self.solid(position).unwrap_or(1.0);
        match self.map.source {
            MapSource::Solid { low, high, .. } if Usage::of(slot, &self.map) == Usage::Color => low.lerp(high, value),
            _ => Vec3::splat(value),
        }
        .extend(1.0)
    }

    /// A texel with straight alpha.
    pub(super) fn straight(&self, texel: Vec4) -> Vec4 {
        if self.is_weighted { (texel / texel.w.max(1e-6)).with_w(texel.w) } else { texel }
    }
}
