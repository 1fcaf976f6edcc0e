//! What can be typed.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueHint};
use glam::{UVec2, Vec3};

use crate::bake::unwrapping::Atlas;
use crate::bake::{DEFAULT_TRIANGLES, LightQuality, MapKind};
use crate::material::pipeline::inspection::View;
use crate::renderer::{Backend, Ceilings, GpuChoice, image_export};
use crate::scene::{limits, paths};

const CONVERTED: [&str; 3] = ["ron", "glb", "obj"];
const AFTER_HELP: &str = "\
FILE is a scene (.ron) or a model (.obj, .gltf, .glb, .fbx, .dae, .3mf, .stl, .ply, .off).

Examples:
  phongsmith                                   open the editor on the showcase scene
  phongsmith teapot.obj                        open it on a model
  phongsmith render room.scene.ron -o room.png
  phongsmith convert room.scene.ron -o room.glb
  phongsmith game-ready scan.ply -o light.glb

Exit status: 0 on success, also with warnings; 1 when FILE or the GPU cannot be used; 2 for a wrong call.";

/// A scene editor with a textbook Phong material.
#[derive(Parser)]
#[command(name = "phongsmith", version, after_help = AFTER_HELP, args_override_self = true)]
pub(super) struct Arguments {
    /// The scene or model to edit; without it, the showcase scene
    #[arg(value_hint = ValueHint::FilePath)]
    pub(super) file: Option<PathBuf>,
    /// Keep the labels and places of the window's widgets in this file, for tests that drive it
    #[arg(long, hide = true)]
    pub(super) widget_map: Option<PathBuf>,
    /// Lose the GPU once this file exists, for tests
    #[arg(long, hide = true)]
    pub(super) lose_gpu_on: Option<PathBuf>,
    /// Take over the unsaved work of the process with this number
    #[arg(long, hide = true)]
    pub(super) resume: Option<u32>,
    /// The scene that it had open
    #[arg(long, hide = true)]
    pub(super) resume_file: Option<PathBuf>,
    /// A shader that may have lost the GPU
    #[arg(long, hide = true)]
    pub(super) resume_without: Vec<String>,
    /// Use the adapter with this number, as the best one cannot draw to the display
    #[arg(long, hide = true)]
    pub(super) present_on: Option<usize>,
    /// Read an FBX file from standard input, to see whether that crashes
    #[arg(long, hide = true)]
    pub(super) try_fbx: bool,
    #[command(flatten)]
    pub(super) gpu: GpuOptions,
    #[command(subcommand)]
    pub(super) command: Option<Command>,
}

#[derive(Args)]
pub(super) struct Input {
    /// A scene or a model
    #[arg(value_hint = ValueHint::FilePath)]
    pub(super) file: PathBuf,
}

#[derive(Args)]
pub(super) struct Moment {
    /// The time on the scene's clock
    #[arg(long, value_name = "SECONDS", default_value = "0", allow_hyphen_values = true, value_parser = seconds)]
    pub(super) at: f32,
}

#[derive(Args)]
pub(super) struct GpuOptions {
    /// The graphics interface to draw with; without it, the best that there is
    #[arg(long, global = true, display_order = 100, ignore_case = true)]
    backend: Option<Backend>,
    /// The GPU to draw with: its number in the list that `doctor` prints, or a part of its name
    #[arg(long, global = true, display_order = 101, value_name = "NAME")]
    adapter: Option<String>,
    /// These stand in for a smaller GPU in tests
    #[arg(long, global = true, hide = true)]
    most_textures: Option<u32>,
    #[arg(long, global = true, hide = true)]
    most_samplers: Option<u32>,
    #[arg(long, global = true, hide = true)]
    most_interpolants: Option<u32>,
}

