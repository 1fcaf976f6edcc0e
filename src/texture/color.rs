//! The sRGB transfer function.

use std::sync::LazyLock;

pub(crate) fn to_linear(encoded: f32) -> f32 {
    if encoded <= 0.04045 { encoded / 12.92 } else { ((encoded + 0.055) / 1.055).powf(2.4) }
}

pub(crate) fn to_srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { linear * 12.92 } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

pub(super) static LINEAR_OF_BYTE: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| to_linear(byte as f32 / 255.0)));

#[inline]
pub(crate) fn byte_to_linear(byte: u8) -> f32 {
    LINEAR_OF_BYTE[usize::from(byte)]
}

#[inline]
pub(crate) fn linear_to_byte(linear: f32) -> u8 {
    static TABLE: LazyLock<Vec<u8>> =
        LazyLock::new(|| (0..=u16::MAX).map(|step| to_byte(to_srgb(f32::from(step) / 65535.0))).collect());
    TABLE[usize::from((linear * 65535.0 + 0.5) as u16)]
}

/// 0…1 as 0…255, clamped.
#[inline]
pub(crate) fn to_byte(unit: f32) -> u8 {
    (unit * 255.0 + 0.5) as u8
}
