//! An FBX file's materials: the classic ones as they are, and those of metal and roughness as the nearest Phong ones.

use glam::{DVec3, Vec2, Vec3};
use ufbx::{MaterialMap, ShaderType};

use super::load::vector;
use crate::formats::maps::Varying;
use crate::formats::model::{Import, mend_blacks};
use crate::formats::recipe::Channel;
use crate::scene::{Alpha, Layer, LayerBlend, Map, Material, Wrap, paths};

pub(super) fn is_from_blender(scene: &ufbx::Scene) -> bool {
    matches!(scene.metadata.exporter, ufbx::Exporter::BlenderBinary | ufbx::Exporter::BlenderAscii)
}

/// The number of the set of coordinates that a texture names, in the meshes that use its material.
pub(super) fn uv_set(texture: &ufbx::Texture, material: &ufbx::Material, scene: &ufbx::Scene) -> usize {
    let file = texture.file_textures.first().map_or(texture, |file| file);
    let name = if texture.uv_set.is_empty() { &file.uv_set } else { &texture.uv_set };
    if name.is_empty() {
        return 0;
    }
    let uses_it = |node: &&ufbx::Node| {
        node.materials.as_ref().iter().any(|own| own.element.typed_id == material.element.typed_id)
    };
    let meshes = (&scene.nodes).into_iter().filter(uses_it).filter_map(|node| node.mesh.as_ref());
    meshes.filter_map(|mesh| mesh.uv_sets.iter().position(|set| *set.name == **name)).next().unwrap_or(0)
}

/// Fills in the materials, which are there by name already.
pub(super) fn read_all(scene: &ufbx::Scene, added: &[(String, [usize; 2])], import: &mut Import) {
    let height_unit = import.model.height_unit();
    // Saved scenes count the embedded textures in the order in which these slots name them, so they come first.
    for source in &scene.materials {
        let (classic, pbr) = (&source.fbx, &source.pbr);
        let slots: [&[&MaterialMap]; 8] = [
            &[&classic.diffuse_color, &pbr.base_color],
            &[&classic.specular_color, &classic.specular_factor],
            &[&classic.specular_exponent, &pbr.glossiness],
            &[&classic.emission_color, &pbr.emission_color],
            &[&classic.transparency_color, &classic.transparency_factor, &pbr.opacity],
            &[&classic.normal_map, &pbr.normal_map],
            &[&classic.bump],
            &[&classic.displacement, &pbr.displacement_map],
        ];
        for file in slots.into_iter().filter_map(|choices| texture_of(choices)?.file_textures.first()) {
            embedded_number(file, import);
        }
    }
    for (source, (name, uv_sets)) in scene.materials.as_ref().iter().zip(added) {
        let double_sided = import.material_mut(name).double_sided;
        let material = MaterialReader { scene, source, second_set: uv_sets[1], import }.material(height_unit);
        *import.material_mut(name) = Material { double_sided, ..material };
    }
}

fn texture_of<'a>(choices: &[&'a MaterialMap]) -> Option<&'a ufbx::Texture> {
    choices.iter().find_map(|choice| choice.texture.as_deref())
}

fn embedded_number(file: &ufbx::Texture, import: &mut Import) -> Option<usize> {
    let images = &mut import.model.images;
    let known = images.iter().position(|known| **known == *file.content);
    if known.is_none() && file.content.size > 0 {
        images.push(file.content.to_vec());
        return Some(images.len() - 1);
    }
    known
}

fn number(map: &MaterialMap) -> Option<f32> {
    map.has_value.then_some(map.value_vec4.x as f32)
}

/// A texture replaces its colour in FBX, where ours multiplies it.
fn color(color: &MaterialMap, factor: &MaterialMap) -> Option<Vec3> {
    let value = DVec3::new(color.value_vec4.x, color.value_vec4.y, color.value_vec4.z).as_vec3();
    let value = if color.texture.is_some() { Vec3::ONE } else { value };
    (color.has_value || color.texture.is_some()).then(|| value * number(factor).unwrap_or(1.0))
}

