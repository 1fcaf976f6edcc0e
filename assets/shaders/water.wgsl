// Water: waves tilt the normal, which bends the highlights and the material's reflection. Press Play to see it.
struct Parameters {
    // @color @default(0.005, 0.07, 0.16)
    deep: vec3<f32>,
    // @color @default(0.03, 0.4, 0.45)
    crest: vec3<f32>,
    // The length of the longest wave, in scene units. @range(0.05, 10) @default(0.6)
    wavelength: f32,
    // @range(0, 0.5) @default(0.12)
    steepness: f32,
    // @range(0, 4) @default(1)
    speed: f32,
}

fn surface(given: Surface) -> Surface {
    var s = given;
    var slope = vec3(0.0);
    var height = 0.0;
    // Each wave is shorter than the last and runs another way. Short ones swing faster, as in deep water.
    for (var wave = 0.0; wave < 6.0; wave += 1.0) {
        let way = vec3(cos(2.4 * wave), 0.0, sin(2.4 * wave));
        let shortness = pow(1.37, wave);
        let phase = 6.2832 * shortness * dot(way, s.position) / parameters.wavelength - 2.0 * sqrt(shortness) * parameters.speed * time;
        slope += way * parameters.steepness * cos(phase + 0.6 * height);
        height += sin(phase) / shortness;
    }
    s.normal -= slope - s.normal * dot(slope, s.normal);
    s.diffuse = mix(parameters.deep, parameters.crest, smoothstep(-2.0, 3.0, height));
    s.ambient = s.diffuse;
    s.specular = vec3(1.0);
    s.shininess = 200.0;
    return s;
}
