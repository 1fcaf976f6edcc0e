//! Files that come into the scene or go out of it: models, materials, textures and exports.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec3;

use super::action::ImportOptions;
use super::comparison::Comparison;
use super::document::{instances, materials, nodes};
use super::edit::{Edit, MaterialChoice};
use super::error::EditorError;
use super::event::{Event, PanelKind};
use super::jobs::JobKind;
use super::missing_files::namesake;
use super::state::Workspace;
use super::view::Reference;
use crate::assets::AssetCache;
use crate::formats::{Model, Progress, ReadError, WriteError};
use crate::geometry::Bounds;
use crate::io::platform::files;
use crate::io::{open, save};
use crate::resolve::ResolvedScene;
use crate::resolve::statistics::measure;
use crate::scene::{Material, Node, NodeId, Pose, Scene, Viewpoint, paths, ron_text, text, tree};

/// How many folders deep missing files are searched for.
const SEARCH_DEPTH: usize = 6;

struct Imported {
    model: Arc<Model>,
    assets: AssetCache,
    bounds: Bounds,
}

fn placement(options: ImportOptions, bounds: Bounds, camera: &Viewpoint) -> Pose {
    let mut pose = Pose { rotation: Vec3::X * if options.is_z_up { -90.0 } else { 0.0 }, ..Pose::default() };
    let upright = bounds.transformed(pose.matrix());
    let fitting = 0.3 * camera.position.distance(camera.target) / upright.size().max_element().max(1e-12);
    pose.scale = Vec3::splat(options.scale.unwrap_or(fitting));
    if options.scale.is_none() {
        pose.translation = camera.target.with_y(0.0) - upright.center().with_y(upright.min.y) * fitting;
    }
    pose
}

pub(super) fn import(workspace: &mut Workspace, path: String, options: ImportOptions) {
    let mut assets = AssetCache::clone(workspace.assets());
    let (name, instance) = (paths::stem(&path).to_owned(), instances::instance_node(&path, NodeId::fresh()));
    let lone = Scene { nodes: vec![Arc::new(instance.clone())], ..Scene::default() };
    let (disk, imported_path) = (workspace.open.watcher.disk.clone(), path.clone());
    let read = move |progress: &Progress| {
        let model = assets.read_model(&path, &disk, progress).map_err(|cause| cause.of_file(&path))?;
        assets.load(if options.is_unpacked { &model.scene } else { &lone }, &disk, progress);
        let bounds = measure(&ResolvedScene::new(model.scene.clone(), assets.clone())).1.or_unit();
        progress.reach(1.0).map_err(|_| EditorError::Cancelled)?;
        Ok(Imported { model, assets, bounds })
    };
    workspace.jobs.spawn(JobKind::Other, read, move |workspace, Imported { model, mut assets, bounds }| {
        assets.absorb(AssetCache::clone(workspace.assets()));
        workspace.open.document.set_assets(assets.clone());
        let unit = model.metres_per_unit.filter(|_| options.uses_own_unit).unwrap_or(1.0);
        let options = ImportOptions { scale: options.scale.map(|scale| scale * unit), ..options };
        let transform = placement(options, bounds, &workspace.open.view.camera);
        let view = if options.scale.is_some() {
            workspace.open.view.framing(bounds.transformed(transform.matrix()))
        } else {
            workspace.open.view.camera
        };
        let (document, step) = (&mut workspace.open.document, format!("Import {name}"));
        document.end_gesture();
        document.edit(&step, |scene, selection| {
            // Renders and games look through the scene's camera, which has had nothing to be aimed at so far.
            if tree::all(&scene.nodes).all(|node| node.mesh.is_none()) {
                scene.camera = view;
            }
            let root = match options.is_unpacked.then(|| open::adopt_model(&assets, &model, scene)).as_deref() {
                None => instance,
                Some([only]) if only.transform == Pose::default() => Node::clone(only),
                Some(children) => Node { children: children.to_vec(), ..Node::default() },
            };
            nodes::add(scene, selection, [Node { name, transform, ..root }]);
        });
        // An instance has its lights only once it has been added.
        document.selection.primary.into_iter().for_each(|id| document.edit_node(&step, id, scale_lights));
        match document.finish_step(&step) {
            Err(refused) => workspace.fail(refused.into()),
            Ok(()) => {
                workspace.open.view.camera = view;
                super::texture_drops::use_with_model(workspace, &imported_path);
            }
        }
    });
}

