//! Sorts an OBJ file's faces into objects, and makes their triangles.

use std::ops::Range;

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::syntax::{Lists, Setting};
use crate::formats::model::{Reading, check_triangle_count, local_origin};
use crate::formats::{ReadError, polygon};
use crate::geometry::Geometry;
use crate::geometry::normals::{self, Smoothing};
use crate::geometry::weld::Splitter;
use crate::texture::color::to_linear;

/// Faces that follow each other under the same settings.
pub(super) struct Run {
    faces: Range<usize>,
    first_corner: usize,
    smoothing: Option<u32>,
}

pub(super) struct Object {
    pub(super) name: String,
    /// The faces by the material's name, in the order of first use.
    pub(super) parts: Vec<(Option<String>, Vec<Run>)>,
    /// The lowest and highest vertex that its faces use.
    vertices: Option<(u32, u32)>,
    pub(super) origin: Vec3,
}

/// The name without a comment. The first release took any word that begins with `#` for one, though 3ds Max calls its
/// materials `Material #25`.
pub(super) fn name_in(written: &str, reading: Reading) -> String {
    let padded = format!(" {} ", written.replace("\\\r\n", " ").replace("\\\n", " "));
    let marks = if reading == Reading::AsReleased { [" #", "\t#"] } else { [" # ", "\t# "] };
    let end = marks.iter().filter_map(|mark| padded.find(mark)).min().unwrap_or(padded.len());
    padded[..end].trim().to_owned()
}

/// Groups make objects only in a file that has no `o`.
pub(super) fn sort(lists: &Lists, reading: Reading) -> Vec<Object> {
    let mut objects: Vec<Object> = Vec::new();
    let (mut object, mut group, mut material, mut smoothing) = (String::new(), String::new(), None, None);
    let (mut is_new_object, mut is_new_group, mut merges_groups) = (true, false, false);
    let mut slots = bevy::platform::collections::HashMap::new();
    let (mut face, mut corner) = (0, 0);
    let ends = lists.settings.iter().map(|(end, setting)| (*end, Some(setting))).chain([(lists.faces.len(), None)]);
    for (end, setting) in ends {
        if end > face {
            if is_new_object || (is_new_group && object.is_empty() && !merges_groups) {
                let name = if object.is_empty() && !merges_groups { group.clone() } else { object.clone() };
                objects.push(Object { name, parts: Vec::new(), vertices: None, origin: Vec3::ZERO });
                slots.clear();
            }
            is_new_object = false;
            is_new_group = false;
            let count: usize = lists.faces[face..end].iter().map(|size| *size as usize).sum();
            let last = objects.len() - 1;
            let Object { parts, vertices, .. } = &mut objects[last];
            for used in lists.corners[corner..corner + count].iter().map(|corner| corner.position) {
                *vertices = Some(vertices.map_or((used, used), |(low, high)| (low.min(used), high.max(used))));
            }
            // Faces without a material count as the object's first.
            let next_slot = slots.len();
            let slot = material.clone().map_or(0, |name| *slots.entry(name).or_insert(next_slot));
            parts.resize_with(parts.len().max(slot + 1), Default::default);
            let (name, runs) = &mut parts[slot];
            *name = name.take().or(material.clone());
            runs.push(Run { faces: face..end, first_corner: corner, smoothing });
            face = end;
            corner += count;
        }
        match setting {
            Some(Setting::Object(name)) if !name_in(name, reading).is_empty() => {
                object = name_in(name, reading);
                is_new_object = true;
            }
            Some(Setting::Group(name)) => {
                group = name_in(name, reading);
                is_new_group = true;
            }
            Some(Setting::Material(name)) => material = Some(name_in(name, reading)).filter(|name| !name.is_empty()),
            Some(Setting::Smoothing(number)) => smoothing = Some(*number),
            Some(Setting::MergeGroups) => merges_groups |= objects.is_empty(),
            Some(Setting::Object(_) | Setting::Library(_)) | None => {}
        }
    }
    place_origins(&mut objects, &lists.positions);
    objects
}

