// The retro look's pass: large square pixels, and few colours with ordered dither.
#import phongsmith::internal::srgb::{linear_from_srgb, srgb_from_linear}

struct Retro {
    viewport: vec4<f32>,
    pixel_size: f32,
    levels: f32,
    dither: f32,
    // 0 if the image holds stored values.
    is_linear: f32,
}

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var<uniform> retro: Retro;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

// Bayer's 4x4 matrix, from −15/32 to 15/32.
fn bayer(cell: vec2<u32>) -> f32 {
    let mixed = cell.x ^ cell.y;
    let rank = ((mixed & 1u) << 3u) | ((cell.y & 1u) << 2u) | (mixed & 2u) | ((cell.y & 2u) >> 1u);
    return (f32(rank) + 0.5) / 16.0 - 0.5;
}

@fragment
fn fragment(@builtin(position) clip: vec4<f32>) -> @location(0) vec4<f32> {
    let at = clip.xy - retro.viewport.xy;
    // Another camera may have drawn beside this one.
    if any(at < vec2(0.0)) || any(at > retro.viewport.zw) {
        return textureLoad(source, vec2<i32>(clip.xy), 0);
    }
    let cell = floor(at / retro.pixel_size);
    let centre = min((cell + 0.5) * retro.pixel_size, retro.viewport.zw - 0.5);
    let color = textureLoad(source, vec2<i32>(retro.viewport.xy + centre), 0);
    let stored = select(saturate(color.rgb), srgb_from_linear(saturate(color.rgb)), retro.is_linear > 0.0);
    let steps = retro.levels - 1.0;
    let reduced = floor(stored * steps + 0.5 + retro.dither * bayer(vec2<u32>(cell))) / steps;
    return vec4(select(reduced, linear_from_srgb(reduced), retro.is_linear > 0.0), color.a);
}
