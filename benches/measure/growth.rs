//! How time and memory grow when an input is ten times as large.

use std::f32::consts::TAU;

use crate::{Outcome, PROGRAM, print_row, run_process};

fn repeated(count: u32, item: impl Fn(u32) -> String) -> String {
    (0..count).map(item).collect()
}

/// A strip of `count` quads, with the lists of faces, the libraries and the bindings that are given.
fn collada(count: u32, faces: &str, libraries: &str, bindings: &str) -> String {
    format!(
        "<COLLADA>{libraries}<library_geometries><geometry id=\"g\"><mesh><source id=\"p\"><float_array>{}</float_array></source>\
        <vertices id=\"v\"><input semantic=\"POSITION\" source=\"#p\"/></vertices>{faces}</mesh></geometry></library_geometries>\
        <library_visual_scenes><visual_scene><node><instance_geometry url=\"#g\">{bindings}</instance_geometry></node>\
        </visual_scene></library_visual_scenes></COLLADA>",
        repeated(count + 1, |x| format!("{x} 0 0 {x} 1 0 "))
    )
}

const VERTEX: &str = "<input semantic=\"VERTEX\" source=\"#v\"/>";

fn quad(index: u32) -> String {
    format!("<p>{} {} {} {}</p>", 2 * index, 2 * index + 2, 2 * index + 3, 2 * index + 1)
}

fn collada_polygons(count: u32) -> String {
    collada(count, &format!("<polygons>{VERTEX}{}</polygons>", repeated(count, quad)), "", "")
}

fn collada_materials(count: u32) -> String {
    let faces = repeated(count, |index| format!("<polygons material=\"m{index}\">{VERTEX}{}</polygons>", quad(index)));
    let materials = repeated(count, |index| format!("<material id=\"m{index}\"/>"));
    let bindings = repeated(count, |index| format!("<instance_material symbol=\"m{index}\" target=\"#m{index}\"/>"));
    collada(count, &faces, &format!("<library_materials>{materials}</library_materials>"), &bindings)
}

fn cone(count: u32) -> String {
    let rim = repeated(count, |step| {
        let (sin, cos) = (TAU * step as f32 / count as f32).sin_cos();
        format!("v {cos} {sin} 0\n")
    });
    format!("v 0 0 1\n{rim}{}", repeated(count, |step| format!("f 1 {} {}\n", step + 2, (step + 1) % count + 2)))
}

/// Loose triangles, each an object with a material.
fn objects(count: u32) -> String {
    repeated(count, |x| format!("o part\nusemtl m{x}\nv {x} 0 0\nv {x} 1 0\nv {x} 0 1\nf -3 -2 -1\n"))
}

fn unknown_materials(count: u32) -> String {
    let materials = repeated(count, |index| format!("\"known {index}\": (),"));
    let nodes = repeated(count, |index| format!("(mesh: (material: \"unknown {index}\")),"));
    format!("Scene(version: 1, materials: {{{materials}}}, nodes: [{nodes}])")
}

fn balls(count: u32) -> String {
    let ball =
        |x: u32| format!("(transform: (translation: ({x}, 0, 0)), mesh: (source: Sphere(sectors: 16, rings: 8))),");
    format!("Scene(version: 1, nodes: [{}])", repeated(count, ball))
}

/// What is measured, the command, the smaller count, and what writes an input of a count.
type Row = (&'static str, &'static str, u32, fn(u32) -> String);

const ROWS: [Row; 9] = [
    ("COLLADA polygons", "info in.dae", 30_000, collada_polygons),
    ("COLLADA materials", "info in.dae", 2000, collada_materials),
    ("OBJ objects and materials", "info in.obj", 3000, objects),
    ("unknown material names", "info in.ron", 3000, unknown_materials),
    ("objects, exported", "convert in.obj -o out.glb", 2000, objects),
    ("triangles of a fan, unwrapped", "unwrap in.obj -o out.obj", 5000, cone),
    ("objects, unwrapped", "unwrap in.obj -o out.ron", 2000, objects),
    ("triangles of a fan, made game-ready", "game-ready in.obj -o out.glb --size 128", 10_000, cone),
    ("copies, made game-ready", "game-ready in.ron -o out.glb --size 128", 2000, balls),
];

pub(crate) fn measure() -> Outcome {
    for (work, command, count, text) in ROWS {
        let run = |count: u32| {
            std::fs::write(command.split(' ').nth(1).unwrap_or_default(), text(count))?;
            run_process(PROGRAM, command)
        };
        let [small, large] = [run(count)?, run(10 * count)?];
        print_row(&format!("ten times the {work}: time"), "x", large[0] / small[0], None);
        print_row("  its memory", "x", large[1] / small[1], None);
    }
    Ok(())
}
