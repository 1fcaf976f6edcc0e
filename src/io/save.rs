//! Writing scenes and images, and telling which files a scene reads.

use std::path::Path;

use super::transaction::Transaction;
use crate::formats::{Disk, FileError, Files, WriteError};
use crate::resolve::ResolvedScene;
use crate::scene::{Scene, paths};
use crate::system::fs;
use crate::texture::decode;

/// How far links to asset folders are searched for.
const MAX_SEARCHED_NAMES: usize = 1000;
const MAX_SEARCHED_FOLDERS: usize = 50;

/// A transaction that protects a scene's own file, all that it names, and all that its models name.
pub(crate) fn protecting_scene(resolved: &ResolvedScene, own_file: Option<&str>) -> Transaction {
    let (mut inputs, assets) = (resolved.scene().paths(), resolved.assets());
    inputs.extend(assets.models().flat_map(|model| model.scene.paths()));
    inputs.extend(assets.files().into_keys().chain(own_file).map(Into::into));
    Transaction::protecting(inputs)
}

/// Writes one of the program's own files, in a folder that may not exist yet.
pub(crate) fn write_with_folder(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let (mut transaction, path_text) = (Transaction::default(), paths::from_system(path));
    // The folder is shared with other editors, so it stays even if this file fails.
    let created = path.parent().map_or(Ok(()), fs::create_dir_all);
    created.map_err(|error| WriteError::from(error).of_file(&path_text))?;
    transaction.write(&path_text, bytes)?;
    transaction.commit()
}

/// The linked folders that a scene in `folder` may reach its assets through, each with where it leads.
fn links_near(folder: &str) -> Vec<(String, String)> {
    let inside = |folder: &str| {
        Disk.list(folder)
            .into_iter()
            .take(MAX_SEARCHED_NAMES)
            .map(|name| paths::join(folder, &name))
            .collect::<Vec<_>>()
    };
    let own = inside(folder);
    let deeper: Vec<String> = own.iter().take(MAX_SEARCHED_FOLDERS).flat_map(|path| inside(path)).collect();
    let link = |path: String| {
        let target =
            Some(paths::to_system(&path)).filter(|path| path.is_symlink() && path.is_dir())?.canonicalize().ok()?;
        Some((path, paths::join("", paths::from_system(target).trim_start_matches(r"\\?\"))))
    };
    own.into_iter().chain(deeper).chain(inside(paths::folder(folder))).filter_map(link).collect()
}

/// A chosen file's path is held with its links resolved. It is saved through a link beside the scene where that leaves
/// the scene's folder less far, as the link is what travels with a project.
pub(crate) fn scene_text(scene: &Scene, path: &str) -> Result<String, FileError> {
    let folder = paths::folder(path);
    let steps_out = |asset: &str| paths::relative(folder, asset).matches("../").count();
    let links =
        if scene.paths().into_iter().any(|asset| steps_out(&asset) > 0) { links_near(folder) } else { Vec::new() };
    let mut scene = scene.clone();
    scene.rewrite_paths(&|asset| {
        let through = |(link, target): &(String, String)| {
            Some(format!("{link}/{}", asset.strip_prefix(target)?.strip_prefix('/')?))
        };
        [asset.to_owned()]
            .into_iter()
            .chain(links.iter().filter_map(through))
            .min_by_key(|way| steps_out(way))
            .unwrap_or_default()
    });
    scene.write_at(path).map_err(|error| WriteError::from(error).of_file(path))
}

pub(crate) fn write_png(
    transaction: &mut Transaction,
    path: &str,
    image: &image::DynamicImage,
) -> Result<(), FileError> {
    let bytes = decode::encode_png(image).map_err(|error| WriteError::from(error).of_file(path))?;
    transaction.write(path, &bytes)
}
