// Blends the listed fragments of each sample in the order of their depths. Depth is reversed: larger is nearer.
#import phongsmith::internal::oit_lists::{COVERAGE_BITS, Entry, SLOPE_SCALE, entries, head_of, heads, is_in_strip}

#if SAMPLES > 1
@group(0) @binding(0) var opaque_depths: texture_multisampled_2d<f32>;
@group(0) @binding(1) var coverage: texture_multisampled_2d<f32>;
#else
@group(0) @binding(0) var opaque_depths: texture_2d<f32>;
#endif

// Behind this many surfaces, or this little light, nothing more is seen.
const MAX_SURFACES: u32 = 256u;
const MIN_LIGHT: f32 = 0.001;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

// The standard sample patterns, from the pixel's centre. Each hexadecimal digit is a coordinate in sixteenths.
fn sample_offset(index: u32) -> vec2<f32> {
#if SAMPLES == 8
    let digits = vec2(0xfb135d79u, 0x1f7d39b5u);
#else if SAMPLES == 4
    let digits = vec2(0xa2e6u, 0xea62u);
#else if SAMPLES == 2
    let digits = vec2(0x4cu, 0x4cu);
#else
    let digits = vec2(0x8u, 0x8u);
#endif
    return vec2<f32>((digits >> vec2(4u * index)) & vec2(15u)) / 16.0 - 0.5;
}

// The depth at a sample, and how far rounding may have moved it.
fn depth_at(entry: Entry, index: u32) -> vec2<f32> {
    let slopes = unpack2x16float(entry.slopes) / SLOPE_SCALE;
    return entry.depth * vec2(1.0 + dot(slopes, sample_offset(index)), 5e-7 + 0.01 * (abs(slopes.x) + abs(slopes.y)));
}

// A bit for each of the pixel's fragments that covers a sample.
fn covering_fragments(pixel: vec2<i32>, index: u32) -> u32 {
#if SAMPLES > 1
    return pack4x8unorm(textureLoad(coverage, pixel, i32(index)));
#else
    return 1u;
#endif
}

// The fragments at one depth. They are listed in no fixed order, so they are mixed by sums that need none.
struct Level {
    // Colours weighted by their optical depth, and in w the sum of that.
    weighted: vec4<f32>,
    transmittance: f32,
    // The sum of those that got no coverage bit, and their count. They stand for one surface.
    unknown: vec4<f32>,
    unknown_count: f32,
}

fn with_fragment(given: Level, color: vec4<f32>, is_known: bool) -> Level {
    var level = given;
    if is_known {
        level.weighted += vec4(color.rgb, 1.0) * max(-log(max(1.0 - color.a, 1e-20)), 1e-6);
        level.transmittance *= 1.0 - color.a;
    } else {
        level.unknown += color;
        level.unknown_count += 1.0;
    }
    return level;
}

// Multiplied by its alpha.
fn color_of(level: Level) -> vec4<f32> {
    let unknown = level.unknown / max(level.unknown_count, 1.0);
    let known = vec4(level.weighted.rgb / max(level.weighted.w, 1e-6), 1.0 - level.transmittance);
    let color = select(unknown, known, level.weighted.w > 0.0);
    return vec4(color.rgb * color.a, color.a);
}

// Each walk through the list blends the surfaces at one depth, and finds the next depth. So it needs no array.
fn blended(clip: vec4<f32>, index: u32) -> vec4<f32> {
    if !is_in_strip(clip) {
        return vec4(0.0);
    }
    let first = atomicLoad(&heads.pixels[head_of(clip)].latest);
    if first == 0u {
        return vec4(0.0);
    }
    let opaque = textureLoad(opaque_depths, vec2<i32>(clip.xy), i32(index)).x;
    let covering = covering_fragments(vec2<i32>(clip.xy), index);
    var sum = vec4(0.0);
    var span = vec2(3e38);
    for (var surface = 0u; surface < MAX_SURFACES; surface++) {
        var level = Level(vec4(0.0), 1.0, vec4(0.0), 0.0);
        var next = vec2(-1.0, 0.0);
        var link = first;
        while link != 0u {
            let entry = entries[link - 1u];
            let depth = depth_at(entry, index);
            let number = entry.link & 255u;
            let is_known = number < COVERAGE_BITS;
            if (!is_known || ((covering >> (number & 31u)) & 1u) == 1u) && depth.x + depth.y >= opaque && depth.x < span.y {
                if depth.x >= span.x {
                    let color = vec4(unpack2x16float(entry.red_green), unpack2x16float(entry.blue_alpha));
                    level = with_fragment(level, color, is_known);
                } else if depth.x > next.x {
                    next = depth;
                }
            }
            link = entry.link >> 8u;
        }
        sum += (1.0 - sum.a) * color_of(level);
        if next.x < 0.0 || sum.a > 1.0 - MIN_LIGHT {
            break;
        }
        span = vec2(next.x - next.y, span.x);
    }
    return sum;
}

#if SAMPLES > 1
@fragment
fn fragment(@builtin(position) clip: vec4<f32>, @builtin(sample_index) index: u32) -> @location(0) vec4<f32> {
    return blended(clip, index);
}
#else
@fragment
fn fragment(@builtin(position) clip: vec4<f32>) -> @location(0) vec4<f32> {
    return blended(clip, 0u);
}
#endif
