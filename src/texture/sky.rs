//! Turns every kind of sky into one cube map, which has no seam and no poles, with mips that serve as blur.

use std::f32::consts::{PI, TAU};
use std::sync::{Arc, OnceLock};

use glam::{UVec2, Vec2, Vec3, Vec4, vec2, vec3};
use image::DynamicImage;

use super::color::to_srgb;
use super::texels::Level;
use super::{Encoding, ImageError, Usage, skyscapes};
use crate::geometry::projection::cube_side;
use crate::scene::{Filter, SkySource, Wrap};

const MAX_SIDE: u32 = 2048;
/// Mips this small are blurred across the cube's edges; larger ones are only halved.
const BLURRED_SIDE: u32 = 64;
/// The OpenGL face table: each face's outward direction, and those of its image's right and down.
pub(crate) const FACES: [[Vec3; 3]; 6] = [
    [Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y],
    [Vec3::NEG_X, Vec3::Z, Vec3::NEG_Y],
    [Vec3::Y, Vec3::X, Vec3::Z],
    [Vec3::NEG_Y, Vec3::X, Vec3::NEG_Z],
    [Vec3::Z, Vec3::X, Vec3::NEG_Y],
    [Vec3::NEG_Z, Vec3::NEG_X, Vec3::NEG_Y],
];
const CLAMP: (Wrap, Wrap) = (Wrap::Clamp, Wrap::Clamp);

/// Six faces for each mip level, the largest first. It is read at (d.x, d.y, −d.z).
#[derive(Debug)]
pub(crate) struct Sky {
    pub(crate) levels: Vec<[Level; 6]>,
    encoded: OnceLock<Arc<Sky>>,
}

fn bilinear(level: &Level, uv: Vec2, wrap: (Wrap, Wrap)) -> Vec4 {
    level.sample(uv, Filter::Bilinear, wrap, Vec4::ZERO)
}

/// Fills a cube from colours by world direction.
fn cube(side: u32, color: impl Fn(Vec3) -> Vec4 + Sync) -> [Level; 6] {
    FACES.map(|[out, right, down]| {
        Level::from_fn(UVec2::splat(side), Encoding::RgbaHalf, |texel| {
            let at = (texel.as_vec2() + 0.5) * 2.0 / side as f32 - 1.0;
            color(((out + right * at.x + down * at.y) * vec3(1.0, 1.0, -1.0)).normalize())
        })
    })
}

fn look_up(faces: &[Level; 6], direction: Vec3) -> Vec4 {
    let direction = direction * vec3(1.0, 1.0, -1.0);
    let face = cube_side(direction);
    let [out, right, down] = FACES[face];
    bilinear(&faces[face], vec2(direction.dot(right), -direction.dot(down)) / (2.0 * direction.dot(out)) + 0.5, CLAMP)
}

fn next_level(faces: &[Level; 6]) -> [Level; 6] {
    let side = faces[0].size.x / 2;
    if side > BLURRED_SIDE {
        return faces.each_ref().map(Level::halved);
    }
    cube(side, |direction| {
        let (across, along) = direction.any_orthonormal_pair();
        let taps = [(-1.5, 0.125), (-0.5, 0.375), (0.5, 0.375), (1.5, 0.125)];
        let tap = |x: f32, y: f32| look_up(faces, direction + (across * x + along * y) / side as f32);
        taps.iter().flat_map(|(x, column)| taps.iter().map(move |(y, row)| tap(*x, *y) * (column * row))).sum()
    })
}

/// Cuts a strip or a cross into its faces.
fn cut(image: &DynamicImage) -> Result<Vec<DynamicImage>, ImageError> {
    let (width, height) = (image.width(), image.height());
    let (columns, cells) = match () {
        () if width == 6 * height => (6, [0, 1, 2, 3, 4, 5].map(|face| (face, 0))),
        () if height == 6 * width => (1, [0, 1, 2, 3, 4, 5].map(|face| (0, face))),
        () if width / 4 == height / 3 && width >= 4 => (4, [(2, 1), (0, 1), (1, 0), (1, 2), (1, 1), (3, 1)]),
        () if width / 3 == height / 4 && width >= 3 => (3, [(2, 1), (0, 1), (1, 0), (1, 2), (1, 1), (1, 3)]),
        () => {
            return Err(ImageError::NotASky(format!(
                "{width}x{height} is neither a strip (6:1 or 1:6) nor a cross (4:3 or 3:4)"
            )));
        }
    };
    let side = width / columns;
    let mut faces = cells.map(|(column, row)| image.crop_imm(column * side, row * side, side, side)).to_vec();
    if columns == 3 {
        // An upright cross reaches its last face over the bottom, so that face is upside down.
        faces[5] = faces[5].rotate180();
    }
    Ok(faces)
}

