//! What the debug views are called and how to read them.

use glam::{Affine3A, Vec2};

use crate::material::pipeline::inspection::View;
use crate::resolve::ResolvedScene;
use crate::resolve::statistics::loose_bounds;

impl View {
    pub(crate) fn label(self) -> &'static str {
        self.words().0
    }

    pub(crate) fn legend(self) -> &'static str {
        self.words().1
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Shaded => ("Shaded", "The sum of all terms"),
            Self::Wireframe => ("Wireframe", "Triangle edges, after subdivision and displacement"),
            Self::Barycentric => {
                ("Barycentric", "Red, green and blue are the weights of a triangle's first, second and third corner")
            }
            Self::Depth => ("Depth", "Distance along the view: white is nearest, black farthest"),
            Self::Normal => {
                ("Normal", "The lit normal in world space, after bump: red, green and blue are (X, Y, Z + 1) / 2")
            }
            Self::Uv => ("UV", "Red is the fraction of u, green that of v"),
            Self::MipLevel => ("Mip level", "Of each material's first texture; grey has none"),
            Self::Overdraw => ("Overdraw", "Each fragment, hidden or not, adds 1/8 of white"),
            Self::Ambient => ("Ambient", "The ambient term alone"),
            Self::Diffuse => ("Diffuse", "The diffuse term alone"),
            Self::Specular => ("Specular", "The specular term alone"),
            Self::Reflection => ("Reflection", "The reflection term alone"),
            Self::Shadow => ("Shadow", "The share of the shadow-casting lights that reaches each point"),
            Self::Stretch => ("UV stretch", "How far the mapping turns squares into rectangles"),
            Self::Checker => ("UV checker", "16 squares for each unit of u and v"),
            Self::BakedLight => ("Baked light", "The light of the lightmaps and probes alone, on white"),
            Self::LightmapTexels => ("Lightmap texels", "A square for each texel; blue has no lightmap"),
            Self::LightProbes => ("Light probes", "Each probe that is not buried, and the objects that probes light"),
        }
    }
}

/// The camera's planes where it has them, and otherwise the nearest and farthest corner of the scene's box.
pub(super) fn depth_range(resolved: &ResolvedScene) -> Vec2 {
    let scene = resolved.scene();
    let view_from_world = Affine3A::from_rotation_translation(scene.camera.rotation(), scene.camera.position).inverse();
    let bounds = loose_bounds(resolved).or_unit().transformed(view_from_world);
    let near = scene.camera.near.unwrap_or((-bounds.max.z).max(0.0));
    Vec2::new(near, scene.camera.far.unwrap_or(-bounds.min.z).max(near * 1.0001 + 1e-9))
}
