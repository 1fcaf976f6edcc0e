//! Short sums of values, by which a change is noticed from one frame to the next.

use std::hash::{BuildHasher, Hash};

use bevy::platform::hash::FixedHasher;

pub(super) fn digest(value: impl Hash) -> u64 {
    FixedHasher.hash_one(value)
}

pub(super) fn digest_numbers(numbers: &[f32]) -> u64 {
    digest(bytemuck::cast_slice::<f32, u32>(numbers))
}
