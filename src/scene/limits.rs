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
/// The text of a link that carries a scene, and what that may unpack to.
pub(crate) const LINK_CHARACTERS: usize = 64_000;
pub(crate) const LINK_BYTES: u64 = 1 << 20;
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
pub(crate) const TRACK_KEYS: usize = 100_000;
/// The joints of one skin.
pub(crate) const JOINTS: usize = 4096;
/// The depth of a model's joints. It leaves room for the nodes around an instance.
pub(crate) const RIG_DEPTH: usize = NODE_DEPTH - 16;
pub(crate) const MORPH_TARGETS: usize = 256;
/// The numbers in all of a model's clips and morph targets.
pub(crate) const RIG_NUMBERS: u64 = 256_000_000;
/// The area of the static surfaces, in texels of their lightmaps.
pub(crate) const LIGHTMAP_TEXELS: u64 = 8_000_000;
/// The texels of all of a scene's lightmaps, with the gaps between their charts.
pub(crate) const ATLAS_TEXELS: u64 = 64_000_000;
/// The size of one lightmap. With its three layers it fits a texture of 4096 texels.
pub(crate) const ATLAS_SIZE: glam::UVec2 = glam::UVec2::new(2048, 1364);
/// The light probes along each axis. Three times as many fit the smallest 3D textures of WebGL2.
pub(crate) const PROBES_PER_AXIS: u32 = 84;

/// Whether a GPU can hold a mesh's morph targets: in one buffer of 128 MB, or in a texture 2048 texels wide.
pub(crate) fn can_morph(targets: usize, vertices: usize) -> bool {
    targets == 0 || (targets <= MORPH_TARGETS && vertices <= 400_000 && targets * vertices <= 2_500_000)
}
