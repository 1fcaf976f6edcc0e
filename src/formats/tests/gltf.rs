use base64::Engine;
use serde_json::{Value, json};

use super::*;
use crate::library::Library;
use crate::scene::Scene;

/// A unit square whose positions are interleaved with its coordinates, drawn as a strip without indices.
pub(super) fn sample() -> Value {
    let vertices =
        [[0.0, 0.0, 0.0, 0.0, 1.0], [1.0, 0.0, 0.0, 1.0, 1.0], [0.0, 1.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 1.0, 0.0f32]];
    let rest = [
        &[3u8, 0, 0, 0][..],
        bytemuck::bytes_of(&[1.0, 5.0, 0.0f32]),
        &[0, 1, 3, 2],
        &[0; 16],
        &[255, 0, 0, 0].repeat(4),
    ]
    .concat();
    let data = base64::engine::general_purpose::STANDARD.encode([bytemuck::bytes_of(&vertices), &rest].concat());
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 5, "material": 0}]}],
        "materials": [{"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0.5, "baseColorTexture": {"index": 0}}}],
        "textures": [{"source": 0, "sampler": 0}],
        "samplers": [{"wrapS": 33071, "wrapT": 33648, "magFilter": 9728}],
        "images": [{"uri": "a%20b.png"}],
        "buffers": [{"byteLength": 132, "uri": format!("data:application/octet-stream;base64,{data}")}],
        "bufferViews": [{"buffer": 0, "byteLength": 80, "byteStride": 20}, {"buffer": 0, "byteOffset": 80, "byteLength": 52}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": 4},
            {"bufferView": 0, "byteOffset": 12, "componentType": 5126, "type": "VEC2", "count": 4},
            {"bufferView": 1, "byteOffset": 16, "componentType": 5121, "type": "SCALAR", "count": 4},
            {"bufferView": 1, "byteOffset": 20, "componentType": 5121, "type": "VEC4", "count": 4},
            {"bufferView": 1, "byteOffset": 36, "componentType": 5121, "normalized": true, "type": "VEC4", "count": 4},
        ],
    })
}

fn changed(change: impl FnOnce(&mut Value)) -> Result<Model, String> {
    let mut root = sample();
    change(&mut root);
    read(&[("a.gltf", root.to_string().as_bytes()), ("a b.png", b"")])
}

const SCENE: &str = r#"Scene(version: 1,
    materials: {"odd \"name\"\n": (shading: Gouraud, ambient: (0.1, 0.2, 0.3), shininess: 7.5, diffuse_map: (source: Checker(), rotation: 30, scale: (2, 3), offset: (0.1, 0.2)))},
    nodes: [(name: "Top", transform: (translation: (1, 2, 3)), children: [(mesh: (material: "odd \"name\"\n")), (light: (kind: Area(width: 2), attenuation: (linear: 0.5)))])])"#;

fn baked() -> Model {
    let (scene, mut library) = (Scene::from_ron(SCENE.as_bytes()).unwrap(), Library::default());
    library.load(&scene, &Disk, &Progress::default());
    library.bake(&scene).unwrap()
}

pub(super) fn exported() -> Vec<u8> {
    crate::formats::gltf::export::write(&baked()).unwrap().0
}

#[test]
fn strips_fans_and_sparse_accessors_follow_the_specification() {
    let strip = changed(|_| {}).unwrap();
    assert_eq!((area(&strip), placed(&strip)[0].uvs[1]), ((1.0, Vec3::Z), Vec2::X));
    let fan = changed(|root| {
        root["meshes"][0]["primitives"][0] = json!({"attributes": {"POSITION": 0}, "mode": 6, "indices": 2})
    })
    .unwrap();
    assert_eq!(area(&fan), (1.0, Vec3::Z));
    let sparse = json!({"count": 1, "indices": {"bufferView": 1, "componentType": 5121}, "values": {"bufferView": 1, "byteOffset": 4}});
    assert_eq!(bounds(&changed(|root| root["accessors"][0]["sparse"] = sparse).unwrap()).max.y, 5.0);
}

