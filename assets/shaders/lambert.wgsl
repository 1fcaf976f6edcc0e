// Lambert's cosine law alone: a perfectly matte surface, which looks the same from every side.
// Split > Phong | Shader sets it against the built-in shading.
fn light(s: Surface, l: Light) -> Lighting {
    let arriving = l.color * l.falloff * l.shadow;
    return Lighting(arriving * max(dot(s.normal, l.direction), 0.0), vec3(0.0));
}
