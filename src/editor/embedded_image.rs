//! The pictures that the program carries, as textures.

use egui::{ColorImage, Image, Rect, TextureHandle, TextureOptions, Vec2, pos2, vec2};

/// The picture is decoded when it is first shown, and kept under its name.
pub(super) fn texture(egui: &egui::Context, name: &str, file: &[u8]) -> TextureHandle {
    let id = egui::Id::new(("embedded image", name));
    egui.data(|data| data.get_temp(id)).unwrap_or_else(|| {
        let pixels = image::load_from_memory(file).unwrap_or_default().into_rgb8();
        let image = ColorImage::from_rgb([pixels.width() as usize, pixels.height() as usize], &pixels);
        let texture = egui.load_texture(name, image, TextureOptions::LINEAR);
        egui.data_mut(|data| data.insert_temp(id, texture.clone()));
        texture
    })
}

/// One of the thumbnails on a sheet, counted along its rows.
pub(super) fn thumbnail(
    sheet: &TextureHandle,
    [columns, rows]: [usize; 2],
    index: usize,
    size: Vec2,
) -> Image<'static> {
    let cell = vec2(1.0 / columns as f32, 1.0 / rows as f32);
    let corner = pos2((index % columns) as f32 * cell.x, (index / columns) as f32 * cell.y);
    Image::new((sheet.id(), size)).uv(Rect::from_min_size(corner, cell))
}
