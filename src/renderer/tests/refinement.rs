//! What the viewport draws while pipelines compile, and how many it compiles and waits for.

use bevy::render::render_resource::{CachedPipelineState, PipelineCache, PipelineDescriptor, RenderPipelineDescriptor};

use super::counts::{edited, mosaic};
use super::devices::on_own_device;
use super::*;
use crate::material::pipeline::fallback_shader::FallbackShader;
use crate::renderer::warm_up::WarmUp;

/// The pipelines with one of our shaders.
fn descriptors<'a>(renderer: &'a Renderer, shader: &'a str) -> impl Iterator<Item = &'a RenderPipelineDescriptor> {
    let all = renderer.render_world().resource::<PipelineCache>().pipelines();
    all.filter_map(|pipeline| match &pipeline.descriptor {
        PipelineDescriptor::RenderPipelineDescriptor(own) if own.vertex.shader == shaders::handle(shader) => {
            Some(&**own)
        }
        _ => None,
    })
}

/// How many pipelines have the real shader.
fn real_pipelines(renderer: &Renderer) -> usize {
    descriptors(renderer, "phong").count()
}

fn fallback_pipelines(renderer: &Renderer) -> usize {
    renderer.render_world().resource::<FallbackShader>().cache.pipelines().count()
}

fn refined(renderer: &mut Renderer, request: &RenderRequest, mut steps: Refinement) -> RenderedFrame {
    loop {
        match renderer.refine(request, &mut steps).unwrap() {
            Some(frame) if steps.is_done() => return frame,
            _ => std::thread::sleep(std::time::Duration::from_millis(2)),
        }
    }
}

fn missing_materials(renderer: &Renderer) -> usize {
    renderer.render_world().resource::<WarmUp>().missing.materials.len()
}

fn waited_for(renderer: &Renderer) -> usize {
    renderer.render_world().resource::<WarmUp>().waited_for
}

/// A point light above the middle of a wall, and what it gives a point there: seen straight on, R·V is N·L.
const LAMP: &str = "(transform: (translation: (0, 0, 1)), light: (kind: Point, intensity: 0.05, attenuation: (constant: 1, linear: 0, quadratic: 0))),";
const SHINY: &str = "ambient: (0, 0, 0), diffuse: (1, 1, 0), specular: (0, 0, 1), shininess: 1,";

fn lamp_light(at: Vec2) -> f32 {
    0.05 / at.extend(1.0).length()
}

#[test]
fn a_new_material_shows_at_once_and_a_new_light_of_any_kind_compiles_no_material() {
    on_own_device(default(), true, |renderer, _| {
        let first = request(&wall(SHINY, "", LAMP));
        let (frame, steps) = renderer.render_at_once(&first).unwrap();
        assert_colors(&frame, 1, |at| Some(vec3(1.0, 1.0, 0.0) * lamp_light(at)));
        refined(renderer, &first, steps);
        for count in [1, 2, 8] {
            let (frame, _) = renderer.render_at_once(&request(&wall(SHINY, "", &LAMP.repeat(count)))).unwrap();
            assert_eq!(frame.missing_pipelines, 0);
            assert_colors(&frame, 1, |at| Some(Vec3::splat(count as f32 * lamp_light(at))));
        }
        for kind in ["Spot()", "Area()", "Directional"] {
            let lit = request(&wall(SHINY, "", &LAMP.replace("Point", kind)));
            let (frame, _) = renderer.render_at_once(&lit).unwrap();
            assert_eq!(frame.missing_pipelines, 0, "{kind}");
            // A command's shader is made for just this light.
            let pairs = frame.pixels.iter().zip(draw(&lit).pixels.into_raw());
            assert!(pairs.into_iter().all(|(looped, unrolled)| looped.abs_diff(unrolled) <= 1), "{kind}");
        }
        // The first shadow map needs a pipeline, which the frame does not wait for either.
        let shadowed = request(&wall(SHINY, "", &LAMP.replace("kind:", "shadows: true, kind:")));
        let (frame, steps) = renderer.render_at_once(&shadowed).unwrap();
        assert_eq!((frame.missing_pipelines, real_pipelines(renderer)), (1, 1));
        for frame in [frame, refined(renderer, &shadowed, steps)] {
            assert_colors(&frame, 1, |at| Some(Vec3::splat(lamp_light(at))));
        }
        let definitions = &descriptors(renderer, "phong").next().unwrap().vertex.shader_defs;
        assert!(definitions.contains(&"SHORT_LIGHT_LIST".into()) && !definitions.contains(&"LIGHT_GRID".into()));
    });
}

