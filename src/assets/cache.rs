//! The cache of models, textures and skies.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::mesh_data;
use super::prefab::{self, Prefabs, Source, content_hash};
use super::shaders::Shaders;
use crate::formats::baked_light::{self, BakedLight};
use crate::formats::{self, Derived, Files, Model, OverLimit, Part, Progress, ReadError, contain_panics, malformed};
use crate::geometry::parallel::*;
use crate::scene::{
    Map, MapSource, Material, MaterialShader, MeshInstance, MeshSource, Scene, ShaderMap, SkySource, Slot, hash_of,
    limits, paths, tree,
};
use crate::texture::sky::Sky;
use crate::texture::{Level, Texture, Usage, decode, patterns};

/// Something that was read, or why it could not be.
pub(crate) type Loaded<T> = Result<Arc<T>, ReadError>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct TextureKey(u64, pub(crate) Usage, bool);

impl TextureKey {
    pub(crate) fn of(slot: Slot, map: &Map) -> Self {
        Self(hash_of(&map.source), Usage::of(slot, map), map.upright)
    }

    pub(crate) fn of_shader(declared: &ShaderMap, map: &Map) -> Self {
        Self(hash_of(&map.source), if declared.is_color { Usage::Color } else { Usage::Data }, map.upright)
    }
}

#[derive(Clone)]
struct TextureEntry {
    source: MapSource,
    /// The hash of the file's bytes, or of how the texture is made.
    content: u64,
    texture: Loaded<Texture>,
    was_scaled_down: bool,
}

/// A snapshot of the files as they were read. Clones are cheap and never change behind their owner's back, so
/// another thread can draw from one.
#[derive(Clone, Default)]
pub(crate) struct AssetCache {
    models: BTreeMap<String, Loaded<Model>>,
    /// Models as the first release read them. One is read only if a scene names a part that today's reading lacks.
    old_readings: BTreeMap<String, Loaded<Model>>,
    textures: BTreeMap<TextureKey, TextureEntry>,
    skies: BTreeMap<u64, (SkySource, Loaded<Sky>)>,
    baked_lights: BTreeMap<String, Loaded<BakedLight>>,
    /// An unfinished bake, which is drawn in place of the scene's own.
    pub(crate) baked_light_preview: Option<Arc<BakedLight>>,
    pub(crate) prefabs: Prefabs,
    pub(crate) shaders: Shaders,
    pub(super) meshes: Arc<mesh_data::Cache>,
}

impl AssetCache {
    /// A cache that has nothing but the last good versions of some shaders.
    pub(crate) fn with_shaders(mut shaders: Shaders) -> Self {
        shaders.forget_all();
        Self { shaders, ..Self::default() }
    }

    pub(crate) fn model(&self, path: &str) -> Option<&Arc<Model>> {
        self.models.get(path)?.as_ref().ok()
    }

    pub(super) fn old_reading(&self, path: &str) -> Option<&Arc<Model>> {
        self.old_readings.get(path)?.as_ref().ok()
    }

    /// The reading of a model that a part's name is from.
    pub(super) fn reading_with(&self, path: &str, part: &str) -> Option<&Arc<Model>> {
        let model = self.model(path)?;
        let is_old = |old: &&Arc<Model>| !model.parts.contains_key(part) && old.parts.contains_key(part);
        Some(self.old_reading(path).filter(is_old).unwrap_or(model))
    }

    /// A model's part, by the name that this or an earlier release gave it.
    pub(crate) fn part(&self, path: &str, name: &str) -> Option<&Part> {
        self.reading_with(path, name)?.part_named(name)
    }

    /// A model's material, by the name that this or an earlier release gave it.
    pub(crate) fn model_material(&self, path: &str, name: &str) -> Option<&Arc<Material>> {
        [self.model(path), self.old_reading(path)].into_iter().find_map(|model| model?.scene.materials.get(name))
    }