impl GpuOptions {
    pub(super) fn choice(self) -> GpuChoice {
        let ceilings = Ceilings {
            textures: self.most_textures,
            samplers: self.most_samplers,
            interpolants: self.most_interpolants,
        };
        let cache_folder = dirs::cache_dir().map(|folder| folder.join("phongsmith"));
        GpuChoice { backend: self.backend, adapter: self.adapter, ceilings, probes: false, cache_folder }
    }
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Draw an image; needs no display
    Render(Render),
    /// Count triangles and images, and list what is wrong; needs no GPU
    Info {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        moment: Moment,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Save as a scene, or export as a model; needs no GPU
    Convert {
        #[command(flatten)]
        input: Input,
        /// The file to write: .ron, .glb or .obj
        #[arg(short, long, value_name = "OUT", value_parser = ending_in(&CONVERTED))]
        output: PathBuf,
        /// The side of the images into which what the format cannot hold is baked
        #[arg(long, value_name = "N", default_value_t = Atlas::default().size, value_parser = side())]
        size: u32,
        /// Bake nothing, and list what the format cannot hold
        #[arg(long, conflicts_with = "size")]
        no_bake: bool,
        #[command(flatten)]
        moment: Moment,
    },
    /// Give meshes a new UV layout; needs no GPU
    Unwrap(Unwrap),
    /// Bake a map in one object's UVs; needs no GPU
    Bake(Bake),
    /// Bake the scene's light into lightmaps and probes; needs no GPU
    BakeLight(BakeLight),
    /// Simplify and unwrap meshes, and bake what they lose into maps; needs no GPU
    GameReady(GameReady),
    /// Copy a scene and all that it uses into one portable folder
    Collect {
        #[command(flatten)]
        input: Input,
        /// A new or empty folder
        #[arg(short, long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
        output: PathBuf,
    },
    /// Explain one pixel with the shader's own numbers
    Probe {
        #[command(flatten)]
        input: Input,
        /// The pixel; 0,0 is the top left
        #[arg(long, value_name = "X,Y", value_parser = pair(',', 0))]
        pixel: UVec2,
        /// The image's size
        #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = pair('x', 1))]
        size: UVec2,
        #[command(flatten)]
        moment: Moment,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Say where and by how much two images differ; needs no GPU
    Compare(Compare),
    /// Name the GPU and its driver, and check that it draws a known image right
    Doctor,
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(super) struct Render {
    #[command(flatten)]
    pub(super) input: Input,
    /// The image to write: .png, or for one animated file .apng or .gif
    #[arg(short, long, value_name = "OUT.png", value_parser = ending_in(&image_export::ENDINGS))]
    pub(super) output: PathBuf,
    /// The image's size
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = pair('x', 1))]
    pub(super) size: UVec2,
    /// Samples in each pixel
    #[arg(long, default_value = "4", value_parser = ["1", "4"])]
    pub(super) samples: String,
    /// What to show
    #[arg(long, value_name = "NAME", default_value = "shaded")]
    pub(super) view: View,
    /// Give the background an alpha of 0
    #[arg(long)]
    pub(super) transparent: bool,
    /// Put the eye here
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point)]
    pub(super) camera: Option<Vec3>,
    /// Look at this point
    #[arg(long, value_name = "X,Y,Z", allow_hyphen_values = true, value_parser = point)]
    pub(super) target: Option<Vec3>,
    /// Use a perspective lens with this vertical angle
    #[arg(long, value_name = "DEGREES", value_parser = angle)]
    pub(super) fov: Option<f32>,
    /// Draw it N times as wide and high, and shrink it
    #[arg(long, value_name = "N", default_value = "1", value_parser = clap::value_parser!(u32).range(1..=i64::from(image_export::MAX_SCALE)))]
    pub(super) scale: u32,
    /// Draw N views around the target, as OUT_0001.png and so on, or as one animated file
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(image_export::MAX_VIEWS)))]
    pub(super) turntable: Option<u32>,
    #[command(flatten)]
    pub(super) moment: Moment,
    /// Draw N frames of the scene's motion, as OUT_0001.png and so on, or as one animated file
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(image_export::MAX_VIEWS)))]
    pub(super) frames: Option<u32>,
    /// How many of those there are in a second
    #[arg(long, value_name = "F", requires = "frames", default_value_t = image_export::DEFAULT_FPS, value_parser = frame_rate)]
    pub(super) fps: f32,
    /// Draw N more frames and print their median time
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) time: Option<u32>,
}

#[derive(Args)]
pub(super) struct AtlasOptions {
    /// The side of the image, in texels
    #[arg(long, value_name = "N", default_value_t = Atlas::default().size, value_parser = side())]
    size: u32,
    /// Texels between charts, and by which a baked chart is grown
    #[arg(long, value_name = "N", default_value_t = Atlas::default().padding, value_parser = clap::value_parser!(u32).range(0..=i64::from(Atlas::MAX_PADDING)))]
    padding: u32,
}

impl AtlasOptions {
    pub(super) fn atlas(&self) -> Atlas {
        Atlas { size: self.size, padding: self.padding }
    }
}

/// What the commands that change meshes have in common.
#[derive(Args)]
pub(super) struct Rework {
    #[command(flatten)]
    pub(super) input: Input,
    /// The file to write: .ron, .glb or .obj
    #[arg(short, long, value_name = "OUT", value_parser = ending_in(&CONVERTED))]
    pub(super) output: PathBuf,
    /// Only this node and what is below it; without it, every visible mesh
    #[arg(long, value_name = "NAME")]
    pub(super) node: Option<String>,
    #[command(flatten)]
    pub(super) atlas: AtlasOptions,
}

#[derive(Args)]
pub(super) struct Unwrap {
    #[command(flatten)]
    pub(super) rework: Rework,
    /// Give each mesh the whole square; without it, they share one
    #[arg(long)]
    pub(super) separately: bool,
}

#[derive(Args)]
pub(super) struct GameReady {
    #[command(flatten)]
    pub(super) rework: Rework,
    /// How many triangles the meshes keep together
    #[arg(long, value_name = "N", default_value_t = DEFAULT_TRIANGLES, value_parser = clap::value_parser!(u32).range(1..))]
    pub(super) triangles: u32,
}

