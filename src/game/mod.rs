//! What only a game uses: the asset loaders, the scene components, the game's own components and the inspector overlay.

mod asset_files;
mod async_files;
mod components;
mod loader;
mod material_loader;
mod mipmaps;
#[cfg(feature = "inspector")]
mod overlay;
mod scenes;

pub use components::component_types;
pub use loader::PhongScene;
#[cfg(feature = "inspector")]
pub use overlay::PhongInspectorPlugin;
pub use scenes::{PhongNodes, PhongSceneLook, PhongSceneReady, PhongSceneRoot, PhongsmithPlugin};
