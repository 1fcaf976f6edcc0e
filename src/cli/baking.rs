//! The commands that unwrap and bake.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::arguments::{Bake, BakeLight, GameReady, Rework, Unwrap};
use super::commands::{OpenedInput, open, print, warn, with_progress};
use super::error::CommandError;
use crate::bake::unwrapping::{painted_for_old_layout, unwrapped};
use crate::bake::{BakeError, BakeRequest, Detailed, LightSettings, MapKind, bake_map};
use crate::formats::{Disk, ReadError};
use crate::io::open::{is_scene_path, whole_path};
use crate::io::temporary::Temporary;
use crate::io::transaction::{Transaction, is_same_file};
use crate::io::{baked_light, save};
use crate::resolve::{ResolvedObject, ResolvedScene, overrides};
use crate::scene::{Map, MeshInstance, Node, NodeId, Scene, hash_of, paths, tree};

/// An error lists this many names.
const MAX_NAMES: usize = 12;

fn listed<'a>(nodes: impl Iterator<Item = &'a Arc<Node>>) -> String {
    let mut names: Vec<String> = nodes.take(MAX_NAMES + 1).map(|node| format!("{:?}", node.label())).collect();
    names.iter_mut().skip(MAX_NAMES).for_each(|name| *name = "and more".to_owned());
    if names.is_empty() { "none".to_owned() } else { names.join(", ") }
}

impl OpenedInput {
    fn named(&self, cause: BakeError) -> CommandError {
        match cause {
            BakeError::File(error) => error.into(),
            cause => CommandError::Baking { file: self.path.clone(), cause },
        }
    }

    /// The scene after an edit, which becomes overrides where it is inside instances.
    fn with_edits(&self, scene: Scene) -> Result<ResolvedScene, CommandError> {
        let edited = overrides::with_edits(&self.resolved, scene, &BTreeSet::new());
        Ok(edited.map_err(|cause| ReadError::from(cause).of_file(&self.path))?)
    }

    /// Whether a file is the mesh's map of some kind already, and serves no other purpose in the scene.
    fn holds_baked_map(object: ResolvedObject, kind: MapKind, file: &str) -> bool {
        let reads_file = |(_, map): &(_, &Map)| map.source.path().is_some_and(|path| is_same_file(path, file));
        let mesh_data = object.base_mesh();
        let own: Vec<_> =
            mesh_data.submeshes.iter().map(|submesh| mesh_data.material(submesh, object.mesh, object.scene)).collect();
        let all = own.iter().copied().chain(object.scene.materials.values());
        own.iter().flat_map(|material| material.maps()).any(|slot| reads_file(&slot))
            && all.flat_map(|material| material.maps()).filter(reads_file).all(|(slot, _)| kind.suits(slot))
    }

    /// The visible objects, or those that have a name, hidden or not, and the visible ones below them.
    fn objects(&self, name: Option<&str>) -> Result<Vec<ResolvedObject<'_>>, CommandError> {
        let resolved = &self.resolved;
        let mut found: Vec<ResolvedObject> = match name {
            None => resolved.objects().collect(),
            Some(name) => resolved
                .nodes()
                .filter(|own| own.node.label() == name)
                .flat_map(|own| resolved.objects_from(own))
                .collect(),
        };
        let mut known = BTreeSet::new();
        found.retain(|object| known.insert(object.node.id()) && !object.base_mesh().is_placeholder);
        match name {
            _ if !found.is_empty() => Ok(found),
            None => Err(self.named(BakeError::NoMesh)),
            Some(name) => {
                let known = listed(resolved.nodes().map(|own| &own.node).filter(|node| node.mesh.is_some()));
                Err(CommandError::NoSuchNode { file: self.path.clone(), name: name.to_owned(), known })
            }
        }
    }
}

/// The file, and the path to write.
fn open_for(rework: &Rework) -> Result<(OpenedInput, String), CommandError> {
    let output = whole_path(&rework.output);
    Ok((open(&rework.input.file)?.meant_for(&output), output))
}

pub(super) fn unwrap(options: &Unwrap) -> Result<(), CommandError> {
    let (mut opened, output) = open_for(&options.rework)?;
    let (found, mut scene) = (opened.objects(options.rework.node.as_deref())?, Scene::clone(opened.resolved.scene()));
    let (atlas, transaction) = (options.rework.atlas.atlas(), opened.transaction_for(&output)?);
    let mut edited = BTreeMap::new();
    for group in found.chunks(if options.separately { 1 } else { found.len() }) {
        let meshes: Vec<_> = group.iter().map(|found| (found.mesh, found.world_from_object.matrix3)).collect();
        let unwrapped = with_progress(|progress| unwrapped(opened.resolved.assets(), &meshes, atlas, progress));
        let (layouts, shortfall) = unwrapped.map_err(|cause| cause.of_file(&opened.path))?;
        let scrambled = group.iter().filter_map(|found| painted_for_old_layout(*found));
        warn(&Vec::from_iter(shortfall.into_iter().chain(scrambled).map(|text| format!("{}: {text}", opened.path))));
        for (found, layout) in group.iter().zip(layouts) {
            let mut mesh =
                MeshInstance { uvs: Some(found.assets.edits_of(found.mesh, 0, layout)), ..found.mesh.clone() };
            mesh.drop_projection();
            edited.insert(found.node.id(), mesh);
        }
    }
    tree::edit_where(&mut scene.nodes, &|node| edited.contains_key(&node.id()), &mut |node| {
        node.mesh = edited.get(&node.id()).cloned();
    });
    opened.resolved = opened.with_edits(scene)?;
    Ok(opened.write(&output, Some(atlas.size), transaction)?)
}

