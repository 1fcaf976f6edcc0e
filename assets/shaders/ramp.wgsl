// A ramp texture gives the light for each angle: its left end faces away from a light, and its right end faces it.
// @map @color ramp From unlit on the left to lit on the right.

fn light(s: Surface, l: Light) -> Lighting {
    let facing = dot(s.normal, l.direction);
    // A shadow takes the lit side back to the middle of the ramp.
    let along = 0.5 + 0.5 * min(facing, facing * l.shadow);
    return Lighting(l.color * l.falloff * ramp(vec2(along, 0.5)).rgb, phong(s, l).specular);
}
