//! The library in a Bevy app with Bevy's own defaults, drawing into an image.

mod baked_light;
#[expect(dead_code, reason = "its main opens a window")]
#[path = "../../../examples/convert_gltf.rs"]
mod convert_gltf_example;
#[expect(dead_code, reason = "its main opens a window")]
#[path = "../../../examples/custom_shader.rs"]
mod custom_shader_example;
mod indirect;
mod looks;
mod material;
#[expect(dead_code, reason = "its main opens a window")]
#[path = "../../../examples/material.rs"]
mod material_example;
mod motion;
mod reloading;
#[expect(dead_code, reason = "its main opens a window")]
#[path = "../../../examples/scene.rs"]
mod scene_example;
mod scenes;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use bevy::camera::RenderTarget;
use bevy::prelude::*;
use bevy::render::error_handler::RenderErrorHandler;
use bevy::render::render_resource::{CachedPipelineState, PipelineCache, TextureFormat};
use bevy::render::view::screenshot::{Screenshot, ScreenshotCaptured};
use bevy::render::{Render, RenderApp, RenderSystems};

use crate::*;

const SIZE: UVec2 = UVec2::new(160, 100);

pub(crate) struct Game {
    app: App,
    target: Handle<Image>,
    pipelines: Arc<Mutex<Pipelines>>,
}

/// What the render thread has seen of the pipelines, which compile in the background.
#[derive(Default)]
struct Pipelines {
    /// For how many frames in a row all have been ready.
    ready_for: u32,
    error: Option<String>,
}

impl Pipelines {
    fn look_at(&mut self, cache: &PipelineCache) {
        let is_ready = cache.pipelines().all(|pipeline| match &pipeline.state {
            CachedPipelineState::Err(bevy::shader::ShaderCacheError::ProcessShaderError(error)) => {
                self.error = Some(format!("{error:?}"));
                false
            }
            state => matches!(state, CachedPipelineState::Ok(_)),
        });
        self.ready_for = if is_ready { self.ready_for + 1 } else { 0 };
    }
}

impl Game {
    pub(crate) fn new<M>(assets: &Path, game: impl bevy::app::Plugins<M>) -> Self {
        let plugins = DefaultPlugins
            .set(WindowPlugin {
                primary_window: None,
                exit_condition: bevy::window::ExitCondition::DontExit,
                ..default()
            })
            .set(AssetPlugin { file_path: std::path::absolute(assets).unwrap().to_string_lossy().into(), ..default() })
            .disable::<bevy::winit::WinitPlugin>()
            .disable::<bevy::log::LogPlugin>()
            .disable::<bevy::app::TerminalCtrlCHandlerPlugin>();
        let mut app = App::new();
        app.add_plugins(plugins).add_plugins(game);
        let target = app.world_mut().resource_mut::<Assets<Image>>().add(Image::new_target_texture(
            SIZE.x,
            SIZE.y,
            TextureFormat::Rgba8UnormSrgb,
            None,
        ));
        let aimed = RenderTarget::from(target.clone());
        app.add_observer(move |camera: On<Add, Camera3d>, mut commands: Commands| {
            commands.entity(camera.entity).insert((aimed.clone(), bevy::camera::ShadowLodOrigin));
        });
        let pipelines = Arc::new(Mutex::new(Pipelines::default()));
        let seen = pipelines.clone();
        let look = move |cache: Res<PipelineCache>| seen.lock().unwrap().look_at(&cache);
        app.sub_app_mut(RenderApp).add_systems(Render, look.in_set(RenderSystems::Cleanup));
        app.insert_resource(RenderErrorHandler(|error, _, _| panic!("the GPU refused something: {error:?}")));
        app.finish();
        app.cleanup();
        Self { app, target, pipelines }
    }

    pub(crate) fn world(&mut self) -> &mut World {
        self.app.world_mut()
    }

    pub(crate) fn count<C: Component>(&mut self) -> usize {
        self.world().query::<&C>().iter(self.app.world()).count()
    }

    #[track_caller]
    pub(crate) fn run_until(&mut self, mut is_done: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        loop {
            self.app.update();
            assert_eq!(self.app.should_exit(), None);
            if is_done(self) {
                return;
            }
            assert!(start.elapsed() < Duration::from_secs(120), "waited in vain");
        }
    }

