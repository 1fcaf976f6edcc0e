// What a material's own shader runs on. `src/material/pipeline/hooks.rs` appends that shader to a copy of this module,
// with its `Hook…` structs, its `…_hook` functions and `load_parameters`. This module itself is never compiled.
#define_import_path phongsmith::internal::hooks

#import phongsmith::lighting::{phong_cosine, blinn_cosine, highlight}
#import phongsmith::internal::chart::{Chart, Place, transformed}
#import phongsmith::internal::maps::{solid_color, texel_at, unweighted}
#import phongsmith::internal::material::{
    Coefficients, Map, material,
    diffuse_texture, layer_texture, specular_texture, gloss_texture, emissive_texture, alpha_texture,
    bump_texture, normal_texture, displacement_texture, occlusion_texture, light_texture,
    map_0_sampler, map_1_sampler, map_2_sampler, map_3_sampler, map_4_sampler,
    map_5_sampler, map_6_sampler, map_7_sampler, map_8_sampler, map_9_sampler, map_10_sampler,
}

// The time, and that of the last frame.
@group(#{MATERIAL_BIND_GROUP}) @binding(14) var<uniform> clock: vec4<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(32) var shader_0_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(33) var shader_0_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(34) var shader_1_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(35) var shader_1_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(36) var shader_2_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(37) var shader_2_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(38) var shader_3_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(39) var shader_3_sampler: sampler;

// Where solid textures are read.
var<private> hooked_place: Place;
// The surface before and after the surface hook. The later hooks get the second, and the probe shows both.
var<private> given_surface: HookSurface;
var<private> hooked_surface: HookSurface;

// Sets what the shader reads beside its arguments.
fn start_hooks(own: Coefficients, object_position: vec3<f32>, seconds: f32) {
    hook_time = seconds;
    hook_material = HookMaterial(own.emissive, own.ambient, own.diffuse, own.opacity, own.specular, own.shininess);
    hooked_place.position = object_position;
    load_parameters();
}

fn hook_phong(s: HookSurface, l: HookLight) -> HookLighting {
    let n_dot_l = dot(s.normal, l.direction);
#ifdef BLINN
    let cosine = blinn_cosine(s.normal, l.direction, s.to_eye);
#else
    let cosine = phong_cosine(s.normal, l.direction, s.to_eye);
#endif
    let arriving = l.color * (l.falloff * l.shadow);
    return HookLighting(arriving * max(n_dot_l, 0.0), arriving * highlight(cosine, s.shininess, n_dot_l));
}

fn read_map(image: texture_2d<f32>, reader: sampler, map: Map, code: u32, chart: Chart) -> vec4<f32> {
    let texel = texel_at(image, reader, map, code, transformed(chart, map.transform));
    return vec4(unweighted(texel, code), texel.a);
}

