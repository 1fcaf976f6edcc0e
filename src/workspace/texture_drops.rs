//! Puts dropped or unpacked textures into material slots, by their names, or into decals.

use std::io::Cursor;

use glam::Vec2;

use super::document::materials;
use super::edit::Edit;
use super::error::EditorError;
use super::level_edit::LevelEdit;
use super::open_scene::OpenScene;
use super::state::Workspace;
use super::target::Target;
use crate::io::platform::files;
use crate::io::texture_names::{sort_into_slots, without_slot};
use crate::scene::{MapSource, NodeId, Pose, SkySource, paths};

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

/// Makes a texture that of new decals, and adds one. Without a place, the decal tool asks for it.
pub(super) fn add_decal(workspace: &mut Workspace, path: String, place: Option<Pose>) -> Result<(), EditorError> {
    workspace.open.view.decal_texture = Some(path.clone());
    let Some(mut pose) = place else {
        workspace.open.view.tool = super::view::Tool::DECAL;
        return Ok(());
    };
    let size = image_size(&path).unwrap_or(Vec2::ONE);
    pose.scale *= (size / size.max_element()).extend(1.0);
    LevelEdit::AddDecal(MapSource::File(path), pose).apply(&mut workspace.open.document)
}

/// An image's width and height, if the start of its file tells them.
fn image_size(path: &str) -> Option<Vec2> {
    let start = Cursor::new(files().read_start(path, 1 << 18).ok()?);
    let (width, height) = image::ImageReader::new(start).with_guessed_format().ok()?.into_dimensions().ok()?;
    Some(Vec2::new(width as f32, height as f32).max(Vec2::ONE))
}
