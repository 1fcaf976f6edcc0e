//! Bakes one map of an object in a scene.

use std::collections::BTreeSet;

use super::baked::Baked;
use super::baker::{Baker, Surroundings};
use super::error::BakeError;
use super::lighting::BakeLights;
use super::mesh_set::MeshSet;
use super::objects::{find_object, mesh_set_of};
use super::request::{BakeRequest, Detailed, MapKind};
use super::tracer::Tracer;
use crate::assets::{AssetCache, MeshData};
use crate::formats::Progress;
use crate::geometry::uv_quality::Quality;
use crate::resolve::hooks::lost_in_baking;
use crate::resolve::{ResolvedObject, ResolvedScene, decals};
use crate::scene::{MeshInstance, NodeId, paths};

impl MeshData {
    /// The layout quality of its first coordinates, or of its second.
    pub(crate) fn quality(&self, of_second: bool) -> Quality {
        Quality::of(
            self.geometries()
                .flat_map(|mesh| mesh.mapped_triangles(if of_second { &mesh.second_uvs } else { &mesh.uvs })),
        )
    }
}

/// Whether a map of this kind goes into the mesh's second coordinates: it does if it has them and the first tile.
pub(super) fn takes_second_set(assets: &AssetCache, mesh: &MeshInstance, kind: MapKind) -> bool {
    let mesh_data = assets.mesh_data(mesh);
    kind.is_of_scene()
        && mesh_data.geometries().all(|geometry| !geometry.second_uvs.is_empty())
        && (mesh.tiles() || !mesh_data.quality(false).is_unique())
}

fn warnings(object: ResolvedObject, target: &MeshSet, in_second_set: bool) -> Vec<String> {
    let quality = object.mesh_data().quality(in_second_set);
    let fault = if quality.leaves_square { "reach outside the unit square" } else { "overlap" };
    let shared = format!("{:?}: its UVs {fault}, so parts of it share texels; `unwrap` it first", object.node.label());
    let shaders = target.parts.iter().filter_map(|part| object.assets.shaders.of(&part.surface.material));
    let losses = shaders.flat_map(|(shader, program)| {
        lost_in_baking(program, object.time)
            .into_iter()
            .map(|loss| format!("{}: {loss}", paths::file_name(&shader.source)))
    });
    (!quality.is_unique()).then_some(shared).into_iter().chain(losses.collect::<BTreeSet<_>>()).collect()
}

pub(crate) fn bake_map(
    resolved: &ResolvedScene,
    kind: MapKind,
    request: BakeRequest,
    progress: &Progress,
) -> Result<Baked, BakeError> {
    progress.begin("Preparing to bake".to_owned())?;
    let object = find_object(resolved, request.node)?;
    let in_second_set = takes_second_set(resolved.assets(), object.mesh, kind);
    let origin = object.world_from_object.transform_point3(object.mesh_data().bounds.center());
    let mut target = MeshSet::default();
    target.add(object, origin, true, &decals::targets(resolved, [object].into_iter()));
    let sources: Option<Vec<ResolvedObject>> = match request.detailed {
        None => None,
        Some(Detailed::Scene(other)) => Some(other.objects().collect()),
        Some(Detailed::Node(id)) => {
            let root = resolved.node(id).ok_or(BakeError::NoMesh)?;
            Some(resolved.objects_from(root).filter(|own| own.node.id() != request.node).collect())
        }
    };
    let detailed =
        sources.as_ref().map(|objects| mesh_set_of(resolved, objects.iter().copied(), origin)).transpose()?;
    if detailed.as_ref().is_some_and(|meshes| meshes.triangle_count() == 0) {
        return Err(BakeError::NoMesh);
    }
    let warnings = warnings(object, &target, in_second_set);
    let baker = Baker::new((target, in_second_set), detailed, request.atlas, request.distance, progress);
    let baker = baker.ok_or_else(|| BakeError::NoUvs(object.node.label().to_owned()))?;

    progress.begin(format!("Baking the {} map", kind.name()))?;
    let baked = match kind {
        MapKind::Normal => baker.normals(),
        MapKind::Height => baker.heights(),
        MapKind::Color => baker.colors(),
        MapKind::Occlusion | MapKind::Light => {
            let (detailed, mut drawn) = (baker.transfer.detailed.as_ref(), MeshSet::default());
            if detailed.is_none() {
                drawn.add(object, origin, false, &[]);
            }
            let own: BTreeSet<NodeId> = sources.iter().flatten().chain([&object]).map(|own| own.node.id()).collect();
            let mut all =
                mesh_set_of(resolved, resolved.objects().filter(|other| !own.contains(&other.node.id())), origin)?;
            let has_others = all.triangle_count() > 0;
            detailed.map_or(&drawn, |tracer| &tracer.meshes).parts.iter().for_each(|part| all.push(part.clone()));
            let whole = (has_others || detailed.is_none()).then(|| Tracer::new(all));
            let tracer = whole.as_ref().or(detailed).ok_or(BakeError::NoMesh)?;
            let around = Surroundings { tracer, drawn: detailed.is_none().then_some(&drawn) };
            match kind {
                MapKind::Light => baker.light(around, &BakeLights::of(resolved, origin, object.mesh.receive_shadows)),
                _ => baker.occlusion(around, request.distance),
            }
        }
    };
    Ok(Baked { warnings, ..baked? })
}
