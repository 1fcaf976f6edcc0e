//! How an override names a node: by a path of names, and by ids.
//!
//! The nodes here are a file's, with the nodes of nested instances below theirs. Only the topmost of those are marked
//! as inherited.

use std::sync::Arc;

use bevy::platform::collections::{HashMap, HashSet};

use super::{Node, tree};

/// Each node's step in a path. The second of several with one name is `Leg#2`.
fn steps(nodes: &[Arc<Node>]) -> impl Iterator<Item = String> {
    let mut counts: HashMap<&str, u32> = HashMap::new();
    nodes.iter().map(move |node| match *counts.entry(node.label()).and_modify(|count| *count += 1).or_insert(1) {
        1 => node.label().to_owned(),
        count => format!("{}#{count}", node.label()),
    })
}

/// Gives each node of a file that has no id, or a taken one, the FNV-1a hash of its path. Overrides hold these, so the
/// formula must never change.
pub(crate) fn fill_ids(nodes: &mut [Arc<Node>]) {
    fn fill(nodes: &mut [Arc<Node>], parent: &str, written: &HashSet<String>, given: &mut HashSet<String>) {
        let own = tree::own(nodes).len();
        let steps: Vec<String> = steps(nodes).collect();
        for (node, step) in nodes[..own].iter_mut().zip(steps) {
            let (path, node) = (format!("{parent}/{step}"), Arc::make_mut(node));
            if node.id.is_empty() || given.contains(&node.id) {
                let hash =
                    path.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
                let mut ids = (0..).map(|more| format!("{:08x}", hash.wrapping_add(more)));
                node.id = ids.find(|id| !written.contains(id) && !given.contains(id)).unwrap_or_default();
            }
            given.insert(node.id.clone());
            fill(&mut node.children, &path, written, given);
        }
    }
    let written = tree::all_own(nodes).map(|node| node.id.clone()).collect();
    fill(nodes, "", &written, &mut HashSet::new());
}

/// The path and the ids that name the node at the end of a route.
pub(crate) fn name_of(nodes: &[Arc<Node>], route: &[usize]) -> (String, String) {
    let (mut names, mut ids, mut level) = (Vec::new(), Vec::new(), nodes);
    for (depth, index) in route.iter().enumerate() {
        let Some(node) = level.get(*index) else { break };
        // A node's id stays only if the route enters its instance.
        if depth > 0 && !node.is_inherited() {
            ids.pop();
        }
        names.extend(steps(level).nth(*index));
        ids.push(node.id.as_str());
        level = &node.children;
    }
    (names.join("/"), ids.join("/"))
}

/// The route along as much of a path as there is, and whether that is all of it. A name may hold a slash.
fn follow(nodes: &[Arc<Node>], path: &str) -> (Vec<usize>, bool) {
    let mut best = (Vec::new(), false);
    for (index, step) in steps(nodes).enumerate() {
        let (mut route, is_whole) = match path.strip_prefix(&step) {
            Some("") => (Vec::new(), true),
            Some(rest) if rest.starts_with('/') => follow(&nodes[index].children, &rest[1..]),
            _ => continue,
        };
        route.insert(0, index);
        if (is_whole, route.len()) > (best.1, best.0.len()) && !best.1 {
            best = (route, is_whole);
        }
    }
    best
}

/// Searches one file for an id: that of the instance at the end of `scope`, or the outermost.
fn find_in_file(nodes: &[Arc<Node>], scope: &[usize], id: &str) -> Option<Vec<usize>> {
    fn search(nodes: &[Arc<Node>], first: usize, id: &str) -> Option<Vec<usize>> {
        nodes.iter().enumerate().skip(first).find_map(|(index, node)| {
            let mut rest = if node.id == id { Vec::new() } else { search(tree::own(&node.children), 0, id)? };
            rest.insert(0, index);
            Some(rest)
        })
    }
    let route = match tree::along(nodes, scope).last() {
        Some(instance) => search(&instance.children, tree::own(&instance.children).len(), id),
        None => search(nodes, 0, id),
    };
    Some([scope, &route?].concat())
}

/// The route to the node that an override names.
pub(crate) fn find(nodes: &[Arc<Node>], path: &str, id: &str) -> Option<Vec<usize>> {
    let (along_path, is_whole) = follow(nodes, path);
    // A lone id is sought in the innermost file that the path still leads into.
    let in_scope = |depth: usize| find_in_file(nodes, &along_path[..depth], id);
    let alone = || (0..along_path.len() + usize::from(!is_whole)).rev().find_map(in_scope);
    let stepwise = || id.split('/').try_fold(Vec::new(), |scope, id| find_in_file(nodes, &scope, id));
    let by_id = (!id.is_empty()).then(|| alone().or_else(stepwise)).flatten();
    by_id.or(is_whole.then_some(along_path))
}
