//! COLLADA 1.4 and 1.5. The file's up axis becomes Y, and its unit a metre.

mod effect;
mod ids;
mod mesh;
mod parameters;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::{Affine3A, Mat3, Mat4, Vec3};
use ids::{Ids, Xml, scalar, vector};
use mesh::UvSets;

use super::model::{Import, Part, attach_parts};
use super::xml::{self, Element};
use super::{OverLimit, ReadError, malformed};
use crate::scene::{Attenuation, Lens, Light, LightKind, Material, Node, Pose, limits, paths, text};

pub(super) fn read(bytes: &[u8], import: &mut Import) -> Result<(), ReadError> {
    let text = text::decode(bytes);
    let document = xml::parse(&text)?;
    let root = document.root_element();
    if root.name() != "COLLADA" {
        return Err(malformed!("a COLLADA file's root element is `COLLADA`, not `{}`", root.name()));
    }
    if root.at("library_animations/animation").is_some() {
        import.model.warn("animations were skipped");
    }
    let ids = Ids::of(root);
    let named_scene = root.at("scene/instance_visual_scene").and_then(|instance| ids.target(instance, "url"));
    let scene = named_scene.or(root.at("library_visual_scenes/visual_scene"));
    if root.all("library_visual_scenes").flat_map(|library| library.all("visual_scene")).count() > 1 {
        import.model.warn("further scenes were skipped");
    }
    let transform = upright_pose(root);
    let mut reader = ColladaReader {
        ids: &ids,
        import,
        unit: transform.scale.x,
        materials: BTreeMap::new(),
        bound_colors: BTreeSet::new(),
        meshes: BTreeMap::new(),
        node_count: 0,
    };
    let mut children = Vec::new();
    for source in scene.iter().flat_map(|scene| scene.all("node")) {
        children.extend(reader.node(source, transform.matrix(), 2)?);
    }
    if scene.is_none() {
        for geometry in root.all("library_geometries").flat_map(|library| library.all("geometry")) {
            children.extend(reader.parts(geometry, geometry)?.into_iter().map(Arc::new));
        }
    }
    reader.read_materials();
    import.model.scene.nodes = match transform == Pose::default() {
        true => children,
        false => {
            vec![Arc::new(Node { name: paths::stem(import.path).to_owned(), transform, children, ..Node::default() })]
        }
    };
    Ok(())
}

fn upright_pose(root: Xml) -> Pose {
    let unit = root.at("asset/unit").and_then(|unit| super::number::parse_f32(unit.attribute("meter")?.trim()));
    let rotation = match root.at("asset/up_axis").and_then(|axis| axis.text()).map(str::trim) {
        Some("Z_UP") => Vec3::X * -90.0,
        Some("X_UP") => Vec3::Z * 90.0,
        _ => Vec3::ZERO,
    };
    Pose { rotation, scale: Vec3::splat(unit.filter(|unit| *unit > 0.0).unwrap_or(1.0)), ..Pose::default() }
}

/// Reads a matrix from numbers by rows.
fn matrix(element: Xml) -> Option<Affine3A> {
    let numbers: [f64; 16] = element.numbers().try_into().ok()?;
    Some(Affine3A::from_mat4(Mat4::from_cols_array(&numbers.map(|number| number as f32)).transpose()))
}

fn label<'a>(element: Xml<'a>) -> &'a str {
    element.attribute("name").or(element.attribute("id")).unwrap_or_default()
}

/// RenderMan's skew, as COLLADA takes it over: points shift parallel to `along`, so that `turned` turns by the angle.
fn skew(degrees: f32, turned: Vec3, along: Vec3) -> Option<Affine3A> {
    let along = along.try_normalize()?;
    let across = turned.reject_from_normalized(along).try_normalize()?;
    let slope = turned.dot(along) / turned.dot(across);
    let shift = along * ((slope.atan() + degrees.to_radians()).tan() - slope);
    Some(Affine3A::from_mat3(Mat3::IDENTITY + Mat3::from_cols(shift * across.x, shift * across.y, shift * across.z)))
}