struct MaterialReader<'a, 'b> {
    scene: &'a ufbx::Scene,
    source: &'a ufbx::Material,
    second_set: usize,
    import: &'a mut Import<'b>,
}

impl MaterialReader<'_, '_> {
    fn file_map(&mut self, texture: &ufbx::Texture) -> Option<Map> {
        let file = texture.file_textures.first()?;
        let map = match embedded_number(file, self.import) {
            Some(index) => self.import.embedded_image(index),
            None => {
                let written =
                    [&*file.relative_filename, &*file.absolute_filename].into_iter().filter(|path| !path.is_empty());
                let best = written.clone().find(|path| self.import.find(path).is_some()).or(written.clone().next())?;
                self.import.image_file(paths::folder(self.import.path), best)
            }
        };
        let placed = if texture.type_ == ufbx::TextureType::Layered { file } else { texture };
        let wrap = |mode| if mode == ufbx::WrapMode::Clamp { Wrap::Clamp } else { Wrap::Repeat };
        let ufbx::Transform { translation, rotation, scale } = placed.uv_transform;
        let mut scale = vector(scale).truncate().as_vec2();
        let mut rotation = (2.0 * rotation.z.atan2(rotation.w)).to_degrees() as f32;
        if is_from_blender(self.scene) && scale.recip().is_finite() {
            // Blender writes the size of a tile, and the opposite angle in radians.
            (scale, rotation) = (Vec2::ONE / scale, 0.0 - rotation.to_degrees());
        }
        Some(Map {
            wrap: (wrap(placed.wrap_u), wrap(placed.wrap_v)),
            scale: scale * map.scale,
            rotation,
            offset: vector(translation).truncate().as_vec2() * map.scale,
            second_uvs: uv_set(texture, self.source, self.scene) == self.second_set,
            ..map
        })
    }

    fn map(&mut self, choices: &[&MaterialMap]) -> Option<Map> {
        let texture = texture_of(choices)?;
        if texture.file_textures.count > 1 {
            self.import.model.warn("further layers of a texture were skipped");
        }
        self.file_map(texture)
    }

    fn add_diffuse_maps(&mut self, material: &mut Material) {
        let Some(texture) = texture_of(&[&self.source.fbx.diffuse_color, &self.source.pbr.base_color]) else { return };
        material.diffuse_map = self.file_map(texture);
        if let Some(layer) = texture.layers.get(1) {
            let blend = match layer.blend_mode {
                ufbx::BlendMode::Additive => LayerBlend::Add,
                ufbx::BlendMode::Multiply | ufbx::BlendMode::Multiply2X => LayerBlend::Multiply,
                _ => LayerBlend::Mix,
            };
            material.layer = self.file_map(&layer.texture).map(|map| Layer {
                map,
                blend,
                opacity: layer.alpha as f32,
                mapping: None,
            });
        }
        if texture.file_textures.count > 1 + usize::from(material.layer.is_some()) {
            self.import.model.warn("further layers of a texture were skipped");
        }
    }

    /// A texture replaces the number.
    fn varying(&mut self, source: &MaterialMap, default: f32) -> Varying {
        match self.map(&[source]) {
            Some(map) => Varying { factor: 1.0, map: Some((map, Channel::Red)) },
            None => number(source).unwrap_or(default).clamp(0.0, 1.0).into(),
        }
    }

