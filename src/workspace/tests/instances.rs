use glam::Vec3;

use super::*;
use crate::scene::{Material, NodeId, Pose};
use crate::workspace::document::instances::Overridden;
use crate::workspace::document::nodes::Destination;

const TORCH: &str = r#"materials: {"wood": ()}, nodes: [(name: "Stick", mesh: (material: "wood"),
    children: [(name: "Flame", transform: (translation: (0, 1, 0)), light: ())])]"#;

/// A level with two instances of a source, A at the origin and B at x = 5. `post` holds a `torch`.
fn level_of(source: &str) -> Desk {
    let desk = Desk::open("");
    desk.write_scene("torch.scene.ron", TORCH);
    desk.write_scene(
        "post.scene.ron",
        r#"nodes: [(name: "Top", instance: (source: "torch.scene.ron"), children: [(name: "Own")])]"#,
    );
    let instance = format!("instance: (source: \"{source}.scene.ron\")");
    desk.write_scene(
        "a.scene.ron",
        &format!(r#"nodes: [(name: "A", {instance}), (name: "B", transform: (translation: (5, 0, 0)), {instance})]"#),
    );
    Desk::start(desk.folder.clone(), "a.scene.ron")
}

fn set_intensity(desk: &mut Desk, intensity: f32) {
    desk.select("Flame");
    desk.edit(desk.node_edit(|node| node.light.as_mut().unwrap().intensity = intensity).unwrap());
}

fn make_shiny(desk: &mut Desk) {
    desk.select("Stick");
    let after = Material { shininess: 99.0, ..Material::default() }.into();
    desk.edit(Edit::Material {
        step: "Shininess".to_owned(),
        target: Target::Selection,
        before: Box::default(),
        after,
    });
}

fn intensities(desk: &Desk) -> Vec<f32> {
    desk.workspace.resolved().lights().map(|(_, light)| light.intensity).collect()
}

fn shiny(desk: &Desk) -> Vec<bool> {
    let objects = desk.workspace.resolved().objects();
    objects.map(|object| object.scene.materials[object.mesh.material.as_ref().unwrap()].shininess == 99.0).collect()
}

fn overridden_fields(desk: &Desk) -> Vec<String> {
    desk.node("A").instance.as_ref().unwrap().overrides.iter().flat_map(|own| own.set.keys().cloned()).collect()
}

#[test]
fn edits_of_parts_become_overrides_that_are_saved_undone_and_reverted() {
    for source in ["torch", "post"] {
        let mut desk = level_of(source);
        let first = desk.text();
        assert_eq!(desk.workspace.scene().materials.len(), 1, "the two share their material");
        set_intensity(&mut desk, 3.0);
        make_shiny(&mut desk);
        assert_eq!(overridden_fields(&desk), ["light.intensity", "shininess"]);
        desk.act(Action::File(FileAction::Save));
        let reopened = Desk::start(desk.folder.clone(), "a.scene.ron");
        assert_eq!((intensities(&reopened), shiny(&reopened)), (vec![3.0, 1.0], vec![true, false]));

        desk.level(LevelEdit::Revert(desk.node("A").id(), Overridden::Field(1, "shininess".to_owned())));
        assert_eq!((intensities(&desk), shiny(&desk)), (vec![3.0, 1.0], vec![false, false]));
        set_intensity(&mut desk, 1.0);
        assert_eq!(desk.text(), first, "the source's own value is no override");
        desk.act(Action::GoToStep(1));
        assert_eq!((intensities(&desk), shiny(&desk)), (vec![3.0, 1.0], vec![false, false]));
    }
}

#[test]
fn applying_changes_every_instance_and_unpacking_changes_nothing_that_shows() {
    for source in ["torch", "post"] {
        let mut desk = level_of(source);
        set_intensity(&mut desk, 3.0);
        make_shiny(&mut desk);
        desk.level(LevelEdit::Unpack);
        assert!(desk.node("A").instance.is_none() && !desk.node("A").children[0].is_inherited());
        assert_eq!((intensities(&desk), shiny(&desk)), (vec![3.0, 1.0], vec![true, false]));
        desk.act(Action::Undo);

        desk.act(Action::File(FileAction::ApplyToSource(desk.node("A").id())));
        assert_eq!((intensities(&desk), shiny(&desk), overridden_fields(&desk)), (vec![3.0; 2], vec![true; 2], vec![]));
        assert_eq!(intensities(&Desk::start(desk.folder.clone(), "a.scene.ron")), [3.0; 2]);
        let nested = intensities(&Desk::start(desk.folder.clone(), "torch.scene.ron"));
        assert_eq!(nested, [if source == "torch" { 3.0 } else { 1.0 }], "only the source itself is written");
    }
}

#[test]
fn a_prefab_that_is_opened_renamed_and_saved_keeps_its_overrides_and_the_level_its_history() {
    let mut desk = level_of("torch");
    set_intensity(&mut desk, 3.0);
    desk.act(Action::File(FileAction::Save));
    desk.act(Action::File(FileAction::Close(Closing::OpenSelectedSource)));
    assert_eq!(desk.workspace.open.document.name, "torch");
    set_intensity(&mut desk, 2.0);
    desk.edit(Edit::Rename(desk.node("Flame").id(), "Fire".to_owned()));
    desk.act(Action::File(FileAction::Close(Closing::Back)));
    desk.act(Action::Answer(Answer::Yes));
    desk.wait("the reload", |workspace| workspace.notices.message.starts_with("Reloaded"));
    assert_eq!((intensities(&desk), desk.places("Fire").len()), (vec![3.0, 2.0], 2));
    assert!(!desk.workspace.open.document.is_modified());
    desk.act(Action::Undo);
    assert_eq!(intensities(&desk), [2.0; 2]);
}

#[test]
fn a_prefab_of_the_selection_stands_where_that_stood() {
    let mut desk = Desk::open(
        r#"materials: {"m": (shininess: 99), "unused": ()}, nodes: [(name: "G", transform: (rotation: (0, 90, 0)), children: [
        (name: "Box", transform: (translation: (2, 1, 0)), mesh: (material: "m")), (name: "Lamp", transform: (translation: (2, 3, 0)), light: ())])]"#,
    );
    let first = desk.text();
    desk.act(Action::Select(Select::Only([desk.node("Box").id(), desk.node("Lamp").id()].into_iter().collect())));
    desk.choose(Purpose::Prefab, "post");
    assert_eq!(
        [desk.places("Box"), desk.places("Lamp"), desk.places("post")],
        [[[0.0, 1.0, -2.0]], [[0.0, 3.0, -2.0]], [[0.0, 0.5, -2.0]]]
    );
    assert!(desk.node("Box").is_inherited() && shiny(&desk) == [true]);
    assert!(!std::fs::read_to_string(desk.path("post.scene.ron")).unwrap().contains("unused"));
    desk.act(Action::Undo);
    assert_eq!(desk.text(), first);
}

