//! What every value of a document can do: be checked, hashed and merged.

use std::collections::BTreeMap;
use std::fmt::{self, Debug, Display};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};

/// A value that cannot be used, and where in the document it stands.
#[derive(Debug, PartialEq)]
pub(crate) struct Fault {
    place: String,
    cause: String,
}

impl Fault {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { place: String::new(), cause: cause.into() }
    }

    /// Prefixes the place with a field name or an `[index]`.
    pub(crate) fn within(mut self, step: &str) -> Self {
        let dot = if self.place.is_empty() || self.place.starts_with('[') { "" } else { "." };
        self.place = format!("{step}{dot}{}", self.place);
        self
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.place.is_empty() { f.write_str(&self.cause) } else { write!(f, "{}: {}", self.place, self.cause) }
    }
}

/// Anything that stands in a document.
pub(crate) trait Value: Clone + PartialEq {
    /// Whether the writer keeps the value even when it is the default.
    const ALWAYS_WRITTEN: bool = false;
    /// Whether it is an enum.
    const IS_CHOICE: bool = false;

    fn check(&self) -> Result<(), Fault> {
        Ok(())
    }

    fn hash_into(&self, hasher: &mut DefaultHasher);

    /// Takes over only what differs between `before` and `after`, so one edit can apply to several objects.
    fn merge(&mut self, before: &Self, after: &Self) {
        if before != after {
            self.clone_from(after);
        }
    }
}

/// A cache key for this run of the program; never saved.
pub(crate) fn hash_of(value: &impl Value) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash_into(&mut hasher);
    hasher.finish()
}

pub(super) fn in_range<T: PartialOrd + Debug>(value: &T, range: RangeInclusive<T>) -> Result<(), Fault> {
    match range.contains(value) {
        true => Ok(()),
        false => Err(Fault::new(format!("{value:?} is outside {:?} to {:?}", range.start(), range.end()))),
    }
}

pub(super) fn unless_default<T: PartialEq>(value: T, default: T) -> Option<T> {
    (value != default).then_some(value)
}

macro_rules! hashed_values {
    ($($type:ty),*) => {$(
        impl Value for $type {
            fn hash_into(&self, hasher: &mut DefaultHasher) {
                self.hash(hasher);
            }
        }
    )*};
}
hashed_values!(bool, u32, u64, usize, String);

impl Value for f32 {
    fn check(&self) -> Result<(), Fault> {
        if self.is_finite() { Ok(()) } else { Err(Fault::new(format!("{self} is not a finite number"))) }
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        self.to_bits().hash(hasher);
    }
}

macro_rules! vector_values {
    ($($type:ty),*) => {$(
        impl Value for $type {
            fn check(&self) -> Result<(), Fault> {
                self.as_ref().iter().try_for_each(Value::check)
            }

            fn hash_into(&self, hasher: &mut DefaultHasher) {
                self.as_ref().iter().for_each(|number| number.hash_into(hasher));
            }

            fn merge(&mut self, before: &Self, after: &Self) {
                *self = Self::select(before.cmpne(*after), *after, *self);
            }
        }
    )*};
}
vector_values!(Vec2, Vec3, Vec4);

impl<A: Value, B: Value> Value for (A, B) {
    fn hash_into(&self, hasher: &mut DefaultHasher) {
        self.0.hash_into(hasher);
        self.1.hash_into(hasher);
    }

    fn merge(&mut self, before: &Self, after: &Self) {
        self.0.merge(&before.0, &after.0);
        self.1.merge(&before.1, &after.1);
    }
}

impl Value for [Vec3; 3] {
    fn check(&self) -> Result<(), Fault> {
        self.iter().try_for_each(Value::check)
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        self.iter().for_each(|vector| vector.hash_into(hasher));
    }

    fn merge(&mut self, before: &Self, after: &Self) {
        (0..3).for_each(|index| self[index].merge(&before[index], &after[index]));
    }
}

impl<T: Value> Value for Option<T> {
    fn check(&self) -> Result<(), Fault> {
        self.iter().try_for_each(Value::check)
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        self.is_some().hash(hasher);
        self.iter().for_each(|value| value.hash_into(hasher));
    }

    fn merge(&mut self, before: &Self, after: &Self) {
        match (self, before, after) {
            (Some(own), Some(before), Some(after)) => own.merge(before, after),
            (own @ None, None, Some(_)) | (own, Some(_), None) => own.clone_from(after),
            _ => {}
        }
    }
}

impl<T: Value> Value for Arc<T> {
    fn check(&self) -> Result<(), Fault> {
        T::check(self)
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        T::hash_into(self, hasher);
    }
}

impl<T: Value> Value for Box<T> {
    fn check(&self) -> Result<(), Fault> {
        T::check(self)
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        T::hash_into(self, hasher);
    }

    fn merge(&mut self, before: &Self, after: &Self) {
        T::merge(self, before, after);
    }
}

impl<T: Value> Value for Vec<T> {
    fn check(&self) -> Result<(), Fault> {
        self.iter().enumerate().try_for_each(|(i, item)| item.check().map_err(|fault| fault.within(&format!("[{i}]"))))
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        self.len().hash(hasher);
        self.iter().for_each(|item| item.hash_into(hasher));
    }
}

impl<T: Value> Value for BTreeMap<String, T> {
    fn check(&self) -> Result<(), Fault> {
        self.iter().try_for_each(|(name, item)| item.check().map_err(|fault| fault.within(&format!("[{name:?}]"))))
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        for (name, item) in self {
            name.hash_into(hasher);
            item.hash_into(hasher);
        }
    }

    fn merge(&mut self, before: &Self, after: &Self) {
        self.retain(|name, _| after.contains_key(name) || !before.contains_key(name));
        for (name, item) in after {
            match (self.get_mut(name), before.get(name)) {
                (Some(own), Some(before)) => own.merge(before, item),
                (None, None) => drop(self.insert(name.clone(), item.clone())),
                _ => {}
            }
        }
    }
}
