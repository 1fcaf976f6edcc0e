//! The four switches. Ticking one adds whatever the scene lacks to show it, and unticking takes that away again.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::Vec3;

use super::selection::Selection;
use super::{height_maps, materials, nodes};
use crate::resolve::ResolvedScene;
use crate::scene::{
    Environment, LightKind, Material, MeshInstance, Node, NodeId, Reflection, ReflectionOf, Scene, Slot, tree,
};

/// An effect that one click shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Switch {
    Bump,
    Displacement,
    Environment,
    Shadows,
}

impl Switch {
    pub(crate) const ALL: [Self; 4] = [Self::Bump, Self::Displacement, Self::Environment, Self::Shadows];

    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Bump => "Bump",
            Self::Displacement => "Displacement",
            Self::Environment => "Environment",
            Self::Shadows => "Shadows",
        }
    }

    /// The slot that it fills, if it fills one.
    pub(crate) fn slot(self) -> Option<Slot> {
        match self {
            Self::Bump => Some(Slot::Bump),
            Self::Displacement => Some(Slot::Displacement),
            Self::Environment | Self::Shadows => None,
        }
    }

    fn is_on_for(self, scene: &Scene, mesh: &MeshInstance) -> bool {
        match mesh.material.as_ref().and_then(|name| scene.materials.get(name)) {
            Some(material) => self.is_on(scene, mesh, material),
            None => self.is_on(scene, mesh, &Material::default()),
        }
    }

    /// Takes its effect off a material. Settings that are still as `ticked` made them go, and others stay, disabled.
    fn turn_off(self, material: &mut Material, ticked: Option<&Material>) {
        match self {
            Self::Bump if ticked.is_some_and(|ticked| ticked.bump == material.bump) => material.bump = None,
            Self::Displacement if ticked.is_some_and(|ticked| ticked.displacement == material.displacement) => {
                material.displacement = None;
            }
            Self::Environment if ticked.is_some_and(|ticked| ticked.reflection == material.reflection) => {
                material.reflection = None;
            }
            Self::Bump => material.bump.iter_mut().for_each(|bump| bump.map.enabled = false),
            Self::Displacement => material.displacement.iter_mut().for_each(|own| own.map.enabled = false),
            Self::Environment => material.reflection.iter_mut().for_each(|own| own.enabled = false),
            Self::Shadows => {}
        }
    }

    pub(crate) fn is_on(self, scene: &Scene, mesh: &MeshInstance, material: &Material) -> bool {
        match self {
            Self::Bump => material.active_map(Slot::Bump).is_some(),
            Self::Displacement => material.active_map(Slot::Displacement).is_some(),
            Self::Environment => {
                let has_image = |of| of != ReflectionOf::Sky || scene.environment.is_some();
                material.reflection.is_some_and(|reflection| reflection.enabled && has_image(reflection.of))
            }
            Self::Shadows => {
                scene.shadows.enabled && (mesh.cast_shadows || mesh.receive_shadows) && has_shadow_light(scene)
            }
        }
    }
}

/// What ticking one switch has added. It outlasts unticking, as that may be undone.
#[derive(Default)]
pub(crate) struct Additions {
    /// The ticked meshes, before and after.
    meshes: BTreeMap<NodeId, [MeshInstance; 2]>,
    /// The materials that had no settings for the effect, as ticking left them.
    materials: BTreeMap<String, Arc<Material>>,
    sky: Option<Environment>,
    enabled_shadow_maps: bool,
    /// The light that was given a shadow.
    shadowed_light: Option<NodeId>,
    light_node: Option<Arc<Node>>,
}

fn meshes_of(scene: &Scene, is_meant: impl Fn(NodeId) -> bool) -> impl Iterator<Item = (NodeId, &MeshInstance)> {
    tree::all(&scene.nodes)
        .filter_map(move |node| Some((node.id(), node.mesh.as_ref().filter(|_| is_meant(node.id()))?)))
}

fn has_shadow_light(scene: &Scene) -> bool {
    tree::all(&scene.nodes).any(|node| node.visible && node.light.is_some_and(|light| light.shadows))
}

/// A plane if all the objects are flat, and otherwise the scene around each.
fn suitable_reflection_of(resolved: &ResolvedScene, objects: &Selection) -> ReflectionOf {
    let mut flatness = Vec::new();
    for object in resolved.objects().filter(|object| objects.holds(object.node)) {
        flatness.extend(
            object.base_mesh().submeshes.iter().map(|submesh| submesh.flats().is_flat(object.world_from_object)),
        );
    }
    if !flatness.is_empty() && !flatness.contains(&false) { ReflectionOf::Plane } else { ReflectionOf::Scene }
}

fn set_shadow_flags(scene: &mut Scene, targets: &Selection, is_on: bool) {
    tree::edit_where(&mut scene.nodes, &|node| targets.holds(node), &mut |node| {
        node.mesh.iter_mut().for_each(|mesh| (mesh.cast_shadows, mesh.receive_shadows) = (is_on, is_on));
    });
}

impl Additions {
    fn is_any_on(&self, switch: Switch, scene: &Scene) -> bool {
        meshes_of(scene, |id| self.meshes.contains_key(&id)).any(|(_, mesh)| switch.is_on_for(scene, mesh))
    }

