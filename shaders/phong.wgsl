// The main pass: the shading formula of docs/materials.md.
#import bevy_pbr::mesh_types::MESH_FLAGS_SHADOW_RECEIVER_BIT
#import bevy_pbr::mesh_view_bindings as bevy_view
#import phongsmith::internal::baked_light::BakedLight
#import phongsmith::internal::frame::{frame, sky_light, AMBIENT_SHARE}
#import phongsmith::internal::illumination::{Illumination, Receiver, VertexLight, illumination_at, interpolated_illumination, light_vertex}
#import phongsmith::internal::material::{coefficients_in, material}
#import phongsmith::internal::surface::{Surface, surface_of}
#import phongsmith::internal::varyings::{Interpolants, Varyings, fade_level, received, sent}
#import phongsmith::internal::vertex::{Vertex, placed, to_eye}
#ifdef HOOKS
#import phongsmith::internal::hooks::{HookSurface, HookTerms, clock, given_surface, hooked_surface, start_hooks}
#endif
#ifdef COMPOSE_HOOK
#import phongsmith::internal::hooks::compose_hook
#endif
#ifdef REFLECTION
#import phongsmith::internal::reflection::{has_reflection, reflected_color, schlick}
#endif
#ifdef MAY_DISCARD
#import phongsmith::internal::coverage::{covered_samples, share_of}
#endif
#ifdef PROBE_LIGHT
#import phongsmith::internal::light_probes::{Facing, indirect_light}
#endif
#ifdef SCREEN_OCCLUSION
#import phongsmith::internal::light_probes::screen_occlusion
#endif
#ifdef BAKED_LIGHTMAP
#import phongsmith::internal::baked_light::{lightmap_light, lightmap_place}
#else ifdef LIGHTMAP
#import bevy_pbr::lightmap::lightmap
#endif
#ifdef OIT_ENABLED
#import bevy_core_pipeline::oit::oit_draw
#endif
#ifdef LISTED
#import phongsmith::internal::oit_lists::after_listing
#endif
#ifdef INSPECTED
#import phongsmith::internal::views::{Terms, mip_level, overlaid, view_depth, viewed}
#endif
#ifdef PROBE
#import phongsmith::internal::chart::{chart_at, transformed}
#import phongsmith::internal::corners::{corners_of, record_corners}
#import phongsmith::internal::record::{begin_record, record_value}
#endif
#ifdef VISIBILITY_RANGE_DITHER
#import bevy_pbr::pbr_functions::visibility_range_dither
#endif
#ifdef PLAIN_FOG
#import phongsmith::internal::fog::in_plain_fog
#else ifdef DISTANCE_FOG
#import bevy_pbr::pbr_functions::apply_fog
#endif
#ifdef TONEMAP_IN_SHADER
#import bevy_core_pipeline::tonemapping::{screen_space_dither, tone_mapping}
#endif

// Of Bevy's camera: 2^−9.7 / 1.2.
const DEFAULT_EXPOSURE: f32 = 0.00100190788;

@vertex
fn vertex(in: Vertex) -> Interpolants {
    var out = placed(in);
#ifdef GOURAUD
    var at = Receiver(out.from_eye, normalize(out.normal), to_eye(out.from_eye), coefficients_in(out.instance_data.y).shininess, vec3(0.0), vec4(0.0), 0.0);
#ifdef LIGHT_HOOK
    // A vertex has no maps read, so the hook gets the bare coefficients.
    let own = coefficients_in(out.instance_data.y);
    start_hooks(own, out.object_position, clock.x);
    hooked_surface = HookSurface(
        out.from_eye + bevy_view::view.world_position, out.uvs.xy, at.to_eye, vec2(0.0), at.normal,
        own.shininess, own.opacity, own.emissive, own.ambient, own.diffuse, own.specular,
    );
#endif
    let front = light_vertex(at);
    out.diffuse = front.diffuse;
    out.specular = front.specular;
    out.shadowed_diffuse = front.shadowed_diffuse;
    out.shadowed_specular = front.shadowed_specular;
#ifdef DOUBLE_SIDED
    at.normal = -at.normal;
#ifdef LIGHT_HOOK
    hooked_surface.normal = at.normal;
#endif
    let back = light_vertex(at);
    out.back_diffuse = back.diffuse;
    out.back_specular = back.specular;
    out.back_shadowed_diffuse = back.shadowed_diffuse;
    out.back_shadowed_specular = back.shadowed_specular;
#endif
#endif
    return sent(out);
}

