// Reads Bevy's shadow maps. Offsets are measured in texels, so they suit a scene of any size.
#define_import_path phongsmith::internal::shadow

#import bevy_pbr::mesh_view_bindings::{
    view,
    directional_shadow_textures, directional_shadow_textures_comparison_sampler,
    point_shadow_textures, point_shadow_textures_comparison_sampler,
}
#import phongsmith::projection::cube_side
#import phongsmith::internal::frame::{frame, depth_sampler, DIRECTIONAL, SPOT, AREA, KIND, MANY_MAPS}

// How many texels the filter reaches from its centre, diagonally.
#ifdef TRANSPARENT_SHADOWS
const REACH: f32 = 3.6;
#else ifdef SHADOW_FILTER_METHOD_HARDWARE_2X2
const REACH: f32 = 1.5;
#else
const REACH: f32 = 2.9;
#endif

// Lifts a point just enough that no texel under the filter lies in front of its own surface. Where light grazes a
// coarse mesh, the triangles would shadow each other, so there it is lifted onto the smooth surface too.
fn lifted(index: u32, at: vec3<f32>, normal: vec4<f32>, to_light: vec3<f32>, texel: f32) -> vec3<f32> {
    let cosine = dot(normal.xyz, to_light);
    let sine = sqrt(saturate(1.0 - cosine * cosine));
    let bulge = normal.w * (1.0 - 0.75 * smoothstep(0.45, 0.75, cosine));
    return at + (normal.xyz * REACH * sine + to_light * 0.7) * texel * frame.shadows[index].bias + normal.xyz * bulge;
}

// Three bilinear reads along an axis that average just four texels' width: their places, and their weights.
fn box_reads(at: f32, inverse_size: f32) -> mat2x3<f32> {
    let start = at / inverse_size - 2.0;
    let rest = fract(start);
    return mat2x3((floor(start) + 0.5 + vec3(1.0 / (2.0 - rest), 2.5, 4.0)) * inverse_size, vec3(2.0 - rest, 2.0, rest) / 4.0);
}

fn compare_flat(uv: vec2<f32>, layer: i32, depth: f32) -> f32 {
#ifdef NO_ARRAY_TEXTURES_SUPPORT
    return textureSampleCompareLevel(directional_shadow_textures, directional_shadow_textures_comparison_sampler, uv, depth);
#else
    return textureSampleCompareLevel(directional_shadow_textures, directional_shadow_textures_comparison_sampler, uv, layer, depth);
#endif
}

fn compare_three(us: vec3<f32>, v: f32, layer: i32, depth: f32) -> vec3<f32> {
    return vec3(compare_flat(vec2(us.x, v), layer, depth), compare_flat(vec2(us.y, v), layer, depth), compare_flat(vec2(us.z, v), layer, depth));
}

fn compare_nine(u: mat2x3<f32>, v: mat2x3<f32>, layer: i32, depth: f32) -> f32 {
    let rows = mat3x3(compare_three(u[0], v[0].x, layer, depth), compare_three(u[0], v[0].y, layer, depth), compare_three(u[0], v[0].z, layer, depth));
    return dot(rows * v[1], u[1]);
}

fn flat_shadow(index: u32, clip: vec4<f32>, layer: f32) -> f32 {
    let at = clip.xyz / clip.w;
    let uv = at.xy * vec2(0.5, -0.5) + 0.5;
    let texel = frame.shadows[index].inverse_size;
#ifdef TRANSPARENT_SHADOWS
    let lit = compare_nine(box_reads(uv.x, texel), box_reads(uv.y, texel), i32(layer), at.z);
#else ifdef SHADOW_FILTER_METHOD_HARDWARE_2X2
    let lit = compare_flat(uv, i32(layer), at.z);
#else
    let around = vec3(-texel, 0.0, texel);
    let lit = compare_nine(mat2x3(uv.x + around, vec3(1.0 / 3.0)), mat2x3(uv.y + around, vec3(1.0 / 3.0)), i32(layer), at.z);
#endif
    return select(1.0, lit, max(abs(at.x), abs(at.y)) < 1.0 && at.z > 0.0 && clip.w > 0.0);
}

fn cascade_shadow(index: u32, cascade: u32, at: vec3<f32>, normal: vec4<f32>) -> f32 {
    let point = lifted(index, at, normal, -frame.lights[index].ahead, frame.shadows[index].texels[cascade]);
    return flat_shadow(index, frame.shadows[index].clip_from_eye[cascade] * vec4(point, 1.0), frame.shadows[index].layer + f32(cascade));
}

