// A fragment's surface: all of its maps read, and its normal.
#define_import_path phongsmith::internal::surface

#import bevy_pbr::{mesh_bindings::mesh, mesh_view_bindings::view}
#import bevy_render::maths::affine3_to_square
#import phongsmith::internal::chart::{Chart, Place, BLENDED, blend_at, chart_at, unit}
#import phongsmith::internal::maps::{farness_of, read_color, read_normal, read_slope, solid_color, solid_slope, unweighted}
#import phongsmith::internal::material::{
    Coefficients, coefficients_in, material,
    diffuse_texture, layer_texture, specular_texture, gloss_texture, emissive_texture, alpha_texture,
    bump_texture, normal_texture, displacement_texture, occlusion_texture, light_texture,
    map_0_sampler, map_1_sampler, map_2_sampler, map_3_sampler, map_4_sampler,
    map_5_sampler, map_6_sampler, map_7_sampler, map_8_sampler, map_9_sampler, map_10_sampler,
}
#import phongsmith::internal::varyings::Varyings
#import phongsmith::internal::vertex::to_eye
#ifdef HOOKS
#import phongsmith::internal::hooks::{HookSurface, clock, given_surface, hooked_surface, start_hooks}
#endif
#ifdef SURFACE_HOOK
#import phongsmith::internal::hooks::surface_hook
#endif

struct Texels {
    diffuse: vec4<f32>,
    specular: vec4<f32>,
    emissive: vec3<f32>,
    light: vec3<f32>,
    gloss: f32,
    alpha: f32,
    occlusion: f32,
    farness: f32,
    // In object space, and not normalised.
    normal: vec3<f32>,
}

// The three sides of a blended cube, each by its weight.
fn weighed(x: Texels, y: Texels, z: Texels, weights: vec3<f32>) -> Texels {
    return Texels(
        mat3x4(x.diffuse, y.diffuse, z.diffuse) * weights,
        mat3x4(x.specular, y.specular, z.specular) * weights,
        mat3x3(x.emissive, y.emissive, z.emissive) * weights,
        mat3x3(x.light, y.light, z.light) * weights,
        dot(vec3(x.gloss, y.gloss, z.gloss), weights),
        dot(vec3(x.alpha, y.alpha, z.alpha), weights),
        dot(vec3(x.occlusion, y.occlusion, z.occlusion), weights),
        dot(vec3(x.farness, y.farness, z.farness), weights),
        mat3x3(x.normal, y.normal, z.normal) * weights,
    );
}

