use std::collections::BTreeSet;

use glam::IVec2;

use super::*;
use crate::geometry::raster::{Fill, ScreenTriangle};
use crate::scene::{ColorSpace, ToneMapping};

#[test]
fn terms_add_up_to_the_pixel_and_weights_rebuild_the_position() {
    let random = &mut fastrand::Rng::with_seed(7);
    for entry in std::fs::read_dir("assets")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "ron"))
    {
        let mut scene = Scene::read_at(&crate::io::open::whole_path(&entry), &std::fs::read(&entry).unwrap()).unwrap();
        (scene.tone_mapping, scene.color_space, scene.shadows.size) = (ToneMapping::Off, ColorSpace::Linear, 256);
        let (request, mut hits) = (RenderRequest { size: UVec2::new(96, 60), ..request_of(scene) }, 0);
        // Drawn without the probe, so that the probe cannot agree only with itself.
        let plain = draw(&request).pixels;
        for pixel in std::iter::repeat_with(|| UVec2::new(random.u32(20..76), random.u32(8..45))).take(200) {
            let Some(probe) = draw(&RenderRequest { probed_pixel: Some(pixel), ..request.clone() })
                .probe
                .filter(|probe| probe.alpha == 1.0)
            else {
                continue;
            };
            let (sum, shown) = (probe.terms.iter().sum::<Vec3>(), plain.get_pixel(pixel.x, pixel.y));
            let sum = probe.fog.map_or(sum, |(fog, share)| sum.lerp(fog, share));
            assert!(
                (0..3).all(|channel| to_byte(to_srgb(sum[channel])).abs_diff(shown[channel]) <= 1),
                "{entry:?} {pixel}: {sum} for {shown:?}"
            );
            let by_light: Vec3 = probe.lights.iter().map(|light| light.diffuse + light.specular).sum();
            assert!(by_light.abs_diff_eq(probe.terms[2] + probe.terms[3], 1e-4), "{entry:?} {pixel}");
            let rebuilt: Vec3 = (0..3).map(|corner| probe.corners[corner] * probe.barycentric[corner]).sum();
            assert!(rebuilt.distance(probe.position) < 2e-3, "{entry:?} {pixel}: {rebuilt} for {}", probe.position);
            hits += 1;
            if hits == 16 {
                break;
            }
        }
        assert_eq!(hits, 16, "{entry:?}");
    }
}

#[test]
fn the_probes_numbers_are_the_formulas() {
    // In floats, as rounding each mip to bytes would hide a texel's worth of error.
    let file = tempfile::Builder::new().suffix(".tif").tempfile().unwrap();
    image::Rgb32FImage::from_fn(256, 256, |x, y| {
        image::Rgb([(x as f32 + 0.5) / 256.0, (255.5 - y as f32) / 256.0, 0.0])
    })
    .save(file.path())
    .unwrap();
    let path = crate::io::open::whole_path(file.path());
    let material =
        format!("diffuse: (1, 1, 1), shininess: 4, diffuse_map: (source: File({path:?}), scale: (0.75, 0.75))");
    let local_light = "(name: \"Lamp\", transform: (translation: (0, 0, 1)), light: (kind: Point, attenuation: (constant: 0, quadratic: 2)))";
    let probe =
        draw(&RenderRequest { probed_pixel: Some(UVec2::new(48, 20)), ..request(&wall(&material, "", local_light)) })
            .probe
            .unwrap();
    let point = Vec3::new(48.5 / 32.0 - 1.0, 1.0 - 20.5 / 32.0, 0.0);
    let (way, factors) = (Vec3::Z - point, probe.lights[0].factors.unwrap());
    assert!(
        probe.position.abs_diff_eq(point, 1e-4)
            && probe.uv.abs_diff_eq(point.truncate() / 2.0 + 0.5, 1e-4)
            && probe.lights[0].name == "Lamp"
    );
    for (got, wanted) in [
        (factors.n_dot_l, way.normalize().z),
        (factors.power, way.normalize().z.powi(4)),
        (factors.falloff, 0.5 / way.length_squared()),
        (probe.mip_level, 3f32.log2()),
        (probe.depth, 5.0),
    ] {
        assert!((got - wanted).abs() < 1e-3, "{got} for {wanted}");
    }
    let reads = probe.reads.unwrap().1;
    let filtered: glam::Vec4 =
        reads.iter().flat_map(|read| read.texels.iter().map(|texel| texel.value * texel.weight * read.share)).sum();
    assert_eq!(reads.iter().map(|read| read.level).collect::<Vec<_>>(), [1, 2]);
    assert!(filtered.truncate().truncate().abs_diff_eq(probe.uv * 0.75, 1e-3));
}

#[test]
fn the_three_fills_cover_the_pixels_that_the_gpu_does() {
    let (random, folder) = (&mut fastrand::Rng::with_seed(3), tempfile::tempdir().unwrap());
    for index in 0..12 {
        let corners = [(); 3].map(|()| Vec3::new(random.f32(), random.f32(), random.f32()) * 4.0 - 2.0);
        let path = crate::io::open::whole_path(&folder.path().join(format!("{index}.obj")));
        std::fs::write(
            &path,
            corners.map(|corner| format!("v {} {} {}\n", corner.x, corner.y, corner.z)).concat() + "f 1 2 3\n",
        )
        .unwrap();
        let request = request(&format!(
            "materials: {{\"m\": ({GLOWING} double_sided: true)}}, nodes: [(mesh: (source: File(path: {path:?}), material: \"m\"))]"
        ));
        let drawn: BTreeSet<[i32; 2]> = draw(&request)
            .pixels
            .enumerate_pixels()
            .filter(|(.., pixel)| pixel[0] == 255)
            .map(|(x, y, _)| [x as i32, y as i32])
            .collect();
        let triangle = ScreenTriangle::new(corners, &request.scene().camera, request.size).unwrap();
        // The GPU rounds corners to 1/256 of a pixel, so a centre that near to an edge is a tie.
        let is_tie = |pixel: &[i32; 2]| {
            let length = |edge: usize| triangle.corners[(edge + 1) % 3].distance(triangle.corners[(edge + 2) % 3]);
            (0..3).any(|edge| triangle.edge_values(IVec2::from(*pixel))[edge].abs() / length(edge) < 1.0 / 128.0)
        };
        assert!(!drawn.is_empty());
        for fill in [Fill::Scanline, Fill::Halves, Fill::EdgeFunctions] {
            let steps = triangle.steps(fill).into_iter().filter(|step| step.fills);
            let filled: BTreeSet<[i32; 2]> =
                steps.flat_map(|step| step.columns.map(move |column| [column, step.row])).collect();
            assert!(filled.symmetric_difference(&drawn).all(is_tie), "{fill:?} of {corners:?}");
        }
    }
}

