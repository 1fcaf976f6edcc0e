//! Bakes one object's maps, from itself or from a detailed one.

use std::collections::BTreeSet;

use glam::{UVec2, Vec3, Vec4};
use rayon::prelude::*;

use super::baked::Baked;
use super::error::BakeError;
use super::lighting::{BakeLights, Receiver, SkyRays};
use super::mesh_set::{MeshSet, Part};
use super::objects::{find_object, mesh_set_of};
use super::request::{BakeRequest, Detailed, MapKind};
use super::texel_buffer::TexelBuffer;
use super::texel_map::{SurfacePoint, TexelMap};
use super::tracer::Tracer;
use crate::assets::{AssetCache, MeshData};
use crate::formats::Progress;
use crate::geometry::uv_quality::Quality;
use crate::resolve::hooks::lost_in_baking;
use crate::resolve::{ResolvedObject, ResolvedScene, decals};
use crate::scene::paths;
use crate::scene::text::two_digits;
use crate::scene::{MeshInstance, NodeId, Slot};
use crate::texture::Encoding;

/// Rays start this far off the surface, as a share of the object's size.
const CLEARANCE: f32 = 1e-4;
/// The number of sample rays. Without a distance, this many rays measure how far apart two meshes are, and the rest
/// reach this many times as far as nearly all of those did.
const SAMPLE_RAYS: usize = 20_000;
const SPARE_REACH: f32 = 2.0;
pub(super) const FLAT_NORMAL: Vec4 = Vec4::new(0.5, 0.5, 1.0, 1.0);

impl MeshData {
    /// The layout quality of its first coordinates, or of its second.
    pub(crate) fn quality(&self, of_second: bool) -> Quality {
        Quality::of(
            self.geometries()
                .flat_map(|mesh| mesh.mapped_triangles(if of_second { &mesh.second_uvs } else { &mesh.uvs })),
        )
    }
}

pub(super) struct Baker<'a> {
    resolved: &'a ResolvedScene,
    object: ResolvedObject<'a>,
    request: BakeRequest<'a>,
    origin: Vec3,
    /// The diagonal of the object's box.
    size: f32,
    target: MeshSet,
    texel_map: TexelMap,
    detailed: Option<Tracer>,
    /// The scene's nodes that are the object or the detailed one.
    own_nodes: Vec<NodeId>,
    reach: f32,
    warnings: Vec<String>,
    progress: &'a Progress,
}

impl<'a> Baker<'a> {
    pub(super) fn new(
        resolved: &'a ResolvedScene,
        request: BakeRequest<'a>,
        in_second_set: bool,
        progress: &'a Progress,
    ) -> Result<Self, BakeError> {
        progress.begin("Preparing to bake".to_owned())?;
        let object = find_object(resolved, request.node)?;
        let (node, mesh_data) = (object.node, object.mesh_data());
        let origin = object.world_from_object.transform_point3(mesh_data.bounds.center());
        let mut target = MeshSet::default();
        target.add(object, origin, true, &decals::targets(resolved, [object].into_iter()));
        let geometries = target.parts.iter().map(|part| &part.geometry);
        let uvs =
            geometries.flat_map(|mesh| mesh.mapped_triangles(if in_second_set { &mesh.second_uvs } else { &mesh.uvs }));
        let texel_map = TexelMap::new(uvs.map(|(_, uvs)| uvs), UVec2::splat(request.atlas.size));
        if texel_map.owned_count() == 0 {
            return Err(BakeError::NoUvs(node.label().to_owned()));
        }
        let quality = mesh_data.quality(in_second_set);
        let fault = if quality.leaves_square { "reach outside the unit square" } else { "overlap" };
        let warning = format!("{:?}: its UVs {fault}, so parts of it share texels; `unwrap` it first", node.label());

        let mut own_nodes = vec![request.node];
        let objects: Option<Vec<ResolvedObject>> = match request.detailed {
            None => None,
            Some(Detailed::Scene(other)) => Some(other.objects().collect()),
            Some(Detailed::Node(id)) => {
                let root = resolved.node(id).ok_or(BakeError::NoMesh)?;
                let objects: Vec<_> = resolved.objects_from(root).filter(|own| own.node.id() != request.node).collect();
                own_nodes.extend(objects.iter().map(|own| own.node.id()));
                Some(objects)
            }
        };
        let detailed = objects.map(|objects| mesh_set_of(resolved, objects.into_iter(), origin)).transpose()?;
        if detailed.as_ref().is_some_and(|meshes| meshes.triangle_count() == 0) {
            return Err(BakeError::NoMesh);
        }
        let shaders = target.parts.iter().filter_map(|part| resolved.assets().shaders.of(&part.surface.material));
        let losses = shaders.flat_map(|(shader, program)| {
            lost_in_baking(program, resolved.time())
                .into_iter()
                .map(|loss| format!("{}: {loss}", paths::file_name(&shader.source)))
        });
        let warnings =
            (!quality.is_unique()).then_some(warning).into_iter().chain(losses.collect::<BTreeSet<_>>()).collect();
        let mut baker = Self {
            size: (2.0 * target.bounds().radius()).max(f32::MIN_POSITIVE),
            detailed: detailed.map(Tracer::new),
            warnings,
            reach: 0.0,
            resolved,
            object,
            request,
            origin,
            target,
            texel_map,
            own_nodes,
            progress,
        };
        baker.reach = request.distance.unwrap_or_else(|| baker.suitable_reach());
        Ok(baker)
    }

