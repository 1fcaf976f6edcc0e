use super::*;
use crate::workspace::project::{AssetKind, ProjectAction};

/// A level that holds a prefab, which has a texture. The asset browser is in sight.
fn project() -> Desk {
    let desk = Desk::open("");
    std::fs::create_dir(desk.path("props")).unwrap();
    desk.write_png("wood.png", 8);
    desk.write_scene(
        "box.scene.ron",
        r#"materials: {"m": (diffuse_map: (source: File("wood.png")))}, nodes: [(mesh: (material: "m"))]"#,
    );
    desk.write_scene("a.scene.ron", r#"nodes: [(instance: (source: "box.scene.ron"))]"#);
    let mut desk = Desk::start(desk.folder.clone(), "a.scene.ron");
    desk.act(Action::Attend([PanelKind::Assets].into()));
    desk.wait("the listing", |workspace| workspace.project.listing.is_some());
    desk
}

#[track_caller]
fn assert_whole(desk: &mut Desk) {
    desk.act(Action::File(FileAction::Save));
    let name = crate::scene::paths::relative(&desk.path("."), desk.workspace.open.document.path.as_ref().unwrap());
    let reopened = Desk::start(desk.folder.clone(), &name);
    assert_eq!(
        (reopened.workspace.open.statistics.triangles, reopened.workspace.problems().collect::<Vec<_>>()),
        (12, vec![])
    );
}

#[test]
fn moves_and_renames_in_the_browser_mend_the_level_and_its_prefabs() {
    let mut desk = project();
    let moved = |desk: &Desk, name: &str| ProjectAction::Move { path: desk.path(name), into: desk.path("props") };
    let renamed =
        |desk: &Desk, old: &str, name: &str| ProjectAction::Rename { path: desk.path(old), name: name.to_owned() };
    let actions = [
        moved(&desk, "box.scene.ron"),
        renamed(&desk, "wood.png", "oak"),
        moved(&desk, "a.scene.ron"),
        renamed(&desk, "props", "things"),
    ];
    for action in actions {
        desk.act(Action::Project(action));
        assert_whole(&mut desk);
        // The next move goes by the listing.
        desk.wait("the listing", |workspace| {
            workspace
                .project
                .listing
                .as_ref()
                .is_some_and(|listing| listing.assets.iter().all(|asset| std::fs::exists(&asset.path).unwrap()))
        });
    }
    assert!(std::fs::exists(desk.path("oak.png")).unwrap());
    desk.act(Action::Project(renamed(&desk, "things/box.scene.ron", "a")));
    assert!(desk.workspace.problems().any(|problem| problem.contains("exists already")));
}

#[test]
fn a_rename_by_another_program_is_followed() {
    let mut desk = project();
    std::fs::rename(desk.path("box.scene.ron"), desk.path("crate.scene.ron")).unwrap();
    desk.wait("the mended scene", |workspace| workspace.open.document.is_modified());
    assert_whole(&mut desk);
}

#[test]
fn only_assets_in_sight_get_thumbnails_which_are_kept_and_follow_their_files() {
    let mut desk = project();
    std::fs::write(desk.path("bad.obj"), "f 1 2 3").unwrap();
    desk.wait("the new file", |workspace| {
        workspace.project.listing.iter().flat_map(|own| &own.assets).any(|asset| asset.kind == AssetKind::Model)
    });
    let [prefab, bad, texture] = ["box.scene.ron", "bad.obj", "wood.png"].map(|name| desk.path(name));
    desk.act(Action::Project(ProjectAction::Show(vec![prefab.clone(), bad.clone()])));
    desk.wait("the thumbnails", |workspace| workspace.project.thumbnails.get(&bad).is_some());
    let thumbnails = &desk.workspace.project.thumbnails;
    assert!(thumbnails.get(&bad).unwrap().is_err() && thumbnails.get(&texture).is_none());
    let image = thumbnails.get(&prefab).unwrap().as_ref().clone().unwrap();
    assert!(image[(48, 48)][0] == 0 && image[(0, 0)][0] > 0, "a black box in the middle");
    assert_eq!(std::fs::read_dir(desk.path("state/thumbnails")).unwrap().count(), 1);
    desk.write_scene("box.scene.ron", "nodes: [(mesh: ())]");
    desk.wait("a bright box", |workspace| {
        workspace.project.thumbnails.get(&prefab).unwrap().as_ref().as_ref().is_ok_and(|image| image[(48, 48)][0] > 50)
    });
}
