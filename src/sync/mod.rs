//! Keeps Bevy entities and assets in step with a resolved scene, in the editor and in a game alike.

mod baked_light;
#[cfg(feature = "bloom")]
mod bloom;
pub(crate) mod camera;
mod changes;
#[cfg(feature = "animation")]
mod clips;
mod decals;
mod gpu_assets;
#[cfg(feature = "editor-core")]
mod headless;
pub(crate) mod images;
mod light;
pub(crate) mod lightmaps;
mod materials;
mod mesh_components;
mod node_entities;
#[cfg(feature = "animation")]
mod players;
mod rigs;
mod scene;
mod skins;
#[cfg(test)]
pub(crate) mod tests;
mod update;

#[cfg(feature = "animation")]
pub use clips::PhongClips;
pub(crate) use gpu_assets::GpuAssets;
#[cfg(feature = "editor-core")]
pub(crate) use headless::HeadlessSync;
pub(crate) use materials::phong_material;
pub(crate) use scene::SceneSync;
pub(crate) use update::{Ownership, SyncOptions};
