//! Declares document types once and derives what the file format needs from that declaration: defaults, a writer
//! that leaves them out, range checks that name their place, cache keys and field-by-field merging.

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
        write!(f, "{}: {}", self.place, self.cause)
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

/// Checks one field, which may have a range.
macro_rules! check_field {
    ($field:ident, $value:expr $(, $range:expr)?) => {
        $crate::scene::Value::check($value)
            $(.and_then(|()| $crate::scene::schema::in_range($value, $range)))?
            .map_err(|fault| fault.within(stringify!($field)))?
    };
}

/// Declares a struct whose fields read `name: Type = default` or `name: Type = default => range`.
macro_rules! record {
    (
        $(#[$meta:meta])* $visibility:vis struct $name:ident {
            $($(#[$field_meta:meta])* $field_visibility:vis $field:ident: $type:ty = $default:expr $(=> $range:expr)?,)*
        }
    ) => {
        #[derive(Clone, Debug, PartialEq, serde::Deserialize)]
        $(#[$meta])*
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        $visibility struct $name {
            $($(#[$field_meta])* $field_visibility $field: $type,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                use serde::ser::SerializeStruct;
                let default = Self::default();
                $(let $field = <$type as $crate::scene::Value>::ALWAYS_WRITTEN || self.$field != default.$field;)*
                let count = [$($field),*].iter().filter(|written| **written).count();
                let mut fields = serializer.serialize_struct(stringify!($name), count)?;
                $(if $field {
                    fields.serialize_field(stringify!($field), &self.$field)?;
                })*
                fields.end()
            }
        }

        impl $crate::scene::Value for $name {
            fn check(&self) -> Result<(), $crate::scene::schema::Fault> {
                $(check_field!($field, &self.$field $(, $range)?);)*
                Ok(())
            }

            fn hash_into(&self, hasher: &mut std::hash::DefaultHasher) {
                $($crate::scene::Value::hash_into(&self.$field, hasher);)*
            }

            fn merge(&mut self, before: &Self, after: &Self) {
                $($crate::scene::Value::merge(&mut self.$field, &before.$field, &after.$field);)*
            }
        }
    };
}

/// Declares an enum whose variants are bare, hold one value as `File(path: String)`, or have fields as a `record!` has.
macro_rules! choice {
    (
        $(#[$meta:meta])* pub enum $name:ident {
            $(
                $(#[$variant_meta:meta])* $variant:ident
                $(($inner:ident: $inner_type:ty))?
                $({ $($(#[$field_meta:meta])* $field:ident: $type:ty = $default:expr $(=> $range:expr)?,)* })?,
            )*
        }
    ) => {
        #[derive(Clone, Debug, PartialEq)]
        $(#[$meta])*
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* $variant $(($inner_type))? $({ $($(#[$field_meta])* $field: $type,)* })?,)*
        }

        #[allow(dead_code, reason = "only the editor lists variants, and not those of every enum")]
        impl $name {
            /// Every variant with its default fields.
            pub(crate) fn variants() -> Vec<Self> {
                vec![$(Self::$variant $((<$inner_type>::default()))? $({ $($field: $default,)* })?,)*]
            }

            /// The variant's name as the file spells it.
            pub(crate) fn name(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => stringify!($variant),)*
                }
            }

            /// The variant of that name with its default fields.
            pub(crate) fn named(name: &str) -> Option<Self> {
                Self::variants().into_iter().find(|variant| variant.name() == name)
            }
        }

        const _: () = {
            /// The variant as the file holds it: a field that has its default is absent.
            #[derive(serde::Serialize, serde::Deserialize)]
            #[serde(deny_unknown_fields)]
            enum Written {
                $($variant $(($inner_type))? $({ $(
                    #[serde(default, skip_serializing_if = "Option::is_none")]
                    $field: Option<$type>,
                )* })?,)*
            }

            impl serde::Serialize for $name {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    match self.clone() {
                        $(Self::$variant $(($inner))? $({ $($field,)* })? => Written::$variant $(($inner))? $({ $(
                            $field: $crate::scene::schema::unless_default($field, $default),
                        )* })?,)*
                    }
                    .serialize(serializer)
                }
            }

            impl<'de> serde::Deserialize<'de> for $name {
                fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    Ok(match Written::deserialize(deserializer)? {
                        $(Written::$variant $(($inner))? $({ $($field,)* })? => Self::$variant $(($inner))? $({ $(
                            $field: $field.unwrap_or($default),
                        )* })?,)*
                    })
                }
            }
        };

        impl $crate::scene::Value for $name {
            const IS_CHOICE: bool = true;

            fn check(&self) -> Result<(), $crate::scene::schema::Fault> {
                match self {
                    $(Self::$variant $(($inner))? $({ $($field,)* })? => {
                        $($crate::scene::Value::check($inner)?;)?
                        $($(check_field!($field, $field $(, $range)?);)*)?
                    })*
                }
                Ok(())
            }

            fn hash_into(&self, hasher: &mut std::hash::DefaultHasher) {
                std::hash::Hash::hash(&std::mem::discriminant(self), hasher);
                match self {
                    $(Self::$variant $(($inner))? $({ $($field,)* })? => {
                        $($crate::scene::Value::hash_into($inner, hasher);)?
                        $($($crate::scene::Value::hash_into($field, hasher);)*)?
                    })*
                }
            }

            /// A changed field goes only to a value of the same variant. A changed variant goes to all, but a value
            /// that has it already keeps its numbers.
            fn merge(&mut self, before: &Self, after: &Self) {
                if self == before || (before.name() != after.name() && self.name() != after.name()) {
                    return self.clone_from(after);
                }
                $(
                    $(if let (Self::$variant($inner), Self::$variant(new), true) = (&mut *self, after, before != after) {
                        $inner.clone_from(new);
                    })?
                    $($(if let (Self::$variant { $field: own, .. }, Self::$variant { $field: new, .. }) = (&mut *self, after) {
                        match before {
                            Self::$variant { $field: old, .. } => $crate::scene::Value::merge(own, old, new),
                            _ if <$type as $crate::scene::Value>::IS_CHOICE => own.clone_from(new),
                            _ => {}
                        }
                    })*)?
                )*
            }
        }
    };
}
