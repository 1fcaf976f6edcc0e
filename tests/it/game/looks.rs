use bevy::camera::ScalingMode;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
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
    let picture = game.picture();
    for (x, panes) in [(-1.0, [0.5, 0.25, 0.25]), (1.0, [0.25, 0.25, 0.5])] {
        assert_near(game.at(&picture, Vec3::X * x), panes.map(|value| srgb_byte(0.2 + 0.8 * 0.5 * value)), 2);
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
        let picture = game.picture();
        [30, 130].map(|x| picture[(x, 50)].0)
    };
    assert_eq!(seen(&mut game), [[0, 255, 0], [255, 0, 0]]);
    game.world().get_mut::<Transform>(sign).unwrap().translation.x = -1.0;
    assert_eq!(seen(&mut game), [[255, 0, 0], [0, 255, 0]]);
    game.world().despawn(mirror);
    game.picture();
    assert_eq!(game.count::<Camera>(), 1);
}
