//! The editor for a browser. `scripts/web` builds a page around it.

fn main() {
    #[cfg(target_arch = "wasm32")]
    phongsmith::run_in_browser();
}
