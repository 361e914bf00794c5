//! The types of operators, assignments and casts.

use super::traits::Goal;
use crate::failure::{Failure, Result};
use crate::ir::{IntType, Relation};
use crate::lang::rust::lowering::Lowering;
use crate::lang::rust::typed::{Callee, Kind, Pattern, PatternKind, Typed};
use crate::lang::rust::types::{Head, Ty};
use crate::lang::rust::unify::Sort;
use crate::lang::shared::tree::Node;
use crate::source::Span;

/// Each operator's trait and method, then those of its compound assignment.
const OPERATORS: [(&str, [&str; 2], [&str; 2]); 10] = [
    ("+", ["Add", "add"], ["AddAssign", "add_assign"]),
    ("-", ["Sub", "sub"], ["SubAssign", "sub_assign"]),
    ("*", ["Mul", "mul"], ["MulAssign", "mul_assign"]),
    ("/", ["Div", "div"], ["DivAssign", "div_assign"]),
    ("%", ["Rem", "rem"], ["RemAssign", "rem_assign"]),
    ("&", ["BitAnd", "bitand"], ["BitAndAssign", "bitand_assign"]),
    ("|", ["BitOr", "bitor"], ["BitOrAssign", "bitor_assign"]),
    ("^", ["BitXor", "bitxor"], ["BitXorAssign", "bitxor_assign"]),
    ("<<", ["Shl", "shl"], ["ShlAssign", "shl_assign"]),
    (">>", ["Shr", "shr"], ["ShrAssign", "shr_assign"]),
];

pub fn operator_trait(operator: &str, assigns: bool) -> [&'static str; 2] {
    let row = OPERATORS.iter().find(|(symbol, ..)| *symbol == operator);
    row.map_or(["", ""], |(_, plain, compound)| if assigns { *compound } else { *plain })
}

pub fn is_shift(operator: &str) -> bool {
    matches!(operator, "<<" | ">>")
}

