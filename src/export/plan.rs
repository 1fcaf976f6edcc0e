//! Decides how each of a material's maps gets into a format.

use glam::{Affine2, Affine3A, Vec2, Vec3};

use super::Format;
use crate::geometry::projection::Projector;
use crate::geometry::{Geometry, UvLayout};
use crate::scene::{Alpha, Map, MapSource, Mapping, Material, Slot, UvProjection, Wrap};

/// A bump map becomes one normal map for all of a surface whose texels are within this share of one size.
const EVEN: f32 = 0.1;

/// A texture of the exported material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Output {
    Slot(Slot),
    /// glTF's, made from the gloss map and the reflection's mask.
    MetalRoughness,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    Untouched,
    /// Converted texel by texel, so that it still tiles. The size of a tile on the surface comes with it.
    Tile(Vec2),
    /// Baked into a layout in which each place has its own texels.
    Atlas,
}

pub(super) struct Step {
    pub(super) output: Output,
    /// The slots that it is made from, the leading one first.
    pub(super) inputs: Vec<Slot>,
    pub(super) way: Way,
    /// Whether it holds what the surface hook gives.
    pub(super) is_hooked: bool,
}

/// An object whose material is to be exported.
pub(super) struct ExportedSubmesh<'a> {
    pub(super) format: Format,
    pub(super) material: &'a Material,
    pub(super) mapping: &'a Mapping,
    /// The geometry, with the mapping's coordinates as its first set.
    pub(super) geometry: &'a Geometry,
    /// Whether those show what the mapping does.
    pub(super) holds_mapping: bool,
    /// Whether they also hold a transform that was taken out of the material's maps.
    pub(super) has_map_transform_in_uvs: bool,
    pub(super) place: Affine3A,
    /// The slots that hold what the material's surface hook gives.
    pub(super) hooked_slots: &'a [Slot],
}

