//! A command changes only what it was asked to, and nothing when it fails.

use std::collections::BTreeMap;

use crate::*;

fn files(folder: &Folder) -> BTreeMap<String, Vec<u8>> {
    let entries = std::fs::read_dir(folder.path("")).unwrap().map(Result::unwrap);
    let read = |entry: std::fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), std::fs::read(entry.path()).unwrap_or_default())
    };
    entries.map(read).collect()
}

fn wooden_quad() -> Folder {
    let folder = Folder::new();
    folder.write("quad.obj", QUAD);
    folder.write("quad.mtl", "newmtl paint\nKd 1 1 1\nmap_Kd wood_0002.png\nmap_ao ao.png\n");
    folder.write_png("wood_0002.png", [150, 90, 40]);
    folder.write_png("ao.png", [9; 3]);
    folder
}

#[test]
fn no_command_replaces_an_input_under_any_of_its_names() {
    let folder = wooden_quad();
    std::fs::hard_link(folder.path("wood_0002.png"), folder.path("alias.png")).unwrap();
    folder.write("plain.ron", "Scene(version: 1, nodes: [(mesh: (source: Plane()))])");
    let overridden = "materials: {\"m\": ()}, nodes: [(mesh: (source: File(path: \"quad.obj\"), material: \"m\"))]";
    folder.write("overridden.ron", format!("Scene(version: 1, {overridden})"));
    let before = files(&folder);
    for call in [
        "render quad.obj --size 8x8 -o alias.png",
        "render overridden.ron --size 8x8 --turntable 2 -o wood.png",
        "bake quad.obj --size 32 --map occlusion -o ./wood_0002.png",
        "bake plain.ron --size 32 --map color --from quad.obj -o alias.png",
        "unwrap quad.obj -o quad.obj",
        "game-ready overridden.ron --size 32 -o quad.obj",
        "compare wood_0002.png ao.png -o alias.png",
    ] {
        let output = folder.call(call);
        assert!(String::from_utf8_lossy(&output.stderr).contains("is not overwritten"), "{call}: {output:?}");
        assert!(output.status.code() == Some(1) && files(&folder) == before, "{call}");
    }
}

#[test]
fn a_scene_or_a_map_that_is_made_again_in_place_keeps_its_last_version() {
    let folder = wooden_quad();
    folder.write("a.ron", "// measured on site\nScene(version: 1, nodes: [(mesh: ())])");
    let before = files(&folder);
    folder.run("unwrap a.ron -o a.ron");
    folder.run("bake quad.obj --size 32 --map occlusion -o ao.png");
    let after = files(&folder);
    for name in ["a.ron", "ao.png"] {
        assert!(after[name] != before[name] && after[&format!("{name}.bak")] == before[name], "{name}");
    }
}

#[test]
fn an_output_that_cannot_be_written_leaves_none_of_its_side_files() {
    let folder = wooden_quad();
    for name in ["out.obj", "out.ron", "out_0002.png"] {
        std::fs::create_dir(folder.path(name)).unwrap();
    }
    let before = files(&folder);
    for call in [
        "convert quad.obj -o out.obj",
        "game-ready quad.obj --size 32 -o out.ron",
        "render quad.obj --size 8x8 --turntable 2 -o out.png",
    ] {
        assert!(folder.call(call).status.code() == Some(1) && files(&folder) == before, "{call}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupt_leaves_nothing_behind() {
    use std::os::unix::process::ExitStatusExt;
    let folder = wooden_quad();
    let before = files(&folder);
    // The tests may run as a background job, which would hand down an ignored SIGINT.
    let mut command = Command::new("env");
    command.args(["--default-signal=INT", env!("CARGO_BIN_EXE_phongsmith")]).current_dir(folder.path(""));
    // The first view's file is begun minutes before the last one's.
    let mut child =
        command.args("render quad.obj --size 2000x2000 --turntable 3600 -o a.png".split(' ')).spawn().unwrap();
    while files(&folder).len() == before.len() {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    assert!(Command::new("sh").arg("-c").arg(format!("kill -INT {}", child.id())).status().unwrap().success());
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert!(files(&folder) == before);
}

#[test]
fn an_obj_holds_a_rotated_texture_s_transform_once() {
    let folder = Folder::new();
    folder.write("quad.obj", QUAD.replace("mtllib quad.mtl\n", "").replace("usemtl paint\n", ""));
    let ramp = image::RgbImage::from_fn(64, 64, |x, y| image::Rgb([4 * x as u8, 4 * y as u8, 60]));
    ramp.save(folder.path("ramp.png")).unwrap();
    let scene = |material: &str, mesh: &str| {
        format!(
            "Scene(version: 1, {FRONT}, ambient: (1, 1, 1), materials: {{\"m\": ({material})}}, nodes: [(mesh: ({mesh}))])"
        )
    };
    // A mirrored wrap has to be baked, where the other keeps its file.
    for wrap in ["Repeat", "Mirror"] {
        let map = format!(
            "source: File(\"ramp.png\"), scale: (0.4, 0.25), offset: (0.3, 0.2), rotation: 35, wrap: ({wrap}, {wrap})"
        );
        let material = format!("ambient: (1, 1, 1), diffuse: (1, 1, 1), diffuse_map: ({map})");
        folder.write("a.ron", scene(&material, "source: File(path: \"quad.obj\"), material: \"m\""));
        folder.write("b.ron", scene("", "source: File(path: \"out.obj\")"));
        folder.run("convert a.ron -o out.obj --size 128");
        let [original, exported] = ["a.ron", "b.ron"].map(|file| folder.render(file, "--size 32x32"));
        assert_eq!(differing(&original, &exported, 3), 0.0, "{wrap}");
    }
}
