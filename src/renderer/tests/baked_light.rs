//! Lightmaps and probes as they are drawn. `bake/light/tests.rs` checks what they hold.

use super::*;
use crate::bake::{LightSettings, bake_light};

const WHITE: &str = "ambient: (1, 1, 1), diffuse: (1, 1, 1), specular: (0, 0, 0),";

/// It meets the wall at 60°.
fn sun(bake: &str) -> String {
    format!("(transform: (rotation: (0, 60, 0)), light: (bake: {bake})),")
}

fn unlit(fields: &str) -> RenderRequest {
    request(&format!("{fields} ambient: (0, 0, 0)"))
}

/// A scene with the baked light of another.
fn lit_as(request: &RenderRequest, source: &RenderRequest) -> RenderRequest {
    let settings = LightSettings { texel_size: Some(0.05), ..default() };
    let mut assets = AssetCache::clone(request.assets());
    let outcome = bake_light(&source.resolved, settings, &Progress::default(), None).unwrap();
    assets.baked_light_preview = Some(Arc::new(outcome.baked));
    RenderRequest { resolved: request.resolved.with_assets(assets), ..request.clone() }
}

pub(super) fn baked(fields: &str) -> RenderRequest {
    lit_as(&unlit(fields), &unlit(fields))
}

#[test]
fn a_light_counts_once_however_it_is_baked_and_the_probe_gives_the_share() {
    for (bake, share) in [("Indirect", 0.0), ("All", 1.0), ("Off", 0.0)] {
        let request = baked(&wall(WHITE, "", &sun(bake)));
        assert_colors(&draw(&request), 1, |_| Some(Vec3::splat(0.5)));
        let alone = draw(&RenderRequest { view: View::BakedLight, ..request.clone() });
        assert_colors(&alone, 1, |_| Some(Vec3::splat(0.5 * share)));

        let probe = draw(&RenderRequest { probed_pixel: Some(UVec2::splat(20)), ..request }).probe.unwrap();
        let terms = probe.baked_light.unwrap();
        assert!(terms.is_lightmap && (terms.share - share).abs() < 0.01, "{terms:?}");
        assert_eq!(probe.lights.len(), usize::from(bake != "All"), "a light that is baked in full costs nothing");
    }
}

#[test]
fn a_new_bake_replaces_the_last_and_none_leaves_the_live_light() {
    let dim = unlit(&wall(WHITE, "", &sun("All, intensity: 0.4")));
    let frames = [(baked(&wall(WHITE, "", &sun("All"))), 0.5), (lit_as(&dim, &dim), 0.2), (dim, 0.2)];
    for (request, wanted) in frames {
        assert_colors(&draw(&request), 1, |_| Some(Vec3::splat(wanted)));
    }
}

#[test]
fn the_probes_light_what_is_not_static_and_what_has_moved_since() {
    let floor = "(transform: (translation: (0, -3, 0)), mesh: (source: Plane(size: (6, 6)), material: \"black\")),
        (transform: (translation: (0, 3, -3)), mesh: (material: \"black\")),";
    let scene = |mesh: &str| {
        wall(WHITE, mesh, &(sun("All") + floor))
            .replace("materials: {", "materials: {\"black\": (diffuse: (0, 0, 0)), ")
    };
    let moved = unlit(&scene("").replace("(90, 0, 0)", "(90, 0, 0), translation: (0, 0, 0.1)"));
    for request in [baked(&scene("static: false")), lit_as(&moved, &unlit(&scene("")))] {
        assert_colors(&draw(&request), 2, |_| Some(Vec3::splat(0.5)));
        let probe = draw(&RenderRequest { probed_pixel: Some(UVec2::splat(20)), ..request.clone() }).probe.unwrap();
        assert!(!probe.baked_light.unwrap().is_lightmap);
        let texels = draw(&RenderRequest { view: View::LightmapTexels, ..request });
        assert_data(&texels, 1, |_| Some(vec3(0.2, 0.4, 0.9)));
    }
}

#[test]
fn each_side_of_a_sheet_has_its_own_light() {
    let lights = sun("All") + "(transform: (rotation: (0, 180, 0)), light: (bake: All, intensity: 0.2))";
    let front = wall(&format!("{WHITE} double_sided: true"), "", &lights);
    assert_colors(&draw(&baked(&front)), 1, |_| Some(Vec3::splat(0.5)));
    assert_colors(&draw(&baked(&front.replace("(0, 0, 5)", "(0, 0, -5)"))), 1, |_| Some(Vec3::splat(0.2)));
}

#[test]
fn a_normal_map_shows_in_baked_light() {
    let normal = |u: f32| vec3(if u < 0.5 { -0.25 } else { 0.25 }, 0.0, 1.0).normalize();
    let (_file, path) = painted(64, |uv| normal(uv.x) / 2.0 + 0.5);
    let request = baked(&wall(&format!("{WHITE} normal: (map: (source: File({path:?})))"), "", &sun("All")));
    let to_light = vec3(0.75f32.sqrt(), 0.0, 0.5);
    let wanted = |at: Vec2| Vec3::splat(normal(at.x / 2.0 + 0.5).dot(to_light));
    assert_colors(&draw(&request), 4, |at| (0.1..0.9).contains(&at.x.abs()).then(|| wanted(at)));
}

#[test]
fn a_decal_takes_the_light_of_the_lightmap_under_it() {
    let (_file, path) = painted(4, |_| Vec3::X);
    let decal = format!("(decal: (map: (source: File({path:?})))),");
    let wanted = |at: Vec2| {
        let outside = at.abs().max_element() - 0.5;
        (outside.abs() > 0.05).then_some(0.5 * if outside < 0.0 { Vec3::X } else { Vec3::ONE })
    };
    assert_colors(&draw(&baked(&wall(WHITE, "", &(sun("All") + &decal)))), 1, wanted);
}

#[test]
fn the_views_show_texels_of_the_baked_size_and_a_marker_for_each_probe() {
    let request = RenderRequest { size: UVec2::splat(400), ..baked(&wall(WHITE, "", &sun("All"))) };
    let texels = draw(&RenderRequest { view: View::LightmapTexels, ..request.clone() }).pixels;
    assert_eq!((1..400).filter(|x| texels[(*x, 203)] != texels[(x - 1, 203)]).count(), 40);

    let grid = request.assets().baked_light(request.scene()).unwrap().header.grid;
    let markers = draw(&RenderRequest { view: View::LightProbes, ..request }).pixels;
    let red_at = |at: Vec3| markers[((200.0 + 200.0 * at.x) as u32, (200.0 - 200.0 * at.y) as u32)][0];
    let between = Vec3::X * grid.size / grid.counts.as_vec3() / 2.0;
    for at in (0..grid.count()).map(|probe| grid.position(probe)).filter(|at| at.abs().max_element() < 0.8) {
        assert!(red_at(at) > 128 && red_at(at + between) < 64, "at {at}");
    }
}
