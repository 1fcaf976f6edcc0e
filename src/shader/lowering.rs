//! Turns naga's form of the vertex and surface hooks into the interpreter's steps.

use std::collections::BTreeMap;

use naga::{ArraySize, Block, Expression, Function, Handle, Literal, ScalarKind, Statement, SwitchValue, TypeInner};

use super::analysis::Parsed;
use super::arithmetic::{self, Operation, Value};
use super::hooks::Hook;
use super::interpreter::{Case, Entry, Flow, Interpreter, Step};
use crate::scene::Parameter;

/// The memory is copied for each run.
const MAX_WORDS: usize = 1 << 16;

struct Lowering<'a> {
    parsed: &'a Parsed<'a>,
    /// The words that are in use.
    size: usize,
    /// The words that are known beforehand, with their places. All others start as 0.
    known: Vec<(usize, u32)>,
    /// The values of the module's own expressions.
    constants: BTreeMap<Handle<Expression>, Value>,
    variables: Vec<Value>,
    entries: BTreeMap<Handle<Function>, Entry>,
    functions: Vec<Vec<Step>>,
}

/// A function while it is lowered, or without one the module's own expressions.
#[derive(Default)]
struct Scope {
    function: Option<Handle<Function>>,
    values: BTreeMap<Handle<Expression>, Value>,
    arguments: Vec<Value>,
    locals: Vec<Value>,
    result: usize,
    steps: Vec<Step>,
}

impl Scope {
    fn copy(&mut self, to: usize, from: Value) {
        self.steps.push(Step::Copy { to, from: from.at, length: from.length });
    }
}

