//! Lets the readers, which ask for files as they go, work with files that have to be awaited. No task of Bevy's blocks:
//! the work waits on a thread of its own, or where there is none, it is repeated once what it missed has come.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy::tasks::ConditionalSendFuture;

use crate::formats::{Files, ReadError, contain_panics};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Request {
    File(String),
    Folder(String),
}

#[derive(Default)]
pub(super) struct Answers {
    pub(super) files: BTreeMap<String, Result<Vec<u8>, ReadError>>,
    pub(super) folders: BTreeMap<String, Vec<String>>,
}

#[derive(Default)]
pub(super) struct Fetched(Mutex<Answers>);

impl Fetched {
    pub(super) fn lock(&self) -> MutexGuard<'_, Answers> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn has(&self, request: &Request) -> bool {
        match request {
            Request::File(path) => self.lock().files.contains_key(path),
            Request::Folder(path) => self.lock().folders.contains_key(path),
        }
    }
}

pub(super) trait Fetch {
    /// Puts the answer among what was fetched.
    fn fetch(&mut self, request: Request) -> impl ConditionalSendFuture<Output = ()>;
}

/// What was fetched, and what to do about the rest.
struct Asking<'a, F>(&'a Fetched, F);

impl<F: Fn(Request)> Asking<'_, F> {
    fn answers(&self, request: Request) -> MutexGuard<'_, Answers> {
        if !self.0.has(&request) {
            self.1(request);
        }
        self.0.lock()
    }
}

impl<F: Fn(Request) + Sync> Files for Asking<'_, F> {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        self.answers(Request::File(path.to_owned())).files.get(path).cloned().unwrap_or(Err(ReadError::Cancelled))
    }

    fn list(&self, folder: &str) -> Vec<String> {
        self.answers(Request::Folder(folder.to_owned())).folders.get(folder).cloned().unwrap_or_default()
    }

    /// A file that has not come yet is taken to exist, so that no search asks for all the other places too.
    fn exists(&self, path: &str) -> bool {
        self.answers(Request::File(path.to_owned())).files.get(path).is_none_or(Result::is_ok)
    }
}

pub(super) async fn run<T: Send + 'static>(
    fetched: Arc<Fetched>,
    source: &mut impl Fetch,
    work: impl Fn(&dyn Files) -> T + Send + Sync + 'static,
) -> Result<T, ReadError> {
    #[cfg(any(feature = "threads", not(phongsmith_lean)))]
    if let Some(pool) = &*threads::POOL {
        return threads::run(pool, fetched, source, work).await;
    }
    repeat(&fetched, source, work).await
}

async fn repeat<T>(fetched: &Fetched, source: &mut impl Fetch, work: impl Fn(&dyn Files) -> T) -> Result<T, ReadError> {
    loop {
        let missed = Mutex::new(BTreeSet::new());
        let note = |request| _ = missed.lock().unwrap_or_else(PoisonError::into_inner).insert(request);
        let outcome = contain_panics(|| Ok(work(&Asking(fetched, note))));
        let missed = missed.into_inner().unwrap_or_else(PoisonError::into_inner);
        if missed.is_empty() {
            return outcome;
        }
        drop(outcome);
        for request in missed {
            source.fetch(request).await;
        }
    }
}

#[cfg(any(feature = "threads", not(phongsmith_lean)))]
mod threads {
    use std::sync::{LazyLock, mpsc};

    use rayon::{ThreadPool, ThreadPoolBuilder};

    use super::*;

    /// The loaders' threads. Not rayon's common pool, where waiting for a file would hold up the game's own work. None
    /// in a browser.
    pub(super) static POOL: LazyLock<Option<ThreadPool>> =
        LazyLock::new(|| ThreadPoolBuilder::new().thread_name(|index| format!("phongsmith {index}")).build().ok());

    enum Message<T> {
        /// The sender is dropped when the answer is there.
        Wants(Request, mpsc::Sender<()>),
        Done(Result<T, ReadError>),
    }

    /// Frees the threads that wait, if the load is given up.
    struct Inbox<T>(async_channel::Receiver<Message<T>>);

    impl<T> Drop for Inbox<T> {
        fn drop(&mut self) {
            self.0.close();
            while self.0.try_recv().is_ok() {}
        }
    }

    pub(super) async fn run<T: Send + 'static>(
        pool: &ThreadPool,
        fetched: Arc<Fetched>,
        source: &mut impl Fetch,
        work: impl Fn(&dyn Files) -> T + Send + Sync + 'static,
    ) -> Result<T, ReadError> {
        let (outbox, inbox) = async_channel::unbounded();
        let inbox = Inbox(inbox);
        pool.spawn(move || {
            let wait = |request| {
                let (answered, answer) = mpsc::channel();
                drop(outbox.try_send(Message::Wants(request, answered)));
                answer.recv().unwrap_or_default();
            };
            drop(outbox.try_send(Message::Done(contain_panics(|| Ok(work(&Asking(&fetched, wait)))))));
        });
        loop {
            match inbox.0.recv().await.map_err(|_| ReadError::Cancelled)? {
                Message::Wants(request, _answered) => source.fetch(request).await,
                Message::Done(outcome) => return outcome,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use bevy::tasks::block_on;
    use bevy::tasks::futures_lite::future;

    use super::*;
    use crate::formats::{Progress, read_model};
    use crate::scene::MapSource;

    /// Answers only after it has yielded, as a browser does.
    struct Server(Arc<Fetched>, Vec<Request>);

    impl Fetch for Server {
        async fn fetch(&mut self, request: Request) {
            future::yield_now().await;
            self.1.push(request.clone());
            let text = |path: &str| match path {
                "a.obj" => Ok("mtllib a.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl Red\nf 1 2 3"),
                "a.mtl" => Ok("newmtl Red\nmap_Kd WOOD.png"),
                "wood.png" => Ok(""),
                _ => Err(ReadError::NotFound),
            };
            match request {
                Request::File(path) => _ = self.0.lock().files.insert(path.clone(), text(&path).map(Vec::from)),
                Request::Folder(path) => _ = self.0.lock().folders.insert(path, vec!["wood.png".to_owned()]),
            }
        }
    }

    #[test]
    fn a_model_finds_its_side_files_with_a_thread_and_without() {
        for has_thread in [true, false] {
            let fetched = Arc::new(Fetched::default());
            let mut server = Server(fetched.clone(), Vec::new());
            let read = |files: &dyn Files| read_model("a.obj", files, &Progress::default());
            let model = match has_thread {
                true => block_on(run(fetched, &mut server, read)),
                false => block_on(repeat(&fetched, &mut server, read)),
            };
            let model = model.unwrap().unwrap();
            let map = model.scene.materials["Red"].diffuse_map.as_ref().unwrap();
            assert_eq!(map.source, MapSource::File("wood.png".to_owned()));
            assert_eq!(server.1.iter().collect::<BTreeSet<_>>().len(), server.1.len(), "{:?}", server.1);
        }
    }

    #[test]
    fn a_load_that_is_given_up_frees_its_thread() {
        let fetched = Arc::new(Fetched::default());
        let mut server = Server(fetched.clone(), Vec::new());
        let (sender, outcome) = std::sync::mpsc::channel();
        let read = move |files: &dyn Files| sender.send(files.read("a.obj")).unwrap();
        assert!(block_on(future::poll_once(run(fetched, &mut server, read))).is_none());
        assert_eq!(outcome.recv().unwrap(), Err(ReadError::Cancelled));
    }
}
