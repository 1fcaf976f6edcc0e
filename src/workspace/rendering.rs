//! Pictures for files. A job orders each view from whoever has the renderer, and waits for it.

use std::sync::Arc;
use std::sync::mpsc::channel;

use super::action::RenderOptions;
use super::error::Failure;
use super::event::PictureOrder;
use super::jobs::JobKind;
use super::state::Workspace;
use crate::formats::Progress;
use crate::io::platform::files;
use crate::io::save;
use crate::renderer::image_export::FilmError;
use crate::renderer::{RenderError, Shot};
use crate::scene::Scene;

pub(super) fn render_image(workspace: &mut Workspace, path: String, options: RenderOptions) {
    let (snapshot, own_file) = (workspace.resolved().clone(), workspace.open.document.path.clone());
    let (orders, wake) = (workspace.picture_orders.0.clone(), workspace.wake.clone());
    let draw = move |shot: Shot| {
        let (reply, answer) = channel();
        orders.send(PictureOrder { shot, reply }).unwrap_or_default();
        wake();
        answer.recv().unwrap_or(Err(RenderError::NoGpu))
    };
    let work = move |progress: &Progress| {
        let resolved = snapshot.loaded(files(), progress).edited(|scene| scene.camera = options.camera);
        let transaction = save::protecting_scene(&resolved, own_file.as_deref());
        let RenderOptions { size, multisampled, view, is_transparent, film, .. } = options;
        let shot = Shot { resolved, size, multisampled, view, is_transparent, ..Shot::default() };
        film.shoot(&shot, &path, transaction, progress, draw).map_err(|error| match error {
            FilmError::Drawing(cause) => Failure::Picture { path, cause },
            FilmError::File(error) => error.into(),
        })
    };
    workspace.jobs.spawn(JobKind::Write, work, |workspace, names| workspace.notices.say(format!("Saved {names}")));
}
