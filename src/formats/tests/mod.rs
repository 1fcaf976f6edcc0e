//! Small files as exporters write them, held in memory.

mod collada;
mod compressed;
mod fbx;
mod gltf;
mod obj;
mod scans;
mod three_mf;

use std::collections::{BTreeMap, BTreeSet};

use glam::{Vec2, Vec3};

use super::*;
use crate::geometry::{Bounds, Geometry};
use crate::scene::{Alpha, MapSource, Material, Slot, tree};
use crate::texture::decode::encode_png;

struct Memory(BTreeMap<String, Vec<u8>>);

impl Files for Memory {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        self.0.get(path).cloned().ok_or(ReadError::NotFound)
    }

    fn list(&self, folder: &str) -> Vec<String> {
        let below = self.0.keys().filter_map(|path| path.strip_prefix(&format!("{}/", folder.trim_end_matches('/'))));
        below
            .filter_map(|rest| rest.split('/').next())
            .map(str::to_owned)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    fn exists(&self, path: &str) -> bool {
        self.0.contains_key(path)
    }
}

fn memory(files: &[(&str, &[u8])]) -> Memory {
    Memory(files.iter().map(|(name, bytes)| (format!("/m/{name}"), bytes.to_vec())).collect())
}

/// Reads the first of some files that lie in `/m`.
fn read(files: &[(&str, &[u8])]) -> Result<Model, String> {
    read_model(&format!("/m/{}", files[0].0), &memory(files), &Progress::default()).map_err(|error| error.to_string())
}

fn one(name: &str, bytes: impl AsRef<[u8]>) -> Model {
    read(&[(name, bytes.as_ref())]).unwrap()
}

fn as_released(name: &str, bytes: impl AsRef<[u8]>) -> Model {
    read_model_as_released(&format!("/m/{name}"), &memory(&[(name, bytes.as_ref())]), &Progress::default()).unwrap()
}

fn refusal(name: &str, bytes: impl AsRef<[u8]>) -> String {
    read(&[(name, bytes.as_ref())]).unwrap_err()
}

/// Every instance of every part, in the model's space.
fn placed(model: &Model) -> Vec<Geometry> {
    let mut all = Vec::new();
    tree::visit_visible(&model.scene.nodes, Default::default(), &mut |node, matrix| {
        all.extend(model.part_of(node).map(|part| part.geometry.transformed(matrix)))
    });
    all
}

fn bounds(model: &Model) -> Bounds {
    placed(model).iter().fold(Bounds::EMPTY, |all, geometry| all.union(geometry.bounds()))
}

/// The sum of the triangles' areas, and the sum of their normals times their areas.
fn area(model: &Model) -> (f32, Vec3) {
    let normals = placed(model).into_iter().flat_map(|geometry| {
        geometry.triangles().iter().map(|triangle| geometry.area_normal(*triangle) / 2.0).collect::<Vec<_>>()
    });
    normals.fold((0.0, Vec3::ZERO), |(area, sum), normal| (area + normal.length(), sum + normal))
}

fn first_material(model: &Model) -> &Material {
    &model.scene.materials[&model.parts.values().next().unwrap().material]
}

fn png(pixel: [u8; 4]) -> Vec<u8> {
    encode_png(&image::RgbaImage::from_pixel(2, 2, image::Rgba(pixel)).into()).unwrap()
}

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn stand_ins_are_refused_by_name() {
    assert!(refusal("a.glb", "version https://git-lfs.github.com/spec/v1\n").contains("LFS"));
    assert!(refusal("a.obj", "\n<!DOCTYPE html><p>Not found").contains("HTML"));
    assert!(refusal("a.stl", "").contains("empty"));
    assert!(refusal("a.blend", "BLENDER").contains(".obj"));
    assert!(Disk.read(&std::env::temp_dir().to_string_lossy()).unwrap_err().to_string().contains("regular file"));
}

#[test]
fn a_cancelled_read_stops() {
    let progress = Progress::default();
    progress.cancel();
    assert_eq!(
        read_model("/m/a.obj", &Memory([("/m/a.obj".to_owned(), obj::QUAD.into())].into()), &progress).unwrap_err(),
        ReadError::Cancelled
    );
}

#[test]
fn no_truncated_or_flipped_file_panics() {
    let samples = [
        ("a.obj", obj::QUAD.into()),
        ("a.stl", scans::binary_stl(b"")),
        ("a.stl", scans::TEXT_STL.into()),
        ("a.ply", scans::TEXT_PLY.into()),
        ("a.ply", scans::binary_ply("\n", true)),
        ("a.gltf", gltf::sample().to_string().into_bytes()),
        ("a.glb", gltf::exported()),
        ("a.fbx", fbx::SAMPLE.into()),
        ("a.dae", collada::SAMPLE.into()),
        ("a.3mf", three_mf::packed(three_mf::SAMPLE)),
        ("a.off", scans::OFF.into()),
        ("a.glb", compressed::DRACO.into()),
        ("a.glb", compressed::MESHOPT.into()),
    ];
    let random = &mut fastrand::Rng::with_seed(5);
    for (name, bytes) in samples {
        assert!(read(&[(name, &bytes)]).is_ok(), "{name}");
        for round in 0..400 {
            let mut broken: Vec<u8> =
                bytes[..if round % 4 == 0 { random.usize(1..bytes.len()) } else { bytes.len() }].to_vec();
            for _ in 0..round % 4 {
                // Digits keep text files readable long enough to reach the later checks.
                broken[random.usize(..bytes.len())] =
                    if random.bool() { random.u8(..) } else { random.u8(b'0'..=b'9') };
            }
            match read(&[(name, &broken)]) {
                Ok(model) => {
                    assert!(placed(&model).iter().all(|geometry| geometry.normals.len() == geometry.positions.len()))
                }
                Err(cause) => {
                    assert!(!cause.is_empty() && !cause.contains("unexpectedly"), "{name}, round {round}: {cause}")
                }
            }
        }
    }
}
