//! Every kind of pipeline, translated for Metal, DirectX 12 and WebGL2 as wgpu would.

use bevy::core_pipeline::prepass::{DepthPrepass, MotionVectorPrepass, NormalPrepass};
use bevy::render::render_resource::{PipelineCache, PipelineDescriptor};
use bevy::shader::{ShaderCache, ShaderCacheSource, ShaderDefVal};
use naga::back::{glsl, hlsl, msl};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};
use naga::{Expression, Module, Statement, TypeInner};

use super::pipelines::covering_requests;
use super::*;
use crate::material::pipeline::fallback_shader::FallbackShader;
use crate::material::pipeline::inspection::ShaderOverlays;

/// What Bevy defines there.
const WEBGL2_DEFINITIONS: [&str; 5] = [
    "WEBGL2",
    "SKINS_USE_UNIFORM_BUFFERS",
    "NO_ARRAY_TEXTURES_SUPPORT",
    "NO_CUBE_ARRAY_TEXTURES_SUPPORT",
    "SIXTEEN_BYTE_ALIGNMENT",
];
/// The shaders of the editor's own passes, and of the OIT lists.
const NOT_IN_WEBGL2: [&str; 4] = ["oit_resolve", "finish", "selection", "shadow_map"];
/// The first two need storage buffers, and only the program's own renderer asks for the others.
const NEVER_SET_IN_WEBGL2: [&str; 4] = ["LISTED", "LISTS_SAMPLES", "PROBE", "MASK_PER_SAMPLE"];

/// Each of our shaders that the renderer has a pipeline for, with its definitions.
fn composed(renderer: &Renderer, is_webgl2: bool) -> Vec<(Vec<ShaderDefVal>, Arc<Module>)> {
    let names = shaders::SOURCES.iter().map(|(name, _)| *name);
    let ours: Vec<_> = names.filter(|name| !is_webgl2 || !NOT_IN_WEBGL2.contains(name)).map(shaders::handle).collect();
    composed_where(renderer, is_webgl2, |shader| ours.contains(shader))
}

fn composed_where(
    renderer: &Renderer,
    is_webgl2: bool,
    is_wanted: impl Fn(&Handle<Shader>) -> bool,
) -> Vec<(Vec<ShaderDefVal>, Arc<Module>)> {
    let mut cache = ShaderCache::new((), wgpu::Features::empty(), wgpu::DownlevelFlags::all(), |(), source, _| {
        let ShaderCacheSource::Naga(module) = source else { panic!("Bevy composes to naga's form") };
        Ok(module)
    });
    for (id, shader) in renderer.app.world().resource::<Assets<Shader>>().iter() {
        let mut shader = shader.clone();
        shader
            .shader_defs
            .push(ShaderDefVal::UInt("AVAILABLE_STORAGE_BUFFER_BINDINGS".into(), if is_webgl2 { 0 } else { 8 }));
        shader.shader_defs.extend(WEBGL2_DEFINITIONS.iter().filter(|_| is_webgl2).map(|name| (*name).into()));
        cache.set_shader(id, shader);
    }
    let (mut modules, mut seen) = (Vec::new(), std::collections::HashSet::new());
    let world = renderer.render_world();
    let caches = world
        .get_resource::<FallbackShader>()
        .into_iter()
        .map(|own| &own.cache)
        .chain([world.resource::<PipelineCache>()]);
    for pipeline in caches.flat_map(PipelineCache::pipelines) {
        if let PipelineDescriptor::RenderPipelineDescriptor(descriptor) = &pipeline.descriptor
            && is_wanted(&descriptor.vertex.shader)
            && seen.insert((descriptor.vertex.shader.id(), descriptor.vertex.shader_defs.clone()))
        {
            let mut definitions = descriptor.vertex.shader_defs.clone();
            if is_webgl2 {
                definitions.retain(|own| NEVER_SET_IN_WEBGL2.iter().all(|name| *own != (*name).into()));
                definitions.push(ShaderDefVal::UInt("PER_OBJECT_BUFFER_BATCH_SIZE".into(), 64));
            }
            let module = cache.get(0, descriptor.vertex.shader.id(), &definitions).unwrap();
            modules.push((definitions, module));
        }
    }
    modules
}

fn stores(block: &naga::Block) -> Vec<naga::Handle<Expression>> {
    let inside = |statement: &Statement| match statement {
        Statement::Store { pointer, .. } => vec![*pointer],
        Statement::Block(block) => stores(block),
        Statement::If { accept, reject, .. } => [stores(accept), stores(reject)].concat(),
        Statement::Loop { body, continuing, .. } => [stores(body), stores(continuing)].concat(),
        Statement::Switch { cases, .. } => cases.iter().flat_map(|case| stores(&case.body)).collect(),
        _ => Vec::new(),
    };
    block.iter().flat_map(inside).collect()
}

