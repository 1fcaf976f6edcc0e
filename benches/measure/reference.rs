//! The reference scene, as a scene file and in `StandardMaterial`.

use std::time::Instant;

use bevy::camera::{RenderTarget, ShadowLodOrigin};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::{CascadeShadowConfigBuilder, DirectionalLightShadowMap, ShadowFilteringMethod};
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::render_resource::{PollType, TextureFormat};
use bevy::render::renderer::RenderDevice;
use phongsmith::{PhongMaterial, PhongSceneRoot, PhongsmithPlugin};

use crate::{Outcome, median};

pub(crate) fn write_scene(small_lamps: u32) -> Outcome {
    let ball = |index: i32| {
        format!(
            "(transform: (translation: ({}, 0.7, {})), mesh: (source: Sphere(radius: 0.7, sectors: 64, rings: 32), material: \"m\")),",
            index % 5 * 2 - 4,
            index / 5 * 2 - 4
        )
    };
    let lamp = |x: i32| format!("(transform: (translation: ({x}, 4, 3)), light: (kind: Point, intensity: 0.3)),");
    // The small local lights cover the floor among the balls, about five to a point.
    let (side, range) = ((small_lamps as f32).sqrt().ceil() as u32, 18.0 / (small_lamps as f32).sqrt());
    let small = |index: u32| {
        let [x, z] = [index % side, index / side].map(|step| 14.0 * (step as f32 + 0.5) / side as f32 - 7.0);
        format!(
            "(transform: (translation: ({x}, {}, {z})), light: (kind: Point, intensity: 0.05, range: {range})),",
            range / 4.0
        )
    };
    let nodes: String = (0..25).map(ball).chain([-4, 4].map(lamp)).chain((0..small_lamps).map(small)).collect();
    image::RgbImage::from_fn(1024, 1024, |x, y| image::Rgb([(x ^ y) as u8, (x / 4) as u8, (y / 4) as u8]))
        .save("texture.png")?;
    // The sun shines from (5, 6, 2).
    let text = format!(
        "Scene(version: 1, camera: (position: (0, 6, 7)), shadows: (size: 1024, filter: Hard),
            materials: {{\"m\": (highlight: Blinn, diffuse_map: (source: File(\"texture.png\")))}},
            nodes: [{nodes} (mesh: (source: Plane(size: (40, 40)), material: \"m\")),
                (transform: (rotation: (-48.09, 68.2, 0)), light: (intensity: 0.6, shadows: true))])"
    );
    Ok(std::fs::write("reference.scene.ron", text)?)
}

pub(crate) fn windowless_game() -> Outcome<App> {
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: None, exit_condition: bevy::window::ExitCondition::DontExit, ..default() })
        .set(AssetPlugin {
            file_path: std::env::current_dir()?.to_string_lossy().into(),
            watch_for_changes_override: Some(false),
            ..default()
        })
        .set(RenderPlugin { synchronous_pipeline_compilation: true, ..default() })
        .disable::<bevy::winit::WinitPlugin>()
        .disable::<bevy::log::LogPlugin>()
        .disable::<bevy::render::pipelined_rendering::PipelinedRenderingPlugin>();
    let mut app = App::new();
    app.add_plugins((plugins, PhongsmithPlugin)).insert_resource(DirectionalLightShadowMap { size: 1024 });
    app.finish();
    app.cleanup();
    Ok(app)
}

/// Loads the scene file and swaps its material, so that meshes, mips and lights are the very same.
pub(crate) fn standard_frame() -> Outcome<f64> {
    let mut app = windowless_game()?;
    let scene = app.world().load_asset("reference.scene.ron");
    app.world_mut().spawn(PhongSceneRoot(scene));
    let texture = loop {
        app.update();
        if let Some(texture) = app
            .world()
            .resource::<Assets<PhongMaterial>>()
            .iter()
            .find_map(|(_, material)| material.diffuse_map.clone())
        {
            break texture;
        }
    };

    let world = app.world_mut();
    let material: Handle<StandardMaterial> = world.add_asset(texture);
    for entity in world.query_filtered::<Entity, With<Mesh3d>>().iter(world).collect::<Vec<_>>() {
        world.entity_mut(entity).remove::<MeshMaterial3d<PhongMaterial>>().insert(MeshMaterial3d(material.clone()));
    }
    let sun = world.query_filtered::<Entity, With<DirectionalLight>>().single(world)?;
    world
        .entity_mut(sun)
        .insert(CascadeShadowConfigBuilder { num_cascades: 1, maximum_distance: 40.0, ..default() }.build());
    let target: Handle<Image> =
        world.add_asset(Image::new_target_texture(1280, 720, TextureFormat::Rgba8UnormSrgb, None));
    let plain =
        (Msaa::Off, Tonemapping::None, DebandDither::Disabled, ShadowFilteringMethod::Hardware2x2, ShadowLodOrigin);
    world.spawn((
        Camera3d::default(),
        RenderTarget::from(target),
        plain,
        Transform::from_xyz(0.0, 6.0, 7.0).looking_at(Vec3::ZERO, Vec3::Y),
    ));

    let mut frame = |_| -> Outcome<f64> {
        // Otherwise the plugin would keep the shadow map.
        let world = app.world_mut();
        world.query_filtered::<&mut Transform, With<Mesh3d>>().iter_mut(world).for_each(|mut own| own.set_changed());
        let start = Instant::now();
        app.update();
        app.world().resource::<RenderDevice>().poll(PollType::wait_indefinitely())?;
        Ok(start.elapsed().as_secs_f64() * 1e3)
    };
    // The first frames compile the pipelines.
    Ok(median((0..11).map(&mut frame).collect::<Outcome<Vec<_>>>()?.split_off(4)))
}
