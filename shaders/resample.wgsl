// Makes a reflection texture's mips, and the light that a sky gives. `src/material/resample.rs` runs it.

#ifdef FROM_CUBE
@group(0) @binding(0) var source: texture_cube<f32>;
#else
@group(0) @binding(0) var source: texture_2d<f32>;
#endif
@group(0) @binding(1) var reader: sampler;

struct Corner {
    @builtin(position) clip: vec4<f32>,
    @location(0) uv: vec2<f32>,
    @location(1) @interpolate(flat) face: u32,
}

// Each face has three vertices of its own.
@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let uv = vec2(f32(index % 3u == 1u), f32(index % 3u == 2u)) * 2.0;
    return Corner(vec4(uv * vec2(2.0, -2.0) + vec2(-1.0, 1.0), 0.0, 1.0), uv, index / 3u);
}

// The point of the cube from −1 to 1 at a place in a face, by OpenGL's table.
fn on_cube(face: u32, uv: vec2<f32>) -> vec3<f32> {
    let at = uv * 2.0 - 1.0;
    let way = select(1.0, -1.0, (face & 1u) == 1u);
    return select(select(vec3(way * at.x, -at.y, way), vec3(at.x, way, way * at.y), face < 4u), vec3(way, -at.y, -way * at.x), face < 2u);
}

#ifdef SKY_LIGHT
const SIDE: u32 = 16u;

// The mean over the half sphere, each texel weighted by its solid angle and its cosine.
@fragment
fn fragment(in: Corner) -> @location(0) vec4<f32> {
    let normal = normalize(on_cube(in.face, in.uv));
    let level = log2(max(f32(textureDimensions(source).x) / f32(SIDE), 1.0));
    var sum = vec4(0.0);
    for (var texel = 0u; texel < 6u * SIDE * SIDE; texel++) {
        let point = on_cube(texel / (SIDE * SIDE), (vec2(f32(texel % SIDE), f32(texel / SIDE % SIDE)) + 0.5) / f32(SIDE));
        let squared = dot(point, point);
        sum += vec4(textureSampleLevel(source, reader, point, level).rgb, 1.0) * max(dot(point, normal), 0.0) / (squared * squared);
    }
    return sum / sum.w;
}
#else
fn read(in: Corner, step: vec2<f32>) -> vec4<f32> {
#ifdef FROM_CUBE
    return textureSampleLevel(source, reader, on_cube(in.face, in.uv + step), 0.0);
#else
    return textureSampleLevel(source, reader, in.uv + step, 0.0);
#endif
}

// Weights of 1, 3, 3, 1 along each axis.
@fragment
fn fragment(in: Corner) -> @location(0) vec4<f32> {
    let step = 0.75 / vec2<f32>(textureDimensions(source));
    let across = vec2(-step.x, step.y);
    return 0.25 * (read(in, step) + read(in, -step) + read(in, across) + read(in, -across));
}
#endif
