// Reads Bevy's shadow maps. Offsets are measured in texels, so they suit a scene of any size.
#define_import_path phongsmith::internal::shadow

#import bevy_pbr::mesh_view_bindings::{
    view,
    directional_shadow_textures, directional_shadow_textures_comparison_sampler,
    point_shadow_textures, point_shadow_textures_comparison_sampler,
}
#import phongsmith::projection::cube_side
#import phongsmith::internal::frame::{frame, depth_sampler, DIRECTIONAL, SPOT, AREA, KIND, MANY_MAPS}
#ifdef PROBE
#import phongsmith::internal::record::{is_recording, record_value}
#endif

// The filter's reads along each axis, all its reads of a cube map, and how many texels it reaches diagonally.
#ifdef TRANSPARENT_SHADOWS
const READS: u32 = 3u;
const CUBE_READS: u32 = 9u;
const REACH: f32 = 3.6;
#else ifdef SHADOW_FILTER_METHOD_HARDWARE_2X2
const READS: u32 = 1u;
const CUBE_READS: u32 = 1u;
const REACH: f32 = 1.5;
#else
const READS: u32 = 2u;
const CUBE_READS: u32 = 5u;
const REACH: f32 = 2.9;
#endif
// An area light's taps in the search for blockers, in its filter, and in the narrowest filter, where it found none.
const BLOCKER_TAPS: u32 = 24u;
const PENUMBRA_TAPS: u32 = 48u;
const UNBLOCKED_TAPS: u32 = 6u;

// Lifts a point just enough that no texel under the filter lies in front of its own surface. Where light grazes a
// coarse mesh, the triangles would shadow each other, so there it is lifted onto the smooth surface too.
fn lifted(index: u32, at: vec3<f32>, normal: vec4<f32>, to_light: vec3<f32>, texel: f32) -> vec3<f32> {
    let cosine = dot(normal.xyz, to_light);
    let sine = sqrt(saturate(1.0 - cosine * cosine));
    let bulge = normal.w * (1.0 - 0.75 * smoothstep(0.45, 0.75, cosine));
    return at + (normal.xyz * REACH * sine + to_light * 0.7) * texel * frame.shadows[index].bias + normal.xyz * bulge;
}

// Bilinear reads along one axis: their places, and their weights. Three of them average just four texels' width, as
// the dither of transparent shadows needs. Otherwise two average three texels' width.
fn filter_reads(at: f32, inverse_size: f32) -> mat2x3<f32> {
#ifdef TRANSPARENT_SHADOWS
    let start = at / inverse_size - 2.0;
    let rest = fract(start);
    return mat2x3((floor(start) + 0.5 + vec3(1.0 / (2.0 - rest), 2.5, 4.0)) * inverse_size, vec3(2.0 - rest, 2.0, rest) / 4.0);
#else
    let start = at / inverse_size - 1.5;
    let rest = fract(start);
    return mat2x3((floor(start) + 0.5 + vec3(1.0 / (2.0 - rest), 2.0 + rest / (1.0 + rest), 0.0)) * inverse_size, vec3(2.0 - rest, 1.0 + rest, 0.0) / 3.0);
#endif
}

// The place and the weight of one of those reads.
fn read_in(reads: mat2x3<f32>, read: u32) -> vec2<f32> {
    return vec3<f32>(vec3(read) == vec3(0u, 1u, 2u)) * reads;
}

fn compare_flat(uv: vec2<f32>, layer: i32, depth: f32) -> f32 {
#ifdef NO_ARRAY_TEXTURES_SUPPORT
    return textureSampleCompareLevel(directional_shadow_textures, directional_shadow_textures_comparison_sampler, uv, depth);
#else
    return textureSampleCompareLevel(directional_shadow_textures, directional_shadow_textures_comparison_sampler, uv, layer, depth);
#endif
}

fn flat_shadow(index: u32, clip: vec4<f32>, layer: f32) -> f32 {
    let at = clip.xyz / clip.w;
    let uv = 0.5 + vec2(0.5, -0.5) * at.xy;
    let is_inside = (max(abs(at.x), abs(at.y)) < 1.0) & (min(at.z, clip.w) > 0.0);
    if READS == 1u {
        return select(1.0, compare_flat(uv, i32(layer), at.z), is_inside);
    }
    let u = filter_reads(uv.x, frame.shadows[index].inverse_size);
    let v = filter_reads(uv.y, frame.shadows[index].inverse_size);
#ifdef UNROLLED_LIGHTS
    let reads = READS * READS;
#else
    // A loop of unknown length is not unrolled, and so compiles sooner.
    let reads = select(0u, READS * READS, is_inside);
#endif
    var lit = 0.0;
    for (var read = 0u; read < reads; read++) {
        let across = read_in(u, read % READS);
        let down = read_in(v, read / READS);
        lit += across.y * down.y * compare_flat(vec2(across.x, down.x), i32(layer), at.z);
    }
    return select(1.0, lit, is_inside);
}

