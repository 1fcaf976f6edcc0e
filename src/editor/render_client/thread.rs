//! The thread that owns the renderer.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bevy::platform::time::Instant;

use super::request::{FrameRequest, FrameTarget};
use crate::preview;
use crate::renderer::{Gpu, Refinement, RenderError, RenderRequest, RenderedFrame, Renderer};
use crate::system::{self, ThreadId, Worker};
use crate::workspace::Waker;

/// How often an unfinished frame asks whether more of its shaders have been compiled.
const POLL_PAUSE: Duration = Duration::from_millis(4);
/// How long nothing must have been drawn before fallbacks are compiled ahead, and the pipelines saved.
const QUIET_TIME: Duration = Duration::from_millis(400);

#[derive(Default)]
pub(super) struct Inbox {
    /// A newer request replaces one that still waits.
    pub(super) requests: BTreeMap<FrameTarget, FrameRequest>,
    /// Edited sources by name.
    pub(super) shaders: Vec<(String, String)>,
}

#[derive(Default)]
struct Mailbox(Mutex<Inbox>);

impl Mailbox {
    fn open(&self) -> MutexGuard<'_, Inbox> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct Delivery {
    pub(super) target: FrameTarget,
    pub(super) frame_request: FrameRequest,
    pub(super) image: Result<RenderedFrame, RenderError>,
}

/// The viewport's last frame, while it lacks some of its shaders.
struct Unfinished {
    frame_request: FrameRequest,
    request: RenderRequest,
    refinement: Refinement,
}

struct Server {
    gpu: Gpu,
    window: ThreadId,
    renderer: Option<Renderer>,
    shaders: Vec<(String, String)>,
    /// How many of the shaders the renderer has.
    shaders_given: usize,
    unfinished: Option<Unfinished>,
    last_delivery: Instant,
    has_drawn_viewport: bool,
}

impl Server {
    fn new(gpu: Gpu, window: ThreadId) -> Self {
        // It starts while the scene loads. If it fails, it is tried again for the first frame, which tells why.
        let renderer = Renderer::new(&gpu, Some(window)).ok();
        Self {
            gpu,
            window,
            renderer,
            shaders: Vec::new(),
            shaders_given: 0,
            unfinished: None,
            last_delivery: Instant::now(),
            has_drawn_viewport: false,
        }
    }

    /// Draws the most urgent frame. Returns how long to rest, unless that is until the next request.
    fn serve(&mut self, mailbox: &Mailbox, deliveries: &Sender<Delivery>, wake: &Waker) -> Option<Duration> {
        let mut inbox = mailbox.open();
        let can_wait = |target: &FrameTarget| matches!(target, FrameTarget::Thumbnail(_)) && self.is_refining();
        let next = inbox.requests.first_entry().filter(|next| !can_wait(next.key())).map(|next| next.remove_entry());
        self.shaders.append(&mut inbox.shaders);
        drop(inbox);
        let was_asked = next.is_some();
        let delivery = match next {
            Some((target, frame_request)) => Some(self.answer(target, frame_request)),
            None => self.is_refining().then(|| self.refine()).flatten(),
        };
        match delivery {
            // The renderer could not wait for its shaders to load.
            Some(Delivery { target, frame_request, image: Err(RenderError::MissingShader) }) if !system::can_wait() => {
                mailbox.open().requests.entry(target).or_insert(frame_request);
                return Some(POLL_PAUSE);
            }
            Some(delivery) => {
                self.last_delivery = Instant::now();
                deliveries.send(delivery).into_iter().for_each(|()| wake());
            }
            None => {}
        }
        if !mailbox.open().requests.is_empty() {
            return Some(if was_asked { Duration::ZERO } else { POLL_PAUSE });
        }
        if self.is_refining() { Some(POLL_PAUSE) } else { self.use_pause() }
    }

    /// Does what can wait, once nothing has been drawn for a while. Returns how long that still is.
    fn use_pause(&mut self) -> Option<Duration> {
        let rest = QUIET_TIME.checked_sub(self.last_delivery.elapsed());
        if rest.is_none() {
            if !system::IS_BROWSER {
                // A fault here comes again with the frame that needs the fallback, which reports it.
                self.draw(Renderer::prepare_fallbacks).unwrap_or_default();
            }
            self.gpu.save_pipelines();
        }
        rest
    }

