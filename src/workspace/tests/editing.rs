use glam::{Affine2, Vec2};

use super::*;
use crate::scene::{MapSource, MappingSpace, ReflectionOf, Slot, UvProjection};
use crate::workspace::uv::{SelectionMode, UvAction};

fn project(desk: &mut Desk, projection: UvProjection) {
    desk.edit(desk.node_edit(|node| node.mesh.as_mut().unwrap().mapping.projection = projection).unwrap());
}

#[test]
fn a_projection_shows_a_checker_until_there_is_a_texture_and_it_is_never_saved() {
    let mut desk = Desk::open(
        "materials: {\"m\": ()}, nodes: [(name: \"A\", mesh: (material: \"m\")), (mesh: (material: \"m\"))]",
    );
    let drawn_maps = |desk: &Desk| {
        let scene = desk.workspace.open.drawable.as_ref().unwrap().scene();
        let material =
            |index: usize| &scene.materials[scene.nodes[index].mesh.as_ref().unwrap().material.as_ref().unwrap()];
        [0, 1].map(|index| material(index).diffuse_map.as_ref().map(|map| map.source.name()))
    };
    desk.select("A");
    assert_eq!(drawn_maps(&desk), [None, None]);
    project(&mut desk, UvProjection::Spherical);
    assert_eq!(drawn_maps(&desk), [Some("Checker"), None]);
    assert!(!desk.text().contains("Checker"));
    desk.edit(Edit::SwitchOnMap(Target::Selection, Slot::Diffuse));
    assert_eq!(drawn_maps(&desk), [Some("UvGrid"); 2]);
}

#[test]
fn displacement_starts_at_the_same_small_share_of_an_object_of_any_size() {
    for size in [0.002, 1.0, 750.0] {
        let mut desk = Desk::open(&format!("nodes: [(name: \"A\", mesh: (source: Sphere(radius: {})))]", size / 2.0));
        desk.select("A");
        desk.edit(Edit::Switch(Switch::Bump, true));
        desk.edit(Edit::Switch(Switch::Displacement, true));
        let material = desk.workspace.scene().materials.values().next().unwrap();
        let (bump, displacement) = (material.bump.as_ref().unwrap(), material.displacement.as_ref().unwrap());
        assert!((0.005..0.01).contains(&(bump.height / size)) && (0.015..0.03).contains(&(displacement.height / size)));
        let MapSource::Solid { scale, .. } = displacement.map.source else { panic!("a texture has seams") };
        assert!((6.0..8.0).contains(&(scale * size)) && displacement.midlevel == 0.5);
    }
}

#[test]
fn an_applied_projection_and_moved_islands_stay_short_and_reopen_the_same() {
    let mut desk = Desk::open("nodes: [(name: \"A\", mesh: (source: Torus(sectors: 125, rings: 100)))]");
    let points = |desk: &mut Desk| {
        desk.select("A");
        desk.act(Action::Attend([PanelKind::UvLayout].into()));
        let layout = &desk.workspace.open.uv.edited.as_ref().unwrap().layout;
        layout.corners.iter().map(|point| layout.points[*point as usize]).collect::<Vec<_>>()
    };
    desk.select("A");
    project(&mut desk, UvProjection::CUBE);
    let projected = points(&mut desk);
    assert_eq!(projected.len(), 3 * 25_000);
    desk.act(Action::Uv(UvAction::Apply));
    desk.act(Action::Uv(UvAction::Choose { item: Some(0), adds: false }));
    desk.act(Action::Uv(UvAction::Transform { step: "Move", change: Affine2::from_translation(Vec2::X) }));
    assert!(points(&mut desk)[0].abs_diff_eq(projected[0] + Vec2::X, 1e-5));
    desk.act(Action::RunUv(crate::workspace::uv::UvJob::Pack { may_rotate: true }));
    assert!(desk.text().len() < 4_000, "{}", desk.text().len());
    desk.act(Action::Uv(UvAction::SetMode(SelectionMode::Vertex)));
    desk.act(Action::Uv(UvAction::Choose { item: Some(7), adds: false }));
    desk.act(Action::Uv(UvAction::Transform { step: "Move", change: Affine2::from_translation(Vec2::Y * 0.1) }));
    assert!(desk.text().len() < 4_200, "{}", desk.text().len());
    desk.act(Action::File(FileAction::Save));
    assert_eq!(points(&mut Desk::start(desk.folder.clone(), "a.scene.ron")), points(&mut desk));
}

#[test]
fn ticking_environment_picks_the_mirror_that_suits_the_mesh() {
    for (node, wanted) in [
        ("mesh: (source: Sphere())", ReflectionOf::Scene),
        ("mesh: (source: Cuboid())", ReflectionOf::Scene),
        ("mesh: (source: Plane())", ReflectionOf::Plane),
        ("transform: (scale: (5, 0.1, 5)), mesh: (source: Cylinder())", ReflectionOf::Plane),
    ] {
        let mut desk = Desk::open(&format!("nodes: [(name: \"A\", {node})]"));
        desk.select("A");
        desk.edit(Edit::Switch(Switch::Environment, true));
        assert_eq!(desk.workspace.scene().materials.values().next().unwrap().reflection.unwrap().of, wanted, "{node}");
    }
}

#[test]
fn a_dropped_hdr_lights_the_scene_in_one_step() {
    let mut desk = Desk::open("");
    image::Rgb32FImage::new(4, 2).save(desk.path("sky.hdr")).unwrap();
    desk.act(Action::File(FileAction::Drop(vec![desk.path("sky.hdr")])));
    assert_eq!(desk.workspace.scene().environment.as_ref().unwrap().light, 1.0);
    desk.act(Action::Undo);
    assert_eq!(desk.workspace.scene().environment, None);
}

#[test]
fn objects_that_are_fixed_in_the_world_together_get_one_mapping() {
    let mut desk = Desk::open(
        "nodes: [(name: \"A\", mesh: (mapping: (projection: Cube(), scale: (3, 3)))), (name: \"B\", mesh: (mapping: (projection: Planar)))]",
    );
    desk.act(Action::Select(Select::All));
    desk.edit(desk.node_edit(|node| node.mesh.as_mut().unwrap().mapping.space = MappingSpace::World).unwrap());
    let [a, b] = ["A", "B"].map(|name| desk.node(name).mesh.as_ref().unwrap().mapping);
    assert!(a == b && a.space == MappingSpace::World);
}

#[test]
fn a_new_point_light_falls_off_and_a_directional_one_does_not() {
    let mut desk = Desk::open("nodes: [(mesh: ())]");
    for (kind, falls_off) in [(crate::scene::LightKind::Point, true), (crate::scene::LightKind::Directional, false)] {
        desk.edit(Edit::AddLight(kind));
        let light = desk.workspace.open.document.primary().unwrap().0.light.unwrap();
        assert_eq!(light.attenuation.quadratic > 0.0, falls_off, "{light:?}");
    }
}
