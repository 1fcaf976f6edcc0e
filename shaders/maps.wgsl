// Reading one map. Its `code` is a constant of the pipeline, so the branches on it cost nothing.
#define_import_path phongsmith::internal::maps

#import phongsmith::internal::chart::{Chart, Place, transformed, surface_gradient, unit}
#import phongsmith::internal::material::{Map, material}
#import phongsmith::internal::matrices::{normal_matrix, scaled_down}
#ifdef SOLID_TEXTURES
#import phongsmith::internal::solid::solid_value
#endif

const BORDER_U: u32 = 2u;
const BORDER_V: u32 = 4u;
const SECOND_UVS: u32 = 8u;
// Its colours are multiplied by its alpha.
const WEIGHTED: u32 = 16u;
// It is wrapped around a globe.
const POLAR: u32 = 32u;
// The solid pattern's number stands above the flags.
const PATTERN_SHIFT: u32 = 6u;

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
fn bordered(texel: vec4<f32>, image: texture_2d<f32>, map: Map, code: u32, chart: Chart) -> vec4<f32> {
    if (code & (BORDER_U | BORDER_V)) == 0u {
        return texel;
    }
    let width = max(map.is_filtered * max(1.0 / vec2<f32>(textureDimensions(image)), abs(chart.dx) + abs(chart.dy)), vec2(1e-9));
    let inside = saturate(chart.uv / width + 0.5) - saturate((chart.uv - 1.0) / width + 0.5);
    let border = vec4(map.border.rgb * select(1.0, map.border.a, (code & WEIGHTED) != 0u), map.border.a);
    return mix(border, texel, select(1.0, inside.x, (code & BORDER_U) != 0u) * select(1.0, inside.y, (code & BORDER_V) != 0u));
}

// The colour of what was read from a map.
fn unweighted(texel: vec4<f32>, code: u32) -> vec3<f32> {
    return texel.rgb / select(1.0, max(texel.a, 1e-6), (code & WEIGHTED) != 0u);
}

// The sides of a pixel, in texels.
fn footprint(image: texture_2d<f32>, chart: Chart) -> vec2<f32> {
    let size = vec2<f32>(textureDimensions(image));
    return vec2(length(chart.dx * size), length(chart.dy * size));
}

// Near a pole u changes without bound while the texture hardly does. This factor, 1 elsewhere, undoes that.
fn narrowing(map: Map, code: u32, v: f32) -> f32 {
    if (code & POLAR) == 0u || map.poles.y <= map.poles.x {
        return 1.0;
    }
    return saturate(12.0 * min(v - map.poles.x, map.poles.y - v) / (map.poles.y - map.poles.x));
}

// Keeps a read near a pole from wrapping round to the other one, and from taking the smallest mip.
fn between_poles(image: texture_2d<f32>, map: Map, code: u32, given: Chart) -> Chart {
    if (code & POLAR) == 0u || map.poles.y <= map.poles.x {
        return given;
    }
    let scale = vec2(narrowing(map, code, given.uv.y), 1.0);
    let chart = Chart(given.uv, given.dx * scale, given.dy * scale);
    let texels = footprint(image, chart);
    let margin = min(max(0.5, max(texels.x, texels.y)) / f32(textureDimensions(image).y), (map.poles.y - map.poles.x) / 2.0);
    return Chart(vec2(chart.uv.x, clamp(chart.uv.y, map.poles.x + margin, map.poles.y - margin)), chart.dx, chart.dy);
}

// 0 where an alpha mask's own texels are read, and 1 where only its mips are, which hold covered shares.
fn farness_of(image: texture_2d<f32>, map: Map, code: u32, base: Chart, place: Place) -> f32 {
    let texels = footprint(image, map_chart(map, code, base, place));
    return saturate(max(min(texels.x, texels.y), max(texels.x, texels.y) / map.anisotropy) - 2.0);
}

