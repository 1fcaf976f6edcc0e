//! Ctrl+C in the terminal, which must leave no half-written file behind.

use crate::io::temporary;
use crate::workspace::recovery;

pub(super) fn clean_up_on_interrupt() {
    let handler = || {
        recovery::write_now();
        let _no_more_files = temporary::remove_all();
        end_as_interrupted();
    };
    // This fails where the signal is ignored, as in a shell's background job, and then it never comes.
    ctrlc::try_set_handler(handler).unwrap_or_default();
}

/// Ends by the signal itself, which tells a shell to stop its script too.
#[cfg(unix)]
#[expect(unsafe_code, reason = "both calls take plain numbers")]
fn end_as_interrupted() {
    unsafe {
        libc::signal(libc::SIGINT, libc::SIG_DFL);
        libc::raise(libc::SIGINT);
    }
}

/// Ends with the status that Windows gives after Ctrl+C.
#[cfg(not(unix))]
fn end_as_interrupted() {
    std::process::exit(0xC000_013A_u32.cast_signed());
}
