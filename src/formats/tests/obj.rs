use super::*;

pub(super) const QUAD: &str = "mtllib a.mtl\nv 0 0 0\nv 1.5 0 0\nv 1.5 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl paint\nf 1/1 2/2 3/3 4/4\n";

fn with_mtl(statements: &str, images: &[(&str, &[u8])]) -> Model {
    let mtl = format!("newmtl paint\n{statements}\n");
    read(&[&[("a.obj", QUAD.as_bytes()), ("a.mtl", mtl.as_bytes())], images].concat()).unwrap()
}

#[test]
fn a_concave_polygon_is_covered_exactly_and_lines_are_skipped_once() {
    let model = one(
        "a.obj",
        "v 0 0 0\nv 3 0 0\nv 3 3 0\nv 2 3 0\nv 2 1 0\nv 0 1 0\nf -3 -2 -1 \\\n-6 -5 -4\nl 1 2\np 3\nl 2 3\n",
    );
    assert_eq!(area(&model), (5.0, Vec3::Z * 5.0));
    assert_eq!(model.warnings, ["points and lines were skipped"]);
}

#[test]
fn other_spellings_give_the_same_model() {
    let spelled = |bytes: Vec<u8>| placed(&one("A.OBJ", bytes));
    let latin: Vec<u8> = QUAD.replace("paint", "f\u{e4}rg").chars().map(|c| c as u8).collect();
    for bytes in [
        utf16(QUAD),
        latin,
        format!("\u{feff}{QUAD}").into(),
        QUAD.replace('\n', "\r").into(),
        QUAD.replace('\n', "\r\n").into(),
        QUAD.replace(' ', "\t").into(),
        QUAD.replace("1.5", "1,5").into(),
    ] {
        assert_eq!(spelled(bytes), spelled(QUAD.into()));
    }
}

#[test]
fn faults_name_their_line() {
    assert_eq!(
        refusal("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\n\nf 1 2 9\n"),
        "line 5: the face uses vertex 9, but there are 3"
    );
    assert_eq!(refusal("a.obj", "v 0 0 0\nv 1 x 0\nv 0 1 0\nf 1 2 3\n"), "line 2: \"x\" is not a finite number");
    assert!(refusal("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 \\\n3 9\n").ends_with("uses vertex 9, but there are 3"));
}

#[test]
fn every_coefficient_and_map_carries_over() {
    let maps = "map_Kd -s 2 3 -o 0.5 0.25 0 -clamp on a b.png\nmap_Ks s.png\nmap_Ke e.png\nmap_Ns n.png\nmap_d d.png\nbump -bm 2 h.png\nnorm t.png\ndisp -mm -1 4 p.png";
    let model = with_mtl(&format!("Ka 0.1 0.2 0.3\nKd 0.4 0.5 0.6\nKs 0.7\nKE 0 0 0.5\nNs 77\nd 0.25\n{maps}"), &[]);
    let material = first_material(&model);
    let colors = [Vec3::new(0.1, 0.2, 0.3), Vec3::new(0.4, 0.5, 0.6), Vec3::splat(0.7), Vec3::Z * 0.5];
    assert_eq!(
        (
            [material.ambient, material.diffuse, material.specular, material.emissive],
            material.shininess,
            material.opacity,
            material.alpha
        ),
        (colors, 77.0, 0.25, Alpha::Blend)
    );
    let paths: Vec<&str> = material.maps().filter_map(|(_, map)| map.source.path()?.strip_prefix("/m/")).collect();
    assert_eq!(paths, ["a b.png", "s.png", "n.png", "e.png", "d.png", "h.png", "t.png", "p.png"]);
    let diffuse = material.diffuse_map.as_ref().unwrap();
    assert_eq!(
        (diffuse.scale, diffuse.offset, diffuse.wrap.0.name(), diffuse.upright),
        (Vec2::new(2.0, 3.0), Vec2::new(0.5, 0.25), "Clamp", false)
    );
    assert!(
        (material.bump.as_ref().unwrap().height - 2.0 * 0.015).abs() < 1e-6
            && material.displacement.as_ref().unwrap().midlevel == 0.25
    );
}

#[test]
fn textures_are_found_wherever_they_went() {
    for (written, actual) in [
        (".\\maps\\w.png", "maps/w.png"),
        ("MAPS/W.PNG", "maps/w.png"),
        ("C:\\Users\\me\\w.png", "w.png"),
        ("/home/me/w.png", "Textures/w.png"),
    ] {
        let model = with_mtl(&format!("map_Kd {written}"), &[(actual, b"")]);
        assert_eq!(
            first_material(&model).diffuse_map.as_ref().unwrap().source,
            MapSource::File(format!("/m/{actual}"))
        );
    }
}

#[test]
fn what_exporters_do_not_mean_is_mended() {
    for statements in ["map_Kd w.png", "Kd 0 0 0\nKa 0 0 0\nmap_Kd w.png\nTr 1"] {
        let model = with_mtl(statements, &[]);
        let material = first_material(&model);
        assert_eq!(
            (material.diffuse, material.ambient, material.opacity, material.alpha),
            (Vec3::ONE, Vec3::ONE, 1.0, Alpha::Opaque)
        );
    }
    assert_eq!(
        [with_mtl("Tr 0.25", &[]), with_mtl("d 0.5\nTr 0.25", &[])].map(|model| first_material(&model).opacity),
        [0.75, 0.5]
    );
    for (pixel, slot) in [([120, 135, 254, 255], Slot::Normal), ([200, 200, 200, 255], Slot::Bump)] {
        let model = with_mtl("map_Bump w.png", &[("w.png", &png(pixel))]);
        assert_eq!(first_material(&model).maps().map(|(slot, _)| slot).collect::<Vec<_>>(), [slot]);
    }
    // The diffuse map's alpha must not count twice.
    let leaf = with_mtl("map_Kd w.png\nmap_d w.png", &[("w.png", &png([0, 200, 0, 128]))]);
    assert_eq!((first_material(&leaf).alpha, &first_material(&leaf).alpha_map), (Alpha::Blend, &None));
}

