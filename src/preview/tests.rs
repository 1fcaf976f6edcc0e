use super::*;
use crate::assets::AssetCache;
use crate::scene::Scene;
use crate::texture::color::to_srgb;

fn draw(fields: &str) -> RgbaImage {
    let scene = Scene::from_ron(format!("Scene(version: 1, background: (0, 0, 1), {fields})").as_bytes()).unwrap();
    let camera = scene.camera;
    render(&ResolvedScene::new(scene, AssetCache::default()), &camera, UVec2::splat(64))
}

#[test]
fn a_ball_follows_lamberts_law_mirrored_or_not_and_hides_what_is_behind_it() {
    for scale in [1, -1] {
        let image = draw(&format!(
            r#"camera: (position: (0, 0, 5), lens: Orthographic(height: 2)), ambient: (0, 0, 0), materials: {{"m": (diffuse: (1, 0, 0))}},
            nodes: [(transform: (scale: ({scale}, 1, 1)), mesh: (source: Sphere(radius: 1, sectors: 128, rings: 64), material: "m")),
                (transform: (translation: (0, 0, -3)), mesh: ()), (transform: (rotation: (-90, 0, 0)), light: ())]"#
        ));
        for y in 4..28 {
            let height = 1.0 - (y as f32 + 0.5) / 32.0;
            let [red, green, blue, _] = image.get_pixel(32, y).0;
            assert!(red.abs_diff(to_byte(to_srgb(height))) <= 1 && (green, blue) == (0, 0), "{red} in row {y}");
        }
        assert_eq!(image.get_pixel(1, 1).0, [0, 0, 255, 255]);
    }
}

#[test]
fn a_floor_that_passes_behind_the_eye_ends_at_the_horizon() {
    let image = draw(
        r#"camera: (position: (0, 1, 0), target: (0, 1, -1)), materials: {"m": (emissive: (1, 0, 0), ambient: (0, 0, 0))},
        nodes: [(mesh: (source: Plane(size: (1000, 1000)), material: "m"))]"#,
    );
    for (_, y, pixel) in image.enumerate_pixels() {
        assert_eq!(pixel.0, if y < 32 { [0, 0, 255, 255] } else { [255, 0, 0, 255] }, "row {y}");
    }
}
