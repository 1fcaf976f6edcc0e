//! Packing files into a ZIP file.

use std::io::{self, Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::formats::{Disk, FileError, Files, Progress, WriteError};
use crate::scene::paths;

/// How much is compressed between two looks at the progress.
const CHUNK_BYTES: usize = 1 << 18;
/// These are compressed already.
const STORED: [&str; 8] = ["png", "jpg", "jpeg", "webp", "gif", "apng", "zip", "3mf"];

/// The bytes of an archive that has each file under its path from `folder`. A file is read unless its bytes are given.
pub(crate) fn pack(
    folder: &str,
    files: impl IntoIterator<Item = (String, Option<Vec<u8>>)>,
    progress: &Progress,
) -> Result<Vec<u8>, FileError> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let failed = |error: io::Error| WriteError::from(error).of_file(folder);
    for (path, bytes) in files {
        let begun = progress.begin(format!("Packing {}", paths::file_name(&path)));
        let bytes =
            begun.and_then(|()| bytes.map_or_else(|| Disk.read(&path), Ok)).map_err(|cause| cause.of_file(&path))?;
        let is_stored = STORED.contains(&paths::extension(&path).as_str());
        let method = if is_stored { CompressionMethod::Stored } else { CompressionMethod::Deflated };
        let options = SimpleFileOptions::default().compression_method(method);
        zip.start_file(paths::relative(folder, &path), options).map_err(|error| failed(error.into()))?;
        for (index, chunk) in bytes.chunks(CHUNK_BYTES).enumerate() {
            progress.reach((index * CHUNK_BYTES) as f32 / bytes.len() as f32).map_err(|cause| cause.of_file(&path))?;
            zip.write_all(chunk).map_err(failed)?;
        }
    }
    Ok(zip.finish().map_err(|error| failed(error.into()))?.into_inner())
}
