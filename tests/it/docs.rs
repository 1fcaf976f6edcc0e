//! The manual's samples. Its Rust blocks are doctests.

use crate::*;

fn blocks(file: &Path, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(file).unwrap();
    text.split(&format!("```{language}\n")).skip(1).map(|rest| rest.split("```").next().unwrap().to_owned()).collect()
}

fn pages() -> impl Iterator<Item = PathBuf> {
    let docs = std::fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_file());
    docs.chain(["README.md", "ARCHITECTURE.md"].map(PathBuf::from))
}

#[test]
fn ron_samples_open_without_warnings() {
    let (folder, samples) = (Folder::new(), pages().flat_map(|page| blocks(&page, "ron")).collect::<Vec<_>>());
    assert!(samples.len() >= 2);
    for sample in samples {
        folder.write("a.scene.ron", &sample);
        assert_eq!(folder.json("info a.scene.ron")["warnings"], serde_json::json!([]), "{sample}");
    }
}

#[test]
fn command_samples_run() {
    let folder = Folder::new();
    folder.write("room.scene.ron", &blocks("docs/scene-format.md".as_ref(), "ron")[0]);
    let text = pages().flat_map(|page| blocks(&page, "sh")).collect::<String>();
    let commands: Vec<&str> = text.lines().filter_map(|line| line.strip_prefix("phongsmith ")).collect();
    assert!(commands.len() >= 6);
    commands.into_iter().for_each(|command| drop(folder.run(command)));
    assert!(
        ["room.png", "normals.png", "room.glb", "portable/room.scene.ron"]
            .iter()
            .all(|name| folder.path(name).is_file())
    );
}

#[test]
fn links_lead_to_files() {
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.parent().unwrap().join(target).exists() || target.is_empty(), "{target} in {page:?}");
        }
    }
}
