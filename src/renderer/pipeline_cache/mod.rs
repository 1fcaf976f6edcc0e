//! Keeps compiled pipelines between starts. As in wgpu, only Vulkan can.

#[cfg(any(target_os = "linux", windows))]
mod file;
#[cfg(any(target_os = "linux", windows))]
mod vulkan;

#[cfg(not(any(target_os = "linux", windows)))]
pub(super) use elsewhere::StoredPipelines;
#[cfg(any(target_os = "linux", windows))]
pub(super) use vulkan::StoredPipelines;

#[cfg(not(any(target_os = "linux", windows)))]
mod elsewhere {
    use std::path::Path;

    use wgpu::{Adapter, Device, DeviceDescriptor, Queue};

    pub(in crate::renderer) enum StoredPipelines {}

    impl StoredPipelines {
        pub(in crate::renderer) fn open_device(
            _: &Adapter,
            _: &DeviceDescriptor,
            _: &Path,
        ) -> Option<(Device, Queue, Self)> {
            None
        }

        pub(in crate::renderer) fn save(&self) {
            match *self {}
        }
    }
}
