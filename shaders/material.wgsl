// The material's bind group. `src/material/bindings/uniform.rs` has the same structs.
#define_import_path phongsmith::internal::material

// uv ← offset + columns · uv.
struct UvTransform {
    columns: vec4<f32>,
    offset: vec2<f32>,
}

struct Map {
    transform: UvTransform,
    border: vec4<f32>,
    // A solid texture's settings.
    low: vec3<f32>,
    frequency: f32,
    high: vec3<f32>,
    turbulence: f32,
    // 0 for the nearest filter.
    is_filtered: f32,
    // How far an 8-bit texture's 128 is from the exact middle, on a scale from −1 to 1.
    off_centre: f32,
    // Where a globe's poles lie along v.
    poles: vec2<f32>,
    anisotropy: f32,
}

// The first map that has a texture, which the mip view and the probe report on.
struct Watched {
    transform: UvTransform,
    size: vec2<f32>,
    last_level: f32,
    anisotropy: f32,
}

struct Mapping {
    projector_from_object: mat4x4<f32>,
    projector_from_object_normal: mat4x4<f32>,
    transform: UvTransform,
    sweep: f32,
    blend: f32,
    // The cosine and sine of the angle by which a cylinder's seam is rotated.
    seam: vec2<f32>,
}

// What materials that share a bind group may differ in.
struct Coefficients {
    emissive: vec3<f32>,
    ambient: vec3<f32>,
    diffuse: vec3<f32>,
    opacity: f32,
    specular: vec3<f32>,
    shininess: f32,
}

struct Material {
    tint: vec3<f32>,
    reflection: f32,
    fresnel: f32,
    blur: f32,
    bump_height: f32,
    displacement_height: f32,
    midlevel: f32,
    lightmap_exposure: f32,
    cutoff: f32,
    layer_opacity: f32,
    // The strength for x and for y, which is negative when green is flipped.
    normal_scale: vec2<f32>,
    // The height of the retro look's image, in its own pixels.
    snap_lines: f32,
    is_faceted: f32,
    // The colour, and in w the width.
    outline: vec4<f32>,
    watched: Watched,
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
    occlusion_map: Map,
    light_map: Map,
#ifdef HOOKS
    shader_maps: array<Map, 4>,
    shader_map_codes: vec4<u32>,
    parameters: array<vec4<f32>, 32>,
#endif
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> material: Material;
@group(#{MATERIAL_BIND_GROUP}) @binding(15) var<uniform> table: array<Coefficients, #{TABLE_ROWS}u>;
// A pipeline's layout has only those that it reads; `src/material/bindings/layout.rs` says which.
@group(#{MATERIAL_BIND_GROUP}) @binding(1) var diffuse_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(2) var layer_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(3) var specular_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(4) var gloss_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(5) var emissive_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(6) var alpha_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(7) var bump_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(8) var normal_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(9) var displacement_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(10) var occlusion_texture: texture_2d<f32>;
@group(#{MATERIAL_BIND_GROUP}) @binding(11) var light_texture: texture_2d<f32>;
// Maps share these. A definition such as `BUMP_SAMPLER` holds the number of a map's, and is absent for a solid texture.
@group(#{MATERIAL_BIND_GROUP}) @binding(16) var map_0_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(17) var map_1_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(18) var map_2_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(19) var map_3_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(20) var map_4_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(21) var map_5_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(22) var map_6_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(23) var map_7_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(24) var map_8_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(25) var map_9_sampler: sampler;
@group(#{MATERIAL_BIND_GROUP}) @binding(26) var map_10_sampler: sampler;

// The bits of a word that hold a material's row in `table`.
const ROW: u32 = 0xffffu;

fn coefficients_in(word: u32) -> Coefficients {
#if TABLE_ROWS == 1
    return table[0];
#else
    return table[word & ROW];
#endif
}
