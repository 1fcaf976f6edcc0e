//! What a KTX2 file says of its texels, in its data format descriptor and in its keys. Damaged parts say nothing.

use glam::Vec4;
use image::DynamicImage;
use image::metadata::{CicpTransferCharacteristics, Orientation};
use ktx2::Header;

use super::blocks::{change_texels, straight};

// Numbers from the Khronos Data Format Specification.
const ETC1S: u8 = 163;
const ETC1S_GGG: u8 = 4;
const UASTC: u8 = 166;
const UASTC_RRRG: u8 = 5;
const UASTC_RG: u8 = 6;
const LINEAR: u8 = 1;
const PREMULTIPLIED: u8 = 1;

pub(super) struct Metadata<'a> {
    /// The basic block, without the total size before it.
    descriptor: &'a [u8],
    keys: &'a [u8],
}

impl<'a> Metadata<'a> {
    pub(super) fn of(header: &Header, file: &'a [u8]) -> Self {
        let part = |start: u32, length: u32| file.get(start as usize..)?.get(..length as usize);
        let index = header.index;
        Self {
            descriptor: part(index.dfd_byte_offset, index.dfd_byte_length)
                .and_then(|all| all.get(4..))
                .unwrap_or_default(),
            keys: part(index.kvd_byte_offset, index.kvd_byte_length).unwrap_or_default(),
        }
    }

    fn value(&self, key: &[u8]) -> Option<&'a [u8]> {
        let mut rest = self.keys;
        loop {
            let (length, after) = rest.split_first_chunk()?;
            let entry = after.get(..u32::from_le_bytes(*length) as usize)?;
            if let Some([0, value @ ..]) = entry.strip_prefix(key) {
                return Some(value);
            }
            rest = after.get(entry.len().next_multiple_of(4)..)?;
        }
    }

    /// The channel that holds green, if the texels are two channels in a codec made for more.
    fn packed_green(&self) -> Option<usize> {
        let channel_of_sample = |sample: usize| self.descriptor.get(24 + 16 * sample + 3).map(|kind| kind & 0xf);
        match (*self.descriptor.get(8)?, channel_of_sample(0)?, channel_of_sample(1)) {
            (ETC1S, _, Some(ETC1S_GGG)) | (UASTC, UASTC_RRRG, _) => Some(3),
            (UASTC, UASTC_RG, _) => Some(1),
            _ => None,
        }
    }

    /// Turns the texels as they are stored into those that are meant.
    pub(super) fn apply_to(&self, image: &mut DynamicImage) {
        let swizzle = self.value(b"KTXswizzle").and_then(<[u8]>::first_chunk::<4>).filter(|own| *own != b"rgba");
        // A swizzle such as `ra01` does the unpacking itself.
        if let Some(green) = self.packed_green().filter(|_| swizzle.is_none_or(|own| !own.contains(&b'a'))) {
            change_texels(image, |texel| Vec4::new(texel.x, texel[green], 0.0, 1.0));
        }
        if let Some(swizzle) = swizzle {
            let sources = swizzle.map(|letter| b"rgba0".iter().position(|known| *known == letter).unwrap_or(5));
            change_texels(image, |texel| sources.map(|at| [texel.x, texel.y, texel.z, texel.w, 0.0, 1.0][at]).into());
        }
        if self.descriptor.get(11).is_some_and(|flags| flags & PREMULTIPLIED != 0) {
            change_texels(image, straight);
        }
        let directions = self.value(b"KTXorientation").unwrap_or_default();
        if directions.first() == Some(&b'l') {
            image.apply_orientation(Orientation::FlipHorizontal);
        }
        if directions.get(1) == Some(&b'u') {
            image.apply_orientation(Orientation::FlipVertical);
        }
        if self.descriptor.get(10) == Some(&LINEAR) {
            image.set_transfer_function(CicpTransferCharacteristics::Linear);
        }
    }
}