/// naga translates such a store, and then DirectX's FXC refuses it.
fn stores_to_a_varying_component(module: &Module, info: &ModuleInfo) -> bool {
    let plain = module.functions.iter().map(|(handle, function)| (function, &info[handle]));
    let entries = module.entry_points.iter().enumerate().map(|(at, entry)| (&entry.function, info.get_entry_point(at)));
    plain.chain(entries).any(|(function, types)| {
        stores(&function.body).into_iter().any(|pointer| {
            let Expression::Access { base, .. } = function.expressions[pointer] else { return false };
            match *types[base].ty.inner_with(&module.types) {
                TypeInner::Pointer { base, .. } => matches!(module.types[base].inner, TypeInner::Vector { .. }),
                TypeInner::ValuePointer { size, .. } => size.is_some(),
                _ => false,
            }
        })
    })
}

fn glsl_es(module: &Module, entry: &naga::EntryPoint) -> Result<String, glsl::Error> {
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(module).unwrap();
    let (shader_stage, name) = (entry.stage, &entry.name);
    let (module, info) =
        naga::back::pipeline_constants::process_overrides(module, &info, Some((shader_stage, name)), &default())
            .unwrap();
    let options = glsl::Options { version: glsl::Version::Embedded { version: 300, is_webgl: true }, ..default() };
    let stage = glsl::PipelineOptions { shader_stage, entry_point: name.clone(), multiview: None };
    let mut text = String::new();
    glsl::Writer::new(&mut text, &module, &info, &options, &stage, default())?.write()?;
    Ok(text)
}

fn assert_translate_to_msl_and_hlsl(modules: &[(Vec<ShaderDefVal>, Arc<Module>)]) {
    for (definitions, module) in modules {
        let validate = |capabilities| Validator::new(ValidationFlags::all(), capabilities).validate(module).unwrap();
        let info = validate(msl::supported_capabilities());
        let metal = msl::Options { lang_version: (2, 2), ..default() };
        let (text, entries) = msl::write_string(module, &info, &metal, &default()).unwrap();
        assert!(entries.entry_point_names.iter().all(Result::is_ok) && text.contains("vertex"), "{definitions:?}");

        // naga writes SPIR-V for it that Vulkan does not allow.
        assert!(!text.contains("sample_mask"), "{definitions:?}");

        let info = validate(hlsl::supported_capabilities());
        let fxc = hlsl::Options { shader_model: hlsl::ShaderModel::V5_1, ..default() };
        let mut text = String::new();
        let entries = hlsl::Writer::new(&mut text, &fxc, &default()).write(module, &info, None).unwrap();
        assert!(entries.entry_point_names.iter().all(Result::is_ok) && text.contains("SV_Position"), "{definitions:?}");
        assert!(!stores_to_a_varying_component(module, &info), "{definitions:?}");
    }
}

fn assert_translate_to_glsl_es(modules: &[(Vec<ShaderDefVal>, Arc<Module>)]) {
    for (definitions, module) in modules {
        for entry in &module.entry_points {
            let text = glsl_es(module, entry).unwrap_or_else(|error| panic!("{error}: {definitions:?}"));
            // naga writes these without complaint, and a browser refuses them.
            for word in ["#extension", "noperspective", "gl_SampleMask", "bitCount", "textureQueryLevels"] {
                assert!(!text.contains(word), "{word}: {definitions:?}");
            }
        }
    }
}

#[test]
fn the_check_for_fxc_finds_what_it_refuses() {
    let module = naga::front::wgsl::parse_str("fn f(i: u32) { var v = vec2(0.0); if i < 2u { v[i] = 1.0; } }").unwrap();
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module).unwrap();
    assert!(stores_to_a_varying_component(&module, &info));
}