/// Makes the lights of a scaled model light it as before.
fn scale_lights(root: &mut Node) {
    let scale = root.transform.scale.x;
    let mut rescale = |node: &mut Node| {
        if let Some(light) = &mut node.light {
            light.attenuation.linear /= scale;
            light.attenuation.quadratic /= scale.powi(2);
            light.range = light.range.map(|range| range * scale);
        }
    };
    rescale(root);
    tree::edit_where(&mut root.children, &|node| node.light.is_some(), &mut rescale);
}

fn read_material(path: &str) -> Result<Material, EditorError> {
    let read = || -> Result<Material, ReadError> { Ok(Material::read_at(path, &files().read(path)?)?) };
    Ok(read().map_err(|cause| cause.of_file(path))?)
}

pub(super) fn drop_material(
    workspace: &mut Workspace,
    path: &str,
    on: NodeId,
    slot: Option<String>,
) -> Result<(), EditorError> {
    let choice = MaterialChoice::Loaded(paths::stem(path).to_owned(), read_material(path)?.into());
    let edit = match slot {
        Some(slot) => Edit::GiveFaces(choice, on, slot),
        None => Edit::GiveMaterial(choice, Some(on)),
    };
    edit.apply(&mut workspace.open.document, &mut workspace.open.view)
}

pub(super) fn load_material(workspace: &mut Workspace, path: &str) -> Result<(), EditorError> {
    let material = read_material(path)?;
    workspace.open.document.step("Load material", |scene, selection| {
        let name = materials::add(scene, paths::stem(path), material);
        materials::assign(scene, selection, &name);
    })?;
    Ok(())
}

pub(super) fn save_material(workspace: &mut Workspace, name: &str, path: &str) -> Result<(), EditorError> {
    let mut material =
        workspace.scene().materials.get(name).map(|material| Material::clone(material)).unwrap_or_default();
    material.rewrite_paths(&|whole| paths::relative(paths::folder(path), whole));
    let text = ron_text::write("Material", &material).map_err(|error| WriteError::from(error).of_file(path))?;
    let mut transaction = workspace.transaction();
    transaction.write(path, text.as_bytes())?;
    transaction.commit()?;
    workspace.notices.say(format!("Saved {}", paths::file_name(path)));
    Ok(())
}

/// Runs `work` on another thread once all that the scene refers to is read.
fn with_loaded<T: Send + 'static>(
    workspace: &mut Workspace,
    step: &'static str,
    work: impl FnOnce(ResolvedScene, &Progress) -> Result<T, EditorError> + Send + 'static,
    finish: impl FnOnce(&mut Workspace, T) + Send + 'static,
) {
    let snapshot = workspace.resolved().clone();
    let load_and_work = move |progress: &Progress| {
        let loaded = snapshot.loaded(files(), progress);
        progress.begin(step.to_owned()).map_err(|_| EditorError::Cancelled)?;
        work(loaded, progress)
    };
    workspace.jobs.spawn(JobKind::Write, load_and_work, finish);
}

