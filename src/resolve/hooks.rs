//! A material's shader with its values and textures, to be run on the CPU.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use glam::{Vec2, Vec4};

use crate::assets::AssetCache;
use crate::scene::{Map, Material, Slot};
use crate::shader::{Hook, HookMaterial, HookSurface, HookVertex, Inputs, MapRead, Program};
use crate::texture::Texture;

/// Reads one of the material's maps at some coordinates.
pub(super) type ReadSlot<'a> = &'a dyn Fn(Slot, Vec2) -> Vec4;

pub(crate) struct CpuShader {
    pub(crate) program: Arc<Program>,
    pub(super) time: f32,
    material: HookMaterial,
    parameters: Vec<Vec4>,
    maps: Vec<Option<(Map, Arc<Texture>)>>,
    /// Set once a run has not ended, so that a million others do not try.
    has_given_up: AtomicBool,
}

impl CpuShader {
    pub(super) fn new(assets: &AssetCache, material: &Material) -> Option<Self> {
        let (shader, program) = assets.shaders.of(material)?;
        let Material { emissive, ambient, diffuse, opacity, specular, shininess, .. } = *material;
        let maps = assets.shader_textures(material).into_iter();
        Some(Self {
            program: program.clone(),
            time: 0.0,
            material: HookMaterial { emissive, ambient, diffuse, opacity, specular, shininess },
            parameters: shader.values(&program.interface),
            maps: maps.map(|own| own.map(|(map, texture)| (map.clone(), texture.clone()))).collect(),
            has_given_up: AtomicBool::new(program.interpreter.is_none()),
        })
    }

    /// Whether its hooks could not be run.
    pub(crate) fn has_given_up(&self) -> bool {
        self.has_given_up.load(Ordering::Relaxed)
    }

    fn run<T>(&self, hook: Hook, read_slot: ReadSlot, call: impl FnOnce(Inputs) -> Option<T>) -> Option<T> {
        if !self.program.has(hook) || self.has_given_up() {
            return None;
        }
        let read_map = &|map: MapRead, uv: Vec2| match map {
            MapRead::Slot(slot) => read_slot(slot, uv),
            MapRead::Own(index) => self.maps[index].as_ref().map_or(Vec4::ONE, |(map, texture)| {
                texture.levels[0].sample(map.uv_transform().transform_point2(uv), map.filter, map.wrap, map.border)
            }),
        };
        let result = call(Inputs { time: self.time, material: self.material, parameters: &self.parameters, read_map });
        if result.is_none() {
            self.has_given_up.store(true, Ordering::Relaxed);
        }
        result
    }

    pub(super) fn vertex(&self, given: HookVertex, read_slot: ReadSlot) -> Option<HookVertex> {
        let changed =
            self.run(Hook::Vertex, read_slot, |inputs| self.program.interpreter.as_ref()?.vertex(given, inputs));
        changed.filter(|changed| changed.position.is_finite())
    }

    pub(super) fn surface(&self, given: HookSurface, read_slot: ReadSlot) -> Option<HookSurface> {
        self.run(Hook::Surface, read_slot, |inputs| self.program.interpreter.as_ref()?.surface(given, inputs))
    }
}

/// What a file of baked maps, or a model with them, loses of a material's shader at some time.
pub(crate) fn lost_in_baking(program: &Program, time: f32) -> Vec<String> {
    let is_frozen = program.hook_reads_time(Hook::Vertex) || program.hook_reads_time(Hook::Surface);
    let runs = program.interpreter.is_some();
    let losses = [
        (program.has(Hook::Light), "its `light` hook is lost".to_owned()),
        (program.has(Hook::Compose), "its `compose` hook is lost".to_owned()),
        (!runs, "its `vertex` and `surface` hooks are lost, as they use a function that only the GPU has".to_owned()),
        (runs && is_frozen, format!("it is baked as it is at {time} s")),
        (runs && program.is_surface_view_dependent(), "it is baked as seen head-on".to_owned()),
        (runs && program.changes("shininess"), "what it does to `shininess` is lost".to_owned()),
    ];
    losses.into_iter().filter_map(|(is_lost, loss)| is_lost.then_some(loss)).collect()
}
