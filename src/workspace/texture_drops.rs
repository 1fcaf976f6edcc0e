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
use crate::formats;
use crate::io::platform::files;
use crate::io::texture_names::{is_image, sort_into_slots, tells_slot, without_slot};
use crate::scene::{MapSource, NodeId, Pose, SkySource, paths, tree};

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

/// Fills an object's slots, or those of the selection. A single HDR image becomes the sky, unless it meets
/// an object and is named for a slot.
pub(super) fn drop_textures(
    workspace: &mut Workspace,
    images: Vec<String>,
    on: Option<NodeId>,
) -> Result<(), EditorError> {
    let OpenScene { document, view, .. } = &mut workspace.open;
    if let Some(id) = on.filter(|id| !document.selection.ids.contains(id)) {
        document.selection = [id].into_iter().collect();
    }
    if let [sky] = &images[..]
        && matches!(paths::extension(sky).as_str(), "hdr" | "exr")
        && (on.is_none() || !tells_slot(sky))
    {
        return Edit::LightWithSky(SkySource::Panorama(sky.clone())).apply(document, view);
    }
    if let Some(remark) = fill_selection(workspace, images)? {
        workspace.notices.say(remark);
    }
    Ok(())
}

/// Notes the textures among the files that came together with a model, for when it has been read.
pub(super) fn keep_for_model(workspace: &mut Workspace, model: &str, all: &[String]) {
    if formats::is_model(model) {
        let images = all.iter().filter(|path| is_image(path)).cloned();
        workspace.textures_for_models.insert(model.to_owned(), images.collect());
    }
}

/// Gives a model that names no textures those that came with it. It is the selection, or else all of the scene.
pub(super) fn use_with_model(workspace: &mut Workspace, path: &str) {
    let mut images = workspace.textures_for_models.remove(path).unwrap_or_default();
    let Some(model) = workspace.assets().model(path).cloned() else { return };
    let named = model.scene.paths();
    images.retain(|image| !named.contains(image.as_str()) && !model.side_files.contains(image));
    if images.is_empty() {
        return;
    } else if model.scene.materials.values().any(|material| material.maps().next().is_some()) {
        let names: Vec<&str> = images.iter().map(|image| paths::file_name(image)).collect();
        return workspace.notices.say(format!("The model has its own textures, and does not use {}", names.join(", ")));
    }
    let document = &mut workspace.open.document;
    if document.selection.primary.is_none() {
        let objects = tree::all(&document.scene().nodes).filter(|node| node.mesh.is_some());
        document.selection = objects.map(|node| node.id()).collect();
    }
    match fill_selection(workspace, images) {
        Ok(remark) => remark.into_iter().for_each(|remark| workspace.notices.say(remark)),
        Err(failure) => workspace.fail(failure),
    }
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