pub(super) fn bake(options: &Bake) -> Result<(), CommandError> {
    let (opened, output) = (open(&options.input.file)?, whole_path(&options.output));
    let from_node = options.from.as_ref().filter(|path| !path.exists()).and_then(|name| {
        tree::all(&opened.resolved.scene().nodes).find(|node| Some(node.label()) == name.to_str()).map(|node| node.id())
    });
    let from_file = options.from.as_deref().filter(|_| from_node.is_none()).map(open).transpose()?;
    let mut found = opened.objects(options.node.as_deref())?;
    found.retain(|found| Some(found.node.id()) != from_node);
    let [only] = &found[..] else {
        return Err(CommandError::SeveralMeshes {
            file: opened.path.clone(),
            known: listed(found.iter().map(|found| found.node)),
        });
    };
    let mut transaction = opened.transaction();
    from_file.iter().for_each(|file| transaction.protect(file.transaction()));
    let is_baked_again = OpenedInput::holds_baked_map(*only, options.map, &output)
        && from_file.as_ref().is_none_or(|file| !file.transaction().is_input(&output));
    if !is_baked_again {
        transaction.check(&output)?;
    }
    let detailed = from_node.map(Detailed::Node).or(from_file.as_ref().map(|file| Detailed::Scene(&file.resolved)));
    let request =
        BakeRequest { node: only.node.id(), atlas: options.atlas.atlas(), detailed, distance: options.distance };
    let baked = with_progress(|progress| bake_map(&opened.resolved, options.map, request, progress));
    let baked = baked.map_err(|cause| opened.named(cause))?;
    warn(&Vec::from_iter(
        baked.warnings.iter().cloned().chain(baked.miss_report()).map(|text| format!("{}: {text}", opened.path)),
    ));
    let write = if is_baked_again { Transaction::rewrite } else { Transaction::write };
    write(&mut transaction, &output, &baked.encoded(&output)?)?;
    transaction.commit()?;
    baked.distance.map_or(Ok(()), |distance| print(&format!("distance: {distance}")))
}

pub(super) fn bake_light(options: &BakeLight) -> Result<(), CommandError> {
    let (mut opened, output) = (open(&options.input.file)?, whole_path(&options.output));
    let mut transaction = opened.transaction_for(&output)?;
    let settings = LightSettings { texel_size: options.texel, quality: options.quality };
    let baked = with_progress(|progress| crate::bake::bake_light(&opened.resolved, settings, progress, None));
    let outcome = baked.map_err(|cause| opened.named(cause))?;
    warn(&Vec::from_iter(outcome.warnings.iter().map(|text| format!("{}: {text}", opened.path))));
    let stem = paths::join(paths::folder(&output), paths::stem(&output));
    let (path, bytes) = baked_light::write(&mut transaction, &stem, &outcome.baked)?;
    opened.resolved = opened.resolved.edited(|scene| scene.baked_light = Some(path.clone()));
    opened.write(&output, None, transaction)?;
    baked_light::remove_earlier(&path, &[]);
    print(&outcome.report(bytes))
}

pub(super) fn game_ready(options: &GameReady) -> Result<(), CommandError> {
    let (mut opened, output) = open_for(&options.rework)?;
    let (found, mut scene) = (opened.objects(options.rework.node.as_deref())?, Scene::clone(opened.resolved.scene()));
    let mut transaction = opened.transaction_for(&output)?;
    // A model takes its meshes and maps with it, so only a scene needs their files to stay.
    let make_scratch = || Temporary::hidden_in(&std::env::temp_dir(), |path| std::fs::create_dir(path));
    let scratch = (!is_scene_path(&output)).then(make_scratch).transpose();
    let scratch = scratch.map_err(|error| CommandError::NoScratch(output.clone(), error))?;
    let beside = scratch.as_ref().map_or(output.clone(), |((), folder)| whole_path(&folder.path().join("maps")));
    let stem = paths::join(paths::folder(&beside), paths::stem(&beside));
    let (ids, atlas): (Vec<NodeId>, _) =
        (found.iter().map(|found| found.node.id()).collect(), options.rework.atlas.atlas());
    let made = with_progress(|progress| {
        crate::bake::game_ready(&opened.resolved, &ids, (options.triangles, atlas), &stem, progress)
    });
    let outcomes = made.map_err(|cause| opened.named(cause))?;
    for outcome in &outcomes {
        warn(&Vec::from_iter(outcome.warnings.iter().map(|text| format!("{}: {text}", opened.path))));
        outcome.write(&mut transaction)?;
        outcome.install(&mut scene);
    }
    let baked = opened.with_edits(scene)?;
    opened.resolved = if scratch.is_some() {
        std::mem::replace(&mut transaction, save::protecting_scene(&baked, Some(&opened.path))).commit()?;
        let meshes: BTreeSet<u64> = found.iter().map(|found| hash_of(found.mesh)).collect();
        let is_original =
            |node: &Node| !node.visible && node.mesh.as_ref().is_some_and(|mesh| meshes.contains(&hash_of(mesh)));
        let exported = baked.edited(|scene| tree::remove_where(&mut scene.nodes, &is_original));
        with_progress(|progress| exported.loaded(&Disk, progress))
    } else {
        baked
    };
    opened.write(&output, Some(atlas.size), transaction)?;
    outcomes.iter().filter_map(|outcome| outcome.report.as_deref()).try_for_each(print)
}
