//! One edit with several objects selected.

use super::*;
use crate::scene::components::RonValue;
use crate::scene::{Filter, LightKind, MapSource, Material, UvProjection, Wrap};

/// Selects all, with the node called A as the primary one.
fn all_selected(fields: &str) -> Desk {
    let mut desk = Desk::open(fields);
    let ids: Vec<_> = desk.workspace.scene().nodes.iter().rev().map(|node| node.id()).collect();
    desk.act(Action::Select(Select::Only(ids.into_iter().collect())));
    assert_eq!(desk.workspace.open.document.selection.primary, Some(desk.node("A").id()));
    desk
}

fn edit_nodes(desk: &mut Desk, change: impl FnOnce(&mut Node)) {
    desk.edit(desk.node_edit(change).unwrap());
}

#[test]
fn a_field_goes_only_to_the_lights_that_have_it() {
    let mut desk = all_selected(
        "nodes: [(name: \"A\", light: (kind: Spot(), range: 4)), (name: \"Spot\", light: (kind: Spot(inner: 5))),
            (name: \"Sun\", light: ())]",
    );
    edit_nodes(&mut desk, |node| node.light.as_mut().unwrap().kind = LightKind::Spot { inner: 20.0, outer: 50.0 });
    edit_nodes(&mut desk, |node| node.light.as_mut().unwrap().range = Some(5.0));
    let lights = ["Spot", "Sun"].map(|name| desk.node(name).light.unwrap());
    assert_eq!(
        lights.map(|light| (light.kind, light.range)),
        [(LightKind::Spot { inner: 5.0, outer: 50.0 }, None), (LightKind::Directional, None)]
    );
}

#[test]
fn a_chosen_kind_goes_to_all_and_one_that_has_it_keeps_its_fields() {
    let mut desk = all_selected(
        "nodes: [(name: \"A\", light: ()), (name: \"B\", light: (kind: Spot(inner: 5))), (name: \"C\", light: (kind: Point))]",
    );
    let spot = LightKind::named("Spot").unwrap();
    edit_nodes(&mut desk, |node| node.light.as_mut().unwrap().kind = spot);
    let kinds = ["A", "B", "C"].map(|name| desk.node(name).light.unwrap().kind);
    assert_eq!(kinds, [spot, LightKind::Spot { inner: 5.0, outer: 30.0 }, spot]);
}

#[test]
fn shapes_projections_and_components_take_only_the_field_that_changed() {
    let mut desk = all_selected(
        "nodes: [(name: \"A\", mesh: (source: Sphere(), mapping: (projection: Cylindrical())),
                components: {\"Guard\": (speed: 1.0, post: (0.0, 0.0), mood: Calm)}),
            (name: \"B\", mesh: (source: Sphere(radius: 2), mapping: (projection: Planar)),
                components: {\"Guard\": (post: (7.0, 8.0), mood: Angry)}),
            (name: \"C\")]",
    );
    edit_nodes(&mut desk, |node| {
        let mesh = node.mesh.as_mut().unwrap();
        mesh.source = crate::scene::MeshSource::Sphere { radius: 0.5, sectors: 6, rings: 24 };
        mesh.mapping.projection = UvProjection::Cylindrical { caps: true };
        node.components.insert("Guard".into(), RonValue::parse("(speed: 2.0, post: (0.0, 3.0), mood: Calm)").unwrap());
    });
    let other = desk.node("B");
    let mesh = other.mesh.as_ref().unwrap();
    assert_eq!(mesh.source, crate::scene::MeshSource::Sphere { radius: 2.0, sectors: 6, rings: 24 });
    assert_eq!(mesh.mapping.projection, UvProjection::Planar);
    assert_eq!(other.components["Guard"].text(), "(post: (7.0, 3.0), mood: Angry, speed: 2.0)");
    assert!(desk.node("C").components.is_empty());
}

#[test]
fn a_setting_of_a_map_goes_only_to_the_materials_that_have_that_map() {
    let mut desk = all_selected(
        "materials: {\"a\": (bump: (), diffuse_map: (source: Checker())),
            \"b\": (diffuse_map: (source: Bricks(), wrap: (Repeat, Clamp)))},
        nodes: [(name: \"A\", mesh: (material: \"a\")), (mesh: (material: \"b\"))]",
    );
    let before = Material::clone(&desk.workspace.scene().materials["a"]);
    let mut after = before.clone();
    after.bump.as_mut().unwrap().height = 1.0;
    let map = after.diffuse_map.as_mut().unwrap();
    (map.wrap.0, map.filter) = (Wrap::Mirror, Filter::Nearest);
    let MapSource::Checker { cells, .. } = &mut map.source else { unreachable!() };
    *cells = 3;
    let (before, after) = (before.into(), after.into());
    desk.edit(Edit::Material { step: "Change".to_owned(), target: Target::Selection, before, after });
    let other = &desk.workspace.scene().materials["b"];
    let map = other.diffuse_map.as_ref().unwrap();
    assert_eq!((map.source.name(), map.wrap, map.filter), ("Bricks", (Wrap::Mirror, Wrap::Clamp), Filter::Nearest));
    assert_eq!(other.bump, None);
}