    fn is_refining(&self) -> bool {
        self.unfinished.as_ref().is_some_and(|unfinished| !unfinished.request.is_draft)
    }

    /// The viewport gets a frame at once, unless a preview stands in for its first. All others wait for their shaders,
    /// as does the probe, which reads theirs, and every frame in a browser, which cannot compile meanwhile.
    fn answer(&mut self, target: FrameTarget, frame_request: FrameRequest) -> Delivery {
        let (request, is_viewport) = (frame_request.to_render_request(), target == FrameTarget::Viewport);
        self.unfinished.take_if(|_| is_viewport);
        let has_preview = !self.has_drawn_viewport && preview::is_quick(&request.resolved);
        self.has_drawn_viewport |= is_viewport;
        let image = if is_viewport && !has_preview && request.probed_pixel.is_none() && !system::IS_BROWSER {
            self.draw(|renderer| renderer.render_at_once(&request)).map(|(image, refinement)| {
                let frame_request = frame_request.clone();
                self.unfinished = (!refinement.is_done()).then_some(Unfinished { frame_request, request, refinement });
                image
            })
        } else {
            self.draw(|renderer| renderer.render(&request))
        };
        Delivery { target, frame_request, image }
    }

    /// The viewport's frame with more of its shaders, once those are compiled.
    fn refine(&mut self) -> Option<Delivery> {
        let mut unfinished = self.unfinished.take()?;
        let Unfinished { frame_request, request, refinement } = &mut unfinished;
        let image = self.draw(|renderer| renderer.refine(request, refinement));
        let goes_on = image.is_ok() && !refinement.is_done();
        let deliver = |image| Delivery { target: FrameTarget::Viewport, frame_request: frame_request.clone(), image };
        let delivery = image.transpose().map(deliver);
        self.unfinished = goes_on.then_some(unfinished);
        delivery
    }

    fn draw<T>(&mut self, work: impl FnOnce(&mut Renderer) -> Result<T, RenderError>) -> Result<T, RenderError> {
        if let Some(loss) = self.gpu.loss() {
            return Err(loss);
        }
        let mut renderer = match self.renderer.take() {
            Some(renderer) => renderer,
            None => Renderer::new(&self.gpu, Some(self.window))?,
        };
        for (name, source) in &self.shaders[self.shaders_given..] {
            renderer.replace_shader(name, source.clone());
        }
        self.shaders_given = self.shaders.len();
        let outcome = work(&mut renderer);
        // After either, the renderer holds textures that were never made, or is half way through a frame.
        if matches!(outcome, Err(RenderError::Panicked(_) | RenderError::OutOfMemory)) {
            self.shaders_given = 0;
            self.unfinished.iter_mut().for_each(|unfinished| unfinished.refinement = Refinement::default());
        } else {
            self.renderer = Some(renderer);
        }
        outcome
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.gpu.save_pipelines();
    }
}

pub(super) struct RenderThread {
    mailbox: Arc<Mailbox>,
    pub(super) deliveries: Receiver<Delivery>,
    worker: Option<Worker>,
}

impl RenderThread {
    /// Call it on the window's thread.
    pub(super) fn start(gpu: Gpu, wake: Waker) -> Result<Self, RenderError> {
        let (mailbox, (sender, deliveries)) = (Arc::<Mailbox>::default(), channel());
        let (window, served) = (system::thread_id(), mailbox.clone());
        let worker = Worker::start("renderer", move || {
            let mut server = Server::new(gpu, window);
            move || server.serve(&served, &sender, &wake)
        });
        Ok(Self { mailbox, deliveries, worker: Some(worker.map_err(|error| RenderError::Start(error.to_string()))?) })
    }

    pub(super) fn post(&self, change: impl FnOnce(&mut Inbox)) {
        change(&mut self.mailbox.open());
        self.worker.iter().for_each(Worker::wake);
    }
}

impl Drop for RenderThread {
    /// Waits for the frame in hand, as a driver may crash if the process ends in the middle of one.
    fn drop(&mut self) {
        self.mailbox.open().requests.clear();
        self.worker.take().into_iter().for_each(Worker::join);
    }
}
