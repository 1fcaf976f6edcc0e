//! Bakes a map for an object, and makes the mesh and the material that use it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::bake_map;
use super::baked::Baked;
use super::baker::takes_second_set;
use super::error::BakeError;
use super::objects::find_object;
use super::request::{BakeRequest, MapKind};
use super::unwrapping::unwrapped;
use crate::assets::AssetCache;
use crate::formats::{FileError, Progress};
use crate::io::platform::files;
use crate::io::transaction::Transaction;
use crate::resolve::{ResolvedObject, ResolvedScene};
use crate::scene::{
    Displacement, Map, MapSource, Material, MeshInstance, Node, NodeId, NormalMap, Scene, Slot, Wrap, paths, text, tree,
};
use crate::shader::Hook;

/// What baking has made of an object. Nothing is written or changed yet.
pub(crate) struct BakeOutcome {
    pub(crate) node: NodeId,
    /// The mesh as it was when the work began.
    pub(crate) before: MeshInstance,
    pub(super) mesh: MeshInstance,
    pub(super) material: Material,
    /// Whether the object as it was stays in the scene, hidden.
    pub(super) keeps_original: bool,
    /// The baked maps, each with the path that the material names.
    pub(crate) maps: Vec<(String, Baked)>,
    pub(crate) warnings: Vec<String>,
}

/// Names the files of the objects that one job bakes, of which several may have one name.
pub(super) struct Stems<'a> {
    /// A path without its ending.
    base: &'a str,
    /// The names given out so far, in lower case.
    taken: BTreeSet<String>,
}

impl<'a> Stems<'a> {
    pub(super) fn new(base: &'a str) -> Self {
        Self { base, taken: BTreeSet::new() }
    }

    /// The base with the object's name added.
    pub(super) fn next(&mut self, node: &Node) -> String {
        let wanted = format!("{}.{}", self.base, paths::portable_name(node.label()));
        let stem = text::unique_name(&wanted, |stem| self.taken.contains(&stem.to_lowercase()));
        self.taken.insert(stem.to_lowercase());
        stem
    }
}

/// A path that no file has yet. `stem` is a path without its ending.
pub(super) fn free_path(stem: &str, kind: &str, ending: &str) -> String {
    let (folder, taken) = (paths::folder(stem), files().list(paths::folder(stem)));
    let name = format!("{}.{kind}", paths::file_name(stem));
    let is_taken = |name: &str| taken.iter().any(|known| known.eq_ignore_ascii_case(&format!("{name}.{ending}")));
    paths::join(folder, &format!("{}.{ending}", text::unique_name(&name, is_taken)))
}

pub(super) fn atlas_map(path: &str) -> Map {
    Map { wrap: (Wrap::Clamp, Wrap::Clamp), ..MapSource::File(path.to_owned()).into() }
}

impl BakeOutcome {
    pub(crate) fn write(&self, transaction: &mut Transaction) -> Result<(), FileError> {
        self.maps.iter().try_for_each(|(path, baked)| transaction.write(path, &baked.encoded(path)?))
    }

    /// Gives the node its mesh and its material. Other users of the material keep it as it was.
    pub(crate) fn install(&self, scene: &mut Scene) {
        let Some(route) = tree::route(&scene.nodes, self.node) else { return };
        let Some(old) = tree::along(&scene.nodes, &route).last().cloned() else { return };
        let name_of = |node: &Node| node.mesh.as_ref().and_then(|mesh| mesh.material.clone());
        let is_shared =
            |name: &String| tree::all(&scene.nodes).filter(|node| name_of(node).as_ref() == Some(name)).count() > 1;
        let own = name_of(&old).filter(|name| !self.keeps_original && !old.is_inherited() && !is_shared(name));
        let name = own.unwrap_or_else(|| {
            text::unique_name(&format!("{} baked", old.label()), |name| scene.materials.contains_key(name))
        });
        scene.materials.insert(name.clone(), Arc::new(self.material.clone()));
        if let Some(node) = tree::find_mut(&mut scene.nodes, self.node) {
            node.mesh = Some(MeshInstance { material: Some(name), materials: Default::default(), ..self.mesh.clone() });
            // The original of an instance's part stays in its source.
            if self.keeps_original && !old.is_inherited() {
                // As a child it stays in the object's place, to be baked from again.
                let name = format!("{} original", old.label());
                node.children.push(Arc::new(Node { name, visible: false, mesh: old.mesh.clone(), ..Node::default() }));
            }
        }
    }
}

/// Bakes one map for each request. The files will be named after `stem`, which is a path without its ending.
pub(crate) fn bake_into_slots<'a>(
    resolved: &ResolvedScene,
    kind: MapKind,
    requests: impl Iterator<Item = BakeRequest<'a>>,
    stem: &str,
    progress: &Progress,
) -> Result<Vec<BakeOutcome>, BakeError> {
    let mut stems = Stems::new(stem);
    requests.map(|request| bake_into_slot(resolved, kind, request, &mut stems, progress)).collect()
}

