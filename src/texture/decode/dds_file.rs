//! DirectDraw Surface files, with the old header or the one of Direct3D 10.

use glam::Vec4Swizzles;
use image::DynamicImage;
use image_dds::ImageFormat::*;

use super::blocks::{Layout, change_texels, opaque, straight};
use super::plain::{BitField, Number, PlainLayout};
use crate::texture::ImageError;

// The flags of a pixel format.
const HAS_ALPHA: u32 = 0x1;
const ALPHA_ONLY: u32 = 0x2;
const HAS_CODE: u32 = 0x4;
const PALETTE_OR_YUV: u32 = 0x20 | 0x200;
const LUMINANCE: u32 = 0x2_0000;
const SIGNED: u32 = 0x4_0000 | 0x8_0000;

// The alpha modes of the newer header.
const PREMULTIPLIED: u32 = 2;
const OPAQUE: u32 = 3;

pub(super) fn decode(bytes: &[u8]) -> Result<DynamicImage, ImageError> {
    let (header, mut data) = words::<32>(bytes)?;
    let [height, width] = [header[3], header[4]];
    let [flags, code, bit_count, red, green, blue, alpha] = std::array::from_fn(|at| header[20 + at]);
    let name = if flags & HAS_CODE != 0 { code.to_le_bytes() } else { [0; 4] };
    let mut alpha_mode = if matches!(&name, b"DXT2" | b"DXT4") { PREMULTIPLIED } else { 0 };
    let layout = match &name {
        [0, 0, 0, 0] => {
            by_masks(flags, bit_count, [red, green, blue, alpha]).ok_or("a palette, YUV or odd masks".into())
        }
        b"DX10" => {
            let ([number, .., modes], rest) = words::<5>(data)?;
            (data, alpha_mode) = (rest, modes & 7);
            by_dxgi_number(number).ok_or_else(|| format!("DXGI format {number}"))
        }
        _ => by_code(name).ok_or_else(|| name.escape_ascii().to_string()),
    };
    let refusal = |format: String| ImageError::codec(format_args!("its DDS pixel format is not supported: {format}"));
    let mut image = layout.map_err(refusal)?.decode(width, height, data)?;
    match alpha_mode {
        PREMULTIPLIED => change_texels(&mut image, straight),
        OPAQUE => change_texels(&mut image, opaque),
        _ if &name == b"RXGB" => change_texels(&mut image, |texel| opaque(texel.wyzx())),
        _ => {}
    }
    Ok(image)
}

fn words<const N: usize>(bytes: &[u8]) -> Result<([u32; N], &[u8]), ImageError> {
    let (start, rest) = bytes.split_at_checked(4 * N).ok_or(ImageError::CutShort)?;
    Ok((std::array::from_fn(|at| u32::from_le_bytes(start.as_chunks().0[at])), rest))
}

/// Old files give the bits of each channel, where newer ones name a format.
fn by_masks(flags: u32, bit_count: u32, [red, green, blue, alpha]: [u32; 4]) -> Option<Layout> {
    let masks = match flags {
        _ if flags & PALETTE_OR_YUV != 0 => return None,
        _ if flags & ALPHA_ONLY != 0 && red == 0 => [0, 0, 0, alpha],
        _ if flags & SIGNED != 0 => [red, green, blue, 0],
        _ if flags & LUMINANCE != 0 => [red, 0, 0, if flags & HAS_ALPHA != 0 { alpha } else { 0 }],
        _ => [red, green, blue, if flags & HAS_ALPHA != 0 { alpha } else { 0 }],
    };
    let used = 32 - masks.iter().fold(0, |all, mask| all | mask).leading_zeros();
    let field = |mask: u32| {
        (mask != 0)
            .then(|| BitField { first: mask.trailing_zeros(), count: (mask >> mask.trailing_zeros()).trailing_ones() })
    };
    // Some writers count the luminance's bits without the alpha's.
    let texel_bytes = bit_count.max(used).div_ceil(8) as usize;
    let number = if flags & SIGNED != 0 { Number::Signed } else { Number::Unsigned };
    Some(match masks {
        [0xff_0000, 0xff00, 0xff, 0xff00_0000] if bit_count == 32 => Layout::Library(Bgra8Unorm),
        _ if used == 0 || texel_bytes > 4 => return None,
        _ => Layout::Plain(PlainLayout { texel_bytes, channels: masks.map(field), number }),
    })
}

