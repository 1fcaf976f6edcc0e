//! Loads a scene, and the files that it names, through Bevy's asset system.

use std::sync::{Arc, Mutex, PoisonError};

use bevy::asset::io::{AssetSourceId, Reader};
use bevy::asset::{AssetLoader, AssetPath, LoadContext};
use bevy::prelude::*;
use bevy::tasks::block_on;
use bevy::tasks::futures_lite::StreamExt;

use crate::formats::{Files, Progress, ReadError, check_file_size};
use crate::library::Library;
use crate::scene::{Scene, SceneError, paths};

/// A `.scene.ron` file with its models and pictures. It reloads when any of them changes.
#[derive(Asset, TypePath)]
pub struct PhongScene {
    pub(super) scene: Arc<Scene>,
    pub(super) library: Arc<Library>,
    pub(super) light_range: f32,
    warnings: Vec<String>,
}

impl PhongScene {
    /// The document. Its paths start at the asset source's root.
    pub fn document(&self) -> &Scene {
        &self.scene
    }

    /// What was missing or skipped. The loader has logged these too.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// Reads through the load context, which makes each file a dependency of the scene.
struct AssetFiles<'a, 'b> {
    context: Mutex<&'a mut LoadContext<'b>>,
    server: &'a AssetServer,
    source: AssetSourceId<'static>,
}

impl Files for AssetFiles<'_, '_> {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        if path.starts_with(['/', '\\']) || path.starts_with("../") || path.contains(":/") {
            return Err(ReadError::OutsideAssets);
        }
        let path = AssetPath::from_path_buf(path.into()).with_source(self.source.clone());
        let mut context = self.context.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = block_on(context.read_asset_bytes(path)).map_err(|error| ReadError::System(error.to_string()))?;
        check_file_size(bytes.len() as u64).map(|()| bytes)
    }

    fn list(&self, folder: &str) -> Vec<String> {
        let Ok(source) = self.server.get_source(self.source.clone()) else { return Vec::new() };
        let entries = block_on(async {
            Some(source.reader().read_directory(folder.as_ref()).await.ok()?.collect::<Vec<_>>().await)
        });
        entries.into_iter().flatten().map(|path| paths::file_name(&path.to_string_lossy()).to_owned()).collect()
    }

    /// Not every asset source can list a folder.
    fn exists(&self, path: &str) -> bool {
        self.server.get_source(self.source.clone()).is_ok_and(|source| {
            block_on(async {
                !source.reader().is_directory(path.as_ref()).await.unwrap_or(false)
                    && source.reader().read(path.as_ref()).await.is_ok()
            })
        })
    }
}

#[derive(TypePath)]
pub(super) struct Loader(AssetServer);

impl FromWorld for Loader {
    fn from_world(world: &mut World) -> Self {
        Self(world.resource::<AssetServer>().clone())
    }
}

impl AssetLoader for Loader {
    type Asset = PhongScene;
    type Settings = ();
    type Error = SceneError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        (): &(),
        context: &mut LoadContext<'_>,
    ) -> Result<PhongScene, SceneError> {
        let mut bytes = Vec::new();
        reader.read_to_end(&mut bytes).await.map_err(|error| SceneError(error.to_string()))?;
        let (path, source) =
            (paths::join("", &context.path().path().to_string_lossy()), context.path().source().clone_owned());
        let scene = Scene::read_at(&path, &bytes)?;
        let mut library = Library::default();
        library.load(
            &scene,
            &AssetFiles { context: Mutex::new(context), server: &self.0, source },
            &Progress::default(),
        );
        library.checked_triangle_count(&scene).map_err(|limit| SceneError(limit.to_string()))?;
        let warnings = library.warnings(&scene);
        warnings.iter().for_each(|warning| warn!("{path}: {warning}"));

        let mut bounds = library.loose_bounds(&scene).or_unit();
        crate::scene::tree::visit_visible(&scene.nodes, default(), &mut |_, matrix| {
            bounds = bounds.union(crate::geometry::Bounds::around([matrix.translation.into()]))
        });
        // Subdividing here keeps it out of the frame in which the scene is spawned.
        Library::visit_meshes(&scene, |_, mesh, _| drop(library.shape(mesh)));
        Ok(PhongScene {
            scene: Arc::new(scene),
            library: Arc::new(library),
            light_range: (16.0 * bounds.radius()).max(100.0),
            warnings,
        })
    }

    fn extensions(&self) -> &[&str] {
        &["scene.ron"]
    }
}
