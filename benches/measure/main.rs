//! Measures each row of `docs/performance.md` beside its peer. `scripts/bench` runs it; arguments pick rows by name.

#[path = "../../src/cli/allocator.rs"]
mod allocator;
mod baking;
mod characters;
mod crowd;
mod growth;
mod inputs;
mod levels;
mod light;
mod reference;
mod window;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use allocator::Workload;
use phongsmith::measure_for_benchmark as inside;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const PROGRAM: &str = env!("CARGO_BIN_EXE_phongsmith");
const SHOWCASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/showcase.scene.ron");
const UNCHANGING_HOOKS: &str = "
fn vertex(v: Vertex) -> Vertex { return v; }
fn surface(s: Surface) -> Surface { return s; }
fn light(s: Surface, l: Light) -> Lighting { return phong(s, l); }
fn compose(s: Surface, t: Terms) -> vec3f { return t.emissive + t.ambient + t.diffuse + t.specular + t.reflection; }";
const BLENDER_SCRIPT: &str = "
import bpy, time
bpy.ops.wm.obj_import(filepath='torus.obj')
bpy.context.view_layer.objects.active = bpy.context.selected_objects[0]
bpy.ops.object.mode_set(mode='EDIT')
bpy.ops.mesh.select_all(action='SELECT')
times = []
for _ in range(3):
    start = time.perf_counter()
    bpy.ops.uv.sphere_project(direction='ALIGN_TO_OBJECT')
    times.append(time.perf_counter() - start)
print('median:', 1000 * sorted(times)[1])";

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn print_row(work: &str, unit: &str, ours: f64, peer: Option<(&str, f64)>) {
    let peer =
        peer.map(|(name, theirs)| format!("{name:>17} {theirs:>8.2} {unit:<3} peer / ours {:.2}", theirs / ours));
    println!("{work:<44} {ours:>8.2} {unit:<3} {}", peer.unwrap_or_default());
}

