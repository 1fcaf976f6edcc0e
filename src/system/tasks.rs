//! Background work on a browser's one thread.
//!
//! `web/page/tasks.js` runs each task on a stack of its own, which the browser can suspend (JSPI). A task gives way only
//! where it sleeps or yields, and must hold no lock there. A browser without JSPI runs each step to its end.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::OnceLock;
use std::sync::mpsc::{Receiver, TryRecvError};
use std::time::Duration;

use bevy::platform::time::Instant;
use wasm_bindgen::prelude::wasm_bindgen;

use super::STACK_BYTES;

/// How long a task runs before the page gets a turn.
const TURN: Duration = Duration::from_millis(15);
pub(super) const POLL_PAUSE: Duration = Duration::from_millis(4);
/// The page's own events and frames.
const PAGE: ThreadId = 0;

/// A task's number.
pub(crate) type ThreadId = u32;

type Step = Box<dyn FnMut() -> Option<Duration>>;

#[wasm_bindgen(raw_module = "./tasks.js")]
extern "C" {
    /// Has a task's next step run after this long at the latest.
    fn schedule(task: ThreadId, milliseconds: f64);

    /// Whether background work can wait for something.
    #[wasm_bindgen(js_name = canSuspend)]
    pub(crate) fn can_wait() -> bool;
}

// Imported directly, as a stack cannot be suspended through wasm-bindgen's JavaScript.
#[link(wasm_import_module = "./tasks.js")]
#[expect(unsafe_code, reason = "the function takes a number, and comes back with the stack as it was")]
unsafe extern "C" {
    safe fn suspend(milliseconds: f64);
}

thread_local! {
    /// Each task's name and step. The step is taken out while it runs.
    static TASKS: RefCell<BTreeMap<ThreadId, (String, Option<Step>)>> = RefCell::default();
    static LAST_NUMBER: Cell<ThreadId> = const { Cell::new(PAGE) };
    /// The task that runs, and since when.
    static RUNNING: Cell<Option<(ThreadId, Instant)>> = const { Cell::new(None) };
    static ITEMS: Cell<u8> = const { Cell::new(0) };
    /// The addresses of the cells whose values are being made.
    static MAKING: RefCell<BTreeSet<usize>> = RefCell::default();
}

fn add(name: &str, step: Step) -> ThreadId {
    let task = LAST_NUMBER.get() + 1;
    LAST_NUMBER.set(task);
    TASKS.with_borrow_mut(|tasks| tasks.insert(task, (name.to_owned(), Some(step))));
    schedule(task, 0.0);
    task
}

fn remove(task: ThreadId) {
    // Dropping the step may end other tasks.
    drop(TASKS.with_borrow_mut(|tasks| tasks.remove(&task)));
}

#[wasm_bindgen]
pub fn run_step(task: ThreadId) {
    let Some(mut step) = TASKS.with_borrow_mut(|tasks| tasks.get_mut(&task)?.1.take()) else { return };
    RUNNING.set(Some((task, Instant::now())));
    let rest = step();
    RUNNING.set(None);
    if TASKS.with_borrow(|tasks| tasks.contains_key(&task)) {
        TASKS.with_borrow_mut(|tasks| tasks.entry(task).or_default().1 = Some(step));
        rest.into_iter().for_each(|rest| schedule(task, rest.as_secs_f64() * 1e3));
    }
}

/// The top of a new stack, which is never freed.
#[wasm_bindgen]
pub fn new_stack() -> usize {
    let stack: &mut [_] = Box::leak(Box::<[u128]>::new_uninit_slice(STACK_BYTES / size_of::<u128>()));
    stack.as_mut_ptr_range().end.expose_provenance()
}

pub(crate) fn thread_id() -> ThreadId {
    RUNNING.get().map_or(PAGE, |(task, _)| task)
}

/// Whether this runs within the work that was started under a name.
pub(crate) fn is_within(name: &str) -> bool {
    TASKS.with_borrow(|tasks| tasks.get(&thread_id()).is_some_and(|(own, _)| own == name))
}

/// Returns at once outside a task, and where the browser cannot suspend one.
pub(crate) fn sleep(time: Duration) {
    if let Some((task, _)) = RUNNING.get().filter(|_| can_wait()) {
        RUNNING.set(None);
        suspend(time.as_secs_f64() * 1e3);
        RUNNING.set(Some((task, Instant::now())));
    }
}

/// Lets the page and other tasks run, if this one has had its turn.
pub(crate) fn yield_now() {
    if RUNNING.get().is_some_and(|(_, since)| since.elapsed() > TURN) {
        sleep(Duration::ZERO);
    }
}

/// The same for each item of a long loop. It seldom looks at the clock, which costs more than most items do.
pub(crate) fn yield_in_loop() {
    ITEMS.set(ITEMS.get().wrapping_add(1));
    if ITEMS.get() == 0 {
        yield_now();
    }
}

/// Whether this runs in a task that can be suspended.
pub(super) fn can_sleep() -> bool {
    RUNNING.get().is_some() && can_wait()
}

/// A cell's value, which is made if it is not there. `make` may yield. Another task then waits for it, and the page,
/// which cannot, makes the value too.
pub(crate) fn get_or_make<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    let address = std::ptr::from_ref(cell).addr();
    while cell.get().is_none() && MAKING.with_borrow(|making| making.contains(&address)) && can_sleep() {
        sleep(POLL_PAUSE);
    }
    cell.get().unwrap_or_else(|| {
        MAKING.with_borrow_mut(|making| making.insert(address));
        let made = make();
        MAKING.with_borrow_mut(|making| making.remove(&address));
        cell.get_or_init(|| made)
    })
}

/// Waits for a value. None if its sender is gone, or nothing can wait.
pub(crate) fn receive<T>(receiver: &Receiver<T>) -> Option<T> {
    loop {
        match receiver.try_recv() {
            Err(TryRecvError::Empty) if can_wait() => sleep(POLL_PAUSE),
            outcome => return outcome.ok(),
        }
    }
}

/// Starts work in the background.
pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let mut work = Some(work);
    let once = move || {
        work.take()?();
        remove(thread_id());
        None
    };
    add(name, Box::new(once));
    Ok(())
}

/// Background work that goes in steps, and rests between them. It ends when this is dropped.
pub(crate) struct Worker(ThreadId);

impl Worker {
    /// `prepare` makes the step, which returns how long to rest: without a time, until [`Self::wake`].
    pub(crate) fn start<Own: FnMut() -> Option<Duration> + 'static>(
        name: &str,
        prepare: impl FnOnce() -> Own + Send + 'static,
    ) -> io::Result<Self> {
        let (mut prepare, mut step) = (Some(prepare), None);
        let prepared = move || {
            step = step.take().or_else(|| Some(prepare.take()?()));
            step.as_mut()?()
        };
        Ok(Self(add(name, Box::new(prepared))))
    }

    /// Has the next step follow without a rest.
    pub(crate) fn wake(&self) {
        schedule(self.0, 0.0);
    }

    /// Ends it. The step in hand goes on, as a page cannot wait.
    pub(crate) fn join(self) {}
}

impl Drop for Worker {
    fn drop(&mut self) {
        remove(self.0);
    }
}
