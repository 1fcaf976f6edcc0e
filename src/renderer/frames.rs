//! The renderer: it syncs the entities with a request, draws them and hands over the frame.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use bevy::asset::RenderAssetUsages;
use bevy::camera::{RenderTarget, ShadowLodOrigin};
use bevy::light::cluster::ClusterConfig;
use bevy::platform::time::Instant;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::render_resource::{Extent3d, PipelineCache, TextureDimension, TextureUsages};
use bevy::render::sync_world::RenderEntity;
use image::RgbaImage;

use super::error::RenderError;
use super::finish::{Finish, Finisher, FrameTexture};
use super::gpu::Gpu;
use super::grid::Grid;
use super::normal_lines::NormalLines;
use super::pass_times::{self, PassTimes};
use super::probe::{self, Probe};
use super::probe_markers::ProbeMarkers;
use super::refinement::Refinement;
use super::request::{RenderRequest, SceneSlot};
use super::selection_mask::OutlinesSelection;
use super::shadow_view::{self, LightFrustum};
use super::slices::Slicing;
use super::timing::Timing;
use super::warm_up::{Budget, WarmUp};
use super::warnings::warnings;
use super::{app, camera, compiling, fallback_cache, readback, views};
use crate::formats::contain_panics;
use crate::material::clock::ShaderClock;
use crate::material::pipeline::inspection::{Inspection, View};
use crate::material::pipeline::shaders;
use crate::material::pipeline::variants::{COMPILES_IN_BACKGROUND, CompileMode, ShaderVariants};
use crate::material::reflections::Captures;
use crate::material::shadows::casters::CasterChanges;
use crate::scene::{ColorSpace, ToneMapping};
use crate::sync::lightmaps::{self, NextLightmap};
use crate::sync::{GpuAssets, SceneSync, SyncOptions};
use crate::system::{self, ThreadId};

/// Pipelines compile within an update, so only a shader import that never comes takes this long.
const PATIENCE: Duration = Duration::from_secs(30);

pub(crate) struct RenderedFrame {
    pub(crate) texture: Arc<FrameTexture>,
    /// sRGB, with an alpha of 255 unless the request is transparent. Empty if the request stays on the GPU.
    pub(crate) pixels: RgbaImage,
    /// What the probed pixel shows, unless that is the background.
    pub(crate) probe: Option<Probe>,
    /// What the shown shadow map covers; none if its light has no map.
    pub(crate) frustum: Option<LightFrustum>,
    /// The distances that the depth view shows as white and black.
    pub(crate) depth_range: Vec2,
    /// How long it took; none if pipelines were compiled for it, as that says nothing about the next frame.
    pub(crate) time: Option<Duration>,
    /// The time of each pass, if the request asked for them and the GPU can tell.
    pub(crate) pass_times: Option<PassTimes>,
    /// How many pipelines the frame had to do without. It is finished if there are none.
    pub(crate) missing_pipelines: usize,
    /// What this GPU had no room for.
    pub(crate) warnings: Vec<String>,
}

pub(crate) struct FrameTimes {
    pub(crate) whole: Duration,
    /// What the drawing thread worked, without its waits for the driver where the system tells them apart.
    pub(crate) cpu: Duration,
    pub(crate) passes: Option<PassTimes>,
}

struct SyncedScene {
    entity: Entity,
    sync: SceneSync,
    timing: Timing,
}

pub(crate) struct Renderer {
    pub(super) app: App,
    pub(super) camera: Entity,
    gpu: Gpu,
    /// The thread of a window on the same device. Its faults are its own, and frames are cut to let it in.
    window: Option<ThreadId>,
    synced: [SyncedScene; SceneSlot::ALL.len()],
    grid: Grid,
    probe_markers: ProbeMarkers,
    normal_lines: NormalLines,
    finisher: Finisher,
    size: UVec2,
    /// The first refusal. A refused pipeline stays in Bevy's cache, and later frames only hear that it is invalid.
    first_refusal: Option<RenderError>,
}