#[test]
fn a_part_cannot_leave_its_instance_and_deleting_hides_it() {
    let mut desk = level_of("torch");
    let first = desk.text();
    desk.edit(Edit::Reparent([desk.node("Flame").id()].into_iter().collect(), Destination::TopLevel));
    assert!(desk.workspace.problems().any(|problem| problem.contains("unpack it")) && desk.text() == first);
    desk.select("Flame");
    desk.edit(Edit::Delete);
    assert_eq!((intensities(&desk).len(), overridden_fields(&desk)), (1, vec!["visible".to_owned()]));
    desk.level(LevelEdit::Place { id: NodeId::fresh(), source: desk.path("a.scene.ron"), pose: Some(Pose::default()) });
    assert!(desk.workspace.problems().any(|problem| problem.contains("itself")));
}

#[test]
fn a_scenes_material_on_a_part_follows_a_rename_and_goes_along_with_a_copy() {
    let mut desk = level_of("torch");
    let gloss = MaterialChoice::Loaded("gloss".to_owned(), Material { shininess: 99.0, ..Material::default() }.into());
    desk.edit(Edit::GiveMaterial(gloss, Some(desk.node("Stick").id())));
    desk.edit(Edit::RenameMaterial { old: "gloss".to_owned(), new: "shine".to_owned() });
    desk.select("A");
    desk.act(Action::Copy);
    desk.act(Action::File(FileAction::Save));
    assert_eq!(shiny(&Desk::start(desk.folder.clone(), "a.scene.ron")), [true, false]);
    desk.act(Action::File(FileAction::Close(Closing::New)));
    desk.act(Action::Paste(None));
    assert_eq!(shiny(&desk), [true]);
}

