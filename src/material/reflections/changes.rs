//! A hash of all that a reflection could show. It goes by values, as the editor writes many components anew each frame.

use bevy::asset::{UntypedAssetId, VisitAssetDependencies};
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::light::{Atmosphere, IrradianceVolume, NotShadowCaster, NotShadowReceiver};
use bevy::mesh::morph::MorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::Lightmap;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use crate::material::api::material::PhongMaterial;
use crate::material::clock::ShaderClock;
use crate::material::gpu_writes::is_writable_by_gpu;
use crate::material::hash::{hash_numbers, hash_of};
use crate::material::lights::gather::{TextbookFalloff, TextbookRange, WideCone};

/// How often each asset has changed.
#[derive(Resource, Default)]
pub(super) struct Revisions(HashMap<UntypedAssetId, u32>);

impl Revisions {
    pub(super) fn of(&self, asset: impl Into<UntypedAssetId>) -> u64 {
        let id = asset.into();
        hash_of((id, self.0.get(&id)))
    }

    fn with_textures<A: Asset>(&self, id: AssetId<A>, assets: &Assets<A>) -> u64 {
        let mut all = self.of(id);
        if let Some(asset) = assets.get(id) {
            VisitAssetDependencies::visit_dependencies(asset, &mut |image| all = hash_of((all, self.of(image))));
        }
        all
    }
}

pub(super) fn count<A: Asset>(mut events: MessageReader<AssetEvent<A>>, mut revisions: ResMut<Revisions>) {
    for event in events.read() {
        match event {
            AssetEvent::Added { id } | AssetEvent::Modified { id } => {
                *revisions.0.entry(id.untyped()).or_default() += 1
            }
            AssetEvent::Unused { id } => drop(revisions.0.remove(&id.untyped())),
            _ => {}
        }
    }
}

/// Takes a texture that the GPU may write to have changed in every frame.
pub(super) fn count_gpu_writes(images: Res<Assets<Image>>, mut revisions: ResMut<Revisions>) {
    for (id, _) in images.iter().filter(|(_, image)| is_writable_by_gpu(image)) {
        let revision = revisions.0.entry(id.untyped()).or_default();
        *revision = revision.wrapping_add(1);
    }
}

#[derive(QueryData)]
struct Drawn {
    entity: Entity,
    mesh: &'static Mesh3d,
    place: &'static GlobalTransform,
    is_shown: &'static InheritedVisibility,
    phong: Option<&'static MeshMaterial3d<PhongMaterial>>,
    standard: Option<&'static MeshMaterial3d<StandardMaterial>>,
    skin: Option<&'static SkinnedMesh>,
    lightmap: Option<&'static Lightmap>,
    shadows: (Has<NotShadowCaster>, Has<NotShadowReceiver>),
}

#[derive(QueryData)]
struct Shining {
    light: AnyOf<(&'static DirectionalLight, &'static PointLight, &'static SpotLight, &'static RectLight)>,
    place: &'static GlobalTransform,
    is_shown: &'static InheritedVisibility,
    falloff: Option<&'static TextbookFalloff>,
    cone: Option<&'static WideCone>,
    range: Option<&'static TextbookRange>,
}

#[derive(SystemParam)]
pub(super) struct ReflectedContents<'w, 's> {
    meshes: Query<'w, 's, Drawn>,
    lights: Query<'w, 's, Shining>,
    places: Query<'w, 's, &'static GlobalTransform>,
    morphs: Query<'w, 's, &'static MorphWeights>,
    atmospheres: Query<'w, 's, (&'static Atmosphere, &'static GlobalTransform)>,
    volumes: Query<'w, 's, (&'static IrradianceVolume, &'static GlobalTransform)>,
    phong: Res<'w, Assets<PhongMaterial>>,
    standard: Res<'w, Assets<StandardMaterial>>,
    revisions: Res<'w, Revisions>,
    clock: Res<'w, ShaderClock>,
}

fn hash_transform(place: &GlobalTransform) -> u64 {
    hash_numbers(&place.affine().to_cols_array())
}

