// The vertex stage of every pass: morphing, displacement, the vertex hook, skinning and projection.
#define_import_path phongsmith::internal::vertex

#import bevy_pbr::{mesh_bindings::mesh, mesh_view_bindings::view, mesh_types::MESH_FLAGS_SHADOW_RECEIVER_BIT}
#import bevy_render::maths::affine3_to_square
#import phongsmith::internal::material::{ROW, coefficients_in, material}
#import phongsmith::internal::matrices::{is_mirroring, normal_matrix, rotation_of}
#import phongsmith::internal::varyings::Varyings
#ifdef VISIBILITY_RANGE_DITHER
#import bevy_pbr::mesh_functions::get_visibility_range_dither_level
#endif
#ifdef SKINNED
#import bevy_pbr::skinning
#endif
#ifdef MORPH_TARGETS
#import bevy_pbr::morph
#endif
#ifdef DISPLACEMENT_MAP
#import phongsmith::internal::chart::{Chart, Place, BLENDED, blend_at, chart_at}
#import phongsmith::internal::maps::{read_height, read_slope, solid_at, solid_slope}
#import phongsmith::internal::material::{displacement_texture, map_0_sampler}
#endif
#ifdef VERTEX_HOOK
#import phongsmith::internal::hooks::{HookVertex, clock, start_hooks, vertex_hook}
#endif

struct Vertex {
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3<f32>,
#ifdef HAS_NORMALS
    @location(1) normal: vec3<f32>,
#endif
#ifdef HAS_UVS
    @location(2) uv: vec2<f32>,
#endif
#ifdef HAS_SECOND_UVS
    @location(3) second_uv: vec2<f32>,
#endif
#ifdef TANGENT_FRAME
    @location(4) tangent: vec4<f32>,
#endif
#ifdef HAS_COLORS
    @location(5) color: vec4<f32>,
#endif
#ifdef SKINNED
    @location(6) joints: vec4<u32>,
    @location(7) joint_weights: vec4<f32>,
#endif
#ifdef HAS_WELDS
    @location(8) weld_direction: vec3<f32>,
    @location(9) weld_uv: vec2<f32>,
#endif
#ifdef HAS_CORNERS
    @location(10) corner: u32,
#endif
#ifdef HAS_UV_GRADIENTS
    @location(11) u_gradient: vec3<f32>,
    @location(12) v_gradient: vec3<f32>,
#endif
#ifdef INSTANCE_BUFFER
    @location(13) row_x: vec4<f32>,
    @location(14) row_y: vec4<f32>,
    @location(15) row_z: vec4<f32>,
#endif
#ifdef MORPH_TARGETS
    @builtin(vertex_index) index: u32,
#endif
}

fn transform_of(in: Vertex) -> mat4x4<f32> {
#ifdef INSTANCE_BUFFER
    return affine3_to_square(mat3x4(in.row_x, in.row_y, in.row_z));
#else
    return affine3_to_square(mesh[in.instance].world_from_local);
#endif
}

