//! WGSL's operators and built-in functions on the interpreter's words.

use glam::{Mat2, Mat3, Mat4, Vec4};
use naga::{BinaryOperator as Binary, MathFunction as Math, RelationalFunction, ScalarKind, UnaryOperator};

/// A value's place in the memory, and its shape.
#[derive(Clone, Copy)]
pub(super) struct Value {
    pub(super) at: usize,
    /// In words.
    pub(super) length: usize,
    pub(super) kind: ScalarKind,
    /// 0 unless it is a matrix.
    pub(super) columns: usize,
}

#[derive(Clone, Copy)]
pub(super) enum Operation {
    Unary(UnaryOperator),
    Binary(Binary),
    Relational(RelationalFunction),
    Math(Math),
    /// Its operands are the condition, the value for true and that for false.
    Select,
    Convert,
}

/// Whether [`compute`] has a built-in function. It lacks those that pack, unpack or take a float apart.
pub(super) fn has(function: Math) -> bool {
    use Math::*;
    let of_vectors = [Dot, Cross, Distance, Length, Normalize, FaceForward, Reflect, Refract, Transpose, Determinant];
    of_vectors.contains(&function)
        || of_floats(function, [0.0; 3]).is_some()
        || of_integers(function, [0; 3], false).is_some()
}

fn of_floats(function: Math, [x, y, z]: [f32; 3]) -> Option<f32> {
    Some(match function {
        Math::Abs => x.abs(),
        Math::Min => x.min(y),
        Math::Max => x.max(y),
        Math::Clamp => x.max(y).min(z),
        Math::Saturate => x.clamp(0.0, 1.0),
        Math::Cos => x.cos(),
        Math::Cosh => x.cosh(),
        Math::Sin => x.sin(),
        Math::Sinh => x.sinh(),
        Math::Tan => x.tan(),
        Math::Tanh => x.tanh(),
        Math::Acos => x.acos(),
        Math::Asin => x.asin(),
        Math::Atan => x.atan(),
        Math::Atan2 => x.atan2(y),
        Math::Asinh => x.asinh(),
        Math::Acosh => x.acosh(),
        Math::Atanh => x.atanh(),
        Math::Radians => x.to_radians(),
        Math::Degrees => x.to_degrees(),
        Math::Ceil => x.ceil(),
        Math::Floor => x.floor(),
        Math::Round => x.round_ties_even(),
        Math::Fract => x - x.floor(),
        Math::Trunc => x.trunc(),
        Math::Exp => x.exp(),
        Math::Exp2 => x.exp2(),
        Math::Log => x.ln(),
        Math::Log2 => x.log2(),
        Math::Pow => x.powf(y),
        Math::Sign => f32::from(x > 0.0) - f32::from(x < 0.0),
        Math::Fma => x * y + z,
        Math::Mix => x * (1.0 - z) + y * z,
        Math::Step => f32::from(x <= y),
        Math::SmoothStep => {
            let t = ((z - x) / (y - x)).clamp(0.0, 1.0);
            t * t * (3.0 - 2.0 * t)
        }
        Math::Sqrt => x.sqrt(),
        Math::InverseSqrt => x.sqrt().recip(),
        _ => return None,
    })
}

fn widened(word: u32, is_signed: bool) -> i64 {
    if is_signed { word.cast_signed().into() } else { word.into() }
}

fn of_integers(function: Math, words: [u32; 3], is_signed: bool) -> Option<u32> {
    let [x, y, z] = words.map(|word| widened(word, is_signed));
    Some(match function {
        Math::Abs => x.unsigned_abs() as u32,
        Math::Min => x.min(y) as u32,
        Math::Max => x.max(y) as u32,
        Math::Clamp => x.max(y).min(z) as u32,
        Math::Sign => x.signum() as u32,
        Math::CountOneBits => words[0].count_ones(),
        Math::CountLeadingZeros => words[0].leading_zeros(),
        Math::CountTrailingZeros => words[0].trailing_zeros(),
        Math::ReverseBits => words[0].reverse_bits(),
        _ => return None,
    })
}

fn compared<T: PartialOrd>(operator: Binary, x: T, y: T) -> u32 {
    u32::from(match operator {
        Binary::Equal => x == y,
        Binary::NotEqual => x != y,
        Binary::Less => x < y,
        Binary::LessEqual => x <= y,
        Binary::Greater => x > y,
        _ => x >= y,
    })
}

fn binary(operator: Binary, kind: ScalarKind, left: u32, right: u32) -> u32 {
    if kind == ScalarKind::Float {
        let (x, y) = (f32::from_bits(left), f32::from_bits(right));
        return match operator {
            Binary::Add => (x + y).to_bits(),
            Binary::Subtract => (x - y).to_bits(),
            Binary::Multiply => (x * y).to_bits(),
            Binary::Divide => (x / y).to_bits(),
            Binary::Modulo => (x % y).to_bits(),
            _ => compared(operator, x, y),
        };
    }
    let [x, y] = [left, right].map(|word| widened(word, kind == ScalarKind::Sint));
    match operator {
        Binary::Add => left.wrapping_add(right),
        Binary::Subtract => left.wrapping_sub(right),
        Binary::Multiply => left.wrapping_mul(right),
        // WGSL defines both for a divisor of 0.
        Binary::Divide => x.checked_div(y).unwrap_or(x) as u32,
        Binary::Modulo => x.checked_rem(y).unwrap_or(0) as u32,
        Binary::And | Binary::LogicalAnd => left & right,
        Binary::InclusiveOr | Binary::LogicalOr => left | right,
        Binary::ExclusiveOr => left ^ right,
        Binary::ShiftLeft => left.wrapping_shl(right),
        Binary::ShiftRight => (x >> (right % 32)) as u32,
        _ => compared(operator, x, y),
    }
}

