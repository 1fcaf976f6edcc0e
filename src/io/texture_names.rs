//! What a texture's name tells: its slot in a material, or its face of a sky.

use super::platform::files;
use crate::formats::Files;
use crate::scene::{Slot, paths};
use crate::texture::decode;

/// The words that name maps for which Phong has no use.
const UNUSED_MAP_WORDS: [&str; 8] = ["metal", "metallic", "metalness", "rough", "roughness", "orm", "arm", "preview"];

/// The words and numbers of a file's name, in lower case.
fn words_of(path: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in paths::stem(path).chars() {
        let begins_word = spaced
            .ends_with(|last: char| (c.is_uppercase() && last.is_lowercase()) || c.is_numeric() != last.is_numeric());
        spaced.extend(begins_word.then_some(' ').into_iter().chain([c]));
    }
    let lower = spaced.to_lowercase();
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// The last word that tells a slot: its place, and the slot if Phong has one for it.
fn telling_word(words: &[String]) -> Option<(usize, Option<Slot>)> {
    let slot_of = |word: &str| {
        let slot = Slot::ALL.into_iter().find(|slot| slot.info().file_words.contains(&word));
        (slot.is_some() || UNUSED_MAP_WORDS.contains(&word)).then_some(slot)
    };
    words.iter().enumerate().rev().find_map(|(at, word)| Some((at, slot_of(word)?)))
}

/// The slot that a file's name tells. None when no word does, and `Some(None)` when it has no slot.
fn named_slot(path: &str) -> Option<Option<Slot>> {
    telling_word(&words_of(path)).map(|(_, slot)| slot)
}

/// The words that the files of one texture set share.
fn set_name(path: &str) -> Vec<String> {
    let mut words = words_of(path);
    if let Some((at, _)) = telling_word(&words) {
        words.remove(at);
    }
    // As in `BaseColor` and `HeightMap`.
    words.retain(|word| !matches!(word.as_str(), "base" | "map" | "texture" | "tex"));
    words
}

/// The height map of a diffuse texture's set, in its folder. One that is named for `slot` is preferred.
pub(crate) fn matching_height_file(files: &dyn Files, diffuse: &str, slot: Slot) -> Option<String> {
    let (folder, set) = (paths::folder(diffuse), set_name(diffuse));
    let holds_heights = |name: &String| {
        is_image(name)
            && name != paths::file_name(diffuse)
            && matches!(named_slot(name), Some(Some(Slot::Bump | Slot::Displacement)))
            && set_name(name) == set
    };
    let names = files.list(folder).into_iter().filter(holds_heights);
    names.min_by_key(|name| named_slot(name) != Some(Some(slot))).map(|name| paths::join(folder, &name))
}

/// A slot for each texture by its name, and the textures that are left over. One without a telling name is the
/// diffuse map, if no other is.
pub(crate) fn sort_into_slots(images: Vec<String>) -> (Vec<(Slot, String)>, Vec<String>) {
    let is_alone = images.len() == 1;
    let (named, plain): (Vec<String>, Vec<String>) = images.into_iter().partition(|path| named_slot(path).is_some());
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

/// What to tell the user of the textures that were left over.
pub(crate) fn without_slot(left: &[String]) -> Option<String> {
    let names: Vec<&str> = left.iter().map(|path| paths::file_name(path)).collect();
    (!names.is_empty()).then(|| format!("No slot for {}", names.join(", ")))
}

pub(crate) fn is_image(path: &str) -> bool {
    decode::EXTENSIONS.contains(&paths::extension(path).as_str())
}

/// The ways that files name a sky's faces, in the order of `SkySource::Faces`.
const FACE_NAMES: [[&str; 6]; 4] = [
    ["posx", "negx", "posy", "negy", "posz", "negz"],
    ["px", "nx", "py", "ny", "pz", "nz"],
    ["+x", "-x", "+y", "-y", "+z", "-z"],
    ["right", "left", "top", "bottom", "front", "back"],
];

/// All six faces, from the path of any one.
pub(crate) fn sibling_faces(path: &str) -> Option<Vec<String>> {
    let (folder, name) = (paths::folder(path), paths::file_name(path).to_lowercase());
    let present = files().list(folder);
    FACE_NAMES.iter().flat_map(|names| names.map(|own| (names, own))).find_map(|(names, own)| {
        let (before, after) = name.rsplit_once(own)?;
        names
            .iter()
            .map(|face| {
                present
                    .iter()
                    .find(|file| file.to_lowercase() == format!("{before}{face}{after}"))
                    .map(|file| paths::join(folder, file))
            })
            .collect()
    })
}

/// Whether a file's name says what kind of map it is.
pub(crate) fn tells_slot(path: &str) -> bool {
    named_slot(path).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_texture_finds_the_height_map_of_its_own_set() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| paths::join("", &paths::from_system(folder.path().join(name)));
        for name in
            ["wall_bump.jpg", "wall_disp.exr", "wall2_height.png", "Tiles07_2K_Displacement.png", "roof_height.txt"]
        {
            std::fs::write(path(name), "").unwrap();
        }
        for (diffuse, slot, wanted) in [
            ("wall.png", Slot::Bump, Some("wall_bump.jpg")),
            ("Wall_BaseColor.png", Slot::Displacement, Some("wall_disp.exr")),
            ("Tiles07_2K_Color.jpg", Slot::Bump, Some("Tiles07_2K_Displacement.png")),
            ("Tiles08_2K_Color.jpg", Slot::Bump, None),
            ("roof_diffuse.png", Slot::Bump, None),
        ] {
            assert_eq!(matching_height_file(files(), &path(diffuse), slot), wanted.map(path), "{diffuse}");
        }
    }

    #[test]
    fn textures_find_their_slots_by_name() {
        let names = [
            "Metal_Plate_NormalGL.png",
            "plate.jpg",
            "plate-height-2k.png",
            "plateSpec.tga",
            "plate_AO.png",
            "Map-COL.jpg",
            "plate_roughness.png",
        ];
        let (placed, left) = sort_into_slots(names.map(str::to_owned).to_vec());
        let wanted = [
            (Slot::Normal, names[0]),
            (Slot::Bump, names[2]),
            (Slot::Specular, names[3]),
            (Slot::Occlusion, names[4]),
            (Slot::Diffuse, names[5]),
        ];
        assert_eq!(placed, wanted.map(|(slot, name)| (slot, name.to_owned())));
        assert_eq!(left, [names[6], names[1]]);
    }
}
