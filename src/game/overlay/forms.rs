//! The forms of one node.

use std::sync::Arc;

use egui::{ComboBox, Response, ScrollArea, Ui};

use crate::assets::AssetCache;
use crate::geometry::projection::fitted;
use crate::inspector::map::MapHost;
use crate::inspector::mapping::{projection_rows, uv_transform_rows};
use crate::inspector::material::{coefficient_rows, detail_sections};
use crate::inspector::node::NodeContext;
use crate::inspector::widgets::name_widget;
use crate::inspector::{self, Form};
use crate::scene::components::GameTypes;
use crate::scene::first_map::fill_slot;
use crate::scene::{Map, Mapping, Material, MeshInstance, Node, Scene, ShaderInterface, Slot, text, tree};

/// The list of nodes is at most this long; the others can be clicked.
const MAX_LISTED: usize = 500;

/// Remembers the slot that was ticked.
struct Ticked<'a>(Option<Slot>, &'a AssetCache);

impl MapHost for Ticked<'_> {
    fn shader_interface(&self, path: &str) -> Option<ShaderInterface> {
        self.1.shaders.program(path).map(|program| program.interface.clone())
    }

    fn switch_on(&mut self, slot: Slot) {
        self.0 = Some(slot);
    }

    fn fill_heading(&mut self, _: &mut Ui, _: Slot, _: Option<&Map>) {}

    fn use_heading(&mut self, _: &Ui, _: Slot, _: &Response) {}

    fn add_texture_rows(&mut self, _: &mut Form, _: Slot, _: &Map) {}
}

pub(super) fn node_at<'a>(scene: &'a Scene, route: &[usize]) -> Option<&'a Arc<Node>> {
    let (first, rest) = route.split_first()?;
    rest.iter().try_fold(scene.nodes.get(*first)?, |node, at| node.children.get(*at))
}

/// A mesh's material and size. None if it has several materials.
pub(super) fn sole_material(scene: &Scene, assets: &AssetCache, mesh: &MeshInstance) -> Option<(Material, f32)> {
    let mesh_data = assets.base_mesh(&mesh.source);
    let mut materials = mesh_data.submeshes.iter().map(|submesh| mesh_data.material(submesh, mesh, scene));
    let first = materials.next()?;
    materials
        .all(|other| other == first)
        .then(|| (Material::clone(first), mesh_data.bounds.or_unit().size().max_element()))
}

/// The scene with `node` in the place of `before`. An object that had no material of its own gets one.
pub(super) fn with_material(scene: &Scene, before: &Node, mut node: Node, material: Option<Material>) -> Option<Scene> {
    let mut edited = scene.clone();
    if let Some((material, mesh)) = material.zip(node.mesh.as_mut()) {
        let name = mesh
            .material
            .get_or_insert_with(|| text::unique_name(before.label(), |name| scene.materials.contains_key(name)));
        edited.materials.insert(name.clone(), Arc::new(material));
    }
    node.children.clone_from(&before.children);
    *tree::find_mut(&mut edited.nodes, before.id())? = node;
    Some(edited)
}

/// How many other objects have a mesh's material, if any do.
pub(super) fn other_users(scene: &Scene, mesh: &MeshInstance) -> Option<usize> {
    let name = mesh.material.as_ref()?;
    let meshes = tree::all(&scene.nodes).filter_map(|node| node.mesh.as_ref());
    Some(meshes.filter(|other| other.material_names().any(|own| own == name)).count().saturating_sub(1))
        .filter(|count| *count > 0)
}

/// Returns the material, if it was changed or copied.
fn mesh_sections(
    form: &mut Form,
    (scene, assets): (&Scene, &AssetCache),
    mesh: &mut MeshInstance,
    place: glam::Affine3A,
) -> Option<Material> {
    let mesh_data = assets.base_mesh(&mesh.source);
    form.section("Mapping", false, |form| {
        let fit = |mapping: &Mapping| {
            let space_from_object = mapping.space_from_object(place);
            fitted(mapping, mesh_data.positions().map(|position| space_from_object.transform_point3(position)))
        };
        let mapping = &mut mesh.mapping;
        projection_rows(form, mapping, fit);
        uv_transform_rows(form, &mut mapping.scale, &mut mapping.rotation, &mut mapping.offset);
    });
    let Some((before, size)) = sole_material(scene, assets, mesh) else {
        if !mesh_data.submeshes.is_empty() {
            form.remark("The model has several materials. Make them editable in the editor first.");
        }
        return None;
    };
    let (mut material, mut ticked) = (before.clone(), Ticked(None, assets));
    let mut is_copied = false;
    form.section("Material", true, |form| {
        if let Some(count) = other_users(scene, mesh) {
            form.remark(format!("{} objects share this material, and change together.", count + 1));
            is_copied = form.button("Shared", "Make unique", "Give this object a copy of its own");
        }
        coefficient_rows(form, &mut material);
    });
    mesh.material.take_if(|_| is_copied);
    inspector::shader::sections(
        form,
        &mut material,
        size * place.transform_vector3(glam::Vec3::X).length(),
        &mut ticked,
    );
    detail_sections(form, &mut material, size, scene.environment.is_some(), &mut ticked);
    ticked.0.into_iter().for_each(|slot| fill_slot(&mut material, slot, None, size));
    (is_copied || material != before).then_some(material)
}

