//! What a parsed shader's hooks do, and whether the material can run them on any GPU.

use std::collections::BTreeSet;

use naga::valid::ModuleInfo;
use naga::{
    AddressSpace, Block, Expression, Function, GlobalVariable, Handle, Module, Span, Statement, Type, TypeInner,
};

use super::error::{ShaderError, line_of};
use super::hooks::{Hook, MapRead};
use super::prelude::{Prelude, RESERVED, SURFACE_MEMBERS};

/// Drivers inline every call, so a few lines can stand for millions of expressions.
const MAX_INLINED_EXPRESSIONS: usize = 100_000;
/// The most bytes of one value, such as an array.
const MAX_VALUE_BYTES: u32 = 16 << 10;

/// A validated shader with its prelude.
pub(super) struct Parsed<'a> {
    /// The file's own text.
    pub(super) text: &'a str,
    pub(super) prelude: Prelude,
    pub(super) module: Module,
    pub(super) info: ModuleInfo,
}

/// A block's statements, with all that are nested in them.
pub(super) fn statements(block: &Block) -> Vec<(&Statement, Span)> {
    let mut all = Vec::new();
    for (statement, span) in block.span_iter() {
        all.push((statement, *span));
        nested(statement).into_iter().for_each(|inner| all.extend(statements(inner)));
    }
    all
}

fn nested(statement: &Statement) -> Vec<&Block> {
    match statement {
        Statement::Block(block) => vec![block],
        Statement::If { accept, reject, .. } => vec![accept, reject],
        Statement::Loop { body, continuing, .. } => vec![body, continuing],
        Statement::Switch { cases, .. } => cases.iter().map(|case| &case.body).collect(),
        _ => Vec::new(),
    }
}

fn callees(function: &Function) -> impl Iterator<Item = Handle<Function>> {
    statements(&function.body).into_iter().filter_map(|(statement, _)| match statement {
        Statement::Call { function, .. } => Some(*function),
        _ => None,
    })
}

