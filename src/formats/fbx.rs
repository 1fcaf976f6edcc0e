//! Autodesk FBX, through ufbx. The file's up axis becomes Y; its units stay.

mod load;
mod material;
mod mesh;
mod rig;
pub(crate) mod trial;

use std::f32::consts::PI;
use std::sync::Arc;

use bevy::platform::collections::HashMap;
use glam::{Affine3A, DQuat, Quat, Vec3};
use load::vector;

use super::model::{Import, Reading, attach_parts};
use super::{Disk, Progress, ReadError};
use crate::scene::rigging::Rigged;
use crate::scene::{Attenuation, Lens, Light, LightKind, Material, Node, Pose, paths, tree};

pub(super) fn read(bytes: Vec<u8>, import: &mut Import) -> Result<(), ReadError> {
    trial::check(&bytes, import.progress)?;
    if load::is_cut_text(&bytes) {
        import.model.warn("the file is cut short, so parts of it may be missing");
    }
    let scene = load::load(bytes, import).map_err(|cause| cause.within("not a readable FBX file"))?;
    let materials = read_hierarchy(&scene, import)?;
    material::read_all(&scene, &materials, import);
    Ok(())
}

/// Runs all the C code that reading the file would, for the trial.
pub(crate) fn try_reading(bytes: Vec<u8>) -> Result<(), ReadError> {
    let progress = Progress::default();
    let mut import = Import::new("", &Disk, &progress, Reading::AsReleased);
    let scene = load::load(bytes, &mut import)?;
    read_hierarchy(&scene, &mut import).map(drop)
}

/// Returns our name for each of the file's materials, and the sets of coordinates that its meshes keep.
fn read_hierarchy(scene: &ufbx::Scene, import: &mut Import) -> Result<Vec<(String, [usize; 2])>, ReadError> {
    if scene.nurbs_surfaces.count > 0 {
        import.model.warn("NURBS surfaces were skipped");
    }
    rig::read_clips(scene, import);
    import.model.metres_per_unit =
        Some(scene.settings.unit_meters as f32).filter(|unit| unit.is_normal() && *unit > 0.0);
    let mut materials = Vec::new();
    for source in &scene.materials {
        let used = source.textures.iter().map(|used| material::uv_set(&used.texture, source, scene)).collect();
        materials.push((import.add_material(&source.element.name, Material::default()), import.choose_uv_sets(used)));
    }
    let mut reader = NodeReader { scene, import, materials, meshes: HashMap::new() };
    let mut nodes = match reader.node(&scene.root_node, Affine3A::IDENTITY)? {
        root if root.transform != Pose::default() => {
            vec![Arc::new(Node { name: paths::stem(reader.import.path).to_owned(), ..root })]
        }
        root => root.children,
    };
    // Old exporters leave meshes without a node, or hide all nodes and show them by animation.
    if !tree::all(&nodes).any(|node| node.mesh.is_some()) {
        for source in &scene.meshes {
            let parts = reader.parts(source, &source.element.name, &source.materials)?;
            nodes.extend(parts.into_iter().map(Arc::new));
        }
    }
    let mut shows_mesh = false;
    tree::visit_visible(&nodes, Affine3A::IDENTITY, &mut |node, _| shows_mesh |= node.mesh.is_some());
    if !shows_mesh && !reader.meshes.is_empty() {
        reader.import.model.warn("the file hides all its meshes; they are shown");
        tree::edit_where(&mut nodes, &|node| !node.visible, &mut |node| node.visible = true);
    }
    reader.import.model.scene.nodes = nodes;
    Ok(reader.materials)
}

struct NodeReader<'a, 'b> {
    scene: &'a ufbx::Scene,
    import: &'a mut Import<'b>,
    materials: Vec<(String, [usize; 2])>,
    /// The parts made for a mesh with a list of materials, which its instances share.
    meshes: HashMap<(u32, Vec<u32>), Vec<Node>>,
}

