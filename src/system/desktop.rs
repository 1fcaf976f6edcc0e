//! The standard library's files, clock and threads.

pub(crate) use std::fs;
use std::io;
pub(crate) use std::process::id as process_id;
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::{Builder, JoinHandle};
pub(crate) use std::thread::{ThreadId, sleep};
use std::time::{Duration, SystemTime};

use super::STACK_BYTES;

pub(crate) const IS_BROWSER: bool = false;

pub(crate) fn now() -> SystemTime {
    SystemTime::now()
}

pub(crate) fn thread_id() -> ThreadId {
    std::thread::current().id()
}

/// Whether background work can wait for something.
pub(crate) fn can_wait() -> bool {
    true
}

/// Lets other work run. The system sees to that here.
pub(crate) fn yield_now() {}

/// The same for each item of a long loop.
#[inline(always)]
pub(crate) fn yield_in_loop() {}

/// Calls a function that cannot yield, which a browser leaves to its worker.
pub(crate) fn in_worker<In, Out>(input: In, work: fn(In) -> Out) -> Out {
    work(input)
}

/// A cell's value, which is made if it is not there. Unlike `OnceLock::get_or_init` in a browser, `make` may yield.
pub(crate) fn get_or_make<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get_or_init(make)
}

/// Waits for a value. None if its sender is gone.
pub(crate) fn receive<T>(receiver: &Receiver<T>) -> Option<T> {
    receiver.recv().ok()
}

fn start_thread(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<JoinHandle<()>> {
    Builder::new().name(name.to_owned()).stack_size(STACK_BYTES).spawn(work)
}

/// Starts work in the background.
pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    start_thread(name, work).map(drop)
}

/// Whether this runs within the work that was started under a name.
pub(crate) fn is_within(name: &str) -> bool {
    std::thread::current().name() == Some(name)
}

/// Background work that goes in steps, and rests between them. It ends when this is dropped.
pub(crate) struct Worker {
    calls: Sender<()>,
    thread: JoinHandle<()>,
}

impl Worker {
    /// `prepare` makes the step, which returns how long to rest: without a time, until [`Self::wake`].
    pub(crate) fn start<Step: FnMut() -> Option<Duration> + 'static>(
        name: &str,
        prepare: impl FnOnce() -> Step + Send + 'static,
    ) -> io::Result<Self> {
        let (calls, called) = channel();
        let work = move || {
            let mut step = prepare();
            while called.recv_timeout(step().unwrap_or(Duration::MAX)) != Err(RecvTimeoutError::Disconnected) {
                called.try_iter().count();
            }
        };
        Ok(Self { calls, thread: start_thread(name, work)? })
    }

    /// Has the next step follow without a rest.
    pub(crate) fn wake(&self) {
        self.calls.send(()).unwrap_or_default();
    }

    /// Ends it, and waits for the step in hand.
    pub(crate) fn join(self) {
        drop(self.calls);
        // A panic has been reported by its hook.
        self.thread.join().unwrap_or_default();
    }
}
