//! A material's maps on the CPU. It matches `shaders/surface.wgsl` and `shaders/maps.wgsl`.

use std::sync::Arc;

use glam::{Affine2, Affine3A, Mat3A, Vec2, Vec3, Vec4};

use crate::assets::AssetCache;
use crate::geometry::Geometry;
use crate::geometry::projection::{Projector, normal_matrix};
use crate::resolve::decals::DecalTarget;
use crate::scene::{
    Alpha, Filter, LayerBlend, Map, MapSource, Mapping, Material, Shading, Slot, UvProjection, pole_rows,
};
use crate::texture::solid::solid_value;
use crate::texture::{AlphaUse, Preparation, Texture};

/// A solid texture's slope is taken over this share of one of its features.
const SOLID_STEP: f32 = 2e-3;

/// Coordinates, and their change from one texel of the baked texture to the next along x and y.
#[derive(Clone, Copy)]
pub(crate) struct UvFootprint {
    pub(super) uv: Vec2,
    pub(super) steps: [Vec2; 2],
}

impl UvFootprint {
    fn transformed(self, by: Affine2) -> Self {
        Self { uv: by.transform_point2(self.uv), steps: self.steps.map(|step| by.transform_vector2(step)) }
    }
}

/// A point of the undisplaced surface, in object space.
#[derive(Clone, Copy)]
pub(crate) struct SurfaceSample {
    pub(crate) position: Vec3,
    pub(super) steps: [Vec3; 2],
    pub(crate) normal: Vec3,
    pub(super) tangent: Option<Vec4>,
    pub(super) own: UvFootprint,
    pub(super) second: Option<UvFootprint>,
    pub(crate) color: Vec4,
}

pub(super) fn mixed<T: Copy + std::ops::Mul<f32, Output = T> + std::ops::Add<Output = T>>(
    list: &[T],
    [a, b, c]: [u32; 3],
    weights: Vec3,
) -> T {
    list[a as usize] * weights.x + list[b as usize] * weights.y + list[c as usize] * weights.z
}

/// The normal that a point of a triangle is shaded with, in object space and without any map.
pub(super) fn normal_on(geometry: &Geometry, triangle: [u32; 3], weights: Vec3, shading: Shading) -> Vec3 {
    let is_smooth = !matches!(shading, Shading::Faceted | Shading::Flat);
    let smooth = is_smooth.then(|| mixed(&geometry.normals, triangle, weights).try_normalize()).flatten();
    smooth.unwrap_or_else(|| geometry.area_normal(triangle).normalize_or(Vec3::Y))
}

impl SurfaceSample {
    /// The point of a triangle that has some weights, which change by `steps` from one texel or pixel to the next.
    pub(crate) fn on(geometry: &Geometry, shading: Shading, triangle: usize, weights: Vec3, steps: [Vec3; 2]) -> Self {
        let Geometry { positions, uvs, second_uvs, colors, tangents, .. } = geometry;
        let triangle = geometry.triangles()[triangle];
        let chart = |uvs: &[Vec2]| {
            (!uvs.is_empty()).then(|| UvFootprint {
                uv: mixed(uvs, triangle, weights),
                steps: steps.map(|step| mixed(uvs, triangle, step)),
            })
        };
        let [a, b, c] = geometry.corners(triangle);
        Self {
            position: mixed(positions, triangle, weights),
            steps: steps.map(|step| (b - a) * step.y + (c - a) * step.z),
            normal: normal_on(geometry, triangle, weights, shading),
            tangent: (!tangents.is_empty()).then(|| mixed(tangents, triangle, weights)),
            own: chart(uvs).unwrap_or(UvFootprint { uv: Vec2::ZERO, steps: [Vec2::ZERO; 2] }),
            second: chart(second_uvs),
            color: if colors.is_empty() { Vec4::ONE } else { mixed(colors, triangle, weights) },
        }
    }
}

struct MapReader {
    map: Map,
    transform: Affine2,
    /// The texture. None for a solid texture.
    texture: Option<Arc<Texture>>,
    is_weighted: bool,
    poles: Option<Vec2>,
}