#[test]
fn materials_samplers_and_texture_transforms_carry_over() {
    let transform =
        json!({"KHR_texture_transform": {"offset": [0.1, 0.2], "rotation": 0.5, "scale": [2, 3], "texCoord": 1}});
    let model = changed(|root| {
        root["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["extensions"] = transform;
        (root["materials"][0]["alphaMode"], root["materials"][0]["alphaCutoff"]) = (json!("MASK"), json!(0.25));
    });
    let model = model.unwrap();
    let (material, map) = (first_material(&model), first_material(&model).diffuse_map.as_ref().unwrap());
    assert_eq!(
        (material.alpha, material.shininess, material.diffuse),
        (Alpha::Mask { cutoff: 0.25 }, 2.0 / 0.0625 - 2.0, Vec3::ONE)
    );
    assert_eq!(
        (map.source.path(), map.wrap.0.name(), map.wrap.1.name(), map.filter.name(), map.second_uvs),
        (Some("/m/a b.png"), "Clamp", "Mirror", "Nearest", true)
    );
    // The specification's matrix, on coordinates whose v goes down.
    let ((sin, cos), u, v) = (0.5f32.sin_cos(), 0.3, 0.6);
    let wanted = Vec2::new(0.1 + cos * 2.0 * u + sin * 3.0 * v, 1.0 - (0.2 - sin * 2.0 * u + cos * 3.0 * v));
    assert!(map.uv_transform().transform_point2(Vec2::new(u, 1.0 - v)).abs_diff_eq(wanted, 1e-5));
}

#[test]
fn a_skinned_mesh_follows_its_joints_and_not_its_node() {
    let model = changed(|root| {
        root["nodes"] = json!([{"mesh": 0, "skin": 0, "translation": [100, 0, 0]}, {"translation": [0, 0, 7], "scale": [-1, 1, 1]}]);
        (root["scenes"][0]["nodes"], root["skins"]) = (json!([0, 1]), json!([{"joints": [1]}]));
        root["meshes"][0]["primitives"][0]["attributes"] = json!({"POSITION": 0, "JOINTS_0": 3, "WEIGHTS_0": 4});
    });
    assert_eq!(bounds(&model.unwrap()), Bounds { min: Vec3::new(-1.0, 0.0, 7.0), max: Vec3::new(0.0, 1.0, 7.0) });
}

#[test]
fn broken_files_are_refused_with_the_cause() {
    for (pointer, value, cause) in [
        ("/nodes/0", json!({"children": [0]}), "its own ancestor"),
        ("/nodes/0/mesh", json!(4), "meshes[4] is used but does not exist"),
        ("/accessors/0/count", json!(5), "accessors[0]: it reaches past"),
        ("/buffers/0/uri", json!("https://example.invalid/a.bin"), "no such file"),
    ] {
        let error = changed(|root| *root.pointer_mut(pointer).unwrap() = value).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    assert!(changed(|root| root["extensionsRequired"] = json!(["EXT_made_up"])).unwrap_err().contains("EXT_made_up"));
}

#[test]
fn our_own_glb_reads_back_exactly() {
    let (model, scene) = (one("a.glb", exported()), Scene::from_ron(SCENE.as_bytes()).unwrap());
    let mut wanted = Material::clone(scene.materials.values().next().unwrap());
    wanted.diffuse_map.iter_mut().for_each(|map| {
        (map.source, map.upright) = (MapSource::Embedded { model: "/m/a.glb".to_owned(), index: 0 }, false)
    });
    assert_eq!((first_material(&model), &model.warnings[..]), (&wanted, &[][..]));
    assert_eq!(
        (model.scene.nodes[0].transform, model.scene.nodes[0].children[1].light),
        (scene.nodes[0].transform, scene.nodes[0].children[1].light)
    );
}

#[test]
fn an_odd_name_cannot_corrupt_an_obj_and_what_mtl_lacks_is_listed() {
    let written = crate::formats::obj::export::write(&baked(), "my model").unwrap();
    let sides = written.side_files.iter().map(|(name, bytes)| (name.as_str(), bytes.as_slice()));
    let model = read(&[("a.obj", written.obj.as_bytes())].into_iter().chain(sides).collect::<Vec<_>>()).unwrap();
    assert_eq!(
        (model.triangle_count(), bounds(&model).center(), &model.warnings[..]),
        (12, Vec3::new(1.0, 2.0, 3.0), &[][..])
    );
    assert_eq!((first_material(&model).ambient, first_material(&model).shininess), (Vec3::new(0.1, 0.2, 0.3), 7.5));
    assert!(
        written.lost[0].contains("the shading mode, the diffuse map's rotation") && written.lost[1].contains("lights"),
        "{:?}",
        written.lost
    );
}
