//! A document value's fields by their paths, such as `light.intensity`. Overrides are written in these.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Vec2, Vec3, Vec4};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::ParameterValue;
use super::ron_text;
use super::ron_value::RonValue;
use super::schema::Fault;

/// Values by the paths of their fields. A field comes before the fields inside it.
pub(crate) type FieldValues = BTreeMap<String, RonValue>;

pub(crate) trait Fields {
    /// Sets the field at a path. The empty path is the whole value.
    fn set_field(&mut self, path: &str, value: &RonValue) -> Result<(), Fault>;

    /// Adds the fields that differ from `base`. `path` leads to this value.
    fn differences(&self, base: &Self, path: &str, found: &mut FieldValues);

    /// Adds the numbers and vectors in it. `path` leads to this value.
    fn list_numbers(&self, _path: &str, _found: &mut Vec<NumberField>) {}
}

/// A number, a vector or a colour in a value.
pub(crate) struct NumberField {
    pub(crate) path: String,
    pub(crate) value: ParameterValue,
    /// Where it is in memory, by which a form knows which field a row edits.
    pub(crate) address: usize,
}

fn note_numbers<T>(own: &T, numbers: &[f32], path: &str, found: &mut Vec<NumberField>) {
    let field = |value| NumberField { path: path.to_owned(), value, address: std::ptr::from_ref(own).addr() };
    found.extend(ParameterValue::of_numbers(numbers).map(field));
}

pub(crate) fn differences<T: Fields>(value: &T, base: &T) -> FieldValues {
    let mut found = FieldValues::new();
    value.differences(base, "", &mut found);
    found
}

