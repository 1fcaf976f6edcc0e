//! The one GPU device that the window and the renderer share, and all that goes wrong on it.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use bevy::app::{App, PluginsState};
use bevy::ecs::resource::Resource;
use bevy::render::error_handler::{ErrorType, RenderErrorHandler, RenderErrorPolicy};
use bevy::render::renderer::{
    RenderAdapter, RenderAdapterInfo, RenderDevice, RenderInstance, RenderQueue, WgpuWrapper,
};
use bevy::render::settings::{RenderCreation, RenderResources};
use bevy::tasks::block_on;

use super::choice::{self, GpuChoice};
use super::error::RenderError;
use super::pipeline_cache::StoredPipelines;
use crate::formats::contain_panics;
use crate::system::{self, ThreadId};

/// One fault brings many in its wake, and only the first says what is wrong.
const MAX_KEPT_FAULTS: usize = 8;
const POLL_PAUSE: Duration = Duration::from_micros(250);

/// Something that not every browser can do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ability {
    Probe,
    ShadowMapView,
    /// Copying an image from the GPU.
    Readback,
}

#[derive(Default)]
struct Faults {
    lost: Option<RenderError>,
    /// The errors, each with the thread whose call raised it.
    raised: Vec<(ThreadId, RenderError)>,
}

#[derive(Default)]
struct GpuState {
    faults: Mutex<Faults>,
    readbacks: AtomicU64,
    turn: Mutex<()>,
    stored_pipelines: Option<StoredPipelines>,
}

impl GpuState {
    fn faults(&self) -> MutexGuard<'_, Faults> {
        self.faults.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note(&self, fault: RenderError) {
        let mut faults = self.faults();
        if matches!(fault, RenderError::DeviceLost(_)) {
            faults.lost.get_or_insert(fault);
            return;
        }
        let thread = system::thread_id();
        if faults.raised.iter().filter(|(known, _)| *known == thread).count() < MAX_KEPT_FAULTS {
            faults.raised.push((thread, fault));
        }
    }
}

#[derive(Resource, Clone)]
pub(crate) struct Gpu {
    resources: RenderResources,
    /// All that could have been chosen, as `--adapter` numbers them.
    adapters: Vec<String>,
    shared: Arc<GpuState>,
}

impl Gpu {
    /// Opens the best adapter that will start.
    pub(crate) fn open(choice: &GpuChoice) -> Result<Self, RenderError> {
        contain_panics(|| {
            let mut descriptor = wgpu::InstanceDescriptor::new_without_display_handle_from_env();
            descriptor.backends = choice.backends();
            descriptor.flags = wgpu::InstanceFlags::empty().with_env();
            let instance = wgpu::Instance::new(descriptor);
            let all = choice::adapters(&instance);
            let mut first_failure = None;
            for adapter in choice.candidates(&all)? {
                match block_on(Self::start(choice, &instance, adapter, &all)) {
                    Ok(gpu) => return Ok(gpu),
                    Err(failure) => first_failure = first_failure.or(Some(failure)),
                }
            }
            Err(first_failure.unwrap_or(RenderError::NoGpu))
        })
    }

    /// Opens the GPU that a browser offers. WebGL2 has one only for a canvas.
    #[cfg(target_arch = "wasm32")]
    pub(crate) async fn open_for(canvas: wgpu::web_sys::HtmlCanvasElement) -> Result<Self, RenderError> {
        #[derive(Debug)]
        struct Page;

        impl wgpu::rwh::HasDisplayHandle for Page {
            fn display_handle(&self) -> Result<wgpu::rwh::DisplayHandle<'_>, wgpu::rwh::HandleError> {
                Ok(wgpu::rwh::DisplayHandle::web())
            }
        }

