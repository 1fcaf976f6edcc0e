//! A Vulkan device that makes all its render pipelines with one pipeline cache.
//!
//! Bevy names no cache when it asks wgpu for a pipeline, and has no setting for one. But wgpu takes a device together
//! with its table of functions, so there `vkCreateGraphicsPipelines` is replaced by one that adds ours.

#![expect(unsafe_code, reason = "these are calls into the driver")]

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use ash::vk;
use wgpu::hal::api::Vulkan;
use wgpu::hal::{Adapter as _, OpenDevice};
use wgpu::{Adapter, Device, DeviceDescriptor, Queue};

use super::file::{CacheFile, MAX_BYTES};
use crate::scene::text::complain;

/// A device's cache, and its driver's own function.
struct Registered {
    device: vk::Device,
    cache: vk::PipelineCache,
    create_pipelines: vk::PFN_vkCreateGraphicsPipelines,
    #[cfg(test)]
    calls: usize,
}

/// Each living [`Owner`] has an entry.
static DEVICES: Mutex<Vec<Registered>> = Mutex::new(Vec::new());

fn devices() -> MutexGuard<'static, Vec<Registered>> {
    DEVICES.lock().unwrap_or_else(PoisonError::into_inner)
}

unsafe extern "system" fn create_pipelines_with_cache(
    device: vk::Device,
    _: vk::PipelineCache,
    count: u32,
    infos: *const vk::GraphicsPipelineCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    pipelines: *mut vk::Pipeline,
) -> vk::Result {
    let found = devices().iter_mut().find(|own| own.device == device).map(|own| {
        #[cfg(test)]
        (own.calls += 1);
        (own.create_pipelines, own.cache)
    });
    match found {
        // SAFETY: The arguments are the caller's but for the cache, which is this device's and locks itself.
        Some((create, cache)) => unsafe { create(device, cache, count, infos, allocator, pipelines) },
        None => vk::Result::ERROR_DEVICE_LOST,
    }
}

/// Owns the device and its cache until wgpu is done with them.
struct Owner {
    opened: OpenDevice<Vulkan>,
    cache: vk::PipelineCache,
}

impl Owner {
    fn new(opened: OpenDevice<Vulkan>, data: &[u8]) -> Option<Self> {
        let (raw, info) = (opened.device.raw_device(), vk::PipelineCacheCreateInfo::default().initial_data(data));
        // SAFETY: The data is empty, or what this very driver gave.
        let cache = unsafe { raw.create_pipeline_cache(&info, None) }.ok()?;
        devices().push(Registered {
            device: raw.handle(),
            cache,
            create_pipelines: raw.fp_v1_0().create_graphics_pipelines,
            #[cfg(test)]
            calls: 0,
        });
        Some(Self { opened, cache })
    }

    /// The device with a table of functions that use the cache.
    fn caching_device(&self) -> ash::Device {
        let raw = self.opened.device.raw_device();
        let first = ash::DeviceFnV1_0 { create_graphics_pipelines: create_pipelines_with_cache, ..*raw.fp_v1_0() };
        let (second, third, fourth) = (raw.fp_v1_1().clone(), raw.fp_v1_2().clone(), raw.fp_v1_3().clone());
        ash::Device::from_parts_1_3(raw.handle(), first, second, third, fourth)
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        let raw = self.opened.device.raw_device();
        devices().retain(|own| own.device != raw.handle());
        // SAFETY: Nothing can make a pipeline any more, and the device is destroyed only after this.
        unsafe { raw.destroy_pipeline_cache(self.cache, None) };
    }
}

/// A device's pipeline cache, and the file that keeps it.
pub(in crate::renderer) struct StoredPipelines {
    /// It keeps the [`Owner`] alive.
    _device: Device,
    raw: ash::Device,
    cache: vk::PipelineCache,
    file: CacheFile,
    /// The size of the data when it was last read or written.
    saved_bytes: AtomicUsize,
}

