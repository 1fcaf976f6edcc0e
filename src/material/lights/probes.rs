//! The light that Bevy's environment maps, irradiance volumes and ambient occlusion give, for
//! `shaders/light_probes.wgsl`.
//!
//! Bevy binds its probes in arrays that cannot share a group with our uniforms, so the nearest few are bound singly.

use bevy::light::{EnvironmentMapLight, IrradianceVolume, LightProbe};
use bevy::math::Affine3A;
use bevy::pbr::ScreenSpaceAmbientOcclusion;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::binding_types::{texture_2d, texture_3d, texture_cube};
use bevy::render::render_resource::*;
use bevy::render::texture::{FallbackImage, GpuImage};

/// The first is the camera's own.
const MAX_MAPS: usize = 5;
const MAX_VOLUMES: usize = 4;
pub(crate) const MAX_PROBES: usize = MAX_MAPS + MAX_VOLUMES;
const OCCLUSION: u32 = 10;
const FIRST_MAP: u32 = 11;
const FIRST_VOLUME: u32 = FIRST_MAP + 2 * MAX_MAPS as u32;

/// How many of each a pipeline reads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Counts {
    pub(crate) has_occlusion: bool,
    pub(crate) maps: u8,
    pub(crate) volumes: u8,
}

impl Counts {
    /// The counts reduced to as many as fit in some textures. The farthest probes give way first, and the camera's map
    /// last.
    pub(crate) fn within(mut self, textures: u8) -> Self {
        while u8::from(self.has_occlusion) + 2 * self.maps + self.volumes > textures {
            match self {
                Self { maps: 2.., volumes, .. } if self.maps > volumes => self.maps -= 1,
                Self { volumes: 1.., .. } => self.volumes -= 1,
                Self { has_occlusion: true, .. } if textures != 1 => self.has_occlusion = false,
                _ => self.maps -= 1,
            }
        }
        self
    }

    fn bindings(self) -> impl Iterator<Item = u32> {
        let maps = FIRST_MAP..FIRST_MAP + 2 * u32::from(self.maps);
        self.has_occlusion
            .then_some(OCCLUSION)
            .into_iter()
            .chain(maps)
            .chain(FIRST_VOLUME..FIRST_VOLUME + u32::from(self.volumes))
    }

    pub(crate) fn layout_entries(self) -> impl Iterator<Item = BindGroupLayoutEntry> {
        let color = TextureSampleType::Float { filterable: true };
        self.bindings().map(move |binding| {
            let kind = match binding {
                OCCLUSION => texture_2d(TextureSampleType::Float { filterable: false }),
                ..FIRST_VOLUME => texture_cube(color),
                _ => texture_3d(color),
            };
            kind.build(binding, ShaderStages::FRAGMENT)
        })
    }

    pub(crate) fn of_layout(entries: &[BindGroupLayoutEntry]) -> Self {
        let count =
            |range: std::ops::Range<u32>| entries.iter().filter(|entry| range.contains(&entry.binding)).count() as u8;
        Self {
            has_occlusion: count(OCCLUSION..FIRST_MAP) > 0,
            maps: count(FIRST_MAP..FIRST_VOLUME) / 2,
            volumes: count(FIRST_VOLUME..FIRST_VOLUME + MAX_VOLUMES as u32),
        }
    }
}

/// Marks the `IrradianceVolume` of a scene's baked light. It lights the ambient term in place of the sky, and the alpha
/// of its voxels is the share that is direct light.
#[derive(Component)]
pub(crate) struct BakedProbes;

struct GatheredProbe {
    world_from_box: Affine3A,
    falloff: Vec3,
    intensity: f32,
    lights_lightmapped: bool,
    is_baked: bool,
    /// The diffuse and the specular map, or the voxels twice.
    images: [AssetId<Image>; 2],
}

impl GatheredProbe {
    fn of_map(map: &EnvironmentMapLight, place: Affine3A, falloff: Vec3) -> Self {
        Self {
            world_from_box: place * Affine3A::from_quat(map.rotation),
            falloff,
            intensity: map.intensity,
            lights_lightmapped: map.affects_lightmapped_mesh_diffuse,
            is_baked: false,
            images: [map.diffuse_map.id(), map.specular_map.id()],
        }
    }
}

/// The `Probe` of `shaders/frame.wgsl`.
#[derive(ShaderType, Clone, Copy, Default)]
pub(crate) struct ProbeUniform {
    box_from_eye: Mat4,
    falloff: Vec3,
    intensity: f32,
    is_there: f32,
    lights_lightmapped: f32,
    last_level: f32,
    is_baked: f32,
}

#[derive(Resource, Default)]
pub(crate) struct LightProbes {
    of_cameras: HashMap<Entity, GatheredProbe>,
    maps: Vec<GatheredProbe>,
    volumes: Vec<GatheredProbe>,
    has_occlusion: bool,
}

/// What one camera has of them.
pub(crate) struct Seen<'a> {
    pub(crate) numbers: [ProbeUniform; MAX_PROBES],
    /// The textures by binding, from that of the occlusion.
    views: Vec<&'a TextureView>,
}

