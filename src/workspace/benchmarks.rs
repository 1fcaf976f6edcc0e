//! The rows of `scripts/bench` that need the editor's insides. Each gives milliseconds, unless it rates a layout.

use std::path::Path;
use std::time::Instant;

use super::document::Document;
use super::uv::{UvAction, UvEditing};
use super::view::ViewState;
use crate::formats::{Disk, FileError, Progress};
use crate::geometry::{Ray, UvLayout};
use crate::library::open::{open, whole_path};
use crate::library::{Library, save};
use crate::scene::{NodeId, Scene, UvProjection, tree};
use crate::stage::DryStage;

#[derive(Debug, thiserror::Error)]
pub(crate) enum BenchmarkError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error("the scene has no mesh")]
    NoMesh,
    #[error("there is no row {0}")]
    NoSuchRow(String),
}

fn median(runs: usize, mut work: impl FnMut(f32) -> Result<(), FileError>) -> Result<f64, BenchmarkError> {
    let mut time = |run: usize| {
        let start = Instant::now();
        work(run as f32 / 1000.0).map(|()| start.elapsed().as_secs_f64() * 1e3)
    };
    let mut times = (1..=runs).map(&mut time).collect::<Result<Vec<_>, _>>()?;
    times.sort_by(f64::total_cmp);
    Ok(times[runs / 2])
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
fn rate_layout(scene: &Scene, library: &Library) -> [f32; 2] {
    let mut triangles = Vec::new();
    Library::visit_meshes(scene, |_, mesh, _| {
        triangles.extend(library.shape(mesh).geometries().flat_map(|geometry| geometry.mapped_triangles(&geometry.uvs)))
    });
    let quality = crate::geometry::uv_quality::Quality::of(triangles.iter().copied());
    let area: f32 = triangles.iter().map(|([a, b, c], _)| (*b - *a).cross(*c - *a).length() / 2.0).sum();
    let bits = |place: glam::Vec3| place.to_array().map(f32::to_bits);
    let cuts =
        rim(&triangles, |place, uv| (bits(place), bits(uv.extend(0.0)))) - rim(&triangles, |place, _| bits(place));
    [quality.coverage / quality.stretch.powi(2), cuts / 2.0 / area.sqrt()]
}

/// An edit with its step in the history and the entities that follow it.
fn edit(
    scene: Scene,
    library: Library,
    undoes: bool,
    change: impl Fn(&mut Document, f32),
) -> Result<f64, BenchmarkError> {
    let (mut document, mut stage) = (Document::new(scene, library, "", None), DryStage::default());
    stage.follow(document.scene(), &document.library);
    let mut apply = |document: &mut Document, change: &dyn Fn(&mut Document)| {
        change(document);
        document.end_gesture();
        stage.follow(document.scene(), &document.library);
        Ok(())
    };
    let editing = median(101, |value| apply(&mut document, &|document| change(document, value)));
    if undoes { median(101, |_| apply(&mut document, &Document::undo)) } else { editing }
}

/// A click or a step of a drag in the UV panel, with the picture of the layout that follows it.
fn edit_uvs(mut document: Document, id: NodeId, drags: bool) -> Result<f64, BenchmarkError> {
    let (mut editing, view) = (UvEditing::default(), ViewState::default());
    document.selection = [id].into_iter().collect();
    editing.apply(UvAction::SelectAll(true), &mut document, &view);
    editing.apply(UvAction::Grab, &mut document, &view);
    median(5, |value| {
        let at = glam::Vec2::splat(0.5 + value);
        let item = || editing.selection.item_at(&editing.sheet.as_ref()?.layout, at, 0.01);
        let action = match drags {
            true => UvAction::Drag { start: glam::Vec2::splat(0.5), now: at, grid: None },
            false => UvAction::Choose { item: item(), adds: false },
        };
        editing.apply(action, &mut document, &view);
        editing.follow(&document);
        std::hint::black_box(editing.layout_picture(512));
        Ok(())
    })
}

pub(crate) fn measure(row: &str, file: &Path) -> Result<f64, BenchmarkError> {
    let (path, progress) = (whole_path(file), Progress::default());
    let (scene, mut library) = open(&path, &Disk, &progress)?;
    library.load(&scene, &Disk, &progress);
    let meshes: Vec<_> = tree::all(&scene.nodes).filter_map(|node| Some((node.id(), node.mesh.clone()?))).collect();
    let (id, mesh) = meshes.get(meshes.len() / 2).ok_or(BenchmarkError::NoMesh)?;
    match row {
        "open" => median(5, |_| open(&path, &Disk, &progress).map(drop)),
        "save" => median(5, |_| save::write_scene(&scene, &path)),
        "efficiency" => Ok(rate_layout(&scene, &library)[0].into()),
        "seams" => Ok(rate_layout(&scene, &library)[1].into()),
        "project" => {
            let (shape, mapping) = (library.base_shape(&mesh.source), UvProjection::Spherical.into());
            let project = || UvLayout::projected(&shape.pieces[0].geometry, &mapping).joined(shape.geometries());
            median(9, |_| {
                std::hint::black_box(project());
                Ok(())
            })
        }
        "pick" => median(9, |value| {
            let direction = (scene.camera.target + value - scene.camera.position).normalize();
            std::hint::black_box(library.pick(&scene, Ray { origin: scene.camera.position, direction }));
            Ok(())
        }),
        "uv-click" | "uv-drag" => edit_uvs(Document::new(scene, library, "", None), *id, row == "uv-drag"),
        "edit" | "undo" => edit(scene, library, row == "undo", |document, value| {
            document.edit_node("Move", *id, |node| node.transform.translation.y = value);
        }),
        "drag" => edit(scene, library, false, |document, value| {
            document.edit("Drag", |scene, _| {
                scene.materials.values_mut().for_each(|material| std::sync::Arc::make_mut(material).shininess = value)
            });
            document.edit_node("Drag", *id, |node| {
                node.mesh.iter_mut().for_each(|mesh| mesh.mapping.projector.translation.x = value)
            });
        }),
        _ => Err(BenchmarkError::NoSuchRow(row.to_owned())),
    }
}