fn directional_shadow(index: u32, code: u32, at: vec3<f32>, normal: vec4<f32>) -> f32 {
    if (code & MANY_MAPS) == 0u {
        return cascade_shadow(index, 0u, at, normal);
    }
    let depth = -dot(at, view.world_from_view[2].xyz);
    let bounds = frame.shadows[index].far_bounds;
    let passed = u32(dot(step(bounds, vec4(depth)), vec4(1.0)));
    let own = min(passed, 3u);
    let fade = saturate((depth / bounds[own] - 1.0) / frame.shadows[index].overlap + 1.0) * f32(bounds[own] < bounds.w);
    var lit = 0.0;
    for (var next = 0u; next <= u32(fade > 0.0); next++) {
        lit += select(1.0 - fade, fade, next == 1u) * cascade_shadow(index, own + next, at, normal);
    }
    return select(1.0, lit, passed < 4u);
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

fn compare_cube_row(index: u32, start: vec3<f32>, across: vec3<f32>, u: mat2x3<f32>) -> f32 {
    return dot(vec3(compare_cube(index, start + across * u[0].x), compare_cube(index, start + across * u[0].y), compare_cube(index, start + across * u[0].z)), u[1]);
}

// The mean of 4x4 texels of the cube's face.
fn cube_box_shadow(index: u32, from_light: vec3<f32>) -> f32 {
    let width = 2.0 * major_axis(from_light);
    let axis = abs(cube_side(from_light));
    let u = box_reads(dot(from_light, axis.yzx) / width + 0.5, frame.shadows[index].inverse_size);
    let v = box_reads(dot(from_light, axis.zxy) / width + 0.5, frame.shadows[index].inverse_size);
    let across = axis.yzx * width;
    let along = axis.zxy * width;
    let corner = from_light * axis - 0.5 * (across + along);
    let rows = vec3(
        compare_cube_row(index, corner + along * v[0].x, across, u),
        compare_cube_row(index, corner + along * v[0].y, across, u),
        compare_cube_row(index, corner + along * v[0].z, across, u),
    );
    return dot(rows, v[1]);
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

// Percentage-closer soft shadows (Fernando 2005). Taps slide along the receiver's plane, so it cannot shadow itself.
fn area_shadow(index: u32, from_light: vec3<f32>, normal: vec3<f32>) -> f32 {
    let light = frame.lights[index];
    let slide = from_light / min(dot(from_light, normal), -0.2 * length(from_light));
    let sides = mat2x3(light.across - slide * dot(light.across, normal), light.along - slide * dot(light.along, normal)) * 0.564;
    var blockers = vec2(0.0);
    for (var tap = 0u; tap < 24u; tap++) {
        let point = from_light + sides * disc_point(tap, 24.0) * 0.8;
        let spread = blocker_spread(index, point, tap);
        blockers += select(vec2(0.0), vec2(spread, 1.0), spread > 0.0);
    }
    let penumbra = clamp(blockers.x / max(blockers.y, 1.0), 0.01, 0.8);
    var lit = 0.0;
    for (var tap = 0u; tap < 48u; tap++) {
        lit += compare_cube(index, from_light + sides * disc_point(tap, 48.0) * penumbra);
    }
    return lit / 48.0;
}

fn local_light_shadow(index: u32, code: u32, at: vec3<f32>, normal: vec4<f32>) -> f32 {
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
        return area_shadow(index, from_light, normal.xyz);
    }
#endif
#ifdef TRANSPARENT_SHADOWS
    return cube_box_shadow(index, from_light);
#else ifdef SHADOW_FILTER_METHOD_HARDWARE_2X2
    return compare_cube(index, from_light);
#else
    let across = normalize(cross(to_light, vec3(0.31, 0.52, 0.79))) * texel;
    let along = cross(to_light, across);
    let ring = compare_cube(index, from_light + across) + compare_cube(index, from_light - across) + compare_cube(index, from_light + along) + compare_cube(index, from_light - along);
    return (ring + compare_cube(index, from_light)) / 5.0;
#endif
}

// The share of light `index` that reaches a point: 1 in full light.
fn shadow_at(index: u32, code: u32, at: vec3<f32>, normal: vec4<f32>) -> f32 {
    var lit: f32;
    if (code & KIND) == DIRECTIONAL {
        lit = directional_shadow(index, code, at, normal);
    } else {
        lit = local_light_shadow(index, code, at, normal);
    }
    return select(1.0, lit, frame.shadows[index].layer >= 0.0);
}
