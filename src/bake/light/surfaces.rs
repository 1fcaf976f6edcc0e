//! The static scene as rays see it: each leads to the texel that it hits.

use glam::{Vec2, Vec3, Vec3A};

use super::plan::Plan;
use super::sampling::{hash, unit};
use super::texels::{Finish, NONE, Sheet, Texel};
use crate::bake::error::BakeError;
use crate::bake::mesh_set::MeshSet;
use crate::bake::texel_map::{SurfacePoint, TexelMap};
use crate::bake::tracer::Tracer;
use crate::formats::Progress;
use crate::geometry::{Bounds, Crossing};
use crate::scene::{Alpha, MeshInstance};

/// What a ray needs to know of a triangle.
pub(super) struct Face {
    /// The corners in the sheet, in texels.
    cells: [Vec2; 3],
    /// The sheet of its front. That of its back is the next.
    pub(super) sheet: u32,
    is_opaque: bool,
    is_double_sided: bool,
    is_mirrored: bool,
}

/// Where a ray ends.
#[derive(Clone, Copy)]
pub(super) struct RayEnd {
    pub(super) face: u32,
    pub(super) distance: f32,
    /// [`NONE`] where there is none, which is black.
    pub(super) texel: u32,
    /// Whether it is the back of a one-sided surface, which is seen only from inside things.
    pub(super) is_inside: bool,
}

pub(super) struct Surfaces {
    /// The point in the world that all positions are from.
    pub(super) origin: Vec3,
    pub(super) tracer: Tracer,
    pub(super) faces: Vec<Face>,
    /// For each object in turn, its front and perhaps its back.
    pub(super) sheets: Vec<Sheet>,
    pub(super) texels: Vec<Texel>,
    pub(super) finishes: Vec<Finish>,
}

impl Surfaces {
    pub(super) fn new(plan: &Plan, progress: &Progress) -> Result<Self, BakeError> {
        progress.begin("Preparing to bake".to_owned())?;
        let boxes = plan.objects.iter().map(|own| own.object.local_bounds().transformed(own.object.world_from_object));
        let bounds = boxes.fold(Bounds::EMPTY, Bounds::union).or_unit();
        let (mut all, mut faces, mut sheets, mut texels) =
            (MeshSet::default(), Vec::new(), Vec::new(), Default::default());
        for (index, planned) in plan.objects.iter().enumerate() {
            progress.reach(index as f32 / plan.objects.len() as f32)?;
            let (object, tile, mut meshes) = (planned.object, planned.tile, MeshSet::default());
            meshes.add(object, bounds.center(), false, &[]);
            // The maps may still read the mesh's own second UVs, so the layout's come from a copy.
            let second_uvs = tile.layout.map(|layout| plan.layouts[layout].clone()).or(object.mesh.second_uvs.clone());
            let mapped = object.assets.mesh_data(&MeshInstance { second_uvs, ..object.mesh.clone() });
            let uvs = || mapped.geometries().flat_map(|own| own.mapped_triangles(&own.second_uvs)).map(|(_, uvs)| uvs);
            let parts = meshes.parts.iter().flat_map(|part| std::iter::repeat_n(part, part.geometry.triangle_count()));
            faces.extend(uvs().zip(parts).map(|(uvs, part)| Face {
                cells: uvs.map(|uv| Vec2::new(uv.x, 1.0 - uv.y) * tile.size.as_vec2()),
                sheet: sheets.len() as u32,
                is_opaque: part.surface.material.alpha == Alpha::Opaque,
                is_double_sided: part.surface.material.double_sided,
                is_mirrored: part.is_mirrored(),
            }));
            let map = TexelMap::new(uvs(), tile.size);
            for is_back in [false, true].into_iter().take(1 + usize::from(tile.has_back)) {
                let which = (sheets.len() as u32, is_back, bounds.radius());
                let sheet = Sheet::fill((&meshes, &map, tile.size), which, &mut texels);
                sheets.push(Sheet { receives_shadows: object.mesh.receive_shadows, ..sheet });
            }
            meshes.parts.into_iter().for_each(|part| all.push(part));
        }
        let (texels, finishes) = texels;
        Ok(Self { origin: bounds.center(), tracer: Tracer::thorough(all), faces, sheets, texels, finishes })
    }

