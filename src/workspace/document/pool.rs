//! Copies of the scene to edit. Copying a long list of nodes touches each of them, and so does dropping it, so an
//! earlier state that nothing uses any more is brought up to date instead.

use std::sync::Arc;

use crate::scene::{Node, Scene, tree};

/// The viewport, the statistics and the recovery copy may each still hold an earlier state.
const MAX_KEPT: usize = 4;
/// A shorter list is cheap to copy.
const LONG_LIST: usize = if cfg!(test) { 2 } else { 1000 };

#[derive(Default)]
pub(super) struct ScenePool(Vec<Arc<Scene>>);

impl ScenePool {
    pub(super) fn keep(&mut self, earlier: Arc<Scene>) {
        self.0.insert(0, earlier);
        self.0.truncate(MAX_KEPT);
    }

    pub(super) fn copy_of(&mut self, scene: &Scene) -> Scene {
        let unused = self.0.iter().position(|spare| Arc::strong_count(spare) == 1);
        let spare = unused.and_then(|place| Arc::into_inner(self.0.remove(place)));
        let mut nodes = spare.map(|spare| spare.nodes).unwrap_or_default();
        catch_up(&mut nodes, &scene.nodes);
        Scene { nodes, materials: scene.materials.clone(), ..scene.settings() }
    }
}

/// Makes `old` equal to `new`. A node on the way to a long list stays a copy, which an edit can change in place; all
/// others are shared. Returns whether it met a long list.
fn catch_up(old: &mut Vec<Arc<Node>>, new: &[Arc<Node>]) -> bool {
    let mut is_long = new.len() >= LONG_LIST;
    old.truncate(new.len());
    for place in tree::differing(old, new) {
        let wanted = &new[place];
        if let Some(own) = Arc::get_mut(&mut old[place]).filter(|own| own.id() == wanted.id())
            && catch_up(&mut own.children, &wanted.children)
        {
            *own = Node { children: std::mem::take(&mut own.children), ..wanted.without_children() };
            is_long = true;
        } else {
            old[place] = wanted.clone();
        }
    }
    old.extend_from_slice(&new[old.len()..]);
    is_long
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_takes_over_the_lists_of_an_unused_state_and_leaves_a_used_one_alone() {
        let group = Node { children: (0..5).map(|_| Arc::default()).collect(), ..Node::default() };
        let first = Arc::new(Scene { nodes: vec![Arc::new(group)], ..Scene::default() });
        let mut second = Scene::clone(&first);
        Arc::make_mut(&mut tree::children_mut(&mut second.nodes, &[0])[3]).name = "Edited".to_owned();
        let (list, mut pool) = (first.nodes[0].children.as_ptr(), ScenePool::default());

        pool.keep(first.clone());
        assert_eq!(pool.copy_of(&second), second);
        assert_eq!(first.nodes[0].children[3].name, "");

        drop(first);
        let copy = pool.copy_of(&second);
        assert_eq!((copy.nodes[0].children.as_ptr(), copy.nodes[0].id()), (list, second.nodes[0].id()));
        assert!(tree::differing(&copy.nodes[0].children, &second.nodes[0].children).is_empty());
    }
}
