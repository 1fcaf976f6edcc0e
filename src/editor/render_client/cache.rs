//! The newest picture of each canvas, or why there is none.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use egui::TextureId;

use super::request::{Canvas, Order};
use super::thread::{Delivery, PainterThread};
use crate::renderer::{Gpu, Picture, PictureTexture, RenderError};
use crate::scene::text::complain;
use crate::workspace::PictureOrder;

pub(in crate::editor) struct Painted {
    pub(in crate::editor) order: Order,
    pub(in crate::editor) picture: Picture,
}

impl Painted {
    pub(in crate::editor) fn texture(&self) -> TextureId {
        TextureId::User(self.picture.texture.number)
    }
}

#[derive(Default)]
pub(in crate::editor) struct Painter {
    pub(in crate::editor) gpu: Option<Gpu>,
    thread: Option<PainterThread>,
    wanted: BTreeMap<Canvas, Order>,
    /// The canvases whose last order is still to be answered.
    owed: BTreeSet<Canvas>,
    painted: BTreeMap<Canvas, Painted>,
    errors: BTreeMap<Canvas, RenderError>,
    /// What jobs wait for, by the number of its canvas.
    for_jobs: BTreeMap<u64, PictureOrder>,
    /// How many pictures of the viewport were drawn.
    pub(in crate::editor) viewport_frames: u64,
    /// Whether someone is reading how long the viewport's passes take.
    pub(in crate::editor) times_passes: bool,
}

impl Painter {
    /// Without a GPU no picture ever comes.
    pub(in crate::editor) fn new(egui: &egui::Context, gpu: Option<Gpu>) -> Self {
        let mut painter = Self { gpu: gpu.clone(), ..Self::default() };
        match gpu.map(|gpu| PainterThread::start(gpu, egui.clone())).transpose() {
            Ok(thread) => painter.thread = thread,
            Err(error) => painter.errors.extend([(Canvas::Viewport, error)]),
        }
        painter
    }

    /// Asks for a picture, unless just that one was asked for last.
    pub(in crate::editor) fn want(&mut self, canvas: Canvas, order: Order) {
        if let Some(thread) = self.thread.as_ref().filter(|_| self.wanted.get(&canvas) != Some(&order)) {
            self.wanted.insert(canvas.clone(), order.clone());
            self.owed.insert(canvas.clone());
            thread.post(|inbox| inbox.orders.extend([(canvas, order)]));
        }
    }

    /// Without a GPU the order is dropped, which the job hears of.
    pub(in crate::editor) fn draw_for_job(&mut self, order: PictureOrder) {
        if self.thread.is_some() {
            let number = self.for_jobs.last_key_value().map_or(0, |(last, _)| last + 1);
            self.want(Canvas::File(number), Order::new(order.shot.clone(), order.shot.scene().camera));
            self.for_jobs.insert(number, order);
        }
    }

    /// Forgets a canvas that is no longer shown, with its error.
    pub(in crate::editor) fn give_up(&mut self, canvas: &Canvas) {
        self.wanted.remove(canvas);
        self.painted.remove(canvas);
        self.errors.remove(canvas);
    }

    pub(in crate::editor) fn painted(&self, canvas: &Canvas) -> Option<&Painted> {
        self.painted.get(canvas)
    }

    /// Why the last picture could not be drawn.
    pub(in crate::editor) fn error(&self, canvas: &Canvas) -> Option<&RenderError> {
        self.errors.get(canvas)
    }

    pub(in crate::editor) fn is_behind(&self, canvas: &Canvas) -> bool {
        self.owed.contains(canvas)
    }

    pub(in crate::editor) fn problems(&self) -> BTreeSet<String> {
        let warnings = self.painted(&Canvas::Viewport).into_iter().flat_map(|painted| &painted.picture.warnings);
        self.errors.values().map(RenderError::to_string).chain(warnings.cloned()).collect()
    }

    /// All that egui may be told to show.
    pub(in crate::editor) fn textures(&self) -> Vec<Arc<PictureTexture>> {
        self.painted.values().map(|painted| painted.picture.texture.clone()).collect()
    }

    pub(in crate::editor) fn replace_shader(&mut self, name: String, source: String) {
        if let Some(thread) = &self.thread {
            thread.post(|inbox| inbox.shaders.push((name, source)));
        }
        // The panels' next orders count as new.
        self.wanted.clear();
    }

    /// Frees the pictures of a scene that was closed, but for the viewport's, which stays until the next one comes.
    pub(in crate::editor) fn forget_scene(&mut self) {
        self.wanted.clear();
        self.errors.clear();
        self.painted.retain(|canvas, _| *canvas == Canvas::Viewport);
    }

    /// Takes in what was drawn.
    pub(in crate::editor) fn receive(&mut self) {
        for Delivery { canvas, order, picture } in self.thread.iter().flat_map(|thread| thread.deliveries.try_iter()) {
            if self.wanted.get(&canvas).is_none_or(|wanted| *wanted == order) {
                self.owed.remove(&canvas);
            }
            match (&canvas, picture) {
                (Canvas::File(number), picture) => {
                    self.wanted.remove(&canvas);
                    if let Some(order) = self.for_jobs.remove(number) {
                        order.reply.send(picture.map(|picture| picture.pixels)).unwrap_or_default();
                    }
                }
                (_, Err(error)) => {
                    if !self.errors.values().any(|known| *known == error) {
                        complain("warning", &error);
                    }
                    self.errors.insert(canvas, error);
                }
                (_, Ok(picture)) => {
                    self.viewport_frames += u64::from(canvas == Canvas::Viewport);
                    self.errors.remove(&canvas);
                    self.painted.insert(canvas, Painted { order, picture });
                }
            }
        }
    }
}
