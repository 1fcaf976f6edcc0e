use super::*;

const SHINY: &str = "ambient: (0.5, 0.4, 0.3), diffuse: (0.6, 0.3, 0.1), specular: (0.2, 0.3, 0.4), emissive: (0.01, 0.02, 0.03), shininess: 10,";
const LAMP: Vec3 = Vec3::new(0.3, 0.4, 0.8);

/// `SHINY` under one white light and the default ambient, seen along −Z.
fn shiny(normal: Vec3, to_light: Vec3, strength: f32, is_blinn: bool) -> Vec3 {
    let cosine = if is_blinn { normal.dot((to_light + Vec3::Z).normalize()) } else { (-to_light).reflect(normal).z };
    let highlight = if normal.dot(to_light) > 0.0 { cosine.max(0.0).powi(10) } else { 0.0 };
    Vec3::new(0.01, 0.02, 0.03)
        + Vec3::new(0.5, 0.4, 0.3) * 0.1
        + strength * (Vec3::new(0.6, 0.3, 0.1) * normal.dot(to_light).max(0.0) + Vec3::new(0.2, 0.3, 0.4) * highlight)
}

fn local_light(fields: &str) -> String {
    format!("(transform: (translation: (0.3, 0.4, 0.8)), light: ({fields})),")
}

fn lit_by_local_light(point: Vec2, strength: impl Fn(Vec3) -> f32) -> Vec3 {
    let way = LAMP - point.extend(0.0);
    shiny(Vec3::Z, way.normalize(), strength(way), false)
}

#[test]
fn a_ball_follows_phong_and_blinn() {
    let sun = "(transform: (rotation: (0, 30, 0)), light: (intensity: 0.9))";
    for (highlight, is_blinn) in [("Phong", false), ("Blinn", true)] {
        let (image, to_light) = (
            draw(&request(&ball(&format!("{SHINY} highlight: {highlight}"), "", sun))),
            Vec3::new(0.5, 0.0, 0.75f32.sqrt()),
        );
        assert_colors(&image, 2, |at| {
            on_ball(at)
                .filter(|normal| normal.dot(to_light).abs() > 0.02)
                .map(|normal| shiny(normal, to_light, 0.9, is_blinn))
        });
    }
}

#[test]
fn falloff_and_cones_narrow_and_wide() {
    let fading = draw(&request(&wall(
        SHINY,
        "",
        &local_light("kind: Point, attenuation: (constant: 0.2, linear: 0.3, quadratic: 0.6)"),
    )));
    assert_colors(&fading, 1, |at| {
        Some(lit_by_local_light(at, |way| 1.0 / (0.2 + 0.3 * way.length() + 0.6 * way.length_squared()).max(1.0)))
    });
    for (inner, outer) in [(20f32, 45f32), (30.0, 120.0)] {
        let image = draw(&request(&wall(
            SHINY,
            "",
            &local_light(&format!("kind: Spot(inner: {inner}, outer: {outer}), shadows: true")),
        )));
        assert_colors(&image, 1, |at| {
            Some(lit_by_local_light(at, |way| {
                let t = ((way.normalize().z - outer.to_radians().cos())
                    / (inner.to_radians().cos() - outer.to_radians().cos()))
                .clamp(0.0, 1.0);
                t * t * (3.0 - 2.0 * t)
            }))
        });
    }
}

#[test]
fn an_area_light_is_the_mean_of_its_points() {
    assert_colors(&draw(&request(&wall(SHINY, "", &local_light("kind: Area(width: 1.5, height: 0.5)")))), 2, |at| {
        let offsets = (0..900)
            .map(|index| (vec2((index % 30) as f32 + 0.5, (index / 30) as f32 + 0.5) / 30.0 - 0.5) * vec2(1.5, 0.5));
        Some(offsets.map(|offset| lit_by_local_light(at - offset, |way| way.normalize().z)).sum::<Vec3>() / 900.0)
    });
}

