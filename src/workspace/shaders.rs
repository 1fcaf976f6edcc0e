//! Giving materials their own shaders, and writing those files.

use std::collections::BTreeSet;

use super::action::{Purpose, ShaderAction};
use super::document::materials;
use super::error::EditorError;
use super::event::{Event, PanelKind};
use super::jobs::JobKind;
use super::reload;
use super::starters::{STARTERS, TEXTURES};
use super::state::Workspace;
use super::target::Target;
use crate::assets::AssetCache;
use crate::io::platform::files;
use crate::io::transaction::Transaction;
use crate::scene::{Alpha, MapSource, Material, MaterialShader, Outline, paths, text, tree};

/// A starter that moves vertices has its mesh subdivided until that has this many triangles.
const FINE_TRIANGLES: u64 = 2000;

/// What a process that has lost its GPU hands to the one that takes over.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Resumption {
    pub(crate) file: Option<String>,
    /// The shaders to leave switched off.
    pub(crate) shaders: BTreeSet<String>,
    /// Whether one of those was still on, so that the next process will not fail alike.
    pub(crate) has_new_suspect: bool,
}

impl Resumption {
    /// The shader that was edited last is the suspect; if none was, all are.
    pub(crate) fn of(workspace: &Workspace) -> Self {
        let active =
            workspace.scene().materials.values().filter_map(|material| workspace.assets().shaders.of(material));
        let mut suspects: BTreeSet<String> = active.map(|(shader, _)| shader.source.clone()).collect();
        if let Some(edited) = workspace.open.edited_shader.clone().filter(|path| suspects.contains(path)) {
            suspects = [edited].into();
        }
        Self {
            file: workspace.open.document.path.clone(),
            has_new_suspect: !suspects.is_empty(),
            shaders: &suspects | &workspace.switched_off_shaders,
        }
    }
}

/// Switches the suspects off in whatever scene is open, before that is drawn.
pub(super) fn keep_switched_off(workspace: &mut Workspace) {
    if workspace.switched_off_shaders.iter().any(|path| !workspace.assets().shaders.is_switched_off(path)) {
        let mut assets = AssetCache::clone(workspace.assets());
        workspace.switched_off_shaders.iter().for_each(|path| assets.shaders.switch_off(path));
        workspace.open.document.set_assets(assets);
        workspace.open.drawable = None;
    }
}

pub(super) fn apply(workspace: &mut Workspace, action: ShaderAction) -> Result<(), EditorError> {
    match action {
        ShaderAction::New(target, starter) => match &workspace.open.document.path {
            Some(scene) => {
                let path = free_path(paths::folder(scene), STARTERS[starter].file, |path| !files().exists(path));
                copy_starter(workspace, &target, starter, path)?;
            }
            None => workspace.wanted_path = Some(Purpose::NewShader(target, starter)),
        },
        ShaderAction::Write { path, text } => {
            let mut transaction = Transaction::default();
            // This runs as the user pauses in typing, so a failure must not take the keys with a prompt.
            match transaction.write(&path, text.as_bytes()).and_then(|()| transaction.commit()) {
                Err(failure) => workspace.notices.report(failure.into()),
                // Otherwise the watcher takes it up.
                Ok(()) if !workspace.jobs.is_running(JobKind::Reload) => reload::reload_file(workspace, path),
                Ok(()) => {}
            }
        }
        ShaderAction::SetMap { target, name, path } => set_map(workspace, &target, &name, &path)?,
        ShaderAction::SwitchOff(paths) => workspace.switched_off_shaders.extend(paths),
    }
    Ok(())
}

/// The path of a file in a folder, with a number if `fits` refuses the plain name.
fn free_path(folder: &str, file: &str, fits: impl Fn(&str) -> bool) -> String {
    let path_of = |stem: &str| paths::join(folder, &format!("{stem}.{}", paths::extension(file)));
    path_of(&text::unique_name(paths::stem(file), |stem| !fits(&path_of(stem))))
}

fn edit_materials(
    workspace: &mut Workspace,
    step: &str,
    target: &Target,
    change: impl Fn(&mut Material),
) -> Result<(), EditorError> {
    Ok(workspace.open.document.step(step, |scene, selection| {
        target.material_names(scene, selection).iter().for_each(|name| materials::edit(scene, name, &change));
    })?)
}

/// Writes a starter to a path and its textures beside it, and gives materials the settings that it needs.
pub(super) fn copy_starter(
    workspace: &mut Workspace,
    target: &Target,
    starter: usize,
    path: String,
) -> Result<(), EditorError> {
    let (mut example, mut transaction) = (STARTERS[starter].material(), workspace.transaction());
    transaction.write(&path, STARTERS[starter].text.as_bytes())?;
    let mut shader = example.shader.take().unwrap_or_default();
    for texture in shader.maps.values_mut().filter_map(|map| map.source.path_mut()) {
        let Some((file, bytes)) = TEXTURES.into_iter().find(|(file, _)| file == texture) else { continue };
        *texture = free_path(paths::folder(&path), file, |own| {
            !files().exists(own) || files().read(own).as_deref() == Ok(bytes)
        });
        if !files().exists(texture) {
            transaction.write(texture, bytes)?;
        }
    }
    transaction.commit()?;
    shader.source = path;
    let resolved = workspace.resolved().clone();
    let outline =
        example.outline.map(|outline| Outline { width: outline.width * workspace.inspected_size(), ..outline });
    workspace.open.document.step("New shader", |scene, selection| {
        for name in target.material_names(scene, selection) {
            materials::edit(scene, &name, |material| {
                material.shader = Some(shader.clone());
                material.alpha = if material.alpha == Alpha::Opaque { example.alpha } else { material.alpha };
                material.double_sided |= example.double_sided;
                material.outline = material.outline.or(outline);
                material.reflection = material.reflection.or(example.reflection);
                material.diffuse_map = material.diffuse_map.take().or(example.diffuse_map.clone());
            });
        }
        let targets = materials::targets(scene, selection);
        tree::edit_where(&mut scene.nodes, &|node| shader.cull_margin > 0.0 && targets.holds(node), &mut |node| {
            let Some(mesh) = &mut node.mesh else { return };
            while (1..FINE_TRIANGLES).contains(&resolved.assets().subdivided_count(mesh)) {
                mesh.subdivisions += 1;
            }
        });
    })?;
    workspace.events.push(Event::Reveal(PanelKind::Shader));
    Ok(())
}

/// Gives materials another file, and keeps the values that they have for it.
pub(super) fn assign(workspace: &mut Workspace, target: &Target, path: &str) -> Result<(), EditorError> {
    edit_materials(workspace, "Set shader", target, |material| {
        let shader = material.shader.get_or_insert_default();
        **shader = MaterialShader { source: path.to_owned(), enabled: true, ..std::mem::take(&mut **shader) };
    })
}

pub(super) fn set_map(workspace: &mut Workspace, target: &Target, name: &str, path: &str) -> Result<(), EditorError> {
    edit_materials(workspace, &format!("Set {name} map"), target, |material| {
        if let Some(shader) = &mut material.shader {
            let map = shader.maps.entry(name.to_owned()).or_default();
            (map.source, map.enabled) = (MapSource::File(path.to_owned()), true);
        }
    })
}
