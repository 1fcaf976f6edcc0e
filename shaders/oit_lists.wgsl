// A list of blended fragments for each pixel of a strip of the frame. `src/material/transparency/` says how it is used.
#define_import_path phongsmith::internal::oit_lists

struct Head {
    // The pixel's latest entry, counted from 1.
    latest: atomic<u32>,
    length: atomic<u32>,
}

struct Heads {
    origin: vec2<u32>,
    size: vec2<u32>,
    // 0 while fragments are not listed, but blended as they come.
    capacity: u32,
    count: atomic<u32>,
    pixels: array<Head>,
}

struct Entry {
    red_green: u32,
    blue_alpha: u32,
    // At the pixel's centre, and its change over a pixel as a share of itself, times `SLOPE_SCALE`.
    depth: f32,
    slopes: u32,
    // The entry before it, above eight bits for its number in the pixel's list.
    link: u32,
}

// Keeps gentle slopes within the precision of half floats.
const SLOPE_SCALE: f32 = 1024.0;
// The coverage target has a bit for this many of a pixel's fragments.
const COVERAGE_BITS: u32 = 32u;

@group(1) @binding(6) var<storage, read_write> heads: Heads;
@group(1) @binding(7) var<storage, read_write> entries: array<Entry>;

fn is_in_strip(clip: vec4<f32>) -> bool {
    return all(vec2<u32>(clip.xy) - heads.origin < heads.size);
}

fn head_of(clip: vec4<f32>) -> u32 {
    let pixel = vec2<u32>(clip.xy) - heads.origin;
    return pixel.y * heads.size.x + pixel.x;
}

// What a fragment still gives to the render targets.
struct Remainder {
    // To be blended at once.
    color: vec4<f32>,
    // The fragment's bit in four bytes. It is added to just the samples that the fragment covers.
    coverage: vec4<f32>,
}

// Lists a fragment if there is room.
fn after_listing(color: vec4<f32>, clip: vec4<f32>, slopes: vec2<f32>) -> Remainder {
    if heads.capacity == 0u {
        return Remainder(color, vec4(0.0));
    }
    if !is_in_strip(clip) || color.a <= 0.0 {
        return Remainder(vec4(0.0), vec4(0.0));
    }
    let index = atomicAdd(&heads.count, 1u);
    if index >= heads.capacity {
        return Remainder(color, vec4(0.0));
    }
    let head = head_of(clip);
    let earlier = atomicExchange(&heads.pixels[head].latest, index + 1u);
    var number = 0u;
#ifdef LISTS_SAMPLES
    number = min(atomicAdd(&heads.pixels[head].length, 1u), COVERAGE_BITS);
#endif
    let shares = clamp(slopes * SLOPE_SCALE / max(clip.z, 1e-30), vec2(-65000.0), vec2(65000.0));
    entries[index] = Entry(pack2x16float(color.rg), pack2x16float(color.ba), clip.z, pack2x16float(shares), (earlier << 8u) | number);
    return Remainder(vec4(0.0), unpack4x8unorm(select(0u, 1u << (number & 31u), number < COVERAGE_BITS)));
}
