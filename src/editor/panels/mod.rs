//! The dockable panels. A new one is a file here and a line in [`all`].

mod assets;
mod bake;
mod history;
mod inspector;
mod materials;
mod outliner;
mod probe;
mod problems;
mod shader;
mod shadow_map;
mod timeline;
mod uv;
mod views;

use super::panel::Panel;

pub(super) fn all() -> Vec<Box<dyn Panel>> {
    vec![
        Box::<super::viewport::Viewport>::default(),
        Box::<outliner::Outliner>::default(),
        Box::new(inspector::Inspector::default()),
        Box::<materials::Materials>::default(),
        Box::<assets::AssetBrowser>::default(),
        Box::new(history::History),
        Box::new(views::Views),
        Box::<uv::UvPanel>::default(),
        Box::<bake::BakePanel>::default(),
        Box::<shader::ShaderPanel>::default(),
        Box::<timeline::Timeline>::default(),
        Box::<probe::ProbePanel>::default(),
        Box::<shadow_map::ShadowMap>::default(),
        Box::new(problems::Problems),
    ]
}
