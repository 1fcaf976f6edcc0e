//! Joins a material's own shader with ours.
//!
//! Bevy resolves an import by its name alone. So each shader gets copies of the modules that lead to `hooks.wgsl`, under
//! names of its own, and its code is appended to its copy of that one.

use std::collections::BTreeSet;

use bevy::platform::collections::HashSet;
use bevy::prelude::*;

use super::shaders::{self, SOURCES};
use crate::material::api::material::PhongMaterial;
use crate::scene::{Parameter, ParameterKind, SlotData};
use crate::shader::{MapRead, Program};

const MODULE_PREFIX: &str = "phongsmith::internal::";

/// The code that reads a map through a chart.
fn map_body(map: MapRead) -> String {
    let slot = match map {
        MapRead::Own(index) => {
            let (name, code) = (format!("shader_{index}"), format!("material.shader_map_codes[{index}]"));
            return format!(
                "return read_map({name}_texture, {name}_sampler, material.shader_maps[{index}], {code}, chart);"
            );
        }
        MapRead::Slot(slot) => slot,
    };
    let (name, upper) = (slot.name(), slot.name().to_uppercase());
    let grey = matches!(slot.info().data, SlotData::Factor | SlotData::Height);
    let (numbers, channels) = (format!("material.{name}_map, #{{{upper}_MAP}}u"), if grey { ".rrra" } else { "" });
    format!(
        "\n#ifdef {upper}_SAMPLER
    return read_map({name}_texture, map_#{{{upper}_SAMPLER}}_sampler, {numbers}, chart){channels};
#else ifdef {upper}_MAP
    return solid_color({numbers}, hooked_place);
#else
    return vec4(1.0);
#endif\n"
    )
}

fn parameter_value((index, parameter): (usize, &Parameter)) -> String {
    let numbers = format!("material.parameters[{index}].{}", &"xyzw"[..parameter.count]);
    let rounded = |scalar: &str| match parameter.count {
        1 => format!("{scalar}(round({numbers}))"),
        count => format!("vec{count}<{scalar}>(round({numbers}))"),
    };
    match parameter.kind {
        ParameterKind::Float => numbers.clone(),
        ParameterKind::Signed => rounded("i32"),
        ParameterKind::Unsigned => rounded("u32"),
        ParameterKind::Bool => format!("{numbers} != 0.0"),
    }
}

/// What `hooks.wgsl` lacks: the shader's code, and the functions that depend on what it declares.
fn appendix(program: &Program) -> String {
    let values: Vec<String> = program.interface.parameters.iter().enumerate().map(parameter_value).collect();
    let assignment = format!("hook_parameters = HookParameters({});", values.join(", "));
    let mut text =
        format!("{}\nfn load_parameters() {{ {} }}\n", program.wgsl, if values.is_empty() { "" } else { &assignment });
    for map in &program.maps {
        for (reads_mips, chart) in [(true, "Chart(uv, dpdx(uv), dpdy(uv))"), (false, "Chart(uv, vec2(0.0), vec2(0.0))")]
        {
            let (name, body) = (Program::map_function(*map, reads_mips), map_body(*map));
            text += &format!("fn {name}(uv: vec2<f32>) -> vec4<f32> {{\n    let chart = {chart};{body}}}\n");
        }
    }
    text
}

/// The modules that import `hooks`, however indirectly, and that one.
fn hooked_modules() -> BTreeSet<&'static str> {
    let mut names = BTreeSet::from(["hooks"]);
    loop {
        let imports_one = |source: &str| names.iter().any(|name| source.contains(&format!("{MODULE_PREFIX}{name}::")));
        let more = SOURCES.iter().find(|(name, source)| !names.contains(name) && imports_one(source));
        let Some((name, _)) = more else { return names };
        names.insert(name);
    }
}

fn add_copies(shaders: &mut Assets<Shader>, program: &Program) {
    let names = hooked_modules();
    for (name, source) in SOURCES.iter().filter(|(name, _)| names.contains(name)) {
        let renamed = |text: String, module: &&str| {
            text.replace(&format!("{MODULE_PREFIX}{module}"), &format!("phongsmith::hooked_{:x}::{module}", program.id))
        };
        let text = names.iter().fold((*source).to_owned(), renamed);
        let text = if *name == "hooks" { text + &appendix(program) } else { text };
        shaders::set_hooked(shaders, name, program.id, text);
    }
}

/// Gives Bevy the shaders of new materials. They stay, as it never frees the pipelines that were made from them.
pub(crate) fn add_shaders(
    materials: Res<Assets<PhongMaterial>>,
    shaders: Option<ResMut<Assets<Shader>>>,
    mut added: Local<HashSet<u64>>,
) {
    let Some(mut shaders) = shaders.filter(|_| materials.is_changed()) else { return };
    for shader in materials.iter().filter_map(|(_, material)| material.slots.shader()) {
        if added.insert(shader.program.id) {
            add_copies(&mut shaders, &shader.program);
        }
    }
}
