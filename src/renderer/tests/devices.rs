//! Small devices, faults, and a device that is shared with a window.

use super::*;

const ALL_MAPS: &str = "diffuse_map: (source: Checker(low: (0.5, 0.5, 0.5), high: (0.5, 0.5, 0.5))),
    specular_map: (wrap: (Clamp, Clamp)), gloss_map: (filter: Nearest), emissive_map: (), alpha_map: (),
    layer: (opacity: 0), bump: (height: 0), normal: (strength: 0), displacement: (height: 0),";

/// Runs on a renderer of its own, which has a window's thread beside it if `is_shared`.
pub(super) fn on_own_device<T: Send>(
    ceilings: Ceilings,
    is_shared: bool,
    work: impl FnOnce(&mut Renderer, &Gpu) -> T + Send,
) -> T {
    let window = is_shared.then(|| std::thread::current().id());
    let run = || {
        let gpu = Gpu::open(&GpuChoice { ceilings, probes: true, ..default() }).unwrap();
        work(&mut Renderer::new(&gpu, window).unwrap(), &gpu)
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, run).unwrap().join().unwrap()
    })
}

#[test]
fn a_small_gpu_draws_all_maps_and_the_back_of_a_gouraud_surface() {
    let small = Ceilings { textures: Some(16), samplers: Some(16), interpolants: Some(15) };
    let folder = tempfile::tempdir().unwrap();
    let path = crate::io::open::whole_path(&folder.path().join("a.obj"));
    // It faces away, and has colours and coordinates, so that every interpolant is in use under the probe.
    let model = "v -2 -2 0 1 1 1\nv 2 -2 0 1 1 1\nv 2 2 0 1 1 1\nv -2 2 0 1 1 1\nvt 0 0\nf 4/1 3/1 2/1 1/1\n";
    std::fs::write(&path, model).unwrap();
    let back = request(&format!(
        "{FRONT} materials: {{\"m\": (shading: Gouraud, double_sided: true, ambient: (0, 0, 0), diffuse: (0.2, 0.1, 0.3),
            specular: (0.1, 0.4, 0.2), emissive_map: ())}},
        nodes: [(mesh: (source: File(path: {path:?}), material: \"m\")), (light: (color: (1, 0.5, 0.25)))]"
    ));
    on_own_device(small, false, |renderer, _| {
        let image = renderer.render(&request(&wall(&format!("{MATTE} {ALL_MAPS}"), "", "(light: ())"))).unwrap();
        assert_eq!(image.warnings, [""; 0]);
        assert_colors(&image, 2, |_| Some(Vec3::splat(0.5)));
        let local_lights = "(light: (kind: Point, range: 0.01)),".repeat(129);
        let crowded =
            renderer.render(&request(&wall(&format!("{ALL_MAPS} occlusion_map: ()"), "", &local_lights))).unwrap();
        assert_eq!(crowded.warnings, ["materials[\"m\"]: with this many maps, only the first 128 lights reach it"]);
        let image = renderer.render(&RenderRequest { probed_pixel: Some(UVec2::ONE), ..back }).unwrap();
        assert_colors(&image, 1, |_| Some(Vec3::new(0.3, 0.5, 0.5) * Vec3::new(1.0, 0.5, 0.25)));
    });
}

#[test]
fn maps_that_do_not_fit_are_left_out_by_name_and_the_rest_is_drawn() {
    on_own_device(Ceilings { samplers: Some(7), ..default() }, false, |renderer, _| {
        let image = renderer.render(&request(&wall(&format!("{MATTE} {ALL_MAPS}"), "", "(light: ())"))).unwrap();
        assert_eq!(image.warnings, ["materials[\"m\"]: this GPU has no room for the gloss map, so it is left out"]);
        assert_colors(&image, 2, |_| Some(Vec3::splat(0.5)));
    });
}

#[test]
fn a_refused_pipeline_fails_every_image_that_needs_it_and_no_other_and_a_lost_device_fails_all() {
    on_own_device(Ceilings { interpolants: Some(6), ..default() }, false, |renderer, gpu| {
        let needy = request(&wall("bump: ()", "", ""));
        let first = renderer.render(&needy).err();
        assert!(matches!(first, Some(RenderError::Refused(_))), "{first:?}");
        assert_eq!(renderer.render(&needy).err(), first);
        let empty = request("background: (0, 1, 0)");
        assert_colors(&renderer.render(&empty).unwrap(), 0, |_| Some(Vec3::Y));
        gpu.device().wgpu_device().destroy();
        assert!(matches!(renderer.render(&empty).err(), Some(RenderError::DeviceLost(_))));
    });
}

