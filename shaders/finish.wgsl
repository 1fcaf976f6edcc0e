// Makes the finished frame from the main texture: clamped, sRGB-encoded, with the selection outlined.
#import phongsmith::internal::srgb::{linear_from_srgb, srgb_from_linear}

struct Finish {
    // In pixels; 0 for none.
    outline_width: i32,
    // 0 if the frame holds stored values already.
    encodes: u32,
    // 1 if the frame's alpha is its coverage, by which its colours are multiplied.
    keeps_alpha: u32,
    // WebGL2 takes a uniform only in multiples of 16 bytes.
    padding: u32,
}

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var<uniform> finish: Finish;
@group(0) @binding(2) var selection: texture_2d<f32>;

const OUTLINE = vec4(1.0, 0.627, 0.157, 1.0);

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

// 1 within the selection's silhouette, and 0 elsewhere.
fn selected_at(pixel: vec2<i32>) -> f32 {
    return textureLoad(selection, clamp(pixel, vec2(0), vec2<i32>(textureDimensions(selection)) - 1), 0).r;
}

fn selected_around(pixel: vec2<i32>, step: vec2<i32>) -> f32 {
    let turned = vec2(-step.y, step.x);
    return max(max(selected_at(pixel + step), selected_at(pixel - step)), max(selected_at(pixel + turned), selected_at(pixel - turned)));
}

@fragment
fn fragment(@builtin(position) clip: vec4<f32>) -> @location(0) vec4<f32> {
    let pixel = vec2<i32>(clip.xy);
    let color = textureLoad(source, pixel, 0);
    var nearby = 0.0;
    for (var reach = 2; reach <= finish.outline_width; reach += 2) {
        nearby = max(nearby, max(selected_around(pixel, vec2(reach, 0)), selected_around(pixel, vec2(reach / 2))));
    }
    let alpha = select(1.0, saturate(color.a), finish.keeps_alpha == 1u);
    let own = saturate(color.rgb / max(alpha, 1e-6));
    let encoded = select(vec4(select(own, srgb_from_linear(own), finish.encodes == 1u), alpha), OUTLINE, nearby > selected_at(pixel));
#ifdef SRGB_TARGET
    return vec4(linear_from_srgb(encoded.rgb), encoded.a);
#else
    return encoded;
#endif
}
