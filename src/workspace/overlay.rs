//! What can be drawn over any view.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Overlay {
    Wireframe,
    Normals,
    /// The frustum of the scene's camera, with all outside it tinted.
    Frustum,
    Projectors,
}

impl Overlay {
    pub(crate) const ALL: [Self; 4] = [Self::Wireframe, Self::Normals, Self::Frustum, Self::Projectors];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Wireframe => "Wireframe",
            Self::Normals => "Vertex normals",
            Self::Frustum => "Camera frustum",
            Self::Projectors => "All projectors",
        }
    }

    /// Its name in a scene file.
    pub(super) fn name(self) -> String {
        format!("{self:?}")
    }
}
