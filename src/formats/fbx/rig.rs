//! An FBX file's skins, blend shapes and takes.

use std::sync::Arc;

use bevy::platform::collections::HashMap;
use glam::{Affine3A, Vec3};

use super::load::vector;
use crate::formats::model::Import;
use crate::formats::rig::{Channel, Clip, Property, Room, Spline};
use crate::formats::{ReadError, malformed};
use crate::geometry::{Geometry, Influences};
use crate::scene::rigging::Skin;
use crate::scene::{Node, limits};

/// What ufbx may set aside to turn one take into keys.
const BAKING_BYTES: usize = 1 << 30;

fn skin_of(mesh: &ufbx::Mesh) -> Option<&ufbx::SkinDeformer> {
    mesh.skin_deformers.first().map(|skin| &**skin).filter(|skin| (1..limits::JOINTS).contains(&skin.clusters.count))
}

fn blend_channels(mesh: &ufbx::Mesh) -> Vec<&ufbx::BlendChannel> {
    mesh.blend_deformers.iter().flat_map(|deformer| deformer.channels.iter().map(|own| &**own)).collect()
}

pub(super) fn is_deformed(mesh: &ufbx::Mesh) -> bool {
    skin_of(mesh).is_some() || !blend_channels(mesh).is_empty()
}

/// A part with its joints' weights and its blend shapes. `sources` has the mesh's number for each of its vertices.
pub(super) fn bind_pose(
    mesh: &ufbx::Mesh,
    sources: &[u32],
    mut geometry: Geometry,
    import: &mut Import,
) -> Result<Geometry, ReadError> {
    if let Some(skin) = skin_of(mesh) {
        let influences = |source: &u32| {
            let vertex = skin.vertices.get(*source as usize)?;
            let weights = skin.weights.get(vertex.weight_begin as usize..)?.iter().take(vertex.num_weights as usize);
            Influences::strongest(weights.map(|own| (own.cluster_index as u16, own.weight as f32)))
        };
        let unweighted = Influences::only(skin.clusters.count as u16);
        geometry.influences = sources.iter().map(|source| influences(source).unwrap_or(unweighted)).collect();
    }
    let channels = blend_channels(mesh);
    import.room.take_morphs(channels.len(), sources.len())?;
    for channel in channels {
        if channel.keyframes.count > 1 {
            import.model.warn("in-between blend shapes were skipped");
        }
        let Some(shape) = &channel.target_shape else {
            geometry.morphs.extend([Vec::new(), Vec::new()]);
            continue;
        };
        let places: HashMap<u32, usize> = shape.offset_vertices.iter().copied().zip(0..).collect();
        geometry.morphs.extend([&shape.position_offsets, &shape.normal_offsets].map(|offsets| {
            let shift = |source: &u32| Some(vector(*offsets.get(*places.get(source)?)?).as_vec3());
            sources.iter().map(|source| shift(source).unwrap_or_default()).collect()
        }));
    }
    Ok(geometry)
}

/// Ties the parts of a node's mesh to their joints and their weights.
pub(super) fn rig_parts(parts: &mut [Node], mesh: &ufbx::Mesh, node: &ufbx::Node) {
    let target = node.element.typed_id;
    let weights: Arc<[f32]> = blend_channels(mesh).iter().map(|channel| channel.weight as f32).collect();
    for part in parts {
        // A part's positions are relative to its own origin.
        let geometry_from_part = part.transform.matrix();
        let joint = |cluster: &ufbx::Ref<ufbx::SkinCluster>| {
            let m = cluster.geometry_to_bone;
            let columns = [m.m00, m.m10, m.m20, m.m01, m.m11, m.m21, m.m02, m.m12, m.m22, m.m03, m.m13, m.m23];
            let bone_from_geometry = Affine3A::from_cols_array(&columns.map(|number| number as f32));
            let bone = cluster.bone_node.as_ref().filter(|_| bone_from_geometry.is_finite());
            bone.map_or((target, geometry_from_part), |bone| {
                (bone.element.typed_id, bone_from_geometry * geometry_from_part)
            })
        };
        let rigging = part.rigging.edit();
        rigging.morphs = (!weights.is_empty()).then(|| (target, weights.clone()));
        rigging.skin = skin_of(mesh).map(|skin| {
            let (joints, inverse_binds) = skin.clusters.iter().map(joint).chain([(target, geometry_from_part)]).unzip();
            Arc::new(Skin { joints, inverse_binds })
        });
    }
}