#[test]
fn an_imported_model_follows_its_file_and_equal_materials_are_one() {
    let mut desk = Desk::open("");
    std::fs::write(desk.path("kit.mtl"), "newmtl stone\nKd 0.5 0.5 0.5\n").unwrap();
    for name in ["a.obj", "b.obj"] {
        std::fs::write(desk.path(name), "mtllib kit.mtl\nusemtl stone\no One\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
            .unwrap();
        desk.choose(Purpose::Import, name);
        desk.act(Action::Answer(Answer::Import(ImportOptions::default())));
    }
    assert_eq!((desk.workspace.scene().materials.len(), desk.workspace.open.statistics.triangles), (1, 2));
    std::fs::write(desk.path("b.obj"), "o One\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\no Two\nf 3 2 1\n").unwrap();
    desk.wait("the new part", |workspace| workspace.open.statistics.triangles == 3);
    assert_eq!((desk.places("Two"), desk.workspace.open.document.steps_done()), (vec![Vec3::ZERO.to_array()], 2));
}

#[test]
fn a_part_of_a_model_is_mapped_textured_and_baked_as_any_object_and_reopens_the_same() {
    let mut desk = Desk::open("nodes: [(light: ())]");
    desk.write_png("wall.png", 4);
    std::fs::write(desk.path("quad.obj"), "o Face\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n").unwrap();
    desk.choose(Purpose::Import, "quad.obj");
    desk.act(Action::Answer(Answer::Import(ImportOptions::default())));
    desk.select("Face");
    let look = |desk: &Desk| {
        let object = desk.workspace.resolved().objects().next().unwrap();
        (object.mesh.clone(), object.scene.materials[object.mesh.material.as_ref().unwrap()].clone())
    };
    let mut settings = desk.workspace.open.baking.settings;
    (settings.atlas.size, settings.triangles) = (64, 100);
    desk.act(Action::SetBakeSettings(settings));
    let planar =
        desk.node_edit(|node| node.mesh.as_mut().unwrap().mapping.projection = crate::scene::UvProjection::Planar);
    for action in [
        Action::Edit(planar.unwrap()),
        Action::File(FileAction::Drop(vec![desk.path("wall.png")])),
        Action::Edit(Edit::Switch(Switch::Displacement, true)),
        Action::RunUv(uv::UvJob::Unwrap),
        Action::Bake(BakeJob::GameReady),
    ] {
        let before = look(&desk);
        desk.act(action.clone());
        desk.act(Action::File(FileAction::Save));
        assert!(look(&desk) != before && desk.node("Face").is_inherited(), "{action:?}");
        assert_eq!(look(&Desk::start(desk.folder.clone(), "a.scene.ron")), look(&desk), "{action:?}");
    }
}

#[test]
fn equal_textures_of_different_sources_are_held_and_counted_once() {
    let desk = Desk::open("");
    let material = |name: &str| format!(r#""{name}": (diffuse_map: (source: File("{name}.png"))),"#);
    for name in ["b", "c"] {
        desk.write_png(&format!("{name}.png"), 4);
        desk.write_scene(
            &format!("{name}.scene.ron"),
            &format!(r#"materials: {{{}}}, nodes: [(mesh: (material: "{name}"))]"#, material(name)),
        );
    }
    for (own, count) in [(String::new(), 1), (material("b") + &material("c"), 2)] {
        let nodes = r#"nodes: [(instance: (source: "b.scene.ron")), (instance: (source: "c.scene.ron"))]"#;
        desk.write_scene("a.scene.ron", &format!("materials: {{{own}}}, {nodes}"));
        let opened = Desk::start(desk.folder.clone(), "a.scene.ron");
        let (scene, assets) = (opened.workspace.scene(), opened.workspace.assets());
        let held = scene
            .materials
            .values()
            .map(|material| assets.drawn_texture(material, crate::scene::Slot::Diffuse).unwrap());
        assert_eq!(held.map(Arc::as_ptr).collect::<std::collections::BTreeSet<_>>().len(), 1);
        assert_eq!(assets.texture_count(scene), count);
    }
}

#[test]
fn the_example_level_opens_with_its_kit() {
    let mut desk = Desk::open("");
    desk.act(Action::File(FileAction::Close(Closing::OpenExample(crate::workspace::Example::number(
        "Dungeon from a kit",
    )))));
    assert_eq!((desk.places("Flame").len(), desk.workspace.problems().collect::<Vec<_>>()), (3, vec![]));
}
