use glam::vec3;

use super::*;

fn viewed(view: View, fields: &str) -> RenderedFrame {
    draw(&RenderRequest { view, ..request(fields) })
}

fn heat(value: f32) -> Vec3 {
    vec3(4.0 * value - 2.0, 2.0 - (4.0 * value - 2.0).abs(), 2.0 - 4.0 * value).clamp(Vec3::ZERO, Vec3::ONE)
}

#[test]
fn geometry_views_have_their_formulas_values() {
    let plain = wall("", "mapping: (scale: (2, 1))", "");
    assert_data(&viewed(View::Uv, &plain), 1, |at| Some(vec3((at.x + 1.0).fract(), (at.y + 1.0) / 2.0, 0.0)));
    assert_data(&viewed(View::Barycentric, &plain), 1, |at| {
        (at.x > at.y).then(|| vec3(1.0 - at.x, at.x - at.y, at.y + 1.0) / 2.0)
    });
    assert_data(&viewed(View::Stretch, &plain), 1, |_| Some(heat(0.5)));
    assert_data(&viewed(View::Checker, &plain), 1, |at| {
        Some(Vec3::splat(0.35 + 0.6 * (((at + 1.0) * vec2(16.0, 8.0)).floor().element_sum() % 2.0)))
    });
    assert_data(&viewed(View::Normal, &ball("", "", "")), 1, |at| on_ball(at).map(|normal| normal * 0.5 + 0.5));
    assert_data(&viewed(View::Depth, &ball("", "", "")), 1, |at| {
        on_ball(at).map(|point| Vec3::splat((point.z + 1.0) / 2.0))
    });
    // Pixel centres lie on the diagonal, and a pixel or more from every other edge within 0.95.
    assert_data(&viewed(View::Wireframe, &plain), 2, |at| match (at.x - at.y).abs() {
        0.0 => Some(Vec3::ONE),
        0.06.. if at.abs().max_element() < 0.93 => Some(Vec3::splat(0.3)),
        _ => None,
    });
}

#[test]
fn the_wireframe_follows_displacement() {
    let raised = wall("displacement: (map: (source: Checker(cells: 1)), height: -1, midlevel: 1)", "", "")
        .replace("Orthographic(height: 2)", "Perspective(fov: 53.13)");
    // At a distance of 4 instead of 5, the wall reaches to a half of the frame instead of 0.4.
    let image = viewed(View::Wireframe, &raised);
    assert!(
        image.pixels.get_pixel(47, 32)[0] > 150
            && image.pixels.get_pixel(44, 32)[0] < 90
            && image.pixels.get_pixel(49, 32)[0] == 0
    );
}

#[test]
fn the_mip_level_is_the_logarithm_of_the_footprint() {
    for tiling in [0.1f32, 0.5, 1.5] {
        let image = viewed(
            View::MipLevel,
            &wall(&format!("diffuse_map: (source: Checker(), scale: ({tiling}, 0.01))"), "", ""),
        );
        assert_data(&image, 1, |_| Some(heat((tiling * 512.0 / SIDE as f32).log2().max(0.0) / 4.0)));
    }
}

#[test]
fn overdraw_counts_hidden_fragments() {
    let behind = |depth: f32, size: f32| {
        format!(
            "(transform: (translation: (0, 0, -{depth}), rotation: (90, 0, 0)), mesh: (source: Plane(size: ({size}, 2)))),"
        )
    };
    let image = viewed(View::Overdraw, &wall("", "", &(behind(1.0, 1.0) + &behind(2.0, 0.5))));
    assert_colors(&image, 1, |at| {
        Some(Vec3::splat((1.0 + f32::from(at.x.abs() < 0.5) + f32::from(at.x.abs() < 0.25)) / 8.0))
    });
}

#[test]
fn term_views_show_one_term_each() {
    let (_file, path) = painted(4, |_| Vec3::ONE);
    let material = "emissive: (0.5, 0.5, 0.5), ambient: (1, 0.5, 0), diffuse: (0, 0.5, 1), specular: (0.3, 0, 0.6), shininess: 2, reflection: (strength: 0.25, tint: (0, 1, 0))";
    let scene = wall(material, "", "(transform: (rotation: (60, 0, 0)), light: ())")
        + &format!("environment: (source: Panorama({path:?}))");
    for (view, wanted) in [
        (View::Ambient, vec3(0.1, 0.05, 0.0) * 0.75),
        (View::Diffuse, vec3(0.0, 0.25, 0.5) * 0.75),
        (View::Specular, vec3(0.3, 0.0, 0.6) * 0.25),
        (View::Reflection, Vec3::Y * 0.25),
    ] {
        assert_colors(&viewed(view, &scene), 1, |_| Some(wanted));
    }
}

#[test]
fn the_selection_is_outlined_and_nothing_else_changes() {
    let plain = request(&wall(GLOWING, "", "").replace("Plane()", "Plane(size: (1, 1))"));
    let image = draw(&RenderRequest {
        outline: Some(Outline { nodes: [plain.scene().nodes[0].id()].into(), width: 2 }),
        ..plain
    });
    assert_bytes(&image, 0, |at| match at.abs().max_element() * 32.0 {
        ..16.0 => Some([255; 3]),
        ..18.0 => (at.abs().min_element() < 0.5).then_some([255, 160, 40]),
        _ => Some([39; 3]),
    });
}

#[test]
fn the_outline_leaves_out_an_object_in_front_of_the_selection_and_a_probed_image() {
    let front = "(transform: (translation: (0, 0, 1)), mesh: (source: Cuboid(size: (0.5, 0.5, 0.5)), material: \"m\"))";
    let plain = request(&wall(GLOWING, "", front).replace("Plane()", "Plane(size: (1, 1))"));
    let outlined =
        RenderRequest { outline: Some(Outline { nodes: [plain.scene().nodes[0].id()].into(), width: 2 }), ..plain };
    let is_inside = |at: Vec2| at.abs().max_element() < 0.5;
    assert_bytes(&draw(&outlined), 0, |at| is_inside(at).then_some([255; 3]));
    let probed = draw(&RenderRequest { probed_pixel: Some(uvec2(15, 32)), ..outlined });
    assert_bytes(&probed, 0, |at| Some(if is_inside(at) { [255; 3] } else { [39; 3] }));
}

#[test]
fn a_grid_line_that_passes_behind_the_eye_is_drawn() {
    let plain = request("camera: (position: (0, 2.4, 7), target: (0, 1.1, 0)), background: (0, 0, 0),");
    let pixels = draw(&RenderRequest { shows_grid: true, ..plain }).pixels;
    let (middle, height) = (pixels.width() / 2, pixels.height());
    // The blue z axis runs straight down from the horizon.
    let is_blue = |x: u32, y: u32| pixels[(x, y)][2] > pixels[(x, y)][1].saturating_add(10);
    for y in 2 * height / 3..height {
        assert!(
            is_blue(middle - 1, y) || is_blue(middle, y),
            "{y}: {:?}",
            [middle - 1, middle].map(|x| pixels[(x, y)])
        );
    }
}
