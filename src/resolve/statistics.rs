//! Facts about a scene as a whole: its size, its limits and what is wrong with it.

use std::collections::BTreeSet;

use glam::Affine3A;

use crate::assets::Library;
use crate::formats::OverLimit;
use crate::geometry::Bounds;
use crate::geometry::weld::LONGEST_MITRE;
use crate::scene::{
    ColorSpace, LightKind, Map, MapSource, Material, MeshInstance, MeshSource, Node, Scene, Slot, ToneMapping, digest,
    limits, tree,
};
use crate::texture::Encoding;

impl Library {
    /// Calls `visit` with each visible mesh and its `world_from_object`.
    pub(crate) fn visit_meshes<'a>(scene: &'a Scene, mut visit: impl FnMut(&'a Node, &'a MeshInstance, Affine3A)) {
        tree::visit_visible(&scene.nodes, Affine3A::IDENTITY, &mut |node, matrix| {
            node.mesh.iter().for_each(|mesh| visit(node, mesh, matrix))
        });
    }

    /// How far displacement can move a vertex, in object units.
    pub(crate) fn reach(&self, material: &Material) -> f32 {
        let Some(displacement) = material.active_displacement() else { return 0.0 };
        let (low, high) = match self.texture(Slot::Displacement, &displacement.map) {
            Some(Ok(texture)) if texture.levels[0].encoding == Encoding::GreyFloat => texture.range(),
            _ => (0.0, 1.0),
        };
        let texels = [low, high, displacement.map.border.x].map(|texel| (texel - displacement.midlevel).abs());
        glam::Vec3::from(texels).max_element() * displacement.height.abs() * LONGEST_MITRE
    }

    /// A box around a mesh in its own space, with room for displacement.
    pub(crate) fn object_bounds(&self, mesh: &MeshInstance, scene: &Scene) -> Bounds {
        let shape = self.base_shape(&mesh.source);
        shape.pieces.iter().fold(Bounds::EMPTY, |bounds, piece| {
            bounds.union(piece.bounds.grown(self.reach(shape.material(piece, mesh, scene))))
        })
    }

    /// A box around all that is drawn; quick, and not tight.
    pub(crate) fn loose_bounds(&self, scene: &Scene) -> Bounds {
        let mut bounds = Bounds::EMPTY;
        Self::visit_meshes(scene, |_, mesh, matrix| {
            bounds = bounds.union(self.object_bounds(mesh, scene).transformed(matrix))
        });
        bounds
    }

    /// The visible triangles before subdivision and displacement: how many, and the exact box around them.
    pub(crate) fn measure(&self, scene: &Scene) -> (u64, Bounds) {
        let (mut triangles, mut bounds) = (0, Bounds::EMPTY);
        Self::visit_meshes(scene, |_, mesh, matrix| {
            let shape = self.reduced_shape(&mesh.source, mesh.detail);
            if !shape.is_placeholder {
                triangles += shape.triangle_count();
                if bounds.union(shape.bounds.transformed(matrix)) != bounds {
                    bounds = bounds
                        .union(Bounds::around(shape.positions().map(|position| matrix.transform_point3(position))));
                }
            }
        });
        (triangles, bounds)
    }

    /// How many triangles a mesh would have, found without making them.
    pub(crate) fn subdivided_count(&self, mesh: &MeshInstance) -> u64 {
        let count = match &mesh.source {
            MeshSource::File { path, part } if part.is_empty() => {
                self.model(path).map_or(0, |model| model.triangle_count())
            }
            source => self.base_shape(source).triangle_count(),
        };
        ((count as f64 * f64::from(mesh.detail)).round() as u64) << (2 * mesh.subdivisions)
    }

    /// The triangles of all nodes after subdivision, or the limit that they are over.
    pub(crate) fn checked_triangle_count(&self, scene: &Scene) -> Result<u64, OverLimit> {
        let mut total = 0;
        for (node, mesh) in tree::all(&scene.nodes).filter_map(|node| Some((node, node.mesh.as_ref()?))) {
            let count = self.subdivided_count(mesh);
            total += count;
            if count > limits::MESH_TRIANGLES {
                let route = tree::route(&scene.nodes, node.id()).unwrap_or_default();
                return Err(OverLimit::Subdivided { node: tree::place(&route), triangles: count });
            } else if total > limits::SCENE_TRIANGLES {
                return Err(OverLimit::Scene);
            }
        }
        Ok(total)
    }

    /// How many distinct pictures the materials use and could read.
    pub(crate) fn picture_count(&self, scene: &Scene) -> usize {
        let maps = self
            .materials(scene)
            .flat_map(|material| material.maps())
            .filter(|(_, map)| map.enabled && !matches!(map.source, MapSource::Solid { .. }));
        let read = maps.filter(|(slot, map)| matches!(self.texture(*slot, map), Some(Ok(_))));
        let originals = |(_, map): (Slot, &Map)| match self.recipe(&map.source) {
            Some(recipe) => recipe.sources().into_iter().map(digest).collect(),
            None => vec![digest(&map.source)],
        };
        read.flat_map(originals).collect::<BTreeSet<_>>().len()
    }

    /// All that was skipped, is missing or is over a limit; each thing once, in a fixed order.
    pub(crate) fn warnings(&self, scene: &Scene) -> Vec<String> {
        let mut warnings: BTreeSet<String> = scene.node_warnings().into_iter().collect();
        for (path, model) in
            Self::model_paths(scene).into_iter().filter_map(|path| Some((path, self.models.get(path)?)))
        {
            match model {
                Ok(model) => warnings.extend(model.warnings.iter().map(|warning| format!("{path}: {warning}"))),
                Err(cause) => warnings.extend([format!("{path}: {cause}")]),
            }
        }
        for entry in self.maps(scene).keys().filter_map(|key| self.textures.get(key)) {
            let scaled =
                entry.was_scaled_down.then(|| format!("scaled down to at most {} texels a side", limits::TEXTURE_SIDE));
            let number = if let MapSource::Embedded { index, .. } = entry.source {
                format!(", picture {index}")
            } else {
                String::new()
            };
            let cause = entry.texture.as_ref().err().map(ToString::to_string).or(scaled);
            warnings.extend(
                cause.map(|cause| format!("{}{number}: {cause}", entry.source.path().unwrap_or(entry.source.name()))),
            );
        }
        let sky = scene.environment.as_ref().and_then(|sky| self.skies.get(&digest(&sky.source)));
        if let Some((_, Err(cause))) = sky {
            warnings.insert(cause.to_string());
        }
        for (name, _) in scene.materials.iter().filter(|(_, material)| {
            material.map(Slot::Normal).is_some_and(|map| matches!(map.source, MapSource::Solid { .. }))
        }) {
            warnings
                .insert(format!("materials[{name:?}].normal: a solid texture holds no normals; use it as a bump map"));
        }

        let (mut lights, mut casters) = (0, 0);
        tree::visit_visible(&scene.nodes, Affine3A::IDENTITY, &mut |node, _| {
            lights += usize::from(
                node.light.is_some_and(|light| matches!(light.kind, LightKind::Directional | LightKind::Area { .. })),
            );
            casters += usize::from(scene.shadows.enabled && node.light.is_some_and(|light| light.shadows));
            warnings.extend(node.mesh.as_ref().and_then(|mesh| self.mesh_warning(node, mesh)));
        });
        if lights > limits::LIGHTS {
            warnings.insert(format!("the scene has {lights} suns and area lights, but only {} shine", limits::LIGHTS));
        }
        if casters > limits::SHADOW_LIGHTS {
            warnings.insert(format!("{casters} lights ask for shadows, but only {} get them", limits::SHADOW_LIGHTS));
        }
        if scene.color_space == ColorSpace::Stored && scene.tone_mapping != ToneMapping::Off {
            warnings.insert("tone_mapping has no effect while color_space is Stored".to_owned());
        }
        warnings.into_iter().collect()
    }

    fn mesh_warning(&self, node: &Node, mesh: &MeshInstance) -> Option<String> {
        if let MeshSource::File { path, part } = &mesh.source
            && self.model(path)?.part_named(part).is_none()
            && !part.is_empty()
        {
            return Some(format!("{path}: it has no part named {part:?}"));
        }
        let is_stale = (mesh.uvs.is_some() && self.fitting_uvs(mesh).is_none())
            || (mesh.second_uvs.is_some() && self.fitting_second_uvs(mesh).is_none());
        is_stale.then(|| {
            format!(
                "{:?}: the mesh has changed, so its UV edits no longer fit; they are kept but not applied",
                node.label()
            )
        })
    }
}
