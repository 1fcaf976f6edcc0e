use std::f32::consts::{PI, TAU};

use glam::vec3;

use super::*;
use crate::geometry::projection::Projector;
use crate::scene::{Mapping, SolidPattern, ron_text};
use crate::texture::solid::solid_value;

fn uv_at(at: Vec2) -> Vec2 {
    at / 2.0 + 0.5
}

fn normals(fields: &str) -> RenderedFrame {
    draw(&RenderRequest { view: View::Normal, ..request(fields) })
}

fn encoded(normal: Vec3) -> Vec3 {
    normal.normalize() * 0.5 + 0.5
}

#[test]
fn the_shaders_projections_are_those_of_the_cpu() {
    let (_file, path) = ramp();
    let placed = "projector: (translation: (0.1, 0, -0.1), rotation: (20, 130, 10), scale: (2.6, 2.4, 2.8)), scale: (0.7, 0.6), rotation: 10, offset: (0.25, 0.15)";
    for projection in [
        "Planar",
        "Cylindrical()",
        "Cylindrical(caps: true)",
        "Cylindrical(caps: true), seam: 70",
        "Cylindrical(), sweep: 340",
        "Spherical",
        "Cube()",
        "Cube(by: Direction)",
        "Cube(blend: 0.6)",
        "Cube(by: Direction, layout: Cross)",
    ] {
        let mapping = format!("(projection: {projection}, {placed})");
        let projector = Projector::new(&ron_text::read::<Mapping>(&mapping).unwrap(), default());
        let uv = |at: Vec2| {
            on_ball(at)
                .map(|point| Vec2::from([0, 1].map(|axis| projector.read(point, point, Vec2::ZERO, |uv| uv[axis]))))
        };
        let image = draw(&request(&ball(
            &format!("{GLOWING} emissive_map: (source: File({path:?}), filter: Bilinear)"),
            &format!("mapping: {mapping}"),
            "",
        )));
        let is_calm = |at: Vec2, here: &Vec2| {
            [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y]
                .iter()
                .all(|step| uv(at + step * 0.01).is_some_and(|near| near.distance(*here) < 0.02))
        };
        assert_colors(&image, 2, |at| {
            uv(at).filter(|here| is_calm(at, here) && here.min_element() > 0.05).map(|uv| uv.extend(0.0))
        });
    }
}

#[test]
fn screen_mapping_follows_the_image() {
    let (_file, path) = ramp();
    let image = draw(&request(&ball(
        &format!("{GLOWING} emissive_map: (source: File({path:?}))"),
        "mapping: (projection: Screen)",
        "",
    )));
    assert_colors(&image, 1, |at| on_ball(at).map(|_| uv_at(at).extend(0.0)));
}

#[test]
fn a_seam_shows_no_line() {
    // With the GPU's own derivatives, the pixels on the seam would read the smallest mip.
    let (_file, path) = painted(64, |uv| Vec3::splat(to_srgb(0.5 + 0.4 * (TAU * uv.x).cos())));
    let image = draw(&request(&ball(
        &format!("{GLOWING} emissive_map: (source: File({path:?}))"),
        "mapping: (projection: Spherical, projector: (rotation: (0, 182, 0)))",
        "",
    )));
    assert_colors(&image, 2, |at| {
        on_ball(at)
            .filter(|point| point.y.abs() < 0.7)
            .map(|point| Vec3::splat(0.5 + 0.4 * (point.x.atan2(point.z) - 2f32.to_radians()).cos()))
    });
}

#[test]
fn each_axis_wraps_in_its_own_way() {
    let (_file, path) = ramp();
    type Wrapping = fn(f32) -> Option<f32>;
    let wraps: [(&str, Wrapping); 4] = [
        ("Repeat", |t| Some(t.rem_euclid(1.0))),
        ("Mirror", |t| Some(1.0 - (t.rem_euclid(2.0) - 1.0).abs())),
        ("Clamp", |t| Some(t.clamp(0.5 / 256.0, 255.5 / 256.0))),
        ("Border", |t| (0.0..1.0).contains(&t).then_some(t)),
    ];
    for ((along_u, wrap_u), (along_v, wrap_v)) in (0..4).map(|index| (wraps[index], wraps[(index + 1) % 4])) {
        let map = format!(
            "(source: File({path:?}), filter: Bilinear, wrap: ({along_u}, {along_v}), border: (0, 0, 1, 1), scale: (2, 2), offset: (-0.5, -0.5))"
        );
        assert_colors(&draw(&request(&wall(&format!("{GLOWING} emissive_map: {map}"), "", ""))), 2, |at| {
            Some(wrap_u(at.x + 0.5).zip(wrap_v(at.y + 0.5)).map_or(Vec3::Z, |(u, v)| vec3(u, v, 0.0)))
        });
    }
}

