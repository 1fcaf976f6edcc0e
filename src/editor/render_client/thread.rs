//! The thread that owns the renderer.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{JoinHandle, ThreadId};

use std::time::Duration;

use super::request::{Canvas, Order};
use crate::io::platform;
use crate::material::pipeline::variants::Fitting;
use crate::renderer::{Gpu, Picture, RenderError, Renderer, Shot};

/// How long no picture must be asked for before a shader is tailored.
const REST: Duration = Duration::from_millis(700);

#[derive(Default)]
pub(super) struct Inbox {
    /// A newer order replaces one that still waits.
    pub(super) orders: BTreeMap<Canvas, Order>,
    /// Edited sources by name.
    pub(super) shaders: Vec<(String, String)>,
    is_closed: bool,
}

#[derive(Default)]
struct Mailbox {
    inbox: Mutex<Inbox>,
    has_mail: Condvar,
}

pub(super) struct Delivery {
    pub(super) canvas: Canvas,
    pub(super) order: Order,
    pub(super) picture: Result<Picture, RenderError>,
}

struct Server {
    gpu: Gpu,
    window: ThreadId,
    renderer: Option<Renderer>,
    shaders: Vec<(String, String)>,
    /// How many of the shaders the renderer has.
    shaders_given: usize,
    /// The last picture of the viewport, if some of its shaders are not tailored yet.
    untailored: Option<(Shot, Vec<Fitting>)>,
}

impl Server {
    fn serve(mut self, mailbox: &Mailbox, deliveries: &Sender<Delivery>, egui: &egui::Context) {
        let is_quiet = |inbox: &mut Inbox| inbox.orders.is_empty() && !inbox.is_closed;
        let lock = || mailbox.inbox.lock().unwrap_or_else(PoisonError::into_inner);
        // It starts while the scene loads. If it fails, it is tried again for the first picture, which tells why.
        self.renderer = Renderer::new(&self.gpu, Some(self.window)).ok();
        loop {
            let mut rest = REST;
            while self.untailored.is_some()
                && mailbox.has_mail.wait_timeout_while(lock(), rest, is_quiet).is_ok_and(|(_, wait)| wait.timed_out())
            {
                self.tailor_next();
                rest = Duration::ZERO;
            }
            let waited = mailbox.has_mail.wait_while(lock(), is_quiet);
            let mut inbox = waited.unwrap_or_else(PoisonError::into_inner);
            let Some((canvas, order)) = inbox.orders.pop_first().filter(|_| !inbox.is_closed) else { return };
            self.shaders.append(&mut inbox.shaders);
            drop(inbox);
            let shot = order.to_shot();
            let picture = self.draw(&shot);
            if canvas == Canvas::Viewport {
                self.untailored =
                    self.renderer.as_ref().filter(|_| picture.is_ok()).map(|own| (shot, own.untailored()));
            }
            if deliveries.send(Delivery { canvas, order, picture }).is_ok() {
                egui.request_repaint();
            }
        }
    }

    fn tailor_next(&mut self) {
        let next = self.untailored.as_mut().and_then(|(shot, fittings)| Some((fittings.pop()?, shot)));
        match next.zip(self.renderer.as_mut()).map(|((fitting, shot), renderer)| renderer.tailor(fitting, shot)) {
            Some(Ok(())) => {}
            None => self.untailored = None,
            // A new renderer draws with the general shaders, and reports whatever is wrong with those too.
            Some(Err(_)) => self.discard_renderer(),
        }
    }

    fn discard_renderer(&mut self) {
        (self.renderer, self.shaders_given, self.untailored) = (None, 0, None);
    }

    fn draw(&mut self, shot: &Shot) -> Result<Picture, RenderError> {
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
        let picture = renderer.render(shot);
        // After either, the renderer holds textures that were never made, or is half way through a frame.
        if matches!(picture, Err(RenderError::Panicked(_) | RenderError::OutOfMemory)) {
            self.discard_renderer();
        } else {
            self.renderer = Some(renderer);
        }
        picture
    }
}

pub(super) struct PainterThread {
    mailbox: Arc<Mailbox>,
    pub(super) deliveries: Receiver<Delivery>,
    handle: Option<platform::Task>,
}

impl PainterThread {
    /// Call it on the window's thread.
    pub(super) fn start(gpu: Gpu, egui: egui::Context) -> Result<Self, RenderError> {
        let mailbox = Arc::<Mailbox>::default();
        let (sender, deliveries) = channel();
        let window = std::thread::current().id();
        let served = mailbox.clone();
        let serve = move || {
            Server { gpu, window, renderer: None, shaders: Vec::new(), shaders_given: 0, untailored: None }
                .serve(&served, &sender, &egui);
        };
        let handle = platform::spawn("renderer", serve);
        Ok(Self { mailbox, deliveries, handle: Some(handle.map_err(|error| RenderError::Start(error.to_string()))?) })
    }

    pub(super) fn post(&self, change: impl FnOnce(&mut Inbox)) {
        change(&mut self.mailbox.inbox.lock().unwrap_or_else(PoisonError::into_inner));
        self.mailbox.has_mail.notify_one();
    }
}

impl Drop for PainterThread {
    /// Waits for the frame in hand, as a driver may crash if the process ends in the middle of one.
    fn drop(&mut self) {
        self.post(|inbox| inbox.is_closed = true);
        if let Some(handle) = self.handle.take() {
            handle.join();
        }
    }
}