impl<'a> Lowering<'a> {
    fn inner(&self, handle: Handle<naga::Type>) -> &'a TypeInner {
        &self.parsed.module.types[handle].inner
    }

    fn type_of(&self, scope: &Scope, expression: Handle<Expression>) -> &'a TypeInner {
        let Parsed { module, info, .. } = self.parsed;
        scope.function.map_or_else(|| &info[expression], |own| &info[own][expression].ty).inner_with(&module.types)
    }

    fn words(&self, inner: &TypeInner) -> usize {
        match *inner {
            TypeInner::Struct { ref members, .. } => members.iter().map(|own| self.words(self.inner(own.ty))).sum(),
            _ => self.items(inner).map_or(1, |(stride, count)| stride * count),
        }
    }

    /// The words of each item of a vector, a matrix or an array, and their number.
    fn items(&self, inner: &TypeInner) -> Option<(usize, usize)> {
        match *inner {
            TypeInner::Vector { size, .. } => Some((1, size as usize)),
            TypeInner::Matrix { columns, rows, .. } => Some((rows as usize, columns as usize)),
            TypeInner::Array { base, size: ArraySize::Constant(count), .. } => {
                Some((self.words(self.inner(base)), count.get() as usize))
            }
            _ => None,
        }
    }

    fn value_at(&self, at: usize, inner: &TypeInner) -> Value {
        let columns = if let TypeInner::Matrix { columns, .. } = inner { *columns as usize } else { 0 };
        Value { at, length: self.words(inner), kind: inner.scalar_kind().unwrap_or(ScalarKind::Uint), columns }
    }

    fn allocate(&mut self, inner: &TypeInner) -> Value {
        let value = self.value_at(self.size, inner);
        self.size += value.length;
        value
    }

    fn known_word(&mut self, word: u32) -> usize {
        self.known.push((self.size, word));
        self.size += 1;
        self.size - 1
    }

    /// A member or an item of a value, or a pointer to one. An index is a number or a place.
    fn access(
        &mut self,
        scope: &mut Scope,
        base: Handle<Expression>,
        index: Result<usize, usize>,
        own: &TypeInner,
    ) -> Option<Value> {
        let (holder, base_type) = (self.value(scope, base)?, self.type_of(scope, base));
        let pointee = base_type.pointer_base_type();
        let whole = pointee.as_ref().map_or(base_type, |pointee| pointee.inner_with(&self.parsed.module.types));
        let offset = match (whole, index) {
            (TypeInner::Struct { members, .. }, Ok(index)) => {
                Ok(members[..index].iter().map(|member| self.words(self.inner(member.ty))).sum())
            }
            (_, Ok(index)) => Ok(index * self.items(whole)?.0),
            (_, Err(place)) => Err((place, self.items(whole)?)),
        };
        if let (None, Ok(offset)) = (&pointee, offset) {
            return Some(self.value_at(holder.at + offset, own));
        }
        let pointer = if pointee.is_some() { holder.at } else { self.known_word(holder.at as u32) };
        let to = self.known_word(0);
        scope.steps.push(match offset {
            Ok(words) => Step::Offset { to, pointer, words: words as u32 },
            Err((index, (stride, count))) => {
                Step::Index { to, pointer, index, stride: stride as u32, count: count as u32 }
            }
        });
        if pointee.is_some() {
            return Some(self.value_at(to, own));
        }
        let item = self.allocate(own);
        scope.steps.push(Step::Load { to: item.at, pointer: to, length: item.length });
        Some(item)
    }

    fn joined(&mut self, scope: &mut Scope, parts: &[Value], own: &TypeInner) -> Value {
        let whole = self.allocate(own);
        parts.iter().fold(whole.at, |to, part| {
            scope.copy(to, *part);
            to + part.length
        });
        whole
    }

    fn computed(
        &mut self,
        scope: &mut Scope,
        operation: Operation,
        operands: impl IntoIterator<Item = Handle<Expression>>,
        own: &TypeInner,
    ) -> Option<Value> {
        let operands = operands.into_iter().map(|operand| self.value(scope, operand)).collect::<Option<_>>()?;
        let to = self.allocate(own);
        scope.steps.push(Step::Compute { to, operation, operands });
        Some(to)
    }

    /// An expression's value, with the steps that make it if it is new. None for what the interpreter lacks.
    fn value(&mut self, scope: &mut Scope, handle: Handle<Expression>) -> Option<Value> {
        if let Some(known) = scope.values.get(&handle) {
            return Some(*known);
        }
        let (module, own) = (&self.parsed.module, self.type_of(scope, handle));
        let expressions = scope.function.map_or(&module.global_expressions, |own| &module.functions[own].expressions);
        let word = |lowering: &mut Self, word: u32| {
            let at = lowering.known_word(word);
            lowering.value_at(at, own)
        };
        let value = match expressions[handle] {
            Expression::Literal(Literal::F32(number)) => word(self, number.to_bits()),
            Expression::Literal(Literal::U32(number)) => word(self, number),
            Expression::Literal(Literal::I32(number)) => word(self, number.cast_unsigned()),
            Expression::Literal(Literal::Bool(value)) => word(self, value.into()),
            Expression::GlobalVariable(variable) => word(self, self.variables[variable.index()].at as u32),
            Expression::LocalVariable(variable) => word(self, scope.locals[variable.index()].at as u32),
            Expression::FunctionArgument(index) => scope.arguments[index as usize],
            Expression::Constant(constant) if scope.function.is_none() => {
                self.value(scope, module.constants[constant].init)?
            }
            Expression::Constant(constant) => *self.constants.get(&module.constants[constant].init)?,
            // A single point has no neighbours, so nothing changes from one to the next.
            Expression::ZeroValue(_) | Expression::Derivative { .. } | Expression::CallResult(_) => self.allocate(own),
            Expression::Compose { ref components, .. } => {
                let parts: Vec<Value> =
                    components.iter().map(|part| self.value(scope, *part)).collect::<Option<_>>()?;
                self.joined(scope, &parts, own)
            }
            Expression::Splat { size, value } => {
                let parts = vec![self.value(scope, value)?; size as usize];
                self.joined(scope, &parts, own)
            }
            Expression::Swizzle { size, vector, pattern } => {
                let vector = self.value(scope, vector)?;
                let parts = pattern.map(|axis| Value { at: vector.at + axis as usize, length: 1, ..vector });
                self.joined(scope, &parts[..size as usize], own)
            }
            Expression::AccessIndex { base, index } => self.access(scope, base, Ok(index as usize), own)?,
            Expression::Access { base, index } => {
                let index = self.value(scope, index)?.at;
                self.access(scope, base, Err(index), own)?
            }
            Expression::Load { pointer } => {
                let (pointer, to) = (self.value(scope, pointer)?.at, self.allocate(own));
                scope.steps.push(Step::Load { to: to.at, pointer, length: to.length });
                to
            }
            Expression::As { expr, convert: None, .. } => {
                let bits = self.value(scope, expr)?;
                self.value_at(bits.at, own)
            }
            Expression::As { expr, .. } => self.computed(scope, Operation::Convert, [expr], own)?,
            Expression::Unary { op, expr } => self.computed(scope, Operation::Unary(op), [expr], own)?,
            Expression::Binary { op, left, right } => {
                self.computed(scope, Operation::Binary(op), [left, right], own)?
            }
            Expression::Relational { fun, argument } => {
                self.computed(scope, Operation::Relational(fun), [argument], own)?
            }
            Expression::Select { condition, accept, reject } => {
                self.computed(scope, Operation::Select, [condition, accept, reject], own)?
            }
            Expression::Math { fun, arg, arg1, arg2, .. } if arithmetic::has(fun) => {
                self.computed(scope, Operation::Math(fun), [Some(arg), arg1, arg2].into_iter().flatten(), own)?
            }
            _ => return None,
        };
        scope.values.insert(handle, value);
        Some(value)
    }

    fn nested(&mut self, scope: &mut Scope, block: &Block) -> Option<Vec<Step>> {
        let outer = std::mem::take(&mut scope.steps);
        block.iter().try_for_each(|statement| self.statement(scope, statement))?;
        Some(std::mem::replace(&mut scope.steps, outer))
    }

    fn call(
        &mut self,
        scope: &mut Scope,
        function: Handle<Function>,
        arguments: &[Handle<Expression>],
        result: Option<Handle<Expression>>,
    ) -> Option<()> {
        let arguments: Vec<Value> = arguments.iter().map(|own| self.value(scope, *own)).collect::<Option<_>>()?;
        let result = result.and_then(|result| self.value(scope, result));
        if let Some((map, _)) = self.parsed.map_of(function) {
            scope.steps.extend(result.map(|to| Step::ReadMap { to: to.at, uv: arguments[0].at, map }));
            return Some(());
        }
        let entry = *self.entries.get(&function)?;
        arguments.iter().fold(entry.arguments, |to, argument| {
            scope.copy(to, *argument);
            to + argument.length
        });
        scope.steps.push(Step::Call(entry.function));
        result.into_iter().for_each(|to| scope.copy(to.at, Value { at: entry.result, ..to }));
        Some(())
    }

    fn statement(&mut self, scope: &mut Scope, statement: &Statement) -> Option<()> {
        let step = match *statement {
            Statement::Emit(ref range) => return range.clone().try_for_each(|own| self.value(scope, own).map(drop)),
            Statement::Block(ref block) => return block.iter().try_for_each(|own| self.statement(scope, own)),
            Statement::Call { function, ref arguments, result } => {
                return self.call(scope, function, arguments, result);
            }
            Statement::Store { pointer, value } => {
                let (pointer, from) = (self.value(scope, pointer)?.at, self.value(scope, value)?);
                Step::Store { pointer, from: from.at, length: from.length }
            }
            Statement::If { condition, ref accept, ref reject } => Step::If {
                condition: self.value(scope, condition)?.at,
                accept: self.nested(scope, accept)?,
                reject: self.nested(scope, reject)?,
            },
            Statement::Switch { selector, ref cases } => {
                let selector = self.value(scope, selector)?.at;
                let lower = |case: &naga::SwitchCase| {
                    let value = match case.value {
                        SwitchValue::I32(value) => Some(value.cast_unsigned()),
                        SwitchValue::U32(value) => Some(value),
                        SwitchValue::Default => None,
                    };
                    Some(Case { value, body: self.nested(scope, &case.body)?, falls_through: case.fall_through })
                };
                Step::Switch { selector, cases: cases.iter().map(lower).collect::<Option<_>>()? }
            }
            Statement::Loop { ref body, ref continuing, break_if } => Step::Loop {
                body: self.nested(scope, body)?,
                continuing: self.nested(scope, continuing)?,
                break_if: break_if.map_or(Some(None), |condition| Some(Some(self.value(scope, condition)?.at)))?,
            },
            Statement::Break => Step::Leave(Flow::Break),
            Statement::Continue => Step::Leave(Flow::Continue),
            Statement::Return { value } => {
                if let Some(value) = value {
                    let value = self.value(scope, value)?;
                    scope.copy(scope.result, value);
                }
                Step::Leave(Flow::Return)
            }
            _ => return None,
        };
        scope.steps.push(step);
        Some(())
    }

    fn function(&mut self, handle: Handle<Function>) -> Option<()> {
        let (function, arguments) = (&self.parsed.module.functions[handle], self.size);
        let mut scope = Scope { function: Some(handle), ..Scope::default() };
        scope.arguments = function.arguments.iter().map(|argument| self.allocate(self.inner(argument.ty))).collect();
        scope.result = function.result.as_ref().map_or(0, |result| self.allocate(self.inner(result.ty)).at);
        for (_, local) in function.local_variables.iter() {
            let variable = self.allocate(self.inner(local.ty));
            let first = match local.init {
                Some(init) => self.value(&mut scope, init)?,
                None => self.allocate(self.inner(local.ty)),
            };
            scope.copy(variable.at, first);
            scope.locals.push(variable);
        }
        function.body.iter().try_for_each(|statement| self.statement(&mut scope, statement))?;
        self.entries.insert(handle, Entry { function: self.functions.len(), arguments, result: scope.result });
        self.functions.push(scope.steps);
        Some(())
    }
}

