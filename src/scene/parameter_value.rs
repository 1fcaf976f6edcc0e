//! The value of a shader's parameter or of a key.

use std::fmt;
use std::hash::{DefaultHasher, Hash};

use glam::Vec4;
use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::schema::{Fault, Value};

/// A `bool`, a number or a vector, as a scene gives it to a shader's parameter or to a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ParameterValue {
    Bool(bool),
    /// The first one to four numbers of the vector. The others are 0.
    Numbers(Vec4, usize),
}

impl ParameterValue {
    /// None unless there are one to four numbers.
    pub(crate) fn of_numbers(numbers: &[f32]) -> Option<Self> {
        let mut all = Vec4::ZERO;
        all.as_mut().get_mut(..numbers.len())?.copy_from_slice(numbers);
        (!numbers.is_empty()).then_some(Self::Numbers(all, numbers.len()))
    }

    pub(crate) fn numbers(self) -> Vec4 {
        match self {
            Self::Bool(value) => Vec4::X * f32::from(value),
            Self::Numbers(numbers, _) => numbers,
        }
    }
}

impl Serialize for ParameterValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Bool(value) => serializer.serialize_bool(value),
            Self::Numbers(numbers, 1) => serializer.serialize_f32(numbers.x),
            Self::Numbers(numbers, count) => {
                let mut tuple = serializer.serialize_tuple(count)?;
                numbers.to_array()[..count].iter().try_for_each(|number| tuple.serialize_element(number))?;
                tuple.end()
            }
        }
    }
}

struct AnyParameter;

impl<'de> Visitor<'de> for AnyParameter {
    type Value = ParameterValue;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a number, up to four numbers in parentheses, true or false")
    }

    fn visit_bool<E>(self, value: bool) -> Result<ParameterValue, E> {
        Ok(ParameterValue::Bool(value))
    }

    fn visit_f64<E>(self, value: f64) -> Result<ParameterValue, E> {
        Ok(ParameterValue::Numbers(Vec4::ZERO.with_x(value as f32), 1))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<ParameterValue, E> {
        self.visit_f64(value as f64)
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<ParameterValue, E> {
        self.visit_f64(value as f64)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<ParameterValue, A::Error> {
        let numbers: Vec<f32> =
            std::iter::from_fn(|| items.next_element().transpose()).take(5).collect::<Result<_, _>>()?;
        ParameterValue::of_numbers(&numbers).ok_or_else(|| de::Error::custom("a parameter has one to four numbers"))
    }
}

impl<'de> Deserialize<'de> for ParameterValue {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyParameter)
    }
}

impl Value for ParameterValue {
    fn check(&self) -> Result<(), Fault> {
        if let Self::Numbers(numbers, _) = self { numbers.check() } else { Ok(()) }
    }

    fn hash_into(&self, hasher: &mut DefaultHasher) {
        match self {
            Self::Bool(value) => value.hash(hasher),
            Self::Numbers(numbers, count) => (*numbers, *count).hash_into(hasher),
        }
    }
}
