//! Hands what was written for the user to the browser: one file as it is, several as a ZIP file, and a link as text.

use crate::formats::{FileError, Progress};
use crate::io::platform::files;
use crate::io::{folders, pack};
use crate::scene::paths;
use crate::system::page;

fn hand_over(folder: &str, written: Vec<String>) -> Result<(), FileError> {
    let read = |path: &str| files().read(path).map_err(|cause| cause.of_file(path));
    match &written[..] {
        [] => {}
        [link] if paths::extension(link) == "link" => page::show_link(&String::from_utf8_lossy(&read(link)?)),
        [only] => page::download(paths::file_name(only), &read(only)?),
        [first, ..] => {
            let name = format!("{}.zip", paths::short_name(first));
            page::download(
                &name,
                &pack::pack(folder, written.iter().map(|path| (path.clone(), None)), &Progress::default())?,
            );
        }
    }
    Ok(())
}

/// Call it while nothing is being written. Each download has a folder of its own.
pub(super) fn hand_over_all() -> Result<(), FileError> {
    for name in files().list(page::DOWNLOADS) {
        let folder = paths::join(page::DOWNLOADS, &name);
        let handed = hand_over(&folder, folders::files_below(&folder));
        folders::remove(&folder).and(handed)?;
    }
    Ok(())
}