impl NodeReader<'_, '_> {
    fn node(&mut self, source: &ufbx::Node, world_from_parent: Affine3A) -> Result<Node, ReadError> {
        let ufbx::Transform { translation, rotation, scale } = source.local_transform;
        let mut transform =
            Pose { translation: vector(translation).as_vec3(), scale: vector(scale).as_vec3(), ..Pose::default() };
        transform.set_quat(DQuat::from_xyzw(rotation.x, rotation.y, rotation.z, rotation.w).as_quat());
        let world_from_node = world_from_parent * transform.matrix();
        let mut node =
            Node { name: source.element.name.to_string(), transform, visible: source.visible, ..Node::default() };
        node.rigging = Rigged::target(source.element.typed_id);
        if let Some(mesh) = &source.mesh {
            let mut parts = self.parts(mesh, &node.name, &source.materials)?;
            if rig::is_deformed(mesh) {
                rig::rig_parts(&mut parts, mesh, source);
            }
            attach_parts(&mut node, &parts);
        }
        if let Some(light) = source.light.as_ref().filter(|light| light.cast_light) {
            node.children.push(Arc::new(self.light(light, &node.name)));
        }
        if let Some(camera) = &source.camera {
            let lens = match camera.projection_mode {
                ufbx::ProjectionMode::Perspective => Lens::Perspective { fov: camera.field_of_view_deg.y as f32 },
                ufbx::ProjectionMode::Orthographic => Lens::Orthographic { height: camera.orthographic_size.y as f32 },
            };
            // An FBX camera looks along +X.
            self.import.add_camera(&node.name, world_from_node * Affine3A::from_rotation_y(-PI / 2.0), lens);
        }
        let has_levels = source.attrib_type == ufbx::ElementType::LodGroup
            && source.children.count > 1
            && self.import.takes_new_way();
        if has_levels {
            self.import.model.warn("the coarser levels of detail are hidden");
        }
        for (level, child) in source.children.as_ref().iter().enumerate() {
            let child = self.node(child, world_from_node)?;
            node.children.push(Arc::new(Node { visible: child.visible && !(has_levels && level > 0), ..child }));
        }
        Ok(node)
    }

    fn parts(
        &mut self,
        mesh: &ufbx::Mesh,
        name: &str,
        materials: &ufbx::RefList<ufbx::Material>,
    ) -> Result<Vec<Node>, ReadError> {
        let key = (
            mesh.element.typed_id,
            materials.as_ref().iter().map(|material| material.element.typed_id).collect::<Vec<_>>(),
        );
        if !self.meshes.contains_key(&key) {
            let material = |slot: usize| self.materials.get(*key.1.get(slot)? as usize).cloned();
            let parts = mesh::add_parts(mesh, name, self.import, material)?;
            self.import.show_backs_if_open(&parts);
            self.meshes.insert(key.clone(), parts);
        }
        Ok(self.meshes[&key].clone())
    }

    fn light(&mut self, source: &ufbx::Light, name: &str) -> Node {
        let half = |angle: f64| (angle as f32 / 2.0).clamp(0.0, 90.0);
        let kind = match source.type_ {
            ufbx::LightType::Directional => LightKind::Directional,
            ufbx::LightType::Spot => LightKind::Spot {
                inner: half(source.inner_angle.min(source.outer_angle)),
                outer: half(source.outer_angle),
            },
            ufbx::LightType::Point => LightKind::Point,
            ufbx::LightType::Area | ufbx::LightType::Volume => {
                self.import.model.warn("area and volume lights became point lights");
                LightKind::Point
            }
        };
        let unit = self.import.model.metres_per_unit.unwrap_or(1.0);
        // Blender writes watts: for a directional light on a square metre, and for a local light into all directions.
        let (share, [constant, linear, quadratic]) = match source.decay {
            _ if material::is_from_blender(self.scene) && kind == LightKind::Directional => (1.0 / PI, [1.0, 0.0, 0.0]),
            _ if material::is_from_blender(self.scene) => (0.25 / PI / PI, [0.0, 0.0, unit * unit]),
            ufbx::LightDecay::None => (1.0, [1.0, 0.0, 0.0]),
            ufbx::LightDecay::Linear => (1.0, [0.0, 1.0, 0.0]),
            ufbx::LightDecay::Quadratic | ufbx::LightDecay::Cubic => (1.0, [0.0, 0.0, 1.0]),
        };
        let light = Light {
            kind,
            color: vector(source.color).as_vec3(),
            intensity: share * source.intensity as f32,
            attenuation: Attenuation { constant, linear, quadratic },
            shadows: source.cast_shadows,
            ..Light::default()
        };
        let mut transform = Pose::default();
        transform.set_quat(Quat::from_rotation_arc(
            Vec3::NEG_Z,
            vector(source.local_direction).as_vec3().normalize_or(Vec3::NEG_Y),
        ));
        Node { name: name.to_owned(), transform, light: Some(light), ..Node::default() }
    }
}