    /// `resolved` is the scene before the change.
    pub(crate) fn tick(&mut self, switch: Switch, scene: &mut Scene, selection: &Selection, resolved: &ResolvedScene) {
        if !self.is_any_on(switch, scene) {
            *self = Self::default();
        }
        let (before, targets) = (scene.clone(), materials::targets(scene, selection));
        let names = if switch == Switch::Shadows { BTreeSet::new() } else { materials::of_selection(scene, selection) };
        match switch.slot() {
            Some(slot) => height_maps::fill(scene, resolved.assets(), (&names, &targets), slot, None),
            None if switch == Switch::Environment => {
                self.add_reflection(scene, &names, suitable_reflection_of(resolved, &targets))
            }
            None => self.add_shadows(scene, &targets),
        }
        let has_settings = |material: &Arc<Material>| {
            switch.slot().map_or(material.reflection.is_some(), |slot| material.map(slot).is_some())
        };
        for name in names.into_iter().filter(|name| !before.materials.get(name).is_some_and(has_settings)) {
            self.materials.insert(name.clone(), scene.materials[&name].clone());
        }
        let [old, new] = [&before, scene].map(|scene| meshes_of(scene, |id| targets.ids.contains(&id)));
        for ((id, old), (_, new)) in old.zip(new).filter(|((_, old), _)| !switch.is_on_for(&before, old)) {
            self.meshes.insert(id, [old.clone(), new.clone()]);
        }
    }

    fn add_reflection(&mut self, scene: &mut Scene, names: &BTreeSet<String>, of: ReflectionOf) {
        for name in names {
            materials::edit(scene, name, |material| {
                let suitable = Reflection { of, ..material.suitable_reflection() };
                material.reflection.get_or_insert(suitable).enabled = true;
            });
        }
        if scene.environment.is_none() {
            self.sky = Some(scene.environment.insert(Environment::default()).clone());
        }
    }

    fn add_shadows(&mut self, scene: &mut Scene, targets: &Selection) {
        set_shadow_flags(scene, targets, true);
        self.enabled_shadow_maps |= !std::mem::replace(&mut scene.shadows.enabled, true);
        if has_shadow_light(scene) {
            return;
        }
        self.shadowed_light =
            tree::all(&scene.nodes).find(|node| node.visible && node.light.is_some()).map(|node| node.id());
        match self.shadowed_light.and_then(|id| tree::find_mut(&mut scene.nodes, id)?.light.as_mut()) {
            Some(light) => light.shadows = true,
            None => {
                nodes::add(
                    scene,
                    &mut Selection::default(),
                    [nodes::new_light(LightKind::Directional, Vec3::ZERO, 4.0)],
                );
                self.light_node = scene.nodes.last().cloned();
            }
        }
    }

    /// What the user has changed since ticking stays.
    pub(crate) fn untick(&self, switch: Switch, scene: &mut Scene, selection: &Selection) {
        let (targets, was_any_on) = (materials::targets(scene, selection), self.is_any_on(switch, scene));
        if switch == Switch::Shadows {
            set_shadow_flags(scene, &targets, false);
        } else {
            let meshes = meshes_of(scene, |id| targets.ids.contains(&id));
            let names: BTreeSet<String> = meshes.filter_map(|(_, mesh)| mesh.material.clone()).collect();
            for (name, material) in scene.materials.iter_mut().filter(|(name, _)| names.contains(*name)) {
                switch.turn_off(Arc::make_mut(material), self.materials.get(name).map(|ticked| &**ticked));
            }
        }
        if was_any_on {
            if !self.is_any_on(switch, scene) {
                self.restore_scene(scene);
            }
            self.restore_meshes(switch, scene, &targets);
        }
    }

    fn restore_scene(&self, scene: &mut Scene) {
        let reflects = |material: &Arc<Material>| material.reflection.is_some_and(|own| own.enabled);
        if self.sky.is_some() && self.sky == scene.environment && !scene.materials.values().any(reflects) {
            scene.environment = None;
        }
        scene.shadows.enabled &= !self.enabled_shadow_maps;
        if let Some(light) = self.shadowed_light.and_then(|id| tree::find_mut(&mut scene.nodes, id)?.light.as_mut()) {
            light.shadows = false;
        }
        if let Some(light_node) = &self.light_node {
            scene.nodes.retain(|node| node.id() != light_node.id() || node != light_node);
        }
    }

    fn restore_meshes(&self, switch: Switch, scene: &mut Scene, targets: &Selection) {
        let (now, mut freed) = (scene.clone(), BTreeSet::new());
        tree::edit_where(&mut scene.nodes, &|node| self.meshes.contains_key(&node.id()), &mut |node| {
            let ([before, ticked], is_target) = (&self.meshes[&node.id()], targets.holds(node));
            let Some(mesh) = &mut node.mesh else { return };
            let mut restored = mesh.clone();
            if mesh.subdivisions == ticked.subdivisions && mesh.uvs == ticked.uvs {
                restored.subdivisions = before.subdivisions;
            }
            if switch == Switch::Shadows && is_target {
                (restored.cast_shadows, restored.receive_shadows) = (before.cast_shadows, before.receive_shadows);
            }
            let is_default = |name: &String| now.materials.get(name).is_some_and(|own| **own == Material::default());
            if before.material.is_none() && mesh.material == ticked.material {
                freed.extend(restored.material.take_if(|name| is_default(name)));
            }
            if !switch.is_on_for(&now, &restored) {
                *mesh = restored;
            }
        });
        freed.retain(|name| materials::users(scene, name).ids.is_empty());
        scene.materials.retain(|name, _| !freed.contains(name));
    }
}