#[test]
fn the_last_shader_shows_all_lights_while_the_one_with_or_without_the_grid_compiles() {
    let all = request(&wall(SHINY, "", &LAMP.repeat(16)));
    let lit = |count: usize| edited(&all, |scene| scene.nodes.truncate(1 + count));
    for (before, after) in [(8, 9), (8, 16), (16, 3)] {
        on_own_device(default(), true, |renderer, _| {
            renderer.render(&lit(before)).unwrap();
            let changed = lit(after);
            let (frame, steps) = renderer.render_at_once(&changed).unwrap();
            assert_eq!(frame.missing_pipelines, 1);
            for frame in [frame, refined(renderer, &changed, steps)] {
                assert_colors(&frame, 1, |at| Some(Vec3::splat(after as f32 * lamp_light(at))));
            }
        });
    }
}

#[test]
fn smooth_and_faceted_shading_share_the_viewports_pipeline_and_each_keeps_its_normals() {
    let octahedron = |shading: &str| {
        let ball = ball(&format!("{MATTE} shading: {shading}"), "", "(light: ())");
        request(&ball.replace("sectors: 128, rings: 64", "sectors: 4, rings: 2"))
    };
    let point = |at: Vec2| Some(at.extend(1.0 - at.abs().element_sum())).filter(|point| point.z > 0.1);
    let faceted = move |at: Vec2| point(at).map(|_| Vec3::splat(3f32.sqrt().recip()));
    let smooth = move |at: Vec2| point(at).map(|point| Vec3::splat(point.normalize().z));
    on_own_device(default(), true, |renderer, _| {
        let first = octahedron("Faceted");
        let (frame, steps) = renderer.render_at_once(&first).unwrap();
        for frame in [frame, refined(renderer, &first, steps)] {
            assert_colors(&frame, 1, faceted);
        }
        let (frame, _) = renderer.render_at_once(&octahedron("Smooth")).unwrap();
        assert_eq!((frame.missing_pipelines, real_pipelines(renderer)), (0, 1));
        assert_colors(&frame, 1, smooth);
        // A thumbnail's shader is made for one of the two.
        assert_colors(&renderer.render(&RenderRequest { slot: SceneSlot::Thumbnail, ..first }).unwrap(), 1, faceted);
    });
}

#[test]
fn the_grids_shader_has_no_lights_however_many_the_scene_has() {
    on_own_device(default(), true, |renderer, _| {
        for count in [1, 9] {
            let scene = request(&format!("{FRONT} nodes: [{}]", LAMP.repeat(count)));
            renderer.render(&RenderRequest { shows_grid: true, ..scene }).unwrap();
        }
        let [grid] = Vec::from_iter(descriptors(renderer, "phong"))[..] else { panic!("not one pipeline") };
        let definitions = &grid.vertex.shader_defs;
        assert!(definitions.contains(&"UNROLLED_LIGHTS".into()));
        assert!(definitions.contains(&bevy::shader::ShaderDefVal::UInt("LIGHT_COUNT".into(), 0)));
    });
}

/// How many of the materials' pipelines Bevy has compiled.
fn compiled_materials(renderer: &Renderer) -> usize {
    let all = renderer.render_world().resource::<PipelineCache>().pipelines();
    let is_material = |own: &RenderPipelineDescriptor| own.fragment.is_some() && own.label == Some("phong".into());
    all.filter(|own| matches!(own.state, CachedPipelineState::Ok(_)))
        .filter(|own| matches!(&own.descriptor, PipelineDescriptor::RenderPipelineDescriptor(own) if is_material(own)))
        .count()
}

