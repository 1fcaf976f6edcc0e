// What the editor draws with until a material's own shader is compiled: its colours, diffuse light and the sky.
// It must stay small and have few definitions, as a frame does wait for this one.
#import bevy_pbr::{mesh_bindings::mesh, mesh_view_bindings as bevy_view}
#import bevy_render::maths::affine3_to_square
#import phongsmith::lighting::falloff
#import phongsmith::internal::chart::{Chart, Place, chart_at, transformed, unit}
#import phongsmith::internal::fog::in_plain_fog
#import phongsmith::internal::frame::{frame, sky_color, sky_light, AMBIENT_SHARE, DIRECTIONAL, KIND, LISTED_LIGHTS, POINT}
#import phongsmith::internal::material::{coefficients_in, material, diffuse_texture, alpha_texture, map_0_sampler, map_1_sampler}
#import phongsmith::internal::matrices::{normal_matrix, rotation_of}
#ifdef BAKED_LIGHTMAP
#import phongsmith::internal::baked_light::{lightmap_light, lightmap_place}
#endif
#ifdef LISTED
#import phongsmith::internal::oit_lists::after_listing
#endif

// `FLAGS` in `src/material/pipeline/fallback_shader.rs`.
const IS_FACETED: u32 = 1u;
const IS_DOUBLE_SIDED: u32 = 2u;
const IS_COLORED: u32 = 4u;
const IS_SOLID: u32 = 8u;
const IS_MASKED: u32 = 16u;
const IS_LIT_BY_SKY: u32 = 32u;
const IS_REFLECTIVE: u32 = 64u;
const IS_GLOW_COLORED: u32 = 128u;
const IS_TRANSLUCENT: u32 = 256u;
const MESH_HAS_UVS: u32 = 512u;
const MESH_HAS_NORMALS: u32 = 1024u;

