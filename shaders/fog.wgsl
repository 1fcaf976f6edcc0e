// Bevy's distance fog without its glow around the sun, which reads Bevy's shadows and takes long to compile.
#define_import_path phongsmith::internal::fog

#ifdef DISTANCE_FOG
#import bevy_pbr::mesh_view_bindings::fog
#import bevy_pbr::mesh_view_types::{FOG_MODE_EXPONENTIAL, FOG_MODE_LINEAR}
#endif

fn in_plain_fog(color: vec3<f32>, distance: f32) -> vec3<f32> {
#ifdef DISTANCE_FOG
    let depth = fog.be.x * distance;
    let exponential = exp(-select(depth * depth, depth, fog.mode == FOG_MODE_EXPONENTIAL));
    let left = select(exponential, saturate((fog.be.y - distance) / (fog.be.y - fog.be.x)), fog.mode == FOG_MODE_LINEAR);
    return mix(fog.base_color.rgb, color, left);
#else
    return color;
#endif
}
