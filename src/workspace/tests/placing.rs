use glam::{UVec3, Vec2, Vec3, vec3};

use super::*;
use crate::scene::{NodeId, Pose};
use crate::workspace::document::arranging::{Arrangement, Edge, Origin};

/// Cubes of side 1, 2 and 1.
const CUBES: &str = r#"nodes: [(name: "Cube", transform: (translation: (0, 5, 0)), mesh: ()),
    (name: "Cube 2", transform: (translation: (2, 1, 0), scale: (2, 2, 2)), mesh: ()), (name: "Cube 3", transform: (translation: (10, 3, 0)), mesh: ())]"#;

#[test]
fn arrangements_put_boxes_where_their_edges_say_in_one_step() {
    let mut desk = Desk::open(CUBES);
    desk.act(Action::Select(Select::All));
    for (arrangement, wanted) in [
        (Arrangement::DropToFloor, [[0.0, 0.5, 0.0], [2.0, 1.0, 0.0], [10.0, 0.5, 0.0]]),
        (Arrangement::Align(1, Edge::High), [[0.0, 3.0, 0.0], [2.0, 2.5, 0.0], [10.0, 3.0, 0.0]]),
        (Arrangement::Distribute(0), [[0.0, 5.0, 0.0], [5.0, 1.0, 0.0], [10.0, 3.0, 0.0]]),
    ] {
        desk.level(LevelEdit::Arrange(arrangement));
        assert_eq!((desk.places("Cube"), desk.workspace.open.document.steps_done()), (wanted.to_vec(), 1));
        desk.act(Action::Undo);
    }
    desk.select("Cube");
    desk.edit(desk.node_edit(|node| node.transform.translation.x = 1.5).unwrap());
    desk.level(LevelEdit::Arrange(Arrangement::DropToFloor));
    assert_eq!(desk.places("Cube")[0], [1.5, 2.5, 0.0], "it lands on the large one");
}