#[test]
fn gouraud_lights_vertices_and_flat_centroids() {
    let at_point = |x, y| lit_by_local_light(vec2(x, y), |_| 1.0);
    for shadows in [false, true] {
        let light = local_light(&format!("kind: Point, shadows: {shadows}"));
        assert_colors(&draw(&request(&wall(&format!("{SHINY} shading: Gouraud"), "", &light))), 1, |at| {
            let (u, v) = ((at.x + 1.0) / 2.0, (at.y + 1.0) / 2.0);
            (u > v).then(|| at_point(-1.0, -1.0) * (1.0 - u) + at_point(1.0, -1.0) * (u - v) + at_point(1.0, 1.0) * v)
        });
        assert_colors(&draw(&request(&wall(&format!("{SHINY} shading: Flat"), "", &light))), 1, |at| {
            (at.x != at.y).then(|| at_point((at.x - at.y).signum() / 3.0, (at.y - at.x).signum() / 3.0))
        });
    }
}

#[test]
fn backs_are_lit_from_their_own_side_also_when_mirrored() {
    for (shading, scale) in
        ["Smooth", "Faceted", "Gouraud", "Flat"].into_iter().flat_map(|shading| [(shading, 1), (shading, -1)])
    {
        let scene = |is_double: bool| {
            wall(&format!("{SHINY} shading: {shading}, double_sided: {is_double}"), "", "(light: ())")
                .replace("(90, 0, 0)", &format!("(-90, 0, 0), scale: ({scale}, 1, 1)"))
        };
        assert_colors(&draw(&request(&scene(true))), 1, |_| Some(shiny(Vec3::Z, Vec3::Z, 1.0, false)));
        assert_colors(&draw(&request(&scene(false))), 0, |_| Some(Vec3::splat(0.02)));
    }
}

#[test]
fn hundreds_of_lights_shine_each_within_its_range_and_the_probe_accounts_for_all() {
    let places = (0..225).map(|index| vec3((index % 15) as f32 - 7.0, (index / 15) as f32 - 7.0, 0.7) / 7.0);
    let local_lights: Vec<(Vec3, f32)> = places.zip([0.25, 0.3, 0.4].into_iter().cycle()).collect();
    let written = |(at, range): &(Vec3, f32)| {
        let at = <(f32, f32, f32)>::from(*at);
        format!(
            "(transform: (translation: {at:?}), light: (kind: Point, intensity: 0.1, range: {range}, attenuation: (linear: 2))),"
        )
    };
    let nodes = local_lights.iter().map(written).collect::<String>() + &local_light("kind: Point, intensity: 0.1");
    let lit = |at: Vec3| {
        let share = |(local_light, range): &(Vec3, f32)| {
            let distance = local_light.distance(at);
            (1.0 - (distance / range).powi(4)).max(0.0).powi(2) / (1.0 + 2.0 * distance) * local_light.z / distance
        };
        Vec3::splat(0.1 * (local_lights.iter().map(share).sum::<f32>() + (LAMP - at).normalize().z))
    };
    let many = request(&wall(MATTE, "", &nodes));
    assert_colors(&draw(&many), 1, |at| Some(lit(at.extend(0.0))));
    for y in [5, 58] {
        let probe = draw(&RenderRequest { probed_pixel: Some(UVec2::new(30, y)), ..many.clone() }).probe.unwrap();
        assert!(probe.lights.iter().map(|light| light.diffuse).sum::<Vec3>().abs_diff_eq(lit(probe.position), 1e-3));
    }
    let far = "(transform: (translation: (0, 0, 500)), light: (kind: Point, intensity: 0.002)),".repeat(250);
    assert_colors(&draw(&request(&wall(&format!("{MATTE} shading: Gouraud"), "", &far))), 1, |_| {
        Some(Vec3::splat(0.5))
    });
}

#[test]
fn too_many_suns_or_shadows_are_warned_of() {
    let warnings = |request: RenderRequest| crate::resolve::warnings(&request.resolved);
    assert_eq!(
        warnings(request(&wall(MATTE, "", &local_light("").repeat(129)))),
        ["the scene has 129 directional and area lights, but only 128 shine"]
    );
    assert_eq!(
        warnings(request(&wall(MATTE, "", &local_light("shadows: true").repeat(9)))),
        ["9 lights ask for shadows, but only 8 get them"]
    );
}