/// Whether one path is the other, or leads into it.
pub(crate) fn is_within(path: &str, outer: &str) -> bool {
    path.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// `static` for `r#static`.
pub(crate) const fn without_raw_prefix(name: &str) -> &str {
    if let [b'r', b'#', ..] = name.as_bytes() { name.split_at(2).1 } else { name }
}

pub(super) fn first_step(path: &str) -> (&str, &str) {
    path.split_once('.').unwrap_or((path, ""))
}

pub(super) fn joined(path: &str, field: &str) -> String {
    if path.is_empty() { field.to_owned() } else { format!("{path}.{field}") }
}

pub(super) fn set_whole<T: DeserializeOwned>(own: &mut T, path: &str, value: &RonValue) -> Result<(), Fault> {
    if !path.is_empty() {
        return Err(Fault::new(format!("there is no field `{}`", first_step(path).0)));
    }
    *own = ron_text::options().from_str(value.text()).map_err(|error| Fault::new(error.code.to_string()))?;
    Ok(())
}

pub(super) fn note_whole<T: Serialize + PartialEq>(own: &T, base: &T, path: &str, found: &mut FieldValues) {
    if own != base {
        found.extend(RonValue::of(own).map(|value| (path.to_owned(), value)));
    }
}

/// Implements [`Fields`] for a type that is set and compared only as a whole.
macro_rules! whole_fields {
    ($([$($generics:tt)*] $type:ty),* $(,)?) => {$(
        impl<$($generics)*> $crate::scene::fields::Fields for $type
        where
            Self: serde::Serialize + serde::de::DeserializeOwned + PartialEq,
        {
            #[inline]
            fn set_field(&mut self, path: &str, value: &$crate::scene::ron_value::RonValue) -> Result<(), $crate::scene::schema::Fault> {
                $crate::scene::fields::set_whole(self, path, value)
            }

            #[inline]
            fn differences(&self, base: &Self, path: &str, found: &mut $crate::scene::fields::FieldValues) {
                $crate::scene::fields::note_whole(self, base, path, found);
            }
        }
    )*};
}
whole_fields!([] bool, [] u64, [] String, [] RonValue, [A, B] (A, B), [T] Vec<T>, [T] Arc<T>);

macro_rules! number_fields {
    ($($type:ty),*) => {$(
        impl Fields for $type {
            fn set_field(&mut self, path: &str, value: &RonValue) -> Result<(), Fault> {
                set_whole(self, path, value)
            }

            fn differences(&self, base: &Self, path: &str, found: &mut FieldValues) {
                note_whole(self, base, path, found);
            }

            fn list_numbers(&self, path: &str, found: &mut Vec<NumberField>) {
                note_numbers(self, &[f64::from(*self) as f32], path, found);
            }
        }
    )*};
}
number_fields!(f32, u32);

macro_rules! vector_fields {
    ($($type:ty),*) => {$(
        impl Fields for $type {
            fn set_field(&mut self, path: &str, value: &RonValue) -> Result<(), Fault> {
                let axis = ["x", "y", "z", "w"].iter().position(|name| *name == path);
                match axis.and_then(|axis| self.as_mut().get_mut(axis)) {
                    Some(number) => set_whole(number, "", value),
                    None => set_whole(self, path, value),
                }
            }

            fn differences(&self, base: &Self, path: &str, found: &mut FieldValues) {
                note_whole(self, base, path, found);
            }

            fn list_numbers(&self, path: &str, found: &mut Vec<NumberField>) {
                note_numbers(self, &self.to_array(), path, found);
            }
        }
    )*};
}
vector_fields!(Vec2, Vec3, Vec4);

/// A triangle's corners are `a`, `b` and `c`.
const CORNERS: [&str; 3] = ["a", "b", "c"];

impl Fields for [Vec3; 3] {
    fn set_field(&mut self, path: &str, value: &RonValue) -> Result<(), Fault> {
        let (name, rest) = first_step(path);
        match CORNERS.iter().position(|own| *own == name) {
            Some(corner) => self[corner].set_field(rest, value),
            None => set_whole(self, path, value),
        }
    }

    fn differences(&self, base: &Self, path: &str, found: &mut FieldValues) {
        note_whole(self, base, path, found);
    }

    fn list_numbers(&self, path: &str, found: &mut Vec<NumberField>) {
        self.iter().zip(CORNERS).for_each(|(own, name)| own.list_numbers(&joined(path, name), found));
    }
}

impl<T: Fields> Fields for Box<T> {
    fn set_field(&mut self, path: &str, value: &RonValue) -> Result<(), Fault> {
        T::set_field(self, path, value)
    }

    fn differences(&self, base: &Self, path: &str, found: &mut FieldValues) {
        T::differences(self, base, path, found);
    }

    fn list_numbers(&self, path: &str, found: &mut Vec<NumberField>) {
        T::list_numbers(self, path, found);
    }
}

impl<T: Fields + Serialize + DeserializeOwned + PartialEq> Fields for Option<T> {
    fn set_field(&mut self, path: &str, value: &RonValue) -> Result<(), Fault> {
        match self {
            _ if path.is_empty() => set_whole(self, path, value),
            Some(own) => own.set_field(path, value),
            None => Err(Fault::new("there is none")),
        }
    }

    fn differences(&self, base: &Self, path: &str, found: &mut FieldValues) {
        match (self, base) {
            (Some(own), Some(base)) => own.differences(base, path, found),
            _ => note_whole(self, base, path, found),
        }
    }

    fn list_numbers(&self, path: &str, found: &mut Vec<NumberField>) {
        self.iter().for_each(|own| own.list_numbers(path, found));
    }
}

/// The rest of a path is a key, which may hold dots; or a key without any, and a field of its item.
impl<T: Fields + Serialize + DeserializeOwned + PartialEq> Fields for BTreeMap<String, T> {
    fn set_field(&mut self, path: &str, value: &RonValue) -> Result<(), Fault> {
        if path.is_empty() {
            return set_whole(self, path, value);
        }
        let (key, rest) = first_step(path);
        let is_field = !rest.is_empty() && !self.contains_key(path);
        if is_field && self.get_mut(key).is_some_and(|item| item.set_field(rest, value).is_ok()) {
            return Ok(());
        }
        let item = ron_text::options().from_str(value.text()).map_err(|error| Fault::new(error.code.to_string()))?;
        self.insert(path.to_owned(), item);
        Ok(())
    }

    fn differences(&self, base: &Self, path: &str, found: &mut FieldValues) {
        if self.contains_key("") || base.keys().any(|key| !self.contains_key(key)) {
            return note_whole(self, base, path, found);
        }
        for (key, item) in self.iter().filter(|(key, item)| base.get(*key) != Some(item)) {
            found.extend(RonValue::of(item).map(|value| (joined(path, key), value)));
        }
    }

    fn list_numbers(&self, path: &str, found: &mut Vec<NumberField>) {
        self.iter().for_each(|(key, item)| item.list_numbers(&joined(path, key), found));
    }
}

impl Fields for ParameterValue {
    fn set_field(&mut self, path: &str, value: &RonValue) -> Result<(), Fault> {
        match self {
            Self::Numbers(numbers, count) if ["x", "y", "z", "w"][..*count].contains(&path) => {
                numbers.set_field(path, value)
            }
            _ => set_whole(self, path, value),
        }
    }

    fn differences(&self, base: &Self, path: &str, found: &mut FieldValues) {
        note_whole(self, base, path, found);
    }

    fn list_numbers(&self, path: &str, found: &mut Vec<NumberField>) {
        if let Self::Numbers(numbers, count) = self {
            note_numbers(self, &numbers.to_array()[..*count], path, found);
        }
    }
}

/// Implements [`Fields`] for a type that no file holds.
macro_rules! no_fields {
    ($type:ty) => {
        impl $crate::scene::fields::Fields for $type {
            fn set_field(
                &mut self,
                _: &str,
                _: &$crate::scene::ron_value::RonValue,
            ) -> Result<(), $crate::scene::schema::Fault> {
                Err($crate::scene::schema::Fault::new("there is no such field"))
            }

            fn differences(&self, _: &Self, _: &str, _: &mut $crate::scene::fields::FieldValues) {}
        }
    };
}
