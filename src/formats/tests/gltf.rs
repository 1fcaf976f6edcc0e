use base64::Engine;
use serde_json::{Value, json};

use super::*;
use crate::assets::AssetCache;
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
    let (scene, mut assets) = (Scene::from_ron(SCENE.as_bytes()).unwrap(), AssetCache::default());
    assets.load(&scene, &Disk, &Progress::default());
    crate::export::model_of(
        &crate::resolve::ResolvedScene::new(scene, assets),
        crate::export::Format::Glb,
        None,
        &Progress::default(),
    )
    .unwrap()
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

#[test]
fn what_the_specification_allows_opens_and_version_one_is_named() {
    let model = changed(|root| {
        root["scenes"] = json!([{"nodes": [0.0]}, {"name": "empty"}, {"name": "other", "nodes": [1]}]);
        root["samplers"][0]["minFilter"] = json!(9984);
        let chain = (1..3000).map(|next| json!({"children": [next], "translation": [0, 0, 1]}));
        root["nodes"] = chain.chain([json!({"mesh": 0})]).collect();
    });
    let model = model.unwrap();
    assert_eq!((bounds(&model).min.z, model.warnings.len()), (2999.0, 1));
    assert!(model.warnings[0].contains("other"));
    assert_eq!(first_material(&model).diffuse_map.as_ref().unwrap().filter.name(), "Pixelated");
    assert!(refusal("a.gltf", r#"{"asset": {"version": "1.0"}, "meshes": {}}"#).contains("glTF 1.0"));
    assert!(refusal("a.glb", b"glTF\x01\0\0\0\x14\0\0\0").contains("glTF 1.0"));
}

#[test]
fn morph_weights_instances_and_a_third_uv_set_apply_and_the_released_part_stays() {
    let mut text = String::new();
    let model = changed(|root| {
        root["meshes"][0]["weights"] = json!([0.5]);
        root["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": 0}]);
        root["meshes"][0]["primitives"][0]["attributes"] = json!({"POSITION": 0, "TEXCOORD_2": 1});
        root["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"]["texCoord"] = json!(2);
        root["nodes"][0]["extensions"] = json!({"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}});
        text = root.to_string();
    });
    let model = model.unwrap();
    assert_eq!((model.triangle_count(), bounds(&model).max), (8, Vec3::new(2.5, 2.5, 0.0)));
    assert!(
        first_material(&model).diffuse_map.as_ref().unwrap().second_uvs && placed(&model)[0].second_uvs[1] == Vec2::X
    );
    assert_eq!(as_released("a.gltf", text).parts["a"].geometry.bounds().max, Vec3::new(1.0, 1.0, 0.0));
}

#[test]
fn roughness_metal_and_occlusion_become_maps_texel_by_texel() {
    let texels = image::RgbImage::from_fn(2, 1, |x, _| image::Rgb(if x == 0 { [0, 102, 255] } else { [255, 204, 0] }));
    let (mut root, image) = (sample(), encode_png(&texels.into()).unwrap());
    root["materials"][0] = json!({"pbrMetallicRoughness": {"metallicRoughnessTexture": {"index": 0}}, "occlusionTexture": {"index": 0, "strength": 0.5}});
    let text = root.to_string();
    let files = [("a.gltf", text.as_bytes()), ("a b.png", &image)];
    let model = read(&files).unwrap();
    let material = first_material(&model);
    let texels = |slot: Slot, channel: usize| {
        let image = model.image(&material.map(slot).unwrap().source, &memory(&files)).unwrap().into_rgba32f();
        Vec2::new(image[(0, 0)][channel], image[(1, 0)][channel])
    };
    let exponents = Vec2::new(0.4, 0.8).map(|roughness| 2.0 / roughness.powi(4) - 2.0);
    assert!((texels(Slot::Gloss, 0) * material.shininess).abs_diff_eq(exponents, 0.02));
    assert!(texels(Slot::Specular, 3).abs_diff_eq(Vec2::new(0.6, 0.0), 0.01) && material.reflection.unwrap().masked);
    assert!(texels(Slot::Occlusion, 0).abs_diff_eq(Vec2::new(0.5, 1.0), 1e-3));
}

#[test]
fn lights_are_in_lux_glass_is_clear_and_cameras_are_kept() {
    let model = changed(|root| {
        root["extensions"] = json!({"KHR_lights_punctual": {"lights": [{"type": "directional", "intensity": 683.0 * std::f32::consts::PI}]}});
        root["cameras"] = json!([{"type": "orthographic", "orthographic": {"ymag": 3}}]);
        root["nodes"][0] = json!({"mesh": 0, "camera": 0, "extensions": {"KHR_lights_punctual": {"light": 0}}});
        root["materials"][0]["extensions"] = json!({"KHR_materials_transmission": {"transmissionFactor": 1}});
    });
    let model = model.unwrap();
    assert!((model.scene.nodes[0].light.unwrap().intensity - 1.0).abs() < 1e-6);
    assert_eq!(model.cameras[0].1.lens, crate::scene::Lens::Orthographic { height: 6.0 });
    assert!(first_material(&model).alpha == Alpha::Blend && first_material(&model).opacity < 0.5);
}

#[test]
fn another_programs_edit_wins_over_our_extras() {
    let bytes = exported();
    let mut glb = ::gltf::Glb::from_slice(&bytes).unwrap();
    let mut root: Value = serde_json::from_slice(&glb.json).unwrap();
    root["materials"][0]["pbrMetallicRoughness"]["baseColorFactor"] = json!([0, 1, 0, 1]);
    root["extensions"]["KHR_lights_punctual"]["lights"][0]["color"] = json!([0, 0, 1]);
    glb.json = root.to_string().into_bytes().into();
    let model = one("a.glb", glb.to_vec().unwrap());
    assert_eq!(
        (first_material(&model).diffuse, model.scene.nodes[0].children[1].light.unwrap().color),
        (Vec3::Y, Vec3::Z)
    );
}

#[test]
fn a_meshopt_view_is_unpacked_and_a_huge_claim_is_refused() {
    // An index sequence: a header, each index as twice the zigzag of its step, and four bytes of padding.
    let stream = base64::engine::general_purpose::STANDARD.encode([0xd1, 0, 4, 4, 4, 0, 0, 0, 0]);
    let with_count = |count: u32| {
        changed(|root| {
            let packing = json!({"buffer": 1, "byteLength": 9, "byteStride": 2, "count": count, "mode": "INDICES"});
            root["extensionsRequired"] = json!(["EXT_meshopt_compression"]);
            root["buffers"]
                .as_array_mut()
                .unwrap()
                .push(json!({"byteLength": 9, "uri": format!("data:;base64,{stream}")}));
            root["bufferViews"][1] =
                json!({"buffer": 2, "byteLength": 8, "extensions": {"EXT_meshopt_compression": packing}});
            root["accessors"][2] = json!({"bufferView": 1, "componentType": 5123, "type": "SCALAR", "count": 4});
            root["meshes"][0]["primitives"][0]["indices"] = json!(2);
        })
    };
    assert_eq!(area(&with_count(4).unwrap()), (1.0, Vec3::Z));
    assert!(with_count(1 << 29).unwrap_err().contains("claims more"));
}
