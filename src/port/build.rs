//! Making and inspecting the form's expressions.

use super::form::{Expr, INTEGER, Op, Overflow, Radix, Ty, Var};
use super::range::{self, Range};
use crate::ir::{ByteOrder, Count, IntOp, IntType, Relation, Severity};
use dashu_int::IBig;

/// The count of a shift that is known to be within the width of what is shifted.
pub const IN_RANGE: Count = Count::Below(u32::MAX, Severity::Undefined);
pub const LEFT: IntOp = IntOp::Shl(IN_RANGE);
pub const RIGHT: IntOp = IntOp::Shr(IN_RANGE);

impl Expr {
    /// Works out the range, and drops whatever wrapping or checking that shows to be needless.
    pub fn new(op: Op, operands: Vec<Expr>, ty: Ty) -> Expr {
        let mut expr = Expr { op, operands, range: Range::of_type(&ty), ty };
        range::settle(&mut expr);
        expr
    }

    pub fn literal(value: impl Into<IBig>, radix: Radix, ty: IntType) -> Expr {
        Expr::new(Op::Literal(value.into(), radix), Vec::new(), Ty::Int(ty))
    }

    pub fn number(value: impl Into<IBig>, ty: IntType) -> Expr {
        Expr::literal(value, Radix::Decimal, ty)
    }

    pub fn hex(value: impl Into<IBig>, ty: IntType) -> Expr {
        Expr::literal(value, Radix::Hex(1), ty)
    }

    /// In hex, unless it is small.
    pub fn limit(value: IBig, ty: IntType) -> Expr {
        if IntType::signed(9).holds(&value) { Expr::number(value, ty) } else { Expr::hex(value, ty) }
    }

    pub fn bool(value: bool) -> Expr {
        Expr::new(Op::Bool(value), Vec::new(), Ty::Bool)
    }

    pub fn zero(ty: &Ty) -> Expr {
        match ty {
            Ty::Int(int) => Expr::number(0, *int),
            Ty::Array(element, length) => {
                let length = Expr::number(length.unwrap_or(0), IntType::I32);
                Expr::new(Op::Fill, vec![Expr::zero(element), length], ty.clone())
            }
            _ => Expr::bool(false),
        }
    }

    /// A result with these members, if there are any.
    pub fn of_members(mut members: Vec<Expr>) -> Option<Expr> {
        let ty = Ty::Tuple(members.iter().map(|member| member.ty.clone()).collect());
        if members.len() > 1 { Some(Expr::new(Op::Tuple, members, ty)) } else { members.pop() }
    }

    /// The members of a tuple; any other value itself.
    pub fn members(&self) -> &[Expr] {
        if self.op == Op::Tuple { &self.operands } else { std::slice::from_ref(self) }
    }

    /// The integer that has these bytes, if there are any.
    pub fn of_bytes(bytes: &[Expr], order: ByteOrder, ty: IntType) -> Option<Expr> {
        let placed = |(index, byte): (usize, &Expr)| {
            let place = if order == ByteOrder::Little { index } else { bytes.len() - 1 - index };
            byte.clone().cast(IntType::U8).cast(ty).with_number(LEFT, 8 * place)
        };
        bytes.iter().enumerate().map(placed).reduce(|all, next| all.with(IntOp::Or, &next))
    }

    pub fn apply(op: IntOp, overflow: Overflow, operands: Vec<Expr>, ty: IntType) -> Expr {
        Expr::new(Op::Int(op, overflow), operands, Ty::Int(ty))
    }

    /// A wrapping operation in this expression's type.
    pub fn with(&self, op: IntOp, right: &Expr) -> Expr {
        Expr::apply(op, Overflow::Wrap, vec![self.clone(), right.clone()], self.int())
    }

    pub fn with_number(&self, op: IntOp, right: impl Into<IBig>) -> Expr {
        self.with(op, &Expr::number(right, self.int()))
    }

    pub fn masked(&self, mask: impl Into<IBig>) -> Expr {
        self.with(IntOp::And, &Expr::hex(mask, self.int()))
    }

