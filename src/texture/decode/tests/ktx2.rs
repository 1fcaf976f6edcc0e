use super::*;

const RGBA8: u32 = 37;
const LINEAR: u8 = 1;
const SRGB: u8 = 2;

struct File<'a> {
    format: u32,
    size: [u32; 2],
    levels: u32,
    transfer: u8,
    /// The channel number of a UASTC file's one sample.
    channel: u8,
    /// A key and its value, each ended by a zero.
    entry: &'a [u8],
    data: &'a [u8],
}

const TWO_TEXELS: File = File {
    format: RGBA8,
    size: [2, 1],
    levels: 1,
    transfer: SRGB,
    channel: 0,
    entry: b"",
    data: &[1, 2, 3, 4, 30, 160, 60, 200],
};

impl File<'_> {
    fn bytes(&self) -> Vec<u8> {
        let model = if self.format == 0 { 166 } else { 1 };
        let mut descriptor = [0u8; 44];
        descriptor[..21].copy_from_slice(&[
            44,
            0,
            0,
            0,
            0,
            0,
            0,
            0,
            2,
            0,
            40,
            0,
            model,
            1,
            self.transfer,
            0,
            3,
            3,
            0,
            0,
            16,
        ]);
        descriptor[30..32].copy_from_slice(&[127, self.channel]);
        let mut keys = [&(self.entry.len() as u32).to_le_bytes(), self.entry].concat();
        keys.resize(44, 0);
        let header = [self.format, 1, self.size[0], self.size[1], 0, 0, 1, self.levels, 0];
        let (index, length) = ([104, 44, 148, 44, 0, 0, 0, 0], self.data.len() as u32);
        let words = [&header[..], &index, &[192, 0, length, 0, length, 0]].concat();
        [KTX2_SIGNATURE, b"\r\n\x1a\n", bytemuck::cast_slice(&words), &descriptor, &keys, self.data].concat()
    }
}

#[test]
fn a_plain_file_is_read_and_a_huge_claim_is_refused() {
    assert_eq!(second_pixel(&TWO_TEXELS.bytes()), [30, 160, 60, 200]);
    assert!(matches!(
        decode(&File { size: [1 << 30, 1], ..TWO_TEXELS }.bytes(), true),
        Err(ImageError::TooLarge { .. })
    ));
}

#[test]
fn the_swizzle_and_the_orientation_count() {
    for (entry, wanted) in [
        (&b"KTXswizzle\0bg01\0"[..], [60, 160, 0, 255]),
        (b"KTXswizzle\0rrra\0", [30, 30, 30, 200]),
        (b"KTXorientation\0ld\0", [1, 2, 3, 4]),
    ] {
        assert_eq!(second_pixel(&File { entry, ..TWO_TEXELS }.bytes()), wanted);
    }
    let upwards = File { size: [1, 2], entry: b"KTXorientation\0ru\0", ..TWO_TEXELS };
    assert_eq!(decode(&upwards.bytes(), false).unwrap().get_pixel(0, 0).0, [30, 160, 60, 200]);
}

#[test]
fn linear_colours_are_not_decoded_as_srgb() {
    let grey =
        |transfer: u8, usage: Usage| first_texel(&File { transfer, data: &[128; 8], ..TWO_TEXELS }.bytes(), usage).x;
    assert!((grey(LINEAR, Usage::Color) - 0.502).abs() < 0.004 && (grey(SRGB, Usage::Color) - 0.216).abs() < 0.004);
    assert!((grey(LINEAR, Usage::Normal) - 0.502).abs() < 0.004);
}

#[test]
fn uastc_gives_two_channels_as_red_and_green_also_without_a_count_of_levels() {
    // A block of one colour.
    let block = (0x17 | u128::from(u32::from_le_bytes([191, 191, 191, 89])) << 5).to_le_bytes();
    for (channel, levels, wanted) in [(3, 1, [191, 191, 191, 89]), (5, 1, [191, 89, 0, 255]), (5, 0, [191, 89, 0, 255])]
    {
        let file = File { format: 0, size: [4, 4], levels, channel, data: &block, ..TWO_TEXELS };
        assert_eq!(second_pixel(&file.bytes()), wanted);
    }
}

#[test]
fn damage_to_the_parts_that_are_not_needed_does_no_harm() {
    let sound = include_bytes!("../../../../fuzz/seeds/picture/uastc.ktx2");
    let word = |at: usize| u32::from_le_bytes(sound[at..at + 4].try_into().unwrap()) as usize;
    // The keys end within the padding of their first entry.
    let (mut damaged, keys) = (sound.to_vec(), word(56));
    damaged[60..64].copy_from_slice(&9u32.to_le_bytes());
    damaged[keys..keys + 4].copy_from_slice(&5u32.to_le_bytes());
    assert_eq!(decode(&damaged, true).unwrap(), decode(sound, true).unwrap());
    // A block of 256 texels.
    damaged[word(48) + 16] = 255;
    drop(decode(&damaged, true));
}
