//! What is done with a ZIP file: it is unpacked, and what it held is opened, imported or put on the selection.

use super::action::Closing;
use super::error::EditorError;
use super::jobs::JobKind;
use super::prompt::Prompt;
use super::state::Workspace;
use super::{missing_files, scene_file, texture_drops};
use crate::formats::{self, Progress};
use crate::io::texture_names::{is_image, sort_into_slots};
use crate::io::unpack::{self, Unpacked};
use crate::scene::paths;
use crate::system::IS_BROWSER;

/// Unpacks an archive. With `opens`, its scene or model replaces the open scene.
pub(super) fn unpack(workspace: &mut Workspace, archive: String, parent: String, opens: bool) {
    let work = move |progress: &Progress| Ok(unpack::unpack(&archive, &parent, progress)?);
    workspace.jobs.spawn(JobKind::Write, work, move |workspace, unpacked| {
        if let Err(failure) = use_contents(workspace, unpacked, opens) {
            workspace.fail(failure);
        }
    });
}

/// Uses what an archive or a folder held.
pub(super) fn use_contents(workspace: &mut Workspace, unpacked: Unpacked, opens: bool) -> Result<(), EditorError> {
    let Unpacked { folder, files, skipped, .. } = unpacked;
    // The desktop's own files are not added to unasked.
    let found = if IS_BROWSER { missing_files::matches(workspace, &files) } else { Vec::new() };
    for warning in skipped {
        workspace.notices.report(EditorError::LeftOut(warning));
    }
    if !found.is_empty() {
        return missing_files::complete(workspace, &found);
    }
    let scene = files.iter().find(|path| path.to_lowercase().ends_with(".scene.ron"));
    let model =
        formats::EXTENSIONS.iter().find_map(|ending| files.iter().find(|path| paths::extension(path) == *ending));
    let model_count = files.iter().filter(|path| formats::is_model(path)).count();
    let mut more = if model_count > 1 && scene.is_none() {
        format!(". It holds {model_count} model files; import any other from there")
    } else {
        String::new()
    };
    match (scene, model) {
        (Some(path), _) => scene_file::close(workspace, Closing::OpenPath(path.clone())),
        (None, Some(path)) if opens => scene_file::close(workspace, Closing::OpenPath(path.clone())),
        (None, Some(path)) => workspace.prompts.push(Prompt::Import(path.clone())),
        (None, None) => {
            let images: Vec<String> = files.into_iter().filter(|path| is_image(path)).collect();
            if sort_into_slots(images.clone()).0.is_empty() {
                return Err(EditorError::NothingUsable(folder));
            }
            let remark = match texture_drops::fill_selection(workspace, images) {
                Err(EditorError::NowhereToDrop) => Some("Drop its textures on an object to use them".to_owned()),
                outcome => outcome?,
            };
            more.extend(remark.map(|remark| format!(". {remark}")));
        }
    }
    workspace.notices.say(format!("Unpacked to {folder}{more}"));
    Ok(())
}
