//! Feeds bytes to the parser that `FORMAT` names. The library's lower layers are compiled in, which spares building
//! Bevy's renderer and keeps the parsers out of the public interface.

#![no_main]

extern crate self as bevy;
pub use {bevy_color as color, bevy_platform as platform, bevy_reflect as reflect};

#[path = "../../src/formats/mod.rs"]
mod formats;
#[path = "../../src/geometry/mod.rs"]
mod geometry;
#[path = "../../src/scene/mod.rs"]
mod scene;
#[path = "../../src/system/mod.rs"]
mod system;
#[path = "../../src/texture/mod.rs"]
mod texture;

use std::io::{Cursor, Write};
use std::sync::LazyLock;

use formats::{Files, Progress, ReadError};

static FORMAT: LazyLock<String> = LazyLock::new(|| std::env::var("FORMAT").expect("FORMAT names a folder of seeds"));

/// One file. An OBJ that names itself as its MTL file reaches that parser too.
struct OneFile<'a>(&'a str, &'a [u8]);

impl Files for OneFile<'_> {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        if path == self.0 { Ok(self.1.to_vec()) } else { Err(ReadError::NotFound) }
    }

    fn list(&self, _: &str) -> Vec<String> {
        vec![self.0.to_owned()]
    }
}

fn as_3mf(model: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    zip.start_file("3D/3dmodel.model", stored)?;
    zip.write_all(model)?;
    Ok(zip.finish()?.into_inner())
}

fn read_model(extension: &str, bytes: &[u8]) {
    let path = format!("a.{extension}");
    drop(formats::read_model(&path, &OneFile(&path, bytes), &Progress::default()));
}

// The fuzzer's panic hook aborts, so a panic that the readers would contain is found too.
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match FORMAT.as_str() {
    "scene" => drop(scene::Scene::from_ron(bytes)),
    "lightmap" => drop(formats::baked_light::file::read_payload(bytes)),
    "collada" => read_model("dae", bytes),
    "picture" => drop(texture::decode::decode(bytes, true)),
    "compressed" => read_model("glb", bytes),
    "three_mf" => read_model("3mf", &as_3mf(bytes).expect("writing to memory")),
    extension => read_model(extension, bytes),
});
