//! What is done with a path that the user chose or dropped.

use super::action::{Closing, Purpose, Wanted};
use super::edit::Edit;
use super::error::EditorError;
use super::level_edit::LevelEdit;
use super::prompt::Prompt;
use super::state::Workspace;
use super::{archives, baking, import_export, prefabs, rendering, scene_file, shaders, sharing, texture_drops};
use crate::formats;
use crate::io::open::is_scene_path;
use crate::io::platform::files;
use crate::io::texture_names::{is_image, sibling_faces};
use crate::scene::{SkySource, paths};

/// `pot` and `pot.ron` both become `pot.scene.ron`. A dialog puts what is typed before the last dot of its suggestion.
fn completed(path: &str, ending: &str) -> String {
    let lower = path.to_ascii_lowercase();
    if lower.ends_with(&format!(".{ending}")) {
        return path.to_owned();
    }
    let typed_part = ending.split('.').find(|part| lower.ends_with(&format!(".{part}")));
    let stem = &path[..path.len() - typed_part.map_or(0, |part| part.len() + 1)];
    format!("{}.{ending}", stem.trim_end_matches('.'))
}

pub(super) fn take_path(workspace: &mut Workspace, purpose: Purpose, path: String) -> Result<(), EditorError> {
    let (_, Wanted::NewFile(ending)) = purpose.describe() else { return use_path(workspace, purpose, path) };
    let whole = completed(&path, ending);
    // An existing file that was picked by its name is meant as it is, so a scene called `old.ron` can be saved over.
    let is_picked = files().exists(&path) && paths::extension(&path) == paths::extension(&whole);
    if is_picked || whole == path {
        use_path(workspace, purpose, path)
    } else if files().exists(&whole) {
        workspace.prompts.push(Prompt::Replace(purpose, whole));
        Ok(())
    } else {
        use_path(workspace, purpose, whole)
    }
}

pub(super) fn use_path(workspace: &mut Workspace, purpose: Purpose, path: String) -> Result<(), EditorError> {
    match purpose {
        Purpose::Open => scene_file::open(workspace, path),
        Purpose::Import if formats::is_archive(&path) => {
            workspace.wanted_path = Some(Purpose::Unpack { archive: path, opens: false })
        }
        Purpose::Unpack { archive, opens } => archives::unpack(workspace, archive, path, opens),
        Purpose::Import => workspace.prompts.push(Prompt::Import(path)),
        Purpose::SaveAs(then) => scene_file::save_to(workspace, path, then),
        Purpose::Export(_) => import_export::export(workspace, path, false),
        Purpose::ExportSelection(_) => import_export::export(workspace, path, true),
        Purpose::Prefab => prefabs::make(workspace, path)?,
        Purpose::Source(id) => LevelEdit::SetSource(id, path).apply(&mut workspace.open.document)?,
        Purpose::NewDecal(place) => texture_drops::add_decal(workspace, path, place)?,
        Purpose::DecalTexture(id) => LevelEdit::SetDecalTexture(id, path).apply(&mut workspace.open.document)?,
        Purpose::ProjectFolder => workspace.project.chosen_folder = Some(path),
        Purpose::Collect => import_export::collect(workspace, &path),
        Purpose::ProjectArchive(project) => sharing::pack_project(workspace, project, path),
        Purpose::Link => sharing::write_link(workspace, path),
        Purpose::RenderImage(options) => rendering::render_image(workspace, path, options),
        Purpose::BakeFolder(job) => baking::start_in(workspace, job, path)?,
        Purpose::Reference => import_export::compare_with(workspace, path),
        Purpose::Relink => import_export::relink(workspace, path),
        Purpose::LoadMaterial => import_export::load_material(workspace, &path)?,
        Purpose::SaveMaterial(name) => import_export::save_material(workspace, &name, &path)?,
        Purpose::Texture(target, slot) => edit(workspace, Edit::SetTextures(target, vec![(slot, path)]))?,
        Purpose::Shader(target) => shaders::assign(workspace, &target, &path)?,
        Purpose::NewShader(target, starter) => shaders::copy_starter(workspace, &target, starter, path)?,
        Purpose::ShaderMap(target, name) => shaders::set_map(workspace, &target, &name, &path)?,
        Purpose::Sky(kind) => set_sky(workspace, kind, &path)?,
        Purpose::Model(id) => edit(workspace, Edit::SetModel(id, path))?,
        Purpose::UvLayout(side) => {
            let image = workspace.open.uv.layout_image(side).ok_or_else(|| EditorError::NoLayout(path.clone()))?;
            import_export::write_image(workspace, path, image);
        }
    }
    Ok(())
}

fn edit(workspace: &mut Workspace, edit: Edit) -> Result<(), EditorError> {
    edit.apply(&mut workspace.open.document, &mut workspace.open.view)
}

fn set_sky(workspace: &mut Workspace, mut source: SkySource, path: &str) -> Result<(), EditorError> {
    match &mut source {
        SkySource::Faces(faces) => {
            *faces = sibling_faces(path).ok_or_else(|| EditorError::MissingFaces(path.to_owned()))?
        }
        other => other.paths_mut().fill(path.to_owned()),
    }
    edit(workspace, Edit::SetSky(source))
}

pub(super) fn drop_files(workspace: &mut Workspace, files: Vec<String>) -> Result<(), EditorError> {
    let is_model = |path: &String| formats::is_model(path);
    // A model or a scene is often dropped together with the files that it names.
    let scene = files.iter().find(|path| is_scene_path(path) && !path.to_lowercase().ends_with(".material.ron"));
    if let Some(scene) = scene {
        scene_file::close(workspace, Closing::OpenPath(scene.clone()));
        return Ok(());
    }
    let has_model = files.iter().any(is_model);
    files.iter().for_each(|path| texture_drops::keep_for_model(workspace, path, &files));
    let (images, others): (Vec<String>, Vec<String>) = files.into_iter().partition(|path| is_image(path));
    let mut outcome =
        if images.is_empty() || has_model { Ok(()) } else { texture_drops::drop_textures(workspace, images, None) };
    for path in others {
        if is_model(&path) {
            workspace.prompts.push(Prompt::Import(path));
        } else if formats::is_archive(&path) && workspace.wanted_path.is_none() {
            workspace.wanted_path = Some(Purpose::Unpack { archive: path, opens: false });
        } else if formats::is_archive(&path) {
            outcome =
                outcome.and(Err(EditorError::LeftOut(format!("{path} was not unpacked; drop one archive at a time"))));
        } else if path.to_lowercase().ends_with(".material.ron") {
            outcome = outcome.and(import_export::load_material(workspace, &path));
        } else if paths::extension(&path) == "wgsl" {
            let target =
                workspace.inspected_material().map(|(target, _)| target).ok_or(EditorError::NoMaterial(path.clone()));
            outcome = outcome.and(target.and_then(|target| shaders::assign(workspace, &target, &path)));
        } else if !has_model {
            outcome = outcome.and(Err(EditorError::UnknownFile(path)));
        }
    }
    outcome
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_typed_name_gets_the_whole_ending() {
        for typed in ["pot", "pot.", "pot.ron", "pot.RON", "pot.scene", "pot.scene.ron"] {
            assert_eq!(completed(typed, "scene.ron"), "pot.scene.ron");
        }
        assert_eq!(completed("gold.ron", "material.ron"), "gold.material.ron");
        assert_eq!([completed("v1.2", "glb"), completed("A.GLB", "glb")], ["v1.2.glb", "A.GLB"]);
    }
}
