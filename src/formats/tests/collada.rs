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

/// The sample with other settings in place of its transparency.
fn with_settings(settings: &str) -> String {
    SAMPLE.replace(&SAMPLE[SAMPLE.find("<transparent").unwrap()..SAMPLE.find("</blinn>").unwrap()], settings)
}

/// The sample with other lists of faces.
fn with_faces(faces: &str) -> String {
    SAMPLE.replace(&SAMPLE[SAMPLE.find("<polylist").unwrap()..SAMPLE.find("</mesh>").unwrap()], faces)
}

const VERTEX: &str = r##"<input semantic="VERTEX" source="#corners" offset="0"/>"##;

#[test]
fn shear_and_skew_are_kept_and_instances_stay_shared() {
    let steps = ["<matrix>1 0 1 0 0 1 0 0 0 0 1 0 0 0 0 1</matrix>", "<skew>45 0 0 1 1 0 0</skew>"];
    for text in steps.map(|step| SAMPLE.replace("<node id=\"piece\">", &format!("<node id=\"piece\">{step}"))) {
        // The wall's top moves along X by its height, and the upper wall is twice as wide.
        let model = one("a.dae", &text);
        assert!(
            model.parts.len() == 1 && bounds(&model).max.abs_diff_eq(Vec3::new(6.0, 4.0, 0.0), 1e-4),
            "{:?}",
            bounds(&model)
        );
        assert!(!model.parts.contains_key("wall") && as_released("a.dae", &text).parts.contains_key("wall"));
    }
}

#[test]
fn faces_with_a_front_and_a_back_material_are_one_sided() {
    let list = |material: &str, corners: &str| {
        format!("<polygons material=\"{material}\">{VERTEX}<p>{corners}</p></polygons>")
    };
    let is_double_sided = |model: &Model| {
        Vec::from_iter(
            model
                .parts
                .values()
                .map(|part| (part.geometry.triangle_count(), model.scene.materials[&part.material].double_sided)),
        )
    };
    // The back is cut along the other diagonal.
    let both = one("a.dae", with_faces(&(list("slot", "0 1 2 3") + &list("back", "1 0 3 2"))));
    assert_eq!(is_double_sided(&both), [(2, false), (2, false)]);
    // Half of the front has no face at its back, and so still shows its own.
    let half = one("a.dae", with_faces(&(list("slot", "0 1 2 3") + &list("back", "2 1 0"))));
    assert_eq!((is_double_sided(&half), half.triangle_count()), (vec![(1, false), (1, true), (1, false)], 6));
}

#[test]
fn a_hole_is_cut_out() {
    let points = "0 0 0 4 0 0 4 0 2 0 0 2";
    let text = with_faces(&format!("<polygons>{VERTEX}<ph><p>0 1 2 3</p><h>4 5 6</h></ph></polygons>"));
    let (_, facing) = area(&one("a.dae", text.replace(points, &format!("{points} 1 0 0.5 3 0 0.5 1 0 1.5"))));
    assert!(facing.abs_diff_eq(Vec3::Z * 6.0 * 7.0 / 8.0, 1e-4), "{facing}");
}

#[test]
fn only_the_transparency_settings_give_the_opacity() {
    let mut cut_out = image::RgbaImage::from_pixel(2, 2, image::Rgba([255; 4]));
    cut_out[(0, 0)].0[3] = 0;
    let cut_out = encode_png(&cut_out.into()).unwrap();
    let grey = |mode: &str| format!("<transparent opaque=\"{mode}\"><color>0.25 0.25 0.25 0.125</color></transparent>");
    let texture = "<transparent><texture texture=\"sampler\"/></transparent>";
    for (settings, opacity, alpha) in [
        (String::new(), 1.0, Alpha::Opaque),
        (grey("A_ZERO"), 0.875, Alpha::Blend),
        (grey("RGB_ONE"), 0.25, Alpha::Blend),
        (grey("RGB_ZERO"), 0.75, Alpha::Blend),
        (texture.to_owned(), 1.0, Alpha::Mask { cutoff: 0.5 }),
        (format!("{texture}<transparency><float>0.5</float></transparency>"), 0.5, Alpha::Blend),
    ] {
        let model = read(&[("a.dae", with_settings(&settings).as_bytes()), ("red brick.png", &cut_out)]).unwrap();
        assert!(
            (first_material(&model).opacity - opacity).abs() < 1e-4 && first_material(&model).alpha == alpha,
            "{settings}"
        );
    }
}

