//! The scene without the meshes that isolating hides. Only the viewport's frames leave them out.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::resolve::ResolvedScene;
use crate::scene::{NodeId, tree};

/// The last result, and what it was made from.
#[derive(Default)]
pub(super) struct Isolation(Option<(ResolvedScene, Arc<BTreeSet<NodeId>>, ResolvedScene)>);

impl Isolation {
    pub(super) fn shown(&mut self, whole: &ResolvedScene, hidden: Option<&Arc<BTreeSet<NodeId>>>) -> ResolvedScene {
        let kept = self.0.take();
        let Some(hidden) = hidden else { return whole.clone() };
        let kept = kept.filter(|(from, without, _)| from == whole && Arc::ptr_eq(without, hidden));
        let shown = kept.map(|(.., shown)| shown).unwrap_or_else(|| {
            whole.edited(|scene| {
                tree::edit_where(&mut scene.nodes, &|node| hidden.contains(&node.id()), &mut |node| node.mesh = None)
            })
        });
        self.0 = Some((whole.clone(), hidden.clone(), shown.clone()));
        shown
    }
}
