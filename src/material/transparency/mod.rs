//! Order-independent transparency (OIT) that works with multisampling.
//!
//! Bevy sorts blended objects by their centres, and its own order-independent transparency rules out multisampling.
//! Here transparent surfaces are drawn into a list for each pixel (`shaders/oit_lists.wgsl`), and a second pass blends
//! each list by depth (`shaders/oit_resolve.wgsl`). A large frame is done in strips, so that the lists take a bounded
//! amount of memory.

pub(super) mod coverage;
pub(super) mod lists;

pub(super) mod plan;

use bevy::core_pipeline::core_3d::main_transparent_pass_3d;
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::prelude::*;
use bevy::render::{Render, RenderStartup, RenderSystems};
pub(super) use lists::FragmentLists;

pub(crate) use plan::{Plan, Step};

use super::bevy_internals::frame::PrepareFrames;
use super::bevy_internals::transparent_pass::{self, BlendPass};
use super::sky::pass::SkyPass;

pub(super) fn plugin(render_app: &mut App) {
    let passes = (
        (transparent_pass::draw_plan, transparent_pass::hide_items)
            .chain()
            .in_set(BlendPass)
            .after(SkyPass)
            .before(main_transparent_pass_3d),
        transparent_pass::restore_items.after(main_transparent_pass_3d),
    );
    render_app
        .init_resource::<transparent_pass::HiddenItems>()
        .add_systems(RenderStartup, lists::create)
        .add_systems(Core3d, passes.in_set(Core3dSystems::MainPass))
        .add_systems(
            Render,
            (
                plan::make_depth_readable.in_set(RenderSystems::PrepareViews),
                plan::make_plans.in_set(RenderSystems::PrepareBindGroups).before(PrepareFrames),
            )
                .run_if(resource_exists::<FragmentLists>),
        );
}
