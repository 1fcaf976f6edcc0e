//! Finds what draws an object while its pipeline is pending: its last one, or else the fallback.

use bevy::prelude::*;
use bevy::render::render_resource::PipelineCache;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::FallbackImage;

use super::bins::Bins;
use super::last_draws::{LastDraws, Objects};
use super::warm_up::{Budget, WarmUp};
use crate::material::pipeline::fallback::Fallbacks;
use crate::material::pipeline::fallback_shader::FallbackShader;
use crate::material::reflections::ReflectionTextures;

/// Only the window's renderer has the fallback, and only its viewport has pending pipelines.
pub(super) fn choose_stand_ins(
    (warm_up, fallbacks, cache): (Res<WarmUp>, ResMut<Fallbacks>, Res<PipelineCache>),
    (bins, reflections): (Bins, Res<ReflectionTextures>),
    (mut last_draws, objects): (ResMut<LastDraws>, Objects),
    (shader, device, white): (Option<ResMut<FallbackShader>>, Res<RenderDevice>, Res<FallbackImage>),
) {
    let (Some(mut shader), fallbacks) = (shader, fallbacks.into_inner()) else { return };
    shader.draws.clear();
    fallbacks.earlier.clear();
    fallbacks.waiting_cameras.clear();
    fallbacks.skips_shadows = false;
    // An update with the camera off draws nothing.
    if !warm_up.is_viewport || bins.views(false).next().is_none() {
        return;
    }
    let (mut drawn, mut has_real_shader) = (LastDraws::default(), false);
    for is_capture in [false, true] {
        for bin in bins.of_views(is_capture) {
            if !fallbacks.pending.contains(&bin.pipeline) {
                has_real_shader = true;
                drawn.note(bin, &objects);
                continue;
            }
            let mut fallback = None;
            for object in bin.objects {
                if let Some(earlier) = last_draws.stand_in(object, bin.pipeline, &objects, &cache) {
                    has_real_shader = true;
                    fallbacks.earlier.insert((bin.pipeline, object), earlier);
                    drawn.keep(object, &last_draws);
                } else if !is_capture {
                    let sources = (&*cache, &*device, &white.d2);
                    let make = || shader.draw_for((bin.pipeline, objects.group_of(object)?), sources);
                    let draw = fallback.get_or_insert_with(make).clone();
                    shader.draws.extend(draw.map(|draw| ((bin.pipeline, object), draw)));
                }
            }
        }
    }
    *last_draws = drawn;
    if !warm_up.missing.has_any_for_objects() {
        return;
    }
    fallbacks.skips_shadows = !has_real_shader;
    // A thumbnail or a draft has cost a planar reflection its texture. Left empty, it would blink after an edit.
    let follows_edit = warm_up.budget == Budget::Pipelines(0) && has_real_shader;
    let cameras = bins.views(true).map(|view| view.main_entity).filter(|_| !warm_up.is_draft);
    fallbacks.waiting_cameras.extend(cameras.filter(|own| !follows_edit || reflections.has_objects(own.id())));
}
