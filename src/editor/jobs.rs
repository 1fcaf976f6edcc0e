//! Work that runs off the UI thread and hands its result back to the editor.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::Instant;

use super::Editor;
use crate::formats::{Progress, contain_panics};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum JobKind {
    /// Reads what the open scene refers to.
    Load,
    /// Counts triangles and gathers warnings.
    Survey,
    /// Opens a scene in place of this one.
    Open,
    Reload,
    /// Writes a file. It outlives its scene, and quitting waits for it.
    Write,
    Other,
}

type Finish = Box<dyn FnOnce(&mut Editor) + Send>;

pub(super) struct Job {
    pub(super) kind: JobKind,
    pub(super) progress: Arc<Progress>,
    pub(super) started: Instant,
    result: Receiver<Finish>,
}

impl Drop for Job {
    /// Work whose result nobody waits for would only slow what comes next.
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

impl Editor {
    /// Runs `work` on a thread, then `finish` here. An error is shown, unless the user cancelled.
    pub(super) fn spawn<T: Send + 'static>(
        &mut self,
        kind: JobKind,
        work: impl FnOnce(&Progress) -> Result<T, String> + Send + 'static,
        finish: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        let (progress, (sender, result)) = (Arc::<Progress>::default(), channel::<Finish>());
        self.jobs.push(Job { kind, progress: progress.clone(), started: Instant::now(), result });
        let context = self.context.clone();
        std::thread::spawn(move || {
            let outcome = contain_panics(|| work(&progress));
            // Nobody listens when another scene was opened meanwhile.
            sender
                .send(Box::new(move |editor| match outcome {
                    Ok(value) => finish(editor, value),
                    Err(cause) if cause.ends_with(Progress::CANCELLED) => editor.say("Cancelled"),
                    Err(cause) if kind == JobKind::Reload => {
                        editor.report(format!("{cause}; the last good version stays"))
                    }
                    Err(cause) => editor.fail(cause),
                }))
                .unwrap_or_default();
            context.request_repaint();
        });
    }

    pub(super) fn is_running(&self, kind: JobKind) -> bool {
        self.jobs.iter().any(|job| job.kind == kind)
    }

    /// Whether a file that the user asked for is still to be written.
    pub(super) fn is_writing(&self) -> bool {
        self.is_running(JobKind::Write) || self.painter.owes_a_file()
    }

    /// Results wait for a gesture's end, as applying one would cut the gesture in two. Loading changes no scene.
    pub(super) fn finish_jobs(&mut self) {
        let (mut finished, waits) = (Vec::new(), self.document.is_in_gesture());
        self.jobs.retain(|job| {
            (waits && job.kind != JobKind::Load)
                || job.result.try_recv().map(|finish| finished.push(finish)) == Err(TryRecvError::Empty)
        });
        finished.into_iter().for_each(|finish| finish(self));
    }
}
