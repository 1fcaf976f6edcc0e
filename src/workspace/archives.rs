//! What is done with a ZIP file: it is unpacked, and what it held is opened, imported or put on the selection.

use super::action::Closing;
use super::document::materials;
use super::edit::{Edit, Target};
use super::error::Failure;
use super::jobs::JobKind;
use super::prompt::Question;
use super::state::Workspace;
use super::{scene_file, texture_drops};
use crate::formats::{self, Progress};
use crate::io::texture_names::{is_picture, sort_into_slots, without_slot};
use crate::io::unpack::{self, Unpacked};
use crate::scene::paths;

/// With `opens`, its scene or model replaces the open scene.
pub(super) fn unpack(workspace: &mut Workspace, archive: String, parent: String, opens: bool) {
    let work = move |progress: &Progress| Ok(unpack::unpack(&archive, &parent, progress)?);
    workspace.jobs.spawn(JobKind::Write, work, move |workspace, unpacked| {
        if let Err(failure) = use_contents(workspace, unpacked, opens) {
            workspace.fail(failure);
        }
    });
}

fn use_contents(workspace: &mut Workspace, unpacked: Unpacked, opens: bool) -> Result<(), Failure> {
    let Unpacked { folder, files, skipped, .. } = unpacked;
    for warning in skipped {
        workspace.notices.report(Failure::LeftOut(warning));
    }
    let scene = files.iter().find(|path| path.to_lowercase().ends_with(".scene.ron"));
    let model =
        formats::EXTENSIONS.iter().find_map(|ending| files.iter().find(|path| paths::extension(path) == *ending));
    let model_count = files.iter().filter(|path| formats::is_model(path)).count();
    let more = if model_count > 1 && scene.is_none() {
        format!(". It holds {model_count} model files; import any other from there")
    } else {
        String::new()
    };
    workspace.notices.say(format!("Unpacked to {folder}{more}"));
    match (scene, model) {
        (Some(path), _) => scene_file::close(workspace, Closing::OpenPath(path.clone())),
        (None, Some(path)) if opens => scene_file::close(workspace, Closing::OpenPath(path.clone())),
        (None, Some(path)) => workspace.questions.push(Question::Import(path.clone())),
        (None, None) => {
            let pictures: Vec<String> = files.into_iter().filter(|path| is_picture(path)).collect();
            if sort_into_slots(pictures.clone()).0.is_empty() {
                return Err(Failure::NothingUsable(folder));
            }
            match texture_drops::fill_selection(workspace, pictures) {
                Err(Failure::NowhereToDrop) => workspace
                    .notices
                    .say(format!("Unpacked to {folder}. Drop that folder on an object to use its pictures")),
                outcome => outcome?
                    .into_iter()
                    .for_each(|remark| workspace.notices.say(format!("Unpacked to {folder}. {remark}"))),
            }
        }
    }
    Ok(())
}
