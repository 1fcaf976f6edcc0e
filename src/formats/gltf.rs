//! glTF 2.0 and GLB. The `gltf` crate only gives types to the core of the JSON: it refuses valid files and panics on
//! some broken ones, so indices and ranges are checked here as they are used.

mod accessor;
mod clips;
mod document;
#[cfg(feature = "draco")]
mod draco;
#[cfg(feature = "editor-core")]
pub(crate) mod export;
#[cfg(feature = "editor-core")]
mod export_rig;
mod light;
mod material;
mod mesh;
#[cfg(feature = "meshopt")]
mod meshopt;
mod nodes;
mod own_values;
mod textures;

use super::model::Import;
use super::{ReadError, malformed};
use accessor::Data;
use document::{Document, Uri};

pub(super) fn read(bytes: &[u8], import: &mut Import) -> Result<(), ReadError> {
    let document = Document::parse(bytes)?;
    document.check_extensions(import)?;
    let mut data = Data { document: &document, buffers: Vec::new(), unpacked_views: Default::default() };
    for (index, buffer) in document.root.buffers.iter().enumerate() {
        let is_fallback = document::meshopt_of(&document.raw["buffers"][index])["fallback"] == true;
        data.buffers.push(match &buffer.uri {
            _ if is_fallback && cfg!(feature = "meshopt") => Default::default(),
            // A buffer without data fails only where it is used.
            None if index > 0 => Default::default(),
            None => document.binary.ok_or_else(|| malformed!("a buffer has no data"))?.into(),
            Some(uri) => match document::resolve(uri, import)? {
                Uri::Data(bytes) => bytes.into(),
                Uri::File(path) => import.read_side_file(&path)?.1.into(),
            },
        });
    }
    #[cfg(feature = "meshopt")]
    meshopt::unpack_views(&mut data, import.progress)?;
    let materials = material::read_all(&data, import)?;
    import.model.scene.nodes = nodes::read_all(&data, materials, import)?;
    clips::read_all(&data, import);
    Ok(())
}
