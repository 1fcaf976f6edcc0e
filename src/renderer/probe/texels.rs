//! What a fragment read of its texture.

use glam::{UVec2, Vec2, vec2};

use super::report::{Footprint, LevelRead, Texel};
use crate::scene::{Filter, Map};
use crate::texture::Texture;

/// The most texels across that are shown around a footprint.
const MAX_SIDE: f32 = 48.0;

/// Which texels the shader's coordinates and level stand for. A GPU does not report them.
pub(super) fn level_reads(texture: &Texture, map: &Map, uv: Vec2, mip_level: f32) -> Vec<LevelRead> {
    let (first, rest) = (mip_level as usize, mip_level.fract());
    let levels = [(first, 1.0 - rest), (first + 1, rest)]
        .into_iter()
        .filter(|(level, share)| *share > 0.0 && (*level == 0 || map.filter.has_mips()));
    let filter = if mip_level > 0.0 && map.filter.has_mips() { Filter::Trilinear } else { map.filter };
    let read = |(index, share): (usize, f32)| {
        let level = texture.levels.get(index)?;
        let texel = |(place, weight): (Option<UVec2>, f32)| {
            let value = place.map_or(map.border, |at| level.texel(at));
            Texel { place, value, shown: level.shown(value), weight }
        };
        Some(LevelRead {
            level: index,
            size: level.size,
            share,
            texels: level.footprint(uv, filter, map.wrap).map(texel),
        })
    };
    levels.filter_map(read).collect()
}

/// `steps` lead from `uv` to the next pixel on the right, and below.
pub(super) fn footprint(texture: &Texture, map: &Map, uv: Vec2, steps: [Vec2; 2]) -> Option<Footprint> {
    let in_texels = |size: UVec2| steps.map(|step| step * vec2(1.0, -1.0) * size.as_vec2());
    let side_for = |[across, down]: [Vec2; 2]| (1.25 * (across.abs() + down.abs()).max_element()).ceil() + 5.0;
    let fitting = texture.levels.iter().position(|level| side_for(in_texels(level.size)) <= MAX_SIDE);
    let index = fitting.or(texture.levels.len().checked_sub(1))?;
    let level = &texture.levels[index];
    let (size, [across, down]) = (level.size.as_vec2(), in_texels(level.size));
    let (side, centre) = (side_for([across, down]).min(MAX_SIDE) as u32, vec2(uv.x, 1.0 - uv.y) * size);
    let first = (centre - side as f32 / 2.0).round();
    let texel = |number: u32| {
        let at = (first + UVec2::new(number % side, number / side).as_vec2() + 0.5) / size;
        level.shown(level.sample(vec2(at.x, 1.0 - at.y), Filter::Nearest, map.wrap, map.border))
    };
    let corners = [-across - down, across - down, across + down, down - across].map(|own| centre - first + own / 2.0);
    corners.iter().all(|corner| corner.is_finite()).then(|| Footprint {
        sides: in_texels(texture.levels[0].size),
        level: index,
        texels: (0..side * side).map(texel).collect(),
        corners,
    })
}
