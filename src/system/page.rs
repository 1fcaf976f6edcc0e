//! What the editor asks of the page around it, in `web/page/bridge.js`.

use wasm_bindgen::prelude::wasm_bindgen;

use super::memory_fs;

/// The folder that stands for the page's own on its server.
pub(crate) const SITE: &str = "/site";
/// What is written below this folder is downloaded.
pub(crate) const DOWNLOADS: &str = "/downloads";

#[wasm_bindgen(raw_module = "./bridge.js")]
extern "C" {
    /// What the address and the last visit ask for, as JSON. It comes once the stored files are in place.
    #[wasm_bindgen(js_name = startOptions)]
    pub(crate) fn start_options() -> js_sys::Promise;

    /// The next thing that has happened, as JSON.
    #[wasm_bindgen(js_name = nextMessage)]
    pub(crate) fn next_message() -> Option<String>;

    /// Fetches a file of the site into [`SITE`], once. The promise is kept whether or not there is one.
    #[wasm_bindgen(js_name = fetchFile)]
    pub(crate) fn fetch_file(path: &str) -> js_sys::Promise;

    /// Opens the browser's dialog for files with these endings, or for a folder.
    pub(crate) fn pick(endings: &str, is_folder: bool);

    pub(crate) fn download(name: &str, bytes: &[u8]);

    #[wasm_bindgen(js_name = showLink)]
    pub(crate) fn show_link(text: &str);

    /// Tells the page of the editor's state after a frame, and what to open at the next visit.
    pub(crate) fn report(title: &str, is_busy: bool, reopened: &str);

    #[wasm_bindgen(js_name = reportWidgets)]
    pub(crate) fn report_widgets(json: &str);

    /// Covers the editor for good.
    pub(crate) fn stop(reason: &str);

    pub(crate) fn canvas() -> wgpu::web_sys::HtmlCanvasElement;
}

/// A file of the site, if it has come. The editor is woken when it does.
pub(crate) fn site_file(path: &str) -> Option<Vec<u8>> {
    memory_fs::read(format!("{SITE}/{path}")).inspect_err(|_| drop(fetch_file(path))).ok()
}
