//! The two settings of the scene that the split view shows.

use std::sync::Arc;

use super::document::{height_maps, materials};
use crate::assets::AssetCache;
use crate::scene::{Bump, Displacement, Highlight, Material, Scene, Shading, Slot, tree};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Comparison {
    GouraudSmooth,
    FlatSmooth,
    PhongBlinn,
    /// Without and with the materials' own shaders.
    PhongShader,
    BumpDisplacement,
    AffineCorrect,
    NowSaved,
    NowImage,
    /// The scene before and after making objects game-ready.
    BeforeNow,
}

impl Comparison {
    /// The comparisons that need no file to be chosen.
    pub(crate) const ALL: [Self; 7] = [
        Self::GouraudSmooth,
        Self::FlatSmooth,
        Self::PhongBlinn,
        Self::PhongShader,
        Self::BumpDisplacement,
        Self::AffineCorrect,
        Self::NowSaved,
    ];

    /// What the left and the right side are called.
    pub(crate) fn labels(self) -> [&'static str; 2] {
        match self {
            Self::GouraudSmooth => ["Gouraud", "Smooth"],
            Self::FlatSmooth => ["Flat", "Smooth"],
            Self::PhongBlinn => ["Phong", "Blinn"],
            Self::PhongShader => ["Phong", "Shader"],
            Self::BumpDisplacement => ["Bump", "Displacement"],
            Self::AffineCorrect => ["Affine", "Perspective-correct"],
            Self::NowSaved => ["Now", "Saved file"],
            Self::BeforeNow => ["Before", "Now"],
            Self::NowImage => ["Now", "Image file"],
        }
    }

    /// Its name in a scene file.
    pub(crate) fn name(self) -> String {
        format!("{self:?}")
    }

    fn set(self, material: &mut Material, is_left: bool) {
        match self {
            Self::GouraudSmooth => material.shading = if is_left { Shading::Gouraud } else { Shading::Smooth },
            Self::FlatSmooth => material.shading = if is_left { Shading::Flat } else { Shading::Smooth },
            Self::PhongBlinn => material.highlight = if is_left { Highlight::Phong } else { Highlight::Blinn },
            Self::PhongShader => material.shader.iter_mut().for_each(|shader| shader.enabled &= !is_left),
            Self::AffineCorrect => material.affine = is_left,
            Self::BumpDisplacement if is_left => {
                if let Some(Displacement { map, height, .. }) =
                    material.displacement.take().filter(|relief| relief.map.enabled)
                {
                    material.bump = Some(Bump { map, height });
                }
            }
            Self::BumpDisplacement if material.active_map(Slot::Displacement).is_none() => {
                material.displacement =
                    material.bump.take().map(|Bump { map, height }| Displacement { map, height, midlevel: 0.5 });
            }
            Self::BumpDisplacement | Self::NowSaved | Self::NowImage | Self::BeforeNow => {}
        }
    }

    pub(crate) fn side(self, scene: &Scene, assets: &AssetCache, is_left: bool) -> Scene {
        let mut side = scene.clone();
        // Meshes with the default material take part too.
        let plain = materials::add(&mut side, "default", Material::default());
        tree::edit_where(&mut side.nodes, &|node| node.mesh.is_some(), &mut |node| {
            let is_primitive = node.model_path().is_none();
            let Some(mesh) = &mut node.mesh else { return };
            let material = mesh.material.as_ref().and_then(|name| scene.materials.get(name));
            if self == Self::BumpDisplacement
                && !is_left
                && let Some(map) = material.and_then(|material| material.active_map(Slot::Bump))
            {
                height_maps::subdivide_for(map, mesh, assets);
            }
            mesh.material = mesh.material.take().or(is_primitive.then(|| plain.clone()));
        });
        for material in side.materials.values_mut() {
            self.set(Arc::make_mut(material), is_left);
        }
        side
    }
}
