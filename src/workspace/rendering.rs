//! Images for files. A job requests each view from whoever has the renderer, and waits for it.

use std::sync::mpsc::channel;

use super::action::RenderOptions;
use super::error::EditorError;
use super::event::ImageRequest;
use super::jobs::JobKind;
use super::state::Workspace;
use crate::formats::Progress;
use crate::io::platform::files;
use crate::io::save;
use crate::renderer::image_export::ImageExportError;
use crate::renderer::{RenderError, RenderRequest};

pub(super) fn render_image(workspace: &mut Workspace, path: String, options: RenderOptions) {
    let (snapshot, own_file) = (workspace.resolved().clone(), workspace.open.document.path.clone());
    let (orders, wake) = (workspace.image_requests.0.clone(), workspace.wake.clone());
    let draw = move |request: RenderRequest| {
        let (reply, answer) = channel();
        orders.send(ImageRequest { request, reply }).unwrap_or_default();
        wake();
        crate::system::receive(&answer).unwrap_or(Err(RenderError::NoGpu))
    };
    let work = move |progress: &Progress| {
        let resolved = snapshot.loaded(files(), progress).edited(|scene| scene.camera = options.camera);
        let transaction = save::protecting_scene(&resolved, own_file.as_deref());
        let RenderOptions { size, multisampled, view, is_transparent, image_export, .. } = options;
        let request = RenderRequest { resolved, size, multisampled, view, is_transparent, ..RenderRequest::default() };
        image_export.write(&request, &path, transaction, progress, draw).map_err(|error| match error {
            ImageExportError::Drawing(cause) => EditorError::Image { path, cause },
            ImageExportError::File(error) => error.into(),
        })
    };
    workspace.jobs.spawn(JobKind::Write, work, |workspace, names| workspace.notices.say(format!("Saved {names}")));
}
