//! Which of a material's textures are bound, and through which samplers.
//!
//! A shader stage may have as few as 16 textures and 16 samplers. So only the textures that are read get a place, equal
//! samplers are bound once, and what still does not fit is left out.

use bevy::render::render_resource::binding_types::{sampler, texture_2d, uniform_buffer_sized};
use bevy::render::render_resource::*;
use bevy::render::settings::WgpuLimits;

use crate::scene::Slot;

/// The fragment stage's textures that are not the material's: two shadow arrays, a tone mapping table, the sky and
/// its light. A reflection of the scene has its texture too.
const OTHER_TEXTURES: u32 = 5;
/// One for each of the first four, and one that reads a shadow map's depth.
const OTHER_SAMPLERS: u32 = 5;
/// Textures follow the material's numbers, each at its slot's number. Then come the coefficients and the samplers.
pub(crate) const TABLE_BINDING: u32 = 15;
const FIRST_SAMPLER: u32 = 16;
/// A material with a shader of its own has the clock too, and from 32 on a texture and a sampler for each of its maps.
pub(crate) const CLOCK_BINDING: u32 = 14;
const FIRST_SHADER_MAP: u32 = 32;
const _: () = assert!(Slot::ALL.len() < CLOCK_BINDING as usize);

/// What a material's own shader adds to its bindings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ShaderBindings {
    pub(crate) maps: u8,
    /// Whether the vertex stage must see all textures.
    pub(crate) reads_in_vertices: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct BindingLayout {
    /// The number of each bound texture's sampler, by slot.
    samplers: [Option<u8>; Slot::ALL.len()],
    pub(crate) shader: Option<ShaderBindings>,
}

impl BindingLayout {
    /// Binds the slots that have a sampler, as far as the limits allow. Also returns the samplers to bind, in order.
    pub(crate) fn new<S: PartialEq>(
        sampler_of: impl Fn(Slot) -> Option<S>,
        has_reflection_texture: bool,
        shader: Option<ShaderBindings>,
        limits: &WgpuLimits,
    ) -> (Self, Vec<S>) {
        let mut binding_layout = Self { shader, ..Self::default() };
        let shader_maps = u32::from(binding_layout.shader_maps());
        let mut free_textures = limits
            .max_sampled_textures_per_shader_stage
            .saturating_sub(OTHER_TEXTURES + u32::from(has_reflection_texture) + shader_maps);
        let max_samplers = limits.max_samplers_per_shader_stage.saturating_sub(OTHER_SAMPLERS + shader_maps) as usize;
        let mut samplers = Vec::new();
        let mut by_priority = Slot::ALL;
        by_priority.sort_by_key(|slot| slot.info().priority);
        for slot in by_priority {
            let Some(sampler) = sampler_of(slot) else { continue };
            let number = samplers.iter().position(|known| *known == sampler).unwrap_or(samplers.len());
            if free_textures == 0 || number >= max_samplers {
                continue;
            }
            if number == samplers.len() {
                samplers.push(sampler);
            }
            free_textures -= 1;
            binding_layout.samplers[slot as usize] = Some(number as u8);
        }
        (binding_layout, samplers)
    }

    pub(crate) fn sampler(&self, slot: Slot) -> Option<u8> {
        self.samplers[slot as usize]
    }

    fn shader_maps(&self) -> u8 {
        self.shader.map_or(0, |shader| shader.maps)
    }

    /// The bindings of the texture and the sampler of a map that the shader declares.
    pub(super) fn shader_map_bindings(index: usize) -> [u32; 2] {
        [0, 1].map(|own| FIRST_SHADER_MAP + 2 * index as u32 + own)
    }

    /// How many more textures its fragments could read. One is held back for Bevy's lightmap.
    pub(crate) fn spare_textures(&self, has_reflection_texture: bool, limit: u8) -> u8 {
        limit.saturating_sub(
            OTHER_TEXTURES as u8
                + 1
                + u8::from(has_reflection_texture)
                + self.samplers.iter().flatten().count() as u8
                + self.shader_maps(),
        )
    }

    pub(crate) fn texture_binding(slot: Slot) -> u32 {
        1 + slot as u32
    }

