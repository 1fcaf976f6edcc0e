use bevy::camera::ScalingMode;
use bevy::camera::visibility::{RenderLayers, VisibilityRange};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::Atmosphere;
use bevy::light::atmosphere::ScatteringMedium;
use bevy::mesh::VertexAttributeValues;
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use bevy::pbr::AtmosphereSettings;
use phongsmith::scene::ReflectionOf;
use phongsmith::{PhongMaterial, PhongPlugin};

use super::*;

/// A game whose camera looks along −Z at a green background, and sees Y from −1 to 1.
fn game() -> Game {
    let mut game = Game::new("assets".as_ref(), PhongPlugin);
    let lens = OrthographicProjection {
        scaling_mode: ScalingMode::FixedVertical { viewport_height: 2.0 },
        ..OrthographicProjection::default_3d()
    };
    let camera = Camera { clear_color: Color::linear_rgb(0.0, 1.0, 0.0).into(), ..default() };
    let plain = (Tonemapping::None, DebandDither::Disabled);
    game.world().spawn((
        Camera3d::default(),
        camera,
        Projection::from(lens),
        plain,
        Transform::from_xyz(0.0, 0.0, 5.0),
    ));
    game
}

fn square<M: Material>(game: &mut Game, side: f32, material: M, place: Transform) -> Entity {
    let mesh = game.world().resource_mut::<Assets<Mesh>>().add(Rectangle::from_length(side));
    let material = game.world().resource_mut::<Assets<M>>().add(material);
    game.world().spawn((Mesh3d(mesh), MeshMaterial3d(material), place)).id()
}

fn glowing(emissive: LinearRgba, alpha: f32) -> PhongMaterial {
    PhongMaterial { emissive, specular: Color::BLACK, ..Color::BLACK.with_alpha(alpha).into() }
}

fn unlit(color: LinearRgba) -> StandardMaterial {
    StandardMaterial { unlit: true, ..Color::from(color).into() }
}

#[test]
fn glass_is_ordered_at_each_pixel_and_keeps_its_place_among_other_materials() {
    let mut game = game();
    for (color, turn) in [(LinearRgba::RED, 0.3), (LinearRgba::BLUE, -0.3)] {
        square(&mut game, 3.0, glowing(color, 0.5), Transform::from_rotation(Quat::from_rotation_y(turn)));
    }
    square(&mut game, 3.0, unlit(LinearRgba::BLACK.with_alpha(0.5)), Transform::from_xyz(0.0, 0.0, 2.0));
    square(&mut game, 3.0, glowing(LinearRgba::WHITE, 0.2), Transform::from_xyz(0.0, 0.0, 3.0));
    let frame = game.frame();
    for (x, panes) in [(-1.0, [0.5, 0.25, 0.25]), (1.0, [0.25, 0.25, 0.5])] {
        assert_near(game.at(&frame, Vec3::X * x), panes.map(|value| srgb_byte(0.2 + 0.8 * 0.5 * value)), 2);
    }
}

#[test]
fn a_mirror_follows_any_material_and_its_cameras_stay_out_of_the_games_way() {
    let mut game = game();
    game.app.add_systems(Update, |cameras: Query<&Camera>| assert_eq!(cameras.iter().count(), 1));
    let mut mirror = PhongMaterial { reflection: Some(1.0), ..glowing(LinearRgba::BLACK, 1.0) };
    mirror.slots.set_reflection_of(ReflectionOf::Plane);
    let mirror = square(&mut game, 3.0, mirror, Transform::IDENTITY);
    let behind_the_eye = Transform::from_xyz(1.0, 0.0, 7.0).with_rotation(Quat::from_rotation_y(std::f32::consts::PI));
    let sign = square(&mut game, 0.5, unlit(LinearRgba::RED), behind_the_eye);
    let seen = |game: &mut Game| {
        let frame = game.frame();
        [30, 130].map(|x| frame[(x, 50)].0)
    };
    assert_eq!(seen(&mut game), [[0, 255, 0], [255, 0, 0]]);
    game.world().get_mut::<Transform>(sign).unwrap().translation.x = -1.0;
    assert_eq!(seen(&mut game), [[255, 0, 0], [0, 255, 0]]);
    game.world().despawn(mirror);
    game.frame();
    assert_eq!(game.count::<Camera>(), 1);
}

#[test]
fn a_visibility_range_fades_phong_and_standard_materials_alike() {
    let mut game = game();
    let red = LinearRgba::RED;
    let squares = [
        square(&mut game, 0.96, glowing(red, 1.0), Transform::from_xyz(-0.8, 0.0, 0.0)),
        square(&mut game, 0.96, unlit(red), Transform::from_xyz(0.8, 0.0, 0.0)),
    ];
    let distance = 5f32.hypot(0.8);
    for faded in [0.25, 0.75] {
        let end_margin = distance - 4.0 * faded - 0.01..distance + 4.0 * (1.0 - faded) - 0.01;
        for entity in squares {
            let range = VisibilityRange { start_margin: 0.0..0.0, end_margin: end_margin.clone(), use_aabb: false };
            game.world().entity_mut(entity).insert(range);
        }
        let frame = game.frame();
        for left in [24, 104] {
            let shown = (0..32 * 32).filter(|at| frame[(left + at % 32, 34 + at / 32)][0] > 128).count();
            assert!((shown as f32 / 1024.0 - (1.0 - faded)).abs() < 0.07, "{shown} at {left} for {faded}");
        }
    }
}

