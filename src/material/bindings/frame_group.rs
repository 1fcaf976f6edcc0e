//! The bind groups that give a pipeline its frame: lights and sky, and for some the lists of glass or a mirror's picture.
//! `shaders/{frame,record,lists,mirror,surroundings,lamps}.wgsl` declare the bindings.

use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::binding_types::*;
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::FallbackImage;

use crate::material::lights::probes::{Counts, Seen};
use crate::material::reflections::MirrorPicture;
use crate::material::transparency::lists::{self, FragmentLists};
use crate::scene::ReflectionOf;

const PROBE: u32 = 5;
const FIRST_LIST: u32 = 6;
const MIRROR: u32 = 8;
const MIRROR_PICTURE: u32 = 9;
/// After those of the surroundings.
const LAMPS: u32 = 25;

/// What a group holds beyond the lights and the sky.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Contents {
    pub(crate) probes: bool,
    pub(crate) lists: bool,
    pub(crate) mirror: Option<ReflectionOf>,
    pub(crate) surroundings: Counts,
    pub(crate) lamps: bool,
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
        if let Some(shown) = self.mirror {
            let picture = if shown == ReflectionOf::Plane { texture_2d(color) } else { texture_cube(color) };
            entries.extend([
                uniform_buffer_sized(false, None).build(MIRROR, fragment),
                picture.build(MIRROR_PICTURE, fragment),
            ]);
        }
        entries.extend(self.surroundings.layout_entries());
        entries.extend(
            self.lamps.then(|| texture_2d(TextureSampleType::Uint).build(LAMPS, ShaderStages::VERTEX_FRAGMENT)),
        );
        BindGroupLayoutDescriptor::new("phong_frame", &entries)
    }

    pub(crate) fn of_layout(layout: &BindGroupLayoutDescriptor) -> Self {
        let entry = |binding: u32| layout.entries.iter().find(|entry| entry.binding == binding);
        let shown = |picture: &BindGroupLayoutEntry| match picture.ty {
            BindingType::Texture { view_dimension: TextureViewDimension::Cube, .. } => ReflectionOf::Scene,
            _ => ReflectionOf::Plane,
        };
        Self {
            probes: entry(PROBE).is_some(),
            lists: entry(FIRST_LIST).is_some(),
            mirror: entry(MIRROR_PICTURE).map(shown),
            lamps: entry(LAMPS).is_some(),
            surroundings: Counts::of_layout(&layout.entries),
        }
    }
}

/// What one view's groups are made of.
pub(crate) struct Sources<'a> {
    /// Bindings 0 to 4.
    pub(crate) common: [BindingResource<'a>; 5],
    pub(crate) probe: Option<&'a Buffer>,
    pub(crate) lists: Option<&'a FragmentLists>,
    pub(crate) lamps: Option<&'a TextureView>,
    pub(crate) surroundings: Seen<'a>,
    pub(crate) fallback: &'a FallbackImage,
    /// A mirror's numbers when it has no picture.
    pub(crate) zeros: &'a Buffer,
    pub(crate) device: &'a RenderDevice,
    pub(crate) pipelines: &'a PipelineCache,
}

impl Sources<'_> {
    fn group(&self, contents: Contents, picture: Option<&MirrorPicture>) -> BindGroup {
        let entry = |(binding, resource)| BindGroupEntry { binding, resource };
        let mut entries: Vec<BindGroupEntry> = (0..).zip(self.common.clone()).map(entry).collect();
        entries.extend(self.probe.map(|probe| entry((PROBE, probe.as_entire_binding()))));
        entries.extend(self.lists.filter(|_| contents.lists).into_iter().flat_map(FragmentLists::bindings));
        if let Some(shown) = contents.mirror {
            let blank = if shown == ReflectionOf::Plane { &self.fallback.d2 } else { &self.fallback.cube };
            let (numbers, view) =
                picture.map_or((self.zeros, &blank.texture_view), |own| (&own.numbers, &own.canvas.view));
            entries.extend([(MIRROR, numbers.as_entire_binding()), (MIRROR_PICTURE, view.into_binding())].map(entry));
        }
        entries.extend(self.surroundings.entries(contents.surroundings));
        entries.extend(self.lamps.filter(|_| contents.lamps).map(|lamps| entry((LAMPS, lamps.into_binding()))));
        self.device.create_bind_group(
            "phong_frame",
            &self.pipelines.get_bind_group_layout(&contents.layout()),
            &entries,
        )
    }
}

pub(crate) struct Groups {
    pub(crate) plain: BindGroup,
    /// By their contents, and the number of their mirror picture.
    others: HashMap<(Contents, Option<usize>), BindGroup>,
    picture_numbers: HashMap<Entity, usize>,
}

impl Groups {
    /// Makes a group for each of the `wanted` contents, and again for each picture that fits them.
    pub(crate) fn new(sources: &Sources, wanted: &[Contents], pictures: &[&MirrorPicture]) -> Self {
        let probes = sources.probe.is_some();
        let mut others = HashMap::new();
        for contents in wanted.iter().map(|contents| Contents { probes, ..*contents }) {
            others.insert((contents, None), sources.group(contents, None));
            for (number, picture) in pictures.iter().enumerate().filter(|(_, own)| contents.mirror == Some(own.of)) {
                others.insert((contents, Some(number)), sources.group(contents, Some(picture)));
            }
        }
        let numbered = pictures.iter().enumerate();
        let picture_numbers =
            numbered.flat_map(|(number, own)| own.mirrors.iter().map(move |mirror| (*mirror, number)));
        Self {
            plain: sources.group(Contents { probes, ..default() }, None),
            others,
            picture_numbers: picture_numbers.collect(),
        }
    }

    pub(crate) fn get(&self, contents: Contents, entity: Entity) -> Option<&BindGroup> {
        if contents == (Contents { probes: contents.probes, ..default() }) {
            return Some(&self.plain);
        }
        let with_picture = self.others.get(&(contents, self.picture_numbers.get(&entity).copied()));
        with_picture.or_else(|| self.others.get(&(contents, None)))
    }
}
