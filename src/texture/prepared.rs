//! Versions of a texture that a GPU's plain filtering turns into the right colours and the right alpha masks.

use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};

use glam::{UVec2, Vec4};

use super::color::to_byte;
use super::texels::{Encoding, Level};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum AlphaUse {
    Ignored,
    /// Colours are multiplied by alpha, so that filtering weights them by it. The shader divides again.
    Weights,
    /// Colours are weighted by alpha, and each mip's alpha is the share of texels whose own is at least this byte. A
    /// grey map's value counts as its alpha.
    Covers(u8),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Preparation {
    /// Takes sRGB bytes as they are.
    pub(crate) keeps_stored_values: bool,
    pub(crate) alpha: AlphaUse,
}

/// What has been made from a texture, for as long as something uses it.
#[derive(Debug, Default)]
pub(super) struct Versions {
    has_clear_texels: OnceLock<bool>,
    made: Mutex<Vec<(Preparation, Weak<Texture>)>>,
}

/// An image with all its mips, the largest first.
#[derive(Debug)]
pub(crate) struct Texture {
    pub(crate) levels: Vec<Level>,
    pub(super) range: OnceLock<(f32, f32)>,
    pub(super) versions: Versions,
}

impl Texture {
    pub(crate) fn size(&self) -> UVec2 {
        self.levels[0].size
    }

    /// The lowest and highest red.
    pub(crate) fn range(&self) -> (f32, f32) {
        let Level { encoding, bytes, .. } = &self.levels[0];
        let reds = bytes.chunks_exact(encoding.texel_bytes()).map(|bytes| encoding.read(bytes).x);
        *self.range.get_or_init(|| reds.fold((f32::MAX, f32::MIN), |(low, high), red| (low.min(red), high.max(red))))
    }
}

fn is_grey(encoding: Encoding) -> bool {
    matches!(encoding, Encoding::Grey16 | Encoding::GreyFloat)
}

fn alpha_of(texel: Vec4, encoding: Encoding) -> f32 {
    if is_grey(encoding) { texel.x } else { texel.w }
}

impl Texture {
    /// Whether any alpha, or in a grey map any value, is below 1.
    pub(crate) fn has_clear_texels(&self) -> bool {
        let Level { encoding, bytes, .. } = &self.levels[0];
        let mut texels = bytes.chunks_exact(encoding.texel_bytes());
        *self.versions.has_clear_texels.get_or_init(|| match encoding {
            Encoding::Srgb8 | Encoding::Rgba8 => texels.any(|texel| texel[3] < u8::MAX),
            _ => texels.any(|texel| alpha_of(encoding.read(texel), *encoding) < 1.0),
        })
    }

    /// The texture itself wherever the preparation would change nothing.
    pub(crate) fn prepared(self: &Arc<Self>, mut how: Preparation) -> Arc<Self> {
        how.keeps_stored_values &= self.levels[0].encoding == Encoding::Srgb8;
        if how.alpha != AlphaUse::Ignored && !self.has_clear_texels() {
            how.alpha = AlphaUse::Ignored;
        }
        if !how.keeps_stored_values && how.alpha == AlphaUse::Ignored {
            return self.clone();
        }
        // No lock is held while it is made, as that may yield.
        self.version(how, None).unwrap_or_else(|| {
            let new = Arc::new(prepare(&self.levels[0], how));
            self.version(how, Some(&new)).unwrap_or(new)
        })
    }

    /// The version that was made before. If there is none, a `new` one is kept.
    fn version(&self, how: Preparation, new: Option<&Arc<Self>>) -> Option<Arc<Self>> {
        let mut made = self.versions.made.lock().unwrap_or_else(PoisonError::into_inner);
        made.retain(|(_, version)| version.strong_count() > 0);
        let known = made.iter().find(|(known, _)| *known == how).and_then(|(_, version)| version.upgrade());
        made.extend(new.filter(|_| known.is_none()).map(|new| (how, Arc::downgrade(new))));
        known
    }
}

fn prepare(source: &Level, how: Preparation) -> Texture {
    let stored = how.keeps_stored_values.then(|| Level { encoding: Encoding::Rgba8, ..source.clone() });
    let source = stored.as_ref().unwrap_or(source);
    let weighted = |weight: &(dyn Fn(f32) -> f32 + Sync)| {
        Level::from_fn(source.size, source.encoding, |at| {
            let texel = source.texel(at);
            let color = if is_grey(source.encoding) { Vec4::ONE } else { texel.with_w(1.0) };
            color * weight(alpha_of(texel, source.encoding))
        })
    };
    match how.alpha {
        AlphaUse::Ignored => source.clone().into(),
        AlphaUse::Weights => weighted(&|alpha| alpha).into(),
        AlphaUse::Covers(least) => {
            let mut texture = Texture::from(weighted(&|alpha| f32::from(to_byte(alpha) >= least)));
            texture.levels[0] = weighted(&|alpha| alpha);
            texture
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::UVec2;

    use super::*;

    fn mip(texels: [[u8; 4]; 2], keeps_stored_values: bool, alpha: AlphaUse) -> Vec<u8> {
        let level = Level { size: UVec2::new(2, 1), encoding: Encoding::Srgb8, bytes: texels.concat() };
        Arc::new(Texture::from(level)).prepared(Preparation { keeps_stored_values, alpha }).levels[1].bytes.clone()
    }

    #[test]
    fn mips_hold_weighted_colours_or_the_covered_share() {
        // Half of white is 188 in sRGB.
        assert_eq!(mip([[255, 0, 0, 255], [0, 255, 0, 0]], false, AlphaUse::Weights), [188, 0, 0, 128]);
        assert_eq!(mip([[255, 0, 0, 60], [0, 255, 0, 40]], false, AlphaUse::Covers(50)), [188, 0, 0, 128]);
        assert_eq!(mip([[255, 0, 0, 255], [0, 255, 0, 255]], true, AlphaUse::Ignored), [128, 128, 0, 255]);
    }
}