impl Sky {
    /// Makes the sky from the images that its source names, in order.
    pub(crate) fn new(source: &SkySource, images: Vec<DynamicImage>) -> Result<Self, ImageError> {
        let images = match (source, images.first()) {
            (SkySource::CubeImage(_), Some(image)) => cut(image)?,
            _ => images,
        };
        let images: Vec<Level> = images.into_iter().map(|image| Level::from_image(image, Usage::Color)).collect();
        // Resampling blurs, so small images get more texels than they have.
        let side_for = |texels: u32| texels.max((2 * texels).min(512)).next_power_of_two().min(MAX_SIDE);
        let built_in = |color: fn(Vec3) -> Vec3| cube(256, |direction| color(direction).extend(1.0));
        let first = match (source, images.as_slice()) {
            (SkySource::Day, _) => built_in(skyscapes::day),
            (SkySource::Sunset, _) => built_in(skyscapes::sunset),
            (SkySource::Studio, _) => built_in(skyscapes::studio),
            (SkySource::Panorama(_), [image]) => cube(side_for(image.size.x / 4), |d| {
                let uv = vec2(d.x.atan2(-d.z) / TAU + 0.5, 1.0 - d.y.clamp(-1.0, 1.0).acos() / PI);
                bilinear(image, uv, (Wrap::Repeat, Wrap::Clamp))
            }),
            (SkySource::MirrorBall(_), [image]) => cube(side_for(image.size.x / 3), |direction| {
                bilinear(image, (direction + Vec3::Z).normalize_or(Vec3::X).truncate() / 2.0 + 0.5, CLAMP)
            }),
            (_, faces) => {
                let count = faces.len();
                let faces: &[Level; 6] =
                    faces.try_into().map_err(|_| ImageError::NotASky(format!("a sky needs six faces, not {count}")))?;
                cube(faces[0].size.x.next_power_of_two().min(MAX_SIDE), |direction| look_up(faces, direction))
            }
        };
        Ok(Self::with_mips(first))
    }

    fn with_mips(first: [Level; 6]) -> Self {
        let levels = std::iter::successors(Some(first), |faces| (faces[0].size.x > 1).then(|| next_level(faces)));
        Self { levels: levels.collect(), encoded: OnceLock::new() }
    }

    /// The colour in a direction, from the largest mip with at most `side` texels along a face.
    pub(crate) fn color(&self, direction: Vec3, side: u32) -> Vec3 {
        let faces = self.levels.iter().find(|faces| faces[0].size.x <= side);
        faces.map_or(Vec3::ZERO, |faces| look_up(faces, direction).truncate())
    }

    /// The sky in the values that an sRGB file stores.
    pub(crate) fn encoded(&self) -> &Arc<Self> {
        let encode = |face: &Level| Level::from_fn(face.size, face.encoding, |at| face.texel(at).map(to_srgb));
        crate::system::get_or_make(&self.encoded, || Arc::new(Self::with_mips(self.levels[0].each_ref().map(encode))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A colour that tells the direction.
    fn painted(width: u32, height: u32, direction: impl Fn(Vec2) -> Vec3) -> DynamicImage {
        let at = |x: u32, y: u32| (UVec2::new(x, y).as_vec2() + 0.5) / UVec2::new(width, height).as_vec2();
        image::Rgb32FImage::from_fn(width, height, |x, y| {
            image::Rgb((direction(at(x, y)).normalize() + 1.0).to_array())
        })
        .into()
    }

    /// The direction at a place in a cell of a cross, found by folding the cross around a viewer who faces −Z.
    fn folded(at: Vec2, cells: Vec2) -> Vec3 {
        let (cell, within) = ((at * cells).floor().as_uvec2(), (at * cells).fract() * 2.0 - 1.0);
        let (right, up) = (within.x, -within.y);
        match cell.to_array() {
            [0, 1] => vec3(-1.0, up, -right),
            [2, 1] => vec3(1.0, up, right),
            [3, 1] => vec3(-right, up, 1.0),
            [1, 0] => vec3(right, 1.0, up),
            [1, 2] => vec3(right, -1.0, -up),
            [1, 3] => vec3(right, -up, 1.0),
            _ => vec3(right, up, -1.0),
        }
    }

    #[test]
    fn every_layout_gives_the_same_sky() {
        let cells = [[2.0, 1.0], [0.0, 1.0], [1.0, 0.0], [1.0, 2.0], [1.0, 1.0], [3.0, 1.0]].map(Vec2::from);
        let in_cross =
            |face: f32, within: Vec2| folded((cells[face as usize] + within) / vec2(4.0, 3.0), vec2(4.0, 3.0));
        let ball = |at: Vec2| {
            let across = (at * 2.0 - 1.0) * vec2(1.0, -1.0);
            Vec3::NEG_Z.reflect(across.extend((1.0 - across.length_squared()).max(0.0).sqrt()).normalize())
        };
        let panorama = |at: Vec2| {
            vec3(
                (TAU * (at.x - 0.5)).sin() * (PI * at.y).sin(),
                (PI * at.y).cos(),
                -(TAU * (at.x - 0.5)).cos() * (PI * at.y).sin(),
            )
        };
        let whole = SkySource::CubeImage(String::new());
        for (source, image) in [
            (SkySource::Panorama(String::new()), painted(128, 64, panorama)),
            (SkySource::MirrorBall(String::new()), painted(128, 128, ball)),
            (whole.clone(), painted(128, 96, |at| folded(at, vec2(4.0, 3.0)))),
            (whole.clone(), painted(96, 128, |at| folded(at, vec2(3.0, 4.0)))),
            (whole.clone(), painted(192, 32, |at| in_cross(at.x * 6.0, vec2((at.x * 6.0).fract(), at.y)))),
            (whole.clone(), painted(32, 192, |at| in_cross(at.y * 6.0, vec2(at.x, (at.y * 6.0).fract())))),
        ] {
            let size = (image.width(), image.height());
            let sky = Sky::new(&source, vec![image]).unwrap();
            for [out, right, down] in FACES {
                let direction = (out + right * 0.6 + down * 0.3).normalize();
                assert!(
                    (look_up(&sky.levels[0], direction).truncate() - 1.0).abs_diff_eq(direction, 0.02),
                    "{source:?} {size:?} {direction}"
                );
            }
        }
    }
}
