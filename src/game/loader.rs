//! Loads a scene, and the files that it names, through Bevy's asset system.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, AssetPath, LoadContext};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::asset_files::{AssetFiles, Stamps, own_file, refusal};
use super::async_files::{Fetch, Request};
use super::components;
use crate::assets::AssetCache;
use crate::formats::{self, Files, Progress, ReadError};
use crate::geometry::Bounds;
use crate::io::open::studio_scene;
use crate::resolve::statistics::{checked_triangle_count, loose_bounds};
use crate::resolve::{self, ResolvedScene};
use crate::scene::{Scene, SceneError, tree};

/// A `.scene.ron` file with its models and textures. It reloads when any of them changes. A model's file loads as
/// one too, lit and framed.
#[derive(Asset, TypePath)]
pub struct PhongScene {
    pub(crate) resolved: ResolvedScene,
    pub(super) light_range: f32,
    warnings: Vec<String>,
}

impl PhongScene {
    /// The document, with the nodes and materials that its instances show. Its paths start at the asset source's root.
    pub fn document(&self) -> &Scene {
        self.resolved.scene()
    }

    /// Whether anything in it changes with the time. An app that draws only on demand has to keep drawing such a scene.
    pub fn is_animated(&self) -> bool {
        self.resolved.is_animated()
    }

    /// What was missing or skipped. The loader has logged these too.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

/// What each scene was last loaded with, for as long as that is in use.
type Earlier = HashMap<AssetPath<'static>, (Weak<AssetCache>, Stamps)>;

#[derive(TypePath)]
pub(super) struct Loader {
    server: AssetServer,
    types: AppTypeRegistry,
    earlier: Mutex<Earlier>,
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
    fn earlier(&self) -> MutexGuard<'_, Earlier> {
        self.earlier.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What an earlier load decoded from files that have not changed, so that those keep their meshes and images.
    async fn unchanged(&self, asset: &AssetPath<'static>, scene: &Scene, files: &mut AssetFiles<'_, '_>) -> AssetCache {
        let copy = |(assets, stamps): &(Weak<AssetCache>, Stamps)| {
            Some((AssetCache::clone(&*assets.upgrade()?), stamps.clone()))
        };
        let (mut assets, old_stamps) = self.earlier().get(asset).and_then(copy).unwrap_or_default();
        assets.trim(scene);
        assets.sweep_meshes();
        let read_before: Vec<_> =
            assets.files().into_iter().map(|(file, is_good)| (file.to_owned(), is_good)).collect();
        for (file, is_good) in read_before {
            // Reading a file also has Bevy go on watching it.
            files.fetch(Request::File(file.clone())).await;
            if !is_good || files.stamps.get(&file).is_none_or(|stamp| Some(stamp) != old_stamps.get(&file)) {
                assets.forget(&file);
            }
        }
        assets
    }

    fn remember(&self, asset: AssetPath<'static>, assets: &Arc<AssetCache>, stamps: Stamps) {
        let mut earlier = self.earlier();
        earlier.retain(|_, (assets, _)| assets.strong_count() > 0);
        earlier.insert(asset, (Arc::downgrade(assets), stamps));
    }
}

/// A model, lit and framed.
async fn open_model(path: String, files: &mut AssetFiles<'_, '_>) -> Result<(Scene, AssetCache), ReadError> {
    let open = move |files: &dyn Files| {
        let mut assets = AssetCache::default();
        let model = assets.read_model(&path, files, &Progress::default())?;
        Ok((studio_scene(&assets, &model), assets))
    };
    files.run(open).await?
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
        let asset = context.path().clone_owned();
        let mut files = AssetFiles::of_asset(context, &self.server);
        let (scene, assets) = if formats::is_model(&path) {
            files.hold(&path, Ok(bytes));
            open_model(path.clone(), &mut files).await.map_err(refusal)?
        } else {
            let scene = Scene::read_at(&path, &bytes)?;
            let mut assets = self.unchanged(&asset, &scene, &mut files).await;
            assets.prefabs.set_root(&path);
            (scene, assets)
        };
        let scene = Arc::new(scene);
        let assets = Arc::new(files.complete(assets, &scene).await.map_err(refusal)?);
        self.remember(asset, &assets, files.stamps);
        let resolved = ResolvedScene::new(scene, assets);
        let scene = resolved.scene();
        checked_triangle_count(scene, resolved.assets()).map_err(refusal)?;
        let mut warnings = resolve::warnings(&resolved);
        let types = self.types.read();
        warnings.extend(tree::all(&scene.nodes).flat_map(|node| components::faults(node, &types)));
        warnings.iter().for_each(|warning| warn!("{path}: {warning}"));

        let origins = resolved.nodes().filter(|own| own.is_visible).map(|own| own.world_from_object.translation.into());
        let bounds = loose_bounds(&resolved).or_unit().union(Bounds::around(origins));
        // Subdividing here keeps it out of the frame in which the scene is spawned.
        resolved.objects().for_each(|object| drop(object.mesh_data()));
        Ok(PhongScene { resolved, light_range: (16.0 * bounds.radius()).max(100.0), warnings })
    }

    fn extensions(&self) -> &[&str] {
        &["scene.ron"]
    }
}