#[test]
fn where_bevy_compiles_within_the_frame_an_edit_compiles_no_material_and_a_step_only_its_own() {
    let kinds =
        ["", "colored_glow: true", "highlight: Blinn", "shading: Gouraud", "double_sided: true", "affine: true"];
    let mut tiles = mosaic(3, |index| kinds[index as usize % 6]);
    tiles.outline = Some(Outline { nodes: [tiles.scene().nodes[0].id()].into(), width: 0 });
    let glow = |at: Vec2| Some((((at + 1.0) * 1.5).floor() + 0.5).extend(0.0) / 3.0);
    let source = shaders::SOURCES.iter().find(|(name, _)| *name == "phong").unwrap().1;
    on_own_device(default(), true, |_, gpu| {
        let renderer = &mut Renderer::compiling(false, gpu, Some(std::thread::current().id())).unwrap();
        let (frame, mut steps) = renderer.render_at_once(&tiles).unwrap();
        assert_eq!((frame.missing_pipelines, compiled_materials(renderer)), (6, 0));
        assert_colors(&frame, 1, glow);
        let frame = renderer.refine(&tiles, &mut steps).unwrap().unwrap();
        assert_eq!((frame.missing_pipelines, compiled_materials(renderer)), (2, 4));
        assert_colors(&frame, 1, glow);
        // A frame that waits takes the rest, and the copies follow an edit of the shader.
        assert_colors(&renderer.render(&tiles).unwrap(), 1, glow);
        renderer.replace_shader("phong", source.replace("let sum = emissive +", "let sum = 0.5 * emissive +"));
        assert_colors(&renderer.render(&tiles).unwrap(), 1, |at| Some(0.5 * glow(at)?));
    });
}

#[test]
fn an_object_keeps_its_last_shader_while_a_ticked_map_compiles_and_no_frame_waits() {
    let glowing = "emissive: (0, 0, 0.5), ambient: (0, 0, 0), diffuse: (0, 0, 0), specular: (1, 0, 0), shininess: 0,
        emissive_map: (enabled: false, source: Checker(low: (0.5, 0.5, 0.5), high: (0.5, 0.5, 0.5))),";
    let mut plain = request(&wall(glowing, "", "(light: ())"));
    plain.outline = Some(Outline { nodes: [plain.scene().nodes[0].id()].into(), width: 0 });
    let mut scene = Scene::clone(plain.scene());
    Arc::make_mut(scene.materials.get_mut("m").unwrap()).emissive_map.as_mut().unwrap().enabled = true;
    let resolved = plain.resolved.with_scene(scene).loaded(crate::io::platform::files(), &default());
    let ticked = RenderRequest { resolved, ..plain.clone() };
    on_own_device(default(), true, |renderer, _| {
        renderer.render(&plain).unwrap();
        let before = renderer.pipeline_count();
        let mut last = None;
        for _ in 0..2 {
            let (frame, steps) = renderer.render_at_once(&ticked).unwrap();
            // Only the pending one is new, with its outline's. The fallback would lack the red highlight.
            assert_eq!((missing_materials(renderer), renderer.pipeline_count() - before), (1, 2));
            assert_colors(&frame, 1, |_| Some(vec3(1.0, 0.0, 0.5)));
            last = Some(steps);
        }
        assert_colors(&refined(renderer, &ticked, last.unwrap()), 1, |_| Some(vec3(1.0, 0.0, 0.25)));
    });
}

