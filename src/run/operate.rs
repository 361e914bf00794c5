//! Operations on scalars of any size, and the trace that records them.

use super::execute::unset;
use super::meter::cost;
use super::words::{self, Window};
use super::{Machine, Value};
use crate::failure::{Failure, Result};
use crate::flat::Operate;
use crate::ir::{Fault, Fit, IntType, Operation, Scalar, Type};
use crate::source::Span;

/// One operation as it was carried out.
#[derive(Debug, Clone, PartialEq)]
pub struct Step {
    /// In code that no user wrote, that of the nearest call that one did.
    pub span: Span,
    pub operation: Operation,
    pub operands: Vec<Scalar>,
    pub operand_types: Vec<Type>,
    pub result_type: Type,
    /// The result under [`Fit::Exact`], if the fit changed or refused it.
    pub exact: Option<Scalar>,
    /// `None` for the step that failed.
    pub result: Option<Scalar>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Trace {
    pub steps: Vec<Step>,
    /// How many more steps to record.
    room: usize,
    /// The words of all the integers in it.
    words: u64,
}

/// Enough for the product of two values of the widest type.
const MOST_EXACT_BITS: usize = 2 * IntType::MAX_BITS as usize + 2;

impl Trace {
    pub fn new(max_steps: usize) -> Trace {
        Trace { room: max_steps, ..Trace::default() }
    }

    pub fn is_on(&self) -> bool {
        self.room > 0
    }
}

impl Machine<'_> {
    pub(super) fn operate(&mut self, operate: &Operate) -> Result<()> {
        let mut values = [Value::Unit; 2];
        for (value, operand) in values.iter_mut().zip(&operate.operands) {
            *value = self.operand(*operand)?;
        }
        let result = match values.get(..operate.operands.len()) {
            Some(values) => self.apply(operate, values)?,
            None => None,
        };
        match (result, operate.otherwise) {
            (Some(result), _) => self.set(operate.target, result),
            (None, Some(otherwise)) => self.call_with(otherwise, &operate.operands, Some(operate.target))?,
            (None, None) if values.iter().any(Value::is_unset) => return Err(unset()),
            (None, None) => {
                let kinds: Vec<_> = values.iter().take(operate.operands.len()).map(Value::description).collect();
                return Err(Failure::unsupported(Span::NONE, format!("this operation on {}", kinds.join(" and "))));
            }
        }
        Ok(())
    }

    /// `None` if the operands are not of the kinds that it takes.
    fn apply(&mut self, operate: &Operate, values: &[Value]) -> Result<Option<Value>> {
        let (operation, max_bits) = (&operate.operation, self.limits.integer_bits);
        if !self.trace.is_on()
            && let Some(window) = Window::new(operation.fit, max_bits)
            && let Some(result) = words::apply(operation.op, &window, values)
        {
            return Ok(Some(result));
        }
        let mut scalars = [Scalar::Unit, Scalar::Unit];
        for (scalar, value) in scalars.iter_mut().zip(values) {
            let Some(found) = self.heap.scalar(*value) else { return Ok(None) };
            *scalar = found;
        }
        let operands = &scalars[..values.len()];
        self.charge(cost::operation(operation, operands, max_bits))?;
        let result = operation.apply(operands, max_bits);
        if result == Err(Fault::WrongKind) {
            return Ok(None);
        }
        if self.trace.is_on() && !operate.is_bookkeeping {
            self.record(operate, operands, result.as_ref().ok());
        }
        let result = result.map_err(|fault| operation.failure(fault, Span::NONE, &self.limits))?;
        self.charge(cost::result(operation, &result))?;
        self.value_of(result).map(Some)
    }

    fn record(&mut self, operate: &Operate, operands: &[Scalar], result: Option<&Scalar>) {
        let operation = operate.operation;
        let exact =
            (operation.fit != Fit::Exact).then(|| Operation::exact(operation.op).apply(operands, MOST_EXACT_BITS));
        let exact =
            exact.and_then(|exact| exact.ok()).filter(|exact| exact.as_int().is_some() && Some(exact) != result);
        self.trace.words += operands.iter().chain(result).chain(&exact).map(cost::words).sum::<u64>();
        let is_full = self.trace.words > self.limits.elements as u64;
        self.trace.room = if is_full { 0 } else { self.trace.room - 1 };
        self.trace.steps.push(Step {
            span: self.user_span(),
            operation,
            operands: operands.to_vec(),
            operand_types: operate.operand_types.clone(),
            result_type: operate.result_type.clone(),
            exact,
            result: result.cloned(),
        });
    }
}
