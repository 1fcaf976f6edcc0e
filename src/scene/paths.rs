//! Paths as strings with `/`. A file holds them relative to itself; an open scene holds them whole, so that
//! Save As, undo and pasting between scenes need not rewrite them.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::{Material, MeshSource, Node, Scene, tree};

fn has_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', b'/', ..] if letter.is_ascii_alphabetic())
}

/// `path` as seen from `folder`, without `.` and, where possible, `..`.
pub(crate) fn join(folder: &str, path: &str) -> String {
    let path = path.replace('\\', "/");
    let whole = if folder.is_empty() || path.starts_with('/') || has_drive(&path) {
        path
    } else {
        format!("{}/{path}", folder.trim_end_matches('/'))
    };
    let mut steps: Vec<&str> = Vec::new();
    for step in whole.split('/').filter(|step| !matches!(*step, "" | ".")) {
        match steps.last() {
            Some(last) if step == ".." && *last != ".." => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    // Two slashes begin a Windows network path.
    let root = &whole[..whole.bytes().take(2).take_while(|byte| *byte == b'/').count()];
    format!("{root}{}", steps.join("/"))
}

/// The way from `folder` to `path`; `path` itself when it is on another drive.
pub(crate) fn relative(folder: &str, path: &str) -> String {
    let steps = |path| -> Vec<&str> { str::split(path, '/').filter(|step| !step.is_empty()).collect() };
    let (from, to) = (steps(folder), steps(path));
    let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
    if path.is_empty() || (shared == 0 && (has_drive(path) || has_drive(folder) || path.starts_with("//"))) {
        return path.to_owned();
    }
    [vec![".."; from.len() - shared], to[shared..].to_vec()].concat().join("/")
}

pub(crate) fn folder(path: &str) -> &str {
    path.rfind('/').map_or("", |slash| &path[..slash.max(1)])
}

pub(crate) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The file name without its extension, where `.scene.ron` and `.material.ron` count as one.
pub(crate) fn stem(path: &str) -> &str {
    let name = file_name(path);
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    stem.trim_end_matches(".scene").trim_end_matches(".material")
}

/// The extension in lower case.
pub(crate) fn extension(path: &str) -> String {
    file_name(path).rsplit_once('.').map_or(String::new(), |(_, extension)| extension.to_ascii_lowercase())
}

fn rewrite(path: &mut String, change: &impl Fn(&str) -> String) {
    if !path.is_empty() {
        *path = change(path);
    }
}

impl Material {
    pub(crate) fn rewrite_paths(&mut self, change: &impl Fn(&str) -> String) {
        for slot in self.maps().map(|(slot, _)| slot).collect::<Vec<_>>() {
            self.map_entry(slot).source.path_mut().into_iter().for_each(|path| rewrite(path, change));
        }
    }
}

impl Scene {
    /// Rewrites every path. Nodes and materials that stay the same stay shared with earlier clones.
    pub(crate) fn rewrite_paths(&mut self, change: &impl Fn(&str) -> String) {
        for path in self.environment.iter_mut().flat_map(|sky| sky.source.paths_mut()) {
            rewrite(path, change);
        }
        for material in self.materials.values_mut() {
            if material.maps().filter_map(|(_, map)| map.source.path()).any(|path| change(path) != path) {
                Arc::make_mut(material).rewrite_paths(change);
            }
        }
        let moves = |node: &Node| node.model_path().is_some_and(|path| change(path) != path);
        tree::edit_where(&mut self.nodes, &moves, &mut |node| {
            if let Some(MeshSource::File { path, .. }) = node.mesh.as_mut().map(|mesh| &mut mesh.source) {
                rewrite(path, change);
            }
        });
    }

    /// Every file that the scene names.
    pub(crate) fn paths(&self) -> BTreeSet<&str> {
        let skies = self.environment.iter().flat_map(|sky| sky.source.paths()).map(String::as_str);
        let maps =
            self.materials.values().flat_map(|material| material.maps()).filter_map(|(_, map)| map.source.path());
        skies.chain(maps).chain(tree::all(&self.nodes).filter_map(|node| node.model_path())).collect()
    }
}

impl Node {
    pub(crate) fn model_path(&self) -> Option<&str> {
        match &self.mesh.as_ref()?.source {
            MeshSource::File { path, .. } => Some(path),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_undoes_join() {
        for (folder, written, whole) in [
            ("/a/b", "../c/d.png", "/a/c/d.png"),
            ("/", "d.png", "/d.png"),
            ("levels", "maps/d.png", "levels/maps/d.png"),
            ("C:/a", "D:/d.png", "D:/d.png"),
            ("/a", "C:/d.png", "C:/d.png"),
        ] {
            assert_eq!(join(folder, written), whole);
            assert_eq!(relative(folder, whole), written);
        }
        assert_eq!(join("/a", r".\maps\d.png"), "/a/maps/d.png");
    }
}
