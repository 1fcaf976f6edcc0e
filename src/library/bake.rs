//! Turns a scene into a model that other tools can draw: plain triangles, plain UVs and picture files.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3};

use super::{Library, Piece, TextureKey};
use crate::formats::{Disk, Model, Part, WriteError};
use crate::geometry::projection::Projector;
use crate::geometry::{Geometry, UvLayout, normals};
use crate::scene::{
    ColorSpace, Map, MapSource, Mapping, Material, MeshInstance, MeshSource, Node, ReflectionOf, Scene, Slot,
    UvProjection, digest,
};
use crate::texture::{Usage, decode};

/// Wider than for imports: the slopes of a relief should look smooth, and only the object's own edges sharp.
const RELIEF_CREASE_DEGREES: f32 = 70.0;

struct Baker<'a> {
    library: &'a Library,
    scene: &'a Scene,
    model: Model,
    /// Names of what is baked already, by its address or digest.
    parts: BTreeMap<(u64, usize, [u32; 12]), String>,
    materials: BTreeMap<usize, String>,
    pictures: BTreeMap<TextureKey, u32>,
}

impl Library {
    /// The model's warnings say what could not be kept.
    pub(crate) fn bake(&self, scene: &Scene) -> Result<Model, WriteError> {
        let (parts, materials, pictures) = Default::default();
        let mut baker = Baker { library: self, scene, model: Model::default(), parts, materials, pictures };
        baker.model.scene.nodes = baker.nodes(&scene.nodes, Affine3A::IDENTITY);
        if scene.environment.is_some() {
            baker.model.warn("the sky is not exported");
        }
        if scene.color_space == ColorSpace::Stored {
            baker.model.warn("other programs will light it in linear values");
        }
        if baker.model.parts.is_empty() { Err(WriteError::NothingToExport) } else { Ok(baker.model) }
    }
}

