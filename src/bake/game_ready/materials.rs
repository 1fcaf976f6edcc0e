//! Merges an object's materials as far as maps can carry their differences.

use glam::{Vec3, Vec4};

use crate::bake::tracer::Hit;
use crate::scene::{Alpha, Material, Shading, Slot};

/// The slots that are baked from those of the originals, and from their coefficients.
pub(super) const CARRIED: [Slot; 5] = [Slot::Diffuse, Slot::Specular, Slot::Gloss, Slot::Emissive, Slot::Light];

/// The coefficient that a slot's map multiplies.
fn coefficient(material: &Material, slot: Slot) -> Vec4 {
    match slot {
        Slot::Diffuse => material.diffuse.extend(material.opacity),
        Slot::Specular => material.specular.extend(1.0),
        Slot::Gloss => Vec3::splat(material.shininess).extend(1.0),
        Slot::Emissive => material.emissive.extend(1.0),
        _ => Vec4::ONE,
    }
}

/// What materials must have in common to be merged: all that no baked map holds.
fn common_part(material: &Material) -> Material {
    let mut rest = Material { shading: Shading::Smooth, vertex_colors: false, mapping: None, ..material.clone() };
    Slot::ALL.into_iter().for_each(|slot| rest.clear_map(slot));
    // Shaders and keys read or set the coefficients, and a coloured glow would take the diffuse colour on.
    if rest.shader.is_some() || !rest.tracks.is_empty() || rest.colored_glow {
        return rest;
    }
    (rest.emissive, rest.shininess, rest.opacity) = (Vec3::ONE, 1.0, 1.0);
    // The specular map multiplies the reflection too.
    if rest.reflection.is_none() {
        rest.specular = Vec3::ONE;
    }
    // The diffuse map multiplies ambient too.
    let ratio =
        Some(rest.ambient.max_element() / rest.diffuse.max_element()).filter(|ratio| ratio.is_finite()).unwrap_or(1.0);
    if rest.ambient.abs_diff_eq(ratio * rest.diffuse, 0.01) {
        (rest.ambient, rest.diffuse) = (Vec3::splat((100.0 * ratio).round() / 100.0), Vec3::ONE);
    }
    rest
}

/// A material that stands for several.
pub(super) struct Merged {
    common: Material,
    members: Vec<Material>,
    has_vertex_colors: bool,
}

impl Merged {
    /// The material without maps. Each coefficient is the greatest of its members'.
    pub(super) fn material(&self) -> Material {
        let [diffuse, specular, shininess, emissive, _] = CARRIED.map(|slot| self.greatest(slot));
        let has_one_color = self.members.iter().all(|own| own.diffuse == diffuse.truncate());
        Material {
            ambient: if has_one_color { self.members[0].ambient } else { self.common.ambient * diffuse.truncate() },
            diffuse: diffuse.truncate(),
            opacity: diffuse.w,
            specular: specular.truncate(),
            shininess: shininess.x,
            emissive: emissive.truncate(),
            ..self.common.clone()
        }
    }

    fn greatest(&self, slot: Slot) -> Vec4 {
        self.members.iter().map(|own| coefficient(own, slot)).fold(Vec4::MIN, Vec4::max)
    }

    pub(super) fn needs(&self, slot: Slot) -> bool {
        let inputs: &[Slot] = if slot == Slot::Diffuse { &[Slot::Diffuse, Slot::Layer, Slot::Alpha] } else { &[slot] };
        let (greatest, has_map) =
            (self.greatest(slot), |own: &Material| inputs.iter().any(|slot| own.active_map(*slot).is_some()));
        (slot == Slot::Diffuse && self.has_vertex_colors)
            || self.members.iter().any(|own| has_map(own) || coefficient(own, slot) != greatest)
    }

    /// Whether the alpha of a slot's map has an effect.
    pub(super) fn reads_alpha(&self, slot: Slot) -> bool {
        match slot {
            Slot::Diffuse => self.common.alpha != Alpha::Opaque,
            Slot::Specular => self.common.reflection.is_some_and(|reflection| reflection.masked),
            _ => false,
        }
    }

    /// What gives the texel of a slot for a point of one of the members.
    pub(super) fn reader(&self, slot: Slot) -> impl Fn(Hit) -> Vec4 + Sync + use<> {
        let (greatest, reads_alpha) = (self.greatest(slot), self.reads_alpha(slot));
        move |Hit { part, point, .. }| {
            let texel = match slot {
                Slot::Diffuse => part.surface.albedo(&part.place(point)),
                Slot::Light if !part.surface.has(slot) => Vec4::W,
                _ => part.surface.read(slot, &part.place(point)),
            };
            let share = coefficient(&part.surface.material, slot) / greatest;
            let texel = texel * Vec4::select(greatest.cmpgt(Vec4::ZERO), share, Vec4::ONE);
            if reads_alpha { texel } else { texel.with_w(1.0) }
        }
    }
}

/// The merged materials, and the index of each given one's. Each comes with whether its mesh has vertex colours.
pub(super) fn merged<'a>(materials: impl Iterator<Item = (&'a Material, bool)>) -> (Vec<Merged>, Vec<usize>) {
    let mut all: Vec<Merged> = Vec::new();
    let place = |(material, has_colors): (&Material, bool)| {
        let common = common_part(material);
        let index = all.iter().position(|known| known.common == common).unwrap_or(all.len());
        if index == all.len() {
            all.push(Merged { common, members: Vec::new(), has_vertex_colors: false });
        }
        all[index].members.push(material.clone());
        all[index].has_vertex_colors |= has_colors && material.vertex_colors;
        index
    };
    let indices = materials.map(place).collect();
    (all, indices)
}
