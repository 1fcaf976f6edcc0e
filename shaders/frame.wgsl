// What one camera sees the scene by: its lights, shadow maps and sky. `src/material/bevy_internals/frame.rs` fills it.
// Positions are relative to the eye, which keeps their precision far from the origin.
#define_import_path phongsmith::internal::frame

const DIRECTIONAL: u32 = 0u;
const POINT: u32 = 1u;
const SPOT: u32 = 2u;
const AREA: u32 = 3u;
// A light's code is its kind and these flags.
const KIND: u32 = 3u;
const SHADOWED: u32 = 4u;
// A directional light has several maps, or a spot light has a cube of them.
const MANY_MAPS: u32 = 8u;

// The share of Bevy's ambient light that a white `StandardMaterial` returns. `sync/camera.rs` divides by it.
const AMBIENT_SHARE: f32 = 0.4524;

// How many lights of the frame's list a shader can read. DirectX's FXC takes longer for each one that is declared.
#ifdef SHORT_LIGHT_LIST
const LISTED_LIGHTS: u32 = 16u;
#else
const LISTED_LIGHTS: u32 = 128u;
#endif

struct Light {
    position: vec3<f32>,
    code: f32,
    color: vec3<f32>,
    // Above 0, the light fades and its cone ends as Bevy's do. Below, as the textbook's, but within that range.
    inverse_range_squared: f32,
    attenuation: vec3<f32>,
    // 0 if lightmaps hold its diffuse light already, and otherwise 1.
    lights_lightmapped: f32,
    // Where it shines.
    ahead: vec3<f32>,
    cos_inner: f32,
    // An area light's sides.
    across: vec3<f32>,
    cos_outer: f32,
    along: vec3<f32>,
}

struct Shadow {
    // One for each cascade; a spot light has one, and a point light none.
    clip_from_eye: array<mat4x4<f32>, 4>,
    far_bounds: vec4<f32>,
    // A texel's width in each cascade; for other lights, at a distance of 1.
    texels: vec4<f32>,
    // Negative when the light has no map in this view.
    layer: f32,
    near: f32,
    bias: f32,
    inverse_size: f32,
    // The last share of each cascade, in which it fades into the next.
    overlap: f32,
}

struct Sky {
    // The direction through a point of the frame is ahead + x·right + y·up.
    right: vec3<f32>,
    intensity: f32,
    up: vec3<f32>,
    blur: f32,
    ahead: vec3<f32>,
    is_there: f32,
    sky_from_world: mat4x4<f32>,
    // What a reflection shows where there is no sky.
    background: vec3<f32>,
    light: f32,
}

// One of Bevy's environment maps or irradiance volumes, which fills the unit cube around the origin of its space.
struct Probe {
    box_from_eye: mat4x4<f32>,
    falloff: vec3<f32>,
    intensity: f32,
    is_there: f32,
    lights_lightmapped: f32,
    last_level: f32,
    // 1 for a scene's own baked probes, whose alpha is the share of direct light.
    is_baked: f32,
}

// See `GridUniform` in src/material/lights/grid.rs.
struct Grid {
    eye: vec3<f32>,
    inverse_cell: f32,
    cells: vec3<u32>,
    first_start: u32,
    exposure: f32,
    layers: u32,
}

struct Frame {
    sky: Sky,
    grid: Grid,
    // Lights with shadows come first.
    shadowed_count: f32,
    light_count: f32,
    // The lights from this one on are in the grid too.
    first_in_grid: f32,
    emissive_gain: f32,
    // 1 while a reflection texture is drawn.
    is_capture: f32,
    // 1 where a float target stands in for one of 8 bits, which clamps each sample.
    max_color: f32,
    probed_pixel: vec2<f32>,
    depth_range: vec2<f32>,
    // The planes of the frustum overlay, each positive inside.
    frustum: array<vec4<f32>, 6>,
    probes: array<Probe, 9>,
    shadows: array<Shadow, 8>,
    lights: array<Light, LISTED_LIGHTS>,
}

@group(1) @binding(0) var<uniform> frame: Frame;
@group(1) @binding(1) var sky_texture: texture_cube<f32>;
@group(1) @binding(2) var sky_sampler: sampler;
@group(1) @binding(3) var depth_sampler: sampler;
@group(1) @binding(4) var sky_light_texture: texture_cube<f32>;

// At a reflector's rim the direction turns fastest. Averaged that widely, a small bright light would light the
// whole rim.
const MAX_PIXEL_WIDTH: f32 = 0.03;

// The angle to average a reflection over: what the pixel covers, or what `blur` asks for.
fn spread(direction: vec3<f32>, blur: f32) -> f32 {
    return max(min(0.6 * max(length(dpdx(direction)), length(dpdy(direction))), MAX_PIXEL_WIDTH), 0.8 * blur * blur);
}

fn cube_color(image: texture_cube<f32>, direction: vec3<f32>, angle: f32) -> vec3<f32> {
    let level = log2(max(angle * f32(textureDimensions(image).x) / 2.0, 1.0));
    return textureSampleLevel(image, sky_sampler, direction * vec3(1.0, 1.0, -1.0), level).rgb;
}

fn in_sky(direction: vec3<f32>) -> vec3<f32> {
    return (frame.sky.sky_from_world * vec4(direction, 0.0)).xyz;
}

fn sky_color(direction: vec3<f32>, angle: f32) -> vec3<f32> {
    return frame.sky.intensity * cube_color(sky_texture, in_sky(direction), angle);
}

// What the sky adds to the ambient light of a surface.
fn sky_light(normal: vec3<f32>) -> vec3<f32> {
    return frame.sky.light * textureSampleLevel(sky_light_texture, sky_sampler, in_sky(normal) * vec3(1.0, 1.0, -1.0), 0.0).rgb;
}