/// The code is four letters, or a number of `D3DFORMAT`.
fn by_code(code: [u8; 4]) -> Option<Layout> {
    Some(match &code {
        b"DXT1" => Layout::Library(BC1RgbaUnorm),
        b"DXT2" | b"DXT3" => Layout::Library(BC2RgbaUnorm),
        b"DXT4" | b"DXT5" | b"RXGB" => Layout::Library(BC3RgbaUnorm),
        b"ATI1" | b"BC4U" => Layout::Library(BC4RUnorm),
        b"BC4S" => Layout::Library(BC4RSnorm),
        b"ATI2" | b"BC5U" => Layout::Library(BC5RgUnorm),
        b"BC5S" => Layout::Library(BC5RgSnorm),
        [36, 0, 0, 0] => Layout::unsigned("R16G16B16A16"),
        [110, 0, 0, 0] => Layout::signed("R16G16B16X16"),
        [111, 0, 0, 0] => Layout::float("R16"),
        [112, 0, 0, 0] => Layout::float("R16G16"),
        [113, 0, 0, 0] => Layout::float("R16G16B16A16"),
        [114, 0, 0, 0] => Layout::float("R32"),
        [115, 0, 0, 0] => Layout::float("R32G32"),
        [116, 0, 0, 0] => Layout::float("R32G32B32A32"),
        [117, 0, 0, 0] => Layout::signed("R8G8"),
        _ => return None,
    })
}

/// The numbers are those of `DXGI_FORMAT`. A typeless format is read as the one that follows it in that list, or with
/// one or two channels of 16 bits as unsigned.
fn by_dxgi_number(number: u32) -> Option<Layout> {
    Some(match number {
        1 | 2 => Layout::float("R32G32B32A32"),
        5 | 6 => Layout::float("R32G32B32"),
        9 | 10 => Layout::float("R16G16B16A16"),
        11 | 12 => Layout::unsigned("R16G16B16A16"),
        13 | 14 => Layout::signed("R16G16B16A16"),
        15 | 16 => Layout::float("R32G32"),
        23..=25 => Layout::unsigned("R10G10B10A2"),
        26 => Layout::float("R11G11B10"),
        27..=30 => Layout::Library(Rgba8Unorm),
        31 | 32 => Layout::signed("R8G8B8A8"),
        34 => Layout::float("R16G16"),
        33 | 35 | 36 => Layout::unsigned("R16G16"),
        37 | 38 => Layout::signed("R16G16"),
        39..=41 => Layout::float("R32"),
        48..=50 => Layout::unsigned("R8G8"),
        51 | 52 => Layout::signed("R8G8"),
        54 => Layout::float("R16"),
        53 | 55..=57 => Layout::unsigned("R16"),
        58 | 59 => Layout::signed("R16"),
        60..=62 => Layout::unsigned("R8"),
        63 | 64 => Layout::signed("R8"),
        65 => Layout::unsigned("A8"),
        70..=72 => Layout::Library(BC1RgbaUnorm),
        73..=75 => Layout::Library(BC2RgbaUnorm),
        76..=78 => Layout::Library(BC3RgbaUnorm),
        79 | 80 => Layout::Library(BC4RUnorm),
        81 => Layout::Library(BC4RSnorm),
        82 | 83 => Layout::Library(BC5RgUnorm),
        84 => Layout::Library(BC5RgSnorm),
        85 => Layout::unsigned("B5G6R5"),
        86 => Layout::unsigned("B5G5R5A1"),
        87 | 90 | 91 => Layout::Library(Bgra8Unorm),
        88 | 92 | 93 => Layout::unsigned("B8G8R8X8"),
        94 | 95 => Layout::Library(BC6hRgbUfloat),
        96 => Layout::Library(BC6hRgbSfloat),
        97..=99 => Layout::Library(BC7RgbaUnorm),
        115 => Layout::unsigned("B4G4R4A4"),
        _ => return None,
    })
}
