//! The project's folder: its assets, and their thumbnails. Threads of their own list it and draw them.

mod listing;
mod thumbnails;

use std::path::Path;
use std::sync::Arc;

use self::listing::Lister;
pub(crate) use self::listing::{Asset, AssetKind, Listing};
pub(crate) use self::thumbnails::{Thumbnail, Thumbnails};
use super::jobs::Waker;
use crate::scene::paths;
use crate::system::{BROWSER_PROJECT, IS_BROWSER};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ProjectAction {
    /// Shows a folder, or without one that of the open scene.
    UseFolder(Option<String>),
    /// Says which assets are in sight. Only those get thumbnails.
    Show(Vec<String>),
    /// Moves a file or a folder into a folder.
    Move {
        path: String,
        into: String,
    },
    Rename {
        path: String,
        name: String,
    },
    /// Makes a folder in this one.
    NewFolder(String),
    /// Deletes a file or a folder, once the user has agreed.
    Delete(String),
}

pub(crate) struct Project {
    /// The folder that the user chose.
    pub(crate) chosen_folder: Option<String>,
    /// None until the folder has been listed.
    pub(crate) listing: Option<Arc<Listing>>,
    pub(crate) thumbnails: Thumbnails,
    lister: Option<Lister>,
    wake: Waker,
}

impl Project {
    pub(super) fn new(state_folder: &Path, wake: Waker) -> Self {
        let thumbnails = Thumbnails::new(state_folder.join("thumbnails"), wake.clone());
        Self { chosen_folder: None, listing: None, thumbnails, lister: None, wake }
    }

    /// The chosen folder, or a browser's project; or else the nearest above a scene that is called `assets`, as in a Bevy game; or its own.
    pub(super) fn folder_for<'a>(&'a self, scene: Option<&'a str>) -> Option<&'a str> {
        let own = scene.map(paths::folder);
        let above =
            std::iter::successors(own, |folder| Some(paths::folder(folder)).filter(|up| up.len() < folder.len()));
        let chosen = self.chosen_folder.as_deref().or(IS_BROWSER.then_some(BROWSER_PROJECT));
        chosen.or(above.into_iter().find(|folder| paths::file_name(folder) == "assets")).or(own)
    }

    /// The folder that is listed and watched.
    pub(crate) fn folder(&self) -> Option<&str> {
        self.lister.as_ref().map(|lister| lister.folder.as_str())
    }

    pub(super) fn watch(&mut self, folder: Option<String>) {
        if self.folder() != folder.as_deref() {
            (self.lister, self.listing) = (folder.map(|folder| Lister::start(folder, self.wake.clone())), None);
        }
    }

    /// Takes in the next listing. Returns the files that have moved since the last, each as it was and is.
    pub(super) fn next_moves(&mut self) -> Option<Vec<[String; 2]>> {
        let (listing, moves) = self.lister.as_ref()?.next()?;
        self.listing = Some(listing);
        Some(moves)
    }

    /// Lists the folder now, as it is known to have changed.
    pub(super) fn refresh(&self) {
        self.lister.iter().for_each(Lister::refresh);
    }
}
