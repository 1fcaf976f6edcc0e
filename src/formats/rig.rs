//! A model's joints and clips.

use std::sync::Arc;

use glam::{Quat, Vec3, Vec4};

use super::{ReadError, malformed};
use crate::scene::tracks::hermite;
use crate::scene::{Node, limits};

/// What a model has that can move.
#[derive(Debug, Default)]
pub(crate) struct Rig {
    /// The model's hierarchy with its joints. Instances show this one.
    pub(crate) nodes: Vec<Arc<Node>>,
    /// One more than the greatest of the nodes' targets.
    pub(crate) target_count: u32,
    pub(crate) clips: Vec<Clip>,
}

impl Rig {
    /// The number of a clip. The empty name is the first one's.
    pub(crate) fn clip_named(&self, name: &str) -> Option<usize> {
        self.clips.iter().position(|clip| name.is_empty() || clip.name == name)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Clip {
    pub(crate) name: String,
    /// In seconds.
    pub(crate) duration: f32,
    pub(crate) channels: Vec<Channel>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Property {
    Translation,
    Rotation,
    Scale,
    /// Those of the morph targets.
    Weights,
}

impl Property {
    /// With their names in glTF.
    pub(crate) const ALL: [(Self, &str); 4] = [
        (Self::Translation, "translation"),
        (Self::Rotation, "rotation"),
        (Self::Scale, "scale"),
        (Self::Weights, "weights"),
    ];
}

/// glTF's interpolations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spline {
    Step,
    Linear,
    /// Each key has an arriving slope, a value and a leaving slope.
    Cubic,
}

impl Spline {
    /// With their names in glTF.
    pub(crate) const ALL: [(Self, &str); 3] =
        [(Self::Step, "STEP"), (Self::Linear, "LINEAR"), (Self::Cubic, "CUBICSPLINE")];

    fn values_per_key(self) -> usize {
        if self == Self::Cubic { 3 } else { 1 }
    }
}

/// The keys of one property of one node.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    pub(crate) target: u32,
    pub(crate) property: Property,
    pub(crate) spline: Spline,
    pub(crate) times: Arc<[f32]>,
    pub(crate) values: Arc<[f32]>,
}

impl Channel {
    /// How many numbers a value has.
    pub(crate) fn width(&self) -> usize {
        self.values.len() / (self.times.len() * self.spline.values_per_key()).max(1)
    }

    /// Fails unless it can be sampled.
    pub(super) fn check(&self) -> Result<(), ReadError> {
        let fits = match self.property {
            Property::Translation | Property::Scale => self.width() == 3,
            Property::Rotation => self.width() == 4,
            Property::Weights => (1..=limits::MORPH_TARGETS).contains(&self.width()),
        };
        if !fits || self.values.len() != self.width() * self.times.len() * self.spline.values_per_key() {
            return Err(malformed!("it has {} numbers for {} keys", self.values.len(), self.times.len()));
        }
        if !self.times.is_sorted() || !self.times.iter().chain(&*self.values).all(|number| number.is_finite()) {
            return Err(malformed!("its times are out of order, or a number is not finite"));
        }
        Ok(())
    }

    /// The keys before and after a time, and how far it is from the one to the other.
    fn around(&self, time: f32) -> (usize, usize, f32) {
        let next = self.times.partition_point(|own| *own <= time);
        let (before, after) = (next.saturating_sub(1), next.min(self.times.len() - 1));
        let span = self.times[after] - self.times[before];
        (
            before,
            after,
            if span > 0.0 && self.spline != Spline::Step { (time - self.times[before]) / span } else { 0.0 },
        )
    }

    /// Each number of the value at a time, by itself.
    pub(crate) fn numbers(&self, time: f32) -> impl Iterator<Item = f32> {
        let ((before, after, share), width) = (self.around(time), self.width());
        let span = self.times[after] - self.times[before];
        (0..width).map(move |axis| {
            let value = |row: usize| self.values[row * width + axis];
            match self.spline {
                Spline::Cubic => {
                    let [leaving, arriving] = [value(3 * before + 2) * span, value(3 * after) * span];
                    hermite([value(3 * before + 1), leaving, value(3 * after + 1), arriving], share)
                }
                _ => value(before) + (value(after) - value(before)) * share,
            }
        })
    }

    fn four(&self, time: f32) -> Vec4 {
        let mut all = [0.0; 4];
        all.iter_mut().zip(self.numbers(time)).for_each(|(own, number)| *own = number);
        all.into()
    }

    pub(crate) fn vector(&self, time: f32) -> Vec3 {
        self.four(time).truncate()
    }

    pub(crate) fn rotation(&self, time: f32) -> Quat {
        let unit = |numbers: Vec4| Quat::from_vec4(numbers.normalize_or(Vec4::W));
        if self.spline == Spline::Cubic {
            return unit(self.four(time));
        }
        let (before, after, share) = self.around(time);
        let [from, to] = [before, after].map(|key| unit(Vec4::from_slice(&self.values[4 * key..])));
        from.slerp(to, share)
    }
}

/// How much more a model's clips and morph targets may hold. Sparse and shared data lets a small file claim much.
pub(super) struct Room(u64);

impl Default for Room {
    fn default() -> Self {
        Self(limits::RIG_NUMBERS)
    }
}

impl Room {
    pub(super) fn take(&mut self, numbers: u64) -> Result<(), ReadError> {
        let too_many = || malformed!("a model's clips and morph targets may hold {} numbers", limits::RIG_NUMBERS);
        self.0 = self.0.checked_sub(numbers).ok_or_else(too_many)?;
        Ok(())
    }

    pub(super) fn take_morphs(&mut self, targets: usize, vertices: usize) -> Result<(), ReadError> {
        if !limits::can_morph(targets, vertices) {
            return Err(malformed!("{targets} morph targets of {vertices} vertices are over the limit"));
        }
        self.take(6 * (targets * vertices) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_interpolations_follow_the_gltf_specification() {
        let channel = |property, spline, values: &[f32]| Channel {
            target: 0,
            property,
            spline,
            times: [1.0, 3.0].into(),
            values: values.into(),
        };
        let at = |spline, values: &[f32], time| channel(Property::Weights, spline, values).numbers(time).sum::<f32>();
        assert_eq!([0.0, 1.5, 9.0].map(|time| at(Spline::Linear, &[2.0, 6.0], time)), [2.0, 3.0, 6.0]);
        assert_eq!([2.9, 3.0].map(|time| at(Spline::Step, &[2.0, 6.0], time)), [2.0, 6.0]);
        // t³ has the slopes 3 and 27 at these keys.
        assert_eq!(at(Spline::Cubic, &[0.0, 1.0, 3.0, 27.0, 27.0, 0.0], 2.0), 8.0);
        // The short way round, at a constant rate.
        let ends = [Quat::IDENTITY.to_array(), (-Quat::from_rotation_y(2.0)).to_array()];
        let turn = channel(Property::Rotation, Spline::Linear, ends.as_flattened()).rotation(1.5);
        assert!(turn.angle_between(Quat::from_rotation_y(0.5)) < 1e-3);
    }
}
