use serde_json::json;

use super::*;

fn quad_scene(folder: &Folder) {
    folder.write("models/quad.obj", QUAD);
    folder.write("models/quad.mtl", "newmtl paint\nKd 0.5 0.5 0.5\nmap_Kd maps/paint.png\n");
    folder.write_png("models/maps/paint.png", [255, 0, 255]);
    folder.write_png("sky.png", [0, 255, 0]);
    let nodes = "[(name: \"Quad\", mesh: (source: File(path: \"models/quad.obj\"))), (transform: (rotation: (0, 60, 0)), light: ())]";
    folder.write("a.scene.ron", format!("Scene(version: 1, {FRONT}, ambient: (0, 0, 0), environment: (source: Panorama(\"sky.png\")), nodes: {nodes})"));
}

#[test]
fn render_info_and_probe_agree_with_the_formula() {
    let folder = Folder::new();
    quad_scene(&folder);
    let image = folder.render("a.scene.ron", "--size 40x20");
    assert_near(image[(20, 10)].0, [0.25, 0.0, 0.25].map(srgb_byte), 1);
    assert_near(image[(2, 10)].0, [0, 255, 0], 0);
    assert_near(folder.render("a.scene.ron", "--size 40x20 --view normal --samples 1")[(20, 10)].0, [128, 128, 255], 1);

    let info = folder.json("info a.scene.ron");
    assert_eq!(
        [&info["triangles"], &info["textures"], &info["warnings"], &info["bounds"]["max"]],
        [&json!(2), &json!(1), &json!([]), &json!([1.0, 1.0, 0.0])]
    );
    let probe = folder.json("probe a.scene.ron --pixel 25,4 --size 40x20");
    assert_eq!(probe["node"], "Quad");
    for (pointer, wanted) in [
        ("/position/0", 0.55),
        ("/position/1", 0.55),
        ("/uv/0", 0.775),
        ("/normal/2", 1.0),
        ("/terms/diffuse/0", 0.25),
        ("/color/2", 0.25),
        ("/mip_level", 0.0),
    ] {
        assert!((probe.pointer(pointer).unwrap().as_f64().unwrap() - wanted).abs() < 1e-3, "{pointer} in {probe}");
    }
    assert!(folder.json("probe a.scene.ron --pixel 0,0 --size 40x20")["node"].is_null());
    assert!(folder.run("render a.scene.ron -o out.png --size 8x8 --time 3").0.starts_with("median frame: "));
}

#[test]
fn a_converted_or_collected_scene_works_after_its_folder_moves() {
    let folder = Folder::new();
    quad_scene(&folder);
    let before = folder.render("a.scene.ron", "--size 40x20");
    folder.write("other/b.scene.ron", "");
    folder.run("convert a.scene.ron -o other/b.scene.ron");
    assert!(folder.read("other/b.scene.ron").contains("\"../models/quad.obj\""));
    assert_eq!(folder.render("other/b.scene.ron", "--size 40x20"), before);

    folder.run("collect a.scene.ron -o kit");
    assert_eq!(folder.call("collect a.scene.ron -o kit").status.code(), Some(1));
    let elsewhere = Folder::new();
    std::fs::rename(folder.path("kit"), elsewhere.path("moved")).unwrap();
    drop(folder);
    assert_eq!(elsewhere.render("moved/a.scene.ron", "--size 40x20"), before);
}

