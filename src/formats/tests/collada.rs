use super::*;
use crate::scene::{Highlight, Lens, Wrap};

pub(super) const SAMPLE: &str = include_str!("../../../fuzz/seeds/collada/wall.dae");

#[test]
fn instances_the_unit_the_up_axis_and_the_phong_values_carry_over() {
    let model = one("a.dae", SAMPLE);
    assert_eq!((model.parts.len(), model.triangle_count(), &model.warnings[..]), (1, 4, &[][..]));
    assert!(
        bounds(&model).min.abs_diff_eq(Vec3::ZERO, 1e-5)
            && bounds(&model).max.abs_diff_eq(Vec3::new(4.0, 4.0, 0.0), 1e-5)
    );
    assert_eq!(placed(&model)[0].uvs[0], Vec2::new(0.25, 0.75));
    let material = first_material(&model);
    assert_eq!(
        (material.highlight, material.specular, material.shininess),
        (Highlight::Blinn, Vec3::new(0.1, 0.2, 0.3), 40.0)
    );
    assert_eq!((material.diffuse, material.opacity, material.alpha), (Vec3::ONE, 0.25, Alpha::Blend));
    let map = material.diffuse_map.as_ref().unwrap();
    assert_eq!((map.source.path(), map.wrap), (Some("/m/red brick.png"), (Wrap::Clamp, Wrap::Repeat)));
    let light = tree::all(&model.scene.nodes).find_map(|node| node.light).unwrap();
    assert_eq!(light.color * light.intensity, Vec3::new(2.0, 1.0, 0.0));
    let (name, view) = &model.cameras[0];
    assert_eq!((name.as_str(), view.lens), ("Eye", Lens::Perspective { fov: 30.0 }));
    assert!(view.position.abs_diff_eq(Vec3::Z * 5.0, 1e-5) && view.target.abs_diff_eq(Vec3::Z * 4.0, 1e-5));
}

#[test]
fn every_kind_of_list_covers_the_same_wall() {
    for (kind, indices) in [
        ("polygons", "0 0 1 0 2 0 3 0"),
        ("trifans", "0 0 1 0 2 0 3 0"),
        ("tristrips", "0 0 1 0 3 0 2 0"),
        ("triangles", "0 0 1 0 2 0 0 0 2 0 3 0"),
    ] {
        let (_, facing) = area(&one("a.dae", SAMPLE.replace("polylist", kind).replace("0 0 1 0 2 0 3 0", indices)));
        assert!(facing.abs_diff_eq(Vec3::Z * 6.0, 1e-4), "{kind}: {facing}");
    }
}

#[test]
fn bad_indices_circles_and_bombs_are_refused() {
    assert_eq!(
        refusal("a.dae", SAMPLE.replace("2 0 3 0", "2 0 9 0")),
        "line 22: a face uses vertex 9, but there are only 4"
    );
    assert!(
        refusal("a.dae", SAMPLE.replace("<node id=\"piece\">", "<node id=\"piece\"><instance_node url=\"#piece\"/>"))
            .contains("deeper")
    );
    assert!(refusal("a.dae", "<a b='/>'>".repeat(100_000)).contains("deeper"));
    assert!(refusal("a.dae", "<!DOCTYPE a [<!ENTITY b 'c'>]><a>&b;</a>").contains("DTD"));
}
