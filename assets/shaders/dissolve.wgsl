// The surface burns away along a glowing edge. The material's Alpha must be Mask, which cuts its shadow too.
struct Parameters {
    // From whole to gone. @range(0, 1) @default(0.45)
    amount: f32,
    // Holes along one unit of the scene. @range(0.1, 20) @default(5)
    scale: f32,
    // @color @default(1, 0.3, 0.03)
    glow: vec3<f32>,
    // The width of the edge. @range(0, 0.3) @default(0.07)
    edge: f32,
}

fn hash(cell: vec3<f32>) -> f32 {
    let mixed = vec3<u32>(vec3<i32>(cell)) * vec3(1597334673u, 3812015801u, 2798796415u);
    return f32(((mixed.x ^ mixed.y ^ mixed.z) * 1597334673u) >> 8u) / 16777216.0;
}

// Value noise: random numbers at the corners of a grid, blended smoothly between them.
fn noise(point: vec3<f32>) -> f32 {
    let blend = smoothstep(vec3(0.0), vec3(1.0), fract(point));
    var sum = 0.0;
    for (var index = 0; index < 8; index++) {
        let corner = vec3<f32>(vec3(index & 1, (index >> 1) & 1, index >> 2));
        let weights = mix(1.0 - blend, blend, corner);
        sum += hash(floor(point) + corner) * weights.x * weights.y * weights.z;
    }
    return sum;
}

fn surface(given: Surface) -> Surface {
    var s = given;
    let left = noise(s.position * parameters.scale) - mix(-parameters.edge, 1.0, parameters.amount);
    s.alpha *= step(0.0, left);
    s.emissive += 3.0 * parameters.glow * (1.0 - smoothstep(0.0, parameters.edge + 1e-5, left));
    return s;
}
