//! Notices when anything that casts a shadow has changed.

use bevy::camera::visibility::{RenderLayers, VisibilityRange};
use bevy::ecs::system::SystemParam;
use bevy::light::NotShadowCaster;
use bevy::mesh::MeshTag;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy::render::extract_resource::ExtractResource;

use crate::material::api::material::PhongMaterial;
use crate::material::api::shader::PhongShader;
use crate::material::clock::ShaderClock;
use crate::material::gpu_writes::is_writable_by_gpu;
use crate::material::hash::hash_of;
use crate::scene::Slot;
use crate::shader::Hook;

/// Counts the frames in which a shadow may have changed.
#[derive(Resource, ExtractResource, Clone, Copy, Default)]
pub(crate) struct CasterChanges(pub(crate) u64);

type Casts = (With<Mesh3d>, Without<NotShadowCaster>);
type Altered = Or<(
    Changed<GlobalTransform>,
    Changed<InheritedVisibility>,
    Changed<RenderLayers>,
    Changed<MeshMaterial3d<StandardMaterial>>,
    Changed<MeshTag>,
)>;
/// What can move with no sign that we know of: a pose, a level of detail, or a game's own shader.
type AlwaysChanging = Or<(
    With<SkinnedMesh>,
    With<MeshMorphWeights>,
    With<VisibilityRange>,
    (Without<MeshMaterial3d<PhongMaterial>>, Without<MeshMaterial3d<StandardMaterial>>),
)>;

#[derive(SystemParam)]
pub(crate) struct Entities<'w, 's> {
    /// Bevy marks a `Mesh3d` as changed with its material, so the handles are compared.
    all: Query<'w, 's, (Entity, &'static Mesh3d), Casts>,
    altered: Query<'w, 's, (), (Casts, Altered)>,
    always_changing: Query<'w, 's, (), (Casts, AlwaysChanging)>,
    freed: RemovedComponents<'w, 's, RenderLayers>,
    last_sum: Local<'s, u64>,
}

impl Entities<'_, '_> {
    fn have_changed(&mut self) -> bool {
        let sum = self.all.iter().map(|(entity, mesh)| hash_of((entity, mesh.id()))).fold(0, u64::wrapping_add);
        let are_others = std::mem::replace(&mut *self.last_sum, sum) != sum;
        self.freed.read().count() > 0 || are_others || !self.always_changing.is_empty() || !self.altered.is_empty()
    }
}

#[derive(SystemParam)]
pub(crate) struct Materials<'w, 's> {
    phong: (Res<'w, Assets<PhongMaterial>>, MessageReader<'w, 's, AssetEvent<PhongMaterial>>),
    standard: (Res<'w, Assets<StandardMaterial>>, MessageReader<'w, 's, AssetEvent<StandardMaterial>>),
    images: (Res<'w, Assets<Image>>, MessageReader<'w, 's, AssetEvent<Image>>),
    clock: Res<'w, ShaderClock>,
    assigned: Query<'w, 's, (Entity, &'static MeshMaterial3d<PhongMaterial>), Casts>,
    swapped: Query<'w, 's, (), (Casts, Changed<MeshMaterial3d<PhongMaterial>>)>,
    /// Hash of (entity, material) for alpha-masked and displaced materials. Any other material can take another's place
    /// unnoticed.
    users_hash: Local<'s, u64>,
    /// The materials that cut or move their surface, and so shape its shadow.
    shaping: Local<'s, HashSet<bevy::asset::UntypedAssetId>>,
}

fn id_in<A: Asset>(event: &AssetEvent<A>) -> Option<AssetId<A>> {
    match event {
        AssetEvent::Added { id } | AssetEvent::Modified { id } | AssetEvent::Removed { id } => Some(*id),
        _ => None,
    }
}

impl Materials<'_, '_> {
    fn have_changed(&mut self) -> bool {
        let mut have_changed = self.images.1.read().filter_map(id_in).count() > 0 && !self.shaping.is_empty();
        let may_be_swapped = !self.phong.1.is_empty() || !self.swapped.is_empty();
        for id in self.phong.1.read().filter_map(id_in) {
            have_changed |= self.shaping.remove(&id.untyped());
            have_changed |=
                self.phong.0.get(id).is_some_and(PhongMaterial::shapes_shadow) && self.shaping.insert(id.untyped());
        }
        if may_be_swapped {
            let users = self.assigned.iter().filter(|(_, assigned)| self.shaping.contains(&assigned.id().untyped()));
            let sum = users.map(|(entity, assigned)| hash_of((entity, assigned.id()))).fold(0, u64::wrapping_add);
            have_changed |= std::mem::replace(&mut *self.users_hash, sum) != sum;
        }
        for id in self.standard.1.read().filter_map(id_in) {
            // Which side it culls counts too.
            have_changed = true;
            match self.standard.0.get(id).is_some_and(|own| own.alpha_mode != AlphaMode::Opaque) {
                true => self.shaping.insert(id.untyped()),
                false => self.shaping.remove(&id.untyped()),
            };
        }
        have_changed || self.shaping.iter().any(|id| self.has_new_shape(*id))
    }

    /// Whether what cuts or moves a material's surface may have changed by itself: the time, or a texture that the GPU
    /// writes.
    fn has_new_shape(&self, id: bevy::asset::UntypedAssetId) -> bool {
        let phong = id.try_typed().ok().and_then(|id: AssetId<PhongMaterial>| self.phong.0.get(id));
        let standard = id.try_typed().ok().and_then(|id: AssetId<StandardMaterial>| self.standard.0.get(id));
        let of_phong = [Slot::Diffuse, Slot::Alpha, Slot::Displacement].map(|slot| phong?.image(slot));
        let textures = of_phong.into_iter().chain([standard.and_then(|own| own.base_color_texture.as_ref())]);
        let shader = phong.and_then(|phong| phong.slots.shader());
        let is_timed = phong.zip(shader).is_some_and(|(phong, PhongShader { program, .. })| {
            program.hook_reads_time(Hook::Vertex)
                || (program.hook_reads_time(Hook::Surface) && phong.alpha_mode != AlphaMode::Opaque)
        });
        let textures = textures.flatten().chain(shader.into_iter().flat_map(PhongShader::images));
        (is_timed && self.clock.has_moved())
            || textures.filter_map(|own| self.images.0.get(own)).any(is_writable_by_gpu)
    }
}

#[derive(SystemParam)]
pub(crate) struct Lights<'w, 's> {
    directional_lights: Query<'w, 's, &'static DirectionalLight>,
    points: Query<'w, 's, &'static PointLight>,
    spots: Query<'w, 's, &'static SpotLight>,
}

impl Lights<'_, '_> {
    fn cast_shadows(&self) -> bool {
        self.directional_lights.iter().any(|directional| directional.shadow_maps_enabled)
            || self.points.iter().any(|light| light.shadow_maps_enabled)
            || self.spots.iter().any(|light| light.shadow_maps_enabled)
    }
}

pub(crate) fn watch(
    mut changes: ResMut<CasterChanges>,
    (lights, mut entities, mut materials): (Lights, Entities, Materials),
    mut meshes: MessageReader<AssetEvent<Mesh>>,
) {
    // Without a shadow there is no map to keep, and the entities need no check.
    let may_have_moved = !lights.cast_shadows() || entities.have_changed();
    // Each must read its events, so none is cut short.
    if may_have_moved | materials.have_changed() | (meshes.read().filter_map(id_in).count() > 0) {
        changes.0 += 1;
    }
}
