//! Shader variants for just the frame's lights, which spares them loops and branches.
//!
//! In a game, Bevy's pipeline for a material takes any lights, so a new light never makes an object vanish. A variant is
//! a copy of that pipeline, which compiles in the background and then draws in its place.

use std::sync::{Mutex, PoisonError};

use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::{CachedPipelineState, CachedRenderPipelineId, PipelineCache};
use bevy::render::{Render, RenderSystems};
use bevy::shader::ShaderDefVal;

use super::shaders::name_of;
use crate::material::lights::gather::{AREA, GatheredLights};

/// The most lights that get code of their own.
const UNROLLED_LIGHTS: usize = 8;
/// The number of frames for which a game's lights must stay the same.
const SETTLING_FRAMES: u32 = 3;
/// A pipeline that an object waits for is never behind more copies than this.
const MAX_AT_ONCE: usize = 8;
/// The most variants of a game, as Bevy never frees a pipeline.
const MAX_COPIES: usize = 1024;
/// Whether pipelines compile in the background. Elsewhere Bevy compiles within the frame.
pub(crate) const COMPILES_IN_BACKGROUND: bool = !cfg!(any(target_arch = "wasm32", target_os = "macos"));
/// The definition with which `shaders/frame.wgsl` declares only twice [`UNROLLED_LIGHTS`]. The spare ones let a shader
/// show new lights while the one for more is compiled.
pub(super) const SHORT_LIGHT_LIST: &str = "SHORT_LIGHT_LIST";

/// What a shader knows of the lights outside the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
enum Listed {
    /// How many they are, and the code of each.
    Exactly(u8, [u8; UNROLLED_LIGHTS]),
    /// That they are at most [`UNROLLED_LIGHTS`].
    Few,
    #[default]
    Many,
}

/// What a shader can know of the lights beforehand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct LightPattern {
    listed: Listed,
    has_area_lights: bool,
    pub(super) has_grid_lights: bool,
}

impl LightPattern {
    pub(super) const NO_LIGHTS: Self =
        Self { listed: Listed::Exactly(0, [0; UNROLLED_LIGHTS]), has_area_lights: false, has_grid_lights: false };

    pub(crate) fn of(lights: &GatheredLights) -> Self {
        let listed = &lights.0[..lights.count_outside_grid()];
        let codes = std::array::from_fn(|index| listed.get(index).map_or(0, |light| light.code()));
        Self {
            listed: if listed.len() <= UNROLLED_LIGHTS {
                Listed::Exactly(listed.len() as u8, codes)
            } else {
                Listed::Many
            },
            has_area_lights: listed.iter().any(|light| light.kind == AREA),
            has_grid_lights: listed.len() < lights.0.len(),
        }
    }

    /// The pattern of a shader that loops over lights of any kind, and knows only roughly how many there are.
    pub(crate) fn looped(self) -> Self {
        let listed = if self.listed == Listed::Many { Listed::Many } else { Listed::Few };
        Self { listed, has_area_lights: true, ..self }
    }

    /// Turns the definitions of a shader for any lights into those for these.
    pub(super) fn specialize(self, definitions: &mut Vec<ShaderDefVal>) {
        for (name, is_needed) in [("AREA_LIGHTS", self.has_area_lights), ("LIGHT_GRID", self.has_grid_lights)] {
            definitions.retain(|own| is_needed || *own != name.into());
        }
        // A material that has no room for the grid reads those local lights from the list too.
        if self.listed == Listed::Many || (self.has_grid_lights && !definitions.contains(&"LIGHT_GRID".into())) {
            return;
        }
        definitions.push(SHORT_LIGHT_LIST.into());
        if let Listed::Exactly(count, codes) = self.listed {
            definitions.retain(|own| name_of(own) != "LIGHT_COUNT");
            definitions.extend(["UNROLLED_LIGHTS".into(), ShaderDefVal::UInt("LIGHT_COUNT".into(), count.into())]);
            let code = |(letter, code): (char, u8)| ShaderDefVal::UInt(format!("LIGHT_CODE_{letter}"), code.into());
            definitions.extend(('A'..).zip(codes).take(count.into()).map(code));
        }
    }
}

