//! The `.lightmap` file: a signature, a version, and one zlib stream.
//!
//! The stream has the length of a RON directory, that directory, and then the layouts, the lightmaps and the probes.
//! Numbers are little-endian.

use glam::{UVec2, UVec3};
use miniz_oxide::inflate::decompress_to_vec_zlib_with_limit;
use serde::{Deserialize, Serialize};

use super::contents::{BakedLight, Header, Probes};
use super::hdr_image::HdrImage;
use crate::formats::error::{ReadError, malformed};
use crate::scene::{EditedUvs, limits, text};

pub(crate) const EXTENSION: &str = "lightmap";
const MAGIC: &[u8] = b"Phongsmith light";
const VERSION: u8 = 1;
/// Layouts are held in this many steps from 0 to 1.
pub(crate) const UV_STEPS: f32 = u16::MAX as f32;

#[derive(Serialize, Deserialize)]
struct LayoutEntry {
    fingerprint: u64,
    points: u32,
    corners: u32,
}

#[derive(Serialize, Deserialize)]
struct Directory {
    header: Header,
    layouts: Vec<LayoutEntry>,
    /// The size of each image, with all its layers.
    atlases: Vec<UVec2>,
}

fn damaged() -> ReadError {
    malformed!("the baked light is damaged; bake it again")
}

impl Directory {
    fn is_sound(&self) -> bool {
        let (Header { grid, objects, lights, .. }, layers) = (&self.header, self.header.layers().len() as u32);
        let is_atlas = |size: &UVec2| {
            size.min_element() > 0
                && size.y.is_multiple_of(layers)
                && size.cmple(limits::ATLAS_SIZE.with_y(layers * limits::ATLAS_SIZE.y)).all()
        };
        let texels = || self.atlases.iter().map(|size| u64::from(size.element_product() / layers)).sum::<u64>();
        let mut signatures = objects.iter().map(|own| &own.signature).chain(lights.iter().map(|own| &own.signature));
        self.atlases.iter().all(is_atlas)
            && texels() <= limits::ATLAS_TEXELS
            && grid.counts.cmpge(UVec3::ONE).all()
            && grid.counts.max_element() <= limits::PROBES_PER_AXIS
            && grid.center.is_finite()
            && grid.size.is_finite()
            && grid.size.min_element() > 0.0
            && signatures.all(|own| own.place.len() >= 3 && own.place.iter().all(|number| number.is_finite()))
            && objects.iter().filter_map(|object| object.tile).all(|tile| {
                let is_inside = |size: &UVec2| tile.corner.saturating_add(tile.size).cmple(*size).all();
                self.atlases.get(tile.atlas).is_some_and(is_inside)
                    && tile.layout.is_none_or(|layout| layout < self.layouts.len())
            })
    }
}

/// The bytes that are still to be read.
struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn take(&mut self, count: usize, each: usize) -> Result<&'a [u8], ReadError> {
        count.checked_mul(each).and_then(|length| self.0.split_off(..length)).ok_or_else(damaged)
    }

    fn image(&mut self, size: UVec2) -> Result<HdrImage, ReadError> {
        Ok(HdrImage::read(size, self.take(size.element_product() as usize, HdrImage::TEXEL_BYTES)?))
    }

    /// Each corner is the difference from the one before.
    fn layout(&mut self, entry: &LayoutEntry) -> Result<EditedUvs, ReadError> {
        let points = self.take(entry.points as usize, 4)?.as_chunks().0.iter();
        let steps = self.take(entry.corners as usize, 4)?.as_chunks().0.iter();
        let corners = steps.scan(0u32, |last, step| {
            *last = last.wrapping_add(u32::from_le_bytes(*step));
            Some(*last)
        });
        Ok(EditedUvs {
            fingerprint: entry.fingerprint,
            points: points.map(|bytes| f32::from(u16::from_le_bytes(*bytes)) / UV_STEPS).collect(),
            corners: corners.collect(),
            ..EditedUvs::default()
        })
    }
}

/// Reads what the zlib stream holds.
pub(crate) fn read_payload(bytes: &[u8]) -> Result<BakedLight, ReadError> {
    let (length, rest) = bytes.split_first_chunk().ok_or_else(damaged)?;
    let mut reader = Reader(rest);
    let directory = ron::de::from_bytes(reader.take(u32::from_le_bytes(*length) as usize, 1)?).ok();
    let Directory { header, layouts, atlases } = directory.filter(Directory::is_sound).ok_or_else(damaged)?;
    Ok(BakedLight {
        layouts: layouts.iter().map(|entry| reader.layout(entry)).collect::<Result<_, _>>()?,
        atlases: atlases.into_iter().map(|size| reader.image(size)).collect::<Result<_, _>>()?,
        probes: Probes {
            total: reader.image(header.grid.image_size())?,
            direct: reader.image(header.grid.image_size())?,
            is_buried: reader.take(header.grid.count(), 1)?.iter().map(|byte| *byte != 0).collect(),
        },
        header,
    })
}

pub(crate) fn read(bytes: &[u8]) -> Result<BakedLight, ReadError> {
    if let Some(cause) = text::stand_in(bytes) {
        return Err(ReadError::StandIn(cause));
    }
    match bytes.strip_prefix(MAGIC) {
        Some([VERSION, stream @ ..]) => {
            let payload = decompress_to_vec_zlib_with_limit(stream, limits::FILE_BYTES as usize - 1);
            read_payload(&payload.map_err(|_| damaged())?)
        }
        Some([version, ..]) if *version > VERSION => Err(ReadError::Unsupported(format!(
            "the baked light has version {version}, from a newer Phongsmith; bake it again"
        ))),
        _ => Err(malformed!("this is no file of baked light")),
    }
}

#[cfg(feature = "editor-core")]
pub(crate) fn write(baked: &BakedLight) -> Vec<u8> {
    let BakedLight { header, layouts, atlases, probes } = baked;
    let entry = |uvs: &EditedUvs| LayoutEntry {
        fingerprint: uvs.fingerprint,
        points: uvs.points.0.len() as u32 / 2,
        corners: uvs.corners.0.len() as u32,
    };
    let directory = Directory {
        header: header.clone(),
        layouts: layouts.iter().map(entry).collect(),
        atlases: atlases.iter().map(|atlas| atlas.size).collect(),
    };
    // It holds only numbers, which RON can always write.
    let directory = ron::to_string(&directory).unwrap_or_default();
    let mut bytes = [&(directory.len() as u32).to_le_bytes(), directory.as_bytes()].concat();
    for EditedUvs { points, corners, .. } in layouts {
        bytes.extend(points.0.iter().flat_map(|number| ((number * UV_STEPS).round() as u16).to_le_bytes()));
        let before = [&0].into_iter().chain(corners.0.iter());
        bytes.extend(corners.0.iter().zip(before).flat_map(|(own, before)| own.wrapping_sub(*before).to_le_bytes()));
    }
    atlases.iter().chain([&probes.total, &probes.direct]).for_each(|image| image.write(&mut bytes));
    bytes.extend(probes.is_buried.iter().map(|is_buried| u8::from(*is_buried)));
    let packed = crate::system::in_worker(bytes, |bytes| miniz_oxide::deflate::compress_to_vec_zlib(&bytes, 3));
    [MAGIC, &[VERSION], &packed].concat()
}
