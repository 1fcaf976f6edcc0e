// Which samples an alpha mask covers, and which texels of a shadow map a blended surface does.
#define_import_path phongsmith::internal::coverage

#import bevy_pbr::mesh_bindings::mesh
#import phongsmith::internal::material::material
#import phongsmith::internal::surface::Surface
#import phongsmith::internal::varyings::Varyings

const SAMPLE_COUNT: u32 = #{SAMPLES}u;
const ALL_SAMPLES: u32 = (1u << SAMPLE_COUNT) - 1u;

// Close by, the share of the pixel on the inner side of the edge. Far away, what the mips say.
fn covered_share(surface: Surface) -> f32 {
    var share = step(material.cutoff, surface.alpha);
#if SAMPLES > 1
    // An alpha of 0 or 1 is never on the edge.
    let width = min(fwidth(surface.alpha), 2.0 * min(material.cutoff, 1.0 - material.cutoff));
    share = select(share, saturate((surface.alpha - material.cutoff) / width + 0.5), width > 1e-5);
#endif
    return mix(share, surface.far_share, surface.farness);
}

// Interleaved gradient noise (Jimenez 2014): any nine neighbours spread evenly over 0…1.
fn dither(pixel: vec2<f32>) -> f32 {
    return fract(52.9829189 * fract(dot(floor(pixel), vec2(0.06711056, 0.00583715))));
}

fn covered_samples(surface: Surface, in: Varyings) -> u32 {
    let share = covered_share(surface);
    // Leaves behind each other must not all take the same samples.
    let instance = in.instance_data.x / 2u;
    let origin = vec3(mesh[instance].world_from_local[0].w, mesh[instance].world_from_local[1].w, mesh[instance].world_from_local[2].w);
    let own = dot(surface.plain_normal, vec3(1.3, 2.1, 3.4)) + fract(dot(origin, vec3(7.13, 11.71, 17.37)));
    let start = select(0.5 / f32(SAMPLE_COUNT), dither(in.clip.xy) + own, surface.farness > 0.0);
    var samples = 0u;
    for (var index = 0u; index < SAMPLE_COUNT; index++) {
        samples |= u32(fract(start + f32(index) / f32(SAMPLE_COUNT)) < share) << index;
    }
    return select(samples, ALL_SAMPLES, share > 0.995);
}

fn share_of(samples: u32) -> f32 {
    // WebGL2 has no function that counts bits.
    var count = 0u;
    for (var index = 0u; index < SAMPLE_COUNT; index++) {
        count += (samples >> index) & 1u;
    }
    return f32(count) / f32(SAMPLE_COUNT);
}

// A transparent surface fills `alpha` of each block of 4x4 texels, and `shadow.wgsl` averages just such a block. There
// are five orders of filling, from orthogonal Latin squares, so that the light behind two panes is the product of their
// shares.
fn blocks_light(alpha: f32, pixel: vec2<f32>, pane: u32) -> bool {
    let cell = vec2<u32>(pixel) & vec2(3u);
    let order = pane % 5u;
    // Rows of the multiplication table of the field with four elements, two bits to a product.
    let product = (0x9c78e400u >> (8u * (order & 3u) + 2u * cell.y)) & 3u;
    let rank = select(4u * (cell.x ^ product) + cell.y, 4u * cell.y + cell.x, order == 4u);
    return 16.0 * alpha > f32(rank) + 0.5;
}
