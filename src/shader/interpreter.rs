//! Runs the vertex and surface hooks on the CPU, for picking, baking and export.
//!
//! WGSL has no recursion, so every value has a fixed place in one array of words, and a pointer is an index into it.

use bytemuck::Pod;
use glam::{Vec2, Vec4};

use super::arithmetic::{Operation, Value, compute};
use super::hooks::{HookMaterial, HookSurface, HookVertex, MapRead};
use crate::scene::ParameterKind;

/// A hook that takes more steps than this is given up.
const MAX_STEPS: u32 = 200_000;

/// A step of a function. Numbers are places in the memory, unless their names say otherwise.
pub(super) enum Step {
    Copy {
        to: usize,
        from: usize,
        length: usize,
    },
    /// Adds a number of words to a pointer.
    Offset {
        to: usize,
        pointer: usize,
        words: u32,
    },
    /// Adds a multiple of a stride to a pointer. An index out of bounds takes the last item.
    Index {
        to: usize,
        pointer: usize,
        index: usize,
        stride: u32,
        count: u32,
    },
    Load {
        to: usize,
        pointer: usize,
        length: usize,
    },
    Store {
        pointer: usize,
        from: usize,
        length: usize,
    },
    Compute {
        to: Value,
        operation: Operation,
        operands: Vec<Value>,
    },
    ReadMap {
        to: usize,
        uv: usize,
        map: MapRead,
    },
    /// Runs one of [`Interpreter::functions`].
    Call(usize),
    If {
        condition: usize,
        accept: Vec<Step>,
        reject: Vec<Step>,
    },
    Switch {
        selector: usize,
        cases: Vec<Case>,
    },
    Loop {
        body: Vec<Step>,
        continuing: Vec<Step>,
        break_if: Option<usize>,
    },
    Leave(Flow),
}

pub(super) struct Case {
    /// None for the default.
    pub(super) value: Option<u32>,
    pub(super) body: Vec<Step>,
    pub(super) falls_through: bool,
}

/// How a list of steps has ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flow {
    Next,
    Break,
    Continue,
    Return,
}

/// A function's number, and the places of its first argument and its result.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub(super) function: usize,
    pub(super) arguments: usize,
    pub(super) result: usize,
}

pub(crate) struct Interpreter {
    /// The memory as each run finds it.
    pub(super) memory: Vec<u32>,
    pub(super) functions: Vec<Vec<Step>>,
    pub(super) vertex: Option<Entry>,
    pub(super) surface: Option<Entry>,
    pub(super) time: usize,
    pub(super) material: usize,
    /// The place, the kind and the number of components of each parameter.
    pub(super) parameters: Vec<(usize, ParameterKind, usize)>,
}

/// What a hook reads beside its argument.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub(crate) time: f32,
    pub(crate) material: HookMaterial,
    pub(crate) parameters: &'a [Vec4],
    pub(crate) read_map: &'a dyn Fn(MapRead, Vec2) -> Vec4,
}

struct Run<'a> {
    memory: Vec<u32>,
    functions: &'a [Vec<Step>],
    read_map: &'a dyn Fn(MapRead, Vec2) -> Vec4,
    steps_left: u32,
}