impl Baker<'_> {
    fn nodes(&mut self, nodes: &[Arc<Node>], world_from_parent: Affine3A) -> Vec<Arc<Node>> {
        if nodes.iter().any(|node| !node.visible) {
            self.model.warn("hidden nodes are not exported");
        }
        let bake = |node: &Arc<Node>| {
            let place = world_from_parent * node.transform.matrix();
            let mut baked = Node { mesh: None, children: self.nodes(&node.children, place), ..node.without_children() };
            let mut meshes = node.mesh.as_ref().map(|mesh| self.meshes(node, mesh, place)).unwrap_or_default();
            if meshes.len() == 1 {
                baked.mesh = meshes.pop();
            }
            baked.children.extend(
                meshes
                    .into_iter()
                    .map(|mesh| Arc::new(Node { name: node.name.clone(), mesh: Some(mesh), ..Node::default() })),
            );
            Arc::new(baked)
        };
        nodes.iter().filter(|node| node.visible).map(bake).collect()
    }

    fn meshes(&mut self, node: &Node, mesh: &MeshInstance, place: Affine3A) -> Vec<MeshInstance> {
        let shape = self.library.shape(mesh);
        let bake = |(index, piece): (usize, &Piece)| {
            let key = (digest(mesh), index, mesh.mapping.space_from_object(place).to_cols_array().map(f32::to_bits));
            if !self.parts.contains_key(&key) {
                let material = shape.material(piece, mesh, self.scene);
                let geometry =
                    Arc::new(self.geometry(node, piece, &shape.mapping(piece, &mesh.mapping), material, place));
                let (name, material) = (
                    format!("{} {}", node.label(), self.parts.len() + 1),
                    self.material(mesh.material.as_deref(), material),
                );
                self.model.parts.insert(name.clone(), Part { geometry, material });
                self.parts.insert(key, name);
            }
            MeshSource::File { path: String::new(), part: self.parts[&key].clone() }.into()
        };
        shape.pieces.iter().enumerate().filter(|_| !shape.is_placeholder).map(bake).collect()
    }

    fn geometry(
        &mut self,
        node: &Node,
        piece: &Piece,
        mapping: &Mapping,
        material: &Material,
        place: Affine3A,
    ) -> Geometry {
        let mut geometry = Geometry {
            positions: self.library.displaced(piece, mapping, material, place).into_owned(),
            ..Geometry::clone(&piece.geometry)
        };
        if mapping.projection != UvProjection::Mesh || mapping.uv_transform() != glam::Affine2::IDENTITY {
            let projector = Projector::new(mapping, place);
            let layout = UvLayout::through(&piece.geometry, &projector);
            let fault = match mapping.projection {
                UvProjection::Screen => Some("UVs cannot hold a screen projection"),
                UvProjection::Cube { blend, .. } if blend > 0.0 => Some("UVs cannot hold the cube's blend"),
                _ => is_too_coarse(&piece.geometry, mapping, &projector, &layout)
                    .then_some("the mesh is too coarse to hold its projection; subdivide it"),
            };
            fault.into_iter().for_each(|fault| self.model.warn(format!("{:?}: {fault}", node.label())));
            geometry = layout.applied_to(&geometry);
        }
        if material.active_displacement().is_some() {
            geometry = normals::computed(&Geometry { tangents: Vec::new(), ..geometry }, RELIEF_CREASE_DEGREES);
        }
        if !material.vertex_colors {
            geometry.colors.clear();
        }
        if geometry.second_uvs.is_empty() && material.maps().any(|(_, map)| map.second_uvs) {
            geometry.second_uvs = geometry.uvs.clone();
        }
        geometry
    }

    fn material(&mut self, name: Option<&str>, material: &Arc<Material>) -> String {
        let key = Arc::as_ptr(material).addr();
        if let Some(known) = self.materials.get(&key) {
            return known.clone();
        }
        let name = crate::scene::text::unique_name(name.unwrap_or("material"), |name| {
            self.model.scene.materials.contains_key(name)
        });
        let mut baked = Material { displacement: None, ..Material::clone(material) };
        if baked.reflection.is_some_and(|mirror| mirror.enabled && mirror.of != ReflectionOf::Sky) {
            self.model.warn(format!("material {name:?}: other programs will not mirror the scene in it"));
        }
        if baked.layer.as_ref().is_some_and(|layer| {
            layer.map.enabled && layer.mapping.is_some_and(|mapping| mapping.projection == UvProjection::Mesh)
        }) {
            self.model.warn(format!("material {name:?}: the layer now follows the baked UVs"));
        }
        for (slot, map) in material.maps().filter(|(slot, _)| *slot != Slot::Displacement) {
            match map.enabled.then(|| self.embedded(slot, map)).flatten() {
                Some(map) => *baked.map_entry(slot) = map,
                None => baked.clear_map(slot),
            }
        }
        self.model.scene.materials.insert(name.clone(), Arc::new(baked));
        self.materials.insert(key, name.clone());
        name
    }

    /// The map with its picture inside the model; none if the picture is missing, which the scene's warnings say.
    fn embedded(&mut self, slot: Slot, map: &Map) -> Option<Map> {
        if matches!(map.source, MapSource::Solid { .. }) {
            return Some(map.clone());
        }
        let (key, texture) = (TextureKey::of(slot, map), self.library.texture(slot, map)?.as_ref().ok()?);
        if !self.pictures.contains_key(&key) {
            let turns = |bytes: &[u8]| {
                map.upright && bytes.windows(4).take(1 << 16).any(|word| word.eq_ignore_ascii_case(b"exif"))
            };
            let serves = |bytes: &Vec<u8>| {
                (bytes.starts_with(b"\x89PNG") || bytes.starts_with(b"\xff\xd8"))
                    && key.1 != Usage::Alpha
                    && !turns(bytes)
            };
            let original = self.library.picture_bytes(&map.source, &Disk).and_then(Result::ok).filter(serves);
            let encoded = original.map_or_else(|| decode::encode_png(&texture.levels[0].to_picture()), Ok);
            let bytes = encoded
                .inspect_err(|cause| self.model.warn(format!("a {} map could not be written: {cause}", slot.name())))
                .ok()?;
            self.pictures.insert(key, self.model.pictures.len() as u32);
            self.model.pictures.push(bytes);
        }
        Some(Map {
            source: MapSource::Embedded { model: String::new(), index: self.pictures[&key] },
            upright: false,
            from_alpha: false,
            ..map.clone()
        })
    }
}

/// Whether baked coordinates stray from the projection by over 1% of the picture on over a twentieth of the surface.
fn is_too_coarse(geometry: &Geometry, mapping: &Mapping, projector: &Projector, layout: &UvLayout) -> bool {
    let (mut strayed, mut total) = (0.0, 0.0);
    for (index, triangle) in geometry.triangles().iter().enumerate().filter(|_| mapping.projection.has_projector()) {
        let (center, normal) = (
            geometry.corners(*triangle).iter().sum::<Vec3>() / 3.0,
            triangle.iter().map(|vertex| geometry.normals[*vertex as usize]).sum(),
        );
        let exact = Vec2::from([0, 1].map(|axis| projector.read(center, normal, Vec2::ZERO, |uv| uv[axis])));
        let area = geometry.area_normal(*triangle).length();
        total += area;
        if exact.distance(layout.triangle(index).iter().sum::<Vec2>() / 3.0) > 0.01 * mapping.scale.abs().max_element()
        {
            strayed += area;
        }
    }
    strayed > total / 20.0
}
