use glam::Vec3;

use super::*;
use crate::editor::render_client::FrameTarget;
use crate::material::pipeline::inspection::View;
use crate::workspace::{Action, Closing, Comparison, EXAMPLES, Overlay, ViewAction};

#[test]
fn views_are_saved_named_and_stepped_through_with_their_notes_and_labels() {
    let views =
        "views: [(name: \"Edges\", note: \"Count them\", view: \"wireframe\", split: \"FlatSmooth\", probe: (0.5, 0))]";
    let mut user =
        User::open(&format!("note: \"A cube\", {views}, nodes: [(name: \"A\", label: \"Six sides\", mesh: ())]"));
    user.see("Text A cube");
    user.see("Text Six sides");
    user.command("panel views");
    user.send(ViewAction::LookFrom(Vec3::X));
    user.click("Add this view");
    user.set("Name", "Side");
    assert_eq!(user.steps(), ["Save view", "Name"]);

    user.key(Modifiers::NONE, Key::F11);
    user.key(Modifiers::NONE, Key::PageDown);
    user.see("Text 1 of 2: Edges\nCount them");
    user.settle();
    assert!(user.find("Object A").is_none());
    let view = &user.workspace().open.view;
    let (size, pixel) = (view.pixels().as_vec2(), view.probed_pixel.unwrap().as_vec2());
    assert_eq!((view.drawn_as, view.comparison), (View::Wireframe, Some(Comparison::FlatSmooth)));
    assert!(pixel.abs_diff_eq(size / 2.0 + glam::Vec2::X * size.y / 4.0, 1.0), "{pixel} in {size}");

    user.key(Modifiers::NONE, Key::PageDown);
    user.see("Text 2 of 2: Side\nA cube");
    let view = &user.workspace().open.view;
    assert!(view.drawn_as == View::Shaded && view.probed_pixel.is_none() && view.camera.position.x > 5.0);
    user.key(Modifiers::NONE, Key::F11);
    user.click("Delete view");
    assert_eq!(user.scene().views.len(), 1);
}

#[test]
fn a_view_without_a_probe_closes_the_probe_panel_unless_the_user_opened_it() {
    let mut user = User::open("views: [(probe: (0, 0)), ()], nodes: [(mesh: ())]");
    user.key(Modifiers::NONE, Key::PageDown);
    user.see("Probe tab");
    user.key(Modifiers::NONE, Key::PageDown);
    user.settle();
    assert!(user.find("Probe tab").is_none());
    user.command("panel probe");
    user.key(Modifiers::NONE, Key::PageDown);
    user.key(Modifiers::NONE, Key::PageDown);
    user.see("Probe tab");
}

#[test]
fn a_label_that_would_cover_another_is_left_out() {
    let mut user = User::open("nodes: [(label: \"First\"), (label: \"Second\")]");
    user.see("Text First");
    assert!(user.find("Text Second").is_none());
}

#[test]
fn a_view_that_names_no_known_debug_view_is_a_problem() {
    let mut user = User::open("views: [(view: \"wires\")]");
    user.key(Modifiers::NONE, Key::PageDown);
    assert!(user.workspace().problems().any(|line| line.contains("views[0].view") && line.contains("wireframe")));
}

#[test]
fn a_pinned_probe_keeps_its_eye_and_follows_its_point() {
    let mut user = User::open_with(TWO_BOXES, true);
    let eye = user.scene().camera;
    user.key(Modifiers::NONE, Key::I);
    user.click("3D view");
    user.click("Pin");
    user.drag("3D view", egui::vec2(40.0, 10.0));
    assert!(user.workspace().open.view.camera.position.distance(eye.position) > 2.0);
    let is_probed_at = |user: &mut User, x: f32| {
        let probe =
            user.editor().services.renderer.cached(&FrameTarget::Probe).and_then(|own| own.image.probe.as_ref());
        probe.is_some_and(|own| own.position.abs_diff_eq(Vec3::new(x, 0.0, 0.5), 0.02) && own.to_eye.z > 0.999)
    };
    user.wait("the pinned point", |user| is_probed_at(user, 0.0));
    user.see("A, triangle");

    user.send(Action::SaveView(None));
    user.key(Modifiers::SHIFT, Key::I);
    assert_eq!(user.workspace().open.view.camera, eye);
    user.key(Modifiers::NONE, Key::PageDown);
    assert_eq!(user.workspace().open.view.probe_pin.map(|pin| pin.camera), Some(eye));

    user.click("Object A");
    user.click("Object page");
    user.set("Position X", "-1");
    user.wait("the moved point", |user| is_probed_at(user, -1.0));
}

