//! Hands what was written for the user to the browser: one file as it is, several as a ZIP file, and a link as text.

use crate::formats::FileError;
use crate::io::folders;
use crate::io::platform::files;
use crate::scene::paths;
use crate::system::page;
use crate::workspace::FileAction;

/// Where several files wait while they are packed.
const PACKING: &str = "/packing";

fn hand_over(path: &str) -> Result<(), FileError> {
    let bytes = files().read(path).map_err(|cause| cause.of_file(path))?;
    match paths::extension(path).as_str() {
        "link" => page::show_link(&String::from_utf8_lossy(&bytes)),
        _ => page::download(paths::file_name(path), &bytes),
    }
    Ok(())
}

/// Call it while nothing is being written. Each download has a folder of its own. If one has several files, returns
/// the action that packs them, after which it is handed over.
pub(super) fn hand_over_all() -> Result<Option<FileAction>, FileError> {
    for name in files().list(page::DOWNLOADS) {
        let (own, folder) = (paths::join(page::DOWNLOADS, &name), paths::join(PACKING, &name));
        let written = folders::files_below(&own);
        if let [first, _, ..] = &written[..] {
            folders::replace(&own, &folder)?;
            let archive = format!("{own}/{}.zip", paths::short_name(first));
            return Ok(Some(FileAction::PackFolder { folder, archive }));
        }
        let handed = written.iter().try_for_each(|only| hand_over(only));
        folders::remove(&own).and(handed)?;
    }
    Ok(None)
}
