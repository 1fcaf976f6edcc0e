//! Thumbnails of textures and materials.

use std::collections::BTreeMap;
use std::sync::{Arc, LazyLock, Weak};

use egui::{ColorImage, Context, TextureHandle, TextureId, TextureOptions};
use glam::{UVec2, vec3};

use super::render_client::{CachedFrame, FrameRequest, FrameTarget, RenderClient};
use crate::assets::AssetCache;
use crate::formats::Progress;
use crate::io::platform::files;
use crate::io::studio;
use crate::renderer::{RenderRequest, SceneSlot};
use crate::resolve::ResolvedScene;
use crate::scene::{Environment, Lens, Material, Scene, SkySource, Viewpoint};
use crate::texture::Texture;
use crate::workspace::Workspace;

const THUMBNAIL_SIDE: u32 = 96;

#[derive(Default)]
pub(super) struct Previews {
    /// The uploaded mip levels, by the texture's address, which the weak pointer keeps from being used again, and the
    /// level.
    levels: BTreeMap<(usize, usize), (Weak<Texture>, TextureHandle)>,
    /// The material that each thumbnail was requested for, and the addresses of its textures.
    materials: BTreeMap<String, (Arc<Material>, Vec<usize>)>,
}

impl Previews {
    pub(super) fn level(&mut self, context: &Context, texture: &Arc<Texture>, index: usize) -> TextureId {
        self.levels.retain(|_, (texture, _)| texture.strong_count() > 0);
        let upload = || {
            let level = &texture.levels[index];
            let texels = (0..level.size.y).flat_map(|y| (0..level.size.x).map(move |x| UVec2::new(x, y)));
            let bytes: Vec<u8> = texels.flat_map(|at| level.shown(level.texel(at))).collect();
            let options =
                TextureOptions { magnification: egui::TextureFilter::Nearest, ..TextureOptions::LINEAR_REPEAT };
            (
                Arc::downgrade(texture),
                context.load_texture(
                    "level",
                    ColorImage::from_rgba_unmultiplied(level.size.as_usizevec2().to_array(), &bytes),
                    options,
                ),
            )
        };
        let (_, uploaded) = self.levels.entry((Arc::as_ptr(texture).addr(), index)).or_insert_with(upload);
        uploaded.id()
    }

    /// The largest level with no side above `side`.
    pub(super) fn within(&mut self, context: &Context, texture: &Arc<Texture>, side: u32) -> TextureId {
        self.level(
            context,
            texture,
            texture.levels.iter().position(|level| level.size.max_element() <= side).unwrap_or(0),
        )
    }
}

impl Previews {
    /// A material's thumbnail, which lags behind a drag. `key` tells it from the others.
    pub(super) fn thumbnail(
        &mut self,
        workspace: &Workspace,
        renderer: &mut RenderClient,
        key: &str,
        material: &Arc<Material>,
    ) -> Option<TextureId> {
        static STUDIO: LazyLock<AssetCache> = LazyLock::new(|| {
            let mut assets = AssetCache::default();
            let environment = Some(Environment { source: SkySource::Studio, ..Environment::default() });
            assets.load(&Scene { environment, ..Scene::default() }, files(), &Progress::default());
            assets
        });
        let (target, assets) = (FrameTarget::Thumbnail(key.to_owned()), workspace.assets());
        let textures = material.maps().map(|(slot, map)| {
            Some(assets.texture(slot, map)?.as_ref().map_or(0, |texture| Arc::as_ptr(texture).addr()))
        });
        let wanted = textures.collect::<Option<Vec<_>>>().map(|textures| (material.clone(), textures));
        let is_quiet = !workspace.open.document.is_in_gesture()
            && !renderer.is_behind(&FrameTarget::Viewport)
            && renderer.cached(&FrameTarget::Viewport).is_some();
        if let Some(wanted) = wanted.filter(|wanted| is_quiet && self.materials.get(key) != Some(wanted)) {
            let (scene, mut assets) = (studio::ball_scene(material), AssetCache::clone(assets));
            if scene.environment.is_some() {
                assets.absorb(STUDIO.clone());
            }
            let request = RenderRequest {
                resolved: ResolvedScene::new(scene, assets),
                slot: SceneSlot::Thumbnail,
                size: UVec2::splat(THUMBNAIL_SIDE),
                multisampled: true,
                stays_on_gpu: true,
                ..RenderRequest::default()
            };
            renderer.want(
                target.clone(),
                FrameRequest::new(
                    request,
                    Viewpoint {
                        position: vec3(1.2, 0.9, 1.9),
                        lens: Lens::Perspective { fov: 27.0 },
                        ..Viewpoint::default()
                    },
                ),
            );
            self.materials.insert(key.to_owned(), wanted);
        }
        renderer.cached(&target).map(CachedFrame::texture)
    }
}