/// Objects whose vertices do not mingle each get an origin of their own. Saved scenes hold these.
fn place_origins(objects: &mut [Object], positions: &[DVec3]) {
    let ranges: Vec<(u32, u32)> = objects.iter().filter_map(|object| object.vertices).collect();
    let mingles = ranges.windows(2).any(|pair| matches!(pair, [(_, high), (low, _)] if low <= high));
    let shared = mingles.then(|| local_origin(positions.iter().copied()));
    let mut end = positions.len();
    for object in objects.iter_mut().rev() {
        let Some((low, _)) = object.vertices else { continue };
        object.origin = shared.unwrap_or_else(|| local_origin(positions[low as usize..end].iter().copied()));
        end = low as usize;
    }
}

/// The file's vertex colours in linear light, with NaN where a vertex has none.
pub(super) fn take_colors(lists: &mut Lists) -> Vec<Vec4> {
    let mut colors = std::mem::take(if lists.painted.is_empty() { &mut lists.colors } else { &mut lists.painted });
    let full = if colors.iter().any(|color| color.truncate().max_element() > 2.0) { 255.0 } else { 1.0 };
    for color in colors.iter_mut().filter(|color| !color.is_nan()) {
        *color = (color.truncate() / full).map(to_linear).extend(color.w.min(1.0));
    }
    colors
}

/// One value for each vertex, or none if no vertex has one.
fn gather<T: Copy>(values: impl Iterator<Item = Option<T>> + Clone, absent: T) -> Vec<T> {
    if values.clone().all(|value| value.is_none()) {
        Vec::new()
    } else {
        values.map(|value| value.unwrap_or(absent)).collect()
    }
}

pub(super) fn geometry(
    lists: &Lists,
    colors: &[Vec4],
    runs: &[Run],
    origin: Vec3,
    splitter: &mut Splitter<[u32; 2]>,
) -> Result<Geometry, ReadError> {
    let sizes = runs.iter().flat_map(|run| &lists.faces[run.faces.clone()]);
    let triangles: usize = sizes.map(|size| size.saturating_sub(2) as usize).sum();
    check_triangle_count(triangles as u64)?;
    let has_groups = runs.iter().any(|run| run.smoothing.is_some());
    let (mut indices, mut groups) = (Vec::with_capacity(3 * triangles), Vec::new());
    let (mut points, mut order) = (Vec::new(), Vec::new());
    for run in runs {
        let mut rest = &lists.corners[run.first_corner..];
        for face in run.faces.clone() {
            let corners;
            (corners, rest) = rest.split_at(lists.faces[face] as usize);
            order.clear();
            if corners.len() == 3 {
                order.extend([0, 1, 2]);
            } else {
                points.clear();
                points.extend(corners.iter().map(|corner| lists.positions[corner.position as usize]));
                polygon::triangulate(&points, &mut order);
            }
            for corner in order.iter().map(|at| corners[*at as usize]) {
                indices.push(splitter.vertex(corner.position, [corner.normal, corner.uv]));
            }
            if has_groups {
                // A face that is in no group is smooth only within itself.
                let group = run.smoothing.map_or(0, |group| if group == 0 { !(face as u32) } else { group });
                groups.resize(indices.len() / 3, group);
            }
        }
    }
    let (sources, keys) = splitter.take();
    let position = |source: &u32| (lists.positions[*source as usize] - origin.as_dvec3()).as_vec3();
    let color = |source: &u32| colors.get(*source as usize).copied().filter(|color| !color.is_nan());
    let geometry = Geometry {
        positions: sources.iter().map(position).collect(),
        normals: gather(keys.iter().map(|[normal, _]| lists.normals.get(*normal as usize).copied()), Vec3::ZERO),
        uvs: gather(keys.iter().map(|[_, uv]| lists.uvs.get(*uv as usize).copied()), Vec2::ZERO),
        colors: gather(sources.iter().map(color), Vec4::ONE),
        indices,
        ..Geometry::default()
    };
    if let Some(fault) = lists.endless.as_ref().filter(|_| !geometry.positions.iter().all(|point| point.is_finite())) {
        return Err(fault.clone());
    }
    Ok(if has_groups { normals::completed(geometry, Smoothing::Groups(&groups)) } else { geometry })
}
