use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use super::*;
use crate::formats::Progress;
use crate::formats::archive::Archive;
use crate::io::link::LinkError;
use crate::io::{folders, pack};
use crate::scene::{limits, paths};

const SHADER: &str = "fn compose(s: Surface, t: Terms) -> vec3f { return vec3(0.25); }";
const SHADED: &str = r#"materials: {"m": (shader: (source: "own.wgsl"))}, nodes: [(name: "A", mesh: (material: "m"))]"#;

fn with_shader() -> Desk {
    let desk = Desk::open(SHADED);
    std::fs::write(desk.path("own.wgsl"), SHADER).unwrap();
    let mut desk = Desk::start(desk.folder, "a.scene.ron");
    desk.edit(Edit::Rename(desk.node("A").id(), "Unsaved".to_owned()));
    desk
}

fn open_link(desk: &mut Desk, text: &str) {
    std::fs::create_dir_all(desk.path("project")).unwrap();
    desk.act(Action::File(FileAction::OpenLink { text: text.to_owned(), project: desk.path("project") }));
}

#[test]
fn the_projects_archive_begins_with_the_open_scene_as_it_is_now() {
    let mut desk = with_shader();
    desk.write_scene("0.scene.ron", "");
    desk.write_scene("a.scene.ron.bak", "");
    desk.choose(Purpose::ProjectArchive(paths::folder(&desk.path("a")).to_owned()), "all.zip");
    let bytes = std::fs::read(desk.path("all.zip")).unwrap();
    let (mut archive, mut first) = (Archive::open(&bytes).unwrap(), Vec::new());
    let names = archive.entries.iter().map(|entry| entry.name.as_str()).filter(|name| !name.starts_with("state/"));
    assert_eq!(Vec::from_iter(names), ["a.scene.ron", "0.scene.ron", "own.wgsl"]);
    archive.unpack(0, &mut first).unwrap();
    let first = String::from_utf8(first).unwrap();
    assert!(first.contains("\"Unsaved\"") && first.contains("source: \"own.wgsl\""), "{first}");
}

#[test]
fn a_download_of_several_files_becomes_one_archive() {
    let mut desk = with_shader();
    std::fs::create_dir_all(desk.path("packing/maps")).unwrap();
    for name in ["packing/a.obj", "packing/maps/b.png"] {
        std::fs::write(desk.path(name), name).unwrap();
    }
    desk.act(Action::File(FileAction::PackFolder { folder: desk.path("packing"), archive: desk.path("ready/a.zip") }));
    let bytes = std::fs::read(desk.path("ready/a.zip")).unwrap();
    let archive = Archive::open(&bytes).unwrap();
    assert_eq!(Vec::from_iter(archive.entries.iter().map(|entry| entry.name.as_str())), ["a.obj", "maps/b.png"]);
    assert!(!std::fs::exists(desk.path("packing")).unwrap());
}

#[test]
fn a_link_brings_its_shader_into_a_new_folder_and_asks_about_unsaved_work() {
    let mut teacher = with_shader();
    teacher.choose(Purpose::Link, "a.link");
    let text = std::fs::read_to_string(teacher.path("a.link")).unwrap();

    let mut student = Desk::open("nodes: [(name: \"Mine\")]");
    student.edit(Edit::AddGroup);
    open_link(&mut student, &text);
    assert!(matches!(student.workspace.prompts[..], [Prompt::Unsaved(_)]));
    student.act(Action::Answer(Answer::Yes));
    student.node("Unsaved");
    assert_eq!(std::fs::read_to_string(student.path("project/a/shaders/own.wgsl")).unwrap(), SHADER);
    open_link(&mut student, &text);
    assert_eq!(student.workspace.open.document.path, Some(student.path("project/a 2/a.scene.ron")));
    assert_eq!(student.workspace.problems().count(), 0);
}

#[test]
fn a_link_that_is_large_damaged_or_names_other_files_is_refused_and_leaves_nothing() {
    let link = |scene: String| {
        let file = ("/a.scene.ron".to_owned(), Some(format!("Scene(version: 1, {scene})").into_bytes()));
        URL_SAFE_NO_PAD.encode(pack::pack("/", [file], &Progress::default()).unwrap())
    };
    let naming = |path: &str| link(format!("environment: (source: Panorama({path:?}))"));
    let outside = |path: &str| LinkError::NamesOutside(path.to_owned());
    let mut desk = Desk::open("");
    desk.write_png("private.png", 2);
    for (text, refusal) in [
        ("A".repeat(limits::LINK_CHARACTERS + 4), LinkError::TooLarge),
        (link(" ".repeat(limits::LINK_BYTES as usize)), LinkError::TooLarge),
        (link(String::new())[..60].to_owned(), LinkError::Damaged),
        (naming("../../private.png"), outside("../../private.png")),
        (naming("https://example.com/a.png"), outside("https:/example.com/a.png")),
    ] {
        open_link(&mut desk, &text);
        let Some(Prompt::EditorError(failure)) = desk.workspace.prompts.pop() else { panic!("{refusal}") };
        assert_eq!((failure, folders::entries(&desk.path("project")).count()), (EditorError::Link(refusal), 0));
    }
}