impl Renderer {
    pub(crate) fn new(gpu: &Gpu, window: Option<ThreadId>) -> Result<Self, RenderError> {
        Self::compiling(COMPILES_IN_BACKGROUND, gpu, window)
    }

    /// A renderer whose pipelines compile in the background, or else within its frames.
    pub(super) fn compiling(in_background: bool, gpu: &Gpu, window: Option<ThreadId>) -> Result<Self, RenderError> {
        contain_panics(|| {
            let mut app = app::create(gpu, window.is_some(), in_background);
            let world = app.world_mut();
            let camera = Camera { is_active: false, ..default() };
            let camera = world.spawn((Camera3d::default(), camera, ClusterConfig::None, ShadowLodOrigin)).id();
            let synced = SceneSlot::ALL.map(|_| SyncedScene {
                entity: world.spawn((Transform::default(), Visibility::Hidden)).id(),
                sync: SceneSync::default(),
                timing: Timing::default(),
            });
            let mut renderer = Self {
                grid: Grid::spawn(world),
                probe_markers: ProbeMarkers::default(),
                normal_lines: NormalLines::default(),
                app,
                camera,
                gpu: gpu.clone(),
                window,
                synced,
                finisher: Finisher::default(),
                size: UVec2::ZERO,
                first_refusal: None,
            };
            // Bevy's own shaders load over the first few updates.
            let _turn = gpu.take_turn();
            match renderer.draw_when_ready() {
                Err(RenderError::MissingShader) if !system::can_wait() => Ok(renderer),
                outcome => outcome.map(|()| renderer),
            }
        })
    }

    pub(crate) fn gpu(&self) -> &Gpu {
        &self.gpu
    }

    pub(crate) fn replace_shader(&mut self, name: &str, source: String) {
        shaders::set(&mut self.app.world_mut().resource_mut::<Assets<Shader>>(), name, source);
        self.first_refusal = None;
    }

    /// Draws the finished frame, however long its pipelines take to compile.
    pub(crate) fn render(&mut self, request: &RenderRequest) -> Result<RenderedFrame, RenderError> {
        self.render_within(request, Budget::Unlimited)
    }

    /// Draws a frame with the shaders that are there, and the fallback for the others.
    pub(crate) fn render_at_once(
        &mut self,
        request: &RenderRequest,
    ) -> Result<(RenderedFrame, Refinement), RenderError> {
        let (frame, mut refinement) = (self.render_within(request, Budget::Pipelines(0))?, Refinement::default());
        refinement.follow(self.render_world().resource());
        Ok((frame, refinement))
    }

    /// Draws a request again with more of its shaders. None while those are still compiling, and for a draft,
    /// as a step would stall the drag.
    pub(crate) fn refine(
        &mut self,
        request: &RenderRequest,
        refinement: &mut Refinement,
    ) -> Result<Option<RenderedFrame>, RenderError> {
        let mut cache = self.app.sub_app_mut(RenderApp).world_mut().resource_mut::<PipelineCache>();
        let is_ready = || Ok::<_, RenderError>(refinement.is_step_ready(&mut cache));
        if !contain_panics(is_ready)? || request.is_draft {
            return Ok(None);
        }
        let start = Instant::now();
        let frame = self.render_within(request, Budget::Pipelines(refinement.step_pipelines))?;
        refinement.learn(start.elapsed());
        refinement.follow(self.render_world().resource());
        Ok(Some(frame))
    }

    /// Uses a pause to compile the fallbacks that the next edit is likely to need.
    pub(crate) fn prepare_fallbacks(&mut self) -> Result<(), RenderError> {
        self.guarded(|renderer| {
            fallback_cache::prepare_for_last_draws(renderer.app.sub_app_mut(RenderApp).world_mut());
            Ok(())
        })
    }

