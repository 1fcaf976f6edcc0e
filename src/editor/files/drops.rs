//! Files dropped on the window.

use std::path::Path;
use std::time::{Duration, Instant};

use super::{ImportOptions, Target};
use crate::editor::Editor;
use crate::editor::commands::Command;
use crate::editor::document::materials;
use crate::editor::prompts::Prompt;
use crate::formats::{self, Disk, Files};
use crate::library::open::{is_scene_path, whole_path};
use crate::scene::{NodeId, SkySource, Slot, paths};
use crate::texture::decode;

/// The pointer's place is not reported while files are dragged, so a drop waits this long for it to be known again.
const SETTLING: Duration = Duration::from_millis(150);

#[derive(Default)]
pub(super) struct Drops {
    paths: Vec<String>,
    at: Option<Instant>,
    /// Whether they are offered to the panels in this frame.
    is_due: bool,
}

/// The words that name each slot. None is for maps that Phong has no use for.
const SLOT_WORDS: [(Option<Slot>, &[&str]); 9] = [
    (None, &["ao", "occlusion", "metal", "metallic", "metalness", "rough", "roughness", "orm", "arm", "preview"]),
    (Some(Slot::Normal), &["normal", "normals", "normalgl", "normaldx", "nor", "norm", "nrm", "nrml", "tangent", "n"]),
    (Some(Slot::Displacement), &["displacement", "displace", "disp"]),
    (Some(Slot::Bump), &["bump", "height", "h"]),
    (Some(Slot::Specular), &["specular", "spec", "reflection", "refl", "s"]),
    (Some(Slot::Gloss), &["gloss", "glossiness", "shininess", "smoothness"]),
    (Some(Slot::Emissive), &["emissive", "emission", "emit", "glow"]),
    (Some(Slot::Alpha), &["alpha", "opacity", "mask", "transparency"]),
    (Some(Slot::Diffuse), &["diffuse", "diff", "albedo", "basecolor", "color", "colour", "col", "d"]),
];

/// The slot that a file's last telling word names. None when no word does, and `Some(None)` when it has no slot.
fn named_slot(path: &str) -> Option<Option<Slot>> {
    let mut spaced = String::new();
    for c in paths::stem(path).chars() {
        spaced.extend((c.is_uppercase() && spaced.ends_with(char::is_lowercase)).then_some(' ').into_iter().chain([c]));
    }
    let lower = spaced.to_lowercase();
    lower
        .rsplit(|c: char| !c.is_alphabetic())
        .find_map(|word| SLOT_WORDS.iter().find(|(_, words)| words.contains(&word)).map(|(slot, _)| *slot))
}

/// A slot for each picture by its name, and the pictures that are left over. One without a telling name is the
/// diffuse map, if no other is.
fn sort_into_slots(pictures: Vec<String>) -> (Vec<(Slot, String)>, Vec<String>) {
    let is_alone = pictures.len() == 1;
    let (named, plain): (Vec<String>, Vec<String>) = pictures.into_iter().partition(|path| named_slot(path).is_some());
    let (mut placed, mut left): (Vec<(Slot, String)>, _) = Default::default();
    for path in named.into_iter().chain(plain) {
        let slot = named_slot(&path).unwrap_or(Some(Slot::Diffuse)).or(is_alone.then_some(Slot::Diffuse));
        match slot.filter(|slot| placed.iter().all(|(taken, _)| taken != slot)) {
            Some(slot) => placed.push((slot, path)),
            None => Vec::push(&mut left, path),
        }
    }
    (placed, left)
}

fn is_picture(path: &str) -> bool {
    decode::EXTENSIONS.contains(&paths::extension(path).as_str())
}

impl Editor {
    pub(in crate::editor) fn drop_file(&mut self, path: &Path) {
        let whole = whole_path(path);
        let inside =
            Disk.list(&whole).into_iter().map(|name| paths::join(&whole, &name)).filter(|path| is_picture(path));
        self.files.drops.paths.extend(if path.is_dir() { inside.collect() } else { vec![whole.clone()] });
        self.files.drops.at = Some(Instant::now());
    }

    /// The pictures that were just dropped, if that was on `rect`.
    pub(in crate::editor) fn take_dropped_pictures(&mut self, ui: &egui::Ui, rect: egui::Rect) -> Vec<String> {
        let is_here = self.files.drops.is_due && ui.rect_contains_pointer(rect);
        self.files.drops.paths.extract_if(.., |path| is_here && is_picture(path)).collect()
    }

    /// Fills an object's slots, or those of the selection, by the pictures' names.
    pub(in crate::editor) fn drop_pictures(&mut self, pictures: Vec<String>, on: Option<NodeId>) {
        if let Some(id) = on.filter(|id| !self.document.selection.ids.contains(id)) {
            self.document.selection = [id].into_iter().collect();
        }
        let has_target = !materials::targets(self.document.scene(), &self.document.selection).ids.is_empty();
        match &pictures[..] {
            [sky] if on.is_none() && matches!(paths::extension(sky).as_str(), "hdr" | "exr") => {
                self.set_sky(SkySource::Panorama(String::new()), sky)
            }
            _ if !has_target => {
                self.fail("Drop pictures on an object or on a map slot, or select an object first".to_owned())
            }
            _ => {
                let (placed, left) = sort_into_slots(pictures);
                self.set_pictures(&Target::Selection, placed);
                if !left.is_empty() {
                    self.say(format!(
                        "No slot for {}",
                        left.iter().map(|path| paths::file_name(path)).collect::<Vec<_>>().join(", ")
                    ));
                }
            }
        }
    }

    /// Deals with what no panel took.
    pub(in crate::editor) fn take_leftover_drop(&mut self) {
        let drops = &mut self.files.drops;
        let Some(at) = drops.at else { return };
        if !std::mem::replace(&mut drops.is_due, at.elapsed() >= SETTLING) {
            return self.context.request_repaint_after(SETTLING.saturating_sub(at.elapsed()));
        }
        let (pictures, others): (Vec<String>, Vec<String>) =
            std::mem::take(drops).paths.into_iter().partition(|path| is_picture(path));
        let is_model = |path: &String| formats::EXTENSIONS.contains(&paths::extension(path).as_str());
        // A model is often dropped together with its side files.
        let has_model = others.iter().any(is_model);
        if !pictures.is_empty() && !has_model {
            self.drop_pictures(pictures, None);
        }
        for path in others {
            if is_model(&path) {
                self.prompts.push(Prompt::Import(path, ImportOptions::default()));
            } else if path.to_lowercase().ends_with(".material.ron") {
                self.load_material(&path);
            } else if is_scene_path(&path) {
                self.run(Command::OpenPath(path));
            } else if !has_model {
                self.fail(format!("{path}: this is not a scene, a material, a model or a picture"));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pictures_find_their_slots_by_name() {
        let names = [
            "Metal_Plate_NormalGL.png",
            "plate.jpg",
            "plate-height-2k.png",
            "plateSpec.tga",
            "plate_AO.png",
            "Map-COL.jpg",
        ];
        let (placed, left) = sort_into_slots(names.map(str::to_owned).to_vec());
        let wanted =
            [(Slot::Normal, names[0]), (Slot::Bump, names[2]), (Slot::Specular, names[3]), (Slot::Diffuse, names[5])];
        assert_eq!(placed, wanted.map(|(slot, name)| (slot, name.to_owned())));
        assert_eq!(left, [names[4], names[1]]);
    }
}
