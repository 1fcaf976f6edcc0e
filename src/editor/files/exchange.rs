//! Files that come into the scene or go out of it: models, materials, pictures and exports.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{UVec2, Vec3};

use super::Target;
use crate::editor::document::{materials, nodes, switches};
use crate::editor::jobs::JobKind;
use crate::editor::painter::{Canvas, Order};
use crate::editor::panels::Panel;
use crate::editor::{Editor, Snapshot};
use crate::formats::{Disk, Files, Progress};
use crate::library::{Library, save};
use crate::renderer::Shot;
use crate::scene::{MapSource, Material, MeshSource, Node, NodeId, Pose, SkySource, Slot, paths, ron_text, text};
use crate::texture::decode;

#[derive(Clone, Copy)]
pub(in crate::editor) struct ImportOptions {
    pub(in crate::editor) is_z_up: bool,
    /// None scales it to fit the view, and stands it on the ground there.
    pub(in crate::editor) scale: Option<f32>,
}

impl Default for ImportOptions {
    fn default() -> Self {
        Self { is_z_up: false, scale: Some(1.0) }
    }
}

/// The ways that files name a sky's faces, in the order of `SkySource::Faces`.
const FACE_NAMES: [[&str; 6]; 4] = [
    ["posx", "negx", "posy", "negy", "posz", "negz"],
    ["px", "nx", "py", "ny", "pz", "nz"],
    ["+x", "-x", "+y", "-y", "+z", "-z"],
    ["right", "left", "top", "bottom", "front", "back"],
];

/// All six faces, from the path of any one.
fn sibling_faces(path: &str) -> Option<Vec<String>> {
    let (folder, name) = (paths::folder(path), paths::file_name(path).to_lowercase());
    let present = Disk.list(folder);
    FACE_NAMES.iter().flat_map(|names| names.map(|own| (names, own))).find_map(|(names, own)| {
        let (before, after) = name.rsplit_once(own)?;
        names
            .iter()
            .map(|face| {
                present
                    .iter()
                    .find(|file| file.to_lowercase() == format!("{before}{face}{after}"))
                    .map(|file| paths::join(folder, file))
            })
            .collect()
    })
}

/// The files in and below a folder by their names in lower case, the nearest first.
fn files_below(folder: String, progress: &Progress) -> Result<BTreeMap<String, Vec<String>>, String> {
    let (mut found, mut level): (BTreeMap<String, Vec<String>>, _) = (BTreeMap::new(), vec![folder]);
    for _ in 0..6 {
        for folder in std::mem::take(&mut level) {
            progress.begin(format!("Searching {}", paths::file_name(&folder)))?;
            for name in Disk.list(&folder) {
                let path = paths::join(&folder, &name);
                if Disk.exists(&path) { found.entry(name.to_lowercase()).or_default() } else { &mut level }.push(path);
            }
        }
    }
    Ok(found)
}

impl Editor {
    pub(in crate::editor) fn import(&mut self, path: String, options: ImportOptions) {
        let (mut library, name) = (Library::clone(&self.document.library), paths::stem(&path).to_owned());
        let read = move |progress: &_| {
            let model = library.read_model(&path, progress).map_err(|cause| format!("{path}: {cause}"))?;
            library.load(&model.scene, &Disk, progress);
            let bounds = library.measure(&model.scene).1.or_unit();
            progress.reach(1.0).map(|()| (model, library, bounds))
        };
        self.spawn(JobKind::Other, read, move |editor, (model, mut library, bounds)| {
            library.absorb(Library::clone(&editor.document.library));
            editor.document.library = Arc::new(library.clone());
            let mut transform =
                Pose { rotation: Vec3::X * if options.is_z_up { -90.0 } else { 0.0 }, ..Pose::default() };
            let (camera, upright) = (editor.viewport.camera, bounds.transformed(transform.matrix()));
            let scale = options
                .scale
                .unwrap_or(0.3 * camera.position.distance(camera.target) / upright.size().max_element().max(1e-12));
            transform.scale = Vec3::splat(scale);
            if options.scale.is_none() {
                transform.translation = camera.target.with_y(0.0) - upright.center().with_y(upright.min.y) * scale;
            }
            editor.step(&format!("Import {name}"), |scene, selection| {
                let root = match &library.adopt(&model, scene)[..] {
                    [only] if only.transform == Pose::default() => Node { name, transform, ..Node::clone(only) },
                    children => Node { name, transform, children: children.to_vec(), ..Node::default() },
                };
                nodes::add(scene, selection, [root]);
            });
            if options.scale.is_some() {
                editor.viewport.frame(bounds.transformed(transform.matrix()));
            }
        });
    }

    /// Points a node at another model file, keeping its part if it names one.
    pub(super) fn set_model(&mut self, id: NodeId, file: String) {
        self.document.edit_node("Choose model", id, |node| {
            if let Some(MeshSource::File { path, .. }) = node.mesh.as_mut().map(|mesh| &mut mesh.source) {
                *path = file;
            }
        });
    }

    pub(in crate::editor) fn set_pictures(&mut self, target: &Target, pictures: Vec<(Slot, String)>) {
        let library = self.document.library.clone();
        let slots: Vec<&str> = pictures.iter().map(|(slot, _)| slot.name()).collect();
        self.step(&format!("Set {} map", slots.join(", ")), |scene, selection| {
            for (slot, path) in pictures.iter().cloned() {
                match target {
                    Target::Selection => {
                        switches::switch_on(scene, selection, &library, slot, Some(&MapSource::File(path)))
                    }
                    Target::Material(name) => switches::fill_slot(
                        Arc::make_mut(scene.materials.entry(name.clone()).or_default()),
                        slot,
                        Some(MapSource::File(path)),
                        1.0,
                    ),
                }
            }
        });
    }