fn hash_light(
    ShiningItem { light: (directional, point, spot, area), place, falloff, cone, range, .. }: ShiningItem,
) -> u64 {
    let shine = |color: Color, has_shadows: bool, numbers: &[f32]| {
        (hash_numbers(&color.to_linear().to_f32_array()), has_shadows, hash_numbers(numbers))
    };
    hash_of((
        hash_transform(place),
        directional.map(|directional| {
            shine(
                directional.color,
                directional.shadow_maps_enabled,
                &[directional.illuminance, directional.shadow_normal_bias],
            )
        }),
        point.map(|light| {
            shine(light.color, light.shadow_maps_enabled, &[light.intensity, light.range, light.shadow_normal_bias])
        }),
        spot.map(|spot| {
            let numbers = [spot.intensity, spot.range, spot.shadow_normal_bias, spot.inner_angle, spot.outer_angle];
            shine(spot.color, spot.shadow_maps_enabled, &numbers)
        }),
        area.map(|area| shine(area.color, false, &[area.intensity, area.range, area.width, area.height])),
        falloff.map(|falloff| hash_numbers(&[falloff.constant, falloff.linear, falloff.quadratic])),
        range.map(|range| range.0.to_bits()),
        cone.map(|cone| hash_numbers(&[cone.inner, cone.outer])),
    ))
}

impl ReflectedContents<'_, '_> {
    fn paint(&self, drawn: &DrawnItem) -> u64 {
        let reads_time = drawn.phong.and_then(|handle| self.phong.get(handle)).is_some_and(PhongMaterial::reads_time);
        hash_of((
            drawn.entity,
            reads_time.then(|| self.clock.now.to_bits()),
            drawn.phong.map(|handle| self.revisions.with_textures(handle.id(), &self.phong)),
            drawn.standard.map(|handle| self.revisions.with_textures(handle.id(), &self.standard)),
        ))
    }

    /// A sum, so that the order of entities does not count.
    pub(super) fn sum(&self, guides: &[Entity]) -> u64 {
        let mesh = |drawn: DrawnItem| {
            let joints = drawn.skin.iter().flat_map(|skin| self.places.iter_many(&skin.joints));
            let pose = joints.fold(hash_transform(drawn.place), |pose, joint| hash_of((pose, hash_transform(joint))));
            let lightmap = drawn.lightmap.map(|own| self.revisions.of(own.image.id()));
            hash_of((drawn.entity, pose, self.revisions.of(drawn.mesh.id()), drawn.shadows, lightmap))
                .wrapping_add(self.paint(&drawn))
        };
        let meshes = self.meshes.iter().filter(|drawn| drawn.is_shown.get() && !guides.contains(&drawn.entity));
        let lights = self.lights.iter().filter(|light| light.is_shown.get()).map(hash_light);
        let morphs = self.morphs.iter().map(|morph| hash_numbers(morph.weights()));
        let atmospheres = self.atmospheres.iter().map(|(air, place)| {
            let numbers = [air.ground_albedo.to_array(), [air.inner_radius, air.outer_radius, 0.0]];
            hash_of((hash_numbers(numbers.as_flattened()), hash_transform(place), air.medium.id()))
        });
        let volumes = self.volumes.iter().map(|(volume, place)| {
            hash_of((self.revisions.of(volume.voxels.id()), volume.intensity.to_bits(), hash_transform(place)))
        });
        meshes.map(mesh).chain(lights).chain(morphs).chain(atmospheres).chain(volumes).fold(0, u64::wrapping_add)
    }

    /// A reflector's part in that sum which its own texture does not show: its material, unless that shapes its shadow.
    pub(super) fn unseen_part(&self, reflector: Entity) -> u64 {
        let Ok(drawn) = self.meshes.get(reflector) else { return 0 };
        let is_plain = |material: &PhongMaterial| !material.shapes_shadow();
        if drawn.phong.and_then(|handle| self.phong.get(handle)).is_some_and(is_plain) { self.paint(&drawn) } else { 0 }
    }
}
