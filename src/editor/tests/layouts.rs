use super::*;
use crate::editor::layouts::ReadyLayout;

#[test]
fn the_layout_and_the_theme_persist() {
    let mut user = User::open(TWO_BOXES);
    user.command("light theme");
    user.command("panel problems");
    user.click("Object A");
    let mut next = User::start(user.folder.clone(), false);
    assert!(next.find("Problems tab").is_some() && next.harness.ctx.theme() == egui::Theme::Light);
    assert_eq!(next.editor().services.preferences.recent, [whole_path(&user.path("a.scene.ron"))]);
}

#[test]
fn snapping_and_its_steps_persist() {
    let mut user = User::open(TWO_BOXES);
    user.key(Modifiers::NONE, Key::Y);
    user.click("Snap steps");
    user.set("Rotate step", "22.5");
    let snap = User::start(user.folder.clone(), false).workspace().open.view.snap;
    assert_eq!((snap, snap.degrees), (user.workspace().open.view.snap, 22.5));
    assert_ne!(snap, crate::workspace::Snap { degrees: 22.5, ..Default::default() });
}

#[test]
fn the_uv_panel_opens_large_and_any_panel_can_fill_the_window() {
    let mut user = User::open(TWO_BOXES);
    user.click("Object A");
    user.key(Modifiers::NONE, Key::U);
    let docked = user.see("UV view");
    assert!(docked.size().min_elem() > 450.0, "{docked:?}");
    user.harness.hover_at(docked.center());
    user.harness.step();
    user.key(Modifiers::SHIFT, Key::Space);
    assert!(user.see("UV view").width() > 950.0 && user.find("3D view").is_none());
    user.click("UV tab");
    assert_eq!(user.see("UV view"), docked);
    user.click("Study layout");
    assert!(user.find("Probe tab").is_some() && user.find("UV tab").is_none());
}

#[test]
fn preferences_of_the_first_release_open_and_an_unknown_panel_is_dropped() {
    #[derive(Clone, serde::Serialize)]
    enum Panel {
        Viewport,
        ShadowMap,
        FromTheFuture,
    }
    let user = User::open("");
    let mut layout = egui_dock::DockState::new(vec![Panel::Viewport]);
    layout.main_surface_mut().split_left(
        egui_dock::NodeIndex::root(),
        0.3,
        vec![Panel::ShadowMap, Panel::FromTheFuture],
    );
    let text = format!("(shows_grid: false, layout: {})", ron::to_string(&layout).unwrap());
    std::fs::create_dir_all(user.path("state")).unwrap();
    std::fs::write(user.path("state/preferences.ron"), text).unwrap();
    let mut next = User::start(user.folder.clone(), false);
    let preferences = &next.editor().services.preferences;
    let open: Vec<&str> = preferences.layout.iter_all_tabs().map(|(_, id)| id.0).collect();
    assert_eq!((preferences.shows_grid, open), (false, vec!["ShadowMap", "Viewport"]));
}

#[test]
fn ready_layouts_name_only_panels_that_exist() {
    let known: Vec<_> = crate::editor::panels::all().iter().map(|panel| panel.info().id).collect();
    for ready in ReadyLayout::ALL {
        assert!(ready.build().iter_all_tabs().all(|(_, id)| known.contains(id)));
        assert_eq!(ReadyLayout::of(&ready.build()), Some(ready));
    }
}
