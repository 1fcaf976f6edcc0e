//! Wakes the event loop whenever egui asks for a frame, from any thread and after any delay.

use std::sync::mpsc::channel;
use std::time::Duration;

use bevy::platform::time::Instant;
use bevy::winit::{EventLoopProxyWrapper, WinitUserEvent};

use crate::io::platform;
use crate::system::Worker;

/// egui asks for a frame that is never due with the longest time there is.
const LONGEST_DELAY: Duration = Duration::from_secs(24 * 3600);

pub(super) fn wake_on_request(egui: &egui::Context, proxy: &EventLoopProxyWrapper) {
    let (sender, requests) = channel::<Instant>();
    let (proxy, mut due) = ((**proxy).clone(), None::<Instant>);
    let timer = platform::repeat_or_warn("repaint timer", move || {
        due = requests.try_iter().chain(due).min();
        if due.take_if(|due| *due <= Instant::now()).is_some() {
            proxy.send_event(WinitUserEvent::WakeUp).ok()?;
        }
        Some(due?.saturating_duration_since(Instant::now()))
    });
    egui.set_request_repaint_callback(move |request| {
        if request.delay < LONGEST_DELAY && sender.send(Instant::now() + request.delay).is_ok() {
            timer.iter().for_each(Worker::wake);
        }
    });
}
