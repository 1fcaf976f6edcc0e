// Shadow maps, and the depth, normal and motion prepasses.
#import phongsmith::internal::varyings::{Interpolants, Varyings, fade_level, received, sent}
#import phongsmith::internal::vertex::{Vertex, placed}
#ifdef READS_SURFACE
#import phongsmith::internal::coverage::{ALL_SAMPLES, blocks_light, covered_samples}
#import phongsmith::internal::surface::surface_of
#endif
#ifdef VISIBILITY_RANGE_DITHER
#import bevy_pbr::pbr_functions::visibility_range_dither
#endif
#ifdef PREPASS_FRAGMENT
#import bevy_pbr::{mesh_view_bindings::view, prepass_bindings::previous_view_uniforms, prepass_io::FragmentOutput}
#endif

#ifdef DEPTH_ONLY
// Some drivers compute all outputs, though no stage reads them.
@vertex
fn vertex(in: Vertex) -> @builtin(position) @invariant vec4<f32> {
    return placed(in).clip;
}
#else
@vertex
fn vertex(in: Vertex) -> Interpolants {
    return sent(placed(in));
}
#endif

// The normal, unless the fragment is discarded.
fn kept_normal(in: Varyings, is_front: bool) -> vec3<f32> {
#ifdef READS_SURFACE
    let surface = surface_of(in, is_front);
#ifdef CASTS_TRANSPARENT_SHADOW
    if !blocks_light(surface.alpha, in.clip.xy, 2u * (in.instance_data.z & 0xffffffu) + u32(surface.is_back)) {
        discard;
    }
#else ifdef MAY_DISCARD
    // A pixel that is partly covered is left to the main pass.
    if covered_samples(surface, in) != ALL_SAMPLES {
        discard;
    }
#endif
    let normal = surface.normal;
#else
    let normal = in.normal;
#endif
#ifdef VISIBILITY_RANGE_DITHER
    visibility_range_dither(in.clip, fade_level(in));
#endif
    return normal;
}

#ifdef PREPASS_FRAGMENT
@fragment
fn fragment(interpolants: Interpolants, @builtin(front_facing) is_front: bool) -> FragmentOutput {
    let in = received(interpolants);
    let normal = kept_normal(in, is_front);
    var out: FragmentOutput;
#ifdef NORMAL_PREPASS
    out.normal = vec4(normal * 0.5 + 0.5, 1.0);
#endif
#ifdef MOTION_VECTOR_PREPASS
    let now = view.unjittered_clip_from_world * vec4(in.from_eye + view.world_position, 1.0);
    let before = previous_view_uniforms.clip_from_world * vec4(in.previous.xyz, 1.0);
    out.motion_vector = (now.xy / now.w - before.xy / before.w) * vec2(0.5, -0.5);
#endif
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.frag_depth = in.previous.w;
#endif
    return out;
}
#else ifdef MAY_DISCARD
@fragment
fn fragment(interpolants: Interpolants, @builtin(front_facing) is_front: bool) {
    let in = received(interpolants);
    _ = kept_normal(in, is_front);
}
#endif
