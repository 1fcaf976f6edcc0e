//! The four switches, and texel density.

use glam::Vec2;

use super::*;
use crate::scene::{Map, MapSource, Material, Slot};
use crate::workspace::document::switches::Switch;
use crate::workspace::document::{density, nodes};

const BRICK: &str = "materials: {\"m\": (diffuse_map: (source: File(\"brick_diffuse.png\"), scale: (2, 2)))},";

/// A scene with `BRICK`, beside textures of 400 by 400 texels.
fn textured(nodes: &str, files: &[&str]) -> Desk {
    let folder = tempfile::tempdir().unwrap();
    for name in ["brick_diffuse.png"].iter().chain(files) {
        image::RgbImage::new(400, 400).save(folder.path().join(name)).unwrap();
    }
    std::fs::write(folder.path().join("a.scene.ron"), format!("Scene(version: 1, {BRICK} nodes: [{nodes}])")).unwrap();
    let mut desk = Desk::start(Arc::new(folder), "a.scene.ron");
    desk.act(Action::Select(Select::All));
    desk
}

fn material(desk: &Desk) -> Arc<Material> {
    desk.workspace.scene().materials["m"].clone()
}

fn is_on(desk: &Desk, switch: Switch) -> bool {
    let (scene, mesh) = (desk.workspace.scene(), desk.node("A").mesh.clone().unwrap());
    let material = mesh.material.as_ref().map(|name| scene.materials[name].clone()).unwrap_or_default();
    switch.is_on(scene, &mesh, &material)
}

#[test]
fn unticking_takes_away_all_that_ticking_added() {
    let scenes = [
        "nodes: [(name: \"A\", mesh: ())]",
        "shadows: (enabled: false), materials: {\"m\": (diffuse_map: ())},
         nodes: [(name: \"A\", mesh: (material: \"m\", subdivisions: 1, cast_shadows: false)), (light: ())]",
    ];
    for (fields, switch) in scenes.into_iter().flat_map(|fields| Switch::ALL.map(|switch| (fields, switch))) {
        let mut desk = Desk::open(fields);
        desk.select("A");
        let before = desk.text();
        assert!(!is_on(&desk, switch));
        desk.edit(Edit::Switch(switch, true));
        assert!(is_on(&desk, switch), "{switch:?}");
        desk.edit(Edit::Switch(switch, false));
        assert_eq!(desk.text(), before, "{switch:?}");
    }
}

#[test]
fn unticking_keeps_settings_that_were_changed() {
    let mut desk = textured("(name: \"A\", mesh: (material: \"m\"))", &[]);
    desk.edit(Edit::Switch(Switch::Bump, true));
    let before = Box::new(Material::clone(&material(&desk)));
    let mut after = before.clone();
    after.bump.as_mut().unwrap().height = 0.5;
    desk.edit(Edit::Material { step: "Height".to_owned(), target: Target::Selection, before, after });
    desk.edit(Edit::Switch(Switch::Bump, false));
    assert!(!is_on(&desk, Switch::Bump));
    desk.edit(Edit::Switch(Switch::Bump, true));
    assert_eq!(material(&desk).bump.as_ref().unwrap().height, 0.5);
}

#[test]
fn heights_come_from_a_matching_file_or_else_from_the_diffuse_texture_and_lie_as_it_does() {
    for (files, wanted) in
        [(["brick_height.png", "wood_bump.png"], "brick_height.png"), (["wood_bump.png"; 2], "brick_diffuse.png")]
    {
        for (switch, slot) in [(Switch::Bump, Slot::Bump), (Switch::Displacement, Slot::Displacement)] {
            let mut desk = textured("(name: \"A\", mesh: (material: \"m\"))", &files);
            desk.edit(Edit::Switch(switch, true));
            let Map { source, from_colors, scale, .. } = material(&desk).map(slot).unwrap().clone();
            assert_eq!(source, MapSource::File(desk.path(wanted)));
            assert_eq!((from_colors, scale), (wanted == "brick_diffuse.png", Vec2::splat(2.0)));
        }
    }
}

#[test]
fn displacement_grows_with_a_tile_but_not_with_an_atlas_that_is_longer_than_the_mesh() {
    let [small_tile, whole_side, atlas] = [1.0, 0.5, 0.125].map(|tiling| {
        let node = format!("(name: \"A\", mesh: (material: \"m\", mapping: (scale: ({tiling}, {tiling}))))");
        let mut desk = textured(&node, &[]);
        desk.edit(Edit::Switch(Switch::Displacement, true));
        material(&desk).displacement.as_ref().unwrap().height
    });
    assert_eq!([small_tile, atlas], [whole_side / 2.0, whole_side / 4.0]);
}

#[test]
fn a_textured_surface_gets_a_faint_reflection_and_a_metal_a_strong_one() {
    let mut desk = textured("(name: \"A\", mesh: (material: \"m\"))", &[]);
    desk.edit(Edit::Switch(Switch::Environment, true));
    let faint = material(&desk).reflection.unwrap();
    assert!(faint.strength < 0.1 && faint.fresnel > 0.0, "{faint:?}");
    let strong = Material::from(crate::scene::Preset::Gold).suitable_reflection();
    assert!(strong.strength >= 0.5 && strong.tint.x > strong.tint.z, "{strong:?}");
}

#[test]
fn density_is_that_of_each_walls_broad_side_under_a_cube_in_the_world() {
    let wall = |name: &str, scale: &str| {
        format!(
            "(name: {name:?}, transform: (scale: {scale}), mesh: (material: \"m\",
              mapping: (projection: Cube(), space: World, projector: (scale: (8, 4, 0.4))))),"
        )
    };
    let mut desk = textured(&(wall("A", "(6, 3, 0.3)") + &wall("B", "(0.3, 3, 6)")), &[]);
    let densities = |desk: &Desk, name: &str| -> Vec<Vec2> {
        let (workspace, node) = (&desk.workspace, desk.node(name));
        let place = nodes::places(workspace.scene(), &workspace.open.document.selection)[&node.id()];
        let mesh = node.mesh.as_ref().unwrap();
        let sides = density::per_tiling(workspace.scene(), workspace.assets(), mesh, place).unwrap();
        sides.into_iter().map(|side| side * mesh.mapping.scale).collect()
    };
    // The map tiles twice, so 800 texels lie along each side of the projector.
    for (name, wanted) in [("A", Vec2::new(100.0, 200.0)), ("B", Vec2::new(2000.0, 200.0))] {
        assert!(densities(&desk, name)[0].abs_diff_eq(wanted, 0.1), "{name}: {:?}", densities(&desk, name));
    }
    desk.edit(Edit::Density(300.0));
    for sides in ["A", "B"].map(|name| densities(&desk, name)) {
        assert!(sides.iter().all(|side| side.abs_diff_eq(Vec2::splat(300.0), 0.1)), "{sides:?}");
    }
}