    pub(crate) fn sampler_binding(number: usize) -> u32 {
        FIRST_SAMPLER + number as u32
    }

    pub(crate) fn layout(&self) -> BindGroupLayoutDescriptor {
        let all_in_vertices = self.shader.is_some_and(|shader| shader.reads_in_vertices);
        let stages = |in_vertices: bool| {
            if in_vertices || all_in_vertices { ShaderStages::VERTEX_FRAGMENT } else { ShaderStages::FRAGMENT }
        };
        let uniform = |binding| uniform_buffer_sized(false, None).build(binding, ShaderStages::VERTEX_FRAGMENT);
        let mut entries = vec![uniform(0), uniform(TABLE_BINDING)];
        let (texture, filtering) =
            (texture_2d(TextureSampleType::Float { filterable: true }), sampler(SamplerBindingType::Filtering));
        entries.extend(self.shader.map(|_| uniform(CLOCK_BINDING)));
        for [of_texture, of_sampler] in (0..self.shader_maps().into()).map(Self::shader_map_bindings) {
            entries.extend([texture.build(of_texture, stages(false)), filtering.build(of_sampler, stages(false))]);
        }
        for slot in Slot::ALL.into_iter().filter(|slot| self.sampler(*slot).is_some()) {
            entries.push(texture.build(Self::texture_binding(slot), stages(slot == Slot::Displacement)));
        }
        let sampler_count = self.samplers.iter().flatten().max().map_or(0, |last| usize::from(*last) + 1);
        for number in 0..sampler_count {
            entries.push(filtering.build(Self::sampler_binding(number), stages(number == 0)));
        }
        BindGroupLayoutDescriptor::new("phong_material", &entries)
    }
}

#[cfg(test)]
mod tests {
    use bevy::utils::default;

    use super::*;
    use crate::material::bevy_internals::view_group;
    use crate::material::bindings::frame_group;

    fn count(layouts: &[BindGroupLayoutDescriptor], is_wanted: fn(&BindingType) -> bool) -> u32 {
        layouts.iter().flat_map(|layout| &layout.entries).filter(|entry| is_wanted(&entry.ty)).count() as u32
    }

    fn textures_and_samplers(binding_layout: BindingLayout) -> [u32; 2] {
        let all = frame_group::Contents { probes: true, lists: true, ..default() };
        let layouts = [
            view_group::layout(false, bevy::render::render_resource::BufferBindingType::Uniform),
            all.layout(),
            binding_layout.layout(),
        ];
        [
            count(&layouts, |kind| matches!(kind, BindingType::Texture { .. })),
            count(&layouts, |kind| matches!(kind, BindingType::Sampler(_))),
        ]
    }

    #[test]
    fn all_maps_fit_the_default_limits() {
        assert_eq!(textures_and_samplers(BindingLayout::default()), [OTHER_TEXTURES, OTHER_SAMPLERS]);
        let (apart, _) = BindingLayout::new(Some, false, None, &WgpuLimits::default());
        assert!(Slot::ALL.into_iter().all(|slot| apart.sampler(slot).is_some()));
        let [textures, samplers] = textures_and_samplers(apart);
        assert!(textures <= 16 && samplers <= 16, "{textures} textures and {samplers} samplers");
        let (in_a_reflection, _) = BindingLayout::new(Some, true, None, &WgpuLimits::default());
        assert!(Slot::ALL.into_iter().all(|slot| in_a_reflection.sampler(slot).is_some() == (slot != Slot::Gloss)));
    }

    #[test]
    fn equal_samplers_are_shared_and_the_least_important_maps_give_way() {
        let limits = WgpuLimits { max_samplers_per_shader_stage: OTHER_SAMPLERS + 2, ..default() };
        assert_eq!(
            textures_and_samplers(BindingLayout::new(|_| Some(()), false, None, &limits).0)[1],
            OTHER_SAMPLERS + 1
        );
        let (binding_layout, samplers) =
            BindingLayout::new(|slot| (slot != Slot::Displacement).then_some(slot), false, None, &limits);
        assert_eq!((samplers, binding_layout.sampler(Slot::Gloss)), (vec![Slot::Diffuse, Slot::Alpha], None));
    }
}
