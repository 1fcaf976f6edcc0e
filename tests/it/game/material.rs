use std::f32::consts::PI;

use bevy::camera::visibility::RenderLayers;
use bevy::camera::{Exposure, Hdr, ScalingMode, Viewport};
use bevy::core_pipeline::prepass::{DepthPrepass, MotionVectorPrepass, NormalPrepass};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::mesh::VertexAttributeValues;
use bevy::mesh::morph::{MeshMorphWeights, MorphAttributes};
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use phongsmith::{PhongMaterial, PhongPlugin};

use super::*;

/// A camera that sees 3.2 by 2 units around the origin, along −Z, with nothing between the formula and the pixel.
fn camera() -> impl Bundle {
    let lens = OrthographicProjection {
        scaling_mode: ScalingMode::FixedVertical { viewport_height: 2.0 },
        ..OrthographicProjection::default_3d()
    };
    (
        Camera3d::default(),
        Projection::from(lens),
        Transform::from_xyz(0.0, 0.0, 5.0),
        Tonemapping::None,
        DebandDither::Disabled,
    )
}

fn dark_game() -> Game {
    Game::new("assets".as_ref(), |app: &mut App| {
        app.add_plugins(PhongPlugin)
            .insert_resource(GlobalAmbientLight::NONE)
            .insert_resource(ClearColor(Color::BLACK));
    })
}

fn matte() -> PhongMaterial {
    PhongMaterial { specular: Color::BLACK, ..Color::linear_rgb(0.8, 0.4, 0.2).into() }
}

fn spawn(game: &mut Game, mesh: impl Into<Mesh>, material: PhongMaterial, more: impl Bundle) -> Entity {
    let world = game.world();
    let handles = (Mesh3d(world.add_asset(mesh.into())), MeshMaterial3d::<PhongMaterial>(world.add_asset(material)));
    world.spawn((handles, more)).id()
}

/// What `matte` returns of so many lux at the default exposure.
fn lit(lux: f32) -> Vec3 {
    Vec3::new(0.8, 0.4, 0.2) * lux / PI * Exposure::default().exposure()
}

fn bytes(color: Vec3) -> [u8; 3] {
    color.to_array().map(srgb_byte)
}

#[test]
fn the_cameras_settings_are_respected() {
    let mut game = dark_game();
    spawn(&mut game, Rectangle::new(2.0, 2.0), PhongMaterial { alpha_mode: AlphaMode::Mask(0.5), ..matte() }, ());
    game.world().spawn(DirectionalLight { illuminance: 2000.0, ..default() });
    let mut seen_with = |settings: &dyn Fn(&mut EntityWorldMut)| {
        let mut camera = game.world().spawn(camera());
        settings(&mut camera);
        let (camera, pixel) = (camera.id(), game.frame()[(80, 50)].0);
        game.world().despawn(camera);
        pixel
    };
    let plain = lit(2000.0);
    assert_near(seen_with(&|camera| _ = camera.insert(Msaa::Off)), bytes(plain), 1);
    assert_near(
        seen_with(&|camera| _ = camera.insert((DepthPrepass, NormalPrepass, MotionVectorPrepass))),
        bytes(plain),
        1,
    );
    assert_near(
        seen_with(&|camera| _ = camera.insert((DepthPrepass, Exposure { ev100: Exposure::default().ev100 + 1.0 }))),
        bytes(plain / 2.0),
        1,
    );
    assert_near(seen_with(&|camera| _ = camera.insert(Tonemapping::Reinhard)), bytes(plain / (1.0 + plain)), 1);
    assert_near(seen_with(&|camera| _ = camera.insert((Hdr, Tonemapping::Reinhard))), bytes(plain / (1.0 + plain)), 1);
    let fog = DistanceFog {
        color: Color::linear_rgb(0.0, 0.0, 1.0),
        falloff: FogFalloff::Linear { start: 0.0, end: 10.0 },
        ..default()
    };
    assert_near(seen_with(&|camera| _ = camera.insert(fog.clone())), bytes(plain.midpoint(Vec3::Z)), 1);
}

