use super::*;

/// Two texels in a row. `format` is the flags, the code, the bit count and the four masks.
fn dds(format: [u32; 7], data: &[u8]) -> Vec<u8> {
    let words = [&[124, 0x1007, 1, 2][..], &[0; 14], &[32], &format, &[0x1000, 0, 0, 0, 0]].concat();
    [b"DDS ", bytemuck::cast_slice(&words), data].concat()
}

fn coded(code: &[u8; 4], data: &[u8]) -> Vec<u8> {
    dds([4, u32::from_le_bytes(*code), 0, 0, 0, 0, 0], data)
}

fn dxgi(number: u32, alpha_mode: u32, data: &[u8]) -> Vec<u8> {
    coded(b"DX10", &[bytemuck::cast_slice(&[number, 3, 0, 1, alpha_mode]), data].concat())
}

/// Red and blue as 5:6:5, and two bits for each texel.
const BLOCK: [u8; 8] = [0x00, 0xf8, 0x1f, 0x00, 0b0100, 0, 0, 0];

#[test]
fn a_block_is_unpacked_whether_its_format_is_typed_or_not() {
    for file in [coded(b"DXT1", &BLOCK), dxgi(70, 0, &BLOCK), dxgi(71, 0, &BLOCK), dxgi(72, 0, &BLOCK)] {
        assert_eq!(second_pixel(&file), [0, 0, 255, 255]);
    }
}

#[test]
fn masks_give_luminance_packed_colours_and_signed_normals() {
    for (format, data, wanted) in [
        ([0x2_0000, 0, 8, 0xff, 0, 0, 0], &[0, 90][..], [90, 90, 90, 255]),
        ([0x2_0001, 0, 16, 0xff, 0, 0, 0xff00], &[0, 0, 90, 200], [90, 90, 90, 200]),
        ([0x2_0001, 0, 8, 0xff, 0, 0, 0xff00], &[0, 0, 90, 200], [90, 90, 90, 200]),
        ([0x2_0001, 0, 8, 0x0f, 0, 0, 0xf0], &[0, 0x35], [85, 85, 85, 51]),
        ([0x2, 0, 8, 0, 0, 0, 0xff], &[0, 90], [255, 255, 255, 90]),
        ([0x40, 0, 16, 0xf800, 0x7e0, 0x1f, 0], &[0, 0, 0xe0, 0x07], [0, 255, 0, 255]),
        // Without its flag, the alpha mask does not count.
        ([0x40, 0, 32, 0xff_0000, 0xff00, 0xff, 0xff00_0000], &[0, 0, 0, 0, 1, 2, 3, 0], [3, 2, 1, 255]),
        ([0x8_0000, 0, 16, 0xff, 0xff00, 0, 0], &[0, 0, 127, 0x80], [255, 0, 0, 255]),
    ] {
        assert_eq!(second_pixel(&dds(format, data)), wanted, "{format:x?}");
    }
}

#[test]
fn floats_and_sixteen_bits_keep_their_values() {
    let halves = [half::f16::from_f32(2.5); 2];
    assert_eq!(first_texel(&coded(&[111, 0, 0, 0], bytemuck::cast_slice(&halves)), Usage::Color).z, 2.5);
    assert_eq!(first_texel(&coded(&[114, 0, 0, 0], bytemuck::cast_slice(&[1.75f32; 2])), Usage::Red).x, 1.75);
    let luminance = dds([0x2_0000, 0, 16, 0xffff, 0, 0, 0], bytemuck::cast_slice(&[12_345u16; 2]));
    assert_eq!(first_texel(&luminance, Usage::Red).x, 12_345.0 / 65_535.0);
    // Exponents of 15, 16 and 17 stand for 1, 2 and 4.
    let packed = [15u32 << 6 | 16 << 17 | 17 << 27; 2];
    assert_eq!(first_texel(&dxgi(26, 0, bytemuck::cast_slice(&packed)), Usage::Color).to_array(), [1.0, 2.0, 4.0, 1.0]);
}

#[test]
fn the_alpha_mode_counts() {
    let data = [0, 0, 0, 0, 51, 17, 0, 51];
    assert_eq!([2, 3].map(|mode| second_pixel(&dxgi(28, mode, &data))), [[255, 85, 0, 51], [51, 17, 0, 255]]);
}

#[test]
fn huge_claims_short_data_and_unknown_formats_are_refused() {
    let mut huge = coded(b"DXT1", &BLOCK);
    huge[12..20].copy_from_slice(bytemuck::cast_slice(&[1u32 << 20; 2]));
    assert!(matches!(decode(&huge, true), Err(ImageError::TooLarge { .. })));
    assert_eq!(decode(&dxgi(2, 0, &[0; 31]), true), Err(ImageError::CutShort));
    assert!(decode(&dxgi(103, 0, &BLOCK), true).unwrap_err().to_string().ends_with("DXGI format 103"));
}
