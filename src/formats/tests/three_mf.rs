use std::io::{Cursor, Write};

use super::*;
use crate::io::open::whole_path;
use crate::io::unpack::unpack;

pub(super) const SAMPLE: &str = include_str!("../../../fuzz/seeds/three_mf/tiles.model");

fn zipped(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub(super) fn packed(model: &str) -> Vec<u8> {
    zipped(&[("3D/3dmodel.model", model.as_bytes())])
}

#[test]
fn components_transforms_colours_and_the_unit_carry_over() {
    let model = one("a.3mf", packed(SAMPLE));
    assert_eq!((model.triangle_count(), model.metres_per_unit), (4, Some(0.0254)));
    assert!(
        bounds(&model).min.abs_diff_eq(Vec3::new(9.0, 0.0, -2.0), 1e-5)
            && bounds(&model).max.abs_diff_eq(Vec3::new(12.0, 5.0, 0.0), 1e-5)
    );
    assert_eq!(model.scene.materials[&model.parts["Tile Red"].material].diffuse, Vec3::X);
    let colors: Vec<Vec3> = model.parts["Tile colours"].geometry.colors.iter().map(|color| color.truncate()).collect();
    assert_eq!(colors, [Vec3::Y, Vec3::Z, Vec3::Y]);
    let mesh = &SAMPLE[SAMPLE.find("<mesh>").unwrap()..SAMPLE.find("</object>").unwrap()];
    assert_eq!(one("a.3mf", packed(&SAMPLE.replace(mesh, &mesh.repeat(2)))).triangle_count(), 8);
    assert!(refusal("a.3mf", packed(&SAMPLE.replace("v3=\"2\"", "v3=\"7\""))).contains("line 8: a face uses vertex 7"));
    assert!(refusal("a.3mf", packed(&SAMPLE.replace("objectid=\"3\"", "objectid=\"4\""))).contains("deeper"));
}

#[test]
fn shear_is_kept() {
    let model = one("a.3mf", packed(&SAMPLE.replace("1 0 0 0 1 0 0 0 1 10 0 0", "1 0 0 0 1 0 2 0 1 10 0 0")));
    // The upper tile is 5 high, and so moves by 10.
    assert!(bounds(&model).max.abs_diff_eq(Vec3::new(20.0, 5.0, 0.0), 1e-3), "{:?}", bounds(&model));
}

#[test]
fn a_slicers_modifiers_are_left_out_but_not_of_a_scene_that_has_them() {
    let prusa = r#"<object id="3"><volume firstid="0" lastid="0"><metadata key="volume_type" value="ModelPart"/></volume>
        <volume firstid="1" lastid="1"><metadata key="volume_type" value="SupportBlocker"/></volume></object>"#;
    let bambu = r#"<object id="4"><part id="3" subtype="normal_part"/><part id="5" subtype="negative_part"/></object>"#;
    let tile = &SAMPLE[SAMPLE.find("<object id=\"3\"").unwrap()..SAMPLE.find("<object id=\"4\"").unwrap()];
    let model = SAMPLE
        .replace(tile, &(tile.to_owned() + &tile.replace("id=\"3\"", "id=\"5\"")))
        .replace("\"3\" transform", "\"5\" transform");
    for (name, objects, left) in [("Slic3r_PE_model", prusa, 3), ("model_settings", bambu, 2)] {
        let settings = format!("<config>{objects}</config>");
        let file = zipped(&[
            ("3D/3dmodel.model", model.as_bytes()),
            (&format!("Metadata/{name}.config"), settings.as_bytes()),
        ]);
        assert_eq!([one("a.3mf", &file).triangle_count(), as_released("a.3mf", &file).triangle_count()], [left, 4]);
        assert!(one("a.3mf", &file).warnings[0].contains("modifiers"));
    }
}

#[test]
fn a_scene_that_shows_it_as_one_mesh_keeps_its_axes() {
    let source = crate::scene::MeshSource::File { path: "/m/a.3mf".to_owned(), part: String::new() };
    let mut assets = crate::assets::AssetCache::default();
    assets.read_model("/m/a.3mf", &memory(&[("a.3mf", &packed(SAMPLE))]), &Progress::default()).unwrap();
    assert!(assets.base_mesh(&source).bounds.max.abs_diff_eq(Vec3::new(12.0, 2.0, 5.0), 1e-5));
}

#[test]
fn an_archive_writes_only_inside_a_new_folder_and_within_the_limits() {
    let temporary = tempfile::tempdir().unwrap();
    let path = whole_path(&temporary.path().join("pot.zip"));
    let parent = crate::scene::paths::folder(&path);
    let inner = zipped(&[("pot.obj", b"inner")]);
    let files: [(&str, &[u8]); 5] = [
        ("../out.txt", b""),
        ("/root.txt", b""),
        ("C:\\drive.txt", b""),
        ("maps\\a.png", b"a"),
        ("source/own.zip", &inner),
    ];
    std::fs::write(&path, zipped(&files)).unwrap();
    for name in ["pot", "pot 2"] {
        let unpacked = unpack(&path, parent, &Progress::default()).unwrap();
        assert_eq!(unpacked.files, ["maps/a.png", "source/own/pot.obj"].map(|file| format!("{parent}/{name}/{file}")));
        assert_eq!((unpacked.skipped.len(), Disk.read(&unpacked.files[1]).unwrap()), (3, b"inner".to_vec()));
    }

    // The central directory states each file's size 24 bytes into its record.
    for (claim, cause) in [(3u32 << 30, "over the limit"), (2, "size")] {
        let mut liar = zipped(&[("a.obj", &[0; 100])]);
        let record = liar.windows(4).position(|word| word == b"PK\x01\x02").unwrap();
        liar[record + 24..record + 28].copy_from_slice(&claim.to_le_bytes());
        std::fs::write(&path, liar).unwrap();
        let refusal = unpack(&path, parent, &Progress::default()).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!(Disk.list(parent), ["pot", "pot 2", "pot.zip"]);
}