    /// The same low bits in another type.
    pub fn cast(self, ty: IntType) -> Expr {
        match &self.op {
            _ if self.ty == Ty::Int(ty) => self,
            Op::Literal(value, radix) => Expr::literal(ty.wrap(value), *radix, ty),
            _ => Expr::new(Op::Cast(Overflow::Wrap), vec![self], Ty::Int(ty)),
        }
    }

    /// The same value in another type, which holds it on every input that matters.
    pub fn converted(self, ty: IntType) -> Expr {
        match &self.op {
            _ if self.ty == Ty::Int(ty) => self,
            Op::Literal(..) => self.cast(ty),
            Op::Cast(Overflow::Never) => self.operands[0].clone().converted(ty).within(&self.range),
            _ => Expr::new(Op::Cast(Overflow::Never), vec![self], Ty::Int(ty)),
        }
    }

    /// With what is known of its range from elsewhere.
    pub fn within(self, range: &Range) -> Expr {
        Expr { range: self.range.meet(range).unwrap_or(self.range), ..self }
    }

    pub fn compare(&self, relation: Relation, right: &Expr) -> Expr {
        Expr::new(Op::Compare(relation), vec![self.clone(), right.clone()], Ty::Bool)
    }

    pub fn compare_to(&self, relation: Relation, right: impl Into<IBig>) -> Expr {
        self.compare(relation, &Expr::number(right, self.int()))
    }

    pub fn and(self, right: Expr) -> Expr {
        Expr::new(Op::AndThen, vec![self, right], Ty::Bool)
    }

    pub fn or(self, right: Expr) -> Expr {
        Expr::new(Op::OrElse, vec![self, right], Ty::Bool)
    }

    pub fn negated(mut self) -> Expr {
        match self.op {
            Op::Bool(value) => Expr::bool(!value),
            Op::Not => self.operands.remove(0),
            Op::Compare(relation) => Expr { op: Op::Compare(opposite(relation)), ..self },
            _ => Expr::new(Op::Not, vec![self], Ty::Bool),
        }
    }

    pub fn element(self, index: Expr) -> Expr {
        let ty = self.ty.element().clone();
        Expr::new(Op::Index, vec![self, index], ty)
    }

    /// Its type, if it is an integer.
    pub fn int(&self) -> IntType {
        self.ty.int().unwrap_or(INTEGER)
    }

    pub fn value(&self) -> Option<&IBig> {
        if let Op::Literal(value, _) = &self.op { Some(value) } else { None }
    }

    pub fn is(&self, number: i32) -> bool {
        self.value() == Some(&IBig::from(number))
    }

    /// Whether only literals decide its type.
    pub fn is_untyped(&self) -> bool {
        match self.op {
            Op::Literal(..) => true,
            Op::Int(IntOp::Shl(_) | IntOp::Shr(_), _) => self.operands[0].is_untyped(),
            Op::Int(..) => self.operands.iter().all(Expr::is_untyped),
            Op::Select => self.operands[1..].iter().all(Expr::is_untyped),
            _ => false,
        }
    }

    /// For a negative literal that was written with all its bits in hex, the unsigned literal with those bits.
    pub fn pattern(&self) -> Option<Expr> {
        let Op::Literal(value, Radix::Hex(digits)) = &self.op else { return None };
        let bits = *digits as u32 * 4;
        let is_pattern = *value < IBig::ZERO && [32, 64].contains(&bits) && IntType::signed(bits).holds(value);
        is_pattern.then(|| self.clone().cast(IntType::unsigned(bits)))
    }

    pub fn variable(&self) -> Option<Var> {
        if let Op::Var(variable) = self.op { Some(variable) } else { None }
    }

    /// The variable that a store to this place changes.
    pub fn root(&self) -> Option<Var> {
        if self.op == Op::Index { self.operands[0].variable() } else { self.variable() }
    }

    /// What is left without the casts that keep the value.
    pub fn uncast(&self) -> &Expr {
        if self.op == Op::Cast(Overflow::Never) { self.operands[0].uncast() } else { self }
    }

