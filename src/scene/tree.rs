//! Walking and editing the tree of nodes. Edits copy only the nodes on the way to what they change.

use std::sync::Arc;

use glam::Affine3A;

use super::rigging::Rigged;
use super::{Node, NodeId};

/// Every node, parents first.
pub(crate) fn all(nodes: &[Arc<Node>]) -> impl Iterator<Item = &Arc<Node>> {
    walk(nodes, |children| children)
}

/// Every node that is not inherited, parents first.
pub(crate) fn all_own(nodes: &[Arc<Node>]) -> impl Iterator<Item = &Arc<Node>> {
    walk(nodes, own)
}

/// The children that are not inherited. They come first.
pub(crate) fn own(children: &[Arc<Node>]) -> &[Arc<Node>] {
    match children.last() {
        Some(last) if last.is_inherited() => &children[..children.partition_point(|child| !child.is_inherited())],
        _ => children,
    }
}

fn walk(nodes: &[Arc<Node>], entered: fn(&[Arc<Node>]) -> &[Arc<Node>]) -> impl Iterator<Item = &Arc<Node>> {
    let mut levels = vec![nodes.iter()];
    std::iter::from_fn(move || {
        loop {
            match levels.last_mut()?.next() {
                Some(node) => {
                    levels.push(entered(&node.children).iter());
                    return Some(node);
                }
                None => drop(levels.pop()),
            }
        }
    })
}

/// Calls `visit` with each visible node and its `world_from_object`.
pub(crate) fn visit_visible<'a>(
    nodes: &'a [Arc<Node>],
    world_from_parent: Affine3A,
    visit: &mut impl FnMut(&'a Arc<Node>, Affine3A),
) {
    for node in nodes.iter().filter(|node| node.visible) {
        let world_from_object = world_from_parent * node.transform.matrix();
        visit(node, world_from_object);
        visit_visible(&node.children, world_from_object, visit);
    }
}

/// The depth of the nodes that a file holds.
pub(crate) fn depth(nodes: &[Arc<Node>]) -> usize {
    nodes.iter().map(|node| 1 + depth(own(&node.children))).max().unwrap_or(0)
}

/// The index at each level on the way to a node.
pub(crate) fn route(nodes: &[Arc<Node>], id: NodeId) -> Option<Vec<usize>> {
    nodes.iter().enumerate().find_map(|(index, node)| {
        let mut rest = if node.id() == id { Vec::new() } else { route(&node.children, id)? };
        rest.insert(0, index);
        Some(rest)
    })
}

/// How many of the very same nodes two lists begin with.
pub(crate) fn shared_start(old: &[Arc<Node>], new: &[Arc<Node>]) -> usize {
    old.iter().zip(new).position(|(old, new)| !Arc::ptr_eq(old, new)).unwrap_or(old.len().min(new.len()))
}

/// The places at which two lists hold different nodes, as far as both go.
pub(crate) fn differing(old: &[Arc<Node>], new: &[Arc<Node>]) -> Vec<usize> {
    let next =
        |from: usize| Some(from + shared_start(&old[from..], &new[from..])).filter(|at| *at < old.len().min(new.len()));
    std::iter::successors(next(0), |last| next(last + 1)).collect()
}

/// The nodes that differ, each as it was and is, parents first. None if the tree has another shape.
pub(crate) fn edited_in_place<'a>(old: &'a [Arc<Node>], new: &'a [Arc<Node>]) -> Option<Vec<[&'a Arc<Node>; 2]>> {
    let mut edited = Vec::new();
    for place in (old.len() == new.len()).then(|| differing(old, new))? {
        let (old, new) = (&old[place], &new[place]);
        edited.push((old.id() == new.id()).then_some([old, new])?);
        edited.extend(edited_in_place(&old.children, &new.children)?);
    }
    Some(edited)
}

/// A route as messages write it, such as `nodes[0].children[2]`.
pub(crate) fn place(route: &[usize]) -> String {
    format!("nodes[{}]", route.iter().map(usize::to_string).collect::<Vec<_>>().join("].children["))
}

/// The nodes along a route, outermost first.
pub(crate) fn along<'a>(nodes: &'a [Arc<Node>], route: &[usize]) -> impl Iterator<Item = &'a Arc<Node>> {
    route.iter().scan(nodes, |level, index| {
        let node = level.get(*index)?;
        *level = &node.children;
        Some(node)
    })
}

/// The `world_from_object` at the end of a route.
pub(crate) fn matrix_along(nodes: &[Arc<Node>], route: &[usize]) -> Affine3A {
    along(nodes, route)
        .fold(Affine3A::IDENTITY, |matrix, node| node.world_from_holder(matrix) * node.transform.matrix())
}

/// The children of the node at the end of a route; for an empty route, `nodes` itself.
pub(crate) fn children_mut<'a>(nodes: &'a mut Vec<Arc<Node>>, route: &[usize]) -> &'a mut Vec<Arc<Node>> {
    route.iter().fold(nodes, |level, index| &mut Arc::make_mut(&mut level[*index]).children)
}

pub(crate) fn find_mut(nodes: &mut Vec<Arc<Node>>, id: NodeId) -> Option<&mut Node> {
    let route = route(nodes, id)?;
    node_mut(nodes, &route)
}

/// The node at the end of a route, unless that is empty.
pub(crate) fn node_mut<'a>(nodes: &'a mut Vec<Arc<Node>>, route: &[usize]) -> Option<&'a mut Node> {
    let (index, parents) = route.split_last()?;
    Some(Arc::make_mut(&mut children_mut(nodes, parents)[*index]))
}

fn any(nodes: &[Arc<Node>], wanted: &impl Fn(&Node) -> bool) -> bool {
    nodes.iter().any(|node| wanted(node) || any(&node.children, wanted))
}

pub(crate) fn edit_where(nodes: &mut [Arc<Node>], wanted: &impl Fn(&Node) -> bool, edit: &mut impl FnMut(&mut Node)) {
    for node in nodes {
        if wanted(node) {
            edit(Arc::make_mut(node));
        }
        if any(&node.children, wanted) {
            edit_where(&mut Arc::make_mut(node).children, wanted, edit);
        }
    }
}

/// Removes the wanted nodes with all that is below them.
pub(crate) fn remove_where(nodes: &mut Vec<Arc<Node>>, wanted: &impl Fn(&Node) -> bool) {
    nodes.retain(|node| !wanted(node));
    for node in nodes.iter_mut().filter(|node| any(&node.children, wanted)) {
        remove_where(&mut Arc::make_mut(node).children, wanted);
    }
}

/// Some nodes without their rigging, and without the joints that hold nothing.
pub(crate) fn unrigged(nodes: &[Arc<Node>]) -> Vec<Arc<Node>> {
    let plain = |node: &Arc<Node>| {
        let own = Node { rigging: Rigged::default(), children: unrigged(&node.children), ..node.without_children() };
        (node.rigging.get().target.is_none() || !own.is_group() || !own.children.is_empty()).then(|| Arc::new(own))
    };
    nodes.iter().filter_map(plain).collect()
}
