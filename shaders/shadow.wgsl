// Reads Bevy's shadow maps. Offsets are measured in texels, so they suit a scene of any size.
#define_import_path phongsmith::internal::shadow

#import bevy_pbr::mesh_view_bindings::{
    view,
    directional_shadow_textures, directional_shadow_textures_comparison_sampler,
    point_shadow_textures, point_shadow_textures_comparison_sampler,
}
#import phongsmith::internal::frame::{frame, depth_sampler, DIRECTIONAL, SPOT, AREA, KIND, MANY_MAPS}

// How many texels the filter reaches from its centre, diagonally.
#ifdef SHADOW_FILTER_METHOD_HARDWARE_2X2
const REACH: f32 = 1.5;
#else
const REACH: f32 = 2.9;
#endif

// Lifts a point just enough that no texel under the filter lies in front of its own surface.
fn lifted(index: u32, at: vec3<f32>, normal: vec3<f32>, to_light: vec3<f32>, texel: f32) -> vec3<f32> {
    let cosine = dot(normal, to_light);
    let sine = sqrt(saturate(1.0 - cosine * cosine));
    return at + (normal * REACH * sine + to_light * 0.7) * texel * frame.shadows[index].bias;
}

fn compare_flat(uv: vec2<f32>, layer: i32, depth: f32) -> f32 {
    return textureSampleCompareLevel(directional_shadow_textures, directional_shadow_textures_comparison_sampler, uv, layer, depth);
}

fn compare_row(uv: vec2<f32>, texel: f32, layer: i32, depth: f32) -> f32 {
    return compare_flat(uv - vec2(texel, 0.0), layer, depth) + compare_flat(uv, layer, depth) + compare_flat(uv + vec2(texel, 0.0), layer, depth);
}

fn flat_shadow(index: u32, clip: vec4<f32>, layer: f32) -> f32 {
    let at = clip.xyz / clip.w;
    let uv = at.xy * vec2(0.5, -0.5) + 0.5;
#ifdef SHADOW_FILTER_METHOD_HARDWARE_2X2
    let lit = compare_flat(uv, i32(layer), at.z);
#else
    let texel = frame.shadows[index].inverse_size;
    let lit = (compare_row(uv - vec2(0.0, texel), texel, i32(layer), at.z) + compare_row(uv, texel, i32(layer), at.z) + compare_row(uv + vec2(0.0, texel), texel, i32(layer), at.z)) / 9.0;
#endif
    return select(1.0, lit, max(abs(at.x), abs(at.y)) < 1.0 && at.z > 0.0 && clip.w > 0.0);
}

fn sun_shadow(index: u32, code: u32, at: vec3<f32>, normal: vec3<f32>) -> f32 {
    let to_light = -frame.lights[index].ahead;
    if (code & MANY_MAPS) == 0u {
        let clip = frame.shadows[index].clip_from_eye[0] * vec4(lifted(index, at, normal, to_light, frame.shadows[index].texels.x), 1.0);
        return flat_shadow(index, clip, frame.shadows[index].layer);
    }
    let depth = -dot(at, view.world_from_view[2].xyz);
    let passed = u32(dot(step(frame.shadows[index].far_bounds, vec4(depth)), vec4(1.0)));
    let cascade = min(passed, 3u);
    let clip = frame.shadows[index].clip_from_eye[cascade] * vec4(lifted(index, at, normal, to_light, frame.shadows[index].texels[cascade]), 1.0);
    return select(1.0, flat_shadow(index, clip, frame.shadows[index].layer + f32(cascade)), passed < 4u);
}

fn major_axis(v: vec3<f32>) -> f32 {
    return max(abs(v.x), max(abs(v.y), abs(v.z)));
}

fn compare_cube(index: u32, from_light: vec3<f32>) -> f32 {
    let depth = frame.shadows[index].near / major_axis(from_light);
    return textureSampleCompareLevel(point_shadow_textures, point_shadow_textures_comparison_sampler, from_light * vec3(1.0, 1.0, -1.0), i32(frame.shadows[index].layer), depth);
}

// Point `tap` of `count` on Vogel's spiral, which covers the unit disc evenly.
fn disc_point(tap: u32, count: f32) -> vec2<f32> {
    let angle = 2.39996323 * f32(tap);
    return vec2(cos(angle), sin(angle)) * sqrt((f32(tap) + 0.5) / count);
}

// Percentage-closer soft shadows (Fernando 2005). Taps slide along the receiver's plane, so it cannot shadow itself.
fn area_shadow(index: u32, from_light: vec3<f32>, normal: vec3<f32>) -> f32 {
    let light = frame.lights[index];
    let slide = from_light / min(dot(from_light, normal), -0.2 * length(from_light));
    let sides = mat2x3(light.across - slide * dot(light.across, normal), light.along - slide * dot(light.along, normal)) * 0.564;
    var blockers = vec2(0.0);
    for (var tap = 0u; tap < 24u; tap++) {
        let point = from_light + sides * disc_point(tap, 24.0) * 0.8;
        let stored = textureSampleLevel(point_shadow_textures, depth_sampler, point * vec3(1.0, 1.0, -1.0), i32(frame.shadows[index].layer), 0i);
        // The receiver's distance over the blocker's, less one: the penumbra's width in widths of the light.
        let spread = stored * major_axis(point) / frame.shadows[index].near - 1.0;
        blockers += select(vec2(0.0), vec2(spread, 1.0), spread > 0.0);
    }
    let penumbra = clamp(blockers.x / max(blockers.y, 1.0), 0.01, 0.8);
    var lit = 0.0;
    for (var tap = 0u; tap < 48u; tap++) {
        lit += compare_cube(index, from_light + sides * disc_point(tap, 48.0) * penumbra);
    }
    return lit / 48.0;
}

fn lamp_shadow(index: u32, code: u32, at: vec3<f32>, normal: vec3<f32>) -> f32 {
    let position = frame.lights[index].position;
    let to_light = normalize(position - at);
    let texel = frame.shadows[index].texels.x * distance(position, at);
    let point = lifted(index, at, normal, to_light, texel);
    if (code & (KIND | MANY_MAPS)) == SPOT {
        return flat_shadow(index, frame.shadows[index].clip_from_eye[0] * vec4(point, 1.0), frame.shadows[index].layer);
    }
    let from_light = point - position;
#ifdef AREA_LIGHTS
    if (code & KIND) == AREA {
        return area_shadow(index, from_light, normal);
    }
#endif
#ifdef SHADOW_FILTER_METHOD_HARDWARE_2X2
    return compare_cube(index, from_light);
#else
    let across = normalize(cross(to_light, vec3(0.31, 0.52, 0.79))) * texel;
    let along = cross(to_light, across);
    let ring = compare_cube(index, from_light + across) + compare_cube(index, from_light - across) + compare_cube(index, from_light + along) + compare_cube(index, from_light - along);
    return (ring + compare_cube(index, from_light)) / 5.0;
#endif
}

// The share of light `index` that reaches a point: 1 in full light.
fn shadow_at(index: u32, code: u32, at: vec3<f32>, normal: vec3<f32>) -> f32 {
    var lit: f32;
    if (code & KIND) == DIRECTIONAL {
        lit = sun_shadow(index, code, at, normal);
    } else {
        lit = lamp_shadow(index, code, at, normal);
    }
    return select(1.0, lit, frame.shadows[index].layer >= 0.0);
}
