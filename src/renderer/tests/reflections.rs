use super::devices::on_own_device;
use super::*;
use crate::material::reflections::Captures;

const LAMP: &str = "ambient: (0, 0, 0), diffuse: (0, 0, 0), specular: (0, 0, 0), emissive:";

fn mirror(of: &str) -> String {
    format!("ambient: (0, 0, 0), diffuse: (0, 0, 0), specular: (0, 0, 0), reflection: (of: {of}, strength: 1)")
}

/// A red square that a mirror at z = 0 sees from x = 0.25 to 0.75 and y = 0 to 0.5. The camera sees only its back.
fn sign(z: f32) -> String {
    format!(
        "(transform: (translation: (0.5, 0.25, {z}), rotation: (-90, 0, 0)), mesh: (source: Plane(size: (0.5, 0.5)), material: \"red\")),"
    )
}

fn with_red(scene: String) -> String {
    scene.replace("materials: {", &format!("background: (0, 0, 0.5), materials: {{\"red\": ({LAMP} (1, 0, 0)),"))
}

fn sign_color(on_mirror: Vec2) -> Option<Vec3> {
    let inside = 0.25 - (on_mirror - vec2(0.5, 0.25)).abs().max_element();
    (inside.abs() > 0.04).then_some(if inside > 0.0 { Vec3::X } else { Vec3::Z / 2.0 })
}

#[test]
fn a_flat_mirror_shows_what_is_before_it_and_not_what_is_behind() {
    let behind = "(transform: (translation: (-0.5, 0, -1)), mesh: (source: Sphere(), material: \"red\")),";
    let scene = with_red(wall(&mirror("Plane"), "", &(sign(2.0) + behind)));
    assert_colors(&draw(&RenderRequest { multisampled: true, ..request(&scene) }), 1, sign_color);
    assert_colors(&draw(&RenderRequest { view: View::Reflection, ..request(&scene) }), 1, sign_color);
    // From 5 away the mirror just fills this lens, and the sign's image is 7 away.
    let lens = format!("Perspective(fov: {})", 2.0 * 0.2f32.atan().to_degrees());
    assert_colors(&draw(&request(&scene.replace("Orthographic(height: 2)", &lens))), 1, |at| {
        sign_color(at * 7.0 / 5.0)
    });
    let probe = draw(&RenderRequest { probed_pixel: Some(uvec2(48, 24)), ..request(&scene) }).probe.unwrap();
    assert_eq!((probe.reflection, probe.terms[4]), (Some((crate::scene::ReflectionOf::Plane, 1.0)), Vec3::X));
}

/// A wall before and after an edit of an object that it hides, which needs a new pipeline.
fn hidden_edit(material: &str, nodes: &str) -> (RenderRequest, RenderRequest) {
    let behind = "(transform: (translation: (-0.5, 0, -1)), mesh: (source: Sphere(), material: \"edited\")),";
    let scene = with_red(wall(material, "", &format!("{nodes} {behind}")));
    let before = request(&scene.replace("materials: {", "materials: {\"edited\": (),"));
    let mut scene = Scene::clone(before.scene());
    Arc::make_mut(scene.materials.get_mut("edited").unwrap()).double_sided = true;
    let after = RenderRequest { resolved: before.resolved.with_scene(scene), ..before.clone() };
    (before, after)
}

