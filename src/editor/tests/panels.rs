use egui::vec2;
use glam::Vec3;

use super::*;
use crate::scene::{Filter, LightKind, MapSource, SkySource, ToneMapping, UvProjection};
use crate::workspace::document::Selection;
use crate::workspace::{Closing, Select};

#[test]
fn the_outliner_renames_hides_reparents_copies_and_searches() {
    let mut user = User::open(TWO_BOXES);
    user.click("Object A");
    user.key(Modifiers::NONE, Key::F2);
    user.enter("茶壶");
    user.click("Hide 茶壶");
    assert!(!user.node("茶壶").visible);
    user.drag_onto("Object 茶壶", "Object B");
    assert_eq!(user.node("B").children[0].transform.translation, Vec3::X * -1.2);
    user.click("Object B");
    user.key(Modifiers::COMMAND, Key::C);
    user.key(Modifiers::COMMAND, Key::V);
    assert_eq!(tree::all(&user.scene().nodes).count(), 5);
    user.set("Search objects", "su");
    assert!(user.find("Object Sun").is_some() && user.find("Object B").is_none());
}

#[test]
fn select_all_keeps_to_the_outliners_search() {
    let mut user = User::open(TWO_BOXES);
    user.set("Search objects", "su");
    user.key(Modifiers::COMMAND, Key::A);
    let sun = user.node("Sun").id();
    assert_eq!(user.workspace().open.document.selection.ids, [sun].into());
}

#[test]
fn the_outliner_lays_out_only_the_rows_in_sight() {
    let user = User::open(&format!("nodes: [{}]", "(),".repeat(10_000)));
    assert!((10..60).contains(&user.harness.query_all_by_label("Object Group").count()));
}

#[test]
fn the_inspector_types_drags_and_resets_and_edits_all_that_is_selected() {
    let mut user = User::open(TWO_BOXES);
    user.click("Object A");
    user.click_with("Object B", Modifiers::COMMAND);
    user.set("Position Y", "0,5");
    assert_eq!(["A", "B"].map(|name| user.node(name).transform.translation), [Vec3::Y * 0.5, Vec3::new(1.2, 0.5, 0.0)]);
    user.drag("Shininess slider", vec2(40.0, 0.0));
    assert!(user.scene().materials["clay"].shininess > 100.0);
    user.click("Reset shininess");
    user.click("Diffuse colour");
    user.set("Hex", "#ff0000");
    assert_eq!((user.scene().materials["clay"].shininess, user.scene().materials["clay"].diffuse), (32.0, Vec3::X));
    assert_eq!(user.steps(), ["Position", "Shininess", "Shininess", "Diffuse"]);
}

#[test]
fn a_map_keeps_its_settings_while_it_is_off() {
    let mut user = User::open(TWO_BOXES);
    user.click("Object A");
    user.click("Projection: Spherical");
    user.click("Maps page");
    user.click("Diffuse map");
    user.choose("Diffuse map source", "Bricks");
    user.choose("Diffuse map filter", "Nearest");
    user.click("Diffuse map");
    let map = user.scene().materials["clay"].diffuse_map.clone().unwrap();
    assert!(matches!(map.source, MapSource::Bricks { .. }) && map.filter == Filter::Nearest && !map.enabled);
    assert_eq!(user.node("A").mesh.as_ref().unwrap().mapping.projection, UvProjection::Spherical);
}

#[test]
fn the_inspector_edits_lights_and_the_scene() {
    let mut user = User::open(TWO_BOXES);
    user.choose("Tone map", "Reinhard");
    user.choose("Sky source", "Studio");
    user.click("Object Sun");
    user.choose("Kind", "Spot");
    user.set("Outer angle", "50");
    assert_eq!(user.node("Sun").light.unwrap().kind, LightKind::Spot { inner: 20.0, outer: 50.0 });
    assert_eq!(
        (user.scene().tone_mapping, user.scene().environment.clone().unwrap().source),
        (ToneMapping::Reinhard, SkySource::Studio)
    );
}

#[test]
fn materials_are_made_unique_dragged_renamed_saved_and_loaded() {
    let mut user = User::open(TWO_BOXES);
    let material = |user: &mut User, name| user.node(name).mesh.clone().unwrap().material.unwrap();
    user.click("Object B");
    user.click("Make unique");
    assert_ne!(material(&mut user, "B"), "clay");
    user.click("Presets");
    user.drag_onto("Preset jade", "3D view");
    assert_eq!((material(&mut user, "A").as_str(), user.scene().materials["jade"].shininess), ("jade", 12.8));
    user.click("In scene");
    user.click("Material jade");
    user.set("Material name", "stone");
    assert_eq!(material(&mut user, "A"), "stone");
    user.click("Object A");
    user.click("Material menu");
    user.click("Save material…");
    user.pick("copy.material.ron");
    user.click("Load a material");
    user.pick("copy.material.ron");
    assert_eq!(user.scene().materials["copy"], user.scene().materials["stone"]);
}

#[test]
fn the_palette_tells_a_command_that_cannot_run_from_one_that_is_not_there() {
    for (words, answer) in [("redo", "Redo is not available now."), ("bake a cake", "No command has those words.")] {
        let mut user = User::open("");
        user.command(words);
        user.see(answer);
    }
}