#[test]
fn each_corner_is_followed_to_its_pixel_and_lit_and_what_lost_the_depth_test_is_listed() {
    let corners = [vec3(-1.0, -1.0, 0.5), vec3(1.0, -1.0, 0.0), vec3(0.0, 1.0, -1.0)];
    let triangle = "source: Triangle(corners: ((-1, -1, 0.5), (1, -1, 0), (0, 1, -1))), material: \"m\"";
    let behind = |z: i32| format!("(name: \"{z}\", transform: (translation: (0, 0, {z})), mesh: ()),");
    let nodes =
        [behind(-4), format!("(transform: (translation: (0, 0, 1)), mesh: ({triangle})),"), behind(-2)].concat();
    let request = request(&format!(
        "camera: (position: (0, 0, 4), lens: Perspective(fov: 90)), materials: {{\"m\": ({MATTE})}},
            nodes: [{nodes} (transform: (translation: (0, 1, 3)), light: (kind: Point, shadows: true))]"
    ));
    let probe = draw(&RenderRequest { probed_pixel: Some(UVec2::splat(32)), ..request }).probe.unwrap();
    let normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]).normalize();
    for ((vertex, corner), color) in probe.vertices.iter().zip(corners).zip(Vec3::AXES) {
        let pixel = 32.0 + 32.0 * vec2(corner.x, -corner.y) / (3.0 - corner.z);
        let lit = color * normal.dot((vec3(0.0, 1.0, 2.0) - corner).normalize());
        assert!(vertex.object == corner && vertex.pixel.abs_diff_eq(pixel, 1e-3), "{vertex:?}");
        assert!(vertex.normal.abs_diff_eq(normal, 1e-3) && vertex.color.abs_diff_eq(lit, 2e-3), "{vertex:?}");
    }
    assert_eq!(
        Vec::from_iter(probe.hidden.iter().map(|own| (&*own.name, own.depth.floor()))),
        [("-2", 5.0), ("-4", 7.0)]
    );
}

#[test]
fn the_shadow_test_finds_the_caster_at_its_distance_under_each_kind_of_light() {
    // A sun's map covers only the casters, so a second one stretches it over the lit point.
    let caster = "(transform: (translation: (0.5, 0, 1), rotation: (90, 0, 0)), mesh: (source: Plane(size: (1, 1)))),
        (transform: (translation: (-0.9, 0.4, 1), rotation: (90, 0, 0)), mesh: (source: Plane(size: (0.1, 0.1))))";
    for kind in ["Directional", "Point", "Spot()"] {
        let light =
            format!("(transform: (translation: (0, 0, 3)), light: (kind: {kind}, shadows: true, shadow_bias: 0))");
        // The eye is between the caster and the wall.
        let scene = wall(MATTE, "", &format!("{caster}, {light}"))
            .replace("(0, 0, 5), target: (0, 0, 0),", "(0, 0, 0.5), target: (0, 0, 0), near: 0,");
        let [lit, shadowed] = [16, 48].map(|x| {
            let probe = draw(&RenderRequest { probed_pixel: Some(UVec2::new(x, 32)), ..request(&scene) }).probe;
            probe.unwrap().lights[0].shadow_test.unwrap()
        });
        assert!(lit.gap.is_none_or(|gap| gap.abs() < 0.01), "{kind}: {lit:?}");
        assert!(
            shadowed.map_depth > shadowed.depth && (shadowed.gap.unwrap() - 1.0).abs() < 0.01,
            "{kind}: {shadowed:?}"
        );
    }
}

#[test]
fn the_footprint_is_the_pixel_in_texels_and_anisotropy_lowers_the_mip_level() {
    // A pixel covers 1/64 of 512 texels, times the scale.
    for (anisotropy, covered) in [(1, 16.0f32), (4, 4.0), (16, 2.0)] {
        let map = format!("diffuse_map: (source: Checker(), scale: (2, 0.25), anisotropy: {anisotropy})");
        let request = RenderRequest { probed_pixel: Some(UVec2::new(20, 20)), ..request(&wall(&map, "", "")) };
        let probe = draw(&request).probe.unwrap();
        let footprint = probe.footprint.unwrap();
        assert!((probe.mip_level - covered.log2()).abs() < 1e-3, "{} at {anisotropy}", probe.mip_level);
        assert!(footprint.sides[0].abs_diff_eq(vec2(16.0, 0.0), 0.01), "{:?}", footprint.sides);
        assert!(footprint.sides[1].abs_diff_eq(vec2(0.0, 2.0), 0.01), "{:?}", footprint.sides);
        let side = footprint.texels.len().isqrt() as f32;
        assert!(footprint.corners.iter().all(|at| at.min_element() > 0.0 && at.max_element() < side));
    }
}
