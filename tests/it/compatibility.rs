//! What released versions promised: their files open, and programs written for them compile. Only add to this file.

use bevy::prelude::*;
use phongsmith::scene::{Alpha, Material, Node, Scene, *};
use phongsmith::*;

use crate::{Folder, game::Game};

fn every_field() -> Scene {
    Scene::from_ron(&std::fs::read("tests/format-1/every-field.scene.ron").unwrap()).unwrap()
}

#[test]
fn format_1_keeps_its_scene_and_node_values() {
    let scene = every_field();
    assert_eq!(Scene::from_ron(scene.to_ron().unwrap().as_bytes()).unwrap(), scene);
    let (camera, shadows, sky) = (scene.camera, &scene.shadows, scene.environment.as_ref().unwrap());
    assert_eq!(
        (camera.position, camera.target, camera.near, camera.far),
        (Vec3::Z * 5.0, Vec3::Z, Some(0.5), Some(50.0))
    );
    assert!(matches!(camera.lens, Lens::Orthographic { height: 2.0, .. }));
    assert_eq!(
        (scene.ambient, scene.background, scene.exposure, scene.tone_mapping),
        (vec3(0.1, 0.2, 0.3), vec3(0.4, 0.5, 0.6), 1.5, ToneMapping::Aces)
    );
    assert_eq!((shadows.enabled, shadows.size, shadows.filter), (false, 512, ShadowFilter::Hard));
    assert_eq!(
        (&sky.source, sky.rotation, sky.intensity, sky.visible, sky.blur),
        (&SkySource::Panorama("texel.png".into()), 10.0, 2.0, false, 0.25)
    );

    let node: &Node = &scene.nodes[0];
    let (pose, mesh, light) = (node.transform, node.mesh.as_ref().unwrap(), node.light.unwrap());
    assert_eq!(
        (node.name.as_str(), node.visible, pose.translation, pose.rotation, pose.scale),
        ("Shapes", false, vec3(1.0, 2.0, 3.0), vec3(4.0, 5.0, 6.0), vec3(7.0, -8.0, 9.0))
    );
    assert!(matches!(&mesh.source, MeshSource::File { path, part, .. } if path == "quad.obj" && part == "quad"));
    assert_eq!(
        (mesh.material.as_deref(), mesh.subdivisions, mesh.cast_shadows, mesh.receive_shadows),
        (Some("all"), 2, false, false)
    );
    let mapping = mesh.mapping;
    assert!(matches!(
        mapping.projection,
        UvProjection::Cube { by: CubeFace::Direction, blend: 0.3, layout: CubeLayout::Cross, .. }
    ));
    assert_eq!(
        (mapping.projector.translation, mapping.sweep, mapping.scale, mapping.rotation, mapping.offset),
        (vec3(0.1, 0.2, 0.3), 120.0, vec2(4.0, 5.0), 30.0, vec2(0.6, 0.7))
    );
    assert!(matches!(light.kind, LightKind::Spot { inner: 11.0, outer: 22.0, .. }));
    assert_eq!((light.color, light.intensity, light.shadows, light.shadow_bias), (vec3(0.9, 0.8, 0.7), 3.0, true, 2.0));
    assert!(matches!(light.attenuation, Attenuation { constant: 0.5, linear: 0.25, quadratic: 0.125, .. }));

    let child = |index: usize| {
        node.children[index]
            .mesh
            .as_ref()
            .map(|mesh| (&mesh.source, mesh.mapping.projection, node.children[index].light.map(|light| light.kind)))
            .unwrap()
    };
    assert!(
        matches!(child(0), (MeshSource::Cuboid { size, .. }, UvProjection::Cube { by: CubeFace::Normal, layout: CubeLayout::Repeat, .. }, Some(LightKind::Directional)) if *size == vec3(1.0, 2.0, 3.0))
    );
    assert!(matches!(
        child(1),
        (MeshSource::Sphere { radius: 2.0, sectors: 5, rings: 4, .. }, UvProjection::Spherical, Some(LightKind::Point))
    ));
    assert!(matches!(
        child(2),
        (
            MeshSource::Cylinder { radius: 2.0, height: 3.0, sectors: 6, .. },
            UvProjection::Cylindrical { caps: true, .. },
            Some(LightKind::Area { width: 2.0, height: 3.0, .. })
        )
    ));
    assert!(matches!(
        child(3),
        (MeshSource::Cone { radius: 2.0, height: 3.0, sectors: 7, .. }, UvProjection::Planar, None)
    ));
    assert!(matches!(
        child(4),
        (MeshSource::Torus { radius: 2.0, tube: 1.0, sectors: 8, rings: 9, .. }, UvProjection::Mesh, None)
    ));
    assert!(matches!(child(5).0, MeshSource::Icosahedron { radius: 2.0, .. }));
}