#[test]
fn filters_magnify_and_minify_as_named() {
    let (_file, path) = painted(2, |uv| Vec3::splat(uv.x.round()));
    let filtered = |fields: &str| {
        draw(&request(&wall(&format!("{GLOWING} emissive_map: (source: File({path:?}), {fields})"), "", "")))
    };
    assert_colors(&filtered("filter: Nearest"), 0, |at| Some(Vec3::splat(uv_at(at).x.round())));
    assert_colors(&filtered("filter: Bilinear, wrap: (Clamp, Clamp)"), 2, |at| {
        Some(Vec3::splat((at.x + 0.5).clamp(0.0, 1.0)))
    });
    assert_colors(&filtered("scale: (301, 301)"), 1, |_| Some(Vec3::splat(0.5)));
    // Stripes that are wide across and squeezed along: only an anisotropic filter keeps them.
    let contrast = |image: RenderedFrame| image.pixels.get_pixel(48, 32)[0].abs_diff(image.pixels.get_pixel(16, 32)[0]);
    let (_stripes, path) = painted(64, |uv| Vec3::splat(uv.x.round()));
    let squeezed = |anisotropy: u32| {
        draw(&request(&wall(
            &format!("{GLOWING} emissive_map: (source: File({path:?}), scale: (1, 64), anisotropy: {anisotropy})"),
            "",
            "",
        )))
    };
    assert!(contrast(squeezed(1)) < 3 && contrast(squeezed(16)) > 150);
}

#[test]
fn one_file_is_colour_in_one_slot_and_data_in_another() {
    let (_file, path) = painted(4, |_| Vec3::splat(0.5));
    let material = format!(
        "{GLOWING} alpha: Blend, opacity: 0.8, emissive_map: (source: File({path:?})), alpha_map: (source: File({path:?}))"
    );
    assert_colors(&draw(&request(&wall(&material, "", ""))), 1, |_| {
        Some(Vec3::splat(0.4 * crate::texture::color::to_linear(0.5) + 0.6 * 0.02))
    });
}

#[test]
fn specular_and_gloss_maps_shape_the_highlight() {
    let (_file, path) = ramp();
    let (_gloss, gloss) = painted(256, |uv| Vec3::splat(uv.y));
    let material = format!(
        "ambient: (0, 0, 0), diffuse: (0, 0, 0), specular: (1, 1, 1), shininess: 8, specular_map: (source: File({path:?})), gloss_map: (source: File({gloss:?}))"
    );
    let image = draw(&request(&wall(&material, "", "(transform: (rotation: (0, 30, 0)), light: ())")));
    assert_colors(&image, 2, |at| {
        (at.abs().max_element() < 0.9)
            .then(|| uv_at(at).extend(0.0) * 30f32.to_radians().cos().powf((8.0 * uv_at(at).y).max(1.0)))
    });
}

#[test]
fn occlusion_dims_only_ambient_and_a_coloured_emission_takes_the_diffuse_map() {
    let (_ramp, ramp) = ramp();
    let (_grey, grey) = painted(256, |uv| Vec3::splat(uv.y));
    let inside = |at: Vec2| at.abs().max_element() < 0.9;
    let occluded = format!(
        "ambient: (1, 0, 0), diffuse: (0, 0.5, 0), specular: (0, 0, 0), occlusion_map: (source: File({grey:?}))"
    );
    let mut lit = request(&wall(&occluded, "", "(light: ())"));
    lit.resolved = lit.resolved.edited(|scene| scene.ambient = Vec3::ONE);
    assert_colors(&draw(&lit), 2, |at| inside(at).then(|| vec3(uv_at(at).y, 0.5, 0.0)));
    let glowing =
        format!("ambient: (0, 0, 0), emissive: (1, 0.5, 1), colored_glow: true, diffuse_map: (source: File({ramp:?}))");
    assert_colors(&draw(&request(&wall(&glowing, "", ""))), 2, |at| {
        inside(at).then(|| uv_at(at).extend(0.0) * vec3(1.0, 0.5, 1.0))
    });
}