fn major_axis(v: vec3<f32>) -> f32 {
    return max(abs(v.x), max(abs(v.y), abs(v.z)));
}

fn compare_cube(index: u32, from_light: vec3<f32>) -> f32 {
    let depth = frame.shadows[index].near / major_axis(from_light);
#ifdef NO_CUBE_ARRAY_TEXTURES_SUPPORT
    return textureSampleCompareLevel(point_shadow_textures, point_shadow_textures_comparison_sampler, from_light * vec3(1.0, 1.0, -1.0), depth);
#else
    return textureSampleCompareLevel(point_shadow_textures, point_shadow_textures_comparison_sampler, from_light * vec3(1.0, 1.0, -1.0), i32(frame.shadows[index].layer), depth);
#endif
}

// One of the filter's reads of a cube map: where it is from the light, and in w its weight.
fn cube_read(index: u32, read: u32, from_light: vec3<f32>, to_light: vec3<f32>, texel: f32) -> vec4<f32> {
#ifdef TRANSPARENT_SHADOWS
    // The mean of 4x4 texels of the cube's face.
    let width = 2.0 * major_axis(from_light);
    let axis = abs(cube_side(from_light));
    let u = read_in(filter_reads(dot(from_light, axis.yzx) / width + 0.5, frame.shadows[index].inverse_size), read % READS);
    let v = read_in(filter_reads(dot(from_light, axis.zxy) / width + 0.5, frame.shadows[index].inverse_size), read / READS);
    return vec4(from_light * axis + (axis.yzx * (u.x - 0.5) + axis.zxy * (v.x - 0.5)) * width, u.y * v.y);
#else ifdef SHADOW_FILTER_METHOD_HARDWARE_2X2
    return vec4(from_light, 1.0);
#else
    // The middle, and a texel to each side.
    let across = normalize(cross(to_light, vec3(0.31, 0.52, 0.79))) * texel;
    let step = select(across, cross(to_light, across), read > 2u) * f32(read > 0u) * (2.0 * f32(read & 1u) - 1.0);
    return vec4(from_light + step, 0.2);
#endif
}

// Point `tap` of `count` on Vogel's spiral, which covers the unit disc evenly.
fn disc_point(tap: u32, count: f32) -> vec2<f32> {
    let angle = 2.39996323 * f32(tap);
    return vec2(cos(angle), sin(angle)) * sqrt((f32(tap) + 0.5) / count);
}

// The receiver's distance over the blocker's, less one: the penumbra's width in widths of the light.
fn blocker_spread(index: u32, point: vec3<f32>, tap: u32) -> f32 {
#ifdef NO_CUBE_ARRAY_TEXTURES_SUPPORT
    // WebGL2 can only compare with a depth, so this counts how many steps nearer to the light are still in shadow.
    var steps = 0.0;
    for (var nearer = 0.0; nearer < 4.0; nearer += 1.0) {
        steps += 1.0 - compare_cube(index, point / (1.0 + 0.3 * (nearer + fract(0.618 * f32(tap)))));
    }
    return (1.0 - compare_cube(index, point)) * max(0.3 * steps, 0.001);
#else
    let stored = textureSampleLevel(point_shadow_textures, depth_sampler, point * vec3(1.0, 1.0, -1.0), i32(frame.shadows[index].layer), 0i);
    return stored * major_axis(point) / frame.shadows[index].near - 1.0;
#endif
}

// The disc that an area light's shadow is averaged over.
struct Penumbra {
    axes: mat2x3<f32>,
    taps: u32,
}

// Percentage-closer soft shadows (Fernando 2005). Taps slide along the receiver's plane, so it cannot shadow itself.
fn penumbra_of(index: u32, taps: u32, from_light: vec3<f32>, normal: vec3<f32>) -> Penumbra {
    let light = frame.lights[index];
    let slide = from_light / min(dot(from_light, normal), -0.2 * length(from_light));
    let sides = mat2x3(light.across - slide * dot(light.across, normal), light.along - slide * dot(light.along, normal)) * 0.564;
    var blockers = vec2(0.0);
    for (var tap = 0u; tap < taps; tap++) {
        let point = from_light + sides * disc_point(tap, f32(BLOCKER_TAPS)) * 0.8;
        let spread = blocker_spread(index, point, tap);
        blockers += select(vec2(0.0), vec2(spread, 1.0), spread > 0.0);
    }
    return Penumbra(sides * clamp(blockers.x / max(blockers.y, 1.0), 0.01, 0.8), select(UNBLOCKED_TAPS, PENUMBRA_TAPS, blockers.y > 0.0));
}

