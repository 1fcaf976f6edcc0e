//! An animated model in a game, as our scene and through Bevy's own glTF loader.

use std::time::Instant;

use bevy::camera::RenderTarget;
use bevy::prelude::*;
use bevy::render::render_resource::{PollType, TextureFormat};
use bevy::render::renderer::RenderDevice;
use phongsmith::{PhongScene, PhongSceneRoot};

use crate::{Outcome, median, print_row, reference};

const COUNT: usize = 500;

fn place(index: usize) -> Vec3 {
    vec3((index % 25) as f32 - 12.0, (index / 25) as f32 - 10.0, 0.0) * 100.0
}

fn load<A: Asset>(app: &mut App, path: &'static str) -> Outcome<Handle<A>> {
    let handle: Handle<A> = app.world().load_asset(path);
    while !app.world().resource::<AssetServer>().is_loaded_with_dependencies(&handle) {
        if app.world().resource::<AssetServer>().load_state(&handle).is_failed() {
            return Err(format!("{path} could not be loaded").into());
        }
        app.world_mut().run_schedule(PreUpdate);
        std::thread::sleep(std::time::Duration::from_micros(200));
    }
    Ok(handle)
}

/// The milliseconds until a frame is handed to the driver.
fn frame(app: &mut App) -> Outcome<f64> {
    let world = app.world_mut();
    let target: Handle<Image> =
        world.add_asset(Image::new_target_texture(256, 256, TextureFormat::Rgba8UnormSrgb, None));
    let lens = Projection::from(PerspectiveProjection { far: 1e4, ..default() });
    world.spawn((
        Camera3d::default(),
        lens,
        Transform::from_xyz(0.0, 0.0, 4000.0),
        RenderTarget::from(target),
        Msaa::Off,
    ));
    world.spawn(DirectionalLight::default());
    let mut times = Vec::new();
    for _ in 0..30 {
        let start = Instant::now();
        app.update();
        times.push(start.elapsed().as_secs_f64() * 1e3);
        app.world().resource::<RenderDevice>().poll(PollType::wait_indefinitely())?;
    }
    Ok(median(times.split_off(10)))
}

/// The milliseconds of opening one, and of a frame of many.
fn ours() -> Outcome<[f64; 2]> {
    let (mut app, start) = (reference::windowless_game()?, Instant::now());
    load::<PhongScene>(&mut app, "one.scene.ron")?;
    let opening = start.elapsed().as_secs_f64() * 1e3;
    let scene = load(&mut app, "many.scene.ron")?;
    app.world_mut().spawn(PhongSceneRoot(scene));
    Ok([opening, frame(&mut app)?])
}

/// Bevy spawns a glTF scene by reflection, and this build does not register types by itself.
fn register_scene_types(app: &mut App) {
    use bevy::animation::{AnimatedBy, AnimationTargetId};
    use bevy::camera::primitives::Aabb;
    use bevy::camera::visibility::{DynamicSkinnedMeshBounds, VisibilityClass};
    use bevy::gltf::{GltfMaterialName, GltfMeshName, GltfSceneName};
    use bevy::mesh::skinning::SkinnedMesh;

    app.register_type::<(Name, ChildOf, Children, Transform, GlobalTransform, TransformTreeChanged)>()
        .register_type::<(Visibility, InheritedVisibility, ViewVisibility, VisibilityClass, Aabb)>()
        .register_type::<(Mesh3d, MeshMaterial3d<StandardMaterial>, SkinnedMesh, DynamicSkinnedMeshBounds)>()
        .register_type::<(AnimationPlayer, AnimatedBy, AnimationTargetId)>()
        .register_type::<(GltfSceneName, GltfMeshName, GltfMaterialName)>();
}

fn theirs() -> Outcome<[f64; 2]> {
    let mut app = reference::windowless_game()?;
    register_scene_types(&mut app);
    let start = Instant::now();
    let model = load::<Gltf>(&mut app, "character.glb")?;
    let opening = start.elapsed().as_secs_f64() * 1e3;
    let model = app.world().resource::<Assets<Gltf>>().get(&model).ok_or("the model is gone")?;
    let (scene, clip) = model.scenes.first().cloned().zip(model.animations.first().cloned()).ok_or("it has no clip")?;
    let (graph, clip) = AnimationGraph::from_clip(clip);
    let graph = AnimationGraphHandle(app.world_mut().add_asset(graph));
    for index in 0..COUNT {
        app.world_mut().spawn((WorldAssetRoot(scene.clone()), Transform::from_translation(place(index))));
    }
    (0..3).for_each(|_| app.update());
    let world = app.world_mut();
    for entity in world.query_filtered::<Entity, With<AnimationPlayer>>().iter(world).collect::<Vec<_>>() {
        let mut player = AnimationPlayer::default();
        player.play(clip).repeat();
        world.entity_mut(entity).insert((player, graph.clone()));
    }
    Ok([opening, frame(&mut app)?])
}

/// `models` are the paths of GLB files with clips.
pub(crate) fn measure(models: &[std::path::PathBuf]) -> Outcome {
    let instance = |index: usize| {
        format!(
            "(transform: (translation: {:?}), instance: (source: \"character.glb\"), animation: ()),",
            <(f32, f32, f32)>::from(place(index))
        )
    };
    for (name, count) in [("one", 1), ("many", COUNT)] {
        let nodes: String = (0..count).map(instance).collect();
        std::fs::write(format!("{name}.scene.ron"), format!("Scene(version: 1, nodes: [{nodes}])"))?;
    }
    for model in models {
        std::fs::write("character.glb", std::fs::read(model)?)?;
        let turns = (0..3).map(|_| Ok([ours()?, theirs()?])).collect::<Outcome<Vec<_>>>()?;
        let name = model.file_name().unwrap_or_default().to_string_lossy();
        for (index, work) in
            [format!("Opening {name}"), format!("  {COUNT} of it playing, CPU time")].iter().enumerate()
        {
            let [ours, theirs] = [0, 1].map(|side| median(turns.iter().map(|turn| turn[side][index]).collect()));
            print_row(work, "ms", ours, Some(("Bevy's loader", theirs)));
        }
    }
    Ok(())
}
