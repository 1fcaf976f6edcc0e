//! A material's own shader as a game sees it.

use std::sync::Arc;

use bevy::prelude::*;

use super::map_settings::MapSettings;
use crate::scene::{Parameter, ParameterValue};
use crate::shader::{Hook, Program};

/// A material's own WGSL file, with the values of its parameters and its textures.
///
/// It comes with a material from a scene or from a `.material.ron` file. Setting a value compiles nothing.
///
/// ```
/// # use bevy::prelude::*;
/// # use phongsmith::{PhongMaterial, UnknownParameter};
/// fn dissolve(material: &mut PhongMaterial, amount: f32) -> Result<(), UnknownParameter> {
///     material.slots.shader_mut().map_or(Ok(()), |shader| shader.set("amount", amount))
/// }
/// ```
#[derive(Clone, Debug, PartialEq, Reflect)]
#[reflect(opaque)]
#[reflect(Clone, Debug, PartialEq)]
pub struct PhongShader {
    pub(crate) program: Arc<Program>,
    /// A value for each of the program's parameters.
    pub(crate) values: Vec<Vec4>,
    /// The texture of each of the program's maps, and how it is read. Without one, it is white.
    pub(crate) maps: Vec<(Option<Handle<Image>>, MapSettings)>,
}

/// A value for a parameter of a [`PhongShader`]: a `bool`, a number, a vector or a colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShaderValue(ParameterValue);

/// The shader has no parameter or map of this name that takes such a value.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the shader has nothing named {0:?} that takes such a value")]
pub struct UnknownParameter(String);

macro_rules! shader_values {
    ($($value:ident: $type:ty => $converted:expr,)*) => {$(
        impl From<$type> for ShaderValue {
            fn from($value: $type) -> Self {
                Self($converted)
            }
        }
    )*};
}

shader_values! {
    value: bool => ParameterValue::Bool(value),
    value: f32 => ParameterValue::Numbers(Vec4::ZERO.with_x(value), 1),
    value: i32 => ParameterValue::Numbers(Vec4::ZERO.with_x(value as f32), 1),
    value: u32 => ParameterValue::Numbers(Vec4::ZERO.with_x(value as f32), 1),
    value: Vec2 => ParameterValue::Numbers(value.extend(0.0).extend(0.0), 2),
    value: Vec3 => ParameterValue::Numbers(value.extend(0.0), 3),
    value: Vec4 => ParameterValue::Numbers(value, 4),
    value: LinearRgba => ParameterValue::Numbers(value.to_vec4(), 4),
    value: Color => ParameterValue::Numbers(value.to_linear().to_vec4(), 4),
}

impl PhongShader {
    fn parameter(&self, name: &str) -> Option<(usize, &Parameter)> {
        self.program.interface.parameters.iter().enumerate().find(|(_, parameter)| parameter.name == name)
    }

    fn map_index(&self, name: &str) -> Option<usize> {
        self.program.interface.maps.iter().position(|map| map.name == name)
    }

    /// A parameter's value, with zeros after its components.
    pub fn get(&self, name: &str) -> Option<Vec4> {
        self.parameter(name).map(|(index, _)| self.values[index])
    }

    /// Sets a member of the shader's `Parameters`.
    pub fn set(&mut self, name: &str, value: impl Into<ShaderValue>) -> Result<(), UnknownParameter> {
        let ShaderValue(value) = value.into();
        let accepted = self.parameter(name).and_then(|(index, parameter)| Some((index, parameter.accept(value)?)));
        accepted.map(|(index, value)| self.values[index] = value).ok_or_else(|| UnknownParameter(name.to_owned()))
    }

    /// Sets the texture of a map that the shader declares. Unless that is a `@color`, load it with `is_srgb` off.
    pub fn set_map(&mut self, name: &str, image: Handle<Image>) -> Result<(), UnknownParameter> {
        let index = self.map_index(name).ok_or_else(|| UnknownParameter(name.to_owned()))?;
        self.maps[index].0 = Some(image);
        Ok(())
    }

    pub(crate) fn images(&self) -> impl Iterator<Item = &Handle<Image>> {
        self.maps.iter().filter_map(|(image, _)| image.as_ref())
    }

    /// Whether the vertex stage may read a map.
    pub(crate) fn reads_maps_in_vertices(&self) -> bool {
        !self.program.maps.is_empty() && (self.program.has(Hook::Vertex) || self.program.has(Hook::Light))
    }

    /// `new`, with this one's values and textures where `old` and `new` agree.
    pub(super) fn with_changes(&self, old: &Self, new: &Self) -> Self {
        let mut amended = new.clone();
        for (Parameter { name, .. }, value) in new.program.interface.parameters.iter().zip(&mut amended.values) {
            *value = self.get(name).filter(|_| old.get(name) == Some(*value)).unwrap_or(*value);
        }
        for (declared, map) in new.program.interface.maps.iter().zip(&mut amended.maps) {
            let of = |shader: &Self| Some(shader.maps[shader.map_index(&declared.name)?].clone());
            *map = of(self).filter(|_| of(old).as_ref() == Some(map)).unwrap_or(map.clone());
        }
        amended
    }
}