#[test]
fn skinned_glass_is_ordered_wherever_its_joints_take_it() {
    let mut game = game();
    let mesh = Mesh::from(Rectangle::from_length(0.5))
        .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_INDEX, VertexAttributeValues::Uint16x4(vec![[0; 4]; 4]))
        .with_inserted_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT, vec![[1.0, 0.0, 0.0, 0.0f32]; 4]);
    let world = game.world();
    let joints = vec![world.spawn(Transform::from_xyz(1.0, 0.5, 0.0)).id()];
    let inverse_bindposes = world.add_asset(SkinnedMeshInverseBindposes::from(vec![Mat4::IDENTITY]));
    let material = MeshMaterial3d::<PhongMaterial>(world.add_asset(glowing(LinearRgba::RED, 0.5)));
    let mesh = Mesh3d(world.add_asset(mesh));
    world.spawn((mesh, material, SkinnedMesh { inverse_bindposes, joints }));
    let frame = game.frame();
    assert_near(game.at(&frame, Vec3::new(1.0, 0.5, 0.0)), [0.5, 0.5, 0.0].map(srgb_byte), 1);
}

#[test]
fn every_one_of_many_mirrors_shows_an_object_with_a_visibility_range() {
    let mut game = game();
    let mut mirror = PhongMaterial { reflection: Some(1.0), ..glowing(LinearRgba::BLACK, 1.0) };
    mirror.slots.set_reflection_of(ReflectionOf::Scene);
    // With six cameras each, they are more than the 32 views for which Bevy tests ranges.
    let places = [-1.2, -0.8, -0.4, 0.0, 0.4, 0.8, 1.2].map(|x| Vec3::X * x);
    for place in places {
        square(&mut game, 0.3, mirror.clone(), Transform::from_translation(place));
    }
    let behind_the_eye = Transform::from_xyz(0.0, 0.0, 7.0).with_rotation(Quat::from_rotation_y(std::f32::consts::PI));
    let sign = square(&mut game, 8.0, unlit(LinearRgba::RED), behind_the_eye);
    game.world().entity_mut(sign).insert(VisibilityRange::abrupt(0.0, 100.0));
    let frame = game.frame();
    assert_eq!(places.map(|place| game.at(&frame, place)), [[255, 0, 0]; 7]);
}

#[test]
fn a_mirror_follows_a_texture_that_the_gpu_writes() {
    let mut game = game();
    let mut mirror = PhongMaterial { reflection: Some(1.0), ..glowing(LinearRgba::BLACK, 1.0) };
    mirror.slots.set_reflection_of(ReflectionOf::Plane);
    square(&mut game, 3.0, mirror, Transform::IDENTITY);
    let texture = game.world().add_asset(Image::new_target_texture(4, 4, TextureFormat::Rgba8UnormSrgb, None));
    let screen = StandardMaterial { base_color_texture: Some(texture.clone()), ..unlit(LinearRgba::WHITE) };
    let behind_the_eye = Transform::from_xyz(0.0, 0.0, 7.0).with_rotation(Quat::from_rotation_y(std::f32::consts::PI));
    square(&mut game, 1.0, screen, behind_the_eye);
    let painter = game.world().spawn((Camera3d::default(), Tonemapping::None, RenderLayers::none())).id();
    game.world().entity_mut(painter).insert((Camera { order: -1, ..default() }, RenderTarget::from(texture)));
    for color in [LinearRgba::RED, LinearRgba::BLUE] {
        game.world().get_mut::<Camera>(painter).unwrap().clear_color = Color::from(color).into();
        assert_near(game.frame()[(80, 50)].0, color.to_f32_array_no_alpha().map(srgb_byte), 1);
    }
}

#[test]
fn a_mirror_shows_the_cameras_atmosphere() {
    let mut game = Game::new("assets".as_ref(), PhongPlugin);
    let world = game.world();
    world.insert_resource(ClearColor(Color::BLACK));
    let medium = world.add_asset(ScatteringMedium::default());
    world.spawn(Atmosphere::earth(medium));
    world.spawn((DirectionalLight::default(), Transform::from_rotation(Quat::from_rotation_x(-1.5))));
    let looking_up = Transform::from_xyz(0.0, 2.0, 0.0).with_rotation(Quat::from_rotation_x(0.6));
    world.spawn((Camera3d::default(), AtmosphereSettings::default(), Tonemapping::None, Msaa::Off, looking_up));
    let sky = game.frame()[(80, 50)].0;
    // The sun is nearly overhead, so the sky behind the eye is as the one ahead.
    let mut mirror = PhongMaterial { reflection: Some(1.0), ..glowing(LinearRgba::BLACK, 1.0) };
    mirror.slots.set_reflection_of(ReflectionOf::Plane);
    square(&mut game, 20.0, mirror, Transform::from_xyz(0.0, 2.0, -3.0));
    assert!(sky[2] > 40 && sky[2] > sky[0], "{sky:?}");
    assert_near(game.frame()[(80, 50)].0, sky, 8);
}
