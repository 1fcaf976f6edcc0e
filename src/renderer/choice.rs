//! Which GPU to use, and what to ask of it.

use std::path::PathBuf;

use bevy::render::settings::{WgpuSettingsPriority, settings_priority_from_env};
use bevy::tasks::block_on;
use wgpu::{Adapter, AdapterInfo, Backends, DeviceType, Features, Instance, Limits};

use super::error::RenderError;

/// Each is used where the GPU has it, and done without elsewhere. No other feature is asked for, so a newer driver
/// cannot switch on code in Bevy that we have never run.
const USEFUL_FEATURES: Features = Features::TEXTURE_FORMAT_16BIT_NORM
    .union(Features::FLOAT32_FILTERABLE)
    .union(Features::DEPTH_CLIP_CONTROL)
    .union(Features::TIMESTAMP_QUERY)
    .union(Features::TIMESTAMP_QUERY_INSIDE_ENCODERS)
    .union(Features::TEXTURE_ADAPTER_SPECIFIC_FORMAT_FEATURES);

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum Backend {
    Vulkan,
    Metal,
    Dx12,
}

impl Backend {
    fn of(self) -> Backends {
        match self {
            Self::Vulkan => Backends::VULKAN,
            Self::Metal => Backends::METAL,
            Self::Dx12 => Backends::DX12,
        }
    }
}

/// Limits below the GPU's own, with which tests stand in for a smaller one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Ceilings {
    pub(crate) textures: Option<u32>,
    pub(crate) samplers: Option<u32>,
    pub(crate) interpolants: Option<u32>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct GpuChoice {
    pub(crate) backend: Option<Backend>,
    /// A number from `doctor`'s list, or a part of a name.
    pub(crate) adapter: Option<String>,
    pub(crate) ceilings: Ceilings,
    /// The probe needs a storage buffer, which nothing else does.
    pub(crate) probes: bool,
    /// Where compiled pipelines are kept between starts.
    pub(crate) cache_folder: Option<PathBuf>,
}

pub(super) fn describe(info: &AdapterInfo) -> String {
    format!("{} ({})", info.name, backend_name(info.backend))
}

pub(super) fn backend_name(backend: wgpu::Backend) -> &'static str {
    match backend {
        wgpu::Backend::Vulkan => "Vulkan",
        wgpu::Backend::Metal => "Metal",
        wgpu::Backend::Dx12 => "DirectX 12",
        wgpu::Backend::BrowserWebGpu => "WebGPU",
        wgpu::Backend::Gl if crate::system::IS_BROWSER => "WebGL2",
        other => other.to_str(),
    }
}

/// The fastest kind first, unless `WGPU_POWER_PREF` asks for the frugal one.
pub(super) fn adapters(instance: &Instance) -> Vec<Adapter> {
    let saves_power = wgpu::PowerPreference::from_env() == Some(wgpu::PowerPreference::LowPower);
    let mut adapters = block_on(instance.enumerate_adapters(Backends::all()));
    adapters.sort_by_key(|adapter| match adapter.get_info().device_type {
        DeviceType::IntegratedGpu if saves_power => 0,
        DeviceType::DiscreteGpu => 1,
        DeviceType::IntegratedGpu => 2,
        DeviceType::VirtualGpu | DeviceType::Other => 3,
        DeviceType::Cpu => 4,
    });
    adapters
}

impl GpuChoice {
    pub(super) fn backends(&self) -> Backends {
        self.backend.map(Backend::of).or_else(Backends::from_env).unwrap_or(Backends::PRIMARY)
    }

    /// The adapters that the user's choice allows, best first.
    pub(super) fn candidates(&self, all: &[Adapter]) -> Result<Vec<Adapter>, RenderError> {
        let wanted = self.adapter.clone().or_else(|| std::env::var("WGPU_ADAPTER_NAME").ok());
        let number = wanted.as_ref().and_then(|wanted| wanted.parse::<usize>().ok());
        let has_name = |adapter: &&Adapter| {
            wanted.as_ref().is_none_or(|name| adapter.get_info().name.to_lowercase().contains(&name.to_lowercase()))
        };
        // A number past the list may be a part of a name, as 4090 is.
        let found: Vec<Adapter> = match number.and_then(|number| all.get(number.checked_sub(1)?)) {
            Some(adapter) => vec![adapter.clone()],
            None => all.iter().filter(has_name).cloned().collect(),
        };
        if !found.is_empty() {
            return Ok(found);
        }
        let wanted = match (wanted, self.backend) {
            (Some(name), _) => format!("the adapter {name:?}"),
            (None, Some(backend)) => format!("the back end {backend:?}"),
            (None, None) => return Err(RenderError::NoGpu),
        };
        let everywhere = Instance::new(wgpu::InstanceDescriptor::new_without_display_handle());
        let present = adapters(&everywhere).iter().map(|adapter| describe(&adapter.get_info())).collect();
        Err(RenderError::NoSuchGpu { wanted, present })
    }

    /// WebGPU's default counts, so that every GPU runs the same pipelines, with the adapter's own sizes.
    /// Bevy's `WGPU_SETTINGS_PRIO` holds it to a browser's instead.
    pub(super) fn request(&self, features: Features, offered: &Limits) -> (Features, Limits) {
        let (features, mut limits) = match settings_priority_from_env() {
            Some(WgpuSettingsPriority::WebGL2) if !self.probes => {
                (Features::empty(), Limits::downlevel_webgl2_defaults())
            }
            Some(WgpuSettingsPriority::WebGL2 | WgpuSettingsPriority::WebGPU) => (Features::empty(), Limits::default()),
            _ => {
                let limits = Limits {
                    max_texture_dimension_2d: offered.max_texture_dimension_2d,
                    max_buffer_size: offered.max_buffer_size,
                    max_storage_buffer_binding_size: offered.max_storage_buffer_binding_size,
                    ..Limits::default()
                };
                (features & USEFUL_FEATURES, limits)
            }
        };
        // Without storage textures Bevy leaves out its atmosphere and ambient occlusion, whose pipelines slow the
        // start.
        limits.max_storage_textures_per_shader_stage = 0;
        for (limit, ceiling) in [
            (&mut limits.max_sampled_textures_per_shader_stage, self.ceilings.textures),
            (&mut limits.max_samplers_per_shader_stage, self.ceilings.samplers),
            (&mut limits.max_inter_stage_shader_variables, self.ceilings.interpolants),
        ] {
            *limit = ceiling.unwrap_or(u32::MAX).min(*limit);
        }
        (features, limits.or_worse_values_from(offered))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_is_asked_for_that_the_adapter_lacks_or_that_needs_a_limit_of_its_own() {
        let small = Limits { max_inter_stage_shader_variables: 15, ..Limits::downlevel_defaults() };
        for (has, offered) in [(Features::all(), Limits::default()), (Features::empty(), small)] {
            let (features, limits) = GpuChoice::default().request(has, &offered);
            assert!(has.contains(features) && limits.check_limits(&offered));
            assert!(!features.intersects(Features::TEXTURE_BINDING_ARRAY | Features::BUFFER_BINDING_ARRAY));
        }
    }
}
