// Reads the lightmaps that Phongsmith bakes. Their image holds `LIGHTMAP_LAYERS` layers below each other, as `Layer` in
// `src/formats/baked_light/contents.rs` lists them, and the rectangle of Bevy's `Lightmap` is in the first.
#define_import_path phongsmith::internal::baked_light

#ifdef BAKED_LIGHTMAP
#import bevy_pbr::{lightmap::sample, mesh_bindings::mesh}
#endif

const GRADIENT_RANGE: f32 = 8.0;

// Before exposure.
struct BakedLight {
    // From the sky and from surfaces.
    indirect: vec3<f32>,
    // Straight from the lights that are baked in full.
    direct: vec3<f32>,
    // How much of the sky's own light it takes the place of.
    coverage: f32,
}

#ifdef BAKED_LIGHTMAP
// The place in the first layer for a mesh's second coordinates, with v going up. Back faces lie to the right.
fn lightmap_place(instance: u32, uv: vec2<f32>, is_back: bool) -> vec2<f32> {
    let corners = mesh[instance].lightmap_uv_rect;
    return mix(unpack2x16unorm(corners.x), unpack2x16unorm(corners.y), vec2(uv.x + f32(is_back), 1.0 - uv.y));
}

fn lightmap_slot(instance: u32) -> u32 {
    return mesh[instance].material_and_lightmap_bind_group_slot >> 16u;
}

// `tilt` is what bump has added to the normal.
fn lightmap_light(instance: u32, place: vec2<f32>, tilt: vec3<f32>) -> BakedLight {
    let slot = lightmap_slot(instance);
    let layer = vec2(0.0, 1.0 / f32(#{LIGHTMAP_LAYERS}));
    let total = sample(place, slot);
    var direct = vec3(0.0);
    var gain = 1.0;
#ifdef BAKED_GRADIENT
    gain = max(1.0 + GRADIENT_RANGE * dot(sample(place + layer, slot) - 0.5, tilt), 0.0);
#endif
#if LIGHTMAP_LAYERS > 2
    direct = min(sample(place + 2.0 * layer, slot), total);
#endif
    return BakedLight(gain * (total - direct), gain * direct, 1.0);
}
#endif
