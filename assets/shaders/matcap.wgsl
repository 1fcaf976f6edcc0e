// A matcap: the image of a lit ball gives the colour for each normal, as the eye sees it. No light is used.
// @map @color matcap An image that a ball just fills.

fn compose(s: Surface, t: Terms) -> vec3<f32> {
    let right = normalize(cross(vec3(0.0, 1.0, 1e-4), s.to_eye));
    let up = cross(s.to_eye, right);
    return matcap(0.5 + 0.48 * vec2(dot(s.normal, right), dot(s.normal, up))).rgb;
}
