//! The largest inputs that are accepted. `docs/files.md` states the same figures.

pub(crate) const FILE_BYTES: u64 = 2 << 30;
/// Triangles of one object after subdivision.
pub(crate) const MESH_TRIANGLES: u64 = 32_000_000;
/// Triangles of a scene after subdivision and instancing.
pub(crate) const SCENE_TRIANGLES: u64 = 500_000_000;
pub(crate) const SUBDIVISIONS: u32 = 11;
pub(crate) const IMAGE_PIXELS: u64 = 1 << 28;
/// The longest side of a texture on desktop GPUs. Longer textures are scaled down.
pub(crate) const TEXTURE_SIDE: u32 = 16_384;
pub(crate) const NODE_DEPTH: usize = 128;
/// Nodes that the instances of a model, or those of a scene, may add up to.
pub(crate) const MODEL_NODES: usize = 1_000_000;
pub(crate) const ARCHIVE_FILES: usize = 10_000;
pub(crate) const ARCHIVE_BYTES: u64 = 4 << 30;
/// The most times its size that an archive may unpack to, once that is more than `SMALL_ARCHIVE_BYTES`.
pub(crate) const ARCHIVE_RATIO: u64 = 100;
pub(crate) const SMALL_ARCHIVE_BYTES: u64 = 128 << 20;
/// The most lights that are not sorted into the light grid.
pub(crate) const LIGHTS: usize = 128;
pub(crate) const SHADOW_LIGHTS: usize = 8;
/// The most reflections in one view that get a texture of their own. Those in one plane count once.
pub(crate) const SCENE_REFLECTIONS: usize = 16;
pub(crate) const REFLECTION_PLANES: usize = 8;
/// The scenes and models that one scene may have instances of, nested ones included.
pub(crate) const SOURCES: usize = 10_000;
pub(crate) const SHADER_BYTES: usize = 64 << 10;
pub(crate) const SHADER_PARAMETERS: usize = 32;
/// The maps that a shader may declare. It can read the material's too.
pub(crate) const SHADER_MAPS: usize = 4;
/// The times on a scene's clock.
pub(crate) const SECONDS: std::ops::RangeInclusive<f32> = -1e6..=1e6;