impl Run<'_> {
    fn write<T: Pod>(&mut self, at: usize, value: &T) {
        let words: &[u32] = bytemuck::cast_slice(std::slice::from_ref(value));
        self.memory[at..at + words.len()].copy_from_slice(words);
    }

    fn read<T: Pod>(&self, at: usize) -> T {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&self.memory[at..at + size_of::<T>() / 4]))
    }

    fn copy(&mut self, to: usize, from: usize, length: usize) {
        self.memory.copy_within(from..from + length, to);
    }

    /// None if it has taken too many steps.
    fn all(&mut self, steps: &[Step]) -> Option<Flow> {
        self.steps_left = self.steps_left.checked_sub(1 + steps.len() as u32)?;
        for step in steps {
            match self.one(step)? {
                Flow::Next => {}
                other => return Some(other),
            }
        }
        Some(Flow::Next)
    }

    fn one(&mut self, step: &Step) -> Option<Flow> {
        match *step {
            Step::Copy { to, from, length } => self.copy(to, from, length),
            Step::Offset { to, pointer, words } => self.memory[to] = self.memory[pointer] + words,
            Step::Index { to, pointer, index, stride, count } => {
                self.memory[to] = self.memory[pointer] + self.memory[index].min(count - 1) * stride
            }
            Step::Load { to, pointer, length } => self.copy(to, self.memory[pointer] as usize, length),
            Step::Store { pointer, from, length } => self.copy(self.memory[pointer] as usize, from, length),
            Step::Compute { to, operation, ref operands } => compute(&mut self.memory, to, operation, operands),
            Step::ReadMap { to, uv, map } => self.write(to, &(self.read_map)(map, self.read(uv))),
            Step::Call(function) => drop(self.all(&self.functions[function])?),
            Step::If { condition, ref accept, ref reject } => {
                return self.all(if self.memory[condition] != 0 { accept } else { reject });
            }
            Step::Switch { selector, ref cases } => return self.switch(self.memory[selector], cases),
            Step::Loop { ref body, ref continuing, break_if } => loop {
                match self.all(body)? {
                    Flow::Break => break,
                    Flow::Return => return Some(Flow::Return),
                    Flow::Next | Flow::Continue => drop(self.all(continuing)?),
                }
                if break_if.is_some_and(|condition| self.memory[condition] != 0) {
                    break;
                }
            },
            Step::Leave(flow) => return Some(flow),
        }
        Some(Flow::Next)
    }

    fn switch(&mut self, selector: u32, cases: &[Case]) -> Option<Flow> {
        let with = |value: Option<u32>| cases.iter().position(|case| case.value == value);
        for case in &cases[with(Some(selector)).or(with(None)).unwrap_or(cases.len())..] {
            match self.all(&case.body)? {
                Flow::Next if case.falls_through => {}
                Flow::Next | Flow::Break => break,
                other => return Some(other),
            }
        }
        Some(Flow::Next)
    }
}

impl Interpreter {
    /// Runs the steps that give constants and variables their first values.
    pub(super) fn set_up(mut self, steps: &[Step]) -> Self {
        let (memory, read_map) = (std::mem::take(&mut self.memory), &|_, _| Vec4::ONE);
        let mut run = Run { memory, functions: &[], read_map, steps_left: u32::MAX };
        run.all(steps);
        Self { memory: run.memory, ..self }
    }

    /// The vertex hook's result. None if it did not end.
    pub(crate) fn vertex(&self, given: HookVertex, inputs: Inputs) -> Option<HookVertex> {
        self.vertex.map_or(Some(given), |entry| self.call(entry, given, inputs))
    }

    /// The surface hook's result. None if it did not end.
    pub(crate) fn surface(&self, given: HookSurface, inputs: Inputs) -> Option<HookSurface> {
        self.surface.map_or(Some(given), |entry| self.call(entry, given, inputs))
    }

    fn call<T: Pod>(&self, entry: Entry, given: T, inputs: Inputs) -> Option<T> {
        let (memory, functions) = (self.memory.clone(), &self.functions);
        let mut run = Run { memory, functions, read_map: inputs.read_map, steps_left: MAX_STEPS };
        run.write(self.time, &inputs.time);
        run.write(self.material, &inputs.material);
        for ((at, kind, count), value) in self.parameters.iter().zip(inputs.parameters) {
            for (word, number) in run.memory[*at..at + count].iter_mut().zip(value.to_array()) {
                *word = match kind {
                    ParameterKind::Float => number.to_bits(),
                    ParameterKind::Signed => (number.round_ties_even() as i32).cast_unsigned(),
                    ParameterKind::Unsigned => number.round_ties_even() as u32,
                    ParameterKind::Bool => u32::from(number != 0.0),
                };
            }
        }
        run.write(entry.arguments, &given);
        run.all(&self.functions[entry.function])?;
        Some(run.read(entry.result))
    }
}
