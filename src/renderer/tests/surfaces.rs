use super::*;

fn probe_at(request: &RenderRequest, pixel: UVec2) -> Probe {
    draw(&RenderRequest { probed_pixel: Some(pixel), ..request.clone() }).probe.unwrap()
}

#[test]
fn a_normal_map_keeps_its_angle_under_any_scale_and_with_two_channels() {
    let wanted = vec3(0.48, 0.36, 0.8);
    for (scale, blue) in [("(9, 1, 2)", 0.9), ("(1, 30, 1)", 0.9), ("(1, 1, 1)", 0.0)] {
        let (_file, path) = painted(4, |_| (wanted / 2.0 + 0.5).with_z(blue));
        let scene = wall(&format!("normal: (map: (source: File({path:?})))"), "", "")
            .replace("(90, 0, 0)", &format!("(90, 0, 0), scale: {scale}"));
        let normal = probe_at(&request(&scene), uvec2(30, 20)).normal;
        assert!(normal.abs_diff_eq(wanted, 2e-3), "{scale}: {normal}");
    }
}

#[test]
fn several_samples_read_nothing_beyond_a_triangles_own_coordinates() {
    let (_file, path) =
        saved(image::RgbImage::from_fn(3, 3, |x, y| image::Rgb([255 * u8::from((x, y) != (1, 1)), 255, 0])));
    let map = format!(
        "emissive_map: (source: File({path:?}), filter: Nearest, scale: (0.333, 0.333), offset: (0.3335, 0.3335))"
    );
    let scene = wall(&format!("{GLOWING} {map}"), "", "")
        .replace(FRONT, "camera: (position: (2, 1.5, 2)), background: (0, 1, 0),");
    assert_colors(&draw(&RenderRequest { multisampled: true, ..request(&scene) }), 0, |_| Some(Vec3::Y));
}

#[test]
fn each_pole_takes_its_height_from_its_own_edge_of_the_texture() {
    let (_file, path) = painted(16, |uv| Vec3::splat(f32::from(uv.y > 0.5)));
    for projection in ["Mesh", "Spherical"] {
        let material = format!("{GLOWING} displacement: (map: (source: File({path:?})), height: -0.5)");
        let globe =
            request(&(ball(&material, &format!("mapping: (projection: {projection})"), "") + "background: (0, 0, 0)"));
        assert_colors(&draw(&globe), 0, |at| {
            let inside = if at.y > 0.0 { 0.5 } else { 1.0 } - at.length();
            (at.y.abs() > 0.25 && inside.abs() > 0.02).then(|| Vec3::splat(f32::from(inside > 0.0)))
        });
        let from_below = crate::geometry::Ray { origin: vec3(1e-4, -5.0, 2e-4), direction: Vec3::Y };
        assert!(
            (crate::resolve::picking::pick(globe.resolved.objects(), from_below).unwrap().distance - 4.0).abs() < 0.01
        );
    }
}

#[test]
fn an_orthographic_view_shows_what_is_behind_the_eye() {
    assert_colors(
        &draw(&request(&wall(GLOWING, "", "").replace("(rotation", "(translation: (0, 0, 40), rotation"))),
        0,
        |_| Some(Vec3::ONE),
    );
}

#[test]
fn blocks_that_are_turned_and_stretched_share_a_projection_in_the_world() {
    let (_file, path) = ramp();
    for projection in ["Planar", "Cube()"] {
        let block = |pose: &str| {
            format!(
                "(transform: ({pose}), mesh: (source: Cuboid(), material: \"m\", mapping: (projection: {projection}, space: World, projector: (scale: (2.5, 2.5, 2.5))))),"
            )
        };
        let blocks = block("translation: (-1, 0, 0), scale: (2, 3, 1)")
            + &block("translation: (1, 0, 1), rotation: (0, 90, 0), scale: (0.5, 4, 3)");
        let scene = request(&format!(
            "{FRONT} materials: {{\"m\": ({GLOWING} emissive_map: (source: File({path:?})))}}, nodes: [{blocks}]"
        ));
        assert_colors(&draw(&scene), 2, |at| Some((at / 2.5 + 0.5).extend(0.0)));
        let model = crate::export::model_of(&scene.resolved, crate::export::Format::Glb, None, &default()).unwrap();
        for node in &model.scene.nodes {
            let baked = model.part_of(node).unwrap().geometry.transformed(node.transform.matrix());
            for vertex in (0..baked.positions.len()).filter(|vertex| baked.normals[*vertex].z > 0.5) {
                assert!(baked.uvs[vertex].abs_diff_eq(baked.positions[vertex].truncate() / 2.5 + 0.5, 1e-5));
            }
        }
    }
}

