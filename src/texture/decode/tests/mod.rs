mod dds;
mod ktx2;

use glam::UVec2;
use image::{GenericImageView, ImageEncoder, Luma, Rgb, RgbImage};

use super::*;
use crate::texture::texels::Level;
use crate::texture::{Texture, Usage};

fn encoded(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn first_texel(bytes: &[u8], usage: Usage) -> glam::Vec4 {
    Level::from_image(decode(bytes, true).unwrap(), usage).texel(UVec2::ZERO)
}

fn grey_exr(value: f32) -> Vec<u8> {
    use exr::prelude::*;
    let channels = AnyChannels::sort(vec![AnyChannel::new("Y", FlatSamples::F32(vec![value; 4]))].into());
    let mut bytes = Cursor::new(Vec::new());
    Image::from_channels((2, 2), channels).write().to_buffered(&mut bytes).unwrap();
    bytes.into_inner()
}

const FORMATS: [ImageFormat; 6] =
    [ImageFormat::Png, ImageFormat::Jpeg, ImageFormat::Tga, ImageFormat::Bmp, ImageFormat::Tiff, ImageFormat::WebP];

#[test]
fn every_format_is_known_by_its_content() {
    for format in FORMATS {
        let pixel =
            decode(&encoded(RgbImage::from_pixel(5, 3, Rgb([200, 100, 50])), format), true).unwrap().get_pixel(4, 2);
        assert!(pixel.0.iter().zip([200, 100, 50, 255]).all(|(got, wanted)| got.abs_diff(wanted) <= 2), "{format:?}");
    }
}

#[test]
fn heights_keep_their_precision() {
    let png = encoded(image::ImageBuffer::from_pixel(2, 2, Luma([12_345u16])), ImageFormat::Png);
    assert_eq!(first_texel(&png, Usage::Red).x, 12_345.0 / 65_535.0);
    assert_eq!(first_texel(&grey_exr(0.123_456_7), Usage::Red).x, 0.123_456_7);
    let mut tiff = Cursor::new(Vec::new());
    tiff::encoder::TiffEncoder::new(&mut tiff)
        .unwrap()
        .write_image::<tiff::encoder::colortype::Gray32Float>(1, 1, &[1.75])
        .unwrap();
    assert_eq!(first_texel(tiff.get_ref(), Usage::Red).x, 1.75);
}

#[test]
fn a_very_bright_sun_stays_finite_and_grey_stays_grey() {
    let texture = Texture::from(Level::from_image(decode(&grey_exr(100_000.0), true).unwrap(), Usage::Color));
    let texel = texture.levels[1].texel(UVec2::ZERO);
    assert!(texel.is_finite() && texel.x > 60_000.0 && texel.x == texel.z);
}

#[test]
fn associated_alpha_is_undone() {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<tiff::encoder::colortype::RGBA8>(1, 1).unwrap();
    image.encoder().write_tag(tiff::tags::Tag::ExtraSamples, 1u16).unwrap();
    image.write_data(&[51, 17, 0, 51]).unwrap();
    assert_eq!(decode(bytes.get_ref(), true).unwrap().get_pixel(0, 0).0, [255, 85, 0, 51]);
}

#[test]
fn exif_rotation_applies_only_when_asked() {
    let mut bytes = Vec::new();
    let mut encoder = image::codecs::jpeg::JpegEncoder::new(&mut bytes);
    encoder.set_exif_metadata(b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0".to_vec()).unwrap();
    encoder.write_image(&[0; 8], 4, 2, image::ExtendedColorType::L8).unwrap();
    assert_eq!([true, false].map(|upright| decode(&bytes, upright).unwrap().dimensions()), [(2, 4), (4, 2)]);
}

#[test]
fn normal_maps_are_told_from_height_maps() {
    assert!(looks_like_normals(&RgbImage::from_fn(8, 8, |x, _| Rgb([100 + 8 * x as u8, 128, 250])).into()));
    for grey in [0, 128, 200, 255] {
        assert!(!looks_like_normals(&RgbImage::from_pixel(8, 8, Rgb([grey; 3])).into()));
    }
}

#[test]
fn an_oversized_texture_is_refused_by_its_header() {
    let mut tga = encoded(RgbImage::new(1, 1), ImageFormat::Tga);
    tga[12..16].fill(255);
    assert!(decode(&tga, true).unwrap_err().to_string().contains("over the limit"));
}

/// Two pixels in a row, without compression. Each tag is a short, or a place in the data with a count.
fn tiff_with(tags: &[(u16, u32, u32)], data: &[u8]) -> Vec<u8> {
    let mut tags = [tags, &[(256, 1, 2), (257, 1, 1), (259, 1, 1), (273, 1, 8), (279, 1, data.len() as u32)]].concat();
    tags.sort();
    let entry = |(tag, count, value): &(u16, u32, u32)| {
        [&tag.to_le_bytes()[..], &[3, 0], &count.to_le_bytes(), &value.to_le_bytes()].concat()
    };
    let entries: Vec<u8> = tags.iter().flat_map(entry).collect();
    [b"II*\0", &(8 + data.len() as u32).to_le_bytes()[..], data, &[tags.len() as u8, 0], &entries, &[0; 4]].concat()
}

fn second_pixel(bytes: &[u8]) -> [u8; 4] {
    decode(bytes, true).unwrap().get_pixel(1, 0).0
}

#[test]
fn tiff_with_a_palette_grey_and_alpha_or_signed_samples() {
    let indices_and_palette = [0b0100_0000, 0, 0, 0, 30, 30, 0, 0, 160, 160, 0, 0, 60, 60];
    assert_eq!(
        second_pixel(&tiff_with(&[(258, 1, 1), (262, 1, 3), (320, 6, 10)], &indices_and_palette)),
        [30, 160, 60, 255]
    );
    assert_eq!(
        second_pixel(&tiff_with(&[(258, 2, 0x8_0008), (262, 1, 1), (277, 1, 2), (338, 1, 2)], &[0, 0, 90, 200])),
        [90, 90, 90, 200]
    );
    assert_eq!(
        second_pixel(&tiff_with(&[(258, 1, 8), (262, 1, 1), (339, 1, 2)], &[0, -28i8 as u8])),
        [100, 100, 100, 255]
    );
}

#[test]
fn a_tga_palette_with_alpha_bits_and_an_exr_with_passes() {
    let header = [0, 1, 1, 0, 0, 2, 0, 24, 0, 0, 0, 0, 2, 0, 1, 0, 8, 8];
    assert_eq!(second_pixel(&[&header[..], &[0, 0, 0, 60, 160, 30, 0, 1]].concat()), [30, 160, 60, 255]);

    use exr::prelude::*;
    let names = ["View.AO.R", "View.AO.G", "View.AO.B", "View.Combined.R", "View.Combined.G", "View.Combined.B"];
    let channels = names.map(|name| AnyChannel::new(name, FlatSamples::F32(vec![f32::from(name == names[3]); 2])));
    let mut bytes = Cursor::new(Vec::new());
    Image::from_channels((2, 1), AnyChannels::sort(channels.into_iter().collect()))
        .write()
        .to_buffered(&mut bytes)
        .unwrap();
    assert_eq!(second_pixel(bytes.get_ref()), [255, 0, 0, 255]);
}
