//! Opening a file of any kind as a scene, and bringing a model into one.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::platform::files;
use super::studio::set_up_studio;
use crate::assets::{AssetCache, prefab};
use crate::formats::{self, FileError, Files, Model, Progress, ReadError};
use crate::resolve::statistics::checked_triangle_count;
use crate::scene::{Node, Scene, UvProjection, paths, text, tree};
use crate::system::fs;
use crate::texture::{Level, Usage, decode};

/// A path as scenes hold it: whole, with `/`, and with the links in its folder resolved so that `..` means what it
/// says.
pub(crate) fn whole_path(path: &Path) -> String {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved = absolute
        .parent()
        .and_then(|folder| fs::canonicalize(folder).ok())
        .zip(absolute.file_name())
        .map(|(folder, name)| folder.join(name));
    let text = paths::from_system(resolved.unwrap_or(absolute));
    paths::join("", text.replacen(r"\\?\UNC\", r"\\", 1).trim_start_matches(r"\\?\"))
}

pub(crate) fn is_scene_path(path: &str) -> bool {
    paths::extension(path) == "ron"
}

/// Reads a scene, or a model as a lit and framed scene, with all that it refers to. An error names the file.
pub(crate) fn open(path: &str, files: &dyn Files, progress: &Progress) -> Result<(Scene, AssetCache), FileError> {
    let read = || {
        let mut assets = AssetCache::default();
        let mut scene = match is_scene_path(path) {
            true => Scene::read_at(path, &files.read(path)?)?,
            false => assets.read_model(path, files, progress).map(|model| studio_scene(&assets, &model))?,
        };
        if is_scene_path(path) {
            assets.prefabs.set_root(path);
        }
        assets.load_sources(&scene, files, progress);
        prefab::expand_in_place(&mut scene, &assets.prefabs);
        assets.load(&scene, files, progress);
        progress.reach(1.0)?;
        checked_triangle_count(&scene, &assets)?;
        Ok((scene, assets))
    };
    read().map_err(|cause: ReadError| cause.of_file(path))
}

impl Scene {
    /// Takes in another scene's materials, renamed where a different one has the name. Returns copies of its nodes.
    pub(crate) fn adopt(&mut self, other: &Self) -> Vec<Arc<Node>> {
        let mut renamed = BTreeMap::new();
        for (name, material) in &other.materials {
            let free = text::unique_name(name, |name| self.materials.get(name).is_some_and(|known| known != material));
            self.materials.entry(free.clone()).or_insert_with(|| material.clone());
            renamed.insert(name, free);
        }
        let mut nodes: Vec<Arc<Node>> = other.nodes.iter().map(|node| Arc::new(node.duplicate())).collect();
        tree::edit_where(&mut nodes, &|node| node.mesh.is_some(), &mut |node| {
            for name in node.mesh.iter_mut().flat_map(|mesh| mesh.material_names_mut()) {
                *name = renamed.get(name).unwrap_or(name).clone();
            }
        });
        tree::edit_where(&mut nodes, &|node| node.instance.is_some(), &mut |node| {
            let overrides = node.instance.iter_mut().flat_map(|instance| &mut instance.overrides);
            overrides.for_each(|own| {
                own.rename_materials(|name| renamed.get(&name.to_owned()).map_or(name, String::as_str).to_owned())
            });
        });
        nodes
    }
}

/// An image from disk, in 8 bits of sRGB.
pub(crate) fn read_image(path: &str) -> Result<image::RgbaImage, FileError> {
    let read = || -> Result<image::RgbaImage, ReadError> {
        let image = decode::decode(&files().read(path)?, true)?;
        Ok(Level::from_image(image, Usage::Color).to_image().into_rgba8())
    };
    formats::contain_panics(read).map_err(|cause| cause.of_file(path))
}

/// Copies a model's materials into a scene, and returns new nodes for its parts and lights.
pub(crate) fn adopt_model(assets: &AssetCache, model: &Model, scene: &mut Scene) -> Vec<Arc<Node>> {
    let mut nodes = scene.adopt(&model.scene);
    tree::edit_where(&mut nodes, &|node| node.mesh.is_some(), &mut |node| {
        let Some(mesh) = &mut node.mesh else { return };
        let mesh_data = assets.base_mesh(&mesh.source);
        mesh.mapping = mesh_data
            .submeshes
            .first()
            .map_or(UvProjection::Mesh.into(), |submesh| mesh_data.mapping(submesh, &mesh.mapping));
    });
    nodes
}

/// A model with nothing added.
pub(crate) fn plain_scene(assets: &AssetCache, model: &Model) -> Scene {
    let mut scene = Scene::default();
    scene.nodes = adopt_model(assets, model, &mut scene);
    scene
}

/// A model, lit and framed.
pub(crate) fn studio_scene(assets: &AssetCache, model: &Model) -> Scene {
    let mut scene = plain_scene(assets, model);
    set_up_studio(assets, &mut scene);
    scene
}
