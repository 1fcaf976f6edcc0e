use glam::{Vec3, vec3};

use super::*;
use crate::scene::MeshSource;
use crate::workspace::{SnapMode, ViewAction};

/// Seen straight from above, with 16 units from the top of the view to its bottom.
const ABOVE: &str = "camera: (position: (0, 20, 0), target: (0, 0, 0), lens: Orthographic(height: 16))";
const TABLE: &str =
    r#"(name: "Table", transform: (translation: (2, 0.5, 0)), mesh: (source: Cuboid(size: (2, 1, 2))))"#;

fn above(nodes: &str) -> User {
    User::open(&format!("{ABOVE}, nodes: [{nodes}]"))
}

fn on_screen(user: &mut User, x: f32, z: f32) -> Pos2 {
    let view = user.see("3D view");
    let place = view.center() + Vec2::new(x, z) * view.height() / 16.0;
    assert!(view.contains(place));
    place
}

fn button(user: &mut User, pos: Pos2, pressed: bool, modifiers: Modifiers) {
    user.harness.event(Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers });
    user.harness.step();
}

fn drag_between(user: &mut User, from: Pos2, to: Pos2, modifiers: Modifiers) {
    user.harness.event(Event::ModifiersChanged(modifiers));
    user.harness.hover_at(from);
    button(user, from, true, modifiers);
    for step in 1..=4 {
        user.harness.hover_at(from.lerp(to, step as f32 / 4.0));
        user.settle();
    }
    button(user, to, false, modifiers);
    user.harness.event(Event::ModifiersChanged(Modifiers::NONE));
    user.settle();
}

fn drag_in_view(user: &mut User, [x, z]: [f32; 2], [to_x, to_z]: [f32; 2]) {
    let (from, to) = (on_screen(user, x, z), on_screen(user, to_x, to_z));
    drag_between(user, from, to, Modifiers::NONE);
}

fn click_in_view(user: &mut User, x: f32, z: f32, count: usize) {
    let pos = on_screen(user, x, z);
    user.harness.hover_at(pos);
    user.harness.run_steps(4);
    [true, false].repeat(count).into_iter().for_each(|pressed| button(user, pos, pressed, Modifiers::NONE));
    user.settle();
}

fn selected(user: &mut User) -> Option<String> {
    user.workspace().open.document.primary().map(|(node, _)| node.name.clone())
}

#[track_caller]
fn assert_at(user: &mut User, name: &str, wanted: Vec3) {
    let place = user.node(name).transform.translation;
    assert!(place.abs_diff_eq(wanted, 0.02), "{name} is at {place}");
}

#[test]
fn an_asset_that_is_dragged_in_rests_on_what_is_under_the_pointer() {
    let mut user = above(TABLE);
    std::fs::write(user.path("box.scene.ron"), scene_text("nodes: [(mesh: ())]")).unwrap();
    user.key(Modifiers::NONE, Key::F8);
    let camera = user.workspace().open.view.camera;
    for (name, x, modifiers, wanted) in
        [("box", 2.4, Modifiers::NONE, vec3(2.4, 1.5, 0.3)), ("box 2", -2.1, Modifiers::COMMAND, vec3(-2.0, 0.0, 0.25))]
    {
        let (from, to) = (user.see("Asset box.scene.ron").center(), on_screen(&mut user, x, 0.3));
        drag_between(&mut user, from, to, modifiers);
        assert_at(&mut user, name, wanted);
    }
    assert_eq!((user.steps(), user.workspace().open.view.camera), (vec!["Place box".to_owned(); 2], camera));
}

#[test]
fn a_click_picks_a_group_and_a_double_click_goes_in_unless_it_is_locked() {
    let mut user = above(&format!("(name: \"Room\", children: [{TABLE}])"));
    click_in_view(&mut user, 2.6, 0.6, 1);
    assert_eq!(selected(&mut user).as_deref(), Some("Room"));
    click_in_view(&mut user, 2.6, 0.6, 2);
    assert_eq!(selected(&mut user).as_deref(), Some("Table"));
    user.key(Modifiers::NONE, Key::L);
    click_in_view(&mut user, 2.6, 0.6, 1);
    assert_eq!(selected(&mut user), None);
}