    fn render_within(&mut self, request: &RenderRequest, budget: Budget) -> Result<RenderedFrame, RenderError> {
        self.guarded(|renderer| renderer.take(request, budget))
    }

    /// A thumbnail's lights never change, and in a browser a longer shader would hold up the page.
    fn compile_mode(&self, request: &RenderRequest) -> CompileMode {
        let is_edited = self.window.is_some() && request.slot != SceneSlot::Thumbnail;
        if is_edited && !system::IS_BROWSER { CompileMode::Looped } else { CompileMode::Unrolled }
    }

    fn set_budget(&mut self, request: &RenderRequest, budget: Budget) {
        let slicing = match self.window {
            _ if system::IS_BROWSER => Slicing::whole(request),
            Some(_) => self.synced[request.slot as usize].timing.slicing(request, budget, self.pipeline_count()),
            None => Slicing::by_triangles(request),
        };
        let is_viewport = self.compile_mode(request) == CompileMode::Looped && request.slot == SceneSlot::Main;
        let world = self.app.sub_app_mut(RenderApp).insert_resource(slicing).world_mut();
        let mut warm_up = world.resource_mut::<WarmUp>();
        (warm_up.budget, warm_up.is_viewport, warm_up.is_draft) = (budget, is_viewport, request.is_draft);
    }

