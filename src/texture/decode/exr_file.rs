//! OpenEXR. `image` reads only files with red, green and blue channels.

use std::io::Cursor;

use exr::prelude::{ReadChannels, ReadLayers};
use image::{DynamicImage, Rgba32FImage};

use super::common::{check_size, unpremultiply};
use crate::texture::ImageError;

/// What renderers call the finished image among their passes.
const MAIN_PASSES: [&str; 6] = ["", "combined", "rgba", "beauty", "image", "color"];

/// A channel's pass, and its own name.
fn split(name: &str) -> (&str, &str) {
    name.rsplit_once('.').unwrap_or(("", name))
}

pub(super) fn decode(bytes: &[u8]) -> Result<DynamicImage, ImageError> {
    let meta = exr::meta::MetaData::read_from_buffered(Cursor::new(bytes), false).map_err(ImageError::codec)?;
    let mut samples = 0u64;
    for header in &meta.headers {
        check_size(header.layer_size.width() as u64, header.layer_size.height() as u64)?;
        samples += (header.layer_size.area() * header.channels.list.len()) as u64;
    }
    if samples > 4 * crate::scene::limits::IMAGE_PIXELS {
        return Err(ImageError::codec("its passes together are over the limit of pixels"));
    }
    let reader =
        exr::prelude::read().no_deep_data().largest_resolution_level().all_channels().all_layers().all_attributes();
    let layers = reader.from_buffered(Cursor::new(bytes)).map_err(ImageError::codec)?.layer_data;

    let mut channels = Vec::new();
    for layer in &layers {
        let part = layer.attributes.layer_name.as_ref().map_or(String::new(), ToString::to_string);
        for channel in &layer.channel_data.list {
            let whole = channel.name.to_string();
            let (pass, name) = split(&whole);
            let pass = format!("{part}.{pass}").trim_matches('.').to_lowercase();
            channels.push((pass, name.to_uppercase(), layer.size, &channel.sample_data));
        }
    }
    let rank = |pass: &str, name: &str| {
        let fame = MAIN_PASSES.iter().position(|main| *main == split(pass).1).unwrap_or(MAIN_PASSES.len());
        (!matches!(name, "R" | "G" | "B" | "Y"), fame)
    };
    let (main, _, size, _) =
        channels.iter().min_by_key(|(pass, name, ..)| rank(pass, name)).ok_or(ImageError::NoPixels)?;
    let own = || channels.iter().filter(|(pass, _, own_size, _)| pass == main && own_size == size);
    let named = |wanted: &str| own().find(|(_, name, ..)| name == wanted);
    let grey = named("Y").or(named("R")).or(own().find(|(_, name, ..)| name != "A")).or(own().next());
    let colors = if named("G").is_some() { ["R", "G", "B"].map(named) } else { [grey; 3] };
    let mut image =
        Rgba32FImage::from_pixel(size.width() as u32, size.height() as u32, image::Rgba([0.0, 0.0, 0.0, 1.0]));
    for (index, channel) in colors.into_iter().chain([named("A")]).enumerate() {
        let values = channel.into_iter().flat_map(|(.., samples)| samples.values_as_f32());
        for (pixel, value) in image.pixels_mut().zip(values) {
            pixel[index] = value;
        }
    }
    unpremultiply(&mut image);
    Ok(image.into())
}
