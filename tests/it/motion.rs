//! Clips and tracks through the commands.
//!
//! `tests/arm.gltf` and `tests/arm.fbx` are a square from −0.25 to 0.25. In the two seconds of the clip Reach, the joint
//! Hand takes its right edge to 0.75, and a morph target its top edge.

use crate::*;

fn playing(folder: &Folder, model: &str, fields: &str) {
    folder.write("a.scene.ron", format!("Scene(version: 1, nodes: [(instance: (source: {model:?}), {fields})])"));
}

#[track_caller]
fn assert_reaches(folder: &Folder, arguments: &str, wanted: [f64; 2]) {
    let info = folder.json(&format!("info {arguments}"));
    assert_eq!(info["warnings"], serde_json::json!([]));
    let found = [0, 1].map(|axis| info["bounds"]["max"][axis].as_f64().unwrap());
    assert!((0..2).all(|axis| (found[axis] - wanted[axis]).abs() < 1e-3), "{found:?} for {wanted:?} in {arguments}");
}

#[test]
fn skins_and_morph_targets_follow_their_clip_and_survive_export() {
    let folder = Folder::new();
    folder.copy_from("tests");
    for model in ["arm.gltf", "arm.fbx"] {
        assert_reaches(&folder, &format!("{model} --at 1"), [0.25; 2]);
        for (fields, seconds, reach) in [
            ("", 1.0, 0.25),
            ("animation: ()", 2.5, 0.375),
            ("animation: (repeat: Once)", 9.0, 0.75),
            ("animation: (clip: \"Reach\", speed: -2, start: 1.5)", 0.25, 0.5),
        ] {
            playing(&folder, model, fields);
            assert_reaches(&folder, &format!("a.scene.ron --at {seconds}"), [reach; 2]);
        }
        folder.run("convert a.scene.ron -o posed.obj --at 0.25");
        assert_reaches(&folder, "posed.obj", [0.5; 2]);
        playing(&folder, model, "");
        folder.run("convert a.scene.ron -o out.glb");
        playing(&folder, "out.glb", "animation: (clip: \"Reach\")");
        assert_reaches(&folder, "a.scene.ron --at 1.5", [0.625; 2]);
    }
}

#[test]
fn an_attached_node_and_a_track_move_alike_before_and_after_export() {
    let folder = Folder::new();
    folder.copy_from("tests");
    playing(
        &folder,
        "arm.gltf",
        "animation: (), children: [(joint: \"Hand\", transform: (translation: (1, 0, 0)), mesh: ())]",
    );
    assert_reaches(&folder, "a.scene.ron --at 1.5", [0.625 + 1.5, 0.625]);
    folder.run("convert a.scene.ron -o out.glb");
    playing(&folder, "out.glb", "animation: ()");
    assert_reaches(&folder, "a.scene.ron --at 1.5", [0.625 + 1.5, 0.625]);

    let tracks =
        "(field: \"transform.rotation.z\", keys: [(0, 0), (8, 720)]), (field: \"light.intensity\", keys: [(0, 1)])";
    folder.write("a.scene.ron", format!("Scene(version: 1, nodes: [(mesh: (), light: (), tracks: [{tracks}])])"));
    assert!(folder.run("convert a.scene.ron -o out.glb").1.contains("`light.intensity` is not exported"));
    playing(&folder, "out.glb", "animation: (clip: \"Tracks\")");
    assert_reaches(&folder, "a.scene.ron --at 4.5", [0.5f64.sqrt(); 2]);
}

#[test]
fn what_cannot_be_played_is_a_warning_and_the_model_opens() {
    let folder = Folder::new();
    folder.copy_from("tests");
    folder.write("bad.gltf", folder.read("arm.gltf").replace("\"output\": 10", "\"output\": 9"));
    playing(&folder, "bad.gltf", "animation: (clip: \"Drop\"), children: [(joint: \"Foot\")]");
    let info = folder.json("info a.scene.ron");
    let warnings = info["warnings"].to_string().replace("\\\"", "");
    for words in ["the clip Drop was skipped", "no clip Drop; the clips are [Reach]", "with a joint Foot"] {
        assert!(warnings.contains(words), "{warnings}");
    }
    assert_eq!(info["triangles"], 2);
}
