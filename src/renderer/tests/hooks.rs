//! A material's own hooks, the outline, the retro look and bloom.

use super::*;
use crate::geometry::Ray;
use crate::resolve::picking::pick;
use crate::scene::ParameterValue;

const SUN: &str = "(light: ())";

/// Saves a shader for the length of a test, and gives the field that names it.
fn shader(text: &str, more: &str) -> (tempfile::TempPath, String) {
    let file = tempfile::Builder::new().suffix(".wgsl").tempfile().unwrap().into_temp_path();
    std::fs::write(&file, text).unwrap();
    let field = format!("shader: (source: {:?}, {more}),", crate::io::open::whole_path(&file));
    (file, field)
}

fn at_time(request: &RenderRequest, time: f32) -> RenderRequest {
    RenderRequest { resolved: request.resolved.at(time), ..request.clone() }
}

#[test]
fn the_surface_hook_reads_parameters_maps_and_the_time() {
    let (_texture, path) = ramp();
    let (_file, field) = shader(
        "struct Parameters { gain: f32 }
        // @map @color own
        fn surface(s: Surface) -> Surface {
            var o = s;
            o.emissive = vec3(own(s.uv).g * parameters.gain, s.uv.x, time);
            return o;
        }",
        &format!("parameters: {{\"gain\": 0.5}}, maps: {{\"own\": (source: File({path:?}), wrap: (Clamp, Clamp))}}"),
    );
    let image = draw(&at_time(&request(&wall(&format!("{GLOWING} {field}"), "", "")), 0.25));
    assert_colors(&image, 2, |at| Some(vec3((at.y + 1.0) / 4.0, (at.x + 1.0) / 2.0, 0.25)));
}

#[test]
fn the_light_and_compose_hooks_run_in_every_shading_mode() {
    let (_file, field) = shader(
        "fn light(s: Surface, l: Light) -> Lighting {
            let wrapped = dot(s.normal, l.direction) / 2.0 + 0.5;
            return Lighting(vec3(wrapped, phong(s, l).diffuse.g, 0.0) * l.color, vec3(0.0));
        }
        fn compose(s: Surface, t: Terms) -> vec3f { return t.diffuse.grb + vec3(0.0, 0.0, 0.5); }",
        "",
    );
    for (shading, tolerance) in [("Smooth", 1), ("Gouraud", 2), ("Flat", 8)] {
        let image = draw(&request(&ball(&format!("{MATTE} {field} shading: {shading}"), "", SUN)));
        assert_colors(&image, tolerance, |at| on_ball(at).map(|normal| vec3(normal.z, normal.z / 2.0 + 0.5, 0.5)));
    }
}

#[test]
fn a_cached_shadow_and_picking_follow_hooks_that_read_the_time() {
    let (_file, field) = shader(
        "fn vertex(v: Vertex) -> Vertex { var o = v; o.position.x += time; return o; }
        fn surface(s: Surface) -> Surface { var o = s; o.alpha = step(0.0, s.position.y); return o; }",
        "cull_margin: 1",
    );
    // It faces the wall, so the camera sees through it.
    let square = "(transform: (translation: (0, 0, 0.5), rotation: (-90, 0, 0)), mesh: (source: Plane(size: (0.5, 0.5)), material: \"square\")),";
    let scene = wall(MATTE, "", &format!("{square} (light: (shadows: true))"))
        .replace("materials: {", &format!("materials: {{\"square\": ({field} alpha: Mask()),"));
    let first = RenderRequest { view: View::Shadow, ..request(&(scene + "shadows: (filter: Hard, size: 1024)")) };
    for time in [0.0, 0.6] {
        let request = at_time(&first, time);
        assert_data(&draw(&request), 0, |at| {
            let outside = ((at - vec2(time, 0.125)).abs() - vec2(0.25, 0.125)).max_element();
            (outside.abs() > 0.04).then(|| Vec3::splat(f32::from(outside > 0.0)))
        });
        let is_hit = |x: f32, y: f32| {
            pick(request.resolved.objects(), Ray { origin: vec3(x, y, 0.25), direction: Vec3::Z }).is_some()
        };
        assert_eq!([is_hit(time, 0.1), is_hit(time, -0.1), is_hit(time - 0.4, 0.1)], [true, false, false]);
    }
}

