//! Lets a browser's page run between two shaders.
//!
//! There Bevy compiles all of a frame's new pipelines in one call. Its only hook between them is a line for its log.

use bevy::log::tracing::span::{Attributes, Id, Record};
use bevy::log::tracing::{Event, Metadata, Subscriber, subscriber};

/// Calls a function before each shader that Bevy translates.
struct BeforeEachShader(fn());

impl Subscriber for BeforeEachShader {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && metadata.target() == "bevy_shader::shader_cache"
    }

    fn event(&self, _: &Event<'_>) {
        self.0();
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}

    fn record_follows_from(&self, _: &Id, _: &Id) {}

    fn enter(&self, _: &Id) {}

    fn exit(&self, _: &Id) {}
}

/// The locks that are held there are those of the renderer's own pipeline cache, which the page never takes.
pub(super) fn install() {
    // It fails only if it is there already.
    subscriber::set_global_default(BeforeEachShader(crate::system::yield_now)).unwrap_or_default();
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use bevy::prelude::*;
    use bevy::shader::ShaderCache;

    use super::*;

    #[test]
    fn bevy_tells_of_each_shader_that_it_translates() {
        static CALLS: AtomicUsize = AtomicUsize::new(0);
        // With a single subscriber, a line that another thread reaches first would be switched off for all.
        let _second = bevy::log::tracing::Dispatch::new(BeforeEachShader(|| ()));
        let mut cache = ShaderCache::new((), wgpu::Features::empty(), wgpu::DownlevelFlags::all(), |(), _, _| Ok(()));
        cache.set_shader(AssetId::default(), Shader::from_wgsl("fn nothing() {}", "nothing.wgsl"));
        subscriber::with_default(BeforeEachShader(|| _ = CALLS.fetch_add(1, Ordering::Relaxed)), || {
            for definition in ["A", "B", "A"] {
                cache.get(0, AssetId::default(), &[definition.into()]).unwrap();
            }
        });
        assert_eq!(CALLS.load(Ordering::Relaxed), 2);
    }
}