#[test]
fn bevys_lights_are_as_bright_as_on_a_standard_material() {
    let mut game = dark_game();
    game.world().spawn(camera());
    spawn(&mut game, Rectangle::new(1.6, 2.0), matte(), Transform::from_xyz(-0.8, 0.0, 0.0));
    // At this roughness and these angles, Burley's diffuse term is Lambert's.
    let standard =
        StandardMaterial { perceptual_roughness: 0.5, reflectance: 0.0, ..Color::linear_rgb(0.8, 0.4, 0.2).into() };
    let handles = (
        Mesh3d(game.world().add_asset(Rectangle::new(1.6, 2.0))),
        MeshMaterial3d::<StandardMaterial>(game.world().add_asset(standard)),
    );
    game.world().spawn((handles, Transform::from_xyz(0.8, 0.0, 0.0)));
    game.world()
        .spawn((PointLight { intensity: 40_000.0, range: 4.0, ..default() }, Transform::from_xyz(0.0, 0.5, 2.0)));
    game.world().spawn((
        SpotLight { intensity: 80_000.0, inner_angle: 0.1, outer_angle: 0.5, ..default() },
        Transform::from_xyz(0.0, -0.3, 2.0),
    ));
    let frame = game.frame();
    for (x, y) in [(70, 20), (75, 65), (50, 60), (20, 40)] {
        assert!(frame[(x, y)][0] > 60);
        assert_near(frame[(x, y)].0, frame[(159 - x, y)].0, 2);
    }
}

#[test]
fn each_camera_sees_its_own_layers_lights() {
    let mut game = dark_game();
    spawn(&mut game, Rectangle::new(4.0, 4.0), matte(), RenderLayers::from_layers(&[0, 1]));
    for (layer, illuminance) in [(0, 600.0), (1, 2400.0)] {
        let viewport = Viewport {
            physical_position: UVec2::new(80 * layer as u32, 0),
            physical_size: UVec2::new(80, 100),
            ..default()
        };
        game.world().spawn((
            camera(),
            Camera { viewport: Some(viewport), order: layer as isize, ..default() },
            RenderLayers::layer(layer),
        ));
        game.world().spawn((
            DirectionalLight { illuminance, shadow_maps_enabled: true, ..default() },
            RenderLayers::layer(layer),
        ));
    }
    let frame = game.frame();
    assert_near(frame[(40, 50)].0, bytes(lit(600.0)), 1);
    assert_near(frame[(120, 50)].0, bytes(lit(2400.0)), 1);
}

#[test]
fn skinned_morphed_and_displaced_meshes_are_drawn_where_they_went() {
    let mut game = dark_game();
    game.world().spawn((camera(), DepthPrepass, MotionVectorPrepass));
    game.world().spawn(DirectionalLight { illuminance: 2000.0, shadow_maps_enabled: true, ..default() });
    let square = || Mesh::from(Rectangle::new(0.4, 0.4));

    let skinned = square()
        .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_INDEX, VertexAttributeValues::Uint16x4(vec![[0; 4]; 4]))
        .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT, vec![[1.0, 0.0, 0.0, 0.0f32]; 4]);
    let joints = vec![
        game.world().spawn(Transform::from_xyz(-1.0, 0.0, 0.0).with_rotation(Quat::from_rotation_y(PI / 3.0))).id(),
    ];
    let inverse_bindposes = game.world().add_asset(SkinnedMeshInverseBindposes::from(vec![Mat4::IDENTITY]));
    spawn(&mut game, skinned, matte(), SkinnedMesh { inverse_bindposes, joints });

    let morphed = square().with_morph_targets(vec![MorphAttributes::new(Vec3::X * 2.0, Vec3::ZERO, Vec3::ZERO); 4]);
    spawn(&mut game, morphed, matte(), MeshMorphWeights::Value { weights: vec![0.5] });

    // Undisplaced, it would be behind the camera and culled. Bevy's default image is white.
    let displaced = PhongMaterial { displacement_map: Some(Handle::default()), displacement_height: -9.0, ..matte() };
    spawn(&mut game, square(), displaced, Transform::from_xyz(0.0, 0.6, 9.0));

    let frame = game.frame();
    for (x, y, lux) in [(-1.0, 0.0, 1000.0), (1.0, 0.0, 2000.0), (0.0, 0.6, 2000.0), (0.0, 0.0, 0.0)] {
        assert_near(game.at(&frame, Vec3::new(x, y, 0.0)), bytes(lit(lux)), 1);
    }
}

