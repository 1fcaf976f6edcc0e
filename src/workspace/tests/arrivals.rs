//! Files that are given to a browser. The project here is the test's folder.

use super::*;
use crate::scene::paths;
use crate::workspace::project::ProjectAction;

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nusemtl A\nf 1/1 2/2 3/3\n";
const GLTF: &str = r#"{"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
    "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}], "buffers": [{"uri": "data/t.bin", "byteLength": 36}],
    "bufferViews": [{"buffer": 0, "byteLength": 36}],
    "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3", "min": [0, 0, 0], "max": [1, 1, 0]}]}"#;

fn png() -> Vec<u8> {
    crate::texture::decode::encode_png(&image::RgbImage::new(2, 2).into()).unwrap()
}

/// Gives the files, and hands back those that count as dropped, as the window does.
fn give(desk: &mut Desk, files: &[(&str, &[u8])]) {
    let from = tempfile::tempdir_in(desk.folder.path()).unwrap().keep();
    for (name, bytes) in files {
        std::fs::create_dir_all(from.join(name).parent().unwrap()).unwrap();
        std::fs::write(from.join(name), bytes).unwrap();
    }
    let project = paths::folder(&desk.path("a")).to_owned();
    desk.act(Action::File(FileAction::Arrive(Arrival { from: whole_path(&from), project })));
    for event in desk.workspace.take_events() {
        if let Event::Dropped(paths) = event {
            desk.act(Action::File(FileAction::Drop(paths)));
        }
    }
}

fn pick_to_open(desk: &mut Desk, files: &[(&str, &[u8])]) {
    desk.act(Action::File(FileAction::Choose(Purpose::Open)));
    give(desk, files);
}

fn is_whole(workspace: &Workspace) -> bool {
    workspace.open.statistics.triangles == 1 && workspace.problems().count() == 0 && workspace.prompts.is_empty()
}

#[test]
fn a_missing_model_completes_the_scene_however_it_is_supplied() {
    let model = format!("mtllib t.mtl\n{TRIANGLE}");
    for (named, folder, is_picked) in [("models/t.obj", "", false), ("../t.obj", "", true), ("t.obj", "found/", false)]
    {
        let mut desk = Desk::open(&format!("nodes: [(name: \"Mine\", instance: (source: {named:?}))]"));
        assert_eq!(desk.workspace.open.statistics.missing_files.len(), 1);
        let names = ["T.OBJ", "t.mtl"].map(|name| format!("{folder}{name}"));
        let supply = if is_picked { pick_to_open } else { give };
        supply(&mut desk, &[(&names[0], model.as_bytes()), (&names[1], b"newmtl A\nKd 1 0 0")]);
        desk.wait(named, is_whole);
        assert_eq!((desk.workspace.scene().nodes[0].name.as_str(), &desk.workspace.wanted_path), ("Mine", &None));
        assert_eq!(desk.workspace.open.document.is_modified(), named != "models/t.obj");
    }
}

#[test]
fn a_scene_finds_the_loose_files_that_come_with_it() {
    let mut desk = Desk::open("");
    let scene = b"Scene(version: 1, nodes: [(instance: (source: \"models/t.obj\"))])";
    give(&mut desk, &[("b.scene.ron", scene), ("t.obj", TRIANGLE.replace("usemtl A\n", "").as_bytes())]);
    desk.wait("the model", is_whole);
    assert_eq!(desk.workspace.open.document.name, "b");
}

#[test]
fn a_model_gets_the_side_files_that_follow_it() {
    let mut desk = Desk::open("");
    pick_to_open(&mut desk, &[("t.obj", format!("mtllib t.mtl\n{TRIANGLE}").as_bytes())]);
    assert!(!is_whole(&desk.workspace));
    give(&mut desk, &[("t.mtl", b"newmtl A\nKd 1 0 0\nmap_Kd maps/wood.png")]);
    desk.wait("the texture to be missed", |workspace| workspace.problems().any(|problem| problem.contains("wood.png")));
    give(&mut desk, &[("wood.png", &png())]);
    desk.wait("the texture", is_whole);
    assert!(desk.text().contains("maps/wood.png"));

    let mut desk = Desk::open("");
    pick_to_open(&mut desk, &[("t.gltf", GLTF.as_bytes())]);
    assert!(matches!(desk.workspace.prompts[..], [Prompt::EditorError(_)]));
    give(&mut desk, &[("t.bin", bytemuck::cast_slice(&[0f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]))]);
    desk.wait("the buffer", is_whole);
    assert_eq!(desk.workspace.open.document.name, "t");
}

