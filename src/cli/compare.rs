//! `compare`: where and by how much two images differ, in steps of 8 bits.

use glam::UVec2;
use image::{Rgb, RgbImage, Rgba, RgbaImage};
use serde_json::{Value, json};

use super::arguments::Compare;
use super::error::CommandError;
use super::report;
use crate::io::open::{read_image, whole_path};
use crate::io::save;
use crate::io::transaction::Transaction;

/// The difference of each channel. Colours count by their alpha, as what lies under a clear pixel is not seen.
fn differences(a: Rgba<u8>, b: Rgba<u8>) -> [u8; 4] {
    let seen = |Rgba(pixel): Rgba<u8>, channel: usize| match channel {
        3 => pixel[3],
        _ => ((u32::from(pixel[channel]) * u32::from(pixel[3]) + 127) / 255) as u8,
    };
    std::array::from_fn(|channel| seen(a, channel).abs_diff(seen(b, channel)))
}

fn largest(differences: [u8; 4]) -> u8 {
    differences.into_iter().max().unwrap_or(0)
}

fn measure(a: &RgbaImage, b: &RgbaImage, tolerance: u8) -> Value {
    let (mut count, mut sum, mut squares, mut worst) = (0u64, 0u64, 0u64, (0, UVec2::ZERO));
    let (mut min, mut max) = (UVec2::MAX, UVec2::ZERO);
    for ((x, y, first), second) in a.enumerate_pixels().zip(b.pixels()) {
        let (at, steps) = (UVec2::new(x, y), differences(*first, *second));
        sum += steps[..3].iter().map(|step| u64::from(*step)).sum::<u64>();
        squares += steps[..3].iter().map(|step| u64::from(*step).pow(2)).sum::<u64>();
        if largest(steps) > worst.0 {
            worst = (largest(steps), at);
        }
        if largest(steps) > tolerance {
            (count, min, max) = (count + 1, min.min(at), max.max(at));
        }
    }
    let pixels = f64::from(a.width()) * f64::from(a.height());
    let root_mean_square = (squares as f64 / (3.0 * pixels)).sqrt();
    let (step, at) = worst;
    json!({
        "size": [a.width(), a.height()],
        "differing_pixels": count,
        "differing_share": count as f64 / pixels,
        "region": (count > 0).then(|| json!({"min": min, "max": max})),
        "largest_difference": step,
        "largest_at": (step > 0).then(|| json!({"pixel": at, "a": a[(at.x, at.y)].0, "b": b[(at.x, at.y)].0})),
        "mean_difference": sum as f64 / (3.0 * pixels),
        "root_mean_square": root_mean_square,
        "psnr": (squares > 0).then(|| 20.0 * (255.0 / root_mean_square).log10()),
    })
}

/// Black where they agree; otherwise from dark red through yellow to white, so that even one step can be seen.
fn painted(a: &RgbaImage, b: &RgbaImage, tolerance: u8) -> RgbImage {
    RgbImage::from_fn(a.width(), a.height(), |x, y| {
        let step = largest(differences(a[(x, y)], b[(x, y)]));
        let heat = if step > tolerance { 0.3 + 2.7 * (f32::from(step) / 255.0).sqrt() } else { 0.0 };
        Rgb([0.0, 1.0, 2.0].map(|start| (255.0 * (heat - start)).round() as u8))
    })
}

pub(super) fn run(options: &Compare) -> Result<String, CommandError> {
    let paths = [&options.first, &options.second].map(|path| whole_path(path));
    let (a, b) = (read_image(&paths[0])?, read_image(&paths[1])?);
    if a.dimensions() != b.dimensions() {
        return Err(CommandError::Sizes { paths, sizes: [a.dimensions(), b.dimensions()] });
    }
    if let Some(output) = options.output.as_deref().map(whole_path) {
        let mut transaction = Transaction::protecting(paths);
        save::write_png(&mut transaction, &output, &painted(&a, &b, options.tolerance).into())?;
        transaction.commit()?;
    }
    Ok(report::format(&measure(&a, &b, options.tolerance), options.json))
}