    /// The share of the light that a point of a face stops. `is_front` goes by the winding in the world.
    #[inline]
    pub(super) fn opacity(&self, face: u32, weights: Vec3, is_front: bool) -> f32 {
        let own = &self.faces[face as usize];
        if own.is_opaque {
            return 1.0;
        }
        let point = SurfacePoint { triangle: face as usize, weights, steps: [Vec3::ZERO; 2] };
        let (part, point) = self.tracer.meshes.find(point);
        // As in a shadow map, closed one-sided glass counts once.
        let is_culled =
            part.surface.material.alpha == Alpha::Blend && !own.is_double_sided && is_front == own.is_mirrored;
        if is_culled { 0.0 } else { 1.0 - part.surface.clearness(&part.place(point)) }
    }

    /// What a ray finds where it crosses a face.
    #[inline]
    pub(super) fn end(&self, face: u32, &Crossing { distance, weights, is_front }: &Crossing) -> RayEnd {
        let own = &self.faces[face as usize];
        let is_back = is_front == own.is_mirrored;
        if is_back && !own.is_double_sided {
            return RayEnd { face, distance, texel: NONE, is_inside: true };
        }
        let sheet = &self.sheets[own.sheet as usize + usize::from(is_back)];
        let at = own.cells[0] * weights.x + own.cells[1] * weights.y + own.cells[2] * weights.z;
        let (x, y) = ((at.x as u32).min(sheet.size.x - 1), (at.y as u32).min(sheet.size.y - 1));
        RayEnd { face, distance, texel: sheet.cells[(y * sheet.size.x + x) as usize], is_inside: false }
    }

    /// Follows a ray. It passes through glass by chance, which the `random` bits decide.
    #[inline]
    pub(super) fn trace(&self, ray: (Vec3, Vec3, f32), random: u32) -> Option<RayEnd> {
        let stops = |face: u32, crossing: &Crossing| {
            self.faces[face as usize].is_opaque
                || unit(hash(random ^ face)) < self.opacity(face, crossing.weights, crossing.is_front)
        };
        self.tracer.first(ray, stops).map(|(face, crossing)| self.end(face, &crossing))
    }

    /// The first opaque surface between a texel and a point near it, other than the texel's own.
    pub(super) fn wall(&self, from: &Texel, to: Vec3) -> Option<RayEnd> {
        let (direction, distance) = (to - from.start).normalize_and_length();
        let is_wall = |face: u32, Crossing { weights, .. }: &Crossing| {
            let (own, sheet) = (&self.faces[face as usize], &self.sheets[from.sheet as usize]);
            let at = own.cells[0] * weights.x + own.cells[1] * weights.y + own.cells[2] * weights.z;
            let is_own_sheet = own.sheet == from.sheet || (own.is_double_sided && own.sheet + 1 == from.sheet);
            own.is_opaque && !(is_own_sheet && at.distance(sheet.position(from.cell).as_vec2() + 0.5) < 2.0)
        };
        self.tracer.first((from.start, direction, distance), is_wall).map(|(face, crossing)| self.end(face, &crossing))
    }

    #[inline]
    pub(super) fn emission(&self, texel: u32) -> Vec3A {
        self.finishes.get(texel as usize).map_or(Vec3A::ZERO, |finish| finish.emission)
    }

    /// A face's corners.
    pub(super) fn corners(&self, face: u32) -> [Vec3; 3] {
        let point = SurfacePoint { triangle: face as usize, weights: Vec3::X, steps: [Vec3::ZERO; 2] };
        let (part, point) = self.tracer.meshes.find(point);
        part.corners(point.triangle)
    }
}