        let failed = |error: &dyn std::error::Error| RenderError::Start(error.to_string());
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            flags: wgpu::InstanceFlags::empty(),
            ..wgpu::InstanceDescriptor::new_with_display_handle(Box::new(Page))
        });
        let surface = instance.create_surface(wgpu::SurfaceTarget::Canvas(canvas)).map_err(|error| failed(&error))?;
        let wanted = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            compatible_surface: Some(&surface),
            ..Default::default()
        };
        let adapter = instance.request_adapter(&wanted).await.map_err(|error| failed(&error))?;
        Self::start(&GpuChoice::default(), &instance, adapter.clone(), &[adapter]).await
    }

    async fn start(
        choice: &GpuChoice,
        instance: &wgpu::Instance,
        adapter: wgpu::Adapter,
        all: &[wgpu::Adapter],
    ) -> Result<Self, RenderError> {
        let (required_features, required_limits) = choice.request(adapter.features(), &adapter.limits());
        let descriptor = wgpu::DeviceDescriptor {
            required_features,
            required_limits,
            memory_hints: wgpu::MemoryHints::MemoryUsage,
            ..Default::default()
        };
        let info = adapter.get_info();
        let with_cache = |folder: &PathBuf| StoredPipelines::open_device(&adapter, &descriptor, folder);
        let ((device, queue), stored_pipelines) = match choice.cache_folder.as_ref().and_then(with_cache) {
            Some((device, queue, stored)) => ((device, queue), Some(stored)),
            None => {
                let failed = |error| RenderError::Start(format!("{}: {error}", choice::describe(&info)));
                (adapter.request_device(&descriptor).await.map_err(failed)?, None)
            }
        };
        let resources = RenderResources(
            device.into(),
            RenderQueue(Arc::new(WgpuWrapper::new(queue))),
            RenderAdapterInfo(WgpuWrapper::new(info)),
            RenderAdapter(Arc::new(WgpuWrapper::new(adapter))),
            RenderInstance(Arc::new(WgpuWrapper::new(instance.clone()))),
        );
        let adapters = all.iter().map(|adapter| choice::describe(&adapter.get_info())).collect();
        Ok(Self { resources, adapters, shared: Arc::new(GpuState { stored_pipelines, ..GpuState::default() }) })
    }

    pub(crate) fn device(&self) -> &RenderDevice {
        &self.resources.0
    }

    pub(super) fn queue(&self) -> &RenderQueue {
        &self.resources.1
    }

    pub(super) fn adapter(&self) -> &RenderAdapter {
        &self.resources.3
    }

    pub(super) fn info(&self) -> &wgpu::AdapterInfo {
        &self.resources.2
    }

    /// Whether a texture can be seen both as sRGB and as plain numbers.
    pub(super) fn has_view_formats(&self) -> bool {
        self.adapter().get_downlevel_capabilities().flags.contains(wgpu::DownlevelFlags::VIEW_FORMATS)
    }

    /// Why a browser cannot do something, if it cannot.
    pub(crate) fn obstacle_to(&self, ability: Ability) -> Option<&'static str> {
        match (ability, self.info().backend) {
            (Ability::Probe, wgpu::Backend::Gl) if system::IS_BROWSER => {
                Some("The probe needs WebGPU, and this browser offers only WebGL2")
            }
            (Ability::ShadowMapView, wgpu::Backend::Gl) if system::IS_BROWSER => {
                Some("Showing a shadow map needs WebGPU, and this browser offers only WebGL2")
            }
            (Ability::Probe | Ability::Readback, _) if !system::can_wait() => Some(RenderError::CANNOT_WAIT),
            _ => None,
        }
    }

    pub(super) fn stored_pipelines(&self) -> Option<&StoredPipelines> {
        self.shared.stored_pipelines.as_ref()
    }

    /// Keeps the pipelines that were compiled for the next start, where the back end can.
    pub(crate) fn save_pipelines(&self) {
        self.stored_pipelines().filter(|_| self.loss().is_none()).into_iter().for_each(StoredPipelines::save);
    }

    pub(super) fn adapters(&self) -> &[String] {
        &self.adapters
    }

    pub(crate) fn render_creation(&self) -> RenderCreation {
        self.resources.clone().into()
    }

    /// Completes an app that was given [`Self::render_creation`]. A device has one error handler, and each Bevy app
    /// takes it for itself as it is completed, so this takes it back.
    pub(crate) fn complete(&self, app: &mut App) {
        app.insert_resource(self.clone()).insert_resource(RenderErrorHandler(|error, world, _| {
            world.resource::<Gpu>().shared.note(match error.ty {
                ErrorType::DeviceLost => RenderError::DeviceLost(error.description.clone()),
                ErrorType::OutOfMemory => RenderError::OutOfMemory,
                ErrorType::Validation | ErrorType::Internal => RenderError::Refused(error.description.clone()),
            });
            RenderErrorPolicy::Ignore
        }));
        #[cfg(not(target_arch = "wasm32"))]
        while app.plugins_state() == PluginsState::Adding {
            bevy::tasks::tick_global_task_pools_on_main_thread();
        }
        app.finish();
        app.cleanup();
        let device = self.device().wgpu_device();
        let shared = self.shared.clone();
        device.on_uncaptured_error(Arc::new(move |error| shared.note(error.into())));
        let shared = self.shared.clone();
        device.set_device_lost_callback(move |_, cause| {
            shared.note(RenderError::DeviceLost(if cause.is_empty() { "no reason given".to_owned() } else { cause }));
        });
    }

    /// Fails if the adapter cannot present to a window, as the faster one of a hybrid laptop may not. The device then
    /// counts as lost, and the error names an adapter that can.
    pub(crate) fn check_window<'a>(
        &self,
        window: impl Into<wgpu::SurfaceTarget<'a>>,
        choice: &GpuChoice,
    ) -> Result<(), RenderError> {
        let RenderResources(.., adapter, instance) = &self.resources;
        let check = || {
            let surface = instance.create_surface(window).map_err(|error| RenderError::Start(error.to_string()))?;
            if adapter.is_surface_supported(&surface) {
                return Ok(());
            }
            let all = choice::adapters(instance);
            let other = choice.candidates(&all)?.into_iter().find(|other| other.is_surface_supported(&surface));
            Err(RenderError::CannotPresent {
                adapter: choice::describe(self.info()),
                other: other.and_then(|other| all.iter().position(|known| *known == other)).map(|index| index + 1),
            })
        };
        check().inspect_err(|error| self.shared.faults().lost = Some(error.clone()))
    }

    /// Loses the device, as a driver's reset would.
    pub(crate) fn destroy(&self) {
        self.device().wgpu_device().destroy();
        // The loss is reported by the next poll, which may fail for that very reason.
        drop(self.device().poll(wgpu::PollType::wait_indefinitely()));
    }

    pub(crate) fn loss(&self) -> Option<RenderError> {
        self.shared.faults().lost.clone()
    }

    /// Takes the faults of the threads that `is_meant` picks, and fails with the first.
    pub(crate) fn take_faults(&self, is_meant: impl Fn(ThreadId) -> bool) -> Result<(), RenderError> {
        let mut faults = self.shared.faults();
        let taken: Vec<_> = faults.raised.extract_if(.., |(thread, _)| is_meant(*thread)).collect();
        faults.lost.clone().or(taken.into_iter().next().map(|(_, fault)| fault)).map_or(Ok(()), Err)
    }

    /// Waits for all that was submitted. It polls, as wgpu lets no other thread submit during a blocking wait.
    pub(super) fn wait(&self) -> Result<(), RenderError> {
        let is_done = Arc::new(AtomicBool::new(false));
        let flag = is_done.clone();
        self.queue().on_submitted_work_done(move || flag.store(true, Ordering::Release));
        loop {
            self.device().poll(wgpu::PollType::Poll).map_err(|error| RenderError::DeviceLost(error.to_string()))?;
            if let Some(loss) = self.loss() {
                return Err(loss);
            }
            if is_done.load(Ordering::Acquire) || !system::can_wait() {
                return Ok(());
            }
            system::sleep(POLL_PAUSE);
        }
    }

    /// wgpu cannot resize a window's surface while another thread submits. Both hold this. A browser has one thread.
    pub(crate) fn take_turn(&self) -> Option<MutexGuard<'_, ()>> {
        (!system::IS_BROWSER).then(|| self.shared.turn.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(super) fn count_readback(&self) {
        self.shared.readbacks.fetch_add(1, Ordering::Relaxed);
    }

    /// How often anything was copied from the GPU to main memory.
    #[cfg(test)]
    pub(crate) fn readbacks(&self) -> u64 {
        self.shared.readbacks.load(Ordering::Relaxed)
    }
}
