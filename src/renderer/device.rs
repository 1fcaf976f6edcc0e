//! The windowless Bevy app: making it, knowing when it has drawn everything, and reading its results.

use bevy::app::{PanicHandlerPlugin, PluginsState, TerminalCtrlCHandlerPlugin};
use bevy::asset::RenderAssetUsages;
use bevy::camera::CameraOutputMode;
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::light::cluster::GlobalClusterSettings;
use bevy::log::LogPlugin;
use bevy::pbr::PbrPlugin;
use bevy::prelude::*;
use bevy::render::batching::gpu_preprocessing::{GpuPreprocessingMode, GpuPreprocessingSupport};
use bevy::render::camera::ExtractedCamera;
use bevy::render::error_handler::{RenderErrorHandler, RenderErrorPolicy};
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::settings::{InstanceFlags, MemoryHints, WgpuSettings};
use bevy::render::view::ViewTarget;
use bevy::render::{Render, RenderApp, RenderPlugin, RenderSystems};
use bevy::shader::ShaderCacheError;
use bevy::window::ExitCondition;
use bevy::winit::WinitPlugin;

use crate::formats::contain_panics;
use crate::material::PhongPlugin;
use crate::stage::GpuAssets;
use crate::texture::Encoding;

const NO_GPU: &str = "no GPU driver was found. Phongsmith needs Vulkan, Metal or DirectX 12; on Linux without a GPU, \
    install Mesa's software driver (Debian: mesa-vulkan-drivers libvulkan1)";

/// Batches and instances are built on the CPU: the compute pipelines that Bevy would use take longer to compile than
/// most scenes take to draw. Bevy sets this anew when rendering starts.
const CPU_BATCHING: GpuPreprocessingSupport =
    GpuPreprocessingSupport { max_supported_mode: GpuPreprocessingMode::None };

/// What wgpu last complained of.
#[derive(Resource, Default)]
struct GpuError(Option<String>);

pub(crate) fn gpu_settings() -> WgpuSettings {
    // Without storage textures Bevy leaves out its atmosphere and ambient occlusion, whose pipelines slow the start.
    let limits = WgpuLimits { max_storage_textures_per_shader_stage: 0, ..unconstrained_limits() };
    WgpuSettings {
        constrained_limits: Some(limits),
        instance_flags: InstanceFlags::empty(),
        memory_hints: MemoryHints::MemoryUsage,
        ..default()
    }
}

/// Bevy takes the lesser of these and the GPU's own. Only those that large scenes reach are raised from the defaults.
fn unconstrained_limits() -> WgpuLimits {
    WgpuLimits {
        max_texture_dimension_2d: u32::MAX,
        max_texture_array_layers: u32::MAX,
        max_buffer_size: u64::MAX,
        max_storage_buffer_binding_size: u32::MAX.into(),
        max_sampled_textures_per_shader_stage: 32,
        max_inter_stage_shader_variables: 31,
        // The defaults are 0, while Bevy switches bindless textures on wherever the GPU has them.
        max_binding_array_elements_per_shader_stage: u32::MAX,
        max_binding_array_sampler_elements_per_shader_stage: u32::MAX,
        ..default()
    }
}

/// The editor's two apps share Bevy's task pools, where a long system of one would hold up the other.
pub(crate) fn run_single_threaded(app: &mut App) {
    for sub_app in app.sub_apps_mut().iter_mut() {
        for (_, schedule) in sub_app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
    }
}

/// The picture is copied straight from the main texture, which saves a pass. Bevy gives no main texture to a camera that
/// skips its output from the start.
fn skip_output(mut cameras: Query<&mut ExtractedCamera>) {
    cameras.iter_mut().for_each(|mut camera| camera.output_mode = CameraOutputMode::Skip);
}

pub(super) fn create_app() -> Result<App, String> {
    let create = || {
        let mut plugins = DefaultPlugins
            .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
            .set(AssetPlugin { watch_for_changes_override: Some(false), ..default() })
            .set(RenderPlugin {
                render_creation: gpu_settings().into(),
                synchronous_pipeline_compilation: true,
                ..default()
            })
            .set(PbrPlugin {
                add_default_deferred_lighting_plugin: false,
                use_gpu_instance_buffer_builder: false,
                ..default()
            })
            .disable::<WinitPlugin>()
            .disable::<PipelinedRenderingPlugin>()
            .disable::<PanicHandlerPlugin>()
            .disable::<TerminalCtrlCHandlerPlugin>();
        if std::env::var_os("RUST_LOG").is_none() {
            plugins = plugins.disable::<LogPlugin>();
        }
        let mut app = App::new();
        app.add_plugins((plugins, PhongPlugin, super::probe::plugin, super::shadow_view::plugin))
            .init_resource::<GpuAssets>()
            .init_resource::<GpuError>();
        app.insert_resource(RenderErrorHandler(|error, world, _| {
            world.resource_mut::<GpuError>().0 =
                Some(format!("the GPU reported an error ({:?}): {}", error.ty, error.description));
            RenderErrorPolicy::Ignore
        }));
        app.sub_app_mut(RenderApp).insert_resource(CPU_BATCHING).add_systems(
            Render,
            (
                (|mut support: ResMut<GpuPreprocessingSupport>| *support = CPU_BATCHING)
                    .in_set(RenderSystems::ExtractCommands),
                skip_output.in_set(RenderSystems::Queue),
            ),
        );
        while app.plugins_state() == PluginsState::Adding {
            bevy::tasks::tick_global_task_pools_on_main_thread();
        }
        app.finish();
        app.cleanup();
        app.world_mut().resource_mut::<GlobalClusterSettings>().gpu_clustering = None;
        run_single_threaded(&mut app);
        Ok(app)
    };
    contain_panics(create).map_err(|cause| explain_start_failure(&cause))
}

