//! Shaders that are made for just the frame's lights, which spares them loops and branches.
//!
//! The pipeline that Bevy makes for a material takes any lights, so a new lamp never waits for a compiler. Once the
//! lights have settled, a copy of it is tailored to them, and draws in its place when it is ready.

use std::sync::{Mutex, PoisonError};

use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::{CachedPipelineState, CachedRenderPipelineId, PipelineCache};
use bevy::render::{Render, RenderSystems};
use bevy::shader::ShaderDefVal;

use crate::material::lights::gather::{AREA, GatheredLights};

/// The most lights that get code of their own.
const UNROLLED_LIGHTS: usize = 8;
/// For how many frames a game's lights must stay the same.
const SETTLING_FRAMES: u32 = 3;
/// A pipeline that an object waits for is never behind more copies than this.
const MOST_AT_ONCE: usize = 8;
/// Bevy never frees a pipeline.
const MOST_COPIES: usize = 1024;
/// Elsewhere Bevy compiles within the frame.
const COMPILES_ASIDE: bool = !cfg!(any(target_arch = "wasm32", target_os = "macos"));

/// What a shader can know of the lights beforehand.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct LightPattern {
    /// How many lights are outside the grid and the code of each, if they are few.
    few: Option<(u8, [u8; UNROLLED_LIGHTS])>,
    has_area_lights: bool,
    pub(super) has_grid_lamps: bool,
}

impl LightPattern {
    pub(crate) fn of(lights: &GatheredLights) -> Self {
        let listed = &lights.0[..lights.count_outside_grid()];
        let codes = std::array::from_fn(|index| listed.get(index).map_or(0, |light| light.code()));
        Self {
            few: (listed.len() <= UNROLLED_LIGHTS).then_some((listed.len() as u8, codes)),
            has_area_lights: listed.iter().any(|light| light.kind == AREA),
            has_grid_lamps: listed.len() < lights.0.len(),
        }
    }

    /// Turns the definitions of a shader for any lights into those for these.
    pub(super) fn tailor(self, definitions: &mut Vec<ShaderDefVal>) {
        for (name, is_needed) in [("AREA_LIGHTS", self.has_area_lights), ("LAMP_GRID", self.has_grid_lamps)] {
            definitions.retain(|own| is_needed || *own != name.into());
        }
        // A material that has no room for the grid reads those lamps from the list too.
        let lists_only_few = !self.has_grid_lamps || definitions.contains(&"LAMP_GRID".into());
        if let Some((count, codes)) = self.few.filter(|_| lists_only_few) {
            definitions.retain(|own| !matches!(own, ShaderDefVal::UInt(name, _) if name == "LIGHT_COUNT"));
            definitions.extend(["UNROLLED_LIGHTS".into(), ShaderDefVal::UInt("LIGHT_COUNT".into(), count.into())]);
            let code = |(letter, code): (char, u8)| ShaderDefVal::UInt(format!("LIGHT_CODE_{letter}"), code.into());
            definitions.extend(('A'..).zip(codes).take(count.into()).map(code));
        }
    }
}

/// When shaders are tailored.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Occasion {
    /// A few at a time while a game runs.
    #[default]
    Aside,
    /// The editor has it done while it rests.
    WhenAsked,
    /// A command draws one set of lights, and has no use for the general shader.
    AtOnce,
}

/// A general pipeline, and the lights that it drew.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fitting(CachedRenderPipelineId, LightPattern);

#[derive(Resource, Default)]
pub(crate) struct Tailoring {
    pub(crate) occasion: Occasion,
    pattern: LightPattern,
    settled_frames: u32,
    copies: HashMap<Fitting, CachedRenderPipelineId>,
    newest: Option<CachedRenderPipelineId>,
    /// What the last frame drew with, that has no copy.
    wanted: Mutex<Vec<Fitting>>,
}

impl Tailoring {
    pub(crate) fn wanted(&self) -> Vec<Fitting> {
        self.wanted.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn queue(&mut self, fitting: Fitting, cache: &PipelineCache) {
        let Fitting(general, pattern) = fitting;
        self.copies.entry(fitting).or_insert_with(|| {
            let mut descriptor = cache.get_render_pipeline_descriptor(general).clone();
            pattern.tailor(&mut descriptor.vertex.shader_defs);
            descriptor.fragment.iter_mut().for_each(|fragment| pattern.tailor(&mut fragment.shader_defs));
            *self.newest.insert(cache.queue_render_pipeline(descriptor))
        });
    }

    pub(crate) fn copy_of(&self, general: CachedRenderPipelineId) -> Option<CachedRenderPipelineId> {
        let fitting = Fitting(general, self.pattern);
        let copy = self.copies.get(&fitting).copied();
        if copy.is_none() && self.occasion != Occasion::AtOnce && self.copies.len() < MOST_COPIES {
            let mut wanted = self.wanted.lock().unwrap_or_else(PoisonError::into_inner);
            if !wanted.contains(&fitting) {
                wanted.push(fitting);
            }
        }
        copy
    }
}

fn follow_lights(mut tailoring: ResMut<Tailoring>, lights: Res<GatheredLights>, cache: Res<PipelineCache>) {
    let pattern = LightPattern::of(&lights);
    let is_same = std::mem::replace(&mut tailoring.pattern, pattern) == pattern;
    tailoring.settled_frames = if is_same { tailoring.settled_frames.saturating_add(1) } else { 0 };
    let wanted = std::mem::take(&mut tailoring.wanted).into_inner().unwrap_or_else(PoisonError::into_inner);
    let is_busy = tailoring.newest.is_some_and(|newest| {
        let state = cache.get_render_pipeline_state(newest);
        matches!(state, CachedPipelineState::Queued | CachedPipelineState::Creating(_))
    });
    let is_due = COMPILES_ASIDE && tailoring.occasion == Occasion::Aside && tailoring.settled_frames >= SETTLING_FRAMES;
    if is_due && !is_busy {
        wanted.into_iter().take(MOST_AT_ONCE).for_each(|fitting| tailoring.queue(fitting, &cache));
    }
}

pub(crate) fn plugin(render_app: &mut App) {
    render_app.init_resource::<Tailoring>().add_systems(Render, follow_lights.in_set(RenderSystems::PrepareAssets));
}
