//! Turns a scene into a model that other tools can draw: plain triangles, plain UVs and texture files.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Affine2, Affine3A};

use super::baking::{BakedSubmesh, OutputTexture, bake_for_export};
use super::plan::{ExportedSubmesh, Output, mapping_fault};
use super::{Format, motion};
use crate::assets::{AssetCache, MeshData, Submesh, TextureKey};
use crate::formats::{Model, Part, Progress, ReadError};
use crate::geometry::projection::Projector;
use crate::geometry::{Bounds, Geometry, UvLayout, normals};
use crate::io::platform::files;
use crate::resolve::decals::{self, DecalSurface};
use crate::resolve::displacement::displaced;
use crate::resolve::hooks::lost_in_baking;
use crate::resolve::posing::Rigs;
use crate::resolve::{ResolvedNode, ResolvedObject, ResolvedScene};
use crate::scene::expanded::material_label;
use crate::scene::{
    ColorSpace, Map, MapSource, Mapping, Material, MeshInstance, MeshSource, Node, NodeId, NormalMap, Pose,
    ReflectionOf, Shading, Slot, UvProjection, hash_of, paths, text,
};
use crate::texture::{Usage, decode};

/// Wider than for imports: the slopes of a displaced surface should look smooth, and only the object's own edges sharp.
const DISPLACED_CREASE_DEGREES: f32 = 70.0;

struct Exporter<'a> {
    resolved: &'a ResolvedScene,
    assets: &'a AssetCache,
    format: Format,
    bake_size: Option<u32>,
    progress: &'a Progress,
    /// The surfaces of the decals on each object.
    decals: &'a BTreeMap<NodeId, Vec<DecalSurface>>,
    model: Model,
    /// Names of what is baked already: by the mesh's hash, the submesh, and as much of its place as matters.
    parts: BTreeMap<(u64, usize, [u32; 12]), String>,
    /// The names of the materials made from each of the scene's, by its address.
    materials: BTreeMap<usize, Vec<String>>,
    images: BTreeMap<TextureKey, u32>,
}

/// The model's warnings say what could not be kept. It fails only if it is cancelled.
pub(crate) fn model_of(
    resolved: &ResolvedScene,
    format: Format,
    bake_size: Option<u32>,
    progress: &Progress,
) -> Result<Model, ReadError> {
    let (model, parts, materials, images) = Default::default();
    let resolved = &if format == Format::Glb { resolved.posed(resolved.time(), Rigs::All) } else { resolved.clone() };
    let (scene, assets) = (resolved.scene(), resolved.assets());
    let mut decals: BTreeMap<NodeId, Vec<DecalSurface>> = BTreeMap::new();
    for target in decals::targets(resolved, resolved.objects()) {
        decals.entry(target.object.node.id()).or_default().extend(target.surfaces(false));
    }
    let mut exporter =
        Exporter { resolved, assets, format, bake_size, progress, decals: &decals, model, parts, materials, images };
    exporter.model.scene.nodes = exporter.nodes(None)?;
    exporter.model.lit_distances = lit_distances(resolved);
    if format == Format::Glb {
        motion::add(&mut exporter.model, resolved);
    }
    motion::losses(resolved, format == Format::Glb).into_iter().for_each(|loss| exporter.model.warn(loss));
    if scene.environment.is_some() {
        exporter.model.warn("the sky is not exported");
    }
    if scene.baked_light.is_some() {
        exporter.model.warn("the baked light is not exported");
    }
    if scene.fog.is_some() {
        exporter.model.warn("the fog is not exported");
    }
    if scene.bloom.is_some() || scene.retro.is_some() {
        exporter.model.warn("bloom and the retro look are not exported");
    }
    if scene.color_space == ColorSpace::Stored {
        exporter.model.warn("other programs will light it in linear values");
    }
    Ok(exporter.model)
}

