//! Writes a shader out again as WGSL that `shaders/hooks.wgsl` can be joined with.
//!
//! Hooks become `vertex_hook` and so on, the prelude's structs `HookSurface`, and its variables `hook_time`. Its
//! functions are left out, and are called as `hook_phong` and by the names that [`map_function`] gives.

use std::collections::{BTreeMap, BTreeSet};

use naga::back::wgsl::{WriterFlags, write_string};
use naga::{Block, Function, Handle, Module, Statement, TypeInner};

use super::analysis::{Parsed, statements};
use super::error::ShaderError;
use super::hooks::{Hook, MapRead};
use super::prelude::{NAMES, RESERVED};

type Functions = BTreeSet<Handle<Function>>;

pub(super) fn map_function(map: MapRead, reads_mips: bool) -> String {
    let level = if reads_mips { "filtered" } else { "sharp" };
    match map {
        MapRead::Slot(slot) => format!("hook_{}_{level}", slot.name()),
        MapRead::Own(index) => format!("hook_own_{index}_{level}"),
    }
}

/// Has the calls that not all neighbouring pixels make read their maps without mips, as there are no derivatives then.
/// The functions that they call are added to `divergent`.
fn sharpen(
    block: &mut Block,
    mut is_divergent: bool,
    sharp: &BTreeMap<Handle<Function>, Handle<Function>>,
    divergent: &mut Functions,
) {
    for statement in block.iter_mut() {
        let is_plain = matches!(statement, Statement::Block(_));
        let inner: Vec<&mut Block> = match statement {
            Statement::Call { function, .. } if is_divergent => {
                divergent.insert(*function);
                *function = sharp.get(function).copied().unwrap_or(*function);
                continue;
            }
            Statement::Block(block) => vec![block],
            Statement::If { accept, reject, .. } => vec![accept, reject],
            Statement::Loop { body, continuing, .. } => vec![body, continuing],
            Statement::Switch { cases, .. } => cases.iter_mut().map(|case| &mut case.body).collect(),
            _ => continue,
        };
        for block in inner {
            sharpen(block, is_divergent || !is_plain, sharp, divergent);
            is_divergent |= statements(block).iter().any(|(own, _)| matches!(own, Statement::Return { .. }));
        }
    }
}

fn choose_mips(parsed: &Parsed, module: &mut Module) {
    let handles = || parsed.module.functions.iter().map(|(handle, _)| handle);
    let sharp_twin = |handle: Handle<Function>| {
        let (map, _) = parsed.map_of(handle)?;
        Some((handle, handles().find(|other| parsed.map_of(*other) == Some((map, false)))?))
    };
    let sharp = handles().filter_map(sharp_twin).collect();
    let mut divergent: Functions = [Hook::Vertex, Hook::Light].iter().filter_map(|hook| parsed.hook(*hook)).collect();
    for (handle, function) in module.functions.iter_mut().rev() {
        sharpen(&mut function.body, divergent.contains(&handle), &sharp, &mut divergent);
    }
}

/// No name ends in a digit, which Bevy's preprocessor would refuse.
fn rename(parsed: &Parsed, module: &mut Module) {
    let own_name = |index: usize, kind: &str| Some(format!("own_{index}_{kind}"));
    for (handle, old) in parsed.module.types.iter() {
        let mut new = old.clone();
        match (old.name.as_deref(), &mut new.inner) {
            (Some(name), _) if name.starts_with("__") => continue,
            (Some(name), _) if name.starts_with(RESERVED) => new.name = Some(name.replace(RESERVED, "Hook")),
            (Some(name), TypeInner::Struct { members, .. }) => {
                members.iter_mut().enumerate().for_each(|(index, member)| member.name = own_name(index, "member"));
                new.name = if name == "Parameters" {
                    Some("HookParameters".to_owned())
                } else {
                    own_name(handle.index(), "type")
                };
            }
            _ => continue,
        }
        module.types.replace(handle, new);
    }
    for (handle, constant) in module.constants.iter_mut() {
        constant.name = own_name(handle.index(), "constant");
    }
    for (handle, variable) in module.global_variables.iter_mut() {
        let known = NAMES.into_iter().find(|name| parsed.variable(name) == Some(handle));
        variable.name = known.map(|name| format!("hook_{name}")).or(own_name(handle.index(), "variable"));
    }
    for (handle, function) in module.functions.iter_mut() {
        let hook = Hook::ALL.into_iter().find(|hook| parsed.hook(*hook) == Some(handle));
        function.name = match (hook, parsed.map_of(handle)) {
            (Some(hook), _) => Some(format!("{}_hook", hook.name())),
            (_, Some((map, reads_mips))) => Some(map_function(map, reads_mips)),
            _ if parsed.is_stub(handle) => Some("hook_phong".to_owned()),
            _ => own_name(handle.index(), "function"),
        };
        function.arguments.iter_mut().for_each(|argument| argument.name = Some("own_argument".to_owned()));
        function.local_variables.iter_mut().for_each(|(_, local)| local.name = Some("own_local".to_owned()));
        function.named_expressions.values_mut().for_each(|name| "own_value".clone_into(name));
    }
}

pub(super) fn write(parsed: &Parsed) -> Result<String, ShaderError> {
    let failure = |cause: String| ShaderError::new(None, format!("it cannot be joined with the material: {cause}"));
    let mut module = parsed.module.clone();
    choose_mips(parsed, &mut module);
    rename(parsed, &mut module);
    let mut text =
        write_string(&module, &parsed.info, WriterFlags::empty()).map_err(|error| failure(error.to_string()))?;
    naga::front::wgsl::parse_str(&text).map_err(|error| failure(error.to_string()))?;
    for (_, stub) in module.functions.iter().filter(|(handle, _)| parsed.is_stub(*handle)) {
        let name = stub.name.as_deref().unwrap_or_default();
        let start = text.find(&format!("fn {name}("));
        let place = start.and_then(|start| Some(start..start + text[start..].find("\n}\n")? + 3));
        text.replace_range(place.ok_or_else(|| failure(format!("naga wrote no `{name}`")))?, "");
    }
    Ok(text)
}
