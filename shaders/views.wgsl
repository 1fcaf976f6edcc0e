// The debug views. `VIEW` is a position in `View` in `src/material/pipeline/inspection.rs`.
#define_import_path phongsmith::internal::views

#import bevy_pbr::mesh_view_bindings::view
#import phongsmith::internal::chart::{Chart, chart_at, transformed}
#import phongsmith::internal::frame::frame
#import phongsmith::internal::material::material
#import phongsmith::internal::srgb::linear_from_srgb
#import phongsmith::internal::surface::Surface
#import phongsmith::internal::varyings::Varyings
#ifdef BAKED_LIGHTMAP
#import bevy_pbr::lightmap::lightmap_size
#import phongsmith::internal::baked_light::{lightmap_place, lightmap_slot}
#endif

struct Terms {
    emissive: vec3<f32>,
    ambient: vec3<f32>,
    diffuse: vec3<f32>,
    specular: vec3<f32>,
    reflection: vec3<f32>,
    shadow: f32,
    baked: vec3<f32>,
}

// Undoes the target's sRGB encoding, so that a byte of the frame is the value times 255.
fn as_data(value: vec3<f32>) -> vec3<f32> {
    return linear_from_srgb(saturate(value));
}

// Blue at 0, green at 0.5 and red at 1.
fn heat(value: f32) -> vec3<f32> {
    let t = 4.0 * saturate(value);
    return saturate(vec3(t - 2.0, 2.0 - abs(t - 2.0), 2.0 - t));
}

fn view_depth(from_eye: vec3<f32>) -> f32 {
    return -dot(from_eye, view.world_from_view[2].xyz);
}

// Vulkan's formula: anisotropic filtering takes several samples along the footprint, each from a finer level.
fn mip_level(chart: Chart) -> f32 {
    let read = transformed(chart, material.watched.transform);
    let sides = vec2(length(read.dx * material.watched.size), length(read.dy * material.watched.size));
    let covered = max(min(sides.x, sides.y), max(sides.x, sides.y) / material.watched.anisotropy);
    return min(log2(max(covered, 1.0)), material.watched.last_level);
}

// `stretch` in `src/geometry/projection.rs`.
fn stretch(chart: Chart, surface: Surface) -> f32 {
    let along_u = surface.place.dx * chart.dy.y - surface.place.dy * chart.dx.y;
    let along_v = surface.place.dy * chart.dx.x - surface.place.dx * chart.dy.x;
    let size = max(length(along_u), length(along_v));
    let u = along_u / size;
    let v = along_v / size;
    let sum = dot(u, u) + dot(v, v);
    let product = length(cross(u, v));
    let minus = sqrt(max(sum - 2.0 * product, 0.0));
    return select(1.0, 2.0 * minus / (sqrt(sum + 2.0 * product) + minus), size > 0.0);
}

// A square for each texel of the lightmap, and blue where there is none.
fn lightmap_texels(in: Varyings, surface: Surface) -> vec3<f32> {
#ifdef BAKED_LIGHTMAP
    let instance = in.instance_data.x / 2u;
    let size = vec2<f32>(lightmap_size(lightmap_slot(instance)));
    let cell = floor(lightmap_place(instance, in.inner_uvs.zw, surface.is_back) * size);
    return vec3(0.35 + 1.2 * fract((cell.x + cell.y) / 2.0));
#else
    return vec3(0.2, 0.4, 0.9);
#endif
}

// 1 on a triangle's edge, falling to 0 a pixel away.
fn on_edge(weights: vec3<f32>) -> f32 {
    let pixels = weights / max(fwidth(weights), vec3(1e-12));
    return 1.0 - saturate(min(pixels.x, min(pixels.y, pixels.z)));
}

// A colour under the editor's overlays.
fn overlaid(given: vec3<f32>, in: Varyings) -> vec3<f32> {
    var color = given;
    let brightness = saturate(dot(given, vec3(0.2126, 0.7152, 0.0722)));
#ifdef FRUSTUM_OVERLAY
    var inside = 1.0;
    for (var plane = 0u; plane < 6u; plane++) {
        inside = min(inside, dot(frame.frustum[plane], vec4(in.from_eye, 1.0)));
    }
    color = select(color, vec3(0.03 + 0.3 * brightness, 0.07 * brightness, 0.07 * brightness), inside < 0.0);
#endif
#ifdef WIREFRAME_OVERLAY
    color = mix(color, vec3(select(0.0, 0.25, brightness < 0.02)), on_edge(in.weights));
#endif
    return select(color, given, frame.is_capture > 0.0);
}

fn viewed(in: Varyings, surface: Surface, terms: Terms, to_eye: vec3<f32>) -> vec3<f32> {
    let chart = chart_at(material.mapping, #{MAPPING}u, surface.place);
    let facing = 0.35 + 0.65 * abs(dot(surface.plain_normal, to_eye));
#if VIEW == 1
    return as_data(vec3(mix(0.3 * facing, 1.0, on_edge(in.weights))));
#else if VIEW == 2
    return as_data(in.weights);
#else if VIEW == 3
    return as_data(vec3((frame.depth_range.y - view_depth(in.from_eye)) / (frame.depth_range.y - frame.depth_range.x)));
#else if VIEW == 4
    return as_data(surface.normal * 0.5 + 0.5);
#else if VIEW == 5
    return as_data(vec3(fract(chart.uv), 0.0));
#else if VIEW == 6
    return as_data(select(vec3(0.5), heat(mip_level(chart) / 4.0), material.watched.size.x > 0.0));
#else if VIEW == 7
    return vec3(1.0 / 8.0);
#else if VIEW == 8
    return terms.ambient;
#else if VIEW == 9
    return terms.diffuse;
#else if VIEW == 10
    return terms.specular;
#else if VIEW == 11
    return terms.reflection;
#else if VIEW == 12
    return as_data(vec3(terms.shadow));
#else if VIEW == 13
    return as_data(heat(stretch(chart, surface)));
#else if VIEW == 15
    return terms.baked;
#else if VIEW == 16
    return as_data(facing * lightmap_texels(in, surface));
#else if VIEW == 17
#ifdef BAKED_LIGHTMAP
    return facing * vec3(0.01, 0.014, 0.024);
#else
    return terms.baked;
#endif
#else
    let cell = floor(chart.uv * 16.0);
    return as_data(vec3(facing * (0.35 + 1.2 * fract((cell.x + cell.y) / 2.0))));
#endif
}
