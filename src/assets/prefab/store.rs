//! The sources that were read, and the prefabs that are built from them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::contents::{Contents, Prefab};
use crate::formats::{Model, OverLimit, ReadError, malformed};
use crate::scene::expanded::is_inherited_material;
use crate::scene::{Inherited, MapSource, Node, Override, Scene, limits, node_path, tree};

/// A file as it was read.
pub(crate) struct Source {
    document: Arc<Scene>,
    /// The hashes of the textures that a model holds.
    images: Vec<u64>,
}

impl Source {
    pub(crate) fn of_scene(mut scene: Scene) -> Self {
        node_path::fill_ids(&mut scene.nodes);
        Self { document: Arc::new(scene), images: Vec::new() }
    }

    pub(crate) fn of_model(model: &Model) -> Self {
        let nodes = model.rig.as_ref().map_or(&model.scene.nodes, |rig| &rig.nodes).clone();
        Self {
            images: model.images.iter().map(|bytes| content_hash(bytes)).collect(),
            ..Self::of_scene(Scene { nodes, ..model.scene.clone() })
        }
    }
}

pub(crate) fn content_hash(bytes: &[u8]) -> u64 {
    std::hash::BuildHasher::hash_one(&std::hash::BuildHasherDefault::<std::hash::DefaultHasher>::new(), bytes)
}

type Built = BTreeMap<String, Result<Arc<Prefab>, ReadError>>;

#[derive(Clone, Default)]
pub(crate) struct Prefabs {
    /// The file of the scene that has the instances. No prefab may hold it.
    root: Option<String>,
    sources: BTreeMap<String, Result<Arc<Source>, ReadError>>,
    built: Built,
}

/// The sources of a scene's own instances, once for each.
fn sources_of(scene: &Scene) -> impl Iterator<Item = &str> {
    tree::all_own(&scene.nodes).filter_map(|node| Some(node.own_instance()?.source.as_str()))
}

impl Prefabs {
    pub(crate) fn is_empty(&self) -> bool {
        self.built.is_empty()
    }

    /// A source's prefab, or why it has none. None until the source has been tried.
    pub(crate) fn get(&self, path: &str) -> Option<&Result<Arc<Prefab>, ReadError>> {
        self.built.get(path)
    }

    pub(crate) fn prefab(&self, path: &str) -> Option<&Arc<Prefab>> {
        self.get(path)?.as_ref().ok()
    }

