//! On Windows the program has no console of its own, so that none opens beside the editor.

#![expect(unsafe_code, reason = "these are calls into the system")]

use windows_sys::Win32::System::Console::{ATTACH_PARENT_PROCESS, AttachConsole, GetStdHandle, STD_ERROR_HANDLE};
use windows_sys::Win32::UI::WindowsAndMessaging::{MB_ICONERROR, MessageBoxW};

/// Prints to the terminal that started the program, if one did. Output that is redirected stays so.
pub(super) fn attach() {
    // SAFETY: it takes no pointer, and fails harmlessly when there is no such console.
    unsafe { AttachConsole(ATTACH_PARENT_PROCESS) };
}

/// Shows an error in a box if printing it reaches nobody.
pub(super) fn show_if_unseen(error: &str) {
    let [text, title] = [error, "Phongsmith"].map(|text| text.encode_utf16().chain([0]).collect::<Vec<u16>>());
    // SAFETY: both strings end in a zero and outlive the call.
    unsafe {
        if GetStdHandle(STD_ERROR_HANDLE).is_null() {
            MessageBoxW(std::ptr::null_mut(), text.as_ptr(), title.as_ptr(), MB_ICONERROR);
        }
    }
}