#[test]
fn a_masked_reflection_takes_its_share_from_the_specular_alpha() {
    let (_sky, sky) = painted(8, |_| Vec3::X);
    let (_mask, mask) = saved(image::RgbaImage::from_pixel(2, 2, image::Rgba([255, 255, 255, 102])));
    let material = format!(
        "ambient: (0, 1, 0), specular_map: (source: File({mask:?})), reflection: (strength: 0.5, masked: true)"
    );
    let mut mirror = request(&(wall(&material, "", "") + &format!("environment: (source: Panorama({sky:?}))")));
    mirror.resolved = mirror.resolved.edited(|scene| scene.ambient = Vec3::ONE);
    assert_colors(&draw(&mirror), 2, |at| (at.abs().max_element() < 0.9).then_some(vec3(0.2, 0.8, 0.0)));
}

#[test]
fn a_reflection_rises_towards_the_rim_by_schlicks_formula() {
    let (_sky, sky) = painted(8, |_| Vec3::X);
    for fresnel in [0.0, 0.5, 1.0] {
        let material = format!("ambient: (0, 1, 0), reflection: (strength: 0.04, fresnel: {fresnel})");
        let scene = ball(&material, "", "") + &format!("ambient: (1, 1, 1), environment: (source: Panorama({sky:?}))");
        assert_colors(&draw(&request(&scene)), 2, |at| {
            let mirrored = 0.04 + fresnel * 0.96 * (1.0 - on_ball(at)?.z).powi(5);
            Some(vec3(mirrored, 1.0 - mirrored, 0.0))
        });
    }
}

#[test]
fn bump_keeps_its_depth_near_and_far_and_under_mirrored_uvs() {
    // So shallow that eight bits would leave three steps of it.
    let (_file, path) = painted(64, |uv| Vec3::splat(0.5 + 0.005 * (TAU * uv.x).sin()));
    for (mapping, frequency, zoom) in [
        ("", 1.0, 1.0),
        ("", 1.0, 0.05),
        ("scale: (-1, 1)", -1.0, 1.0),
        ("projection: Planar, projector: (rotation: (-90, 0, 0), scale: (2, 2, 2))", 1.0, 1.0),
    ] {
        let scene =
            wall(&format!("bump: (map: (source: File({path:?})), height: 30)"), &format!("mapping: ({mapping})"), "")
                .replace("height: 2)", &format!("height: {})", 2.0 * zoom));
        assert_data(&normals(&scene), 2, |at| {
            Some(encoded(vec3(-30.0 * 0.005 * PI * frequency * (TAU * frequency * uv_at(at * zoom).x).cos(), 0.0, 1.0)))
        });
    }
}

#[test]
fn normal_maps_follow_u_and_v() {
    let (_flat, flat) = saved(image::RgbImage::from_pixel(2, 2, image::Rgb([128, 128, 255])));
    assert_data(&normals(&ball(&format!("normal: (map: (source: File({flat:?})), strength: 4)"), "", "")), 1, |at| {
        on_ball(at).map(encoded)
    });
    let (_file, path) = painted(2, |_| encoded(vec3(0.3, 0.5, 1.0)));
    for (fields, mapping, wanted) in [
        ("", "", vec2(0.3, 0.5)),
        ("flip_green: true", "", vec2(0.3, -0.5)),
        ("", "scale: (-1, 1)", vec2(-0.3, 0.5)),
        ("strength: 2", "rotation: 90", vec2(1.0, -0.6)),
    ] {
        let scene =
            wall(&format!("normal: (map: (source: File({path:?})), {fields})"), &format!("mapping: ({mapping})"), "");
        assert_data(&normals(&scene), 1, |_| Some(encoded(wanted.extend(1.0))));
    }
    // A blended cube: each side tilts along its own u and v, and the results are mixed by the sides' weights.
    let image = normals(&ball(
        &format!("normal: (map: (source: File({path:?})))"),
        "mapping: (projection: Cube(blend: 1))",
        "",
    ));
    assert_data(&image, 2, |at| {
        let normal = on_ball(at).filter(|normal| normal.min_element() > 0.1)?;
        let side = |axis: usize| {
            let (along_u, along_v) = crate::geometry::projection::CUBE_SIDES[2 * axis];
            normal[axis]
                * (0.3 * along_v.cross(normal).normalize() + 0.5 * normal.cross(along_u).normalize() + normal)
                    .normalize()
        };
        Some(encoded((0..3).map(side).sum()))
    });
}

