// Pen and ink: the darker the surface, the more layers of lines cross it.
struct Parameters {
    // @color @default(0.02, 0.02, 0.06)
    ink: vec3<f32>,
    // @color @default(0.9, 0.85, 0.72)
    paper: vec3<f32>,
    // Pixels from one line to the next. @range(3, 24) @default(6)
    spacing: f32,
}

// 1 on a line and 0 between two. `share` is how much of the paper the lines cover.
fn lines(along: f32, share: f32) -> f32 {
    let from_line = abs(fract(along / parameters.spacing) - 0.5);
    return saturate((0.5 * share - from_line) * parameters.spacing + 0.5) * saturate(8.0 * share);
}

fn compose(s: Surface, t: Terms) -> vec3<f32> {
    let dark = 1.0 - saturate(length(t.ambient + t.diffuse + t.specular) / max(length(s.diffuse), 1e-5));
    let rising = lines(0.7071 * (s.pixel.x + s.pixel.y), 0.5 * saturate(dark - 0.1));
    let falling = lines(0.7071 * (s.pixel.x - s.pixel.y), 0.8 * saturate(dark - 0.45));
    return mix(parameters.paper, parameters.ink, max(rising, falling));
}
