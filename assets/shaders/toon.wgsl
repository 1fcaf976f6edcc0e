// Toon shading: the light of all lights together falls into a few flat bands.
struct Parameters {
    // The number of bands between dark and fully lit. @range(1, 8) @default(3)
    bands: i32,
    // How bright a highlight must be to show. @range(0.01, 1) @default(0.3)
    highlight: f32,
}

fn brightness(color: vec3<f32>) -> f32 {
    return dot(color, vec3(0.2126, 0.7152, 0.0722));
}

// A step that is one pixel wide, so that the edges of the bands are not jagged.
fn edge(at: f32, value: f32, width: f32) -> f32 {
    return saturate((value - at) / max(width, 1e-5) + 0.5);
}

fn compose(s: Surface, t: Terms) -> vec3<f32> {
    // The terms have the material's colours multiplied in, and the bands go by the light alone.
    let lit = brightness(t.diffuse) / max(brightness(s.diffuse), 1e-5);
    let shine = brightness(t.specular) / max(brightness(s.specular), 1e-5);
    let level = lit * f32(parameters.bands);
    let banded = (floor(level) + edge(0.5, fract(level), fwidth(level))) / f32(parameters.bands);
    let spot = s.specular * edge(parameters.highlight, shine, fwidth(shine));
    return t.emissive + t.ambient + t.diffuse * banded / max(lit, 1e-5) + spot + t.reflection;
}
