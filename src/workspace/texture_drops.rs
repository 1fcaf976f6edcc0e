//! Puts dropped or unpacked textures into material slots, by their names.

use super::document::materials;
use super::edit::{Edit, Target};
use super::error::EditorError;
use super::open_scene::OpenScene;
use super::state::Workspace;
use crate::io::texture_names::{sort_into_slots, without_slot};
use crate::scene::{NodeId, SkySource, paths};

/// Fills the slots of the selection. Returns what to tell the user of the textures that got none.
pub(super) fn fill_selection(workspace: &mut Workspace, images: Vec<String>) -> Result<Option<String>, EditorError> {
    let OpenScene { document, view, .. } = &mut workspace.open;
    if materials::targets(document.scene(), &document.selection).ids.is_empty() {
        return Err(EditorError::NowhereToDrop);
    }
    let (placed, left) = sort_into_slots(images);
    Edit::SetTextures(Target::Selection, placed).apply(document, view)?;
    Ok(without_slot(&left))
}

/// Fills an object's slots, or those of the selection. A single HDR image that meets no object becomes the sky.
pub(super) fn drop_textures(
    workspace: &mut Workspace,
    images: Vec<String>,
    on: Option<NodeId>,
) -> Result<(), EditorError> {
    let OpenScene { document, view, .. } = &mut workspace.open;
    if let Some(id) = on.filter(|id| !document.selection.ids.contains(id)) {
        document.selection = [id].into_iter().collect();
    }
    if let ([sky], None) = (&images[..], on)
        && matches!(paths::extension(sky).as_str(), "hdr" | "exr")
    {
        return Edit::LightWithSky(SkySource::Panorama(sky.clone())).apply(document, view);
    }
    if let Some(remark) = fill_selection(workspace, images)? {
        workspace.notices.say(remark);
    }
    Ok(())
}
