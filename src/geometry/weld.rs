//! Finding what coincides: vertices at one place, and corners that can share a vertex.

use std::hash::{BuildHasher, Hash};

use bevy::platform::collections::{HashMap, HashTable};
use bevy::platform::hash::FixedHasher;
use glam::{Vec2, Vec3};

use super::parallel::*;
use super::{CHUNK, Geometry};
use crate::system::{yield_in_loop, yield_now};

/// Equal for equal numbers: adding zero turns −0 into 0.
#[inline]
pub(crate) fn bits(point: Vec3) -> [u32; 3] {
    bytemuck::cast(point + 0.0)
}

/// The index of the first item with an equal key, for each of `count` items.
pub(crate) fn first_equal<K: Hash + Eq>(count: usize, key: impl Fn(usize) -> K + Sync) -> Vec<u32> {
    let mut hashes = vec![0u64; count];
    hashes.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, hashes)| {
        yield_now();
        for (at, hash) in hashes.iter_mut().enumerate() {
            *hash = FixedHasher.hash_one(key(chunk * CHUNK + at));
        }
    });
    // Most keys occur once. Bit sets, which stay in the cache, tell which ones need the table at all.
    let words = count / 4 + 1;
    let slot = |hash: u64| {
        ((((hash >> 32) * words as u64) >> 32) as usize, (1u64 << (hash % 64)) | (1u64 << (hash / 64 % 64)))
    };
    let mut seen = vec![(0u64, 0u64); words];
    for hash in &hashes {
        let (word, marks) = slot(*hash);
        let (once, twice) = &mut seen[word];
        (*once, *twice) = (*once | marks, *twice | if *once & marks == marks { marks } else { 0 });
    }
    let (mut firsts, mut table): (Vec<u32>, _) = ((0..count as u32).collect(), HashTable::new());
    for (item, hash) in hashes.iter().enumerate() {
        yield_in_loop();
        let (word, marks) = slot(*hash);
        if seen[word].1 & marks == marks {
            let is_equal = |known: &u32| hashes[*known as usize] == *hash && key(*known as usize) == key(item);
            firsts[item] = *table.entry(*hash, is_equal, |known| hashes[*known as usize]).or_insert(item as u32).get();
        }
    }
    firsts
}

/// The first vertex at the same position, for each vertex.
pub(crate) fn places(positions: &[Vec3]) -> Vec<u32> {
    first_equal(positions.len(), |vertex| bits(positions[vertex]))
}

/// Some triangles with each vertex replaced by the first at its position.
pub(crate) fn welded_triangles(positions: &[Vec3], triangles: &[[u32; 3]]) -> Vec<[u32; 3]> {
    let places = places(positions);
    triangles.iter().map(|triangle| triangle.map(|vertex| places[vertex as usize])).collect()
}

/// The triangle corners at each place.
pub(super) struct Fans {
    starts: Vec<u32>,
    corners: Vec<u32>,
}

impl Fans {
    /// `places` has each vertex's, as [`places`] gives them.
    pub(super) fn new(indices: &[u32], places: &[u32]) -> Self {
        let place_of = |corner: usize| places[indices[corner] as usize] as usize;
        let mut starts = vec![0; places.len() + 1];
        (0..indices.len()).for_each(|corner| starts[place_of(corner)] += 1);
        (1..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let mut corners = vec![0; indices.len()];
        for corner in (0..indices.len()).rev() {
            starts[place_of(corner)] -= 1;
            corners[starts[place_of(corner)] as usize] = corner as u32;
        }
        Self { starts, corners }
    }

    /// The corners at a place, in rising order.
    pub(super) fn at(&self, place: u32) -> &[u32] {
        &self.corners[self.starts[place as usize] as usize..self.starts[place as usize + 1] as usize]
    }
}

/// Gives corners the same vertex when their source vertex and their key agree.
///
/// Most sources are used with one key, so the first key of each is kept in a list and only the rest are hashed.
pub(crate) struct Splitter<K> {
    firsts: Vec<u32>,
    others: HashMap<(u32, K), u32>,
    /// The source of each vertex made so far.
    pub(crate) sources: Vec<u32>,
    pub(crate) keys: Vec<K>,
}

impl<K: Copy + Eq + Hash> Splitter<K> {
    pub(crate) fn new(source_count: usize) -> Self {
        Self { firsts: vec![u32::MAX; source_count], others: HashMap::new(), sources: Vec::new(), keys: Vec::new() }
    }

    pub(crate) fn vertex(&mut self, source: u32, key: K) -> u32 {
        let (first, next) = (&mut self.firsts[source as usize], self.sources.len() as u32);
        let vertex = match self.keys.get(*first as usize) {
            Some(known) if *known == key => *first,
            Some(_) => *self.others.entry((source, key)).or_insert(next),
            None => {
                *first = next;
                next
            }
        };
        if vertex == next {
            self.sources.push(source);
            self.keys.push(key);
        }
        vertex
    }

