//! Displacement on the CPU, for picking, the probe and export. It mirrors `displaced` in `shaders/vertex.wgsl`.

use std::borrow::Cow;

use glam::{Affine3A, Vec2, Vec3};

use crate::assets::{Library, Piece};
use crate::geometry::Ray;
use crate::geometry::parallel::*;
use crate::geometry::projection::Projector;
use crate::scene::{MapSource, Mapping, Material, NodeId, Scene, Slot, UvProjection, pole_rows};
use crate::texture::solid::solid_value;

/// Where a ray first meets the scene.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    pub(crate) node: NodeId,
    pub(crate) distance: f32,
    /// Counted through all the pieces of the node's shape.
    pub(crate) triangle: usize,
}

impl Library {
    /// A piece's vertices where they are drawn.
    pub(crate) fn displaced<'a>(
        &self,
        piece: &'a Piece,
        mapping: &Mapping,
        material: &Material,
        world_from_object: Affine3A,
    ) -> Cow<'a, [Vec3]> {
        let Some(displacement) = material.active_displacement() else {
            return Cow::Borrowed(&piece.geometry.positions);
        };
        let (map, projector, welds) = (&displacement.map, Projector::new(mapping, world_from_object), piece.welds());
        let (texture, uv_transform) =
            (self.texture(Slot::Displacement, map).and_then(|texture| texture.as_ref().ok()), map.uv_transform());
        let is_polar = match mapping.projection {
            UvProjection::Mesh => piece.is_globe(material),
            other => other == UvProjection::Spherical,
        };
        let poles = pole_rows(uv_transform * projector.uv_transform).filter(|_| is_polar);
        let texel_at = |uv: Vec2| {
            let Some(level) = texture.map(|texture| &texture.levels[0]) else { return 1.0 };
            let mut uv = uv_transform.transform_point2(uv);
            if let Some(poles) = poles {
                let margin = (0.5 / level.size.y as f32).min((poles.y - poles.x) / 2.0);
                uv.y = uv.y.max(poles.x + margin).min(poles.y - margin);
            }
            level.sample(uv, map.filter, map.wrap, map.border).x
        };
        let moved = |(vertex, position): (usize, &Vec3)| {
            let texel = match map.source {
                MapSource::Solid { pattern, scale, turbulence, .. } => {
                    solid_value(pattern, position * scale, turbulence)
                }
                _ => projector.read(*position, welds.directions[vertex], welds.uvs[vertex], texel_at),
            };
            position + welds.directions[vertex] * (texel - displacement.midlevel) * displacement.height
        };
        piece.geometry.positions.par_iter().enumerate().map(moved).collect::<Vec<_>>().into()
    }

    /// The nearest surface along a ray, as it is drawn.
    pub(crate) fn pick(&self, scene: &Scene, ray: Ray) -> Option<Hit> {
        let mut hits = Vec::new();
        Self::visit_meshes(scene, |node, mesh, world_from_object| {
            let ray = ray.transformed(world_from_object.inverse());
            if !ray.meets(self.object_bounds(mesh, scene)) {
                return;
            }
            let (shape, mut first) = (self.shape(mesh), 0);
            for piece in &shape.pieces {
                let material = shape.material(piece, mesh, scene);
                let positions =
                    self.displaced(piece, &shape.mapping(piece, &mesh.mapping), material, world_from_object);
                let hit = ray.first_hit(&positions, piece.geometry.triangles(), material.double_sided);
                hits.extend(hit.map(|(distance, triangle)| Hit {
                    node: node.id(),
                    distance,
                    triangle: first + triangle,
                }));
                first += piece.geometry.triangle_count();
            }
        });
        hits.into_iter().min_by(|a, b| a.distance.total_cmp(&b.distance))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::{Disk, Progress};

    #[test]
    fn picking_hits_the_displaced_surface() {
        let scene = Scene::from_ron(
            br#"Scene(version: 1, materials: {"m": (displacement: (map: (source: Checker(cells: 2)), height: 0.75))},
                nodes: [(transform: (scale: (2, 2, 2)), mesh: (source: Plane(), material: "m", subdivisions: 4))])"#,
        )
        .unwrap();
        let mut library = Library::default();
        library.load(&scene, &Disk, &Progress::default());
        let height_at = |x| {
            5.0 - library.pick(&scene, Ray { origin: Vec3::new(x, 5.0, 1.1), direction: Vec3::NEG_Y }).unwrap().distance
        };
        assert!(height_at(-1.1).abs() < 1e-4 && (height_at(1.1) - 1.5).abs() < 1e-4);
    }
}
