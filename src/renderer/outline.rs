//! The selection's outline.

const ORANGE: [u8; 4] = [255, 160, 40, 255];
const WIDTH: usize = 2;

/// Draws around the pixels that the shader marked with an alpha of 0, and makes the picture opaque.
pub(super) fn finish(picture: &mut image::RgbaImage, has_selection: bool) {
    let width = picture.width() as usize;
    let pixels: &mut [[u8; 4]] = picture.as_chunks_mut().0;
    let selected: Vec<bool> =
        if has_selection { pixels.iter().map(|pixel| pixel[3] < 128).collect() } else { Vec::new() };
    pixels.iter_mut().for_each(|pixel| pixel[3] = 255);
    for (at, _) in selected.iter().enumerate().filter(|(_, is_selected)| **is_selected) {
        let is_free = |other: usize| selected.get(other) == Some(&false);
        if [at.wrapping_sub(1), at + 1, at.wrapping_sub(width), at + width].into_iter().any(is_free) {
            let (x, y) = (at % width, at / width);
            for row in y.saturating_sub(WIDTH)..=y + WIDTH {
                let reach = WIDTH - row.abs_diff(y);
                let columns = x.saturating_sub(reach)..=(x + reach).min(width - 1);
                columns
                    .map(|column| row * width + column)
                    .filter(|other| is_free(*other))
                    .for_each(|other| pixels[other] = ORANGE);
            }
        }
    }
}