impl Parsed<'_> {
    fn line(&self, span: Span) -> Option<u32> {
        line_of(span, self.text)
    }

    fn is_in_prelude(&self, span: Span) -> bool {
        self.line(span).is_none()
    }

    pub(super) fn hook(&self, hook: Hook) -> Option<Handle<Function>> {
        let functions = &self.module.functions;
        functions.fetch_if(|function| function.name.as_deref() == Some(hook.name())).filter(|own| !self.is_stub(*own))
    }

    /// Whether a function is the prelude's, whose real body only the material has.
    pub(super) fn is_stub(&self, function: Handle<Function>) -> bool {
        self.is_in_prelude(self.module.functions.get_span(function))
    }

    /// The map that a function of the prelude reads, and whether it reads mips.
    pub(super) fn map_of(&self, function: Handle<Function>) -> Option<(MapRead, bool)> {
        let name = self.module.functions[function].name.as_deref().filter(|_| self.is_stub(function))?;
        let plain = name.trim_start_matches(RESERVED);
        self.prelude.maps.iter().find(|(known, _)| known == plain).map(|(_, map)| (*map, plain == name))
    }

    /// A variable of the prelude, by its usual name.
    pub(super) fn variable(&self, name: &str) -> Option<Handle<GlobalVariable>> {
        let variables = &self.module.global_variables;
        let is_named =
            |own: &GlobalVariable| own.name.as_deref().map(|own| own.trim_start_matches(RESERVED)) == Some(name);
        let mut named = variables.iter().filter(|(_, own)| is_named(own)).map(|(handle, _)| handle);
        named.find(|handle| self.is_in_prelude(variables.get_span(*handle)))
    }

    /// Some hooks, and all functions that they call.
    pub(super) fn reached_from(&self, hooks: &[Hook]) -> BTreeSet<Handle<Function>> {
        let mut reached: BTreeSet<_> = hooks.iter().filter_map(|hook| self.hook(*hook)).collect();
        // naga puts a function after all that it calls.
        for (handle, function) in self.module.functions.iter().rev() {
            if reached.contains(&handle) {
                reached.extend(callees(function));
            }
        }
        reached
    }

    pub(super) fn reads_time(&self, hook: Hook) -> bool {
        self.hook(hook).zip(self.variable("time")).is_some_and(|(hook, time)| !self.info[hook][time].is_empty())
    }

    fn type_name(&self, handle: Handle<Type>) -> &str {
        match &self.module.types[handle] {
            Type { inner: TypeInner::Vector { size: naga::VectorSize::Tri, scalar: naga::Scalar::F32 }, .. } => "vec3",
            other => other.name.as_deref().and_then(|name| name.strip_prefix(RESERVED)).unwrap_or_default(),
        }
    }

    /// The member of a `Surface` that an expression is, or points into.
    fn surface_member(&self, function: Handle<Function>, expression: Handle<Expression>) -> Option<&'static str> {
        let (base, index) = match self.module.functions[function].expressions[expression] {
            Expression::AccessIndex { base, index } => (base, Some(index)),
            Expression::Access { base, .. } => (base, None),
            _ => return None,
        };
        let resolution = &self.info[function][base].ty;
        let holder = match *resolution.inner_with(&self.module.types) {
            TypeInner::Pointer { base, .. } => Some(base),
            _ => resolution.handle(),
        };
        match index.filter(|_| holder.is_some_and(|holder| self.type_name(holder) == "Surface")) {
            Some(index) => SURFACE_MEMBERS.get(index as usize).copied(),
            None => self.surface_member(function, base),
        }
    }

    /// The members of `Surface` that the surface hook names, and those that it may change.
    pub(super) fn surface_members(&self) -> [BTreeSet<&'static str>; 2] {
        let (mut named, mut changed) = (BTreeSet::new(), BTreeSet::new());
        for handle in self.reached_from(&[Hook::Surface]) {
            let function = &self.module.functions[handle];
            for (expression, own) in function.expressions.iter() {
                named.extend(self.surface_member(handle, expression));
                if matches!(own, Expression::Compose { ty, .. } | Expression::ZeroValue(ty) if self.type_name(*ty) == "Surface")
                {
                    changed.extend(SURFACE_MEMBERS);
                }
            }
            for (statement, _) in statements(&function.body) {
                if let Statement::Store { pointer, .. } = statement {
                    changed.extend(self.surface_member(handle, *pointer));
                }
            }
        }
        [named, changed]
    }

    /// Refuses what is valid WGSL but cannot be a part of the material.
    pub(super) fn check(&self) -> Result<(), ShaderError> {
        self.check_declarations()?;
        Hook::ALL.into_iter().try_for_each(|hook| self.check_signature(hook))?;
        let without_neighbours = self.reached_from(&[Hook::Vertex, Hook::Light]);
        let mut sizes: Vec<usize> = Vec::new();
        for (handle, function) in self.module.functions.iter() {
            self.check_statements(handle)?;
            let derivative = function.expressions.fetch_if(|own| matches!(own, Expression::Derivative { .. }));
            if let Some(derivative) = derivative.filter(|_| without_neighbours.contains(&handle)) {
                let cause = "derivatives such as fwidth work only in `surface` and `compose`";
                return Err(ShaderError::new(self.line(function.expressions.get_span(derivative)), cause));
            }
            sizes.push(1 + function.expressions.len() + callees(function).map(|own| sizes[own.index()]).sum::<usize>());
            if sizes[handle.index()] > MAX_INLINED_EXPRESSIONS {
                let cause = format!("with all that it calls, this has over {MAX_INLINED_EXPRESSIONS} expressions");
                return Err(ShaderError::new(self.line(self.module.functions.get_span(handle)), cause));
            }
        }
        Ok(())
    }

    fn check_declarations(&self) -> Result<(), ShaderError> {
        let Module { entry_points, global_variables, overrides, types, .. } = &self.module;
        if let Some(entry) = entry_points.first() {
            let line = entry.function.body.span_iter().find_map(|(_, span)| self.line(*span));
            return Err(ShaderError::new(line, "a hook is a plain function, without @vertex, @fragment or @compute"));
        }
        let bound = global_variables.fetch_if(|variable| variable.space != AddressSpace::Private);
        let overridden = overrides.iter().next().map(|(handle, _)| overrides.get_span(handle));
        if let Some(span) = bound.map(|handle| global_variables.get_span(handle)).or(overridden) {
            let cause = "a shader gets its values from `struct Parameters`, and its textures from `// @map NAME`";
            return Err(ShaderError::new(self.line(span), cause));
        }
        match types
            .iter()
            .find(|(_, own)| own.inner.try_size(self.module.to_ctx()).is_none_or(|size| size > MAX_VALUE_BYTES))
        {
            Some((handle, _)) => {
                let cause = format!("an array or a struct may have {MAX_VALUE_BYTES} bytes");
                Err(ShaderError::new(self.line(types.get_span(handle)), cause))
            }
            None => Ok(()),
        }
    }

    fn check_signature(&self, hook: Hook) -> Result<(), ShaderError> {
        let Some(handle) = self.hook(hook) else { return Ok(()) };
        let Function { arguments, result, .. } = &self.module.functions[handle];
        let types = arguments.iter().map(|argument| argument.ty).chain(result.as_ref().map(|result| result.ty));
        let wanted: &[&str] = match hook {
            Hook::Vertex => &["Vertex", "Vertex"],
            Hook::Surface => &["Surface", "Surface"],
            Hook::Light => &["Surface", "Light", "Lighting"],
            Hook::Compose => &["Surface", "Terms", "vec3"],
        };
        if result.is_some() && types.map(|own| self.type_name(own)).eq(wanted.iter().copied()) {
            return Ok(());
        }
        let line = self.line(self.module.functions.get_span(handle));
        Err(ShaderError::new(line, format!("this hook must be `{}`", hook.signature())))
    }

    fn check_statements(&self, handle: Handle<Function>) -> Result<(), ShaderError> {
        let function = &self.module.functions[handle];
        let is_varying_component = |pointer: Handle<Expression>| {
            let Expression::Access { base, .. } = function.expressions[pointer] else { return false };
            let holder = self.info[handle][base].ty.inner_with(&self.module.types).pointer_base_type();
            holder.is_some_and(|holder| matches!(holder.inner_with(&self.module.types), TypeInner::Vector { .. }))
        };
        for (statement, span) in statements(&function.body) {
            let cause = match statement {
                Statement::Kill => "in place of `discard`, set `alpha` to 0 and the material's Alpha to Mask",
                Statement::ControlBarrier(_) | Statement::MemoryBarrier(_) => "barriers are for compute shaders",
                Statement::Store { pointer, .. } if is_varying_component(*pointer) => {
                    "DirectX's FXC cannot assign to a vector's component by a variable index; use an array"
                }
                _ => continue,
            };
            return Err(ShaderError::new(self.line(span), cause));
        }
        Ok(())
    }
}
