//! The thread that owns the renderer.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::ThreadId;

use std::time::Duration;

use super::request::{FrameRequest, FrameTarget};
use crate::io::platform;
use crate::material::pipeline::variants::VariantKey;
use crate::renderer::{Gpu, RenderError, RenderRequest, RenderedFrame, Renderer};

/// How long no frame must be asked for before a shader variant is compiled.
const REST: Duration = Duration::from_millis(700);

#[derive(Default)]
pub(super) struct Inbox {
    /// A newer request replaces one that still waits.
    pub(super) requests: BTreeMap<FrameTarget, FrameRequest>,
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
    pub(super) target: FrameTarget,
    pub(super) frame_request: FrameRequest,
    pub(super) image: Result<RenderedFrame, RenderError>,
}

struct Server {
    gpu: Gpu,
    window: ThreadId,
    renderer: Option<Renderer>,
    shaders: Vec<(String, String)>,
    /// How many of the shaders the renderer has.
    shaders_given: usize,
    /// The last frame of the viewport, if some of its shader variants are not compiled yet.
    without_variants: Option<(RenderRequest, Vec<VariantKey>)>,
}

impl Server {
    fn serve(mut self, mailbox: &Mailbox, deliveries: &Sender<Delivery>, egui: &egui::Context) {
        let is_quiet = |inbox: &mut Inbox| inbox.requests.is_empty() && !inbox.is_closed;
        let lock = || mailbox.inbox.lock().unwrap_or_else(PoisonError::into_inner);
        // It starts while the scene loads. If it fails, it is tried again for the first frame, which tells why.
        self.renderer = Renderer::new(&self.gpu, Some(self.window)).ok();
        loop {
            let mut rest = REST;
            while self.without_variants.is_some()
                && mailbox.has_mail.wait_timeout_while(lock(), rest, is_quiet).is_ok_and(|(_, wait)| wait.timed_out())
            {
                self.compile_next_variant();
                rest = Duration::ZERO;
            }
            let waited = mailbox.has_mail.wait_while(lock(), is_quiet);
            let mut inbox = waited.unwrap_or_else(PoisonError::into_inner);
            let Some((target, frame_request)) = inbox.requests.pop_first().filter(|_| !inbox.is_closed) else { return };
            self.shaders.append(&mut inbox.shaders);
            drop(inbox);
            let request = frame_request.to_render_request();
            let image = self.draw(&request);
            if target == FrameTarget::Viewport {
                self.without_variants =
                    self.renderer.as_ref().filter(|_| image.is_ok()).map(|own| (request, own.without_variants()));
            }
            if deliveries.send(Delivery { target, frame_request, image }).is_ok() {
                egui.request_repaint();
            }
        }
    }

    fn compile_next_variant(&mut self) {
        let next = self.without_variants.as_mut().and_then(|(request, variants)| Some((variants.pop()?, request)));
        match next
            .zip(self.renderer.as_mut())
            .map(|((variant, request), renderer)| renderer.specialize(variant, request))
        {
            Some(Ok(())) => {}
            None => self.without_variants = None,
            // A new renderer draws with the general shaders, and reports whatever is wrong with those too.
            Some(Err(_)) => self.discard_renderer(),
        }
    }

    fn discard_renderer(&mut self) {
        (self.renderer, self.shaders_given, self.without_variants) = (None, 0, None);
    }

    fn draw(&mut self, request: &RenderRequest) -> Result<RenderedFrame, RenderError> {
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
        let image = renderer.render(request);
        // After either, the renderer holds textures that were never made, or is half way through a frame.
        if matches!(image, Err(RenderError::Panicked(_) | RenderError::OutOfMemory)) {
            self.discard_renderer();
        } else {
            self.renderer = Some(renderer);
        }
        image
    }
}

pub(super) struct RenderThread {
    mailbox: Arc<Mailbox>,
    pub(super) deliveries: Receiver<Delivery>,
    handle: Option<platform::Task>,
}

impl RenderThread {
    /// Call it on the window's thread.
    pub(super) fn start(gpu: Gpu, egui: egui::Context) -> Result<Self, RenderError> {
        let mailbox = Arc::<Mailbox>::default();
        let (sender, deliveries) = channel();
        let window = std::thread::current().id();
        let served = mailbox.clone();
        let serve = move || {
            Server { gpu, window, renderer: None, shaders: Vec::new(), shaders_given: 0, without_variants: None }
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

impl Drop for RenderThread {
    /// Waits for the frame in hand, as a driver may crash if the process ends in the middle of one.
    fn drop(&mut self) {
        self.post(|inbox| inbox.is_closed = true);
        if let Some(handle) = self.handle.take() {
            handle.join();
        }
    }
}