#[test]
fn dragging_a_parameter_or_the_time_compiles_no_pipeline() {
    let (_file, field) = shader(
        "struct Parameters { red: f32 }
        fn compose(s: Surface, t: Terms) -> vec3f { return vec3(parameters.red, time, 0.0); }",
        "",
    );
    let first = request(&wall(&field, "", "(light: (shadows: true))"));
    let (before, after, images) = with_renderer(move |renderer| {
        renderer.render(&first).unwrap();
        let before = renderer.pipeline_count();
        let images = [0.2, 0.4, 0.6].map(|value| {
            let resolved = first.resolved.edited(|scene| {
                let shader = Arc::make_mut(scene.materials.get_mut("m").unwrap()).shader.as_mut().unwrap();
                shader.parameters.insert("red".to_owned(), ParameterValue::of_numbers(&[value]).unwrap());
            });
            (value, renderer.render(&RenderRequest { resolved: resolved.at(value / 2.0), ..first.clone() }).unwrap())
        });
        (before, renderer.pipeline_count(), images)
    });
    assert_eq!(before, after);
    images.iter().for_each(|(value, image)| assert_colors(image, 1, |_| Some(vec3(*value, value / 2.0, 0.0))));
}

#[test]
fn an_outline_is_unbroken_at_a_cubes_corners() {
    let image = draw(&request(&format!(
        "{FRONT} environment: (visible: false), background: (0, 0, 1),
        materials: {{\"m\": ({GLOWING} outline: (color: (1, 0, 0), width: 0.2))}},
        nodes: [(mesh: (source: Cuboid(), material: \"m\"))]"
    )));
    assert_colors(&image, 1, |at| {
        let beyond = at.abs() - 0.5;
        match (beyond.max_element(), beyond.max(Vec2::ZERO).length()) {
            (..-0.03, _) => Some(Vec3::ONE),
            (0.03.., ..0.17) => Some(Vec3::X),
            (0.23.., _) => Some(Vec3::Z),
            _ => None,
        }
    });
}

#[test]
fn the_retro_look_has_square_pixels_few_levels_and_bayers_dither() {
    const BAYER: [[f32; 4]; 4] = [[0., 8., 2., 10.], [12., 4., 14., 6.], [3., 11., 1., 9.], [15., 7., 13., 5.]];
    let (_texture, path) = ramp();
    let material = format!("{GLOWING} emissive_map: (source: File({path:?}), wrap: (Clamp, Clamp))");
    let image = draw(&request(&(wall(&material, "", "") + "retro: (lines: 16, levels: 4)")));
    assert_data(&image, 1, |at| {
        let cell = ((at * vec2(1.0, -1.0) + 1.0) * 8.0).floor();
        let place = (cell * 4.0 + 2.5) / SIDE as f32;
        let threshold = (BAYER[cell.y as usize % 4][cell.x as usize % 4] + 0.5) / 16.0;
        let steps = vec2(place.x, 1.0 - place.y).map(to_srgb) * 3.0 + threshold;
        ((steps - steps.round()).abs().min_element() > 0.03).then(|| (steps.floor() / 3.0).extend(0.0))
    });
}

#[test]
fn bloom_spreads_light_and_leaves_nothing_behind() {
    let beside = |bloom: &str| {
        let fields = format!(
            "{FRONT} environment: (visible: false), background: (0, 0, 0), {bloom}
            materials: {{\"m\": (emissive: (8, 0, 0), ambient: (0, 0, 0))}},
            nodes: [(mesh: (source: Sphere(radius: 0.3), material: \"m\"))]"
        );
        let image = draw(&request(&fields));
        [44, 52, 62].map(|x| image.pixels.get_pixel(x, 32).0)
    };
    let [near, further, far] = beside("bloom: (intensity: 0.3),");
    assert!(near[0] > further[0] && further[0] > far[0] && near[1] == 0, "{near:?} {further:?} {far:?}");
    assert_eq!(beside(""), [[0, 0, 0, 255]; 3]);
}
