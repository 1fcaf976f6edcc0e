use super::*;

pub(super) const TEXT_STL: &str = "solid one\nfacet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex 2.0e+000 0 0\nvertex 0 1 0\nendloop\nendfacet\nendsolid one\n\
    SOLID two\nFACET NORMAL 0 0 0\nOUTER LOOP\nVERTEX 0 0 1\nVERTEX 2 0 1\nVERTEX 0 1 1\nENDLOOP\nENDFACET\nENDSOLID\n";
pub(super) const TEXT_PLY: &str = "ply\nformat ascii 1.0\nelement vertex 5\nproperty float x\nproperty float y\nproperty float z\nelement face 1\n\
    property list uchar int vertex_index\nelement edge 1\nproperty int from\nend_header\n2 2 0\n1 0.5 0\n0 2 0\n0 0 0\n2 0 0\n5 0 1 2 3 4\n7\n";

pub(super) fn binary_stl(header: &[u8]) -> Vec<u8> {
    let numbers = [0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0, 0.0, 0.0, 0.0, 1.0, 0.0f32];
    [header, &vec![b' '; 80 - header.len()], &1u32.to_le_bytes(), &numbers.map(f32::to_le_bytes).concat(), &[0, 0]]
        .concat()
}

/// Its first byte of data is 0x0A, and its two faces have coordinates and colours of their own.
pub(super) fn binary_ply(newline: &str, is_big_endian: bool) -> Vec<u8> {
    let header = format!(
        "ply\nformat binary_{}_endian 1.0\nelement vertex 4\nproperty uchar x\nproperty short y\nproperty double z\nelement face 2\nproperty list uchar uint vertex_indices\n\
         property list uchar float texcoord\nproperty uchar red\nproperty uchar green\nproperty uchar blue\nend_header\n",
        if is_big_endian { "big" } else { "little" }
    );
    let ordered = |bytes: &[u8]| if is_big_endian { bytes.iter().rev().copied().collect() } else { bytes.to_vec() };
    let mut bytes = header.replace('\n', newline).into_bytes();
    for (x, y) in [(10u8, -1i16), (12, -1), (12, 2), (10, 2)] {
        bytes.extend([vec![x], ordered(&y.to_le_bytes()), ordered(&0.5f64.to_le_bytes())].concat());
    }
    for (corners, u) in [([0u32, 1, 2], 0.25f32), ([0, 2, 3], 0.75)] {
        let (indices, uvs) =
            (corners.map(|index| ordered(&index.to_le_bytes())).concat(), ordered(&u.to_le_bytes()).repeat(6));
        bytes.extend([vec![3], indices, vec![6], uvs, vec![255, 0, if u > 0.5 { 255 } else { 0 }]].concat());
    }
    bytes
}

#[test]
fn stl_is_told_apart_by_size_and_every_solid_loads() {
    assert_eq!(area(&one("a.stl", binary_stl(b"solid but binary"))), (1.0, Vec3::Z));
    for bytes in [TEXT_STL.into(), utf16(TEXT_STL), TEXT_STL.replace("2.0", "2,0").replace('\n', "\r").into_bytes()] {
        let model = one("a.stl", bytes);
        assert_eq!(
            (model.parts.keys().map(String::as_str).collect::<Vec<_>>(), area(&model).0),
            (vec!["one", "two"], 2.0)
        );
        assert_eq!(model.parts["one"].geometry.normals, [Vec3::Z; 3]);
    }
    assert!(refusal("a.stl", &TEXT_STL[..TEXT_STL.find("vertex 0 1").unwrap()]).contains("middle of a facet"));
    assert!(refusal("a.stl", [&[0; 80][..], &u32::MAX.to_le_bytes(), &[0; 50]].concat()).contains("room for 1"));
}

#[test]
fn binary_ply_loads_in_either_order_with_any_line_ending() {
    for (newline, is_big_endian) in [("\n", false), ("\r\n", true), ("\r", false)] {
        let model = one("a.ply", binary_ply(newline, is_big_endian));
        assert_eq!(bounds(&model), Bounds { min: Vec3::new(10.0, -1.0, 0.5), max: Vec3::new(12.0, 2.0, 0.5) });
        let geometry = &model.parts["a"].geometry;
        let by_corner: Vec<(f32, f32)> = geometry
            .indices
            .iter()
            .map(|vertex| (geometry.uvs[*vertex as usize].x, geometry.colors[*vertex as usize].z))
            .collect();
        assert_eq!(by_corner, [[(0.25, 0.0); 3], [(0.75, 1.0); 3]].concat());
    }
}