#[test]
fn a_frame_in_slices_is_the_same_image_and_stays_on_the_gpu() {
    let scene = "materials: {\"glass\": (alpha: Blend, opacity: 0.5), \"leaf\": (alpha: Mask(), alpha_map: ())},
        environment: (source: Studio), shadows: (size: 256), camera: (position: (0, 0.4, 3)),
        nodes: [(transform: (translation: (0, -0.5, 0)), mesh: (source: Plane(size: (4, 4)))),
            (mesh: (source: Sphere(sectors: 256, rings: 128))), (mesh: (source: Torus(), material: \"leaf\")),
            (transform: (translation: (1, 0, 0)), mesh: ()), (transform: (translation: (-1.2, 0, 0)), mesh: ()),
            (transform: (translation: (0, 0, 1)), mesh: (material: \"glass\")),
            (transform: (rotation: (-50, 30, 0)), light: (shadows: true, intensity: 0.4)),
            (transform: (translation: (0, 2, 1)), light: (kind: Point, shadows: true, intensity: 0.4))]";
    // The first is cut by triangles, and the second into strips while it has one sample.
    let probed = RenderRequest { probed_pixel: Some(UVec2::splat(9)), ..request(&wall("bump: ()", "", "(light: ())")) };
    let requests = [request(scene), request(&wall("diffuse_map: ()", "", "(light: ())")), probed];
    on_own_device(default(), true, |renderer, gpu| {
        for request in requests
            .iter()
            .flat_map(|request| [true, false].map(|multisampled| RenderRequest { multisampled, ..request.clone() }))
        {
            let (sliced, whole) = (renderer.render(&request).unwrap().pixels, draw(&request).pixels);
            let differing: Vec<_> =
                sliced.enumerate_pixels().zip(whole.pixels()).filter(|((.., a), b)| a != b).collect();
            assert!(
                differing.is_empty(),
                "{} pixels differ: {:?}",
                differing.len(),
                &differing[..differing.len().min(9)]
            );
            let before = gpu.readbacks();
            let kept = renderer.render(&RenderRequest { stays_on_gpu: true, probed_pixel: None, ..request }).unwrap();
            assert!(gpu.readbacks() == before && kept.pixels.is_empty());
        }
    });
}

#[test]
fn the_doctor_passes_the_known_image_and_no_spoilt_one() {
    let known = doctor::test_request();
    assert_eq!(doctor::Verdict::of(&draw(&known).pixels), doctor::Verdict::Right);
    let mut unshadowed = Scene::clone(known.scene());
    unshadowed.shadows.enabled = false;
    for spoilt in [
        draw(&RenderRequest { resolved: known.resolved.with_scene(unshadowed), ..known }).pixels,
        image::RgbaImage::new(96, 96),
    ] {
        assert!(matches!(doctor::Verdict::of(&spoilt), doctor::Verdict::Wrong { .. }));
    }
}

#[test]
fn opaque_and_blended_objects_are_outlined_also_behind_glass() {
    const ORANGE: [u8; 3] = [255, 160, 40];
    for material in ["", "alpha: Blend, opacity: 0.3"] {
        let request = request(&format!(
            "{FRONT} materials: {{\"m\": ({material}), \"glass\": (alpha: Blend, opacity: 0.8)}},
            nodes: [(mesh: (material: \"m\")), (transform: (translation: (0.6, 0, 2)), mesh: (material: \"glass\"))]"
        ));
        let outline = Some(Outline { nodes: [request.scene().nodes[0].id()].into(), width: 2 });
        let image = draw(&RenderRequest { outline, ..request });
        // The cube covers pixels 16 to 47.
        for (x, pixel) in image.pixels.rows().nth(32).unwrap().enumerate() {
            assert_eq!(pixel.0[..3] == ORANGE, [14, 15, 48, 49].contains(&x), "{material}: column {x}");
        }
    }
}
