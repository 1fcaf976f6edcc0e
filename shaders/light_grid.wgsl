// The local lights that `src/material/lights/grid.rs` has sorted into cells.
#define_import_path phongsmith::internal::light_grid

#import phongsmith::internal::frame::{frame, Light, KIND, SPOT}

@group(1) @binding(25) var grid_texture: texture_2d<u32>;

fn grid_texel(index: u32) -> vec4<u32> {
    return textureLoad(grid_texture, vec2(index & 2047u, index >> 11u), 0);
}

fn grid_word(index: u32) -> u32 {
    let texel = grid_texel(index >> 2u);
    let pair = select(texel.xy, texel.zw, (index & 2u) != 0u);
    return select(pair.x, pair.y, (index & 1u) != 0u);
}

// Two runs of words, each as its start and its length: the local lights that reach everywhere, and those of a point's
// cell.
fn lights_near(from_eye: vec3<f32>) -> vec4<u32> {
    let place = (from_eye + frame.grid.eye) * frame.grid.inverse_cell;
    let at = min(vec3<u32>(max(place, vec3(0.0))), frame.grid.cells - 1u);
    let own = frame.grid.first_start + 1u + (at.z * frame.grid.cells.y + at.y) * frame.grid.cells.x + at.x;
    let starts = vec2(grid_word(frame.grid.first_start), grid_word(own));
    return vec4(starts.x, grid_word(frame.grid.first_start + 1u) - starts.x, starts.y, grid_word(own + 1u) - starts.y);
}

fn grid_light_number(runs: vec4<u32>, index: u32) -> u32 {
    return grid_word(select(runs.z + index - runs.y, runs.x + index, index < runs.y));
}

// Where a local light is from the eye, and its `inverse_range_squared`.
fn grid_light_position(number: u32) -> vec4<f32> {
    return bitcast<vec4<f32>>(grid_texel(4u * number)) - vec4(frame.grid.eye, 0.0);
}

fn grid_light(number: u32, place: vec4<f32>) -> Light {
    let shine = grid_texel(4u * number + 1u);
    // Reads are dear, and a point light of Bevy's needs neither of these.
    var fading = vec4(0.0);
    if place.w <= 0.0 || (shine.w & KIND) == SPOT {
        fading = bitcast<vec4<f32>>(grid_texel(4u * number + 2u));
    }
    var aim = vec4(0.0);
    if (shine.w & KIND) == SPOT {
        aim = bitcast<vec4<f32>>(grid_texel(4u * number + 3u));
    }
    // Above its kind are the render layers that it is in, and at the top `lights_lightmapped`.
    let gain = frame.grid.exposure * f32(((shine.w >> 2u) & frame.grid.layers) != 0u);
    let color = bitcast<vec3<f32>>(shine.xyz) * gain;
    return Light(place.xyz, f32(shine.w & KIND), color, place.w, fading.xyz, f32(shine.w >> 31u), aim.xyz, fading.w, vec3(0.0), aim.w, vec3(0.0));
}