    pub(in crate::editor) fn set_sky(&mut self, mut source: SkySource, path: &str) {
        match (&mut source, sibling_faces(path)) {
            (SkySource::Faces(faces), Some(found)) => *faces = found,
            (SkySource::Faces(_), None) => return self.fail(format!("{path}: the other five faces were not found. Name them px, nx, py, ny, pz and nz, or posx, negx and so on")),
            (other, _) => other.paths_mut().fill(path.to_owned()),
        }
        self.step("Set sky", |scene, _| scene.environment.get_or_insert_default().source = source);
    }

    pub(super) fn load_material(&mut self, path: &str) {
        match Disk
            .read(path)
            .and_then(|bytes| ron_text::read::<Material>(&text::decode(&bytes)).map_err(|error| error.0))
        {
            Ok(mut material) => {
                material.rewrite_paths(&|written| paths::join(paths::folder(path), written));
                self.step("Load material", |scene, selection| {
                    let name = materials::add(scene, paths::stem(path), material);
                    materials::assign(scene, selection, &name);
                });
            }
            Err(cause) => self.fail(format!("{path}: {cause}")),
        }
    }

    pub(super) fn save_material(&mut self, name: &str, path: &str) {
        let mut material =
            self.document.scene().materials.get(name).map(|material| Material::clone(material)).unwrap_or_default();
        material.rewrite_paths(&|whole| paths::relative(paths::folder(path), whole));
        match ron_text::write("Material", &material)
            .map_err(|error| format!("{path}: {error}"))
            .and_then(|text| save::write_whole(path, text.as_bytes()))
        {
            Ok(()) => self.say(format!("Saved {}", paths::file_name(path))),
            Err(error) => self.fail(error),
        }
    }

    /// Runs `work` off the UI thread once all that the scene refers to is read.
    fn with_loaded<T: Send + 'static>(
        &mut self,
        step: &'static str,
        work: impl FnOnce(Snapshot) -> Result<T, String> + Send + 'static,
        finish: impl FnOnce(&mut Self, T) + Send + 'static,
    ) {
        let Snapshot(scene, library) = self.snapshot();
        let loaded = move |progress: &Progress| {
            let mut library = Library::clone(&library);
            library.load(&scene, &Disk, progress);
            progress.begin(step.to_owned()).and_then(|()| work(Snapshot(scene, Arc::new(library))))
        };
        self.spawn(JobKind::Write, loaded, finish);
    }

    pub(super) fn export(&mut self, path: String) {
        let name = paths::file_name(&path).to_owned();
        self.with_loaded(
            "Exporting",
            move |Snapshot(scene, library)| library.export(&scene, &path),
            move |editor, lost| {
                if !lost.is_empty() {
                    editor.show_panel(Panel::Problems);
                }
                lost.into_iter().for_each(|warning| editor.report(warning));
                editor.say(format!("Exported {name}"));
            },
        );
    }

    pub(super) fn collect(&mut self, parent: String) {
        let name = self.document.name.clone();
        let folder = paths::join(
            &parent,
            &text::unique_name(&name, |name| Disk.list(&parent).iter().any(|known| known == name)),
        );
        self.with_loaded(
            "Copying",
            move |Snapshot(scene, library)| library.collect(&scene, &name, &folder),
            |editor, path| editor.say(format!("Collected as {path}")),
        );
    }

    pub(super) fn render_image(&mut self, path: String, size: UVec2, uses_scene_camera: bool) {
        let (view, camera) =
            (self.viewport.view, if uses_scene_camera { self.document.scene().camera } else { self.viewport.camera });
        self.with_loaded("Drawing", Ok, move |editor, Snapshot(scene, library)| {
            editor.say(format!("Rendering {}…", paths::file_name(&path)));
            editor.painter.want(
                Canvas::File(path),
                Order::new(Shot { scene, library, size, view, multisampled: true, ..Shot::default() }, camera),
            );
        });
    }

    pub(in crate::editor) fn write_picture(&mut self, path: String, picture: Result<image::RgbaImage, String>) {
        let message = format!("Saved {}", paths::file_name(&path));
        let write = move |_: &_| {
            save::write_whole(
                &path,
                &picture
                    .and_then(|picture| decode::encode_png(&picture.into()))
                    .map_err(|cause| format!("{path}: {cause}"))?,
            )
        };
        self.spawn(JobKind::Write, write, |editor, ()| editor.say(message));
    }

    /// Points every missing file at one of its name in or below a folder.
    pub(super) fn relink(&mut self, folder: String) {
        let missing = self.survey.missing_files.clone();
        self.spawn(
            JobKind::Other,
            |progress| files_below(folder, progress),
            move |editor, found| {
                let shared_ending = |a: &str, b: &str| {
                    a.rsplit('/').zip(b.rsplit('/')).take_while(|(a, b)| a.eq_ignore_ascii_case(b)).count()
                };
                let best = |path: &String| {
                    found
                        .get(&paths::file_name(path).to_lowercase())?
                        .iter()
                        .rev()
                        .max_by_key(|other| shared_ending(path, other))
                        .cloned()
                };
                let moved: BTreeMap<&str, String> =
                    missing.iter().filter_map(|path| Some((path.as_str(), best(path)?))).collect();
                editor.step("Relink files", |scene, _| {
                    scene.rewrite_paths(&|path| moved.get(path).cloned().unwrap_or_else(|| path.to_owned()))
                });
                editor.say(format!("Found {} of {} missing files", moved.len(), missing.len()));
            },
        );
    }
}
