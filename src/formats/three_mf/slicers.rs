//! The volumes in a slicer's project that only change how the model is printed.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use crate::formats::archive::Archive;
use crate::formats::xml::{self, Element};
use crate::scene::text;

type Xml<'a> = roxmltree::Node<'a, 'a>;

/// The settings of PrusaSlicer and its kin, and those of Bambu Studio and OrcaSlicer.
const SETTINGS_FILES: [&str; 2] = ["Metadata/Slic3r_PE_model.config", "Metadata/model_settings.config"];

/// Modifiers, negative volumes, support blockers and support enforcers.
#[derive(Default)]
pub(super) struct Modifiers {
    /// Ranges of triangles, in rising order, by their object's id.
    triangles: BTreeMap<String, Vec<RangeInclusive<usize>>>,
    /// The ids of an object and of its component.
    components: BTreeSet<(String, String)>,
}

fn is_modifier(volume: Xml) -> bool {
    let says_so = |entry: Xml| match (entry.attribute("key"), entry.attribute("value").unwrap_or_default()) {
        (Some("volume_type" | "part_type"), kind) => !matches!(kind, "ModelPart" | "normal_part"),
        (Some("modifier" | "slic3r.modifier"), flag) => flag == "1",
        _ => false,
    };
    volume.attribute("subtype").is_some_and(|kind| kind != "normal_part") || volume.all("metadata").any(says_so)
}

impl Modifiers {
    /// Settings that cannot be read name none.
    pub(super) fn of(archive: &mut Archive) -> Self {
        let mut found = Self::default();
        for bytes in SETTINGS_FILES.into_iter().filter_map(|name| archive.read(name).ok()) {
            let text = text::decode(&bytes);
            let Ok(document) = xml::parse(&text) else { continue };
            document.root_element().all("object").for_each(|object| found.add(object));
        }
        found.triangles.values_mut().for_each(|ranges| ranges.sort_by_key(|range| *range.start()));
        found
    }

    fn add(&mut self, object: Xml) {
        let id = object.attribute("id").unwrap_or_default().trim();
        for volume in object.children().filter(|own| matches!(own.name(), "volume" | "part") && is_modifier(*own)) {
            let number = |name: &str| volume.attribute(name)?.trim().parse::<usize>().ok();
            match number("firstid").zip(number("lastid")) {
                Some((first, last)) => self.triangles.entry(id.to_owned()).or_default().push(first..=last),
                None => {
                    self.components.extend(volume.attribute("id").map(|own| (id.to_owned(), own.trim().to_owned())))
                }
            }
        }
    }

    pub(super) fn has_triangle(&self, object: &str, triangle: usize) -> bool {
        let ranges = self.triangles.get(object).map_or(&[][..], Vec::as_slice);
        let earlier = &ranges[..ranges.partition_point(|range| *range.start() <= triangle)];
        earlier.last().is_some_and(|range| range.contains(&triangle))
    }

    pub(super) fn has_component(&self, object: &str, component: &str) -> bool {
        self.components.contains(&(object.to_owned(), component.to_owned()))
    }
}
