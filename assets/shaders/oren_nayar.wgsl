// Oren and Nayar's rough matte surface (1994), such as clay or the moon. It looks flatter than Lambert's.
// Split > Phong | Shader sets it against the built-in shading.
struct Parameters {
    // The standard deviation of the facets' slopes, in radians. At 0 this is Lambert. @range(0, 1.5) @default(0.6)
    roughness: f32,
}

fn light(s: Surface, l: Light) -> Lighting {
    let variance = parameters.roughness * parameters.roughness;
    let a = 1.0 - 0.5 * variance / (variance + 0.33);
    let b = 0.45 * variance / (variance + 0.09);
    let n_dot_l = max(dot(s.normal, l.direction), 0.0);
    let n_dot_v = max(dot(s.normal, s.to_eye), 0.0);
    // cos(φl − φv) · sin α · tan β, written with dot products.
    let returned = max(dot(l.direction, s.to_eye) - n_dot_l * n_dot_v, 0.0) / max(max(n_dot_l, n_dot_v), 1e-4);
    return Lighting(l.color * l.falloff * l.shadow * n_dot_l * (a + b * returned), vec3(0.0));
}
