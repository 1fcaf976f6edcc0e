//! How long the GPU takes for each pass, by its own clock.

use std::fmt;
use std::time::Duration;

use bevy::core_pipeline::core_3d::main_opaque_pass_3d;
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::pbr::{LATE_SHADOW_PASS, per_view_shadow_pass, shared_shadow_pass};
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::renderer::{CurrentView, PendingCommandBuffers};
use wgpu::{BufferUsages, Features};

use super::error::RenderError;
use super::gpu::Gpu;
use super::readback;
use crate::material::bevy_internals::frame::Frame;
use crate::material::bevy_internals::shadow_cache::CacheShadows;
use crate::material::sky::pass::SkyPass;

const FEATURES: Features = Features::TIMESTAMP_QUERY.union(Features::TIMESTAMP_QUERY_INSIDE_ENCODERS);
const MAX_MARKS: u32 = 1024;
const NAMES: [&str; 5] = ["shadow maps", "reflections", "opaque surfaces", "sky and transparency", "tone mapping"];

#[derive(Clone, Copy, PartialEq)]
enum TimedPass {
    Shadows,
    Reflections,
    Opaque,
    Blended,
    ToneMapping,
}

/// The passes' times, in the order of [`NAMES`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct PassTimes(pub(super) [Duration; NAMES.len()]);

impl PassTimes {
    pub(crate) fn median(frames: &[Self]) -> Self {
        Self(std::array::from_fn(|pass| median(frames.iter().map(|frame| frame.0[pass]))))
    }
}

pub(crate) fn median(times: impl Iterator<Item = Duration>) -> Duration {
    let mut times: Vec<Duration> = times.collect();
    times.sort();
    times.get(times.len() / 2).map_or(Duration::ZERO, |upper| (*upper + times[(times.len() - 1) / 2]) / 2)
}

/// How long this thread has run.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "clock_gettime only writes to the place that it is given")]
pub(crate) fn thread_time() -> Option<Duration> {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    let is_told = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) } == 0;
    is_told.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub(crate) fn thread_time() -> Option<Duration> {
    None
}

impl fmt::Display for PassTimes {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        let line = |(name, time): (&str, Duration)| format!("GPU, {name}: {:.2} ms", time.as_secs_f64() * 1e3);
        to.write_str(&NAMES.into_iter().zip(self.0).map(line).collect::<Vec<_>>().join("\n"))
    }
}

/// Present while passes are timed. Each mark has the pass that ends there, or none at the start of a view.
#[derive(Resource)]
struct Marks(wgpu::QuerySet, Vec<Option<TimedPass>>);

/// Has the next frame timed, if the GPU can.
pub(super) fn begin(world: &mut World, gpu: &Gpu) {
    if gpu.device().features().contains(FEATURES) && !crate::system::IS_BROWSER {
        let set = wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Timestamp, count: MAX_MARKS };
        world.insert_resource(Marks(gpu.device().wgpu_device().create_query_set(&set), Vec::new()));
    }
}

pub(super) fn end(world: &mut World, gpu: &Gpu) -> Result<Option<PassTimes>, RenderError> {
    let Some(Marks(set, passes)) = world.remove_resource().filter(|marks: &Marks| !marks.1.is_empty()) else {
        return Ok(None);
    };
    let size = u64::from(wgpu::QUERY_SIZE) * passes.len() as u64;
    let usage = BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC;
    let resolved =
        gpu.device().create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
    let (mut encoder, readable) = (gpu.device().create_command_encoder(&default()), readback::buffer(gpu, size));
    encoder.resolve_query_set(&set, 0..passes.len() as u32, &resolved, 0);
    encoder.copy_buffer_to_buffer(&resolved, 0, &readable, 0, size);
    gpu.queue().submit([encoder.finish()]);
    let ticks: Vec<u64> = readback::read_buffer(gpu, &readable, bytemuck::pod_collect_to_vec)?;
    let (mut times, period) = (PassTimes::default(), f64::from(gpu.queue().get_timestamp_period()));
    for (pair, pass) in ticks.windows(2).zip(&passes[1..]) {
        if let Some(pass) = pass {
            times.0[*pass as usize] += Duration::from_nanos((pair[1].saturating_sub(pair[0]) as f64 * period) as u64);
        }
    }
    Ok(Some(times))
}

fn mark(world: &mut World, pass: Option<TimedPass>) {
    let pass = match world.get::<Frame>(world.resource::<CurrentView>().0) {
        None => pass.map(|_| TimedPass::Shadows),
        Some(frame) if frame.is_capture && pass != Some(TimedPass::Shadows) => pass.map(|_| TimedPass::Reflections),
        Some(_) => pass,
    };
    let mut encoder = world.resource::<Gpu>().device().create_command_encoder(&default());
    let Some(mut marks) = world.get_resource_mut::<Marks>().filter(|marks| marks.1.len() < MAX_MARKS as usize) else {
        return;
    };
    encoder.write_timestamp(&marks.0, marks.1.len() as u32);
    marks.1.push(pass);
    world.resource_mut::<PendingCommandBuffers>().push([encoder.finish()]);
}

pub(super) fn plugin(app: &mut App) {
    // A pass hands over its commands only at `ApplyDeferred`.
    let end_of = |pass| (ApplyDeferred, move |world: &mut World| mark(world, pass)).chain();
    let marks = (
        end_of(None).before(CacheShadows),
        end_of(Some(TimedPass::Shadows))
            .after(per_view_shadow_pass::<LATE_SHADOW_PASS>)
            .after(shared_shadow_pass::<LATE_SHADOW_PASS>)
            .before(Core3dSystems::MainPass),
        end_of(Some(TimedPass::Opaque)).in_set(Core3dSystems::MainPass).after(main_opaque_pass_3d).before(SkyPass),
        end_of(Some(TimedPass::Blended)).after(Core3dSystems::MainPass).before(Core3dSystems::PostProcess),
        end_of(Some(TimedPass::ToneMapping)).after(Core3dSystems::PostProcess),
    );
    app.sub_app_mut(RenderApp).add_systems(Core3d, marks.run_if(resource_exists::<Marks>));
}
