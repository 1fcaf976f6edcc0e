use super::*;

/// One quad under two nodes, in a file whose up is Z. The second node is a mirrored child of the first.
pub(super) const SAMPLE: &str = r#"; FBX 7.4.0 project file
FBXHeaderExtension: { FBXVersion: 7400
}
GlobalSettings: { Properties70: {
  P: "UpAxis", "int", "Integer", "", 2
  P: "UpAxisSign", "int", "Integer", "", 1
  P: "FrontAxis", "int", "Integer", "", 1
  P: "FrontAxisSign", "int", "Integer", "", -1
  P: "CoordAxis", "int", "Integer", "", 0
  P: "CoordAxisSign", "int", "Integer", "", 1
} }
Objects: {
 Geometry: 1, "Geometry::Quad", "Mesh" {
  Vertices: *12 { a: 0,0,0,2,0,0,2,0,3,0,0,3 }
  PolygonVertexIndex: *4 { a: 0,1,2,-4 }
 }
 Model: 2, "Model::Parent", "Mesh" { Properties70: {
  P: "Lcl Translation", "Lcl Translation", "", "A", 0,0,10
 } }
 Model: 3, "Model::Child", "Mesh" { Properties70: {
  P: "Lcl Scaling", "Lcl Scaling", "", "A", -1,1,1
 } }
 Material: 4, "Material::Paint", "" {
  ShadingModel: "phong"
  Properties70: {
   P: "DiffuseColor", "Color", "", "A", 0.5,0.25,0
   P: "ShininessExponent", "Number", "", "A", 40
 } }
 Texture: 5, "Texture::Glow", "" {
  FileName: "C:\\art\\glow.png"
  RelativeFilename: "glow.png"
 }
}
Connections: {
 C: "OO", 2, 0
 C: "OO", 3, 2
 C: "OO", 1, 2
 C: "OO", 1, 3
 C: "OO", 4, 2
 C: "OO", 4, 3
 C: "OP", 5, 4, "EmissiveColor"
}
"#;

#[test]
fn hierarchy_instances_materials_and_the_up_axis_carry_over() {
    let model = read(&[("a.fbx", SAMPLE.as_bytes()), ("textures/glow.png", b"")]).unwrap();
    assert_eq!((model.parts.len(), model.triangle_count()), (1, 4));
    assert_eq!(
        tree::all(&model.scene.nodes).map(|node| node.name.as_str()).collect::<Vec<_>>(),
        ["a", "Parent", "Child"]
    );
    assert!(
        bounds(&model).min.abs_diff_eq(Vec3::new(-2.0, 10.0, 0.0), 1e-4)
            && bounds(&model).max.abs_diff_eq(Vec3::new(2.0, 13.0, 0.0), 1e-4)
    );
    let material = first_material(&model);
    assert_eq!((material.diffuse, material.shininess, material.double_sided), (Vec3::new(0.5, 0.25, 0.0), 40.0, true));
    assert_eq!(material.emissive_map.as_ref().unwrap().source, MapSource::File("/m/textures/glow.png".to_owned()));
}

#[test]
fn a_factor_alone_a_light_the_unit_and_hidden_meshes_are_understood() {
    let text = SAMPLE
        .replace("   P: \"Shin", "   P: \"TransparencyFactor\", \"Number\", \"\", \"A\", 0.75\n   P: \"Shin")
        .replace("0,0,10\n", "0,0,10\n  P: \"Visibility\", \"Visibility\", \"\", \"A\", 0\n")
        .replace("Objects: {", "Objects: {\n Model: 8, \"Model::Lamp\", \"Light\" {\n}\n NodeAttribute: 9, \"NodeAttribute::\", \"Light\" { Properties70: {\n P: \"Intensity\", \"Number\", \"\", \"A\", 50\n} }")
        .replace("Connections: {", "Connections: {\n C: \"OO\", 8, 0\n C: \"OO\", 9, 8");
    let model = one("a.fbx", text);
    assert_eq!((first_material(&model).opacity, model.metres_per_unit, placed(&model).len()), (0.25, Some(0.01), 2));
    assert_eq!(tree::all(&model.scene.nodes).find_map(|node| node.light).unwrap().intensity, 0.5);
}

#[test]
fn only_the_finest_level_of_detail_is_drawn() {
    let text = SAMPLE
        .replace("Objects: {", "Objects: {\n Model: 8, \"Model::Levels\", \"LodGroup\" {\n}\n NodeAttribute: 9, \"NodeAttribute::\", \"LodGroup\" {\n}")
        .replace(" C: \"OO\", 2, 0\n C: \"OO\", 3, 2", " C: \"OO\", 8, 0\n C: \"OO\", 9, 8\n C: \"OO\", 2, 8\n C: \"OO\", 3, 8");
    assert_eq!((placed(&one("a.fbx", &text)).len(), placed(&as_released("a.fbx", &text)).len()), (1, 2));
}

#[test]
fn a_file_that_is_cut_inside_a_block_says_so() {
    assert!(
        one("a.fbx", SAMPLE.replace("Paint", "Paint {;") + "; a { in a comment")
            .warnings
            .iter()
            .all(|own| !own.contains("cut"))
    );
    let inside = |name: &str| {
        SAMPLE.find(name).unwrap() + name.len()
            ..SAMPLE[SAMPLE.find(name).unwrap()..].find("\n}\n").unwrap() + SAMPLE.find(name).unwrap()
    };
    for length in inside("Objects: {").chain(inside("Connections: {")) {
        let told = match read(&[("a.fbx", &SAMPLE.as_bytes()[..length])]) {
            Ok(model) => format!("{:?}", model.warnings),
            Err(error) => error.to_string(),
        };
        assert!(told.contains("cut short"), "after {length} bytes: {told}");
    }
}

#[test]
fn a_corner_may_lack_its_uv_but_not_its_position() {
    let uvs = r#"LayerElementUV: 0 { MappingInformationType: "ByPolygonVertex"
        ReferenceInformationType: "IndexToDirect"
        UV: *2 { a: 0.25,0.75 }
        UVIndex: *4 { a: 0,0,-1,-1 }
    }
    PolygonVertexIndex"#;
    let model = one("a.fbx", SAMPLE.replace("PolygonVertexIndex", uvs));
    assert_eq!((model.triangle_count(), placed(&model)[0].uvs.iter().sum::<Vec2>()), (4, Vec2::new(0.5, 1.5)));
    assert!(refusal("a.fbx", SAMPLE.replace("0,1,2,-4", "0,1,9,-4")).contains("damaged"));
}