impl<'a> Seen<'a> {
    pub(crate) fn entries(&self, counts: Counts) -> impl Iterator<Item = BindGroupEntry<'a>> {
        counts.bindings().map(|binding| BindGroupEntry {
            binding,
            resource: self.views[(binding - OCCLUSION) as usize].into_binding(),
        })
    }
}

fn nearest(probes: &[GatheredProbe], eye: Vec3) -> impl Iterator<Item = Option<&GatheredProbe>> {
    let distance = |probe: &GatheredProbe| {
        let inside = probe.world_from_box.inverse().transform_point3(eye).clamp(Vec3::splat(-0.5), Vec3::splat(0.5));
        probe.world_from_box.transform_point3(inside).distance(eye)
    };
    let mut sorted: Vec<(f32, &GatheredProbe)> = probes.iter().map(|probe| (distance(probe), probe)).collect();
    sorted.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    sorted.into_iter().map(|(_, probe)| Some(probe)).chain(std::iter::repeat(None))
}

impl LightProbes {
    pub(crate) fn counts(&self) -> Counts {
        let has_maps = !(self.of_cameras.is_empty() && self.maps.is_empty());
        Counts {
            has_occlusion: self.has_occlusion,
            maps: (usize::from(has_maps) + self.maps.len()).min(MAX_MAPS) as u8,
            volumes: self.volumes.len().min(MAX_VOLUMES) as u8,
        }
    }

    pub(crate) fn seen_by<'a>(
        &self,
        (camera, eye): (Entity, Vec3),
        occlusion: Option<&'a TextureView>,
        (images, fallback): (&'a RenderAssets<GpuImage>, &'a FallbackImage),
    ) -> Seen<'a> {
        let mut seen = Seen { numbers: default(), views: vec![occlusion.unwrap_or(&fallback.d2.texture_view)] };
        let maps = [self.of_cameras.get(&camera)].into_iter().chain(nearest(&self.maps, eye)).take(MAX_MAPS);
        for (index, probe) in maps.chain(nearest(&self.volumes, eye)).take(MAX_PROBES).enumerate() {
            let (blank, count) = if index < MAX_MAPS { (&fallback.cube, 2) } else { (&fallback.d3, 1) };
            let loaded =
                probe.and_then(|probe| Some((probe, [images.get(probe.images[0])?, images.get(probe.images[1])?])));
            seen.views.extend(
                loaded
                    .map_or([blank; 2], |(_, images)| images)
                    .map(|image| &image.texture_view)
                    .into_iter()
                    .take(count),
            );
            if let Some((probe, [_, specular])) = loaded {
                seen.numbers[index] = ProbeUniform {
                    box_from_eye: (probe.world_from_box.inverse() * Affine3A::from_translation(eye)).into(),
                    falloff: probe.falloff,
                    intensity: probe.intensity,
                    is_there: 1.0,
                    lights_lightmapped: probe.lights_lightmapped.into(),
                    last_level: (specular.texture.mip_level_count() - 1) as f32,
                    is_baked: probe.is_baked.into(),
                };
            }
        }
        seen
    }
}

type Placed = (
    &'static LightProbe,
    &'static GlobalTransform,
    &'static InheritedVisibility,
    AnyOf<(&'static EnvironmentMapLight, &'static IrradianceVolume)>,
    Has<BakedProbes>,
);
type Viewer = (Entity, Option<&'static EnvironmentMapLight>, Has<ScreenSpaceAmbientOcclusion>);

pub(crate) fn extract(
    mut gathered: ResMut<LightProbes>,
    cameras: Extract<Query<Viewer, With<Camera3d>>>,
    probes: Extract<Query<Placed>>,
) {
    *gathered = LightProbes::default();
    for (camera, map, has_occlusion) in &cameras {
        gathered.has_occlusion |= has_occlusion;
        gathered.of_cameras.extend(map.map(|map| (camera, GatheredProbe::of_map(map, Affine3A::IDENTITY, Vec3::ZERO))));
    }
    for (probe, place, _, (map, volume), is_baked) in probes.iter().filter(|(_, _, is_shown, ..)| is_shown.get()) {
        gathered.maps.extend(map.map(|map| GatheredProbe::of_map(map, place.affine(), probe.falloff)));
        gathered.volumes.extend(volume.map(|volume| GatheredProbe {
            world_from_box: place.affine(),
            falloff: probe.falloff,
            intensity: volume.intensity,
            lights_lightmapped: volume.affects_lightmapped_meshes,
            is_baked,
            images: [volume.voxels.id(); 2],
        }));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_bound_fits_and_can_be_told_from_its_layout() {
        let all = Counts { has_occlusion: true, maps: MAX_MAPS as u8, volumes: MAX_VOLUMES as u8 };
        for textures in 0..16 {
            let entries: Vec<_> = all.within(textures).layout_entries().collect();
            assert!((textures.saturating_sub(1)..=textures).contains(&(entries.len() as u8)), "{textures}");
            assert_eq!(Counts::of_layout(&entries), all.within(textures));
        }
    }
}
