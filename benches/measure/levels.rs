//! Instances, snapping and the asset browser.

use std::fs;
use std::path::Path;

use super::allocator::{self, Workload};
use super::{Outcome, PROGRAM, inside, median, print_row, run_process};

fn write_scene(name: &str, materials: &str, nodes: &str) -> Outcome {
    Ok(fs::write(name, format!("Scene(version: 1, materials: {{{materials}}}, nodes: [{nodes}])"))?)
}

fn material(prefab: u32) -> String {
    format!("\"m{prefab}\": (shininess: {}),", prefab + 1)
}

/// Three meshes.
fn parts(prefab: u32) -> String {
    let part = |height: u32| {
        format!(
            "(name: \"Part {height}\", transform: (translation: (0, {height}, 0)), mesh: (material: \"m{prefab}\")),"
        )
    };
    (0..3).map(part).collect()
}

/// Nodes side by side. `contents` gets each one's index.
fn field(count: u32, contents: impl Fn(u32) -> String) -> String {
    let node = |index: u32| {
        let (x, z) = (index % 100, index / 100);
        format!("(name: \"Prop {index}\", transform: (translation: ({x}, 0, {z})), {}),\n", contents(index))
    };
    (0..count).map(node).collect()
}

fn instance(prefab: u32) -> String {
    format!("instance: (source: \"p{prefab}.scene.ron\")")
}

fn opening() -> Outcome {
    (0..100).try_for_each(|prefab| write_scene(&format!("p{prefab}.scene.ron"), &material(prefab), &parts(prefab)))?;
    write_scene("instances.scene.ron", "", &field(10_000, |index| instance(index % 100)))?;
    let written_out = field(10_000, |index| format!("children: [{}]", parts(index % 100)));
    write_scene("flat.scene.ron", &(0..100).map(material).collect::<String>(), &written_out)?;
    let turn =
        |_| Ok([run_process(PROGRAM, "info instances.scene.ron")?, run_process(PROGRAM, "info flat.scene.ron")?]);
    let turns = (0..7).map(turn).collect::<Outcome<Vec<_>>>()?;
    for (index, unit) in ["ms", "MB"].into_iter().enumerate() {
        let [ours, flat] = [0, 1].map(|side| median(turns.iter().map(|turn| turn[side][index]).collect()));
        print_row("info, 10,000 instances of 100 prefabs", unit, ours, Some(("written out", flat)));
    }
    Ok(())
}

fn snapping() -> Outcome {
    let model = |name: &str| format!("mesh: (source: File(path: \"{name}.obj\"))");
    let one = format!("({})", model("torus"));
    let many = format!("(mesh: (source: Plane(size: (9, 9)))), {}", field(1000, |_| model("small")));
    for (work, nodes) in [("a snapped drag, 1,000,000 triangles", one), ("  the same in 1,000 objects", many)] {
        write_scene("snap.scene.ron", "", &format!("(mesh: ()), {nodes}"))?;
        print_row(work, "ms", inside("snap", Path::new("snap.scene.ron"))?, None);
    }
    Ok(())
}

fn browsing() -> Outcome {
    fs::create_dir("project")?;
    (0..5000).try_for_each(|index| fs::copy("small.obj", format!("project/{index}.obj")).map(drop))?;
    write_scene("project/z.scene.ron", "", "")?;
    print_row("5,000 assets, the longest frame", "ms", inside("assets", Path::new("project/z.scene.ron"))?, None);
    print_row("  thumbnails made", "", fs::read_dir("project/z.scene.state/thumbnails")?.count() as f64, None);
    Ok(())
}

pub(crate) fn measure() -> Outcome {
    allocator::tune(Workload::Editor);
    opening()?;
    write_scene("level.scene.ron", "", &field(1000, |_| instance(0)))?;
    print_row(
        "an edit of a prefab with 1,000 instances",
        "ms",
        inside("edit-prefab", Path::new("level.scene.ron"))?,
        None,
    );
    snapping()?;
    browsing()
}
