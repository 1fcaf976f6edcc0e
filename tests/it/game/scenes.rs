use phongsmith::{PhongMaterial, PhongScene, PhongSceneLook, PhongSceneRoot, PhongsmithPlugin};

use super::*;

#[test]
fn a_scene_spawns_many_times_reloads_with_its_files_and_frees_everything() {
    let folder = Folder::new();
    folder.write("level/quad.obj", QUAD);
    folder.write("level/quad.mtl", "newmtl paint\nKd 0 0 0\nKe 1 1 1\nmap_Ke C:\\art\\GLOW.PNG\n");
    folder.write_png("level/textures/glow.png", [200, 40, 0]);
    let node = "(name: \"Sign\", transform: (scale: (0.3, 0.3, 0.3)), mesh: (source: File(path: \"quad.obj\")))";
    folder.write("level/a.scene.ron", format!("Scene(version: 1, {FRONT}, background: (0, 0, 1), nodes: [{node}])"));
    let mut game = Game::new(&folder.path(""), PhongsmithPlugin);
    let camera = game.world().spawn(Camera3d::default()).id();
    game.frame();
    let assets = |game: &mut Game| {
        [
            game.world().resource::<Assets<Mesh>>().len(),
            game.world().resource::<Assets<Image>>().len(),
            game.world().resource::<Assets<PhongMaterial>>().len(),
        ]
    };
    let before = assets(&mut game);

    let scene: Handle<PhongScene> = game.world().load_asset("level/a.scene.ron");
    let roots =
        [-1.0, 1.0].map(|x| game.world().spawn((PhongSceneRoot(scene.clone()), Transform::from_xyz(x, 0.0, 0.0))).id());
    game.run_until(|game| game.count::<Mesh3d>() == 2);
    assert_eq!(game.world().query::<&Name>().iter(game.app.world()).filter(|name| name.as_str() == "Sign").count(), 2);
    assert_eq!(assets(&mut game), before.map(|count| count + 1), "the two share their mesh, texture and material");
    assert_eq!(
        game.world().get::<Transform>(camera),
        Some(&Transform::IDENTITY),
        "without the look, the game's camera stands"
    );

    game.world().entity_mut(camera).insert(PhongSceneLook(scene.clone()));
    let frame = game.frame();
    assert_eq!([30, 80, 130].map(|x| frame[(x, 50)].0), [[200, 40, 0], [0, 0, 255], [200, 40, 0]]);
    folder.write_png("level/textures/glow.png", [0, 90, 30]);
    game.run_until(|game| game.frame()[(30, 50)].0 == [0, 90, 30]);

    game.world().despawn(roots[0]);
    game.world().entity_mut(roots[1]).remove::<PhongSceneRoot>();
    game.world().entity_mut(camera).remove::<PhongSceneLook>();
    drop(scene);
    game.run_until(|game| assets(game) == before && game.world().resource::<Assets<PhongScene>>().is_empty());
    assert_eq!(game.count::<Mesh3d>(), 0);
}

#[test]
fn a_model_loads_as_the_scene_that_the_program_makes_of_it() {
    let mut game = Game::new("assets".as_ref(), phongsmith::PhongsmithPlugin);
    let scene: Handle<phongsmith::PhongScene> = game.world().load_asset("ring.glb");
    game.world().spawn(phongsmith::PhongSceneRoot(scene.clone()));
    game.world().spawn(phongsmith::PhongSceneLook(scene));
    game.run_until(|game| game.count::<Mesh3d>() > 0);
    let rendered = Folder::new().copy_from("assets").render("ring.glb", "--size 160x100 --samples 4");
    assert_eq!(differing(&game.frame(), &rendered, 1), 0.0);
}

#[test]
fn a_lights_range_holds_for_the_games_own_materials_too() {
    let folder = Folder::new();
    let lamp = "(transform: (translation: (0, 0, 0.6)), light: (kind: Point, range: 1))";
    folder.write("a.scene.ron", format!("Scene(version: 1, {FRONT}, ambient: (0, 0, 0), nodes: [{lamp}])"));
    let mut game = Game::new(&folder.path(""), PhongsmithPlugin);
    let world = game.world();
    let scene: Handle<PhongScene> = world.load_asset("a.scene.ron");
    let white: Handle<StandardMaterial> = world.add_asset(Color::WHITE);
    let wall = Mesh3d(world.add_asset(Rectangle::from_length(4.0)));
    world.spawn((wall, MeshMaterial3d(white)));
    world.spawn(PhongSceneRoot(scene.clone()));
    world.spawn(PhongSceneLook(scene));
    game.run_until(|game| game.count::<PointLight>() == 1);
    let frame = game.frame();
    // The range ends 0.8 from the wall's middle.
    assert!(game.at(&frame, Vec3::X * 0.6)[0] > 100);
    assert_eq!(game.at(&frame, Vec3::X * 0.85), [0; 3]);
}

#[test]
fn instances_follow_their_source_in_a_game_and_keep_their_overrides() {
    let folder = Folder::new();
    let sign = |glow: &str| {
        format!(
            "Scene(version: 1, materials: {{\"m\": (ambient: (0, 0, 0), emissive: {glow})}}, nodes: [(mesh: (material: \"m\"))])"
        )
    };
    folder.write("props/sign.scene.ron", sign("(1, 0, 0)"));
    let node = |x: i8, overrides: &str| {
        format!(
            "(transform: (translation: ({x}, 0, 0)), instance: (source: \"props/sign.scene.ron\", overrides: [{overrides}])),"
        )
    };
    let nodes = node(-1, "") + &node(1, "(material: \"m\", set: {\"emissive\": (0, 1, 0)})");
    folder.write("a.scene.ron", format!("Scene(version: 1, {FRONT}, nodes: [{nodes}])"));
    let mut game = Game::new(&folder.path(""), PhongsmithPlugin);
    let scene: Handle<PhongScene> = game.world().load_asset("a.scene.ron");
    game.world().spawn(PhongSceneRoot(scene.clone()));
    game.world().spawn(PhongSceneLook(scene));
    let colors = |game: &mut Game| [30, 130].map(|x| game.frame()[(x, 50)].0);
    game.run_until(|game| game.count::<Mesh3d>() == 2);
    assert_eq!(colors(&mut game), [[255, 0, 0], [0, 255, 0]]);
    folder.write("props/sign.scene.ron", sign("(0, 0, 1)"));
    game.run_until(|game| colors(game) == [[0, 0, 255], [0, 255, 0]]);
}
