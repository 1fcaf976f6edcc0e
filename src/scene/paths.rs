//! Paths as strings with `/`. A file holds them relative to itself; an open scene holds them whole, so that
//! Save As, undo and pasting between scenes need not rewrite them.

use std::ffi::OsStr;
use std::path::PathBuf;

/// A byte of a name that is not UTF-8 is held as the private-use character this far above it.
const STRAY_BYTES: u32 = 0x10_fe00;

/// The system's name as text, without loss on Unix, where a name may be any bytes.
pub(crate) fn from_system(name: impl AsRef<OsStr>) -> String {
    if !cfg!(unix) {
        return name.as_ref().to_string_lossy().into_owned();
    }
    let mut text = String::new();
    for chunk in name.as_ref().as_encoded_bytes().utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().filter_map(|byte| char::from_u32(STRAY_BYTES + u32::from(*byte))));
    }
    text
}

/// The bytes that [`from_system`] was given.
pub(crate) fn bytes(path: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    for c in path.chars() {
        match u32::from(c).checked_sub(STRAY_BYTES).and_then(|byte| u8::try_from(byte).ok()) {
            Some(stray) => bytes.push(stray),
            None => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

pub(crate) fn to_system(path: &str) -> PathBuf {
    #[cfg(unix)]
    return <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes(path)).into();
    #[cfg(not(unix))]
    path.into()
}

fn has_drive(path: &str) -> bool {
    matches!(path.as_bytes(), [letter, b':', b'/', ..] if letter.is_ascii_alphabetic())
}

/// The start of a path that `..` cannot leave: `/`, a drive as `C:/`, or a network share as `//host/share/`.
fn root(path: &str) -> &str {
    if has_drive(path) {
        &path[..3]
    } else if let Some(rest) = path.strip_prefix("//") {
        let end = rest.match_indices('/').nth(1).map_or(path.len(), |(slash, _)| slash + 3);
        &path[..end]
    } else {
        &path[..usize::from(path.starts_with('/'))]
    }
}

fn steps(path: &str) -> impl Iterator<Item = &str> {
    path[root(path).len()..].split('/').filter(|step| !matches!(*step, "" | "."))
}

/// `path` as seen from `folder`, without `.` and, where possible, `..`.
pub(crate) fn join(folder: &str, path: &str) -> String {
    let path = path.replace('\\', "/");
    let whole = if folder.is_empty() || !root(&path).is_empty() {
        path
    } else {
        format!("{}/{path}", folder.trim_end_matches('/'))
    };
    let root = root(&whole);
    let mut kept: Vec<&str> = Vec::new();
    for step in steps(&whole) {
        if step != ".." || (root.is_empty() && kept.last().is_none_or(|last| *last == "..")) {
            kept.push(step);
        } else {
            kept.pop();
        }
    }
    format!("{root}{}", kept.join("/"))
}

/// The way from `folder` to `path`; `path` itself when it is on another drive or share.
pub(crate) fn relative(folder: &str, path: &str) -> String {
    let bare_root = |path| root(path).trim_end_matches('/');
    if path.is_empty() || !bare_root(folder).eq_ignore_ascii_case(bare_root(path)) {
        return path.to_owned();
    }
    let from: Vec<&str> = steps(folder).collect();
    let to: Vec<&str> = steps(path).collect();
    let shared = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
    [vec![".."; from.len() - shared], to[shared..].to_vec()].concat().join("/")
}

/// A drive keeps its slash: to Windows, `E:` alone means the current folder on that drive.
pub(crate) fn folder(path: &str) -> &str {
    path.rfind('/').map_or("", |slash| &path[..slash.max(root(path).len())])
}

/// A name that every system allows for a file.
pub(crate) fn portable_name(name: &str) -> String {
    let plain = name.replace(|c: char| c.is_control() || r#"<>:"/\|?*"#.contains(c), "-");
    let plain = plain.trim_end_matches(['.', ' ']);
    let first_word = plain.split('.').next().unwrap_or_default().to_ascii_uppercase();
    let is_device = matches!(
        first_word.as_bytes(),
        b"CON" | b"PRN" | b"AUX" | b"NUL" | [b'C', b'O', b'M', b'1'..=b'9'] | [b'L', b'P', b'T', b'1'..=b'9']
    );
    if is_device || plain.is_empty() { format!("_{plain}") } else { plain.to_owned() }
}

pub(crate) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// The file name without its extension, where `.scene.ron` and `.material.ron` count as one.
pub(crate) fn stem(path: &str) -> &str {
    let name = file_name(path);
    let stem = name.rsplit_once('.').map_or(name, |(stem, _)| stem);
    stem.trim_end_matches(".scene").trim_end_matches(".material")
}

/// The file name up to its first dot, so `wall` for `wall.gltf.glb`.
pub(crate) fn short_name(path: &str) -> &str {
    file_name(path).split('.').find(|word| !word.is_empty()).unwrap_or_default()
}

/// The extension in lower case.
pub(crate) fn extension(path: &str) -> String {
    file_name(path).rsplit_once('.').map_or(String::new(), |(_, extension)| extension.to_ascii_lowercase())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn relative_undoes_join() {
        for (folder, written, whole) in [
            ("/a/b", "../c/d.png", "/a/c/d.png"),
            ("/", "d.png", "/d.png"),
            ("levels", "maps/d.png", "levels/maps/d.png"),
            ("C:/a", "D:/d.png", "D:/d.png"),
            ("/a", "C:/d.png", "C:/d.png"),
            ("E:/", "maps/d.png", "E:/maps/d.png"),
            ("//host/art", "d.png", "//host/art/d.png"),
            ("//host/art/a", "//host/other/d.png", "//host/other/d.png"),
        ] {
            assert_eq!(join(folder, written), whole);
            assert_eq!(relative(folder, whole), written);
        }
        assert_eq!(join("/a", r".\maps\d.png"), "/a/maps/d.png");
    }

    #[test]
    fn a_drive_keeps_its_slash_and_cannot_be_left() {
        assert_eq!([folder("E:/a.ron"), folder("E:/a/b.ron"), folder("/a.ron")], ["E:/", "E:/a", "/"]);
        assert_eq!([join("", r"E:\"), join("E:/a", "../../b.png")], ["E:/", "E:/b.png"]);
        assert_eq!([relative("c:/a", "C:/a/b.png"), join("a", "../../b.png")], ["b.png", "../b.png"]);
    }

    #[test]
    fn names_become_ones_that_windows_allows() {
        let names = ["a/b: c?", "nul", "COM1.x", "dots..", "", "茶壶"].map(portable_name);
        assert_eq!(names, ["a-b- c-", "_nul", "_COM1.x", "dots", "_", "茶壶"]);
    }
}