    /// Hands over the sources and keys, and starts afresh at a cost in proportion to them.
    pub(crate) fn take(&mut self) -> (Vec<u32>, Vec<K>) {
        self.sources.iter().for_each(|source| self.firsts[*source as usize] = u32::MAX);
        self.others = HashMap::new();
        (std::mem::take(&mut self.sources), std::mem::take(&mut self.keys))
    }
}

/// The longest that a direction in [`Welds`] gets.
pub(crate) const MAX_MITRE: f32 = 2.0;

/// What keeps a displaced surface closed: vertices at one place read the same texel and move the same way.
pub(crate) struct Welds {
    /// The direction in which each vertex is displaced. At a hard edge this is the mitre, so that each face moves by
    /// the full height.
    pub(crate) directions: Vec<Vec3>,
    pub(crate) uvs: Vec<Vec2>,
    /// Whether the top or bottom edge of the texture is drawn together into one place, as on a globe.
    pub(crate) has_poles: bool,
}

fn has_poles(geometry: &Geometry, places: &[u32]) -> bool {
    let on_edge = |(uv, place): (&Vec2, &u32)| {
        let edge = [0.0, 1.0].into_iter().position(|v: f32| (uv.y - v).abs() < 1e-4)?;
        Some((*place, edge, uv.x.to_bits()))
    };
    let mut corners: Vec<_> = geometry.uvs.iter().zip(places).filter_map(on_edge).collect();
    corners.sort_unstable();
    corners.dedup();
    // A seam gives a place two values of u; only a pole gives it more.
    corners.windows(3).any(|run| (run[0].0, run[0].1) == (run[2].0, run[2].1))
}

impl Welds {
    pub(crate) fn of(geometry: &Geometry) -> Self {
        let places = places(&geometry.positions);
        let normal = |vertex: usize| geometry.normals[vertex].normalize_or_zero();
        let mut sums = vec![(Vec3::ZERO, 0.0); places.len()];
        // A normal that a UV seam repeats must count once, or it would pull the mitre to its side.
        let repeats = first_equal(places.len(), |vertex| (places[vertex], (normal(vertex) * 1e3).round().as_ivec3()));
        for vertex in (0..places.len()).filter(|vertex| repeats[*vertex] as usize == *vertex) {
            let (sum, count) = &mut sums[places[vertex] as usize];
            (*sum, *count) = (*sum + normal(vertex), *count + 1.0);
        }
        let direction = |place: &u32| {
            let (sum, count) = sums[*place as usize];
            sum.normalize_or(normal(*place as usize)) * (count / sum.length()).min(MAX_MITRE)
        };
        let uv = |place: &u32| geometry.uvs.get(*place as usize).copied().unwrap_or_default();
        Self {
            directions: places.iter().map(direction).collect(),
            uvs: places.iter().map(uv).collect(),
            has_poles: has_poles(geometry, &places),
        }
    }
}

/// Whether the meshes together enclose a volume with all their fronts outside.
pub(crate) fn is_solid<'a>(meshes: impl IntoIterator<Item = &'a Geometry>) -> bool {
    let scramble = |point| {
        bits(point)
            .iter()
            .fold(0u64, |hash, bits| (hash.rotate_left(23) ^ u64::from(*bits)).wrapping_mul(0x9e37_79b9_7f4a_7c15))
    };
    let edge = |from: u64, to: u64| (from ^ from >> 29).wrapping_mul(to.rotate_left(32) | 1);
    // On a closed, evenly wound surface each edge is walked once each way, so the hashes cancel.
    let sums_of = |geometry: &Geometry, triangles: &[[u32; 3]]| {
        let (mut balance, mut volume) = (0u64, 0.0);
        for &[a, b, c] in triangles {
            let (a, b, c) =
                (geometry.positions[a as usize], geometry.positions[b as usize], geometry.positions[c as usize]);
            volume += a.as_dvec3().dot(b.as_dvec3().cross(c.as_dvec3()));
            let (a, b, c) = (scramble(a), scramble(b), scramble(c));
            for (from, to) in [(a, b), (b, c), (c, a)] {
                balance = balance.wrapping_add(edge(from, to)).wrapping_sub(edge(to, from));
            }
        }
        (balance, volume)
    };
    let in_chunks = |geometry: &Geometry| -> Vec<(u64, f64)> {
        geometry.triangles().par_chunks(CHUNK).map(|triangles| sums_of(geometry, triangles)).collect()
    };
    let sums = meshes.into_iter().flat_map(in_chunks);
    let (balance, volume) = sums.fold((0u64, 0.0), |all, own| (all.0.wrapping_add(own.0), all.1 + own.1));
    balance == 0 && volume > 0.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::primitives;
    use crate::scene::MeshSource;

    #[test]
    fn each_item_finds_the_first_with_its_key() {
        let mut random = fastrand::Rng::with_seed(1);
        for (count, range) in [(0, 1), (1, 1), (500, 3), (2000, 2000), (2000, 100_000)] {
            let keys: Vec<u32> = (0..count).map(|_| random.u32(..range)).collect();
            let wanted = keys.iter().map(|key| keys.iter().position(|other| other == key).unwrap() as u32);
            assert_eq!(first_equal(count, |item| keys[item]), wanted.collect::<Vec<_>>());
        }
    }

    #[test]
    fn equal_keys_are_found_across_chunks() {
        let (count, period) = (2 * CHUNK + 100, CHUNK + 7);
        let wanted: Vec<u32> = (0..count).map(|item| (item % period) as u32).collect();
        assert_eq!(first_equal(count, |item| item % period), wanted);
    }

    #[test]
    fn a_displaced_cube_stays_a_closed_cube() {
        let mut cube = primitives::cuboid(Vec3::ONE).subdivided(2);
        let welds = Welds::of(&cube);
        cube.positions
            .iter_mut()
            .zip(&welds.directions)
            .for_each(|(position, direction)| *position += direction * 0.25);
        assert!(cube.positions.iter().all(|position| (position.abs().max_element() - 0.75).abs() < 1e-5));
        assert!(is_solid([&cube]));
    }

    #[test]
    fn closed_primitives_are_solid_until_a_face_is_flipped() {
        for mut geometry in MeshSource::variants().iter().filter_map(primitives::build) {
            assert_eq!(is_solid([&geometry]), geometry.triangle_count() > 2);
            geometry.indices.swap(0, 1);
            assert!(!is_solid([&geometry]));
        }
    }
}
