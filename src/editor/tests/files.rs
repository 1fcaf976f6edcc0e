use super::*;
use crate::scene::Slot;

const PAINTED: &str = "materials: {\"m\": (diffuse_map: (source: File(\"a.png\")), bump: (map: (source: File(\"b.png\"))))}, nodes: [(name: \"A\", mesh: (material: \"m\"))]";

fn write_png(user: &User, name: &str, side: u32) {
    std::fs::create_dir_all(user.path(name).parent().unwrap()).unwrap();
    image::RgbImage::new(side, side).save(user.path(name)).unwrap();
}

fn image_side(user: &mut User) -> Option<u32> {
    let material = user.scene().materials["m"].clone();
    Some(user.workspace().assets().texture(Slot::Diffuse, material.diffuse_map.as_ref()?)?.as_ref().ok()?.size().x)
}

#[test]
fn problems_lists_missing_files_and_relinks_a_folder_at_a_time() {
    let mut user = User::open(PAINTED);
    ["art/a.png", "art/deep/b.png"].into_iter().for_each(|name| write_png(&user, name, 4));
    user.click("Show problems");
    user.see(&whole_path(&user.path("b.png")));
    user.click("Find missing files…");
    user.pick("art");
    user.see("No problems.");
    user.key(Modifiers::COMMAND, Key::S);
    let text = std::fs::read_to_string(user.path("a.scene.ron")).unwrap();
    assert!(text.contains("\"art/a.png\"") && text.contains("\"art/deep/b.png\""), "{text}");
}

#[test]
fn an_image_reloads_also_after_being_caught_half_written_and_that_is_no_step_to_undo() {
    let mut user = User::open(PAINTED);
    write_png(&user, "a.png", 4);
    user.wait("the first texture", |user| image_side(user) == Some(4));
    write_png(&user, "draft.png", 8);
    std::fs::write(user.path("a.png"), &std::fs::read(user.path("draft.png")).unwrap()[..40]).unwrap();
    user.see("the last good version stays");
    assert_eq!(image_side(&mut user), Some(4));
    std::fs::rename(user.path("draft.png"), user.path("a.png")).unwrap();
    user.wait("the second texture", |user| image_side(user) == Some(8));
    assert_eq!(user.steps(), [""; 0]);
}

#[test]
fn a_changed_scene_file_reloads_but_never_over_unsaved_edits() {
    let mut user = User::open("");
    std::fs::write(user.path("a.scene.ron"), scene_text("exposure: 1")).unwrap();
    user.wait("the reload", |user| user.scene().exposure == 1.0);
    user.set("Exposure", "2");
    std::fs::write(user.path("a.scene.ron"), scene_text("exposure: 3.5")).unwrap();
    user.click("Keep my edits");
    user.key(Modifiers::COMMAND, Key::S);
    user.click("Overwrite");
    let exposure = |name| Scene::from_ron(&std::fs::read(user.path(name)).unwrap()).unwrap().exposure;
    assert_eq!(["a.scene.ron", "a.scene.ron.bak"].map(exposure), [2.0, 3.5]);
}

#[test]
fn new_asks_first_and_a_failed_save_or_open_loses_nothing() {
    let mut user = User::open("");
    user.set("Exposure", "2");
    user.key(Modifiers::COMMAND, Key::N);
    user.click("Cancel");
    user.command("save as");
    user.pick("a.scene.ron/b.scene.ron");
    user.see("That did not work");
    user.click("OK");
    std::fs::write(user.path("newer.ron"), "Scene(version: 2)").unwrap();
    user.key(Modifiers::COMMAND, Key::O);
    user.click("Discard");
    user.pick("newer.ron");
    user.see("newer.ron: ");
    user.click("OK");
    assert_eq!((user.scene().exposure, user.editor().title().as_str()), (2.0, "a* - Phongsmith"));
}
