//! Declares document types once and derives what the file format needs from that declaration: defaults, a writer
//! that leaves them out, range checks that name their place, cache keys, field-by-field merging and field paths.

/// A field's name as the file spells it.
macro_rules! field_name {
    ($field:ident) => {
        const { $crate::scene::fields::without_raw_prefix(stringify!($field)) }
    };
}

/// Checks one field, which may have a range.
macro_rules! check_field {
    ($field:ident, $value:expr $(, $range:expr)?) => {
        $crate::scene::Value::check($value)
            $(.and_then(|()| $crate::scene::schema::in_range($value, $range)))?
            .map_err(|fault| fault.within(field_name!($field)))?
    };
}

/// Lists the numbers in one field.
macro_rules! list_field {
    ($field:ident, $value:expr, $path:expr, $found:expr) => {
        $crate::scene::fields::Fields::list_numbers(
            $value,
            &$crate::scene::fields::joined($path, field_name!($field)),
            $found,
        )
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
                    fields.serialize_field(field_name!($field), &self.$field)?;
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

        impl $crate::scene::fields::Fields for $name {
            #[inline]
            fn set_field(
                &mut self,
                path: &str,
                value: &$crate::scene::ron_value::RonValue,
            ) -> Result<(), $crate::scene::schema::Fault> {
                match $crate::scene::fields::first_step(path) {
                    $((name, rest) if name == field_name!($field) => $crate::scene::fields::Fields::set_field(&mut self.$field, rest, value),)*
                    _ => $crate::scene::fields::set_whole(self, path, value),
                }
            }

            #[inline]
            fn differences(&self, base: &Self, path: &str, found: &mut $crate::scene::fields::FieldValues) {
                $(if self.$field != base.$field {
                    let path = $crate::scene::fields::joined(path, field_name!($field));
                    $crate::scene::fields::Fields::differences(&self.$field, &base.$field, &path, found);
                })*
            }

            #[inline]
            fn list_numbers(&self, path: &str, found: &mut Vec<$crate::scene::fields::NumberField>) {
                $(list_field!($field, &self.$field, path, found);)*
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

        impl $crate::scene::fields::Fields for $name {
            #[inline]
            fn set_field(
                &mut self,
                path: &str,
                value: &$crate::scene::ron_value::RonValue,
            ) -> Result<(), $crate::scene::schema::Fault> {
                $($($(
                    if let (Self::$variant { $field, .. }, (stringify!($field), rest)) =
                        (&mut *self, $crate::scene::fields::first_step(path))
                    {
                        return $crate::scene::fields::Fields::set_field($field, rest, value);
                    }
                )*)?)*
                $crate::scene::fields::set_whole(self, path, value)
            }

            #[inline]
            fn differences(&self, base: &Self, path: &str, found: &mut $crate::scene::fields::FieldValues) {
                $crate::scene::fields::note_whole(self, base, path, found);
            }

            #[inline]
            fn list_numbers(&self, _path: &str, _found: &mut Vec<$crate::scene::fields::NumberField>) {
                match self {
                    $(Self::$variant { $($($field,)*)? .. } => {
                        $($(list_field!($field, $field, _path, _found);)*)?
                    })*
                }
            }
        }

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
