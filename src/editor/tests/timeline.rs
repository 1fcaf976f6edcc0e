use super::*;
use crate::workspace::{ClockAction, ViewAction};

fn times(user: &mut User, name: &str) -> Vec<f32> {
    user.node(name).tracks.iter().flat_map(|track| &track.keys.0).map(|(time, _)| *time).collect()
}

#[test]
fn keys_are_set_in_the_inspector_and_moved_in_the_timeline_and_playing_is_no_edit() {
    let mut user = User::open(TWO_BOXES);
    user.key(Modifiers::NONE, Key::F10);
    user.click("Object A");
    user.click("Key position");
    // The middle of four seconds.
    user.click("Time ruler");
    user.set("Position X", "3");
    assert_eq!((times(&mut user, "A"), user.node("A").transform.translation.x), (vec![0.0, 2.0], 0.0));
    let width = user.see("Keys of transform.translation").width() - 12.0;
    user.drag("Keys of transform.translation", Vec2::X * width / 4.0);
    assert_eq!(times(&mut user, "A"), [0.0, 3.0]);
    assert_eq!(user.workspace().open.document.primary().unwrap().1.translation.x, 2.0);

    let (scene, steps) = (user.scene(), user.steps());
    user.send(ViewAction::Clock(ClockAction::Seek(1.0)));
    user.click("Next frame");
    assert!(Arc::ptr_eq(&scene, &user.scene()));
    assert_eq!((user.steps(), steps.len()), (steps.clone(), 3));

    user.click("Key diffuse");
    assert_eq!(user.scene().materials["clay"].tracks[0].field, "diffuse");
    user.click("Delete the track of diffuse");
    assert_eq!(user.scene().materials["clay"].tracks, []);
}

#[test]
fn one_click_has_a_light_circle_the_selection() {
    let mut user = User::open(TWO_BOXES);
    user.key(Modifiers::NONE, Key::F10);
    user.click("Object B");
    user.click("Add orbit");
    let light = user.node("Point light").id();
    let [start, half] =
        [0.0, 4.0].map(|time| user.workspace().resolved().at(time).node(light).unwrap().world_from_object);
    let middle = (start.translation + half.translation) / 2.0;
    assert!(middle.abs_diff_eq(glam::vec3a(1.2, start.translation.y, 0.0), 1e-3) && start.translation.z != 0.0);
}

#[test]
fn an_opened_model_gets_its_clips_and_they_are_saved() {
    let path = whole_path("tests/arm.gltf".as_ref());
    let mut user = User::open(&format!("nodes: [(name: \"Arm\", mesh: (source: File(path: {path:?})))]"));
    user.key(Modifiers::NONE, Key::F10);
    user.click("Object Arm");
    user.click("Use the model's clips");
    user.choose("Clip in the timeline", "Drop");
    assert!(user.find("Object Hand").is_none(), "the rig is folded");
    user.send(FileAction::Save);
    user.settle();
    let mut user = User::start(user.folder.clone(), false);
    let (_, bounds) = crate::resolve::statistics::measure(&user.workspace().resolved().at(1.0));
    assert_eq!(bounds.min.y, -0.5);
}
