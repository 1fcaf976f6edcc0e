use bevy::light::IrradianceVolume;
use bevy::pbr::Lightmap;
use phongsmith::{PhongScene, PhongSceneLook, PhongSceneRoot, PhongsmithPlugin};

use super::*;

#[test]
fn a_bake_arrives_as_bevys_own_components_lights_a_standard_material_and_reloads() {
    let folder = Folder::new();
    let bake = |text: String| {
        folder.write("source.ron", text);
        folder.run("bake-light source.ron -o a.scene.ron --texel 0.1");
    };
    bake(glowing_room(""));
    let mut game = Game::new(&folder.path(""), PhongsmithPlugin);
    let scene: Handle<PhongScene> = game.world().load_asset("a.scene.ron");
    let root = game.world().spawn(PhongSceneRoot(scene.clone())).id();
    game.world().spawn(PhongSceneLook(scene));
    let mesh = game.world().resource_mut::<Assets<Mesh>>().add(Sphere::new(0.15));
    let matte = StandardMaterial { perceptual_roughness: 1.0, reflectance: 0.0, ..default() };
    let material = game.world().resource_mut::<Assets<StandardMaterial>>().add(matte);
    game.world().spawn((Mesh3d(mesh), MeshMaterial3d(material)));
    game.run_until(|game| game.count::<Lightmap>() == 6 && game.count::<IrradianceVolume>() == 1);

    let shows = |game: &mut Game, light: f32| {
        let frame = game.frame();
        [(80, 50), (10, 10)].iter().all(|at| frame[*at].0.iter().all(|byte| byte.abs_diff(srgb_byte(light)) <= 5))
    };
    assert!(shows(&mut game, 0.4));
    bake(glowing_room("").replace("(0.2, 0.2, 0.2)", "(0.1, 0.1, 0.1)"));
    game.run_until(|game| shows(game, 0.2));

    game.world().entity_mut(root).remove::<PhongSceneRoot>();
    game.run_until(|game| game.count::<Lightmap>() + game.count::<IrradianceVolume>() == 0);
}
