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
mod system;

pub mod scene;

mod geometry;

mod texture;

mod shader;

mod formats;

mod assets;

mod resolve;

mod io;

#[cfg(feature = "editor-core")]
mod bake;

#[cfg(feature = "editor-core")]
mod export;

#[cfg(feature = "editor-core")]
mod preview;

mod material;

mod sync;

#[cfg(feature = "editor-core")]
mod renderer;

#[cfg(feature = "inspector")]
mod inspector;

mod game;

#[cfg(feature = "editor-core")]
mod workspace;

#[cfg(feature = "editor-core")]
mod editor;

#[cfg(feature = "editor")]
mod cli;

#[cfg(feature = "inspector")]
pub use game::PhongInspectorPlugin;
pub use game::{
    PhongNodes, PhongScene, PhongSceneLook, PhongSceneReady, PhongSceneRoot, PhongsmithPlugin, component_types,
};
pub use material::{
    ConvertToPhong, MapSampler, MapSettings, PhongMaterial, PhongPlugin, PhongShader, PhongSky, PhongSkyLight,
    ShaderValue, SlotSettings, SolidTexture, TextbookFalloff, UnknownParameter, split_triangles,
};
#[cfg(feature = "animation")]
pub use sync::PhongClips;

/// The `phongsmith` program's entry point. It is not part of the library's interface.
#[cfg(feature = "editor")]
#[doc(hidden)]
pub fn run_program() -> std::process::ExitCode {
    cli::run()
}

/// The page's entry point. It is not part of the library's interface.
#[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
#[doc(hidden)]
pub fn run_in_browser() {
    editor::browser::run();
}

/// Times one row of `scripts/bench`, in milliseconds. It is not part of the library's interface.
#[cfg(feature = "editor")]
#[doc(hidden)]
pub fn measure_for_benchmark(row: &str, file: &std::path::Path) -> Result<f64, String> {
    let time = match row {
        "uv-click" | "uv-drag" => editor::benchmarks::measure(file, row == "uv-drag"),
        "assets" => editor::benchmarks::measure_assets(file),
        _ => workspace::benchmarks::measure(row, file),
    };
    time.map_err(|error| error.to_string())
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/games.md")]
#[doc = include_str!("../docs/shaders.md")]
#[doc = include_str!("../docs/animation.md")]
struct ManualSamples;