    /// The models whose old reading is still to be read: a mesh names a missing part, or has UV edits for the whole.
    fn lacking_old_readings<'a>(&self, scene: &'a Scene) -> BTreeSet<&'a str> {
        if self.models().all(|model| model.part_suffix.is_none()) {
            return BTreeSet::new();
        }
        let lacking = |mesh: &'a MeshInstance| {
            let MeshSource::File { path, part } = &mesh.source else { return None };
            let model = self.model(path).filter(|model| model.part_suffix.is_some())?;
            let is_missed = if part.is_empty() { mesh.uvs.is_some() } else { !model.parts.contains_key(part) };
            (is_missed && !self.old_readings.contains_key(path)).then_some(path.as_str())
        };
        tree::all(&scene.nodes).filter_map(|node| lacking(node.mesh.as_ref()?)).collect()
    }

    /// A map's texture, or why it could not be read. None until the map has been loaded.
    pub(crate) fn texture(&self, slot: Slot, map: &Map) -> Option<&Loaded<Texture>> {
        self.texture_by_key(TextureKey::of(slot, map))
    }

    pub(crate) fn texture_by_key(&self, key: TextureKey) -> Option<&Loaded<Texture>> {
        self.textures.get(&key).map(|entry| &entry.texture)
    }

    /// What tells a texture from those with other contents.
    pub(super) fn texture_content(&self, slot: Slot, map: &Map) -> Option<u64> {
        self.textures.get(&TextureKey::of(slot, map)).filter(|entry| entry.texture.is_ok()).map(|entry| entry.content)
    }

    /// The scene with its instances up to date, as far as their sources are read.
    pub(crate) fn expanded<'a>(&self, scene: &'a Scene) -> Cow<'a, Scene> {
        prefab::expand(scene, None, &self.prefabs).map_or(Cow::Borrowed(scene), Cow::Owned)
    }

    pub(crate) fn sky(&self, source: &SkySource) -> Option<&Arc<Sky>> {
        self.skies.get(&hash_of(source))?.1.as_ref().ok()
    }

    pub(crate) fn baked_light(&self, scene: &Scene) -> Option<&Arc<BakedLight>> {
        let own = || self.baked_lights.get(scene.baked_light.as_ref()?)?.as_ref().ok();
        self.baked_light_preview.as_ref().or_else(own)
    }

    pub(crate) fn model_paths(scene: &Scene) -> BTreeSet<&str> {
        let maps = scene.materials.values().flat_map(|material| material.maps()).chain(decal_maps(scene));
        let maps = maps.map(|(_, map)| map).chain(shaders(scene).flat_map(|shader| shader.maps.values()));
        let holders =
            maps.filter(|map| matches!(map.source, MapSource::Embedded { .. })).filter_map(|map| map.source.path());
        tree::all(&scene.nodes).filter_map(|node| node.model_path()).chain(holders).collect()
    }

    /// The scene's materials, and those of the models that it draws with their own.
    pub(super) fn materials<'a>(&'a self, scene: &'a Scene) -> impl Iterator<Item = &'a Arc<Material>> {
        let plain =
            tree::all(&scene.nodes).filter(|node| node.mesh.as_ref().is_some_and(|mesh| mesh.material.is_none()));
        let models: BTreeSet<&str> = plain.filter_map(|node| node.model_path()).collect();
        let own = models
            .into_iter()
            .flat_map(|path| [self.model(path), self.old_reading(path)])
            .flatten()
            .flat_map(|model| model.scene.materials.values());
        scene.materials.values().chain(own)
    }

    fn maps<'a>(&'a self, scene: &'a Scene) -> BTreeMap<TextureKey, &'a Map> {
        self.materials(scene)
            .flat_map(|material| material.maps())
            .chain(decal_maps(scene))
            .map(|(slot, map)| (TextureKey::of(slot, map), map))
            .chain(shaders(scene).flat_map(|shader| self.shader_maps(shader)))
            .collect()
    }

    /// The maps of a shader that its file declares, which also says how they are decoded.
    fn shader_maps<'a>(&'a self, shader: &'a MaterialShader) -> impl Iterator<Item = (TextureKey, &'a Map)> {
        let declared = self.shaders.program(&shader.source).into_iter().flat_map(|program| &program.interface.maps);
        declared.filter_map(|own| shader.maps.get(&own.name).map(|map| (TextureKey::of_shader(own, map), map)))
    }

    /// Whether an expanded scene refers to anything that has not been tried yet.
    pub(crate) fn lacks(&self, scene: &Scene) -> bool {
        !self.prefabs.unread(scene).is_empty()
            || Self::model_paths(scene).iter().any(|path| !self.models.contains_key(*path))
            || !self.lacking_old_readings(scene).is_empty()
            || shaders(scene).any(|shader| self.shaders.lacks(&shader.source))
            || self.maps(scene).keys().any(|key| !self.textures.contains_key(key))
            || scene.environment.iter().any(|sky| !self.skies.contains_key(&hash_of(&sky.source)))
            || scene.baked_light.iter().any(|path| !self.baked_lights.contains_key(path))
    }

    fn read_models<'a>(&mut self, paths: impl Iterator<Item = &'a str>, files: &dyn Files, progress: &Progress) {
        let paths: Vec<&str> = paths.filter(|path| !self.models.contains_key(*path)).collect();
        let read = |path: &str| (path.to_owned(), formats::read_model(path, files, progress).map(Arc::new));
        self.models.extend(paths.into_par_iter().map(read).collect::<Vec<_>>());
    }

    /// Reads the sources of a scene's instances, and those of theirs.
    pub(crate) fn load_sources(&mut self, scene: &Scene, files: &dyn Files, progress: &Progress) {
        while let paths @ [_, ..] = &self.prefabs.unread(scene)[..] {
            let (paths, excess) =
                paths.split_at(limits::SOURCES.saturating_sub(self.prefabs.files().count()).min(paths.len()));
            self.read_models(paths.iter().map(String::as_str).filter(|path| formats::is_model(path)), files, progress);
            let read = |path: &String| match self.models.get(path).filter(|_| formats::is_model(path)) {
                Some(model) => model.as_deref().map(Source::of_model).map_err(ReadError::clone),
                None => {
                    progress.begin(format!("Reading {}", paths::file_name(path)))?;
                    Ok(Source::of_scene(Scene::read_at(path, &files.read(path)?)?))
                }
            };
            // Reading a scene recurses as deep as it nests, and this thread has the stack for that.
            let sources: Vec<_> = paths.iter().map(|path| (path.clone(), read(path))).collect();
            self.prefabs.add(
                sources.into_iter().chain(excess.iter().map(|path| (path.clone(), Err(OverLimit::Sources.into())))),
            );
        }
        self.prefabs.build();
    }

    /// Reads all that says which textures there are: sources, models and shaders.
    pub(crate) fn load_models(&mut self, scene: &Scene, files: &dyn Files, progress: &Progress) {
        self.load_sources(scene, files, progress);
        let scene = &*self.expanded(scene);
        self.read_models(Self::model_paths(scene).into_iter(), files, progress);
        shaders(scene).for_each(|shader| self.shaders.load(&shader.source, files));
        for path in self.lacking_old_readings(scene) {
            let old = formats::read_model_as_released(path, files, progress);
            self.old_readings.insert(path.to_owned(), old.map(Arc::new));
        }
    }

    /// Reads all that it lacks. What fails, or is cancelled, is kept as an error and shows in the warnings.
    pub(crate) fn load(&mut self, scene: &Scene, files: &dyn Files, progress: &Progress) {
        self.load_sources(scene, files, progress);
        let scene = &*self.expanded(scene);
        self.load_models(scene, files, progress);
        let maps: Vec<(TextureKey, &Map)> =
            self.maps(scene).into_iter().filter(|(key, _)| !self.textures.contains_key(key)).collect();
        let sky = scene
            .environment
            .as_ref()
            .map(|sky| &sky.source)
            .filter(|source| !self.skies.contains_key(&hash_of(*source)));
        let (textures, sky): (Vec<_>, _) = join(
            || self.load_textures(maps, files, progress),
            || {
                sky.map(|source| {
                    (hash_of(source), (source.clone(), contain_panics(|| load_sky(source, files, progress))))
                })
            },
        );
        self.textures.extend(textures);
        self.skies.extend(sky);
        if let Some(path) = scene.baked_light.as_ref().filter(|path| !self.baked_lights.contains_key(*path)) {
            let read = contain_panics(|| baked_light::file::read(&files.read(path)?));
            self.baked_lights.insert(path.clone(), read.map(Arc::new));
        }
    }

    /// The cache with the patterns that a posed scene's tracks have changed, in place of their earlier versions. None if
    /// it has them all.
    pub(crate) fn with_patterns(&self, scene: &Scene) -> Option<Self> {
        let maps = self.maps(scene);
        let is_new = |(key, map): &(&TextureKey, &&Map)| {
            let is_generated = map.source.path().is_none() && !matches!(map.source, MapSource::Solid { .. });
            is_generated && !self.textures.contains_key(key)
        };
        let generate = |(key, map): (&TextureKey, &&Map)| {
            let (source, texture) = (map.source.clone(), Ok(Arc::new(patterns::generate(&map.source, key.1))));
            (*key, TextureEntry { content: hash_of(&source), source, texture, was_scaled_down: false })
        };
        let new: Vec<_> = maps.iter().filter(is_new).map(generate).collect();
        (!new.is_empty()).then(|| {
            let mut assets = self.clone();
            assets.textures.retain(|key, _| maps.contains_key(key));
            assets.textures.extend(new);
            assets
        })
    }

    /// The bytes of the file that a map names.
    pub(crate) fn image_bytes(&self, source: &MapSource, files: &dyn Files) -> Option<Result<Vec<u8>, ReadError>> {
        match source {
            MapSource::File(path) => Some(files.read(path)),
            MapSource::Embedded { model, index } => {
                let image = self.model(model).and_then(|model| model.images.get(*index as usize));
                Some(image.cloned().ok_or_else(|| malformed!("the model does not hold it")))
            }
            _ => None,
        }
    }

    /// How a map's texture is made, if its model does not hold it.
    pub(super) fn recipe(&self, source: &MapSource) -> Option<&Derived> {
        self.model(source.path()?)?.recipe(source)
    }

    /// Textures with equal bytes are decoded and held once.
    fn load_textures(
        &self,
        maps: Vec<(TextureKey, &Map)>,
        files: &dyn Files,
        progress: &Progress,
    ) -> Vec<(TextureKey, TextureEntry)> {
        let content_of = |map: &Map| match self.image_bytes(&map.source, files) {
            Some(Ok(bytes)) => content_hash(&bytes),
            _ => hash_of(&map.source),
        };
        let maps: Vec<_> =
            maps.into_par_iter().map(|(key, map)| (key, map, TextureKey(content_of(map), key.1, key.2))).collect();
        let mut known: BTreeMap<TextureKey, TextureEntry> =
            self.textures.iter().map(|(key, entry)| (TextureKey(entry.content, key.1, key.2), entry.clone())).collect();
        known.retain(|_, entry| entry.texture.is_ok());
        let new: BTreeMap<TextureKey, &Map> = maps
            .iter()
            .filter(|(.., content)| !known.contains_key(content))
            .map(|(_, map, content)| (*content, *map))
            .collect();
        let load = |(content, map): (TextureKey, &Map)| (content, self.load_texture(map, content, files, progress));
        known.extend(new.into_par_iter().map(load).collect::<Vec<_>>());
        let entry = |(key, map, content): (TextureKey, &Map, TextureKey)| {
            (key, TextureEntry { source: map.source.clone(), ..known[&content].clone() })
        };
        maps.into_iter().map(entry).collect()
    }

    fn load_texture(
        &self,
        map: &Map,
        TextureKey(content, usage, _): TextureKey,
        files: &dyn Files,
        progress: &Progress,
    ) -> TextureEntry {
        let mut was_scaled_down = false;
        let texture: Result<Texture, ReadError> = contain_panics(|| {
            map.source.path().map_or(Ok(()), |path| progress.begin(format!("Decoding {}", paths::file_name(path))))?;
            let maker =
                map.source.path().and_then(|path| self.model(path)).filter(|model| model.recipe(&map.source).is_some());
            let image = match (maker, self.image_bytes(&map.source, files)) {
                (Some(model), _) => model.image(&map.source, files)?,
                (None, Some(bytes)) => decode::decode(&bytes?, map.upright)?,
                (None, None) => return Ok(patterns::generate(&map.source, usage)),
            };
            let mut texture = Texture::from(Level::from_image(image, usage));
            was_scaled_down = texture.size().max_element() > limits::TEXTURE_SIDE;
            texture.levels.retain(|level| level.size.max_element() <= limits::TEXTURE_SIDE);
            Ok(texture)
        });
        TextureEntry { source: map.source.clone(), content, texture: texture.map(Arc::new), was_scaled_down }
    }

    /// Drops what the scene no longer refers to.
    pub(crate) fn trim(&mut self, scene: &Scene) {
        let scene = &*self.expanded(scene);
        let sources: BTreeSet<String> = self.prefabs.reached_from(scene).into_iter().map(str::to_owned).collect();
        let (mut models, textures): (_, BTreeSet<TextureKey>) =
            (Self::model_paths(scene), self.maps(scene).into_keys().collect());
        models.extend(sources.iter().map(String::as_str));
        self.prefabs.retain(|path| sources.contains(path));
        self.models.retain(|path, _| models.contains(path.as_str()));
        self.old_readings.retain(|path, _| models.contains(path.as_str()));
        self.textures.retain(|key, _| textures.contains(key));
        self.shaders.retain(|path| shaders(scene).any(|shader| shader.source == path));
        self.skies.retain(|_, (source, _)| scene.environment.as_ref().is_some_and(|sky| sky.source == *source));
        self.baked_lights.retain(|path, _| scene.baked_light.as_ref() == Some(path));
    }

    /// Drops all that came from one file, so that the next load reads it again.
    pub(crate) fn forget(&mut self, file: &str) {
        let is_stale = |path: &str, model: &Loaded<Model>| {
            path == file || model.as_ref().is_ok_and(|model| model.side_files.iter().any(|side| side == file))
        };
        let models: Vec<String> =
            self.models.extract_if(.., |path, model| is_stale(path, model)).map(|(path, _)| path).collect();
        self.old_readings.retain(|path, _| !models.contains(path));
        self.prefabs.retain(|path| path != file && !models.iter().any(|model| model == path));
        self.textures.retain(|_, entry| {
            entry.source.path().is_none_or(|path| path != file && !models.iter().any(|model| model == path))
        });
        self.shaders.forget(file);
        self.baked_lights.remove(file);
        self.skies.retain(|_, (source, _)| !source.paths().iter().any(|path| path == file));
    }

    /// Takes over what another cache has and this one lacks.
    pub(crate) fn absorb(&mut self, mut other: Self) {
        other.models.append(&mut self.models);
        other.old_readings.append(&mut self.old_readings);
        other.textures.append(&mut self.textures);
        other.skies.append(&mut self.skies);
        other.baked_lights.append(&mut self.baked_lights);
        self.prefabs.absorb(std::mem::take(&mut other.prefabs));
        self.shaders.absorb(std::mem::take(&mut other.shaders));
        let Self { meshes, prefabs, shaders, baked_light_preview, .. } = std::mem::take(self);
        *self = Self { meshes, prefabs, shaders, baked_light_preview, ..other };
    }

    /// Why a file, or something inside it, could not be read.
    pub(crate) fn failure(&self, file: &str) -> Option<ReadError> {
        let of_model = self.models.get(file).and_then(|model| model.as_ref().err());
        let textures = self.textures.values().filter(|entry| entry.source.path() == Some(file));
        let of_texture = textures.filter_map(|entry| entry.texture.as_ref().err()).next();
        let skies = self.skies.values().filter(|(source, _)| source.paths().iter().any(|path| path == file));
        let of_sky = skies.filter_map(|(_, sky)| sky.as_ref().err()).next().map(|error| match error {
            ReadError::Within { place, cause } if place == file => &**cause,
            other => other,
        });
        let of_source = self.prefabs.files().find(|(path, _)| *path == file).and_then(|(_, cause)| cause);
        let of_light = self.baked_lights.get(file).and_then(|baked| baked.as_ref().err());
        of_model.or(of_source).or(of_texture).or(of_sky).or(of_light).cloned()
    }

    /// Reads a model afresh and keeps it.
    pub(crate) fn read_model(
        &mut self,
        path: &str,
        files: &dyn Files,
        progress: &Progress,
    ) -> Result<Arc<Model>, ReadError> {
        let model = Arc::new(formats::read_model(path, files, progress)?);
        self.forget(path);
        self.models.insert(path.to_owned(), Ok(model.clone()));
        Ok(model)
    }

    /// The models that were read without an error.
    pub(crate) fn models(&self) -> impl Iterator<Item = &Arc<Model>> {
        self.models.values().flatten()
    }

    /// What was skipped or failed while the scene's files were read.
    pub(crate) fn load_warnings(&self, scene: &Scene) -> BTreeSet<String> {
        let mut warnings = self.prefabs.warnings(scene);
        for (path, model) in
            Self::model_paths(scene).into_iter().filter_map(|path| Some((path, self.models.get(path)?)))
        {
            match model {
                Ok(model) => warnings.extend(model.warnings.iter().map(|warning| format!("{path}: {warning}"))),
                Err(cause) => warnings.extend([format!("{path}: {cause}")]),
            }
        }
        for entry in self.maps(scene).keys().filter_map(|key| self.textures.get(key)) {
            let scaled =
                entry.was_scaled_down.then(|| format!("scaled down to at most {} texels a side", limits::TEXTURE_SIDE));
            let number = if let MapSource::Embedded { index, .. } = entry.source {
                format!(", texture {index}")
            } else {
                String::new()
            };
            let cause = entry.texture.as_ref().err().map(ToString::to_string).or(scaled);
            warnings.extend(
                cause.map(|cause| format!("{}{number}: {cause}", entry.source.path().unwrap_or(entry.source.name()))),
            );
        }
        warnings
            .extend(shaders(scene).filter(|shader| shader.enabled).flat_map(|shader| self.shaders.warnings(shader)));
        let sky = scene.environment.as_ref().and_then(|sky| self.skies.get(&hash_of(&sky.source)));
        if let Some((_, Err(cause))) = sky {
            warnings.insert(cause.to_string());
        }
        if let Some((path, Err(cause))) =
            scene.baked_light.as_ref().and_then(|own| self.baked_lights.get_key_value(own))
        {
            warnings.insert(format!("{path}: {cause}; the scene is drawn without its baked light"));
        }
        warnings
    }

    /// Every file that was read or tried, and whether that went well.
    pub(crate) fn files(&self) -> BTreeMap<&str, bool> {
        let models = self.models.iter().map(|(path, model)| (path.as_str(), model.is_ok()));
        let sides =
            self.models.values().flatten().flat_map(|model| &model.side_files).map(|path| (path.as_str(), true));
        let images = self.textures.values().filter_map(|entry| Some((entry.source.path()?, entry.texture.is_ok())));
        let skies = self
            .skies
            .values()
            .flat_map(|(source, sky)| source.paths().iter().map(|path| (path.as_str(), sky.is_ok())));
        let sources = self.prefabs.files().map(|(path, failure)| (path, failure.is_none()));
        let baked = self.baked_lights.iter().map(|(path, baked)| (path.as_str(), baked.is_ok()));
        sides.chain(sources).chain(images).chain(skies).chain(baked).chain(self.shaders.files()).chain(models).collect()
    }
}

/// The shaders of a scene's materials, whether switched on or off.
fn shaders(scene: &Scene) -> impl Iterator<Item = &MaterialShader> {
    scene.materials.values().filter_map(|material| material.shader.as_deref())
}

/// A decal's map is read as a diffuse one.
pub(super) fn decal_maps(scene: &Scene) -> impl Iterator<Item = (Slot, &Map)> {
    tree::all(&scene.nodes).filter_map(|node| Some((Slot::Diffuse, &node.decal.as_ref()?.map)))
}

fn load_sky(source: &SkySource, files: &dyn Files, progress: &Progress) -> Loaded<Sky> {
    let image = |path: &str| -> Result<_, ReadError> {
        progress.begin(format!("Decoding {}", paths::file_name(path)))?;
        Ok(decode::decode(&files.read(path)?, true)?)
    };
    let mut images = Vec::new();
    for path in source.paths() {
        images.push(image(path).map_err(|cause| cause.within(path))?);
    }
    let place = source.paths().first().map_or("environment.source", String::as_str);
    Sky::new(source, images).map(Arc::new).map_err(|cause| ReadError::from(cause).within(place))
}
