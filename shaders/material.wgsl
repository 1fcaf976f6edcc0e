// The material's bind group. `src/material/bindings.rs` fills it.
#define_import_path phongsmith::internal::material

// uv ← offset + columns · uv.
struct UvTransform {
    columns: vec4<f32>,
    offset: vec4<f32>,
}

struct Map {
    transform: UvTransform,
    border: vec4<f32>,
    // A solid texture's two colours, with its scale and its turbulence in w.
    low: vec4<f32>,
    high: vec4<f32>,
}

struct Mapping {
    projector_from_object: mat4x4<f32>,
    projector_from_object_normal: mat4x4<f32>,
    transform: UvTransform,
    sweep: f32,
    blend: f32,
}

struct Material {
    emissive: vec3<f32>,
    cutoff: f32,
    ambient: vec3<f32>,
    layer_opacity: f32,
    diffuse: vec3<f32>,
    opacity: f32,
    specular: vec3<f32>,
    shininess: f32,
    tint: vec3<f32>,
    reflection: f32,
    blur: f32,
    bump_height: f32,
    displacement_height: f32,
    midlevel: f32,
    // The strength for x and for y, which is negative when green is flipped.
    normal_scale: vec4<f32>,
    // The first map that has a picture, which the mip view and the probe report on: width, height and last level.
    watched_size: vec4<f32>,
    watched_transform: UvTransform,
    mapping: Mapping,
    layer_mapping: Mapping,
    diffuse_map: Map,
    layer_map: Map,
    specular_map: Map,
    gloss_map: Map,
    emissive_map: Map,
    alpha_map: Map,
    bump_map: Map,
    normal_map: Map,
    displacement_map: Map,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> material: Material;
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var diffuse_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var diffuse_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(3) var layer_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(4) var layer_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(5) var specular_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(6) var specular_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(7) var gloss_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(8) var gloss_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(9) var emissive_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(10) var emissive_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(11) var alpha_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(12) var alpha_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(13) var bump_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(14) var bump_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(15) var normal_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(16) var normal_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(17) var displacement_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(18) var displacement_sampler: sampler;
