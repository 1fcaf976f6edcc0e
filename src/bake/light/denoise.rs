//! Averages the noise out of gathered light, with an à-trous filter that follows the links between texels.
//!
//! So it crosses seams but no walls. As in irradiance caching (Ward 1988), it reaches only a share of the way to the
//! surfaces that a texel sees, as light changes no faster than that.

use glam::Vec4;

use super::gather::Gathered;
use super::light_sum::LightSum;
use super::neighbours::Link;
use super::texels::{NONE, Texel};
use crate::geometry::parallel::*;

/// The share of the mean distance to other surfaces that the filter reaches, with one ray. More rays need less.
const REACH: f32 = 0.6;
/// The light of a small emissive surface changes faster than that of walls, so it counts as this many times as near.
const GLOW_NEARNESS: f32 = 2.5;
/// The distances in texels at which it reads, and how often at each.
const STEPS: [(f32, u32); 4] = [(1.0, 2), (2.0, 2), (4.0, 2), (8.0, 1)];
/// Next neighbours are mixed if their normals have a higher cosine, and farther ones if above the second.
const SAME_NORMAL: [f32; 2] = [0.7, 0.96];
const CHUNK: usize = 4096;

/// Makes each value a mean with its neighbours'. `weights` gets a texel and its two neighbours along an axis.
fn filter(
    values: &mut Vec<LightSum>,
    links: &[[Link; 4]],
    weights: impl Fn(&[LightSum], usize, [usize; 2]) -> [f32; 2] + Sync,
) {
    let mean = |(index, links): (usize, &[Link; 4])| {
        let (mut sum, mut count) = (values[index], 1.0);
        for axis in [0, 2] {
            // One that is missing is the texel itself.
            let other = |link: Link| if link == NONE { index } else { link as usize / 4 };
            let others = [other(links[axis]), other(links[axis + 1])];
            let [first, second] = weights(values, index, others);
            (sum, count) = (sum + values[others[0]] * first + values[others[1]] * second, count + first + second);
        }
        sum * count.recip()
    };
    *values = links.par_iter().with_min_len(CHUNK).enumerate().map(mean).collect();
}

/// The links that lead twice as far.
fn doubled(links: &[[Link; 4]]) -> Vec<[Link; 4]> {
    let twice = |link: Link| links.get(link as usize / 4).map_or(NONE, |next| next[link as usize % 4]);
    links.par_iter().with_min_len(CHUNK).map(|[a, b, c, d]| [twice(*a), twice(*b), twice(*c), twice(*d)]).collect()
}

/// Mixes each value with its next neighbours', which have some weight.
pub(super) fn soften(values: &mut Vec<LightSum>, texels: &[Texel], links: &[[Link; 4]], weight: f32) {
    filter(values, links, |_, index, [first, second]| {
        let of = |other: usize| weight * f32::from(texels[index].normal.dot(texels[other].normal) > SAME_NORMAL[0]);
        [of(first), of(second)]
    });
}

/// The light of each texel, from the sums of so many rays.
pub(super) fn denoised(gathered: &[Gathered], rays: u32, texels: &[Texel], links: &[[Link; 4]]) -> Vec<LightSum> {
    let mut light: Vec<LightSum> = gathered.iter().map(|own| own.light * (rays as f32).recip()).collect();
    let reach_of = |(index, texel): (usize, &Texel)| {
        let around = links[index].iter().filter_map(|link| gathered.get(*link as usize / 4));
        let parts = |own: &Gathered| Vec4::new(own.nearness, rays as f32, own.glow_nearness, own.light.brightness());
        let sum = around.fold(parts(&gathered[index]), |sum, own| sum + parts(own));
        let nearness = (sum.x / sum.y).max(GLOW_NEARNESS * sum.z / sum.w);
        REACH * (rays as f32).powf(-0.25) / (nearness * texel.size)
    };
    let reaches: Vec<f32> = texels.par_iter().with_min_len(CHUNK).enumerate().map(reach_of).collect();
    let mut far = links.to_vec();
    (0..STEPS[0].1).for_each(|_| soften(&mut light, texels, links, 1.0));
    for (step, times) in &STEPS[1..] {
        far = doubled(&far);
        // Both neighbours count alike or not at all, so that a gradient stays as it is.
        let weights = |light: &[LightSum], index: usize, [first, second]: [usize; 2]| {
            let is_alike =
                |other: usize| other != index && texels[index].normal.dot(texels[other].normal) > SAME_NORMAL[1];
            let reach = reaches[index].min(reaches[first]).min(reaches[second]);
            let (own, others) =
                (2.0 * light[index].brightness(), light[first].brightness() + light[second].brightness());
            // A sharp bend is the edge of a shadow or a glow, rather than noise.
            let bend = (step - 2.0) * (own - others) / (own + others).max(1e-12);
            [f32::from(is_alike(first) && is_alike(second)) * (2.0 * reach / step - 1.0).clamp(0.0, 1.0)
                / (1.0 + bend * bend); 2]
        };
        (0..*times).for_each(|_| filter(&mut light, &far, weights));
    }
    (0..STEPS[0].1).for_each(|_| soften(&mut light, texels, links, 1.0));
    light
}
