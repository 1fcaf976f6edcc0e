use super::*;
use crate::texture::color::byte_to_linear;

const UNLIT: &str = "ambient: (0, 0, 0), diffuse: (0, 0, 0), specular: (0, 0, 0),";

fn both_samplings(request: RenderRequest) -> [RenderedFrame; 2] {
    [false, true].map(|multisampled| draw(&RenderRequest { multisampled, ..request.clone() }))
}

fn glass(name: &str, color: Vec3, opacity: f32) -> String {
    format!("{name:?}: ({UNLIT} emissive: {:?}, alpha: Blend, opacity: {opacity}),", (color.x, color.y, color.z))
}

fn pane(material: &str, z: f32, degrees: f32) -> String {
    format!(
        "(name: {material:?}, transform: (translation: (0, 0, {z}), rotation: (90, {degrees}, 0)), mesh: (source: Plane(size: (4, 4)), material: {material:?})),"
    )
}

fn crossing() -> RenderRequest {
    let materials = glass("red", Vec3::X, 0.6) + &glass("blue", Vec3::Z, 0.6);
    request(&format!(
        "{FRONT} background: (0, 1, 0), materials: {{{materials}}}, nodes: [{}{}]",
        pane("red", 0.0, 40.0),
        pane("blue", 0.0, -40.0)
    ))
}

fn crossed_color(at: Vec2) -> Option<Vec3> {
    Some(if at.x < 0.0 { vec3(0.6, 0.16, 0.24) } else { vec3(0.24, 0.16, 0.6) })
}

#[test]
fn crossing_panes_mix_in_their_order_on_each_side() {
    both_samplings(crossing()).iter().for_each(|image| assert_colors(image, 1, crossed_color));
    let probe = draw(&RenderRequest { probed_pixel: Some(uvec2(10, 30)), ..crossing() }).probe.unwrap();
    let shares: Vec<_> =
        probe.surfaces.iter().map(|surface| (surface.name.as_str(), (100.0 * surface.share).round())).collect();
    assert_eq!(shares, [("red", 60.0), ("blue", 24.0)]);
}

#[test]
fn an_image_of_several_strips_has_no_line_between_them() {
    assert_colors(&draw(&RenderRequest { size: uvec2(900, 900), multisampled: true, ..crossing() }), 1, crossed_color);
}