#[test]
fn an_array_fills_a_block_up_to_its_limit() {
    let mut desk = Desk::open(r#"nodes: [(transform: (scale: (2, 2, 2)), children: [(name: "Tile", mesh: ())])]"#);
    desk.select("Tile");
    desk.level(LevelEdit::Arrange(Arrangement::Array { counts: UVec3::new(2, 1, 2), spacing: Vec3::splat(4.0) }));
    assert_eq!(desk.places("Tile"), [[0.0; 3], [4.0, 0.0, 0.0], [0.0, 0.0, 4.0], [4.0, 0.0, 4.0]]);
    desk.level(LevelEdit::Arrange(Arrangement::Array { counts: UVec3::MAX, spacing: Vec3::ONE }));
    assert!(desk.places("Tile").len() == 4 && desk.workspace.problems().any(|problem| problem.contains("100,000")));
}

#[test]
fn repeating_a_turned_copy_goes_round_a_circle() {
    let mut desk = Desk::open(r#"nodes: [(name: "Post", transform: (translation: (2, 0, 0)), mesh: ())]"#);
    desk.select("Post");
    let step = || "Rotate a copy".to_owned();
    desk.workspace.apply(Action::Level(LevelEdit::Copy { step: step() }));
    let pose = Pose { rotation: Vec3::Y * 90.0, ..Pose::at(Vec3::NEG_Z * 2.0) };
    desk.edit(Edit::Poses { step: step(), poses: [(desk.node("Post 2").id(), pose)].into(), of_projectors: false });
    (0..2).for_each(|_| desk.level(LevelEdit::Repeat));
    assert_eq!(desk.places("Post"), [[2.0, 0.0, 0.0], [0.0, 0.0, -2.0], [-2.0, 0.0, 0.0], [0.0, 0.0, 2.0]]);
    assert_eq!(desk.workspace.open.document.steps_done(), 3);
    desk.level(LevelEdit::ToggleLocked);
    desk.level(LevelEdit::Repeat);
    assert!(desk.workspace.notices.message.contains("can be repeated") && desk.workspace.prompts.is_empty());
}

#[test]
fn moving_a_groups_origin_and_ungrouping_leave_its_members_in_place() {
    let mut desk =
        Desk::open(&format!(r#"nodes: [(name: "G", transform: (rotation: (0, 180, 0)), children: {})]"#, &CUBES[7..]));
    let before = desk.places("Cube");
    desk.select("G");
    desk.level(LevelEdit::Arrange(Arrangement::MoveOrigin(Origin::Base)));
    assert_eq!((desk.places("G"), desk.places("Cube")), (vec![[-5.0, 0.0, 0.0]], before.clone()));
    desk.level(LevelEdit::Ungroup);
    assert_eq!((desk.workspace.scene().nodes.len(), desk.places("Cube")), (3, before));
}

#[test]
fn an_asset_that_is_dragged_in_and_out_again_leaves_no_step() {
    let mut desk = Desk::open("");
    desk.write_scene("b.scene.ron", CUBES);
    let id = NodeId::fresh();
    for pose in [Some(Pose::default()), Some(Pose::at(Vec3::X)), None] {
        desk.workspace.apply(Action::Level(LevelEdit::Place { id, source: desk.path("b.scene.ron"), pose }));
        desk.wait("the cubes", |workspace| workspace.resolved().objects().count() == 3 * usize::from(pose.is_some()));
    }
    desk.act(Action::EndGesture);
    assert!(!desk.workspace.open.document.is_modified());
}

#[test]
fn a_placed_model_gets_its_unit_whether_or_not_it_has_been_read() {
    let mut desk = Desk::open("");
    let model = r#"<model unit="centimeter" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"><resources><object id="1"><mesh>
        <vertices><vertex x="0" y="0" z="0"/><vertex x="1" y="0" z="0"/><vertex x="0" y="1" z="0"/></vertices>
        <triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh></object></resources><build><item objectid="1"/></build></model>"#;
    let mut zip = zip::ZipWriter::new(std::fs::File::create(desk.path("part.3mf")).unwrap());
    zip.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
    std::io::Write::write_all(&mut zip, model.as_bytes()).unwrap();
    zip.finish().unwrap();
    for id in [NodeId::fresh(), NodeId::fresh()] {
        desk.level(LevelEdit::Place { id, source: desk.path("part.3mf"), pose: Some(Pose::default()) });
        assert_eq!(desk.workspace.resolved().node(id).unwrap().node.transform.scale, Vec3::splat(0.01));
    }
}

#[test]
fn looking_around_keeps_the_eye_and_flying_goes_where_it_looks() {
    let mut desk = Desk::open("camera: (position: (0, 0, 4), target: (0, 0, 0))");
    desk.act(Action::View(ViewAction::LookAround(Vec2::X * 100.0)));
    let camera = desk.workspace.open.view.camera;
    assert!(camera.position.abs_diff_eq(Vec3::Z * 4.0, 1e-5) && camera.target.x > 1.0, "{camera:?}");
    desk.act(Action::View(ViewAction::ScaleSpeed(2.0)));
    desk.act(Action::View(ViewAction::Fly(vec3(0.0, 0.0, -1.0))));
    assert!(desk.workspace.open.view.camera.position.abs_diff_eq(camera.target, 1e-4));
}

#[test]
fn exporting_the_selection_leaves_the_rest_out() {
    let mut desk = Desk::open(CUBES);
    desk.select("Cube 3");
    desk.choose(Purpose::ExportSelection("glb"), "one");
    let exported = Desk::start(desk.folder.clone(), "one.glb");
    let bounds = crate::resolve::statistics::measure(exported.workspace.resolved()).1;
    assert_eq!((bounds.center(), bounds.size()), (vec3(10.0, 3.0, 0.0), Vec3::ONE));
}
