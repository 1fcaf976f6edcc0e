//! A textbook Phong material for Bevy, and the scenes that the Phongsmith editor saves.
//!
//! ```no_run
//! use bevy::prelude::*;
//! use phongsmith::{PhongSceneLook, PhongSceneRoot, PhongsmithPlugin};
//!
//! fn setup(mut commands: Commands, assets: Res<AssetServer>) {
//!     commands.spawn(PhongSceneRoot(assets.load("room.scene.ron")));
//!     commands.spawn(PhongSceneLook(assets.load("room.scene.ron")));
//! }
//!
//! App::new().add_plugins((DefaultPlugins, PhongsmithPlugin)).add_systems(Startup, setup).run();
//! ```
//!
//! A game depends on this crate with `default-features = false` and the features of the formats that it loads,
//! such as `obj` and `gltf`, or `all-formats`. [`PhongMaterial`] also works alone, with [`PhongPlugin`].

// Much of the lower layers serves only the editor. The full build still reports what nothing uses.
#![cfg_attr(not(feature = "editor"), allow(dead_code, unused, reason = "used by the editor or by a model format"))]

// Each module uses only those above it.
pub mod scene;

mod geometry;

mod texture;

mod formats;

mod library;

mod material;

mod stage;

#[cfg(feature = "editor")]
mod renderer;

#[cfg(feature = "inspector")]
mod inspector;

#[cfg(feature = "inspector")]
mod overlay;

#[cfg(feature = "editor")]
mod workspace;

#[cfg(feature = "editor")]
mod editor;

#[cfg(feature = "editor")]
mod cli;

pub use material::{
    ConvertToPhong, MapSampler, MapSettings, PhongMaterial, PhongPlugin, PhongSky, PhongSkyLight, SlotSettings,
    SolidTexture, TextbookFalloff, split_triangles,
};
#[cfg(feature = "inspector")]
pub use overlay::PhongInspectorPlugin;
pub use stage::{
    PhongNodes, PhongScene, PhongSceneLook, PhongSceneReady, PhongSceneRoot, PhongsmithPlugin, component_types,
};

/// The `phongsmith` program's entry point. It is not part of the library's interface.
#[cfg(feature = "editor")]
#[doc(hidden)]
pub fn run_program() -> std::process::ExitCode {
    cli::run()
}

/// Times one row of `scripts/bench`, in milliseconds. It is not part of the library's interface.
#[cfg(feature = "editor")]
#[doc(hidden)]
pub fn measure_for_benchmark(row: &str, file: &std::path::Path) -> Result<f64, String> {
    let time = match row {
        "uv-click" | "uv-drag" => editor::benchmarks::measure(file, row == "uv-drag"),
        _ => workspace::benchmarks::measure(row, file),
    };
    time.map_err(|error| error.to_string())
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/games.md")]
struct ManualSamples;
