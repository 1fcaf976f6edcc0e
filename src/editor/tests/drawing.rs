use egui::vec2;

use egui_kittest::kittest::by;

use super::*;
use crate::editor::render_client::FrameTarget;
use crate::texture::color::{to_byte, to_srgb};

#[test]
fn the_probe_the_shadow_map_the_split_and_render_image_draw() {
    let mut user = User::open_with(&TWO_BOXES.replace("shadows: true", "shadows: true, intensity: 0.4"), true);
    user.command("panel probe");
    user.click("Use the probe tool");
    user.click("3D view");
    user.see("A, triangle");
    user.see("N·L = 1.000");
    user.click("Triangle");
    user.see("Correct weights");
    user.click("Fill");
    user.harness.query_all_by_label_contains("Fill: ").last().unwrap().click();
    user.click("Step forward");
    user.command("panel shadow map");
    user.see("Shadow map image");
    user.command("compare saved");
    user.see("Divider");
    user.wait("the other side", |user| user.editor().services.renderer.cached(&FrameTarget::Comparison).is_some());
    user.key(Modifiers::NONE, Key::F12);
    user.set("Width", "64");
    user.set("Height", "64");
    user.click("Render…");
    user.pick("out.png");
    user.wait("the image", |user| user.path("out.png").exists());
    // The ambient term, and the light's share of diffuse and specular.
    let wanted = to_byte(to_srgb(0.8 * 0.1 + 0.4 * (0.8 + 0.2)));
    let pixel = image::open(user.path("out.png")).unwrap().into_rgb8()[(32, 32)].0;
    assert!(pixel.iter().all(|byte| byte.abs_diff(wanted) <= 1), "{pixel:?} for {wanted}");

    user.key(Modifiers::NONE, Key::F12);
    user.click("Turntable");
    user.set("Number of views", "2");
    user.click("Transparent");
    user.click("Render…");
    user.pick("turn.png");
    user.wait("the views", |user| user.workspace().notices.message == "Saved turn_0001.png to turn_0002.png");
    assert!(image::open(user.path("turn_0002.png")).unwrap().color().has_alpha());
    user.command("compare image file");
    user.pick("out.png");
    user.wait("the image", |user| {
        user.workspace().open.view.reference.as_ref().is_some_and(|shown| shown.name == "out.png")
    });
    user.see("Divider");
}

#[test]
fn render_image_takes_a_view_and_a_number_of_samples() {
    let mut user = User::open_with(&TWO_BOXES.replace("(1.2, 0, 0)", "(1.2, 0, 0), rotation: (0, 0, 20)"), true);
    user.key(Modifiers::NONE, Key::F12);
    user.set("Width", "64");
    user.set("Height", "64");
    user.click("Samples: 1");
    user.choose("Image view", crate::material::pipeline::inspection::View::Normal.label());
    user.click("Render…");
    user.pick("out.png");
    user.wait("the image", |user| user.path("out.png").exists());
    let image = image::open(user.path("out.png")).unwrap().into_rgb8();
    let (front, background) = (image[(32, 32)], image[(0, 0)]);
    assert!(front[0].abs_diff(128) <= 1 && front[1].abs_diff(128) <= 1 && front[2] == 255, "{front:?}");
    assert!(image.pixels().all(|pixel| pixel[2] == 255 || *pixel == background), "an edge is smooth");
}

fn wait_for_frame(user: &mut User) -> u64 {
    user.wait("the image", |user| {
        let status = by().predicate(|node| node.label().is_some_and(|label| label.starts_with("Idle after")));
        user.harness.query(status).is_some() && user.editor().services.renderer.viewport_frames > 0
    });
    user.editor().services.renderer.viewport_frames
}

#[test]
fn orbiting_and_selecting_read_nothing_back_and_an_idle_editor_draws_nothing() {
    let mut user = User::open_with(TWO_BOXES, true);
    let gpu = user.editor().services.renderer.gpu.clone().unwrap();
    let first = wait_for_frame(&mut user);
    user.click("Object A");
    user.key(Modifiers::NONE, Key::Q);
    let before = user.workspace().open.view.camera;
    user.drag("3D view", vec2(120.0, 30.0));
    let last = wait_for_frame(&mut user);
    let camera = user.workspace().open.view.camera;
    assert!(last > first && camera != before);
    assert_eq!(user.editor().services.renderer.cached(&FrameTarget::Viewport).unwrap().frame_request.camera, camera);
    assert_eq!(gpu.readbacks(), 0);
    user.harness.run_steps(10);
    assert!(!user.editor().services.renderer.is_behind(&FrameTarget::Viewport));
    assert_eq!(user.editor().services.renderer.viewport_frames, last);

    user.key(Modifiers::NONE, Key::I);
    user.click("3D view");
    user.see("A, triangle");
    assert!(gpu.readbacks() > 0, "the probe does read back");
}

#[test]
fn menus_work_while_the_renderer_is_held_up() {
    let mut user = User::open_with(TWO_BOXES, true);
    let gpu = user.editor().services.renderer.gpu.clone().unwrap();
    let frames = wait_for_frame(&mut user);
    let turn = gpu.take_turn();
    user.click("Add");
    user.click("Add: Torus");
    user.see("Object Torus");
    assert_eq!(user.editor().services.renderer.viewport_frames, frames);
    drop(turn);
    assert!(wait_for_frame(&mut user) > frames);
}

#[test]
fn about_judges_the_test_image_and_a_lost_gpu_is_a_problem_that_keeps_the_work() {
    let mut user = User::open_with(TWO_BOXES, true);
    user.command("about");
    user.see("Back end");
    user.wait("the verdict", |user| user.harness.query_by_label("right").is_some());
    user.click("Close");
    wait_for_frame(&mut user);
    user.editor().services.renderer.gpu.as_ref().unwrap().destroy();
    user.set("Exposure", "2");
    user.click("Show problems");
    user.see("the GPU was lost");
    user.key(Modifiers::COMMAND, Key::S);
    assert_eq!(Scene::from_ron(&std::fs::read(user.path("a.scene.ron")).unwrap()).unwrap().exposure, 2.0);
}
