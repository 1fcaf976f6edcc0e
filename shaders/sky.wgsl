// Draws the sky wherever nothing else was drawn.
#import phongsmith::internal::frame::{frame, sky_color, spread}

struct Corner {
    @builtin(position) clip: vec4<f32>,
    @location(0) direction: vec3<f32>,
}

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> Corner {
    let at = vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0;
    return Corner(vec4(at, 0.0, 1.0), frame.sky.ahead + at.x * frame.sky.right + at.y * frame.sky.up);
}

@fragment
fn fragment(in: Corner) -> @location(0) vec4<f32> {
    let direction = normalize(in.direction);
    return vec4(min(sky_color(direction, spread(direction, frame.sky.blur)), vec3(frame.max_color)), 1.0);
}
