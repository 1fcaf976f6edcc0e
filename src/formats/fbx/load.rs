//! Runs ufbx, which is written in C.

use std::io::{Cursor, Read};

use glam::DVec3;

use crate::formats::model::Import;
use crate::formats::{Progress, ReadError};
use crate::scene::limits;

pub(super) fn vector(v: ufbx::Vec3) -> DVec3 {
    DVec3::new(v.x, v.y, v.z)
}

/// Frees the bytes once they are read: ufbx needs the most memory after that, while it builds its scene.
struct ReadOnce(Cursor<Vec<u8>>);

impl Read for ReadOnce {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.0.read(buffer)?;
        if self.0.position() == self.0.get_ref().len() as u64 {
            self.0 = Cursor::default();
        }
        Ok(count)
    }
}

/// Whether it is FBX text that ends inside a block, which ufbx may take without a word.
pub(super) fn is_cut_text(bytes: &[u8]) -> bool {
    let change_of_depth = |line: &[u8]| {
        let unquoted = line.split(|byte| *byte == b'"').step_by(2).flatten().take_while(|byte| **byte != b';');
        unquoted.map(|byte| i64::from(*byte == b'{') - i64::from(*byte == b'}')).sum::<i64>()
    };
    !bytes.starts_with(b"Kaydara FBX Binary")
        && bytes.split(|byte| b"\r\n".contains(byte)).map(change_of_depth).sum::<i64>() > 0
}

/// Parses with progress. If the file's animation is what cannot be read, the rest still is.
pub(super) fn load(bytes: Vec<u8>, import: &mut Import) -> Result<ufbx::SceneRoot, ReadError> {
    // These are the names of keys in versions 7 and 6. Only a file with keys pays for the copy.
    let is_keys = |word: &[u8]| word[0] == b'K' && (word.starts_with(b"KeyTime") || word == b"KeyCount");
    if !bytes.windows(8).any(is_keys) {
        return parse(bytes, import.progress, false);
    }
    parse(bytes.clone(), import.progress, true).or_else(|cause| {
        import.model.warn(format!("the clips were skipped: {cause}"));
        parse(bytes, import.progress, false)
    })
}

/// A file that claims more than its bytes could hold runs into a memory limit.
fn parse(bytes: Vec<u8>, progress: &Progress, reads_keys: bool) -> Result<ufbx::SceneRoot, ReadError> {
    let size = bytes.len();
    let report = |read: &ufbx::Progress| match progress.reach(read.bytes_read as f32 / size as f32) {
        Ok(()) => ufbx::ProgressResult::Continue,
        Err(_) => ufbx::ProgressResult::Cancel,
    };
    let allocator = || ufbx::AllocatorOpts {
        memory_limit: size.saturating_mul(200).saturating_add(256 << 20),
        ..Default::default()
    };
    let options = ufbx::LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        progress_cb: ufbx::ProgressCb::Ref(&report),
        progress_interval_hint: 1 << 20,
        file_size_estimate: size as u64,
        read_buffer_size: 1 << 16,
        node_depth_limit: limits::NODE_DEPTH as u32,
        ignore_animation: !reads_keys,
        file_format: ufbx::FileFormat::Fbx,
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        // These two express pivots and unusual inheritance as plain nodes.
        geometry_transform_handling: ufbx::GeometryTransformHandling::HelperNodes,
        inherit_mode_handling: ufbx::InheritModeHandling::HelperNodes,
        // A corner may lack a UV, a normal or a colour. One without a position is refused later.
        index_error_handling: ufbx::IndexErrorHandling::NoIndex,
        use_blender_pbr_material: true,
        ..Default::default()
    };
    let scene = ufbx::load_stream(ufbx::Stream::Read(Box::new(ReadOnce(Cursor::new(bytes)))), options);
    progress.reach(1.0)?;
    scene.map_err(|error| match error.type_ {
        // ufbx gives no reason when the file's structure breaks off.
        ufbx::ErrorType::Unknown | ufbx::ErrorType::TruncatedFile => {
            ReadError::Malformed("its FBX data is cut short or damaged".to_owned())
        }
        _ => ReadError::Malformed(format!("{} {}", error.description, error.info()).trim().to_lowercase()),
    })
}
