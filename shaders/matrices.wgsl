#define_import_path phongsmith::internal::matrices

fn rotation_of(m: mat4x4<f32>) -> mat3x3<f32> {
    return mat3x3(m[0].xyz, m[1].xyz, m[2].xyz);
}

// With a size of about 1, so that products neither overflow nor vanish.
fn scaled_down(turn: mat3x3<f32>) -> mat3x3<f32> {
    return turn * inverseSqrt(max(dot(turn[0], turn[0]) + dot(turn[1], turn[1]) + dot(turn[2], turn[2]), 1e-36));
}

fn is_mirroring(turn: mat3x3<f32>) -> bool {
    let m = scaled_down(turn);
    return dot(cross(m[0], m[1]), m[2]) < 0.0;
}

// The inverse transpose, up to a positive factor. Made of cofactors, it stays finite when a scale is zero.
fn normal_matrix(turn: mat3x3<f32>) -> mat3x3<f32> {
    let m = scaled_down(turn);
    return mat3x3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * select(1.0, -1.0, is_mirroring(turn));
}
