use super::*;
use crate::bake::LightSettings;

fn desk() -> Desk {
    let mut desk = Desk::open("nodes: [(name: \"A\", mesh: ()), (name: \"Sun\", light: (bake: All))]");
    let light = LightSettings { texel_size: Some(0.1), ..LightSettings::default() };
    desk.act(Action::SetBakeSettings(BakeSettings { light, ..BakeSettings::default() }));
    desk.select("A");
    desk
}

fn files(desk: &Desk) -> Vec<String> {
    let entries = std::fs::read_dir(desk.path("a.light")).into_iter().flatten();
    entries.map(|entry| whole_path(&entry.unwrap().path())).collect()
}

fn is_lit(desk: &Desk) -> bool {
    desk.workspace.assets().baked_light(desk.workspace.scene()).is_some()
}

fn move_to(desk: &mut Desk, x: f32) {
    desk.edit(desk.node_edit(|node| node.transform.translation.x = x).unwrap());
}

#[test]
fn a_bake_is_one_step_that_is_saved_undone_and_removed() {
    let mut desk = desk();
    let before = desk.text();
    desk.act(Action::Bake(BakeJob::Light));
    assert_eq!(Vec::from_iter(desk.workspace.scene().paths()), files(&desk));
    assert!(is_lit(&desk) && desk.workspace.assets().baked_light_preview.is_none());
    assert_eq!((desk.workspace.open.document.step_names().len(), desk.workspace.problems().count()), (1, 0));
    desk.act(Action::File(FileAction::Save));
    assert!(is_lit(&Desk::start(desk.folder.clone(), "a.scene.ron")));

    desk.act(Action::RemoveBakedLight);
    assert_eq!((desk.text(), is_lit(&desk)), (before.clone(), false));
    desk.act(Action::Undo);
    assert!(is_lit(&desk));
    desk.act(Action::Undo);
    assert_eq!((desk.text(), is_lit(&desk)), (before, false));
}

#[test]
fn a_stale_bake_is_a_problem_until_the_next() {
    let mut desk = desk();
    desk.act(Action::Bake(BakeJob::Light));
    move_to(&mut desk, 1.0);
    desk.wait("the problem", |workspace| workspace.problems().any(|line| line.contains("out of date")));
    desk.act(Action::Bake(BakeJob::Light));
    desk.wait("its end", |workspace| workspace.problems().count() == 0);
}

#[test]
fn a_new_bake_removes_only_its_own_files_that_nothing_can_return_to() {
    let mut desk = desk();
    desk.act(Action::Bake(BakeJob::Light));
    let (first, foreign) = (files(&desk).remove(0), desk.path("a.light/mine.lightmap"));
    std::fs::write(&foreign, "").unwrap();
    move_to(&mut desk, 1.0);
    desk.act(Action::Bake(BakeJob::Light));
    assert!(files(&desk).contains(&first), "undo needs it");
    desk.act(Action::GoToStep(0));
    move_to(&mut desk, 2.0);
    desk.act(Action::Bake(BakeJob::Light));
    assert!(files(&desk).len() == 2 && files(&desk).contains(&foreign) && !files(&desk).contains(&first));
}

#[test]
fn a_cancelled_bake_changes_nothing() {
    let mut desk = desk();
    let (before, light) = (desk.text(), LightSettings { texel_size: Some(0.002), ..LightSettings::default() });
    desk.act(Action::SetBakeSettings(BakeSettings { light, ..BakeSettings::default() }));
    desk.workspace.apply(Action::Bake(BakeJob::Light));
    desk.act(Action::CancelJob);
    assert_eq!((desk.text(), is_lit(&desk), files(&desk).len()), (before, false, 0));
    assert_eq!(desk.workspace.notices.failures, []);
}

#[test]
fn the_example_room_has_a_bake_that_fits_it() {
    let mut desk = desk();
    desk.act(Action::File(FileAction::Close(Closing::OpenExample(crate::workspace::Example::number("Baked room")))));
    assert!(is_lit(&desk));
    assert_eq!(crate::resolve::warnings(desk.workspace.resolved()), [""; 0]);
}