    /// Sets the size for the maps that follow.
    pub(super) fn resize(&mut self, size: u32) {
        self.texel_map = self.texel_map.resized(UVec2::splat(size));
    }

    fn suitable_reach(&self) -> f32 {
        let points = self.texel_map.some_points(SAMPLE_RAYS);
        let mut distances: Vec<f32> =
            points.par_iter().filter_map(|point| Some(self.seen_within(*point, self.size / 2.0)?.0.abs())).collect();
        distances.sort_by(f32::total_cmp);
        let usual = distances.get(distances.len() * 995 / 1000).copied().unwrap_or(0.0);
        two_digits((SPARE_REACH * usual).max(1e-3 * self.size))
    }

    /// The point that a texel shows, and its height over the object.
    fn seen_within(&self, point: SurfacePoint, reach: f32) -> Option<(f32, &Part, SurfacePoint)> {
        let (part, point) = self.target.find(point);
        let Some(tracer) = &self.detailed else {
            let scale = self.object.world_from_object.transform_vector3(part.place(point).normal).length();
            return Some((scale * part.surface.height(&part.place(point)), part, point));
        };
        let [a, b, c] = part.corners(point.triangle);
        let steps = point.steps.map(|step| (b - a) * step.y + (c - a) * step.z);
        let (distance, hit) = tracer.nearest(part.position(point), part.smooth_normal(point), reach, steps)?;
        let (part, hit) = tracer.meshes.find(hit);
        Some((distance, part, hit))
    }

    /// The point that a texel shows, without the height, which for the object itself takes reading its maps.
    fn seen(&self, point: SurfacePoint) -> Option<(&Part, SurfacePoint)> {
        match self.detailed {
            Some(_) => self.seen_within(point, self.reach).map(|(_, part, point)| (part, point)),
            None => Some(self.target.find(point)),
        }
    }

    fn finish(&self, mut buffer: TexelBuffer, encoding: Encoding) -> Baked {
        let painted = self.texel_map.owned_count();
        buffer.grow(self.request.atlas.padding);
        if matches!(encoding, Encoding::Srgb8 | Encoding::RgbaHalf) {
            buffer.fill_rest();
        }
        Baked {
            level: buffer.level(encoding),
            has_alpha: false,
            is_coarse_grey: false,
            missed: buffer.missed,
            painted,
            distance: self.detailed.as_ref().map(|_| self.reach),
            warnings: self.warnings.clone(),
        }
    }

    /// `surroundings` says whether the rest of the scene hides the sky and the lights.
    pub(super) fn bake(&self, kind: MapKind, surroundings: bool) -> Result<Baked, BakeError> {
        self.progress.begin(format!("Baking the {} map", kind.name()))?;
        let (texel_map, progress) = (&self.texel_map, self.progress);
        Ok(match kind {
            MapKind::Normal => {
                let shade = |point: SurfacePoint, _| {
                    let ((target, own), (part, seen)) = (self.target.find(point), self.seen(point)?);
                    let normal = part.surface.normal(&part.place(seen));
                    (!target.geometry.tangents.is_empty()).then(|| target.encoded(own, normal))
                };
                self.finish(texel_map.paint(FLAT_NORMAL, true, progress, shade)?, Encoding::Rgba8)
            }
            MapKind::Height => {
                let shade = |point: SurfacePoint, _| {
                    Some(Vec4::splat(0.5 + self.seen_within(point, self.reach)?.0 / (2.0 * self.reach)))
                };
                Baked {
                    distance: Some(self.reach),
                    ..self.finish(texel_map.paint(Vec4::splat(0.5), true, progress, shade)?, Encoding::Grey16)
                }
            }
            MapKind::Color => self.color(false)?,
            MapKind::Occlusion | MapKind::Light => self.bake_lit(kind, surroundings)?,
        })
    }