#[derive(Args)]
pub(super) struct Bake {
    #[command(flatten)]
    pub(super) input: Input,
    /// What to bake
    #[arg(long, value_name = "KIND")]
    pub(super) map: MapKind,
    /// The image to write: .png, or to keep values above 1 .exr or .hdr
    #[arg(short, long, value_name = "OUT.png", value_parser = ending_in(&["png", "exr", "hdr"]))]
    pub(super) output: PathBuf,
    /// The object; without it, the file's only mesh
    #[arg(long, value_name = "NAME")]
    pub(super) node: Option<String>,
    #[command(flatten)]
    pub(super) atlas: AtlasOptions,
    /// The detailed model or scene to bake from, or the name of a node in FILE
    #[arg(long, value_name = "HIGH", value_hint = ValueHint::FilePath)]
    pub(super) from: Option<PathBuf>,
    /// How far rays go; without it, that is chosen from the meshes
    #[arg(long, value_name = "D", value_parser = length)]
    pub(super) distance: Option<f32>,
}

#[derive(Args)]
pub(super) struct BakeLight {
    #[command(flatten)]
    pub(super) input: Input,
    /// The scene to write, which may be FILE. Its baked light goes into a folder beside it
    #[arg(short, long, value_name = "OUT.scene.ron", value_parser = ending_in(&["ron"]))]
    pub(super) output: PathBuf,
    /// The side of a texel, in the scene's units; without it, that is chosen from the scene's size
    #[arg(long, value_name = "SIZE", value_parser = length)]
    pub(super) texel: Option<f32>,
    /// How much time to spend
    #[arg(long, default_value = "normal")]
    pub(super) quality: LightQuality,
}

#[derive(Args)]
pub(super) struct Compare {
    /// An image
    #[arg(value_name = "A.png", value_hint = ValueHint::FilePath)]
    pub(super) first: PathBuf,
    /// Another of the same size
    #[arg(value_name = "B.png", value_hint = ValueHint::FilePath)]
    pub(super) second: PathBuf,
    /// Write an image of the differences, from red for slight ones to white
    #[arg(short, long, value_name = "DIFF.png", value_parser = ending_in(&["png"]))]
    pub(super) output: Option<PathBuf>,
    /// Count a pixel only if a channel differs by more than this, of 255
    #[arg(long, value_name = "N", default_value = "0")]
    pub(super) tolerance: u8,
    /// Print one JSON object
    #[arg(long)]
    pub(super) json: bool,
}

#[derive(Debug, thiserror::Error)]
enum BadValue {
    #[error("expected two whole numbers from {least} to 16384 with `{separator}` between them")]
    Pair { separator: char, least: u32 },
    #[error("the name must end in .{}", .0.join(" or ."))]
    Ending(&'static [&'static str]),
    #[error("expected three numbers with commas between them")]
    Point,
    #[error("expected an angle from 0.01 to 179")]
    Angle,
    #[error("expected a length from 1e-20 to 1e20")]
    Length,
    #[error("expected seconds from -1000000 to 1000000")]
    Seconds,
    #[error("expected a frame rate from 0.1 to 240")]
    FrameRate,
}

fn seconds(text: &str) -> Result<f32, BadValue> {
    text.trim().parse().ok().filter(|seconds| limits::SECONDS.contains(seconds)).ok_or(BadValue::Seconds)
}

fn frame_rate(text: &str) -> Result<f32, BadValue> {
    text.trim().parse().ok().filter(|rate| image_export::FRAME_RATES.contains(rate)).ok_or(BadValue::FrameRate)
}

fn side() -> clap::builder::RangedI64ValueParser<u32> {
    clap::value_parser!(u32).range(i64::from(*Atlas::SIZES.start())..=i64::from(*Atlas::SIZES.end()))
}

fn length(text: &str) -> Result<f32, BadValue> {
    text.trim().parse().ok().filter(|length| (1e-20..=1e20).contains(length)).ok_or(BadValue::Length)
}

fn point(text: &str) -> Result<Vec3, BadValue> {
    let numbers: Option<Vec<f32>> = text.split(',').map(|word| word.trim().parse().ok()).collect();
    let point = numbers.and_then(|numbers| <[f32; 3]>::try_from(numbers).ok()).map(Vec3::from);
    point.filter(|point| point.is_finite()).ok_or(BadValue::Point)
}

fn angle(text: &str) -> Result<f32, BadValue> {
    text.trim().parse().ok().filter(|degrees| (0.01..=179.0).contains(degrees)).ok_or(BadValue::Angle)
}

fn pair(separator: char, least: u32) -> impl Fn(&str) -> Result<UVec2, BadValue> + Clone {
    move |text| {
        let number =
            |word: &str| word.trim().parse().ok().filter(|number| (least..=image_export::MAX_SIDE).contains(number));
        let numbers =
            text.to_lowercase().split_once(separator).and_then(|(x, y)| Some(UVec2::new(number(x)?, number(y)?)));
        numbers.ok_or(BadValue::Pair { separator, least })
    }
}

fn ending_in(extensions: &'static [&'static str]) -> impl Fn(&str) -> Result<PathBuf, BadValue> + Clone {
    move |path| {
        extensions.contains(&paths::extension(path).as_str()).then(|| path.into()).ok_or(BadValue::Ending(extensions))
    }
}
