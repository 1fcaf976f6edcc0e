//! The shader files that materials name, each with its last good version.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::formats::{Files, ReadError, contain_panics, malformed};
use crate::scene::{MapSource, Material, MaterialShader, limits, text};
use crate::shader::{Hook, Program, ShaderError};

/// A shader's file as it was last read.
#[derive(Clone, Default)]
pub(crate) struct ShaderFile {
    /// None if it could not be read.
    pub(crate) text: Option<Arc<str>>,
    pub(crate) error: Option<ShaderError>,
    /// The last version that had no mistake.
    last_good: Option<Arc<Program>>,
    /// Whether it is to be read again.
    is_stale: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Shaders {
    files: BTreeMap<String, ShaderFile>,
    /// The files that may have lost the GPU.
    switched_off: BTreeSet<String>,
}

fn read_text(path: &str, files: &dyn Files) -> Result<String, ReadError> {
    let bytes = files.read_start(path, limits::SHADER_BYTES + 1)?;
    if bytes.len() > limits::SHADER_BYTES {
        return Err(malformed!("a shader may have {} KB", limits::SHADER_BYTES >> 10));
    }
    text::stand_in(&bytes).map_or_else(|| Ok(text::decode(&bytes).into_owned()), |cause| Err(malformed!("{cause}")))
}

impl ShaderFile {
    fn read(path: &str, files: &dyn Files, earlier: Option<&Self>) -> Self {
        let text = read_text(path, files);
        let compiled = text.clone().and_then(|text| contain_panics(|| Ok(Program::compile(&text))));
        let compiled = compiled.unwrap_or_else(|cause| Err(ShaderError::new(None, cause.to_string())));
        Self {
            text: text.ok().map(Arc::from),
            error: compiled.as_ref().err().cloned(),
            last_good: compiled.ok().map(Arc::new).or_else(|| earlier?.last_good.clone()),
            is_stale: false,
        }
    }

    /// Whether the material is drawn with an earlier version than the file has.
    pub(crate) fn is_behind(&self) -> bool {
        self.error.is_some() && self.last_good.is_some()
    }
}

impl Shaders {
    pub(crate) fn file(&self, path: &str) -> Option<&ShaderFile> {
        self.files.get(path)
    }

    /// A file's last good version, whether it is switched on or off.
    pub(crate) fn program(&self, path: &str) -> Option<&Arc<Program>> {
        self.file(path)?.last_good.as_ref()
    }

    /// The shader that a material is drawn with.
    pub(crate) fn of<'a>(&'a self, material: &'a Material) -> Option<(&'a MaterialShader, &'a Arc<Program>)> {
        let shader = material.active_shader().filter(|shader| !self.is_switched_off(&shader.source))?;
        Some((shader, self.program(&shader.source)?))
    }

    pub(crate) fn has_hook(&self, material: &Material, hook: Hook) -> bool {
        self.of(material).is_some_and(|(_, program)| program.has(hook))
    }

    /// Whether a material's shader has never been right, so that a placeholder is drawn.
    pub(crate) fn has_failed(&self, material: &Material) -> bool {
        material
            .active_shader()
            .and_then(|shader| self.file(&shader.source))
            .is_some_and(|file| file.last_good.is_none())
    }

    pub(crate) fn is_switched_off(&self, path: &str) -> bool {
        self.switched_off.contains(path)
    }

    /// Keeps a file from being drawn with until it is forgotten.
    pub(crate) fn switch_off(&mut self, path: &str) {
        self.switched_off.insert(path.to_owned());
    }

    pub(super) fn lacks(&self, path: &str) -> bool {
        self.file(path).is_none_or(|file| file.is_stale)
    }

    pub(super) fn load(&mut self, path: &str, files: &dyn Files) {
        if self.lacks(path) {
            self.files.insert(path.to_owned(), ShaderFile::read(path, files, self.file(path)));
        }
    }

    pub(super) fn forget(&mut self, path: &str) {
        self.switched_off.remove(path);
        self.files.get_mut(path).into_iter().for_each(|file| file.is_stale = true);
    }

    pub(super) fn forget_all(&mut self) {
        self.files.values_mut().for_each(|file| file.is_stale = true);
    }

    pub(super) fn retain(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.files.retain(|path, _| is_kept(path));
    }

    /// Takes over the files that another store has and this one lacks.
    pub(super) fn absorb(&mut self, other: Self) {
        let new: Vec<_> = other.files.into_iter().filter(|(path, _)| self.lacks(path)).collect();
        self.files.extend(new);
    }

    /// Each file that was tried, and whether it is drawn as it is.
    pub(super) fn files(&self) -> impl Iterator<Item = (&str, bool)> {
        self.files.iter().map(|(path, file)| (path.as_str(), file.error.is_none() && !self.is_switched_off(path)))
    }

    /// What is wrong with a material's shader, or with the values that the material gives it.
    pub(super) fn warnings(&self, shader: &MaterialShader) -> Vec<String> {
        let path = &shader.source;
        let Some(file) = self.file(path) else { return Vec::new() };
        let program = match (&file.error, &file.last_good) {
            _ if path.is_empty() => return vec!["a material's shader names no source".to_owned()],
            _ if self.is_switched_off(path) => {
                return vec![format!("{path}: switched off, as the GPU was lost while it ran; edit it, or try again")];
            }
            (None, Some(program)) => program,
            (error, _) => return error.iter().map(|error| error.in_file(path)).collect(),
        };
        let unknown = |kind: &str, name: &str, known: Vec<&str>| {
            let hint = text::nearest(name, known).map_or(String::new(), |meant| format!("; did you mean {meant:?}?"));
            format!("it has no {kind} {name:?}{hint}")
        };
        let (parameters, maps, mut faults) = (&program.interface.parameters, &program.interface.maps, Vec::new());
        for (name, value) in &shader.parameters {
            faults.extend(match parameters.iter().find(|parameter| parameter.name == *name) {
                Some(parameter) if parameter.accept(*value).is_some() => None,
                Some(_) => Some(format!("the value for {name:?} does not fit its type, so the default is used")),
                None => Some(unknown("parameter", name, parameters.iter().map(|own| own.name.as_str()).collect())),
            });
        }
        for (name, map) in &shader.maps {
            if maps.iter().all(|own| own.name != *name) {
                faults.push(unknown("map", name, maps.iter().map(|own| own.name.as_str()).collect()));
            } else if matches!(map.source, MapSource::Solid { .. }) {
                faults.push(format!("its map {name:?} is read by coordinates, which a solid texture has none of"));
            }
        }
        if !Hook::ALL.into_iter().any(|hook| program.has(hook)) {
            faults.push("it has none of the hooks `vertex`, `surface`, `light` and `compose`".to_owned());
        }
        faults.into_iter().map(|fault| format!("{path}: {fault}")).collect()
    }
}
