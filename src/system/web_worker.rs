//! Work that cannot go in steps, done by a second copy of the program in a browser's worker.
//!
//! `web/page/worker.js` is the other half. That copy has a memory of its own and none of the page's functions, so it
//! only turns bytes into bytes. A function has the same address in both.

#![expect(unsafe_code, reason = "a function reaches the worker as its address")]

use std::cell::RefCell;

use wasm_bindgen::JsValue;
use wasm_bindgen::prelude::wasm_bindgen;

use super::message::Message;
use super::tasks::{POLL_PAUSE, can_sleep, sleep};

/// Less work than that on a message of this size is done sooner than a worker answers.
const MIN_MESSAGE_BYTES: usize = 256 << 10;

type Work = fn(Vec<u8>) -> Vec<u8>;

#[wasm_bindgen(raw_module = "./worker-calls.js")]
extern "C" {
    /// Has the worker call [`run_in_worker`] on a copy of the bytes. Returns the call's number.
    #[wasm_bindgen(js_name = startCall)]
    fn start_call(program: JsValue, address: usize, bytes: &[u8]) -> u32;

    #[wasm_bindgen(js_name = isUnderWay)]
    fn is_under_way(call: u32) -> bool;

    /// None if the browser starts no worker, and empty if the function crashed.
    #[wasm_bindgen(js_name = takeAnswer)]
    fn take_answer(call: u32) -> Option<Vec<u8>>;
}

thread_local! {
    /// In the worker, what the function is given, and then what it gives.
    static BYTES: RefCell<Vec<u8>> = RefCell::default();
}

/// Waits for what a function gives in the worker. It is empty if that crashed, and none where nothing can wait or
/// there is no worker.
pub(crate) fn call(work: Work, bytes: &[u8]) -> Option<Vec<u8>> {
    let call = can_sleep().then(|| start_call(wasm_bindgen::module(), work as usize, bytes))?;
    while is_under_way(call) {
        sleep(POLL_PAUSE);
    }
    take_answer(call)
}

/// Calls a function that cannot yield, such as a library's: in the worker if its input is large, and else here.
pub(crate) fn in_worker<In: Message, Out: Message>(input: In, work: fn(In) -> Out) -> Out {
    if !can_sleep() {
        return work(input);
    }
    let serve: Work = |bytes| {
        let (rest, mut answer) = (&mut &bytes[..], Vec::new());
        // SAFETY: It is the address that is written below, of a function of this type.
        let work = unsafe { std::mem::transmute::<usize, fn(In) -> Out>(usize::read(rest)) };
        work(In::read(rest)).write(&mut answer);
        answer
    };
    let mut bytes = Vec::new();
    (work as usize).write(&mut bytes);
    input.write(&mut bytes);
    match (bytes.len() >= MIN_MESSAGE_BYTES).then(|| call(serve, &bytes)).flatten() {
        Some(answer) if !answer.is_empty() => Out::read(&mut &answer[..]),
        _ => work(input),
    }
}

/// Turns the worker's bytes into the answer, and returns its length.
///
/// # Safety
///
/// The address must be one that [`call`] has sent.
#[wasm_bindgen]
pub unsafe fn run_in_worker(address: usize) -> usize {
    let work = unsafe { std::mem::transmute::<usize, Work>(address) };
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