#[test]
fn format_1_keeps_its_material_values() {
    let scene = every_field();
    let all: &Material = &scene.materials["all"];
    assert!(matches!(
        all,
        Material {
            shading: Shading::Faceted,
            highlight: Highlight::Blinn,
            shininess: 13.0,
            opacity: 0.9,
            alpha: Alpha::Mask { cutoff: 0.14, .. },
            double_sided: true,
            vertex_colors: false,
            affine: true,
            ..
        }
    ));
    assert_eq!(
        [all.emissive, all.ambient, all.diffuse, all.specular],
        [vec3(0.01, 0.02, 0.03), vec3(0.04, 0.05, 0.06), vec3(0.07, 0.08, 0.09), vec3(0.1, 0.11, 0.12)]
    );
    let [diffuse, specular, gloss, emissive, alpha] =
        [&all.diffuse_map, &all.specular_map, &all.gloss_map, &all.emissive_map, &all.alpha_map]
            .map(|map| map.as_ref().unwrap());
    assert!(matches!(
        diffuse,
        Map {
            enabled: false,
            wrap: (Wrap::Mirror, Wrap::Border),
            filter: Filter::Nearest,
            anisotropy: 4,
            upright: false,
            from_alpha: true,
            second_uvs: true,
            rotation: 15.0,
            ..
        }
    ));
    assert_eq!(
        (&diffuse.source, diffuse.border, diffuse.scale, diffuse.offset),
        (&MapSource::File("texel.png".into()), vec4(0.1, 0.2, 0.3, 0.4), vec2(2.0, 3.0), vec2(0.5, 0.25))
    );
    assert_eq!(
        (specular.wrap, specular.filter, gloss.filter),
        ((Wrap::Clamp, Wrap::Repeat), Filter::Bilinear, Filter::Trilinear)
    );
    assert!(matches!(specular.source, MapSource::Checker { cells: 3, low, high, .. } if (low.x, high.y) == (0.1, 0.2)));
    assert!(matches!(gloss.source, MapSource::UvGrid { cells: 4, .. }));
    assert!(
        matches!(emissive.source, MapSource::Bricks { courses: 5, columns: 6, mortar: 0.17, low, high, .. } if (low.x, high.y) == (0.3, 0.4))
    );
    assert!(
        matches!(alpha.source, MapSource::Noise { cells: 7, octaves: 2, seed: 9, low, high, .. } if (low.x, high.y) == (0.5, 0.6))
    );
    let (layer, bump, displacement) =
        (all.layer.as_ref().unwrap(), all.bump.as_ref().unwrap(), all.displacement.as_ref().unwrap());
    assert!(matches!(&layer.map.source, MapSource::Embedded { model, index: 0, .. } if model == "pictured.glb"));
    assert_eq!(
        (layer.blend, layer.opacity, layer.mapping.unwrap().projection, bump.height),
        (LayerBlend::Multiply, 0.16, UvProjection::Screen, 0.19)
    );
    assert!(
        matches!(bump.map.source, MapSource::Solid { pattern: SolidPattern::Wood, scale: 8.0, turbulence: 0.18, low, high, .. } if (low.x, high.y) == (0.7, 0.8))
    );
    assert!(matches!(all.normal, Some(NormalMap { strength: 0.21, flip_green: true, .. })));
    assert!(matches!(
        (&displacement.map.source, displacement.height, displacement.midlevel),
        (MapSource::Solid { pattern: SolidPattern::Noise, .. }, 0.22, 0.23)
    ));
    assert!(
        matches!(all.reflection, Some(Reflection { enabled: false, strength: 0.24, blur: 0.28, tint, .. }) if tint == vec3(0.25, 0.26, 0.27))
    );
    let modes = |name: &str| {
        (
            scene.materials[name].shading,
            scene.materials[name].alpha,
            scene.materials[name].layer.as_ref().unwrap().blend,
        )
    };
    assert_eq!(
        ["flat", "gouraud"].map(modes),
        [(Shading::Flat, Alpha::Blend, LayerBlend::Add), (Shading::Gouraud, Alpha::Opaque, LayerBlend::Mix)]
    );
}

