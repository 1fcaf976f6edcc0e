//! The scene document: plain data that reads from and writes to RON.
//!
//! Angles are degrees, colours are linear RGB and Y is up. `docs/scene-format.md` describes the file.

#[macro_use]
mod macros;
#[macro_use]
pub(crate) mod fields;

pub(crate) mod components;
mod decal;
mod document;
mod effects;
pub(crate) mod expanded;
mod file;
pub(crate) mod first_map;
mod fog;
pub(crate) mod instance;
mod light;
pub(crate) mod limits;
mod map;
mod mapping;
mod material;
mod mesh;
mod node;
pub(crate) mod node_path;
mod parameter_value;
pub(crate) mod paths;
mod pbr;
mod pose;
mod presets;
mod reconcile;
pub(crate) mod rigging;
pub(crate) mod ron_text;
mod ron_value;
mod schema;
mod shader;
mod slot;
pub(crate) mod text;
mod tracked;
pub(crate) mod tracks;
pub(crate) mod tree;

pub(crate) use decal::Decal;
#[cfg(feature = "editor-core")]
pub(crate) use document::NamedView;
pub use document::{ColorSpace, Environment, Lens, Scene, ShadowFilter, Shadows, SkySource, ToneMapping, Viewpoint};
pub use effects::{Bloom, Outline, Retro};
pub use fog::{Fog, FogFalloff};
pub(crate) use instance::{Instance, Override};
pub(crate) use light::LightBake;
pub use light::{Attenuation, Light, LightKind};
pub use map::{Filter, Map, MapSource, SolidPattern, Wrap};
pub use mapping::{CubeFace, CubeLayout, Mapping, MappingSpace, UvProjection};
pub(crate) use mapping::{pole_rows, uv_transform};
pub use material::{
    Alpha, Bump, Displacement, Highlight, Layer, LayerBlend, Material, NormalMap, Reflection, ReflectionOf, Shading,
};
pub(crate) use mesh::{EditedUvs, Numbers, UvMarks, UvRecipe};
pub use mesh::{MeshInstance, MeshSource};
pub use node::Node;
pub(crate) use node::{Inherited, NodeId};
pub(crate) use parameter_value::ParameterValue;
pub use pose::Pose;
pub use presets::Preset;
pub use ron_text::SceneError;
pub(crate) use schema::{Value, hash_of};
pub(crate) use shader::{MaterialShader, Parameter, ParameterKind, ShaderInterface, ShaderMap};
pub use slot::Slot;
pub(crate) use slot::SlotData;
pub(crate) use tracked::Tracked;
