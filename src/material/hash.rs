//! Short sums of values, by which a change is noticed from one frame to the next.

use std::hash::{BuildHasher, Hash};

use bevy::platform::hash::FixedHasher;

pub(super) fn hash_of(value: impl Hash) -> u64 {
    FixedHasher.hash_one(value)
}

pub(super) fn hash_numbers(numbers: &[f32]) -> u64 {
    hash_of(bytemuck::cast_slice::<f32, u32>(numbers))
}
