//! Makes objects game-ready: simplified, unwrapped, and with what they lost baked into maps.

mod comparison;
mod files;
mod low_poly;
mod maps;
mod materials;
mod object;
mod originals;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use object::{Member, Object};
use originals::{Original, originals};

use super::error::BakeError;
use super::objects::{shader_warning, without_shaders};
use super::outcome::{BakeOutcome, Stems};
use super::unwrapping::Atlas;
use crate::formats::Progress;
use crate::geometry::budget::{self, PlacedMesh};
use crate::resolve::ResolvedScene;
use crate::scene::text::thousands;
use crate::scene::{NodeId, Scene, paths};

pub(crate) const DEFAULT_TRIANGLES: u32 = 5000;
/// A result with this many times the triangles asked for gets a warning.
const HELD_BACK: f64 = 1.2;

fn is_simplified(member: &Member) -> bool {
    member.triangles_left() < member.original.mesh_data.triangle_count()
}

/// The meshes of one model make an object, and any other mesh is one by itself. Those that would gain nothing are left
/// out: an object that keeps all its triangles, and within the others such a mesh whose textures an atlas would blur.
fn objects<'a>(members: impl Iterator<Item = Member<'a>>, stem: &str) -> Vec<Object<'a>> {
    let (mut groups, mut by_model): (Vec<Vec<Member>>, _) = (Vec::new(), BTreeMap::new());
    let has_maps = |original: &Original| original.looks().any(|(_, material, _)| material.maps().next().is_some());
    for member in members.filter(|member| is_simplified(member) || !has_maps(member.original)) {
        let model = member.original.object.node.model_path();
        let index = model.map_or(groups.len(), |path| *by_model.entry(path).or_insert(groups.len()));
        groups.resize_with(groups.len().max(index + 1), Vec::new);
        groups[index].push(member);
    }
    let mut stems = Stems::new(stem);
    let object = |members: Vec<Member<'a>>| {
        let first = members[0].original.object.node;
        let name = first.model_path().filter(|_| members.len() > 1).map_or(first.label(), paths::short_name);
        Object { name: name.to_owned(), stem: stems.next(name), members }
    };
    groups.into_iter().filter(|members| members.iter().any(is_simplified)).map(object).collect()
}

/// Makes some nodes' meshes have about so many triangles together, with maps no larger than the atlas. The files will be
/// named after `stem`, which is a path without its ending. The last outcome changes nothing, and speaks of the whole.
pub(crate) fn game_ready(
    resolved: &ResolvedScene,
    ids: &[NodeId],
    (triangles, atlas): (u32, Atlas),
    stem: &str,
    progress: &Progress,
) -> Result<Vec<BakeOutcome>, BakeError> {
    progress.begin("Simplifying".to_owned())?;
    let unshaded = resolved.with_scene(without_shaders(Scene::clone(resolved.scene())));
    let (originals, skipped) = originals(&unshaded, ids)?;
    if originals.is_empty() {
        return Err(skipped.into_iter().next().unwrap_or(BakeError::NoMesh));
    }
    let meshes: Vec<PlacedMesh> = originals.iter().flat_map(Original::placed_meshes).collect();
    let simplified =
        budget::simplified(&meshes, triangles.into(), &|| progress.reach(0.0).is_ok()).ok_or(BakeError::Cancelled)?;
    let mut rest = &simplified[..];
    let members = originals.iter().map(|original| Member {
        original,
        simplified: rest.split_off(..original.positions.len()).unwrap_or_default(),
    });

    let mut outcomes = Vec::new();
    for object in objects(members, stem) {
        let mut outcome = object.baked(resolved.scene(), atlas, progress)?;
        let nodes = object.members.iter().filter_map(|member| resolved.object(member.original.nodes[0]));
        outcome.warnings.extend(nodes.filter_map(shader_warning));
        outcomes.push(outcome);
    }
    let left: u64 =
        meshes.iter().zip(&simplified).map(|(mesh, own)| (mesh.places.len() * own.triangles.len()) as u64).sum();
    let held_back = (left as f64 > HELD_BACK * f64::from(triangles)).then(|| {
        format!("{} triangles are left, as there are many parts, or edges at which parts meet", thousands(left))
    });
    outcomes.push(BakeOutcome {
        report: outcomes.is_empty().then(|| format!("Nothing was changed: all {} triangles stay", thousands(left))),
        warnings: skipped.iter().map(|cause| format!("{cause}; it was skipped")).chain(held_back).collect(),
        ..BakeOutcome::default()
    });
    Ok(outcomes)
}
