//! Joins a fragment's numbers with the document that they came from.

use bevy::prelude::*;
use bevy::render::view::ExtractedView;

use super::hooks;
use super::pass::{self, Fragment, RecordedLight};
use super::report::{BakedTerms, LightFactors, LightTerms, Probe, ShadowTest, Surface, Vertex};
use super::texels::{footprint, level_reads};
use crate::material::bevy_internals::frame::Frame;
use crate::material::lights::gather::GatheredLights;
use crate::renderer::error::RenderError;
use crate::renderer::request::RenderRequest;
use crate::resolve::ResolvedObject;
use crate::resolve::displacement::{displaced, hooked_vertices};
use crate::scene::{Alpha, LightKind, Shading, Slot};
use crate::shader::Hook;
use crate::sync::SceneSync;

pub(in crate::renderer) fn read(
    world: &World,
    view: Entity,
    request: &RenderRequest,
    sync: &SceneSync,
) -> Result<Option<Probe>, RenderError> {
    let fragments = pass::fragments(world)?;
    let frame = world.get::<Frame>(view).ok_or(RenderError::NothingDrawn)?;
    let clip_from_view = world.get::<ExtractedView>(view).ok_or(RenderError::NothingDrawn)?.clip_from_view;
    let mut explained = fragments
        .iter()
        .filter_map(|fragment| explain(fragment, request, sync, (world.resource(), frame, clip_from_view)));
    let Some(nearest) = explained.next() else { return Ok(None) };
    let (mut surfaces, mut hidden, mut left) = (Vec::new(), Vec::new(), 1.0);
    for Probe { name, depth, color, alpha, .. } in [nearest.clone()].into_iter().chain(explained) {
        let list = if left > 0.0 { &mut surfaces } else { &mut hidden };
        list.push(Surface { name, depth, color, alpha, share: left * alpha });
        left *= 1.0 - alpha;
    }
    Ok(Some(Probe { surfaces, hidden, ..nearest }))
}

