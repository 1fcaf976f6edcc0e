// The projections. Public: any shader may import them. `p` is in the projector's space, where the projector fills
// −0.5…0.5, and v goes up. `src/geometry/projection.rs` has the same formulas under the same names.
#define_import_path phongsmith::projection

fn longitude(p: vec3<f32>) -> f32 {
    // atan2 is undefined on the axis, and some GPUs lose its sign where z is exactly 0.
    return atan2(p.x, select(p.z, 1e-18, abs(p.z) < 1e-18));
}

fn planar_uv(p: vec3<f32>) -> vec2<f32> {
    return p.xy + 0.5;
}

// `sweep` is the angle that u from 0 to 1 covers: 2π for a whole turn.
fn cylindrical_uv(p: vec3<f32>, sweep: f32) -> vec2<f32> {
    return vec2(longitude(p) / sweep, p.y) + 0.5;
}

fn spherical_uv(p: vec3<f32>, sweep: f32) -> vec2<f32> {
    return vec2(longitude(p) / sweep, atan2(p.y, max(length(p.xz), 1e-18)) / 3.14159265) + 0.5;
}

// The outward axis of the cube's side that a normal or direction picks.
fn cube_side(pick: vec3<f32>) -> vec3<f32> {
    let size = abs(pick);
    let axis = select(select(vec3(0.0, 0.0, 1.0), vec3(0.0, 1.0, 0.0), size.y >= size.z), vec3(1.0, 0.0, 0.0), size.x >= max(size.y, size.z));
    return select(axis, -axis, pick < vec3(0.0));
}

fn cube_uv(p: vec3<f32>, side: vec3<f32>) -> vec2<f32> {
    let is_level = abs(side.y);
    return vec2(p.x * (side.z + is_level) - p.z * side.x, p.y * (1.0 - is_level) - p.z * side.y) + 0.5;
}
