//! Thousands of random actions. A failure names its seed.

use fastrand::Rng;
use glam::{Affine2, UVec3, Vec2, Vec3, Vec4};

use super::*;
use crate::scene::{LightKind, MapSource, Material, MeshSource, NodeId, Pose, Preset, SkySource, Slot, UvProjection};
use crate::workspace::document::arranging::{Arrangement, Edge, Origin};
use crate::workspace::document::instances::Overridden;
use crate::workspace::document::nodes::Destination;
use crate::workspace::uv::{SelectionMode, UvAction, UvJob};

const START: &str = "materials: {\"m\": ()}, nodes: [(name: \"A\", mesh: (material: \"m\")), (light: ()), (instance: (source: \"post.scene.ron\")),
    (transform: (scale: (2, -1, 0)), children: [(mesh: (source: File(path: \"quad.obj\")))])]";

const POST: &str = r#"Scene(version: 1, materials: {"m": (shininess: 5)}, nodes: [(mesh: (material: "m"), children: [(light: ())]),
    (instance: (source: "quad.obj"))])"#;

fn one<T>(rng: &mut Rng, items: impl IntoIterator<Item = T>) -> Option<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    (!items.is_empty()).then(|| items.swap_remove(rng.usize(..items.len())))
}

fn number(rng: &mut Rng) -> f32 {
    [0.0, 1.0, -1.0, 1e-6, 1e5].get(rng.usize(..25)).copied().unwrap_or_else(|| rng.f32() * 4.0 - 2.0)
}

fn point(rng: &mut Rng) -> Vec2 {
    Vec2::new(number(rng), number(rng))
}

fn pose(rng: &mut Rng) -> Pose {
    let mut vector = || point(rng).extend(number(rng));
    Pose { translation: vector(), rotation: vector() * 90.0, scale: vector() }
}

fn edit(rng: &mut Rng, desk: &Desk) -> Option<Edit> {
    let scene = desk.workspace.scene();
    let id = one(rng, tree::all(&scene.nodes).map(|node| node.id()));
    let name = one(rng, scene.materials.keys().cloned());
    let word = one(rng, ["", "m", " a\"b\\ ", "茶壶", "Box 2"])?.to_owned();
    let target = name.clone().filter(|_| rng.bool()).map_or(Target::Selection, Target::Material);
    let slot = one(rng, Slot::ALL)?;
    let has_room = tree::all(&scene.nodes).count() < 25;
    Some(match rng.u8(..28) {
        0 => Edit::Rename(id?, word),
        1 => Edit::SetVisible(id?, rng.bool()),
        2 => Edit::ToggleVisible,
        3 if has_room => Edit::Duplicate,
        3 | 4 => Edit::Delete,
        5 => Edit::Group,
        6 => {
            let places =
                [Destination::Before(id?), Destination::After(id?), Destination::Inside(id?), Destination::TopLevel];
            Edit::Reparent(desk.workspace.open.document.selection.clone(), one(rng, places)?)
        }
        7 | 8 => Edit::AddPrimitive(one(rng, MeshSource::variants().split_off(1))?),
        9 => Edit::AddLight(one(rng, LightKind::variants())?),
        10 => Edit::SetCameraToView,
        11 => Edit::Unpack(id?),
        12 => Edit::GiveMaterial(MaterialChoice::Preset(one(rng, Preset::all())?), id.filter(|_| rng.bool())),
        13 => Edit::GiveMaterial(MaterialChoice::Named(name.unwrap_or(word)), None),
        14 => Edit::NewMaterial { for_selection: rng.bool() },
        15 => one(rng, [Edit::DuplicateMaterial, Edit::DeleteMaterial, Edit::MakeUnique])?(name?),
        16 => Edit::RenameMaterial { old: name?, new: word },
        17 => Edit::Switch(one(rng, Switch::ALL)?, rng.bool()),
        18 => Edit::SwitchOnMap(target, slot),
        19 => Edit::SetTextures(target, vec![(slot, desk.path(one(rng, ["wall.png", "absent.png"])?))]),
        20 => Edit::Poses { step: "Move".to_owned(), poses: [(id?, pose(rng))].into(), of_projectors: rng.bool() },
        21 | 22 => {
            let projection = one(rng, UvProjection::variants())?;
            desk.node_edit(|node| node.mesh.iter_mut().for_each(|mesh| mesh.mapping.projection = projection))?
        }
        23 => desk.node_edit(|node| node.transform = pose(rng))?,
        24 => {
            let after = Material { diffuse: Vec3::splat(rng.f32()), ..Material::default() };
            Edit::Material { step: "Diffuse".to_owned(), target, before: Box::default(), after: after.into() }
        }
        25 => Edit::Settings {
            step: "Exposure".to_owned(),
            settings: Scene { exposure: rng.f32(), ..scene.settings() }.into(),
        },
        26 => Edit::Density(number(rng).abs()),
        _ => Edit::SetSky(SkySource::Panorama(desk.path("wall.png"))),
    })
}

fn level_edit(rng: &mut Rng, desk: &Desk) -> Option<LevelEdit> {
    let ids: Vec<NodeId> = tree::all(&desk.workspace.scene().nodes).map(|node| node.id()).collect();
    let (id, axis, has_room) = (*one(rng, &ids)?, rng.usize(..3), ids.len() < 25);
    let source = desk.path(one(rng, ["quad.obj", "post.scene.ron", "post.scene.ron", "absent.scene.ron"])?);
    let arrangements = [
        Arrangement::DropToFloor,
        Arrangement::Align(axis, one(rng, [Edge::Low, Edge::Middle, Edge::High])?),
        Arrangement::Distribute(axis),
        Arrangement::MoveOrigin(one(rng, [Origin::Centre, Origin::Base, Origin::World])?),
    ];
    Some(match rng.u8(if has_room { 0..18 } else { 7..18 }) {
        0 | 1 => LevelEdit::Place { id: NodeId::fresh(), source, pose: Some(pose(rng)) },
        2 => LevelEdit::Copy { step: "Move".to_owned() },
        3 => LevelEdit::Scatter { group: NodeId::fresh(), copies: vec![(id, pose(rng))] },
        4 => LevelEdit::Arrange(Arrangement::Array { counts: UVec3::new(2, 1, 1), spacing: pose(rng).translation }),
        5 => LevelEdit::Repeat,
        6 => LevelEdit::AddDecal(MapSource::File(desk.path("wall.png")), pose(rng)),
        7 | 8 => LevelEdit::Arrange(one(rng, arrangements)?),
        9 => LevelEdit::Origins { step: "Move origin".to_owned(), poses: [(id, pose(rng))].into() },
        10 => LevelEdit::Resize { id, size: pose(rng).scale.abs(), pose: pose(rng) },
        11 => LevelEdit::Ungroup,
        12 => one(rng, [LevelEdit::ToggleLocked, LevelEdit::SetLocked(id, true)])?,
        13 => LevelEdit::Revert(id, one(rng, [Overridden::All, Overridden::Field(0, "visible".to_owned())])?),
        14 => LevelEdit::Unpack,
        15 => LevelEdit::SetSource(id, source),
        16 => LevelEdit::SetDecalTexture(id, desk.path("absent.png")),
        _ => LevelEdit::Place { id: NodeId::fresh(), source, pose: None },
    })
}

fn uv_action(rng: &mut Rng) -> Option<UvAction> {
    let change = Affine2::from_scale_angle_translation(point(rng), number(rng), point(rng));
    let actions = [
        UvAction::SetMode(one(rng, [SelectionMode::Vertex, SelectionMode::Face, SelectionMode::Island])?),
        UvAction::SelectAll(rng.bool()),
        UvAction::Choose { item: Some(rng.usize(..20)), adds: rng.bool() },
        UvAction::ChooseBox { min: point(rng), max: Vec2::ONE, adds: rng.bool() },
        UvAction::ChooseTriangle { triangle: rng.usize(..20), adds: rng.bool() },
        UvAction::Apply,
        UvAction::Discard,
        UvAction::Grab,
        UvAction::Release,
        UvAction::Drag { start: point(rng), now: point(rng), grid: rng.bool().then_some(16) },
        UvAction::Transform { step: "Turn", change },
        UvAction::Snap { grid: 8 },
        UvAction::Detach,
        UvAction::MarkSeam { triangle: rng.usize(..20), point: point(rng).extend(0.0), goes_on: rng.bool() },
        UvAction::ClearSeams,
        UvAction::Pin(rng.bool()),
        UvAction::Project(one(rng, [UvProjection::Planar, UvProjection::Spherical, UvProjection::CUBE])?),
        UvAction::FitToRectangle(Vec4::new(0.0, 0.0, number(rng), 0.5)),
    ];
    one(rng, actions)
}

fn action(rng: &mut Rng, desk: &Desk) -> Option<Action> {
    let id = one(rng, tree::all(&desk.workspace.scene().nodes).map(|node| node.id()));
    let moves = [
        ViewAction::Orbit(point(rng) * 90.0),
        ViewAction::Pan(point(rng) * 90.0),
        ViewAction::Zoom(0.5 + rng.f32()),
        ViewAction::FrameAll,
        ViewAction::FrameSelected,
        ViewAction::TogglePerspective,
        ViewAction::ToggleProjector(Projector::Object),
        ViewAction::UseTool(one(rng, [Tool("Select"), Tool::MOVE, Tool::ROTATE, Tool::SCALE, Tool::PROBE])?),
    ];
    Some(match rng.u8(..50) {
        40..48 => Action::Level(level_edit(rng, desk)?),
        48 => Action::Edit(Edit::GiveFaces(MaterialChoice::Preset(one(rng, Preset::all())?), id?, "top".to_owned())),
        49 => Action::View(one(
            rng,
            [ViewAction::ToggleIsolation, ViewAction::LookAround(Vec2::ONE), ViewAction::Fly(Vec3::ONE)],
        )?),
        0..14 => Action::Edit(edit(rng, desk)?),
        14 => Action::RunUv(one(rng, [UvJob::Unwrap, UvJob::Pack { may_rotate: true }, UvJob::Relax])?),
        15..22 => Action::Uv(uv_action(rng)?),
        22..25 => Action::Select(Select::Only(Selection::from_iter(id))),
        25 => Action::Select(one(rng, [Select::All, Select::Toggle(id?)])?),
        26 | 27 => Action::View(one(rng, moves)?),
        28..32 => Action::EndGesture,
        32 => Action::CancelGesture,
        33 | 34 => Action::Undo,
        35 => Action::Redo,
        36 => one(rng, [Action::Cut, Action::Copy, Action::Paste(None), Action::Paste(Some("no scene".to_owned()))])?,
        37 => Action::File(FileAction::Drop(vec![desk.path(one(rng, ["quad.obj", "wall.png", "absent.txt"])?)])),
        38 => Action::Answer(Answer::Import(ImportOptions {
            is_z_up: rng.bool(),
            scale: rng.bool().then_some(1.0),
            uses_own_unit: true,
            is_unpacked: rng.bool(),
        })),
        _ => Action::Attend([PanelKind::UvLayout].into_iter().filter(|_| rng.bool()).collect()),
    })
}

/// Takes in all that the jobs give in a fixed order, so that a seed replays. Only loading goes on during a gesture.
fn settle_in_order(workspace: &mut Workspace) {
    loop {
        workspace.jobs.wait_for_all();
        workspace.update();
        let waits_for_gesture =
            workspace.open.document.is_in_gesture() && !workspace.jobs.is_running(jobs::JobKind::Load);
        if workspace.jobs.is_idle() || waits_for_gesture {
            return;
        }
    }
}

#[test]
fn random_actions_can_all_be_undone_and_what_they_make_reopens() {
    for seed in 0..10 {
        println!("seed {seed}");
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a.scene.ron"), format!("Scene(version: 1, {START})")).unwrap();
        std::fs::write(folder.path().join("quad.obj"), "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n").unwrap();
        std::fs::write(folder.path().join("post.scene.ron"), POST).unwrap();
        let mut desk = Desk::start(Arc::new(folder), "a.scene.ron");
        desk.write_png("wall.png", 4);
        let first = desk.text();
        let mut rng = Rng::with_seed(seed);
        for _ in 0..500 {
            if let Some(action) = action(&mut rng, &desk) {
                desk.workspace.apply(action);
                settle_in_order(&mut desk.workspace);
            }
        }
        desk.act(Action::EndGesture);
        let has_panicked = |failure: &EditorError| matches!(failure, EditorError::Panicked(_));
        assert!(!desk.workspace.notices.failures.iter().any(has_panicked), "{:?}", desk.workspace.notices.failures);
        let (last, steps) = (desk.text(), desk.workspace.open.document.steps_done());
        assert!(steps > 20, "only {steps} steps");
        desk.choose(Purpose::SaveAs(None), "last");
        let reopened = Desk::start(desk.folder.clone(), "last.scene.ron");
        assert_eq!(reopened.text(), last);
        assert!(reopened.workspace.scene().nodes == desk.workspace.scene().nodes, "the instances show the same");
        for _ in 0..steps {
            desk.workspace.apply(Action::Undo);
        }
        assert_eq!(desk.text(), first);
        desk.act(Action::GoToStep(steps));
        assert_eq!(desk.text(), last);
    }
}
