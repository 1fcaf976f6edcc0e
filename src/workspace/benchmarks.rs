//! The rows of `scripts/bench` that need the editor's insides. Each gives milliseconds, unless it rates a layout.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::document::Document;
use super::{Action, Edit, FileAction, Select, Target, Workspace};
use crate::bake::{LightQuality, LightSettings, bake_light};
use crate::formats::{FileError, Progress};
use crate::geometry::{Ray, UvLayout};
use crate::io::open::{open, whole_path};
use crate::io::platform::files;
use crate::io::save;
use crate::io::transaction::Transaction;
use crate::renderer::pass_times::thread_time;
use crate::resolve::ResolvedScene;
use crate::resolve::picking::pick;
use crate::resolve::surfaces::Surfaces;
use crate::scene::{Material, Pose, UvProjection, tree};
use crate::sync::HeadlessSync;

#[derive(Debug, thiserror::Error)]
pub(crate) enum BenchmarkError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("the scene has no mesh")]
    NoMesh,
    #[error("the editor does not show {0}")]
    NotShown(&'static str),
    #[error("there is no row {0}")]
    NoSuchRow(String),
}

pub(crate) fn median_milliseconds(mut times: Vec<Duration>) -> f64 {
    times.sort();
    times[times.len() / 2].as_secs_f64() * 1e3
}

fn median(runs: usize, mut work: impl FnMut(f32) -> Result<(), FileError>) -> Result<f64, BenchmarkError> {
    let time = |run: usize| {
        let start = Instant::now();
        work(run as f32 / 1000.0).map(|()| start.elapsed())
    };
    Ok(median_milliseconds((1..=runs).map(time).collect::<Result<_, _>>()?))
}

/// The length of the edges that only one triangle has, where `name` tells corners apart.
fn rim<T: Ord>(triangles: &[([glam::Vec3; 3], [glam::Vec2; 3])], name: impl Fn(glam::Vec3, glam::Vec2) -> T) -> f32 {
    let mut edges = std::collections::BTreeMap::new();
    for ((places, uvs), corner) in triangles.iter().flat_map(|triangle| (0..3).map(move |corner| (triangle, corner))) {
        let mut ends = [corner, (corner + 1) % 3].map(|end| name(places[end], uvs[end]));
        ends.sort();
        edges
            .entry(ends)
            .and_modify(|length| *length = 0.0)
            .or_insert(places[corner].distance(places[(corner + 1) % 3]));
    }
    edges.values().sum()
}

/// Coverage over the square of the stretch, and the length of the cuts over the root of the surface's area.
fn rate_layout(resolved: &ResolvedScene) -> [f32; 2] {
    let mut triangles = Vec::new();
    resolved.objects().for_each(|object| {
        triangles.extend(object.mesh_data().geometries().flat_map(|geometry| geometry.mapped_triangles(&geometry.uvs)))
    });
    let quality = crate::geometry::uv_quality::Quality::of(triangles.iter().copied());
    let area: f32 = triangles.iter().map(|([a, b, c], _)| (*b - *a).cross(*c - *a).length() / 2.0).sum();
    let bits = |place: glam::Vec3| place.to_array().map(f32::to_bits);
    let cuts =
        rim(&triangles, |place, uv| (bits(place), bits(uv.extend(0.0)))) - rim(&triangles, |place, _| bits(place));
    [quality.coverage / quality.stretch.powi(2), cuts / 2.0 / area.sqrt()]
}

/// Times an action up to the entities that follow it, and then waits for the jobs that it has started.
fn timed(workspace: &mut Workspace, sync: &mut HeadlessSync, action: Action) -> Duration {
    let start = Instant::now();
    workspace.apply(action);
    workspace.apply(Action::EndGesture);
    workspace.update();
    workspace.open.drawable.iter().for_each(|drawn| sync.follow(drawn));
    let time = start.elapsed();
    while !workspace.jobs.is_idle() {
        std::thread::sleep(Duration::from_millis(1));
        workspace.update();
    }
    time
}

fn opened(file: &Path) -> (Workspace, HeadlessSync) {
    let mut workspace = Workspace::new(&file.with_extension("state"), Some(file), Arc::new(|| ()));
    let mut sync = HeadlessSync::default();
    for _ in 0..2 {
        timed(&mut workspace, &mut sync, Action::EndGesture);
    }
    (workspace, sync)
}

/// Moves a part of the first instance, and times saving that into the prefab, which all its instances follow.
fn edit_prefab(file: &Path) -> Result<f64, BenchmarkError> {
    let (mut workspace, mut sync) = opened(file);
    let instance = workspace.scene().nodes.first().ok_or(BenchmarkError::NoMesh)?.clone();
    let part = instance.children.first().ok_or(BenchmarkError::NoMesh)?.id();
    let apply = |number: u8| {
        let poses = [(part, Pose::at(glam::Vec3::Y * f32::from(number)))].into();
        timed(
            &mut workspace,
            &mut sync,
            Action::Edit(Edit::Poses { step: String::new(), poses, of_projectors: false }),
        );
        // The thread's own time leaves out the wait for the disk.
        let start = thread_time();
        workspace.apply(Action::File(FileAction::ApplyToSource(instance.id())));
        workspace.update();
        workspace.open.drawable.iter().for_each(|drawn| sync.follow(drawn));
        Some(thread_time()? - start?)
    };
    (1..=15).map(apply).collect::<Option<_>>().map(median_milliseconds).ok_or(BenchmarkError::NotShown("its CPU time"))
}