    /// A prefab's contents as one instance has them, and warnings of the overrides that do not apply.
    pub(crate) fn overridden<'a>(
        &self,
        prefab: &'a Prefab,
        overrides: &[Override],
    ) -> (Cow<'a, Contents>, Vec<String>) {
        prefab.overridden(overrides, &|source| self.image_hash(source))
    }

    fn image_hash(&self, source: &MapSource) -> Option<u64> {
        let MapSource::Embedded { model, index } = source else { return None };
        self.sources.get(model)?.as_ref().ok()?.images.get(*index as usize).copied()
    }

    pub(crate) fn document(&self, path: &str) -> Option<&Arc<Scene>> {
        Some(&self.sources.get(path)?.as_ref().ok()?.document)
    }

    /// The sources of a scene's instances and of theirs, as far as they have been read.
    pub(crate) fn reached_from<'a>(&'a self, scene: &'a Scene) -> BTreeSet<&'a str> {
        let (mut reached, mut open) = (BTreeSet::new(), vec![scene]);
        while let Some(scene) = open.pop() {
            for path in sources_of(scene) {
                if reached.insert(path) {
                    open.extend(self.document(path).map(|document| &**document));
                }
            }
        }
        reached
    }

    pub(crate) fn unread(&self, scene: &Scene) -> Vec<String> {
        let reached = self.reached_from(scene).into_iter();
        reached.filter(|path| !self.sources.contains_key(*path)).map(str::to_owned).collect()
    }

    /// Fails if a scene's instances would add up to too many nodes. It only counts.
    pub(crate) fn check_size(&self, scene: &Scene) -> Result<(), OverLimit> {
        let mut total = 0;
        for built in sources_of(scene).filter_map(|path| self.get(path)) {
            match built {
                Ok(prefab) => total += prefab.node_count,
                Err(ReadError::OverLimit(limit @ (OverLimit::Nodes | OverLimit::Depth))) => return Err(limit.clone()),
                Err(_) => {}
            }
        }
        if total > limits::MODEL_NODES as u64 { Err(OverLimit::Nodes) } else { Ok(()) }
    }

    /// What is wrong with a scene's instances.
    pub(crate) fn warnings(&self, scene: &Scene) -> BTreeSet<String> {
        let mut warnings = BTreeSet::new();
        for (path, built) in self.reached_from(scene).into_iter().filter_map(|path| Some((path, self.get(path)?))) {
            match built {
                Ok(prefab) => warnings.extend(prefab.warnings.iter().cloned()),
                Err(_) if path.is_empty() => warnings.extend(["an instance names no source".to_owned()]),
                Err(cause) => warnings.extend([format!("{path}: {cause}")]),
            }
        }
        for instance in tree::all_own(&scene.nodes).filter_map(|node| node.own_instance()) {
            let prefab = self.prefab(&instance.source);
            warnings.extend(prefab.into_iter().flat_map(|prefab| self.overridden(prefab, &instance.overrides).1));
        }
        warnings
    }

    /// Each file that was tried, and why that failed if it did.
    pub(crate) fn files(&self) -> impl Iterator<Item = (&str, Option<&ReadError>)> {
        self.sources.iter().map(|(path, source)| (path.as_str(), source.as_ref().err()))
    }

    pub(crate) fn has_root(&self, path: &str) -> bool {
        self.root.as_deref() == Some(path)
    }

    pub(crate) fn set_root(&mut self, path: &str) {
        self.root = Some(path.to_owned());
        self.build();
    }

    /// Takes in sources. [`Self::build`] must follow.
    pub(crate) fn add(&mut self, sources: impl IntoIterator<Item = (String, Result<Source, ReadError>)>) {
        self.sources.extend(sources.into_iter().map(|(path, source)| (path, source.map(Arc::new))));
    }

    pub(crate) fn retain(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.sources.retain(|path, _| is_kept(path));
        self.built.retain(|path, _| is_kept(path));
    }

    /// Takes over the sources that another store has and this one lacks.
    pub(crate) fn absorb(&mut self, mut other: Self) {
        other.sources.append(&mut self.sources);
        other.built.append(&mut self.built);
        *self = Self { root: self.root.take().or(other.root), ..other };
        self.build();
    }

    /// Builds the prefabs whose sources, or those nested in them, have changed.
    pub(crate) fn build(&mut self) {
        let mut builder = Builder { store: self, built: Built::new(), open: Vec::new() };
        self.sources.keys().for_each(|path| drop(builder.prefab(path)));
        self.built = builder.built;
    }
}

struct Builder<'a> {
    store: &'a Prefabs,
    built: Built,
    /// The files that are being built, the outermost first.
    open: Vec<&'a str>,
}

impl<'a> Builder<'a> {
    fn prefab(&mut self, path: &'a str) -> Result<Arc<Prefab>, ReadError> {
        if let Some(start) = self.open.iter().position(|open| *open == path) {
            return Err(malformed!("it would hold itself: {} > {path}", self.open[start..].join(" > ")));
        }
        if let Some(built) = self.built.get(path) {
            return built.clone();
        }
        let source = self.store.sources.get(path).ok_or(ReadError::NotFound)?;
        let built = match source {
            Err(cause) => Err(cause.clone()),
            Ok(_) if self.store.has_root(path) => Err(malformed!("it would hold itself")),
            Ok(_) if self.open.len() >= limits::NODE_DEPTH => Err(OverLimit::Depth.into()),
            Ok(source) => {
                self.open.push(path);
                let nested: Vec<_> = sources_of(&source.document).map(|nested| self.prefab(nested)).collect();
                self.open.pop();
                self.assemble(path, &source.document, &nested)
            }
        };
        self.built.insert(path.to_owned(), built.clone());
        built
    }