#[test]
fn a_material_sets_its_effects_parameters_and_the_innermost_one_counts() {
    let parameter = |tag: &str, value: f32| format!("<{tag}=\"n\"><float>{value}</float></{}>", &tag[..8]);
    let text = SAMPLE.replace("<float>40</float>", "<param ref=\"n\"/>");
    let text = text.replace(
        "<profile_COMMON>",
        &format!("{}<profile_COMMON>{}", parameter("newparam sid", 5.0), parameter("newparam sid", 6.0)),
    );
    let set =
        text.replace("url=\"#look\"/>", &format!("url=\"#look\">{}</instance_effect>", parameter("setparam ref", 7.0)));
    assert_eq!([text, set].map(|text| first_material(&one("a.dae", text)).shininess), [6.0, 7.0]);
}

#[test]
fn each_texture_reads_the_set_that_it_is_bound_to() {
    let inputs = [("points", 5), ("uvs", 0), ("points", 6)].map(|(source, set)| {
        format!("<input semantic=\"TEXCOORD\" source=\"#{source}\" offset=\"{}\" set=\"{set}\"/>", u8::from(set != 6))
    });
    let text =
        with_faces(&format!("<triangles material=\"slot\">{VERTEX}{}<p>0 0 1 0 2 0</p></triangles>", inputs.concat()))
            .replace("<diffuse>", "<emission><texture texture=\"sampler\" texcoord=\"glow\"/></emission><diffuse>")
            .replace(
                "</instance_material>",
                "<bind_vertex_input semantic=\"glow\" input_set=\"6\"/></instance_material>",
            );
    let model = one("a.dae", text);
    let reads_second = |slot: Slot| first_material(&model).map(slot).unwrap().second_uvs;
    assert!(reads_second(Slot::Emissive) && !reads_second(Slot::Diffuse));
    assert_eq!((placed(&model)[0].uvs[1], placed(&model)[0].second_uvs[1]), (Vec2::new(0.25, 0.75), Vec2::X * 4.0));
}

#[test]
fn vertex_colours_count_only_where_the_material_has_no_colour_of_its_own() {
    let text = with_faces(&format!(
        "<triangles material=\"slot\">{VERTEX}<input semantic=\"COLOR\" source=\"#points\"/><p>0 1 2</p></triangles>"
    ));
    let diffuse = |color: &str| {
        text.replace("<texture texture=\"sampler\" texcoord=\"map\"/>", &format!("<color>{color}</color>"))
    };
    let uses_them = |text: String| first_material(&one("a.dae", text)).vertex_colors;
    assert_eq!([text.clone(), diffuse("1 0 0 1"), diffuse("0.8 0.8 0.8 1")].map(uses_them), [false, false, true]);
}

#[test]
fn an_image_may_lie_in_a_robots_folder_or_in_the_file_or_be_missing() {
    let robot = read(&[("meshes/a.dae", SAMPLE.as_bytes()), ("materials/textures/red brick.png", b"")]).unwrap();
    assert_eq!(
        first_material(&robot).diffuse_map.as_ref().unwrap().source.path(),
        Some("/m/materials/textures/red brick.png")
    );
    let image = |content: &str| one("a.dae", SAMPLE.replace("<init_from>red%20brick.png</init_from>", content));
    assert_eq!(image("<data>89 504e\n47</data>").images, [b"\x89PNG"]);
    assert_eq!(first_material(&image("")).diffuse, Material::default().diffuse);
}