/// A step of dragging the first node over the others, to a vertex and then to a surface.
fn snap(file: &Path) -> Result<f64, BenchmarkError> {
    let (mut workspace, mut sync) = opened(file);
    let id = workspace.scene().nodes.first().ok_or(BenchmarkError::NoMesh)?.id();
    let surfaces = Surfaces::without(workspace.resolved(), &[id].into());
    let step = |number: u8| {
        let (start, direction) = (Instant::now(), glam::Vec3::new(0.3, -1.0, f32::from(number) / 200.0));
        let ray = Ray { origin: glam::Vec3::new(-0.2, 4.0, 0.0), direction };
        let point = surfaces.vertex(ray).and(surfaces.contact(ray))?.point;
        let edit = Edit::Poses { step: String::new(), poses: [(id, Pose::at(point))].into(), of_projectors: false };
        Some(start.elapsed() + timed(&mut workspace, &mut sync, Action::Edit(edit)))
    };
    (0..15).map(step).collect::<Option<_>>().map(median_milliseconds).ok_or(BenchmarkError::NotShown("a surface"))
}

/// The time until a draft of the scene's baked light gives its first preview.
fn light_preview(file: &Path) -> Result<f64, BenchmarkError> {
    let (workspace, settings) = (opened(file).0, LightSettings { texel_size: None, quality: LightQuality::Draft });
    let time = |_| {
        let (start, first) = (Instant::now(), std::cell::OnceCell::new());
        let preview = |_| first.set(start.elapsed()).unwrap_or_default();
        bake_light(workspace.resolved(), settings, &Progress::default(), Some(&preview)).ok()?;
        first.into_inner()
    };
    (0..3).map(time).collect::<Option<_>>().map(median_milliseconds).ok_or(BenchmarkError::NotShown("a preview"))
}

/// An edit of the middle node, with the entities that follow: by the gizmo, by a field of the inspector, or of its
/// material. Or undoing the first of these.
fn edit_node(row: &str, file: &Path) -> Result<f64, BenchmarkError> {
    let (mut workspace, mut sync) = opened(file);
    let mut act = |workspace: &mut Workspace, action: Action| timed(workspace, &mut sync, action);
    let nodes = &workspace.scene().nodes;
    let node = nodes.get(nodes.len() / 2).ok_or(BenchmarkError::NoMesh)?.without_children();
    let id = node.id();
    act(&mut workspace, Action::Select(Select::Only([id].into_iter().collect())));
    let edit = |number: u8| {
        let (step, pose) = (row.to_owned(), Pose::at(glam::Vec3::Y * f32::from(number)));
        let (mut moved, shiny) = (node.clone(), Material { shininess: number.into(), ..Material::default() });
        moved.transform = pose;
        Action::Edit(match row {
            "edit-field" => Edit::Nodes { step, before: node.clone().into(), after: moved.into() },
            "edit-material" => {
                Edit::Material { step, target: Target::Selection, before: Box::default(), after: shiny.into() }
            }
            _ => Edit::Poses { step, poses: [(id, pose)].into(), of_projectors: false },
        })
    };
    let edits: Vec<Duration> = (1..=15).map(|number| act(&mut workspace, edit(number))).collect();
    Ok(median_milliseconds(if row == "undo" {
        edits.iter().map(|_| act(&mut workspace, Action::Undo)).collect()
    } else {
        edits
    }))
}

pub(crate) fn measure(row: &str, file: &Path) -> Result<f64, BenchmarkError> {
    match row {
        "edit" | "edit-field" | "edit-material" | "undo" => return edit_node(row, file),
        "edit-prefab" => return edit_prefab(file),
        "snap" => return snap(file),
        "light-preview" => return light_preview(file),
        _ => {}
    }
    let (path, progress) = (whole_path(file), Progress::default());
    let (scene, mut assets) = open(&path, files(), &progress)?;
    assets.load(&scene, files(), &progress);
    let meshes: Vec<_> = tree::all(&scene.nodes).filter_map(|node| Some((node.id(), node.mesh.clone()?))).collect();
    let (id, mesh) = meshes.get(meshes.len() / 2).ok_or(BenchmarkError::NoMesh)?;
    let resolved = ResolvedScene::new(scene.clone(), assets.clone());
    match row {
        "open" => median(5, |_| open(&path, files(), &progress).map(drop)),
        "save" => median(5, |_| {
            let mut transaction = Transaction::default();
            transaction.write(&path, save::scene_text(&scene, &path)?.as_bytes())?;
            transaction.commit()
        }),
        "efficiency" => Ok(rate_layout(&resolved)[0].into()),
        "seams" => Ok(rate_layout(&resolved)[1].into()),
        "project" => {
            let (mesh_data, mapping) = (assets.base_mesh(&mesh.source), UvProjection::Spherical.into());
            let project =
                || UvLayout::projected(&mesh_data.submeshes[0].geometry, &mapping).joined(mesh_data.geometries());
            median(9, |_| {
                std::hint::black_box(project());
                Ok(())
            })
        }
        "pick" => median(9, |value| {
            let direction = (scene.camera.target + value - scene.camera.position).normalize();
            std::hint::black_box(pick(resolved.objects(), Ray { origin: scene.camera.position, direction }));
            Ok(())
        }),
        "drag" => {
            let (mut document, mut sync) = (Document::new(scene, assets, "", None), HeadlessSync::default());
            median(101, |value| {
                document.edit("Drag", |scene, _| {
                    scene.materials.values_mut().for_each(|material| Arc::make_mut(material).shininess = value)
                });
                document.edit_node("Drag", *id, |node| {
                    node.mesh.iter_mut().for_each(|mesh| mesh.mapping.projector.translation.x = value)
                });
                sync.follow(document.resolved());
                Ok(())
            })
        }
        _ => Err(BenchmarkError::NoSuchRow(row.to_owned())),
    }
}
