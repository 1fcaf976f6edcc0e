//! 10,000 moving objects with 1,000 materials, 100 textures and a shadow, in a game.

use std::time::Instant;

use bevy::camera::RenderTarget;
use bevy::core_pipeline::core_3d::Opaque3d;
use bevy::light::CascadeShadowConfigBuilder;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::render_phase::ViewBinnedRenderPhases;
use bevy::render::render_resource::{Extent3d, PollType, TextureDimension, TextureFormat};
use bevy::render::renderer::RenderDevice;
use phongsmith::PhongMaterial;

use crate::{Outcome, median, print_row, reference};

/// The milliseconds until a frame is handed to the driver, and its draw calls.
fn frame<M: Material>(material: impl Fn(Color, Handle<Image>) -> M) -> Outcome<[f64; 2]> {
    let mut app = reference::windowless_game()?;
    let world = app.world_mut();
    let mesh: Handle<Mesh> = world.add_asset(Cuboid::from_length(0.5));
    let texture = |shade: u8| {
        let size = Extent3d { width: 64, height: 64, depth_or_array_layers: 1 };
        Image::new_fill(size, TextureDimension::D2, &[shade; 4], TextureFormat::Rgba8UnormSrgb, default())
    };
    let textures: Vec<Handle<Image>> = (156..=255).map(|shade| world.add_asset(texture(shade))).collect();
    let color = |index: usize| Color::hsl(0.36 * index as f32, 1.0, 0.5);
    let materials: Vec<Handle<M>> =
        (0..1000).map(|index| world.add_asset(material(color(index), textures[index % 100].clone()))).collect();
    for (index, material) in materials.iter().cycle().take(10_000).enumerate() {
        let place = Transform::from_xyz((index % 100) as f32 - 50.0, (index / 100) as f32 - 50.0, -150.0);
        world.spawn((Mesh3d(mesh.clone()), MeshMaterial3d(material.clone()), place));
    }
    let target: Handle<Image> =
        world.add_asset(Image::new_target_texture(256, 256, TextureFormat::Rgba8UnormSrgb, None));
    world.spawn((Camera3d::default(), RenderTarget::from(target), Msaa::Off));
    let one_map = CascadeShadowConfigBuilder { num_cascades: 1, maximum_distance: 200.0, ..default() };
    world.spawn((DirectionalLight { shadow_maps_enabled: true, ..default() }, one_map.build()));

    let mut times = Vec::new();
    for _ in 0..25 {
        let world = app.world_mut();
        world.query_filtered::<&mut Transform, With<Mesh3d>>().iter_mut(world).for_each(|mut own| own.rotate_y(0.1));
        let start = Instant::now();
        app.update();
        times.push(start.elapsed().as_secs_f64() * 1e3);
        app.world().resource::<RenderDevice>().poll(PollType::wait_indefinitely())?;
    }
    let phases = app.sub_app(RenderApp).world().resource::<ViewBinnedRenderPhases<Opaque3d>>();
    let draws: usize =
        phases.values().map(|phase| phase.multidrawable_meshes.len() + phase.batchable_meshes.len()).sum();
    Ok([median(times.split_off(10)), draws as f64])
}

pub(crate) fn measure() -> Outcome {
    let ours = frame(|color, texture| PhongMaterial { diffuse_map: Some(texture), ..color.into() })?;
    let theirs = frame(|color, texture| StandardMaterial { base_color_texture: Some(texture), ..color.into() })?;
    print_row("10,000 moving objects, CPU time", "ms", ours[0], Some(("StandardMaterial", theirs[0])));
    print_row("  its draw calls", "", ours[1], Some(("StandardMaterial", theirs[1])));
    Ok(())
}
