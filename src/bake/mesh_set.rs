//! Objects as baking sees them: triangles in the world, each with its material.

use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3, Vec4};

use super::surface::{Chart, Place, Surface};
use super::texel_map::Site;
use crate::assets::Library;
use crate::geometry::{Bounds, Geometry};
use crate::resolve::ResolvedObject;
use crate::resolve::displacement::displaced;
use crate::scene::{MeshInstance, Scene, Shading};

/// The triangles of one material.
pub(crate) struct Part {
    /// Undisplaced, in object space.
    pub(crate) geometry: Arc<Geometry>,
    pub(crate) surface: Surface,
    /// In the world, but from an origin nearby, which keeps their precision.
    pub(super) positions: Vec<Vec3>,
    pub(super) casts_shadows: bool,
}

fn mixed<T: Copy + std::ops::Mul<f32, Output = T> + std::ops::Add<Output = T>>(
    list: &[T],
    [a, b, c]: [u32; 3],
    weights: Vec3,
) -> T {
    list[a as usize] * weights.x + list[b as usize] * weights.y + list[c as usize] * weights.z
}

impl Part {
    /// For reading its maps, where its place in the world does not matter.
    pub(crate) fn unplaced(geometry: Arc<Geometry>, surface: Surface) -> Self {
        Self { geometry, surface, positions: Vec::new(), casts_shadows: false }
    }

    pub(super) fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.geometry.triangles()[triangle].map(|vertex| self.positions[vertex as usize])
    }

    pub(super) fn position(&self, site: Site) -> Vec3 {
        mixed(&self.positions, self.geometry.triangles()[site.triangle], site.weights)
    }

    fn own_normal(&self, site: Site) -> Vec3 {
        let triangle = self.geometry.triangles()[site.triangle];
        let facet = || self.geometry.area_normal(triangle).normalize_or(Vec3::Y);
        let is_faceted = matches!(self.surface.material.shading, Shading::Faceted | Shading::Flat);
        if is_faceted {
            facet()
        } else {
            mixed(&self.geometry.normals, triangle, site.weights).try_normalize().unwrap_or_else(facet)
        }
    }

    /// In the world, without relief.
    pub(super) fn smooth_normal(&self, site: Site) -> Vec3 {
        (self.surface.world_from_normal * self.own_normal(site)).normalize_or(Vec3::Y)
    }

    /// The point on the smooth surface that the normals describe, where that lies above the triangle (Hanika 2021).
    pub(super) fn smooth_position(&self, site: Site) -> Vec3 {
        let (at, triangle) = (self.position(site), self.geometry.triangles()[site.triangle]);
        let above = |vertex: u32| {
            let normal = (self.surface.world_from_normal * self.geometry.normals[vertex as usize]).normalize_or_zero();
            (self.positions[vertex as usize] - at).dot(normal).max(0.0)
        };
        at + self.smooth_normal(site) * Vec3::from(triangle.map(above)).dot(site.weights)
    }

    pub(crate) fn place(&self, site: Site) -> Place {
        let Geometry { positions, uvs, second_uvs, colors, tangents, .. } = &*self.geometry;
        let triangle = self.geometry.triangles()[site.triangle];
        let chart = |uvs: &[Vec2]| {
            (!uvs.is_empty()).then(|| Chart {
                uv: mixed(uvs, triangle, site.weights),
                steps: site.steps.map(|step| mixed(uvs, triangle, step)),
            })
        };
        let [a, b, c] = self.geometry.corners(triangle);
        Place {
            position: mixed(positions, triangle, site.weights),
            steps: site.steps.map(|step| (b - a) * step.y + (c - a) * step.z),
            normal: self.own_normal(site),
            tangent: (!tangents.is_empty()).then(|| mixed(tangents, triangle, site.weights)),
            own: chart(uvs).unwrap_or(Chart { uv: Vec2::ZERO, steps: [Vec2::ZERO; 2] }),
            second: chart(second_uvs),
            color: if colors.is_empty() { Vec4::ONE } else { mixed(colors, triangle, site.weights) },
        }
    }

    /// A normal in the world as a normal map on these triangles holds it, from 0 to 1.
    pub(crate) fn encoded(&self, site: Site, normal: Vec3) -> Vec4 {
        let own = self.smooth_normal(site);
        let tangent = mixed(&self.geometry.tangents, self.geometry.triangles()[site.triangle], site.weights);
        let flat = |way: Vec3| (self.surface.turn * way).reject_from_normalized(own).normalize_or_zero();
        let (along_u, along_v) =
            (flat(tangent.truncate()), flat(self.own_normal(site).cross(tangent.truncate()) * tangent.w));
        // Under an uneven scale the two are not at right angles.
        let in_frame = glam::Mat3::from_cols(along_u, along_v, own).inverse() * normal;
        (in_frame.normalize_or(Vec3::Z) / 2.0 + 0.5).extend(1.0)
    }
}

/// Parts whose triangles are numbered through.
#[derive(Clone, Default)]
pub(super) struct Body {
    pub(super) parts: Vec<Arc<Part>>,
    ends: Vec<usize>,
}

impl Body {
    /// A `target` gets tangents whatever its material, and keeps its vertices where they are before displacement.
    pub(super) fn add(
        &mut self,
        ResolvedObject { library, scene, mesh, world_from_object: place, .. }: ResolvedObject,
        origin: Vec3,
        is_target: bool,
    ) {
        let shape = library.shape(mesh);
        let nearby = Affine3A { translation: place.translation - glam::Vec3A::from(origin), ..place };
        for piece in shape.pieces.iter().filter(|_| !shape.is_placeholder) {
            let (material, mapping) = (shape.material(piece, mesh, scene), shape.mapping(piece, &mesh.mapping));
            let piece = if is_target { piece.with_tangents() } else { piece.for_material(material, &mapping) };
            let positions = if is_target {
                piece.geometry.positions.as_slice().into()
            } else {
                displaced(library, piece, &mapping, material, place)
            };
            self.push(Arc::new(Part {
                geometry: piece.geometry.clone(),
                surface: Surface::new(library, material, &mapping, piece.is_globe(material), place),
                positions: positions.iter().map(|position| nearby.transform_point3(*position)).collect(),
                casts_shadows: mesh.cast_shadows,
            }));
        }
    }

    pub(super) fn push(&mut self, part: Arc<Part>) {
        self.ends.push(self.triangle_count() + part.geometry.triangle_count());
        self.parts.push(part);
    }

    pub(super) fn triangle_count(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::around(self.parts.iter().flat_map(|part| part.positions.iter().copied()))
    }

    /// A site's part, and the site within that.
    pub(super) fn find(&self, site: Site) -> (&Part, Site) {
        let index = self.ends.partition_point(|end| *end <= site.triangle);
        let part = &self.parts[index];
        (part, Site { triangle: site.triangle + part.geometry.triangle_count() - self.ends[index], ..site })
    }
}
