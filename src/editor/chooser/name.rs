//! The name that is suggested for a new file.

use crate::scene::expanded::material_label;
use crate::scene::paths;
use crate::workspace::Purpose;
use crate::workspace::document::Document;
use crate::workspace::starters::STARTERS;

pub(super) fn suggested_stem(purpose: &Purpose, document: &Document) -> String {
    paths::portable_name(match (purpose, &document.primary()) {
        (Purpose::SaveMaterial(name), _) => material_label(name),
        (Purpose::NewShader(_, starter), _) => paths::stem(STARTERS[*starter].file),
        (Purpose::Prefab | Purpose::ExportSelection(_), Some((node, _))) => node.label(),
        _ => &document.name,
    })
}
