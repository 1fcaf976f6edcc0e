use super::*;

/// A square of side 0.5, half a unit in front of the wall. It faces the wall, so the camera sees through it.
const SQUARE: &str =
    "(transform: (translation: (0, 0, 0.5), rotation: (-90, 0, 0)), mesh: (source: Plane(size: (0.5, 0.5)))),";

/// 0 in the square's shadow, 1 outside it, and none near its edge.
fn share(at: Vec2, middle: Vec2, half: f32) -> Option<f32> {
    let outside = (at - middle).abs().max_element() - half;
    (outside.abs() > 0.04).then_some(f32::from(outside > 0.0))
}

fn shadow_view(fields: &str) -> RenderedFrame {
    draw(&RenderRequest { view: View::Shadow, ..request(fields) })
}

#[test]
fn every_kind_casts_hard_and_soft_at_any_scale() {
    let lights = [
        ("(transform: (rotation: (0, 45, 0)), light: (shadows: true))", vec2(-0.5, 0.0), 0.25),
        ("(transform: (translation: (0.2, 0.1, 1)), light: (kind: Point, shadows: true))", vec2(-0.2, -0.1), 0.5),
        (
            "(transform: (translation: (0.2, 0.1, 1)), light: (kind: Spot(inner: 55, outer: 62), shadows: true))",
            vec2(-0.2, -0.1),
            0.5,
        ),
    ];
    for ((light, middle, half), (filter, scale)) in
        lights.into_iter().flat_map(|light| [("Hard", 0.01), ("Soft", 1.0), ("Soft", 1000.0)].map(|case| (light, case)))
    {
        let scene = wall(MATTE, "", &format!("{SQUARE} {light}])"))
            .replace("nodes: [", &format!("nodes: [(transform: (scale: ({scale}, {scale}, {scale})), children: ["));
        let scene = scene
            .replace("(0, 0, 5)", &format!("(0, 0, {})", 5.0 * scale))
            .replace("height: 2", &format!("height: {}", 2.0 * scale));
        assert_data(&shadow_view(&format!("{scene} shadows: (filter: {filter}, size: 1024)")), 0, |at| {
            share(at, middle, half).map(Vec3::splat)
        });
    }
}

#[test]
fn eight_of_sixty_four_lights_keep_their_own_shadows() {
    let place = |index: usize| Vec2::from_angle(index as f32) * 0.4;
    let light = |index: usize| {
        let (kind, Vec2 { x, y }) = (["Point", "Spot(inner: 63, outer: 64)"][index % 2], place(index));
        format!(
            "(transform: (translation: ({x}, {y}, 1.5)), light: (kind: {kind}, intensity: {}, shadows: {})),",
            if index < 8 { 0.1 } else { 0.002 },
            index < 8
        )
    };
    let image = draw(&request(
        &(wall(MATTE, "", &(SQUARE.to_owned() + &(0..64).map(light).collect::<String>())) + "shadows: (size: 1024)"),
    ));
    assert_colors(&image, 1, |at| {
        let arriving = |index: usize| (place(index) - at).extend(1.5).normalize().z;
        let shadowed: Option<f32> =
            (0..8).map(|index| Some(0.1 * arriving(index) * share(at, place(index) * -0.5, 0.375)?)).sum();
        Some(Vec3::splat(shadowed? + 0.002 * (8..64).map(arriving).sum::<f32>()))
    });
}

#[test]
fn casting_and_receiving_can_be_switched_off() {
    let sun = "(light: (shadows: true))";
    assert_data(&shadow_view(&wall(MATTE, "receive_shadows: false", &format!("{SQUARE}{sun}"))), 0, |_| {
        Some(Vec3::ONE)
    });
    assert_data(
        &shadow_view(&wall(MATTE, "", &(SQUARE.replace("0.5)))", "0.5)), cast_shadows: false)") + sun))),
        0,
        |_| Some(Vec3::ONE),
    );
}