#[test]
fn twenty_layers_of_one_mesh_mix_from_the_back_whatever_their_order_in_it() {
    let depths = (0..20).map(|layer| layer * 7 % 20);
    let color = |depth: i32| Vec3::AXES[depth as usize % 3];
    let square = |depth: i32| {
        let corners = ["-1 -1", "1 -1", "1 1", "-1 1"];
        let [red, green, blue] = color(depth).to_array();
        corners.map(|corner| format!("v {corner} {} {red} {green} {blue}\n", depth as f32 / 20.0)).concat()
            + "f -4 -3 -2 -1\n"
    };
    let folder = tempfile::tempdir().unwrap();
    let path = crate::io::open::whole_path(&folder.path().join("stack.obj"));
    std::fs::write(&path, depths.map(square).collect::<String>()).unwrap();
    let stack = request(&format!(
        "{FRONT} background: (0, 0, 0), materials: {{\"m\": ({GLOWING} colored_glow: true, alpha: Blend, opacity: 0.2)}},
        nodes: [(mesh: (source: File(path: {path:?}), material: \"m\"))]"
    ));
    let wanted = (0..20).fold(Vec3::ZERO, |behind, depth| behind.lerp(color(depth), 0.2));
    both_samplings(stack).iter().for_each(|image| assert_colors(image, 1, |_| Some(wanted)));
}

#[test]
fn a_wall_hides_the_glass_behind_it_and_not_the_glass_upon_it() {
    let materials = glass("red", Vec3::X, 0.5) + &glass("blue", Vec3::Z, 0.5) + &format!("\"wall\": ({UNLIT})");
    let nodes = pane("wall", 0.0, 20.0) + &pane("red", 0.0, 20.0) + &pane("blue", -0.2, 20.0);
    for image in both_samplings(request(&format!("{FRONT} materials: {{{materials}}}, nodes: [{nodes}]"))) {
        assert_colors(&image, 1, |_| Some(Vec3::X / 2.0));
    }
}

#[test]
fn the_colour_under_clear_texels_never_shows() {
    let (_file, path) =
        saved(image::RgbaImage::from_fn(128, 128, |x, y| image::Rgba([255 * u8::from((x / 5 + y / 5) % 2 == 0); 4])));
    let map = format!("(source: File({path:?}))");
    let materials = ["Blend", "Mask()"].map(|alpha| format!("alpha: {alpha}, diffuse_map: {map}"));
    for material in materials.into_iter().chain([format!("layer: (map: {map})")]) {
        let scene = wall(&format!("{GLOWING} colored_glow: true, {material}"), "", "") + "background: (1, 1, 1)";
        for side in [50, 300] {
            for image in both_samplings(RenderRequest { size: UVec2::splat(side), ..request(&scene) }) {
                assert_colors(&image, 3, |_| Some(Vec3::ONE));
            }
        }
    }
}

fn mean_red(image: &RenderedFrame) -> f32 {
    image.pixels.pixels().map(|pixel| byte_to_linear(pixel[0])).sum::<f32>() / image.pixels.pixels().len() as f32
}

#[test]
fn an_alpha_mask_keeps_its_share_in_the_distance_also_when_its_alpha_is_soft() {
    // Alpha rises from 0 to 1 over every 16 texels, so a cutoff keeps 1 − cutoff of them.
    let (_file, path) =
        saved(image::RgbaImage::from_fn(512, 512, |x, _| image::Rgba([255, 255, 255, (x % 16 * 16 + 8) as u8])));
    for map in ["diffuse_map: (", "alpha_map: (from_alpha: true,"] {
        for cutoff in [0.25, 0.75] {
            let material = format!("{GLOWING} alpha: Mask(cutoff: {cutoff}), {map} source: File({path:?}))");
            let scene = request(&(wall(&material, "", "") + "background: (0, 0, 0)"));
            for image in [24, 100]
                .into_iter()
                .flat_map(|side| both_samplings(RenderRequest { size: UVec2::splat(side), ..scene.clone() }))
            {
                assert!((mean_red(&image) - (1.0 - cutoff)).abs() < 0.04, "{material}: {}", mean_red(&image));
            }
        }
    }
}

#[test]
fn an_alpha_mask_has_a_smooth_edge() {
    let (_file, path) = painted(64, |uv| Vec3::splat(0.5 + 0.2 * (uv.x - 0.5) - 0.05 * (uv.y - 0.5)));
    let material = format!("{GLOWING} alpha: Mask(), alpha_map: (source: File({path:?}))");
    let image =
        draw(&RenderRequest { multisampled: true, ..request(&(wall(&material, "", "") + "background: (0, 0, 0)")) });
    // The edge is x = y / 4, so each row's covered length is known to a fraction of a pixel.
    for y in 4..SIDE - 4 {
        let covered: f32 = (4..SIDE - 4).map(|x| byte_to_linear(image.pixels[(x, y)][0])).sum();
        assert!((covered - (28.0 - (31.5 - y as f32) / 4.0)).abs() < 0.2, "row {y}: {covered}");
    }
}

#[test]
fn glass_lets_an_even_share_of_each_kind_of_light_through() {
    let lights =
        [("Directional", "Soft"), ("Directional", "Hard"), ("Point", "Soft"), ("Spot(inner: 40, outer: 50)", "Soft")];
    for (kind, filter) in lights {
        for (panes, opacity) in [(1, 0.25), (1, 0.75), (2, 0.5)] {
            // The panes lie between the light and the wall, but before the camera's near plane.
            let nodes: String = (0..panes).map(|index| pane("glass", 6.0 + index as f32, 0.0)).collect();
            let light = format!("(transform: (translation: (0, 0, 20)), light: (kind: {kind}, shadows: true))");
            let scene = wall(MATTE, "", &(nodes + &light))
                .replace("materials: {", &format!("materials: {{{}", glass("glass", Vec3::ZERO, opacity)));
            let scene =
                scene.replace("height: 2)", "height: 2), near: 0") + &format!("shadows: (size: 512, filter: {filter})");
            assert_colors(&draw(&request(&scene)), 3, |_| Some(Vec3::splat((1.0 - opacity).powi(panes))));
        }
    }
}

#[test]
fn a_transparent_image_has_the_glass_with_its_own_colour_and_alpha() {
    let scene = wall(&format!("{UNLIT} emissive: (1, 0.5, 0), alpha: Blend, opacity: 0.6"), "", "")
        .replace("height: 2", "height: 4");
    let image =
        draw(&RenderRequest { is_transparent: true, multisampled: true, ..request(&(scene + "environment: ()")) });
    assert_eq!([image.pixels[(2, 2)][3], image.pixels[(32, 32)][3]], [0, 153]);
    assert_colors(&image, 1, |at| (at.abs().max_element() < 0.5).then_some(vec3(1.0, 0.5, 0.0)));
}

#[test]
fn panes_in_one_plane_mix_alike_in_either_order() {
    let materials = glass("red", Vec3::X, 0.75) + &glass("blue", Vec3::Z, 0.5);
    // Red has twice the optical depth of blue, and together they let an eighth through.
    let wanted = vec3(2.0, 0.0, 1.0) / 3.0 * 0.875 + Vec3::Y * 0.125;
    for names in [["red", "blue"], ["blue", "red"]] {
        let nodes = names.map(|name| pane(name, 0.0, 20.0)).concat();
        let scene = request(&format!("{FRONT} background: (0, 1, 0), materials: {{{materials}}}, nodes: [{nodes}]"));
        both_samplings(scene).iter().for_each(|image| assert_colors(image, 1, |_| Some(wanted)));
    }
}

#[test]
fn the_edge_of_glass_is_smooth_and_the_edge_between_its_triangles_does_not_show() {
    let scene = wall(&format!("{UNLIT} emissive: (1, 1, 1), alpha: Blend, opacity: 0.5"), "", "")
        .replace("rotation: (90, 0, 0)", "translation: (0.515625, 0, 0), rotation: (90, 0, 0)");
    let image = draw(&RenderRequest { multisampled: true, ..request(&(scene + "background: (0, 0, 0)")) });
    // The left edge runs through the centres of column 16.
    let covered = |x: f32| ((x + 0.484375) * 32.0 + 0.5).clamp(0.0, 1.0);
    assert_colors(&image, 1, |at| Some(Vec3::splat(0.5 * covered(at.x))));
}

#[test]
fn an_alpha_masks_smooth_edge_is_in_the_alpha_of_a_transparent_image() {
    let (_file, path) = painted(64, |uv| Vec3::splat(0.5 + 0.2 * (uv.x - 0.5) - 0.05 * (uv.y - 0.5)));
    let material = format!("{GLOWING} alpha: Mask(), alpha_map: (source: File({path:?}))");
    let image = draw(&RenderRequest { multisampled: true, is_transparent: true, ..request(&wall(&material, "", "")) });
    for y in 4..SIDE - 4 {
        let covered: f32 = (4..SIDE - 4).map(|x| f32::from(image.pixels[(x, y)][3]) / 255.0).sum();
        assert!((covered - (28.0 - (31.5 - y as f32) / 4.0)).abs() < 0.2, "row {y}: {covered}");
    }
}