#[test]
fn the_history_goes_to_any_step() {
    let mut user = User::open("");
    ["add sphere", "add torus", "add spot"].into_iter().for_each(|words| user.command(words));
    user.click("History tab");
    let steps = user.steps();
    for done in [1, 3, 2] {
        user.click(&format!("Step {done}: {}", steps[done - 1]));
        assert_eq!(user.scene().nodes.len(), done);
    }
}

#[test]
fn the_uv_panel_applies_selects_and_moves() {
    let mut user = User::open(
        "nodes: [(name: \"A\", mesh: (source: Plane(size: (1, 1)), mapping: (projection: Planar, projector: (rotation: (-90, 0, 0)))))]",
    );
    let span = |user: &mut User| {
        let mesh = user.node("A").mesh.clone().unwrap();
        let layout = user.workspace().assets().edited_layout(&mesh, mesh.uvs.as_ref().unwrap());
        let (min, max) = crate::geometry::uv_tools::extent(layout.points);
        [min.x, min.y, max.x, max.y].map(|edge| (edge * 1e3).round() / 1e3)
    };
    user.command("panel uv");
    user.see("Select an object");
    user.click("Object A");
    user.click("Apply");
    assert_eq!(span(&mut user), [0.0, 0.0, 1.0, 1.0]);
    user.click("All");
    user.click("Fit to rectangle");
    assert_eq!(span(&mut user), [0.0, 0.0, 0.5, 0.5]);
    user.set("Centre X", "0.75");
    assert_eq!(span(&mut user), [0.5, 0.0, 1.0, 0.5]);
    user.click("Export layout…");
    user.pick("layout.png");
    let layout = image::open(user.path("layout.png")).unwrap().into_rgba8();
    assert!(layout[(1500, 1900)][3] > 0 && layout[(500, 500)][3] == 0);
    user.click("Discard edits");
    assert_eq!(user.node("A").mesh.clone().unwrap().uvs, None);
}

#[test]
fn every_command_runs_with_and_without_a_selection() {
    let mut user = User::open(TWO_BOXES);
    let commands = user.editor().services.commands.commands();
    let commands: Vec<_> = commands.into_iter().map(|command| (command.request.clone(), command.can_run)).collect();
    for (request, can_run) in commands.into_iter().filter(|(request, _)| *request != Closing::Quit.into()) {
        for selection in [Select::Only(Selection::default()), Select::All] {
            user.send(selection);
            if can_run(user.workspace()) {
                user.send(request.clone());
            }
            user.settle();
            assert_eq!(user.workspace().problems().collect::<Vec<_>>(), [""; 0], "{request:?}");
            user.editor().prompts = Default::default();
            user.workspace().prompts.clear();
            user.workspace().wanted_path = None;
            user.workspace().open.document.set_saved(true);
        }
        // With a file of its own, the scene would be baked without a question.
        if user.workspace().open.document.path.as_ref().is_some_and(|path| path.contains("example ")) {
            user.send(Closing::OpenExample(crate::workspace::Example::number("The three terms")));
        }
    }
}

#[test]
fn no_two_commands_share_a_key() {
    let mut user = User::open("");
    let menus = &user.editor().services.commands;
    for command in menus.commands() {
        for key in &command.keys {
            assert_eq!(menus.command_on(key.modifiers, key.logical_key).unwrap().title(), command.title());
        }
    }
}

#[test]
fn a_mac_is_told_of_cmd_and_not_of_ctrl() {
    let mut user = User::open("");
    user.harness.ctx.set_os(egui::os::OperatingSystem::Mac);
    user.key(Modifiers::NONE, Key::F1);
    user.see("Hold Cmd");
    assert_eq!(user.find("Ctrl+S"), None);
    user.key(Modifiers::NONE, Key::Escape);
    user.key(Modifiers::MAC_CMD | Modifiers::COMMAND, Key::S);
    user.see("Saved a.scene.ron");
}

#[test]
fn the_bake_panel_bakes_and_the_uv_panel_unwraps() {
    let mut user = User::open(TWO_BOXES);
    user.click("Object A");
    user.command("panel uv");
    user.click("Unwrap");
    user.settle();
    user.command("panel bake");
    user.choose("Map size", "128");
    user.click("Bake color");
    user.settle();
    assert_eq!(user.steps(), ["Unwrap", "Bake color map"]);
    let path = user.workspace().open.baking.maps[0].path.clone();
    assert_eq!(image::image_dimensions(path).unwrap(), (128, 128));
}

#[test]
fn a_games_components_get_forms_where_it_has_listed_them_and_checked_text_elsewhere() {
    let mut user = User::open("nodes: [(name: \"A\", components: {\"Guard\": (later: [1]), \"Ghost\": (boo: 1)})]");
    let types = "{\"game::Guard\": (default: (speed: 1.0, mood: Calm), choices: {\"mood\": [\"Calm\", \"Angry\"]})}";
    std::fs::write(user.path("game.types.ron"), types).unwrap();
    user.click("Object A");
    user.set("Ghost value", "(boo: ");
    assert_eq!(user.steps(), [""; 0]);
    user.set("Ghost value", "(boo: Loud(2))");
    user.settle();
    user.set("Guard speed", "2.5");
    user.choose("Guard mood", "Angry");
    let components = user.node("A").components.clone();
    assert_eq!(
        [components["Guard"].text(), components["Ghost"].text()],
        ["(later: [1], speed: 2.5, mood: Angry)", "(boo: Loud(2))"]
    );
    assert!(user.workspace().problems().any(|problem| problem.contains("Ghost")));
}
