//! The preview that the viewport shows until the GPU's first frame comes.

use std::sync::mpsc::{Receiver, TryRecvError, channel};

use egui::{ColorImage, TextureHandle, TextureOptions};

use super::request::FrameRequest;
use crate::formats::{Panicked, contain_panics};
use crate::io::platform;
use crate::preview;

/// About how many pixels a preview has.
const PIXELS: f32 = 50_000.0;

#[derive(Default)]
pub(super) struct FirstPreview {
    /// The request that was last started on.
    started: Option<FrameRequest>,
    coming: Option<Receiver<TextureHandle>>,
    pub(super) texture: Option<TextureHandle>,
}

impl FirstPreview {
    /// Takes in a finished preview, and starts on the next if the request has changed.
    pub(super) fn follow(&mut self, egui: &egui::Context, wanted: &FrameRequest) {
        match self.coming.as_ref().map(Receiver::try_recv) {
            Some(Err(TryRecvError::Empty)) => return,
            Some(Ok(texture)) => self.texture = Some(texture),
            _ => {}
        }
        self.coming = None;
        if self.started.replace(wanted.clone()).as_ref() == Some(wanted) || !preview::is_quick(&wanted.request.resolved)
        {
            return;
        }
        let (sender, coming) = channel();
        self.coming = Some(coming);
        let (FrameRequest { request, camera, .. }, egui) = (wanted.clone(), egui.clone());
        platform::spawn_or_warn("preview", move || {
            let scale = (PIXELS / request.size.element_product() as f32).sqrt().min(1.0);
            let size = (request.size.as_vec2() * scale).ceil().as_uvec2();
            // The GPU's frame follows either way.
            if let Ok(image) = contain_panics(|| Ok::<_, Panicked>(preview::render(&request.resolved, &camera, size))) {
                let image = ColorImage::from_rgba_unmultiplied(size.as_usizevec2().to_array(), &image);
                sender.send(egui.load_texture("preview", image, TextureOptions::LINEAR)).unwrap_or_default();
                egui.request_repaint();
            }
        });
    }
}
