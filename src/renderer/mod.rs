//! Draws pictures of documents, in a Bevy app of its own that has no window.
//!
//! `phongsmith render` and the editor's viewport, thumbnails and probe are all shots taken here. The editor runs it on
//! another thread, so a slow frame or a compiling pipeline never holds up a menu.

mod device;
mod grid;
mod outline;
pub(crate) mod probe;
mod shadow_view;
mod views;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use bevy::camera::{RenderTarget, ShadowLodOrigin};
use bevy::light::cluster::ClusterConfig;
use bevy::prelude::*;
use bevy::render::render_resource::TextureFormat;
use bevy::render::sync_world::RenderEntity;
pub(crate) use device::{explain_start_failure, gpu_settings, run_single_threaded};
pub(crate) use probe::Probe;
pub(crate) use shadow_view::LightFrustum;

use crate::formats::contain_panics;
use crate::library::Library;
use crate::material::inspection::Inspection;
pub(crate) use crate::material::inspection::View;
use crate::material::shaders;
use crate::scene::{NodeId, Scene, ToneMapping};
use crate::stage::{GpuAssets, Options, Stage, look};

/// Documents whose entities stay alive between shots, so that going back and forth costs little.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum StageSlot {
    #[default]
    Main,
    Comparison,
    Thumbnail,
}

/// All that decides a picture.
#[derive(Clone, Default)]
pub(crate) struct Shot {
    pub(crate) scene: Arc<Scene>,
    pub(crate) library: Arc<Library>,
    pub(crate) slot: StageSlot,
    pub(crate) size: UVec2,
    pub(crate) multisampled: bool,
    pub(crate) view: View,
    /// Nodes to outline. None outside the editor.
    pub(crate) selection: Option<BTreeSet<NodeId>>,
    pub(crate) shows_grid: bool,
    pub(crate) probed_pixel: Option<UVec2>,
    /// Shows this light's shadow map in place of the scene.
    pub(crate) shadow_map_of: Option<NodeId>,
}

pub(crate) struct Picture {
    /// sRGB, with an alpha of 255.
    pub(crate) pixels: image::RgbaImage,
    /// What the probed pixel shows, unless that is the background.
    pub(crate) probe: Option<Probe>,
    /// What the shown shadow map covers; none if its light has no map.
    pub(crate) frustum: Option<LightFrustum>,
    /// The distances that the depth view shows as white and black.
    pub(crate) depth_range: Vec2,
    /// How long it took; none if pipelines were compiled for it, as that says nothing about the next frame.
    pub(crate) time: Option<Duration>,
}

pub(crate) struct Renderer {
    app: App,
    camera: Entity,
    stages: Vec<(Entity, Stage)>,
    grid: grid::Grid,
    size: UVec2,
}

impl Renderer {
    pub(crate) fn new() -> Result<Self, String> {
        let mut app = device::create_app()?;
        let world = app.world_mut();
        let camera = Camera { is_active: false, ..default() };
        let camera = world.spawn((Camera3d::default(), camera, ClusterConfig::None, ShadowLodOrigin)).id();
        let stages =
            (0..3).map(|_| (world.spawn((Transform::default(), Visibility::Hidden)).id(), Stage::default())).collect();
        let grid = grid::Grid::spawn(world);
        let mut renderer = Self { app, camera, stages, grid, size: UVec2::ZERO };
        // Bevy's own shaders load over the first few updates.
        renderer.draw_when_ready()?;
        Ok(renderer)
    }

    pub(crate) fn replace_shader(&mut self, name: &str, source: String) {
        shaders::set(&mut self.app.world_mut().resource_mut::<Assets<Shader>>(), name, source);
    }

    pub(crate) fn render(&mut self, shot: &Shot) -> Result<Picture, String> {
        contain_panics(|| {
            let (start, pipelines) = (Instant::now(), device::pipeline_count(&self.app));
            let depth_range = self.arrange(shot)?;
            self.switch_camera_on()?;
            self.draw_when_ready()?;
            let view = self
                .app
                .world()
                .get::<RenderEntity>(self.camera)
                .map(RenderEntity::id)
                .ok_or("the camera was not drawn")?;
            let mut pixels = device::read_picture(&self.app, view)?;
            outline::finish(&mut pixels, shot.selection.as_ref().is_some_and(|selection| !selection.is_empty()));
            let stage = &self.stages[shot.slot as usize].1;
            let probe = shot.probed_pixel.map(|_| probe::read(&self.app, shot, stage)).transpose()?.flatten();
            let frustum = shadow_view::frustum(&self.app, view, stage, shot);
            self.app.world_mut().resource_mut::<GpuAssets>().sweep();
            shot.library.sweep_shapes();
            Ok(Picture {
                pixels,
                probe,
                frustum,
                depth_range,
                time: (pipelines == device::pipeline_count(&self.app)).then(|| start.elapsed()),
            })
        })
    }