#[test]
fn vertex_colours_multiply_unless_switched_off() {
    let folder = tempfile::tempdir().unwrap();
    let path = crate::io::open::whole_path(&folder.path().join("quad.obj"));
    std::fs::write(&path, "v -1 -1 0 0 1 0\nv 1 -1 0 1 1 0\nv 1 1 0 1 1 0\nv -1 1 0 0 1 0\nf 1 2 3 4\n").unwrap();
    for is_on in [true, false] {
        let scene = wall(&format!("{MATTE} vertex_colors: {is_on}"), "", "(light: ())")
            .replace("Plane()", &format!("File(path: {path:?})"))
            .replace("90", "0");
        assert_colors(&draw(&request(&scene)), 1, |at| {
            Some(if is_on { Vec3::new((at.x + 1.0) / 2.0, 1.0, 0.0) } else { Vec3::ONE })
        });
    }
}

#[test]
fn exposure_and_tone_mapping_cover_emissive_and_the_background() {
    let scene = wall("emissive: (3, 1, 0.25), ambient: (0, 0, 0)", "", "").replace("Plane()", "Plane(size: (1, 2))")
        + "background: (0.5, 0.5, 0.5), exposure: 1, tone_mapping: Reinhard";
    assert_colors(&draw(&request(&scene)), 1, |at| {
        Some(if at.x.abs() < 0.5 { Vec3::new(6.0, 2.0, 0.5) } else { Vec3::ONE }.map(|c| c / (1.0 + c)))
    });
}

#[test]
fn near_and_far_planes_clip() {
    let scene = ball(GLOWING, "", "").replace("Orthographic(height: 2)", "Perspective(fov: 30), near: 4.2, far: 4.6");
    assert_colors(&draw(&request(&scene)), 0, |at| {
        // Where the ray (slope·t, 5 − t) first meets the unit sphere.
        let spread = 1.0 + (at * 15f32.to_radians().tan()).length_squared();
        let depth = (5.0 - (25.0 - 24.0 * spread).sqrt()) / spread;
        ((depth - 4.4).abs() - 0.2)
            .abs()
            .gt(&0.02)
            .then(|| Vec3::splat(if (4.2..4.6).contains(&depth) { 1.0 } else { 0.02 }))
    });
}

#[test]
fn a_scene_far_from_the_origin_is_as_exact() {
    let scene = wall(SHINY, "", &local_light("kind: Point, shadows: true").replace("0.3, 0.4, 0.8", "0.25, 0.5, 1"));
    let far = scene
        .replace("nodes: [", "nodes: [(transform: (translation: (500000, 0, 0)), children: [")
        .replace(",],", "])],")
        .replace("(0, 0, 5), target: (0, 0, 0)", "(500000, 0, 5), target: (500000, 0, 0)");
    assert_colors(&draw(&request(&far)), 1, |at| {
        Some(shiny(Vec3::Z, (Vec3::new(0.25, 0.5, 1.0) - at.extend(0.0)).normalize(), 1.0, false))
    });
}

#[test]
fn blended_copies_of_one_mesh_keep_their_own_materials() {
    let pane = |x: f32, name: &str| {
        format!(
            "(transform: (translation: ({x}, 0, 0), rotation: (90, 0, 0)), mesh: (source: Plane(), material: {name:?})),"
        )
    };
    let materials =
        format!("\"a\": ({GLOWING} alpha: Blend, opacity: 0.25), \"b\": ({GLOWING} alpha: Blend, opacity: 0.75)");
    let scene = format!(
        "{FRONT} background: (0, 0, 0), materials: {{{materials}}}, nodes: [{}{}]",
        pane(-1.0, "a"),
        pane(1.0, "b")
    );
    assert_colors(&draw(&request(&scene)), 1, |at| Some(Vec3::splat(if at.x < 0.0 { 0.25 } else { 0.75 })));
}