#[test]
fn displacement_moves_the_surface_and_is_lit_by_its_slope() {
    let (_file, path) = painted(256, |uv| Vec3::splat(uv.x));
    for shading in ["Smooth", "Faceted", "Gouraud", "Flat"] {
        let material = format!(
            "{MATTE} shading: {shading}, displacement: (map: (source: File({path:?}), wrap: (Clamp, Clamp)), height: 1.5, midlevel: 0.5)"
        );
        let scene =
            wall(&material, "subdivisions: 3", "(light: ())").replace("height: 2)", "height: 2), near: 4, far: 6");
        let inside = |at: Vec2| at.x.abs() < 0.7;
        assert_colors(&draw(&request(&scene)), 1, |at| inside(at).then(|| Vec3::splat(vec2(0.75, 1.0).normalize().y)));
        assert_data(&draw(&RenderRequest { view: View::Depth, ..request(&scene) }), 1, |at| {
            inside(at).then(|| Vec3::splat(0.5 + 0.75 * at.x / 2.0))
        });
    }
}

#[test]
fn a_displaced_sphere_stays_closed_across_its_seam() {
    let (_file, path) = painted(64, |uv| Vec3::splat(uv.x));
    let material =
        format!("{GLOWING} displacement: (map: (source: File({path:?}), wrap: (Clamp, Clamp)), height: 0.5)");
    let scene = ball(&material, "", "").replace("(0, 0, 5)", "(1, 0, -5)");
    assert_colors(&draw(&request(&scene)), 0, |at| on_ball(at).map(|_| Vec3::ONE));
}

#[test]
fn solid_textures_colour_and_bump_without_uvs() {
    for pattern in SolidPattern::variants() {
        let source = format!(
            "Solid(pattern: {}, scale: 1.5, turbulence: 0.7, low: (0.1, 0.2, 1), high: (1, 0.6, 0.1))",
            pattern.name()
        );
        let value = |at: Vec2| solid_value(pattern, vec3(at.x, 0.0, -at.y) * 1.5, 0.7);
        assert_colors(
            &draw(&request(&wall(&format!("{GLOWING} emissive_map: (source: {source})"), "", ""))),
            2,
            |at| Some(vec3(0.1, 0.2, 1.0).lerp(vec3(1.0, 0.6, 0.1), value(at))),
        );
        assert_data(&normals(&wall(&format!("bump: (map: (source: {source}), height: 0.05)"), "", "")), 2, |at| {
            let [ahead, behind] = [1e-3, -1e-3].map(|step| {
                vec2(value(at + Vec2::X * step) - value(at), value(at + Vec2::Y * step) - value(at)) / step
            });
            // Away from the patterns' creases.
            (value(at) > 0.2 && ahead.distance(behind) < 0.1)
                .then(|| encoded((-0.05 * ahead.midpoint(behind)).extend(1.0)))
        });
    }
}

#[test]
fn a_layer_mixes_multiplies_or_adds_with_its_own_mapping() {
    let (_file, path) = ramp();
    let base = vec3(0.2, 0.4, 0.6);
    for (blend, combined) in [
        ("Mix", (|_, layer| layer) as fn(Vec3, Vec3) -> Vec3),
        ("Multiply", |base, layer| base * layer),
        ("Add", |base, layer| base + layer),
    ] {
        let layer = format!(
            "(map: (source: File({path:?}), wrap: (Border, Border), border: (0, 0, 0, 0)), blend: {blend}, opacity: 0.5, mapping: (projection: Planar, projector: (rotation: (-90, 0, 0))))"
        );
        let image = draw(&request(&wall(
            &format!("{MATTE} diffuse_map: (source: Checker(cells: 1, low: (0.2, 0.4, 0.6))), layer: {layer}"),
            "",
            "(light: ())",
        )));
        assert_colors(&image, 2, |at| match at.abs().max_element() {
            ..0.45 => Some(base.lerp(combined(base, (at + 0.5).extend(0.0)), 0.5)),
            0.55.. => Some(base),
            _ => None,
        });
    }
}

