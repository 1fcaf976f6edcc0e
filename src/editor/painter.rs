//! The thread that draws pictures for the panels. Each panel says what it wants, and keeps showing its last picture
//! until a newer one comes.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use egui::{ColorImage, Context, TextureHandle, TextureOptions};

use crate::renderer::{Picture, Renderer, Shot};
use crate::scene::{Scene, Viewpoint};

/// Who a picture is for, the most urgent first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Canvas {
    Viewport,
    Comparison,
    ShadowMap,
    File(String),
    Thumbnail(String),
}

/// A shot from a camera other than the scene's own, and perhaps with smaller shadow maps.
#[derive(Clone)]
pub(super) struct Order {
    pub(super) shot: Shot,
    pub(super) camera: Viewpoint,
    pub(super) shadow_size: u32,
}

impl Order {
    pub(super) fn new(shot: Shot, camera: Viewpoint) -> Self {
        Self { shadow_size: shot.scene.shadows.size, shot, camera }
    }

    fn is_same(&self, other: &Self) -> bool {
        let facts = |Self { shot, camera, shadow_size }: &Self| {
            let sources = (Arc::as_ptr(&shot.scene), Arc::as_ptr(&shot.library), shot.slot);
            (
                sources,
                *camera,
                *shadow_size,
                shot.size,
                shot.multisampled,
                shot.view,
                shot.shows_grid,
                shot.probed_pixel,
                shot.shadow_map_of,
            )
        };
        facts(self) == facts(other) && self.shot.selection == other.shot.selection
    }
}

pub(super) struct Painted {
    pub(super) order: Order,
    pub(super) picture: Picture,
    pub(super) texture: TextureHandle,
}

#[derive(Default)]
struct Inbox {
    orders: BTreeMap<Canvas, Order>,
    shaders: Vec<(String, String)>,
    is_closed: bool,
}

type Delivery = (Canvas, Result<(Order, Picture), String>);

pub(super) struct Painter {
    inbox: Arc<(Mutex<Inbox>, Condvar)>,
    deliveries: Receiver<Delivery>,
    thread: Option<std::thread::JoinHandle<()>>,
    wanted: BTreeMap<Canvas, Order>,
    painted: BTreeMap<Canvas, Painted>,
    /// Why the last picture could not be drawn.
    pub(super) error: Option<String>,
    /// How many pictures of the viewport were drawn.
    pub(super) viewport_frames: u64,
}

fn serve(inbox: &(Mutex<Inbox>, Condvar), deliveries: &Sender<Delivery>, context: &Context) {
    let (mut renderer, mut shaders) = (Renderer::new(), Vec::new());
    loop {
        let waiting = inbox.1.wait_while(inbox.0.lock().unwrap_or_else(PoisonError::into_inner), |inbox| {
            inbox.orders.is_empty() && !inbox.is_closed
        });
        let mut waiting = waiting.unwrap_or_else(PoisonError::into_inner);
        let Some((canvas, order)) = waiting.orders.pop_first().filter(|_| !waiting.is_closed) else { return };
        let known = shaders.len();
        shaders.append(&mut waiting.shaders);
        drop(waiting);

        let mut scene = Scene { camera: order.camera, ..Scene::clone(&order.shot.scene) };
        scene.shadows.size = order.shadow_size;
        let shot = Shot { scene: Arc::new(scene), ..order.shot.clone() };
        let draw = |renderer: &mut Result<Renderer, String>, shaders: &[(String, String)]| {
            let renderer = renderer.as_mut().map_err(|cause| cause.clone())?;
            shaders.iter().for_each(|(name, source)| renderer.replace_shader(name, source.clone()));
            renderer.render(&shot)
        };
        let mut picture = draw(&mut renderer, &shaders[known..]);
        if picture.as_ref().is_err_and(|cause| cause.contains("GPU")) {
            super::files::recovery::write_now();
            // A lost device stays lost, but a new one can often be had.
            renderer = Renderer::new();
            picture = draw(&mut renderer, &shaders);
        }
        if deliveries.send((canvas, picture.map(|picture| (order, picture)))).is_ok() {
            context.request_repaint();
        }
    }
}

