//! Work that cannot go in steps, done by a second copy of the program in a browser's worker.
//!
//! `web/page/worker.js` is the other half. That copy has a memory of its own and none of the page's functions, so it
//! only turns bytes into bytes.

use std::cell::RefCell;

use wasm_bindgen::JsValue;
use wasm_bindgen::prelude::wasm_bindgen;

use super::tasks::{POLL_PAUSE, can_sleep, sleep};

#[wasm_bindgen(raw_module = "./orders.js")]
extern "C" {
    /// Has the worker call an exported function on a copy of the bytes. Returns the order's number.
    fn order(program: JsValue, function: &str, bytes: &[u8], argument: u32) -> u32;

    #[wasm_bindgen(js_name = isUnderWay)]
    fn is_under_way(order: u32) -> bool;

    /// None if the browser starts no worker, and empty if the function crashed.
    #[wasm_bindgen(js_name = takeAnswer)]
    fn take_answer(order: u32) -> Option<Vec<u8>>;
}

thread_local! {
    /// In the worker, what the function is given, and then what it gives.
    static BYTES: RefCell<Vec<u8>> = RefCell::default();
}

/// Waits for what an exported function that calls [`answer`] gives. It is empty if that crashed, and none where
/// nothing can wait or there is no worker.
pub(crate) fn call(function: &str, bytes: &[u8], argument: u32) -> Option<Vec<u8>> {
    let order = can_sleep().then(|| order(wasm_bindgen::module(), function, bytes, argument))?;
    while is_under_way(order) {
        sleep(POLL_PAUSE);
    }
    take_answer(order)
}

/// Does an exported function's work in the worker. Returns the answer's length.
pub(crate) fn answer(work: impl FnOnce(Vec<u8>) -> Vec<u8>) -> usize {
    BYTES.set(work(BYTES.take()));
    BYTES.with_borrow(Vec::len)
}

/// The address of the worker's bytes, once they have this length.
#[wasm_bindgen]
pub fn worker_bytes(length: usize) -> usize {
    BYTES.with_borrow_mut(|bytes| {
        bytes.resize(length, 0);
        bytes.as_mut_ptr().expose_provenance()
    })
}