#[test]
fn text_ply_covers_a_concave_face_and_names_what_it_skips() {
    let model = one("a.ply", TEXT_PLY);
    assert_eq!(
        (area(&model), &model.warnings[..]),
        ((2.5, Vec3::Z * 2.5), &["`edge` elements were skipped".to_owned()][..])
    );
    assert_eq!(refusal("a.ply", TEXT_PLY.replace("0.5", "half")), "line 13, vertex 2 of 5: \"half\" is not a number");
    assert!(refusal("a.ply", TEXT_PLY.replace("face 1", "face 0")).contains("point cloud"));
    assert!(refusal("a.ply", TEXT_PLY.replace("vertex 5", "vertex 4000000000")).contains("room"));
}

pub(super) const OFF: &str = include_str!("../../../fuzz/seeds/off/square.off");

#[test]
fn off_reads_counts_in_any_place_and_colours_of_faces() {
    for text in [OFF.to_owned(), OFF.replace("OFF\n", "OFF"), OFF.replace("OFF\n", "").replace('\n', "\r\n")] {
        let model = one("a.off", text);
        assert_eq!(
            (area(&model), placed(&model)[0].colors[0].to_array()),
            ((2.0, Vec3::Z * 2.0), [1.0, 0.0, 0.0, 1.0])
        );
    }
    let with_all = one(
        "a.off",
        "STCNOFF 3 1 0\n0 0 0 0 0 1 0 1 0 1 0.5 0.25\n1 0 0 0 0 1 0 1 0 1 1 0\n0 1 0 0 0 1 0 1 0 1 0 1\n3 0 1 2\n",
    );
    let geometry = &placed(&with_all)[0];
    assert_eq!((geometry.uvs[0], geometry.colors[0].truncate()), (Vec2::new(0.5, 0.25), Vec3::Y));
    assert_eq!(
        refusal("a.off", OFF.replace("2 3 255", "2 9 255")),
        "line 8: a face uses vertex 9, but there are only 4"
    );
    assert!(refusal("a.off", "OFF\n4000000000 1 0\n0 0 0\n").contains("ends too early"));
}

#[test]
fn stl_colours_follow_either_convention_and_keywords_in_names_are_names() {
    let colored = |header: &[u8], word: u16| {
        let bytes = binary_stl(header);
        placed(&one("a.stl", [&bytes[..132], &word.to_le_bytes()].concat()))[0]
            .colors
            .first()
            .map(|color| color.truncate())
    };
    let (materialise, own) = (b"COLOR=\0\xff\0\xff", 1 << 15);
    assert_eq!([colored(materialise, 31), colored(materialise, own)], [Some(Vec3::X), Some(Vec3::Y)]);
    assert_eq!([colored(b"", own | 31), colored(b"", 31)], [Some(Vec3::Z), None]);
    assert!(one("a.stl", TEXT_STL.replace("one", "vertex mount")).parts.contains_key("vertex mount"));
    assert_eq!(area(&one("a.stl", TEXT_STL.replace('\n', " "))).0, 2.0);
}

#[test]
fn ply_takes_several_textures_wide_numbers_and_floats_to_255() {
    let text = "ply\nformat ascii 1.0\ncomment before end_header\nelement vertex 3\nproperty int64 x\nproperty float y\nproperty float z\n\
        property float red\nproperty float green\nproperty float blue\nelement face 2\nproperty list uchar uint64 vertex_indices\n\
        property int texnumber\nend_header\n0 0 0 255 0 0\n1 0 0 255 0 0\n0 1 0 255 0 0\n3 0 1 2 1\n3 0 2 1 0\n";
    assert_eq!(placed(&one("a.ply", text))[0].colors[0].truncate(), Vec3::X);
    let text = text.replace("comment before", "comment TextureFile p.png\ncomment TextureFile q.png\ncomment");
    let model = one("a.ply", &text);
    let of_second = model.part_named("a q").unwrap();
    assert_eq!(
        model.scene.materials[&of_second.material].diffuse_map.as_ref().unwrap().source.path(),
        Some("/m/q.png")
    );
    assert_eq!(of_second.geometry.area_normal(of_second.geometry.triangles()[0]), Vec3::Z);
    assert_eq!(as_released("a.ply", text).parts["a"].geometry.triangle_count(), 2);
}

#[test]
fn a_solid_that_begins_within_a_facet_is_refused() {
    let text = "solid a\nvertex 0 0 0\nvertex 1 0 0\nsolid b\nvertex 0 1 0\nendloop\nendsolid\n";
    assert_eq!(refusal("a.stl", text), "line 4: a solid begins in the middle of a facet");
}

#[test]
fn off_vertices_may_share_and_span_lines() {
    for text in ["OFF\n3 1 0\n0 0 0  2 0 0  0 1 0\n3 0 1 2\n", "OFF 3\n1 0 0 0\n0 2 0 0 0\n1\n0 3 0\n1 2 255 0 0\n"] {
        assert_eq!(area(&one("a.off", text)), (1.0, Vec3::Z), "{text}");
    }
}