#ifdef DISPLACEMENT_MAP
// The height in w, and for Gouraud shading its gradient.
fn height_on(chart: Chart, place: Place) -> vec4<f32> {
    var slope = vec3(0.0);
#ifdef DISPLACEMENT_SAMPLER
    let texel = read_height(displacement_texture, map_0_sampler, material.displacement_map, #{DISPLACEMENT_MAP}u, chart);
#ifdef GOURAUD
    slope = read_slope(displacement_texture, map_0_sampler, material.displacement_map, #{DISPLACEMENT_MAP}u, chart, place);
#endif
#else
    let texel = solid_at(material.displacement_map, #{DISPLACEMENT_MAP}u, place).w;
#ifdef GOURAUD
    slope = solid_slope(material.displacement_map, #{DISPLACEMENT_MAP}u, place);
#endif
#endif
    return vec4(slope, texel - material.midlevel) * material.displacement_height;
}

fn height_at(in: Vertex, position: vec3<f32>, direction: vec3<f32>, uv: vec2<f32>) -> vec4<f32> {
    var place: Place;
    place.position = position;
    place.normal = normalize(direction);
    // A vertex has no neighbouring pixels, so two very short steps along the surface stand in.
    place.dx = 1e-6 * normalize(cross(place.normal, vec3(0.31, 0.52, 0.79)));
    place.dy = cross(place.normal, place.dx);
    place.own.uv = uv;
#ifdef HAS_UV_GRADIENTS
    place.own.dx = vec2(dot(in.u_gradient, place.dx), dot(in.v_gradient, place.dx));
    place.own.dy = vec2(dot(in.u_gradient, place.dy), dot(in.v_gradient, place.dy));
#endif
    place.second = place.own;
    place.screen = place.own;
#ifdef WORLD_MAPPING
    place.world_from_object = transform_of(in);
#endif
    if (#{MAPPING}u & BLENDED) != 0u {
        let sides = blend_at(material.mapping, #{MAPPING}u, place);
        return sides.weights.x * height_on(sides.x, place) + sides.weights.y * height_on(sides.y, place) + sides.weights.z * height_on(sides.z, place);
    }
    return height_on(chart_at(material.mapping, #{MAPPING}u, place), place);
}
#endif

fn to_eye(from_eye: vec3<f32>) -> vec3<f32> {
    let is_orthographic = view.clip_from_view[3].w == 1.0;
    return normalize(select(-from_eye, view.world_from_view[2].xyz, is_orthographic));
}

#ifdef VERTEX_HOOK
fn hooked(in: Vertex, given: HookVertex, seconds: f32) -> HookVertex {
    start_hooks(coefficients_in(mesh[in.instance].material_and_lightmap_bind_group_slot), in.position, seconds);
    return vertex_hook(given);
}
#endif

// Moves a vertex to the nearest corner of the retro look's pixels, which start at the top left.
fn snapped(clip: vec4<f32>) -> vec4<f32> {
    let pixel_size = max(floor(view.viewport.w / material.snap_lines + 0.5), 1.0);
    let scale = vec2(0.5, -0.5) * view.viewport.zw / pixel_size;
    let corner = vec2(-1.0, 1.0);
    let moved = round((clip.xy / clip.w - corner) * scale) / scale + corner;
    return vec4(select(clip.xy, moved * clip.w, clip.w > 0.0), clip.zw);
}

fn placed(in: Vertex) -> Varyings {
    var out: Varyings;
    var position = in.position;
    var normal = vec3(0.0, 1.0, 0.0);
    out.color = vec4(1.0);
#ifdef HAS_NORMALS
    normal = in.normal;
#endif
#ifdef HAS_UVS
    out.uvs = vec2(in.uv.x, 1.0 - in.uv.y).xyxy;
#endif
#ifdef HAS_SECOND_UVS
    out.uvs = vec4(out.uvs.xy, in.second_uv.x, 1.0 - in.second_uv.y);
#endif
#ifdef HAS_COLORS
    out.color = in.color;
#endif
#ifdef TANGENT_FRAME
    out.tangent = in.tangent;
#endif
#ifdef HAS_CORNERS
    out.weights = vec3<f32>(vec3(in.corner % 3u) == vec3(0u, 1u, 2u));
    out.instance_data.w = in.corner / 3u;
#endif
    var morphed_before = vec3(0.0);
#ifdef MORPH_TARGETS
    let index = in.index - mesh[in.instance].first_vertex_index;
    for (var shape = 0u; shape < morph::layer_count(in.instance); shape++) {
        let weight = morph::weight_at(shape, in.instance);
        let shift = morph::morph_position(index, shape, in.instance);
        position += weight * shift;
        normal += weight * morph::morph_normal(index, shape, in.instance);
#ifdef MOTION_VECTOR_PREPASS
#ifdef HAS_PREVIOUS_MORPH
        morphed_before += (morph::prev_weight_at(shape, in.instance) - weight) * shift;
#endif
#endif
    }
#endif
    // A texture stays on the surface while the surface morphs.
    out.object_position = in.position;
    out.object_normal = normal;

#ifdef DISPLACEMENT_MAP
#ifdef HAS_WELDS
    let direction = in.weld_direction;
    let relief = height_at(in, in.position, direction, in.weld_uv);
#else
    let direction = normalize(normal);
    let relief = height_at(in, in.position, direction, out.uvs.xy);
#endif
    position += direction * relief.w;
    normal -= relief.xyz * length(normal);
#endif

#ifdef VERTEX_HOOK
    let given = HookVertex(position, normal * inverseSqrt(max(dot(normal, normal), 1e-36)), out.uvs.xy, out.color);
#ifdef MOTION_VECTOR_PREPASS
    let before = hooked(in, given, clock.y);
#endif
    let changed = hooked(in, given, clock.x);
#ifdef MOTION_VECTOR_PREPASS
    morphed_before += before.position - changed.position;
#endif
    position = changed.position;
    out.object_normal += changed.normal * length(normal) - normal;
    normal = changed.normal * length(normal);
    out.uvs = vec4(changed.uv, out.uvs.zw);
    out.color = changed.color;
#endif

#ifdef SKINNED
    let world_from_object = skinning::skin_model(in.joints, in.joint_weights, in.instance);
#else
    let world_from_object = transform_of(in);
#endif
    let turn = rotation_of(world_from_object);
    out.from_eye = turn * position + (world_from_object[3].xyz - view.world_position);
#ifdef HULL
#ifdef HAS_WELDS
    let outward = in.weld_direction;
#else
    let outward = normalize(normal);
#endif
    // Without the object's scale, so that the line is as wide on every side.
    let lengths = max(vec3(length(turn[0]), length(turn[1]), length(turn[2])), vec3(1e-20));
    out.from_eye += turn * (outward / lengths) * material.outline.w;
#endif
    out.clip = view.clip_from_view * vec4(rotation_of(view.view_from_world) * out.from_eye, 1.0);
#ifdef SNAPS
    out.clip = snapped(out.clip);
#endif

    let world_from_normal = normal_matrix(turn);
    out.normal = world_from_normal * normal;
    out.plane = dot(out.from_eye, out.normal);
    out.normal_x = world_from_normal[0];
    out.normal_y = world_from_normal[1];
    out.normal_z = world_from_normal[2];
    out.instance_data.x = 2u * in.instance + u32(is_mirroring(turn));
    out.instance_data.y = mesh[in.instance].flags & MESH_FLAGS_SHADOW_RECEIVER_BIT;
    // A software driver compiles each read of the mesh once for every lane.
#if TABLE_ROWS > 1
    out.instance_data.y |= mesh[in.instance].material_and_lightmap_bind_group_slot & ROW;
#endif
#ifdef READS_TAG
    out.instance_data.z = mesh[in.instance].tag;
#endif
#ifdef VISIBILITY_RANGE_DITHER
    let origin = transform_of(in)[3];
    out.instance_data.y |= u32(get_visibility_range_dither_level(in.instance, origin) + 16) << 16u;
#endif

#ifdef PREPASS_PIPELINE
#ifdef MOTION_VECTOR_PREPASS
    var world_before = affine3_to_square(mesh[in.instance].previous_world_from_local);
#ifdef SKINNED
#ifdef HAS_PREVIOUS_SKIN
    world_before = skinning::skin_prev_model(in.joints, in.joint_weights, in.instance);
#endif
#endif
    out.previous = world_before * vec4(position + morphed_before, 1.0);
#endif
#ifdef UNCLIPPED_DEPTH_ORTHO_EMULATION
    out.previous.w = out.clip.z;
    out.clip.z = min(out.clip.z, 1.0);
#endif
#endif
    return out;
}
