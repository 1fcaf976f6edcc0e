use super::*;

#[test]
fn fog_mixes_by_the_distance_from_the_eye_before_the_exposure() {
    type Share = fn(f32) -> f32;
    let shares: [(&str, Share); 3] = [
        ("Linear(start: 1, end: 11)", |distance| (11.0 - distance) / 10.0),
        ("Exponential(density: 0.2)", |distance| (-0.2 * distance).exp()),
        ("ExponentialSquared(density: 0.1)", |distance| (-(0.1 * distance).powi(2)).exp()),
    ];
    for (falloff, share) in shares {
        let image = draw(&request(&format!(
            "exposure: -1, fog: (color: (0, 0, 1), falloff: {falloff}), {}",
            wall(GLOWING, "", "")
        )));
        assert_colors(&image, 1, |at| Some(Vec3::Z.lerp(Vec3::ONE, share(at.extend(5.0).length())) / 2.0));
    }
}

#[test]
fn decals_mix_into_the_diffuse_map_in_their_order_and_only_from_the_front() {
    let [(_red_file, red), (_blue_file, blue)] =
        [[255, 0, 0, 255], [0, 0, 255, 102]].map(|texel| saved(image::RgbaImage::from_pixel(2, 2, image::Rgba(texel))));
    let decal = |path: &str, pose: &str| format!("(transform: ({pose}), decal: (map: (source: File({path:?})))),");
    let nodes = decal(&red, "translation: (-0.25, 0, 0)")
        + &decal(&blue, "translation: (0.25, 0, 0)")
        + &decal(&red, "rotation: (0, 180, 0), scale: (2, 2, 2)")
        + &decal(&red, "translation: (0, 0, 0.6), scale: (2, 2, 1)");
    let image = draw(&request(&wall(MATTE, "", &format!("{nodes} (light: ())"))));
    assert_colors(&image, 1, |at| {
        let is_within = |middle: f32| (at - Vec2::X * middle).abs().max_element() < 0.5;
        let below = if is_within(-0.25) { Vec3::X } else { Vec3::ONE };
        Some(if is_within(0.25) { below.lerp(Vec3::Z, 0.4) } else { below })
    });
}

#[test]
fn a_face_has_its_own_material_whose_mapping_is_in_the_world() {
    let (_file, path) = ramp();
    let image = draw(&request(&format!(
        r#"{FRONT} materials: {{"m": ({MATTE} diffuse_map: (source: File({path:?})), mapping: (projection: Planar, space: World, projector: (scale: (4, 4, 4))))}},
        nodes: [(transform: (translation: (1, 0, 0), scale: (7, 3, 1)), mesh: (materials: {{"front": "m"}})), (light: ())]"#
    )));
    assert_colors(&image, 2, |at| Some((at / 4.0 + 0.5).extend(0.0)));
}