#[test]
fn no_edit_makes_a_frame_wait_for_a_pipeline_and_each_ends_in_the_finished_image() {
    let lit = |material: &str, more: &str| request(&(ball(material, "", "(light: ())") + more));
    let mut selected = lit("", "");
    selected.outline = Some(Outline { nodes: [selected.scene().nodes[0].id()].into(), width: 2 });
    let edits = [
        ("the first selection", selected),
        ("a sky", lit("", "environment: (light: 1)")),
        ("tone mapping", lit("", "tone_mapping: Reinhard")),
        ("bloom", lit("", "bloom: ()")),
        ("the retro look", lit("", "retro: (lines: 16)")),
        ("transparency", lit("alpha: Blend, opacity: 0.5", "")),
        ("a reflection", lit("reflection: (of: Scene)", "")),
    ];
    on_own_device(default(), true, |renderer, _| {
        renderer.render(&lit("", "")).unwrap();
        for (name, request) in edits {
            let before = waited_for(renderer);
            let (frame, steps) = renderer.render_at_once(&request).unwrap();
            assert!(frame.missing_pipelines > 0, "{name}");
            let finished = refined(renderer, &request, steps);
            assert_eq!(waited_for(renderer) - before, 0, "{name}");
            assert!(finished.pixels == renderer.render(&request).unwrap().pixels, "{name}");
        }
    });
}

#[test]
fn objects_that_join_or_leave_a_batch_keep_their_own_colours_while_its_shader_compiles() {
    let batched = mosaic(8, |_| "");
    let alone = edited(&batched, |scene| {
        let own = crate::scene::Material { emissive: Vec3::Z, ..(*scene.materials["9"]).clone() };
        scene.materials.insert("own".to_owned(), Arc::new(own));
        let mesh = Arc::make_mut(&mut scene.nodes[9]).mesh.as_mut().unwrap();
        (mesh.material, mesh.mapping.scale) = (Some("own".to_owned()), Vec2::splat(2.0));
    });
    // Too few for a batch.
    let few = edited(&batched, |scene| {
        scene.nodes.truncate(4);
        scene.materials.retain(|name, _| name.parse::<u32>().unwrap() < 4);
    });
    let glow = |at: Vec2, blue: Option<Vec2>| {
        let tile = ((at + 1.0) * 4.0).floor();
        Some(if Some(tile) == blue { Vec3::Z } else { (tile + 0.5).extend(0.0) / 8.0 })
    };
    for (before, after, blue) in [(&few, &batched, None), (&batched, &alone, Some(Vec2::ONE))] {
        on_own_device(default(), true, |renderer, _| {
            renderer.render(before).unwrap();
            let (frame, steps) = renderer.render_at_once(after).unwrap();
            assert_eq!(frame.missing_pipelines, 1);
            for frame in [frame, refined(renderer, after, steps)] {
                assert_colors(&frame, 1, |at| glow(at, blue));
            }
        });
    }
}

#[test]
fn the_showcase_comes_before_any_of_its_shaders_and_is_refined_to_the_finished_image() {
    let scene = Scene::from_ron(include_bytes!("../../../assets/showcase.scene.ron")).unwrap();
    let materials = scene.materials.len();
    let showcase = RenderRequest { size: uvec2(160, 100), multisampled: true, ..request_of(scene) };
    on_own_device(default(), true, |renderer, _| {
        let before = waited_for(renderer);
        let (mut rough, mut steps) = renderer.render_at_once(&showcase).unwrap();
        // The sky comes as soon as it is compiled.
        while !renderer.render_world().resource::<WarmUp>().missing.passes.is_empty() {
            (rough, steps) = renderer.render_at_once(&showcase).unwrap();
        }
        assert_eq!(waited_for(renderer), before);
        let shadows: Vec<_> = descriptors(renderer, "prepass").collect();
        let distinct = (0..shadows.len()).filter(|at| !shadows[..*at].contains(&shadows[*at])).count();
        assert_eq!(rough.missing_pipelines, real_pipelines(renderer) + distinct);
        // They differ only in how they blend and cull, and in the meshes' vertices.
        assert!(fallback_pipelines(renderer) <= 5, "{}", fallback_pipelines(renderer));
        let finished = refined(renderer, &showcase, steps).pixels;
        // The view and all reflections share them, and so do the three materials that have no maps or reflection.
        assert!(real_pipelines(renderer) <= materials - 2, "{}", real_pipelines(renderer));
        let differing = |other: &image::RgbaImage, by: u8| {
            let pairs = finished.pixels().zip(other.pixels());
            pairs.filter(|(a, b)| (0..3).any(|channel| a[channel].abs_diff(b[channel]) > by)).count()
        };
        assert_eq!(differing(&renderer.render(&showcase).unwrap().pixels, 0), 0);
        let orbited = RenderRequest { is_draft: true, ..edited(&showcase, |scene| scene.camera.position.x += 0.2) };
        let relit = edited(&showcase, |scene| scene.nodes.iter_mut().for_each(|node| Arc::make_mut(node).light = None));
        for request in [orbited, relit] {
            assert_eq!(renderer.render_at_once(&request).unwrap().0.missing_pipelines, 0);
        }
        assert!(differing(&draw(&showcase).pixels, 3) < 160 * 100 / 100, "unlike a command's");
        let preview = crate::preview::render(&showcase.resolved, &showcase.scene().camera, showcase.size);
        assert!(differing(&preview, 60) < 160 * 100 / 6, "{}", differing(&preview, 60));
        assert!(differing(&rough.pixels, 60) < 160 * 100 / 8, "{}", differing(&rough.pixels, 60));
    });
}

