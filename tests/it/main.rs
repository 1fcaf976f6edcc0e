//! Tests from outside: the program, its real window, and the library as a game uses it. They are one binary, as
//! each would have to link Bevy.

mod baking;
mod cli;
mod compatibility;
mod docs;
mod game;
mod gpu;
mod motion;
mod structure;
#[cfg(target_os = "linux")]
mod window;
mod writing;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use tempfile::TempDir;

/// The program, without a display.
fn program() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_phongsmith"));
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("RUST_LOG").env_remove("CARGO_MANIFEST_DIR");
    command
}

/// A folder for one test's files, in which the program runs.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    fn write_png(&self, name: &str, color: [u8; 3]) -> PathBuf {
        image::RgbImage::from_pixel(4, 4, image::Rgb(color)).save(self.write(name, "")).unwrap();
        self.path(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn call(&self, arguments: &str) -> Output {
        program().args(arguments.split(' ')).current_dir(self.0.path()).output().unwrap()
    }

    /// Runs a command that must succeed, and gives its standard output and error.
    fn run(&self, arguments: &str) -> (String, String) {
        let output = self.call(arguments);
        let [out, errors] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(output.status.success(), "{arguments}: {errors}");
        (out, errors)
    }

    fn json(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).0).unwrap()
    }

    /// Renders a file that must give no warning.
    fn render(&self, file: &str, options: &str) -> image::RgbImage {
        assert_eq!(self.run(&format!("render {file} -o out.png {options}")).1, "");
        image::open(self.path("out.png")).unwrap().into_rgb8()
    }

    fn copy_from(&self, folder: impl AsRef<Path>) -> &Self {
        for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
            if entry.path().is_file() {
                std::fs::copy(entry.path(), self.0.path().join(entry.file_name())).unwrap();
            }
        }
        self
    }
}

fn srgb_byte(linear: f32) -> u8 {
    let linear = linear.clamp(0.0, 1.0);
    (255.0 * if linear <= 0.0031308 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }).round() as u8
}

#[track_caller]
fn assert_near(got: [u8; 3], wanted: [u8; 3], tolerance: u8) {
    assert!((0..3).all(|channel| got[channel].abs_diff(wanted[channel]) <= tolerance), "{got:?} for {wanted:?}");
}

/// The share of pixels that differ by more than `tolerance`.
fn differing(a: &image::RgbImage, b: &image::RgbImage, tolerance: u8) -> f32 {
    assert_eq!(a.dimensions(), b.dimensions());
    a.pixels()
        .zip(b.pixels())
        .filter(|(a, b)| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > tolerance))
        .count() as f32
        / a.pixels().len() as f32
}

/// A square from −1 to 1 that faces +Z, with the material `paint` of `quad.mtl`.
const QUAD: &str = "mtllib quad.mtl\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl paint\nf 1/1 2/2 3/3 4/4\n";
const FRONT: &str = "camera: (position: (0, 0, 5), target: (0, 0, 0), lens: Orthographic(height: 2))";

/// A closed room from −1 to 1 with more nodes. Its walls glow with 0.2 and return half, so all light in it is 0.4.
fn glowing_room(nodes: &str) -> String {
    let wall = |turn: &str| {
        let plane = "(transform: (translation: (0, -1, 0)), mesh: (source: Plane(), material: \"m\"))";
        format!("(transform: (rotation: ({turn})), children: [{plane}]),")
    };
    let walls = ["0, 0, 0", "90, 0, 0", "180, 0, 0", "270, 0, 0", "0, 0, 90", "0, 0, 270"].map(wall).concat();
    format!(
        "Scene(version: 1, camera: (position: (0, 0, 0.9)), ambient: (0, 0, 0), nodes: [{walls} {nodes}],
            materials: {{\"m\": (emissive: (0.2, 0.2, 0.2), ambient: (0.5, 0.5, 0.5), diffuse: (0.5, 0.5, 0.5))}})"
    )
}
