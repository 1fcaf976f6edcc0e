//! The real window, under Xvfb.

mod driver;

use driver::{Editor, wait_for};
use phongsmith::scene::{Highlight, MapSource, Scene, UvProjection};

use crate::*;

fn saved(editor: &mut Editor, folder: &Folder, name: &str) -> Scene {
    editor.keys("ctrl+s");
    wait_for("the save", || (folder.path(name).exists() && !editor.title().contains('*')).then_some(()));
    Scene::from_ron(folder.read(name).as_bytes()).unwrap()
}

/// A unit cube seen straight on, two units high in the view, under a sun from the right.
fn cube_scene(folder: &Folder, mapping: &str) {
    let nodes = format!(
        "[(name: \"Box\", mesh: (material: \"m\", mapping: ({mapping}))), (transform: (translation: (9, 9, 0), rotation: (0, 60, 0)), light: ())]"
    );
    folder.write(
        "a.scene.ron",
        format!("Scene(version: 1, {FRONT}, materials: {{\"m\": (diffuse_map: ())}}, nodes: {nodes})"),
    );
}

#[test]
fn import_map_tune_switch_undo_save_and_reopen() {
    let folder = Folder::new();
    folder.write("quad.obj", QUAD);
    folder.write("quad.mtl", "newmtl paint\nKa 0.5 0.5 0.5\nKd 0.5 0.5 0.5\n");
    folder.write("broken.ron", "Scene(version: 1,\nnodez: [])");
    let image = folder.write_png("wall_diffuse.png", [255, 188, 0]);
    let ridges = |x: u32, _| image::Luma([if x % 4 < 2 { 0u8 } else { 255 }]);
    image::GrayImage::from_fn(64, 64, ridges).save(folder.path("wall_height.png")).unwrap();
    let mut editor = Editor::start(&folder, &[]);
    assert_eq!(editor.title(), "Showcase - Phongsmith");

    // 1. Import, add a light, orbit and select.
    editor.keys("ctrl+n");
    editor.click("Object Sun");
    editor.keys("Delete");
    editor.click("File");
    editor.click("Import model…");
    editor.click("🗋 quad.obj");
    editor.keys("Return");
    editor.click("Separate objects");
    editor.click("Import");
    editor.middle("Object quad");
    editor.click("Add");
    editor.click("Add: Directional light");
    editor.click("Reset rotation");
    editor.click("Reset intensity");
    editor.keys("Escape 1");
    let front = editor.viewport();
    editor.drag("3D view", [150, 20]);
    assert!(differing(&editor.viewport(), &front, 2) > 0.05, "the orbit shows nothing");
    editor.keys("1 q");
    let [x, y] = editor.middle("3D view");
    editor.click_at([x + 60, y - 60]);

    // 2 and 3. A mapping and the coefficients, seen while the drag goes on.
    editor.click("Projection: Planar");
    let checkered = editor.viewport();
    editor.click("Preview checker");
    assert!(differing(&editor.viewport(), &checkered, 2) > 0.05, "the projection shows nothing");
    editor.set("Tiling X", "3");
    editor.click("Preset");
    editor.click("Preset: jade");
    editor.click("Blinn");
    let spot = |editor: &Editor| editor.viewport()[(200, 80)].0;
    editor.set("Specular", "0");
    editor.set("Ambient", "0");
    assert_near(spot(&editor), [0.54, 0.89, 0.63].map(srgb_byte), 1);
    editor.hold_and_move(editor.middle("Diffuse slider"), [-90, 0]);
    editor.middle("Reset diffuse");
    editor.keys("Escape");
    editor.release();
    assert_near(spot(&editor), [0.54, 0.89, 0.63].map(srgb_byte), 1);
    editor.drag("Diffuse slider", [90, 0]);
    let diffuse = [0.54 / 0.89, 1.0, 0.63 / 0.89];
    assert_near(spot(&editor), diffuse.map(srgb_byte), 1);

    // 4. A dropped image, which brings a white material, and the four switches.
    editor.drop_file(&image, [x + 60, y - 60]);
    wait_for("the frame", || (spot(&editor)[2] == 0).then_some(()));
    // The byte 188 is a half, and a new scene adds 0.15 of ambient light.
    assert_near(spot(&editor), [1.0, 0.503 * 1.15, 0.0].map(srgb_byte), 1);
    // Light from straight ahead would hardly show a slope.
    editor.click("Object Sun");
    editor.set("Rotation Y", "45");
    editor.click("Object quad");
    let mut frames = vec![editor.viewport()];
    for switch in ["Bump", "Displacement", "Environment"] {
        editor.click(switch);
        frames.push(editor.viewport());
        assert!(differing(&frames[frames.len() - 1], &frames[frames.len() - 2], 2) > 0.05, "{switch} shows nothing");
    }
    editor.click("Shadows");

    // 5. Undo, redo, save, a file that cannot be read, quit and reopen.
    editor.keys("ctrl+z ctrl+z ctrl+z ctrl+z");
    assert_eq!(differing(&editor.viewport(), &frames[0], 0), 0.0);
    editor.keys("ctrl+shift+z ctrl+y ctrl+y ctrl+y Escape");
    editor.click("Camera Use this view");
    assert_eq!(editor.title(), "Untitled* - Phongsmith");
    editor.keys("ctrl+s");
    editor.click("📥  Save");
    let scene = saved(&mut editor, &folder, "Untitled.scene.ron");
    let (mesh, material) = (scene.nodes[0].mesh.as_ref().unwrap(), &scene.materials["paint"]);
    assert_eq!(
        (mesh.mapping.projection, mesh.mapping.scale.x, mesh.mapping.projector.scale.x, mesh.cast_shadows),
        (UvProjection::Planar, 3.0, 2.0, false)
    );
    assert_eq!(
        (material.highlight, material.shininess, &material.diffuse_map.as_ref().unwrap().source),
        (Highlight::Blinn, 12.8, &MapSource::File("wall_diffuse.png".into()))
    );
    assert!(
        material.bump.is_some()
            && material.displacement.is_some()
            && mesh.subdivisions > 4
            && material.reflection.is_some()
            && scene.environment.is_some()
    );
    editor.keys("ctrl+o");
    editor.click("🗋 broken.ron");
    editor.keys("Return");
    editor.middle(&format!("{}: line 2", folder.path("broken.ron").canonicalize().unwrap().display()));
    editor.click("OK");
    let last = editor.viewport();
    editor.keys("ctrl+q");
    wait_for("the editor to end", || editor.has_ended().then_some(()));
    assert_eq!(differing(&Editor::start(&folder, &["Untitled.scene.ron"]).viewport(), &last, 0), 0.0);
}