/// The milliseconds and the peak megabytes of a whole process.
fn run_process(program: &str, arguments: &str) -> Outcome<[f64; 2]> {
    let start = Instant::now();
    let mut command = Command::new("time");
    command.args(["-f", "%M", "-o", "memory", program]).args(arguments.split(' ')).stdout(Stdio::null());
    // Blender would find relative paths from there.
    command.env_remove("PWD");
    let output = command.output()?;
    if !output.status.success() {
        return Err(format!("{program} {arguments} failed: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok([start.elapsed().as_secs_f64() * 1e3, std::fs::read_to_string("memory")?.trim().parse::<f64>()? / 1024.0])
}

/// The two take turns, so that noise meets both. The first turn only warms the caches.
fn race(work: &str, ours: &str, peer: &str, theirs: &str, turns: u32) -> Outcome {
    let turns = (0..=turns)
        .map(|_| Ok([run_process(PROGRAM, ours)?, run_process(peer, theirs)?]))
        .collect::<Outcome<Vec<_>>>()?;
    for (index, unit) in ["ms", "MB"].into_iter().enumerate() {
        let [ours, theirs] = [0, 1].map(|side| median(turns[1..].iter().map(|turn| turn[side][index]).collect()));
        print_row(work, unit, ours, Some((peer, theirs)));
    }
    Ok(())
}

/// As [`race`], for work that tells its own milliseconds.
fn compare(work: &str, ours: impl Fn() -> Outcome<f64>, peer: &str, theirs: impl Fn() -> Outcome<f64>) -> Outcome {
    let turns = (0..3).map(|_| Ok([ours()?, theirs()?])).collect::<Outcome<Vec<_>>>()?;
    let [ours, theirs] = [0, 1].map(|side| median(turns.iter().map(|turn| turn[side]).collect()));
    print_row(work, "ms", ours, Some((peer, theirs)));
    Ok(())
}

fn number_after(word: &str, command: &mut Command) -> Outcome<f64> {
    let output = command.output()?;
    let text = String::from_utf8([output.stdout, output.stderr].concat())?;
    let number = text.split(word).nth(1).and_then(|rest| rest.split_whitespace().next());
    Ok(number.ok_or(format!("{command:?} did not print {word:?}, but {text}"))?.trim_end_matches(',').parse()?)
}

fn reference_frames() -> Command {
    let mut command = Command::new(PROGRAM);
    command.args("render reference.scene.ron -o out.png --samples 1 --time 7".split(' '));
    command
}

fn three() -> Outcome {
    reference::write_scene(0)?;
    let on_system_driver =
        |command: &mut Command| number_after("median frame:", command.env_remove("VK_ICD_FILENAMES"));
    let theirs =
        || on_system_driver(Command::new("node").arg(concat!(env!("CARGO_MANIFEST_DIR"), "/web/bench/three.js")));
    compare("that frame on the system's driver", || on_system_driver(&mut reference_frames()), "three.js", theirs)
}

fn large() -> Outcome {
    let arguments = ["render", SHOWCASE, "-o", "out.png", "--size", "3840x2160", "--samples", "1", "--time", "3"];
    print_row(
        "the showcase at 3840x2160, CPU time",
        "ms",
        number_after("CPU:", Command::new(PROGRAM).args(arguments))?,
        None,
    );
    inputs::torus("huge.obj", 1581)?;
    let [usual, huge] =
        ["torus", "huge"].map(|name| run_process(PROGRAM, &format!("render {name}.obj -o out.png --samples 1")));
    let ([usual, _], [time, memory]) = (usual?, huge?);
    print_row("render, 10,000,000 triangles", "MB", memory, None);
    print_row("  its time over that of 1,000,000", "x", time / usual, None);
    Ok(std::fs::remove_file("huge.obj")?)
}

fn frame() -> Outcome {
    // `StandardMaterial` draws in this process, and gets what `render` gets.
    allocator::tune(Workload::Command);
    let ours = || number_after("median frame:", &mut reference_frames());
    for (lamps, work) in
        [(0, "a frame of the reference scene"), (120, "with 120 small lights"), (1000, "with 1,000 small lights")]
    {
        reference::write_scene(lamps)?;
        compare(work, ours, "StandardMaterial", reference::standard_frame)?;
    }
    Ok(())
}

fn hooks() -> Outcome {
    reference::write_scene(0)?;
    std::fs::write("same.wgsl", UNCHANGING_HOOKS)?;
    let plain = std::fs::read_to_string("reference.scene.ron")?;
    let hooked = plain.replace("highlight:", "shader: (source: \"same.wgsl\"), highlight:");
    let frames = |scene: &str| {
        std::fs::write("reference.scene.ron", scene)?;
        number_after("median frame:", &mut reference_frames())
    };
    compare("that frame with hooks that change nothing", || frames(&hooked), "no shader", || frames(&plain))
}

fn loading() -> Outcome {
    race("info, 1,000,000 triangles", "info torus.obj", "assimp", "info torus.obj -r", 5)?;
    run_process(PROGRAM, "convert small.obj -o small.glb")?;
    for (work, file) in [("render, 1,000,000 triangles", "torus.obj"), ("render, a small GLB", "small.glb")] {
        let theirs = format!("{file} --output=peer.png --resolution=1280,720");
        race(work, &format!("render {file} -o out.png --samples 1"), "f3d", &theirs, 5)?;
    }
    Ok(())
}

fn projection() -> Outcome {
    allocator::tune(Workload::Editor);
    let arguments = ["-b", "--factory-startup", "--python-expr", BLENDER_SCRIPT];
    let blender = || number_after("median:", Command::new("blender").args(arguments));
    let ours = || Ok(inside("project", Path::new("torus.obj"))?);
    compare("spherical projection, 1,000,000 triangles", ours, "blender", blender)
}

fn editing() -> Outcome {
    allocator::tune(Workload::Editor);
    for (count, model) in [("1,000", "small.obj"), ("1,000,000", "torus.obj")] {
        print_row(
            &format!("a step of a drag, {count} triangles"),
            "µs",
            1e3 * inside("drag", inputs::model_scene(model)?)?,
            None,
        );
    }
    for row in ["pick", "uv-click", "uv-drag"] {
        print_row(&format!("{row}, 1,000,000 triangles"), "ms", inside(row, Path::new("torus.obj"))?, None);
    }
    for count in [10_000, 100_000] {
        let scene = inputs::crowd(count)?;
        for row in ["edit", "edit-field", "edit-material", "undo", "open", "save"] {
            print_row(&format!("{row}, {count} nodes"), "ms", inside(row, scene)?, None);
        }
    }
    Ok(())
}

/// What our own pipeline cache saves where the driver keeps none.
fn pipelines() -> Outcome {
    let mut turns = [Vec::new(), Vec::new()];
    for _ in 0..5 {
        let folder = tempfile::tempdir()?;
        let caches = "MESA_SHADER_CACHE_DISABLE=true __GL_SHADER_DISK_CACHE=0 XDG_CACHE_HOME=";
        let render = format!("{PROGRAM} render {SHOWCASE} -o out.png --size 320x180 --transparent");
        for times in &mut turns {
            times.push(run_process("env", &format!("{caches}{} {render}", folder.path().display()))?[0]);
        }
    }
    let [first, second] = turns.map(median);
    print_row("render, with the pipelines of the last start", "ms", second, Some(("none", first)));
    Ok(())
}

fn main() -> Outcome {
    let arguments = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let (models, wanted): (Vec<String>, Vec<String>) = arguments.partition(|argument| argument.contains('.'));
    let models = models.iter().map(std::fs::canonicalize).collect::<Result<Vec<_>, _>>()?;
    let (characters, models): (Vec<_>, Vec<_>) =
        models.into_iter().partition(|path| path.extension() == Some("glb".as_ref()));
    let folder = tempfile::tempdir()?;
    std::env::set_current_dir(&folder)?;
    inputs::torus("torus.obj", 500)?;
    inputs::torus("small.obj", 16)?;
    let rows: [(&str, &dyn Fn() -> Outcome); 16] = [
        ("frame", &frame),
        ("three", &three),
        ("hooks", &hooks),
        ("crowd", &crowd::measure),
        ("characters", &|| characters::measure(&characters)),
        ("large", &large),
        ("loading", &loading),
        ("projection", &projection),
        ("unwrapping", &|| baking::unwrapping(&models)),
        ("baking", &baking::baking),
        ("light", &light::measure),
        ("growth", &growth::measure),
        ("editing", &editing),
        ("levels", &levels::measure),
        ("window", &window::measure),
        ("pipelines", &pipelines),
    ];
    if let Some(unknown) = wanted.iter().find(|name| rows.iter().all(|row| row.0 != *name)) {
        return Err(format!("{unknown} is none of {:?}", rows.map(|row| row.0)).into());
    }
    rows.into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
        .try_for_each(|(_, measure)| measure())
}
