// The sum over the lights.
#define_import_path phongsmith::internal::illumination

#import phongsmith::lighting::{phong_cosine, blinn_cosine, highlight, falloff, cone}
#import phongsmith::internal::frame::{frame, Light, DIRECTIONAL, POINT, SPOT, AREA, KIND, LISTED_LIGHTS, SHADOWED}
#import phongsmith::internal::shadow::shadow_at
#ifdef LIGHT_GRID
#import phongsmith::internal::light_grid::{grid_light, grid_light_number, grid_light_position, lights_near}
#endif
#ifdef PROBE
#import phongsmith::internal::record::record_light
#endif
#ifdef LIGHT_HOOK
#import phongsmith::internal::hooks::{HookLight, hooked_surface, light_hook}
#endif

// What the lights are evaluated for. Positions are relative to the eye.
struct Receiver {
    position: vec3<f32>,
    normal: vec3<f32>,
    to_eye: vec3<f32>,
    shininess: f32,
    shadow_position: vec3<f32>,
    // With the surface's bulge.
    shadow_normal: vec4<f32>,
    // 1 or 0.
    takes_shadows: f32,
}

// One light's factors. Only `diffuse` and `specular` draw; the probe shows the rest.
struct Factors {
    diffuse: f32,
    specular: f32,
    to_light: vec3<f32>,
    n_dot_l: f32,
    cosine: f32,
    power: f32,
    fading: f32,
    in_cone: f32,
}

fn ray_factors(light: Light, at: Receiver, to_light: vec3<f32>, fading: f32, in_cone: f32) -> Factors {
    let n_dot_l = dot(at.normal, to_light);
#ifdef BLINN
    let cosine = blinn_cosine(at.normal, to_light, at.to_eye);
#else
    let cosine = phong_cosine(at.normal, to_light, at.to_eye);
#endif
    let power = highlight(cosine, at.shininess, n_dot_l);
    var diffuse = fading * in_cone * max(n_dot_l, 0.0);
#ifdef LIGHTMAP
    diffuse *= light.lights_lightmapped;
#endif
    return Factors(diffuse, fading * in_cone * power, to_light, n_dot_l, cosine, power, fading, in_cone);
}

// The factors of a light that shines from `position`, which a directional one ignores.
fn factors_from(light: Light, kind: u32, position: vec3<f32>, at: Receiver) -> Factors {
    let way = position - at.position;
    let squared = max(dot(way, way), 1e-24);
    let inverse = inverseSqrt(squared);
    let cos_angle = -dot(way, light.ahead) * inverse;
    let is_physical = light.inverse_range_squared > 0.0;
    let reached = squared * light.inverse_range_squared;
    let window = saturate(1.0 - reached * reached);
    let fading = window * window * select(falloff(light.attenuation, squared * inverse), min(inverse * inverse, 1e4), is_physical);
    var in_cone = 1.0;
    if kind == SPOT {
        let ramp = saturate((cos_angle - light.cos_outer) / max(light.cos_inner - light.cos_outer, 1e-4));
        in_cone = select(cone(light.cos_inner, light.cos_outer, cos_angle), ramp * ramp, is_physical);
    } else if kind == AREA {
        in_cone = max(cos_angle, 0.0);
    }
    let is_directional = kind == DIRECTIONAL;
    return ray_factors(light, at, select(way * inverse, -light.ahead, is_directional), select(fading, 1.0, is_directional), in_cone);
}

// An area light is the mean over a grid of points, as many as it takes for their highlights to merge. Any other is a
// grid of one, so that a shader for all kinds has the formula only once and compiles sooner.
fn point_counts(light: Light, kind: u32, at: Receiver) -> vec2<f32> {
    let per_length = max(8.0, sqrt(at.shininess)) / distance(light.position, at.position);
    let counts = clamp(ceil(vec2(length(light.across), length(light.along)) * per_length), vec2(4.0), vec2(20.0));
    return select(vec2(1.0), counts, kind == AREA);
}

// `index` is that of the point, plus a half.
fn point_factors(light: Light, kind: u32, counts: vec2<f32>, index: f32, at: Receiver) -> Factors {
    let cell = vec2(fract(index / counts.x), (floor(index / counts.x) + 0.5) / counts.y) - 0.5;
    return factors_from(light, kind, light.position + light.across * cell.x + light.along * cell.y, at);
}

fn light_factors(light: Light, code: u32, at: Receiver) -> Factors {
    var factors = factors_from(light, code & KIND, light.position, at);
#ifdef AREA_LIGHTS
    let counts = point_counts(light, code & KIND, at);
    var sum = vec2(0.0);
    for (var index = 0.5; index < counts.x * counts.y; index += 1.0) {
        let point = point_factors(light, code & KIND, counts, index, at);
        sum += vec2(point.diffuse, point.specular);
    }
    factors.diffuse = sum.x / (counts.x * counts.y);
    factors.specular = sum.y / (counts.x * counts.y);
#endif
    return factors;
}