/// For each of a geometry's symbols, our material and the sets of coordinates that it reads.
type Bindings<'a> = BTreeMap<&'a str, (String, UvSets<'a>)>;

struct ColladaReader<'a, 'b, 'c> {
    ids: &'a Ids<'a>,
    import: &'c mut Import<'b>,
    /// The length of the unit, in metres.
    unit: f32,
    /// The materials in use by their place in the file, with our names for them.
    materials: BTreeMap<usize, (Xml<'a>, String)>,
    /// Our names of the materials to which a binding gives the vertex colours.
    bound_colors: BTreeSet<String>,
    /// The parts made for a geometry with a list of materials, which its instances share.
    meshes: BTreeMap<(usize, Bindings<'a>), Vec<Node>>,
    node_count: usize,
}

impl<'a> ColladaReader<'a, '_, '_> {
    fn transform(&mut self, node: Xml) -> Result<Affine3A, ReadError> {
        let mut whole = Affine3A::IDENTITY;
        for step in node
            .children()
            .filter(|step| matches!(step.name(), "matrix" | "translate" | "rotate" | "scale" | "lookat" | "skew"))
        {
            let numbers: Vec<f32> = step.numbers().into_iter().map(|number| number as f32).collect();
            let triple = |at: usize| Vec3::from_slice(&numbers[at..]);
            let read = match (step.name(), numbers.len()) {
                ("matrix", _) => matrix(step),
                ("translate", 3) => Some(Affine3A::from_translation(triple(0))),
                ("scale", 3) => Some(Affine3A::from_scale(triple(0))),
                ("rotate", 4) => Some(
                    triple(0)
                        .try_normalize()
                        .map_or(Affine3A::IDENTITY, |axis| Affine3A::from_axis_angle(axis, numbers[3].to_radians())),
                ),
                ("lookat", 9) => Some(Affine3A::look_at_rh(triple(0), triple(3), triple(6)).inverse()),
                ("skew", 7) if !self.import.takes_new_way() => continue,
                ("skew", 7) => Some(skew(numbers[0], triple(1), triple(4)).unwrap_or_default()),
                _ => None,
            };
            whole *= read
                .filter(Affine3A::is_finite)
                .ok_or_else(|| step.fault(malformed!("`{}` has the wrong numbers", step.name())))?;
        }
        Ok(whole)
    }

    /// Reads a node. None when nothing in or below the node is drawn or lights, as with joints.
    fn node(
        &mut self,
        source: Xml<'a>,
        world_from_parent: Affine3A,
        depth: usize,
    ) -> Result<Option<Arc<Node>>, ReadError> {
        self.node_count += 1;
        if depth > limits::NODE_DEPTH {
            return Err(OverLimit::Depth.into());
        } else if self.node_count > limits::MODEL_NODES {
            return Err(OverLimit::Nodes.into());
        }
        let transform = self.transform(source)?;
        let world_from_node = world_from_parent * transform;
        let mut node = Node { name: label(source).to_owned(), ..Node::default() };
        let (mut parts, mut children) = (Vec::new(), Vec::new());
        for child in source.children() {
            let target = self.ids.target(child, "url");
            match (child.name(), target) {
                ("node", _) => children.extend(self.node(child, world_from_node, depth + 1)?),
                ("instance_node", Some(other)) => children.extend(self.node(other, world_from_node, depth + 1)?),
                ("instance_geometry", Some(geometry)) => parts.extend(self.parts(geometry, child)?),
                ("instance_controller", Some(controller)) => parts.extend(self.unposed(controller, child)?),
                ("instance_light", Some(light)) => node.light = self.light(light),
                ("instance_camera", Some(camera)) => {
                    self.import.add_camera(&node.name, world_from_node, lens(camera, self.unit))
                }
                (name, None) if name.starts_with("instance_") => {
                    self.import.model.warn(format!(
                        "{:?} was skipped, as this file does not hold it",
                        child.attribute("url").unwrap_or_default()
                    ));
                }
                _ => {}
            }
        }
        self.node_count += parts.len();
        attach_parts(&mut node, &parts);
        node.children.extend(children);
        let is_needed = node.mesh.is_some() || node.light.is_some() || !node.children.is_empty();
        Ok(is_needed.then(|| Arc::new(self.import.placed(node, transform))))
    }

    /// A skinned or morphed mesh, as it was bound.
    fn unposed(&mut self, mut source: Xml<'a>, instance: Xml<'a>) -> Result<Vec<Node>, ReadError> {
        self.import.model.warn("skinning and morph targets were skipped; the rest pose is shown");
        let bound =
            source.at("skin/bind_shape_matrix").and_then(matrix).filter(Affine3A::is_finite).unwrap_or_default();
        // A skin may deform a morph.
        for _ in 0..2 {
            let deformer = source.at("skin").or(source.at("morph"));
            source = deformer.and_then(|deformer| self.ids.target(deformer, "source")).unwrap_or(source);
        }
        let parts = self.parts(source, instance)?;
        Ok(parts.iter().map(|part| self.import.placed(part.clone(), bound * part.transform.matrix())).collect())
    }

    fn material_name(&mut self, source: Xml<'a>) -> String {
        let add = || (source, self.import.add_material(label(source), Material::default()));
        self.materials.entry(source.id().get_usize()).or_insert_with(add).1.clone()
    }

    /// Fills in the materials that the parts have named.
    fn read_materials(self) {
        let height_unit = self.import.model.height_unit();
        let has_varied_colors = |part: &&Part| part.geometry.colors.windows(2).any(|pair| pair[0] != pair[1]);
        let painted: BTreeSet<String> =
            self.import.model.parts.values().filter(has_varied_colors).map(|part| part.material.clone()).collect();
        for (source, name) in self.materials.into_values() {
            let mut material = effect::read(source, self.ids, height_unit, self.import);
            material.double_sided |= self.import.material_mut(&name).double_sided;
            // The common profile reads no vertex colours, but scanners pair theirs with a plain grey material.
            let is_plain = material.diffuse_map.is_none() && material.diffuse == Vec3::splat(material.diffuse.x);
            material.vertex_colors = self.bound_colors.contains(&name) || is_plain && painted.contains(&name);
            *self.import.material_mut(&name) = material;
        }
    }

    fn parts(&mut self, geometry: Xml<'a>, instance: Xml<'a>) -> Result<Vec<Node>, ReadError> {
        let mut bindings = Bindings::new();
        for binding in instance.descendants().filter(|binding| binding.name() == "instance_material") {
            let Some((symbol, material)) = binding.attribute("symbol").zip(self.ids.target(binding, "target")) else {
                continue;
            };
            let name = self.material_name(material);
            if binding.all("bind_vertex_input").any(|input| input.attribute("input_semantic") == Some("COLOR")) {
                self.bound_colors.insert(name.clone());
            }
            bindings.entry(symbol).or_insert((name, effect::uv_sets(material, binding, self.ids)));
        }
        let uv_sets = bindings.iter().map(|(symbol, (_, sets))| (*symbol, *sets)).collect();
        let key = (geometry.id().get_usize(), bindings);
        if let Some(parts) = self.meshes.get(&key) {
            return Ok(parts.clone());
        }
        let (origin, pieces) = mesh::read(geometry, self.ids, &uv_sets, self.import)?;
        let mut parts = Vec::new();
        for (symbol, triangles) in pieces {
            let bound = key.1.get(symbol).map(|(name, _)| name.clone());
            // Old exporters bind nothing, and name the material itself.
            let unbound = self.ids.named(symbol).filter(|material| material.name() == "material");
            parts.push((bound.or_else(|| unbound.map(|material| self.material_name(material))), triangles));
        }
        let parts = self.import.add_parts(label(geometry), parts, origin)?;
        self.import.show_backs_if_open(&parts);
        self.meshes.insert(key, parts.clone());
        Ok(parts)
    }

    fn light(&mut self, light: Xml) -> Option<Light> {
        let source = light.at("technique_common")?.first_element_child()?;
        let value = |name: &str, default: f32| source.at(name).and_then(scalar).unwrap_or(default);
        let kind = match source.name() {
            "directional" => LightKind::Directional,
            "point" => LightKind::Point,
            "spot" => {
                let outer = (value("falloff_angle", 180.0) / 2.0).clamp(0.0, 90.0);
                LightKind::Spot { inner: 0.8 * outer, outer }
            }
            other => {
                self.import.model.warn(format!("{other} lights were skipped"));
                return None;
            }
        };
        let attenuation = Attenuation {
            constant: value("constant_attenuation", 1.0),
            linear: value("linear_attenuation", 0.0) / self.unit,
            quadratic: value("quadratic_attenuation", 0.0) / self.unit / self.unit,
        };
        let color = source.at("color").and_then(vector).map_or(Vec3::ONE, |color| color.truncate());
        let intensity = color.max_element().max(1.0);
        Some(Light { kind, color: color / intensity, intensity, attenuation, ..Light::default() })
    }
}

fn lens(camera: Xml, unit: f32) -> Lens {
    let optics = camera.at("optics/technique_common").and_then(|optics| optics.first_element_child());
    let value = |name: &str| optics?.at(name).and_then(scalar);
    let aspect = value("aspect_ratio").unwrap_or(1.0);
    if let Some(half) = value("ymag").or(value("xmag").map(|half| half / aspect)) {
        return Lens::Orthographic { height: 2.0 * half * unit };
    }
    let from_width = value("xfov").map(|fov| 2.0 * ((fov / 2.0).to_radians().tan() / aspect).atan().to_degrees());
    Lens::Perspective { fov: value("yfov").or(from_width).unwrap_or(45.0) }
}