    /// `nested` has the prefab of each of the document's instances, parents first.
    fn assemble(
        &self,
        path: &str,
        document: &Arc<Scene>,
        nested: &[Result<Arc<Prefab>, ReadError>],
    ) -> Result<Arc<Prefab>, ReadError> {
        static NEXT_SERIAL: AtomicU64 = AtomicU64::new(1);
        let serials: Vec<u64> = nested.iter().map(|own| own.as_ref().map_or(0, |own| own.serial)).collect();
        let is_current = |old: &&Arc<Prefab>| Arc::ptr_eq(&old.document, document) && old.nested == serials;
        if let Some(old) = self.store.prefab(path).filter(is_current) {
            return Ok(old.clone());
        }
        let is_too_large =
            |cause: &&ReadError| matches!(cause, ReadError::OverLimit(OverLimit::Nodes | OverLimit::Depth));
        if let Some(cause) = nested.iter().filter_map(|own| own.as_ref().err()).find(is_too_large) {
            return Err(cause.clone());
        }
        let node_count =
            tree::all(&document.nodes).count() as u64 + nested.iter().flatten().map(|own| own.node_count).sum::<u64>();
        let depth = depth_with(&document.nodes, &mut nested.iter());
        if node_count > limits::MODEL_NODES as u64 {
            return Err(OverLimit::Nodes.into());
        } else if depth > limits::NODE_DEPTH {
            return Err(OverLimit::Depth.into());
        }
        let mut assembly = Assembly {
            store: self.store,
            path,
            document,
            contents: Contents::default(),
            keys: BTreeMap::new(),
            warnings: Vec::new(),
        };
        document.materials.keys().for_each(|name| drop(assembly.key_of(name)));
        let mut nodes = assembly.nodes(&document.nodes, &mut nested.iter());
        nodes.iter_mut().for_each(|node| Arc::make_mut(node).inherited = Inherited(Some(NonZeroU64::MIN)));
        Ok(Arc::new(Prefab {
            path: path.to_owned(),
            document: document.clone(),
            contents: Contents { nodes, ..assembly.contents },
            serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed),
            nested: serials,
            node_count,
            depth,
            warnings: assembly.warnings,
        }))
    }
}

type Nested<'a> = std::slice::Iter<'a, Result<Arc<Prefab>, ReadError>>;

fn depth_with(nodes: &[Arc<Node>], nested: &mut Nested) -> usize {
    let depth_of = |node: &Arc<Node>| {
        let inherited = node.instance.as_ref().and_then(|_| nested.next()?.as_ref().ok()).map_or(0, |own| own.depth);
        1 + inherited.max(depth_with(&node.children, nested))
    };
    nodes.iter().map(depth_of).max().unwrap_or(0)
}

/// One prefab while it is put together.
struct Assembly<'a> {
    store: &'a Prefabs,
    path: &'a str,
    document: &'a Scene,
    contents: Contents,
    /// The keys of the document's materials, by their names.
    keys: BTreeMap<String, String>,
    warnings: Vec<String>,
}

impl Assembly<'_> {
    /// A name that the document lacks gets the default material, never one of the scene around it.
    fn key_of(&mut self, name: &str) -> String {
        if !self.keys.contains_key(name) {
            let material = self.document.materials.get(name).cloned().unwrap_or_else(|| {
                self.warnings.push(format!("{}: no material is named {name:?}", self.path));
                Arc::default()
            });
            let key = self.contents.add_material(self.path, name, material, &|source| self.store.image_hash(source));
            self.keys.insert(name.to_owned(), key);
        }
        self.keys[name].clone()
    }

    fn use_keys(&mut self, node: &mut Node) {
        let names = node.mesh.iter_mut().flat_map(|mesh| mesh.material_names_mut());
        names.filter(|name| !is_inherited_material(name)).for_each(|name| *name = self.key_of(name));
    }

    fn nodes(&mut self, nodes: &[Arc<Node>], nested: &mut Nested) -> Vec<Arc<Node>> {
        let assemble = |node: &Arc<Node>| {
            let mut own = node.without_children();
            self.use_keys(&mut own);
            let inherited = node.instance.as_ref().and_then(|instance| match nested.next()? {
                Ok(prefab) => Some(self.inherited(prefab, &instance.overrides)),
                Err(cause) => {
                    self.warnings.push(format!("{}: its instance of {}: {cause}", self.path, instance.source));
                    None
                }
            });
            own.instance.iter_mut().for_each(|instance| instance.overrides = Vec::new());
            own.children = self.nodes(&node.children, nested);
            own.children.extend(inherited.into_iter().flatten());
            Arc::new(own)
        };
        nodes.iter().map(assemble).collect()
    }

    fn inherited(&mut self, prefab: &Prefab, overrides: &[Override]) -> Vec<Arc<Node>> {
        let (contents, warnings) = self.store.overridden(prefab, overrides);
        self.warnings.extend(warnings.into_iter().map(|warning| format!("{}: {warning}", self.path)));
        let Contents { mut nodes, mut materials } = contents.into_owned();
        self.contents.materials.append(&mut materials);
        for route in overrides.iter().filter_map(|own| prefab.target_of(own)) {
            tree::node_mut(&mut nodes, &route).into_iter().for_each(|node| self.use_keys(node));
        }
        nodes
    }
}
