use egui::vec2;
use glam::Vec3;

use super::*;

#[test]
fn the_main_controls_are_in_sight_on_a_laptop() {
    let mut user = User::open(TWO_BOXES);
    user.harness.set_size(vec2(1366.0, 768.0));
    user.click("Object A");
    let bottom = user.see("3D view").bottom();
    let switches = ["Bump", "Displacement", "Environment", "Shadows"];
    let others = ["Shading", "Ambient", "Diffuse", "Specular", "Shininess", "Projection: Cube", "Tiling X"];
    for label in switches.into_iter().chain(others) {
        let rect = user.see(label);
        assert!(rect.bottom() < bottom && rect.right() < 1366.0, "{label} is at {rect:?}");
    }
    user.click("Object page");
    assert!(user.see("Size X").bottom() < bottom);
}

#[test]
fn a_number_field_takes_arithmetic() {
    let mut user = User::open(TWO_BOXES);
    user.click("Object A");
    user.set("Position Y", "2*2");
    user.set("Shininess", "(30 + 2) / 4");
    assert_eq!((user.node("A").transform.translation.y, user.scene().materials["clay"].shininess), (4.0, 8.0));
}

#[test]
fn escape_closes_a_popup_first_and_deselects_next() {
    let mut user = User::open(TWO_BOXES);
    user.click("Object A");
    for (opener, inside) in [("Preset", "Preset: jade"), ("Diffuse colour", "Hex"), ("Snap steps", "Move step")] {
        user.click(opener);
        user.see(inside);
        user.key(Modifiers::NONE, Key::Escape);
        assert_eq!((user.find(inside), user.workspace().open.document.selection.ids.len()), (None, 1), "{opener}");
    }
    user.key(Modifiers::NONE, Key::Escape);
    assert!(user.workspace().open.document.selection.ids.is_empty());
}

#[test]
fn a_layers_own_projector_takes_the_gizmo() {
    let layer = "\"clay\": (layer: (mapping: (projection: Planar)))";
    let mut user = User::open(&TWO_BOXES.replace("\"clay\": ()", layer));
    user.click("Object A");
    user.click("Maps page");
    user.click("Layer map settings");
    user.click("Edit in viewport");
    user.key(Modifiers::NONE, Key::W);
    let height = user.see("3D view").height();
    user.drag("Gizmo X", vec2(height / 8.0, 0.0));
    let projector = user.scene().materials["clay"].layer.as_ref().unwrap().mapping.unwrap().projector;
    assert!(projector.translation.abs_diff_eq(Vec3::X * 0.5, 0.01), "{projector:?}");
    assert_eq!(user.node("A").transform.translation, Vec3::ZERO);
}