    /// What is left without the casts and masks that keep this many low bits.
    pub fn bits_of(&self, bits: u32) -> &Expr {
        match self.op {
            Op::Cast(Overflow::Never | Overflow::Wrap) if self.int().bits >= bits => self.operands[0].bits_of(bits),
            _ => self.unmasked(bits).map_or(self, |inner| inner.bits_of(bits)),
        }
    }

    /// For an `&` with a constant that is not negative: the constant, and the other operand.
    fn mask(&self) -> Option<(&IBig, &Expr)> {
        let (Op::Int(IntOp::And, _), [a, b]) = (&self.op, &self.operands[..]) else { return None };
        let masks = [(b, a), (a, b)].into_iter().filter(|(mask, _)| mask.range.is_natural() && !mask.must_run());
        masks.filter_map(|(mask, other)| Some((mask.range.only()?, other))).next()
    }

    /// How many low bits it keeps, if it is a mask.
    pub fn mask_bits(&self) -> Option<u32> {
        self.mask().map(|(mask, _)| Range::new(0, mask.clone()).window().bits)
    }

    /// What it masks, if the mask keeps all of this many low bits.
    pub fn unmasked(&self, bits: u32) -> Option<&Expr> {
        let all = IntType::unsigned(bits);
        self.mask().filter(|(mask, _)| all.wrap(mask) == all.max()).map(|(_, other)| other)
    }

    pub fn replace(&mut self, variable: Var, value: &Expr) {
        match self.op == Op::Var(variable) {
            true => *self = value.clone(),
            false => self.operands.iter_mut().for_each(|operand| operand.replace(variable, value)),
        }
    }

    /// Whether the two are written alike.
    pub fn same(&self, other: &Expr) -> bool {
        self.op == other.op
            && (self.ty == other.ty || self.operands.is_empty())
            && self.operands.len() == other.operands.len()
            && self.operands.iter().zip(&other.operands).all(|(own, other)| own.same(other))
    }

    pub fn any(&self, test: &impl Fn(&Expr) -> bool) -> bool {
        test(self) || self.operands.iter().any(|operand| operand.any(test))
    }

    pub fn mentions(&self, variable: Var) -> bool {
        self.any(&|part| part.op == Op::Var(variable))
    }

    /// Whether leaving it out could lose a trap or an effect.
    pub fn must_run(&self) -> bool {
        use IntOp::*;
        const TRAP: Severity = Severity::Trap;
        self.any(&|part| match part.op {
            Op::Call(_) | Op::Load(_) | Op::Cast(Overflow::Trap) | Op::Int(_, Overflow::Trap) => true,
            Op::Index => {
                !matches!(part.operands[0].ty, Ty::Array(_, Some(length)) if part.operands[1].range.is_below(length))
            }
            Op::Int(Div(_, TRAP) | Rem(_, TRAP) | NonNegative(TRAP) | NonZero(TRAP), _) => true,
            Op::Int(Shl(count) | Shr(count), _) => matches!(count, Count::Below(_, TRAP) | Count::Unlimited(TRAP)),
            _ => false,
        })
    }
}

pub fn opposite(relation: Relation) -> Relation {
    match relation {
        Relation::Equal => Relation::NotEqual,
        Relation::NotEqual => Relation::Equal,
        Relation::Less => Relation::GreaterOrEqual,
        Relation::LessOrEqual => Relation::Greater,
        Relation::Greater => Relation::LessOrEqual,
        Relation::GreaterOrEqual => Relation::Less,
    }
}

/// Whether the low bits of the result depend only on the low bits of the operands, a shift's count aside.
pub fn keeps_low_bits(op: IntOp) -> bool {
    use IntOp::*;
    matches!(op, Add | Sub | Mul | Neg | Not | And | Or | Xor | AndNot | Shl(_))
}

/// Whether the second operand is a count, with a type of its own.
pub fn takes_count(op: IntOp) -> bool {
    matches!(op, IntOp::Shl(_) | IntOp::Shr(_) | IntOp::RotateLeft(_) | IntOp::RotateRight(_))
}
