//! Keyframes for the numbers, vectors and colours of a node or a material.

use std::hash::DefaultHasher;

use glam::Vec4;
use serde::{Deserialize, Serialize};

use super::schema::{Fault, Value, in_range};
use super::{ParameterValue, limits};

/// Keys that are closer than this many seconds are at the same time.
const SAME_TIME: f32 = 1e-3;

choice! {
    /// How a value gets from one key to the next.
    #[derive(Copy)]
    pub enum Interpolation {
        /// At a constant rate.
        Linear,
        /// Along a cubic that never overshoots a key, and is at rest at the first and the last.
        Smooth,
        /// At once, at the next key.
        Step,
    }
}

choice! {
    /// What happens at the end of a clip or a track.
    #[derive(Copy)]
    pub enum Repeat {
        /// It starts again.
        Loop,
        /// It holds its last value.
        Once,
    }
}

impl Repeat {
    /// The time within something that lasts from 0 to `length`.
    pub(crate) fn within(self, time: f32, length: f32) -> f32 {
        match self {
            Self::Loop if length > 0.0 => time.rem_euclid(length),
            _ => time.min(length),
        }
    }
}

/// Times in seconds with their values, in order.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Keys(pub(crate) Vec<(f32, ParameterValue)>);

whole_fields!([] Keys);

impl Value for Keys {
    fn check(&self) -> Result<(), Fault> {
        if self.0.len() > limits::TRACK_KEYS {
            return Err(Fault::new(format!("a track may have {} keys", limits::TRACK_KEYS)));
        }
        let check = |index: usize| {
            let ((time, value), (earlier, other)) = (self.0[index], self.0[index.saturating_sub(1)]);
            in_range(&time, 0.0..=*limits::SECONDS.end())?;
            match (value, other) {
                _ if time < earlier => Err(Fault::new("keys must be in the order of their times")),
                (ParameterValue::Numbers(_, own), ParameterValue::Numbers(_, other)) if own == other => value.check(),
                _ => Err(Fault::new("all keys of a track must be numbers, or vectors of one length")),
            }
        };
        (0..self.0.len()).try_for_each(|index| check(index).map_err(|fault| fault.within(&format!("[{index}]"))))
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        self.0.hash_into(hasher);
    }
}

record! {
    /// The keys of one field.
    pub(crate) struct Track {
        /// A path as overrides write it, such as `light.intensity`.
        pub(crate) field: String = String::new(),
        pub(crate) keys: Keys = Keys::default(),
        pub(crate) interpolation: Interpolation = Interpolation::Linear,
        pub(crate) repeat: Repeat = Repeat::Loop,
    }
}

impl Track {
    pub(crate) fn new(field: &str, keys: impl IntoIterator<Item = (f32, ParameterValue)>) -> Self {
        Self { field: field.to_owned(), keys: Keys(keys.into_iter().collect()), ..Self::default() }
    }

    /// The time of its last key.
    pub(crate) fn length(&self) -> f32 {
        self.keys.0.last().map_or(0.0, |(time, _)| *time)
    }

    /// The slope at a key: the harmonic mean of those on either side, which keeps the curve monotonic.
    fn slope(&self, index: usize) -> Vec4 {
        let Some(three) = index.checked_sub(1).and_then(|first| self.keys.0.get(first..index + 2)) else {
            return Vec4::ZERO;
        };
        let [a, b] = [0, 1].map(|at| {
            (three[at + 1].1.numbers() - three[at].1.numbers()) / (three[at + 1].0 - three[at].0).max(SAME_TIME)
        });
        Vec4::select((a * b).cmpgt(Vec4::ZERO), 2.0 * a * b / (a + b), Vec4::ZERO)
    }

    /// None if it has no keys.
    pub(crate) fn sample(&self, time: f32) -> Option<ParameterValue> {
        // The last key shows at its own time, so that it can be edited.
        let time = if (time - self.length()).abs() < SAME_TIME {
            self.length()
        } else {
            self.repeat.within(time, self.length())
        };
        let next = self.keys.0.partition_point(|(own, _)| *own <= time);
        let (start, before) = *self.keys.0.get(next.saturating_sub(1))?;
        let (Some((end, after)), ParameterValue::Numbers(from, count)) =
            (self.keys.0.get(next).filter(|_| next > 0), before)
        else {
            return Some(before);
        };
        let (span, to) = (end - start, after.numbers());
        let share = (time - start) / span;
        let numbers = match self.interpolation {
            Interpolation::Linear => from + (to - from) * share,
            Interpolation::Smooth => hermite([from, self.slope(next - 1) * span, to, self.slope(next) * span], share),
            Interpolation::Step => from,
        };
        Some(ParameterValue::Numbers(numbers.clamp(from.min(to), from.max(to)), count))
    }

    pub(crate) fn key_at(&self, time: f32) -> Option<usize> {
        self.keys.0.iter().position(|(own, _)| (own - time).abs() < SAME_TIME)
    }

    /// Adds a key, or replaces the one at that time.
    pub(crate) fn set_key(&mut self, time: f32, value: ParameterValue) {
        let (time, room) = (time.max(0.0), limits::TRACK_KEYS - self.keys.0.len());
        match self.key_at(time) {
            Some(index) => self.keys.0[index].1 = value,
            None if room > 0 => self.keys.0.insert(self.keys.0.partition_point(|(own, _)| *own < time), (time, value)),
            None => {}
        }
    }
}

/// The cubic with a value and a slope at 0, and a value and a slope at 1.
pub(crate) fn hermite<T>([from, leaving, to, arriving]: [T; 4], t: f32) -> T
where
    T: Copy + std::ops::Add<Output = T> + std::ops::Mul<f32, Output = T>,
{
    let rise = t * t * (3.0 - 2.0 * t);
    from * (1.0 - rise) + to * rise + leaving * (t * (1.0 - t) * (1.0 - t)) + arriving * (t * t * (t - 1.0))
}

/// Sets a key of a field, or removes the one that is at that time. A track goes with its last key.
pub(crate) fn toggle_key(tracks: &mut Vec<Track>, field: &str, time: f32, value: ParameterValue) {
    match tracks.iter_mut().find(|track| track.field == field) {
        Some(track) => match track.key_at(time) {
            Some(index) => drop(track.keys.0.remove(index)),
            None => track.set_key(time, value),
        },
        None => tracks.push(Track::new(field, [(time.max(0.0), value)])),
    }
    tracks.retain(|track| !track.keys.0.is_empty());
}
