//! The files that a scene or a material names, through Bevy's asset system.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Arc;

use bevy::asset::io::{AssetReaderError, AssetSourceId, Reader};
use bevy::asset::{AssetPath, LoadContext, ReadAssetBytesError};
use bevy::platform::hash::FixedHasher;
use bevy::prelude::*;
use bevy::tasks::futures_lite::StreamExt;

use super::async_files::{self, Fetch, Fetched, Request};
use crate::assets::AssetCache;
use crate::formats::{Files, Progress, ReadError, check_file_size};
use crate::scene::{Scene, SceneError, paths};

/// A hash of each file's bytes, by its path.
pub(super) type Stamps = BTreeMap<String, u64>;

pub(super) fn refusal(cause: impl std::fmt::Display) -> SceneError {
    SceneError(cause.to_string())
}

/// The path and the bytes of the file that is being loaded.
pub(super) async fn own_file(
    reader: &mut dyn Reader,
    context: &mut LoadContext<'_>,
) -> Result<(String, Vec<u8>), SceneError> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).await.map_err(refusal)?;
    Ok((paths::join("", &context.path().path().to_string_lossy()), bytes))
}

pub(crate) struct AssetFiles<'a, 'b> {
    /// Reading through it makes each file a dependency of the asset.
    context: Option<&'a mut LoadContext<'b>>,
    server: &'a AssetServer,
    source: AssetSourceId<'static>,
    fetched: Arc<Fetched>,
    /// The hashes of the files that were read.
    pub(super) stamps: Stamps,
}

impl<'a, 'b> AssetFiles<'a, 'b> {
    pub(crate) fn new(server: &'a AssetServer, source: AssetSourceId<'static>) -> Self {
        Self { context: None, server, source, fetched: default(), stamps: default() }
    }

    pub(super) fn of_asset(context: &'a mut LoadContext<'b>, server: &'a AssetServer) -> Self {
        let source = context.path().source().clone_owned();
        Self { context: Some(context), ..Self::new(server, source) }
    }

    /// Takes a file that has been read already.
    pub(super) fn hold(&mut self, path: &str, bytes: Result<Vec<u8>, ReadError>) {
        let bytes = bytes.and_then(|bytes| check_file_size(bytes.len() as u64).map(|()| bytes));
        self.stamps.extend(bytes.iter().map(|bytes| (path.to_owned(), FixedHasher.hash_one(bytes))));
        self.fetched.lock().files.insert(path.to_owned(), bytes);
    }

    /// Runs work that reads files, perhaps more than once.
    pub(super) async fn run<T: Send + 'static>(
        &mut self,
        work: impl Fn(&dyn Files) -> T + Send + Sync + 'static,
    ) -> Result<T, ReadError> {
        async_files::run(self.fetched.clone(), self, work).await
    }

    /// Adds what the cache lacks for a scene.
    pub(crate) async fn complete(
        &mut self,
        mut assets: AssetCache,
        scene: &Arc<Scene>,
    ) -> Result<AssetCache, ReadError> {
        // Fetched first and in two steps, no texture is decoded twice where the work has to be repeated.
        let known = assets.files();
        let new: Vec<String> =
            scene.paths().into_iter().filter(|path| !known.contains_key(&**path)).map(Into::into).collect();
        for path in new {
            self.fetch(Request::File(path)).await;
        }
        for with_textures in [false, true] {
            let scene = scene.clone();
            let load = move |files: &dyn Files| {
                let mut assets = assets.clone();
                let step = if with_textures { AssetCache::load } else { AssetCache::load_models };
                step(&mut assets, &scene, files, &Progress::default());
                assets
            };
            assets = self.run(load).await?;
        }
        Ok(assets)
    }

    async fn read(&mut self, path: &str) -> Result<Vec<u8>, ReadError> {
        if path.starts_with(['/', '\\']) || path.starts_with("../") || path.contains(":/") {
            return Err(ReadError::OutsideAssets);
        }
        let asset = AssetPath::from_path_buf(path.into()).with_source(self.source.clone());
        let read = match &mut self.context {
            _ if path.is_empty() => return Err(ReadError::NotFound),
            Some(context) => context.read_asset_bytes(asset).await,
            None => read_unwatched(self.server, &asset).await,
        };
        read.map_err(|error| match error {
            ReadAssetBytesError::AssetReaderError(AssetReaderError::NotFound(_)) => ReadError::NotFound,
            other => ReadError::System(other.to_string()),
        })
    }

    /// The names in a folder. Not every asset source can list a folder.
    async fn list(&mut self, folder: &str) -> Option<Vec<String>> {
        let source = self.server.get_source(self.source.clone()).ok()?;
        let entries = source.reader().read_directory(folder.as_ref()).await.ok()?.collect::<Vec<_>>().await;
        Some(entries.iter().map(|path| paths::file_name(&path.to_string_lossy()).to_owned()).collect())
    }
}

async fn read_unwatched(server: &AssetServer, asset: &AssetPath<'_>) -> Result<Vec<u8>, ReadAssetBytesError> {
    let mut reader = server.get_source(asset.source())?.reader().read(asset.path()).await?;
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).await.map_err(AssetReaderError::from)?;
    Ok(bytes)
}

impl Fetch for AssetFiles<'_, '_> {
    async fn fetch(&mut self, request: Request) {
        if self.fetched.has(&request) {
            return;
        }
        match request {
            Request::File(path) => {
                let bytes = self.read(&path).await;
                self.hold(&path, bytes);
            }
            Request::Folder(path) => {
                let names = self.list(&path).await.unwrap_or_default();
                self.fetched.lock().folders.insert(path, names);
            }
        }
    }
}