#[test]
fn gizmos_shortcuts_sleeping_and_closing() {
    let folder = Folder::new();
    cube_scene(&folder, "");
    let mut editor = Editor::start(&folder, &["a.scene.ron"]);
    let [_, top, _, bottom] = editor.find("3D view").unwrap();
    editor.click("3D view");
    editor.drag("Gizmo X", [-90, 30]);
    editor.hold_and_move(editor.middle("Gizmo Y"), [0, -60]);
    editor.keys("Escape");
    editor.release();
    editor.keys("r y");
    editor.drag("Gizmo Y", [0, -39]);
    editor.keys("e");
    let ([x, y], [left, up]) =
        (editor.middle("Gizmo Z"), [editor.middle("3D view")[0] - 90, editor.middle("3D view")[1]]);
    // To where the ring's point goes in a turn of 60° anticlockwise.
    let turned =
        glam::Vec2::from_angle(-60f32.to_radians()).rotate(glam::IVec2::new(x - left, y - up).as_vec2()).as_ivec2();
    editor.hold_and_move([x, y], [left + turned.x - x, up + turned.y - y]);
    editor.release();
    let pose = saved(&mut editor, &folder, "a.scene.ron").nodes[0].transform;
    assert!(pose.translation.abs_diff_eq(glam::Vec3::X * -90.0 * 2.0 / (bottom - top) as f32, 2e-3), "{pose:?}");
    assert_eq!((pose.scale.to_array(), pose.rotation.to_array()), ([1.0, 1.5, 1.0], [0.0, 0.0, 60.0]));
    assert!(folder.read("a.scene.ron.bak").contains("diffuse_map: ())}"));

    // While a name is typed, keys belong to the field.
    editor.keys("ctrl+d F2");
    editor.type_text("wh");
    editor.keys("Delete Return");
    editor.middle("Hide wh");
    editor.settle();
    wait_for("the editor to sleep", || {
        let before = editor.frames();
        std::thread::sleep(std::time::Duration::from_millis(1500));
        (editor.frames() == before).then_some(())
    });

    editor.ask_to_close();
    editor.click("Cancel");
    editor.ask_to_close();
    editor.click("Save");
    wait_for("the editor to end", || editor.has_ended().then_some(()));
    assert!(folder.read("a.scene.ron").contains("name: \"wh\""));
}

