//! The real window on the showcase scene: as it starts, after edits, at rest, and while it is orbited.

use std::path::{Path, PathBuf};
use std::process::{Child, Command};
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::{Outcome, PROGRAM, SHOWCASE, median, print_row, run_process};

const TURNS: u32 = 3;

/// How many frames the window has drawn, how many images the viewport has shown, and whether it is at rest.
fn progress() -> Option<(f64, f64, bool)> {
    let map: serde_json::Value = serde_json::from_slice(&std::fs::read("widgets.json").ok()?).ok()?;
    let mut labels = map["widgets"].as_array()?.iter().filter_map(|widget| widget["label"].as_str());
    let (state, frames) = labels.find_map(|label| label.split_once(" after frame "))?;
    // The status bar says so while the preview is on show.
    let has_preview = map["widgets"].as_array()?.iter().any(|widget| widget["label"] == "Compiling shaders");
    Some((map["frame"].as_f64()?, frames.parse::<f64>().ok()? + f64::from(has_preview), state == "Idle"))
}

/// The process's time on all cores, in Linux's hundredths of a second.
fn cpu_ticks(process: u32) -> Outcome<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/stat"))?;
    Ok(status.split(' ').skip(13).take(2).map(str::parse::<f64>).sum::<Result<_, _>>()?)
}

fn launch(cache: &Path) -> Outcome<Child> {
    std::fs::remove_file("widgets.json").unwrap_or_default();
    let editor = Command::new(PROGRAM)
        .args(["--widget-map", "widgets.json"])
        .env("XDG_STATE_HOME", tempfile::tempdir_in(std::env::current_dir()?)?.keep())
        .env("MESA_SHADER_CACHE_DIR", cache)
        .env("XDG_CACHE_HOME", std::path::absolute(cache)?)
        .env_remove("CARGO_MANIFEST_DIR")
        .spawn()?;
    Ok(editor)
}

/// Waits until the viewport has shown more than so many images. Tells the milliseconds since `start`.
fn wait_for_image(images: f64, must_be_finished: bool, start: Instant) -> f64 {
    let is_there = |(_, now, is_idle): (f64, f64, bool)| now > images && (is_idle || !must_be_finished);
    while !progress().is_some_and(is_there) && start.elapsed() < Duration::from_secs(120) {
        sleep(Duration::from_millis(20));
    }
    start.elapsed().as_secs_f64() * 1e3
}

/// Starts the editor, and tells the milliseconds until its first frame and until the finished one.
fn start(cache: &Path) -> Outcome<(Child, [f64; 2])> {
    let start = Instant::now();
    Ok((launch(cache)?, [false, true].map(|must_be_finished| wait_for_image(0.0, must_be_finished, start))))
}

fn stop(mut editor: Child) -> Outcome {
    editor.kill()?;
    Ok(editor.wait().map(drop)?)
}

fn xdotool(words: &str) -> Outcome {
    Ok(Command::new("xdotool").args(words.split_whitespace()).status().map(drop)?)
}

/// Waits until the editor has nothing left to do, thumbnails included.
fn rest(process: u32) -> Outcome {
    let mut ticks = -9.0;
    while cpu_ticks(process)? > ticks + 5.0 {
        ticks = cpu_ticks(process)?;
        sleep(Duration::from_secs(1));
    }
    Ok(())
}

fn point_at(label: &str) -> Outcome {
    let map: serde_json::Value = serde_json::from_slice(&std::fs::read("widgets.json")?)?;
    let widget = map["widgets"].as_array().into_iter().flatten().find(|widget| widget["label"] == label);
    let rect: [f64; 4] = serde_json::from_value(widget.ok_or(format!("the window has no {label}"))?["rect"].clone())?;
    xdotool(&format!("mousemove {:.0} {:.0} sleep 0.3", rect[0].midpoint(rect[2]), rect[1].midpoint(rect[3])))
}

/// Times the viewport's first frame after some input, and its finished one.
fn time_input(work: &str, input: &str) -> Outcome {
    let (images, start) = (progress().ok_or("the editor did not start")?.1, Instant::now());
    xdotool(input)?;
    for (what, must_be_finished) in [(work, false), ("  finished", true)] {
        print_row(what, "ms", wait_for_image(images, must_be_finished, start), None);
    }
    Ok(())
}

