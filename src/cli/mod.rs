//! The command line.

mod allocator;
mod commands;
mod report;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use allocator::Workload;
use clap::{Args, CommandFactory, Parser, Subcommand, ValueHint};
use glam::UVec2;

use crate::formats::is_containing_panics;
use crate::renderer::View;
use crate::scene::paths;

const AFTER_HELP: &str = "\
FILE is a scene (.ron) or a model (.obj, .gltf, .glb, .stl, .ply, .fbx).

Examples:
  phongsmith                                   open the editor on the showcase scene
  phongsmith teapot.obj                        open it on a model
  phongsmith render room.scene.ron -o room.png
  phongsmith convert room.scene.ron -o room.glb

Exit status: 0 on success, also with warnings; 1 when FILE cannot be used; 2 for a wrong call.";

/// A scene editor with a textbook Phong material.
#[derive(Parser)]
#[command(name = "phongsmith", version, after_help = AFTER_HELP, args_conflicts_with_subcommands = true)]
struct Arguments {
    /// The scene or model to edit; without it, the showcase scene
    #[arg(value_hint = ValueHint::FilePath)]
    file: Option<PathBuf>,
    /// Keep the labels and places of the window's widgets in this file, for tests that drive it
    #[arg(long, hide = true)]
    widget_map: Option<PathBuf>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Args)]
struct Input {
    /// A scene or a model
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
}

#[derive(Subcommand)]
enum Command {
    /// Draw a picture; needs no display
    Render(Render),
    /// Count triangles and pictures, and list what is wrong; needs no GPU
    Info {
        #[command(flatten)]
        input: Input,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Save as a scene, or export as a model; needs no GPU
    Convert {
        #[command(flatten)]
        input: Input,
        /// The file to write: .ron, .glb or .obj
        #[arg(short, long, value_name = "OUT", value_parser = ending_in(&["ron", "glb", "obj"]))]
        output: PathBuf,
    },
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
        /// The picture's size
        #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = pair('x', 1))]
        size: UVec2,
        /// Print one JSON object
        #[arg(long)]
        json: bool,
    },
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
struct Render {
    #[command(flatten)]
    input: Input,
    /// The picture to write
    #[arg(short, long, value_name = "OUT.png", value_parser = ending_in(&["png"]))]
    output: PathBuf,
    /// The picture's size
    #[arg(long, value_name = "WxH", default_value = "1280x720", value_parser = pair('x', 1))]
    size: UVec2,
    /// Samples in each pixel
    #[arg(long, default_value = "4", value_parser = ["1", "4"])]
    samples: String,
    /// What to show
    #[arg(long, value_name = "NAME", default_value = "shaded")]
    view: View,
    /// Draw N more frames and print their median time
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    time: Option<u32>,
}

fn pair(separator: char, least: u32) -> impl Fn(&str) -> Result<UVec2, String> + Clone {
    move |text| {
        let number = |word: &str| word.trim().parse().ok().filter(|number| (least..=16_384).contains(number));
        let numbers =
            text.to_lowercase().split_once(separator).and_then(|(x, y)| Some(UVec2::new(number(x)?, number(y)?)));
        numbers
            .ok_or_else(|| format!("expected two whole numbers from {least} to 16384 with `{separator}` between them"))
    }
}

fn ending_in(extensions: &'static [&'static str]) -> impl Fn(&str) -> Result<PathBuf, String> + Clone {
    move |path| {
        extensions
            .contains(&paths::extension(path).as_str())
            .then(|| path.into())
            .ok_or_else(|| format!("the name must end in .{}", extensions.join(" or .")))
    }
}

/// Prints to standard output. A reader that has gone away, as `head` does, is no error.
fn print(text: &str) -> Result<(), String> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(format!("standard output: {error}")),
        _ => Ok(()),
    }
}

fn dispatch(arguments: Arguments) -> Result<(), String> {
    allocator::tune(if arguments.command.is_some() { Workload::Command } else { Workload::Editor });
    match arguments.command {
        None => crate::editor::run(arguments.file, arguments.widget_map),
        Some(Command::Render(options)) => commands::render(&options),
        Some(Command::Info { input, json }) => commands::info(&input.file, json),
        Some(Command::Convert { input, output }) => commands::convert(&input.file, &output),
        Some(Command::Collect { input, output }) => commands::collect(&input.file, &output),
        Some(Command::Probe { pixel, size, .. }) if pixel.cmpge(size).any() => {
            let message = format!("the pixel {},{} is outside a picture of {}x{}", pixel.x, pixel.y, size.x, size.y);
            Arguments::command().error(clap::error::ErrorKind::ValueValidation, message).exit()
        }
        Some(Command::Probe { input, pixel, size, json }) => commands::probe(&input.file, pixel, size, json),
        Some(Command::Completions { shell }) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "phongsmith", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
    }
}

pub(crate) fn run() -> ExitCode {
    let default_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !is_containing_panics() {
            default_hook(panic);
        }
    }));
    match dispatch(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}
