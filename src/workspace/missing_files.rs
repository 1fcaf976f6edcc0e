//! The files that the open scene lacks, and completing it with those that the user supplies.

use std::collections::BTreeMap;

use super::action::Closing;
use super::error::EditorError;
use super::prompt::Prompt;
use super::state::Workspace;
use super::{loading, reload, scene_file};
use crate::formats::{self, FileError, ReadError};
use crate::io::open::is_scene_path;
use crate::io::platform::files;
use crate::io::transaction::Transaction;
use crate::scene::paths;

/// The side file without which a model could not be read.
fn absent_side_file(model: &str, cause: &ReadError) -> Option<String> {
    match cause {
        ReadError::Within { place, cause } if **cause == ReadError::NotFound => {
            Some(paths::join(paths::folder(model), place))
        }
        ReadError::Within { cause, .. } => absent_side_file(model, cause),
        _ => None,
    }
}

/// A model that could not be opened or imported, and the side file that it lacked.
fn refused_model(failure: &EditorError) -> Option<(String, String)> {
    let EditorError::File(FileError::Read { path, cause }) = failure else { return None };
    Some((path.clone(), absent_side_file(path, cause).filter(|_| formats::is_model(path))?))
}

/// The file with the missing one's name whose folders are named most like its own.
pub(super) fn namesake<'a>(missing: &str, supplied: &'a [String]) -> Option<&'a String> {
    let name = paths::file_name(missing).to_lowercase();
    let shared_ending = |other: &&String| {
        missing.rsplit('/').zip(other.rsplit('/')).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count()
    };
    supplied.iter().filter(|path| paths::file_name(path).to_lowercase() == name).rev().max_by_key(shared_ending)
}

/// A missing file, and the supplied one of its name.
pub(super) struct Match {
    pub(super) missing: String,
    pub(super) supplied: String,
    /// The model that names it, if one does.
    model: Option<String>,
}

/// What some files would complete. Nothing if they bring a scene or models of their own.
pub(super) fn matches(workspace: &Workspace, supplied: &[String]) -> Vec<Match> {
    let assets = workspace.assets();
    let mut wanted: BTreeMap<String, Option<String>> =
        workspace.scene().paths().into_iter().map(|path| (path.into_owned(), None)).collect();
    for path in assets.files().into_keys() {
        wanted.entry(path.to_owned()).or_default();
        let named = assets.model(path).into_iter().flat_map(|model| {
            model.scene.paths().into_iter().map(String::from).chain(model.side_files.iter().cloned())
        });
        let absent = assets.failure(path).and_then(|cause| absent_side_file(path, &cause));
        wanted.extend(named.chain(absent).filter(|side| side != path).map(|side| (side, Some(path.to_owned()))));
    }
    wanted.extend(workspace.notices.failures.iter().filter_map(refused_model).map(|(model, side)| (side, Some(model))));
    let matched = |(missing, model): (String, Option<String>)| {
        Some(Match { supplied: namesake(&missing, supplied)?.clone(), missing, model })
    };
    let found: Vec<Match> = wanted.into_iter().filter(|(path, _)| !files().exists(path)).filter_map(matched).collect();
    let is_new = |is_kind: fn(&str) -> bool| {
        supplied.iter().any(|path| is_kind(path)) && !found.iter().any(|own| is_kind(&own.supplied))
    };
    if is_new(is_scene_path) || is_new(formats::is_model) { Vec::new() } else { found }
}

/// Has the scene use the supplied files. A model's side file is copied to where the model looks for it.
pub(super) fn complete(workspace: &mut Workspace, found: &[Match]) -> Result<(), EditorError> {
    let (scene, mut moved) = (workspace.scene().clone(), BTreeMap::new());
    for Match { missing, supplied, model } in found.iter().filter(|own| !files().exists(&own.missing)) {
        if scene.paths().contains(missing.as_str()) {
            moved.insert(missing.as_str(), supplied.as_str());
        } else if let Some(model) = model {
            let (beside, mut transaction) =
                (paths::join(paths::folder(model), paths::file_name(missing)), Transaction::default());
            if !files().exists(&beside) {
                transaction.copy(supplied, &beside)?;
                transaction.commit()?;
            }
            if workspace.assets().model(model).is_some() {
                reload::reload_file(workspace, model.clone());
            }
        }
    }
    let relink = |path: &str| moved.get(path).copied().unwrap_or(path).to_owned();
    workspace.open.document.step("Relink files", |scene, _| scene.rewrite_paths(&relink))?;
    loading::retry_failed(workspace);

    let is_mended = |failure: &EditorError| {
        refused_model(failure).is_some_and(|(_, side)| found.iter().any(|own| own.missing == side))
    };
    workspace.prompts.retain(|prompt| !matches!(prompt, Prompt::EditorError(failure) if is_mended(failure)));
    let mended = workspace.notices.failures.extract_if(.., |failure| is_mended(failure)).last();
    match mended.as_ref().and_then(refused_model) {
        Some((model, _)) if workspace.last_asked_for.as_ref() == Some(&model) => {
            scene_file::close(workspace, Closing::OpenPath(model));
        }
        Some((model, _)) => workspace.prompts.push(Prompt::Import(model)),
        None => {}
    }
    let names: Vec<&str> = found.iter().map(|own| paths::file_name(&own.missing)).collect();
    workspace.notices.say(format!("Found the missing {}", names.join(", ")));
    Ok(())
}
