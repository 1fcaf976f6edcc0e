//! A material's own WGSL file with the values for its parameters, and what such a file declares.

use std::collections::BTreeMap;

use glam::Vec4;

use super::{Map, ParameterValue};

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