// The light that arrives, before the material's colours. `shadow` sums the shares of the lights that have one.
struct Illumination {
    diffuse: vec3<f32>,
    specular: vec3<f32>,
    shadow: f32,
}

// One light's diffuse and specular light, as the columns of a matrix.
fn plain_lighting(color: vec3<f32>, lit: f32, factors: Factors) -> mat2x3<f32> {
    return mat2x3(color * (lit * factors.diffuse), color * (lit * factors.specular));
}

#ifdef LIGHT_HOOK
// The hook gets and gives light before the exposure.
fn hooked_lighting(light: Light, lit: f32, factors: Factors, at: Receiver) -> mat2x3<f32> {
    var s = hooked_surface;
    s.to_eye = at.to_eye;
    let reaching = factors.fading * factors.in_cone;
    let given = light_hook(s, HookLight(factors.to_light, light.color / frame.emissive_gain, reaching, lit));
    let reaches = reaching > 0.0 && any(light.color != vec3(0.0));
    var diffuse = select(vec3(0.0), given.diffuse, reaches);
#ifdef LIGHTMAP
    diffuse *= light.lights_lightmapped;
#endif
    return mat2x3(diffuse, select(vec3(0.0), given.specular, reaches)) * frame.emissive_gain;
}
#endif

fn lighting_of(light: Light, code: u32, lit: f32, factors: Factors, at: Receiver) -> mat2x3<f32> {
#ifdef LIGHT_HOOK
#ifdef AREA_LIGHTS
    let counts = point_counts(light, code & KIND, at);
    var sum: mat2x3<f32>;
    for (var index = 0.5; index < counts.x * counts.y; index += 1.0) {
        sum += hooked_lighting(light, lit, point_factors(light, code & KIND, counts, index, at), at);
    }
    return sum * (1.0 / (counts.x * counts.y));
#else
    return hooked_lighting(light, lit, factors, at);
#endif
#else
    return plain_lighting(light.color, lit, factors);
#endif
}

// Whether a light's shadow is read. Only an area light's many reads are worth skipping where they cannot show, and a
// hook, a view or the probe may use it even where no light falls.
fn needs_shadow(factors: Factors, at: Receiver) -> bool {
#ifndef AREA_LIGHTS
    return true;
#else ifdef INSPECTED
    return true;
#else ifdef LIGHT_HOOK
    return at.takes_shadows > 0.0;
#else
    return at.takes_shadows * (factors.diffuse + factors.specular) > 0.0;
#endif
}

// The share of a light that its shadow leaves, which is added to the sum's too.
fn add_shadow(sum: ptr<function, Illumination>, index: u32, code: u32, factors: Factors, at: Receiver) -> f32 {
    var lit = 1.0;
    if ((code & SHADOWED) != 0u) & needs_shadow(factors, at) {
        lit = mix(1.0, shadow_at(index, code, at.shadow_position, at.shadow_normal), at.takes_shadows);
        (*sum).shadow += lit;
    }
    return lit;
}

fn add_lighting(sum: ptr<function, Illumination>, index: u32, lighting: mat2x3<f32>, lit: f32, factors: Factors) {
    (*sum).diffuse += lighting[0];
    (*sum).specular += lighting[1];
#ifdef PROBE
    record_light(index, mat4x4(
        vec4(factors.to_light, factors.n_dot_l),
        vec4(factors.cosine, factors.power, factors.fading, factors.in_cone),
        vec4(lighting[0], lit),
        vec4(lighting[1], 1.0),
    ));
#endif
}

fn add_light(sum: ptr<function, Illumination>, index: u32, code: u32, at: Receiver) {
    let light = frame.lights[index];
    let factors = light_factors(light, code, at);
    let lit = add_shadow(sum, index, code, factors, at);
    add_lighting(sum, index, lighting_of(light, code, lit, factors, at), lit, factors);
}

// How many lights are read from the frame's own list.
fn listed_count() -> u32 {
#ifdef LIGHT_GRID
    return min(u32(frame.first_in_grid), LISTED_LIGHTS);
#else
    return min(u32(frame.light_count), LISTED_LIGHTS);
#endif
}

#ifdef LIGHT_GRID
// What a light of the grid gives a point.
struct GridContribution {
    lighting: mat2x3<f32>,
    factors: Factors,
}

fn grid_contribution(number: u32, place: vec4<f32>, at: Receiver) -> GridContribution {
    let local_light = grid_light(number, place);
    let kind = select(POINT, SPOT, local_light.code == f32(SPOT));
    let factors = factors_from(local_light, kind, local_light.position, at);
    return GridContribution(lighting_of(local_light, kind, 1.0, factors, at), factors);
}