    /// Runs work that draws, and fails with what the device found wrong in it.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, RenderError>) -> Result<T, RenderError> {
        let gpu = self.gpu.clone();
        let _turn = gpu.take_turn();
        let image = contain_panics(|| work(self));
        if image.is_err() {
            // Only a poll tells of a device that was destroyed; the loss is among the faults then.
            gpu.wait().unwrap_or_default();
        }
        // A fault explains whatever else went wrong after it.
        match self.take_faults().and(image) {
            Err(refusal @ RenderError::Refused(_)) => Err(self.first_refusal.get_or_insert(refusal).clone()),
            outcome => outcome,
        }
    }

    /// Draws the last request again in one piece, shadow maps included, and waits for the GPU to finish.
    pub(crate) fn time_frame(&mut self) -> Result<FrameTimes, RenderError> {
        self.app.world_mut().resource_mut::<CasterChanges>().0 += 1;
        self.app.sub_app_mut(RenderApp).world_mut().remove_resource::<Slicing>();
        pass_times::begin(self.app.sub_app_mut(RenderApp).world_mut(), &self.gpu);
        let (start, worked) = (Instant::now(), pass_times::thread_time());
        self.draw_when_ready()?;
        let cpu = pass_times::thread_time().zip(worked).map_or(start.elapsed(), |(now, before)| now - before);
        self.gpu.wait()?;
        let whole = start.elapsed();
        Ok(FrameTimes { whole, cpu, passes: pass_times::end(self.app.sub_app_mut(RenderApp).world_mut(), &self.gpu)? })
    }

    pub(super) fn render_world(&self) -> &World {
        self.app.sub_app(RenderApp).world()
    }

    pub(super) fn pipeline_count(&self) -> usize {
        self.render_world().resource::<PipelineCache>().pipelines().count()
    }

    fn take_faults(&self) -> Result<(), RenderError> {
        self.gpu.take_faults(|thread| Some(thread) != self.window)
    }

    fn take(&mut self, request: &RenderRequest, budget: Budget) -> Result<RenderedFrame, RenderError> {
        let start = Instant::now();
        let pipelines = self.pipeline_count();
        let depth_range = self.arrange(request)?;
        self.switch_camera_on()?;
        self.set_budget(request, budget);
        if request.times_passes {
            pass_times::begin(self.app.sub_app_mut(RenderApp).world_mut(), &self.gpu);
        }
        let drawn = self.draw_when_ready();
        let pass_times = pass_times::end(self.app.sub_app_mut(RenderApp).world_mut(), &self.gpu);
        let missing = &self.render_world().resource::<WarmUp>().missing;
        let missing_pipelines = missing.count();
        if missing.has_any_for_objects() {
            self.app.world().resource::<Captures>().invalidate();
            self.app.world_mut().resource_mut::<CasterChanges>().0 += 1;
        }
        let pass_times = drawn.and(pass_times)?;

        let view = self.app.world().get::<RenderEntity>(self.camera).ok_or(RenderError::NothingDrawn)?.id();
        let world = self.app.sub_app(RenderApp).world();
        let settings = Finish {
            outline_width: request.drawn_outline().map_or(0, |outline| outline.width as i32),
            encodes: (camera::color_space(request) == ColorSpace::Linear).into(),
            keeps_alpha: request.is_transparent.into(),
            padding: 0,
        };
        let texture = self.finisher.finish(world, view, &settings)?;
        self.gpu.wait()?;
        let pixels = match request.stays_on_gpu {
            true => RgbaImage::default(),
            false => readback::read_texture(&self.gpu, &texture.texture)?,
        };
        // The finishing pass makes every pixel opaque, and a texture that nothing drew into reads as zeros.
        if !request.is_transparent && pixels.pixels().next_back().is_some_and(|pixel| pixel[3] != u8::MAX) {
            return Err(RenderError::NothingDrawn);
        }
        let waited = world.get_resource::<Slicing>().map_or(Duration::ZERO, Slicing::time_given_away);
        let time = start.elapsed().saturating_sub(waited);
        let is_typical = pipelines == self.pipeline_count()
            && missing_pipelines == 0
            && matches!(budget, Budget::Unlimited | Budget::Pipelines(0));
        let sync = &self.synced[request.slot as usize].sync;
        let image = RenderedFrame {
            texture,
            pixels,
            probe: if request.probed_pixel.is_some() { probe::read(world, view, request, sync)? } else { None },
            frustum: shadow_view::frustum(world, view, sync, request),
            depth_range,
            pass_times,
            warnings: warnings(self.app.world(), world, request.scene())
                .into_iter()
                .chain(self.normal_lines.warning())
                .collect(),
            missing_pipelines,
            time: is_typical.then_some(time),
        };
        self.synced[request.slot as usize].timing.record(request, time, is_typical);
        self.app.world_mut().resource_mut::<GpuAssets>().sweep();
        request.assets().sweep_meshes();
        Ok(image)
    }

    /// Brings the entities in step with the request. Returns the depth view's range.
    fn arrange(&mut self, request: &RenderRequest) -> Result<Vec2, RenderError> {
        let longest = self.gpu.device().limits().max_texture_dimension_2d;
        if request.size.min_element() == 0 || request.size.max_element() > longest {
            return Err(RenderError::Size { size: request.size, longest });
        }
        self.app.sub_app_mut(RenderApp).world_mut().resource_mut::<ShaderVariants>().compile_mode =
            self.compile_mode(request);
        let world = self.app.world_mut();
        let depth_range = if request.view == View::Depth { views::depth_range(&request.resolved) } else { Vec2::ZERO };
        let shares_pipelines = self.window.is_some() && camera::can_share_pipelines(request);
        let inspection = Inspection {
            view: request.view,
            overlays: if request.probed_pixel.is_some() { default() } else { request.overlays },
            depth_range,
            probed_pixel: request.sampled_pixel(),
            keeps_alpha: request.is_transparent,
            clamps_colors: shares_pipelines
                && request.scene().tone_mapping == ToneMapping::Off
                && request.scene().bloom.is_none(),
        };
        world.insert_resource(inspection);
        world.resource_mut::<ShaderClock>().fixed = Some(request.resolved.time());

        for (slot, root) in SceneSlot::ALL.into_iter().zip(&self.synced) {
            if let Some(mut visibility) = world.get_mut::<Visibility>(root.entity) {
                visibility.set_if_neq(if slot == request.slot { Visibility::Inherited } else { Visibility::Hidden });
            }
        }
        let SyncedScene { entity, sync, .. } = &mut self.synced[request.slot as usize];
        let options = SyncOptions { corners: inspection.needs_corners(), light_range: 1e12, layers: None };
        let nothing = BTreeSet::new();
        let selection = request.outline.as_ref().map_or(&nothing, |outline| &outline.nodes);
        sync.update(world, *entity, &request.resolved, &options, selection);
        let shows_grid = request.shows_grid && request.view == View::Shaded && request.probed_pixel.is_none();
        self.grid.place(world, shows_grid.then_some(&request.scene().camera));
        let baked = request.assets().baked_light(request.scene());
        self.probe_markers.show(world, baked.filter(|_| request.view == View::LightProbes));
        self.normal_lines.follow(world, request);
        shadow_view::ask_for(world, sync, request);

        let mut camera = world.entity_mut(self.camera);
        match request.drawn_outline() {
            Some(_) => camera.insert(OutlinesSelection),
            None => camera.remove::<OutlinesSelection>(),
        };

        camera::apply_camera_settings(world, self.camera, request);
        if shares_pipelines {
            camera::share_pipelines(&mut world.entity_mut(self.camera));
        }
        if self.size != request.size {
            self.size = request.size;
            let target = world.resource_mut::<Assets<Image>>().add(target_image(request.size));
            world.entity_mut(self.camera).insert(RenderTarget::from(target));
        }
        let is_multisampled = request.multisampled && request.probed_pixel.is_none() && request.shadow_map_of.is_none();
        world.entity_mut(self.camera).insert(if is_multisampled { Msaa::Sample4 } else { Msaa::Off });
        Ok(depth_range)
    }

    /// Uploads the first request's meshes and textures beforehand, so that their staging copies are gone when drawing
    /// needs the most memory. New lightmaps need such an update without a camera too.
    fn switch_camera_on(&mut self) -> Result<(), RenderError> {
        let mut waiting = self.app.world_mut().query_filtered::<Entity, With<NextLightmap>>();
        let has_new_lightmaps = waiting.iter(self.app.world()).next().is_some();
        if !has_new_lightmaps && self.app.world().get::<Camera>(self.camera).is_some_and(|camera| camera.is_active) {
            return Ok(());
        }
        self.set_camera_active(false);
        self.app.update();
        self.set_camera_active(true);
        let world = self.app.world_mut();
        lightmaps::insert_waiting(world, &mut waiting);
        world.resource_mut::<CasterChanges>().0 += 1;
        world.resource::<Captures>().invalidate();
        self.gpu.wait()
    }

    fn set_camera_active(&mut self, is_active: bool) {
        if let Some(mut camera) = self.app.world_mut().get_mut::<Camera>(self.camera) {
            camera.is_active = is_active;
        }
    }

    /// Updates until a frame was drawn with nothing missing, which as a rule is the first.
    fn draw_when_ready(&mut self) -> Result<(), RenderError> {
        let mut waiting_since = None;
        loop {
            self.app.update();
            let faults = self.take_faults();
            let has_all = compiling::has_all_pipelines(self.render_world())?;
            faults?;
            if has_all {
                return Ok(());
            }
            if waiting_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE || !system::can_wait() {
                return Err(RenderError::MissingShader);
            }
            system::sleep(Duration::from_millis(1));
        }
    }
}

/// Gives the camera its size. Nothing is drawn into it.
fn target_image(size: UVec2) -> Image {
    let size = Extent3d { width: size.x, height: size.y, depth_or_array_layers: 1 };
    let mut image = Image::new_uninit(size, TextureDimension::D2, app::TARGET_FORMAT, RenderAssetUsages::all());
    image.texture_descriptor.usage |= TextureUsages::RENDER_ATTACHMENT;
    image
}