#[test]
fn exports_look_like_the_live_scene_and_stay_closed() {
    let folder = Folder::new();
    let scene = |material: &str, mesh: &str| {
        format!(
            "Scene(version: 1, camera: (position: (1, 0.8, -1.6)), materials: {{\"m\": ({material})}}, nodes: [(mesh: ({mesh})), (transform: (rotation: (-30, 160, 0)), light: ())])"
        )
    };
    let material = "diffuse_map: (source: Noise(cells: 2, octaves: 1, low: (1, 0, 0), high: (0, 0, 1))), displacement: (map: (source: Noise(cells: 2, octaves: 1)), height: 0.1)";
    folder.write("live.ron", scene(material, "source: Sphere(), material: \"m\", subdivisions: 1, mapping: (projection: Spherical, projector: (rotation: (0, 20, 0)))"));
    let live = folder.render("live.ron", "--size 96x96");
    for name in ["baked.glb", "baked.obj"] {
        folder.run(&format!("convert live.ron -o {name}"));
        folder.write("baked.ron", scene("", &format!("source: File(path: {name:?})")));
        assert!(differing(&folder.render("baked.ron", "--size 96x96"), &live, 8) < 0.01, "{name}");
    }
    // An import is double-sided unless it is closed.
    folder.run("convert baked.obj -o again.ron");
    assert!(!folder.read("again.ron").contains("double_sided"));
    assert_eq!(
        folder.call("convert again.ron -o baked.obj").status.code(),
        Some(1),
        "a scene's own model is never overwritten"
    );
    folder.write(
        "coarse.ron",
        scene(material, "material: \"m\", mapping: (projection: Spherical, projector: (translation: (0.1, 0.1, 0)))"),
    );
    assert!(folder.run("convert coarse.ron -o coarse.glb --no-bake").1.contains("subdivide it"));
}

#[test]
fn missing_files_warn_and_keep_their_paths() {
    let folder = Folder::new();
    folder.write("a.ron", "Scene(version: 1, materials: {\"m\": (bump: (map: (source: File(\"gone.png\"))))}, nodes: [(mesh: (source: File(path: \"gone.obj\")))])");
    for text in
        [folder.run("convert a.ron -o b.ron").1, folder.read("b.ron"), folder.run("render a.ron -o a.png --size 8x8").1]
    {
        assert!(text.contains("gone.png") && text.contains("gone.obj"), "{text}");
    }
}

#[test]
fn failures_have_their_exit_status_and_leave_the_output_alone() {
    let folder = Folder::new();
    folder.write("kept.png", "old");
    folder.write("typo.ron", "Scene(\nversion: 1,\nambiant: (1, 1, 1))");
    folder.write("dense.ron", "Scene(version: 1, nodes: [(mesh: (source: Sphere(), subdivisions: 10))])");
    folder.write("fine.ron", "Scene(version: 1)");
    for (arguments, status, words) in [
        ("render typo.ron -o kept.png", 1, "typo.ron: line 3"),
        ("render dense.ron -o kept.png", 1, "nodes[0].mesh.subdivisions"),
        ("info absent.obj", 1, "absent.obj: no such file"),
        ("convert fine.ron -o nowhere/a.ron", 1, "a.ron: cannot be written"),
        ("convert fine.ron -o a.fbx", 2, ".glb"),
        ("render fine.ron -o kept.png --size 0x5", 2, "--size"),
        ("probe fine.ron --pixel 1280,0", 2, "outside"),
    ] {
        let output = folder.call(arguments);
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(status) && errors.contains(words) && !errors.contains("panicked"),
            "{arguments}: {errors}"
        );
    }
    assert_eq!(folder.read("kept.png"), "old");
    assert!(
        folder.run("--version").0.contains(env!("CARGO_PKG_VERSION"))
            && folder.run("completions bash").0.contains("--samples")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn no_display_and_no_driver_are_explained() {
    let folder = Folder::new();
    let scene = folder.write("a.ron", "Scene(version: 1)");
    let without_driver = program()
        .arg("render")
        .arg(&scene)
        .arg("-o")
        .arg(folder.path("a.png"))
        .env("VK_ICD_FILENAMES", "/nonexistent")
        .env("VK_DRIVER_FILES", "/nonexistent")
        .output();
    for (output, words) in [(folder.call("a.ron"), "no display"), (without_driver.unwrap(), "no GPU driver")] {
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(1) && errors.contains(words) && !errors.contains("panicked"), "{errors}");
    }
}

