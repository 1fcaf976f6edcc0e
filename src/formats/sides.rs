//! Faces that lie back to back, as SketchUp writes one that has a front and a back material. Double-sided, the two
//! would fight for each pixel, so they get one-sided materials.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::Vec3;

use super::ReadError;
use super::model::{Import, Part};
use crate::geometry::Geometry;
use crate::geometry::back_to_back::backing_meshes;
use crate::scene::{Material, MeshSource, Node, Pose, hash_of, tree};

fn part_name(node: &Node) -> Option<&String> {
    match &node.mesh.as_ref()?.source {
        MeshSource::File { part, .. } => Some(part),
        _ => None,
    }
}

/// Adds the sets of parts that are in one space: siblings with one pose, and their parent.
fn find_sets<'a>(parent: Option<&'a Node>, nodes: &'a [Arc<Node>], sets: &mut BTreeSet<BTreeSet<&'a String>>) {
    let mut by_pose: BTreeMap<u64, BTreeSet<&String>> = BTreeMap::new();
    by_pose.entry(hash_of(&Pose::default())).or_default().extend(parent.and_then(part_name));
    for node in nodes {
        by_pose.entry(hash_of(&node.transform)).or_default().extend(part_name(node));
        if !node.children.is_empty() {
            find_sets(Some(node), &node.children, sets);
        }
    }
    sets.extend(by_pose.into_values());
}

/// Whether its faces cancel out, as they must if each has one at its back. This spares most meshes the search.
fn is_balanced(geometry: &Geometry) -> bool {
    let (mut sum, mut area) = (glam::DVec3::ZERO, 0.0);
    for normal in geometry.triangles().iter().map(|triangle| geometry.area_normal(*triangle).as_dvec3()) {
        (sum, area) = (sum + normal, area + normal.length());
    }
    sum.length() < 1e-3 * area
}

impl Import<'_> {
    /// For each part that has such faces in a double-sided material, which they are.
    fn backed_faces(&self) -> BTreeMap<String, Vec<bool>> {
        let (model, mut sets, mut found) = (&self.model, BTreeSet::new(), BTreeMap::new());
        find_sets(None, &model.scene.nodes, &mut sets);
        let is_double_sided = |part: &Part| model.scene.materials[&part.material].double_sided;
        for names in sets {
            let parts: Vec<&Part> = names.iter().map(|name| &model.parts[*name]).collect();
            let is_mixed = parts.iter().any(|part| part.material != parts[0].material);
            if !parts.iter().any(|part| is_double_sided(part) && (is_mixed || is_balanced(&part.geometry))) {
                continue;
            }
            let backs = backing_meshes(&parts.iter().map(|part| &*part.geometry).collect::<Vec<_>>());
            for ((name, part), backs) in names.into_iter().zip(&parts).zip(backs) {
                // A few doubled faces in a scan are no reason to split it.
                let has_other_back =
                    backs.iter().flatten().any(|other| parts[*other as usize].material != part.material);
                if is_double_sided(part)
                    && (backs.iter().all(Option::is_some) || has_other_back && part.bind_pose.is_none())
                {
                    found.insert(name.clone(), backs.iter().map(Option::is_some).collect());
                }
            }
        }
        found
    }

    /// Moves some of a part's faces into a part of their own, which is drawn wherever the first is.
    fn split_part(&mut self, name: &str, is_moved: &[bool]) -> Result<Option<Node>, ReadError> {
        let Part { geometry, material, .. } = self.model.parts[name].clone();
        let [kept, moved] = [false, true].map(|wanted| {
            let triangles = geometry.triangles().iter().zip(is_moved).filter(|(_, is_moved)| **is_moved == wanted);
            let indices = triangles.flat_map(|(triangle, _)| *triangle).collect();
            Geometry { indices, ..Geometry::clone(&geometry) }.without_unused_vertices()
        });
        self.model.parts.entry(name.to_owned()).and_modify(|part| part.geometry = Arc::new(kept));
        self.add_part(&format!("{name} one-sided"), moved, Some(material), Vec3::ZERO)
    }

    pub(super) fn make_backed_faces_one_sided(&mut self) -> Result<(), ReadError> {
        let (mut backed, mut split_off) = (BTreeSet::new(), BTreeMap::new());
        for (name, is_backed) in self.backed_faces() {
            if !is_backed.contains(&false) {
                backed.insert(name);
            } else if self.takes_new_way()
                && let Some(node) = self.split_part(&name, &is_backed)?
            {
                backed.insert(node.name.clone());
                split_off.insert(name, node);
            }
        }
        let was_split = |node: &Node| part_name(node).is_some_and(|name| split_off.contains_key(name));
        tree::edit_where(&mut self.model.scene.nodes, &was_split, &mut |node| {
            let added = part_name(node).map(|name| Arc::new(split_off[name].duplicate()));
            node.children.extend(added);
        });

        let others = self.model.parts.iter().filter(|(name, _)| !backed.contains(*name));
        let still_needed: BTreeSet<String> = others.map(|(_, part)| part.material.clone()).collect();
        let mut copies: BTreeMap<String, String> = BTreeMap::new();
        for name in &backed {
            let material = self.model.parts[name].material.clone();
            if !still_needed.contains(&material) {
                self.material_mut(&material).double_sided = false;
                continue;
            }
            let copy = copies.entry(material).or_insert_with_key(|material| {
                let copy = Material { double_sided: false, ..self.material_mut(material).clone() };
                self.add_material(&format!("{material} one-sided"), copy)
            });
            self.model.parts.entry(name.clone()).and_modify(|part| part.material = copy.clone());
        }
        let is_backed = |node: &Node| part_name(node).is_some_and(|name| backed.contains(name));
        tree::edit_where(&mut self.model.scene.nodes, &is_backed, &mut |node| {
            let material = part_name(node).map(|name| self.model.parts[name].material.clone());
            node.mesh.iter_mut().for_each(|mesh| mesh.material = material.clone());
        });
        Ok(())
    }
}