#[test]
fn a_texture_that_comes_with_a_plain_model_is_put_on_it() {
    for supply in [give, pick_to_open] {
        let mut desk = Desk::open("");
        supply(&mut desk, &[("t.obj", TRIANGLE.replace("usemtl A\n", "").as_bytes()), ("wood.png", &png())]);
        desk.act(Action::Answer(Answer::Import(ImportOptions::default())));
        let (_, material) = desk.workspace.inspected_material().unwrap();
        assert_eq!(material.diffuse_map.as_ref().unwrap().source.path(), Some(desk.path("wood.png").as_str()));
    }
}

#[test]
fn a_folder_keeps_its_shape_and_its_scene_opens() {
    let mut desk = Desk::open("");
    let scene = b"Scene(version: 1, nodes: [(instance: (source: \"parts/a.scene.ron\"))])";
    let part = b"Scene(version: 1, nodes: [(instance: (source: \"../t.obj\"))])";
    let model = TRIANGLE.replace("usemtl A\n", "");
    give(&mut desk, &[("f/parts/a.scene.ron", part), ("f/t.obj", model.as_bytes()), ("f/z.scene.ron", scene)]);
    desk.wait("the scene", is_whole);
    assert_eq!(desk.workspace.open.document.path, Some(desk.path("f/z.scene.ron")));
}

#[test]
fn another_file_of_the_same_name_is_asked_about() {
    let mut desk = Desk::open("");
    let read = |desk: &Desk, name: &str| std::fs::read_to_string(desk.path(name)).unwrap();
    give(&mut desk, &[("t.mtl", b"first")]);
    give(&mut desk, &[("t.mtl", b"first")]);
    assert!(desk.workspace.prompts.is_empty());
    for (answer, left) in [(Answer::No, "first"), (Answer::Otherwise, "first"), (Answer::Yes, "second")] {
        give(&mut desk, &[("t.mtl", b"second")]);
        assert!(matches!(&desk.workspace.prompts[..], [Prompt::Clash(_, names)] if names == &["t.mtl"]));
        desk.act(Action::Answer(answer));
        assert_eq!(read(&desk, "t.mtl"), left);
    }
    assert_eq!(read(&desk, "Added/t.mtl"), "second");
}

#[test]
fn an_hdr_on_an_object_is_the_sky_unless_it_is_named_for_a_slot() {
    let mut desk = Desk::open("nodes: [(name: \"A\", mesh: ())]");
    for name in ["meadow.hdr", "rock_displacement.hdr"] {
        image::Rgb32FImage::new(4, 2).save(desk.path(name)).unwrap();
        desk.act(Action::File(FileAction::DropTextures(vec![desk.path(name)], Some(desk.node("A").id()))));
    }
    let (_, material) = desk.workspace.inspected_material().unwrap();
    assert_eq!(desk.workspace.scene().environment.as_ref().unwrap().source.paths(), [desk.path("meadow.hdr")]);
    assert_eq!(Vec::from_iter(material.maps().map(|(slot, _)| slot)), [crate::scene::Slot::Displacement]);
}

#[test]
fn a_message_ends_with_its_scene() {
    let mut desk = Desk::open("");
    give(&mut desk, &[("t.mtl", b"")]);
    assert_eq!(desk.workspace.notices.message, "Added t.mtl to the project");
    desk.act(Action::File(FileAction::Close(Closing::New)));
    assert_eq!(desk.workspace.notices.message, "");
}

#[test]
fn a_deleted_file_is_missed_and_a_deleted_scene_is_unsaved() {
    let mut desk = Desk::open("nodes: [(instance: (source: \"t.obj\"))]");
    give(&mut desk, &[("t.obj", TRIANGLE.as_bytes())]);
    desk.wait("the model", |workspace| workspace.open.statistics.triangles == 1);
    for name in ["t.obj", "a.scene.ron"] {
        desk.act(Action::Project(ProjectAction::Delete(desk.path(name))));
        assert!(std::fs::exists(desk.path(name)).unwrap());
        desk.act(Action::Answer(Answer::Yes));
        assert!(!std::fs::exists(desk.path(name)).unwrap());
    }
    assert_eq!(desk.workspace.open.statistics.missing_files, [desk.path("t.obj")]);
    assert!(desk.workspace.open.document.is_modified());
}
