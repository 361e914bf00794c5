//! Runs a program of kernel steps on columns of inputs.

use super::kernel::{self, Column, Kernel, LANES, Step};
use super::lane::Lane;

/// Steps over numbered columns. No step writes to the column of an input or a constant.
pub(crate) struct Program {
    lane_bits: u32,
    column_count: usize,
    steps: Vec<Step>,
    inputs: Vec<usize>,
    constants: Vec<(usize, u128)>,
    outputs: Vec<usize>,
}

const MOST_BYTES: usize = 256 << 20;

/// The columns of one thread.
pub(crate) struct Machine<'a> {
    program: &'a Program,
    columns: Columns,
}

enum Columns {
    Narrow(Vec<Column<u32>>),
    Wide(Vec<Column<u64>>),
    Double(Vec<Column<u128>>),
}

macro_rules! with_columns {
    ($of:expr, $columns:ident => $body:expr) => {
        match $of {
            Columns::Narrow($columns) => $body,
            Columns::Wide($columns) => $body,
            Columns::Double($columns) => $body,
        }
    };
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Self {
        let columns = match program.lane_bits {
            32 => Columns::Narrow(fresh_columns(program)),
            64 => Columns::Wide(fresh_columns(program)),
            _ => Columns::Double(fresh_columns(program)),
        };
        Machine { program, columns }
    }

    /// Sets each lane of an input. The values must fit the input's width.
    pub fn fill(&mut self, input: usize, mut value: impl FnMut(usize) -> u128) {
        with_columns!(&mut self.columns, columns => {
            for (lane, slot) in columns[self.program.inputs[input]].0.iter_mut().enumerate() {
                *slot = Lane::truncate(value(lane));
            }
        });
    }

    /// Adds `offset`, which may be negative in two's complement, to each lane of an input, and keeps the bits in `mask`.
    pub fn advance(&mut self, input: usize, offset: u128, mask: u128) {
        let out = self.program.inputs[input];
        let step = Step { kernel: Kernel::Advance(offset), operands: [0; 3], mask, out };
        with_columns!(&mut self.columns, columns => kernel::run(&[step], columns, None));
    }

    /// Runs the program, and gives the first lane in which its first output is not zero.
    pub fn run(&mut self) -> Option<usize> {
        let watched = self.program.outputs.first().copied();
        let is_set = with_columns!(&mut self.columns, columns => kernel::run(&self.program.steps, columns, watched));
        if is_set { (0..LANES).find(|&lane| self.output(0, lane) != 0) } else { None }
    }

    pub fn input(&self, input: usize, lane: usize) -> u128 {
        self.value(self.program.inputs[input], lane)
    }

    /// Every input's value in one lane.
    pub fn inputs(&self, lane: usize) -> Vec<u128> {
        (0..self.program.inputs.len()).map(|input| self.input(input, lane)).collect()
    }

    pub fn output(&self, output: usize, lane: usize) -> u128 {
        self.value(self.program.outputs[output], lane)
    }

    fn value(&self, column: usize, lane: usize) -> u128 {
        fn widen<L: Lane>(value: L) -> u128 {
            value.into()
        }
        with_columns!(&self.columns, columns => widen(columns[column].0[lane]))
    }
}

fn fresh_columns<L: Lane>(program: &Program) -> Vec<Column<L>> {
    let mut columns = vec![Column([L::ZERO; LANES]); program.column_count];
    for &(column, number) in &program.constants {
        columns[column].0.fill(L::truncate(number));
    }
    columns
}

impl Program {
    pub(super) fn new(lane_bits: u32) -> Self {
        Program { lane_bits, column_count: 0, steps: vec![], inputs: vec![], constants: vec![], outputs: vec![] }
    }

    /// How many machines fit at once in the memory that columns may take.
    pub fn most_machines(&self) -> usize {
        MOST_BYTES / (self.column_count * LANES * self.lane_bits as usize / 8)
    }

    pub(super) fn add_column(&mut self) -> usize {
        self.column_count += 1;
        self.column_count - 1
    }

    pub(super) fn add_input(&mut self) -> usize {
        let column = self.add_column();
        self.inputs.push(column);
        column
    }

    pub(super) fn add_constant(&mut self, number: u128) -> usize {
        let column = self.add_column();
        self.constants.push((column, number));
        column
    }

    pub(super) fn add_step(&mut self, step: Step) {
        self.steps.push(step);
    }

    pub(super) fn add_output(&mut self, column: usize) {
        self.outputs.push(column);
    }
}
