//! How much work a frame is, in counts that hold on any machine.

use std::sync::atomic::Ordering;

use bevy::render::RenderApp;

use super::devices::on_own_device;
use super::*;
use crate::material::bevy_internals::shadow_cache::ShadowCache;
use crate::material::bevy_internals::slice::DrawCount;

/// The request with a change to its scene, which leaves all else at its address.
pub(super) fn edited(request: &RenderRequest, change: impl FnOnce(&mut Scene)) -> RenderRequest {
    let mut scene = Scene::clone(request.scene());
    change(&mut scene);
    RenderRequest { resolved: request.resolved.with_scene(scene), ..request.clone() }
}

fn draws(request: RenderRequest) -> (u64, RenderedFrame) {
    with_renderer(move |renderer| {
        renderer.render(&request).unwrap();
        renderer.app.sub_app_mut(RenderApp).insert_resource(DrawCount::default());
        let image = renderer.render(&request).unwrap();
        let count: DrawCount = renderer.app.sub_app_mut(RenderApp).world_mut().remove_resource().unwrap();
        (count.0.load(Ordering::Relaxed), image)
    })
}

/// Small tiles of a material, in a row from `left`.
fn tiles(material: &str, left: f32, count: u32) -> String {
    let tile = |index: u32| {
        let x = left + index as f32 / 20.0;
        format!(
            "(transform: (translation: ({x}, 0, 0), rotation: (90, 0, 0)), mesh: (source: Plane(size: (0.05, 2)), material: {material:?})),"
        )
    };
    (0..count).map(tile).collect()
}

#[test]
fn equal_objects_share_a_draw_and_those_out_of_view_take_none() {
    for alpha in ["Opaque", "Blend"] {
        let materials = format!("materials: {{\"a\": ({GLOWING} alpha: {alpha}), \"b\": (alpha: {alpha})}},");
        let nodes = tiles("a", -0.975, 40) + &tiles("b", 5.0, 40);
        let (count, image) = draws(request(&format!("{FRONT} {materials} nodes: [{nodes}]")));
        assert_eq!(count, 1, "{alpha}");
        assert_colors(&image, 1, |_| Some(Vec3::ONE));
    }
}

/// A square of tiles that fills the frame, each with a material of its own whose glow tells its place.
pub(super) fn mosaic(side: u32, more: impl Fn(u32) -> &'static str) -> RenderRequest {
    let share = |step: u32| (step as f32 + 0.5) / side as f32;
    let (mut materials, mut nodes) = (String::new(), String::new());
    for index in 0..side * side {
        let (u, v, size) = (share(index % side), share(index / side), 2.0 / side as f32);
        materials += &format!("\"{index}\": (emissive: ({u}, {v}, 0), ambient: (0, 0, 0), {}),", more(index));
        let (x, y) = (2.0 * u - 1.0, 2.0 * v - 1.0);
        nodes += &format!(
            "(transform: (translation: ({x}, {y}, 0), rotation: (90, 0, 0)), mesh: (source: Plane(size: ({size}, {size})), material: \"{index}\")),"
        );
    }
    request(&format!("{FRONT} materials: {{{materials}}}, nodes: [{nodes}]"))
}

#[test]
fn many_materials_that_differ_only_in_their_coefficients_share_a_draw() {
    const HALF: &str = "emissive_map: (source: Checker(low: (0.5, 0.5, 0.5), high: (0.5, 0.5, 0.5)))";
    let glow = |at: Vec2, side: f32| (((at + 1.0) / 2.0 * side).floor() + 0.5).extend(0.0) / side;
    on_own_device(default(), false, |renderer, _| {
        // A table has 1,024 rows, and the earlier frames' materials may still hold some.
        for (side, is_half_mapped, wanted) in
            [(4, false, 16..=16), (8, false, 1..=1), (8, true, 2..=2), (64, false, 4..=5)]
        {
            let request = mosaic(side, |index| if is_half_mapped && index < 32 { HALF } else { "" });
            let gain = |at: Vec2| if is_half_mapped && at.y < 0.0 { 0.5 } else { 1.0 };
            assert_colors(&renderer.render(&request).unwrap(), 1, |at| Some(glow(at, side as f32) * gain(at)));
            renderer.app.sub_app_mut(RenderApp).insert_resource(DrawCount::default());
            renderer.render(&request).unwrap();
            let count = renderer.render_world().resource::<DrawCount>().0.load(Ordering::Relaxed);
            assert!(wanted.contains(&count), "{count} draws for {side}x{side} materials");
        }
    });
}