#[test]
fn a_crowd_of_materials_keeps_its_colours_through_changes_swaps_and_removals() {
    let mut game = dark_game();
    game.world().spawn((camera(), DepthPrepass, NormalPrepass));
    let place = |index: usize| Vec3::new((index % 8) as f32 * 0.4 - 1.4, (index / 8) as f32 * 0.4 - 0.8, 0.0);
    let glowing = |color: Vec3| PhongMaterial { emissive: LinearRgba::from_vec3(color), ..matte() };
    let mut colors: Vec<Vec3> = (0..40).map(|index| Vec3::new(index as f32 / 40.0, 0.5, 0.0)).collect();
    let tile = |(index, color): (usize, &Vec3)| {
        spawn(&mut game, Rectangle::from_length(0.4), glowing(*color), Transform::from_translation(place(index)))
    };
    let tiles: Vec<Entity> = colors.iter().enumerate().map(tile).collect();
    let check = |game: &mut Game, colors: &[Vec3]| {
        let frame = game.frame();
        for (index, color) in colors.iter().enumerate() {
            assert_near(game.at(&frame, place(index)), bytes(*color), 1);
        }
    };
    check(&mut game, &colors);

    let world = game.world();
    let worn = |world: &World, index: usize| world.get::<MeshMaterial3d<PhongMaterial>>(tiles[index]).unwrap().clone();
    let [recolored, estranged, lent] = [3, 4, 5].map(|index| worn(world, index));
    (colors[3], colors[4], colors[6]) = (Vec3::Z, Vec3::ONE, colors[5]);
    world.resource_mut::<Assets<PhongMaterial>>().insert(&recolored, glowing(colors[3])).unwrap();
    let other_family = PhongMaterial { bump_height: 1.0, ..glowing(colors[4]) };
    world.resource_mut::<Assets<PhongMaterial>>().insert(&estranged, other_family).unwrap();
    world.entity_mut(tiles[6]).insert(lent);
    check(&mut game, &colors);

    // These take the rows that others have left.
    for index in 7..30 {
        colors[index] = Vec3::new(0.0, 0.1, index as f32 / 30.0);
        let fresh: Handle<PhongMaterial> = game.world().add_asset(glowing(colors[index]));
        game.world().entity_mut(tiles[index]).insert(MeshMaterial3d(fresh));
        game.run_until(|_| true);
    }
    check(&mut game, &colors);
}

#[test]
fn a_light_keeps_its_shadow_when_another_one_comes() {
    let mut game = dark_game();
    game.world().spawn(camera());
    spawn(&mut game, Rectangle::from_length(4.0), matte(), ());
    // Halfway between the local light and the wall's middle.
    spawn(&mut game, Rectangle::from_length(0.2), matte(), Transform::from_xyz(0.5, 0.0, 1.0));
    let lamp = |intensity: f32| PointLight { intensity, shadow_maps_enabled: true, ..default() };
    game.world().spawn((lamp(40_000.0), Transform::from_xyz(1.0, 0.0, 2.0)));
    for _ in 0..2 {
        let frame = game.frame();
        assert_eq!(game.at(&frame, Vec3::ZERO), [0; 3]);
        assert_near(game.at(&frame, Vec3::X), bytes(lit(40_000.0 / (4.0 * PI) / 4.0)), 1);
        game.world().spawn((lamp(0.0), Transform::from_xyz(-1.0, 0.0, 2.0)));
    }
}
