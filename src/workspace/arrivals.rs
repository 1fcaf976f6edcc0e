//! Takes the files that a browser was given into the project, and does with them what the user meant.

use super::action::{Arrival, Purpose, Wanted};
use super::error::EditorError;
use super::event::Event;
use super::prompt::Prompt;
use super::state::Workspace;
use super::{archives, file_requests, missing_files, texture_drops};
use crate::formats;
use crate::io::folders;
use crate::io::platform::files;
use crate::io::texture_names::is_image;
use crate::io::unpack::Unpacked;
use crate::scene::{paths, text};

/// Each file with its place. A loose one goes where the open scene misses it, or else beside a model that it missed.
fn places(workspace: &Workspace, Arrival { from, project }: &Arrival, into: &str) -> Vec<(String, String)> {
    let (arrived, is_loose) = (folders::files_below(from), |path: &str| paths::folder(path) == from);
    let mut found = missing_files::matches(workspace, &arrived);
    found.retain(|own| is_loose(&own.supplied) && own.missing.starts_with(&format!("{project}/")));
    let model = found.iter().find(|own| formats::is_model(&own.missing));
    let place = |path: &String| match (found.iter().find(|own| own.supplied == *path), model) {
        (Some(own), _) => own.missing.clone(),
        // It is unpacked from where it is.
        _ if is_loose(path) && formats::is_archive(path) => path.clone(),
        (None, Some(model)) if is_loose(path) => paths::join(paths::folder(&model.missing), paths::file_name(path)),
        _ => paths::join(into, &paths::relative(from, path)),
    };
    arrived.iter().map(|path| (path.clone(), place(path))).collect()
}

/// Moves the files into the project, unless that would replace others. Then the user is asked.
pub(super) fn take(workspace: &mut Workspace, arrival: Arrival) -> Result<(), EditorError> {
    let differs =
        |(from, to): &(String, String)| from != to && files().exists(to) && files().read(from) != files().read(to);
    let clashes = places(workspace, &arrival, &arrival.project).into_iter().filter(differs);
    let names: Vec<String> = clashes.map(|(_, to)| paths::relative(&arrival.project, &to)).collect();
    if names.is_empty() {
        return move_in(workspace, &arrival, &arrival.project);
    }
    workspace.prompts.push(Prompt::Clash(arrival, names));
    Ok(())
}

/// Moves the files into a new folder, so that they keep the names by which they know each other.
pub(super) fn keep_both(workspace: &mut Workspace, arrival: &Arrival) -> Result<(), EditorError> {
    let taken = files().list(&arrival.project);
    let folder = text::unique_name("Added", |name| taken.iter().any(|known| known.eq_ignore_ascii_case(name)));
    move_in(workspace, arrival, &paths::join(&arrival.project, &folder))
}

pub(super) fn move_in(workspace: &mut Workspace, arrival: &Arrival, into: &str) -> Result<(), EditorError> {
    let placed = places(workspace, arrival, into);
    let all: Vec<String> = placed.iter().map(|(_, to)| to.clone()).collect();
    let found = missing_files::matches(workspace, &all);
    for (from, to) in placed.iter().filter(|(from, to)| from != to) {
        // The same file again is no change for the watcher to report.
        if files().read(to).ok().is_none_or(|old| files().read(from) != Ok(old)) {
            folders::replace(from, to)?;
        }
    }
    workspace.project.refresh();
    let purpose = workspace.wanted_path.take();
    if !found.is_empty() && matches!(purpose, None | Some(Purpose::Open | Purpose::Import | Purpose::Relink)) {
        return missing_files::complete(workspace, &found);
    }
    let scene = all.iter().find(|path| path.to_lowercase().ends_with(".scene.ron"));
    workspace.files_for_scene = scene.map(|scene| (scene.clone(), all.clone()));
    let (loose, nested): (Vec<_>, Vec<_>) =
        placed.into_iter().partition(|(from, _)| paths::folder(from) == arrival.from);
    let [loose, nested]: [Vec<String>; 2] = [loose, nested].map(|part| part.into_iter().map(|(_, to)| to).collect());
    match purpose {
        Some(purpose) => answer(workspace, purpose, &all, into),
        None if all.is_empty() => Err(EditorError::LeftOut("The folder holds no files".to_owned())),
        None if nested.is_empty()
            || loose.iter().any(|path| formats::is_model(path) || paths::extension(path) == "ron") =>
        {
            drop_loose(workspace, loose);
            Ok(())
        }
        None if all.iter().all(|path| is_image(path)) => {
            workspace.events.push(Event::Dropped(all));
            Ok(())
        }
        None => archives::use_contents(workspace, Unpacked::of(paths::folder(&nested[0]), all.clone()), false),
    }
}

/// Completes a scene that has just opened with the files that came with it, as loose ones have lost their folders.
pub(super) fn complete_new_scene(workspace: &mut Workspace) -> Result<(), EditorError> {
    let is_open = |(scene, _): &mut (String, _)| workspace.open.document.path.as_ref() == Some(scene);
    let Some((scene, mut others)) = workspace.files_for_scene.take_if(is_open) else { return Ok(()) };
    let used = workspace.assets().files();
    others.retain(|path| *path != scene && !used.contains_key(path.as_str()));
    let found = missing_files::matches(workspace, &others);
    if found.is_empty() { Ok(()) } else { missing_files::complete(workspace, &found) }
}

/// A side file alone is no mistake here, as its model may follow.
fn drop_loose(workspace: &mut Workspace, mut loose: Vec<String>) {
    let is_side_file = |path: &mut String| matches!(paths::extension(path).as_str(), "mtl" | "bin" | "lightmap");
    let names: Vec<String> =
        loose.extract_if(.., is_side_file).map(|path| paths::file_name(&path).to_owned()).collect();
    if loose.is_empty() {
        workspace.notices.say(format!("Added {} to the project", names.join(", ")));
    } else {
        workspace.events.push(Event::Dropped(loose));
    }
}

/// Gives the dialog that is open the file that fits it best.
fn answer(workspace: &mut Workspace, purpose: Purpose, all: &[String], folder: &str) -> Result<(), EditorError> {
    let path = match purpose.describe().1 {
        Wanted::File { kind, extensions } => {
            let is_material = |path: &str| path.to_lowercase().ends_with(".material.ron");
            let fits = |path: &&String| !is_material(path) || purpose == Purpose::LoadMaterial;
            let first = |ending: &&str| all.iter().filter(fits).find(|path| paths::extension(path) == *ending);
            let none = || EditorError::LeftOut(format!("None of the files is among the {}", kind.to_lowercase()));
            extensions.iter().find_map(first).ok_or_else(none)?.clone()
        }
        Wanted::Folder => all.first().map_or(folder, |path| paths::folder(path)).to_owned(),
        Wanted::NewFile(_) => {
            workspace.wanted_path = Some(purpose);
            return Ok(());
        }
    };
    texture_drops::keep_for_model(workspace, &path, all);
    file_requests::take_path(workspace, purpose, path)
}