fn converted(word: u32, from: ScalarKind, to: ScalarKind) -> u32 {
    let (float, whole) = (f32::from_bits(word), widened(word, from == ScalarKind::Sint));
    match (from, to) {
        (ScalarKind::Float, ScalarKind::Sint) => (float as i32).cast_unsigned(),
        (ScalarKind::Float, ScalarKind::Uint) => float as u32,
        (ScalarKind::Float, ScalarKind::Bool) => u32::from(float != 0.0),
        (ScalarKind::Float, _) => word,
        (_, ScalarKind::Float) => (whole as f32).to_bits(),
        (_, ScalarKind::Bool) => u32::from(word != 0),
        _ => word,
    }
}

/// The operands of one operation.
struct Operands<'a>(&'a [u32], &'a [Value]);

impl Operands<'_> {
    /// A scalar stands for any component, and an operand that is not there for 0.
    fn word(&self, operand: usize, component: usize) -> u32 {
        self.1.get(operand).map_or(0, |value| self.0[value.at + component.min(value.length - 1)])
    }

    fn float(&self, operand: usize, component: usize) -> f32 {
        f32::from_bits(self.word(operand, component))
    }

    /// A vector of any size, with zeros after it.
    fn vector(&self, operand: usize) -> Vec4 {
        let length = self.1.get(operand).map_or(0, |value| value.length);
        Vec4::from([0, 1, 2, 3].map(|axis| if axis < length { self.float(operand, axis) } else { 0.0 }))
    }

    /// A component of a product with a matrix. A vector is a row on the left, and a column on the right.
    fn product(&self, component: usize) -> f32 {
        let (left, right) = (self.1[0], self.1[1]);
        let inner = if left.columns > 0 { left.columns } else { left.length };
        let rows = left.length / inner;
        let (column, row) = (component / rows, component % rows);
        debug_assert!(column * inner < right.length);
        (0..inner).map(|at| self.float(0, at * rows + row) * self.float(1, column * inner + at)).sum()
    }

    fn determinant(&self) -> f32 {
        let numbers: Vec<f32> = (0..self.1[0].length).map(|component| self.float(0, component)).collect();
        match self.1[0].columns {
            2 => Mat2::from_cols_slice(&numbers).determinant(),
            3 => Mat3::from_cols_slice(&numbers).determinant(),
            _ => Mat4::from_cols_slice(&numbers).determinant(),
        }
    }

    fn of_vectors(&self, function: Math, component: usize) -> f32 {
        let (x, y, z) = (self.vector(0), self.vector(1), self.vector(2));
        match function {
            Math::Dot => x.dot(y),
            Math::Length => x.length(),
            Math::Distance => x.distance(y),
            Math::Normalize => x[component] / x.length(),
            Math::Cross => x.truncate().cross(y.truncate())[component],
            Math::FaceForward => x[component] * if y.dot(z) < 0.0 { 1.0 } else { -1.0 },
            Math::Reflect => x[component] - 2.0 * x.dot(y) * y[component],
            Math::Refract => match 1.0 - z.x * z.x * (1.0 - x.dot(y).powi(2)) {
                ..0.0 => 0.0,
                k => z.x * x[component] - (z.x * x.dot(y) + k.sqrt()) * y[component],
            },
            Math::Transpose => {
                let Value { length, columns, .. } = self.1[0];
                self.float(0, component % columns * (length / columns) + component / columns)
            }
            _ => self.determinant(),
        }
    }

    fn math(&self, function: Math, component: usize) -> u32 {
        let (words, Value { kind, length, .. }) = ([0, 1, 2].map(|operand| self.word(operand, component)), self.1[0]);
        if kind == ScalarKind::Float {
            let plain = of_floats(function, words.map(f32::from_bits));
            return plain.unwrap_or_else(|| self.of_vectors(function, component)).to_bits();
        }
        let dot = || (0..length).map(|at| self.word(0, at).wrapping_mul(self.word(1, at))).fold(0, u32::wrapping_add);
        of_integers(function, words, kind == ScalarKind::Sint).unwrap_or_else(dot)
    }

    fn result(&self, operation: Operation, result: ScalarKind, component: usize) -> u32 {
        let (first, Value { kind, length, .. }) = (self.word(0, component), self.1[0]);
        let is_matrix_product = || self.1.iter().all(|own| own.length > 1) && self.1.iter().any(|own| own.columns > 0);
        match operation {
            Operation::Unary(UnaryOperator::Negate) if kind == ScalarKind::Float => first ^ (1 << 31),
            Operation::Unary(UnaryOperator::Negate) => first.wrapping_neg(),
            Operation::Unary(UnaryOperator::LogicalNot) => first ^ 1,
            Operation::Unary(UnaryOperator::BitwiseNot) => !first,
            Operation::Binary(Binary::Multiply) if is_matrix_product() => self.product(component).to_bits(),
            Operation::Binary(operator) => binary(operator, kind, first, self.word(1, component)),
            Operation::Relational(RelationalFunction::All) => u32::from((0..length).all(|at| self.word(0, at) != 0)),
            Operation::Relational(_) => u32::from((0..length).any(|at| self.word(0, at) != 0)),
            Operation::Math(function) => self.math(function, component),
            Operation::Select => self.word(if first != 0 { 1 } else { 2 }, component),
            Operation::Convert => converted(first, kind, result),
        }
    }
}

pub(super) fn compute(memory: &mut [u32], to: Value, operation: Operation, operands: &[Value]) {
    for component in 0..to.length {
        memory[to.at + component] = Operands(memory, operands).result(operation, to.kind, component);
    }
}
