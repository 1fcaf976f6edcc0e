// Shows a shadow map: the nearest depth white, the farthest dark grey, and black where nothing was drawn.

struct Shown {
    first_layer: f32,
    // Columns and rows.
    cells: vec2<f32>,
    // Zero when depth is linear already.
    near: f32,
    // Those that a lamp's map shows as white and as dark.
    distances: vec2<f32>,
}

@group(0) @binding(0) var maps: texture_depth_2d_array;
@group(0) @binding(1) var<uniform> shown: Shown;

struct Corner {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let uv = vec2(f32(index & 1u), f32(index >> 1u)) * 2.0;
    return Corner(vec4(uv * vec2(2.0, -2.0) + vec2(-1.0, 1.0), 0.0, 1.0), uv);
}

@fragment
fn fragment(in: Corner) -> @location(0) vec4<f32> {
    let at = in.uv * shown.cells;
    let layer = shown.first_layer + floor(at.x) + shown.cells.x * floor(at.y);
    let depth = textureLoad(maps, vec2<i32>(fract(at) * vec2<f32>(textureDimensions(maps))), i32(layer), 0);
    let nearness = select(depth, (shown.distances.y - shown.near / depth) / (shown.distances.y - shown.distances.x), shown.near > 0.0);
    return vec4(vec3(select(0.0, pow(0.15 + 0.85 * saturate(nearness), 2.2), depth > 0.0)), 1.0);
}
