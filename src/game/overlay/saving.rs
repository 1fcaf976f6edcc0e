//! Where a scene goes: back into its file, or in a browser to the user's downloads.

use std::path::Path;

use bevy::asset::AssetPath;

use crate::formats;
use crate::scene::{Scene, paths};

pub(super) const VERB: &str = if cfg!(target_arch = "wasm32") { "Download" } else { "Save" };

/// The file's path in the assets folder. A model's scene goes beside the model.
pub(super) fn scene_path(asset: &AssetPath) -> String {
    let path = paths::join("", &asset.path().to_string_lossy());
    match formats::is_model(&path) {
        true => paths::join(paths::folder(&path), &format!("{}.scene.ron", paths::file_name(&path))),
        false => path,
    }
}

/// Returns what to tell the user.
pub(super) fn save(scene: &Scene, asset: &AssetPath, assets_folder: &Path) -> String {
    let path = scene_path(asset);
    match scene.write_at(&path) {
        Ok(text) => write(&text, &path, asset, assets_folder),
        Err(error) => format!("{path}: {error}"),
    }
}

#[cfg(not(target_arch = "wasm32"))]
fn write(text: &str, path: &str, asset: &AssetPath, assets_folder: &Path) -> String {
    let file = assets_folder.join(path);
    if *asset.source() != bevy::asset::io::AssetSourceId::Default {
        return format!("{asset} is not in the assets folder, so it cannot be saved");
    }
    if formats::is_model(&asset.path().to_string_lossy()) && file.exists() {
        return format!("{path} is there already; load that, or move it away");
    }
    let mut transaction = crate::io::transaction::Transaction::default();
    match transaction.rewrite(&paths::from_system(file), text.as_bytes()).and_then(|()| transaction.commit()) {
        Ok(()) => format!("Saved {path}"),
        Err(error) => error.to_string(),
    }
}

#[cfg(target_arch = "wasm32")]
fn write(text: &str, path: &str, _: &AssetPath, _: &Path) -> String {
    use js_sys::wasm_bindgen::JsCast;

    let name = paths::file_name(path);
    let download = || {
        let link = web_sys::window()?.document()?.create_element("a").ok()?;
        let url = format!("data:application/octet-stream,{}", js_sys::encode_uri_component(text));
        link.set_attribute("href", &url).and(link.set_attribute("download", name)).ok()?;
        link.dyn_ref().map(web_sys::HtmlElement::click)
    };
    download().map_or(format!("This page cannot offer {name}"), |()| format!("Downloaded {name}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_scene_of_a_model_replaces_neither_the_model_nor_another_scene() {
        let folder = tempfile::tempdir().unwrap();
        let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
        std::fs::write(folder.path().join("pot.obj"), "v 0 0 0").unwrap();
        assert_eq!(save(&Scene::default(), &"pot.obj".into(), folder.path()), "Saved pot.obj.scene.ron");
        let (first, other) = (read("pot.obj.scene.ron"), Scene { exposure: 2.0, ..Scene::default() });
        assert!(save(&other, &"pot.obj".into(), folder.path()).contains("there already"));
        assert_eq!((read("pot.obj"), read("pot.obj.scene.ron")), ("v 0 0 0".to_owned(), first));
        save(&other, &"pot.obj.scene.ron".into(), folder.path());
        assert_eq!(Scene::from_ron(read("pot.obj.scene.ron").as_bytes()).unwrap().exposure, 2.0);
    }
}
