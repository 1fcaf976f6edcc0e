// The silhouette of the selected meshes, from which the editor draws their outline.
#import bevy_pbr::mesh_bindings::mesh
#import phongsmith::internal::varyings::{Interpolants, Varyings, received, sent}
#import phongsmith::internal::vertex::{Vertex, placed}
#ifdef MAY_DISCARD
#import phongsmith::internal::coverage::covered_share
#import phongsmith::internal::surface::surface_of
#endif

// `Inspection::SELECTED`, in a mesh's tag.
const SELECTED: u32 = 0x80000000u;

// A draw may hold other instances too. Their triangles collapse to a point.
fn placed_if_selected(in: Vertex) -> Varyings {
    var out = placed(in);
    out.clip = select(vec4(0.0, 0.0, 0.0, 1.0), out.clip, (mesh[in.instance].tag & SELECTED) != 0u);
    return out;
}

#ifdef MAY_DISCARD
@vertex
fn vertex(in: Vertex) -> Interpolants {
    return sent(placed_if_selected(in));
}

@fragment
fn fragment(interpolants: Interpolants, @builtin(front_facing) is_front: bool) -> @location(0) vec4<f32> {
    if covered_share(surface_of(received(interpolants), is_front)) < 0.5 {
        discard;
    }
    return vec4(1.0);
}
#else
@vertex
fn vertex(in: Vertex) -> @builtin(position) vec4<f32> {
    return placed_if_selected(in).clip;
}

@fragment
fn fragment() -> @location(0) vec4<f32> {
    return vec4(1.0);
}
#endif
