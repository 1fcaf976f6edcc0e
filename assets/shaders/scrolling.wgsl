// The diffuse map slides over the surface, as on a conveyor belt or a waterfall. Press Play to see it.
struct Parameters {
    // Widths and heights of the texture in a second. @range(-2, 2) @default(0.2, 0)
    speed: vec2<f32>,
}

fn surface(given: Surface) -> Surface {
    var s = given;
    // `s` has the map multiplied in where it stands, so this starts from the material's bare colours.
    let texel = diffuse_map(s.uv - parameters.speed * time);
    s.ambient = material.ambient * texel.rgb;
    s.diffuse = material.diffuse * texel.rgb;
    s.alpha = material.opacity * texel.a;
    return s;
}