/// A scene has only one of each, so the others stand here.
#[test]
fn format_1_keeps_its_other_lenses_skies_and_curves() {
    let read = |fields: &str| Scene::from_ron(format!("Scene(version: 1, {fields})").as_bytes()).unwrap();
    assert!(matches!(read("camera: (lens: Perspective(fov: 30))").camera.lens, Lens::Perspective { fov: 30.0, .. }));
    let skies = [
        "Day",
        "Sunset",
        "Studio",
        "CubeImage(\"a\")",
        "MirrorBall(\"a\")",
        r#"Faces(["a", "a", "a", "a", "a", "a"])"#,
    ];
    let wanted = [
        SkySource::Day,
        SkySource::Sunset,
        SkySource::Studio,
        SkySource::CubeImage("a".into()),
        SkySource::MirrorBall("a".into()),
        SkySource::Faces(vec!["a".into(); 6]),
    ];
    assert_eq!(skies.map(|sky| read(&format!("environment: (source: {sky})")).environment.unwrap().source), wanted);
    let curves = ["Off", "Reinhard", "Neutral"]
        .map(|curve| read(&format!("tone_mapping: {curve}, shadows: (filter: Soft)")).tone_mapping);
    assert_eq!(curves, [ToneMapping::Off, ToneMapping::Reinhard, ToneMapping::Neutral]);
}

#[test]
fn format_1_keeps_its_files_and_its_uv_edits() {
    let folder = Folder::new();
    let info = folder.copy_from("tests/format-1").json("info every-field.scene.ron");
    assert_eq!((&info["triangles"], &info["warnings"]), (&4.into(), &serde_json::json!([])));
    for (x, wanted) in [(16, [0.25, 0.75]), (48, [0.125, 0.5])] {
        let uv = &folder.json(&format!("probe every-field.scene.ron --size 64x64 --pixel {x},30"))["uv"];
        assert!((0..2).all(|axis| (uv[axis].as_f64().unwrap() - wanted[axis]).abs() < 1e-5), "{uv}");
    }
}

#[test]
fn a_program_written_for_0_1_works() {
    let mut game = Game::new("tests/format-1".as_ref(), (PhongPlugin, PhongsmithPlugin));
    let world = game.world();
    let mut material = PhongMaterial {
        shading: Shading::Flat,
        highlight: Highlight::Blinn,
        mapping: UvProjection::Spherical.into(),
        ..Preset::Jade.into()
    };
    let settings: &mut MapSettings = &mut material.slots[Slot::Diffuse];
    (settings.scale, settings.sampler, settings.solid) = (Vec2::ONE, Some(MapSampler::default()), None::<SolidTexture>);
    let mut mesh = Mesh::from(Cuboid::default());
    split_triangles(&mut mesh);
    assert_eq!((mesh.count_vertices(), Preset::all().count(), Preset::Jade.name()), (36, 24, "jade"));
    let handles = (Mesh3d(world.add_asset(mesh)), MeshMaterial3d::<PhongMaterial>(world.add_asset(material)));
    world.spawn((handles, ConvertToPhong));
    world.spawn((PointLight::default(), TextbookFalloff { constant: 1.0, linear: 0.1, quadratic: 0.0 }));
    world.spawn(PhongSky { visible: false, ..default() });

    let scene: Handle<PhongScene> = world.load_asset("every-field.scene.ron");
    world.spawn(PhongSceneRoot(scene.clone()));
    world.spawn(PhongSceneLook(scene.clone()));
    game.run_until(|game| game.count::<Mesh3d>() == 10);
    let loaded = game.world().resource::<Assets<PhongScene>>().get(&scene).unwrap();
    assert_eq!((loaded.document().nodes.len(), loaded.warnings()), (3, &[][..]));
    let error: SceneError = Scene::from_ron(b"Scene(version: 1, nodez: [])").unwrap_err();
    assert!(error.to_string().contains("nodez"));
}
