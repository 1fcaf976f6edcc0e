use bevy::ecs::system::RunSystemOnce;
use phongsmith::*;

use super::*;

#[derive(Component, Reflect, Default, Debug, PartialEq)]
#[reflect(Component, Default)]
struct Guard {
    health: u32,
    route: Vec<f32>,
    mood: Mood,
}

#[derive(Reflect, Default, Debug, PartialEq)]
enum Mood {
    #[default]
    Calm,
    Angry,
}

#[derive(Resource, Default)]
struct Readiness(Vec<bool>);

struct Level {
    folder: Folder,
    game: Game,
    root: Entity,
}

impl Level {
    fn new(fields: &str) -> Self {
        let folder = Folder::new();
        folder.write("quad.obj", QUAD.replace("mtllib quad.mtl\n", "").replace("usemtl paint\n", ""));
        folder.write("a.scene.ron", format!("Scene(version: 1, {fields})"));
        let mut game = Game::new(&folder.path(""), |app: &mut App| {
            app.add_plugins(PhongsmithPlugin).register_type::<Guard>().init_resource::<Readiness>();
            app.add_observer(|ready: On<PhongSceneReady>, mut seen: ResMut<Readiness>| seen.0.push(ready.is_reload));
        });
        let scene: Handle<PhongScene> = game.world().load_asset("a.scene.ron");
        let root = game.world().spawn(PhongSceneRoot(scene)).id();
        game.run_until(|game| game.world().resource::<Readiness>().0 == [false]);
        Self { folder, game, root }
    }

    fn save(&mut self, fields: &str) {
        self.game.world().resource_mut::<Readiness>().0.clear();
        self.folder.write("a.scene.ron", format!("Scene(version: 1, {fields})"));
        self.game.run_until(|game| game.world().resource::<Readiness>().0.contains(&true));
    }

    fn find(&mut self, path: &'static str) -> Option<Entity> {
        let root = self.root;
        self.game.world().run_system_once(move |nodes: PhongNodes| nodes.find(root, path)).unwrap()
    }
}

