//! New layouts for a scene's meshes.

use glam::Mat3A;

use crate::assets::{AssetCache, MeshData};
use crate::formats::{Progress, ReadError};
use crate::geometry::UvLayout;
use crate::geometry::unwrap::{UnwrapOptions, Unwrapper};
use crate::resolve::ResolvedObject;
use crate::scene::{MapSource, Mapping, MeshInstance, UvProjection};

/// The texture that a layout is meant for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Atlas {
    pub(crate) size: u32,
    /// Texels between charts, and by which baking grows them.
    pub(crate) padding: u32,
}

impl Default for Atlas {
    fn default() -> Self {
        Self { size: 1024, padding: 4 }
    }
}

impl Atlas {
    pub(crate) const SIZES: std::ops::RangeInclusive<u32> = 16..=8192;
    pub(crate) const MAX_PADDING: u32 = 128;

    pub(crate) fn gap(self) -> f32 {
        self.padding as f32 / self.size as f32
    }

    /// What to tell the user if packing left a smaller gap.
    pub(crate) fn shortfall(self, gap: f32) -> Option<String> {
        let texels = gap * self.size as f32;
        (gap < self.gap()).then(|| {
            format!(
                "the charts are only {texels:.1} texels apart, as there is no room for {}; choose a larger size",
                self.padding
            )
        })
    }
}

impl MeshData {
    pub(crate) fn unwrapper(&self, turn: Mat3A) -> Unwrapper {
        Unwrapper::new(self.geometries().map(|geometry| (geometry, turn, 0)))
    }
}

impl MeshInstance {
    /// Whether its mapping does anything but pass its own coordinates on.
    pub(crate) fn tiles(&self) -> bool {
        self.mapping.projection != UvProjection::Mesh || self.mapping.uv_transform() != glam::Affine2::IDENTITY
    }

    /// Has its maps read its own coordinates as they are. The projector stays, for projecting faces later.
    pub(crate) fn drop_projection(&mut self) {
        let projector = if self.mapping.is_fixed_in_world() { Default::default() } else { self.mapping.projector };
        self.mapping = Mapping { projector, sweep: self.mapping.sweep, ..Mapping::default() };
    }
}

/// What to tell the user if a new layout will scramble the mesh's textures.
pub(crate) fn painted_for_old_layout(object: ResolvedObject) -> Option<String> {
    let ResolvedObject { node, mesh, scene, .. } = Some(object).filter(|object| !object.mesh.tiles())?;
    let mesh_data = object.base_mesh();
    let mut maps = mesh_data.submeshes.iter().flat_map(|submesh| mesh_data.material(submesh, mesh, scene).maps());
    let is_painted =
        maps.any(|(_, map)| map.enabled && matches!(map.source, MapSource::File(_) | MapSource::Embedded { .. }));
    is_painted.then(|| {
        format!(
            "{:?}: its textures were laid out for the old UVs; bake the colour from a copy to carry them over",
            node.label()
        )
    })
}

/// Layouts for the unsubdivided meshes, which share one square, and perhaps a warning. Each mesh comes with the turn
/// and scale that it is seen at.
pub(crate) fn unwrapped(
    assets: &AssetCache,
    meshes: &[(&MeshInstance, Mat3A)],
    atlas: Atlas,
    progress: &Progress,
) -> Result<(Vec<UvLayout>, Option<String>), ReadError> {
    progress.begin("Unwrapping".to_owned())?;
    let all_data: Vec<_> = meshes.iter().map(|(mesh, _)| assets.unsubdivided_mesh(mesh)).collect();
    let (mut geometries, mut seams, mut first) = (Vec::new(), Vec::new(), 0);
    for (number, ((mesh, turn), mesh_data)) in meshes.iter().zip(&all_data).enumerate() {
        geometries.extend(mesh_data.geometries().map(|geometry| (geometry, *turn, number)));
        seams.extend(assets.fitting_marks(mesh, 0).seams.0.iter().map(|seam| first + seam));
        first += 3 * mesh_data.triangle_count() as u32;
    }
    let order = UnwrapOptions { gap: atlas.gap(), seams: &seams, chosen: None };
    let unwrapped = Unwrapper::new(geometries).unwrap(order, &|share| progress.reach(share).is_ok());
    let (layout, gap) = unwrapped.ok_or(ReadError::Cancelled)?;
    let mut points = layout.points.into_iter();
    let own = |mesh_data: &std::sync::Arc<MeshData>| {
        let count = 3 * mesh_data.triangle_count() as u32;
        UvLayout { points: points.by_ref().take(count as usize).collect(), corners: (0..count).collect() }
            .joined(mesh_data.geometries())
    };
    Ok((all_data.iter().map(own).collect(), atlas.shortfall(gap)))
}
