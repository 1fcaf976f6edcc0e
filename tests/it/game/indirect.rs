use bevy::asset::RenderAssetUsages;
use bevy::camera::{Exposure, ScalingMode};
use bevy::core_pipeline::oit::OrderIndependentTransparencySettings;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::{EnvironmentMapLight, IrradianceVolume, LightProbe};
use bevy::pbr::{Lightmap, ScreenSpaceAmbientOcclusion};
use bevy::render::render_resource::{Extent3d, TextureDimension};
use phongsmith::{PhongMaterial, PhongPlugin};

use super::*;

/// A game with no light, whose camera sees from −1.6 to 1.6 along X.
fn dark_game(effects: impl Bundle) -> (Game, Entity) {
    let mut game = Game::new("assets".as_ref(), PhongPlugin);
    game.world().insert_resource(GlobalAmbientLight::NONE);
    let lens = OrthographicProjection {
        scaling_mode: ScalingMode::FixedVertical { viewport_height: 2.0 },
        ..OrthographicProjection::default_3d()
    };
    let plain = (Tonemapping::None, DebandDither::Disabled, Msaa::Off, Transform::from_xyz(0.0, 0.0, 5.0));
    let camera = game.world().spawn((Camera3d::default(), Projection::from(lens), plain)).insert(effects).id();
    (game, camera)
}

fn matte(color: Color) -> PhongMaterial {
    PhongMaterial { specular: Color::BLACK, ..color.into() }
}

fn spawn(game: &mut Game, mesh: impl Into<Mesh>, material: PhongMaterial, place: Transform) -> Entity {
    let (mesh, material) = (game.world().add_asset(mesh.into()), game.world().add_asset::<PhongMaterial>(material));
    game.world().spawn((Mesh3d(mesh), MeshMaterial3d(material), place)).id()
}

fn filled(game: &mut Game, (height, depth): (u32, u32), dimension: TextureDimension, texel: [u8; 4]) -> Handle<Image> {
    let size = Extent3d { width: 1, height, depth_or_array_layers: depth };
    game.world().add_asset(Image::new_fill(
        size,
        dimension,
        &texel,
        TextureFormat::Rgba8Unorm,
        RenderAssetUsages::all(),
    ))
}

#[test]
fn a_matte_surface_returns_its_share_of_the_environment_a_probe_a_volume_and_a_lightmap() {
    let (mut game, camera) = dark_game(());
    let (intensity, grey) = (Exposure::default().exposure().recip(), Color::linear_rgb(0.5, 0.5, 0.5));
    let [red, green] = [LinearRgba::RED, LinearRgba::GREEN].map(|color| EnvironmentMapLight {
        intensity,
        ..EnvironmentMapLight::solid_color(&mut game.world().resource_mut(), color)
    });
    game.world().entity_mut(camera).insert(red);
    let around = |x: f32| (LightProbe::default(), Transform::from_xyz(x, 0.0, 0.0).with_scale(Vec3::splat(0.6)));
    game.world().spawn((around(-0.4), green));
    let voxels = filled(&mut game, (2, 3), TextureDimension::D3, [0, 0, 255, 255]);
    game.world().spawn((around(0.4), IrradianceVolume { voxels, intensity, ..default() }));
    spawn(&mut game, Rectangle::new(4.0, 4.0), matte(grey), Transform::IDENTITY);
    let card = Mesh::from(Rectangle::new(0.5, 0.5)).with_inserted_attribute(Mesh::ATTRIBUTE_UV_1, vec![[0.5f32; 2]; 4]);
    let mut baked = matte(grey);
    baked.slots.set_lightmap_exposure(intensity);
    let card = spawn(&mut game, card, baked, Transform::from_xyz(1.2, 0.0, 0.1));
    let image = filled(&mut game, (1, 1), TextureDimension::D2, [0, 255, 51, 255]);
    game.world().entity_mut(card).insert(Lightmap { image, ..default() });
    let frame = game.frame();
    for (x, wanted) in
        [(-1.2, [0.5, 0.0, 0.0]), (-0.4, [0.0, 0.5, 0.0]), (0.4, [0.0, 0.0, 0.5]), (1.2, [0.5, 0.5, 0.1])]
    {
        assert_near(game.at(&frame, Vec3::X * x), wanted.map(srgb_byte), 2);
    }
}

