//! The program on other drivers and under low limits.

use crate::*;

const BUSY: &str = "Scene(version: 1, camera: (position: (0, 0, 5), lens: Orthographic(height: 2)), ambient: (0, 0, 0),
    materials: {\"m\": (diffuse: (0.8, 0.4, 0.2), specular: (0, 0, 0), double_sided: true, specular_map: (wrap: (Clamp, Clamp)),
        gloss_map: (filter: Nearest), emissive_map: (), alpha_map: (), bump: (height: 0), normal: (strength: 0))},
    nodes: [(mesh: (material: \"m\")), (transform: (rotation: (0, 60, 0)), light: (shadows: true))])";

fn assert_lit(folder: &Folder) {
    assert_near(
        image::open(folder.path("out.png")).unwrap().into_rgb8()[(16, 16)].0,
        [0.4, 0.2, 0.1].map(srgb_byte),
        1,
    );
}

#[test]
fn doctor_names_the_gpu_and_takes_a_choice() {
    let folder = Folder::new();
    let (report, _) = folder.run("doctor --adapter 1");
    for line in ["Adapter: ", "Driver: ", "Back end: ", "Samplers in a stage: ", "Test image: right"] {
        assert!(report.contains(line), "{report}");
    }
    let absent = if cfg!(target_os = "macos") { "dx12" } else { "metal" };
    for arguments in ["doctor --adapter Voodoo".to_owned(), format!("--backend {absent} doctor")] {
        let output = folder.call(&arguments);
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&output.stderr).contains("no GPU matches"), "{output:?}");
    }
}

/// `scripts/test` may have named a newer driver in these variables.
#[test]
fn the_system_s_own_driver_draws_right_also_under_a_browser_s_limits() {
    let folder = Folder::new();
    folder.write("a.scene.ron", BUSY);
    for limits in ["functionality", "webgpu"] {
        for arguments in ["doctor", "render a.scene.ron -o out.png --size 32x32"] {
            let mut command = program();
            command.env_remove("VK_ICD_FILENAMES").env("WGPU_SETTINGS_PRIO", limits).current_dir(folder.path(""));
            let output = command.args(arguments.split(' ')).output().unwrap();
            assert!(output.status.success() && output.stderr.is_empty(), "{limits}: {output:?}");
        }
        assert_lit(&folder);
    }
}

#[test]
fn a_small_gpu_warns_of_what_it_leaves_out_and_one_that_refuses_writes_nothing() {
    let folder = Folder::new();
    folder.write("a.scene.ron", BUSY);
    let render = "render a.scene.ron -o out.png --size 32x32";
    let refused = folder.call(&format!("{render} --most-interpolants 4"));
    let error = String::from_utf8_lossy(&refused.stderr);
    assert!(error.starts_with("error: a.scene.ron: the GPU reported an error: "), "{error}");
    assert!(refused.status.code() == Some(1) && !folder.path("out.png").exists());
    let (_, warnings) = folder.run(&format!("{render} --most-samplers 7"));
    assert!(warnings.contains("this GPU has no room for the gloss map"), "{warnings}");
    assert_lit(&folder);
}
