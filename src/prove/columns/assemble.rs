//! Builds a list of kernel steps, fusing neighbours and reusing columns.

use rustc_hash::FxHashMap;

use super::kernel::{Combine, Field, Kernel, Step};
use super::machine::Program;
use crate::term::ones;

/// Collects operations on values. Each value is unsigned and is zero above its width.
pub(super) struct Assembler {
    lane_bits: u32,
    values: Vec<Definition>,
    constants: FxHashMap<u128, Value>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Value(usize);

#[derive(Clone)]
enum Definition {
    Input,
    Constant(u128),
    Computed { kernel: Kernel, operands: [Value; 3], mask: u128 },
}

impl Assembler {
    pub fn new(lane_bits: u32) -> Self {
        let mut assembler = Assembler { lane_bits, values: Vec::new(), constants: FxHashMap::default() };
        assembler.constant(0);
        assembler
    }

    pub fn input(&mut self) -> Value {
        self.define(Definition::Input)
    }

    pub fn constant(&mut self, number: u128) -> Value {
        if let Some(&value) = self.constants.get(&number) {
            return value;
        }
        let value = self.define(Definition::Constant(number));
        self.constants.insert(number, value);
        value
    }

    pub fn apply(&mut self, kernel: Kernel, given: &[Value], width: u32) -> Value {
        self.masked(kernel, given, ones(width))
    }

    /// The `width` bits of `source` that start at bit `from`, moved to start at bit `to`.
    pub fn move_bits(&mut self, source: Value, from: u32, to: u32, width: u32) -> Value {
        if from == 0
            && let Some((inner, field, factor)) = self.as_multiple(source, width)
        {
            return self.apply(Kernel::Scale(field, factor << to, 0), &[inner], to + width);
        }
        self.field(source, (self.lane_bits + from - to) % self.lane_bits, ones(width) << to)
    }

    pub fn field(&mut self, source: Value, rotation: u32, mask: u128) -> Value {
        match self.values[source.0].clone() {
            Definition::Computed { kernel, operands, mask: inner }
                if rotation == 0 && !matches!(kernel, Kernel::Field(_)) =>
            {
                if inner & !mask == 0 {
                    source
                } else {
                    self.masked(kernel, &operands, inner & mask)
                }
            }
            _ => {
                let (source, inner) = self.as_field(source);
                let field = Field {
                    rotation: (inner.rotation + rotation) % self.lane_bits,
                    mask: self.rotated(inner.mask, rotation) & mask,
                };
                self.masked(Kernel::Field(field), &[source], u128::MAX)
            }
        }
    }

    pub fn combine(&mut self, operation: Combine, a: Value, b: Value, width: u32) -> Value {
        let ((a_source, a_field), (b_source, b_field)) = (self.as_field(a), self.as_field(b));
        let is_join =
            matches!(operation, Combine::Or | Combine::Xor | Combine::Add) && a_field.mask & b_field.mask == 0;
        if a == ZERO && operation == Combine::Or {
            b
        } else if is_join && a_source == b_source && a_field.rotation == b_field.rotation {
            self.field(a_source, a_field.rotation, (a_field.mask | b_field.mask) & ones(width))
        } else if operation == Combine::Add
            && let Some((source, field, factor)) = self.as_multiple(b, width)
        {
            self.apply(Kernel::AddMultiple(field, factor), &[a, source], width)
        } else if operation == Combine::Add
            && let Some((source, field, factor)) = self.as_multiple(a, width)
        {
            self.apply(Kernel::AddMultiple(field, factor), &[b, source], width)
        } else if operation != Combine::Subtract && a_source != a && b_source == b {
            self.apply(Kernel::Combine(operation, a_field, 1), &[b, a_source], width)
        } else {
            self.apply(Kernel::Combine(operation, b_field, 1), &[a, b_source], width)
        }
    }

