use super::*;

const LIT: &str = "camera: (position: (0.7, 0.5, 1.4)), background: (0, 0, 1), ambient: (0.3, 0.3, 0.3)";

fn scene(material: &str, mesh: &str) -> String {
    format!(
        "Scene(version: 1, {LIT}, materials: {{\"m\": (specular: (0, 0, 0), {material})}},
            nodes: [(name: \"A\", mesh: ({mesh})), (transform: (rotation: (-30, 10, 0)), light: (intensity: 0.7))])"
    )
}

/// The share of pixels in which an exported file is unlike its scene, within a margin.
fn unlike(folder: &Folder, exported: &str, view: &str, margin: u32) -> f32 {
    folder.write("back.ron", scene("", &format!("source: File(path: {exported:?})")));
    let [live, back] = ["live.ron", "back.ron"].map(|file| folder.render(file, &format!("--size 80x80 --view {view}")));
    let inside = |image| image::imageops::crop_imm(image, margin, margin, 80 - 2 * margin, 80 - 2 * margin).to_image();
    differing(&inside(&live), &inside(&back), 20)
}

#[test]
fn what_a_format_cannot_hold_is_baked_unless_that_is_refused() {
    let folder = Folder::new();
    let noise = "source: Noise(cells: 3, octaves: 1, low: (1, 0, 0), high: (0, 1, 0))";
    for (material, mapping, view) in [
        ("diffuse_map: (source: Solid(pattern: Noise, low: (1, 0, 0), high: (0, 1, 0)))".to_owned(), "", "shaded"),
        (format!("diffuse_map: ({noise})"), "projection: Spherical", "shaded"),
        (
            format!("diffuse_map: ({noise}, rotation: 40), layer: (map: ({noise}, scale: (2, 1)), opacity: 0.5)"),
            "",
            "shaded",
        ),
        ("normal: (map: (source: Noise(octaves: 1, cells: 3)), flip_green: true)".to_owned(), "", "normal"),
    ] {
        folder.write("live.ron", scene(&material, &format!("material: \"m\", mapping: ({mapping})")));
        for exported in ["out.glb", "out.obj"] {
            folder.run(&format!("convert live.ron -o {exported} --size 256"));
            let share = unlike(&folder, exported, view, 0);
            assert!(share < 0.02, "{share} of {exported} for {material} {mapping}");
        }
    }
    folder.write("live.ron", scene("diffuse_map: (source: Solid())", "material: \"m\""));
    assert!(folder.run("convert live.ron -o out.obj --no-bake").1.contains("cannot hold the diffuse map"));
}

#[test]
fn a_texture_that_needs_no_baking_is_passed_on_untouched() {
    let folder = Folder::new();
    let image = std::fs::read(folder.write_png("paint.png", [9, 99, 199])).unwrap();
    folder.write("live.ron", scene("diffuse_map: (source: File(\"paint.png\"), scale: (3, 2))", "material: \"m\""));
    folder.run("convert live.ron -o out.glb");
    assert!(std::fs::read(folder.path("out.glb")).unwrap().windows(image.len()).any(|bytes| bytes == image));
}

#[test]
fn a_game_ready_model_looks_like_its_original_with_a_tenth_of_the_triangles() {
    let folder = Folder::new();
    let relief =
        "diffuse_map: (source: Solid(pattern: Noise)), bump: (map: (source: Solid(pattern: Noise)), height: 0.1)";
    folder.write("live.ron", scene(relief, "source: Sphere(sectors: 100, rings: 51), material: \"m\""));
    assert_eq!(folder.run("game-ready live.ron -o light.glb --triangles 1000 --size 256").1, "");
    assert!((900..=1000).contains(&folder.json("info light.glb")["triangles"].as_u64().unwrap()));
    // No map can give it the outline back.
    assert!(unlike(&folder, "light.glb", "normal", 20) < 0.02 && unlike(&folder, "light.glb", "shaded", 20) < 0.02);
    folder.run("game-ready live.ron -o light.scene.ron --triangles 1000 --size 64");
    assert!(folder.path("light.A.normal.png").exists() && folder.read("light.scene.ron").contains("A original"));
}

#[test]
fn baking_names_what_stands_in_its_way() {
    let folder = Folder::new();
    folder.write("a.ron", "Scene(version: 1, nodes: [(name: \"A\", mesh: ()), (name: \"B\", mesh: ())])");
    for (options, wanted) in [("", "--node"), (" --node C", "\"A\", \"B\""), (" --node A --from gone.obj", "gone.obj")]
    {
        let output = folder.call(&format!("bake a.ron --map normal -o out.png{options}"));
        assert!(
            output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains(wanted),
            "{output:?}"
        );
    }
    assert!(!folder.path("out.png").exists());
    assert!(folder.run("bake a.ron --map occlusion -o out.png --node A --size 16").1.contains("`unwrap`"));
    folder.run("unwrap a.ron -o b.ron --node A");
    assert_eq!(
        folder.run("bake b.ron --map height -o out.png --node A --from B --distance 0.5 --size 16"),
        ("distance: 0.5\n".into(), "".into())
    );
}

#[test]
fn a_light_without_falloff_is_exported_as_bright_as_it_is_on_the_nearest_object_and_read_back() {
    let folder = Folder::new();
    let lamp = "(transform: (translation: (0, 10, 0)), light: (kind: Point))";
    folder.write("a.ron", format!("Scene(version: 1, nodes: [(mesh: (source: Plane(size: (0.01, 0.01)))), {lamp}])"));
    folder.run("convert a.ron -o a.glb");
    let bytes = std::fs::read(folder.path("a.glb")).unwrap();
    let root: serde_json::Value =
        serde_json::Deserializer::from_slice(&bytes[20..]).into_iter().next().unwrap().unwrap();
    let candela = root["extensions"]["KHR_lights_punctual"]["lights"][0]["intensity"].as_f64().unwrap();
    assert!((candela / (683.0 * std::f64::consts::PI * 100.0) - 1.0).abs() < 0.01, "{candela}");
    folder.run("convert a.glb -o b.ron");
    assert!(!folder.read("b.ron").contains("quadratic"));
}

#[test]
fn baked_light_is_drawn_probed_collected_and_replaced_and_a_damaged_file_is_a_warning() {
    let folder = Folder::new();
    folder.write("a.scene.ron", glowing_room(""));
    let names = || {
        let entries = std::fs::read_dir(folder.path("b.light")).unwrap();
        Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()))
    };
    assert!(folder.run("bake-light a.scene.ron -o b.scene.ron --texel 0.2").0.starts_with("6 objects in 1 lightmap,"));
    let rough = names();
    folder.run("bake-light b.scene.ron -o b.scene.ron --texel 0.1");
    assert!(names().len() == 1 && names() != rough);

    folder.run("collect b.scene.ron -o whole");
    let image = folder.render("whole/b.scene.ron", "--size 32x32");
    image.pixels().for_each(|pixel| assert_near(pixel.0, [srgb_byte(0.4); 3], 4));
    let baked = &folder.json("probe b.scene.ron --size 32x32 --pixel 16,16")["baked_light"];
    assert!(baked["from"] == "lightmap" && (baked["share"].as_f64().unwrap() - 0.5).abs() < 0.02, "{baked}");

    folder.write(&format!("b.light/{}", names()[0]), b"Phongsmith light\x01 cut short");
    let warnings = folder.run("render b.scene.ron -o out.png --size 8x8").1;
    assert!(warnings.contains(&names()[0]) && warnings.contains("damaged"), "{warnings}");

    let refusal = folder.call("bake-light a.scene.ron -o c.scene.ron --texel 0.0001");
    let words = String::from_utf8(refusal.stderr).unwrap();
    assert!(words.contains("a.scene.ron") && words.contains("would fit"), "{words}");
    assert!(
        refusal.status.code() == Some(1) && !folder.path("c.scene.ron").exists() && !folder.path("c.light").exists()
    );
}