    fn add_pbr_look(&mut self, material: &mut Material) {
        let pbr = &self.source.pbr;
        let base = material.diffuse;
        let roughness = match self.map(&[&pbr.glossiness]).filter(|_| pbr.roughness.texture.is_none()) {
            Some(map) => Varying { factor: 1.0, map: Some((map, Channel::Inverse)) },
            None => self.varying(&pbr.roughness, 0.5),
        };
        let metal = self.varying(&pbr.metalness, 0.0);
        self.import.imitate_pbr(material, base, metal, roughness.clone());
        material.emissive = color(&pbr.emission_color, &pbr.emission_factor).unwrap_or(material.emissive);
        material.occlusion_map = self.map(&[&pbr.ambient_occlusion]);
        if self.source.shader_type != ShaderType::BlenderPhong && material.alpha_map.is_none() {
            let transmission = self.varying(&pbr.transmission_factor, 0.0);
            self.import.approximate_transmission(material, base, transmission, roughness);
        }
    }

    fn add_classic_look(&mut self, material: &mut Material) {
        let classic = &self.source.fbx;
        material.ambient = color(&classic.ambient_color, &classic.ambient_factor).unwrap_or_default();
        material.specular = color(&classic.specular_color, &classic.specular_factor).unwrap_or_default();
        material.shininess = number(&classic.specular_exponent).unwrap_or(material.shininess);
        material.specular_map = self.map(&[&classic.specular_color, &classic.specular_factor]);
        material.gloss_map = self.map(&[&classic.specular_exponent]);
        mend_blacks(material);
        if [&classic.ambient_color, &classic.reflection_color, &classic.reflection_factor]
            .iter()
            .any(|map| map.texture.is_some())
        {
            self.import.model.warn("ambient and reflection maps were skipped");
        }
    }

    fn add_transparency(&mut self, material: &mut Material) {
        let (classic, pbr) = (&self.source.fbx, &self.source.pbr);
        let stated = ufbx::find_prop(&self.source.element.props, "Opacity").map(|opacity| opacity.value_vec4.x as f32);
        let tinted =
            color(&classic.transparency_color, &classic.transparency_factor).map(|clear| clear.element_sum() / 3.0);
        let clear =
            tinted.or(number(&classic.transparency_factor)).filter(|_| classic.transparency_color.texture.is_none());
        // A factor of 1 is how Maya writes a solid material.
        let opacity =
            stated.or(number(&pbr.opacity)).or(clear.map(|clear| 1.0 - clear)).filter(|opacity| *opacity > 0.0);
        material.opacity = opacity.unwrap_or(1.0).min(1.0);
        material.alpha = if material.opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque };
        if let Some(map) = self.map(&[&classic.transparency_color, &classic.transparency_factor, &pbr.opacity]) {
            self.import.set_alpha_map(material, map);
        }
    }

    fn material(mut self, height_unit: f32) -> Material {
        let (classic, pbr) = (&self.source.fbx, &self.source.pbr);
        let mut material = Material::default();
        let base = color(&pbr.base_color, &pbr.base_factor).or(color(&classic.diffuse_color, &classic.diffuse_factor));
        material.diffuse = base.unwrap_or(material.diffuse);
        material.emissive = color(&classic.emission_color, &classic.emission_factor).unwrap_or_default();
        self.add_diffuse_maps(&mut material);
        material.emissive_map = self.map(&[&classic.emission_color, &pbr.emission_color]);
        self.add_transparency(&mut material);
        match self.source.shader_type {
            ShaderType::Unknown | ShaderType::FbxLambert | ShaderType::FbxPhong => self.add_classic_look(&mut material),
            _ => self.add_pbr_look(&mut material),
        }
        let multiplier = number(&classic.bump_factor).filter(|factor| *factor != 0.0).unwrap_or(1.0);
        for map in [self.map(&[&classic.normal_map, &pbr.normal_map]), self.map(&[&classic.bump])].into_iter().flatten()
        {
            self.import.set_bump_or_normal_map(&mut material, map, multiplier, height_unit);
        }
        if let Some(map) = self.map(&[&classic.displacement, &pbr.displacement_map]) {
            let displacement = material.displacement.get_or_insert_default();
            (displacement.map, displacement.height) = (map, height_unit);
        }
        material
    }
}