impl MapReader {
    fn texel(&self, texture: &Texture, mut chart: UvFootprint) -> Vec4 {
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

    fn solid(&self, position: Vec3) -> Option<f32> {
        let MapSource::Solid { pattern, scale, turbulence, .. } = self.map.source else { return None };
        Some(solid_value(pattern, position * scale, turbulence))
    }
}

pub(crate) struct MaterialSampler {
    pub(crate) material: Arc<Material>,
    readers: [Option<MapReader>; Slot::ALL.len()],
    projector: Projector,
    layer_projector: Projector,
    is_projected: bool,
    /// The decals on it, the lowest first, each with the transform into its box.
    decals: Vec<(Affine3A, MaterialSampler)>,
    pub(super) turn: Mat3A,
    pub(crate) world_from_normal: Mat3A,
}

impl MaterialSampler {
    /// Maps whose files are missing are left out.
    pub(crate) fn new(
        assets: &AssetCache,
        material: &Arc<Material>,
        mapping: &Mapping,
        is_globe: bool,
        place: Affine3A,
    ) -> Self {
        let layer_mapping = material.layer.as_ref().and_then(|layer| layer.mapping).unwrap_or(*mapping);
        let reader = |slot: Slot| {
            let map = material.active_map(slot)?;
            let mapping = if slot == Slot::Layer { &layer_mapping } else { mapping };
            let is_weighted = slot == Slot::Layer || (slot == Slot::Diffuse && material.alpha != Alpha::Opaque);
            let alpha = if is_weighted { AlphaUse::Weights } else { AlphaUse::Ignored };
            let texture = match map.source {
                MapSource::Solid { .. } => (slot != Slot::Normal).then_some(None)?,
                _ => Some(
                    assets
                        .texture(slot, map)?
                        .as_ref()
                        .ok()?
                        .prepared(Preparation { keeps_stored_values: false, alpha }),
                ),
            };
            let is_polar =
                mapping.projection == UvProjection::Spherical || (mapping.projection == UvProjection::Mesh && is_globe);
            let map = Map { second_uvs: map.second_uvs && slot != Slot::Displacement, ..map.clone() };
            let poles = pole_rows(map.uv_transform() * mapping.uv_transform()).filter(|_| is_polar && !map.second_uvs);
            Some(MapReader { transform: map.uv_transform(), map, texture, is_weighted, poles })
        };
        let turn = place.matrix3
            * place.matrix3.to_cols_array().iter().fold(f32::MIN_POSITIVE, |most, entry| most.max(entry.abs())).recip();
        Self {
            material: material.clone(),
            readers: Slot::ALL.map(reader),
            projector: Projector::new(mapping, place),
            layer_projector: Projector::new(&layer_mapping, place),
            is_projected: mapping.projection != UvProjection::Mesh,
            decals: Vec::new(),
            turn,
            world_from_normal: normal_matrix(turn),
        }
    }

    pub(super) fn with_decals(self, assets: &AssetCache, decals: &[DecalTarget]) -> Self {
        let sampler = |target: &DecalTarget| {
            let map = Map { second_uvs: false, ..target.map.clone() };
            let material = Arc::new(Material { diffuse_map: Some(map), alpha: Alpha::Blend, ..Material::default() });
            (target.box_from_object, Self::new(assets, &material, &Mapping::default(), false, Affine3A::IDENTITY))
        };
        Self { decals: decals.iter().map(sampler).collect(), ..self }
    }

    fn under_decals(&self, place: &SurfaceSample, mut color: Vec3) -> Vec3 {
        for (box_from_object, decal) in &self.decals {
            let in_box = box_from_object.transform_point3(place.position);
            let towards = box_from_object.inverse().transform_vector3(Vec3::Z).normalize_or_zero();
            if in_box.abs().max_element() <= 0.5 && (place.normal.dot(towards) > 0.02 || self.material.double_sided) {
                let steps = place.steps.map(|step| box_from_object.transform_vector3(step).truncate());
                let texel = decal.read(
                    Slot::Diffuse,
                    &SurfaceSample { own: UvFootprint { uv: in_box.truncate() + 0.5, steps }, ..*place },
                );
                color = color.lerp(texel.truncate(), texel.w);
            }
        }
        color
    }

    pub(crate) fn has(&self, slot: Slot) -> bool {
        self.readers[slot as usize].is_some()
    }

