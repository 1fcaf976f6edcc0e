//! The shape that ARCHITECTURE.md promises, read from the source's paths and imports.

use std::collections::{BTreeMap, BTreeSet};

use crate::*;

const LAYERS: [&str; 20] = [
    "system",
    "scene",
    "geometry",
    "texture",
    "shader",
    "formats",
    "assets",
    "resolve",
    "io",
    "bake",
    "export",
    "preview",
    "material",
    "sync",
    "renderer",
    "inspector",
    "game",
    "workspace",
    "editor",
    "cli",
];

type Module = Vec<String>;

/// Each module's code, without tests and comments.
fn modules(folder: &Path, prefix: &[String], found: &mut BTreeMap<Module, String>) {
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if name == "mod" { prefix.to_vec() } else { [prefix, std::slice::from_ref(&name)].concat() };
        if path.is_dir() && name != "tests" {
            modules(&path, &module, found);
        } else if path.is_file() && !["tests", "lib", "main"].contains(&name.as_str()) {
            let text = std::fs::read_to_string(&path).unwrap().replace('\r', "");
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            found.insert(
                module,
                code.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n"),
            );
        }
    }
}

/// The paths that begin with `start`, with braces multiplied out.
fn paths(code: &str, start: &str) -> Vec<Module> {
    let mut found = Vec::new();
    for (at, _) in code.match_indices(start) {
        let (mut open, mut current) = (Vec::<String>::new(), String::new());
        for c in code[at..].chars() {
            match c {
                '{' if current.ends_with("::") => open.push(current.clone()),
                ',' | '}' if !open.is_empty() => {
                    found.push(std::mem::replace(&mut current, open[open.len() - 1].clone()));
                    open.truncate(open.len() - usize::from(c == '}'));
                }
                _ if c.is_alphanumeric() || c == '_' || c == ':' => current.push(c),
                _ if c.is_whitespace() && !open.is_empty() => {}
                _ => break,
            }
        }
        found.push(current);
    }
    found
        .iter()
        .filter(|path| !path.ends_with("::"))
        .map(|path| path.split("::").map(str::to_owned).collect())
        .collect()
}

/// For each file, the files that it names. A name that a `mod.rs` passes on counts for the file that it comes from.
fn imports() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut code = BTreeMap::new();
    modules("src".as_ref(), &[], &mut code);
    let file_of = |path: Module| {
        let depth = (0..=path.len()).rfind(|depth| code.contains_key(&path[..*depth]))?;
        let passes_on = |child: &&Module| {
            child.len() == depth + 1
                && child[..depth] == path[..depth]
                && paths(&code[&path[..depth]], &format!("{}::", child[depth]))
                    .iter()
                    .any(|used| used.last() == path.get(depth))
        };
        Some(code.keys().find(passes_on).cloned().unwrap_or(path[..depth].to_vec()))
    };
    let named = |(module, text): (&Module, &String)| {
        let text = text.replace("pub(in crate::", "pub(in ");
        let absolute = paths(&text, "crate::").into_iter().map(|path| path[1..].to_vec());
        let relative = paths(&text, "super::").into_iter().map(|path| {
            let ups = path.iter().take_while(|word| *word == "super").count();
            [&module[..module.len().saturating_sub(ups)], &path[ups..]].concat()
        });
        (module.clone(), absolute.chain(relative).filter_map(file_of).filter(|other| other != module).collect())
    };
    code.iter().map(named).collect()
}

