// Cook and Torrance's highlight (1982): the surface is made of tiny mirrors. The specular colour tints it.
// Split > Phong | Shader sets it against the built-in shading.
struct Parameters {
    // The root mean square of the mirrors' slopes. @range(0.02, 1) @default(0.25)
    roughness: f32,
    // What a mirror returns when it is seen head-on. @range(0, 1) @default(0.4)
    reflectance: f32,
}

fn light(s: Surface, l: Light) -> Lighting {
    let halfway = normalize(l.direction + s.to_eye);
    let n_dot_l = max(dot(s.normal, l.direction), 0.0);
    let n_dot_v = max(dot(s.normal, s.to_eye), 1e-4);
    let n_dot_h = max(dot(s.normal, halfway), 1e-2);
    let v_dot_h = max(dot(s.to_eye, halfway), 1e-4);
    // D: how many mirrors face halfway, after Beckmann. His 1/π is left out, as it is of the diffuse term.
    let spread = parameters.roughness * parameters.roughness * n_dot_h * n_dot_h;
    let d = exp((n_dot_h * n_dot_h - 1.0) / spread) / (spread * n_dot_h * n_dot_h);
    // G: how many of those are neither shadowed nor hidden.
    let g = min(1.0, 2.0 * n_dot_h * min(n_dot_v, n_dot_l) / v_dot_h);
    // F: Fresnel's term, by Schlick's approximation.
    let f = mix(parameters.reflectance, 1.0, pow(saturate(1.0 - v_dot_h), 5.0));
    let arriving = l.color * l.falloff * l.shadow;
    return Lighting(arriving * n_dot_l, arriving * d * g * f / (4.0 * n_dot_v));
}