#[test]
fn the_fallback_shows_the_diffuse_map_and_a_draft_is_not_refined() {
    on_own_device(default(), true, |renderer, _| {
        let (_file, path) = ramp();
        let textured = format!("{MATTE} diffuse_map: (source: File({path:?}))");
        let draft = RenderRequest { is_draft: true, ..request(&wall(&textured, "", "(light: ())")) };
        let (frame, mut steps) = renderer.render_at_once(&draft).unwrap();
        assert_colors(&frame, 2, |at| (at.abs().max_element() < 0.9).then(|| (at / 2.0 + 0.5).extend(0.0)));
        renderer.render(&draft).unwrap();
        assert!(renderer.refine(&draft, &mut steps).unwrap().is_none());
    });
}

#[test]
fn materials_of_many_kinds_share_one_fallback_and_keep_their_colours() {
    const HALF: &str = "(source: Checker(low: (0.5, 0.5, 0.5), high: (0.5, 0.5, 0.5)))";
    let kinds = [
        String::new(),
        "shading: Faceted, highlight: Blinn".to_owned(),
        format!("specular_map: {HALF}, bump: (height: 0)"),
        format!("colored_glow: true, diffuse_map: {HALF}"),
    ];
    let kinds: &'static [String] = Vec::leak(kinds.into());
    on_own_device(default(), true, |renderer, _| {
        let (frame, _) = renderer.render_at_once(&mosaic(2, |index| &kinds[index as usize])).unwrap();
        assert_eq!((missing_materials(renderer), fallback_pipelines(renderer)), (4, 1));
        let gain = |at: Vec2| if at.min_element() > 0.0 { 0.5 } else { 1.0 };
        assert_colors(&frame, 1, |at| Some(((at + 1.0).floor() + 0.5).extend(0.0) / 2.0 * gain(at)));
    });
}

#[test]
fn after_a_pause_a_new_object_with_a_new_material_compiles_nothing_for_its_first_frame() {
    on_own_device(default(), true, |renderer, _| {
        renderer.render(&mosaic(1, |_| "")).unwrap();
        renderer.prepare_fallbacks().unwrap();
        let before = (fallback_pipelines(renderer), waited_for(renderer));
        let (frame, _) = renderer.render_at_once(&mosaic(2, |_| "highlight: Blinn")).unwrap();
        assert_eq!((missing_materials(renderer), (fallback_pipelines(renderer), waited_for(renderer))), (1, before));
        assert_colors(&frame, 1, |at| Some(((at + 1.0).floor() + 0.5).extend(0.0) / 2.0));
    });
}

#[test]
fn the_fallback_shows_a_lightmap() {
    on_own_device(default(), true, |renderer, _| {
        let request = super::baked_light::baked(&wall(MATTE, "", "(light: (intensity: 0.3, bake: All))"));
        let (frame, _) = renderer.render_at_once(&request).unwrap();
        assert_eq!(missing_materials(renderer), 1);
        assert_colors(&frame, 1, |_| Some(Vec3::splat(0.3)));
    });
}