    /// The image, once all pipelines have been ready for some frames.
    #[track_caller]
    pub(crate) fn frame(&mut self) -> image::RgbImage {
        self.pipelines.lock().unwrap().ready_for = 0;
        self.run_until(|game| {
            let pipelines = game.pipelines.lock().unwrap();
            assert_eq!(pipelines.error, None);
            pipelines.ready_for > 5
        });
        let (taken, screenshot) = (Arc::new(Mutex::new(None)), Screenshot::image(self.target.clone()));
        let slot = taken.clone();
        self.world()
            .spawn(screenshot)
            .observe(move |captured: On<ScreenshotCaptured>| *slot.lock().unwrap() = Some(captured.image.clone()));
        self.run_until(|_| taken.lock().unwrap().is_some());
        taken.lock().unwrap().take().unwrap().try_into_dynamic().unwrap().into_rgb8()
    }

    /// The pixel at which the game's camera sees a point.
    fn at(&mut self, frame: &image::RgbImage, point: Vec3) -> [u8; 3] {
        let mut cameras = self.world().query::<(&Camera, &GlobalTransform)>();
        let (camera, place) = cameras.iter(self.app.world()).max_by_key(|(camera, _)| camera.order).unwrap();
        let pixel = camera.world_to_viewport(place, point).unwrap();
        frame[(pixel.x as u32, pixel.y as u32)].0
    }
}

#[test]
fn the_scene_example_equals_the_programs_render() {
    let mut game = Game::new("assets".as_ref(), scene_example::game);
    game.run_until(|game| game.count::<Mesh3d>() > 0);
    let folder = Folder::new();
    folder.copy_from("assets");
    // Where two alpha masks overlap, the samples that lavapipe keeps depend on which of them is drawn first.
    let mut names = game.world().query::<(Entity, &Name)>();
    let (leaves, _) = names.iter(game.world()).find(|(_, name)| name.as_str() == "Inner leaves").unwrap();
    game.world().entity_mut(leaves).insert(Visibility::Hidden);
    let hidden = folder.read("showcase.scene.ron").replace("\"Inner leaves\",", "\"Inner leaves\", visible: false,");
    folder.write("hidden.scene.ron", hidden);
    assert_eq!(differing(&game.frame(), &folder.render("hidden.scene.ron", "--size 160x100 --samples 4"), 1), 0.0);

    game.world().entity_mut(leaves).insert(Visibility::Inherited);
    let mut cameras = game.world().query_filtered::<&mut Msaa, With<phongsmith::PhongSceneLook>>();
    *cameras.single_mut(game.world()).unwrap() = Msaa::Off;
    assert_eq!(differing(&game.frame(), &folder.render("showcase.scene.ron", "--size 160x100 --samples 1"), 1), 0.0);
}

#[test]
fn in_the_material_example_matte_surfaces_match_and_each_shadows_the_other() {
    let mut game = Game::new("assets".as_ref(), material_example::game);
    let frame = game.frame();
    let [phong, standard] = [-1.5, 1.5].map(|x| [0.0, 1.2].map(|z| game.at(&frame, Vec3::new(x, 0.0, z))));
    assert_near(phong[1], standard[1], 4);
    assert_near(phong[0], standard[0], 6);
    assert!(phong[0][0] < phong[1][0] / 2 && standard[0][0] < standard[1][0] / 2, "{phong:?} {standard:?}");
}

#[test]
fn the_gltf_example_draws_only_with_phong() {
    let mut game = Game::new("assets".as_ref(), convert_gltf_example::game);
    game.run_until(|game| game.count::<MeshMaterial3d<phongsmith::PhongMaterial>>() == 1);
    let frame = game.frame();
    let [red, green, blue] = game.at(&frame, Vec3::new(0.0, 0.2, 0.5));
    assert!(
        green > blue && blue > red + 30 && game.count::<MeshMaterial3d<StandardMaterial>>() == 0,
        "{red} {green} {blue}"
    );
}

#[test]
fn the_custom_shader_example_imports_our_functions() {
    let mut game = Game::new("assets".as_ref(), custom_shader_example::game);
    let frame = game.frame();
    for (degrees, stripe) in [(-15f32, 1.0), (15.0, 0.0)] {
        let (sin, cos) = degrees.to_radians().sin_cos();
        assert_near(game.at(&frame, Vec3::new(sin, 0.0, cos)), [stripe, cos.powi(8), 0.2].map(srgb_byte), 4);
    }
}
