//! On macOS, Cmd+Q, the Dock's Quit and logging out end a program at once unless its delegate objects. winit's does
//! not, so it is given the method here.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use objc2::runtime::{AnyClass, AnyObject, Imp, Sel};
use objc2::{class, msg_send, sel};

const TERMINATE_CANCEL: usize = 0;

static WANTS_TO_QUIT: AtomicBool = AtomicBool::new(false);
static EGUI: OnceLock<egui::Context> = OnceLock::new();

extern "C-unwind" fn should_terminate(_: *mut AnyObject, _: Sel, _: *mut AnyObject) -> usize {
    WANTS_TO_QUIT.store(true, Ordering::Relaxed);
    if let Some(egui) = EGUI.get() {
        egui.request_repaint();
    }
    TERMINATE_CANCEL
}

/// Call it on the main thread, once the event loop runs.
#[expect(unsafe_code, reason = "the Objective-C runtime has no safe way to add a method")]
pub(super) fn intercept_quitting(egui: &egui::Context) {
    type Method = extern "C-unwind" fn(*mut AnyObject, Sel, *mut AnyObject) -> usize;
    EGUI.get_or_init(|| egui.clone());
    // SAFETY: both messages take nothing and return an object or nil. The type string is that of `Method`, which is
    // that of `applicationShouldTerminate:`.
    unsafe {
        let application: *mut AnyObject = msg_send![class!(NSApplication), sharedApplication];
        let delegate: *mut AnyObject = msg_send![application, delegate];
        let Some(delegate) = delegate.as_ref() else { return };
        let class = std::ptr::from_ref::<AnyClass>(delegate.class()).cast_mut();
        let method = std::mem::transmute::<Method, Imp>(should_terminate);
        objc2::ffi::class_addMethod(class, sel!(applicationShouldTerminate:), method, c"Q@:@".as_ptr());
    }
}

pub(super) fn take_quit_request() -> bool {
    WANTS_TO_QUIT.swap(false, Ordering::Relaxed)
}
