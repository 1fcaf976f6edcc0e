//! Loads and caches what a scene refers to: models, prefabs, textures, shaders and skies, and the mesh data made from them.

mod cache;
mod mesh_data;
mod meshes;
pub(crate) mod prefab;
mod shaders;
#[cfg(test)]
mod tests;
mod textures;
mod uv_edits;

pub(crate) use cache::{AssetCache, Loaded, TextureKey};
pub(crate) use mesh_data::{MeshData, Submesh, fnv};
pub(crate) use shaders::{ShaderFile, Shaders};
pub(crate) use textures::alpha_use;
