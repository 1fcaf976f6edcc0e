//! The thread that owns the renderer.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::{JoinHandle, ThreadId};

use super::order::{Canvas, Order};
use crate::renderer::{Gpu, Picture, RenderError, Renderer};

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
}

impl Server {
    fn serve(mut self, mailbox: &Mailbox, deliveries: &Sender<Delivery>, egui: &egui::Context) {
        loop {
            let inbox = mailbox.inbox.lock().unwrap_or_else(PoisonError::into_inner);
            let waited = mailbox.has_mail.wait_while(inbox, |inbox| inbox.orders.is_empty() && !inbox.is_closed);
            let mut inbox = waited.unwrap_or_else(PoisonError::into_inner);
            let Some((canvas, order)) = inbox.orders.pop_first().filter(|_| !inbox.is_closed) else { return };
            self.shaders.append(&mut inbox.shaders);
            drop(inbox);
            let picture = self.draw(&order);
            if deliveries.send(Delivery { canvas, order, picture }).is_ok() {
                egui.request_repaint();
            }
        }
    }

    fn draw(&mut self, order: &Order) -> Result<Picture, RenderError> {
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
        let picture = renderer.render(&order.to_shot());
        // After either, the renderer holds textures that were never made, or is half way through a frame.
        if matches!(picture, Err(RenderError::Panicked(_) | RenderError::OutOfMemory)) {
            self.shaders_given = 0;
        } else {
            self.renderer = Some(renderer);
        }
        picture
    }
}

pub(super) struct PainterThread {
    mailbox: Arc<Mailbox>,
    pub(super) deliveries: Receiver<Delivery>,
    handle: Option<JoinHandle<()>>,
}

impl PainterThread {
    /// Call it on the window's thread.
    pub(super) fn start(gpu: Gpu, egui: egui::Context) -> Result<Self, RenderError> {
        let mailbox = Arc::<Mailbox>::default();
        let (sender, deliveries) = channel();
        let window = std::thread::current().id();
        let served = mailbox.clone();
        let serve = move || {
            Server { gpu, window, renderer: None, shaders: Vec::new(), shaders_given: 0 }
                .serve(&served, &sender, &egui);
        };
        let handle = std::thread::Builder::new().name("painter".to_owned()).stack_size(16 << 20).spawn(serve);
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
            handle.join().unwrap_or_default();
        }
    }
}