#[test]
fn a_commands_frame_of_very_many_triangles_is_whole_though_it_is_cut() {
    let dense = request(&wall(MATTE, "subdivisions: 9", "(transform: (rotation: (0, 60, 0)), light: (shadows: true))"));
    let (count, image) = draws(dense);
    assert!(count > 2, "{count}");
    assert_colors(&image, 1, |_| Some(Vec3::splat(0.5)));
}

#[test]
fn blended_neighbours_keep_their_own_materials_in_their_first_frame() {
    let glow = |color: &str| format!("(emissive: {color}, ambient: (0, 0, 0), diffuse: (0, 0, 0), alpha: Blend)");
    let materials = format!("materials: {{\"r\": {}, \"g\": {}}},", glow("(1, 0, 0)"), glow("(0, 1, 0)"));
    let text = format!("{FRONT} {materials} nodes: [{}]", tiles("r", -0.975, 20) + &tiles("g", 0.025, 20));
    // The second time, no pipeline is waited for.
    for _ in 0..2 {
        assert_colors(&draw(&request(&text)), 1, |at| Some(if at.x < 0.0 { Vec3::X } else { Vec3::Y }));
    }
}

#[test]
fn a_shadow_map_is_drawn_again_only_when_what_it_shows_has_changed() {
    // The card is out of the frame, and shadows the wall from x = −0.5 to 0.
    let card = "(transform: (translation: (1.75, 0, 2), rotation: (90, 0, 0)), mesh: (source: Plane(size: (0.5, 4)))),";
    let directional = "(transform: (rotation: (0, 45, 0)), light: (shadows: true)),";
    let local_light = "(transform: (translation: (0, 0, 3)), light: (kind: Point, intensity: 0, shadows: true)),";
    let first = request(&wall(MATTE, "", &format!("{card} {directional} {local_light}")));
    let dimmed =
        edited(&first, |scene| Arc::make_mut(scene.materials.get_mut("m").unwrap()).diffuse = Vec3::splat(0.5));
    let moved = edited(&dimmed, |scene| Arc::make_mut(&mut scene.nodes[1]).transform.translation.x += 0.5);
    for is_sliced in [false, true] {
        on_own_device(default(), is_sliced, |renderer, _| {
            (0..6).for_each(|_| drop(renderer.render(&first).unwrap()));
            for (request, maps, diffuse, middle) in
                [(&first, 0, 1.0, -0.25), (&dimmed, 0, 0.5, -0.25), (&moved, 7, 0.5, 0.25)]
            {
                let before = renderer.render_world().resource::<ShadowCache>().drawn;
                let image = renderer.render(request).unwrap();
                assert_eq!(
                    renderer.render_world().resource::<ShadowCache>().drawn - before,
                    maps,
                    "{diffuse} {middle}"
                );
                assert_colors(&image, 1, |at| {
                    let outside = (at.x - middle).abs() - 0.25;
                    (outside.abs() > 0.05).then(|| Vec3::splat(f32::from(outside > 0.0) * diffuse * 0.5f32.sqrt()))
                });
            }
        });
    }
}

#[test]
fn a_frames_passes_are_timed_on_request() {
    let plain = request(&ball(MATTE, "", "(light: (shadows: true))"));
    assert_eq!(draw(&plain).pass_times, None);
    let [_, reflectors, opaque, ..] = draw(&RenderRequest { times_passes: true, ..plain }).pass_times.unwrap().0;
    assert!(reflectors.is_zero() && !opaque.is_zero());
}
