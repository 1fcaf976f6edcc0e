//! The `phongsmith` program.

#![cfg_attr(windows, windows_subsystem = "windows")]

fn main() -> std::process::ExitCode {
    // Mesa asks Wayland for a display even when drawing without one, and Wayland complains on standard error if this
    // is unset, as it is in containers and cron jobs.
    #[cfg(target_os = "linux")]
    if std::env::var_os("XDG_RUNTIME_DIR").is_none() {
        #[expect(unsafe_code, reason = "no other thread exists yet")]
        unsafe {
            std::env::set_var("XDG_RUNTIME_DIR", "/nonexistent");
        }
    }
    phongsmith::run_program()
}