fn explain(
    fragment: &Fragment,
    request: &RenderRequest,
    sync: &SceneSync,
    (gathered, frame, clip_from_view): (&GatheredLights, &Frame, Mat4),
) -> Option<Probe> {
    let triangle = fragment.triangle;
    let decal = sync.tagged_decal(fragment.tag);
    let (id, submesh) = decal.map(|((_, object), _)| (object, 0)).or_else(|| sync.tagged(fragment.tag))?;
    let object @ ResolvedObject { world_from_object, .. } = request.resolved.object(id)?;
    let (node, mesh, mesh_data) = match decal {
        Some(((id, _), surface)) => (&request.resolved.node(id)?.node, &surface.mesh, surface.mesh_data.clone()),
        None => (object.node, object.mesh, object.mesh_data()),
    };
    let submesh = mesh_data.submeshes.get(submesh)?;
    let (material, mapping) = mesh_data.look(submesh, mesh, request.scene());
    let positions = displaced(object, submesh, &mapping, material);
    let corners = *submesh.geometry.triangles().get(triangle as usize)?;

    let light = |(index, recorded): (usize, &RecordedLight)| {
        let node = gathered
            .0
            .get(index)
            .filter(|_| index < crate::scene::limits::LIGHTS)
            .and_then(|light| sync.node_of_light(light.entity));
        let is_area =
            node.and_then(|node| node.light).is_some_and(|light| matches!(light.kind, LightKind::Area { .. }));
        let factors = LightFactors {
            to_light: recorded.to_light,
            n_dot_l: recorded.n_dot_l,
            cosine: recorded.cosine,
            power: recorded.power,
            falloff: recorded.falloff,
            cone: recorded.cone,
            is_area,
        };
        let map = frame.shadow_maps.iter().find(|map| {
            gathered
                .0
                .get(index)
                .filter(|_| index < crate::scene::limits::LIGHTS)
                .is_some_and(|light| light.entity == map.light)
        });
        let ends = map.map(|map| &map.far_bounds).filter(|ends| !ends.is_empty());
        let is_gouraud = material.shading == Shading::Gouraud;
        let test = fragment.shadow_tests.get(index).filter(|test| test.is_recorded > 0.0 && mesh.receive_shadows);
        LightTerms {
            shadow_test: test.map(|test| ShadowTest {
                depth: test.depth,
                map_depth: test.map_depth,
                gap: (test.map_depth > 0.0).then_some(test.gap),
            }),
            cascade: ends.map(|ends| (1 + ends.iter().filter(|end| **end <= fragment.depth).count(), ends.len())),
            name: node
                .map_or(if is_gouraud { "Lights summed at the vertices" } else { "The other lights" }, |node| {
                    node.label()
                })
                .to_owned(),
            factors: (!is_gouraud && node.is_some()).then_some(factors),
            shadow: recorded.shadow,
            diffuse: recorded.diffuse * fragment.diffuse_color.xyz(),
            specular: recorded.specular * fragment.specular_color.xyz(),
        }
    };
    let watched = Slot::ALL.into_iter().filter(|slot| *slot != Slot::Layer).find_map(|slot| {
        Some((
            slot,
            request.assets().prepared_texture(material, slot, request.scene().color_space)?,
            material.map(slot)?,
        ))
    });
    let lights = fragment.lights.iter().chain([&fragment.summed_lights]).enumerate();
    let exposed = request.scene().exposure.exp2();
    let fog =
        request.scene().fog.map(|fog| (fog.color * exposed, 1.0 - fog.falloff.share_left(fragment.from_eye.length())));
    let has = |hook: Hook| request.assets().shaders.has_hook(material, hook);
    let hooked_corners =
        hooked_vertices(object, submesh, &mapping, material, corners.into_iter().map(|own| own as usize));
    let mut calls: Vec<_> = hooks::of_vertices(hooked_corners).collect();
    calls.extend(has(Hook::Surface).then(|| hooks::of_surface(fragment)));
    if has(Hook::Light) && material.shading != Shading::Gouraud {
        let recorded = gathered.0.iter().zip(&fragment.lights).filter(|(_, own)| own.is_recorded > 0.0);
        calls.extend(recorded.filter_map(|(light, own)| {
            let node = sync.node_of_light(light.entity)?;
            node.light.map(|light| hooks::of_light(node.label(), light.color * light.intensity, own, exposed))
        }));
    }
    calls.extend(has(Hook::Compose).then(|| hooks::of_compose(fragment, exposed)));
    let vertex = |corner: usize| {
        let (index, camera) = (corners[corner] as usize, &request.scene().camera);
        let view =
            camera.rotation().inverse() * (world_from_object.transform_point3(positions[index]) - camera.position);
        let (clip, [normal, color]) = (clip_from_view * view.extend(1.0), fragment.corners[corner].map(Vec4::truncate));
        let ndc = clip.xyz() / clip.w;
        let pixel = (ndc.xy() * vec2(0.5, -0.5) + 0.5) * request.size.as_vec2();
        let uv = submesh.geometry.uvs.get(index).copied().unwrap_or_default();
        Vertex { object: positions[index], view, clip, ndc, pixel, normal, uv, color }
    };
    Some(Probe {
        vertices: [0, 1, 2].map(vertex),
        hidden: Vec::new(),
        hooks: calls,
        name: node.label().to_owned(),
        triangle,
        corners: corners.map(|vertex| world_from_object.transform_point3(positions[vertex as usize])),
        barycentric: fragment.weights,
        position: fragment.from_eye + request.scene().camera.position,
        normal: fragment.normal,
        to_eye: fragment.to_eye,
        depth: fragment.depth,
        buffer_depth: fragment.buffer_depth,
        uv: fragment.uv,
        mip_level: fragment.mip_level,
        footprint: watched
            .as_ref()
            .and_then(|(_, texture, map)| footprint(texture, map, fragment.watched_uv, fragment.watched_steps)),
        reads: watched
            .map(|(slot, texture, map)| (slot, level_reads(&texture, map, fragment.watched_uv, fragment.mip_level))),
        is_blinn: material.highlight == crate::scene::Highlight::Blinn,
        shininess: fragment.shininess.max(1.0),
        color: fog.map_or(fragment.color, |(color, share)| fragment.color.lerp(color, share)),
        fog,
        alpha: if material.alpha == Alpha::Blend { fragment.alpha.clamp(0.0, 1.0) } else { 1.0 },
        terms: fragment.terms.map(Vec4::truncate),
        lights: lights.filter(|(_, light)| light.is_recorded > 0.0).map(light).collect(),
        sky_light: fragment.sky_light,
        light_map: fragment.light_map.xyz(),
        baked_light: (fragment.baked_coverage > 0.0).then(|| BakedTerms {
            is_lightmap: fragment.has_lightmap > 0.0,
            indirect: fragment.baked_indirect,
            direct: fragment.baked_direct,
            color: fragment.baked_color.xyz(),
            share: fragment.baked_color.element_sum() / fragment.terms.iter().sum::<Vec4>().element_sum().max(1e-12),
        }),
        reflection: material.reflection.filter(|mirror| mirror.enabled).map(|mirror| (mirror.of, fragment.mirrored)),
        surfaces: Vec::new(),
        color_space: request.scene().color_space,
        is_mapped_in_world: mapping.is_fixed_in_world(),
    })
}