impl ExportedSubmesh<'_> {
    fn is_held(&self, slot: Slot, map: &Map) -> bool {
        let own_mapping = self.material.layer.as_ref().and_then(|layer| layer.mapping).filter(|_| slot == Slot::Layer);
        let is_mapped = map.second_uvs || (self.holds_mapping && own_mapping.is_none_or(|own| own == *self.mapping));
        let fits = match self.format {
            // Other programs do not rotate the tangents with the texture.
            Format::Glb => slot != Slot::Normal || (map.rotation == 0.0 && map.scale.min_element() > 0.0),
            Format::Obj => {
                !map.second_uvs && map.rotation == 0.0 && map.wrap.0 == map.wrap.1 && map.wrap.0 != Wrap::Mirror
            }
        };
        is_mapped
            && fits
            && !matches!(map.source, MapSource::Solid { .. })
            && map.wrap.0 != Wrap::Border
            && map.wrap.1 != Wrap::Border
    }

    /// The size on the surface of one tile of a map, if that is the same all over and the tile is not sheared.
    fn tile_size(&self, map: &Map) -> Option<Vec2> {
        let scale = self.place.matrix3.determinant().abs().cbrt();
        let is_even =
            Vec3::AXES.iter().all(|axis| (self.place.transform_vector3(*axis).length() / scale - 1.0).abs() < 0.01);
        let transform = map.uv_transform();
        let sides = |([a, b, c], uvs): ([Vec3; 3], [Vec2; 3])| {
            let [s, t] = [1, 2].map(|corner| transform.transform_vector2(uvs[corner] - uvs[0]));
            let [along_u, along_v] =
                [(b - a) * t.y - (c - a) * s.y, (c - a) * s.x - (b - a) * t.x].map(|way| way / s.perp_dot(t));
            let shear = along_u.normalize().dot(along_v.normalize()).abs();
            (Vec2::new(along_u.length(), along_v.length()), shear, (b - a).cross(c - a).length())
        };
        let all: Vec<(Vec2, f32, f32)> = self.geometry.mapped_triangles(&self.geometry.uvs).map(sides).collect();
        let (size, ..) = *all.iter().max_by(|a, b| a.2.total_cmp(&b.2))?;
        let is_alike =
            |(own, shear, _): &&(Vec2, f32, f32)| (*own / size - 1.0).abs().max_element() < EVEN && *shear < EVEN;
        let (alike, whole) =
            (all.iter().filter(is_alike).map(|side| side.2).sum::<f32>(), all.iter().map(|side| side.2).sum::<f32>());
        (is_even && !map.second_uvs && alike > 0.95 * whole).then_some(size)
    }

    fn step(&self, output: Output, inputs: &[(Slot, bool)], is_changed: bool) -> Option<Step> {
        let maps: Vec<(Slot, &Map)> = inputs
            .iter()
            .filter(|(_, counts)| *counts)
            .filter_map(|(slot, _)| Some((*slot, self.material.active_map(*slot)?)))
            .collect();
        let (first, leader) = *maps.first()?;
        let lie = |map: &Map| -> (Affine2, _, _) { (map.uv_transform(), map.wrap, map.second_uvs) };
        let way = if !maps.iter().all(|(slot, map)| self.is_held(*slot, map) && lie(map) == lie(leader)) {
            Way::Atlas
        } else if maps.len() == 1 && output == Output::Slot(first) && !is_changed {
            Way::Untouched
        } else if maps.iter().any(|(slot, _)| *slot == Slot::Bump) {
            self.tile_size(leader)
                .filter(|_| leader.rotation == 0.0 && leader.scale.min_element() > 0.0)
                .map_or(Way::Atlas, Way::Tile)
        } else {
            Way::Tile(Vec2::ONE)
        };
        Some(Step { output, inputs: maps.into_iter().map(|(slot, _)| slot).collect(), way, is_hooked: false })
    }

    /// `keeps_bump` is for MTL, which holds a bump map as long as the layout stays.
    pub(super) fn steps(&self, keeps_bump: bool) -> Vec<Step> {
        let (material, is_glb) = (self.material, self.format == Format::Glb);
        let is_cut = material.alpha != Alpha::Opaque;
        let is_masked = material.reflection.is_some_and(|reflection| reflection.enabled && reflection.masked);
        let flips_green = material.normal.as_ref().is_some_and(|normal| normal.flip_green);
        let colors_emissive = material.colored_glow && !material.is_unlit();
        let alone = |slot: Slot, counts: bool| self.step(Output::Slot(slot), &[(slot, counts)], false);
        let steps = [
            self.step(
                Output::Slot(Slot::Diffuse),
                &[(Slot::Diffuse, true), (Slot::Layer, true), (Slot::Alpha, is_glb && is_cut)],
                false,
            ),
            self.step(Output::Slot(Slot::Normal), &[(Slot::Normal, true), (Slot::Bump, !keeps_bump)], flips_green),
            self.step(
                Output::Slot(Slot::Emissive),
                &[(Slot::Emissive, true), (Slot::Diffuse, colors_emissive), (Slot::Layer, colors_emissive)],
                false,
            ),
            self.step(Output::MetalRoughness, &[(Slot::Gloss, is_glb), (Slot::Specular, is_glb && is_masked)], true),
            alone(Slot::Bump, keeps_bump),
            alone(Slot::Alpha, !is_glb && is_cut),
        ];
        let plain = [Slot::Specular, Slot::Gloss, Slot::Occlusion, Slot::Light]
            .map(|slot| alone(slot, slot != Slot::Light || is_glb));
        let is_hooked = |output: Output| match output {
            // MTL has alpha in a map of its own.
            Output::Slot(Slot::Alpha) => self.hooked_slots.contains(&Slot::Diffuse),
            Output::Slot(Slot::Bump) => self.hooked_slots.contains(&Slot::Normal),
            Output::Slot(slot) => self.hooked_slots.contains(&slot),
            Output::MetalRoughness => false,
        };
        let alpha = (!is_glb && is_cut && is_hooked(Output::Slot(Slot::Alpha))).then_some(&Slot::Alpha);
        let hooked = self.hooked_slots.iter().chain(alpha);
        let hooked = hooked.map(|slot| Step {
            output: Output::Slot(*slot),
            inputs: vec![*slot],
            way: Way::Atlas,
            is_hooked: true,
        });
        steps.into_iter().chain(plain).flatten().filter(|step| !is_hooked(step.output)).chain(hooked).collect()
    }
}

/// Why plain coordinates cannot show what a mapping does, if they cannot.
pub(super) fn mapping_fault(
    geometry: &Geometry,
    mapping: &Mapping,
    projector: &Projector,
    layout: &UvLayout,
) -> Option<&'static str> {
    match mapping.projection {
        UvProjection::Screen => Some("UVs cannot hold a screen projection"),
        UvProjection::Cube { blend, .. } if blend > 0.0 => Some("UVs cannot hold the cube's blend"),
        _ => is_too_coarse(geometry, mapping, projector, layout)
            .then_some("the mesh is too coarse to hold its projection; subdivide it"),
    }
}

/// Whether baked coordinates stray from the projection by over 1% of the texture on over a twentieth of the surface.
fn is_too_coarse(geometry: &Geometry, mapping: &Mapping, projector: &Projector, layout: &UvLayout) -> bool {
    let (mut strayed, mut total) = (0.0, 0.0);
    for (index, triangle) in geometry.triangles().iter().enumerate().filter(|_| mapping.projection.has_projector()) {
        let (center, normal) = (
            geometry.corners(*triangle).iter().sum::<Vec3>() / 3.0,
            triangle.iter().map(|vertex| geometry.normals[*vertex as usize]).sum(),
        );
        let exact = Vec2::from([0, 1].map(|axis| projector.read(center, normal, Vec2::ZERO, |uv| uv[axis])));
        let area = geometry.area_normal(*triangle).length();
        total += area;
        if exact.distance(layout.triangle(index).iter().sum::<Vec2>() / 3.0) > 0.01 * mapping.scale.abs().max_element()
        {
            strayed += area;
        }
    }
    strayed > total / 20.0
}
