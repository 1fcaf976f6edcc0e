//! A browser's files, clock and background work, under the names that the desktop's have.

use std::time::{Duration, SystemTime};

use wasm_bindgen::prelude::wasm_bindgen;

pub(crate) use super::memory_fs as fs;
pub(crate) use super::tasks::{
    ThreadId, Worker, can_wait, get_or_make, is_within, receive, sleep, spawn, thread_id, yield_in_loop, yield_now,
};
pub(crate) use super::web_worker::in_worker;

pub(crate) const IS_BROWSER: bool = true;

#[wasm_bindgen(raw_module = "./tabs.js")]
extern "C" {
    /// The number of this visit to the page.
    #[wasm_bindgen(js_name = tabNumber)]
    pub(crate) fn process_id() -> u32;

    /// Whether the visit of this number was going on in another tab when this one began.
    #[wasm_bindgen(js_name = isTabOpen)]
    pub(crate) fn is_running(process: u32) -> bool;
}

pub(crate) fn now() -> SystemTime {
    SystemTime::UNIX_EPOCH + Duration::from_millis(js_sys::Date::now() as u64)
}
