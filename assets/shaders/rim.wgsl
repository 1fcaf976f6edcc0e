// A rim light: the surface glows where it turns away from the eye.
struct Parameters {
    // @color @default(0.4, 0.8, 1)
    color: vec3<f32>,
    // @range(0, 4) @default(1.5)
    strength: f32,
    // Higher is narrower. @range(0.5, 10) @default(3)
    power: f32,
}

fn surface(given: Surface) -> Surface {
    var s = given;
    let slant = 1.0 - saturate(dot(s.normal, s.to_eye));
    s.emissive += parameters.color * parameters.strength * pow(slant, parameters.power);
    return s;
}