#[test]
fn layers_point_one_way_and_the_inspector_knows_only_the_scene() {
    let rank = |module: &Module| LAYERS.iter().position(|layer| *layer == module[0]).unwrap();
    for (module, used) in imports() {
        for other in used {
            assert!(rank(&other) <= rank(&module), "{module:?} uses {other:?}");
            assert!(
                module[0] != "inspector" || ["scene", "inspector"].contains(&&*other[0]),
                "{module:?} uses {other:?}"
            );
        }
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut left = imports();
    assert!(
        left[&vec!["editor".to_owned(), "shell".to_owned()]]
            .contains(&vec!["workspace".to_owned(), "state".to_owned()])
    );

    loop {
        let before = left.clone();
        left.retain(|module, used| {
            used.iter().any(|other| before.contains_key(other)) && before.values().any(|used| used.contains(module))
        });
        if left.len() == before.len() {
            break;
        }
    }
    assert!(left.is_empty(), "in or behind a circle: {:?}", left.keys());
}

#[test]
fn the_workspace_needs_no_egui_and_no_error_is_a_string() {
    let mut code = BTreeMap::new();
    modules("src".as_ref(), &[], &mut code);
    for (module, text) in code {
        assert!(module[0] != "workspace" || !text.contains("egui"), "{module:?}");
        assert!(!text.lines().any(|line| line.contains("Result<") && line.contains(", String> {")), "{module:?}");
    }
}

/// `cargo install --git` asks for a name if it finds a second package with a binary. It skips hidden folders.
#[test]
fn cargo_finds_only_one_package() {
    fn manifests(folder: &Path) -> usize {
        let inside = |entry: std::fs::DirEntry| match entry.file_name().to_string_lossy().as_ref() {
            "Cargo.toml" => 1,
            "target" | "node_modules" => 0,
            name if name.starts_with('.') => 0,
            _ => manifests(&entry.path()),
        };
        std::fs::read_dir(folder).into_iter().flatten().flatten().map(inside).sum()
    }
    assert_eq!(manifests(".".as_ref()), 1);
}

/// The files whose code holds one of some words.
fn files_naming(words: &[&str]) -> Vec<String> {
    let mut code = BTreeMap::new();
    modules("src".as_ref(), &[], &mut code);
    code.retain(|_, text| words.iter().any(|word| text.contains(word)));
    assert!(!code.is_empty(), "nothing names {words:?}");
    code.into_keys().map(|module| module.join("/")).collect()
}

#[track_caller]
fn assert_only_in(words: &[&str], folders: &[&str]) {
    let mut files = files_naming(words);
    files.retain(|file| !folders.iter().any(|folder| file.starts_with(folder)));
    assert_eq!(files, [""; 0], "they name one of {words:?}");
}

#[test]
fn the_editor_reaches_the_disk_and_threads_only_through_io() {
    // `editor/window` is the desktop's window, and the FBX reader tries a file in a child process.
    assert_only_in(
        &["Disk.", "&Disk", "fs::"],
        &["system/", "io/", "formats/files", "formats/fbx", "editor/window/", "cli/"],
    );
    assert_only_in(&["thread::spawn", "thread::Builder", "std::thread::{"], &["system/desktop", "cli/"]);
}

#[test]
fn only_one_folder_of_the_material_reaches_into_bevys_renderer() {
    let internals = [
        "bevy::pbr::*",
        "PreparedMaterial",
        "RenderMeshInstances",
        "ViewShadowBindings",
        "ExtractedPointLight",
        "LightEntity",
    ];
    assert_only_in(&internals, &["material/bevy_internals/", "renderer/"]);
}

#[test]
fn no_type_has_methods_in_more_than_five_files() {
    let mut code = BTreeMap::new();
    modules("src".as_ref(), &[], &mut code);
    let mut files: BTreeMap<&str, BTreeSet<&Module>> = BTreeMap::new();
    for (module, text) in &code {
        for header in text.lines().filter(|line| line.starts_with("impl") && !line.contains(" for ")) {
            let name =
                header.split_once("> ").filter(|_| header.starts_with("impl<")).map_or(&header[5..], |(_, rest)| rest);
            files.entry(name.split(['<', ' ']).next().unwrap()).or_default().insert(module);
        }
    }
    assert!(files["Scene"].len() > 1);
    files.retain(|_, files| files.len() > 5);
    assert!(files.is_empty(), "{files:?}");
}
