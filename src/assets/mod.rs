//! Loads and caches what a scene refers to: models, prefabs, textures and skies, and the mesh data made from them.

mod cache;
mod mesh_data;
mod meshes;
pub(crate) mod prefab;
#[cfg(test)]
mod tests;
mod textures;
mod uv_edits;

pub(crate) use cache::{AssetCache, TextureKey};
pub(crate) use mesh_data::{MeshData, Submesh};
pub(crate) use textures::alpha_use;
