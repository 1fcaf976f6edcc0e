//! The program's settings for the C allocator. They are no part of the library: a game makes its own.

/// A software driver allocates and frees tens of megabytes of small blocks in each frame, which glibc would hand back
/// and fault in again. Left alone it would also keep the large blocks that loading a model frees.
pub(crate) fn tune() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for (setting, bytes) in [(libc::M_TRIM_THRESHOLD, 64 << 20), (libc::M_MMAP_THRESHOLD, 4 << 20)] {
        #[expect(unsafe_code, reason = "it takes plain numbers and the allocator's own lock")]
        unsafe {
            libc::mallopt(setting, bytes);
        }
    }
}