fn texels_on(chart: Chart, place: Place) -> Texels {
    var diffuse = vec4(1.0);
    var specular = vec4(1.0);
    var emissive = vec3(1.0);
    var light = vec3(0.0);
    var gloss = 1.0;
    var alpha = 1.0;
    var occlusion = 1.0;
    var normal = place.normal;
#ifdef DIFFUSE_SAMPLER
    diffuse = read_color(diffuse_texture, map_#{DIFFUSE_SAMPLER}_sampler, material.diffuse_map, #{DIFFUSE_MAP}u, chart, place);
#else ifdef DIFFUSE_MAP
    diffuse = solid_color(material.diffuse_map, #{DIFFUSE_MAP}u, place);
#endif
#ifdef SPECULAR_SAMPLER
    specular = read_color(specular_texture, map_#{SPECULAR_SAMPLER}_sampler, material.specular_map, #{SPECULAR_MAP}u, chart, place);
#else ifdef SPECULAR_MAP
    specular = solid_color(material.specular_map, #{SPECULAR_MAP}u, place);
#endif
#ifdef EMISSIVE_SAMPLER
    emissive = read_color(emissive_texture, map_#{EMISSIVE_SAMPLER}_sampler, material.emissive_map, #{EMISSIVE_MAP}u, chart, place).rgb;
#else ifdef EMISSIVE_MAP
    emissive = solid_color(material.emissive_map, #{EMISSIVE_MAP}u, place).rgb;
#endif
#ifdef LIGHT_SAMPLER
    light = read_color(light_texture, map_#{LIGHT_SAMPLER}_sampler, material.light_map, #{LIGHT_MAP}u, chart, place).rgb;
#else ifdef LIGHT_MAP
    light = solid_color(material.light_map, #{LIGHT_MAP}u, place).rgb;
#endif
#ifdef GLOSS_SAMPLER
    gloss = read_color(gloss_texture, map_#{GLOSS_SAMPLER}_sampler, material.gloss_map, #{GLOSS_MAP}u, chart, place).r;
#else ifdef GLOSS_MAP
    gloss = solid_color(material.gloss_map, #{GLOSS_MAP}u, place).r;
#endif
#ifdef ALPHA_SAMPLER
    alpha = read_color(alpha_texture, map_#{ALPHA_SAMPLER}_sampler, material.alpha_map, #{ALPHA_MAP}u, chart, place).r;
#else ifdef ALPHA_MAP
    alpha = solid_color(material.alpha_map, #{ALPHA_MAP}u, place).r;
#endif
#ifdef OCCLUSION_SAMPLER
    occlusion = read_color(occlusion_texture, map_#{OCCLUSION_SAMPLER}_sampler, material.occlusion_map, #{OCCLUSION_MAP}u, chart, place).r;
#else ifdef OCCLUSION_MAP
    occlusion = solid_color(material.occlusion_map, #{OCCLUSION_MAP}u, place).r;
#endif
#ifdef NORMAL_SAMPLER
    normal = read_normal(normal_texture, map_#{NORMAL_SAMPLER}_sampler, material.normal_map, #{NORMAL_MAP}u, chart, place);
#endif
#ifdef BUMP_SAMPLER
    normal -= material.bump_height * read_slope(bump_texture, map_#{BUMP_SAMPLER}_sampler, material.bump_map, #{BUMP_MAP}u, chart, place);
#else ifdef BUMP_MAP
    normal -= material.bump_height * solid_slope(material.bump_map, #{BUMP_MAP}u, place);
#endif
#ifdef DISPLACED_NORMAL
#ifdef DISPLACEMENT_SAMPLER
    normal -= material.displacement_height * read_slope(displacement_texture, map_#{DISPLACEMENT_SAMPLER}_sampler, material.displacement_map, #{DISPLACEMENT_MAP}u, chart, place);
#else
    normal -= material.displacement_height * solid_slope(material.displacement_map, #{DISPLACEMENT_MAP}u, place);
#endif
#endif
    var farness = 0.0;
#ifdef DIFFUSE_COVERS
    farness = farness_of(diffuse_texture, material.diffuse_map, #{DIFFUSE_MAP}u, chart, place);
#else ifdef ALPHA_COVERS
    farness = farness_of(alpha_texture, material.alpha_map, #{ALPHA_MAP}u, chart, place);
#endif
    return Texels(diffuse, specular, emissive, light, gloss, alpha, occlusion, farness, normal);
}

fn texels_at(place: Place) -> Texels {
    if (#{MAPPING}u & BLENDED) != 0u {
        let sides = blend_at(material.mapping, #{MAPPING}u, place);
        return weighed(texels_on(sides.x, place), texels_on(sides.y, place), texels_on(sides.z, place), sides.weights);
    }
    return texels_on(chart_at(material.mapping, #{MAPPING}u, place), place);
}

#ifdef LAYER_MAP
fn layer_on(chart: Chart, place: Place) -> vec4<f32> {
#ifdef LAYER_SAMPLER
    return read_color(layer_texture, map_#{LAYER_SAMPLER}_sampler, material.layer_map, #{LAYER_MAP}u, chart, place);
#else
    return solid_color(material.layer_map, #{LAYER_MAP}u, place);
#endif
}

fn with_layer(base: vec3<f32>, place: Place) -> vec3<f32> {
    var layer: vec4<f32>;
    if (#{LAYER_MAPPING}u & BLENDED) != 0u {
        let sides = blend_at(material.layer_mapping, #{LAYER_MAPPING}u, place);
        layer = layer_on(sides.x, place) * sides.weights.x + layer_on(sides.y, place) * sides.weights.y + layer_on(sides.z, place) * sides.weights.z;
    } else {
        layer = layer_on(chart_at(material.layer_mapping, #{LAYER_MAPPING}u, place), place);
    }
    var blended = unweighted(layer, #{LAYER_MAP}u);
#ifdef LAYER_MULTIPLY
    blended *= base;
#else ifdef LAYER_ADD
    blended += base;
#endif
    return mix(base, blended, layer.a * material.layer_opacity);
}
#endif

struct Surface {
    own: Coefficients,
    // The formula's T, S, E, O and M.
    albedo: vec3<f32>,
    shine: vec3<f32>,
    emitted: vec3<f32>,
    occlusion: f32,
    reflection_mask: f32,
    // S again, which the surface hook leaves to the reflection.
    reflection_tint: vec3<f32>,
    baked_light: vec3<f32>,
    shininess: f32,
    alpha: f32,
    // The share of the pixel that an alpha mask covers by its mips, and how far that counts.
    far_share: f32,
    farness: f32,
    // Where the lights are evaluated: the fragment, or under flat shading its triangle's centroid.
    lit_at: vec3<f32>,
    // On the side that is seen: the normal that is lit, and the one without bump that shadows are offset along.
    normal: vec3<f32>,
    plain_normal: vec3<f32>,
    // How far the smooth surface that the normals describe lies above the triangle.
    bulge: f32,
    is_back: bool,
    place: Place,
}

fn place_of(in: Varyings) -> Place {
    var place: Place;
    place.position = in.object_position;
    place.dx = dpdx(in.object_position);
    place.dy = dpdy(in.object_position);
    place.normal = unit(in.object_normal);
#ifdef TANGENT_FRAME
    place.tangent = in.tangent;
#endif
    place.own = Chart(in.inner_uvs.xy, dpdx(in.uvs.xy), dpdy(in.uvs.xy));
    place.second = Chart(in.inner_uvs.zw, dpdx(in.uvs.zw), dpdy(in.uvs.zw));
    let pixel = vec2(1.0, -1.0) / view.viewport.zw;
    place.screen = Chart((in.clip.xy - view.viewport.xy) * pixel + vec2(0.0, 1.0), vec2(pixel.x, 0.0), vec2(0.0, pixel.y));
#ifdef NORMAL_SAMPLER
    place.world_from_normal = mat3x3(in.normal_x, in.normal_y, in.normal_z);
#endif
#ifdef WORLD_MAPPING
    place.world_from_object = affine3_to_square(mesh[in.instance_data.x / 2u].world_from_local);
#endif
    return place;
}

// Position and barycentric weights are both linear over a triangle, so their derivatives lead to its centroid.
fn centroid_of(in: Varyings) -> vec3<f32> {
    let dx = dpdx(in.weights.xy);
    let dy = dpdy(in.weights.xy);
    let way = 1.0 / 3.0 - in.weights.xy;
    let area = dx.x * dy.y - dx.y * dy.x;
    let pixels = vec2(way.x * dy.y - way.y * dy.x, dx.x * way.y - dx.y * way.x) * select(1.0 / area, 0.0, abs(area) < 1e-30);
    return in.from_eye + dpdx(in.from_eye) * pixels.x + dpdy(in.from_eye) * pixels.y;
}

#ifdef HOOKS
// Makes the surface that the hooks get, and takes over what the surface hook changes in it.
fn hooked(given: Surface, in: Varyings) -> Surface {
    var surface = given;
    let own = given.own;
#ifdef UNTEXTURED_AMBIENT
    let ambient = own.ambient;
#else
    let ambient = own.ambient * given.albedo;
#endif
    start_hooks(own, given.place.position, clock.x);
    given_surface = HookSurface(
        in.from_eye + view.world_position, chart_at(material.mapping, #{MAPPING}u, given.place).uv,
        to_eye(in.from_eye), in.clip.xy - view.viewport.xy, given.normal, given.shininess, given.alpha,
        own.emissive * given.emitted, ambient, own.diffuse * given.albedo, own.specular * given.shine,
    );
    hooked_surface = given_surface;
#ifdef SURFACE_HOOK
    let s = surface_hook(given_surface);
    surface.normal = unit(s.normal);
    hooked_surface = HookSurface(
        given_surface.position, given_surface.uv, given_surface.to_eye, given_surface.pixel,
        surface.normal, s.shininess, s.alpha, s.emissive, s.ambient, s.diffuse, s.specular,
    );
    surface.own = Coefficients(s.emissive, s.ambient, s.diffuse, own.opacity, s.specular, own.shininess);
    surface.albedo = vec3(1.0);
    surface.shine = vec3(1.0);
    surface.emitted = vec3(1.0);
    surface.shininess = s.shininess;
    surface.alpha = s.alpha;
    // The covered shares in the mips know nothing of the hook.
    surface.farness *= f32(s.alpha == given.alpha);
#endif
    return surface;
}
#endif

fn surface_of(in: Varyings, is_front: bool) -> Surface {
    var surface: Surface;
    surface.own = coefficients_in(in.instance_data.y);
    surface.place = place_of(in);
    let texels = texels_at(surface.place);
    surface.albedo = vec3(1.0);
#ifdef DIFFUSE_MAP
    surface.albedo = unweighted(texels.diffuse, #{DIFFUSE_MAP}u);
#endif
#ifdef LAYER_MAP
    surface.albedo = with_layer(surface.albedo, surface.place);
#endif
    surface.shine = texels.specular.rgb;
    surface.reflection_tint = surface.shine;
    surface.emitted = texels.emissive;
    surface.shininess = surface.own.shininess * texels.gloss;
    var opacity = surface.own.opacity;
#ifdef READS_COLORS
    surface.albedo *= in.color.rgb;
    opacity *= in.color.a;
#endif
    surface.alpha = opacity * texels.diffuse.a * texels.alpha;
    surface.far_share = step(material.cutoff, opacity) * texels.diffuse.a * texels.alpha;
    surface.farness = texels.farness;
#ifdef COLORED_EMISSIVE
    surface.emitted *= surface.albedo;
#endif
    surface.baked_light = texels.light;
    surface.occlusion = texels.occlusion;
    surface.reflection_mask = 1.0;
#ifdef MASKED_REFLECTION
    surface.reflection_mask = texels.specular.a;
#endif
    surface.lit_at = in.from_eye;
#ifdef FLAT
    surface.lit_at = centroid_of(in);
#endif

#ifdef DOUBLE_SIDED
    surface.is_back = is_front == ((in.instance_data.x & 1u) != #{INVERTED_VIEW}u);
#endif
    let side = select(1.0, -1.0, surface.is_back);
    let facet = unit(cross(dpdy(in.from_eye), dpdx(in.from_eye)));
    let seen_facet = select(facet, -facet, dot(facet, to_eye(in.from_eye)) < 0.0);
    let to_unit = side * inverseSqrt(max(dot(in.normal, in.normal), 1e-36));
    let rounded = in.normal * to_unit;
    // The height of the vertices' tangent planes (Hanika 2021).
    surface.bulge = max((in.plane - dot(in.from_eye, in.normal)) * to_unit, 0.0);
    surface.normal = rounded;
#ifdef PERTURBS_NORMALS
    surface.normal = side * unit(mat3x3(in.normal_x, in.normal_y, in.normal_z) * texels.normal);
#endif
#ifdef FACETED
    let is_faceted = true;
#else ifdef MAY_BE_FACETED
    let is_faceted = material.is_faceted > 0.0;
#else
    let is_faceted = false;
#endif
    surface.normal = select(surface.normal, normalize(seen_facet + (surface.normal - rounded)), is_faceted);
    surface.plain_normal = select(rounded, seen_facet, is_faceted);
    surface.bulge = select(surface.bulge, 0.0, is_faceted);
#ifdef DISPLACEMENT_MAP
    surface.plain_normal = seen_facet;
    surface.bulge = 0.0;
#endif
#ifdef HOOKS
    surface = hooked(surface, in);
#endif
#ifdef HULL
    surface.own = Coefficients(material.outline.rgb, vec3(0.0), vec3(0.0), 1.0, vec3(0.0), 1.0);
    surface.emitted = vec3(1.0);
#endif
    return surface;
}