impl Painter {
    /// Without `draws` no GPU is used and no picture ever comes.
    pub(super) fn new(context: &Context, draws: bool) -> Self {
        let (inbox, (sender, deliveries)) = (Arc::<(Mutex<Inbox>, Condvar)>::default(), channel());
        let (served, context) = (inbox.clone(), context.clone());
        let thread = draws.then(|| {
            std::thread::Builder::new()
                .name("painter".to_owned())
                .stack_size(16 << 20)
                .spawn(move || serve(&served, &sender, &context))
        });
        let error = thread
            .as_ref()
            .and_then(|thread| thread.as_ref().err())
            .map(|error| format!("drawing could not be started: {error}"));
        Self {
            inbox,
            deliveries,
            thread: thread.and_then(Result::ok),
            wanted: BTreeMap::new(),
            painted: BTreeMap::new(),
            error,
            viewport_frames: 0,
        }
    }

    fn post(&self, change: impl FnOnce(&mut Inbox)) {
        change(&mut self.inbox.0.lock().unwrap_or_else(PoisonError::into_inner));
        self.inbox.1.notify_one();
    }

    /// Asks for a picture, unless just that one was asked for last. A newer order replaces one that still waits.
    pub(super) fn want(&mut self, canvas: Canvas, order: Order) {
        if self.wanted.get(&canvas).is_none_or(|last| !last.is_same(&order)) {
            self.wanted.insert(canvas.clone(), order.clone());
            self.post(|inbox| drop(inbox.orders.insert(canvas, order)));
        }
    }

    pub(super) fn painted(&self, canvas: &Canvas) -> Option<&Painted> {
        self.painted.get(canvas)
    }

    /// Whether the picture that was asked for last is still to come.
    pub(super) fn is_behind(&self, canvas: &Canvas) -> bool {
        self.wanted
            .get(canvas)
            .is_some_and(|wanted| self.painted.get(canvas).is_none_or(|painted| !painted.order.is_same(wanted)))
    }

    pub(super) fn owes_a_file(&self) -> bool {
        self.wanted.keys().any(|canvas| matches!(canvas, Canvas::File(_)))
    }

    /// Makes the panels' next orders count as new.
    fn forget_wants(&mut self) {
        self.wanted.retain(|canvas, _| matches!(canvas, Canvas::File(_)));
    }

    pub(super) fn replace_shader(&mut self, path: &Path) -> std::io::Result<()> {
        let (name, source) =
            (path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), std::fs::read_to_string(path)?);
        self.post(|inbox| inbox.shaders.push((name, source)));
        self.forget_wants();
        Ok(())
    }

    /// Frees the pictures of a scene that was closed, but for the viewport's, which stays until the next one comes.
    pub(super) fn forget(&mut self) {
        self.forget_wants();
        self.painted.retain(|canvas, _| *canvas == Canvas::Viewport);
    }

    /// Takes in what was drawn. Returns the pictures that are meant for files, by path.
    pub(super) fn receive(&mut self, context: &Context) -> Vec<(String, Result<image::RgbaImage, String>)> {
        let mut files = Vec::new();
        for (canvas, result) in self.deliveries.try_iter() {
            match (&canvas, result) {
                (Canvas::File(path), result) => {
                    self.wanted.remove(&canvas);
                    files.push((path.clone(), result.map(|(_, picture)| picture.pixels)));
                }
                (_, Err(cause)) => self.error = Some(cause),
                (_, Ok((order, picture))) => {
                    let size = [picture.pixels.width() as usize, picture.pixels.height() as usize];
                    let texture = context.load_texture(
                        "picture",
                        ColorImage::new(size, bytemuck::cast_slice(&picture.pixels).to_vec()),
                        TextureOptions::LINEAR,
                    );
                    if canvas == Canvas::Viewport {
                        (self.error, self.viewport_frames) = (None, self.viewport_frames + 1);
                    }
                    self.painted.insert(canvas, Painted { order, picture, texture });
                }
            }
        }
        files
    }
}

impl Drop for Painter {
    /// Waits for the frame in hand, as a driver may crash if the process ends in the middle of one.
    fn drop(&mut self) {
        self.post(|inbox| inbox.is_closed = true);
        self.thread.take().map(std::thread::JoinHandle::join);
    }
}
