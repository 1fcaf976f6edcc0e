//! Makes the windowless Bevy app.

use bevy::app::{PanicHandlerPlugin, PluginGroupBuilder};
use bevy::asset::AssetMetaCheck;
use bevy::camera::{CameraOutputMode, CompositingSpace};
use bevy::core_pipeline::blit::{BlitPipeline, BlitPipelineKey};
use bevy::ecs::schedule::SingleThreadedExecutor;
use bevy::light::cluster::GlobalClusterSettings;
use bevy::log::LogPlugin;
use bevy::pbr::PbrPlugin;
use bevy::prelude::*;
use bevy::render::batching::gpu_preprocessing::{GpuPreprocessingMode, GpuPreprocessingSupport};
use bevy::render::camera::ExtractedCamera;
use bevy::render::render_resource::{PipelineCache, SpecializedRenderPipelines, TextureFormat};
use bevy::render::{Render, RenderApp, RenderPlugin, RenderSystems};
use bevy::window::ExitCondition;
use bevy::winit::WinitPlugin;

use super::gpu::Gpu;
use super::{
    compiling, deferred_shaders, fallback_cache, finish, pass_times, probe, selection_mask, shadow_view, slices,
};
use crate::material::PhongPlugin;
use crate::material::bevy_internals::instance_buffer;
use crate::sync::GpuAssets;

/// The format of the camera's target.
pub(super) const TARGET_FORMAT: TextureFormat = TextureFormat::Rgba8UnormSrgb;

/// Batches and instances are built on the CPU: the compute pipelines that Bevy would use take longer to compile than
/// most scenes take to draw. Bevy sets this anew when rendering starts.
const CPU_BATCHING: GpuPreprocessingSupport =
    GpuPreprocessingSupport { max_supported_mode: GpuPreprocessingMode::None };

/// What the window's app and the renderer's have in common.
pub(crate) fn plugins(gpu: &Gpu) -> PluginGroupBuilder {
    compiling::start_threads();
    let render =
        RenderPlugin { render_creation: gpu.render_creation(), synchronous_pipeline_compilation: true, ..default() };
    let plugins = DefaultPlugins
        .set(AssetPlugin { watch_for_changes_override: Some(false), meta_check: AssetMetaCheck::Never, ..default() })
        .set(render)
        .disable::<PanicHandlerPlugin>();
    #[cfg(not(target_arch = "wasm32"))]
    let plugins = plugins
        .disable::<bevy::render::pipelined_rendering::PipelinedRenderingPlugin>()
        .disable::<bevy::app::TerminalCtrlCHandlerPlugin>();
    if std::env::var_os("RUST_LOG").is_some() { plugins } else { plugins.disable::<LogPlugin>() }
}

/// The editor's two apps share Bevy's task pools, where a long system of one would hold up the other.
pub(crate) fn run_single_threaded(app: &mut App) {
    for sub_app in app.sub_apps_mut().iter_mut() {
        for (_, schedule) in sub_app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
    }
}

/// The frame is made straight from the main texture, which saves a pass. Bevy gives no main texture to a camera that
/// skips its output from the start.
fn skip_output(mut cameras: Query<&mut ExtractedCamera>) {
    for mut camera in &mut cameras {
        camera.output_mode = CameraOutputMode::Skip;
    }
}

/// Bevy holds a frame for the pipeline of that output even so. At the start it has no others to wait behind.
fn queue_output_pipelines(
    (blit, mut pipelines): (Res<BlitPipeline>, ResMut<SpecializedRenderPipelines<BlitPipeline>>),
    cache: Res<PipelineCache>,
) {
    for source_space in [None, Some(CompositingSpace::Srgb)] {
        let key = BlitPipelineKey { target_format: TARGET_FORMAT, blend_state: None, samples: 1, source_space };
        pipelines.specialize(&cache, &blit, key);
    }
}

fn batch_on_the_cpu(mut support: ResMut<GpuPreprocessingSupport>) {
    *support = CPU_BATCHING;
}

pub(super) fn create(gpu: &Gpu, has_window: bool, compiles_in_background: bool) -> App {
    let pbr =
        PbrPlugin { add_default_deferred_lighting_plugin: false, use_gpu_instance_buffer_builder: false, ..default() };
    let bevys = plugins(gpu)
        .set(WindowPlugin { primary_window: None, exit_condition: ExitCondition::DontExit, ..default() })
        .set(RenderPlugin {
            render_creation: gpu.render_creation(),
            synchronous_pipeline_compilation: !compiles_in_background,
            ..default()
        })
        .set(pbr)
        .disable::<WinitPlugin>();
    let mut app = App::new();
    app.add_plugins((
        bevys,
        PhongPlugin,
        instance_buffer::plugin,
        compiling::plugin,
        probe::plugin,
        selection_mask::plugin,
        shadow_view::plugin,
        finish::plugin,
        slices::plugin,
        pass_times::plugin,
    ))
    .init_resource::<GpuAssets>();
    if has_window && !crate::system::IS_BROWSER {
        let queue_early = queue_output_pipelines.run_if(run_once).in_set(RenderSystems::Queue);
        fallback_cache::add_to(&mut app, gpu);
        if !compiles_in_background {
            deferred_shaders::add_to(&mut app);
        }
        app.sub_app_mut(RenderApp).add_systems(Render, queue_early);
    }
    app.sub_app_mut(RenderApp).insert_resource(CPU_BATCHING).insert_resource(gpu.clone()).add_systems(
        Render,
        (batch_on_the_cpu.in_set(RenderSystems::ExtractCommands), skip_output.in_set(RenderSystems::Queue)),
    );
    gpu.complete(&mut app);
    app.world_mut().resource_mut::<GlobalClusterSettings>().gpu_clustering = None;
    run_single_threaded(&mut app);
    app
}
