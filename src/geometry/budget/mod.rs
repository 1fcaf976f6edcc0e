//! Shares a number of triangles out among meshes, so that the error that simplifying leaves is alike in all.
//!
//! Only the shape is kept: the results are meant to get new normals, coordinates and textures.

mod assembly;
mod contacts;
#[cfg(test)]
mod tests;

use assembly::Assembly;
pub(crate) use assembly::Simplified;
use contacts::Contacts;

use crate::geometry::parallel::*;
pub(crate) use contacts::PlacedMesh;

/// How often the shares are cut when their sum came out over the budget.
const RETRIES: usize = 3;

/// Counts of triangles, falling, each with the error that it costs.
struct ErrorCurve(Vec<(usize, f32)>);

impl ErrorCurve {
    fn count_at(&self, error: f32) -> f64 {
        let next = self.0.partition_point(|(_, own)| *own <= error).max(1);
        let ((more, low), Some(&(fewer, high))) = (self.0[next - 1], self.0.get(next)) else {
            return self.0[next - 1].0 as f64;
        };
        more as f64 * (fewer as f64 / more as f64).powf(f64::from((error - low) / (high - low)))
    }
}

/// The count for each assembly at the least error that lets all their copies fit.
fn shares(assemblies: &[Assembly], curves: &[ErrorCurve], budget: f64) -> Vec<usize> {
    if let [only] = assemblies {
        return vec![(budget / only.copies()) as usize];
    }
    let drawn = |error: f32| {
        assemblies.iter().zip(curves).map(|(own, curve)| own.copies() * curve.count_at(error)).sum::<f64>()
    };
    // Positive floats are in the order of their bits.
    let (mut too_small, mut enough) = (0, f32::MAX.to_bits());
    while enough - too_small > 1 {
        let middle = too_small.midpoint(enough);
        *(if drawn(f32::from_bits(middle)) > budget { &mut too_small } else { &mut enough }) = middle;
    }
    curves.iter().map(|curve| curve.count_at(f32::from_bits(enough)).round() as usize).collect()
}

/// Simplifies meshes until their copies have about `budget` triangles in all. None if `goes_on` says to stop.
pub(crate) fn simplified(
    meshes: &[PlacedMesh],
    budget: u64,
    goes_on: &(dyn Fn() -> bool + Sync),
) -> Option<Vec<Simplified>> {
    let contacts = Contacts::of(meshes);
    let assemble = |members: &Vec<usize>| goes_on().then(|| Assembly::new(meshes, members, &contacts));
    let assemblies: Vec<Assembly> = contacts.groups.par_iter().map(assemble).collect::<Option<_>>()?;
    let curve = |own: &Assembly| goes_on().then(|| ErrorCurve(own.errors()));
    let curves: Vec<_> = assemblies.par_iter().filter(|_| assemblies.len() > 1).map(curve).collect::<Option<_>>()?;
    let (mut aim, mut best): (f64, Option<(usize, Vec<Simplified>)>) = (budget as f64, None);
    for _ in 0..=RETRIES {
        let simplify = |(own, count): (&Assembly, usize)| goes_on().then(|| own.simplified(count));
        let results: Vec<_> =
            assemblies.par_iter().zip(shares(&assemblies, &curves, aim)).map(simplify).collect::<Option<_>>()?;
        let mut results: Vec<(usize, Simplified)> =
            contacts.groups.iter().flatten().copied().zip(results.into_iter().flatten()).collect();
        results.sort_by_key(|(mesh, _)| *mesh);
        let drawn: usize = results.iter().map(|(mesh, own)| meshes[*mesh].places.len() * own.triangles.len()).sum();
        if best.as_ref().is_some_and(|(before, _)| drawn >= *before) {
            break;
        }
        best = Some((drawn, results.into_iter().map(|(_, own)| own).collect()));
        if drawn as u64 <= budget {
            break;
        }
        aim *= 0.995 * budget as f64 / drawn as f64;
    }
    best.map(|(_, results)| results)
}
