// The textbook's lighting terms. Public: any shader may import them. All directions are of unit length and
// point away from the surface.
#define_import_path phongsmith::lighting

// R·V, where R is the light mirrored in the normal (Phong 1975).
fn phong_cosine(normal: vec3<f32>, to_light: vec3<f32>, to_eye: vec3<f32>) -> f32 {
    return max(2.0 * dot(normal, to_light) * dot(normal, to_eye) - dot(to_light, to_eye), 0.0);
}

// N·H, where H is halfway between the light and the eye (Blinn 1977).
fn blinn_cosine(normal: vec3<f32>, to_light: vec3<f32>, to_eye: vec3<f32>) -> f32 {
    let halfway = to_light + to_eye;
    return max(dot(normal, halfway), 0.0) * inverseSqrt(max(dot(halfway, halfway), 1e-12));
}

// The highlight for either cosine. There is none where the light is behind the surface.
fn highlight(cosine: f32, shininess: f32, n_dot_l: f32) -> f32 {
    return select(0.0, pow(clamp(cosine, 1e-30, 1.0), max(shininess, 1.0)), n_dot_l > 0.0);
}

// `attenuation` holds the constant, linear and quadratic coefficients.
fn falloff(attenuation: vec3<f32>, distance_to_light: f32) -> f32 {
    return 1.0 / max(attenuation.x + (attenuation.y + attenuation.z * distance_to_light) * distance_to_light, 1.0);
}

// A spot light's cone, from the cosines of its half-angles and of the angle to its axis.
fn cone(cos_inner: f32, cos_outer: f32, cos_angle: f32) -> f32 {
    let t = saturate((cos_angle - cos_outer) / max(cos_inner - cos_outer, 1e-6));
    return t * t * (3.0 - 2.0 * t);
}