    /// The weighted sum of a value on each chart that a map is read through.
    fn on_charts(
        &self,
        slot: Slot,
        reader: &MapReader,
        place: &SurfaceSample,
        value: impl Fn(UvFootprint) -> Vec4,
    ) -> Vec4 {
        if reader.map.second_uvs {
            return value(place.second.unwrap_or(place.own).transformed(reader.transform));
        }
        let projector = if slot == Slot::Layer { &self.layer_projector } else { &self.projector };
        let on_side = |(side, weight): (Option<usize>, f32)| {
            let steps =
                [0, 1].map(|axis| projector.change(place.position, side, place.steps[axis], place.own.steps[axis]));
            weight
                * value(
                    UvFootprint { uv: projector.uv(place.position, side, place.own.uv), steps }
                        .transformed(reader.transform),
                )
        };
        projector.sides(place.position, place.normal).map(on_side).sum()
    }

    /// A slot's texel with straight alpha; all 1 if it has no map.
    pub(crate) fn read(&self, slot: Slot, place: &SurfaceSample) -> Vec4 {
        let Some(reader) = &self.readers[slot as usize] else { return Vec4::ONE };
        let Some(texture) = &reader.texture else {
            let value = reader.solid(place.position).unwrap_or(1.0);
            let holds_colors = crate::texture::Usage::of(slot, &reader.map) == crate::texture::Usage::Color;
            return match reader.map.source {
                MapSource::Solid { low, high, .. } if holds_colors => low.lerp(high, value),
                _ => Vec3::splat(value),
            }
            .extend(1.0);
        };
        let texel = self.on_charts(slot, reader, place, |chart| reader.texel(texture, chart));
        if reader.is_weighted { (texel / texel.w.max(1e-6)).with_w(texel.w) } else { texel }
    }

    /// The formula's T without the vertex colour, and the diffuse map's alpha.
    pub(crate) fn painted(&self, place: &SurfaceSample) -> Vec4 {
        let base = self.read(Slot::Diffuse, place);
        let Some(layer) = self.material.layer.as_ref().filter(|_| self.has(Slot::Layer)) else { return base };
        let over = self.read(Slot::Layer, place);
        let blended = match layer.blend {
            LayerBlend::Mix => over,
            LayerBlend::Multiply => over * base,
            LayerBlend::Add => over + base,
        };
        base.lerp(blended, over.w * layer.opacity).with_w(base.w)
    }

    /// The formula's T, and alpha without the opacity.
    pub(crate) fn albedo(&self, place: &SurfaceSample) -> Vec4 {
        let tint = if self.material.vertex_colors { place.color } else { Vec4::ONE };
        let own = self.painted(place) * tint;
        self.under_decals(place, own.truncate()).extend(own.w * self.read(Slot::Alpha, place).x)
    }

    /// The share of light that passes.
    pub(crate) fn clearness(&self, place: &SurfaceSample) -> f32 {
        let alpha = self.albedo(place).w * self.material.opacity;
        match self.material.alpha {
            Alpha::Opaque => 0.0,
            Alpha::Mask { cutoff } => f32::from(alpha < cutoff),
            Alpha::Blend => 1.0 - alpha.clamp(0.0, 1.0),
        }
    }

    /// The slots that hold heights, each with the height of white and the texel that stays in place.
    fn height_maps(&self) -> impl Iterator<Item = (Slot, f32, f32)> {
        let bump = self.material.bump.as_ref().map(|bump| (Slot::Bump, bump.height, 0.0));
        let displacement =
            self.material.displacement.as_ref().map(|own| (Slot::Displacement, own.height, own.midlevel));
        bump.into_iter().chain(displacement).filter(|(slot, ..)| self.has(*slot))
    }

    /// The height of bump and displacement together, in object units.
    pub(super) fn height(&self, place: &SurfaceSample) -> f32 {
        self.height_maps().map(|(slot, height, midlevel)| (self.read(slot, place).x - midlevel) * height).sum()
    }

