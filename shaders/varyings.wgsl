// What the vertex stage hands to the fragment stage.
#define_import_path phongsmith::internal::varyings

#ifdef AFFINE
#import bevy_pbr::mesh_view_bindings::view
#endif

struct Varyings {
    clip: vec4<f32>,
    from_eye: vec3<f32>,
    normal: vec3<f32>,
    // `from_eye`·`normal` at the vertices, from which a fragment tells how far the smooth surface bulges over it.
    plane: f32,
    // Twice its instance plus whether it is mirrored; its material's row and, above that, its `fade_level` and whether
    // it receives shadows; its tag; and its triangle.
    instance_data: vec4<u32>,
    // Both sets, with v going up.
    uvs: vec4<f32>,
    // The same within the triangle. With several samples, the pixel's centre may lie outside it.
    inner_uvs: vec4<f32>,
    object_position: vec3<f32>,
    object_normal: vec3<f32>,
    color: vec4<f32>,
    weights: vec3<f32>,
    // The columns of the matrix that turns object-space normals.
    normal_x: vec3<f32>,
    normal_y: vec3<f32>,
    normal_z: vec3<f32>,
    tangent: vec4<f32>,
    // See `VertexLight` in illumination.wgsl; the second four are for the back.
    diffuse: vec3<f32>,
    specular: vec3<f32>,
    shadowed_diffuse: vec4<f32>,
    shadowed_specular: vec4<f32>,
    back_diffuse: vec3<f32>,
    back_specular: vec3<f32>,
    back_shadowed_diffuse: vec4<f32>,
    back_shadowed_specular: vec4<f32>,
    // Last frame's world position, and in w the depth before it was clamped.
    previous: vec4<f32>,
}

// Only those that this pipeline reads. A software driver spends time and memory on each for every triangle.
// Some GPUs allow only 14 beside `front_facing`, so a few values ride in the fourth component of others.
struct Interpolants {
    @builtin(position) @invariant clip: vec4<f32>,
#ifdef HAS_CORNERS
    // With the first weight.
    @location(0) from_eye: vec4<f32>,
#else
    @location(0) from_eye: vec3<f32>,
#endif
    // With `plane`; or without smooth normals, with the second weight.
    @location(1) normal: vec4<f32>,
    @location(6) @interpolate(flat) instance_data: vec4<u32>,
#ifdef READS_UVS
#ifdef CENTROID_UVS
    @location(2) @interpolate(perspective, centroid) uvs: vec4<f32>,
#else
    @location(2) uvs: vec4<f32>,
#endif
#endif
#ifdef INNER_UVS
    @location(7) @interpolate(perspective, centroid) inner_uvs: vec4<f32>,
    // 1 at each vertex. Some drivers correct for perspective at the pixel's centre, and dividing by this undoes that.
    @location(13) @interpolate(perspective, centroid) inner_one: f32,
#endif
#ifdef READS_OBJECT_SPACE
    @location(3) object_position: vec3<f32>,
    // With the second weight.
    @location(4) object_normal: vec4<f32>,
#endif
#ifdef READS_COLORS
    @location(5) color: vec4<f32>,
#endif
#ifdef PERTURBS_NORMALS
    @location(8) normal_x: vec3<f32>,
    @location(9) normal_y: vec3<f32>,
    @location(10) normal_z: vec3<f32>,
#endif
#ifdef TANGENT_FRAME
    @location(11) tangent: vec4<f32>,
#endif
#ifdef GOURAUD
    // These two and `back_diffuse` each carry a channel of the back's specular light.
    @location(8) diffuse: vec4<f32>,
    @location(9) specular: vec4<f32>,
    @location(10) shadowed_diffuse: vec4<f32>,
    @location(11) shadowed_specular: vec4<f32>,
#endif
#ifdef GOURAUD_BACK
    @location(7) back_diffuse: vec4<f32>,
    @location(12) back_shadowed_diffuse: vec4<f32>,
    @location(13) back_shadowed_specular: vec4<f32>,
#endif
#ifdef PREPASS_FRAGMENT
    @location(12) previous: vec4<f32>,
#endif
}

// How far a `VisibilityRange` has faded the mesh in or out, from −16 to 16.
fn fade_level(in: Varyings) -> i32 {
    return i32((in.instance_data.y >> 16u) & 63u) - 16;
}