#[test]
fn a_reflection_that_waits_for_an_edit_leaves_the_view_its_shadows() {
    // The ball is out of sight, and the sun throws its shadow on the wall's middle.
    let nodes = "(transform: (rotation: (0, 45, 0)), light: (shadows: true)),
        (transform: (translation: (2, 0, 2)), mesh: (source: Sphere(radius: 0.4), material: \"red\")),";
    let (before, after) = hidden_edit(&format!("{MATTE} reflection: (of: Plane, strength: 0.5)"), nodes);
    on_own_device(default(), true, |renderer, _| {
        let finished = renderer.render(&before).unwrap();
        let (unfinished, _) = renderer.render_at_once(&after).unwrap();
        assert!(unfinished.missing_pipelines > 0);
        for frame in [finished, unfinished] {
            assert_colors(&frame, 1, |at| {
                let cosine = std::f32::consts::FRAC_1_SQRT_2;
                let outside = vec2(at.x * cosine, at.y).length() - 0.4;
                let lit = Vec3::splat(if outside > 0.0 { cosine } else { 0.0 });
                (outside.abs() > 0.06).then_some(lit.midpoint(Vec3::Z / 2.0))
            });
        }
    });
}

#[test]
fn a_flat_mirror_keeps_its_reflection_while_an_edit_compiles() {
    let (before, after) = hidden_edit(&mirror("Plane"), &sign(2.0));
    let thumbnail = RenderRequest { slot: SceneSlot::Thumbnail, ..request(&ball("", "", "")) };
    let draft = RenderRequest { size: before.size / 2, is_draft: true, ..before.clone() };
    for between in [&before, &thumbnail, &draft] {
        on_own_device(default(), true, |renderer, _| {
            renderer.render(&before).unwrap();
            renderer.render(between).unwrap();
            let (frame, _) = renderer.render_at_once(&after).unwrap();
            assert!(frame.missing_pipelines > 0);
            assert_colors(&frame, 1, sign_color);
        });
    }
}

#[test]
fn a_mirror_in_a_mirror_shows_the_background() {
    let facing =
        "(transform: (translation: (0, 0, 3), rotation: (-90, 0, 0)), mesh: (source: Plane(), material: \"tinted\")),";
    let tinted = format!("materials: {{\"tinted\": ({}),", mirror("Scene, tint: (1, 1, 0.5)"));
    let scene = with_red(wall(&mirror("Plane"), "", facing)).replace("materials: {", &tinted);
    assert_colors(&draw(&request(&scene)), 1, |_| Some(Vec3::Z / 4.0));
}

#[test]
fn a_ball_shows_each_direction_as_seen_from_its_centre() {
    // A wall 10 before it, with the texture (u, v, 0) over ±8.
    let (_file, path) = ramp();
    let far_wall = "(transform: (translation: (0, 0, 10), rotation: (90, 0, 0)), mesh: (source: Plane(size: (16, 16)), material: \"ramp\")),";
    let ramp =
        format!("materials: {{\"ramp\": ({GLOWING} double_sided: true, emissive_map: (source: File({path:?}))),");
    let scene = ball(&mirror("Scene"), "", far_wall)
        .replace("materials: {", &ramp)
        .replace("height: 2)", "height: 2), near: 0");
    assert_colors(&draw(&RenderRequest { size: UVec2::splat(128), ..request(&scene) }), 3, |at| {
        let ray = Vec3::NEG_Z.reflect(on_ball(at)?);
        let on_wall = ray.truncate() * 10.0 / ray.z;
        (ray.z > 0.0 && on_wall.abs().max_element() < 6.0).then(|| (on_wall / 16.0 + 0.5).extend(0.0))
    });
}

#[test]
fn reflections_are_drawn_again_only_when_what_they_show_has_changed() {
    for (of, follows_eye) in [("Scene", 0), ("Plane", 1)] {
        let first = request(&with_red(wall(&mirror(of), "", &sign(2.0))));
        let changed = |change: fn(&mut Scene)| {
            let mut scene = Scene::clone(first.scene());
            change(&mut scene);
            RenderRequest { resolved: first.resolved.with_scene(scene), ..first.clone() }
        };
        let selected = Some(Outline { nodes: [first.scene().nodes[1].id()].into(), width: 2 });
        let changes = [
            (first.clone(), 0),
            (RenderRequest { outline: selected, shows_grid: true, ..first.clone() }, 0),
            (changed(|scene| scene.camera.position.x = 1.0), follows_eye),
            (changed(|scene| Arc::make_mut(&mut scene.nodes[1]).transform.translation.y = 0.0), 1),
            (changed(|scene| Arc::make_mut(scene.materials.get_mut("red").unwrap()).emissive.y = 1.0), 1),
            (changed(|scene| scene.background.x = 1.0), 1),
        ];
        for (index, (next, wanted)) in changes.into_iter().enumerate() {
            let first = first.clone();
            let taken = with_renderer(move |renderer| {
                let [before, after] = [first, next].map(|request| {
                    renderer.render(&request).unwrap();
                    renderer.app.world().resource::<Captures>().taken
                });
                after - before
            });
            assert_eq!(taken, wanted, "{of}, change {index}");
        }
    }
}

#[test]
fn a_sky_lights_by_its_cosine_weighted_mean_turned_with_it() {
    // White towards +X and black towards −X. A quarter turn brings the white half to −Z.
    let (_file, path) = saved(image::GrayImage::from_fn(256, 128, |x, _| image::Luma([255 * u8::from(x >= 128)])));
    for (degrees, bright) in [(0, Vec3::X), (90, Vec3::NEG_Z)] {
        let sky = format!(
            "ambient: (0.1, 0, 0), environment: (source: Panorama({path:?}), light: 0.4, intensity: 2, rotation: {degrees})"
        );
        let scene = request(&(ball("ambient: (1, 1, 0.5)", "", "") + &sky));
        assert_data(&RenderedFrame { pixels: linear(draw(&scene).pixels), ..draw(&scene) }, 4, |at| {
            Some((0.1 * Vec3::X + 0.4 * (1.0 + on_ball(at)?.dot(bright))) * vec3(1.0, 1.0, 0.5))
        });
    }
}

fn linear(mut pixels: image::RgbaImage) -> image::RgbaImage {
    pixels.iter_mut().for_each(|byte| *byte = to_byte(crate::texture::color::byte_to_linear(*byte)));
    pixels
}