fn illuminated(in: Varyings, surface: Surface) -> Illumination {
    let at = Receiver(surface.lit_at, surface.normal, to_eye(surface.lit_at), surface.shininess, in.from_eye, vec4(surface.plain_normal, surface.bulge), f32((in.instance_data.y & MESH_FLAGS_SHADOW_RECEIVER_BIT) != 0u));
#ifdef HULL
    return Illumination();
#else ifdef GOURAUD
    var given = VertexLight(in.diffuse, in.specular, in.shadowed_diffuse, in.shadowed_specular);
    if surface.is_back {
        given = VertexLight(in.back_diffuse, in.back_specular, in.back_shadowed_diffuse, in.back_shadowed_specular);
    }
    return interpolated_illumination(given, at);
#else
    return illumination_at(at);
#endif
}

// The light of probes and lightmaps, before exposure.
struct Prepared {
    // What the surface returns of a game's own.
    returned: vec3<f32>,
    baked: BakedLight,
}

fn prepared_light(in: Varyings, surface: Surface, albedo: vec3<f32>, occlusion: vec3<f32>) -> Prepared {
    var out: Prepared;
#ifdef PROBE_LIGHT
#ifdef BLINN
    let exponent = surface.shininess;
#else
    let exponent = 4.0 * surface.shininess;
#endif
    let mirrored = reflect(-to_eye(in.from_eye), surface.normal);
    let light = indirect_light(Facing(in.from_eye, surface.normal, mirrored, pow(2.0 / (exponent + 2.0), 0.25)));
    // The highlight, summed over an even surrounding.
    let lobe = 8.0 / (exponent + 8.0);
    out.returned = occlusion * (surface.own.diffuse * albedo * light.diffuse + surface.own.specular * surface.shine * lobe * light.specular);
    out.baked = light.baked;
#endif
#ifdef BAKED_LIGHTMAP
    let instance = in.instance_data.x / 2u;
    out.baked = lightmap_light(instance, lightmap_place(instance, in.inner_uvs.zw, surface.is_back), surface.normal - surface.plain_normal);
#else ifdef LIGHTMAP
    out.returned += surface.own.diffuse * albedo * lightmap(vec2(in.uvs.z, 1.0 - in.uvs.w), material.lightmap_exposure, in.instance_data.x / 2u);
#endif
    return out;
}

// What Bevy does to any material's colour.
fn finished(given: vec4<f32>, in: Varyings) -> vec4<f32> {
    var color = given;
#ifdef PLAIN_FOG
    color = vec4(in_plain_fog(color.rgb, length(in.from_eye)), color.a);
#else ifdef DISTANCE_FOG
    color = apply_fog(bevy_view::fog, color, in.from_eye + bevy_view::view.world_position, bevy_view::view.world_position, in.clip.xy);
#endif
#ifdef TONEMAP_IN_SHADER
    color = tone_mapping(color, bevy_view::view.color_grading);
#ifdef DEBAND_DITHER
    let encoded = pow(max(color.rgb, vec3(0.0)), vec3(1.0 / 2.2)) + screen_space_dither(in.clip.xy);
    color = vec4(pow(max(encoded, vec3(0.0)), vec3(2.2)), color.a);
#endif
#endif
#ifndef TRANSLUCENT
    color = vec4(min(color.rgb, vec3(frame.max_color)), color.a);
#endif
#ifdef ADDITIVE
    color = vec4(color.rgb * color.a, 0.0);
#else ifdef BLEND_MULTIPLY
    color = vec4(color.rgb * color.a, color.a);
#endif
    return color;
}