impl<'a> Lowering<'a> {
    pub fn unary(&mut self, node: Node<'a>, expected: Option<&Ty<'a>>) -> Result<Typed<'a>> {
        let operator = node.text().get(..1).unwrap_or_default();
        let operand = self.expression(node.first_child()?, expected.filter(|_| operator != "*"))?;
        let (ty, span) = (self.known(&operand.ty, operand.span)?, node.span());
        if operator == "*" {
            return match self.dereferences(&ty).len() {
                _ if self.body.types.is_scalar(&ty) => Err(self.refuse(span, "`*` needs a reference")),
                _ if ty.is("Pointer") => {
                    let callee = Callee::Member {
                        of: self.library_bound(&ty, "Pointee", Vec::new())?,
                        name: "pointee",
                        own: Vec::new(),
                    };
                    let parent = std::iter::successors(node.raw.parent(), |inner| inner.parent())
                        .find(|outer| outer.kind() != "parenthesized_expression");
                    let is_left = |parent: tree_sitter::Node<'_>| {
                        parent.start_byte() + 1 >= node.raw.start_byte() && parent.kind().contains("assignment")
                    };
                    let may_be_written = parent.is_some_and(|parent| {
                        is_left(parent)
                            || parent.kind() == "reference_expression"
                            || !self.resolved(&ty).part(0).is_scalar()
                    });
                    if may_be_written {
                        Err(Failure::unsupported(span, "this use of what a pointer leads to"))
                    } else {
                        Ok(Typed::new(Kind::Call(callee, vec![operand]), ty.part(0), span))
                    }
                }
                2.. if ty.head != Head::Array => Ok(Typed { span, ..self.dereference_times(operand, 1) }),
                _ => Err(Failure::unsupported(span, format!("`*` on {}", self.body.types.describe(&ty)))),
            };
        }
        let result = match self.operand_type(&ty) {
            Some(primitive) => primitive,
            None => self.project(
                self.library_bound(&ty, if operator == "-" { "Neg" } else { "Not" }, Vec::new())?,
                "Output",
                span,
            ),
        };
        Ok(Typed::new(Kind::Unary(operator, operand), result, span))
    }

    /// The type on which a built-in operator works: a scalar or `Wrapping`, perhaps behind one reference.
    pub fn operand_type(&self, ty: &Ty<'a>) -> Option<Ty<'a>> {
        let ty = self.behind_reference(ty);
        (self.body.types.is_scalar(&ty) || ty.is("Wrapping")).then_some(ty)
    }

    fn behind_reference(&self, ty: &Ty<'a>) -> Ty<'a> {
        let ty = self.body.types.shallow(ty);
        if ty.head == (Head::Reference { is_mutable: false }) { self.body.types.shallow(&ty.part(0)) } else { ty }
    }

    pub fn binary(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let (operator, span) = (node.field("operator")?.kind(), node.span());
        let (left, right) = (node.field("left")?, node.field("right")?);
        if matches!(operator, "&&" | "||") {
            let (left, right) = (self.condition(left)?, self.condition(right)?);
            return Ok(Typed::new(Kind::Binary(operator, left, right), Head::Bool, span));
        }
        if matches!(operator, "<" | "<<") && ends_in_cast(left, node.field("operator")?) {
            return Err(self
                .refuse(span, format!("after a cast, `{operator}` starts generic arguments"))
                .help("put the cast in parentheses"));
        }
        let is_comparison = |operator: Node<'_>| Relation::parse(operator.kind()).is_some();
        let compares = Relation::parse(operator).is_some();
        if compares && left.kind() == "binary_expression" && left.optional("operator").is_some_and(is_comparison) {
            return Err(self.refuse(span, "comparisons cannot be chained").help("put one in parentheses"));
        }
        let (left, right) = (self.expression(left, None)?, self.expression(right, None)?);
        let result = if compares { Head::Bool.into() } else { self.body.types.fresh(Sort::Any) };
        self.relate(operator, [left.ty.clone(), right.ty.clone(), result.clone()], span)?;
        Ok(Typed::new(Kind::Binary(operator, left, right), result, span))
    }

    fn relate(&mut self, operator: &'a str, types: [Ty<'a>; 3], span: Span) -> Result<()> {
        if types[..2].iter().any(|ty| self.body.types.is_unknown(&self.behind_reference(ty))) {
            self.solve()?;
        }
        if !self.settle_operator(operator, &types, span)? {
            self.oblige(Goal::Operator(operator, types), span);
        }
        Ok(())
    }

    /// Whether enough is known of the operands to say what the operator does.
    pub fn settle_operator(
        &mut self,
        symbol: &'a str,
        [left, right, result]: &[Ty<'a>; 3],
        span: Span,
    ) -> Result<bool> {
        if Relation::parse(symbol).is_some() {
            return self.settle_comparison(left, right, span);
        }
        if [left, right].into_iter().any(|ty| self.body.types.is_unknown(&self.behind_reference(ty))) {
            return Ok(false);
        }
        let operator = symbol.trim_end_matches('=');
        let (Some(left), Some(right)) = (self.operand_type(left), self.operand_type(right)) else {
            let of = self.library_bound(left, operator_trait(operator, operator != symbol)[0], vec![right.clone()])?;
            let goal =
                if operator == symbol { Goal::Projects(of, "Output", result.clone()) } else { Goal::Implements(of) };
            self.oblige(goal, span);
            return Ok(true);
        };
        let types = &mut self.body.types;
        let is_bitwise = matches!(operator, "&" | "|" | "^");
        let size = IntType::unsigned(self.settings.pointer_width).named("usize").into();
        let fits = match left.head {
            _ if left.is("Wrapping") && is_shift(operator) => types.unify(&right, &size),
            _ if left.is("Wrapping") => {
                types.unify(&left, &right) || (operator != symbol && types.unify(&left.part(0), &right))
            }
            _ if is_shift(operator) => types.is_integer(&left) && types.is_integer(&right),
            Head::Bool => is_bitwise && types.unify(&left, &right),
            _ => (types.is_integer(&left) || (types.is_float(&left) && !is_bitwise)) && types.unify(&left, &right),
        };
        if !fits {
            let message =
                format!("there is no `{symbol}` between {} and {}", types.describe(&left), types.describe(&right));
            return Err(self
                .refuse(span, message)
                .rule("both operands must be numbers of one type")
                .help("convert one with `as`"));
        }
        self.require_same(result, &left, span).map(|()| true)
    }

    /// Sequences of different kinds compare by their elements.
    fn settle_comparison(&mut self, left: &Ty<'a>, right: &Ty<'a>, span: Span) -> Result<bool> {
        if [left, right].into_iter().any(|ty| self.body.types.shallow(ty).head == Head::Never) {
            return Ok(true);
        }
        if self.body.types.is_unknown(left) {
            return Ok(false);
        }
        match (self.dereferences(left).pop(), self.dereferences(right).pop()) {
            _ if self.body.types.unify(left, right) => {}
            (Some(left), Some(right)) if left.is_unsized() && right.is_unsized() => {
                self.require_same(&left, &right, span)?
            }
            _ => return Err(self.mismatch(left, right, span)),
        }
        Ok(true)
    }

    pub fn compound_assignment(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let (symbol, span) = (node.field("operator")?.kind(), node.span());
        let (place, value) = (self.assigned_place(node.field("left")?)?, self.expression(node.field("right")?, None)?);
        if self.body.types.shallow(&place.ty).is_reference() {
            return Err(self.refuse(span, format!("`{symbol}` cannot change a reference")).help("put `*` before it"));
        }
        self.relate(symbol, [place.ty.clone(), value.ty.clone(), place.ty.clone()], span)?;
        Ok(Typed::new(Kind::Assign(symbol.strip_suffix('='), place, value), Ty::unit(), span))
    }

    pub fn assignment(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let (left, right, span) = (node.field("left")?, node.field("right")?, node.span());
        if !is_destructuring(left) {
            let place = self.assigned_place(left)?;
            let value = self.expression_of(right, &place.ty)?;
            return Ok(Typed::new(Kind::Assign(None, place, value), Ty::unit(), span));
        }
        let value = self.expression(right, None)?;
        let mut statements = Vec::new();
        let pattern = self.destructure(left, &value.ty, &mut statements)?;
        statements.insert(0, Typed::new(Kind::Let { pattern, value: Some(value), otherwise: None }, Ty::unit(), span));
        Ok(Typed::new(Kind::Block(None, statements), Ty::unit(), span))
    }

    /// A pattern of temporaries, and the statements that assign them to their places.
    fn destructure(&mut self, node: Node<'a>, ty: &Ty<'a>, statements: &mut Vec<Typed<'a>>) -> Result<Pattern<'a>> {
        let span = node.span();
        if !is_destructuring(node) {
            let (pattern, value) = self.temporary(ty.clone(), span);
            let place = self.assigned_place(node)?;
            let value = self.coerce(value, &place.ty)?;
            statements.push(Typed::new(Kind::Assign(None, place, value), Ty::unit(), span));
            return Ok(pattern);
        }
        let (parts, whole) = (node.children(), self.known(ty, span)?);
        let mut patterns = Vec::new();
        for (position, &part) in parts.iter().enumerate() {
            let member = whole.part(if whole.head == Head::Array { 0 } else { position });
            patterns.push(self.nested(span, |this| this.destructure(part, &member, statements))?);
        }
        let kind = match node.kind() {
            "tuple_expression" if whole.head == Head::Tuple && whole.parts.len() == parts.len() => {
                PatternKind::Fields { variant: 0, fields: patterns.into_iter().enumerate().collect() }
            }
            "array_expression" if self.body.types.resolve(ty).length() == Some(parts.len()) => {
                PatternKind::Slice { elements: patterns, rest: None }
            }
            "identifier" => PatternKind::Wildcard,
            _ => return Err(node.unsupported()),
        };
        Ok(Pattern { kind, ty: ty.clone(), span })
    }

    fn assigned_place(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let place = self.expression(node, None)?;
        self.require_mutable(&place)?;
        if place.is_place() { Ok(place) } else { Err(self.refuse(node.span(), "this cannot be assigned to")) }
    }

    /// A literal takes the type that it is cast to, but no other expression does.
    pub fn cast(&mut self, node: Node<'a>) -> Result<Typed<'a>> {
        let value = self.expression(node.field("value")?, None)?;
        let ty = self.annotation(node.field("type")?, &self.body.context.clone())?;
        let target = self.body.types.shallow(&ty);
        if target.is("Pointer") {
            return self.raw_pointer(value, target);
        }
        if self.body.types.shallow(&value.ty).is("Pointer") {
            return Err(Failure::unsupported(node.span(), "the address in a pointer"));
        }
        if !target.is_scalar() && !self.body.types.is_unknown(&target) {
            return self.coerce(value, &target);
        }
        if is_literal(&value) {
            self.body.types.unify(&value.ty, &if target.head == Head::Char { IntType::U8.into() } else { target });
        }
        Ok(Typed::new(Kind::Cast(value), ty, node.span()))
    }
}

fn is_literal(mut value: &Typed<'_>) -> bool {
    loop {
        value = match &*value.kind {
            Kind::Unary(_, operand) => operand,
            Kind::Block(None, statements) if let Some(last) = statements.last() => last,
            kind => return matches!(kind, Kind::Int(_) | Kind::Float(_)),
        };
    }
}

fn is_destructuring(node: Node<'_>) -> bool {
    matches!(node.kind(), "tuple_expression" | "array_expression") || node.text() == "_"
}

/// Whether the name of a type was written just before the operator, and not put there by a macro.
fn ends_in_cast<'a>(mut left: Node<'a>, operator: Node<'a>) -> bool {
    while let Some(right) = left.optional("right") {
        left = right;
    }
    let expansion = |node: Node<'_>| node.tree.origin(node.raw.byte_range()).expansion;
    let ty = left.optional("type").filter(|_| left.kind() == "type_cast_expression");
    ty.is_some_and(|ty| {
        ty.kind() == "primitive_type" && expansion(ty) == 0 && expansion(operator) == 0 && !ty.span().is_none()
    })
}