#[test]
fn a_dragged_projector_and_island_are_saved_and_reopen() {
    let folder = Folder::new();
    cube_scene(&folder, "projection: Planar, projector: (scale: (2, 2, 2))");
    let mut editor = Editor::start(&folder, &["a.scene.ron"]);
    editor.click("Object Box");
    editor.keys("u p y");
    editor.settle();
    let [_, top, _, bottom] = editor.find("3D view").unwrap();
    editor.drag("Gizmo X", [(bottom - top) / 8, 0]);
    let projector = saved(&mut editor, &folder, "a.scene.ron").nodes[0].mesh.as_ref().unwrap().mapping.projector;
    assert_eq!(projector.translation.to_array(), [0.25, 0.0, 0.0]);

    // The cube now covers u from 0.125 to 0.625, and v from 0.25 to 0.75.
    editor.click("Apply");
    let [left, _, right, _] = editor.find("Unit square").unwrap();
    editor.drag("Unit square", [(right - left) / 4, 0]);
    saved(&mut editor, &folder, "a.scene.ron");
    editor.keys("p Escape");
    editor.click("Object Box");
    editor.click("Show checker");
    let before = editor.viewport();
    drop(editor);

    let uv = &folder.json("probe a.scene.ron --pixel 32,32 --size 65x65")["uv"];
    assert!((uv[0].as_f64().unwrap() - 0.625).abs() < 1e-3 && (uv[1].as_f64().unwrap() - 0.5).abs() < 1e-3, "{uv}");
    let mut editor = Editor::start(&folder, &["a.scene.ron"]);
    editor.click("Object Box");
    editor.click("Show checker");
    assert_eq!(differing(&editor.viewport(), &before, 0), 0.0);
}

#[test]
fn a_killed_editor_gives_its_edit_back_and_a_running_one_keeps_its_own() {
    let folder = Folder::new();
    cube_scene(&folder, "");
    let mut first = Editor::start(&folder, &["a.scene.ron"]);
    first.click("Object Box");
    first.set("Position Y", "0.75");
    let copies = || {
        std::fs::read_dir(folder.path("state/phongsmith/recovery"))
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(|entry| std::fs::read_to_string(entry.path()).ok())
    };
    wait_for("the recovery copy", || copies().find(|text| text.contains("0.75")));
    assert_eq!(Editor::start(&folder, &["a.scene.ron"]).find("Recover"), None);
    // This is SIGKILL.
    drop(first);

    let mut next = Editor::start(&folder, &["a.scene.ron"]);
    next.click("Recover");
    assert_eq!(next.title(), "a* - Phongsmith");
    assert_eq!(saved(&mut next, &folder, "a.scene.ron").nodes[0].transform.translation.y, 0.75);
    wait_for("the copy to go", || copies().next().is_none().then_some(()));
}

#[test]
fn a_name_typed_in_haste_is_saved_whole_and_a_lost_gpu_loses_no_work() {
    let folder = Folder::new();
    cube_scene(&folder, "");
    let mut editor = Editor::start(&folder, &["a.scene.ron", "--lose-gpu-on", "lose"]);
    editor.keys("ctrl+shift+s");
    editor.click("a.scene.ron");
    editor.keys("ctrl+a");
    editor.type_and_enter("pot");
    wait_for("the save", || folder.path("pot.scene.ron").exists().then_some(()));
    editor.click("Object Box");
    editor.set("Position Y", "0.25");
    let before = editor.viewport();

    folder.write("lose", "");
    editor.keys("q w");
    editor.middle("the GPU was lost, so the editor started again");
    editor.find_window();
    assert_eq!(editor.title(), "pot* - Phongsmith");
    assert_eq!(differing(&editor.viewport(), &before, 0), 0.0);
    assert_eq!(saved(&mut editor, &folder, "pot.scene.ron").nodes[0].transform.translation.y, 0.25);
}

#[test]
fn on_a_2x_display_the_viewport_is_sharp_and_the_pointer_hits_what_it_shows() {
    let folder = Folder::new();
    let nodes =
        "[(name: \"Bar\", transform: (translation: (0.05, 0, 0), scale: (0.02, 1, 1)), mesh: (material: \"m\"))]";
    let fields = "background: (0, 0, 0), materials: {\"m\": (emissive: (1, 1, 1))}";
    folder.write("a.scene.ron", format!("Scene(version: 1, {FRONT}, {fields}, nodes: {nodes})"));
    let mut editor = Editor::start_scaled(&folder, &["a.scene.ron"], 2);
    for height in [1440, 1200] {
        editor.resize(2560, height);
        let row: Vec<u8> = (150..280)
            .map({
                let image = editor.viewport();
                move |x| image[(x, 60)][0]
            })
            .collect();
        let [_, top, _, bottom] = editor.find("3D view").unwrap();
        let white = row.iter().filter(|red| **red == 255).count() as f32;
        assert!((white - 0.01 * (bottom - top) as f32).abs() <= 2.0, "{row:?}");
        assert!(row.iter().filter(|red| (60..255).contains(*red)).count() <= 2, "{row:?}");
        let [x, y] = editor.middle("3D view");
        let left_edge = x + 10 + row.iter().position(|red| *red == 255).unwrap() as i32;
        editor.click_at([left_edge - 4, y - 80]);
        assert_eq!(editor.find("Position X"), None);
        editor.click_at([left_edge + 2, y - 80]);
        editor.middle("Position X");
        editor.keys("Escape");
    }
}
