use glam::Vec2;

use super::*;
use crate::formats::WriteError;
use crate::scene::Slot;
use crate::workspace::jobs::JobKind;

const TWO: &str = "nodes: [(name: \"A\", mesh: ()), (name: \"G\", children: [(name: \"B\", mesh: ())])]";

#[test]
fn a_name_without_its_ending_gets_it_and_asks_before_replacing() {
    let mut desk = Desk::open(TWO);
    for typed in ["pot", "pot.ron"] {
        desk.choose(Purpose::SaveAs(None), typed);
        assert!(!std::fs::exists(desk.path(typed)).unwrap());
    }
    assert_eq!(desk.workspace.open.document.path, Some(desk.path("pot.scene.ron")));
    assert!(matches!(&desk.workspace.prompts[..], [Prompt::Replace(_, path)] if *path == desk.path("pot.scene.ron")));
}

#[test]
fn the_view_and_the_selection_come_back_and_stay_out_of_the_scene() {
    let mut desk = Desk::open(TWO);
    let text = std::fs::read(desk.path("a.scene.ron")).unwrap();
    desk.select("B");
    desk.act(Action::View(ViewAction::Orbit(Vec2::new(80.0, 20.0))));
    desk.act(Action::File(FileAction::Close(Closing::Quit)));
    assert!(desk.workspace.has_quit && desk.workspace.open.view.camera != desk.workspace.scene().camera);
    let next = Desk::start(desk.folder.clone(), "a.scene.ron");
    assert_eq!(next.workspace.open.view.camera, desk.workspace.open.view.camera);
    assert_eq!(next.workspace.open.document.selection.primary, Some(next.node("B").id()));
    assert_eq!(std::fs::read(desk.path("a.scene.ron")).unwrap(), text);
}

#[test]
fn unsaved_work_is_recovered_with_its_view_but_not_while_its_editor_runs() {
    for answer in [Action::Answer(Answer::Yes), Action::Resume(std::process::id())] {
        let mut desk = Desk::open(TWO);
        desk.select("B");
        desk.edit(Edit::Rename(desk.node("B").id(), "kept".to_owned()));
        desk.act(Action::View(ViewAction::Zoom(2.0)));
        desk.workspace.recovery.write().unwrap();
        assert!(Desk::start(desk.folder.clone(), "a.scene.ron").workspace.prompts.is_empty());
        let (folder, camera) = (desk.folder.clone(), desk.workspace.open.view.camera);
        desk.workspace.recovery = recovery::Recovery::new(&folder.path().join("elsewhere"));
        desk.wait("the lock to go", |_| !recovery::orphans(&folder.path().join("state")).is_empty());

        let mut next = Desk::start(folder, "a.scene.ron");
        assert!(matches!(next.workspace.prompts[..], [Prompt::Recover(_)]));
        next.act(answer);
        assert_eq!(next.workspace.open.document.selection.primary, Some(next.node("kept").id()));
        assert!(next.workspace.open.view.camera == camera && next.workspace.open.document.is_modified());
    }
}

#[test]
fn a_texture_that_changes_during_its_first_load_is_read_again() {
    let mut desk = Desk::open(TWO);
    desk.write_png("wall.png", 4);
    desk.select("A");
    let images = vec![(Slot::Diffuse, desk.path("wall.png"))];
    desk.workspace.apply(Action::Edit(Edit::SetTextures(Target::Selection, images)));
    desk.workspace.update();
    // The job has read the file, and its result is not taken in yet.
    let (_, loaded) = loop {
        if let Some(outcome) = desk.workspace.jobs.next_outcome(|kind| kind == JobKind::Load) {
            break outcome;
        }
    };
    desk.write_png("wall.png", 64);
    loaded.ok().unwrap()(&mut desk.workspace);
    let side = |workspace: &Workspace| {
        let material = workspace.scene().materials.values().next().unwrap();
        workspace.assets().drawn_texture(material, Slot::Diffuse).unwrap().size().x
    };
    assert_eq!(side(&desk.workspace), 4);
    desk.wait("the second texture", |workspace| side(workspace) == 64);
}