    /// The gradient of a height map along the surface.
    fn slope(&self, slot: Slot, reader: &MapReader, place: &SurfaceSample) -> Vec3 {
        let Some(texture) = &reader.texture else {
            let MapSource::Solid { scale, .. } = reader.map.source else { return Vec3::ZERO };
            let (step, (across, along)) = (SOLID_STEP / scale.abs().max(1e-20), place.normal.any_orthonormal_pair());
            let at = |way: Vec3| reader.solid(place.position + way * step).unwrap_or(0.0);
            return (across * (at(across) - at(-across)) + along * (at(along) - at(-along))) / (2.0 * step);
        };
        let changes = self.on_charts(slot, reader, place, |chart| {
            let reach = texture.size().as_vec2().recip().max(0.5 * chart.steps[0].abs().max(chart.steps[1].abs()));
            let at = |way: Vec2| reader.texel(texture, UvFootprint { uv: chart.uv + way * reach, ..chart }).x;
            let rise = Vec2::new(at(Vec2::X) - at(Vec2::NEG_X), at(Vec2::Y) - at(Vec2::NEG_Y)) / (2.0 * reach);
            Vec4::new(rise.dot(chart.steps[0]), rise.dot(chart.steps[1]), 0.0, 0.0)
        });
        let across = place.steps[1].cross(place.normal);
        let gradient =
            (changes.x * across + changes.y * place.normal.cross(place.steps[0])) / place.steps[0].dot(across);
        if gradient.is_finite() { gradient } else { Vec3::ZERO }
    }

    /// The normal map's normal, in object space.
    fn mapped_normal(&self, place: &SurfaceSample) -> Option<Vec3> {
        let (reader, settings) = (self.readers[Slot::Normal as usize].as_ref()?, self.material.normal.as_ref()?);
        let texture = reader.texture.as_ref()?;
        let off_centre = if texture.levels[0].encoding == crate::texture::Encoding::Rgba8 { 1.0 / 255.0 } else { 0.0 };
        let reads_first_set = if reader.map.second_uvs { place.second.is_none() } else { !self.is_projected };
        let normal = (self.world_from_normal * place.normal).normalize_or_zero();
        let on_chart = |chart: UvFootprint| {
            let texel = 2.0 * reader.texel(texture, chart).truncate() - 1.0;
            let tilt = (texel.truncate() - off_centre)
                * Vec2::new(1.0, if settings.flip_green { -1.0 } else { 1.0 })
                * settings.strength;
            let rise = if texel.z < -0.9 { (1.0 - texel.truncate().length_squared()).max(0.0).sqrt() } else { texel.z };
            let (mut ways, mut steps) = (place.steps, chart.steps);
            if let Some(tangent) = place.tangent.filter(|_| reads_first_set) {
                let mapping = if reader.map.second_uvs { Affine2::IDENTITY } else { self.projector.uv_transform };
                ways = [tangent.truncate(), place.normal.cross(tangent.truncate()) * tangent.w];
                steps = Vec2::AXES.map(|axis| (reader.transform * mapping).transform_vector2(axis));
            }
            let flat =
                |way: Vec3| (self.turn * way.normalize_or_zero()).reject_from_normalized(normal).normalize_or_zero();
            let (along_u, along_v) =
                (flat(ways[0] * steps[1].y - ways[1] * steps[0].y), flat(ways[1] * steps[0].x - ways[0] * steps[1].x));
            let in_world =
                steps[0].perp_dot(steps[1]).signum() * (tilt.x * along_u + tilt.y * along_v) + rise.max(0.01) * normal;
            (self.turn.transpose() * in_world).normalize_or_zero().extend(0.0)
        };
        Some(self.on_charts(Slot::Normal, reader, place, on_chart).truncate())
    }

    /// The normal that is lit, in the world.
    pub(crate) fn normal(&self, place: &SurfaceSample) -> Vec3 {
        let lights_fragments = matches!(self.material.shading, Shading::Smooth | Shading::Faceted);
        let mut normal = self.mapped_normal(place).filter(|_| lights_fragments).unwrap_or(place.normal);
        for (slot, height, _) in self.height_maps().filter(|(slot, ..)| lights_fragments || *slot == Slot::Displacement)
        {
            normal -= height
                * self.readers[slot as usize].as_ref().map_or(Vec3::ZERO, |reader| self.slope(slot, reader, place));
        }
        (self.world_from_normal * normal).normalize_or(Vec3::Y)
    }
}