// Affine mapping undoes the correction for perspective, as WebGL2 cannot switch it off: the vertex stage multiplies by
// the clip position's w, and the fragment stage divides by it. It is computed anew, as a fragment's `position.w` is w
// on DirectX 12 and its inverse elsewhere.
fn flattening(from_eye: vec3<f32>) -> f32 {
#ifdef AFFINE
    return (view.clip_from_view * vec4((view.view_from_world * vec4(from_eye, 0.0)).xyz, 1.0)).w;
#else
    return 1.0;
#endif
}

fn sent(in: Varyings) -> Interpolants {
    var out: Interpolants;
    out.clip = in.clip;
    let w = flattening(in.from_eye);
#ifdef HAS_CORNERS
    out.from_eye = vec4(in.from_eye, in.weights.x);
#else
    out.from_eye = in.from_eye;
#endif
#ifdef FACETED
    out.normal = vec4(in.normal, in.weights.y);
#else
    out.normal = vec4(in.normal, in.plane);
#endif
#ifdef INNER_UVS
    out.inner_uvs = in.uvs * w;
    out.inner_one = w;
#endif
    out.instance_data = in.instance_data;
#ifdef READS_UVS
    out.uvs = in.uvs * w;
#endif
#ifdef READS_OBJECT_SPACE
    out.object_position = in.object_position * w;
    out.object_normal = vec4(in.object_normal, in.weights.y);
#endif
#ifdef READS_COLORS
    out.color = in.color;
#endif
#ifdef PERTURBS_NORMALS
    out.normal_x = in.normal_x;
    out.normal_y = in.normal_y;
    out.normal_z = in.normal_z;
#endif
#ifdef TANGENT_FRAME
    out.tangent = in.tangent;
#endif
#ifdef GOURAUD
    out.diffuse = vec4(in.diffuse, in.back_specular.r);
    out.specular = vec4(in.specular, in.back_specular.g);
    out.shadowed_diffuse = in.shadowed_diffuse;
    out.shadowed_specular = in.shadowed_specular;
#endif
#ifdef GOURAUD_BACK
    out.back_diffuse = vec4(in.back_diffuse, in.back_specular.b);
    out.back_shadowed_diffuse = in.back_shadowed_diffuse;
    out.back_shadowed_specular = in.back_shadowed_specular;
#endif
#ifdef PREPASS_FRAGMENT
    out.previous = in.previous;
#endif
    return out;
}

fn received(in: Interpolants) -> Varyings {
    var out: Varyings;
    out.clip = in.clip;
    let w = 1.0 / flattening(in.from_eye.xyz);
    out.from_eye = in.from_eye.xyz;
    out.normal = in.normal.xyz;
    out.instance_data = in.instance_data;
#ifdef READS_UVS
    out.uvs = in.uvs * w;
    out.inner_uvs = out.uvs;
#endif
#ifdef INNER_UVS
    out.inner_uvs = in.inner_uvs / in.inner_one;
#endif
#ifdef READS_OBJECT_SPACE
    out.object_position = in.object_position * w;
    out.object_normal = in.object_normal.xyz;
    out.weights.y = in.object_normal.w;
#endif
#ifdef READS_COLORS
    out.color = in.color;
#endif
#ifdef FACETED
    out.weights.y = in.normal.w;
#else
    out.plane = in.normal.w;
#endif
#ifdef HAS_CORNERS
    out.weights = vec3(in.from_eye.w, out.weights.y, 1.0 - in.from_eye.w - out.weights.y);
#endif
#ifdef PERTURBS_NORMALS
    out.normal_x = in.normal_x;
    out.normal_y = in.normal_y;
    out.normal_z = in.normal_z;
#endif
#ifdef TANGENT_FRAME
    out.tangent = in.tangent;
#endif
#ifdef GOURAUD
    out.diffuse = in.diffuse.rgb;
    out.specular = in.specular.rgb;
    out.shadowed_diffuse = in.shadowed_diffuse;
    out.shadowed_specular = in.shadowed_specular;
#endif
#ifdef GOURAUD_BACK
    out.back_diffuse = in.back_diffuse.rgb;
    out.back_specular = vec3(in.diffuse.w, in.specular.w, in.back_diffuse.w);
    out.back_shadowed_diffuse = in.back_shadowed_diffuse;
    out.back_shadowed_specular = in.back_shadowed_specular;
#endif
#ifdef PREPASS_FRAGMENT
    out.previous = in.previous;
#endif
    return out;
}
