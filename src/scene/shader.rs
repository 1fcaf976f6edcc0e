//! A material's own WGSL file with the values for its parameters, and what such a file declares.

use std::collections::BTreeMap;
use std::fmt;
use std::hash::{DefaultHasher, Hash};

use glam::Vec4;
use serde::de::{self, SeqAccess, Visitor};
use serde::ser::SerializeTuple;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::Map;
use super::schema::{Fault, Value};

record! {
    /// A WGSL file whose hooks change how a material is drawn.
    pub(crate) struct MaterialShader {
        pub(crate) source: String = String::new(),
        /// Off, it keeps its settings and has no effect.
        pub(crate) enabled: bool = true,
        /// The values that differ from the file's defaults.
        pub(crate) parameters: BTreeMap<String, ParameterValue> = BTreeMap::new(),
        pub(crate) maps: BTreeMap<String, Map> = BTreeMap::new(),
        /// How far the vertex hook may move a vertex, in object units.
        pub(crate) cull_margin: f32 = 0.0 => 0.0..=1e12,
    }
}

impl MaterialShader {
    /// The value of each of a file's parameters.
    pub(crate) fn values(&self, interface: &ShaderInterface) -> Vec<Vec4> {
        interface.parameters.iter().map(|parameter| self.value_of(parameter)).collect()
    }

    /// A value that does not fit its parameter's type gives way to the default.
    pub(crate) fn value_of(&self, parameter: &Parameter) -> Vec4 {
        self.parameters.get(&parameter.name).and_then(|value| parameter.accept(*value)).unwrap_or(parameter.default)
    }
}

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

/// The type of a parameter's components.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ParameterKind {
    Float,
    Signed,
    Unsigned,
    Bool,
}

/// A member of a shader's `Parameters`, with its annotations.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Parameter {
    pub(crate) name: String,
    /// The rest of its comment.
    pub(crate) description: String,
    pub(crate) kind: ParameterKind,
    /// The number of components, from 1 to 4.
    pub(crate) count: usize,
    pub(crate) is_color: bool,
    pub(crate) range: Option<[f32; 2]>,
    pub(crate) default: Vec4,
}

impl Parameter {
    /// A value as the shader gets it. One number goes to every component, and a colour without an alpha is opaque.
    pub(crate) fn accept(&self, value: ParameterValue) -> Option<Vec4> {
        let used = Vec4::from([0, 1, 2, 3].map(|axis| f32::from(axis < self.count)));
        match value {
            ParameterValue::Bool(value) => (self.kind == ParameterKind::Bool).then(|| used * f32::from(value)),
            ParameterValue::Numbers(numbers, 1) => Some(used * numbers.x),
            ParameterValue::Numbers(numbers, 3) if self.is_color && self.count == 4 => Some(numbers.with_w(1.0)),
            ParameterValue::Numbers(numbers, 4) if self.is_color => Some(numbers * used),
            ParameterValue::Numbers(numbers, count) => (count == self.count).then_some(numbers),
        }
    }

    /// A value as a scene holds it.
    pub(crate) fn written(&self, value: Vec4) -> ParameterValue {
        match self.kind {
            ParameterKind::Bool => ParameterValue::Bool(value.x != 0.0),
            _ => ParameterValue::Numbers(value, self.count),
        }
    }
}

/// A texture that a shader declares.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ShaderMap {
    pub(crate) name: String,
    pub(crate) description: String,
    /// Whether it is decoded from sRGB.
    pub(crate) is_color: bool,
}

/// All that a shader lets a material set.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct ShaderInterface {
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) maps: Vec<ShaderMap>,
}
