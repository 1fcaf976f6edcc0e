//! A shader that has passed all checks.

use std::collections::BTreeSet;
use std::error::Error;
use std::fmt;

use naga::valid::{Capabilities, ValidationError, ValidationFlags, Validator};
use naga::{Module, WithSpan};

use super::analysis::Parsed;
use super::error::{ShaderError, line_of};
use super::hooks::{Hook, MapRead};
use super::interpreter::Interpreter;
use super::prelude::{NAMES, Prelude, RESERVED};
use super::{annotations, lowering, output, tokens};
use crate::scene::{ShaderInterface, Slot, hash_of};

pub(crate) struct Program {
    /// The hash of its code. Comments and defaults do not count, so a change of those compiles nothing.
    pub(crate) id: u64,
    pub(crate) interface: ShaderInterface,
    /// The code under names of our own; see `output`.
    pub(crate) wgsl: String,
    /// The maps that it may read.
    pub(crate) maps: Vec<MapRead>,
    /// For each hook that it has, whether that reads the time.
    hooks: [Option<bool>; Hook::ALL.len()],
    /// The members of `Surface` that the surface hook names, and those that it may change.
    surface_members: [BTreeSet<&'static str>; 2],
    /// The vertex and surface hooks for the CPU. None if they use one of the few functions that it lacks.
    pub(crate) interpreter: Option<Interpreter>,
}

impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Program({:016x})", self.id)
    }
}

impl PartialEq for Program {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && self.interface == other.interface
    }
}

fn parse(text: &str, prelude: &Prelude) -> Result<Module, ShaderError> {
    let explain = |error: naga::front::wgsl::ParseError| {
        let line = error.labels().find_map(|(span, _)| line_of(span, text));
        ShaderError::new(line, error.message().replace(RESERVED, ""))
    };
    let error = match naga::front::wgsl::parse_str(&format!("{text}\n{}", prelude.text)) {
        Ok(module) => return Ok(module),
        Err(error) => explain(error),
    };
    if error.line.is_some() {
        return Err(error);
    }
    // Something was left open, and has run on into the prelude.
    let alone = naga::front::wgsl::parse_str(text).err().map_or(error, explain);
    let last_line = text.trim_end().lines().count().max(1) as u32;
    Err(ShaderError::new(alone.line.unwrap_or(last_line), alone.cause.replace("\"\"", "the end of the file")))
}

/// naga gives the outermost place and cause first.
fn explain_invalid(error: &WithSpan<ValidationError>, text: &str) -> ShaderError {
    let innermost = std::iter::successors(Some(error.as_inner() as &dyn Error), |own| Error::source(*own)).last();
    let cause = innermost.map(ToString::to_string).unwrap_or_default();
    // What follows is in terms of naga's own numbers for expressions and types.
    let cause = match cause.split_once("The `return` expression") {
        Some(_) => "the function does not return a value of its type".to_owned(),
        None => cause.replace(RESERVED, ""),
    };
    ShaderError::new(error.spans().filter_map(|(span, _)| line_of(*span, text)).last(), cause)
}

impl Program {
    pub(crate) fn compile(text: &str) -> Result<Self, ShaderError> {
        let tokens = tokens::scan(text);
        tokens::check_depth(&tokens)?;
        if let Some(token) = tokens.iter().find(|token| token.is("#")) {
            return Err(ShaderError::new(token.line, "a shader is plain WGSL, with no #import or #ifdef"));
        }
        let declared = tokens::declared_names(&tokens);
        let maps = annotations::maps(&tokens, |name| declared.contains(name) || NAMES.contains(&name))?;
        let prelude = Prelude::new(&declared, &maps, |word| tokens.iter().any(|token| token.is(word)));
        let module = parse(text, &prelude)?;
        let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
        let info = validator.validate(&module).map_err(|error| explain_invalid(&error, text))?;
        let parameters = annotations::parameters(&tokens, &module)?;
        let parsed = Parsed { text, prelude, module, info };
        parsed.check()?;
        let wgsl = output::write(&parsed)?;
        let maps_read: Vec<MapRead> = parsed.prelude.maps.iter().map(|(_, map)| *map).collect();
        Ok(Self {
            id: hash_of(&format!("{wgsl}{maps_read:?}")),
            wgsl,
            maps: maps_read,
            hooks: Hook::ALL.map(|hook| parsed.hook(hook).map(|_| parsed.reads_time(hook))),
            surface_members: parsed.surface_members(),
            interpreter: lowering::lower(&parsed, &parameters),
            interface: ShaderInterface { parameters, maps },
        })
    }

    pub(crate) fn has(&self, hook: Hook) -> bool {
        self.hooks[hook as usize].is_some()
    }

    pub(crate) fn hook_reads_time(&self, hook: Hook) -> bool {
        self.hooks[hook as usize] == Some(true)
    }

    pub(crate) fn reads_time(&self) -> bool {
        self.hooks.contains(&Some(true))
    }

    /// The name by which [`Self::wgsl`] calls the function that reads a map.
    pub(crate) fn map_function(map: MapRead, reads_mips: bool) -> String {
        output::map_function(map, reads_mips)
    }

    /// Whether the surface hook looks at where the surface is seen from.
    pub(crate) fn is_surface_view_dependent(&self) -> bool {
        ["to_eye", "pixel"].iter().any(|member| self.surface_members[0].contains(member))
    }

    /// Whether the surface hook may change a member of `Surface`.
    pub(crate) fn changes(&self, member: &str) -> bool {
        self.surface_members[1].contains(member)
    }

    /// The slots whose maps can hold what the surface hook changes.
    pub(crate) fn changed_slots(&self) -> Vec<Slot> {
        let slots = [
            (Slot::Diffuse, self.changes("diffuse") || self.changes("alpha")),
            (Slot::Normal, self.changes("normal")),
            (Slot::Emissive, self.changes("emissive")),
            (Slot::Specular, self.changes("specular")),
        ];
        slots.into_iter().filter_map(|(slot, is_changed)| is_changed.then_some(slot)).collect()
    }
}
