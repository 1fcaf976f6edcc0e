//! The work on prefabs that writes files.

use super::document::{StepRefused, instances};
use super::error::EditorError;
use super::state::Workspace;
use crate::assets::AssetCache;
use crate::assets::prefab::Source;
use crate::io::open::is_scene_path;
use crate::io::save;
use crate::io::transaction::Transaction;
use crate::scene::{NodeId, Scene, SceneError, paths, tree};

/// The assets with a source as it has just been written.
fn with_source(assets: &AssetCache, path: &str, source: Scene) -> AssetCache {
    let mut assets = assets.clone();
    assets.prefabs.add([(path.to_owned(), Ok(Source::of_scene(source)))]);
    assets.prefabs.build();
    assets
}

/// Saves the selection as a scene, and puts an instance of that in its place.
pub(super) fn make(workspace: &mut Workspace, path: String) -> Result<(), EditorError> {
    const STEP: &str = "Make prefab";
    let document = &workspace.open.document;
    let members = document.selection.outermost(document.scene());
    if members.is_empty() || members.iter().any(|(node, _)| node.is_inherited()) {
        let cause =
            SceneError("select whole objects or instances; a part of an instance belongs to its source".to_owned());
        return Err(StepRefused { step: STEP.to_owned(), cause }.into());
    }
    let (prefab, place) = instances::prefab_of(document.resolved(), &document.selection);
    let mut transaction = workspace.transaction();
    transaction.write(&path, save::scene_text(&prefab, &path)?.as_bytes())?;
    transaction.commit()?;
    workspace.open.watcher.disk.note(&path);
    let document = &mut workspace.open.document;
    document.set_assets(with_source(document.assets(), &path, prefab));
    document.step(STEP, |scene, selection| instances::replace_by_instance(scene, selection, &path, place))?;
    workspace.notices.say(format!("Saved {}", paths::file_name(&path)));
    Ok(())
}

/// Writes an instance's overrides into its source, whose last version stays as its backup.
pub(super) fn apply_to_source(workspace: &mut Workspace, id: NodeId) -> Result<(), EditorError> {
    let resolved = workspace.resolved().clone();
    let instance = resolved.node(id).and_then(|own| own.node.own_instance()).filter(|own| is_scene_path(&own.source));
    let Some((instance, prefab)) = instance.and_then(|own| Some((own, resolved.assets().prefabs.prefab(&own.source)?)))
    else {
        return Ok(());
    };
    let (path, (source, left)) = (&instance.source, instances::applied(prefab, instance, resolved.scene()));
    let mut transaction = Transaction::default();
    transaction.rewrite(path, save::scene_text(&source, path)?.as_bytes())?;
    transaction.commit()?;
    workspace.open.document.reload("Apply to the source", with_source(resolved.assets(), path, source), |scene| {
        if let Some(instance) = tree::find_mut(&mut scene.nodes, id).and_then(|node| node.instance.as_mut()) {
            instance.overrides = left;
        }
    });
    workspace.notices.say(format!("Saved {}", paths::file_name(path)));
    Ok(())
}
