//! The newest frame of each target, or why there is none.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use egui::TextureId;

use super::first_preview::FirstPreview;
use super::request::{FrameRequest, FrameTarget};
use super::thread::{Delivery, RenderThread};
use crate::renderer::{Ability, FrameTexture, Gpu, RenderError, RenderedFrame};
use crate::scene::text::complain;
use crate::workspace::{ImageRequest, Waker};

pub(in crate::editor) struct CachedFrame {
    pub(in crate::editor) frame_request: FrameRequest,
    pub(in crate::editor) image: RenderedFrame,
}

impl CachedFrame {
    pub(in crate::editor) fn texture(&self) -> TextureId {
        TextureId::User(self.image.texture.number)
    }
}

#[derive(Default)]
pub(in crate::editor) struct RenderClient {
    pub(in crate::editor) gpu: Option<Gpu>,
    thread: Option<RenderThread>,
    wanted: BTreeMap<FrameTarget, FrameRequest>,
    /// The targets whose last request is still to be answered.
    owed: BTreeSet<FrameTarget>,
    cached: BTreeMap<FrameTarget, CachedFrame>,
    errors: BTreeMap<FrameTarget, RenderError>,
    first_preview: FirstPreview,
    /// What jobs wait for, by the number of its target.
    for_jobs: BTreeMap<u64, ImageRequest>,
    /// How many frames of the viewport were drawn.
    pub(in crate::editor) viewport_frames: u64,
    /// Whether someone is reading how long the viewport's passes take.
    pub(in crate::editor) times_passes: bool,
}

impl RenderClient {
    /// Starts the render thread. Without a GPU no frame ever comes.
    pub(in crate::editor) fn new(gpu: Option<Gpu>, wake: Waker) -> Self {
        let mut renderer = Self { gpu: gpu.clone(), ..Self::default() };
        match gpu.map(|gpu| RenderThread::start(gpu, wake)).transpose() {
            Ok(thread) => renderer.thread = thread,
            Err(error) => renderer.errors.extend([(FrameTarget::Viewport, error)]),
        }
        renderer
    }

    /// Why this browser cannot do something, if it cannot.
    pub(in crate::editor) fn obstacle_to(&self, ability: Ability) -> Option<&'static str> {
        self.gpu.as_ref()?.obstacle_to(ability)
    }

    /// Asks for a frame, unless just that one was asked for last.
    pub(in crate::editor) fn want(&mut self, target: FrameTarget, frame_request: FrameRequest) {
        if let Some(thread) = self.thread.as_ref().filter(|_| self.wanted.get(&target) != Some(&frame_request)) {
            self.wanted.insert(target.clone(), frame_request.clone());
            self.owed.insert(target.clone());
            thread.post(|inbox| inbox.requests.extend([(target, frame_request)]));
        }
    }

    /// Renders an image for a job. Without a GPU the request is dropped, which the job hears of.
    pub(in crate::editor) fn draw_for_job(&mut self, frame_request: ImageRequest) {
        if self.thread.is_some() {
            let number = self.for_jobs.last_key_value().map_or(0, |(last, _)| last + 1);
            self.want(
                FrameTarget::File(number),
                FrameRequest::new(frame_request.request.clone(), frame_request.request.scene().camera),
            );
            self.for_jobs.insert(number, frame_request);
        }
    }

    /// Forgets a target that is no longer shown, with its error.
    pub(in crate::editor) fn give_up(&mut self, target: &FrameTarget) {
        self.wanted.remove(target);
        self.cached.remove(target);
        self.errors.remove(target);
    }

    pub(in crate::editor) fn cached(&self, target: &FrameTarget) -> Option<&CachedFrame> {
        self.cached.get(target)
    }

    /// The frame that has the probe's numbers, if there are any.
    pub(in crate::editor) fn probed(&self) -> Option<&CachedFrame> {
        self.cached(&FrameTarget::Probe).or(self.cached(&FrameTarget::Viewport))
    }

    /// Whether either frame that may have them is still to come.
    pub(in crate::editor) fn is_probe_behind(&self) -> bool {
        self.is_behind(&FrameTarget::Probe) || self.is_behind(&FrameTarget::Viewport)
    }

    /// A preview of what the viewport wants, until the GPU has drawn its first frame.
    pub(in crate::editor) fn first_preview(&self) -> Option<TextureId> {
        self.first_preview.texture.as_ref().map(egui::TextureHandle::id)
    }

    /// Keeps that preview up to date.
    pub(in crate::editor) fn update_first_preview(&mut self, egui: &egui::Context) {
        match self.wanted.get(&FrameTarget::Viewport).filter(|_| self.viewport_frames == 0) {
            Some(wanted) => self.first_preview.follow(egui, wanted),
            None => self.first_preview = FirstPreview::default(),
        }
    }

    /// Why the last frame could not be drawn.
    pub(in crate::editor) fn error(&self, target: &FrameTarget) -> Option<&RenderError> {
        self.errors.get(target)
    }

    /// Whether a newer or more finished frame is to come.
    pub(in crate::editor) fn is_behind(&self, target: &FrameTarget) -> bool {
        self.owed.contains(target) || self.missing_pipelines(target) > 0
    }

    /// How many pipelines are still being compiled for the frame that is shown.
    pub(in crate::editor) fn missing_pipelines(&self, target: &FrameTarget) -> usize {
        self.cached(target).filter(|_| self.error(target).is_none()).map_or(0, |cached| cached.image.missing_pipelines)
    }

    pub(in crate::editor) fn problems(&self) -> BTreeSet<String> {
        let warnings = self.cached(&FrameTarget::Viewport).into_iter().flat_map(|cached| &cached.image.warnings);
        self.errors.values().map(RenderError::to_string).chain(warnings.cloned()).collect()
    }

    /// All that egui may be told to show.
    pub(in crate::editor) fn textures(&self) -> Vec<Arc<FrameTexture>> {
        self.cached.values().map(|cached| cached.image.texture.clone()).collect()
    }

    pub(in crate::editor) fn replace_shader(&mut self, name: String, source: String) {
        if let Some(thread) = &self.thread {
            thread.post(|inbox| inbox.shaders.push((name, source)));
        }
        // The panels' next requests count as new.
        self.wanted.clear();
    }

    /// Frees the frames of a scene that was closed, but for the viewport's, which stays until the next one comes.
    pub(in crate::editor) fn forget_scene(&mut self) {
        self.wanted.clear();
        self.errors.clear();
        self.cached.retain(|target, _| *target == FrameTarget::Viewport);
    }

    /// Takes in what was drawn.
    pub(in crate::editor) fn receive(&mut self) {
        for Delivery { target, frame_request, image } in
            self.thread.iter().flat_map(|thread| thread.deliveries.try_iter())
        {
            if self.wanted.get(&target).is_none_or(|wanted| *wanted == frame_request) {
                self.owed.remove(&target);
            }
            match (&target, image) {
                (FrameTarget::File(number), image) => {
                    self.wanted.remove(&target);
                    if let Some(frame_request) = self.for_jobs.remove(number) {
                        frame_request.reply.send(image.map(|image| image.pixels)).unwrap_or_default();
                    }
                }
                (_, Err(error)) => {
                    if !self.errors.values().any(|known| *known == error) {
                        complain("warning", &error);
                    }
                    self.errors.insert(target, error);
                }
                (_, Ok(image)) => {
                    self.viewport_frames += u64::from(target == FrameTarget::Viewport);
                    self.errors.remove(&target);
                    self.cached.insert(target, CachedFrame { frame_request, image });
                }
            }
        }
    }
}
