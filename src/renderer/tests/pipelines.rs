use super::*;

/// Each value of each part of the key, a few to a material so that few pipelines serve.
const MATERIALS: [(&str, &str); 12] = [
    (
        "shading: Smooth, highlight: Blinn, diffuse_map: (), specular_map: (), gloss_map: (), emissive_map: (), reflection: ()",
        "Mesh",
    ),
    ("shading: Faceted, bump: (), normal: (), displacement: (), double_sided: true", "Planar"),
    ("shading: Gouraud, displacement: (), double_sided: true, alpha: Mask(cutoff: 0), alpha_map: ()", "Cylindrical()"),
    ("shading: Flat, displacement: (), alpha: Blend, diffuse_map: (), vertex_colors: false", "Cylindrical(caps: true)"),
    ("displacement: (), affine: true, layer: (blend: Mix), alpha: Mask(cutoff: 0), diffuse_map: ()", "Spherical"),
    ("displacement: (), layer: (blend: Multiply, mapping: (projection: Cube(blend: 0.5)))", "Cube()"),
    (
        "displacement: (), layer: (blend: Add), alpha: Mask(cutoff: 0), alpha_map: (from_alpha: true)",
        "Cube(by: Direction, layout: Cross)",
    ),
    ("displacement: (), normal: (), alpha: Mask(cutoff: 0), alpha_map: ()", "Cube(blend: 0.5)"),
    ("displacement: (), diffuse_map: (wrap: (Border, Mirror)), alpha: Mask(cutoff: 0)", "Screen"),
    ("displacement: (map: (wrap: (Clamp, Border))), diffuse_map: (second_uvs: true), shading: Gouraud", "Mesh"),
    ("displacement: (map: (source: Solid(pattern: Noise))), diffuse_map: (source: Solid())", "Mesh"),
    ("alpha: Mask(cutoff: 0), alpha_map: (source: Solid(pattern: Wood))", "Mesh"),
];

/// A scene for each of the materials, on meshes with and without UVs and colours. The models are kept in `folder`.
pub(super) fn covering_requests(folder: &std::path::Path) -> Vec<RenderRequest> {
    let corners = "v -0.3 -0.3 0 C\nv 0.3 -0.3 0 C\nv 0.3 0.3 0 C\nv -0.3 0.3 0 C\n";
    let models = [
        corners.replace('C', "") + "f 1 2 3 4\n",
        corners.replace('C', "1 0.5 1") + "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n",
    ];
    let node = |(index, model): (usize, &String)| {
        let path = crate::io::open::whole_path(&folder.join(format!("{index}.obj")));
        std::fs::write(&path, model).unwrap();
        let side = [1.0, -1.0][index];
        format!(
            "(transform: (translation: (0.5, {}, 1), scale: ({side}, 1, 1)), mesh: (source: File(path: {path:?}), material: \"t\", mapping: (projection: P))),",
            side / 2.0
        )
    };
    let nodes: String = models.iter().enumerate().map(node).collect();
    let mut requests = Vec::new();
    for (material, projection) in MATERIALS {
        let scene = wall(
            MATTE,
            "",
            &(nodes.replace(": P)", &format!(": {projection})"))
                + "(transform: (rotation: (0, 45, 0)), light: (shadows: true))"),
        );
        let scene = scene.replace("materials: {", &format!("environment: (source: Studio), shadows: (size: 256), materials: {{\"t\": (emissive: (0, 0, 90), {material}), "));
        requests.push(request(&scene));
    }
    requests
}

#[test]
fn every_key_value_draws_in_the_main_and_shadow_passes_with_and_without_uvs_and_colours() {
    let folder = tempfile::tempdir().unwrap();
    for (request, (material, projection)) in covering_requests(folder.path()).iter().zip(MATERIALS) {
        let image = draw(request);
        for y in [16, 48] {
            let ([.., blue, _], shadowed) = (image.pixels.get_pixel(48, y).0, image.pixels.get_pixel(15, y).0);
            assert!(
                blue == 255 && shadowed == [0, 0, 0, 255],
                "{material} {projection} in row {y}: {blue}, {shadowed:?}"
            );
        }
    }
}

/// The pipelines so far, and the meshes that there are.
pub(super) fn uploads(renderer: &mut Renderer) -> (usize, std::collections::BTreeSet<AssetId<Mesh>>) {
    (
        renderer.pipeline_count(),
        renderer.app.world_mut().query::<&Mesh3d>().iter(renderer.app.world()).map(|mesh| mesh.id()).collect(),
    )
}

#[test]
fn dragging_a_coefficient_or_a_projector_uploads_no_mesh_and_compiles_no_pipeline() {
    let first = request(&ball(
        &format!("{MATTE} displacement: (height: 0)"),
        "mapping: (projection: Planar)",
        "(light: (shadows: true))",
    ));
    let (before, after, images) = with_renderer(move |renderer| {
        renderer.render(&first).unwrap();
        let (before, mut scene) = (uploads(renderer), Scene::clone(first.scene()));
        let images = [0.2, 0.4, 0.6].map(|value| {
            let material = Arc::make_mut(scene.materials.get_mut("m").unwrap());
            (material.diffuse, material.shininess) = (Vec3::splat(value), value);
            Arc::make_mut(&mut scene.nodes[0]).mesh.as_mut().unwrap().mapping.projector.translation.x = value;
            (
                value,
                renderer
                    .render(&RenderRequest { resolved: first.resolved.with_scene(scene.clone()), ..first.clone() })
                    .unwrap(),
            )
        });
        (before, uploads(renderer), images)
    });
    assert_eq!(before, after);
    // Each change shows in the very next frame.
    images.iter().for_each(|(value, image)| {
        assert_colors(image, 1, |at| on_ball(at).map(|normal| Vec3::splat(value * normal.z)))
    });
}

#[test]
fn a_shader_error_is_reported_and_mending_it_brings_the_frame_back() {
    let request = request(&wall(GLOWING, "", ""));
    let source = shaders::SOURCES.iter().find(|(name, _)| *name == "lighting").unwrap().1;
    let (broken, mended) = with_renderer(move |renderer| {
        renderer.render(&request).unwrap();
        renderer.replace_shader("lighting", source.replace("return max(", "return mux("));
        let broken = renderer.render(&request).err().map(|error| error.to_string());
        renderer.replace_shader("lighting", source.to_owned());
        (broken, renderer.render(&request))
    });
    assert!(broken.as_ref().is_some_and(|error| error.contains("mux") && error.contains("lighting")), "{broken:?}");
    assert_colors(&mended.unwrap(), 0, |_| Some(Vec3::ONE));
}
