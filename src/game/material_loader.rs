//! Loads a `.material.ron` file with its maps.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, AssetPath, LoadContext};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::asset_files::{AssetFiles, own_file, refusal};
use crate::assets::{AssetCache, Shaders};
use crate::material::PhongMaterial;
use crate::resolve;
use crate::resolve::ResolvedScene;
use crate::scene::{ColorSpace, Material, Scene, SceneError, paths};
use crate::sync::images::GpuLimits;
use crate::sync::phong_material;
use crate::texture::Texture;

pub(super) const ENDINGS: [&str; 1] = ["material.ron"];

#[derive(TypePath)]
pub(super) struct MaterialLoader {
    server: AssetServer,
    limits: GpuLimits,
    /// Each material's shader as it was last loaded, for its last good version.
    shaders: Mutex<HashMap<AssetPath<'static>, Shaders>>,
}

impl MaterialLoader {
    fn shaders(&self) -> MutexGuard<'_, HashMap<AssetPath<'static>, Shaders>> {
        self.shaders.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl FromWorld for MaterialLoader {
    fn from_world(world: &mut World) -> Self {
        Self { server: world.resource::<AssetServer>().clone(), limits: GpuLimits::of(world), shaders: default() }
    }
}

impl AssetLoader for MaterialLoader {
    type Asset = PhongMaterial;
    type Settings = ();
    type Error = SceneError;

    async fn load(
        &self,
        reader: &mut dyn Reader,
        (): &(),
        context: &mut LoadContext<'_>,
    ) -> Result<PhongMaterial, SceneError> {
        let (path, bytes) = own_file(reader, context).await?;
        let material = Arc::new(Material::read_at(&path, &bytes)?);
        let materials = [(paths::stem(&path).to_owned(), material.clone())].into();
        let scene = Arc::new(Scene { materials, ..default() });
        let asset = context.path().clone_owned();
        let earlier = AssetCache::with_shaders(self.shaders().get(&asset).cloned().unwrap_or_default());
        let assets = AssetFiles::of_asset(context, &self.server).complete(earlier, &scene).await.map_err(refusal)?;
        if material.shader.is_some() {
            self.shaders().insert(asset, assets.shaders.clone());
        }
        resolve::warnings(&ResolvedScene::new(scene, assets.clone()))
            .iter()
            .for_each(|warning| warn!("{path}: {warning}"));
        let upload = |name: &str, texture: &Arc<Texture>| {
            context.add_labeled_asset(name.to_owned(), self.limits.image(texture.levels.iter(), 1))
        };
        Ok(phong_material(&assets, &material, ColorSpace::Linear, upload))
    }

    fn extensions(&self) -> &[&str] {
        &ENDINGS
    }
}