/// `route` leads to the node, and the user may choose another. Returns the scene, if it was changed.
pub(super) fn show(
    ui: &mut Ui,
    (scene, assets): (&Scene, &AssetCache),
    route: &mut Vec<usize>,
    types: &GameTypes,
) -> Option<Scene> {
    let before = node_at(scene, route).map(|node| (node, tree::matrix_along(&scene.nodes, route)));
    let title = before.map_or("Click an object, or choose it here", |(node, _)| node.label());
    let list = ComboBox::from_id_salt("node").selected_text(title).width(ui.available_width()).show_ui(ui, |ui| {
        for node in
            tree::all(&scene.nodes).take(MAX_LISTED).filter(|node| ui.selectable_label(false, node.label()).clicked())
        {
            *route = tree::route(&scene.nodes, node.id()).unwrap_or_default();
        }
    });
    name_widget(&list.response, "Node");
    let (before, place) = before?;
    let (mut node, mut material) = (before.without_children(), None);
    let size = scene.camera.position.distance(scene.camera.target) / 5.0;
    ScrollArea::vertical().show(ui, |ui| {
        Form::show(ui, |form| {
            form.section("Transform", false, |form| form.pose(&mut node.transform, size));
            material = node.mesh.as_mut().and_then(|mesh| mesh_sections(form, (scene, assets), mesh, place));
            inspector::node::sections(form, &mut node, NodeContext { size, game_types: types, triangle_count: None });
        })
    });
    if material.is_none() && node == before.without_children() {
        return None;
    }
    with_material(scene, before, node, material)
}

#[cfg(test)]
mod tests {
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    use super::*;

    #[test]
    fn a_ticked_map_gives_a_plain_object_a_material_of_its_own() {
        let scene = Scene::from_ron(b"Scene(version: 1, nodes: [(children: [(name: \"A\", mesh: ())])])").unwrap();
        let forms = |ui: &mut Ui, scene: &mut Scene| {
            if let Some(edited) = show(ui, (scene, &AssetCache::default()), &mut vec![0, 0], &GameTypes::new()) {
                *scene = edited;
            }
        };
        let mut harness = Harness::builder().with_size([400.0, 1500.0]).build_ui_state(forms, scene);
        harness.get_by_label("Diffuse map").click();
        harness.run_steps(3);
        let scene = harness.state();
        assert_eq!(scene.nodes[0].children[0].mesh.as_ref().unwrap().material.as_deref(), Some("A"));
        assert!(scene.materials["A"].diffuse_map.is_some());
    }

    #[test]
    fn a_shared_material_is_said_to_be_and_can_be_copied() {
        let nodes = r#"(name: "A", mesh: (material: "m")), (name: "B", mesh: (material: "m"))"#;
        let text = format!(r#"Scene(version: 1, materials: {{"m": (shininess: 7)}}, nodes: [{nodes}])"#);
        let forms = |ui: &mut Ui, scene: &mut Scene| {
            if let Some(edited) = show(ui, (scene, &AssetCache::default()), &mut vec![0], &GameTypes::new()) {
                *scene = edited;
            }
        };
        let scene = Scene::from_ron(text.as_bytes()).unwrap();
        let mut harness = Harness::builder().with_size([400.0, 1500.0]).build_ui_state(forms, scene);
        harness.get_by_label_contains("2 objects share this material");
        harness.get_by_label_contains("Make unique").click();
        harness.run_steps(3);
        assert!(harness.query_by_label_contains("share this material").is_none());
        let scene = harness.state();
        let names = [0, 1].map(|index| scene.nodes[index].mesh.as_ref().unwrap().material.clone().unwrap());
        assert_eq!((names, scene.materials["A"].shininess), (["A", "m"].map(String::from), 7.0));
    }
}
