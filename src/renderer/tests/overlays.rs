use super::*;
use crate::geometry::frustum::Frustum;
use crate::material::pipeline::inspection::ShaderOverlays;
use crate::scene::{Lens, Viewpoint};

#[test]
fn the_wireframe_lies_over_the_shading() {
    let overlays = ShaderOverlays { has_wireframe: true, frustum: None };
    let image = draw(&RenderRequest { overlays, ..request(&wall(GLOWING, "", "")) });
    // Pixel centres lie on the diagonal.
    assert_colors(&image, 3, |at| match (at.x - at.y).abs() {
        0.0 => Some(Vec3::ZERO),
        0.06.. if at.abs().max_element() < 0.93 => Some(Vec3::ONE),
        _ => None,
    });
}

#[test]
fn what_a_camera_clips_is_tinted() {
    // It looks along the wall from its left edge.
    let along = Viewpoint { position: Vec3::NEG_X, near: Some(0.5), far: Some(1.5), ..default() };
    for lens in [Lens::Perspective { fov: 60.0 }, Lens::Orthographic { height: 1.0 }] {
        let frustum = Some(Frustum::new(&Viewpoint { lens, ..along }, vec2(3.0, 2.0)).planes());
        let overlays = ShaderOverlays { has_wireframe: false, frustum };
        assert_colors(&draw(&RenderRequest { overlays, ..request(&wall(GLOWING, "", "")) }), 1, |at| {
            let half = if matches!(lens, Lens::Perspective { .. }) { (at.x + 1.0) / 3f32.sqrt() } else { 0.5 };
            Some(if at.x.abs() < 0.5 && at.y.abs() < half { Vec3::ONE } else { vec3(0.33, 0.07, 0.07) })
        });
    }
}

#[test]
fn normals_stand_on_the_vertices_up_to_a_limit() {
    let scene = |source: &str| format!("{FRONT} background: (0, 0, 0), nodes: [(mesh: (source: {source}))]");
    let with_normals =
        |source| draw(&RenderRequest { shows_normals: true, size: UVec2::splat(400), ..request(&scene(source)) });
    let lines = with_normals("Sphere(radius: 0.5, sectors: 12, rings: 6)");
    let drawn = lines.pixels.enumerate_pixels().filter(|(.., pixel)| pixel[2] == 255);
    let reach = drawn.map(|(x, y, _)| (vec2(x as f32, y as f32) - 199.5).length()).fold(0.0, f32::max);
    // The radius, and 3.5% of the height.
    assert!((reach - 114.0).abs() < 1.5 && lines.warnings.is_empty(), "{reach}");
    assert!(with_normals("Sphere(sectors: 512, rings: 256)").warnings[0].contains("100000 vertex normals"));
}
