use bevy::time::TimeUpdateStrategy;
use phongsmith::{PhongClips, PhongScene, PhongSceneLook, PhongSceneRoot, PhongsmithPlugin};

use super::*;

fn place_of(game: &mut Game, name: &str) -> Vec3 {
    let mut named = game.world().query::<(&Name, &GlobalTransform)>();
    named.iter(game.app.world()).find(|(own, _)| own.as_str() == name).unwrap().1.translation()
}

#[test]
fn clips_and_tracks_play_and_the_game_takes_over() {
    let folder = Folder::new();
    folder.copy_from("tests");
    let arm =
        "(instance: (source: \"arm.gltf\"), animation: (start: 1), children: [(name: \"Ring\", joint: \"Hand\")])";
    let lift = "(name: \"Lift\", tracks: [(field: \"transform.translation.y\", keys: [(0, 0), (4, 4)])])";
    folder.write("a.scene.ron", format!("Scene(version: 1, {FRONT}, background: (0, 0, 0), nodes: [{arm}, {lift}])"));
    let mut game = Game::new(&folder.path(""), PhongsmithPlugin);
    let pass = |game: &mut Game, quarters: u32| {
        game.world().insert_resource(TimeUpdateStrategy::ManualDuration(Duration::from_millis(250)));
        (0..quarters).for_each(|_| game.app.update());
        game.world().insert_resource(TimeUpdateStrategy::ManualDuration(Duration::ZERO));
        game.app.update();
    };
    pass(&mut game, 0);
    let scene: Handle<PhongScene> = game.world().load_asset("a.scene.ron");
    game.world().spawn(PhongSceneRoot(scene.clone()));
    game.world().spawn(PhongSceneLook(scene));
    game.run_until(|game| game.count::<AnimationPlayer>() == 1);
    game.frame();
    pass(&mut game, 2);
    assert_eq!([place_of(&mut game, "Ring"), place_of(&mut game, "Lift")], [0.625 * Vec3::X, 0.5 * Vec3::Y]);
    let frame = game.frame();
    let seen = [0.58, 0.67].map(|reach| game.at(&frame, vec3(reach, reach, 0.0)));
    assert_eq!(seen, [[255; 3], [0; 3]]);

    let mut players = game.world().query::<(&mut AnimationPlayer, &PhongClips)>();
    let (mut player, clips) = players.single_mut(game.world()).unwrap();
    assert_eq!(clips.names().collect::<Vec<_>>(), ["Reach", "Drop"]);
    player.stop_all().play(clips.get("Drop").unwrap());
    pass(&mut game, 4);
    assert_eq!(place_of(&mut game, "Ring"), vec3(0.625, -0.25, 0.0));
}

#[test]
fn a_scene_says_whether_it_is_animated() {
    let folder = Folder::new();
    let mut game = Game::new(&folder.path(""), PhongsmithPlugin);
    let lift = "tracks: [(field: \"transform.translation.y\", keys: [(0, 0), (4, 4)])]";
    for (name, fields, is_animated) in [("still.scene.ron", "", false), ("lift.scene.ron", lift, true)] {
        folder.write(name, format!("Scene(version: 1, nodes: [(mesh: (), {fields})])"));
        let scene: Handle<PhongScene> = game.world().load_asset(name);
        game.run_until(|game| game.world().resource::<Assets<PhongScene>>().contains(&scene));
        assert_eq!(game.world().resource::<Assets<PhongScene>>().get(&scene).unwrap().is_animated(), is_animated);
    }
}
