//! The files that a scene or a material names, through Bevy's asset system.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use bevy::asset::io::{AssetSourceId, Reader};
use bevy::asset::{AssetPath, LoadContext};
use bevy::platform::hash::FixedHasher;
use bevy::prelude::*;
use bevy::tasks::block_on;
use bevy::tasks::futures_lite::StreamExt;

use crate::formats::{Files, ReadError, check_file_size};
use crate::scene::{SceneError, paths};

/// A hash of each file's bytes, by its path.
pub(super) type Stamps = BTreeMap<String, u64>;

/// The path and the bytes of the file that is being loaded.
pub(super) async fn own_file(
    reader: &mut dyn Reader,
    context: &mut LoadContext<'_>,
) -> Result<(String, Vec<u8>), SceneError> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).await.map_err(|error| SceneError(error.to_string()))?;
    Ok((paths::join("", &context.path().path().to_string_lossy()), bytes))
}

/// Reads through the load context, which makes each file a dependency of the scene.
pub(super) struct AssetFiles<'a, 'b> {
    context: Mutex<&'a mut LoadContext<'b>>,
    server: &'a AssetServer,
    source: AssetSourceId<'static>,
    stamps: Mutex<Stamps>,
}

impl<'a, 'b> AssetFiles<'a, 'b> {
    pub(super) fn new(context: &'a mut LoadContext<'b>, server: &'a AssetServer) -> Self {
        Self { source: context.path().source().clone_owned(), context: Mutex::new(context), server, stamps: default() }
    }

    /// Of the files that were read.
    pub(super) fn stamps(&self) -> Stamps {
        self.stamps.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Files for AssetFiles<'_, '_> {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        if path.starts_with(['/', '\\']) || path.starts_with("../") || path.contains(":/") {
            return Err(ReadError::OutsideAssets);
        }
        let asset = AssetPath::from_path_buf(path.into()).with_source(self.source.clone());
        let mut context = self.context.lock().unwrap_or_else(PoisonError::into_inner);
        let bytes = block_on(context.read_asset_bytes(asset)).map_err(|error| ReadError::System(error.to_string()))?;
        self.stamps
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(path.to_owned(), FixedHasher.hash_one(&bytes));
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