/// None if the two hooks use something that the interpreter lacks, or need too much memory.
pub(super) fn lower(parsed: &Parsed, parameters: &[Parameter]) -> Option<Interpreter> {
    let (known, constants, variables, entries, functions) = Default::default();
    let mut lowering = Lowering { parsed, size: 0, known, constants, variables, entries, functions };
    let mut module_scope = Scope::default();
    for (_, constant) in parsed.module.constants.iter() {
        lowering.value(&mut module_scope, constant.init)?;
    }
    for (_, declared) in parsed.module.global_variables.iter() {
        let variable = lowering.allocate(lowering.inner(declared.ty));
        if let Some(init) = declared.init {
            let first = lowering.value(&mut module_scope, init)?;
            module_scope.copy(variable.at, first);
        }
        lowering.variables.push(variable);
    }
    lowering.constants = module_scope.values;
    let reached = parsed.reached_from(&[Hook::Vertex, Hook::Surface]);
    reached.into_iter().filter(|own| !parsed.is_stub(*own)).try_for_each(|own| lowering.function(own))?;

    let mut memory = (lowering.size <= MAX_WORDS).then(|| vec![0; lowering.size])?;
    lowering.known.iter().for_each(|(at, word)| memory[*at] = *word);
    let place_of = |name: &str| Some(lowering.variables[parsed.variable(name)?.index()].at);
    let entry_of = |hook: Hook| lowering.entries.get(&parsed.hook(hook)?).copied();
    let next_place =
        |at: &mut usize, own: &Parameter| Some((std::mem::replace(at, *at + own.count), own.kind, own.count));
    let interpreter = Interpreter {
        memory,
        vertex: entry_of(Hook::Vertex),
        surface: entry_of(Hook::Surface),
        time: place_of("time")?,
        material: place_of("material")?,
        parameters: parameters.iter().scan(place_of("parameters").unwrap_or(0), next_place).collect(),
        functions: lowering.functions,
    };
    Some(interpreter.set_up(&module_scope.steps))
}