#[test]
fn every_kind_of_pipeline_translates_to_msl_hlsl_and_glsl_es() {
    let folder = tempfile::tempdir().unwrap();
    let covering = covering_requests(folder.path());
    let modules = with_renderer(move |renderer| {
        let first = covering[0].clone();
        let mut requests = covering.clone();
        requests.extend(
            <View as clap::ValueEnum>::value_variants()
                .iter()
                .map(|view| RenderRequest { view: *view, ..request(&wall("", "", "")) }),
        );
        requests.extend(
            covering[..4].iter().map(|request| RenderRequest { probed_pixel: Some(UVec2::ONE), ..request.clone() }),
        );
        let overlays = ShaderOverlays { has_wireframe: true, frustum: Some([Vec4::W; 6]) };
        requests.push(RenderRequest { overlays, ..request(&wall("", "", "")) });
        let local_lights = "(light: (kind: Area(), shadows: true)), (light: (kind: Spot(), shadows: true)),".repeat(5);
        requests.push(request(&(wall("", "", &local_lights) + "shadows: (size: 16, filter: Hard)")));
        let more = [
            "alpha: Blend, reflection: (of: Plane, blur: 0.1)",
            "alpha: Mask(), alpha_map: (source: Checker()), reflection: (of: Scene)",
        ];
        requests.extend(more.map(|material| {
            let local_light = "(transform: (translation: (0, 0, 2)), light: (kind: Point, shadows: true))";
            let layer = "layer: (mapping: (projection: Cube(), space: World)),";
            RenderRequest {
                multisampled: true,
                ..request(&(wall(&format!("{layer} {material}"), "", local_light) + "environment: (light: 1)"))
            }
        }));
        requests.push(RenderRequest { is_transparent: true, ..requests.last().unwrap().clone() });
        let outline = Some(Outline { nodes: [first.scene().nodes[0].id()].into(), width: 2 });
        let sun = first.scene().nodes.last().unwrap().id();
        requests.push(RenderRequest { shadow_map_of: Some(sun), outline, ..first });
        requests.push(request(&(wall("", "", "") + "fog: ()")));
        for request in &requests {
            renderer.render(request).unwrap();
        }
        // What a game's camera may add.
        let effects = (DepthPrepass, NormalPrepass, MotionVectorPrepass);
        renderer.app.world_mut().entity_mut(renderer.camera).insert(effects);
        let outcomes = [1, 2].map(|index| renderer.render(&covering[index]).err());
        let mut camera = renderer.app.world_mut().entity_mut(renderer.camera);
        camera.remove::<(DepthPrepass, NormalPrepass, MotionVectorPrepass)>();
        (outcomes, composed(renderer, false), composed(renderer, true))
    });
    let (outcomes, modules, for_webgl2) = modules;
    assert_eq!(outcomes, [None, None]);
    let covered = ["GOURAUD_BACK", "FLAT", "PROBE", "AREA_LIGHTS", "AFFINE", "NORMAL_PREPASS", "DISTANCE_FOG"];
    let looks = [
        "LISTS_SAMPLES",
        "ALPHA_COVERAGE",
        "MASK_PER_SAMPLE",
        "REFLECTS_PLANE",
        "REFLECTS_SCENE",
        "SKY_LIGHT",
        "TRANSPARENT_SHADOWS",
        "WORLD_MAPPING",
        "INNER_UVS",
    ];
    for name in covered.into_iter().chain(looks) {
        assert!(modules.iter().any(|(definitions, _)| definitions.contains(&name.into())), "no pipeline has {name}");
    }
    assert_translate_to_msl_and_hlsl(&modules);
    assert_translate_to_glsl_es(&for_webgl2);
}

#[test]
fn every_starter_translates_to_msl_hlsl_and_glsl_es() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/assets/shaders/");
    let text = std::fs::read_to_string(format!("{folder}starters.scene.ron")).unwrap();
    let text = ["source: \"", "File(\""]
        .iter()
        .fold(text, |text, before| text.replace(before, &format!("{before}{}", folder.replace('\\', "/"))));
    let request = RenderRequest { size: uvec2(160, 96), ..request_of(Scene::from_ron(text.as_bytes()).unwrap()) };
    let program_of =
        |material: &Arc<crate::scene::Material>| request.resolved.assets().shaders.of(material).unwrap().1.id;
    let programs: Vec<u64> = request.scene().materials.values().map(program_of).collect();
    assert_eq!(programs.len(), crate::workspace::starters::STARTERS.len());
    with_renderer(move |renderer| {
        renderer.render(&request).unwrap();
        let shaders = renderer.app.world().resource::<Assets<Shader>>();
        for program in programs {
            let is_its = |shader: &Handle<Shader>| shaders.get(shader).unwrap().path.contains(&format!("{program:x}"));
            let [native, for_webgl2] = [false, true].map(|is_webgl2| composed_where(renderer, is_webgl2, is_its));
            assert!(!native.is_empty());
            assert_translate_to_msl_and_hlsl(&native);
            assert_translate_to_glsl_es(&for_webgl2);
        }
    });
}

#[test]
fn the_fallback_draws_every_kind_of_material_and_translates() {
    let folder = tempfile::tempdir().unwrap();
    let mut requests = covering_requests(folder.path());
    let reflective = wall("alpha: Blend, reflection: ()", "mapping: (projection: Cube(), space: World)", "");
    requests.push(RenderRequest { multisampled: true, ..request(&(reflective + "environment: (light: 1)")) });
    let modules = super::devices::on_own_device(default(), true, |renderer, _| {
        for request in &requests {
            assert!(renderer.render_at_once(request).unwrap().0.missing_pipelines > 0);
        }
        composed(renderer, false)
    });
    assert!(modules.iter().any(|(definitions, _)| definitions.contains(&"LISTS_SAMPLES".into())));
    assert_translate_to_msl_and_hlsl(&modules);
}
