//! The editor's ground grid: lines in the scene, so that objects hide them.

use bevy::asset::RenderAssetUsages;
use bevy::light::{NotShadowCaster, NotShadowReceiver};
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension, TextureFormat};

use crate::material::PhongMaterial;
use crate::scene::{Lens, Mapping, Pose, UvProjection, Viewpoint};

/// Lines on each side of the centre.
const LINES: i16 = 30;

pub(super) struct Grid {
    lines: Entity,
    axes: Entity,
}

/// The distance between grid lines: the power of ten that suits what the camera sees.
fn spacing(camera: &Viewpoint) -> f32 {
    let extent = match camera.lens {
        Lens::Orthographic { height } => height,
        Lens::Perspective { .. } => camera.position.distance(camera.target),
    };
    10f32.powf((extent.max(1e-9) / 2.5).log10().floor())
}

/// A line as the ends of one piece for each square. Some drivers lose a whole line that passes behind the eye.
fn in_pieces(&[from, to]: &[Vec3; 2]) -> impl Iterator<Item = Vec3> + use<> {
    let at = move |step: i16| from.lerp(to, f32::from(step) / f32::from(2 * LINES));
    (0..2 * LINES).flat_map(move |step| [at(step), at(step + 1)])
}

impl Grid {
    pub(super) fn spawn(world: &mut World) -> Self {
        let fade = |index: i32| {
            ((1.0 - IVec2::new(index % 32 * 2 - 31, index / 32 * 2 - 31).as_vec2().length() / 31.0) * 400.0) as u8
        };
        let size = Extent3d { width: 32, height: 32, depth_or_array_layers: 1 };
        let mut fade = Image::new(
            size,
            TextureDimension::D2,
            (0..32 * 32).map(fade).collect(),
            TextureFormat::R8Unorm,
            RenderAssetUsages::RENDER_WORLD,
        );
        fade.sampler = bevy::image::ImageSampler::linear();
        let fade = world.resource_mut::<Assets<Image>>().add(fade);
        let reach = f32::from(LINES);
        let projector = Pose { rotation: Vec3::X * -90.0, scale: Vec3::splat(2.0 * reach), ..default() };
        let [lines, axes] = [(); 2].map(|()| world.spawn((Transform::default(), Visibility::Hidden)).id());
        let mut add = |parent: Entity, ends: Vec<Vec3>, emissive: LinearRgba, opacity: f32| {
            let ends: Vec<Vec3> = ends.as_chunks().0.iter().flat_map(in_pieces).collect();
            let mesh = Mesh::new(PrimitiveTopology::LineList, RenderAssetUsages::all())
                .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![Vec3::Y; ends.len()])
                .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, ends);
            let mapping = Mapping { projector, ..UvProjection::Planar.into() };
            let mut material = PhongMaterial {
                emissive,
                specular: Color::BLACK,
                alpha_map: Some(fade.clone()),
                mapping,
                ..Color::BLACK.with_alpha(opacity).into()
            };
            material.slots.hints_mut().is_guide = true;
            let handles = (
                Mesh3d(world.resource_mut::<Assets<Mesh>>().add(mesh)),
                MeshMaterial3d(world.resource_mut::<Assets<PhongMaterial>>().add(material)),
            );
            world.spawn((handles, NotShadowCaster, NotShadowReceiver, ChildOf(parent)));
        };
        let crossing = |at: f32| {
            [
                Vec3::new(at, 0.0, -reach),
                Vec3::new(at, 0.0, reach),
                Vec3::new(-reach, 0.0, at),
                Vec3::new(reach, 0.0, at),
            ]
        };
        add(lines, (-LINES..=LINES).map(f32::from).flat_map(crossing).collect(), LinearRgba::gray(0.3), 0.22);
        add(axes, crossing(0.0)[2..].to_vec(), LinearRgba::rgb(0.9, 0.08, 0.1), 0.3);
        add(axes, crossing(0.0)[..2].to_vec(), LinearRgba::rgb(0.1, 0.3, 1.0), 0.3);
        Self { lines, axes }
    }

    /// Shows the grid for a camera, or hides it.
    pub(super) fn place(&self, world: &mut World, camera: Option<&Viewpoint>) {
        for (entity, follows) in [(self.lines, 1.0), (self.axes, 0.0)] {
            let mut entity = world.entity_mut(entity);
            entity.insert(if camera.is_some() { Visibility::Inherited } else { Visibility::Hidden });
            if let Some(camera) = camera {
                // Just below zero, so that a floor at zero hides it cleanly.
                let center = ((camera.target * follows / spacing(camera)).round()).with_y(-0.01) * spacing(camera);
                entity.insert(Transform::from_translation(center).with_scale(Vec3::splat(spacing(camera))));
            }
        }
    }
}
