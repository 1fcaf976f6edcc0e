//! What the dock and the menus know of a panel.

use std::fmt;

use serde::de::{DeserializeSeed, EnumAccess, VariantAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::workspace::PanelKind;

/// A panel's name in saved layouts, where it stands as a bare word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct PanelId(pub(super) &'static str);

/// Where a panel opens when it is asked for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum DockPlace {
    /// The middle of the window. It has no margin and cannot be closed.
    Centre,
    Left,
    Right,
    Below,
}

#[derive(Clone, Copy)]
pub(super) struct PanelInfo {
    pub(super) id: PanelId,
    pub(super) title: &'static str,
    pub(super) place: DockPlace,
    pub(super) key: Option<egui::Key>,
    /// The panel is raised when the workspace reveals this.
    pub(super) kind: Option<PanelKind>,
}

impl PanelInfo {
    pub(super) const fn new(id: &'static str, title: &'static str, place: DockPlace) -> Self {
        Self { id: PanelId(id), title, place, key: None, kind: None }
    }

    pub(super) const fn showing(self, kind: PanelKind) -> Self {
        Self { kind: Some(kind), ..self }
    }
}

impl Serialize for PanelId {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_unit_variant("Panel", 0, self.0)
    }
}

/// Reads any variant's name, so that a layout with a panel of another version still opens.
struct AnyVariant;

impl<'de> Visitor<'de> for AnyVariant {
    type Value = PanelId;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a panel's name")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, data: A) -> Result<PanelId, A::Error> {
        let (id, rest) = data.variant_seed(self)?;
        rest.unit_variant().map(|()| id)
    }

    fn visit_str<E>(self, name: &str) -> Result<PanelId, E> {
        // The layout is read once in a run.
        Ok(PanelId(name.to_owned().leak()))
    }
}

impl<'de> DeserializeSeed<'de> for AnyVariant {
    type Value = PanelId;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<PanelId, D::Error> {
        deserializer.deserialize_identifier(self)
    }
}

impl<'de> Deserialize<'de> for PanelId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_enum("Panel", &[], AnyVariant)
    }
}