#[test]
fn a_drag_snaps_to_the_grid_a_surface_or_a_vertex_and_alt_copies() {
    let mut user = above(&format!("{TABLE}, (name: \"Box\", transform: (translation: (-2.1, 0.5, 0)), mesh: ())"));
    user.click("Object Box");
    for (mode, from, to, wanted) in [
        (SnapMode::Grid, [-2.1, 0.0], [-1.05, 1.1], vec3(-1.0, 0.5, 1.0)),
        (SnapMode::Surface, [-2.5, -0.4], [2.3, 0.2], vec3(2.3, 1.5, 0.2)),
        (SnapMode::Vertex, [-2.5, -0.4], [2.9, 0.8], vec3(3.5, 0.5, 1.5)),
    ] {
        user.send(ViewAction::SnapTo(mode));
        drag_in_view(&mut user, from, to);
        assert_at(&mut user, "Box", wanted);
        user.key(Modifiers::COMMAND, Key::Z);
    }
    user.send(ViewAction::ToggleSnap);
    let (from, to) = (on_screen(&mut user, -2.1, 0.0), on_screen(&mut user, -2.1, 1.5));
    drag_between(&mut user, from, to, Modifiers::ALT);
    user.key(Modifiers::SHIFT, Key::R);
    [("Box", 0.0), ("Box 2", 1.5), ("Box 3", 3.0)]
        .into_iter()
        .for_each(|(name, z)| assert_at(&mut user, name, vec3(-2.1, 0.5, z)));
    assert_eq!(user.steps(), ["Move a copy", "Repeat"]);
}

#[test]
fn a_dragged_face_leaves_the_far_one_in_place_and_one_face_takes_a_material() {
    let mut user = above(TABLE);
    user.click("Object Table");
    user.key(Modifiers::NONE, Key::K);
    drag_in_view(&mut user, [1.0, 0.0], [-1.0, 0.5]);
    assert_at(&mut user, "Table", vec3(1.0, 0.5, 0.0));
    let source = user.node("Table").mesh.clone().unwrap().source;
    assert!(matches!(source, MeshSource::Cuboid { size } if size.abs_diff_eq(vec3(4.0, 1.0, 2.0), 0.02)), "{source:?}");
    user.click("Presets");
    let (from, to) = (user.see("Preset jade").center(), on_screen(&mut user, 2.0, 0.5));
    drag_between(&mut user, from, to, Modifiers::SHIFT);
    assert_eq!(user.node("Table").mesh.clone().unwrap().materials, [("top".to_owned(), "jade".to_owned())].into());
}

#[test]
fn a_stroke_of_the_brush_is_one_step_of_varied_copies_that_keep_apart() {
    let mut user = above("(name: \"Stone\", transform: (translation: (0, 5, 9), scale: (0.3, 0.3, 0.3)), mesh: ())");
    user.click("Object Stone");
    user.key(Modifiers::NONE, Key::C);
    drag_in_view(&mut user, [-1.5, 1.0], [1.5, 1.0]);
    let poses: Vec<_> = user.node("Scatter").children.iter().map(|node| node.transform).collect();
    assert!(poses.len() > 5 && user.steps() == ["Scatter"], "{poses:?}");
    for (index, pose) in poses.iter().enumerate() {
        assert!(
            (pose.translation.z - 1.0).abs() < 0.62 && (pose.translation.y - pose.scale.y / 2.0).abs() < 1e-3,
            "{pose:?}"
        );
        assert!(poses[..index].iter().all(|other| other.translation.distance(pose.translation) > 0.44));
    }
    assert!(poses.iter().any(|pose| pose.scale != poses[0].scale && pose.rotation != poses[0].rotation));
}

#[test]
fn a_click_puts_a_decal_on_a_surface_in_its_textures_proportions() {
    let mut user = above(TABLE);
    image::RgbaImage::new(8, 4).save(user.path("mark.png")).unwrap();
    user.key(Modifiers::NONE, Key::X);
    click_in_view(&mut user, 2.5, 0.5, 1);
    user.pick("mark.png");
    assert_at(&mut user, "mark", vec3(2.5, 1.0, 0.5));
    let pose = user.node("mark").transform;
    assert_eq!((pose.rotation, pose.scale.x / pose.scale.y), (vec3(-90.0, 0.0, 0.0), 2.0));
}

#[test]
fn an_instance_starts_folded_and_one_click_leads_to_its_material() {
    let user = above("");
    std::fs::write(
        user.path("box.scene.ron"),
        scene_text(r#"materials: {"oak": ()}, nodes: [(name: "Lid", mesh: (material: "oak"))]"#),
    )
    .unwrap();
    std::fs::write(
        user.path("a.scene.ron"),
        scene_text(r#"nodes: [(name: "Box", instance: (source: "box.scene.ron"))]"#),
    )
    .unwrap();
    let mut user = User::start(user.folder.clone(), false);
    user.click("Object Box");
    assert!(user.find("Object Lid").is_none());
    user.click("Tune oak");
    user.set("Shininess", "77");
    user.click("Object Box");
    user.click("Revert shininess of material oak");
    assert_eq!(user.steps(), ["Shininess", "Revert"]);
    assert!(user.node("Box").instance.as_ref().unwrap().overrides.is_empty());
}
