//! Frames against formulas. Most scenes show a wall that fills the frame from −1 to 1 in X and Y, seen along −Z.

mod alpha;
mod baked_light;
mod counts;
mod devices;
mod hooks;
mod levels;
mod lighting;
mod maps;
mod motion;
mod overlays;
mod pipelines;
mod probe;
mod refinement;
mod reflections;
mod shadows;
mod surfaces;
mod translation;
mod views;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, LazyLock};

use bevy::prelude::*;

use super::*;
use crate::assets::AssetCache;
use crate::formats::{Disk, Progress};
use crate::material::pipeline::inspection::View;
use crate::material::pipeline::shaders;
use crate::resolve::ResolvedScene;
use crate::scene::Scene;
use crate::texture::color::{to_byte, to_srgb};

const SIDE: u32 = 64;
const FRONT: &str = "camera: (position: (0, 0, 5), target: (0, 0, 0), lens: Orthographic(height: 2)),";
const GLOWING: &str = "emissive: (1, 1, 1), ambient: (0, 0, 0), diffuse: (0, 0, 0), specular: (0, 0, 0),";
const MATTE: &str = "ambient: (0, 0, 0), diffuse: (1, 1, 1), specular: (0, 0, 0),";

/// Runs on the one renderer that all tests share, which also shows that no request leaves anything behind for the next.
fn with_renderer<T: Send + 'static>(work: impl FnOnce(&mut Renderer) -> T + Send + 'static) -> T {
    type Work = Box<dyn FnOnce(&mut Option<Renderer>) + Send>;
    static QUEUE: LazyLock<Sender<Work>> = LazyLock::new(|| {
        let (sender, queue) = channel::<Work>();
        let serve = move || {
            let mut renderer = None;
            queue.into_iter().for_each(|work| work(&mut renderer));
        };
        std::thread::Builder::new().stack_size(16 << 20).spawn(serve).unwrap();
        sender
    });
    let (sender, result) = channel();
    let run = move |shared: &mut Option<Renderer>| {
        let start = || Renderer::new(&Gpu::open(&GpuChoice { probes: true, ..default() }).unwrap(), None).unwrap();
        let outcome = catch_unwind(AssertUnwindSafe(|| work(shared.get_or_insert_with(start))));
        // After a panic the next test gets a new renderer, so only this one fails.
        shared.take_if(|_| outcome.is_err());
        sender.send(outcome).unwrap();
    };
    QUEUE.send(Box::new(run)).unwrap();
    result.recv().unwrap().unwrap_or_else(|panic| resume_unwind(panic))
}

fn request_of(scene: Scene) -> RenderRequest {
    let mut assets = AssetCache::default();
    assets.load(&scene, &Disk, &Progress::default());
    RenderRequest { resolved: ResolvedScene::new(scene, assets), size: UVec2::splat(SIDE), ..RenderRequest::default() }
}

fn request(fields: &str) -> RenderRequest {
    request_of(
        Scene::from_ron(format!("Scene(version: 1, {fields})").as_bytes())
            .unwrap_or_else(|error| panic!("{error} in {fields}")),
    )
}

fn draw(request: &RenderRequest) -> RenderedFrame {
    let request = request.clone();
    with_renderer(move |renderer| renderer.render(&request)).unwrap()
}

/// The wall with a material, more fields for its mesh, and more nodes. Its own Y is the world's Z, and its Z is −Y.
fn wall(material: &str, mesh: &str, nodes: &str) -> String {
    format!(
        "{FRONT} materials: {{\"m\": ({material})}}, nodes: [(transform: (rotation: (90, 0, 0)), mesh: (source: Plane(), material: \"m\", {mesh})), {nodes}],"
    )
}

/// Saves a texture for the length of a test, and gives its path.
fn saved(image: impl Into<image::DynamicImage>) -> (tempfile::TempPath, String) {
    let file = tempfile::Builder::new().suffix(".png").tempfile().unwrap().into_temp_path();
    image.into().save(&file).unwrap();
    let path = crate::io::open::whole_path(&file);
    (file, path)
}

/// A 16-bit texture whose texels are given by their coordinates, with v going up.
fn painted(side: u32, texel: impl Fn(Vec2) -> Vec3) -> (tempfile::TempPath, String) {
    let uv = |x: u32, y: u32| (vec2(x as f32, (side - 1 - y) as f32) + 0.5) / side as f32;
    saved(image::ImageBuffer::from_fn(side, side, |x, y| {
        image::Rgb(texel(uv(x, y)).to_array().map(|value| (value * 65535.0).round() as u16))
    }))
}

/// A colour texture that reads as (u, v, 0).
fn ramp() -> (tempfile::TempPath, String) {
    painted(256, |uv| uv.extend(0.0).map(to_srgb))
}

/// Compares the bytes of each pixel for which `wanted` has an answer. It gets the pixel's centre in −1…1, Y up.
#[track_caller]
fn assert_bytes(image: &RenderedFrame, tolerance: u8, wanted: impl Fn(Vec2) -> Option<[u8; 3]>) {
    let mut compared = 0;
    for (x, y, pixel) in image.pixels.enumerate_pixels() {
        let at = ((vec2(x as f32, y as f32) + 0.5) / UVec2::from(image.pixels.dimensions()).as_vec2() * 2.0 - 1.0)
            * vec2(1.0, -1.0);
        let Some(wanted) = wanted(at) else { continue };
        assert!(
            (0..3).all(|channel| pixel[channel].abs_diff(wanted[channel]) <= tolerance),
            "at {at}: {:?} for {wanted:?}",
            pixel.0
        );
        compared += 1;
    }
    assert!(compared > 50, "only {compared} pixels were compared");
}

/// As `assert_bytes`, for linear colours.
#[track_caller]
fn assert_colors(image: &RenderedFrame, tolerance: u8, wanted: impl Fn(Vec2) -> Option<Vec3>) {
    assert_bytes(image, tolerance, |at| {
        wanted(at).map(|color| color.to_array().map(|channel| to_byte(to_srgb(channel))))
    });
}

/// As `assert_bytes`, for the views that store values as they are.
#[track_caller]
fn assert_data(image: &RenderedFrame, tolerance: u8, wanted: impl Fn(Vec2) -> Option<Vec3>) {
    assert_bytes(image, tolerance, |at| wanted(at).map(|values| values.to_array().map(to_byte)));
}

/// The point of the unit sphere that is seen at a place, away from its rim.
fn on_ball(at: Vec2) -> Option<Vec3> {
    (at.length() < 0.9).then(|| at.extend((1.0 - at.length_squared()).sqrt()))
}

fn ball(material: &str, mesh: &str, nodes: &str) -> String {
    format!(
        "{FRONT} materials: {{\"m\": ({material})}}, nodes: [(mesh: (source: Sphere(radius: 1, sectors: 128, rings: 64), material: \"m\", {mesh})), {nodes}],"
    )
}