    /// Draws the last shot again, shadow maps included, and waits for the GPU to finish.
    pub(crate) fn time_frame(&mut self) -> Result<Duration, String> {
        let start = Instant::now();
        self.draw_when_ready()?;
        device::wait(&self.app).map(|()| start.elapsed())
    }

    /// Brings the entities in step with the shot. Returns the depth view's range.
    fn arrange(&mut self, shot: &Shot) -> Result<Vec2, String> {
        let longest = device::longest_side(&self.app);
        if shot.size.min_element() == 0 || shot.size.max_element() > longest {
            return Err(format!(
                "a picture of {}x{} cannot be drawn; this GPU allows 1 to {longest} pixels a side",
                shot.size.x, shot.size.y
            ));
        }
        let world = self.app.world_mut();
        let depth_range =
            if shot.view == View::Depth { views::depth_range(&shot.scene, &shot.library) } else { Vec2::ZERO };
        let inspection = Inspection {
            view: shot.view,
            depth_range,
            probed_pixel: shot.probed_pixel,
            marks_selection: shot.selection.is_some(),
        };
        world.insert_resource(inspection);

        for (slot, (root, _)) in self.stages.iter().enumerate() {
            let wanted = if slot == shot.slot as usize { Visibility::Inherited } else { Visibility::Hidden };
            if let Some(mut visibility) = world.get_mut::<Visibility>(*root) {
                visibility.set_if_neq(wanted);
            }
        }
        let (root, stage) = &mut self.stages[shot.slot as usize];
        let options = Options { corners: inspection.needs_corners(), light_range: 1e12, layers: None };
        stage.update(
            world,
            *root,
            (&shot.scene, &shot.library),
            &options,
            shot.selection.as_ref().unwrap_or(&BTreeSet::new()),
        );
        self.grid.place(
            world,
            (shot.shows_grid && shot.view == View::Shaded && shot.probed_pixel.is_none()).then_some(&shot.scene.camera),
        );
        shadow_view::request(world, stage, shot);

        let is_plain = shot.view != View::Shaded || shot.shadow_map_of.is_some();
        let plain = is_plain.then(|| {
            let mut plain =
                Scene { background: Vec3::ZERO, tone_mapping: ToneMapping::Off, ..Scene::clone(&shot.scene) };
            plain.environment.iter_mut().for_each(|sky| sky.visible = false);
            plain
        });
        look::apply(world, self.camera, plain.as_ref().unwrap_or(&shot.scene), &shot.library);
        if std::mem::replace(&mut self.size, shot.size) != shot.size {
            let target = world
                .resource_mut::<Assets<Image>>()
                .add(device::target_image(shot.size, TextureFormat::Rgba8UnormSrgb));
            world.entity_mut(self.camera).insert(RenderTarget::from(target));
        }
        let is_multisampled = shot.multisampled && shot.probed_pixel.is_none() && shot.shadow_map_of.is_none();
        world.entity_mut(self.camera).insert(if is_multisampled { Msaa::Sample4 } else { Msaa::Off });
        // Bevy points a lamp's shadow pass at the new texture only when the lamp has changed, though any other lamp,
        // or a change of size, makes it take a new texture.
        world.query::<&mut PointLight>().iter_mut(world).for_each(|mut light| light.set_changed());
        world.query::<&mut SpotLight>().iter_mut(world).for_each(|mut light| light.set_changed());
        Ok(depth_range)
    }

    /// Uploads the first shot's meshes and pictures beforehand, so that their staging copies are gone when drawing
    /// needs the most memory.
    fn switch_camera_on(&mut self) -> Result<(), String> {
        if self.app.world().get::<Camera>(self.camera).is_some_and(|camera| !camera.is_active) {
            self.app.update();
            device::wait(&self.app)?;
            self.app
                .world_mut()
                .get_mut::<Camera>(self.camera)
                .into_iter()
                .for_each(|mut camera| camera.is_active = true);
        }
        Ok(())
    }

    /// Updates until a frame was drawn with nothing missing, which as a rule is the first.
    fn draw_when_ready(&mut self) -> Result<(), String> {
        let mut waiting_since = None;
        loop {
            self.app.update();
            let Some(what) = device::waiting_for(&mut self.app)? else { return Ok(()) };
            // Pipelines compile within the update, so only a shader import that never comes takes this long.
            if waiting_since.get_or_insert_with(Instant::now).elapsed() > Duration::from_secs(30) {
                return Err(format!("drawing waits in vain for {what}"));
            }
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

#[cfg(test)]
mod tests;
