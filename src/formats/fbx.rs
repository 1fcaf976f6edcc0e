//! Autodesk FBX, through ufbx. The file's up axis becomes Y; its units stay.

use std::sync::Arc;

use bevy::platform::collections::HashMap;
use glam::{DQuat, DVec3, Vec3};

use super::model::{Import, attach_parts, mend_blacks};
use super::ufbx_mesh::{self, vector};
use crate::formats::ReadError;
use crate::scene::{Alpha, Map, Material, Node, Pose, Slot, Wrap, paths};

pub(super) fn read(bytes: Vec<u8>, import: &mut Import) -> Result<(), ReadError> {
    let options = |options: &mut ufbx::LoadOpts| {
        options.file_format = ufbx::FileFormat::Fbx;
        options.target_axes = ufbx::CoordinateAxes::right_handed_y_up();
        // These two express pivots and unusual inheritance as plain nodes.
        options.geometry_transform_handling = ufbx::GeometryTransformHandling::HelperNodes;
        options.inherit_mode_handling = ufbx::InheritModeHandling::HelperNodes;
        options.index_error_handling = ufbx::IndexErrorHandling::AbortLoading;
        options.use_blender_pbr_material = true;
    };
    let scene = ufbx_mesh::load(bytes, import, options).map_err(|cause| cause.within("not a readable FBX file"))?;

    for (count, what) in [
        (scene.lights.count, "lights"),
        (scene.cameras.count, "cameras"),
        (scene.nurbs_surfaces.count, "NURBS surfaces"),
    ] {
        if count > 0 {
            import.model.warn(format!("{what} were skipped"));
        }
    }
    if scene.skin_deformers.count + scene.blend_deformers.count > 0 {
        import.model.warn("skinning and blend shapes were skipped; the rest pose is shown");
    }

    let names = scene
        .materials
        .as_ref()
        .iter()
        .map(|material| import.add_material(&material.element.name, Material::default()))
        .collect();
    let mut reader = Reader { import, names, meshes: HashMap::new(), embedded: HashMap::new() };
    let root = reader.node(&scene.root_node)?;
    let relief_unit = reader.import.model.relief_unit();
    for (source, name) in scene.materials.as_ref().iter().zip(reader.names.clone()) {
        let double_sided = reader.import.material_mut(&name).double_sided;
        *reader.import.material_mut(&name) = Material { double_sided, ..reader.material(source, relief_unit) };
    }
    import.model.scene.nodes = match root {
        Some(root) if root.transform != Pose::default() => {
            vec![Arc::new(Node { name: paths::stem(import.path).to_owned(), ..root })]
        }
        root => root.map(|root| root.children).unwrap_or_default(),
    };
    Ok(())
}

struct Reader<'a, 'b> {
    import: &'a mut Import<'b>,
    /// Our name for each of the file's materials.
    names: Vec<String>,
    /// The parts made for a mesh with a list of materials, which its instances share.
    meshes: HashMap<(u32, Vec<u32>), Vec<Node>>,
    embedded: HashMap<u32, usize>,
}

impl Reader<'_, '_> {
    /// None when nothing in or below the node is drawn, as with bones.
    fn node(&mut self, source: &ufbx::Node) -> Result<Option<Node>, ReadError> {
        let ufbx::Transform { translation, rotation, scale } = source.local_transform;
        let mut transform =
            Pose { translation: vector(translation).as_vec3(), scale: vector(scale).as_vec3(), ..Pose::default() };
        transform.set_quat(DQuat::from_xyzw(rotation.x, rotation.y, rotation.z, rotation.w).as_quat());
        let mut node =
            Node { name: source.element.name.to_string(), transform, visible: source.visible, ..Node::default() };
        if let Some(mesh) = &source.mesh {
            let materials: Vec<u32> =
                source.materials.as_ref().iter().map(|material| material.element.typed_id).collect();
            let key = (mesh.element.typed_id, materials);
            if !self.meshes.contains_key(&key) {
                let material = |slot: usize| self.names.get(*key.1.get(slot)? as usize).cloned();
                let parts = ufbx_mesh::add_parts(mesh, &node.name, self.import, material)?;
                self.import.show_backs_if_open(&parts);
                self.meshes.insert(key.clone(), parts);
            }
            attach_parts(&mut node, &self.meshes[&key]);
        }
        for child in &source.children {
            node.children.extend(self.node(child)?.map(Arc::new));
        }
        Ok((node.mesh.is_some() || !node.children.is_empty()).then_some(node))
    }

