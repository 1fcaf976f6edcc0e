//! Opening a file of any kind as a scene, and bringing a model into one.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use glam::{Vec3, vec3};

use super::Library;
use crate::formats::{self, FileError, Files, Model, Progress, ReadError};
use crate::geometry::Bounds;
use crate::scene::{Lens, Light, Node, Pose, Scene, UvProjection, Viewpoint, paths, text, tree};

/// A path as scenes hold it: whole, with `/`, and with the links in its folder resolved so that `..` means what it says.
pub(crate) fn whole_path(path: &Path) -> String {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    let resolved = absolute
        .parent()
        .and_then(|folder| folder.canonicalize().ok())
        .zip(absolute.file_name())
        .map(|(folder, name)| folder.join(name));
    let text = resolved.unwrap_or(absolute).to_string_lossy().into_owned();
    paths::join("", text.replacen(r"\\?\UNC\", r"\\", 1).trim_start_matches(r"\\?\"))
}

pub(crate) fn is_scene_path(path: &str) -> bool {
    paths::extension(path) == "ron"
}

/// Reads a scene, or a model as a lit and framed scene, with all that it refers to. An error names the file.
pub(crate) fn open(path: &str, files: &dyn Files, progress: &Progress) -> Result<(Scene, Library), FileError> {
    let read = || {
        let mut library = Library::default();
        let scene = match is_scene_path(path) {
            true => Scene::read_at(path, &files.read(path)?)?,
            false => library.read_model(path, files, progress).map(|model| library.studio_scene(&model))?,
        };
        library.load(&scene, files, progress);
        progress.reach(1.0)?;
        library.checked_triangle_count(&scene)?;
        Ok((scene, library))
    };
    read().map_err(|cause: ReadError| cause.of_file(path))
}

/// Key, fill and rim light for a camera at the three-quarter view.
pub(crate) fn studio_lights(bounds: Bounds) -> Vec<Arc<Node>> {
    let light = |name: &str, rotation: Vec3, color: Vec3, intensity: f32| {
        let mut transform = Pose { rotation, ..Pose::default() };
        transform.translation = bounds.center() + transform.quat() * Vec3::Z * bounds.radius() * 1.6;
        let light = Light { color, intensity, shadows: name == "Key light", ..Light::default() };
        Arc::new(Node { name: name.to_owned(), transform, light: Some(light), ..Node::default() })
    };
    vec![
        light("Key light", vec3(-42.0, -12.0, 0.0), vec3(1.0, 0.97, 0.92), 0.75),
        light("Fill light", vec3(-8.0, 72.0, 0.0), vec3(0.86, 0.92, 1.0), 0.3),
        light("Rim light", vec3(-25.0, -150.0, 0.0), Vec3::ONE, 0.35),
    ]
}

/// The camera, turned as it is, moved so that the box just fits a picture that is `aspect` times as wide as high.
pub(crate) fn framing(camera: &Viewpoint, bounds: Bounds, aspect: f32) -> Viewpoint {
    let bounds = if bounds.radius() > 0.0 { bounds.or_unit() } else { bounds.grown(0.5).or_unit() };
    let corners = bounds.corners().map(|corner| camera.rotation().inverse() * (corner - bounds.center()));
    let reach = |corner: &Vec3| 1.1 * corner.y.abs().max(corner.x.abs() / aspect);
    let (distance, lens) = match camera.lens {
        Lens::Perspective { fov } => (
            corners.iter().map(|corner| corner.z + reach(corner) / (fov / 2.0).to_radians().tan()).fold(0.0, f32::max),
            camera.lens,
        ),
        Lens::Orthographic { .. } => {
            let distance = camera.position.distance(camera.target).max(3.0 * bounds.radius());
            (distance, Lens::Orthographic { height: 2.0 * corners.iter().map(reach).fold(1e-6, f32::max) })
        }
    };
    Viewpoint {
        position: bounds.center() + camera.rotation() * Vec3::Z * distance,
        target: bounds.center(),
        lens,
        ..*camera
    }
}

impl Scene {
    /// Takes in another scene's materials, renamed where a different one has the name. Returns copies of its nodes.
    pub(crate) fn adopt(&mut self, other: &Self) -> Vec<Arc<Node>> {
        let mut renamed = BTreeMap::new();
        for (name, material) in &other.materials {
            let free = text::unique_name(name, |name| self.materials.get(name).is_some_and(|known| known != material));
            self.materials.entry(free.clone()).or_insert_with(|| material.clone());
            renamed.insert(name, free);
        }
        let mut nodes: Vec<Arc<Node>> = other.nodes.iter().map(|node| Arc::new(node.duplicate())).collect();
        tree::edit_where(&mut nodes, &|node| node.mesh.is_some(), &mut |node| {
            for name in node.mesh.iter_mut().flat_map(|mesh| &mut mesh.material) {
                *name = renamed.get(name).unwrap_or(name).clone();
            }
        });
        nodes
    }
}

impl Library {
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

    /// Copies a model's materials into a scene, and returns new nodes for its parts and lights.
    pub(crate) fn adopt(&self, model: &Model, scene: &mut Scene) -> Vec<Arc<Node>> {
        let mut nodes = scene.adopt(&model.scene);
        tree::edit_where(&mut nodes, &|node| node.mesh.is_some(), &mut |node| {
            let Some(mesh) = &mut node.mesh else { return };
            let shape = self.base_shape(&mesh.source);
            mesh.mapping =
                shape.pieces.first().map_or(UvProjection::Mesh.into(), |piece| shape.mapping(piece, &mesh.mapping));
        });
        nodes
    }

    fn studio_scene(&self, model: &Model) -> Scene {
        let mut scene = Scene { ambient: Vec3::splat(0.16), background: vec3(0.03, 0.033, 0.04), ..Scene::default() };
        scene.nodes = self.adopt(model, &mut scene);
        // The model's own lights would add to the studio's. They are there to be switched on.
        tree::edit_where(
            &mut scene.nodes,
            &|node| node.light.is_some() && node.mesh.is_none() && node.children.is_empty(),
            &mut |node| node.visible = false,
        );
        let bounds = self.measure(&scene).1.or_unit();
        scene.camera = framing(&Viewpoint { position: vec3(0.55, 0.4, 0.85), ..scene.camera }, bounds, 4.0 / 3.0);
        scene.nodes.extend(studio_lights(bounds));
        scene
    }
}
