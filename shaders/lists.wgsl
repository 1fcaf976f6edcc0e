// A list of blended fragments for each pixel of a strip of the picture. `src/material/blending/` says how it is used.
#define_import_path phongsmith::internal::lists

struct Heads {
    origin: vec2<u32>,
    size: vec2<u32>,
    // 0 while fragments are not listed, but blended as they come.
    capacity: u32,
    count: atomic<u32>,
    // Each pixel's latest entry, counted from 1.
    latest: array<atomic<u32>>,
}

struct Entry {
    red_green: u32,
    blue_alpha: u32,
    // At the pixel's centre, and its change over a pixel as a share of itself, times `SLOPE_SCALE`.
    depth: f32,
    slopes: u32,
    // The entry before it, above eight bits for the samples that it covers.
    link: u32,
}

// Keeps gentle slopes within the precision of half floats.
const SLOPE_SCALE: f32 = 1024.0;

@group(1) @binding(6) var<storage, read_write> heads: Heads;
@group(1) @binding(7) var<storage, read_write> entries: array<Entry>;

fn is_in_strip(clip: vec4<f32>) -> bool {
    return all(vec2<u32>(clip.xy) - heads.origin < heads.size);
}

fn head_of(clip: vec4<f32>) -> u32 {
    let pixel = vec2<u32>(clip.xy) - heads.origin;
    return pixel.y * heads.size.x + pixel.x;
}

// Lists a fragment if there is room. Returns what is left to blend at once.
fn after_listing(color: vec4<f32>, clip: vec4<f32>, slopes: vec2<f32>, samples: u32) -> vec4<f32> {
    if heads.capacity == 0u {
        return color;
    }
    if !is_in_strip(clip) || color.a <= 0.0 {
        return vec4(0.0);
    }
    let index = atomicAdd(&heads.count, 1u);
    if index >= heads.capacity {
        return color;
    }
    let earlier = atomicExchange(&heads.latest[head_of(clip)], index + 1u);
    let shares = clamp(slopes * SLOPE_SCALE / max(clip.z, 1e-30), vec2(-65000.0), vec2(65000.0));
    entries[index] = Entry(pack2x16float(color.rg), pack2x16float(color.ba), clip.z, pack2x16float(shares), (earlier << 8u) | (samples & 255u));
    return vec4(0.0);
}