    /// Bakes the colour map. With `is_tinted`, times each material's diffuse colour and opacity.
    pub(super) fn color(&self, is_tinted: bool) -> Result<Baked, BakeError> {
        let shade = |point: SurfacePoint, _| {
            let (part, seen) = self.seen(point)?;
            let material = &part.surface.material;
            let tint = if is_tinted { material.diffuse.extend(material.opacity) } else { Vec4::ONE };
            Some(part.surface.albedo(&part.place(seen)) * tint)
        };
        let mut buffer = self.texel_map.paint(Vec4::ZERO, true, self.progress, shade)?;
        buffer.mend_missed();
        Ok(Baked { has_alpha: true, ..self.finish(buffer, Encoding::Srgb8) })
    }

    /// The map that is in a slot, in the object's own coordinates.
    pub(super) fn slot(&self, slot: Slot) -> Result<Baked, BakeError> {
        self.progress.begin(format!("Baking the {} map", slot.name()))?;
        let shade =
            |point: SurfacePoint, _| self.seen(point).map(|(part, seen)| part.surface.read(slot, &part.place(seen)));
        let mut buffer = self.texel_map.paint(Vec4::ONE, true, self.progress, shade)?;
        buffer.mend_missed();
        let baked = self.finish(buffer, if slot == Slot::Gloss { Encoding::Grey16 } else { Encoding::Srgb8 });
        Ok(Baked { has_alpha: slot == Slot::Specular, ..baked })
    }

    fn bake_lit(&self, kind: MapKind, surroundings: bool) -> Result<Baked, BakeError> {
        // Rays leave the surface that is drawn, which displacement may have moved.
        let mut drawn = MeshSet::default();
        if self.detailed.is_none() {
            drawn.add(self.object, self.origin, false, &[]);
        }
        let others = self.resolved.objects().filter(|other| surroundings && !self.own_nodes.contains(&other.node.id()));
        let mut all = mesh_set_of(self.resolved, others, self.origin)?;
        let has_others = all.triangle_count() > 0;
        self.detailed
            .as_ref()
            .map_or(&drawn, |tracer| &tracer.meshes)
            .parts
            .iter()
            .for_each(|part| all.push(part.clone()));
        let whole = (has_others || self.detailed.is_none()).then(|| Tracer::new(all));
        let tracer = whole.as_ref().or(self.detailed.as_ref()).ok_or(BakeError::NoMesh)?;
        let receiver = |point: SurfacePoint| {
            let (part, point) = if self.detailed.is_some() { self.seen(point)? } else { drawn.find(point) };
            let (place, plain) = (part.place(point), part.smooth_normal(point));
            let is_displaced = part.surface.has(Slot::Displacement);
            let normal = if kind == MapKind::Light || is_displaced { part.surface.normal(&place) } else { plain };
            let start = part.smooth_position(point) + plain * CLEARANCE * self.size;
            Some((
                Receiver { position: part.position(point), start, normal },
                part.surface.read(Slot::Occlusion, &place).x,
            ))
        };
        if kind == MapKind::Light {
            let lights = BakeLights::of(self.resolved, self.origin, self.object.mesh.receive_shadows);
            let shade = |point: SurfacePoint, _| Some(lights.diffuse(tracer, receiver(point)?.0).extend(1.0));
            let mut buffer = self.texel_map.paint(Vec4::W, true, self.progress, shade)?;
            buffer.mend_missed();
            return Ok(self.finish(buffer, Encoding::RgbaHalf));
        }
        let (rays, reach) = (SkyRays::new(), self.request.distance.unwrap_or(two_digits(self.size / 2.0)));
        let shade = |point: SurfacePoint, texel: UVec2| {
            let (at, painted) = receiver(point)?;
            // A detailed object's own occlusion map holds creases finer than its triangles.
            let finest = if self.detailed.is_some() { painted } else { 1.0 };
            Some(Vec4::splat(rays.openness(tracer, at, texel, reach).min(finest)))
        };
        let mut buffer = self.texel_map.paint(Vec4::ONE, false, self.progress, shade)?;
        buffer.blur();
        Ok(Baked { is_coarse_grey: true, distance: Some(reach), ..self.finish(buffer, Encoding::Grey16) })
    }
}

/// Whether a map of this kind goes into the mesh's second coordinates: it does if it has them and the first tile.
pub(super) fn takes_second_set(assets: &AssetCache, mesh: &MeshInstance, kind: MapKind) -> bool {
    let mesh_data = assets.mesh_data(mesh);
    kind.is_of_scene()
        && mesh_data.geometries().all(|geometry| !geometry.second_uvs.is_empty())
        && (mesh.tiles() || !mesh_data.quality(false).is_unique())
}

/// Bakes one map of an object.
pub(crate) fn bake_map(
    resolved: &ResolvedScene,
    kind: MapKind,
    request: BakeRequest,
    progress: &Progress,
) -> Result<Baked, BakeError> {
    let in_second_set = takes_second_set(resolved.assets(), find_object(resolved, request.node)?.mesh, kind);
    Baker::new(resolved, request, in_second_set, progress)?.bake(kind, true)
}
