// What a reflecting surface shows. `src/material/reflections/` draws the textures.
#define_import_path phongsmith::internal::reflection

#import bevy_pbr::mesh_view_bindings::view
#import phongsmith::internal::frame::{frame, cube_color, sky_color, sky_sampler, spread}

struct Reflector {
    // The normal of a planar reflector.
    normal: vec3<f32>,
    // 0 for a reflector without a texture, such as one that is seen in another.
    has_texture: f32,
}

@group(1) @binding(8) var<uniform> reflector: Reflector;
#ifdef REFLECTS_PLANE
@group(1) @binding(9) var reflection_texture: texture_2d<f32>;

// The texture is that of a mirrored eye, with left and right exchanged. Bump bends the ray, and blur spreads it;
// for both, what it meets is taken to be as far from the reflector as the eye is.
fn plane_color(from_eye: vec3<f32>, direction: vec3<f32>, blur: f32) -> vec3<f32> {
    let is_orthographic = view.clip_from_view[3].w == 1.0;
    let reach = select(length(from_eye), 1.0 / view.clip_from_view[1].y, is_orthographic);
    let seen = from_eye + reflect(direction, reflector.normal) * reach;
    let clip = view.clip_from_view * vec4((view.view_from_world * vec4(seen, 0.0)).xyz, 1.0);
    let uv = 0.5 - 0.5 * clip.xy / max(clip.w, 1e-20);
    let size = vec2<f32>(textureDimensions(reflection_texture));
    let radius = 0.2 * blur * blur * select(view.clip_from_view[1].y, 1.0, is_orthographic) * size.y;
    let level = log2(max(radius, 1.0));
    // Four reads hide the squares of a small mip.
    let step = 0.4 * radius / size;
    let across = vec2(-step.x, step.y);
    return 0.25 * (
        textureSampleLevel(reflection_texture, sky_sampler, uv + step, level).rgb + textureSampleLevel(reflection_texture, sky_sampler, uv - step, level).rgb
        + textureSampleLevel(reflection_texture, sky_sampler, uv + across, level).rgb + textureSampleLevel(reflection_texture, sky_sampler, uv - across, level).rgb
    );
}
#else
@group(1) @binding(9) var reflection_texture: texture_cube<f32>;
#endif

// The strength, rising towards 1 at grazing angles by Schlick's approximation of Fresnel's term.
fn schlick(strength: f32, fresnel: f32, n_dot_v: f32) -> f32 {
    let slant = 1.0 - saturate(n_dot_v);
    let squared = slant * slant;
    return strength + fresnel * (1.0 - strength) * squared * squared * slant;
}

// 1 if there is anything to reflect, and otherwise 0.
fn has_reflection() -> f32 {
#ifdef REFLECTS_SCENE
    return 1.0;
#else ifdef REFLECTS_PLANE
    return 1.0;
#else
    return frame.sky.is_there;
#endif
}

fn reflected_color(from_eye: vec3<f32>, direction: vec3<f32>, plain_normal: vec3<f32>, blur: f32) -> vec3<f32> {
    let angle = spread(direction, blur);
#ifdef REFLECTS_SCENE
    if reflector.has_texture > 0.0 {
        return cube_color(reflection_texture, direction, angle);
    }
#endif
    var share = 0.0;
    var color = vec3(0.0);
#ifdef REFLECTS_PLANE
    // The edges of a slab face another way, so the texture is not theirs.
    share = reflector.has_texture * smoothstep(0.5, 0.8, dot(plain_normal, reflector.normal));
    color = share * plane_color(from_eye, direction, blur);
    if share == 1.0 {
        return color;
    }
#endif
    return color + (1.0 - share) * mix(frame.sky.background, sky_color(direction, angle), frame.sky.is_there);
}