impl StoredPipelines {
    /// Opens a device whose cache is kept in a folder. None if the adapter is not Vulkan's, or anything fails.
    ///
    /// wgpu does not check the descriptor here, so it must ask for nothing that the adapter lacks.
    pub(in crate::renderer) fn open_device(
        adapter: &Adapter,
        descriptor: &DeviceDescriptor,
        folder: &Path,
    ) -> Option<(Device, Queue, Self)> {
        let DeviceDescriptor { required_features: features, required_limits: limits, memory_hints, .. } = descriptor;
        // SAFETY: The adapter is not destroyed.
        let hal = unsafe { adapter.as_hal::<Vulkan>() }?;
        let properties = hal.physical_device_capabilities().properties();
        let name = format!("pipelines-{:04x}-{:04x}.bin", properties.vendor_id, properties.device_id);
        let driver = [&properties.driver_version.to_le_bytes()[..], &properties.pipeline_cache_uuid].concat();
        let file = CacheFile::new(&folder.join(name), &driver);

        // SAFETY: The adapter has these features and limits.
        let opened = unsafe { hal.open(*features, limits, memory_hints) }.ok()?;
        let owner = Owner::new(opened, &file.read().unwrap_or_default())?;
        let (raw, cache, own) = (owner.caching_device(), owner.cache, &owner.opened.device);
        let (extensions, family, index) =
            (own.enabled_device_extensions().to_vec(), own.queue_family_index(), own.queue_index());
        let release: wgpu::hal::DropCallback = Box::new(move || drop(owner));
        // SAFETY: The device is this adapter's, was made with just these, and lives until `release` is called. The
        // owner never uses its queue.
        let (device, queue) = unsafe {
            let caching = hal
                .device_from_raw(
                    raw.clone(),
                    Some(release),
                    &extensions,
                    *features,
                    limits,
                    memory_hints,
                    family,
                    index,
                )
                .ok()?;
            adapter.create_device_from_hal(caching, descriptor).ok()?
        };
        let stored = Self { _device: device.clone(), raw, cache, file, saved_bytes: AtomicUsize::new(0) };
        stored.saved_bytes.store(stored.size(), Ordering::Relaxed);
        Some((device, queue, stored))
    }

    /// The size of the driver's data, or 0 if it does not tell.
    fn size(&self) -> usize {
        let (ask, mut size) = (self.raw.fp_v1_0().get_pipeline_cache_data, 0);
        // SAFETY: The cache lives, and without a buffer only the size is written.
        let outcome = unsafe { ask(self.raw.handle(), self.cache, &raw mut size, std::ptr::null_mut()) };
        if outcome == vk::Result::SUCCESS { size } else { 0 }
    }

    /// Writes the file if the cache has grown. That of a driver which keeps nothing in it never does.
    pub(in crate::renderer) fn save(&self) {
        let size = self.size();
        if self.saved_bytes.fetch_max(size, Ordering::Relaxed) >= size {
            return;
        }
        // SAFETY: The cache lives.
        let data =
            if size > MAX_BYTES { Ok(Vec::new()) } else { unsafe { self.raw.get_pipeline_cache_data(self.cache) } };
        if let Ok(Err(error)) = data.map(|data| self.file.write(&data)) {
            complain("warning", &format!("compiled shaders are not kept for the next start: {error}"));
            self.saved_bytes.store(usize::MAX, Ordering::Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use bevy::render::render_resource::{CachedPipeline, PipelineCache, PipelineDescriptor};

    use super::*;
    use crate::renderer::doctor::{Verdict, test_request};
    use crate::renderer::{Gpu, GpuChoice, Renderer};

    #[test]
    fn every_pipeline_is_made_with_the_cache_and_the_next_start_reads_what_was_saved() {
        let folder = tempfile::tempdir().unwrap();
        let choice = GpuChoice { cache_folder: Some(folder.path().join("cache")), ..GpuChoice::default() };
        for is_first in [true, false] {
            let gpu = Gpu::open(&choice).unwrap();
            let Some(stored) = gpu.stored_pipelines() else {
                return assert_ne!(gpu.info().backend, wgpu::Backend::Vulkan);
            };
            assert_eq!(stored.file.read().is_none(), is_first);
            let mut renderer = Renderer::new(&gpu, None).unwrap();
            assert_eq!(Verdict::of(&renderer.render(&test_request()).unwrap().pixels), Verdict::Right);
            let cache = renderer.render_world().resource::<PipelineCache>();
            let is_for_drawing =
                |own: &&CachedPipeline| matches!(own.descriptor, PipelineDescriptor::RenderPipelineDescriptor(_));
            let calls = devices().iter().find(|own| own.device == stored.raw.handle()).unwrap().calls;
            assert_eq!(calls, cache.pipelines().filter(is_for_drawing).count());

            // A software driver's cache never grows past its header.
            stored.saved_bytes.store(0, Ordering::Relaxed);
            stored.save();
            let data = stored.file.read().unwrap();
            assert_eq!((data.len(), &data[8..12]), (stored.size(), &gpu.info().vendor.to_le_bytes()[..]));
        }
    }
}