#[test]
fn affine_mapping_is_linear_on_the_screen() {
    let (_file, path) = ramp();
    for is_affine in [true, false] {
        // A floor one below the eye, from 1 to 3 ahead: it shows from y = −1 to −1/3.
        let scene = format!(
            "camera: (position: (0, 1, 2), target: (0, 1, 0), lens: Perspective(fov: 90)), nodes: [(mesh: (source: Plane(), material: \"m\"))],
             materials: {{\"m\": ({GLOWING} affine: {is_affine}, emissive_map: (source: File({path:?}), filter: Bilinear, scale: (0, 1), offset: (0.5, 0)))}}"
        );
        let v = |y: f32| if is_affine { (y + 1.0) * 1.5 } else { (-1.0 / y - 1.0) / 2.0 };
        assert_colors(&draw(&request(&scene)), 2, |at| {
            (at.x.abs() < 0.3 && (-0.9..-0.37).contains(&at.y)).then(|| vec3(0.5, v(at.y), 0.0))
        });
    }
}

#[test]
fn a_mirror_shows_the_turned_sky_and_blur_averages_it() {
    let direction = |uv: Vec2| {
        vec3(
            (TAU * (uv.x - 0.5)).sin() * (PI * uv.y).sin(),
            -(PI * uv.y).cos(),
            -(TAU * (uv.x - 0.5)).cos() * (PI * uv.y).sin(),
        )
    };
    let (_file, path) = painted(128, |uv| (0.4 + 0.3 * direction(uv)).map(to_srgb));
    let image = draw(&request(
        &(ball("ambient: (0, 0, 0), reflection: (strength: 0.8, tint: (1, 0.5, 1))", "", "")
            + &format!("environment: (source: Panorama({path:?}), rotation: 90, intensity: 1.2)")),
    ));
    let sky = |d: Vec3| 1.2 * (0.4 + 0.3 * vec3(-d.z, d.y, d.x));
    assert_colors(&image, 2, |at| {
        on_ball(at)
            .map(|normal| 0.8 * vec3(1.0, 0.5, 1.0) * sky(Vec3::NEG_Z.reflect(normal)))
            .or((at.length() > 1.05).then(|| sky(Vec3::NEG_Z)))
    });

    let (_stripes, stripes) = painted(256, |uv| Vec3::splat((uv.x * 32.0).floor() % 2.0));
    let blurred = ball("ambient: (0, 0, 0), reflection: (strength: 1, blur: 0.8)", "", "")
        + &format!("environment: (source: Panorama({stripes:?}), blur: 0.8)");
    assert_colors(&draw(&request(&blurred)), 4, |_| Some(Vec3::splat(0.5)));
}

#[test]
fn a_light_map_adds_to_the_ambient_light_and_follows_the_exposure() {
    let (_file, path) = ramp();
    let material = format!("ambient: (0.5, 0.25, 1), light_map: (source: File({path:?}), wrap: (Clamp, Clamp))");
    let image = draw(&request(&(wall(&material, "", "") + "ambient: (0.1, 0.1, 0.1), exposure: 1")));
    assert_colors(&image, 2, |at| Some(2.0 * vec3(0.5, 0.25, 1.0) * ((at / 2.0 + 0.5).extend(0.0) + 0.1)));
}

#[test]
fn ambient_can_leave_the_texture_out_and_a_reflection_can_add() {
    let (_file, path) = ramp();
    let (_sky_file, sky) = painted(8, |_| Vec3::Z);
    let material = format!(
        "ambient: (0.2, 0.2, 0.2), diffuse: (0.5, 0.5, 0.5), specular: (0, 0, 0), diffuse_map: (source: File({path:?})),
            textured_ambient: false, reflection: (strength: 0.25, additive: true)"
    );
    let fields = format!("ambient: (1, 1, 1), environment: (source: Panorama({sky:?}))");
    let image = draw(&request(&(wall(&material, "", "(light: ())") + &fields)));
    assert_colors(&image, 1, |at| Some(0.2 + 0.5 * (at / 2.0 + 0.5).extend(0.0) + 0.25 * Vec3::Z));
}

#[test]
fn a_triangle_mixes_its_colours_and_the_cameras_up_turns_the_image() {
    let triangle = "source: Triangle(corners: ((-1, -1, 0), (1, -1, 0), (-1, 1, 0))), material: \"m\"";
    let image = draw(&request(&format!(
        "{} materials: {{\"m\": ({MATTE})}}, nodes: [(mesh: ({triangle})), (light: ())]",
        FRONT.replace("target:", "up: (2, 0, 0), target:")
    )));
    assert_colors(&image, 1, |at| {
        let shares = vec2(at.y, -at.x) / 2.0 + 0.5;
        (shares.element_sum() < 0.95).then(|| vec3(1.0 - shares.element_sum(), shares.x, shares.y))
    });
}