    fn map(&mut self, choices: &[&ufbx::MaterialMap]) -> Option<Map> {
        let texture = choices.iter().find_map(|choice| choice.texture.as_ref())?;
        let file = texture.file_textures.first()?;
        let pictures = &mut self.import.model.pictures;
        let map = if file.content.size > 0 {
            let index = *self.embedded.entry(file.element.typed_id).or_insert_with(|| {
                pictures.iter().position(|known| **known == *file.content).unwrap_or_else(|| {
                    pictures.push(file.content.to_vec());
                    pictures.len() - 1
                })
            });
            self.import.embedded_picture(index)
        } else {
            let written = [&file.relative_filename, &file.absolute_filename]
                .map(|path| &**path)
                .into_iter()
                .filter(|path| !path.is_empty());
            let best = written.clone().find(|path| self.import.find(path).is_some()).or(written.clone().next())?;
            self.import.picture_file(paths::folder(self.import.path), best)
        };
        let wrap = |mode| if mode == ufbx::WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat };
        let ufbx::Transform { translation, rotation, scale } = texture.uv_transform;
        Some(Map {
            wrap: (wrap(texture.wrap_u), wrap(texture.wrap_v)),
            scale: vector(scale).truncate().as_vec2(),
            rotation: (2.0 * rotation.z.atan2(rotation.w)).to_degrees() as f32,
            offset: vector(translation).truncate().as_vec2(),
            ..map
        })
    }

    fn material(&mut self, source: &ufbx::Material, relief_unit: f32) -> Material {
        let (classic, pbr) = (&source.fbx, &source.pbr);
        let number = |map: &ufbx::MaterialMap| map.has_value.then_some(map.value_vec4.x as f32);
        // A picture replaces its colour in FBX, where ours multiplies it.
        let color = |color: &ufbx::MaterialMap, factor: &ufbx::MaterialMap| {
            let value = DVec3::new(color.value_vec4.x, color.value_vec4.y, color.value_vec4.z).as_vec3();
            (color.has_value || color.texture.is_some())
                .then(|| color.texture.as_ref().map_or(value, |_| Vec3::ONE) * number(factor).unwrap_or(1.0))
        };
        let mut material = Material::default();
        material.diffuse = color(&pbr.base_color, &pbr.base_factor)
            .or(color(&classic.diffuse_color, &classic.diffuse_factor))
            .unwrap_or(material.diffuse);
        material.ambient = color(&classic.ambient_color, &classic.ambient_factor).unwrap_or_default();
        material.specular = color(&classic.specular_color, &classic.specular_factor).unwrap_or_default();
        material.emissive = color(&classic.emission_color, &classic.emission_factor).unwrap_or_default();
        material.shininess = number(&classic.specular_exponent).unwrap_or(material.shininess);
        for (slot, choices) in [
            (Slot::Diffuse, [&classic.diffuse_color, &pbr.base_color]),
            (Slot::Specular, [&classic.specular_color, &classic.specular_factor]),
            (Slot::Gloss, [&classic.specular_exponent, &pbr.glossiness]),
            (Slot::Emissive, [&classic.emission_color, &pbr.emission_color]),
        ] {
            self.map(&choices).into_iter().for_each(|map| *material.map_entry(slot) = map);
        }
        mend_blacks(&mut material);

        let clear = color(&classic.transparency_color, &classic.transparency_factor)
            .filter(|_| classic.transparency_color.texture.is_none());
        let stated = ufbx::find_prop(&source.element.props, "Opacity")
            .map(|opacity| opacity.value_vec4.x as f32)
            .or(number(&pbr.opacity));
        let opacity = stated.or(clear.map(|clear| 1.0 - clear.element_sum() / 3.0)).filter(|opacity| *opacity > 0.0);
        material.opacity = opacity.unwrap_or(1.0).min(1.0);
        material.alpha = if material.opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque };
        if let Some(map) = self.map(&[&classic.transparency_color, &classic.transparency_factor, &pbr.opacity]) {
            self.import.set_alpha_map(&mut material, map);
        }
        for map in [self.map(&[&classic.normal_map, &pbr.normal_map]), self.map(&[&classic.bump])].into_iter().flatten()
        {
            self.import.set_relief(
                &mut material,
                map,
                number(&classic.bump_factor).filter(|factor| *factor != 0.0).unwrap_or(1.0),
                relief_unit,
            );
        }
        if let Some(map) = self.map(&[&classic.displacement, &pbr.displacement_map]) {
            let displacement = material.displacement.get_or_insert_default();
            (displacement.map, displacement.height) = (map, relief_unit);
        }
        if [&classic.ambient_color, &classic.reflection_color, &classic.reflection_factor]
            .iter()
            .any(|map| map.texture.is_some())
        {
            self.import.model.warn("ambient, reflection and metalness maps were skipped");
        }
        material
    }
}
