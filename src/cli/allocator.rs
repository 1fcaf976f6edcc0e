//! The program's settings for the C allocator. A game makes its own.

pub(crate) enum Workload {
    /// Large blocks go back to the system at once, so that drawing does not add to what loading has freed.
    Command,
    /// Large blocks are used again, as a drag asks for the same ones in each frame.
    Editor,
}

/// A software driver allocates and frees tens of megabytes of small blocks in each frame. Left alone, glibc would hand
/// them back and fault them in again.
pub(crate) fn tune(workload: Workload) {
    set_thresholds(match workload {
        Workload::Command => 4 << 20,
        Workload::Editor => 32 << 20,
    });
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "mallopt takes plain numbers and the allocator's own lock")]
fn set_thresholds(largest_kept_block: i32) {
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, 64 << 20);
        libc::mallopt(libc::M_MMAP_THRESHOLD, largest_kept_block);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn set_thresholds(_: i32) {}
