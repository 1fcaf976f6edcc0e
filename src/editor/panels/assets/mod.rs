//! The asset browser.

mod panel;
mod tile;

pub(super) use panel::AssetBrowser;
