//! Decides which blended objects are listed together, and in which strips.

use std::ops::Range;

use bevy::core_pipeline::core_3d::Transparent3d;
use bevy::core_pipeline::oit::OrderIndependentTransparencySettings;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_phase::{PhaseItem, SortedRenderPhase, ViewSortedRenderPhases};
use bevy::render::render_resource::binding_types::{texture_2d, texture_2d_multisampled};
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::TextureCache;
use bevy::render::view::{ExtractedView, ViewDepthTexture};
use bevy::shader::ShaderDefVal;

use super::coverage;
use super::lists::{self, FragmentLists, STRIP_PIXELS};
use crate::material::pipeline::inspection::{Inspection, View};
use crate::material::pipeline::shaders;
use crate::material::roles::{PlacedBounds, Roles};

/// Each group costs two passes. Transparent objects behind the nearest groups are sorted by object.
const MAX_GROUPS: usize = 8;

/// The items of the blended phase that one draw covers.
pub(crate) type PhaseItems = Range<usize>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Step {
    /// Empties the coverage target, for all strips of a group.
    ClearCoverage,
    /// Empties the lists for a strip.
    Open(URect),
    /// Draws in this order, and only around the strip if there is one.
    Draw(Vec<PhaseItems>, Option<URect>),
    Blend(URect),
}

/// How a view with transparent surfaces draws its blended phase.
#[derive(Component)]
pub(crate) struct Plan {
    pub(crate) steps: Vec<Step>,
    pub(crate) pipeline: CachedRenderPipelineId,
    pub(crate) groups: [BindGroup; 2],
    /// The coverage target, under multisampling.
    pub(crate) coverage: Option<TextureView>,
}

/// The area and the depths in which a transparent object may be drawn.
#[derive(Clone, Copy, Debug)]
struct Reach {
    pixels: URect,
    /// The least and the greatest distance along the view.
    depths: Vec2,
}

impl Reach {
    fn of(placed: &PlacedBounds, view: &ExtractedView, view_from_world: Mat4) -> Self {
        let (origin, size) = (view.viewport.xy(), view.viewport.zw());
        let extent = placed.extent(view.clip_from_view * view_from_world);
        let pixels = extent.map_or(URect::EMPTY, |extent| URect {
            min: origin + (extent.min * size.as_vec2() - 1.0).as_uvec2(),
            max: origin + (extent.max * size.as_vec2() + 2.0).as_uvec2().min(size),
        });
        let view_from_object = bevy::math::Affine3A::from_mat4(view_from_world) * placed.world_from_object;
        let in_view = placed.bounds.map(|bounds| bounds.transformed(view_from_object));
        Self {
            pixels,
            depths: in_view.map_or(Vec2::new(f32::MIN, f32::MAX), |bounds| -Vec2::new(bounds.max.z, bounds.min.z)),
        }
    }

    fn union(self, other: Self) -> Self {
        let depths = Vec2::new(self.depths.x.min(other.depths.x), self.depths.y.max(other.depths.y));
        Self { pixels: self.pixels.union(other.pixels), depths }
    }
}

/// Transparent objects that are listed together, after the other blended things that lie behind or amid them.
struct Group {
    others: Vec<PhaseItems>,
    transparent: Vec<PhaseItems>,
    reach: Reach,
}

/// `batches` come from back to front, with a reach if they use OIT. Other materials keep their place in that order
/// wherever the OIT objects on either side of them are apart in depth.
fn steps(batches: impl Iterator<Item = (PhaseItems, Option<Reach>)>) -> Vec<Step> {
    let mut groups: Vec<Group> = Vec::new();
    let mut others = Vec::new();
    for (batch, reach) in batches {
        let Some(reach) = reach else {
            others.push(batch);
            continue;
        };
        let mut group = Group { others: std::mem::take(&mut others), transparent: vec![batch], reach };
        while let Some(mut behind) =
            groups.pop_if(|behind| group.others.is_empty() || behind.reach.depths.x < group.reach.depths.y)
        {
            behind.others.append(&mut group.others);
            behind.transparent.append(&mut group.transparent);
            group = Group { reach: behind.reach.union(group.reach), ..behind };
        }
        groups.push(group);
    }
    let first_listed = groups.len().saturating_sub(MAX_GROUPS);
    let mut steps = Vec::new();
    let mut plain = Vec::new();
    for (index, Group { others, mut transparent, reach }) in groups.into_iter().enumerate() {
        plain.extend(others);
        if index < first_listed || reach.pixels.is_empty() {
            plain.extend(transparent);
            continue;
        }
        steps.extend((!plain.is_empty()).then(|| Step::Draw(std::mem::take(&mut plain), None)));
        // The nearest come first, so that what finds no room is what is seen least.
        transparent.reverse();
        let URect { min, max } = reach.pixels;
        let rows = (STRIP_PIXELS / reach.pixels.width()).max(1);
        steps.push(Step::ClearCoverage);
        for top in (min.y..max.y).step_by(rows as usize) {
            let strip = URect::new(min.x, top, max.x, max.y.min(top + rows));
            steps.extend([Step::Open(strip), Step::Draw(transparent.clone(), Some(strip)), Step::Blend(strip)]);
        }
    }
    plain.extend(others);
    steps.extend((!plain.is_empty()).then_some(Step::Draw(plain, None)));
    steps
}

