//! Wakes the event loop whenever egui asks for a frame, from any thread and after any delay.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use bevy::winit::{EventLoopProxyWrapper, WinitUserEvent};

use crate::io::platform;

pub(super) fn wake_on_request(egui: &egui::Context, proxy: &EventLoopProxyWrapper) {
    let (sender, requests) = channel::<Instant>();
    egui.set_request_repaint_callback(move |request| {
        if let Some(at) = Instant::now().checked_add(request.delay) {
            sender.send(at).unwrap_or_default();
        }
    });
    let proxy = (**proxy).clone();
    platform::spawn_or_warn("repaint timer", move || {
        let mut due: Option<Instant> = None;
        loop {
            let wait = due.map_or(Duration::from_secs(3600), |due| due.saturating_duration_since(Instant::now()));
            match requests.recv_timeout(wait) {
                Ok(at) => due = Some(due.map_or(at, |due| due.min(at))),
                Err(RecvTimeoutError::Timeout) => {
                    if due.take().is_some() && proxy.send_event(WinitUserEvent::WakeUp).is_err() {
                        return;
                    }
                }
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    });
}
