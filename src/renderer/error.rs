//! Why there is no frame.

use glam::UVec2;

use crate::formats::Panicked;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum RenderError {
    #[error(
        "no GPU driver was found. Phongsmith needs Vulkan, Metal or DirectX 12; on Linux without a GPU, install Mesa's \
        software driver (Debian: mesa-vulkan-drivers libvulkan1)"
    )]
    NoGpu,
    #[error("no GPU matches {wanted}. There {}", list(.present))]
    NoSuchGpu { wanted: String, present: Vec<String> },
    #[error("the GPU could not be started: {0}")]
    Start(String),
    /// The adapter cannot show the window, with the number of an adapter that can.
    #[error("{adapter} cannot draw to this display. `phongsmith doctor` lists the GPUs that --adapter can choose")]
    CannotPresent { adapter: String, other: Option<usize> },
    #[error("the GPU was lost: {0}")]
    DeviceLost(String),
    #[error("the GPU is out of memory")]
    OutOfMemory,
    /// An error in the words of wgpu or the driver.
    #[error("the GPU reported an error: {0}")]
    Refused(String),
    #[error("{name} does not compile: {cause}")]
    Shader { name: String, cause: String },
    #[error("a frame of {}x{} cannot be drawn; this GPU allows 1 to {longest} pixels a side", .size.x, .size.y)]
    Size { size: UVec2, longest: u32 },
    #[error("drawing waits in vain for a shader or one of its imports")]
    MissingShader,
    #[error("{}", Self::CANNOT_WAIT)]
    CannotWait,
    #[error("the GPU drew nothing, and gave no reason")]
    NothingDrawn,
    #[error(transparent)]
    Panicked(#[from] Panicked),
}

impl RenderError {
    pub(super) const CANNOT_WAIT: &str = "This browser is too old to read an image back: it lacks WebAssembly's JSPI";
}

fn list(present: &[String]) -> String {
    match present {
        [] => "is none at all".to_owned(),
        [only] => format!("is only {only}"),
        _ => format!("are {}", present.join("; ")),
    }
}

impl From<wgpu::Error> for RenderError {
    fn from(error: wgpu::Error) -> Self {
        match error {
            wgpu::Error::OutOfMemory { .. } => Self::OutOfMemory,
            wgpu::Error::Validation { description, .. } | wgpu::Error::Internal { description, .. } => {
                // wgpu writes a heading, and then one cause to a line.
                let causes = description.lines().map(str::trim).filter(|line| !line.is_empty());
                let causes: Vec<&str> = causes.filter(|line| *line != "Caused by:").collect();
                Self::Refused(causes.join(": "))
            }
        }
    }
}