#[test]
fn a_missing_mtl_is_named_and_an_open_surface_shows_its_back() {
    let model = one("a.obj", QUAD);
    assert!(model.warnings[0].starts_with("a.mtl: no such file") && first_material(&model).double_sided);
    let solid = one("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n");
    assert!(!first_material(&solid).double_sided);
}

#[test]
fn a_model_far_from_the_origin_keeps_its_detail() {
    let model = one("a.obj", "v 5000000.001 0 0\nv 5000000.011 0 0\nv 5000000.001 0.02 0\nf 1 2 3\n");
    assert!(model.parts["a"].geometry.bounds().size().abs_diff_eq(Vec3::new(0.01, 0.02, 0.0), 1e-6));
    assert_eq!(model.scene.nodes[0].transform.translation.x, 5_000_000.0);
}

#[test]
fn a_bad_attribute_spoils_only_its_corner() {
    let text = "# C:\\models\\\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0.5\nvn 0 0.6 0.8\nvn nan nan nan\nf 1/1/1 2/7/2 3/1/9\n";
    let geometry = &placed(&one("a.obj", text))[0];
    assert_eq!(geometry.uvs, [Vec2::X * 0.5, Vec2::ZERO, Vec2::X * 0.5]);
    assert!(geometry.normals[0].abs_diff_eq(Vec3::new(0.0, 0.6, 0.8), 1e-6) && geometry.normals[1..] == [Vec3::Z; 2]);
}

#[test]
fn a_hash_in_a_name_splits_parts_and_the_released_part_stays() {
    let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\nusemtl M #1\nf 1 2 3\nusemtl M #2\nf 2 4 3\n";
    assert_eq!(one("a.obj", text).parts.keys().collect::<Vec<_>>(), ["M #1@2", "M #2@2"]);
    assert_eq!(as_released("a.obj", text).parts["a"].geometry.triangle_count(), 2);
}

#[test]
fn blenders_white_ambient_and_other_conventions_are_understood() {
    let mtl = b"# Blender 4.1.0\nnewmtl paint\nNs 250\nKa 1 1 1\nKd 0.5 0.01 0.01\nKs 0.5 0.5 0.5\nillum 2\n";
    let model = read(&[("a.obj", QUAD.as_bytes()), ("a.mtl", mtl)]).unwrap();
    assert_eq!(first_material(&model).ambient, Vec3::new(0.5, 0.01, 0.01));
    assert_eq!(first_material(&with_mtl("Kd 1 0 0\nKs 1 1 1\nillum 1", &[])).specular, Vec3::ZERO);
    let late_option = with_mtl("bump w.png -bm 0.5", &[("w.png", &png([90; 4]))]);
    assert_eq!(first_material(&late_option).map(Slot::Bump).unwrap().source.path(), Some("/m/w.png"));
}

#[test]
fn udim_tiles_lie_side_by_side() {
    let (red, green) = (png([255, 0, 0, 255]), png([0, 255, 0, 255]));
    let files: [(&str, &[u8]); 4] = [
        ("a.obj", QUAD.as_bytes()),
        ("a.mtl", b"newmtl paint\nmap_Kd w.<UDIM>.png"),
        ("w.1001.png", &red),
        ("w.1002.png", &green),
    ];
    let model = read(&files).unwrap();
    let map = first_material(&model).diffuse_map.as_ref().unwrap();
    let image = model.image(&map.source, &memory(&files)).unwrap().into_rgb8();
    assert_eq!((map.scale, image[(0, 0)].0, image[(3, 1)].0), (Vec2::new(0.5, 1.0), [255, 0, 0], [0, 255, 0]));
}

/// Saved UV edits fit the triangles of the first release's reader.
#[test]
fn polygons_are_cut_as_ufbx_cuts_them() {
    let random = &mut fastrand::Rng::with_seed(3);
    for round in 0..3000 {
        let count = random.usize(4..12);
        let corner = |at: usize| {
            let flat = Vec2::from_angle(at as f32 / count as f32 * std::f32::consts::TAU) * random.u8(2..9) as f32;
            if round % 2 == 0 { flat.round().extend(0.0) } else { Vec3::new(flat.x, random.f32(), flat.y) }
        };
        let points: String =
            (0..count).map(corner).map(|point| format!("v {} {} {}\n", point.x, point.y, point.z)).collect();
        let text = format!("{points}f {}\n", (1..=count).map(|index| index.to_string()).collect::<Vec<_>>().join(" "));
        let options = ufbx::LoadOpts { file_format: ufbx::FileFormat::Obj, ..Default::default() };
        let scene = ufbx::load_memory(text.as_bytes(), options).unwrap();
        let (mesh, mut order) = (&scene.meshes[0], Vec::new());
        ufbx::triangulate_face_vec(&mut order, mesh, mesh.faces[0]);
        let place = |corner: &u32| mesh.vertex_position[*corner as usize];
        let theirs: Vec<Vec3> =
            order.iter().map(place).map(|at| Vec3::new(at.x as f32, at.y as f32, at.z as f32)).collect();
        let ours = &placed(&one("a.obj", &text))[0];
        assert_eq!(
            ours.indices.iter().map(|index| ours.positions[*index as usize]).collect::<Vec<_>>(),
            theirs,
            "{text}"
        );
    }
}