/// Leaves a command in the palette, for Return to run.
fn type_command(title: &str) -> Outcome {
    xdotool("search --name Phongsmith windowfocus key ctrl+p sleep 1")?;
    Ok(Command::new("xdotool").args(["type", title]).status().map(drop)?)
}

/// Edits that need shaders which the driver has never seen.
fn edit(process: u32) -> Outcome {
    xdotool("search --name Phongsmith windowfocus")?;
    point_at("Object Can")?;
    xdotool("click 1")?;
    rest(process)?;
    point_at("Bump")?;
    rest(process)?;
    time_input("ticking a map, with no shader cache", "mousedown 1 sleep 0.05 mouseup 1")?;
    type_command("overlay wireframe")?;
    rest(process)?;
    time_input("switching the wireframe on", "key Return")
}

/// Adds a light in the very moment that a very first start is finished, while the thumbnails are still to come.
fn add_light_at_once(kind: &str) -> Outcome {
    let (editor, start) = (launch(Path::new(&format!("cache-{kind}")))?, Instant::now());
    wait_for_image(0.0, false, start);
    let outcome = type_command(&format!("add {kind} light")).and_then(|()| {
        wait_for_image(0.0, true, start);
        time_input(&format!("adding the first {kind} light, with no shader cache"), "key Return")
    });
    outcome.and(stop(editor))
}

fn watch(process: u32) -> Outcome {
    let now = || progress().ok_or("the editor did not start");
    rest(process)?;
    while !now()?.2 {
        sleep(Duration::from_secs(3));
    }
    let (before, ticks) = (now()?, cpu_ticks(process)?);
    sleep(Duration::from_secs(10));
    print_row("idle, of a core", "%", (cpu_ticks(process)? - ticks) / 10.0, None);
    print_row("idle, frames in 10 s", "", now()?.0 - before.0, None);

    xdotool("mousemove 420 200 sleep 0.3 mousedown 1")?;
    let sweep = |pixels: i32| format!("mousemove_relative -- {pixels} 0 sleep 0.012 ").repeat(200);
    xdotool(&sweep(2))?;
    let (before, start) = (now()?, Instant::now());
    xdotool(&(sweep(-2) + &sweep(2)))?;
    print_row("orbiting the showcase, frames", "/s", (now()?.1 - before.1) / start.elapsed().as_secs_f64(), None);
    xdotool("mouseup 1")
}

/// The milliseconds in which F3D draws the showcase's export, from the scene's own camera.
fn peer(cache: &Path) -> Outcome<f64> {
    let view = "--camera-position=1.5,2.1,8.7 --camera-focal-point=0,0.95,0 --camera-view-angle=44";
    let f3d = format!("f3d showcase.glb --output=peer.png --resolution=1280,720 {view}");
    Ok(run_process("env", &format!("MESA_SHADER_CACHE_DIR={} {f3d}", cache.display()))?[0])
}

pub(crate) fn measure() -> Outcome {
    Command::new(PROGRAM).args(["convert", SHOWCASE, "-o", "showcase.glb"]).output()?;
    // For an empty shader cache and for the one that it leaves: our first frame, our finished one, and the peer's.
    let mut turns: [Vec<[f64; 3]>; 2] = Default::default();
    for turn in 0..TURNS {
        let cache = PathBuf::from(format!("cache-{turn}"));
        for (times, is_cold) in turns.iter_mut().zip([true, false]) {
            let theirs = peer(&cache)?;
            let (editor, [first, finished]) = start(&cache)?;
            times.push([first, finished, theirs]);
            let outcome = match (turn + 1 == TURNS, is_cold) {
                (true, true) => edit(editor.id()),
                (true, false) => watch(editor.id()),
                // The driver writes its cache in the background.
                (false, _) => rest(editor.id()),
            };
            outcome.and(stop(editor))?;
        }
    }
    ["point", "spot", "area"].into_iter().try_for_each(add_light_at_once)?;
    for (times, work) in turns.iter().zip(["the very first start", "a start"]) {
        let [first, finished, theirs] = [0, 1, 2].map(|at| median(times.iter().map(|turn| turn[at]).collect()));
        print_row(&format!("{work}, to the first frame"), "ms", first, Some(("f3d", theirs)));
        print_row("  to the finished one", "ms", finished, Some(("f3d", theirs)));
    }
    Ok(())
}
