// The light of Bevy's environment maps, irradiance volumes, lightmaps and ambient occlusion, by Bevy's own rules.
// `src/material/lights/probes.rs` binds them.
#define_import_path phongsmith::internal::light_probes

#import phongsmith::internal::baked_light::BakedLight
#import phongsmith::internal::frame::{frame, sky_sampler}

const FIRST_VOLUME: u32 = 5u;

#ifdef SCREEN_OCCLUSION
@group(1) @binding(10) var occlusion_texture: texture_2d<f32>;
#endif
#if ENVIRONMENT_MAPS > 0
@group(1) @binding(11) var diffuse_map_a: texture_cube<f32>;
@group(1) @binding(12) var specular_map_a: texture_cube<f32>;
#endif
#if ENVIRONMENT_MAPS > 1
@group(1) @binding(13) var diffuse_map_b: texture_cube<f32>;
@group(1) @binding(14) var specular_map_b: texture_cube<f32>;
#endif
#if ENVIRONMENT_MAPS > 2
@group(1) @binding(15) var diffuse_map_c: texture_cube<f32>;
@group(1) @binding(16) var specular_map_c: texture_cube<f32>;
#endif
#if ENVIRONMENT_MAPS > 3
@group(1) @binding(17) var diffuse_map_d: texture_cube<f32>;
@group(1) @binding(18) var specular_map_d: texture_cube<f32>;
#endif
#if ENVIRONMENT_MAPS > 4
@group(1) @binding(19) var diffuse_map_e: texture_cube<f32>;
@group(1) @binding(20) var specular_map_e: texture_cube<f32>;
#endif
#if VOLUMES > 0
@group(1) @binding(21) var volume_a: texture_3d<f32>;
#endif
#if VOLUMES > 1
@group(1) @binding(22) var volume_b: texture_3d<f32>;
#endif
#if VOLUMES > 2
@group(1) @binding(23) var volume_c: texture_3d<f32>;
#endif
#if VOLUMES > 3
@group(1) @binding(24) var volume_d: texture_3d<f32>;
#endif

#ifdef SCREEN_OCCLUSION
// With the light that bounces within a crease (Jimenez et al. 2016).
fn screen_occlusion(pixel: vec2<f32>, albedo: vec3<f32>) -> vec3<f32> {
    let open = textureLoad(occlusion_texture, min(vec2<u32>(pixel), textureDimensions(occlusion_texture) - 1u), 0).r;
    let bounced = ((open * (2.0404 * albedo - 0.3324) + 0.6417 - 4.7951 * albedo) * open + 2.7552 * albedo + 0.6903) * open;
    return max(vec3(open), bounced);
}
#endif

struct Facing {
    from_eye: vec3<f32>,
    normal: vec3<f32>,
    mirrored: vec3<f32>,
    roughness: f32,
}

// What a white matte surface returns, and the mean over the highlight's lobe. In a sum, both are times `weight`.
struct Indirect {
    diffuse: vec3<f32>,
    specular: vec3<f32>,
    weight: f32,
    // The light of a scene's own probes, which is no part of `diffuse`.
    baked: BakedLight,
}

fn weight_in(index: u32, at: Facing) -> f32 {
    let inside = (frame.probes[index].box_from_eye * vec4(at.from_eye, 1.0)).xyz;
    let shares = saturate((0.5 - abs(inside)) / max(frame.probes[index].falloff, vec3(1e-4)));
    return frame.probes[index].is_there * min(shares.x, min(shares.y, shares.z));
}

fn diffuse_gain(index: u32) -> f32 {
#ifdef LIGHTMAP
    return frame.probes[index].intensity * frame.probes[index].lights_lightmapped;
#else
    return frame.probes[index].intensity;
#endif
}