/// The distance from each local light to the nearest object, roughly, or to the walls of one that is around it.
fn lit_distances(resolved: &ResolvedScene) -> BTreeMap<NodeId, f32> {
    let boxes: Vec<Bounds> = resolved
        .objects()
        .map(|object| object.local_bounds().or_unit().transformed(object.world_from_object))
        .collect();
    let mut distances = BTreeMap::new();
    for (light, _) in resolved.lights() {
        let at = glam::Vec3::from(light.world_from_object.translation);
        let distance = |bounds: &Bounds| match at.distance(at.max(bounds.min).min(bounds.max)) {
            0.0 => bounds.radius() / 2.0,
            gap => gap + gap.min(bounds.radius()) / 3.0,
        };
        let nearest = boxes.iter().map(distance).filter(|far| far.is_normal()).reduce(f32::min);
        distances.extend(nearest.map(|nearest| (light.node.id(), text::two_digits(nearest))));
    }
    distances
}

/// The part of an object's transform that its baked maps depend on.
fn telling_place(material: &Material, mapping: &Mapping, place: Affine3A) -> [u32; 12] {
    let mut mappings = material.layer.iter().filter_map(|layer| layer.mapping).chain([*mapping]);
    let lengths = glam::Vec3::from(glam::Vec3::AXES.map(|axis| place.transform_vector3(axis).length()));
    let place = if material.active_shader().is_some() || mappings.any(|mapping| mapping.is_fixed_in_world()) {
        place
    } else if material.active_map(Slot::Bump).is_some() {
        Affine3A::from_scale((100.0 * lengths / lengths.max_element()).round())
    } else {
        Affine3A::IDENTITY
    };
    place.to_cols_array().map(f32::to_bits)
}

