//! A material's maps and shader on the CPU. It matches `shaders/surface.wgsl`.

use std::sync::Arc;

use glam::{Affine2, Affine3A, Mat3A, Vec2, Vec3, Vec4};

use super::hooks::CpuShader;
use super::map_reader::MapReader;
use super::surface_sample::{SurfaceSample, UvFootprint};
use crate::assets::AssetCache;
use crate::geometry::projection::{Projector, normal_matrix};
use crate::scene::{Alpha, LayerBlend, Map, MapSource, Mapping, Material, Shading, Slot, UvProjection, pole_rows};
use crate::shader::{Hook, HookSurface, HookVertex};
use crate::texture::{AlphaUse, Preparation};

/// A solid texture's slope is taken over this share of one of its features.
const SOLID_STEP: f32 = 2e-3;

pub(crate) struct MaterialSampler {
    pub(crate) material: Arc<Material>,
    readers: [Option<MapReader>; Slot::ALL.len()],
    projector: Projector,
    layer_projector: Projector,
    is_projected: bool,
    /// The decals on it, the lowest first, each with the transform into its box.
    decals: Vec<(Affine3A, MaterialSampler)>,
    pub(crate) shader: Option<CpuShader>,
    pub(crate) world_from_object: Affine3A,
    pub(crate) turn: Mat3A,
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
            shader: CpuShader::new(assets, material),
            world_from_object: place,
            turn,
            world_from_normal: normal_matrix(turn),
        }
    }

    /// Sets the time that its shader reads.
    pub(crate) fn at(mut self, time: f32) -> Self {
        self.shader.iter_mut().for_each(|shader| shader.time = time);
        self
    }

    /// Each decal is the transform into its box, and its map.
    pub(crate) fn with_decals<'a>(
        self,
        assets: &AssetCache,
        decals: impl Iterator<Item = (Affine3A, &'a Map)>,
    ) -> Self {
        let sampler = |(box_from_object, map): (Affine3A, &Map)| {
            let map = Map { second_uvs: false, ..map.clone() };
            let material = Arc::new(Material { diffuse_map: Some(map), alpha: Alpha::Blend, ..Material::default() });
            (box_from_object, Self::new(assets, &material, &Mapping::default(), false, Affine3A::IDENTITY))
        };
        Self { decals: decals.map(sampler).collect(), ..self }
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
        let Some(texture) = &reader.texture else { return reader.solid_color(slot, place.position) };
        reader.straight(self.on_charts(slot, reader, place, |chart| reader.texel(texture, chart)))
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

    fn mapped_albedo(&self, place: &SurfaceSample) -> Vec4 {
        let tint = if self.material.vertex_colors { place.color } else { Vec4::ONE };
        self.painted(place) * tint * Vec4::ONE.with_w(self.read(Slot::Alpha, place).x)
    }

    /// The formula's T, and alpha without the opacity. Under a surface hook, what would give its result.
    pub(crate) fn albedo(&self, place: &SurfaceSample) -> Vec4 {
        let factors = self.material.diffuse.extend(self.material.opacity).max(Vec4::splat(1e-6));
        let hooked = self.hooked(place).map(|surface| surface.diffuse.extend(surface.alpha) / factors);
        let own = hooked.unwrap_or_else(|| self.mapped_albedo(place));
        self.under_decals(place, own.truncate()).extend(own.w)
    }

    /// A slot's texel as a shader reads it: at any coordinates, or for a solid texture at a position.
    fn read_at(&self, slot: Slot, uv: Vec2, position: Vec3) -> Vec4 {
        let own = UvFootprint { uv, steps: [Vec2::ZERO; 2] };
        match &self.readers[slot as usize] {
            Some(reader @ MapReader { texture: Some(texture), .. }) => {
                reader.straight(reader.texel(texture, own.transformed(reader.transform)))
            }
            Some(reader) => reader.solid_color(slot, position),
            None => Vec4::ONE,
        }
    }

    /// What the vertex hook makes of a vertex, if there is one and it can be run.
    pub(crate) fn hooked_vertex(&self, given: HookVertex) -> Option<HookVertex> {
        self.shader.as_ref()?.vertex(given, &|slot, uv| self.read_at(slot, uv, given.position))
    }

    /// What the surface hook makes of a point that is seen head-on, if there is one and it can be run.
    pub(crate) fn hooked(&self, place: &SurfaceSample) -> Option<HookSurface> {
        let shader = self.shader.as_ref().filter(|shader| shader.program.has(Hook::Surface))?;
        let (material, albedo, normal) = (&self.material, self.mapped_albedo(place), self.mapped_normal(place));
        let color = |slot: Slot| self.read(slot, place).truncate();
        let side = self.projector.sides(place.position, place.normal).max_by(|(_, a), (_, b)| a.total_cmp(b));
        let given = HookSurface {
            position: self.world_from_object.transform_point3(place.position),
            uv: self.projector.uv(place.position, side.and_then(|(side, _)| side), place.own.uv),
            to_eye: normal,
            pixel: Vec2::ZERO,
            normal,
            shininess: material.shininess * color(Slot::Gloss).x,
            alpha: material.opacity * albedo.w,
            emissive: material.emissive
                * color(Slot::Emissive)
                * if material.colored_glow { albedo.truncate() } else { Vec3::ONE },
            ambient: material.ambient * if material.textured_ambient { albedo.truncate() } else { Vec3::ONE },
            diffuse: material.diffuse * albedo.truncate(),
            specular: material.specular * color(Slot::Specular),
        };
        shader.surface(given, &|slot, uv| self.read_at(slot, uv, place.position))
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
    pub(crate) fn height(&self, place: &SurfaceSample) -> f32 {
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
    fn normal_from_map(&self, place: &SurfaceSample) -> Option<Vec3> {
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
        let is_hooked = self.shader.as_ref().is_some_and(|shader| shader.program.changes("normal"));
        let hooked = is_hooked.then(|| self.hooked(place)?.normal.try_normalize()).flatten();
        hooked.unwrap_or_else(|| self.mapped_normal(place))
    }

    fn mapped_normal(&self, place: &SurfaceSample) -> Vec3 {
        let lights_fragments = matches!(self.material.shading, Shading::Smooth | Shading::Faceted);
        let mut normal = self.normal_from_map(place).filter(|_| lights_fragments).unwrap_or(place.normal);
        for (slot, height, _) in self.height_maps().filter(|(slot, ..)| lights_fragments || *slot == Slot::Displacement)
        {
            normal -= height
                * self.readers[slot as usize].as_ref().map_or(Vec3::ZERO, |reader| self.slope(slot, reader, place));
        }
        (self.world_from_normal * normal).normalize_or(Vec3::Y)
    }
}