fn add_map(sum: ptr<function, Indirect>, index: u32, diffuse: texture_cube<f32>, specular: texture_cube<f32>, at: Facing) {
    // The camera's own map fills what the probes leave.
    let weight = select(weight_in(index, at), frame.probes[index].is_there * saturate(1.0 - (*sum).weight), index == 0u);
    let turn = frame.probes[index].box_from_eye;
    let flip = vec3(1.0, 1.0, -1.0);
    let level = at.roughness * frame.probes[index].last_level;
    let around = textureSampleLevel(diffuse, sky_sampler, (turn * vec4(at.normal, 0.0)).xyz * flip, 0.0).rgb;
    let ahead = textureSampleLevel(specular, sky_sampler, (turn * vec4(at.mirrored, 0.0)).xyz * flip, level).rgb;
    (*sum).diffuse += weight * diffuse_gain(index) * around;
    (*sum).specular += weight * frame.probes[index].intensity * ahead;
    (*sum).weight += weight;
}

// A voxel holds the light on six sides: the axes lie behind each other, and the negative sides below the positive.
fn add_volume(sum: ptr<function, Indirect>, index: u32, voxels: texture_3d<f32>, at: Facing) {
    let weight = weight_in(index, at) * f32(diffuse_gain(index) > 0.0);
    let whole = vec3<f32>(textureDimensions(voxels));
    let size = max(floor(whole / vec3(1.0, 2.0, 3.0)), vec3(1.0));
    let inside = (frame.probes[index].box_from_eye * vec4(at.from_eye, 1.0)).xyz + 0.5;
    let first = clamp(inside * size, vec3(0.5), size - 0.5) / whole;
    var light = vec3(0.0);
    var direct = vec3(0.0);
    for (var axis = 0; axis < 3; axis++) {
        let place = first + vec3(0.0, 0.5 * f32(at.normal[axis] < 0.0), f32(axis) / 3.0);
        let share = weight * diffuse_gain(index) * at.normal[axis] * at.normal[axis];
        let side = textureSampleLevel(voxels, sky_sampler, place, 0.0);
        light += share * side.rgb;
        direct += share * side.rgb * side.a;
    }
    let is_baked = frame.probes[index].is_baked;
    (*sum).diffuse += (1.0 - is_baked) * light;
    (*sum).baked.indirect += is_baked * (light - direct);
    (*sum).baked.direct += is_baked * direct;
    (*sum).baked.coverage += is_baked * weight;
    (*sum).weight += weight;
}

// Before exposure. Where a volume reaches, its diffuse light takes the place of the maps'.
fn indirect_light(at: Facing) -> Indirect {
    var maps: Indirect;
    var volumes: Indirect;
#if ENVIRONMENT_MAPS > 1
    add_map(&maps, 1u, diffuse_map_b, specular_map_b, at);
#endif
#if ENVIRONMENT_MAPS > 2
    add_map(&maps, 2u, diffuse_map_c, specular_map_c, at);
#endif
#if ENVIRONMENT_MAPS > 3
    add_map(&maps, 3u, diffuse_map_d, specular_map_d, at);
#endif
#if ENVIRONMENT_MAPS > 4
    add_map(&maps, 4u, diffuse_map_e, specular_map_e, at);
#endif
#if ENVIRONMENT_MAPS > 0
    add_map(&maps, 0u, diffuse_map_a, specular_map_a, at);
#endif
#if VOLUMES > 0
    add_volume(&volumes, FIRST_VOLUME, volume_a, at);
#endif
#if VOLUMES > 1
    add_volume(&volumes, FIRST_VOLUME + 1u, volume_b, at);
#endif
#if VOLUMES > 2
    add_volume(&volumes, FIRST_VOLUME + 2u, volume_c, at);
#endif
#if VOLUMES > 3
    add_volume(&volumes, FIRST_VOLUME + 3u, volume_d, at);
#endif
    let each = 1.0 / max(volumes.weight, 1e-6);
    let diffuse = select(maps.diffuse / max(maps.weight, 1e-6), volumes.diffuse * each, volumes.weight > 0.0);
    let baked = BakedLight(volumes.baked.indirect * each, volumes.baked.direct * each, volumes.baked.coverage * each);
    return Indirect(diffuse, maps.specular / max(maps.weight, 1e-6), 1.0, baked);
}
