//! Images for files: supersampled, one alone, all round the target or through time.

mod animation;
mod shrink;

use animation::Animation;
use glam::Quat;
use image::{DynamicImage, RgbaImage};

use super::camera::color_space;
use super::error::RenderError;
use super::request::RenderRequest;
use crate::formats::{FileError, Progress, ReadError, WriteError};
use crate::io::save;
use crate::io::transaction::Transaction;
use crate::scene::{Scene, paths};

pub(crate) const ENDINGS: [&str; 3] = ["png", "apng", "gif"];
pub(crate) const MAX_SIDE: u32 = 16_384;
pub(crate) const MAX_SCALE: u32 = 8;
pub(crate) const MAX_VIEWS: u32 = 3600;
pub(crate) const FRAME_RATES: std::ops::RangeInclusive<f32> = 0.1..=240.0;
pub(crate) const DEFAULT_FPS: f32 = 25.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ImageExport {
    /// The image is drawn this many times as wide and high, and shrunk.
    pub(crate) scale: u32,
    /// How many views there are around the target.
    pub(crate) turntable: Option<u32>,
    /// How many frames there are, one after the other on the scene's clock. A turntable goes on through them.
    pub(crate) frames: Option<u32>,
    pub(crate) fps: f32,
    /// The time of the first, in seconds.
    pub(crate) start: f32,
}

impl Default for ImageExport {
    fn default() -> Self {
        Self { scale: 1, turntable: None, frames: None, fps: DEFAULT_FPS, start: 0.0 }
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ImageExportError {
    #[error(transparent)]
    Drawing(#[from] RenderError),
    #[error(transparent)]
    File(#[from] FileError),
}

/// `turn.png` becomes `turn_0001.png`.
fn numbered(path: &str, number: u32) -> String {
    let (stem, ending) = path.rsplit_once('.').unwrap_or((path, "png"));
    format!("{stem}_{number:04}.{ending}")
}

/// The request with its eye carried anticlockwise, as seen from above, around the target, and at a time.
fn turned(request: &RenderRequest, share_of_a_turn: f32, time: f32) -> RenderRequest {
    let mut scene = Scene::clone(request.scene());
    let camera = &mut scene.camera;
    if share_of_a_turn > 0.0 {
        let turn = Quat::from_axis_angle(camera.tilt() * glam::Vec3::Y, share_of_a_turn * std::f32::consts::TAU);
        camera.position = camera.target + turn * (camera.position - camera.target);
    }
    RenderRequest { resolved: request.resolved.with_scene(scene).at(time), ..request.clone() }
}

impl ImageExport {
    /// Has `draw` take each view, and writes what the path's ending asks for. Returns the names written.
    pub(crate) fn write(
        self,
        request: &RenderRequest,
        path: &str,
        mut transaction: Transaction,
        progress: &Progress,
        mut draw: impl FnMut(RenderRequest) -> Result<RgbaImage, RenderError>,
    ) -> Result<String, ImageExportError> {
        let (count, fps) = (self.frames.or(self.turntable).unwrap_or(1), self.frames.map(|_| self.fps));
        let cancelled = |cause: ReadError| cause.of_file(path);
        let unwritable = |cause: WriteError| cause.of_file(path);
        let is_animated = paths::extension(path) != "png";
        let is_numbered = self.frames.or(self.turntable).is_some() && !is_animated;
        let path_of = |view: u32| if is_numbered { numbered(path, view + 1) } else { path.to_owned() };
        (0..count).try_for_each(|view| transaction.check(&path_of(view)))?;
        let mut bytes = Vec::new();
        let mut animation = is_animated
            .then(|| Animation::new(path, request.size, count, fps, &mut bytes))
            .transpose()
            .map_err(unwritable)?;
        for view in 0..count {
            let step = if count > 1 { format!("Drawing view {} of {count}", view + 1) } else { "Drawing".to_owned() };
            progress.begin(step).and_then(|()| progress.reach(view as f32 / count as f32)).map_err(cancelled)?;
            let turn = self.turntable.map_or(0.0, |views| view as f32 / views as f32);
            let time = self.start + fps.map_or(0.0, |fps| view as f32 / fps);
            let large = draw(RenderRequest { size: request.size * self.scale, ..turned(request, turn, time) })?;
            progress.reach((view + 1) as f32 / count as f32).map_err(cancelled)?;
            let image = shrink::shrunk(large, self.scale, color_space(request));
            if let Some(animation) = &mut animation {
                animation.add(image).map_err(unwritable)?;
                continue;
            }
            let image = DynamicImage::from(image);
            let image = if request.is_transparent { image } else { image.into_rgb8().into() };
            save::write_png(&mut transaction, &path_of(view), &image)?;
        }
        animation.map(Animation::finish).transpose().map_err(unwritable)?;
        if is_animated {
            transaction.write(path, &bytes)?;
        }
        transaction.commit()?;
        let name = paths::file_name(path);
        Ok(if is_numbered { format!("{} to {}", numbered(name, 1), numbered(name, count)) } else { name.to_owned() })
    }
}
