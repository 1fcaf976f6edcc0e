// Texture coordinates with their derivatives. The derivatives are analytic, so a seam shows no line.
#define_import_path phongsmith::internal::chart

#import phongsmith::projection::{planar_uv, cylindrical_uv, spherical_uv, cube_side, cube_uv}
#import phongsmith::internal::material::{Mapping, UvTransform}
#import phongsmith::internal::matrices::{normal_matrix, rotation_of}

// A mapping's code is one of these kinds and the flags below.
const PLANAR: u32 = 1u;
const CYLINDRICAL: u32 = 2u;
const SPHERICAL: u32 = 3u;
const CUBE: u32 = 4u;
const SCREEN: u32 = 5u;
const PROJECTION_KIND: u32 = 7u;
const CAPS: u32 = 8u;
const BY_DIRECTION: u32 = 16u;
const CROSS: u32 = 32u;
const BLENDED: u32 = 64u;
const IN_WORLD: u32 = 128u;

// `dx` and `dy` are the change from one pixel to the next. v goes up.
struct Chart {
    uv: vec2<f32>,
    dx: vec2<f32>,
    dy: vec2<f32>,
}

// A point of the undisplaced surface, in object space.
struct Place {
    position: vec3<f32>,
    dx: vec3<f32>,
    dy: vec3<f32>,
    normal: vec3<f32>,
    tangent: vec4<f32>,
    own: Chart,
    second: Chart,
    screen: Chart,
    // Each is set only if a normal map, or a projector in the world, needs it.
    world_from_normal: mat3x3<f32>,
    world_from_object: mat4x4<f32>,
}

fn transformed(chart: Chart, by: UvTransform) -> Chart {
    let matrix = mat2x2(by.columns.xy, by.columns.zw);
    return Chart(matrix * chart.uv + by.offset, matrix * chart.dx, matrix * chart.dy);
}

fn cube_chart(code: u32, p: vec3<f32>, dx: vec3<f32>, dy: vec3<f32>, side: vec3<f32>) -> Chart {
    var chart = Chart(cube_uv(p, side), cube_uv(dx, side) - 0.5, cube_uv(dy, side) - 0.5);
    if (code & BY_DIRECTION) != 0u {
        let out = max(dot(p, side), 1e-6);
        let uv = (chart.uv - 0.5) / out;
        chart = Chart(uv / 2.0 + 0.5, (chart.dx - uv * dot(dx, side)) / (2.0 * out), (chart.dy - uv * dot(dy, side)) / (2.0 * out));
    }
    if (code & CROSS) != 0u {
        let cell = vec2(1.0 + side.x + 2.0 * max(-side.z, 0.0), 1.0 + side.y);
        let cells = vec2(4.0, 3.0);
        chart = Chart((cell + saturate(chart.uv)) / cells, chart.dx / cells, chart.dy / cells);
    }
    return chart;
}

fn in_projector(mapping: Mapping, code: u32, place: Place, in_object: vec4<f32>) -> vec3<f32> {
    if (code & IN_WORLD) != 0u {
        return (mapping.projector_from_object * (place.world_from_object * in_object)).xyz;
    }
    return (mapping.projector_from_object * in_object).xyz;
}

// What picks the cube's side, in the projector's space.
fn side_pick(mapping: Mapping, code: u32, place: Place) -> vec3<f32> {
    if (code & BY_DIRECTION) != 0u {
        return in_projector(mapping, code, place, vec4(place.position, 1.0));
    }
    var normal = place.normal;
    if (code & IN_WORLD) != 0u {
        normal = unit(normal_matrix(rotation_of(place.world_from_object)) * normal);
    }
    return (mapping.projector_from_object_normal * vec4(normal, 0.0)).xyz;
}

// The mapping's coordinates. Only a cube or a cap uses `side`.
fn chart_on(mapping: Mapping, code: u32, place: Place, side: vec3<f32>) -> Chart {
    let p = in_projector(mapping, code, place, vec4(place.position, 1.0));
    let dx = in_projector(mapping, code, place, vec4(place.dx, 0.0));
    let dy = in_projector(mapping, code, place, vec4(place.dy, 0.0));
    let kind = code & PROJECTION_KIND;
    let radius_squared = max(dot(p.xz, p.xz), 1e-20);
    let around = vec3(p.z, 0.0, -p.x) / (radius_squared * mapping.sweep);
    var chart = place.own;
    if kind == PLANAR {
        chart = Chart(planar_uv(p), dx.xy, dy.xy);
    } else if kind == CUBE {
        chart = cube_chart(code, p, dx, dy, side);
    } else if kind == CYLINDRICAL {
        let rotated = vec3(dot(mapping.seam, vec2(p.x, -p.z)), p.y, dot(mapping.seam, p.zx));
        chart = Chart(cylindrical_uv(rotated, mapping.sweep), vec2(dot(around, dx), dx.y), vec2(dot(around, dy), dy.y));
        // A branch here crashes the vertex stage of Mesa 22's software driver.
        let cap = cube_chart(code, p, dx, dy, side);
        let is_cap = ((code & CAPS) != 0u) & (side.y != 0.0);
        chart = Chart(select(chart.uv, cap.uv, is_cap), select(chart.dx, cap.dx, is_cap), select(chart.dy, cap.dy, is_cap));
    } else if kind == SPHERICAL {
        let rising = vec3(-p.x * p.y, radius_squared, -p.z * p.y) / (3.14159265 * sqrt(radius_squared) * max(dot(p, p), 1e-20));
        chart = Chart(spherical_uv(p, mapping.sweep), vec2(dot(around, dx), dot(rising, dx)), vec2(dot(around, dy), dot(rising, dy)));
    } else if kind == SCREEN {
        chart = place.screen;
    }
    return transformed(chart, mapping.transform);
}

fn chart_at(mapping: Mapping, code: u32, place: Place) -> Chart {
    return chart_on(mapping, code, place, cube_side(side_pick(mapping, code, place)));
}

// The three sides that a blended cube fades between, and their weights.
struct Blend {
    x: Chart,
    y: Chart,
    z: Chart,
    weights: vec3<f32>,
}

fn blend_at(mapping: Mapping, code: u32, place: Place) -> Blend {
    let pick = side_pick(mapping, code, place);
    let size = abs(pick);
    let weights = max(size - max(size.x, max(size.y, size.z)) * (1.0 - mapping.blend), vec3(0.0));
    let signs = select(vec3(1.0), vec3(-1.0), pick < vec3(0.0));
    return Blend(
        chart_on(mapping, code, place, vec3(signs.x, 0.0, 0.0)),
        chart_on(mapping, code, place, vec3(0.0, signs.y, 0.0)),
        chart_on(mapping, code, place, vec3(0.0, 0.0, signs.z)),
        weights / max(weights.x + weights.y + weights.z, 1e-30),
    );
}

// The gradient along the surface of a value that changes by `change` from pixel to pixel (Mikkelsen 2010).
fn surface_gradient(place: Place, change: vec2<f32>) -> vec3<f32> {
    let across = cross(place.dy, place.normal);
    let area = dot(place.dx, across);
    return (change.x * across + change.y * cross(place.normal, place.dx)) * select(1.0 / area, 0.0, abs(area) < 1e-36);
}

// A vector of unit length, or zero where there is no direction.
fn unit(v: vec3<f32>) -> vec3<f32> {
    let scaled = v / max(max(abs(v.x), abs(v.y)), max(abs(v.z), 1e-36));
    return scaled * inverseSqrt(max(dot(scaled, scaled), 0.5));
}