#[test]
fn masked_and_displaced_surfaces_cast_their_true_shadow() {
    let with_caster = |material: &str| {
        let caster = SQUARE.replace("0.5)))", "0.5)), material: \"c\", subdivisions: 1)");
        wall(MATTE, "", &format!("{caster} (transform: (rotation: (0, 45, 0)), light: (shadows: true))"))
            .replace("materials: {", &format!("materials: {{\"c\": ({material}), "))
    };
    // The square faces the wall, so its u runs along X and its v along −Y. Its first cell is a hole.
    let cut_out = shadow_view(&with_caster("alpha: Mask(), alpha_map: (source: Checker(cells: 2))"));
    assert_data(&cut_out, 0, |at| {
        Some(Vec3::splat(share(at, vec2(-0.375, 0.125), 0.125)? * share(at, vec2(-0.625, -0.125), 0.125)?))
    });
    // Moved 0.3 towards the wall, its shadow falls that much nearer.
    let displaced =
        shadow_view(&with_caster("displacement: (map: (source: Checker(cells: 1)), height: -0.3, midlevel: 1)"));
    assert_data(&displaced, 0, |at| share(at, vec2(-0.2, 0.0), 0.25).map(Vec3::splat));
}

#[test]
fn a_ball_shows_no_acne_on_its_lit_side() {
    for light in [
        "(transform: (rotation: (0, 60, 0)), light: (shadows: true))",
        "(transform: (translation: (5.2, 0, 3)), light: (kind: Point, shadows: true))",
    ] {
        let image = shadow_view(&ball(MATTE, "", light));
        assert_data(&image, 0, |at| {
            on_ball(at).filter(|point| point.dot(Vec3::new(0.866, 0.0, 0.5)) > 0.25).map(|_| Vec3::ONE)
        });
    }
}

#[test]
fn an_area_lights_penumbra_is_as_wide_as_geometry_says() {
    // Half-way between the light and the wall, the square's edge spreads over the light's own width of 0.4.
    let image = shadow_view(&wall(
        MATTE,
        "",
        &format!(
            "{SQUARE} (transform: (translation: (0, 0, 1)), light: (kind: Area(width: 0.4, height: 0.4), shadows: true))"
        ),
    ));
    assert_data(&image, 32, |at| (at.y.abs() < 0.1).then(|| Vec3::splat(((at.x.abs() - 0.3) / 0.4).clamp(0.0, 1.0))));
}

#[test]
fn the_shadow_map_view_shows_the_caster_nearer_than_the_wall() {
    for (light, is_cube) in [
        ("(light: (shadows: true))", false),
        ("(transform: (translation: (0, 0, 1.5)), light: (kind: Spot(), shadows: true))", false),
        ("(transform: (translation: (0, 0, 1.5)), light: (kind: Point, shadows: true))", true),
    ] {
        let request = request(&wall(MATTE, "", &format!("{SQUARE}{light}")));
        let image = draw(&RenderRequest {
            shadow_map_of: Some(request.scene().nodes[2].id()),
            size: UVec2::splat(120),
            ..request
        });
        // A cube's face towards −Z is the middle one of its lower row.
        let [middle, aside] = if is_cube { [(60, 90), (69, 90)] } else { [(60, 60), (1, 60)] }
            .map(|(x, y)| image.pixels.get_pixel(x, y)[0]);
        assert!(middle > aside && aside > 0, "{light}: {middle} and {aside}");
        assert_eq!(image.frustum.unwrap().is_cube, is_cube);
    }
}

#[test]
fn the_shadow_map_view_spreads_a_suns_depths_from_white_to_dark_grey() {
    let request = request(&wall(MATTE, "", &format!("{SQUARE} (light: (shadows: true))")));
    let image =
        draw(&RenderRequest { shadow_map_of: Some(request.scene().nodes[2].id()), size: UVec2::splat(120), ..request });
    let [caster, wall] = [60, 1].map(|x| f32::from(image.pixels.get_pixel(x, 60)[0]) / 255.0);
    assert!(caster > 0.99 && (wall - 0.15).abs() < 0.03, "{caster} and {wall}");
}

#[test]
fn a_sun_keeps_its_shadow_among_more_suns_than_bevy_takes() {
    let others = "(light: (intensity: 0.01, shadows: false)),".repeat(bevy::pbr::MAX_DIRECTIONAL_LIGHTS + 2);
    let nodes = format!("{SQUARE} {others} (transform: (rotation: (0, 45, 0)), light: (shadows: true))");
    assert_data(&shadow_view(&wall(MATTE, "", &nodes)), 0, |at| share(at, vec2(-0.5, 0.0), 0.25).map(Vec3::splat));
}