    /// `a * factor`
    pub fn scale(&mut self, a: Value, factor: u128, width: u32) -> Value {
        match self.values[a.0] {
            Definition::Computed { kernel: Kernel::Combine(operation, field, 1), operands, mask }
                if ones(width) & !mask == 0 =>
            {
                self.apply(Kernel::Combine(operation, field, factor), &operands, width)
            }
            _ => {
                let (source, field) = self.as_field(a);
                self.apply(Kernel::Scale(field, factor, 0), &[source], width)
            }
        }
    }

    /// `a + offset`
    pub fn add_constant(&mut self, a: Value, offset: u128, width: u32) -> Value {
        let (source, field) = self.as_field(a);
        let (source, field, factor) = self.as_multiple(a, width).unwrap_or((source, field, 1));
        self.apply(Kernel::Scale(field, factor, offset), &[source], width)
    }

    /// Drops what `outputs` do not need, and gives each value a column that is free while the value lives.
    pub fn finish(self, outputs: &[Value]) -> Program {
        let last_use = self.last_uses(outputs);
        let mut program = Program::new(self.lane_bits);
        let mut columns = vec![0; self.values.len()];
        let mut free = Vec::new();
        for (index, definition) in self.values.iter().enumerate() {
            match definition {
                Definition::Input => columns[index] = program.add_input(),
                _ if last_use[index].is_none() => {}
                Definition::Constant(number) => columns[index] = program.add_constant(*number),
                Definition::Computed { kernel, operands, mask } => {
                    columns[index] = free.pop().unwrap_or_else(|| program.add_column());
                    let (kernel, out) = (kernel.clone(), columns[index]);
                    program.add_step(Step {
                        kernel,
                        operands: operands.map(|value| columns[value.0]),
                        mask: *mask,
                        out,
                    });
                    for &Value(operand) in operands {
                        let is_temporary = matches!(self.values[operand], Definition::Computed { .. });
                        if is_temporary
                            && last_use[operand] == Some(index)
                            && free.iter().rev().take(3).all(|&column| column != columns[operand])
                        {
                            free.push(columns[operand]);
                        }
                    }
                }
            }
        }
        outputs.iter().for_each(|value| program.add_output(columns[value.0]));
        program
    }

    fn last_uses(&self, outputs: &[Value]) -> Vec<Option<usize>> {
        let mut last_use = vec![None; self.values.len()];
        for value in outputs.iter().chain([&ZERO]) {
            last_use[value.0] = Some(usize::MAX);
        }
        for (index, definition) in self.values.iter().enumerate().rev() {
            if let (Some(_), Definition::Computed { operands, .. }) = (last_use[index], definition) {
                for operand in operands {
                    last_use[operand.0].get_or_insert(index);
                }
            }
        }
        last_use
    }

    fn as_field(&self, value: Value) -> (Value, Field) {
        match self.values[value.0] {
            Definition::Computed { kernel: Kernel::Field(field), operands, .. } => (operands[0], field),
            _ => (value, Field::WHOLE),
        }
    }

    /// The source, field and factor whose product has the same `width` low bits as `value`.
    fn as_multiple(&self, value: Value, width: u32) -> Option<(Value, Field, u128)> {
        match self.values[value.0] {
            Definition::Computed { kernel: Kernel::Scale(field, factor, 0), operands, mask }
                if ones(width) & !mask == 0 =>
            {
                Some((operands[0], field, factor))
            }
            _ => None,
        }
    }

    fn rotated(&self, mask: u128, rotation: u32) -> u128 {
        let mask = mask & ones(self.lane_bits);
        (mask >> rotation | mask.unbounded_shl(self.lane_bits - rotation)) & ones(self.lane_bits)
    }

    fn masked(&mut self, kernel: Kernel, given: &[Value], mask: u128) -> Value {
        let operands = std::array::from_fn(|place| given.get(place).copied().unwrap_or(ZERO));
        self.define(Definition::Computed { kernel, operands, mask })
    }

    fn define(&mut self, definition: Definition) -> Value {
        self.values.push(definition);
        Value(self.values.len() - 1)
    }
}

/// The first value of every program, and the filler for operands that a kernel does not read.
const ZERO: Value = Value(0);
