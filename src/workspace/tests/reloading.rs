use glam::Vec3;

use super::*;
use crate::scene::Slot;

/// Writes a model of two triangles, each with a material of its own.
fn export(desk: &Desk, name: &str, [left, right]: [&str; 2]) {
    std::fs::write(desk.path(&format!("{name}.mtl")), format!("newmtl left\nKd {left}\nnewmtl right\nKd {right}\n"))
        .unwrap();
    let faces = format!("o {name}_left\nusemtl left\nf 1 2 3\no {name}_right\nusemtl right\nf 3 2 1\n");
    let path = desk.path(&format!("{name}.obj"));
    if !std::fs::exists(&path).unwrap() {
        std::fs::write(path, format!("mtllib {name}.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\n{faces}")).unwrap();
    }
}

fn import(desk: &mut Desk, name: &str) {
    export(desk, name, ["0.5 0.5 0.5"; 2]);
    desk.choose(Purpose::Import, &format!("{name}.obj"));
    desk.act(Action::Answer(Answer::Import(ImportOptions { is_unpacked: true, ..ImportOptions::default() })));
}

fn reexport(desk: &mut Desk, name: &str, colors: [&str; 2]) {
    export(desk, name, colors);
    desk.wait("the reload", |workspace| workspace.notices.message.starts_with("Reloaded"));
}

fn color_of(desk: &Desk, node: &str) -> Vec3 {
    desk.workspace.scene().materials[desk.node(node).mesh.as_ref().unwrap().material.as_ref().unwrap()].diffuse
}

#[test]
fn equal_materials_of_a_reloaded_model_each_follow_their_own_and_no_other_changes() {
    let mut desk = Desk::open("");
    import(&mut desk, "a");
    import(&mut desk, "b");
    desk.edit(Edit::DuplicateMaterial("left".to_owned()));
    desk.edit(Edit::RenameMaterial { old: "right".to_owned(), new: "mine".to_owned() });
    let grey = color_of(&desk, "a_left");
    reexport(&mut desk, "a", ["1 0 0", "0 0 1"]);
    let colors = ["a_left", "a_right", "b_left", "b_right"].map(|node| color_of(&desk, node));
    assert_eq!(colors, [Vec3::X, Vec3::Z, grey, grey]);
    assert_eq!(desk.workspace.scene().materials["left 2"].diffuse, grey);
}

#[test]
fn a_tuned_material_stays_through_a_reload_and_an_untuned_one_keeps_its_name() {
    let mut desk = Desk::open("");
    import(&mut desk, "a");
    desk.workspace.open.document.edit("Tune", |scene, _| {
        Arc::make_mut(scene.materials.get_mut("left").unwrap()).diffuse = Vec3::Y;
    });
    desk.act(Action::EndGesture);
    reexport(&mut desk, "a", ["1 0 0", "0 0 1"]);
    let colors: Vec<_> = desk.workspace.scene().materials.iter().map(|(name, own)| (&**name, own.diffuse)).collect();
    assert_eq!(colors, [("left", Vec3::Y), ("right", Vec3::Z)]);
}

#[test]
fn a_texture_that_is_saved_elsewhere_leaves_redo_alone_and_its_old_version_is_freed() {
    let mut desk = Desk::open("nodes: [(name: \"A\", mesh: ())]");
    desk.write_png("wall.png", 4);
    desk.select("A");
    desk.edit(Edit::SetTextures(Target::Selection, vec![(Slot::Diffuse, desk.path("wall.png"))]));
    desk.edit(Edit::Rename(desk.node("A").id(), "B".to_owned()));
    desk.act(Action::Undo);
    let texture = |workspace: &Workspace| {
        let material = workspace.scene().materials.values().next().unwrap();
        workspace.assets().drawn_texture(material, Slot::Diffuse).unwrap().clone()
    };
    let first = Arc::downgrade(&texture(&desk.workspace));
    desk.write_png("wall.png", 8);
    desk.wait("the new texture", |workspace| texture(workspace).size().x == 8);
    desk.settle();
    assert_eq!(desk.workspace.open.document.step_names().collect::<Vec<_>>(), ["Set diffuse map", "Rename"]);
    desk.act(Action::Redo);
    assert_eq!((desk.workspace.scene().nodes[0].name.as_str(), texture(&desk.workspace).size().x), ("B", 8));
    assert_eq!(first.strong_count(), 0);
}
