// Shows a shadow map: the nearest depth white, the farthest dark grey, and black where nothing was drawn.

struct ShadowMapView {
    first_layer: f32,
    // Columns and rows.
    cells: vec2<f32>,
    // Zero when depth is linear already.
    near: f32,
    // Those that a local light's map shows as white and as dark.
    distances: vec2<f32>,
}

@group(0) @binding(0) var maps: texture_depth_2d_array;
@group(0) @binding(1) var<uniform> shown: ShadowMapView;

struct Corner {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
    // Of each of a directional light's cascades.
    @location(1) @interpolate(flat) farthest: vec4<f32>,
    @location(2) @interpolate(flat) nearest: vec4<f32>,
}

const SAMPLES: i32 = 32;

// The least and the greatest depth on a coarse grid. A cascade is as deep as the scene, and sees only a slice of that.
fn depths_in(cascade: f32) -> vec2<f32> {
    let layer = i32(shown.first_layer + min(cascade, shown.cells.x - 1.0));
    let size = vec2<i32>(textureDimensions(maps));
    var depths = vec2(1.0, 0.0);
    for (var index = 0; index < SAMPLES * SAMPLES; index++) {
        let depth = textureLoad(maps, (2 * vec2(index % SAMPLES, index / SAMPLES) + 1) * size / (2 * SAMPLES), layer, 0);
        depths = select(depths, vec2(min(depths.x, depth), max(depths.y, depth)), depth > 0.0);
    }
    return select(vec2(0.0, 1.0), depths, depths.y - depths.x > 1e-5);
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let uv = vec2(f32(index & 1u), f32(index >> 1u)) * 2.0;
    let depths = transpose(mat4x2(depths_in(0.0), depths_in(1.0), depths_in(2.0), depths_in(3.0)));
    return Corner(vec4(uv * vec2(2.0, -2.0) + vec2(-1.0, 1.0), 0.0, 1.0), uv, depths[0], depths[1]);
}

@fragment
fn fragment(in: Corner) -> @location(0) vec4<f32> {
    let at = in.uv * shown.cells;
    let layer = shown.first_layer + floor(at.x) + shown.cells.x * floor(at.y);
    let depth = textureLoad(maps, vec2<i32>(fract(at) * vec2<f32>(textureDimensions(maps))), i32(layer), 0);
    let cascade = min(i32(at.x), 3);
    let directional = (depth - in.farthest[cascade]) / (in.nearest[cascade] - in.farthest[cascade]);
    let local = (shown.distances.y - shown.near / depth) / (shown.distances.y - shown.distances.x);
    let nearness = select(directional, local, shown.near > 0.0);
    return vec4(vec3(select(0.0, pow(0.15 + 0.85 * saturate(nearness), 2.2), depth > 0.0)), 1.0);
}
