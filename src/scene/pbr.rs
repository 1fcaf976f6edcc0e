//! The nearest Phong values for a metal-and-roughness material.

use glam::Vec3;

use super::{Highlight, Material, Reflection};

impl Material {
    /// The Blinn exponent whose lobe is as wide as a microfacet one (Walter et al. 2007).
    pub(crate) fn blinn_exponent(roughness: f32) -> f32 {
        (2.0 / roughness.powi(4) - 2.0).clamp(1.0, 1024.0)
    }

    /// The share of a polished metal that mirrors.
    pub(crate) const MIRROR_OF_METAL: f32 = 0.9;

    /// The highlight's colour.
    pub(crate) fn peak(base: Vec3, metal: f32, roughness: f32) -> Vec3 {
        let (metal, roughness) = (metal.clamp(0.0, 1.0), roughness.clamp(0.0, 1.0));
        // (n + 8) / 8 is the factor that keeps a Blinn lobe's energy; the cap stands in for tone mapping.
        let peak = Vec3::splat(0.04).lerp(base, metal) * (Self::blinn_exponent(roughness) + 8.0) / 8.0;
        peak.min(Vec3::splat(0.7).lerp(base, metal)) * (1.0 - roughness * roughness)
    }

    /// 1 for smooth metal, and 0 for what is rough or no metal.
    pub(crate) fn polish(metal: f32, roughness: f32) -> f32 {
        metal.clamp(0.0, 1.0) * (1.0 - roughness.clamp(0.0, 1.0))
    }

    pub(crate) fn imitate_pbr(&mut self, base: Vec3, metal: f32, roughness: f32) {
        let blur = roughness.clamp(0.0, 1.0);
        self.highlight = Highlight::Blinn;
        self.shininess = Self::blinn_exponent(blur);
        self.specular = Self::peak(base, metal, roughness);
        // A true metal has no diffuse term, but without a sky to mirror it would be black.
        let polish = Self::polish(metal, roughness);
        self.diffuse = base * (1.0 - 0.5 * polish);
        self.ambient = base;
        let mirror = Reflection { strength: Self::MIRROR_OF_METAL * polish, tint: base, blur, ..Reflection::default() };
        self.reflection = (polish > 0.1).then_some(mirror);
    }

    /// Lets a share of what is behind show through, as glass does. Rough or dark glass hides more.
    pub(crate) fn opacity_of_glass(transmission: f32, base: Vec3, roughness: f32) -> f32 {
        let clearness = (0.85 - 0.45 * roughness.clamp(0.0, 1.0)) * (0.5 + base.saturate().element_sum() / 6.0);
        1.0 - transmission.clamp(0.0, 1.0) * clearness
    }
}