#[test]
fn stored_values_are_lit_filtered_and_blended_as_they_are() {
    let (_file, path) = saved(image::GrayImage::from_fn(2, 1, |x, _| image::Luma([40 + 200 * x as u8])));
    let material =
        format!("{MATTE} alpha: Blend, opacity: 0.5, diffuse_map: (source: File({path:?}), wrap: (Clamp, Clamp))");
    let scene = wall(&material, "", "(transform: (rotation: (0, 60, 0)), light: ())")
        + "color_space: Stored, background: (0.8, 0, 0.2)";
    assert_data(&draw(&RenderRequest { multisampled: true, ..request(&scene) }), 2, |at| {
        let texel = (40.0 + 200.0 * (at.x + 0.5).clamp(0.0, 1.0)) / 255.0;
        Some(vec3(0.8, 0.0, 0.2).lerp(Vec3::splat(0.5 * texel), 0.5))
    });
}

#[test]
fn a_coarse_ball_does_not_shadow_its_own_lit_side() {
    let lit = |shadows: bool| {
        let sun = format!("(transform: (rotation: (-25, 75, 0)), light: (shadows: {shadows}))");
        draw(&request(&ball(MATTE, "", &sun).replace("sectors: 128, rings: 64", "sectors: 10, rings: 5"))).pixels
    };
    assert!(lit(true).iter().zip(lit(false).iter()).all(|(on, off)| on.abs_diff(*off) < 12));
}

/// A post on a plain a kilometre wide, under a sun at 45° from +X. Its shadow ends at x = −2.1.
fn plain(eye: Vec3, target: Vec3) -> RenderRequest {
    let houses = [-400, 400]
        .map(|x| format!("(transform: (translation: ({x}, 4, -400)), mesh: (source: Cuboid(size: (10, 8, 10)))),"))
        .concat();
    request(&format!(
        "camera: (position: {:?}, target: {:?}), materials: {{\"m\": ({MATTE})}}, nodes: [{houses}
        (mesh: (source: Plane(size: (1000, 1000)), material: \"m\")),
        (transform: (translation: (0, 1, 0)), mesh: (source: Cuboid(size: (0.2, 2, 0.2)))),
        (transform: (rotation: (-45, 90, 0)), light: (shadows: true))]",
        (eye.x, eye.y, eye.z),
        (target.x, target.y, target.z)
    ))
}

#[test]
fn a_near_shadow_in_a_wide_scene_is_sharp_and_stays_still_as_the_camera_moves() {
    let share_at = |eye: Vec3, z: f32| {
        let probe =
            probe_at(&RenderRequest { size: UVec2::splat(63), ..plain(eye, vec3(-1.0, 0.0, z)) }, uvec2(31, 31));
        assert_eq!(probe.lights[0].cascade, Some((1, 4)));
        probe.lights[0].shadow
    };
    let eye = vec3(-1.0, 1.7, 3.0);
    assert_eq!([share_at(eye, 0.08), share_at(eye, 0.12)], [0.0, 1.0]);
    let on_edge = share_at(eye, 0.1);
    assert!((0.1..0.9).contains(&on_edge), "{on_edge}");
    for step in [vec3(0.0013, 0.0, 0.0), vec3(0.31, 0.02, -0.17), vec3(-1.2, 0.1, -0.6)] {
        assert!((share_at(eye + step, 0.1) - on_edge).abs() < 0.02, "{step}");
    }
    let scene = plain(eye, Vec3::ZERO);
    let maps = draw(&RenderRequest { shadow_map_of: Some(scene.scene().nodes[4].id()), ..scene }).frustum.unwrap();
    assert!(maps.boxes.len() == 4 && maps.cascades.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1));
}
