// Solid textures. `src/texture/solid.rs` has the same formulas under the same names.
#define_import_path phongsmith::internal::solid

fn stir(given: vec3<u32>) -> vec3<u32> {
    var v = given;
    v.x += v.y * v.z;
    v.y += v.z * v.x;
    v.z += v.x * v.y;
    return v;
}

// From the pcg3d hash of Jarzynski and Olano (2020).
fn lattice_gradient(cell: vec3<i32>) -> vec3<f32> {
    let v = stir(bitcast<vec3<u32>>(cell) * 1664525u + 1013904223u);
    return vec3<f32>(vec3<i32>(stir(v ^ (v >> vec3(16u))) >> vec3(16u))) / 32767.5 - 1.0;
}

// Gradient noise (Perlin 2002): its gradient in xyz and its value in w.
fn noise(p: vec3<f32>) -> vec4<f32> {
    let cell = vec3<i32>(floor(p));
    let f = p - floor(p);
    let fade = f * f * f * (f * (f * 6.0 - 15.0) + 10.0);
    let fade_slope = 30.0 * f * f * (f - 1.0) * (f - 1.0);
    var sum = vec4(0.0);
    for (var index = 0; index < 8; index++) {
        let corner = vec3(index & 1, (index >> 1u) & 1, index >> 2u);
        let at = vec3<f32>(corner);
        let shares = abs(1.0 - at - fade);
        let gradient = lattice_gradient(cell + corner);
        let value = dot(gradient, f - at);
        sum += shares.x * shares.y * shares.z * vec4(gradient, value);
        sum += vec4((2.0 * at - 1.0) * fade_slope * shares.yzx * shares.zxy * value, 0.0);
    }
    return sum;
}

// Pattern 1 is marble, 2 wood and 3 noise. The gradient is in xyz and the value, in 0…1, in w.
fn solid_value(pattern: u32, p: vec3<f32>, turbulence: f32) -> vec4<f32> {
    var clouds = vec4(0.0);
    var turbulent = vec4(0.0);
    // In a loop, a driver compiles the noise once for all three octaves.
    for (var frequency = 1.0; frequency < 5.0; frequency *= 2.0) {
        let octave = noise(p * frequency) * vec4(1.0, 1.0, 1.0, 1.0 / frequency);
        clouds += octave;
        turbulent += octave * sign(octave.w);
    }
    if pattern == 1u {
        let phase = 3.14159265 * (vec4(1.0, 0.0, 0.0, p.x) + 2.0 * turbulence * turbulent);
        let value = sqrt(abs(sin(phase.w)));
        return vec4(phase.xyz * cos(phase.w) * sign(sin(phase.w)) / max(2.0 * value, 0.2), value);
    } else if pattern == 2u {
        let radius = max(length(p.xz), 1e-9);
        let rings = 2.0 * vec4(p.x / radius, 0.0, p.z / radius, radius) + 0.6 * turbulence * clouds;
        let ring = fract(rings.w);
        return select(vec4(-rings.xyz, 1.0 - ring) / 0.8, vec4(rings.xyz, ring) / 0.2, ring < 0.2);
    }
    return vec4(select(vec3(0.0), clouds.xyz, abs(clouds.w) < 0.5), saturate(0.5 + clouds.w));
}