/// Switches shaders off in a scene that is baked from, as they will run on the baked maps. Returns a warning if one of
/// `materials` has a hook that the maps then lack.
pub(super) fn leave_shaders_live<'a>(
    scene: &mut Scene,
    assets: &AssetCache,
    materials: impl IntoIterator<Item = &'a Arc<Material>>,
    node: &Node,
) -> Option<String> {
    for material in scene.materials.values_mut().filter(|material| material.shader.is_some()) {
        Arc::make_mut(material).shader = None;
    }
    let shapes = |material: &Arc<Material>| {
        [Hook::Vertex, Hook::Surface].iter().any(|hook| assets.shaders.has_hook(material, *hook))
    };
    materials.into_iter().any(shapes).then(|| {
        format!("{:?}: its shader is not baked into the maps but goes on running, and reads the new UVs", node.label())
    })
}

fn bake_into_slot(
    resolved: &ResolvedScene,
    kind: MapKind,
    request: BakeRequest,
    stems: &mut Stems,
    progress: &Progress,
) -> Result<BakeOutcome, BakeError> {
    let object @ ResolvedObject { node, scene, assets, .. } = find_object(resolved, request.node)?;
    let (mesh_data, mut mesh, mut warnings) = (assets.mesh_data(object.mesh), object.mesh.clone(), Vec::new());
    let mut materials = mesh_data.submeshes.iter().map(|submesh| mesh_data.material(submesh, object.mesh, scene));
    let first = materials.next().ok_or(BakeError::NoMesh)?;
    if materials.any(|other| other != first) {
        return Err(BakeError::SeveralMaterials(node.label().to_owned()));
    }
    let is_sound = || mesh_data.quality(takes_second_set(assets, object.mesh, kind)).is_unique();
    if kind.is_of_scene() && !is_sound() {
        let (mut layouts, warning) =
            unwrapped(assets, &[(object.mesh, object.world_from_object.matrix3)], request.atlas, progress)?;
        mesh.second_uvs = layouts.pop().map(|layout| assets.edits_of(object.mesh, 0, layout));
        warnings.extend(warning);
    }
    let mut prepared = scene.clone();
    tree::find_mut(&mut prepared.nodes, request.node).ok_or(BakeError::NoMesh)?.mesh = Some(mesh.clone());
    if !kind.is_of_scene() {
        warnings.extend(leave_shaders_live(&mut prepared, assets, [first], node));
    }
    let baked = bake_map(&resolved.with_scene(prepared), kind, request, progress)?;

    let is_bright = kind == MapKind::Light && baked.is_over_white();
    let path = free_path(&stems.next(node), kind.name(), if is_bright { "exr" } else { "png" });
    // A map that asks for the second set of a mesh without one reads the first, past the mapping.
    let has_second = assets.mesh_data(&mesh).geometries().any(|geometry| !geometry.second_uvs.is_empty());
    let can_bypass = !has_second && kind != MapKind::Height;
    let second_uvs = takes_second_set(assets, &mesh, kind) || (mesh.tiles() && can_bypass);
    if mesh.tiles() && !second_uvs {
        mesh.drop_projection();
        warnings.push("the object's mapping is now its own UVs, as the baked map needs".to_owned());
    }
    let (map, mut material) = (Map { second_uvs, ..atlas_map(&path) }, Material::clone(first));
    let replaced: &[Slot] = match kind {
        MapKind::Color => &[Slot::Layer, Slot::Alpha],
        MapKind::Normal => &[Slot::Bump, Slot::Displacement],
        MapKind::Height => &[Slot::Bump, Slot::Normal],
        _ => &[],
    };
    for slot in replaced.iter().filter(|slot| first.map(**slot).is_some()) {
        material.map_entry(*slot).enabled = false;
    }
    match kind {
        MapKind::Color => (material.diffuse_map, material.vertex_colors) = (Some(map), false),
        MapKind::Normal => material.normal = Some(NormalMap { map, ..NormalMap::default() }),
        MapKind::Height => {
            let scale = object.world_from_object.matrix3.determinant().abs().cbrt().max(f32::MIN_POSITIVE);
            material.displacement =
                baked.distance.map(|reach| Displacement { map, height: 2.0 * reach / scale, midlevel: 0.5 });
        }
        MapKind::Occlusion => material.occlusion_map = Some(map),
        MapKind::Light => material.light_map = Some(map),
    }
    warnings.extend(baked.warnings.iter().cloned());
    Ok(BakeOutcome {
        node: request.node,
        before: object.mesh.clone(),
        mesh,
        material,
        keeps_original: false,
        maps: vec![(path, baked)],
        warnings,
    })
}