fn add_grid_lights(sum: ptr<function, Illumination>, at: Receiver) {
    let runs = lights_near(at.position);
    var unnamed: Illumination;
    for (var index = 0u; index < runs.y + runs.w; index++) {
        let number = grid_light_number(runs, index);
        let place = grid_light_position(number);
        if dot(place.xyz - at.position, place.xyz - at.position) * abs(place.w) >= 1.0 {
            continue;
        }
        let local_light = grid_contribution(number, place, at);
        add_lighting(sum, min(listed_count() + number, 128u), local_light.lighting, 1.0, local_light.factors);
#ifdef PROBE
        // The probe has no room for each of these, and gets their sum.
        if listed_count() + number >= 128u {
            unnamed.diffuse += local_light.lighting[0];
            unnamed.specular += local_light.lighting[1];
            record_light(128u, mat4x4(vec4(0.0), vec4(0.0), vec4(unnamed.diffuse, 1.0), vec4(unnamed.specular, 1.0)));
        }
#endif
    }
}
#endif

fn illumination_at(at: Receiver) -> Illumination {
    var sum: Illumination;
#ifdef UNROLLED_LIGHTS
    // A software driver reads a buffer much faster at a constant index, and runs both sides of every other branch.
#if LIGHT_COUNT > 0
    add_light(&sum, 0u, #{LIGHT_CODE_A}u, at);
#endif
#if LIGHT_COUNT > 1
    add_light(&sum, 1u, #{LIGHT_CODE_B}u, at);
#endif
#if LIGHT_COUNT > 2
    add_light(&sum, 2u, #{LIGHT_CODE_C}u, at);
#endif
#if LIGHT_COUNT > 3
    add_light(&sum, 3u, #{LIGHT_CODE_D}u, at);
#endif
#if LIGHT_COUNT > 4
    add_light(&sum, 4u, #{LIGHT_CODE_E}u, at);
#endif
#if LIGHT_COUNT > 5
    add_light(&sum, 5u, #{LIGHT_CODE_F}u, at);
#endif
#if LIGHT_COUNT > 6
    add_light(&sum, 6u, #{LIGHT_CODE_G}u, at);
#endif
#if LIGHT_COUNT > 7
    add_light(&sum, 7u, #{LIGHT_CODE_H}u, at);
#endif
#else
    for (var index = 0u; index < listed_count(); index++) {
        add_light(&sum, index, u32(frame.lights[index].code), at);
    }
#endif
#ifdef LIGHT_GRID
    add_grid_lights(&sum, at);
#endif
    return sum;
}

// Gouraud shading's values at a vertex. The first four lights with shadows are kept apart, without their colours,
// so that their shadows can still be read for each fragment.
struct VertexLight {
    diffuse: vec3<f32>,
    specular: vec3<f32>,
    shadowed_diffuse: vec4<f32>,
    shadowed_specular: vec4<f32>,
}

fn light_vertex(at: Receiver) -> VertexLight {
    var sum: VertexLight;
    for (var index = 0u; index < listed_count(); index++) {
        let light = frame.lights[index];
        let factors = light_factors(light, u32(light.code), at);
        let lighting = lighting_of(light, u32(light.code), 1.0, factors, at);
        if index < min(u32(frame.shadowed_count), 4u) {
            // DirectX's FXC cannot assign to a component by a variable index.
            let own = vec4<f32>(vec4(index) == vec4(0u, 1u, 2u, 3u));
#ifdef LIGHT_HOOK
            // What the shadow takes from the hook's result, as multiples of the light's colour. The rest always stays.
            let taken = light.color * (lighting - lighting_of(light, u32(light.code), 0.0, factors, at)) / max(dot(light.color, light.color), 1e-20);
            sum.diffuse += lighting[0] - light.color * taken.x;
            sum.specular += lighting[1] - light.color * taken.y;
#else
            let taken = vec2(factors.diffuse, factors.specular);
#endif
            sum.shadowed_diffuse += own * taken.x;
            sum.shadowed_specular += own * taken.y;
        } else {
            sum.diffuse += lighting[0];
            sum.specular += lighting[1];
        }
    }
#ifdef LIGHT_GRID
    let runs = lights_near(at.position);
    for (var index = 0u; index < runs.y + runs.w; index++) {
        let number = grid_light_number(runs, index);
        let local_light = grid_contribution(number, grid_light_position(number), at);
        sum.diffuse += local_light.lighting[0];
        sum.specular += local_light.lighting[1];
    }
#endif
    return sum;
}

fn interpolated_illumination(given: VertexLight, at: Receiver) -> Illumination {
    var sum = Illumination(given.diffuse, given.specular, f32(max(u32(frame.shadowed_count), 4u) - 4u));
    var factors: Factors;
    for (var index = 0u; index < min(u32(frame.shadowed_count), 4u); index++) {
        factors.diffuse = given.shadowed_diffuse[index];
        factors.specular = given.shadowed_specular[index];
        let lit = add_shadow(&sum, index, u32(frame.lights[index].code), factors, at);
        add_lighting(&sum, index, plain_lighting(frame.lights[index].color, lit, factors), lit, factors);
    }
#ifdef PROBE
    record_light(128u, mat4x4(vec4(0.0), vec4(0.0), vec4(given.diffuse, 1.0), vec4(given.specular, 1.0)));
#endif
    return sum;
}
