//! The references between a COLLADA file's elements, and its small values.

use bevy::platform::collections::HashMap;
use glam::Vec4;

use crate::formats::xml::Element;

pub(super) type Xml<'a> = roxmltree::Node<'a, 'a>;

/// Ids should be unique, but exporters give a node and its geometry or material the same one.
pub(super) struct Ids<'a>(HashMap<&'a str, Vec<Xml<'a>>>);

impl<'a> Ids<'a> {
    pub(super) fn of(root: Xml<'a>) -> Self {
        let mut ids: HashMap<&str, Vec<Xml>> = HashMap::new();
        for (id, element) in root.descendants().filter_map(|element| Some((element.attribute("id")?, element))) {
            ids.entry(id).or_default().push(element);
        }
        Self(ids)
    }

    pub(super) fn named(&self, id: &str) -> Option<Xml<'a>> {
        self.of_kind(id, "")
    }

    /// Prefers an element of this name.
    pub(super) fn of_kind(&self, id: &str, kind: &str) -> Option<Xml<'a>> {
        let id = id.trim().trim_start_matches('#');
        let unescaped = percent_encoding::percent_decode_str(id).decode_utf8_lossy();
        let found = self.0.get(id).or(self.0.get(&*unescaped))?;
        found.iter().take(8).find(|element| element.name() == kind).or(found.first()).copied()
    }

    /// The element that an attribute points to.
    pub(super) fn target(&self, element: Xml, attribute: &str) -> Option<Xml<'a>> {
        self.of_kind(element.attribute(attribute)?, element.name().trim_start_matches("instance_"))
    }
}

pub(super) fn scalar(element: Xml) -> Option<f32> {
    element.numbers().first().map(|number| *number as f32).filter(|number| number.is_finite())
}

/// Three or four numbers. The fourth is 1 when absent.
pub(super) fn vector(element: Xml) -> Option<Vec4> {
    let numbers = element.numbers();
    let vector = Vec4::from(std::array::from_fn(|at| numbers.get(at).map_or(1.0, |number| *number as f32)));
    (numbers.len() >= 3 && vector.is_finite()).then_some(vector)
}