/// How shaders are fitted to the lights.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum CompileMode {
    /// A game starts with the general shader, and compiles a few variants at a time.
    #[default]
    Background,
    /// The editor's viewport loops over the lights, so that adding one compiles nothing.
    Looped,
    /// A command draws one set of lights, with shaders for just those.
    Unrolled,
}

/// One of Bevy's pipelines, and the lights that it drew.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct VariantKey(CachedRenderPipelineId, LightPattern);

#[derive(Resource, Default)]
pub(crate) struct ShaderVariants {
    pub(crate) compile_mode: CompileMode,
    /// Whether a material's pipeline gets a copy of the shader that is not loaded yet, which keeps Bevy from
    /// compiling it. `renderer/deferred_shaders.rs` loads it.
    pub(crate) defers_shaders: bool,
    pattern: LightPattern,
    settled_frames: u32,
    copies: HashMap<VariantKey, CachedRenderPipelineId>,
    newest: Option<CachedRenderPipelineId>,
    /// What the last frame drew with, that has no copy.
    wanted: Mutex<Vec<VariantKey>>,
}

impl ShaderVariants {
    /// Has a variant compiled, unless that was done before.
    fn queue(&mut self, variant: VariantKey, cache: &PipelineCache) {
        let VariantKey(bevys, pattern) = variant;
        self.copies.entry(variant).or_insert_with(|| {
            let mut descriptor = cache.get_render_pipeline_descriptor(bevys).clone();
            pattern.specialize(&mut descriptor.vertex.shader_defs);
            descriptor.fragment.iter_mut().for_each(|fragment| pattern.specialize(&mut fragment.shader_defs));
            *self.newest.insert(cache.queue_render_pipeline(descriptor))
        });
    }

    /// The variant that is to draw in a pipeline's place.
    pub(crate) fn copy_of(&self, bevys: CachedRenderPipelineId) -> Option<CachedRenderPipelineId> {
        let variant = VariantKey(bevys, self.pattern);
        let copy = self.copies.get(&variant).copied();
        if copy.is_none() && self.compile_mode == CompileMode::Background && self.copies.len() < MAX_COPIES {
            let mut wanted = self.wanted.lock().unwrap_or_else(PoisonError::into_inner);
            if !wanted.contains(&variant) {
                wanted.push(variant);
            }
        }
        copy
    }
}

fn follow_lights(mut variants: ResMut<ShaderVariants>, lights: Res<GatheredLights>, cache: Res<PipelineCache>) {
    let pattern = LightPattern::of(&lights);
    let is_same = std::mem::replace(&mut variants.pattern, pattern) == pattern;
    variants.settled_frames = if is_same { variants.settled_frames.saturating_add(1) } else { 0 };
    let wanted = std::mem::take(&mut variants.wanted).into_inner().unwrap_or_else(PoisonError::into_inner);
    let is_busy = variants.newest.is_some_and(|newest| {
        let state = cache.get_render_pipeline_state(newest);
        matches!(state, CachedPipelineState::Queued | CachedPipelineState::Creating(_))
    });
    let is_due = COMPILES_IN_BACKGROUND && variants.settled_frames >= SETTLING_FRAMES;
    if is_due && !is_busy {
        for variant in wanted.into_iter().take(MAX_AT_ONCE) {
            variants.queue(variant, &cache);
        }
    }
}

pub(crate) fn plugin(render_app: &mut App) {
    render_app
        .init_resource::<ShaderVariants>()
        .init_resource::<super::fallback::Fallbacks>()
        .add_systems(Render, follow_lights.in_set(RenderSystems::PrepareAssets));
}
