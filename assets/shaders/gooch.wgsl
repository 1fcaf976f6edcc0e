// Gooch shading, for technical drawings: a cool colour takes the place of darkness, so that no shape is lost in it.
struct Parameters {
    // The side that faces away from the light. @color @default(0.02, 0.05, 0.45)
    cool: vec3<f32>,
    // The side that faces it. @color @default(0.6, 0.45, 0.03)
    warm: vec3<f32>,
    // How much of the material's own colour shows. @range(0, 1) @default(0.4)
    own_color: f32,
}

// The light goes on around the object, from 1 on the lit side to 0 on the far one.
fn light(s: Surface, l: Light) -> Lighting {
    let wrapped = 0.5 + 0.5 * dot(s.normal, l.direction);
    return Lighting(l.color * l.falloff * wrapped, phong(s, l).specular);
}

fn compose(s: Surface, t: Terms) -> vec3<f32> {
    let lit = saturate(length(t.diffuse) / max(length(s.diffuse), 1e-5));
    let own = s.diffuse * parameters.own_color;
    return mix(parameters.cool + 0.3 * own, parameters.warm + own, lit * lit) + t.specular;
}
