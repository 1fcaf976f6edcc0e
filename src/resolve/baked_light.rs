//! Finds what a bake holds for the objects and lights that a scene has now.

use std::sync::Arc;

use bevy::platform::collections::{HashMap, HashSet};

use super::node_list::ResolvedNode;
use super::scene::{ResolvedObject, ResolvedScene};
use super::signatures;
use crate::formats::baked_light::{BakedLight, Signature, Tile};
use crate::scene::{LightBake, NodeId, Tracked};

/// Places are the same if their numbers differ by less than this share of the largest. Sines differ between systems.
const TOLERANCE: f32 = 1e-5;

/// A scene's bake, and which of its nodes that is for.
pub(crate) struct BakeMatch {
    pub(crate) baked: Arc<BakedLight>,
    /// Each object's position in the bake's list.
    pub(crate) objects: HashMap<NodeId, usize>,
    /// The lights whose direct light the bake holds, and that must so not shine again.
    pub(crate) baked_lights: HashSet<NodeId>,
    /// The first thing that is no longer as it was baked.
    pub(crate) change: Option<String>,
}

/// A number that is nearly the same for equal places, and seldom for others on a grid.
fn sort_key(signature: &Signature) -> f32 {
    signature.place[0] + 0.754_878 * signature.place[1] + 0.569_84 * signature.place[2]
}

/// For each present signature, the position of the known one at its place. None is given twice, and equal settings go
/// first.
fn paired(known: &[&Signature], present: &[Signature]) -> Vec<Option<usize>> {
    let mut order: Vec<(f32, usize)> = known.iter().map(|own| sort_key(own)).zip(0..).collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut is_taken, mut pairs) = (vec![false; known.len()], vec![None; present.len()]);
    for needs_settings in [true, false] {
        for (own, pair) in present.iter().zip(&mut pairs).filter(|(_, pair)| pair.is_none()) {
            let (key, slack) = (sort_key(own), TOLERANCE * own.place.iter().fold(0.0, |most, own| own.abs().max(most)));
            let fits = |other: &Signature| {
                (other.kind, other.place.len()) == (own.kind, own.place.len())
                    && (!needs_settings || other.settings == own.settings)
                    && own.place.iter().zip(&other.place).all(|(a, b)| (a - b).abs() <= slack)
            };
            let near = order[order.partition_point(|(other, _)| *other < key - 3.0 * slack)..].iter();
            let mut near = near.take_while(|(other, _)| *other <= key + 3.0 * slack).map(|(_, index)| *index);
            *pair = near.find(|index| !is_taken[*index] && fits(known[*index]));
            pair.iter().for_each(|index| is_taken[*index] = true);
        }
    }
    pairs
}

impl BakeMatch {
    /// None if the scene has no baked light.
    pub(crate) fn of(resolved: &ResolvedScene) -> Option<Self> {
        let baked = resolved.assets().baked_light(resolved.scene())?.clone();
        let (header, mut change) = (&baked.header, None);
        let mut note = |name: &str, known: Option<&Signature>, present: &Signature| {
            if change.is_none() && known.is_none_or(|known| known.settings != present.settings) {
                change = Some(format!("{name:?} has {}", if known.is_some() { "changed" } else { "moved or is new" }));
            }
        };

        let statics: Vec<ResolvedObject> = signatures::static_objects(resolved).collect();
        let (known, present) =
            (Vec::from_iter(header.objects.iter().map(|own| &own.signature)), signatures::of_objects(&statics));
        let mut objects = HashMap::new();
        for ((object, present), pair) in statics.iter().zip(&present).zip(paired(&known, &present)) {
            note(object.node.label(), pair.map(|index| known[index]), present);
            objects.extend(pair.map(|index| (object.node.id(), index)));
        }

        let lights: Vec<_> = signatures::lights(resolved).collect();
        let known = Vec::from_iter(header.lights.iter().map(|own| &own.signature));
        let present = Vec::from_iter(lights.iter().map(|(own, light)| signatures::of_light(own, *light)));
        let (pairs, mut baked_lights) = (paired(&known, &present), HashSet::new());
        for (((own, light), present), pair) in lights.iter().zip(&present).zip(&pairs) {
            if pair.is_some() || light.bake != LightBake::Off {
                note(own.node.label(), pair.map(|index| known[index]), present);
            }
            baked_lights.extend(pair.filter(|index| header.lights[*index].is_direct).map(|_| own.node.id()));
        }

        let others = [
            (objects.len() < header.objects.len(), "a static object is gone"),
            (pairs.iter().flatten().count() < header.lights.len(), "a light is gone"),
            (signatures::of_sky(resolved) != header.sky, "the sky has changed"),
        ];
        let change = change.or(others.into_iter().find_map(|(is_so, words)| is_so.then(|| words.to_owned())));
        Some(Self { baked, objects, baked_lights, change })
    }

    /// An object's place in the lightmaps.
    pub(crate) fn tile(&self, id: NodeId) -> Option<Tile> {
        self.baked.header.objects[*self.objects.get(&id)?].tile
    }

    /// Whether two versions of a scene differ only in nodes that no bake holds, as when its clock goes on.
    pub(crate) fn holds_for_both(old: &ResolvedScene, new: &ResolvedScene) -> bool {
        let is_unbaked = |resolved: &ResolvedScene, own: &ResolvedNode| {
            let is_live = own.node.light.is_none() || own.node.has_track_in("light");
            let is_alone = own.node.children.is_empty() && own.node.mesh.as_ref().is_none_or(|mesh| !mesh.r#static);
            (is_live && is_alone) || signatures::moves(resolved, own)
        };
        let stays_unbaked = |own: &ResolvedNode| {
            is_unbaked(new, own) && old.node(own.node.id()).is_some_and(|before| is_unbaked(old, before))
        };
        Arc::ptr_eq(old.assets(), new.assets())
            && old.scene().baked_light == new.scene().baked_light
            && new.edited_since(old).is_some_and(|mut edited| edited.all(stays_unbaked))
    }
}
