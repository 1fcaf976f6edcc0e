//! Watching and stopping work that runs on another thread.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::error::{Panicked, ReadError};

#[derive(Default)]
pub(crate) struct Progress {
    cancelled: AtomicBool,
    step: Mutex<(String, f32)>,
}

impl Progress {
    /// Names the step that begins. Fails once the work is cancelled.
    pub(crate) fn begin(&self, step: String) -> Result<(), ReadError> {
        self.step.lock().unwrap_or_else(PoisonError::into_inner).0 = step;
        self.reach(0.0)
    }

    /// Tells how much of the step is done, from 0 to 1. Fails once the work is cancelled.
    pub(crate) fn reach(&self, share: f32) -> Result<(), ReadError> {
        self.step.lock().unwrap_or_else(PoisonError::into_inner).1 = share;
        if self.is_cancelled() { Err(ReadError::Cancelled) } else { Ok(()) }
    }

    /// In a browser, this is also where long work lets the page draw. So call it with no lock held.
    pub(crate) fn is_cancelled(&self) -> bool {
        crate::system::yield_now();
        self.cancelled.load(Ordering::Relaxed)
    }

    pub(crate) fn step(&self) -> (String, f32) {
        self.step.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

thread_local! {
    static CONTAINING: Cell<bool> = const { Cell::new(false) };
}

/// Turns a panic into an error: the last guard against a fault in a parser or a driver that is not ours.
pub(crate) fn contain_panics<T, E: From<Panicked>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    let outer = CONTAINING.replace(true);
    let result = catch_unwind(AssertUnwindSafe(work));
    CONTAINING.set(outer);
    result.unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Err(Panicked(message.unwrap_or("no reason given").to_owned()).into())
    })
}

/// Whether a panic on this thread will be reported as an error, so that a panic hook can stay quiet.
pub(crate) fn is_containing_panics() -> bool {
    CONTAINING.get()
}
