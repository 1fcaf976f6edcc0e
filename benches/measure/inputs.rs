//! The files that are measured, written to the current folder.

use std::f32::consts::TAU;
use std::io::{BufWriter, Write};
use std::path::Path;

use glam::{Vec2, Vec3};

use crate::Outcome;

/// An OBJ of 4 · rings² triangles, with coordinates and normals.
pub(crate) fn torus(name: &str, rings: u32) -> Outcome {
    lumpy_torus(name, rings, 0.0)
}

/// As [`torus`], with hills and dales of a height. Its normals ignore them.
pub(crate) fn lumpy_torus(name: &str, rings: u32, height: f32) -> Outcome {
    let mut file = BufWriter::new(std::fs::File::create(name)?);
    let places = || (0..2 * rings).flat_map(|sector| (0..rings).map(move |ring| (sector, ring)));
    for (sector, ring) in places() {
        let uv = Vec2::new(sector as f32 / 2.0, ring as f32) / rings as f32;
        let [around, tube] = uv.to_array().map(|share| Vec2::from_angle(TAU * share));
        let outward = Vec3::new(around.x, 0.0, around.y);
        let normal = outward * tube.x + Vec3::Y * tube.y;
        let smooth = outward + 0.4 * normal;
        let Vec3 { x, y, z } =
            smooth + height * (smooth * Vec3::new(5.0, 7.0, 6.0) + 1.0).map(f32::sin).element_product() * normal;
        writeln!(
            file,
            "v {x:.6} {y:.6} {z:.6}\nvt {:.6} {:.6}\nvn {:.4} {:.4} {:.4}",
            uv.x, uv.y, normal.x, normal.y, normal.z
        )?;
    }
    for (sector, ring) in places() {
        let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)]
            .map(|(along, up)| (sector + along) % (2 * rings) * rings + (ring + up) % rings + 1);
        writeln!(file, "f {a}/{a}/{a} {b}/{b}/{b} {c}/{c}/{c}\nf {a}/{a}/{a} {c}/{c}/{c} {d}/{d}/{d}")?;
    }
    Ok(file.flush()?)
}

fn scene(nodes: &str) -> Outcome<&'static Path> {
    let path = Path::new("input.scene.ron");
    std::fs::write(path, format!("Scene(version: 1, materials: {{\"m\": (diffuse_map: ())}}, nodes: [{nodes}])"))?;
    Ok(path)
}

pub(crate) fn model_scene(model: &str) -> Outcome<&'static Path> {
    scene(&format!("(mesh: (source: File(path: {model:?}), material: \"m\", mapping: (projection: Spherical)))"))
}

/// Cubes side by side, all at the top level.
pub(crate) fn crowd(count: u32) -> Outcome<&'static Path> {
    let cube = |index: u32| {
        format!(
            "(name: \"Cube {index}\", transform: (translation: ({}, 0, {})), mesh: (material: \"m\")),\n",
            index % 100 * 2,
            index / 100 * 2
        )
    };
    scene(&(0..count).map(cube).collect::<String>())
}
