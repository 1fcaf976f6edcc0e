//! The bind groups that give a pipeline its frame: lights and sky, and for some the OIT lists or a reflection texture.
//! `shaders/{frame,record,oit_lists,reflection,light_probes,light_grid}.wgsl` declare the bindings.

use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::binding_types::*;
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::FallbackImage;

use crate::material::lights::probes::{Counts, Seen};
use crate::material::reflections::ReflectionTexture;
use crate::material::transparency::lists::{self, FragmentLists};
use crate::scene::ReflectionOf;

const PROBE: u32 = 5;
const FIRST_LIST: u32 = 6;
const REFLECTION: u32 = 8;
const REFLECTION_TEXTURE: u32 = 9;
/// The light grid's binding, after those of the light probes.
const LIGHT_GRID: u32 = 25;

/// What a group holds beyond the lights and the sky.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Contents {
    pub(crate) probes: bool,
    pub(crate) lists: bool,
    pub(crate) reflection: Option<ReflectionOf>,
    pub(crate) light_probes: Counts,
    pub(crate) local_lights: bool,
}

impl Contents {
    pub(crate) fn layout(self) -> BindGroupLayoutDescriptor {
        let (fragment, color) = (ShaderStages::FRAGMENT, TextureSampleType::Float { filterable: true });
        let mut entries = vec![
            uniform_buffer_sized(false, None).build(0, ShaderStages::VERTEX_FRAGMENT),
            texture_cube(color).build(1, fragment),
            sampler(SamplerBindingType::Filtering).build(2, fragment),
            sampler(SamplerBindingType::NonFiltering).build(3, fragment),
            texture_cube(color).build(4, fragment),
        ];
        entries.extend(self.probes.then(|| storage_buffer_sized(false, None).build(PROBE, fragment)));
        entries.extend(lists::layout_entries().into_iter().filter(|_| self.lists));
        if let Some(shown) = self.reflection {
            let image = if shown == ReflectionOf::Plane { texture_2d(color) } else { texture_cube(color) };
            entries.extend([
                uniform_buffer_sized(false, None).build(REFLECTION, fragment),
                image.build(REFLECTION_TEXTURE, fragment),
            ]);
        }
        entries.extend(self.light_probes.layout_entries());
        entries.extend(
            self.local_lights
                .then(|| texture_2d(TextureSampleType::Uint).build(LIGHT_GRID, ShaderStages::VERTEX_FRAGMENT)),
        );
        BindGroupLayoutDescriptor::new("phong_frame", &entries)
    }

    pub(crate) fn of_layout(layout: &BindGroupLayoutDescriptor) -> Self {
        let entry = |binding: u32| layout.entries.iter().find(|entry| entry.binding == binding);
        let shown = |image: &BindGroupLayoutEntry| match image.ty {
            BindingType::Texture { view_dimension: TextureViewDimension::Cube, .. } => ReflectionOf::Scene,
            _ => ReflectionOf::Plane,
        };
        Self {
            probes: entry(PROBE).is_some(),
            lists: entry(FIRST_LIST).is_some(),
            reflection: entry(REFLECTION_TEXTURE).map(shown),
            local_lights: entry(LIGHT_GRID).is_some(),
            light_probes: Counts::of_layout(&layout.entries),
        }
    }
}

/// What one view's groups are made of.
pub(crate) struct Sources<'a> {
    /// Bindings 0 to 4.
    pub(crate) common: [BindingResource<'a>; 5],
    pub(crate) probe: Option<&'a Buffer>,
    pub(crate) lists: Option<&'a FragmentLists>,
    pub(crate) local_lights: Option<&'a TextureView>,
    pub(crate) light_probes: Seen<'a>,
    pub(crate) fallback: &'a FallbackImage,
    /// A reflection's uniform when it has no texture.
    pub(crate) zeros: &'a Buffer,
    pub(crate) device: &'a RenderDevice,
    pub(crate) pipelines: &'a PipelineCache,
}

impl Sources<'_> {
    fn group(&self, contents: Contents, image: Option<&ReflectionTexture>) -> BindGroup {
        let entry = |(binding, resource)| BindGroupEntry { binding, resource };
        let mut entries: Vec<BindGroupEntry> = (0..).zip(self.common.clone()).map(entry).collect();
        entries.extend(self.probe.map(|probe| entry((PROBE, probe.as_entire_binding()))));
        entries.extend(self.lists.filter(|_| contents.lists).into_iter().flat_map(FragmentLists::bindings));
        if let Some(shown) = contents.reflection {
            let blank = if shown == ReflectionOf::Plane { &self.fallback.d2 } else { &self.fallback.cube };
            let (numbers, view) =
                image.map_or((self.zeros, &blank.texture_view), |own| (&own.numbers, &own.mip_chain.view));
            entries.extend(
                [(REFLECTION, numbers.as_entire_binding()), (REFLECTION_TEXTURE, view.into_binding())].map(entry),
            );
        }
        entries.extend(self.light_probes.entries(contents.light_probes));
        entries.extend(
            self.local_lights
                .filter(|_| contents.local_lights)
                .map(|local_lights| entry((LIGHT_GRID, local_lights.into_binding()))),
        );
        self.device.create_bind_group(
            "phong_frame",
            &self.pipelines.get_bind_group_layout(&contents.layout()),
            &entries,
        )
    }
}

pub(crate) struct Groups {
    pub(crate) plain: BindGroup,
    /// The other bind groups, by their contents and the number of their reflection texture.
    others: HashMap<(Contents, Option<usize>), BindGroup>,
    texture_numbers: HashMap<Entity, usize>,
}

impl Groups {
    /// Makes a group for each of the `wanted` contents, and again for each texture that fits them.
    pub(crate) fn new(sources: &Sources, wanted: &[Contents], images: &[&ReflectionTexture]) -> Self {
        let probes = sources.probe.is_some();
        let mut others = HashMap::new();
        for contents in wanted.iter().map(|contents| Contents { probes, ..*contents }) {
            others.insert((contents, None), sources.group(contents, None));
            for (number, image) in images.iter().enumerate().filter(|(_, own)| contents.reflection == Some(own.of)) {
                others.insert((contents, Some(number)), sources.group(contents, Some(image)));
            }
        }
        let numbered = images.iter().enumerate();
        let texture_numbers =
            numbered.flat_map(|(number, own)| own.reflectors.iter().map(move |reflection| (*reflection, number)));
        Self {
            plain: sources.group(Contents { probes, ..default() }, None),
            others,
            texture_numbers: texture_numbers.collect(),
        }
    }

    pub(crate) fn get(&self, contents: Contents, entity: Entity) -> Option<&BindGroup> {
        if contents == (Contents { probes: contents.probes, ..default() }) {
            return Some(&self.plain);
        }
        let with_texture = self.others.get(&(contents, self.texture_numbers.get(&entity).copied()));
        with_texture.or_else(|| self.others.get(&(contents, None)))
    }
}
