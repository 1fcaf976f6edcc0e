//! Reads what an edit needs without holding up the game: patterns, and textures that are dropped on the window.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use bevy::prelude::*;
use bevy::tasks::futures::check_ready;
use bevy::tasks::{IoTaskPool, Task};

use super::forms::{node_at, other_users, sole_material, with_material};
use crate::assets::AssetCache;
use crate::formats::ReadError;
use crate::game::PhongScene;
use crate::game::asset_files::AssetFiles;
use crate::io::texture_names::{is_image, sort_into_slots, without_slot};
use crate::resolve::overrides;
use crate::scene::first_map::fill_slot;
use crate::scene::{MapSource, Scene, Slot, paths, tree};

#[derive(Debug, PartialEq, thiserror::Error)]
pub(super) enum DropError {
    #[error("Click the object that the texture is for, and drop it again")]
    NoObject,
    #[error("The model has several materials. Make them editable in the editor first")]
    SeveralMaterials,
    #[error("{0} is not in the assets folder; copy it there first")]
    Outside(String),
    #[error("{0}: {1}")]
    Unreadable(String, ReadError),
}

/// Textures for the slots of one object.
#[derive(Default)]
pub(super) struct Dropped {
    route: Vec<usize>,
    images: Vec<(Slot, String)>,
    left_over: Vec<String>,
}

impl Dropped {
    /// Sorts dropped files into slots. None if no file is a texture. With no object chosen, they are for the scene's
    /// only one.
    pub(super) fn of(
        files: &[PathBuf],
        assets: &Path,
        scene: &Scene,
        route: &[usize],
    ) -> Result<Option<Self>, DropError> {
        let within = |file: &PathBuf| {
            let inside = file.strip_prefix(assets).map_err(|_| DropError::Outside(file.display().to_string()))?;
            Ok(paths::join("", &paths::from_system(inside)))
        };
        let images = files.iter().filter(|file| is_image(&file.to_string_lossy())).map(within);
        let (images, left_over) = sort_into_slots(images.collect::<Result<_, DropError>>()?);
        let objects: Vec<_> = tree::all(&scene.nodes).filter(|node| node.mesh.is_some()).take(2).collect();
        let route = match objects[..] {
            _ if images.is_empty() && left_over.is_empty() => return Ok(None),
            [only] => tree::route(&scene.nodes, only.id()).unwrap_or_default(),
            _ => route.to_vec(),
        };
        Ok(Some(Self { route, images, left_over }))
    }

    fn applied(&self, scene: &Scene, assets: &AssetCache) -> Result<Scene, DropError> {
        if self.images.is_empty() {
            return Ok(scene.clone());
        }
        let node = node_at(scene, &self.route).ok_or(DropError::NoObject)?;
        let mesh = node.mesh.as_ref().ok_or(DropError::NoObject)?;
        let (mut material, size) = sole_material(scene, assets, mesh).ok_or(DropError::SeveralMaterials)?;
        for (slot, path) in &self.images {
            fill_slot(&mut material, *slot, Some(MapSource::File(path.clone())), size);
        }
        with_material(scene, node, node.without_children(), Some(material)).ok_or(DropError::NoObject)
    }
}

pub(super) struct Loading {
    scene: Handle<PhongScene>,
    dropped: Dropped,
    task: Task<Result<AssetCache, ReadError>>,
}

impl Loading {
    pub(super) fn begin(
        (handle, asset): (&Handle<PhongScene>, &PhongScene),
        dropped: Dropped,
        server: &AssetServer,
    ) -> Result<Self, DropError> {
        let wanted = Arc::new(dropped.applied(asset.resolved.scene(), asset.resolved.assets())?);
        let (mut assets, server) = (AssetCache::clone(asset.resolved.assets()), server.clone());
        dropped.images.iter().for_each(|(_, path)| assets.forget(path));
        let source = handle.path().map(|path| path.source().clone_owned()).unwrap_or_default();
        let task =
            IoTaskPool::get().spawn(async move { AssetFiles::new(&server, source).complete(assets, &wanted).await });
        Ok(Self { scene: handle.clone(), dropped, task })
    }

    /// Once all has come, changes the scene and returns what to tell the user. A bad texture changes nothing.
    pub(super) fn finish(&mut self, scenes: &mut Assets<PhongScene>) -> Option<Result<Option<String>, DropError>> {
        let loaded = check_ready(&mut self.task)?;
        let Some(mut asset) = scenes.get_mut(&self.scene) else { return Some(Ok(None)) };
        Some(self.take_in(loaded, &mut asset))
    }

    fn take_in(
        &self,
        loaded: Result<AssetCache, ReadError>,
        asset: &mut PhongScene,
    ) -> Result<Option<String>, DropError> {
        let loaded = loaded.map_err(|cause| DropError::Unreadable("The scene".to_owned(), cause))?;
        let mut assets = AssetCache::clone(asset.resolved.assets());
        for (_, path) in &self.dropped.images {
            loaded.failure(path).map_or(Ok(()), |cause| Err(DropError::Unreadable(path.clone(), cause)))?;
            assets.forget(path);
        }
        assets.absorb(loaded);
        let scene = self.dropped.applied(asset.resolved.scene(), &assets)?;
        let chosen = node_at(&scene, &self.dropped.route).map(|node| node.id()).into_iter().collect();
        let edited = overrides::with_edits(&asset.resolved, scene, &chosen);
        let edited = edited.map_err(|cause| DropError::Unreadable("The scene".to_owned(), cause.into()))?;
        assets.trim(edited.scene());
        asset.resolved = edited.with_assets(assets);
        let slots: Vec<&str> = self.dropped.images.iter().map(|(slot, _)| slot.name()).collect();
        let scene = asset.resolved.scene();
        let others = node_at(scene, &self.dropped.route).and_then(|node| other_users(scene, node.mesh.as_ref()?));
        let shared = others.map(|count| format!(", for all {} objects that share the material", count + 1));
        let filled =
            (!slots.is_empty()).then(|| format!("New maps: {}{}", slots.join(", "), shared.unwrap_or_default()));
        Ok(without_slot(&self.dropped.left_over).or(filled))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dropped_textures_go_to_the_chosen_object_or_the_only_one() {
        let dropped_on = |nodes: &str, route: &[usize], file: &str| {
            let scene = Scene::from_ron(format!("Scene(version: 1, nodes: [{nodes}])").as_bytes()).unwrap();
            let dropped = Dropped::of(&[file.into()], "game/assets".as_ref(), &scene, route)?;
            dropped.map(|dropped| dropped.applied(&scene, &AssetCache::default())).transpose()
        };
        let (one, two) = ("(name: \"A\", mesh: ())", "(name: \"A\", mesh: ()), (name: \"B\", mesh: ())");
        let image = "game/assets/maps/wall_normal.png";
        for (nodes, route, name) in [(one, &[][..], "A"), (two, &[1], "B")] {
            let scene = dropped_on(nodes, route, image).unwrap().unwrap();
            let map = scene.materials[name].map(Slot::Normal).unwrap();
            assert_eq!((scene.materials.len(), map.source.path()), (1, Some("maps/wall_normal.png")));
        }
        assert_eq!(dropped_on(two, &[], image).err(), Some(DropError::NoObject));
        assert_eq!(dropped_on(one, &[], "home/a.png").err(), Some(DropError::Outside("home/a.png".to_owned())));
        assert!(dropped_on(one, &[], "home/notes.txt").unwrap().is_none());
    }
}
