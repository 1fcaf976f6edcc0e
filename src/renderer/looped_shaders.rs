//! Gives the viewport shaders that loop over the lights, while nothing else is to be drawn.
//!
//! They take several times as long to compile as those for just the present lights, so no frame waits for them. Once
//! they are there, a new light compiles nothing.

use bevy::render::RenderApp;
use bevy::render::render_resource::PipelineCache;

use super::error::RenderError;
use super::frames::Renderer;
use super::refinement::{WarmUp, is_compiling};
use super::request::RenderRequest;
use crate::formats::contain_panics;
use crate::material::pipeline::variants::{CompileMode, ShaderVariants};

impl Renderer {
    /// Takes the next step for the viewport's last request, which is one kind of material. Returns whether any is left.
    pub(crate) fn prepare_for_new_lights(&mut self, request: &RenderRequest) -> Result<bool, RenderError> {
        let is_wanted = self.compile_mode(request) == CompileMode::Looped && request.probed_pixel.is_none();
        let world = self.app.sub_app_mut(RenderApp).world_mut();
        let kind = world.resource::<WarmUp>().unrolled_kind;
        if !is_wanted || (kind.is_none() && self.looped_pipelines.is_empty()) {
            return Ok(false);
        }
        let mut cache = world.resource_mut::<PipelineCache>();
        let is_busy = || {
            cache.process_queue();
            Ok::<_, RenderError>(self.looped_pipelines.iter().any(|pipeline| is_compiling(*pipeline, &cache)))
        };
        if !contain_panics(is_busy)? {
            world.resource_mut::<ShaderVariants>().looped.extend(kind);
            self.draw_unseen(request)?;
            self.looped_pipelines = self.render_world().resource::<WarmUp>().missing.clone();
        }
        Ok(true)
    }
}
