// A flag in the wind, for a finely divided Plane. Its edge at u = 0 stays on the pole. Press Play to see it.
struct Parameters {
    // In the object's units. The material's cull margin must be as large. @range(0, 0.5) @default(0.12)
    height: f32,
    // Waves along one unit of the object. @range(0.1, 6) @default(1.5)
    waves: f32,
    // Waves in a second. @range(0, 4) @default(1)
    speed: f32,
}

fn vertex(given: Vertex) -> Vertex {
    var v = given;
    let way = 6.2832 * parameters.waves * vec3(1.0, 0.0, 0.3);
    let phase = dot(way, v.position) - 6.2832 * parameters.speed * time;
    let reach = parameters.height * v.uv.x;
    v.position += v.normal * reach * sin(phase);
    // The normal leans against the slope.
    v.normal = normalize(v.normal - way * reach * cos(phase));
    return v;
}
