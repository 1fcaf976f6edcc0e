//! Loads a `.material.ron` file with its maps.

use std::sync::Arc;

use bevy::asset::io::Reader;
use bevy::asset::{AssetLoader, LoadContext};
use bevy::prelude::*;

use super::asset_files::{AssetFiles, own_file, refusal};
use crate::material::PhongMaterial;
use crate::resolve;
use crate::resolve::ResolvedScene;
use crate::scene::{ColorSpace, Material, Scene, SceneError, Slot, paths};
use crate::sync::images::GpuLimits;
use crate::sync::phong_material;

pub(super) const ENDINGS: [&str; 1] = ["material.ron"];

#[derive(TypePath)]
pub(super) struct MaterialLoader(AssetServer, GpuLimits);

impl FromWorld for MaterialLoader {
    fn from_world(world: &mut World) -> Self {
        Self(world.resource::<AssetServer>().clone(), GpuLimits::of(world))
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
        let assets = AssetFiles::of_asset(context, &self.0).complete(default(), &scene).await.map_err(refusal)?;
        resolve::warnings(&ResolvedScene::new(scene, assets.clone()))
            .iter()
            .for_each(|warning| warn!("{path}: {warning}"));
        let upload = |slot: Slot| {
            let texture = assets.prepared_texture(&material, slot, ColorSpace::Linear)?;
            Some(context.add_labeled_asset(slot.name().to_owned(), self.1.image(texture.levels.iter(), 1)))
        };
        Ok(phong_material(&assets, &material, upload))
    }

    fn extensions(&self) -> &[&str] {
        &ENDINGS
    }
}