/// Bevy panics when it finds no GPU; this is the message for what it said.
pub(crate) fn explain_start_failure(cause: &str) -> String {
    if cause.contains("Unable to find a GPU") {
        NO_GPU.to_owned()
    } else {
        format!("the GPU could not be started: {cause}")
    }
}

pub(super) fn render_world(app: &App) -> &World {
    app.sub_app(RenderApp).world()
}

pub(super) fn longest_side(app: &App) -> u32 {
    render_world(app).resource::<RenderDevice>().limits().max_texture_dimension_2d
}

pub(super) fn pipeline_count(app: &App) -> usize {
    render_world(app).resource::<PipelineCache>().pipelines().count()
}

pub(super) fn target_image(size: UVec2, format: TextureFormat) -> Image {
    let mut image = Image::new_uninit(
        Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 },
        TextureDimension::D2,
        format,
        RenderAssetUsages::all(),
    );
    image.texture_descriptor.usage |= TextureUsages::RENDER_ATTACHMENT;
    image
}

/// What the last frame lacked, if anything. Bevy only logs a shader's error, so the pipelines are searched for one.
pub(super) fn waiting_for(app: &mut App) -> Result<Option<String>, String> {
    app.world_mut().resource_mut::<GpuError>().0.take().map_or(Ok(()), Err)?;
    let mut waiting = None;
    for pipeline in render_world(app).resource::<PipelineCache>().pipelines() {
        match &pipeline.state {
            CachedPipelineState::Ok(_) => {}
            CachedPipelineState::Err(ShaderCacheError::ProcessShaderError(error)) => {
                // Bevy does not export the type of the error's source, whose first string is the module or file.
                let source = format!("{:?}", error.source);
                let name = source.split('"').nth(1).unwrap_or("a shader");
                return Err(format!("{name} does not compile: {}", error.inner));
            }
            CachedPipelineState::Err(error @ ShaderCacheError::CreateShaderModule(_)) => {
                return Err(format!("a shader does not compile: {error}"));
            }
            _ => waiting = Some("a shader or one of its imports".to_owned()),
        }
    }
    Ok(waiting)
}

pub(super) fn wait(app: &App) -> Result<(), String> {
    let done = render_world(app).resource::<RenderDevice>().poll(PollType::wait_indefinitely());
    done.map(drop).map_err(|error| format!("the GPU was lost: {error}"))
}

pub(super) fn readback_buffer(device: &RenderDevice, size: u64) -> Buffer {
    device.create_buffer(&BufferDescriptor {
        label: Some("readback"),
        size,
        usage: BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        mapped_at_creation: false,
    })
}

/// Waits for the GPU and passes the buffer's bytes to `read`.
pub(super) fn read_buffer<T>(app: &App, buffer: &Buffer, read: impl FnOnce(&[u8]) -> T) -> Result<T, String> {
    let (sender, receiver) = std::sync::mpsc::channel();
    buffer.slice(..).map_async(MapMode::Read, move |result| sender.send(result).unwrap_or_default());
    wait(app)?;
    receiver.try_recv().ok().and_then(Result::ok).ok_or("the GPU was lost: its picture cannot be read")?;
    let result = read(&buffer.slice(..).get_mapped_range());
    buffer.unmap();
    Ok(result)
}

pub(super) fn read_picture(app: &App, view: Entity) -> Result<image::RgbaImage, String> {
    let world = render_world(app);
    let texture = world.get::<ViewTarget>(view).ok_or("the camera was not drawn")?.main_texture();
    let is_hdr = texture.format() == TextureFormat::Rgba16Float;
    let row_bytes = texture.width() as usize * if is_hdr { 8 } else { 4 };
    let padded = RenderDevice::align_copy_bytes_per_row(row_bytes);
    let device = world.resource::<RenderDevice>();
    let buffer = readback_buffer(device, padded as u64 * u64::from(texture.height()));
    let mut encoder = device.create_command_encoder(&default());
    let layout = TexelCopyBufferLayout { bytes_per_row: Some(padded as u32), ..default() };
    encoder.copy_texture_to_buffer(
        texture.as_image_copy(),
        TexelCopyBufferInfo { buffer: &buffer, layout },
        texture.size(),
    );
    world.resource::<RenderQueue>().submit([encoder.finish()]);
    read_buffer(app, &buffer, |bytes| {
        let mut picture = image::RgbaImage::new(texture.width(), texture.height());
        for (to, from) in picture.chunks_exact_mut(4 * texture.width() as usize).zip(bytes.chunks_exact(padded)) {
            match is_hdr {
                true => to
                    .chunks_exact_mut(4)
                    .zip(from.chunks_exact(8))
                    .for_each(|(to, from)| Encoding::Srgb8.write(Encoding::RgbaHalf.read(from), to)),
                false => to.copy_from_slice(&from[..row_bytes]),
            }
        }
        picture
    })
}