#[test]
fn ambient_occlusion_darkens_a_crease_as_it_does_in_a_standard_material() {
    let crease = |is_standard: bool| {
        let (mut game, camera) =
            dark_game((ScreenSpaceAmbientOcclusion::default(), AmbientLight { brightness: 2000.0, ..default() }));
        game.world().entity_mut(camera).insert(Projection::default());
        let grey = Color::linear_rgb(0.5, 0.5, 0.5);
        for turn in [-1.0, 1.0] {
            let wall = spawn(
                &mut game,
                Rectangle::new(9.0, 9.0),
                matte(grey),
                Transform::from_rotation(Quat::from_rotation_y(turn)),
            );
            if is_standard {
                let material = StandardMaterial { perceptual_roughness: 1.0, reflectance: 0.0, ..grey.into() };
                let material: Handle<StandardMaterial> = game.world().add_asset(material);
                game.world()
                    .entity_mut(wall)
                    .remove::<MeshMaterial3d<PhongMaterial>>()
                    .insert(MeshMaterial3d(material));
            }
        }
        let frame = game.frame();
        [78, 20].map(|x| (30..70).map(|y| f32::from(frame[(x, y)][0])).sum::<f32>() / 40.0)
    };
    let ([deep, open], [standard_deep, _]) = (crease(false), crease(true));
    assert!(deep < open - 8.0 && (deep - standard_deep).abs() < 4.0, "{deep} {open} {standard_deep}");
}

#[test]
fn under_bevys_order_independent_transparency_crossing_panes_mix_by_depth() {
    let (mut game, _) = dark_game((
        OrderIndependentTransparencySettings::default(),
        Camera { clear_color: Color::BLACK.into(), ..default() },
    ));
    for (emissive, turn) in [(LinearRgba::RED, 0.5), (LinearRgba::BLUE, -0.5)] {
        let glass = PhongMaterial { emissive, ..matte(Color::BLACK.with_alpha(0.5)) };
        spawn(&mut game, Rectangle::new(3.0, 3.0), glass, Transform::from_rotation(Quat::from_rotation_y(turn)));
    }
    let frame = game.frame();
    assert_near(game.at(&frame, Vec3::NEG_X), [0.5, 0.0, 0.25].map(srgb_byte), 2);
    assert_near(game.at(&frame, Vec3::X), [0.25, 0.0, 0.5].map(srgb_byte), 2);
}

#[test]
fn a_light_that_is_baked_into_a_lightmap_does_not_count_twice() {
    let (mut game, _) = dark_game(());
    let card = Mesh::from(Rectangle::new(1.0, 1.0)).with_inserted_attribute(Mesh::ATTRIBUTE_UV_1, vec![[0.5f32; 2]; 4]);
    let [baked, _] =
        [-1.0, 1.0].map(|x| spawn(&mut game, card.clone(), matte(Color::WHITE), Transform::from_xyz(x, 0.0, 0.0)));
    let image = filled(&mut game, (1, 1), TextureDimension::D2, [0, 0, 0, 255]);
    game.world().entity_mut(baked).insert(Lightmap { image, ..default() });
    let illuminance = 0.5 * std::f32::consts::PI / Exposure::default().exposure();
    for (color, affects_lightmapped_mesh_diffuse) in [(LinearRgba::RED, false), (LinearRgba::BLUE, true)] {
        let sun = DirectionalLight { color: color.into(), illuminance, affects_lightmapped_mesh_diffuse, ..default() };
        game.world().spawn(sun);
    }
    let frame = game.frame();
    for (x, wanted) in [(-1.0, [0.0, 0.0, 0.5]), (1.0, [0.5, 0.0, 0.5])] {
        assert_near(game.at(&frame, Vec3::X * x), wanted.map(srgb_byte), 1);
    }
}
