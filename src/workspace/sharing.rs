//! How work leaves a browser and comes into one: as the project's ZIP file, or as a link.

use super::action::Closing;
use super::error::EditorError;
use super::jobs::JobKind;
use super::scene_file;
use super::state::Workspace;
use crate::formats::Progress;
use crate::io::platform::files;
use crate::io::transaction::Transaction;
use crate::io::{folders, link, pack, save};
use crate::scene::{paths, text};

fn write(path: &str, bytes: &[u8]) -> Result<(), EditorError> {
    let mut transaction = Transaction::default();
    transaction.write(path, bytes)?;
    Ok(transaction.commit()?)
}

/// Packs a folder without its backups. The open scene goes in as it is now, and first, so that it is the one to open.
pub(super) fn pack_project(workspace: &mut Workspace, project: String, path: String) {
    let document = &workspace.open.document;
    let place = |name: &str| format!("{project}/{name}.scene.ron");
    let free = || place(&text::unique_name(&paths::portable_name(&document.name), |name| files().exists(&place(name))));
    let own = document.path.clone().filter(|own| own.starts_with(&format!("{project}/"))).unwrap_or_else(free);
    let (scene, message) = (document.scene().clone(), format!("Packed {}", paths::file_name(&path)));
    let work = move |progress: &Progress| {
        let first = (own.clone(), Some(save::scene_text(&scene, &own)?.into_bytes()));
        let others = folders::files_below(&project).into_iter().filter(|file| *file != own && !file.ends_with(".bak"));
        write(&path, &pack::pack(&project, [first].into_iter().chain(others.map(|file| (file, None))), progress)?)
    };
    workspace.jobs.spawn(JobKind::Write, work, |workspace, ()| workspace.notices.say(message));
}

/// Puts a ZIP file in the place of a folder that was written for a download. The folder goes even if that is cancelled.
pub(super) fn pack_folder(workspace: &mut Workspace, folder: String, archive: String) {
    let work = move |progress: &Progress| {
        let packed = pack::pack(&folder, folders::files_below(&folder).into_iter().map(|file| (file, None)), progress);
        folders::remove(&folder)?;
        let bytes = packed?;
        folders::create_all(paths::folder(&archive))?;
        write(&archive, &bytes)
    };
    workspace.jobs.spawn(JobKind::Write, work, |_, ()| {});
}

/// Writes the text of the open scene's link into a file.
pub(super) fn write_link(workspace: &mut Workspace, path: String) {
    let (snapshot, name) = (workspace.resolved().clone(), paths::portable_name(&workspace.open.document.name));
    let work = move |progress: &Progress| {
        let loaded = snapshot.loaded(files(), progress);
        write(&path, link::make(&loaded, &name, paths::folder(&path), progress)?.as_bytes())
    };
    workspace.jobs.spawn(JobKind::Write, work, |_, ()| {});
}

/// Opens a link's scene from a new folder of the project. Unsaved work is asked about first.
pub(super) fn open_link(workspace: &mut Workspace, text: String, project: String) {
    let work = move |progress: &Progress| Ok(link::open(&text, &project, progress)?);
    workspace.jobs.spawn(JobKind::Write, work, |workspace, path| scene_file::close(workspace, Closing::OpenPath(path)));
}
