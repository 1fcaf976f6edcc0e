//! A scene's bloom as Bevy's own component.

use bevy::post_process::bloom::{Bloom, BloomCompositeMode, BloomPrefilter};
use bevy::prelude::*;

use super::changes::set_marker;
use crate::scene;

/// Marks a camera whose bloom is a scene's.
#[derive(Component)]
struct SceneBloom;

fn bevys(scene::Bloom { intensity, threshold }: scene::Bloom) -> Bloom {
    if threshold == 0.0 {
        return Bloom { intensity, ..Bloom::NATURAL };
    }
    let prefilter = BloomPrefilter { threshold, threshold_softness: 0.2 };
    Bloom { intensity, prefilter, composite_mode: BloomCompositeMode::Additive, ..Bloom::NATURAL }
}

/// A game's own bloom stays where the scene has none, but an earlier scene's goes.
pub(super) fn set_bloom(camera: &mut EntityWorldMut, bloom: Option<scene::Bloom>) {
    if bloom.is_some() || camera.contains::<SceneBloom>() {
        set_marker(camera, bloom.map(bevys));
        set_marker(camera, bloom.map(|_| SceneBloom));
    }
}
