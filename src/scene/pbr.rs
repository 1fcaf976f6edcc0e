//! The nearest Phong values for a metal-and-roughness material.

use glam::Vec3;

use super::{Highlight, Material, Reflection};

impl Material {
    /// The Blinn exponent whose lobe is as wide as a microfacet one (Walter et al. 2007).
    pub(crate) fn blinn_exponent(roughness: f32) -> f32 {
        (2.0 / roughness.powi(4) - 2.0).clamp(1.0, 1024.0)
    }

    pub(crate) fn imitate_pbr(&mut self, base: Vec3, metal: f32, roughness: f32) {
        let (metal, roughness) = (metal.clamp(0.0, 1.0), roughness.clamp(0.0, 1.0));
        (self.highlight, self.shininess) = (Highlight::Blinn, Self::blinn_exponent(roughness));
        // (n + 8) / 8 is the factor that keeps a Blinn lobe's energy; the cap stands in for tone mapping.
        let peak = (Vec3::splat(0.04).lerp(base, metal) * (self.shininess + 8.0) / 8.0)
            .min(Vec3::splat(0.7).lerp(base, metal));
        self.specular = peak * (1.0 - roughness * roughness);
        // A true metal has no diffuse term, but without a sky to mirror it would be black.
        let polish = metal * (1.0 - roughness);
        (self.diffuse, self.ambient) = (base * (1.0 - 0.5 * polish), base);
        self.reflection =
            (polish > 0.1).then_some(Reflection { enabled: true, strength: 0.9 * polish, tint: base, blur: roughness });
    }
}
