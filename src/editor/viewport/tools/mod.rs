//! The viewport's tools. A new one is a file here and a line in [`all`].

mod decal;
mod probe;
mod resize;
mod scatter;
mod seams;
mod select;
mod transform;

pub(super) use self::select::select_for_menu;
use super::tool::{ToolButton, ViewportTool};

/// All tools, in the toolbar's order. Of several that are active, the last has the pointer.
pub(super) fn all() -> Vec<Box<dyn ViewportTool>> {
    vec![
        Box::new(select::SelectTool::default()),
        Box::new(transform::TransformTool::moving()),
        Box::new(transform::TransformTool::rotating()),
        Box::new(transform::TransformTool::scaling()),
        Box::<resize::ResizeTool>::default(),
        Box::<scatter::ScatterTool>::default(),
        Box::<decal::DecalTool>::default(),
        Box::new(seams::SeamTool::default()),
        Box::new(probe::ProbeTool),
    ]
}

pub(in crate::editor) fn buttons() -> impl Iterator<Item = ToolButton> {
    all().into_iter().filter_map(|tool| tool.button())
}
