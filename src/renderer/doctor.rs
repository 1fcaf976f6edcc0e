//! What the GPU is, and whether it draws a known image right.

use std::fmt;

use glam::{UVec2, Vec2, Vec3};
use image::RgbaImage;

use super::choice::backend_name;
use super::error::RenderError;
use super::gpu::Gpu;
use super::request::{RenderRequest, SceneSlot};
use crate::assets::AssetCache;
use crate::formats::Progress;
use crate::io::platform::files;
use crate::resolve::ResolvedScene;
use crate::scene::Scene;
use crate::texture::color::linear_to_byte;

const SIDE: u32 = 96;
/// The largest allowed error, in steps of 255.
const TOLERANCE: u8 = 4;

/// A checked wall from −1 to 1, seen straight on, under a directional light 45° to the right. A card outside the image
/// shadows the wall's top left quarter, and a ball with a highlight floats at the bottom left, where it casts none.
const KNOWN_SCENE: &str = r#"Scene(version: 1, ambient: (0.1, 0.1, 0.1), shadows: (size: 512),
    camera: (position: (0, 0, 5), target: (0, 0, 0), lens: Orthographic(height: 2)),
    materials: {
        "wall": (ambient: (1, 1, 1), diffuse: (1, 1, 1), specular: (0, 0, 0),
            diffuse_map: (source: Checker(cells: 2, low: (0.8, 0.2, 0.2), high: (0.2, 0.6, 0.9)))),
        "ball": (ambient: (0, 0, 0), diffuse: (0.2, 0.6, 0.2), specular: (0.3, 0.3, 0.3), shininess: 6),
    },
    nodes: [
        (transform: (rotation: (90, 0, 0)), mesh: (source: Plane(), material: "wall")),
        (transform: (translation: (2.5, 0.5, 3), rotation: (90, 0, 0)), mesh: (source: Plane(size: (1, 1)))),
        (transform: (translation: (-0.5, -0.5, 1)), mesh: (material: "ball", cast_shadows: false,
            source: Sphere(radius: 0.4, sectors: 96, rings: 48))),
        (transform: (rotation: (0, 45, 0)), light: (shadows: true)),
    ])"#;

/// The shading formula at a point of the image; none near an edge.
fn known_color(at: Vec2) -> Option<Vec3> {
    let to_light = Vec3::new(1.0, 0.0, 1.0).normalize();
    let on_ball = (at + 0.5) / 0.4;
    if on_ball.length() < 0.8 {
        let normal = on_ball.extend((1.0 - on_ball.length_squared()).sqrt());
        let n_dot_l = normal.dot(to_light);
        let highlight = (-to_light).reflect(normal).z.max(0.0).powi(6);
        return (n_dot_l > 0.2).then(|| Vec3::new(0.2, 0.6, 0.2) * n_dot_l + 0.3 * highlight);
    }
    if on_ball.length() < 1.1 || at.abs().min_element() < 0.1 || at.abs().max_element() > 0.9 {
        return None;
    }
    let texel = if at.x * at.y > 0.0 { Vec3::new(0.8, 0.2, 0.2) } else { Vec3::new(0.2, 0.6, 0.9) };
    let is_shadowed = at.x < 0.0 && at.y > 0.0;
    Some(texel * (0.1 + if is_shadowed { 0.0 } else { to_light.z }))
}

pub(crate) fn test_request() -> RenderRequest {
    let scene = Scene::from_ron(KNOWN_SCENE.as_bytes()).unwrap_or_default();
    let mut assets = AssetCache::default();
    assets.load(&scene, files(), &Progress::default());
    RenderRequest {
        resolved: ResolvedScene::new(scene, assets),
        slot: SceneSlot::Thumbnail,
        size: UVec2::splat(SIDE),
        multisampled: true,
        ..RenderRequest::default()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Verdict {
    Right,
    Wrong { wrong: usize, compared: usize, largest_error: u8 },
    Failed(RenderError),
}

impl Verdict {
    /// Judges the image of [`test_request`].
    pub(crate) fn of(image: &RgbaImage) -> Self {
        let mut errors = Vec::new();
        for (x, y, pixel) in image.enumerate_pixels() {
            let at = ((UVec2::new(x, y).as_vec2() + 0.5) / SIDE as f32 * 2.0 - 1.0) * Vec2::new(1.0, -1.0);
            if let Some(color) = known_color(at) {
                errors.extend((0..3).map(|channel| pixel[channel].abs_diff(linear_to_byte(color[channel]))).max());
            }
        }
        match errors.iter().filter(|error| **error > TOLERANCE).count() {
            0 if !errors.is_empty() => Self::Right,
            wrong => {
                Self::Wrong { wrong, compared: errors.len(), largest_error: errors.into_iter().max().unwrap_or(0) }
            }
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Right => f.write_str("right"),
            Self::Wrong { wrong, compared, largest_error } => {
                write!(f, "wrong in {wrong} of {compared} pixels, by up to {largest_error} of 255")
            }
            Self::Failed(error) => write!(f, "not drawn: {error}"),
        }
    }
}

/// Names and values, for `doctor` and the About box. The limits are those in use.
pub(crate) fn facts(gpu: &Gpu) -> Vec<(&'static str, String)> {
    let info = gpu.info();
    let limits = gpu.device().limits();
    let kind = match info.device_type {
        wgpu::DeviceType::DiscreteGpu => "discrete GPU",
        wgpu::DeviceType::IntegratedGpu => "integrated GPU",
        wgpu::DeviceType::VirtualGpu => "virtual GPU",
        wgpu::DeviceType::Cpu => "software, on the CPU",
        wgpu::DeviceType::Other => "unknown",
    };
    let features: Vec<String> =
        gpu.device().features().iter_names().map(|(name, _)| name.to_lowercase().replace('_', "-")).collect();
    let adapters: Vec<String> = gpu.adapters().iter().zip(1..).map(|(name, n)| format!("{n}: {name}")).collect();
    vec![
        ("Phongsmith", env!("CARGO_PKG_VERSION").to_owned()),
        ("System", format!("{} {}", std::env::consts::OS, std::env::consts::ARCH).trim().to_owned()),
        ("Adapter", info.name.clone()),
        ("Kind", kind.to_owned()),
        ("Driver", format!("{} {}", info.driver, info.driver_info).trim().to_owned()),
        ("Back end", backend_name(info.backend).to_owned()),
        ("Texture side", format!("{} texels", limits.max_texture_dimension_2d)),
        ("Buffer size", format!("{} MiB", limits.max_buffer_size >> 20)),
        ("Textures in a stage", limits.max_sampled_textures_per_shader_stage.to_string()),
        ("Samplers in a stage", limits.max_samplers_per_shader_stage.to_string()),
        ("Interpolants", limits.max_inter_stage_shader_variables.to_string()),
        ("Features", if features.is_empty() { "none".to_owned() } else { features.join(", ") }),
        ("All adapters", adapters.join("; ")),
    ]
}

pub(crate) fn report(facts: &[(&str, String)], verdict: &impl fmt::Display) -> String {
    let lines: String = facts.iter().map(|(name, value)| format!("{name}: {value}\n")).collect();
    format!("{lines}Test image: {verdict}")
}
