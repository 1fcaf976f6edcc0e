//! Work that runs on other threads and hands its result back.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};

use bevy::platform::time::Instant;

use super::error::EditorError;
use crate::formats::{Progress, contain_panics};
use crate::system;

/// Called from any thread when the workspace has something new, so that its owner updates it.
pub(crate) type Waker = Arc<dyn Fn() + Send + Sync>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum JobKind {
    /// Reads what the open scene refers to.
    Load,
    /// Counts triangles and gathers warnings.
    Statistics,
    /// Opens a scene in place of this one.
    Open,
    Reload,
    /// Writes a file. It outlives its scene, and quitting waits for it.
    Write,
    /// Unwraps or bakes. One runs at a time, as each builds on the last.
    Mesh,
    Other,
}

/// What is left to do on the owner's thread, or why the work failed.
pub(super) type Outcome<Owner> = Result<Box<dyn FnOnce(&mut Owner) + Send>, EditorError>;

struct Job<Owner> {
    kind: JobKind,
    progress: Arc<Progress>,
    started: Instant,
    outcome: Receiver<Outcome<Owner>>,
    /// The outcome, if it has been waited for.
    received: Option<Outcome<Owner>>,
}

impl<Owner> Drop for Job<Owner> {
    /// Work whose result nobody waits for would only slow what comes next.
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

pub(crate) struct Jobs<Owner> {
    running: Vec<Job<Owner>>,
    wake: Waker,
}

impl<Owner: 'static> Jobs<Owner> {
    pub(super) fn new(wake: Waker) -> Self {
        Self { running: Vec::new(), wake }
    }

    /// Runs `work` on a thread. `finish` gets its result on the owner's.
    pub(super) fn spawn<T: Send + 'static>(
        &mut self,
        kind: JobKind,
        work: impl FnOnce(&Progress) -> Result<T, EditorError> + Send + 'static,
        finish: impl FnOnce(&mut Owner, T) + Send + 'static,
    ) -> Arc<Progress> {
        let progress = Arc::<Progress>::default();
        let (sender, outcome) = channel::<Outcome<Owner>>();
        self.running.push(Job { kind, progress: progress.clone(), started: Instant::now(), outcome, received: None });
        let (watched, wake, refusal) = (progress.clone(), self.wake.clone(), sender.clone());
        let run = move || {
            let outcome: Outcome<Owner> = match contain_panics(|| work(&watched)) {
                Ok(value) => Ok(Box::new(move |owner: &mut Owner| finish(owner, value))),
                Err(failure) => Err(failure),
            };
            // Nobody listens when another scene was opened meanwhile.
            sender.send(outcome).unwrap_or_default();
            wake();
        };
        if let Err(error) = system::spawn("job", run) {
            refusal.send(Err(crate::formats::Panicked(error.to_string()).into())).unwrap_or_default();
        }
        progress
    }

    /// Waits until all work has ended, so that the outcomes come in the order of their starts.
    #[cfg(test)]
    pub(super) fn wait_for_all(&mut self) {
        for job in self.running.iter_mut().filter(|job| job.received.is_none()) {
            job.received = job.outcome.recv().ok();
        }
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.running.is_empty()
    }

    pub(super) fn is_running(&self, kind: JobKind) -> bool {
        self.running.iter().any(|job| job.kind == kind)
    }

    /// The job that the user waits for, and since when.
    pub(crate) fn foremost(&self) -> Option<(&Progress, Instant)> {
        let job = self.running.iter().find(|job| job.kind != JobKind::Statistics)?;
        Some((&job.progress, job.started))
    }

    pub(super) fn abandon(&mut self, is_meant: impl Fn(JobKind) -> bool) {
        self.running.retain(|job| !is_meant(job.kind));
    }

    /// One at a time, as finishing one may abandon others.
    pub(super) fn next_outcome(&mut self, is_wanted: impl Fn(JobKind) -> bool) -> Option<(JobKind, Outcome<Owner>)> {
        for (index, job) in self.running.iter_mut().enumerate().filter(|(_, job)| is_wanted(job.kind)) {
            let outcome = match job.received.take().map_or_else(|| job.outcome.try_recv(), Ok) {
                Ok(outcome) => outcome,
                Err(TryRecvError::Empty) => continue,
                Err(TryRecvError::Disconnected) => Err(EditorError::Cancelled),
            };
            return Some((self.running.remove(index).kind, outcome));
        }
        None
    }
}
