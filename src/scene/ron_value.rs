//! A value that is kept as RON text.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash};

use ron::value::RawValue;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::ron_text::{self, SceneError};
use super::schema::Value;

/// One value in RON. It is kept as it was written, as its type is known only where it is used.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct RonValue(Box<RawValue>);

impl RonValue {
    pub(crate) fn parse(text: &str) -> Result<Self, SceneError> {
        ron_text::options().from_str(text).map_err(|error| ron_text::explain(error, text))
    }

    /// A value on one line. None if RON cannot hold it.
    pub(crate) fn of(value: &impl Serialize) -> Option<Self> {
        let one_line = ron::ser::PrettyConfig::new().depth_limit(0);
        Self::parse(&ron_text::options().to_string_pretty(value, one_line).ok()?).ok()
    }

    pub(crate) fn text(&self) -> &str {
        self.0.get_ron()
    }

    /// The value's fields. None unless it is a struct with named fields, or empty.
    pub(crate) fn fields(&self) -> Option<Vec<(String, Self)>> {
        if self.text() == "()" {
            return Some(Vec::new());
        }
        let mut reader = ron::Deserializer::from_str(self.text()).ok().filter(|_| self.text().starts_with('('))?;
        reader.deserialize_any(NamedFields).ok()
    }

    pub(crate) fn of_fields(fields: &[(String, Self)]) -> Result<Self, SceneError> {
        let written: Vec<String> = fields.iter().map(|(name, value)| format!("{name}: {}", value.text())).collect();
        Self::parse(&format!("({})", written.join(", ")))
    }

    /// The items of a tuple, such as a vector.
    fn items(&self) -> Option<Vec<Self>> {
        ron::from_str(&format!("[{}]", self.text().strip_prefix('(')?.strip_suffix(')')?)).ok()
    }

    fn with_fields_merged(&self, before: &Self, after: &Self) -> Option<Self> {
        let (mut own, before, after) = (self.fields()?, BTreeMap::from_iter(before.fields()?), after.fields()?);
        own.retain(|(name, _)| !before.contains_key(name) || after.iter().any(|(kept, _)| kept == name));
        for (name, new) in after.into_iter().filter(|(name, new)| before.get(name) != Some(new)) {
            match (own.iter_mut().find(|(known, _)| *known == name), before.get(&name)) {
                (Some((_, field)), Some(old)) => field.merge(old, &new),
                (Some((_, field)), None) => *field = new,
                (None, _) => own.push((name, new)),
            }
        }
        Self::of_fields(&own).ok()
    }

    fn with_items_merged(&self, before: &Self, after: &Self) -> Option<Self> {
        let (mut own, before, after) = (self.items()?, before.items()?, after.items()?);
        if own.len() != before.len() || own.len() != after.len() {
            return None;
        }
        own.iter_mut().zip(before.iter().zip(&after)).for_each(|(item, (old, new))| item.merge(old, new));
        Self::parse(&format!("({})", own.iter().map(Self::text).collect::<Vec<_>>().join(", "))).ok()
    }
}

struct NamedFields;

impl<'de> Visitor<'de> for NamedFields {
    type Value = Vec<(String, RonValue)>;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("named fields")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| fields.next_entry().transpose()).collect()
    }
}

impl Serialize for RonValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for RonValue {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(Box::<RawValue>::deserialize(deserializer)?.trim().to_owned()))
    }
}

impl Value for RonValue {
    fn hash_into(&self, hasher: &mut DefaultHasher) {
        self.text().hash(hasher);
    }

    /// Goes into structs by their fields' names, and into tuples by position.
    fn merge(&mut self, before: &Self, after: &Self) {
        if before == after {
            return;
        }
        let in_parts = || self.with_fields_merged(before, after).or_else(|| self.with_items_merged(before, after));
        *self = (self != before).then(in_parts).flatten().unwrap_or_else(|| after.clone());
    }
}
