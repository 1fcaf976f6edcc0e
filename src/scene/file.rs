//! Scenes and materials as files: reading, writing, and the paths in them.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use super::document::Version;
use super::ron_text::{SceneError, read, too_deep, write};
use super::{Material, MeshSource, Node, Scene, expanded, limits, paths, text, tree};

/// Only so many unknown names get a suggestion, as each is compared with all known ones.
const MAX_HINTS: usize = 20;

/// The version that a text claims, found without parsing what a newer format may have added.
fn claimed_version(text: &str) -> Option<u32> {
    text.match_indices("version").find_map(|(at, word)| {
        let line = text[..at].rsplit('\n').next().unwrap_or_default();
        let number = text[at + word.len()..].trim_start().strip_prefix(':')?.trim_start();
        number.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok().filter(|_| !line.contains(['/', '"']))
    })
}

impl Material {
    /// Reads the file at `path` and makes the paths in it whole.
    pub(crate) fn read_at(path: &str, bytes: &[u8]) -> Result<Self, SceneError> {
        let mut material: Self = read(&text::decode(bytes))?;
        material.rewrite_paths(&|written| paths::join(paths::folder(path), written));
        Ok(material)
    }
}

impl Scene {
    /// Reads a scene file's bytes. Paths stay as they are written.
    pub fn from_ron(bytes: &[u8]) -> Result<Self, SceneError> {
        if let Some(cause) = text::stand_in(bytes) {
            return Err(SceneError(cause.to_owned()));
        }
        let text = text::decode(bytes);
        let scene = read::<Self>(&text);
        let current = Version::CURRENT.0;
        match scene.as_ref().map_or_else(|_| claimed_version(&text), |scene| Some(scene.version.0)) {
            Some(version) if version > current => Err(SceneError(format!(
                "the file has format version {version}, from a newer Phongsmith; this one reads up to version {current}"
            ))),
            Some(0) if scene.is_ok() => Err(SceneError(format!("version: missing or 0; write `version: {current}`"))),
            _ => scene.and_then(|scene| scene.check_depth().map(|()| scene)),
        }
    }

    /// Writes the scene with its defaults left out. Equal scenes give equal text.
    pub fn to_ron(&self) -> Result<String, SceneError> {
        self.check_depth()?;
        write("Scene", &expanded::collapsed(self))
    }

    pub(crate) fn check_depth(&self) -> Result<(), SceneError> {
        if tree::depth(&self.nodes) > limits::NODE_DEPTH { Err(SceneError(too_deep())) } else { Ok(()) }
    }

    /// Reads the file at `path` and makes the paths in it whole.
    pub(crate) fn read_at(path: &str, bytes: &[u8]) -> Result<Self, SceneError> {
        let mut scene = Self::from_ron(bytes)?;
        scene.rewrite_paths(&|written| paths::join(paths::folder(path), written));
        Ok(scene)
    }

    /// The text of a file at `path`, with paths relative to it.
    pub(crate) fn write_at(&self, path: &str) -> Result<String, SceneError> {
        let mut scene = self.clone();
        scene.rewrite_paths(&|whole| paths::relative(paths::folder(path), whole));
        scene.to_ron()
    }

    /// A warning for each node that names a material which the scene lacks, or whose light has a negative range.
    pub(crate) fn node_warnings(&self) -> Vec<String> {
        fn search(scene: &Scene, nodes: &[Arc<Node>], route: &mut Vec<usize>, warnings: &mut Vec<String>) {
            for (index, node) in nodes.iter().enumerate() {
                route.push(index);
                let names = node.mesh.iter().flat_map(|mesh| mesh.material_names());
                for name in names.filter(|name| !scene.materials.contains_key(*name)) {
                    let place = tree::place(route);
                    let own = scene.materials.keys().filter(|name| !expanded::is_inherited_material(name));
                    let meant =
                        (warnings.len() < MAX_HINTS).then(|| text::nearest(name, own.map(String::as_str))).flatten();
                    let hint = meant.map_or(String::new(), |meant| format!("; did you mean {meant:?}?"));
                    warnings.push(format!("{place}.mesh.material: no material is named {name:?}{hint}"));
                }
                // It is no error, as a release has saved such scenes.
                if let Some(range) = node.light.and_then(|light| light.range).filter(|range| *range < 0.0) {
                    warnings.push(format!("{}.light.range: {range:?} is below 0", tree::place(route)));
                }
                search(scene, &node.children, route, warnings);
                route.pop();
            }
        }
        let mut warnings = Vec::new();
        search(self, &self.nodes, &mut Vec::new(), &mut warnings);
        warnings
    }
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
        if let Some(shader) = &mut self.shader {
            let of_maps = shader.maps.values_mut().filter_map(|map| map.source.path_mut());
            of_maps.chain([&mut shader.source]).for_each(|path| rewrite(path, change));
        }
    }

    /// Every file that it names.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &str> {
        let maps = self.maps().map(|(_, map)| map).chain(self.shader.iter().flat_map(|shader| shader.maps.values()));
        maps.filter_map(|map| map.source.path()).chain(self.shader.iter().map(|shader| shader.source.as_str()))
    }
}

impl Scene {
    /// Rewrites every path that its file holds. Nodes and materials that stay the same stay shared with earlier clones.
    pub(crate) fn rewrite_paths(&mut self, change: &impl Fn(&str) -> String) {
        for path in self.environment.iter_mut().flat_map(|sky| sky.source.paths_mut()).chain(&mut self.baked_light) {
            rewrite(path, change);
        }
        for (_, material) in self.materials.iter_mut().filter(|(name, _)| !expanded::is_inherited_material(name)) {
            if material.paths().any(|path| change(path) != path) {
                Arc::make_mut(material).rewrite_paths(change);
            }
        }
        let moves = |node: &Node| !node.is_inherited() && node_paths(node).any(|path| change(&path) != path);
        tree::edit_where(&mut self.nodes, &moves, &mut |node| {
            if let Some(MeshSource::File { path, .. }) = node.mesh.as_mut().map(|mesh| &mut mesh.source) {
                rewrite(path, change);
            }
            node.decal
                .iter_mut()
                .filter_map(|decal| decal.map.source.path_mut())
                .for_each(|path| rewrite(path, change));
            node.instance.iter_mut().for_each(|instance| instance.rewrite_paths(change));
        });
    }

    /// Every file that the scene's own file names.
    pub(crate) fn paths(&self) -> BTreeSet<Cow<'_, str>> {
        let skies = self.environment.iter().flat_map(|sky| sky.source.paths()).map(String::as_str);
        let own = self.materials.iter().filter(|(name, _)| !expanded::is_inherited_material(name));
        let maps = own.flat_map(|(_, material)| material.paths());
        skies
            .chain(self.baked_light.as_deref())
            .chain(maps)
            .map(Cow::Borrowed)
            .chain(tree::all_own(&self.nodes).flat_map(|node| node_paths(node)))
            .collect()
    }
}

fn node_paths(node: &Node) -> impl Iterator<Item = Cow<'_, str>> {
    let decal = node.decal.as_ref().and_then(|decal| decal.map.source.path());
    let source = node.instance.as_ref().map(|instance| instance.source.as_str());
    let in_overrides = node.instance.iter().flat_map(|instance| instance.override_paths());
    [node.model_path(), decal, source].into_iter().flatten().map(Cow::Borrowed).chain(in_overrides.map(Cow::Owned))
}