fn channel<const N: usize>(
    (target, property): (u32, Property),
    keys: impl ExactSizeIterator<Item = (f64, [f64; N])>,
    room: &mut Room,
) -> Result<Channel, ReadError> {
    room.take((keys.len() * (N + 1)) as u64)?;
    let (times, values): (Vec<f32>, Vec<[f32; N]>) =
        keys.map(|(time, value)| (time as f32, value.map(|number| number as f32))).unzip();
    let channel =
        Channel { target, property, spline: Spline::Linear, times: times.into(), values: values.as_flattened().into() };
    channel.check().map(|()| channel)
}

/// Each blend shape has keys of its own, and a channel holds all of a mesh's.
fn weights(node: &ufbx::Node, baked: &ufbx::BakedAnim, room: &mut Room) -> Result<Option<Channel>, ReadError> {
    let (shapes, of) =
        (node.mesh.as_deref().map(blend_channels).unwrap_or_default(), (node.element.typed_id, Property::Weights));
    let mut each = Vec::new();
    for shape in &shapes {
        let element = baked.elements.iter().find(|element| element.element_id == shape.element.element_id);
        let percent = element.and_then(|element| element.props.iter().find(|prop| &*prop.name == "DeformPercent"));
        let keys = percent.map(|prop| prop.keys.iter().map(|key| (key.time, [key.value.x / 100.0])));
        each.push(keys.map(|keys| channel(of, keys, room)).transpose()?);
    }
    let mut times: Vec<f32> = each.iter().flatten().flat_map(|own| own.times.iter().copied()).collect();
    times.sort_by(f32::total_cmp);
    times.dedup();
    if times.is_empty() || shapes.len() > limits::MORPH_TARGETS {
        return Ok(None);
    }
    room.take((times.len() * shapes.len()) as u64)?;
    let at = |time: f32| {
        let own = each.iter().zip(&shapes);
        own.map(move |(keys, shape)| keys.as_ref().map_or(shape.weight as f32, |keys| keys.vector(time).dot(Vec3::X)))
    };
    let values = times.iter().copied().flat_map(at).collect();
    Ok(Some(Channel { target: of.0, property: of.1, spline: Spline::Linear, times: times.into(), values }))
}

fn clip(scene: &ufbx::Scene, take: &ufbx::AnimStack, room: &mut Room) -> Result<Clip, ReadError> {
    let allocator = || ufbx::AllocatorOpts { memory_limit: BAKING_BYTES, ..Default::default() };
    let options = ufbx::BakeOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        trim_start_time: true,
        key_reduction_enabled: true,
        ..Default::default()
    };
    let baked = ufbx::bake_anim(scene, &take.anim, options).map_err(|error| malformed!("{}", error.description))?;
    let mut channels = Vec::new();
    for node in baked.nodes.iter() {
        for (property, keys) in [(Property::Translation, &node.translation_keys), (Property::Scale, &node.scale_keys)] {
            let keys = keys.iter().map(|key| (key.time, vector(key.value).to_array()));
            channels.push(channel((node.typed_id, property), keys, room)?);
        }
        let keys =
            node.rotation_keys.iter().map(|key| (key.time, [key.value.x, key.value.y, key.value.z, key.value.w]));
        channels.push(channel((node.typed_id, Property::Rotation), keys, room)?);
    }
    for node in scene.nodes.iter() {
        channels.extend(weights(node, &baked, room)?);
    }
    let duration = if baked.playback_duration > 0.0 { baked.playback_duration } else { baked.key_time_max };
    Ok(Clip { name: String::new(), duration: (duration as f32).max(0.0).min(*limits::SECONDS.end()), channels })
}

pub(super) fn read_clips(scene: &ufbx::Scene, import: &mut Import) {
    for take in scene.anim_stacks.iter() {
        let clip = clip(scene, take, &mut import.room);
        import.add_clip(&take.element.name, clip);
    }
}
