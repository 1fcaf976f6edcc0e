use glam::{Affine2, Vec2, Vec3};

use super::*;
use crate::bake::MapKind;
use crate::bake::unwrapping::Atlas;
use crate::geometry::uv_quality::Quality;
use crate::workspace::uv::{EditedLayout, SelectionMode, UvAction, UvJob};

fn desk(source: &str) -> Desk {
    let mut desk = Desk::open(&format!("nodes: [(name: \"A\", mesh: (source: {source}))]"));
    let settings = BakeSettings { atlas: Atlas { size: 64, padding: 1 }, triangles: 60, ..BakeSettings::default() };
    desk.act(Action::SetBakeSettings(settings));
    desk.act(Action::Attend([PanelKind::UvLayout].into()));
    desk.select("A");
    desk
}

fn edited(desk: &Desk) -> EditedLayout {
    desk.workspace.open.uv.edited.clone().unwrap()
}

fn quality(edited: &EditedLayout) -> Quality {
    Quality::of(edited.triangles().enumerate().map(|(face, corners)| (corners, edited.layout.triangle(face))))
}

fn island_count(edited: &EditedLayout) -> usize {
    edited.layout.islands().into_iter().collect::<std::collections::BTreeSet<_>>().len()
}

#[test]
fn unwrapping_cuts_a_marked_seam_and_is_saved_and_undone() {
    let mut desk = desk("Plane()");
    desk.act(Action::RunUv(UvJob::Unwrap));
    assert_eq!(island_count(&edited(&desk)), 1);
    // The diagonal runs through the middle.
    let mark = Action::Uv(UvAction::MarkSeam { triangle: 0, point: Vec3::ZERO, goes_on: false });
    desk.act(mark.clone());
    desk.act(Action::RunUv(UvJob::Unwrap));
    assert!(island_count(&edited(&desk)) == 2 && quality(&edited(&desk)).is_unique());
    desk.act(Action::File(FileAction::Save));
    assert_eq!(Desk::start(desk.folder.clone(), "a.scene.ron").text(), desk.text());
    desk.act(mark);
    assert!(desk.node("A").mesh.as_ref().unwrap().marks.is_none());
    desk.act(Action::GoToStep(0));
    assert!(desk.node("A").mesh.as_ref().unwrap().uvs.is_none());
}

#[test]
fn unwrapping_a_selection_leaves_the_other_faces() {
    let mut desk = desk("Cuboid()");
    let before = edited(&desk).layout;
    desk.act(Action::Uv(UvAction::SetMode(SelectionMode::Face)));
    desk.act(Action::Uv(UvAction::ChooseTriangle { triangle: 0, adds: false }));
    desk.act(Action::RunUv(UvJob::Unwrap));
    let after = edited(&desk).layout;
    assert!(
        after.triangle(0) != before.triangle(0) && (1..12).all(|face| after.triangle(face) == before.triangle(face))
    );
}

#[test]
fn relaxing_takes_the_stretch_out_and_leaves_a_pin() {
    let mut desk = desk("Plane()");
    desk.act(Action::Uv(UvAction::SelectAll(true)));
    desk.act(Action::Uv(UvAction::Transform { step: "Squash", change: Affine2::from_scale(Vec2::new(1.0, 0.25)) }));
    desk.act(Action::Uv(UvAction::SetMode(SelectionMode::Vertex)));
    desk.act(Action::Uv(UvAction::Choose { item: Some(0), adds: false }));
    desk.act(Action::Uv(UvAction::Pin(true)));
    let before = edited(&desk);
    desk.act(Action::RunUv(UvJob::Relax));
    let after = edited(&desk);
    assert!(quality(&before).stretch > 1.4 && quality(&after).stretch < 1.01);
    assert!(after.layout.points[0].abs_diff_eq(before.layout.points[0], 1e-3));
}

#[test]
fn a_bake_is_one_step_with_its_file_beside_the_scene_and_replaces_no_file() {
    let mut desk = desk("Plane()");
    let before = desk.text();
    for name in ["a.A.occlusion.png", "a.A.occlusion 2.png"] {
        desk.act(Action::Bake(BakeJob::Map(MapKind::Occlusion)));
        assert_eq!(desk.workspace.scene().paths().into_iter().collect::<Vec<_>>(), [desk.path(name)]);
        assert!(image::open(desk.path(name)).unwrap().into_luma8().iter().all(|open| *open == 255));
    }
    desk.act(Action::GoToStep(0));
    assert_eq!((desk.text(), desk.workspace.open.document.step_names().len()), (before, 2));
}

#[test]
fn game_ready_shows_both_and_asks_an_untitled_scene_for_a_folder() {
    let mut desk = desk("Sphere()");
    desk.workspace.open.document.path = None;
    desk.act(Action::Bake(BakeJob::GameReady));
    assert_eq!(desk.workspace.wanted_path, Some(Purpose::BakeFolder(BakeJob::GameReady)));
    desk.act(Action::File(FileAction::Chosen(Some(whole_path(desk.folder.path())))));
    assert!(desk.workspace.open.statistics.triangles <= 72 && !desk.node("A original").visible);
    assert_eq!(desk.workspace.open.view.comparison, Some(Comparison::BeforeNow));
    // So few triangles do not make a round ball.
    let problems: Vec<_> = desk.workspace.problems().collect();
    assert!(problems.len() == 1 && problems[0].contains("different from the original"), "{problems:?}");
}

#[test]
fn a_result_for_a_mesh_that_has_changed_is_not_used() {
    let mut desk = desk("Sphere()");
    desk.workspace.apply(Action::RunUv(UvJob::Unwrap));
    desk.edit(desk.node_edit(|node| node.mesh.as_mut().unwrap().detail = 0.5).unwrap());
    assert!(desk.node("A").mesh.as_ref().unwrap().uvs.is_none());
    assert_eq!(desk.workspace.notices.failures, [EditorError::MeshChanged]);
}

#[test]
fn a_bake_that_is_refused_leaves_no_file() {
    for job in [BakeJob::Map(MapKind::Occlusion), BakeJob::GameReady] {
        let mut desk = desk("Sphere()");
        desk.workspace.apply(Action::Bake(job));
        desk.edit(desk.node_edit(|node| node.mesh.as_mut().unwrap().detail = 0.5).unwrap());
        assert_eq!(desk.workspace.notices.failures, [EditorError::MeshChanged]);
        let names = std::fs::read_dir(desk.folder.path()).unwrap().map(|entry| entry.unwrap().file_name());
        assert_eq!(names.filter(|name| name != "state").collect::<Vec<_>>(), ["a.scene.ron"]);
    }
}

#[test]
fn a_bake_covers_the_whole_selection_in_one_step_also_where_names_are_equal() {
    let mut desk = desk("Plane()");
    desk.edit(Edit::Duplicate);
    desk.edit(Edit::Rename(desk.node("A 2").id(), "A".to_owned()));
    desk.act(Action::Select(Select::All));
    desk.act(Action::Bake(BakeJob::Map(MapKind::Occlusion)));
    let paths = desk.workspace.scene().paths();
    assert!(paths.len() == 2 && paths.iter().all(|path| std::fs::exists(&**path).unwrap()), "{paths:?}");
    assert_eq!(desk.workspace.open.document.step_names().len(), 3);
}
