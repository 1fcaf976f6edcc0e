//! The nearest Phong values for a metal-and-roughness material.

use glam::Vec3;

use super::text::two_digits;
use super::{Highlight, Material, Reflection, Slot};

impl Material {
    /// The Blinn exponent whose lobe is as wide as a microfacet one (Walter et al. 2007).
    pub(crate) fn blinn_exponent(roughness: f32) -> f32 {
        (2.0 / roughness.powi(4) - 2.0).clamp(1.0, 1024.0)
    }

    /// The share of a polished metal that reflects.
    pub(crate) const METAL_REFLECTION: f32 = 0.9;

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
        // A true metal has no diffuse term, but without a sky to reflect it would be black.
        let polish = Self::polish(metal, roughness);
        self.diffuse = base * (1.0 - 0.5 * polish);
        self.ambient = base;
        let reflection =
            Reflection { strength: Self::METAL_REFLECTION * polish, tint: base, blur, ..Reflection::default() };
        self.reflection = (polish > 0.1).then_some(reflection);
    }

    /// Whether it shows just its diffuse map and vertex colours, whatever the light.
    pub(crate) fn is_unlit(&self) -> bool {
        self.colored_glow
            && self.emissive_map.is_none()
            && [self.ambient, self.diffuse, self.specular] == [Vec3::ZERO; 3]
    }

    /// The other way: the nearest metalness and roughness. `texel` is the gloss and the specular map's alpha at one
    /// place; without it, the values are for the whole surface.
    pub(crate) fn metal_and_roughness(&self, texel: Option<(f32, f32)>) -> (f32, f32) {
        let (gloss, mask) = texel.unwrap_or((1.0, 0.0));
        // A Phong lobe is about as wide as a Blinn lobe of four times the exponent.
        let exponent = (self.shininess * gloss).max(1.0) * if self.highlight == Highlight::Phong { 4.0 } else { 1.0 };
        // Without its map, a gloss map's highest exponent would stand for the whole surface.
        let is_unknown = texel.is_none() && self.gloss_map.is_some() && self.shininess == Self::blinn_exponent(0.0);
        let highlight = match self.specular.max_element() > 0.0 {
            true if is_unknown => 0.5,
            true => (2.0 / (exponent + 2.0)).powf(0.25),
            false => 1.0,
        };
        let Some(reflection) = self.reflection.filter(|reflection| reflection.enabled) else { return (0.0, highlight) };
        let metal = reflection.strength.clamp(0.0, 1.0) * if reflection.masked { mask } else { 1.0 };
        let blur =
            if texel.is_some() && self.gloss_map.is_some() { highlight } else { reflection.blur.clamp(0.0, 1.0) };
        (metal, highlight + metal * (blur - highlight))
    }

    /// A reflection that suits the coefficients: strong and tinted for a metal, and otherwise faint but for its Fresnel
    /// term. It is as blurred as the highlight is wide.
    pub(crate) fn suitable_reflection(&self) -> Reflection {
        let hue = |color: Vec3| Some(color / color.max_element()).filter(|hue| hue.is_finite());
        let (shine, is_textured) =
            (self.specular.max_element().clamp(0.0, 1.0), self.active_map(Slot::Diffuse).is_some());
        let tint = hue(self.specular).unwrap_or(Vec3::ONE);
        // A metal's highlights have its own colour, and rival its diffuse light.
        let is_metal = !is_textured
            && shine >= 0.25_f32.max(0.45 * self.diffuse.max_element())
            && hue(self.diffuse).is_none_or(|own| own.distance(tint) < 0.45);
        let (_, roughness) = Self { reflection: None, ..self.clone() }.metal_and_roughness(None);
        let (strength, blur) = match (is_metal, is_textured) {
            (true, _) => (shine.clamp(0.5, 0.9), roughness * roughness),
            (false, false) => (0.08 + 0.3 * shine, roughness * roughness),
            // A texture shows its own detail, which a sharp mirror image would cover like varnish.
            (false, true) => (0.03 + 0.1 * shine, roughness),
        };
        let [strength, blur, fresnel] = [strength, blur, 1.0 - blur].map(two_digits);
        Reflection { strength, blur, fresnel, tint: if is_metal { tint } else { Vec3::ONE }, ..Reflection::default() }
    }

    /// Lets a share of what is behind show through, as glass does. Rough or dark glass hides more.
    pub(crate) fn opacity_for_transmission(transmission: f32, base: Vec3, roughness: f32) -> f32 {
        let clearness = (0.85 - 0.45 * roughness.clamp(0.0, 1.0)) * (0.5 + base.saturate().element_sum() / 6.0);
        1.0 - transmission.clamp(0.0, 1.0) * clearness
    }
}