impl Exporter<'_> {
    fn nodes(&mut self, parent: Option<&ResolvedNode>) -> Result<Vec<Arc<Node>>, ReadError> {
        let resolved = self.resolved;
        if resolved.children(parent).any(|child| !child.is_visible) {
            self.model.warn("hidden nodes are not exported");
        }
        let bake = |child: &ResolvedNode| {
            let node = &child.node;
            let name = if node.instance.is_some() { node.label() } else { &node.name }.to_owned();
            let mut baked = Node {
                name,
                mesh: None,
                decal: None,
                instance: None,
                inherited: Default::default(),
                rigging: Default::default(),
                transform: node
                    .rigging
                    .get()
                    .attachment
                    .map_or(node.transform, |joint| Pose::from_matrix(joint * node.transform.matrix())),
                children: self.nodes(Some(child))?,
                ..node.without_children()
            };
            // A GLB gets the bind pose, and an OBJ each object's own.
            let is_glb = self.format == Format::Glb;
            let object = resolved
                .object_of(child)
                .map(|own| ResolvedObject { deformation: own.deformation.filter(|_| !is_glb), ..own });
            let pose = node.deformation().map(|own| if is_glb { 0 } else { std::ptr::from_ref(own).addr() });
            let mut meshes = object
                .map(|object| self.meshes(object, &object.mesh_data(), hash_of(&(hash_of(object.mesh), pose))))
                .transpose()?
                .unwrap_or_default();
            if meshes.len() == 1 {
                baked.mesh = meshes.pop();
            }
            for (DecalSurface { mesh, mesh_data }, object) in
                self.decals.get(&node.id()).into_iter().flatten().zip(object.into_iter().cycle())
            {
                meshes.extend(self.meshes(
                    ResolvedObject { mesh, ..object },
                    mesh_data,
                    Arc::as_ptr(mesh_data).addr() as u64,
                )?);
            }
            let child = |mesh| Arc::new(Node { name: node.name.clone(), mesh: Some(mesh), ..Node::default() });
            baked.children.extend(meshes.into_iter().map(child));
            Ok(Arc::new(baked))
        };
        resolved.children(parent).filter(|child| child.is_visible).map(bake).collect()
    }

    /// Meshes with one `hash` share their parts.
    fn meshes(
        &mut self,
        object: ResolvedObject,
        mesh_data: &MeshData,
        hash: u64,
    ) -> Result<Vec<MeshInstance>, ReadError> {
        let ResolvedObject { node, mesh, world_from_object: place, .. } = object;
        let bake = |(index, submesh): (usize, &Submesh)| {
            let (material, mapping) = mesh_data.look(submesh, mesh, self.resolved.scene());
            let key = (hash, index, telling_place(material, &mapping, place));
            if !self.parts.contains_key(&key) {
                self.progress.begin(format!("Baking {}", node.label()))?;
                let part = self.part(object, submesh, material, &mapping)?;
                let name = format!("{} {}", node.label(), self.parts.len() + 1);
                self.model.parts.insert(name.clone(), part);
                self.parts.insert(key, name);
            }
            Ok(MeshSource::File { path: String::new(), part: self.parts[&key].clone() }.into())
        };
        mesh_data.submeshes.iter().enumerate().filter(|_| !mesh_data.is_placeholder).map(bake).collect()
    }

    /// The material without the maps that are off or missing. OBJ has no rotated textures, so there a transform that
    /// all maps share is taken out of them, and returned.
    fn effective(&self, material: &Material) -> (Material, Affine2) {
        let mut effective = material.clone();
        for (slot, map) in material.maps() {
            let is_there = matches!(map.source, MapSource::Solid { .. })
                || self.assets.texture(slot, map).is_some_and(Result::is_ok);
            if !map.enabled || !is_there {
                effective.clear_map(slot);
            }
        }
        let maps: Vec<(Slot, Map)> = effective
            .maps()
            .filter(|(slot, _)| *slot != Slot::Displacement)
            .map(|(slot, map)| (slot, map.clone()))
            .collect();
        let shared = maps.first().map(|(_, map)| map).filter(|first| {
            let is_alike = |(slot, map): &(Slot, Map)| {
                map.uv_transform() == first.uv_transform() && !map.second_uvs && *slot != Slot::Layer
            };
            self.format == Format::Obj && self.bake_size.is_some() && first.rotation != 0.0 && maps.iter().all(is_alike)
        });
        let Some(shared) = shared.map(Map::uv_transform) else { return (effective, Affine2::IDENTITY) };
        for (slot, map) in maps {
            *effective.map_entry(slot) = Map { scale: glam::Vec2::ONE, rotation: 0.0, offset: glam::Vec2::ZERO, ..map };
        }
        (effective, shared)
    }

    fn part(
        &mut self,
        object: ResolvedObject,
        submesh: &Submesh,
        source: &Arc<Material>,
        mapping: &Mapping,
    ) -> Result<Part, ReadError> {
        let ResolvedObject { node, mesh, world_from_object: place, .. } = object;
        let (material, shared) = self.effective(source);
        let positions = displaced(object, submesh, mapping, source).into_owned();
        let posed = object.deformation.map(|own| submesh.geometry.posed(&own.joints, &own.weights));
        let posed = posed.unwrap_or_else(|| Geometry::clone(&submesh.geometry));
        let is_moved = positions != posed.positions;
        let mut geometry = Geometry { positions, ..posed };
        let mut fault = None;
        if mapping.projection != UvProjection::Mesh || mapping.uv_transform() != Affine2::IDENTITY {
            let projector = Projector::new(mapping, place);
            let layout = UvLayout::through(&submesh.geometry, &projector);
            fault = mapping_fault(&submesh.geometry, mapping, &projector, &layout);
            if geometry.second_uvs.is_empty() && material.maps().any(|(_, map)| map.second_uvs) {
                geometry.second_uvs = geometry.uvs.clone();
            }
            geometry = layout.applied_to(&geometry);
        }
        if matches!(material.shading, Shading::Flat | Shading::Faceted) {
            geometry = normals::computed(&Geometry { tangents: Vec::new(), ..geometry }, 0.0);
        } else if material.active_displacement().is_some() || is_moved {
            geometry = normals::computed(&Geometry { tangents: Vec::new(), ..geometry }, DISPLACED_CREASE_DEGREES);
        }
        if !material.vertex_colors {
            geometry.colors.clear();
        }
        if geometry.second_uvs.is_empty() && material.maps().any(|(_, map)| map.second_uvs) {
            geometry.second_uvs = geometry.uvs.clone();
        }

        let size = self.bake_size.filter(|_| mapping.projection != UvProjection::Screen);
        let mut exported = Material {
            displacement: None,
            mapping: None,
            shader: None,
            outline: None,
            tracks: Vec::new(),
            ..material.clone()
        };
        let hooked_slots = self.hooked_slots(node, source, size.is_some());
        let mut metal_roughness = None;
        if let Some(size) = size {
            geometry.uvs.iter_mut().for_each(|uv| *uv = shared.transform_point2(*uv));
            let exported_submesh = ExportedSubmesh {
                format: self.format,
                material: &material,
                mapping,
                geometry: &geometry,
                holds_mapping: fault.is_none(),
                has_map_transform_in_uvs: shared != Affine2::IDENTITY,
                place,
                hooked_slots: &hooked_slots,
            };
            let BakedSubmesh { geometry: baked, images, has_given_up } =
                bake_for_export(object, (submesh, source), &exported_submesh, size, self.progress)?;
            geometry = baked;
            metal_roughness = self.replace_maps(&mut exported, images);
            take_hook_as_baked(&mut exported, &mut geometry, &hooked_slots);
            if has_given_up {
                self.model.warn(format!("{:?}: its shader loops too long to be baked", node.label()));
            }
        } else {
            fault.into_iter().for_each(|fault| self.model.warn(format!("{:?}: {fault}", node.label())));
            if material
                .layer
                .as_ref()
                .is_some_and(|layer| layer.mapping.is_some_and(|own| own.projection == UvProjection::Mesh))
            {
                self.model.warn(format!("{:?}: the layer now follows the exported UVs", node.label()));
            }
            for (slot, map) in
                source.maps().filter(|(slot, _)| *slot != Slot::Displacement && material.map(*slot).is_some())
            {
                match self.embedded(slot, map) {
                    Some(map) => *exported.map_entry(slot) = map,
                    None => exported.clear_map(slot),
                }
            }
        }
        let material = self.material(
            submesh.material_name(mesh).map(|name| material_label(name)),
            source,
            exported,
            metal_roughness,
        );
        Ok(Part { geometry: Arc::new(geometry), material, bind_pose: None })
    }

    /// The slots into which a material's surface hook is baked. Warns of what is lost of its shader and its outline.
    fn hooked_slots(&mut self, node: &Node, material: &Material, bakes: bool) -> Vec<Slot> {
        if material.outline.is_some() {
            self.model.warn("outlines are not exported");
        }
        let Some((shader, program)) = self.assets.shaders.of(material) else { return Vec::new() };
        let slots = if program.interpreter.is_some() { program.changed_slots() } else { Vec::new() };
        let unbaked =
            (!bakes && !slots.is_empty()).then(|| format!("its `surface` hook is lost on {:?}", node.label()));
        for loss in lost_in_baking(program, self.resolved.time()).into_iter().chain(unbaked) {
            self.model.warn(format!("{}: {loss}", paths::file_name(&shader.source)));
        }
        slots
    }

    /// Returns the metal and roughness map, which has no slot.
    fn replace_maps(
        &mut self,
        material: &mut Material,
        images: Vec<(Output, Vec<Slot>, OutputTexture)>,
    ) -> Option<Map> {
        let (before, mut metal_roughness) = (material.clone(), None);
        Slot::ALL.into_iter().for_each(|slot| material.clear_map(slot));
        if before.light_map.is_some() && self.format == Format::Obj {
            self.model.warn("MTL cannot hold a light map");
        }
        for (output, inputs, image) in images {
            if output == Output::Slot(Slot::Emissive)
                && (inputs.contains(&Slot::Diffuse) || inputs.contains(&Slot::Layer))
            {
                material.colored_glow = false;
            }
            let map = match image {
                OutputTexture::Own(slot, map) => {
                    material.bump = material.bump.take().or(before.bump.clone().filter(|_| slot == Slot::Bump));
                    material.normal = material.normal.take().or(before.normal.clone().filter(|_| slot == Slot::Normal));
                    self.embedded(slot, &map)
                }
                OutputTexture::Baked(image, map) => {
                    if output == Output::Slot(Slot::Normal) {
                        material.normal = Some(NormalMap::default());
                    }
                    self.added(decode::encode_png(&image)).map(|index| embedded_at(index, &map))
                }
            };
            match (output, map) {
                (Output::MetalRoughness, map) => metal_roughness = map,
                (Output::Slot(slot), Some(map)) => *material.map_entry(slot) = map,
                (Output::Slot(slot), None) => material.clear_map(slot),
            }
        }
        metal_roughness
    }

    /// Objects share a material as long as theirs come out the same.
    fn material(
        &mut self,
        name: Option<&str>,
        source: &Arc<Material>,
        exported: Material,
        metal_roughness: Option<Map>,
    ) -> String {
        let (model, made) = (&mut self.model, self.materials.entry(Arc::as_ptr(source).addr()).or_default());
        let is_same = |name: &&String| {
            *model.scene.materials[*name] == exported && model.metal_roughness.get(*name) == metal_roughness.as_ref()
        };
        if let Some(known) = made.iter().find(is_same) {
            return known.clone();
        }
        let name = text::unique_name(name.unwrap_or("material"), |name| model.scene.materials.contains_key(name));
        if exported.reflection.is_some_and(|reflection| reflection.enabled && reflection.of != ReflectionOf::Sky) {
            model.warn(format!("material {name:?}: other programs will not reflect the scene in it"));
        }
        model.scene.materials.insert(name.clone(), Arc::new(exported));
        model.metal_roughness.extend(metal_roughness.map(|map| (name.clone(), map)));
        made.push(name.clone());
        name
    }

    /// The number of a texture, which is added unless an equal one is there.
    fn added(&mut self, bytes: Result<Vec<u8>, crate::texture::ImageError>) -> Option<u32> {
        let bytes = bytes.inspect_err(|cause| self.model.warn(format!("a map could not be written: {cause}"))).ok()?;
        let images = &mut self.model.images;
        let index = images.iter().position(|known| *known == bytes).unwrap_or_else(|| {
            images.push(bytes);
            images.len() - 1
        });
        Some(index as u32)
    }

    /// The map with its texture inside the model; none if the texture is missing, which the scene's warnings say.
    fn embedded(&mut self, slot: Slot, map: &Map) -> Option<Map> {
        if matches!(map.source, MapSource::Solid { .. }) {
            return Some(map.clone());
        }
        let (key, texture) = (TextureKey::of(slot, map), self.assets.texture(slot, map)?.as_ref().ok()?);
        if !self.images.contains_key(&key) {
            let turns = |bytes: &[u8]| {
                map.upright && bytes.windows(4).take(1 << 16).any(|word| word.eq_ignore_ascii_case(b"exif"))
            };
            let serves = |bytes: &Vec<u8>| {
                (bytes.starts_with(b"\x89PNG") || bytes.starts_with(b"\xff\xd8"))
                    && matches!(key.1, Usage::Color | Usage::Normal | Usage::Red)
                    && !turns(bytes)
            };
            let original = self.assets.image_bytes(&map.source, files()).and_then(Result::ok).filter(serves);
            let encoded = original.map_or_else(|| decode::encode_png(&texture.levels[0].to_image()), Ok);
            let index = self.added(encoded)?;
            self.images.insert(key, index);
        }
        Some(embedded_at(self.images[&key], map))
    }
}

/// The surface hook's results have the coefficients and the vertex colours multiplied in.
fn take_hook_as_baked(material: &mut Material, geometry: &mut Geometry, slots: &[Slot]) {
    for slot in slots {
        match slot {
            Slot::Diffuse => {
                (material.ambient, material.diffuse, material.opacity) = (glam::Vec3::ONE, glam::Vec3::ONE, 1.0);
                geometry.colors.clear();
            }
            Slot::Emissive => (material.emissive, material.colored_glow) = (glam::Vec3::ONE, false),
            Slot::Specular => material.specular = glam::Vec3::ONE,
            _ => {}
        }
    }
}

fn embedded_at(index: u32, map: &Map) -> Map {
    Map {
        source: MapSource::Embedded { model: String::new(), index },
        upright: false,
        from_alpha: false,
        from_colors: false,
        ..map.clone()
    }
}