pub(super) fn export(workspace: &mut Workspace, path: String, is_selection_only: bool) {
    let part = is_selection_only.then(|| nodes::copied(workspace.scene(), &workspace.open.document.selection));
    let message = format!("Exported {}", paths::file_name(&path));
    let settings = workspace.open.baking.settings;
    let bake_size = settings.bakes_exports.then_some(settings.atlas.size);
    let (own_file, time) = (workspace.open.document.path.clone(), workspace.open.view.clock.time);
    let write = move |mut resolved: ResolvedScene, progress: &Progress| {
        let mut transaction = save::protecting_scene(&resolved, own_file.as_deref());
        if let Some(Scene { nodes, materials, .. }) = part {
            resolved = resolved.with_any_scene(Scene { nodes, materials, ..resolved.scene().settings() });
        }
        let lost = crate::export::export(&resolved.at(time), &path, bake_size, &mut transaction, progress)?;
        progress.reach(1.0).map_err(|_| EditorError::Cancelled)?;
        Ok(transaction.commit().map(|()| lost)?)
    };
    with_loaded(workspace, "Exporting", write, |workspace, lost| {
        if !lost.is_empty() {
            workspace.events.push(Event::Reveal(PanelKind::Problems));
        }
        for warning in lost {
            workspace.notices.report(EditorError::LeftOut(warning));
        }
        workspace.notices.say(message);
    });
}

pub(super) fn collect(workspace: &mut Workspace, parent: &str) {
    let name = paths::portable_name(&workspace.open.document.name);
    let taken = files().list(parent);
    let is_taken = |name: &str| taken.iter().any(|known| known.eq_ignore_ascii_case(name));
    let folder = paths::join(parent, &text::unique_name(&name, is_taken));
    let copy = move |resolved, _: &Progress| Ok(crate::io::collect::collect(&resolved, &name, &folder)?);
    with_loaded(workspace, "Copying", copy, |workspace, path| workspace.notices.say(format!("Collected as {path}")));
}

/// Reads an image, and shows it in the split view.
pub(super) fn compare_with(workspace: &mut Workspace, path: String) {
    let name = paths::file_name(&path).to_owned();
    workspace.jobs.spawn(
        JobKind::Other,
        move |_| Ok(open::read_image(&path)?),
        |workspace, pixels| {
            workspace.open.view.reference = Some(Arc::new(Reference { name, pixels }));
            workspace.open.view.comparison = Some(Comparison::NowImage);
        },
    );
}

pub(super) fn write_image(workspace: &mut Workspace, path: String, image: image::RgbaImage) {
    let message = format!("Saved {}", paths::file_name(&path));
    let mut transaction = workspace.transaction();
    let write = move |_: &Progress| {
        save::write_png(&mut transaction, &path, &image.into())?;
        Ok(transaction.commit()?)
    };
    workspace.jobs.spawn(JobKind::Write, write, |workspace, ()| workspace.notices.say(message));
}

/// The files in and below a folder by their names in lower case, the nearest first.
fn files_below(folder: String, progress: &Progress) -> Result<BTreeMap<String, Vec<String>>, EditorError> {
    let mut found: BTreeMap<String, Vec<String>> = BTreeMap::new();
    let mut level = vec![folder];
    for _ in 0..SEARCH_DEPTH {
        for folder in std::mem::take(&mut level) {
            progress.begin(format!("Searching {}", paths::file_name(&folder))).map_err(|_| EditorError::Cancelled)?;
            for name in files().list(&folder) {
                let path = paths::join(&folder, &name);
                if files().exists(&path) {
                    found.entry(name.to_lowercase()).or_default().push(path);
                } else {
                    level.push(path);
                }
            }
        }
    }
    Ok(found)
}

/// Points every missing file at one of its name in or below a folder.
pub(super) fn relink(workspace: &mut Workspace, folder: String) {
    let missing = workspace.open.statistics.missing_files.clone();
    let search = |progress: &Progress| files_below(folder, progress);
    workspace.jobs.spawn(JobKind::Other, search, move |workspace, found| {
        let best = |path: &str| namesake(path, found.get(&paths::file_name(path).to_lowercase())?);
        let moved: BTreeMap<&str, &String> =
            missing.iter().filter_map(|path| Some((path.as_str(), best(path)?))).collect();
        let relinked = workspace.open.document.step("Relink files", |scene, _| {
            scene.rewrite_paths(&|path| moved.get(path).map_or(path, |new| new.as_str()).to_owned());
        });
        match relinked {
            Ok(()) => workspace.notices.say(format!("Found {} of {} missing files", moved.len(), missing.len())),
            Err(refused) => workspace.fail(refused.into()),
        }
    });
}
