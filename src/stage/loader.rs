//! Loads a scene, and the files that it names, through Bevy's asset system.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, AssetPath, LoadContext};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::asset_files::{AssetFiles, Stamps, own_file};
use super::components;
use crate::formats::{Files, Progress};
use crate::library::Library;
use crate::scene::{Scene, SceneError, tree};

/// A `.scene.ron` file with its models and pictures. It reloads when any of them changes.
#[derive(Asset, TypePath)]
pub struct PhongScene {
    pub(crate) scene: Arc<Scene>,
    pub(crate) library: Arc<Library>,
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

#[derive(TypePath)]
pub(super) struct Loader {
    server: AssetServer,
    types: AppTypeRegistry,
    /// What each scene was last loaded with, for as long as that is in use.
    earlier: Mutex<HashMap<AssetPath<'static>, (Weak<Library>, Stamps)>>,
}

impl FromWorld for Loader {
    fn from_world(world: &mut World) -> Self {
        Self {
            server: world.resource::<AssetServer>().clone(),
            types: world.resource::<AppTypeRegistry>().clone(),
            earlier: default(),
        }
    }
}

impl Loader {
    /// Decodes only the files that are new or changed, so that the others keep their meshes and images.
    fn library(&self, scene: &Scene, context: &mut LoadContext) -> Arc<Library> {
        let (path, files) = (context.path().clone_owned(), AssetFiles::new(context, &self.server));
        let earlier = || self.earlier.lock().unwrap_or_else(PoisonError::into_inner);
        let known = earlier()
            .get(&path)
            .and_then(|(library, stamps)| Some((Library::clone(&*library.upgrade()?), stamps.clone())));
        let (mut library, old_stamps) = known.unwrap_or_default();
        library.trim(scene);
        library.sweep_shapes();
        // Reading a file also has Bevy go on watching it.
        let read_before: Vec<(String, bool)> = library
            .files()
            .into_iter()
            .map(|(file, is_good)| (file.to_owned(), is_good && files.read(file).is_ok()))
            .collect();
        let stamps = files.stamps();
        for (file, _) in
            read_before.iter().filter(|(file, is_good)| !is_good || stamps.get(file) != old_stamps.get(file))
        {
            library.forget(file);
        }
        library.load(scene, &files, &Progress::default());
        let library = Arc::new(library);
        let mut earlier = earlier();
        earlier.retain(|_, (library, _)| library.strong_count() > 0);
        earlier.insert(path, (Arc::downgrade(&library), files.stamps()));
        library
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
        let (path, bytes) = own_file(reader, context).await?;
        let scene = Scene::read_at(&path, &bytes)?;
        let library = self.library(&scene, context);
        library.checked_triangle_count(&scene).map_err(|limit| SceneError(limit.to_string()))?;
        let mut warnings = library.warnings(&scene);
        let types = self.types.read();
        warnings.extend(tree::all(&scene.nodes).flat_map(|node| components::faults(node, &types)));
        warnings.iter().for_each(|warning| warn!("{path}: {warning}"));

        let mut bounds = library.loose_bounds(&scene).or_unit();
        tree::visit_visible(&scene.nodes, default(), &mut |_, matrix| {
            bounds = bounds.union(crate::geometry::Bounds::around([matrix.translation.into()]))
        });
        // Subdividing here keeps it out of the frame in which the scene is spawned.
        Library::visit_meshes(&scene, |_, mesh, _| drop(library.shape(mesh)));
        Ok(PhongScene { scene: Arc::new(scene), library, light_range: (16.0 * bounds.radius()).max(100.0), warnings })
    }

    fn extensions(&self) -> &[&str] {
        &["scene.ron"]
    }
}