#[test]
fn another_scene_starts_on_the_probes_lighting_page() {
    let mut user = User::open_with(TWO_BOXES, true);
    user.key(Modifiers::NONE, Key::I);
    user.click("3D view");
    user.click("Corners");
    user.see("Weighted sum");
    user.send(Closing::OpenExample(EXAMPLES.iter().position(|own| own.title == "The three terms").unwrap()));
    user.settle();
    user.send(Action::ShowView(1));
    user.see("= colour");
}

#[test]
fn the_frustum_is_seen_from_outside_and_is_kept_by_a_named_view() {
    let mut user = User::open("camera: (position: (0, 0, 5), near: 4, far: 6), nodes: [(mesh: ())]");
    user.command("overlay frustum");
    user.see("Icon of the scene's camera");
    assert_eq!(user.workspace().open.view.camera.far, None);
    user.send(Action::SaveView(None));
    assert_eq!(user.scene().views[0].overlays, ["Frustum"]);
    user.command("overlay frustum");
    assert_eq!(user.workspace().open.view.camera.far, Some(6.0));
    user.key(Modifiers::NONE, Key::PageDown);
    assert_eq!(user.workspace().open.view.overlays, [Overlay::Frustum].into());
}

#[test]
fn the_gallery_is_offered_until_it_has_been_opened() {
    let mut user = User::open("");
    assert!(user.find("Open the gallery").is_none());
    user.send(Closing::OpenExample(0));
    user.click("Open the gallery");
    user.click("Open The exponent");
    assert_eq!(user.workspace().open.document.name, "The exponent");
    user.send(Closing::OpenExample(0));
    user.settle();
    assert!(user.find("Open the gallery").is_none() && user.find("Open Presets").is_none());
}

#[test]
fn every_lesson_says_what_to_try_and_all_its_views_open() {
    let mut user = User::open("");
    for (index, example) in EXAMPLES.iter().enumerate().skip(1) {
        user.send(Closing::OpenExample(index));
        user.settle();
        let scene = user.scene();
        assert!(!scene.note.is_empty(), "{}", example.title);
        for (number, named) in scene.views.iter().enumerate() {
            user.send(Action::ShowView(number));
            assert_eq!(user.workspace().open.view.probe_pin.is_some(), named.probe_camera.is_some(), "{}", named.name);
        }
        assert_eq!(user.workspace().problems().collect::<Vec<_>>(), [""; 0], "{}", example.title);
    }
    user.send(Closing::New);
    assert_eq!(user.workspace().open.view.drawn_as, View::Shaded);
}

#[test]
fn help_opens_the_manual_which_can_be_searched_and_followed() {
    let mut user = User::open("");
    user.key(Modifiers::SHIFT, Key::F1);
    user.see("A first scene");
    user.click("Building a level");
    user.see("The asset browser");
    user.click("Back in the manual");
    user.set("Search the manual", "pineda");
    user.click("Read From vertex to pixel: 2. Coverage");
    user.see("Each edge of a triangle has an edge function");
}

#[test]
fn the_examples_and_the_manual_need_only_the_built_in_fonts_as_a_browser_has_no_others() {
    let fonts = egui::FontDefinitions::default().font_data;
    let faces = Vec::from_iter(fonts.values().map(|data| ttf_parser::Face::parse(&data.font, data.index).unwrap()));
    let is_missing = |c: &char| !c.is_ascii() && faces.iter().all(|face| face.glyph_index(*c).is_none());
    let folders = ["assets", "assets/shaders", "docs"].into_iter();
    let files = folders.flat_map(|folder| std::fs::read_dir(folder).unwrap()).map(|entry| entry.unwrap().path());
    let texts = Vec::from_iter(files.filter_map(|file| Some((std::fs::read_to_string(&file).ok()?, file))));
    assert!(texts.len() > EXAMPLES.len());
    for (text, file) in texts {
        assert_eq!(text.chars().find(is_missing), None, "{}", file.display());
    }
}
