// What the probe shows of a triangle's corners. A vertex shader cannot record, so a fragment works them out.
#define_import_path phongsmith::internal::corners

#import phongsmith::internal::frame::frame
#import phongsmith::internal::illumination::{Receiver, light_vertex}
#import phongsmith::internal::material::coefficients_in
#import phongsmith::internal::record::{is_recording, record_value}
#import phongsmith::internal::surface::Surface
#import phongsmith::internal::varyings::Varyings
#import phongsmith::internal::vertex::to_eye

// Each has a column for each corner.
struct Corners {
    from_eye: mat3x3<f32>,
    normals: mat3x3<f32>,
    colors: mat3x3<f32>,
}

// An interpolated value and its two derivatives are the corners' values times the weights and theirs.
fn at_corners(value: vec3<f32>, weights: vec3<f32>) -> mat3x3<f32> {
    let across = dpdx(weights);
    let down = dpdy(weights);
    let adjugate = transpose(mat3x3(cross(across, down), cross(down, weights), cross(weights, across)));
    return mat3x3(value, dpdx(value), dpdy(value)) * adjugate * (1.0 / dot(weights, cross(across, down)));
}

fn corners_of(in: Varyings, surface: Surface) -> Corners {
#ifdef FACETED
    let normals = mat3x3(surface.plain_normal, surface.plain_normal, surface.plain_normal);
#else
    let normals = at_corners(in.normal, in.weights) * select(1.0, -1.0, surface.is_back);
#endif
#ifdef READS_COLORS
    let colors = at_corners(in.color.rgb, in.weights);
#else
    let colors = mat3x3(vec3(1.0), vec3(1.0), vec3(1.0));
#endif
    return Corners(at_corners(in.from_eye, in.weights), normals, colors);
}

// Records each corner's normal, and its colour as fixed-function OpenGL lights a vertex: without maps or shadows.
fn record_corners(first: u32, given: Corners, in: Varyings, ambient_light: vec3<f32>) {
    var all_corners = given;
    let own = coefficients_in(in.instance_data.y);
    for (var corner = 0u; corner < select(0u, 3u, is_recording()); corner++) {
        let position = all_corners.from_eye[corner];
        let normal = normalize(all_corners.normals[corner]);
        var light = light_vertex(Receiver(position, normal, to_eye(position), own.shininess, vec3(0.0), vec4(0.0), 0.0));
        for (var index = 0u; index < min(u32(frame.shadowed_count), 4u); index++) {
            light.diffuse += frame.lights[index].color * light.shadowed_diffuse[index];
            light.specular += frame.lights[index].color * light.shadowed_specular[index];
        }
        let tint = all_corners.colors[corner];
        var ambient = own.ambient * ambient_light;
#ifndef UNTEXTURED_AMBIENT
        ambient *= tint;
#endif
        var emissive = own.emissive * frame.emissive_gain;
#ifdef COLORED_EMISSIVE
        emissive *= tint;
#endif
        record_value(first + 2u * corner, vec4(normal, 0.0));
        record_value(first + 2u * corner + 1u, vec4(emissive + ambient + tint * own.diffuse * light.diffuse + own.specular * light.specular, 0.0));
    }
}