// Point, spot and area lights share one loop, so that a shader for all kinds compiles sooner.
fn cube_shadow(index: u32, code: u32, from_light: vec3<f32>, normal: vec3<f32>, to_light: vec3<f32>, texel: f32) -> f32 {
    var reads = CUBE_READS;
#ifdef AREA_LIGHTS
    let is_area = (code & KIND) == AREA;
    let penumbra = penumbra_of(index, select(0u, BLOCKER_TAPS, is_area), from_light, normal);
    reads = select(CUBE_READS, penumbra.taps, is_area);
#endif
    var lit = 0.0;
    for (var read = 0u; read < reads; read++) {
        var point = cube_read(index, read, from_light, to_light, texel);
#ifdef AREA_LIGHTS
        if is_area {
            point = vec4(from_light + penumbra.axes * disc_point(read, f32(reads)), 1.0 / f32(reads));
        }
#endif
        lit += point.w * compare_cube(index, point.xyz);
    }
    return lit;
}

// The cascades that a point lies in.
struct Cascades {
    first: u32,
    // The weight of the next one.
    fade: f32,
    is_beyond: bool,
}

fn has_cascades(code: u32) -> bool {
    return (code & (KIND | MANY_MAPS)) == (DIRECTIONAL | MANY_MAPS);
}

fn cascades_at(index: u32, code: u32, at: vec3<f32>) -> Cascades {
    if !has_cascades(code) {
        return Cascades(0u, 0.0, false);
    }
    let depth = -dot(at, view.world_from_view[2].xyz);
    let bounds = frame.shadows[index].far_bounds;
    let passed = u32(dot(step(bounds, vec4(depth)), vec4(1.0)));
    let own = min(passed, 3u);
    let fade = saturate((depth / bounds[own] - 1.0) / frame.shadows[index].overlap + 1.0) * f32(bounds[own] < bounds.w);
    return Cascades(own, fade, passed == 4u);
}

#ifdef PROBE
// Records the point's depth, the depth in the texel that it falls on, and how much nearer to the light that is.
fn record_depths(index: u32, code: u32, cascade: u32, point: vec3<f32>) {
    let layer = frame.shadows[index].layer;
    let is_directional = (code & KIND) == DIRECTIONAL;
    if is_directional || (code & (KIND | MANY_MAPS)) == SPOT {
        let clip_from_eye = frame.shadows[index].clip_from_eye[cascade];
        let clip = clip_from_eye * vec4(point, 1.0);
        let at = clip.xyz / clip.w;
        let stored = textureSampleLevel(directional_shadow_textures, depth_sampler, 0.5 + vec2(0.5, -0.5) * at.xy, i32(layer) + i32(cascade), 0i);
        let gap = select(clip.w - clip.z / max(stored, 1e-30), (stored - at.z) / length(transpose(clip_from_eye)[2].xyz), is_directional);
        record_value(38u + index, vec4(at.z, stored, gap, f32(max(abs(at.x), abs(at.y)) < 1.0 && at.z > 0.0 && clip.w > 0.0)));
    } else {
        let from_light = point - frame.lights[index].position;
        let near = frame.shadows[index].near;
        let stored = textureSampleLevel(point_shadow_textures, depth_sampler, from_light * vec3(1.0, 1.0, -1.0), i32(layer), 0i);
        record_value(38u + index, vec4(near / major_axis(from_light), stored, major_axis(from_light) - near / max(stored, 1e-30), 1.0));
    }
}
#endif

fn map_shadow(index: u32, code: u32, cascade: u32, at: vec3<f32>, normal: vec4<f32>) -> f32 {
    let is_directional = (code & KIND) == DIRECTIONAL;
    let position = frame.lights[index].position;
    let to_light = select(normalize(position - at), -frame.lights[index].ahead, is_directional);
    let texel = frame.shadows[index].texels[cascade] * select(distance(position, at), 1.0, is_directional);
    let point = lifted(index, at, normal, to_light, texel);
#ifdef PROBE
    let cascades = cascades_at(index, code, at);
    if is_recording() && cascade == cascades.first && !cascades.is_beyond && frame.shadows[index].layer >= 0.0 {
        record_depths(index, code, cascade, point);
    }
#endif
    if is_directional || (code & (KIND | MANY_MAPS)) == SPOT {
        return flat_shadow(index, frame.shadows[index].clip_from_eye[cascade] * vec4(point, 1.0), frame.shadows[index].layer + f32(cascade));
    }
    return cube_shadow(index, code, point - position, normal.xyz, to_light, texel);
}

// The share of light `index` that reaches a point: 1 in full light.
fn shadow_at(index: u32, code: u32, at: vec3<f32>, normal: vec4<f32>) -> f32 {
#ifdef UNROLLED_LIGHTS
    // Some drivers keep even a loop of one turn, and then read the map's numbers for each lane.
    if !has_cascades(code) {
        return select(1.0, map_shadow(index, code, 0u, at, normal), frame.shadows[index].layer >= 0.0);
    }
#endif
    let cascades = cascades_at(index, code, at);
    var lit = 0.0;
    for (var next = 0u; next <= u32(cascades.fade > 0.0); next++) {
        lit += select(1.0 - cascades.fade, cascades.fade, next == 1u) * map_shadow(index, code, cascades.first + next, at, normal);
    }
    return select(1.0, lit, !cascades.is_beyond && frame.shadows[index].layer >= 0.0);
}