#[test]
#[cfg(unix)]
fn an_interrupted_save_always_leaves_a_whole_file() {
    let folder = Folder::new();
    let wholes = ["a", "b"].map(|name| {
        folder.write(
            &format!("{name}.ron"),
            format!("Scene(version: 1, nodes: [(name: \"{}\")])", name.repeat(4_000_000)),
        );
        folder.run(&format!("convert {name}.ron -o out.ron"));
        folder.read("out.ron")
    });
    // The system kills a process whose file grows past a limit, so each save ends after a known number of blocks.
    for blocks in [1, 2, 100, 1000, 3000] {
        let script = format!("ulimit -c 0; ulimit -f {blocks}; exec \"$0\" convert a.ron -o out.ron");
        let mut shell = std::process::Command::new("sh");
        let status =
            shell.args(["-c", &script, env!("CARGO_BIN_EXE_phongsmith")]).current_dir(folder.path("")).status();
        assert!(!status.unwrap().success() && folder.read("out.ron") == wholes[1], "{blocks} blocks");
    }
    folder.run("convert a.ron -o out.ron");
    assert!(folder.read("out.ron") == wholes[0]);
}

const TWO_FACES: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl a\nf 1/1 2/1 3/1\nusemtl b\nf 1/1 3/1 2/1\n";

#[test]
fn collect_keeps_textures_of_one_name_apart() {
    let folder = Folder::new();
    let originals = [folder.write_png("wood/color.png", [255, 0, 0]), folder.write_png("metal/color.png", [0, 255, 0])];
    folder.write("m/m.mtl", "newmtl a\nmap_Kd ../wood/color.png\nnewmtl b\nmap_Kd ../metal/color.png\n");
    folder.write("m/m.obj", format!("mtllib m.mtl\n{TWO_FACES}"));
    folder.run("collect m/m.obj -o out");
    for (original, name) in originals.iter().zip(["wood", "metal"]) {
        let copy = folder.path(&format!("out/models/m/{name}/color.png"));
        assert_eq!(std::fs::read(copy).unwrap(), std::fs::read(original).unwrap());
        std::fs::remove_file(original).unwrap();
    }
    assert_eq!(folder.run("info out/models/m/m.obj").1, "");
}

#[test]
fn an_export_replaces_only_its_own_side_files_and_adds_no_lights() {
    let folder = Folder::new();
    folder.write("a.obj", TWO_FACES);
    folder.write("out.mtl", "newmtl precious\n");
    for _ in 0..2 {
        assert!(!folder.run("convert a.obj -o out.obj").1.contains("lights"));
        assert!(folder.read("out.obj").starts_with("mtllib out_2.mtl"));
    }
    assert_eq!(folder.read("out.mtl"), "newmtl precious\n");
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_are_not_utf8_are_found_and_a_linked_folder_is_saved_as_given() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::new();
    let latin = |name: &[u8]| folder.0.path().join(std::ffi::OsStr::from_bytes(name));
    std::fs::rename(folder.write_png("store/a.png", [255, 0, 0]), latin(b"store/f\xe4rg.png")).unwrap();
    folder.write("store/a.mtl", b"newmtl a\nmap_Kd f\xe4rg.png\nnewmtl b\n");
    std::fs::write(latin(b"store/\xe5.obj"), format!("mtllib a.mtl\n{TWO_FACES}")).unwrap();
    std::fs::create_dir(folder.path("game")).unwrap();
    std::os::unix::fs::symlink(folder.path("store"), folder.path("game/art")).unwrap();
    let converted = program()
        .arg("convert")
        .arg(latin(b"game/art/\xe5.obj"))
        .arg("-o")
        .arg(folder.path("game/a.scene.ron"))
        .status();
    assert!(converted.unwrap().success());
    assert!(folder.read("game/a.scene.ron").contains("\"art/") && !folder.read("game/a.scene.ron").contains("store"));
    assert_eq!(folder.run("info game/a.scene.ron").1, "");
}

#[test]
fn a_models_own_sun_sets_the_exposure_unless_it_only_grazes() {
    let folder = Folder::new();
    for (tilt, exposure, lights) in [(-90, 3.0, 1), (-1, 0.0, 4)] {
        let nodes =
            format!("(mesh: (source: Plane())), (transform: (rotation: ({tilt}, 0, 0)), light: (intensity: 0.1))");
        folder.write("a.scene.ron", format!("Scene(version: 1, nodes: [{nodes}])"));
        folder.run("convert a.scene.ron -o a.glb");
        folder.run("convert a.glb -o b.scene.ron");
        assert_eq!(
            phongsmith::scene::Scene::from_ron(folder.read("b.scene.ron").as_bytes()).unwrap().exposure,
            exposure
        );
        assert!(folder.run("info b.scene.ron").0.contains(&format!("lights: {lights}")));
    }
}

