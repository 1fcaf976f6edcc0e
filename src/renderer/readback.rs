//! Copies from the GPU to main memory. Only a file and the probe need one.

use image::RgbaImage;
use wgpu::{Buffer, BufferUsages};

use super::error::RenderError;
use super::gpu::Gpu;

pub(super) fn buffer(gpu: &Gpu, size: u64) -> Buffer {
    gpu.device().wgpu_device().create_buffer(&wgpu::BufferDescriptor {
        label: Some("readback"),
        size,
        usage: BufferUsages::MAP_READ | BufferUsages::COPY_DST,
        mapped_at_creation: false,
    })
}

/// Waits for the GPU and passes the buffer's bytes to `read`.
pub(super) fn read_buffer<T>(gpu: &Gpu, buffer: &Buffer, read: impl FnOnce(&[u8]) -> T) -> Result<T, RenderError> {
    if !crate::system::can_wait() {
        return Err(RenderError::CannotWait);
    }
    gpu.count_readback();
    let (sender, mapped) = std::sync::mpsc::channel();
    buffer.slice(..).map_async(wgpu::MapMode::Read, move |outcome| sender.send(outcome).unwrap_or_default());
    // The window's thread polls too, and may be the one that calls back.
    let outcome = loop {
        gpu.wait()?;
        match mapped.try_recv() {
            Err(std::sync::mpsc::TryRecvError::Empty) => {}
            outcome => break outcome,
        }
    };
    if !matches!(outcome, Ok(Ok(()))) {
        return Err(RenderError::NothingDrawn);
    }
    let result = read(&buffer.slice(..).get_mapped_range());
    buffer.unmap();
    Ok(result)
}

/// Reads a finished frame, a band at a time, as a whole one may be larger than any buffer.
pub(super) fn read_texture(gpu: &Gpu, texture: &wgpu::Texture) -> Result<RgbaImage, RenderError> {
    const BAND_BYTES: u32 = 64 << 20;
    let row_bytes = 4 * texture.width();
    let padded = row_bytes.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT);
    let band_rows = (BAND_BYTES / padded).min(texture.height());
    let band = buffer(gpu, u64::from(padded * band_rows));
    let mut image = RgbaImage::new(texture.width(), texture.height());
    for (rows, top) in image.chunks_mut((row_bytes * band_rows) as usize).zip((0..).step_by(band_rows as usize)) {
        let layout = wgpu::TexelCopyBufferLayout { bytes_per_row: Some(padded), ..Default::default() };
        let mut encoder = gpu.device().create_command_encoder(&Default::default());
        encoder.copy_texture_to_buffer(
            wgpu::TexelCopyTextureInfo { origin: wgpu::Origin3d { x: 0, y: top, z: 0 }, ..texture.as_image_copy() },
            wgpu::TexelCopyBufferInfo { buffer: &band, layout },
            wgpu::Extent3d { height: rows.len() as u32 / row_bytes, ..texture.size() },
        );
        gpu.queue().submit([encoder.finish()]);
        read_buffer(gpu, &band, |bytes| {
            for (to, from) in rows.chunks_exact_mut(row_bytes as usize).zip(bytes.chunks_exact(padded as usize)) {
                to.copy_from_slice(&from[..to.len()]);
            }
        })?;
    }
    Ok(image)
}