fn batches(phase: &SortedRenderPhase<Transparent3d>) -> impl Iterator<Item = PhaseItems> {
    let at = |start: usize| Some(start..start + phase.items.get_index(start)?.1.batch_range().len().max(1));
    std::iter::successors(at(0), move |batch| at(batch.end))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Target {
    format: TextureFormat,
    samples: u32,
}

impl Target {
    fn layouts(self) -> [BindGroupLayoutDescriptor; 2] {
        let kind = TextureSampleType::Float { filterable: false };
        // The depths, and under multisampling the coverage.
        let textures = if self.samples > 1 { vec![texture_2d_multisampled(kind); 2] } else { vec![texture_2d(kind)] };
        let textures: Vec<_> =
            textures.into_iter().zip(0..).map(|(own, at)| own.build(at, ShaderStages::FRAGMENT)).collect();
        [
            BindGroupLayoutDescriptor::new("phong_depth", &textures),
            BindGroupLayoutDescriptor::new("phong_lists", &lists::layout_entries()),
        ]
    }

    fn pipeline(self) -> RenderPipelineDescriptor {
        let shader = shaders::handle("oit_resolve");
        let shader_defs = vec![ShaderDefVal::UInt("SAMPLES".into(), self.samples)];
        let target = ColorTargetState {
            format: self.format,
            blend: Some(BlendState::PREMULTIPLIED_ALPHA_BLENDING),
            write_mask: ColorWrites::ALL,
        };
        RenderPipelineDescriptor {
            label: Some("phong_blend".into()),
            layout: self.layouts().into(),
            vertex: VertexState { shader: shader.clone(), shader_defs: shader_defs.clone(), ..default() },
            fragment: Some(FragmentState { shader, shader_defs, targets: vec![Some(target)], ..default() }),
            multisample: MultisampleState { count: self.samples, ..default() },
            ..default()
        }
    }
}

pub(super) fn make_depth_readable(roles: Res<Roles>, mut cameras: Query<&mut Camera3d>) {
    if !roles.transparent.is_empty() {
        for mut camera in &mut cameras {
            camera.depth_texture_usages.0 |= TextureUsages::TEXTURE_BINDING.bits();
        }
    }
}

pub(super) fn make_plans(
    mut commands: Commands,
    views: Query<(Entity, &ExtractedView, &ViewDepthTexture, &Msaa), Without<OrderIndependentTransparencySettings>>,
    planned: Query<Entity, With<Plan>>,
    (roles, inspection, phases): (Res<Roles>, Res<Inspection>, Res<ViewSortedRenderPhases<Transparent3d>>),
    (device, cache): (Res<RenderDevice>, Res<PipelineCache>),
    (mut lists, mut textures): (ResMut<FragmentLists>, ResMut<TextureCache>),
    mut pipelines: Local<HashMap<Target, CachedRenderPipelineId>>,
) {
    for view in &planned {
        commands.entity(view).remove::<Plan>();
    }
    if roles.transparent.is_empty() || inspection.view == View::Overdraw {
        return;
    }
    let bodies: HashMap<Entity, &PlacedBounds> =
        roles.transparent.iter().map(|placed| (placed.entity, placed)).collect();
    let mut wanted = Vec::new();
    for (entity, view, depth, msaa) in &views {
        let Some(phase) = phases.get(&view.retained_view_entity) else { continue };
        let view_from_world = view.world_from_view.to_matrix().inverse();
        let reach = |index: usize| {
            let placed = bodies.get(&phase.items.get_index(index)?.1.main_entity().id())?;
            Some(Reach::of(placed, view, view_from_world))
        };
        let steps = steps(batches(phase).map(|batch| (batch.clone(), batch.filter_map(reach).reduce(Reach::union))));
        let pixels =
            |step: &Step| if let Step::Open(strip) = step { Some(strip.size().element_product()) } else { None };
        if let Some(most) = steps.iter().filter_map(pixels).max() {
            lists.reserve(most, &device);
            wanted.push((entity, depth, Target { format: view.target_format, samples: msaa.samples() }, steps));
        }
    }
    // The buffers have their last size only now.
    for (entity, depth, target, steps) in wanted {
        let [depth_layout, list_layout] = target.layouts().map(|layout| cache.get_bind_group_layout(&layout));
        let coverage = (target.samples > 1).then(|| coverage::texture(&depth.texture, &mut textures, &device));
        let entry =
            |(binding, view): (u32, _)| BindGroupEntry { binding, resource: <&TextureView>::into_binding(view) };
        let entries: Vec<_> = (0..).zip([depth.view()].into_iter().chain(&coverage)).map(entry).collect();
        let groups = [
            device.create_bind_group("phong_depth", &depth_layout, &entries),
            device.create_bind_group("phong_lists", &list_layout, &lists.bindings()),
        ];
        let pipeline = *pipelines.entry(target).or_insert_with(|| cache.queue_render_pipeline(target.pipeline()));
        commands.entity(entity).insert(Plan { steps, pipeline, groups, coverage });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The draws, by their items' numbers, for objects that use OIT if they have depths.
    fn draws(objects: &[Option<[f32; 2]>]) -> Vec<Vec<usize>> {
        let reach = |depths: [f32; 2]| Reach { pixels: URect::new(0, 0, 8, 8), depths: depths.into() };
        let starts = |step| match step {
            Step::Draw(batches, _) => Some(batches.iter().map(|batch| batch.start).collect()),
            _ => None,
        };
        let batches = objects.iter().enumerate().map(|(index, depths)| (index..index + 1, depths.map(reach)));
        steps(batches).into_iter().filter_map(starts).collect()
    }

    #[test]
    fn another_material_stays_between_panes_that_are_apart_and_does_not_part_panes_that_cross() {
        assert_eq!(draws(&[Some([8.0, 9.0]), None, Some([1.0, 2.0])]), [[0], [1], [2]]);
        assert_eq!(draws(&[Some([3.0, 9.0]), None, Some([1.0, 5.0]), None]), [vec![1], vec![2, 0], vec![3]]);
    }
}
