// Reading one map. Its `code` is a constant of the pipeline, so the branches on it cost nothing.
#define_import_path phongsmith::internal::maps

#import phongsmith::internal::chart::{Chart, Place, transformed, surface_gradient, unit}
#import phongsmith::internal::material::{Map, material}
#ifdef SOLID_TEXTURES
#import phongsmith::internal::solid::solid_value
#endif

const BORDER_U: u32 = 2u;
const BORDER_V: u32 = 4u;
const SECOND_UVS: u32 = 8u;
// The solid pattern's number stands above the flags.
const PATTERN_SHIFT: u32 = 4u;

fn map_chart(map: Map, code: u32, chart: Chart, place: Place) -> Chart {
    if (code & SECOND_UVS) != 0u {
        return transformed(place.second, map.transform);
    }
    return transformed(chart, map.transform);
}

fn v_down(uv: vec2<f32>) -> vec2<f32> {
    return vec2(uv.x, 1.0 - uv.y);
}

// Fades to the border colour over one texel or one pixel, as a filtered border would. Samplers cannot do it everywhere.
fn bordered(texel: vec4<f32>, picture: texture_2d<f32>, map: Map, code: u32, chart: Chart) -> vec4<f32> {
    if (code & (BORDER_U | BORDER_V)) == 0u {
        return texel;
    }
    let width = max(map.is_filtered * max(1.0 / vec2<f32>(textureDimensions(picture)), abs(chart.dx) + abs(chart.dy)), vec2(1e-9));
    let inside = saturate(chart.uv / width + 0.5) - saturate((chart.uv - 1.0) / width + 0.5);
    return mix(map.border, texel, select(1.0, inside.x, (code & BORDER_U) != 0u) * select(1.0, inside.y, (code & BORDER_V) != 0u));
}

// A read with the chart's own derivatives, which works in both stages.
fn texel_at(picture: texture_2d<f32>, reader: sampler, map: Map, code: u32, chart: Chart) -> vec4<f32> {
    let flip = vec2(1.0, -1.0);
    return bordered(textureSampleGrad(picture, reader, v_down(chart.uv), chart.dx * flip, chart.dy * flip), picture, map, code, chart);
}

// A solid texture's gradient in object space, and its value in w.
fn solid_at(map: Map, code: u32, place: Place) -> vec4<f32> {
#ifdef SOLID_TEXTURES
    let value = solid_value(code >> PATTERN_SHIFT, place.position * map.frequency, map.turbulence);
    return vec4(value.xyz * map.frequency, value.w);
#else
    return vec4(0.0);
#endif
}

fn solid_color(map: Map, code: u32, place: Place) -> vec4<f32> {
    return vec4(mix(map.low, map.high, solid_at(map, code, place).w), 1.0);
}

fn solid_slope(map: Map, code: u32, place: Place) -> vec3<f32> {
    let gradient = solid_at(map, code, place).xyz;
    return gradient - place.normal * dot(gradient, place.normal);
}

fn read_color(picture: texture_2d<f32>, reader: sampler, map: Map, code: u32, base: Chart, place: Place) -> vec4<f32> {
    let chart = map_chart(map, code, base, place);
#ifdef SEAMLESS
    // Without a seam the GPU's own derivatives are right, and cheaper.
    return bordered(textureSample(picture, reader, v_down(chart.uv)), picture, map, code, chart);
#else
    return texel_at(picture, reader, map, code, chart);
#endif
}

// The height at a vertex: no mips, so that neighbours agree from any distance.
fn read_height(picture: texture_2d<f32>, reader: sampler, map: Map, code: u32, base: Chart) -> f32 {
    let chart = Chart(transformed(base, map.transform).uv, vec2(0.0), vec2(0.0));
    return bordered(textureSampleLevel(picture, reader, v_down(chart.uv), 0.0), picture, map, code, chart).r;
}

// The gradient of a height map along the surface. Differences over at least a texel keep it smooth when magnified.
fn read_slope(picture: texture_2d<f32>, reader: sampler, map: Map, code: u32, base: Chart, place: Place) -> vec3<f32> {
    let chart = map_chart(map, code, base, place);
    let reach = max(1.0 / vec2<f32>(textureDimensions(picture)), 0.5 * max(abs(chart.dx), abs(chart.dy)));
    let right = texel_at(picture, reader, map, code, Chart(chart.uv + vec2(reach.x, 0.0), chart.dx, chart.dy)).r;
    let left = texel_at(picture, reader, map, code, Chart(chart.uv - vec2(reach.x, 0.0), chart.dx, chart.dy)).r;
    let above = texel_at(picture, reader, map, code, Chart(chart.uv + vec2(0.0, reach.y), chart.dx, chart.dy)).r;
    let below = texel_at(picture, reader, map, code, Chart(chart.uv - vec2(0.0, reach.y), chart.dx, chart.dy)).r;
    let rise = vec2(right - left, above - below) / (2.0 * reach);
    return surface_gradient(place, vec2(dot(rise, chart.dx), dot(rise, chart.dy)));
}

// The object-space normal that a normal map gives.
fn read_normal(picture: texture_2d<f32>, reader: sampler, map: Map, code: u32, base: Chart, place: Place) -> vec3<f32> {
    var chart = map_chart(map, code, base, place);
    let texel = 2.0 * texel_at(picture, reader, map, code, chart).xyz - 1.0;
    let tilt = (texel.xy - map.off_centre) * material.normal_scale.xy;
    var dx = place.dx;
    var dy = place.dy;
#ifdef TANGENT_FRAME
    // The map was baked for the mesh's tangents, so step along those instead of from pixel to pixel.
    dx = place.tangent.xyz;
    dy = cross(place.normal, dx) * place.tangent.w;
    chart = transformed(transformed(Chart(vec2(0.0), vec2(1.0, 0.0), vec2(0.0, 1.0)), material.mapping.transform), map.transform);
#endif
    let handedness = sign(chart.dx.x * chart.dy.y - chart.dx.y * chart.dy.x);
    let along_u = dx * chart.dy.y - dy * chart.dx.y;
    let along_v = dy * chart.dx.x - dx * chart.dy.x;
    let n = place.normal;
    return unit(handedness * (tilt.x * unit(along_u - n * dot(n, along_u)) + tilt.y * unit(along_v - n * dot(n, along_v))) + max(texel.z, 0.01) * n);
}