#ifdef PROBE
#ifdef HOOKS
// Its members in their order, in seven values.
fn record_surface(first: u32, s: HookSurface) {
    record_value(first, vec4(s.position, s.uv.x));
    record_value(first + 1u, vec4(s.uv.y, s.to_eye));
    record_value(first + 2u, vec4(s.pixel, s.normal.xy));
    record_value(first + 3u, vec4(s.normal.z, s.shininess, s.alpha, s.emissive.x));
    record_value(first + 4u, vec4(s.emissive.yz, s.ambient.xy));
    record_value(first + 5u, vec4(s.ambient.z, s.diffuse));
    record_value(first + 6u, vec4(s.specular, 0.0));
}
#endif
#endif

struct Output {
    @location(0) color: vec4<f32>,
#ifdef LISTS_SAMPLES
    @location(1) coverage: vec4<f32>,
#endif
}

// It neither reads nor writes `sample_mask`, for which naga 29 makes SPIR-V that Vulkan forbids.
@fragment
fn fragment(
    interpolants: Interpolants,
    @builtin(front_facing) is_front: bool,
#ifdef MASK_PER_SAMPLE
    @builtin(sample_index) sample_index: u32,
#endif
) -> Output {
    var out: Output;
    let in = received(interpolants);
    let depth_slopes = vec2(dpdx(in.clip.z), dpdy(in.clip.z));
    let surface = surface_of(in, is_front);
#ifdef PROBE
    let corners = corners_of(in, surface);
#endif
    let eye = to_eye(in.from_eye);
    var mirrored = 0.0;
    var reflection = vec3(0.0);
#ifdef REFLECTION
    mirrored = schlick(material.reflection, material.fresnel, dot(surface.normal, eye)) * surface.reflection_mask * has_reflection();
    let image = reflected_color(in.from_eye, reflect(-eye, surface.normal), surface.plain_normal, material.blur);
    reflection = mirrored * material.tint * surface.reflection_tint * image;
#endif
#ifdef MAY_DISCARD
    let covered = covered_samples(surface, in);
    if covered == 0u {
        discard;
    }
#ifdef MASK_PER_SAMPLE
    if ((covered >> sample_index) & 1u) == 0u {
        discard;
    }
#endif
#endif
#ifdef VISIBILITY_RANGE_DITHER
    visibility_range_dither(in.clip, fade_level(in));
#endif
#ifdef PROBE
    begin_record(all(floor(in.clip.xy) == frame.probed_pixel), in.instance_data);
#endif

    let light = illuminated(in, surface);
#ifdef ADDITIVE_REFLECTION
    let unreflected = 1.0;
#else
    let unreflected = 1.0 - mirrored;
#endif
    let albedo = unreflected * surface.albedo;
#ifdef UNTEXTURED_AMBIENT
    let ambient_color = surface.own.ambient * unreflected;
#else
    let ambient_color = surface.own.ambient * albedo;
#endif
    let emissive = surface.own.emissive * surface.emitted * frame.emissive_gain;
    var occlusion = vec3(surface.occlusion);
#ifdef SCREEN_OCCLUSION
    occlusion = min(occlusion, screen_occlusion(in.clip.xy, surface.own.diffuse * albedo));
#endif
    let prepared = prepared_light(in, surface, albedo, occlusion);
    let bounced = prepared.baked.indirect * bevy_view::view.exposure;
    let baked_direct = prepared.baked.direct * bevy_view::view.exposure;
    var from_sky = vec3(0.0);
#ifdef SKY_LIGHT
    from_sky = sky_light(surface.normal) * (1.0 - prepared.baked.coverage);
#endif
    var all_around = AMBIENT_SHARE * bevy_view::lights.ambient_color.rgb * bevy_view::view.exposure;
#ifdef LIGHTMAP
    all_around *= f32(bevy_view::lights.ambient_light_affects_lightmapped_meshes != 0u);
#endif
    all_around += from_sky + bounced;
#ifdef LIGHT_MAP
    all_around += surface.baked_light * bevy_view::view.exposure / DEFAULT_EXPOSURE;
#endif
    let ambient = ambient_color * occlusion * all_around + prepared.returned * bevy_view::view.exposure;
    let diffuse = surface.own.diffuse * albedo * (light.diffuse + baked_direct);
    let specular = surface.own.specular * surface.shine * light.specular;
#ifdef COMPOSE_HOOK
    // The hook gets and gives light before the exposure.
    let unexposed = 1.0 / frame.emissive_gain;
    let terms = HookTerms(emissive * unexposed, ambient * unexposed, diffuse * unexposed, specular * unexposed, reflection * unexposed);
    let sum = compose_hook(hooked_surface, terms) * frame.emissive_gain;
#else
    let sum = emissive + ambient + diffuse + specular + reflection;
#endif
    // Half floats end at 65504, and tone mapping turns infinity into black.
    var color = vec4(clamp(sum, vec3(0.0), vec3(65000.0)), 1.0);
#ifdef TRANSLUCENT
    color.a = saturate(surface.alpha);
#endif

#ifdef PROBE
    let chart = chart_at(material.mapping, #{MAPPING}u, surface.place);
    record_value(0u, vec4(in.from_eye, view_depth(in.from_eye)));
    record_value(1u, vec4(surface.normal, surface.shininess));
    record_value(2u, vec4(eye, mip_level(chart)));
    let watched = transformed(chart, material.watched.transform);
    record_value(3u, vec4(chart.uv, watched.uv));
    record_value(46u, vec4(watched.dx, watched.dy));
    record_value(4u, vec4(in.weights, in.clip.z));
    record_value(5u, vec4(color.rgb, surface.alpha));
    record_value(6u, vec4(emissive, 0.0));
    record_value(7u, vec4(ambient, 0.0));
    record_value(8u, vec4(diffuse, 0.0));
    record_value(9u, vec4(specular, 0.0));
    record_value(10u, vec4(reflection, 0.0));
    record_value(11u, vec4(surface.own.diffuse * albedo, 0.0));
    record_value(12u, vec4(surface.own.specular * surface.shine, 0.0));
    record_value(13u, vec4(from_sky, mirrored));
    record_value(14u, vec4(surface.baked_light, 0.0));
    record_value(15u, vec4(bounced, prepared.baked.coverage));
#ifdef BAKED_LIGHTMAP
    record_value(16u, vec4(baked_direct, 1.0));
#else
    record_value(16u, vec4(baked_direct, 0.0));
#endif
    record_value(17u, vec4(ambient_color * occlusion * bounced + surface.own.diffuse * albedo * baked_direct, 0.0));
    record_corners(32u, corners, in, all_around);
#ifdef HOOKS
    record_surface(18u, given_surface);
    record_surface(25u, hooked_surface);
#endif
#endif
#if VIEW != 0
    let shadow = select(1.0, light.shadow / frame.shadowed_count, frame.shadowed_count > 0.0);
    let shown = viewed(in, surface, Terms(emissive, ambient, diffuse, specular, reflection, shadow, bounced + baked_direct), eye);
    color = vec4(select(shown, color.rgb, frame.is_capture > 0.0), color.a);
#endif
#ifdef OVERLAID
    color = vec4(overlaid(color.rgb, in), color.a);
#endif
    out.color = finished(color, in);
#ifdef ALPHA_COVERAGE
    out.color.a = share_of(covered);
#endif
#ifdef OIT_ENABLED
    oit_draw(in.clip, out.color);
    discard;
#else ifdef LISTED
    let remainder = after_listing(out.color, in.clip, depth_slopes);
    out.color = remainder.color;
#ifdef LISTS_SAMPLES
    out.coverage = remainder.coverage;
#endif
#endif
    return out;
}