#[test]
fn render_takes_another_camera_a_clear_background_a_scale_and_a_turntable() {
    let folder = Folder::new();
    let glow = "ambient: (0, 0, 0), emissive: (1, 1, 1)";
    let cube = "(transform: (translation: (2, 0, 0)), mesh: (source: Cuboid(size: (1, 1.05, 1)), material: \"m\"))";
    let lens = FRONT.replace("height: 2", "height: 6");
    folder.write(
        "a.ron",
        format!("Scene(version: 1, {lens}, background: (0, 0, 0), materials: {{\"m\": ({glow})}}, nodes: [{cube}])"),
    );
    let open = |name: &str| image::open(folder.path(name)).unwrap().into_rgba8();

    // The cube's top is a quarter of a pixel into row 24.
    folder.run("render a.ron -o a.png --size 60x60 --transparent --samples 1 --scale 4");
    assert_eq!([(5, 5), (50, 30), (50, 24)].map(|at| open("a.png")[at].0), [[0; 4], [255; 4], [255, 255, 255, 64]]);

    // From 4.5 away, 90° is 9 wide.
    folder.run("render a.ron -o a.png --size 90x90 --camera -3,0,0 --target 2,0,0 --fov 90");
    assert_eq!([39, 40, 49, 50].map(|x| open("a.png")[(x, 45)][0]), [0, 255, 255, 0]);

    folder.run("render a.ron -o turn.png --size 60x60 --turntable 4");
    let lit_column =
        |number| [10, 30, 50].into_iter().find(|x| open(&format!("turn_000{number}.png"))[(*x, 30)][0] == 255);
    assert_eq!([1, 2, 3, 4].map(lit_column), [50, 30, 10, 30].map(Some));

    folder.run("render a.ron -o turn.gif --size 60x60 --turntable 3");
    let gif = gif::Decoder::new(std::fs::File::open(folder.path("turn.gif")).unwrap()).unwrap();
    assert_eq!(gif.into_iter().map(Result::unwrap).count(), 3);
    folder.run("render a.ron -o turn.apng --size 60x60 --turntable 3");
    let apng =
        png::Decoder::new(std::io::Cursor::new(std::fs::read(folder.path("turn.apng")).unwrap())).read_info().unwrap();
    assert_eq!(apng.info().animation_control.unwrap().num_frames, 3);
}

#[test]
fn compare_tells_where_and_by_how_much_images_differ() {
    let folder = Folder::new();
    let mut image = image::RgbImage::from_pixel(10, 4, image::Rgb([100; 3]));
    image.save(folder.path("a.png")).unwrap();
    (image[(2, 1)], image[(7, 3)]) = (image::Rgb([100, 102, 100]), image::Rgb([90, 100, 100]));
    image.save(folder.path("b.png")).unwrap();
    let report = folder.json("compare a.png b.png -o d.png");
    assert_eq!(report["region"], serde_json::json!({"min": [2, 1], "max": [7, 3]}));
    assert_eq!(report["largest_at"]["pixel"], serde_json::json!([7, 3]));
    assert_eq!(
        ["differing_pixels", "largest_difference", "mean_difference"].map(|field| report[field].as_f64()),
        [2.0, 10.0, 0.1].map(Some)
    );
    let marked = image::open(folder.path("d.png")).unwrap().into_rgb8();
    assert!(marked.enumerate_pixels().all(|(x, y, pixel)| (pixel[0] > 0) == [(2, 1), (7, 3)].contains(&(x, y))));
    assert_eq!(folder.json("compare a.png b.png --tolerance 2")["differing_pixels"], 1);

    image::RgbImage::new(3, 3).save(folder.path("c.png")).unwrap();
    for (call, words) in
        [("a.png c.png", "c.png is 3x3"), ("a.png b.png -o b.png", "not overwritten"), ("a.png no.png", "no.png")]
    {
        let output = program().current_dir(folder.path("")).arg("compare").args(call.split(' ')).output().unwrap();
        assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains(words), "{call}");
    }
}