/// Starts a job that ends with whatever is sent to it.
fn hold_job(
    desk: &mut Desk,
    kind: JobKind,
) -> (std::sync::mpsc::Sender<Result<(), EditorError>>, Arc<crate::formats::Progress>) {
    let (release, released) = std::sync::mpsc::channel();
    (release, desk.workspace.jobs.spawn(kind, move |_| released.recv().unwrap_or(Ok(())), |_, ()| ()))
}

#[test]
fn quitting_waits_for_a_file_and_is_called_off_if_it_fails() {
    for outcome in [Ok(()), Err(WriteError::System("the disk is full".to_owned()).of_file("a.glb").into())] {
        let mut desk = Desk::open("");
        let (release, _) = hold_job(&mut desk, JobKind::Write);
        desk.workspace.apply(Action::File(FileAction::Close(Closing::Quit)));
        desk.workspace.update();
        assert_eq!(desk.workspace.prompts[0].wording("").title, "A file is still being written");
        assert!(!desk.workspace.has_quit);
        release.send(outcome.clone()).unwrap();
        desk.settle();
        if outcome.is_err() {
            assert!(matches!(desk.workspace.prompts[..], [Prompt::EditorError(_)]));
            desk.act(Action::Answer(Answer::No));
        }
        assert_eq!(desk.workspace.has_quit, outcome.is_ok());
    }
}

#[test]
fn a_new_scene_cancels_work_on_the_old_one_but_not_an_export() {
    let mut desk = Desk::open("");
    let held = [JobKind::Other, JobKind::Write].map(|kind| hold_job(&mut desk, kind));
    desk.workspace.apply(Action::File(FileAction::Close(Closing::New)));
    assert_eq!(held.map(|(_, progress)| progress.reach(0.0).is_ok()), [false, true]);
}

#[test]
fn a_dropped_archive_is_unpacked_where_the_user_says_and_its_model_imported_with_its_camera() {
    use std::io::Write;
    let mut desk = Desk::open("");
    let mut zip = zip::ZipWriter::new(std::fs::File::create(desk.path("wall.zip")).unwrap());
    zip.start_file("source/wall.dae", zip::write::SimpleFileOptions::default()).unwrap();
    zip.write_all(include_bytes!("../../../fuzz/seeds/collada/wall.dae")).unwrap();
    zip.finish().unwrap();
    desk.act(Action::File(FileAction::Drop(vec![desk.path("wall.zip")])));
    desk.act(Action::File(FileAction::Chosen(Some(crate::scene::paths::folder(&desk.path("a")).to_owned()))));
    desk.act(Action::Answer(Answer::Import(ImportOptions { scale: Some(2.0), ..ImportOptions::default() })));
    let scene = desk.workspace.scene();
    assert!(scene.paths().contains(desk.path("wall/source/wall.dae").as_str()));
    let cameras = crate::io::studio::model_cameras(desk.workspace.resolved());
    assert!(cameras.len() == 1 && cameras[0].1.position.abs_diff_eq(glam::Vec3::Z * 10.0, 1e-4), "{cameras:?}");
}

#[test]
fn the_first_import_alone_aims_the_scenes_camera() {
    let mut desk = Desk::open("nodes: [(light: ())]");
    for (name, x) in [("first.obj", 100), ("second.obj", 500)] {
        std::fs::write(desk.path(name), format!("v {x} 0 0\nv {} 0 0\nv {x} 2 0\nf 1 2 3\n", x + 2)).unwrap();
        desk.act(Action::File(FileAction::Drop(vec![desk.path(name)])));
        desk.act(Action::Answer(Answer::Import(ImportOptions { scale: Some(1.0), ..ImportOptions::default() })));
        let is_the_view = desk.workspace.scene().camera == desk.workspace.open.view.camera;
        assert_eq!(is_the_view, name == "first.obj");
    }
}