#[test]
fn a_reload_writes_only_what_the_file_changed() {
    let quad = "mesh: (source: File(path: \"quad.obj\"), material: \"m\")";
    let mut level = Level::new(&format!(
        "materials: {{\"m\": ()}}, nodes: [(name: \"A\", {quad}), (name: \"Coin\", mesh: ()), (name: \"Lamp\", light: (kind: Point))]"
    ));
    let [sign, coin, lamp] = ["A", "Coin", "Lamp/Lamp"].map(|path| level.find(path).unwrap());
    let scene = level.game.world().get::<PhongSceneRoot>(level.root).unwrap().0.clone();
    let camera = level.game.world().spawn(PhongSceneLook(scene)).id();
    level.game.run_until(|_| true);
    let world = level.game.world();
    let (mesh, material) =
        (world.get::<Mesh3d>(sign).unwrap().id(), world.get::<MeshMaterial3d<PhongMaterial>>(sign).unwrap().id());
    world.entity_mut(sign).insert((Guard::default(), Transform::from_xyz(7.0, 0.0, 0.0)));
    world.entity_mut(camera).insert(Transform::IDENTITY);
    world.resource_mut::<Assets<PhongMaterial>>().get_mut(material).unwrap().emissive = LinearRgba::RED;
    world.get_mut::<PointLight>(lamp).unwrap().intensity = 5.0;
    world.despawn(coin);

    level.save(&format!(
        "ambient: (1, 0, 0), materials: {{\"m\": (shininess: 9)}}, nodes: [(name: \"Coin\", mesh: ()),
            (name: \"Lamp\", light: (kind: Point, color: (0, 0, 1)), children: [(name: \"A\", transform: (scale: (2, 2, 2)), {quad})])]"
    ));
    assert_eq!([level.find("Lamp/A"), level.find("Coin")], [Some(sign), None]);
    let world = level.game.app.world();
    assert_eq!(world.get(sign), Some(&Transform::from_xyz(7.0, 0.0, 0.0).with_scale(Vec3::splat(2.0))));
    assert!(world.get::<Guard>(sign).is_some() && world.get::<Mesh3d>(sign).unwrap().id() == mesh);
    let (material, light) =
        (world.resource::<Assets<PhongMaterial>>().get(material).unwrap(), world.get::<PointLight>(lamp).unwrap());
    assert_eq!((material.emissive, material.shininess), (LinearRgba::RED, 9.0));
    assert_eq!((light.intensity, light.color.to_linear()), (5.0, LinearRgba::BLUE));
    assert_eq!(
        (world.get(camera), world.get::<AmbientLight>(camera).unwrap().color.to_linear()),
        (Some(&Transform::IDENTITY), LinearRgba::RED)
    );
}

#[test]
fn the_games_components_are_spawned_amended_and_removed_and_unknown_ones_warned_of() {
    let with = |components: &str| format!("nodes: [(name: \"A\", components: {{{components}}})]");
    let mut level = Level::new(&with("\"Guard\": (health: 5, route: [1, 2]), \"game::Ghost\": (boo: true)"));
    let guard = level.find("A").unwrap();
    let (_, scene) = level.game.world().resource::<Assets<PhongScene>>().iter().next().unwrap();
    assert!(matches!(scene.warnings(), [only] if only.contains("game::Ghost")), "{:?}", scene.warnings());
    level.game.world().get_mut::<Guard>(guard).unwrap().health -= 1;
    level.save(&with("\"Guard\": (health: 5, route: [3], mood: Angry)"));
    assert_eq!(level.game.world().get(guard), Some(&Guard { health: 4, route: vec![3.0], mood: Mood::Angry }));
    level.save(&with(""));
    level.game.run_until(|game| game.count::<Guard>() == 0);

    let types = component_types(&level.game.world().resource::<AppTypeRegistry>().read()).unwrap();
    assert!(
        types.contains("(health:0,route:[],mood:Calm)") && types.contains("\"Angry\"") && !types.contains("bevy_"),
        "{types}"
    );
}

#[test]
fn a_material_file_loads_with_its_maps_and_reloads_and_a_games_texture_gets_mips_if_asked() {
    let folder = Folder::new();
    folder.write_png("art/a.png", [200, 40, 0]);
    let text = |shininess: u32| {
        format!(
            "Material(shininess: {shininess}, diffuse_map: (source: File(\"a.png\")), normal: (map: (source: File(\"a.png\"))))"
        )
    };
    folder.write("art/a.material.ron", text(5));
    let mut game = Game::new(&folder.path(""), PhongsmithPlugin);
    let (handle, frame): (Handle<PhongMaterial>, Handle<Image>) =
        (game.world().load_asset("art/a.material.ron"), game.world().load_asset("art/a.png"));
    let material = |game: &mut Game| game.world().resource::<Assets<PhongMaterial>>().get(&handle).cloned();
    let facts = |game: &mut Game, frame: &Handle<Image>| {
        let descriptor = &game.world().resource::<Assets<Image>>().get(frame)?.texture_descriptor;
        Some((descriptor.format.is_srgb(), descriptor.mip_level_count))
    };
    game.run_until(|game| material(game).is_some());
    let loaded = material(&mut game).unwrap();
    assert_eq!(
        [loaded.diffuse_map, loaded.normal_map].map(|map| facts(&mut game, &map.unwrap())),
        [Some((true, 3)), Some((false, 3))]
    );
    folder.write("art/a.material.ron", text(9));
    game.run_until(|game| material(game).unwrap().shininess == 9.0 && facts(game, &frame) == Some((true, 1)));

    let mut own = PhongMaterial::from(frame.clone());
    own.slots.set_makes_mips(true);
    let _own: Handle<PhongMaterial> = game.world().add_asset(own);
    game.run_until(|game| facts(game, &frame) == Some((true, 3)));
}
