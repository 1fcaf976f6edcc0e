//! The file in which a game lists its component types.

use std::collections::BTreeSet;

use crate::formats::ReadError;
use crate::io::platform::files;
use crate::scene::components::{GameTypes, TYPES_FILE, find_type};
use crate::scene::{Scene, paths, ron_text, text, tree};

/// The nearest list at or above a scene's folder, and what is wrong with it or with the scene's components.
pub(super) fn find(scene: &Scene, scene_path: &str) -> (GameTypes, Vec<String>) {
    let folders = scene_path.rmatch_indices('/').map(|(slash, _)| &scene_path[..=slash]);
    let Some(path) = folders.map(|folder| paths::join(folder, TYPES_FILE)).find(|path| files().exists(path)) else {
        return Default::default();
    };
    let read = || -> Result<GameTypes, ReadError> { Ok(ron_text::read(&text::decode(&files().read(&path)?))?) };
    match read() {
        Err(cause) => (GameTypes::new(), vec![cause.of_file(&path).to_string()]),
        Ok(types) => {
            let used: BTreeSet<&String> = tree::all(&scene.nodes).flat_map(|node| node.components.keys()).collect();
            let unknown = used.into_iter().filter(|name| find_type(&types, name).is_none());
            let warnings =
                unknown.map(|name| format!("{path} lists no component {name:?}; it is kept as it is")).collect();
            (types, warnings)
        }
    }
}