struct Options {
    flags: u32,
    mapping: u32,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(31) var<uniform> options: Options;

fn is_set(flag: u32) -> bool {
    return (options.flags & flag) != 0u;
}

// What a mesh lacks holds any bytes.
struct Vertex {
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3<f32>,
    @location(1) normal: vec3<f32>,
    @location(2) uv: vec2<f32>,
#ifdef BAKED_LIGHTMAP
    @location(3) second_uv: vec2<f32>,
#endif
    @location(5) color: vec4<f32>,
#ifdef INSTANCE_BUFFER
    @location(13) row_x: vec4<f32>,
    @location(14) row_y: vec4<f32>,
    @location(15) row_z: vec4<f32>,
#endif
}

struct Interpolants {
    @builtin(position) clip: vec4<f32>,
    // With u.
    @location(0) from_eye: vec4<f32>,
    // With v.
    @location(1) object_position: vec4<f32>,
    @location(2) normal: vec3<f32>,
    @location(3) object_normal: vec3<f32>,
    @location(4) color: vec4<f32>,
    // The instance, and its material's row.
    @location(5) @interpolate(flat) instance_data: vec2<u32>,
    // The object's transform.
    @location(7) @interpolate(flat) row_x: vec4<f32>,
    @location(8) @interpolate(flat) row_y: vec4<f32>,
    @location(9) @interpolate(flat) row_z: vec4<f32>,
#ifdef BAKED_LIGHTMAP
    @location(6) place_in_lightmap: vec2<f32>,
#endif
}

struct Output {
    @location(0) color: vec4<f32>,
#ifdef LISTS_SAMPLES
    @location(1) coverage: vec4<f32>,
#endif
}

@vertex
fn vertex(in: Vertex) -> Interpolants {
    var out: Interpolants;
    let uv = select(vec2(0.0), vec2(in.uv.x, 1.0 - in.uv.y), is_set(MESH_HAS_UVS));
    out.object_normal = select(vec3(0.0, 1.0, 0.0), in.normal, is_set(MESH_HAS_NORMALS));
    out.color = select(vec4(1.0), in.color, is_set(IS_COLORED));
#ifdef INSTANCE_BUFFER
    let rows = mat3x4(in.row_x, in.row_y, in.row_z);
#else
    let rows = mesh[in.instance].world_from_local;
#endif
    out.row_x = rows[0];
    out.row_y = rows[1];
    out.row_z = rows[2];
    let world_from_object = affine3_to_square(rows);
    let rotation = rotation_of(world_from_object);
    let from_eye = rotation * in.position + (world_from_object[3].xyz - bevy_view::view.world_position);
    out.clip = bevy_view::view.clip_from_view * vec4(rotation_of(bevy_view::view.view_from_world) * from_eye, 1.0);
    out.from_eye = vec4(from_eye, uv.x);
    out.object_position = vec4(in.position, uv.y);
    out.normal = normal_matrix(rotation) * out.object_normal;
    out.instance_data = vec2(in.instance, mesh[in.instance].material_and_lightmap_bind_group_slot);
#ifdef BAKED_LIGHTMAP
    out.place_in_lightmap = lightmap_place(in.instance, vec2(in.second_uv.x, 1.0 - in.second_uv.y), false);
#endif
    return out;
}

fn chart_of(in: Interpolants) -> Chart {
    var place: Place;
    place.position = in.object_position.xyz;
    place.normal = in.object_normal;
    place.own.uv = vec2(in.from_eye.w, in.object_position.w);
    place.screen.uv = vec2(0.0, 1.0) + in.clip.xy * vec2(1.0, -1.0) / bevy_view::view.viewport.zw;
    place.world_from_object = affine3_to_square(mat3x4(in.row_x, in.row_y, in.row_z));
    return chart_at(material.mapping, options.mapping, place);
}

// Where a map is read, with v going down.
fn map_uv(chart: Chart) -> vec2<f32> {
    return vec2(chart.uv.x, 1.0 - chart.uv.y);
}

// Without shadows, and with a hard edge to every cone.
fn diffuse_light(from_eye: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    var sum = vec3(0.0);
    for (var index = 0u; index < min(u32(frame.light_count), LISTED_LIGHTS); index++) {
        let light = frame.lights[index];
        let kind = u32(light.code) & KIND;
        let way = select(light.position - from_eye, -light.ahead, kind == DIRECTIONAL);
        let to_light = unit(way);
        let is_in_range = dot(way, way) * abs(light.inverse_range_squared) < 1.0;
        let is_in_cone = kind == POINT || -dot(to_light, light.ahead) > light.cos_outer;
        let fading = select(falloff(light.attenuation, length(way)) * f32(is_in_range && is_in_cone), 1.0, kind == DIRECTIONAL);
        sum += light.color * fading * max(dot(normal, to_light), 0.0);
    }
    return sum;
}

@fragment
fn fragment(in: Interpolants) -> Output {
    var out: Output;
    let own = coefficients_in(in.instance_data.y);
    let depth_slopes = vec2(dpdx(in.clip.z), dpdy(in.clip.z));
    let facet = cross(dpdy(in.from_eye.xyz), dpdx(in.from_eye.xyz));
    let is_back = is_set(IS_DOUBLE_SIDED) && dot(in.normal, facet) < 0.0;
    let is_faceted = is_set(IS_FACETED) || material.is_faceted > 0.0;
    let normal = unit(select(select(in.normal, -in.normal, is_back), facet, is_faceted));

    // A map that the material lacks is white.
    let chart = chart_of(in);
    let texel = textureSample(diffuse_texture, map_0_sampler, map_uv(transformed(chart, material.diffuse_map.transform)));
    let solid = vec4(mix(material.diffuse_map.low, material.diffuse_map.high, 0.5), 1.0);
    let albedo = in.color * select(texel, solid, is_set(IS_SOLID));
    let mask = textureSample(alpha_texture, map_1_sampler, map_uv(transformed(chart, material.alpha_map.transform))).r;
    let alpha = own.opacity * albedo.a * mask;
    if is_set(IS_MASKED) && alpha < material.cutoff {
        discard;
    }

    var all_around = AMBIENT_SHARE * bevy_view::lights.ambient_color.rgb * bevy_view::view.exposure;
    if is_set(IS_LIT_BY_SKY) {
        all_around += sky_light(normal);
    }
    var direct = diffuse_light(in.from_eye.xyz, normal);
#ifdef BAKED_LIGHTMAP
    let baked = lightmap_light(in.instance_data.x, in.place_in_lightmap, vec3(0.0));
    all_around += baked.indirect * bevy_view::view.exposure;
    direct += baked.direct * bevy_view::view.exposure;
#endif
    var color = albedo.rgb * (own.ambient * all_around + own.diffuse * direct);
    if is_set(IS_REFLECTIVE) {
        let reflected = sky_color(reflect(unit(in.from_eye.xyz), normal), 0.02 + material.blur * material.blur);
        color = mix(color, material.tint * reflected, material.reflection * frame.sky.is_there);
    }
    color += own.emissive * frame.emissive_gain * select(vec3(1.0), albedo.rgb, is_set(IS_GLOW_COLORED));
    color = clamp(in_plain_fog(color, length(in.from_eye.xyz)), vec3(0.0), vec3(65000.0));
    out.color = vec4(color, select(1.0, saturate(alpha), is_set(IS_TRANSLUCENT)));
#ifdef LISTED
    let remainder = after_listing(out.color, in.clip, depth_slopes);
    out.color = remainder.color;
#ifdef LISTS_SAMPLES
    out.coverage = remainder.coverage;
#endif
#endif
    return out;
}
