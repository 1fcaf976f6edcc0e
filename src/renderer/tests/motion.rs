//! Clips and tracks. `tests/it/motion.rs` describes the arm.

use super::pipelines::uploads;
use super::*;
use crate::geometry::Ray;
use crate::resolve::picking::pick;

fn arm(set: &str) -> String {
    let path = crate::io::open::whole_path("tests/arm.gltf".as_ref());
    format!("(instance: (source: {path:?}, overrides: [(material: \"skin\", set: {{{set}}})]), animation: ()),")
}

/// Whether the arm covers a place, away from its edges.
fn is_covered(at: Vec2, time: f32) -> Option<bool> {
    let outside = (-0.25 - at).max(at - 0.25 - time / 4.0).max_element();
    (outside.abs() > 0.04).then_some(outside < 0.0)
}

#[test]
fn scrubbing_draws_and_picks_each_pose_and_uploads_no_mesh() {
    for set in ["", "\"shading\": Flat, \"alpha\": Blend, \"outline\": (width: 0.001)"] {
        let first = request(&format!("{FRONT} background: (0, 0, 0), nodes: [{}]", arm(set)));
        let at = move |time: f32| RenderRequest { resolved: first.resolved.at(time), ..first.clone() };
        let (requests, posed) = ([0.0, 0.5, 1.5].map(&at), at(1.5).resolved);
        let frames = with_renderer(move |renderer| {
            requests.map(|request| (request.resolved.time(), renderer.render(&request).unwrap(), uploads(renderer)))
        });
        for (time, image, uploaded) in &frames {
            assert_eq!(*uploaded, frames[0].2);
            assert_colors(image, 1, |at| is_covered(at, *time).map(|own| Vec3::splat(own.into())));
        }
        let is_hit =
            |at: f32| pick(posed.objects(), Ray { origin: vec3(at, at, 1.0), direction: Vec3::NEG_Z }).is_some();
        assert_eq!([0.6, 0.65].map(is_hit), [true, false]);
    }
}

#[test]
fn a_shadow_follows_the_pose_and_a_light_its_track() {
    let sun = "(light: (shadows: true), tracks: [(field: \"transform.rotation.y\", keys: [(0, 0), (2, 60)])])";
    let lifted = format!("(transform: (translation: (0, 0, 0.5)), children: [{}]),", arm(""));
    let first = request(&(wall(MATTE, "", &(lifted + sun)) + "shadows: (filter: Hard, size: 1024)"));
    for time in [0.5, 1.5] {
        let angle = f32::to_radians(30.0 * time);
        let image = draw(&RenderRequest { resolved: first.resolved.at(time), ..first.clone() });
        assert_colors(&image, 1, |at| {
            let is_lit = !is_covered(at + vec2(0.5 * angle.tan(), 0.0), time)?;
            (!is_covered(at, time)?).then(|| Vec3::splat(f32::from(is_lit) * angle.cos()))
        });
    }
}

#[test]
fn keys_change_a_shape() {
    let track = "tracks: [(field: \"mesh.source.radius\", keys: [(0, 0.2), (2, 1)])]";
    let nodes = format!("nodes: [(mesh: (source: Sphere(), material: \"m\"), {track})]");
    let first = request(&format!("{FRONT} background: (0, 0, 0), materials: {{\"m\": ({GLOWING})}}, {nodes}"));
    for (time, radius) in [(0.5, 0.4), (1.5, 0.8)] {
        let image = draw(&RenderRequest { resolved: first.resolved.at(time), ..first.clone() });
        let wanted = |at: Vec2| Vec3::splat((at.length() < radius).into());
        assert_colors(&image, 1, |at| ((at.length() - radius).abs() > 0.04).then(|| wanted(at)));
    }
}
