//! A small scene with its files as text for an address: a ZIP file in the Base64 of URLs.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::collect::collect;
use super::temporary::Temporary;
use super::transaction::Transaction;
use super::{folders, open, pack, unpack};
use crate::formats::archive::Archive;
use crate::formats::{self, Disk, FileError, Files, Progress, WriteError};
use crate::resolve::ResolvedScene;
use crate::scene::text::thousands;
use crate::scene::{limits, paths};
use crate::system::fs;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum LinkError {
    #[error(
        "A link has at most {} characters, which unpack to at most {} KiB. Hand out the project's ZIP file instead",
        thousands(limits::LINK_CHARACTERS as u64),
        limits::LINK_BYTES >> 10
    )]
    TooLarge,
    #[error("The link is damaged or cut short. Ask for it again")]
    Damaged,
    #[error("A link must hold all that its scene names, and it would lack {0}")]
    NamesOutside(String),
    #[error(transparent)]
    File(#[from] FileError),
}

fn hidden_folder(parent: &str) -> Result<(String, Temporary), FileError> {
    let made = Temporary::hidden_in(&paths::to_system(parent), |path| fs::create_dir(path));
    let ((), folder) = made.map_err(|error| WriteError::from(error).of_file(parent))?;
    Ok((open::whole_path(folder.path()), folder))
}

/// Fails unless a scene opens, and all that it names is in its folder.
fn check_whole(path: &str, progress: &Progress) -> Result<(), LinkError> {
    let (folder, (scene, assets)) = (paths::folder(path), open::open(path, &Disk, progress)?);
    let mut named = scene.paths();
    named.extend(assets.files().into_keys().map(Into::into));
    let outside = named.iter().find(|file| !file.starts_with(&format!("{folder}/")) || !Disk.exists(file));
    outside.map_or(Ok(()), |file| Err(LinkError::NamesOutside(paths::relative(folder, file))))
}

/// The text for a scene. Its files are gathered in `scratch` for a moment.
pub(crate) fn make(
    resolved: &ResolvedScene,
    name: &str,
    scratch: &str,
    progress: &Progress,
) -> Result<String, LinkError> {
    let size = |files: &mut dyn Iterator<Item = &str>| -> u64 {
        files.filter_map(|path| Disk.stamp(path)).map(|stamp| stamp.length).sum()
    };
    if size(&mut resolved.assets().files().into_keys()) > limits::LINK_BYTES {
        return Err(LinkError::TooLarge);
    }
    let (folder, _temporary) = hidden_folder(scratch)?;
    check_whole(&collect(resolved, name, &folder)?, progress)?;
    let files = folders::files_below(&folder);
    let text = URL_SAFE_NO_PAD.encode(pack::pack(&folder, files.iter().map(|path| (path.clone(), None)), progress)?);
    let is_small = size(&mut files.iter().map(String::as_str)) <= limits::LINK_BYTES;
    (is_small && text.len() <= limits::LINK_CHARACTERS).then_some(text).ok_or(LinkError::TooLarge)
}

/// Unpacks a link into a new folder in `parent`. Returns its scene's path. On failure nothing is left.
pub(crate) fn open(text: &str, parent: &str, progress: &Progress) -> Result<String, LinkError> {
    if text.len() > limits::LINK_CHARACTERS {
        return Err(LinkError::TooLarge);
    }
    let bytes = URL_SAFE_NO_PAD.decode(text).map_err(|_| LinkError::Damaged)?;
    let archive = Archive::open(&bytes).map_err(|_| LinkError::Damaged)?;
    if archive.unpacked_size() > limits::LINK_BYTES || archive.entries.iter().any(|own| formats::is_archive(&own.name))
    {
        return Err(LinkError::TooLarge);
    }
    let is_scene = |name: &&String| name.ends_with(".scene.ron") && !name.contains('/');
    let name = archive.entries.iter().map(|entry| &entry.name).find(is_scene).ok_or(LinkError::Damaged)?;
    let (name, (scratch, _temporary)) = (paths::portable_name(name), hidden_folder(parent)?);
    let (file, mut transaction) = (format!("{scratch}/{}.zip", paths::stem(&name)), Transaction::default());
    transaction.write(&file, &bytes)?;
    transaction.commit()?;
    let folder = unpack::unpack(&file, parent, progress)?.folder;
    let scene = paths::join(&folder, &name);
    check_whole(&scene, progress).inspect_err(|_| folders::remove(&folder).unwrap_or_default())?;
    Ok(scene)
}
