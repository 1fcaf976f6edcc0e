//! Baking the scene's light, which the viewport shows as it refines.

use std::sync::Arc;
use std::sync::mpsc::channel;

use super::error::EditorError;
use super::jobs::JobKind;
use super::state::Workspace;
use crate::assets::AssetCache;
use crate::bake::{LightOutcome, bake_light};
use crate::formats::Progress;
use crate::formats::baked_light::BakedLight;
use crate::io::baked_light;
use crate::io::platform::files;
use crate::io::transaction::Transaction;

/// `stem` is the scene's path without its ending.
pub(super) fn start(workspace: &mut Workspace, stem: String) {
    let (snapshot, settings) = (workspace.resolved().clone(), workspace.open.baking.settings.light);
    let (mut transaction, wake, (sender, previews)) = (workspace.transaction(), workspace.wake.clone(), channel());
    workspace.open.baking.light_previews = Some((previews, None));
    let work = move |progress: &Progress| {
        let preview = |baked: BakedLight| {
            // Nobody listens when another scene was opened meanwhile.
            sender.send(baked).unwrap_or_default();
            wake();
        };
        let outcome = bake_light(&snapshot.loaded(files(), progress), settings, progress, Some(&preview))?;
        progress.begin("Saving the lightmaps".to_owned()).map_err(|_| EditorError::Cancelled)?;
        let file = baked_light::write(&mut transaction, &stem, &outcome.baked)?;
        Ok((outcome, file, transaction))
    };
    workspace.jobs.spawn(JobKind::Mesh, work, |workspace, (outcome, file, transaction)| {
        install(workspace, &outcome, file, transaction).unwrap_or_else(|failure| workspace.fail(failure));
    });
}

fn install(
    workspace: &mut Workspace,
    outcome: &LightOutcome,
    (path, bytes): (String, u64),
    files: Transaction,
) -> Result<(), EditorError> {
    files.commit()?;
    let document = &mut workspace.open.document;
    document.step("Bake light", |scene, _| scene.baked_light = Some(path.clone()))?;
    baked_light::remove_earlier(&path, &Vec::from_iter(document.baked_lights_in_history()));
    // The same bake may have been missing until now.
    let mut assets = AssetCache::clone(document.assets());
    assets.forget(&path);
    document.set_assets(assets);
    workspace.notices.say(format!("Baked {}", outcome.report(bytes)));
    workspace.open.baking.light_report = Some(outcome.report(bytes));
    for warning in &outcome.warnings {
        workspace.notices.report(EditorError::LeftOut(warning.clone()));
    }
    Ok(())
}

/// Has the newest preview drawn, and none once the bake has ended in any way.
pub(super) fn show_preview(workspace: &mut Workspace) {
    let previews = &mut workspace.open.baking.light_previews;
    previews.take_if(|_| !workspace.jobs.is_running(JobKind::Mesh));
    let wanted = previews.as_mut().and_then(|(coming, last)| {
        *last = coming.try_iter().last().map(Arc::new).or(last.take());
        last.clone()
    });
    let assets = workspace.assets();
    if assets.baked_light_preview.as_ref().map(Arc::as_ptr) != wanted.as_ref().map(Arc::as_ptr) {
        let mut assets = AssetCache::clone(assets);
        assets.baked_light_preview = wanted;
        workspace.open.document.set_assets(assets);
    }
}
