//! Moving and deleting files in the project's folder, and mending the references to them.

use std::collections::BTreeMap;

use super::error::EditorError;
use super::event::PanelKind;
use super::project::{AssetKind, ProjectAction};
use super::prompt::Prompt;
use super::state::Workspace;
use crate::assets::AssetCache;
use crate::formats::{FileError, ReadError, WriteError};
use crate::io::platform::files;
use crate::io::transaction::Transaction;
use crate::io::{folders, save};
use crate::scene::{Material, Scene, paths, ron_text, text};

/// Files and folders by the paths that they had.
type Moves = BTreeMap<String, String>;

fn moved_path(moves: &Moves, path: &str) -> String {
    let ends = path.match_indices('/').map(|(end, _)| end).chain([path.len()]);
    let moved = ends.into_iter().find_map(|end| Some(format!("{}{}", moves.get(&path[..end])?, &path[end..])));
    moved.unwrap_or_else(|| path.to_owned())
}

/// Watches the project's folder from when the asset browser is first in sight, and follows moves by other programs.
pub(super) fn follow_folder(workspace: &mut Workspace) {
    let is_in_sight = workspace.is_in_sight(PanelKind::Assets);
    if is_in_sight || workspace.project.folder().is_some() {
        let outermost = workspace.outer_scenes.first().unwrap_or(&workspace.open);
        let folder = workspace.project.folder_for(outermost.document.path.as_deref()).map(str::to_owned);
        workspace.project.watch(folder);
    }
    if !is_in_sight {
        workspace.project.thumbnails.show(Vec::new());
    }
    while !workspace.open.document.is_in_gesture()
        && let Some(moves) = workspace.project.next_moves()
    {
        let moves: Moves = moves.into_iter().map(Into::into).collect();
        if !moves.is_empty()
            && let Err(failure) = mend_open_scenes(workspace, &moves)
        {
            workspace.notices.report(failure);
        }
    }
}

pub(super) fn apply(workspace: &mut Workspace, action: ProjectAction) -> Result<(), EditorError> {
    match action {
        ProjectAction::UseFolder(folder) => workspace.project.chosen_folder = folder,
        ProjectAction::Show(paths) => workspace.project.thumbnails.show(paths),
        ProjectAction::Move { path, into } => move_file(workspace, &path, paths::join(&into, paths::file_name(&path)))?,
        ProjectAction::Rename { name, .. }
            if name.trim().is_empty() || name.starts_with('.') || name.contains(['/', '\\', '\0']) =>
        {
            return Err(EditorError::BadName(name));
        }
        ProjectAction::Rename { path, name } => {
            // A name that is typed without the ending keeps it.
            let old = paths::file_name(&path);
            let is_whole = !files().exists(&path) || AssetKind::of_file(&name) == AssetKind::of_file(old);
            let ending = if is_whole { "" } else { &old[paths::stem(old).len()..] };
            move_file(workspace, &path, paths::join(paths::folder(&path), &format!("{}{ending}", name.trim())))?;
        }
        ProjectAction::Delete(path) => workspace.prompts.push(Prompt::Delete(path)),
        ProjectAction::NewFolder(parent) => {
            let taken = files().list(&parent);
            let name =
                text::unique_name("New folder", |name| taken.iter().any(|known| known.eq_ignore_ascii_case(name)));
            folders::create(&paths::join(&parent, &name))?;
            workspace.project.refresh();
        }
    }
    Ok(())
}

/// Deletes a file or a folder. The open scene counts as unsaved if its own file goes, and misses any other.
pub(super) fn delete(workspace: &mut Workspace, path: &str) -> Result<(), EditorError> {
    folders::remove(path)?;
    workspace.project.refresh();
    let document = &mut workspace.open.document;
    if document.path.as_ref().is_some_and(|own| !files().exists(own)) {
        document.set_saved(false);
    }
    let mut assets = AssetCache::clone(document.assets());
    document.assets().files().into_keys().filter(|file| !files().exists(file)).for_each(|file| assets.forget(file));
    document.set_assets(assets);
    Ok(())
}

/// The text of a scene or a material at its new place. None if its paths still lead where they should.
fn mended_text(old: &str, moves: &Moves) -> Result<Option<String>, FileError> {
    let (new, mend) = (moved_path(moves, old), |path: &str| moved_path(moves, path));
    let bytes = files().read(&new).map_err(|cause| cause.of_file(&new))?;
    let unreadable = |error| ReadError::from(error).of_file(&new);
    if AssetKind::of_file(&new) == Some(AssetKind::Material) {
        let mut material = Material::read_at(old, &bytes).map_err(unreadable)?;
        material.rewrite_paths(&mend);
        let is_stale = material != Material::read_at(&new, &bytes).map_err(unreadable)?;
        material.rewrite_paths(&|whole| paths::relative(paths::folder(&new), whole));
        let text = is_stale.then(|| ron_text::write("Material", &material)).transpose();
        return text.map_err(|error| WriteError::from(error).of_file(&new));
    }
    let mut scene = Scene::read_at(old, &bytes).map_err(unreadable)?;
    scene.rewrite_paths(&mend);
    let is_stale = scene != Scene::read_at(&new, &bytes).map_err(unreadable)?;
    is_stale.then(|| save::scene_text(&scene, &new)).transpose()
}

/// Moves a file or a folder. The scenes and materials that move are mended too, as are the open scene's prefabs.
fn move_file(workspace: &mut Workspace, from: &str, to: String) -> Result<(), EditorError> {
    if from == to {
        return Ok(());
    }
    folders::rename(from, &to)?;
    workspace.project.refresh();
    let moves = Moves::from([(from.to_owned(), to)]);
    let listed = workspace.project.listing.iter().flat_map(|listing| &listing.assets).map(|asset| asset.path.as_str());
    let mut affected = workspace.assets().prefabs.reached_from(workspace.scene());
    affected.extend(listed.filter(|path| moved_path(&moves, path) != *path));
    affected.retain(|path| paths::extension(path) == "ron" && files().exists(&moved_path(&moves, path)));
    let rewrite = |old: &str| -> Result<(), FileError> {
        let Some(text) = mended_text(old, &moves)? else { return Ok(()) };
        let mut transaction = Transaction::default();
        transaction.rewrite(&moved_path(&moves, old), text.as_bytes())?;
        transaction.commit()
    };
    let failures: Vec<FileError> = affected.into_iter().filter_map(|old| rewrite(old).err()).collect();
    failures.into_iter().for_each(|failure| workspace.notices.report(failure.into()));
    mend_open_scenes(workspace, &moves)
}

fn mend_open_scenes(workspace: &mut Workspace, moves: &Moves) -> Result<(), EditorError> {
    for open in workspace.outer_scenes.iter_mut().chain([&mut workspace.open]) {
        let own = open.document.path.as_deref().map(|path| moved_path(moves, path));
        if let Some(path) = own.filter(|path| open.document.path.as_ref() != Some(path)) {
            open.document.set_path(&path);
            open.saved.stamp = files().stamp(&path);
        }
        open.document.step("Follow moved files", |scene, _| scene.rewrite_paths(&|path| moved_path(moves, path)))?;
    }
    Ok(())
}
