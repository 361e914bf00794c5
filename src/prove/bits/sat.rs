//! Hands a circuit to the CaDiCaL SAT solver.

use super::gates::{Circuit, Gate, Wire};
use crate::prove::{Budget, Search};

/// An incremental solver over one circuit. A gate is encoded when a question first depends on it.
pub(crate) struct Sat {
    solver: cadical::Solver<Budget>,
    /// The solver's variable for each gate, or 0.
    variables: Vec<i32>,
    variable_count: i32,
}

/// Gates encoded between two looks at the clock.
const GATES_PER_CHECK: usize = 4096;

impl Sat {
    pub fn new() -> Self {
        Sat { solver: cadical::Solver::new(), variables: Vec::new(), variable_count: 0 }
    }

    /// Keeps every later search to inputs that make `wires` true. False if time ran out first.
    pub fn require(&mut self, circuit: &Circuit, wires: &[Wire], budget: &Budget) -> bool {
        let is_encoded = self.encode_cone(circuit, wires, budget);
        if is_encoded {
            wires.iter().for_each(|&wire| self.solver.add_clause([self.literal(wire)]));
        }
        is_encoded
    }

    /// Looks for a value for each gate that makes all of `wanted` true. Gives up after `conflicts`, if that is set.
    pub fn solve(
        &mut self,
        circuit: &Circuit,
        wanted: &[Wire],
        conflicts: Option<i32>,
        budget: &Budget,
    ) -> Search<Vec<bool>> {
        if !self.encode_cone(circuit, wanted, budget)
            || self.solver.set_limit("conflicts", conflicts.unwrap_or(-1)).is_err()
        {
            return Search::Unknown;
        }
        self.solver.set_callbacks(Some(budget.clone()));
        let assumptions: Vec<i32> = wanted.iter().map(|&wire| self.literal(wire)).collect();
        match self.solver.solve_with(assumptions) {
            Some(true) => Search::Found(self.variables.iter().map(|&variable| self.is_true(variable)).collect()),
            Some(false) => Search::Impossible,
            None => Search::Unknown,
        }
    }

    fn encode_cone(&mut self, circuit: &Circuit, wires: &[Wire], budget: &Budget) -> bool {
        self.variables.resize(circuit.len(), 0);
        for batch in circuit.cone(wires, |index| self.variables[index] != 0).chunks(GATES_PER_CHECK) {
            if budget.is_spent() {
                return false;
            }
            batch.iter().for_each(|&index| self.encode(index, circuit.gate(index)));
        }
        true
    }

    fn is_true(&self, variable: i32) -> bool {
        // An input that is in no clause yet is unknown to the solver.
        variable != 0 && variable <= self.solver.max_variable() && self.solver.value(variable) == Some(true)
    }

    fn literal(&self, wire: Wire) -> i32 {
        let variable = self.variables[wire.gate()];
        if wire.is_inverted() { -variable } else { variable }
    }

    fn encode(&mut self, index: usize, gate: Gate) {
        self.variable_count += 1;
        self.variables[index] = self.variable_count;
        let out = self.variable_count;
        let mut operands = [0; 3];
        operands.iter_mut().zip(gate.operands()).for_each(|(literal, wire)| *literal = self.literal(wire));
        let [a, b, c] = operands;
        let clauses: &[&[i32]] = match gate {
            Gate::False => &[&[-out]],
            Gate::Input => &[],
            Gate::And(..) => &[&[-out, a], &[-out, b], &[out, -a, -b]],
            Gate::Xor(..) => &[&[-out, a, b], &[-out, -a, -b], &[out, -a, b], &[out, a, -b]],
            Gate::Select(..) => {
                &[&[-out, -a, b], &[-out, a, c], &[-out, b, c], &[out, -a, -b], &[out, a, -c], &[out, -b, -c]]
            }
            Gate::Majority(..) => {
                &[&[-out, a, b], &[-out, a, c], &[-out, b, c], &[out, -a, -b], &[out, -a, -c], &[out, -b, -c]]
            }
        };
        for clause in clauses {
            self.solver.add_clause(clause.iter().copied());
        }
    }
}

impl cadical::Callbacks for Budget {
    fn terminate(&mut self) -> bool {
        self.is_spent()
    }
}