// A read with the chart's own derivatives, which works in both stages.
fn texel_at(image: texture_2d<f32>, reader: sampler, map: Map, code: u32, given: Chart) -> vec4<f32> {
    let chart = between_poles(image, map, code, given);
    let flip = vec2(1.0, -1.0);
    return bordered(textureSampleGrad(image, reader, v_down(chart.uv), chart.dx * flip, chart.dy * flip), image, map, code, chart);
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

fn read_color(image: texture_2d<f32>, reader: sampler, map: Map, code: u32, base: Chart, place: Place) -> vec4<f32> {
    let chart = map_chart(map, code, base, place);
#ifdef SEAMLESS
    // Without a seam the GPU's own derivatives are right, and cheaper.
    if (code & POLAR) == 0u {
        return bordered(textureSample(image, reader, v_down(chart.uv)), image, map, code, chart);
    }
#endif
    return texel_at(image, reader, map, code, chart);
}

// The height at a vertex: no mips, so that neighbours agree from any distance.
fn read_height(image: texture_2d<f32>, reader: sampler, map: Map, code: u32, base: Chart) -> f32 {
    let chart = between_poles(image, map, code, Chart(transformed(base, map.transform).uv, vec2(0.0), vec2(0.0)));
    return bordered(textureSampleLevel(image, reader, v_down(chart.uv), 0.0), image, map, code, chart).r;
}

// The gradient of a height map along the surface. Differences over at least a texel keep it smooth when magnified.
fn read_slope(image: texture_2d<f32>, reader: sampler, map: Map, code: u32, base: Chart, place: Place) -> vec3<f32> {
    let chart = map_chart(map, code, base, place);
    let reach = max(1.0 / vec2<f32>(textureDimensions(image)), 0.5 * max(abs(chart.dx), abs(chart.dy)));
    let right = texel_at(image, reader, map, code, Chart(chart.uv + vec2(reach.x, 0.0), chart.dx, chart.dy)).r;
    let left = texel_at(image, reader, map, code, Chart(chart.uv - vec2(reach.x, 0.0), chart.dx, chart.dy)).r;
    let above = texel_at(image, reader, map, code, Chart(chart.uv + vec2(0.0, reach.y), chart.dx, chart.dy)).r;
    let below = texel_at(image, reader, map, code, Chart(chart.uv - vec2(0.0, reach.y), chart.dx, chart.dy)).r;
    let rise = vec2((right - left) * narrowing(map, code, chart.uv.y), above - below) / (2.0 * reach);
    return surface_gradient(place, vec2(dot(rise, chart.dx), dot(rise, chart.dy)));
}

// The object-space normal that a normal map gives. Its tilt is an angle in the world, whatever the object's scale.
fn read_normal(image: texture_2d<f32>, reader: sampler, map: Map, code: u32, base: Chart, place: Place) -> vec3<f32> {
    var chart = map_chart(map, code, base, place);
    let texel = 2.0 * texel_at(image, reader, map, code, chart).xyz - 1.0;
    let tilt = (texel.xy - map.off_centre) * material.normal_scale;
    // No normal points straight into the surface, so a blue of 0 is a map with two channels.
    let rise = select(texel.z, sqrt(saturate(1.0 - dot(texel.xy, texel.xy))), texel.z < -0.9);
    var dx = place.dx;
    var dy = place.dy;
#ifdef TANGENT_FRAME
    // The map was baked for the mesh's tangents, so step along those instead of from pixel to pixel.
    dx = place.tangent.xyz;
    dy = cross(place.normal, dx) * place.tangent.w;
    var along = place;
    along.second = Chart(vec2(0.0), vec2(1.0, 0.0), vec2(0.0, 1.0));
    chart = map_chart(map, code, transformed(along.second, material.mapping.transform), along);
#endif
    let handedness = sign(chart.dx.x * chart.dy.y - chart.dx.y * chart.dy.x);
    let m = scaled_down(place.world_from_normal);
    // An object that is scaled to nothing along one axis has no inverse, and keeps its own angles.
    let is_whole = f32(abs(determinant(m)) > 1e-12);
    let to_world = m * is_whole + mat3x3(1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0) * (1.0 - is_whole);
    let turn = normal_matrix(to_world);
    let along_u = turn * unit(dx * chart.dy.y - dy * chart.dx.y);
    let along_v = turn * unit(dy * chart.dx.x - dx * chart.dy.x);
    let n = unit(to_world * place.normal);
    let across = tilt.x * unit(along_u - n * dot(n, along_u)) + tilt.y * unit(along_v - n * dot(n, along_v));
    return unit((handedness * across + max(rise, 0.01) * n) * turn);
}
