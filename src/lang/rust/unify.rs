//! Inference variables, and making two types the same.

use super::types::{Head, Ty};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{FloatType, IntType};
use crate::source::Span;
use std::cell::Cell;

#[derive(Default)]
pub struct Unifier<'a> {
    variables: Vec<Slot<'a>>,
    /// The variables in the order in which they were bound, so that a trial can be undone.
    trail: Vec<usize>,
    is_too_large: Cell<bool>,
}

struct Slot<'a> {
    sort: Sort,
    value: Option<Ty<'a>>,
}

/// What a variable may become.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Any,
    Integer,
    Float,
}

/// A few lines can double a type's size again and again.
const MOST_TYPE_PARTS: usize = 1_000;
const DEEPEST_TYPE: usize = 32;

impl<'a> Unifier<'a> {
    pub fn fresh(&mut self, sort: Sort) -> Ty<'a> {
        self.variables.push(Slot { sort, value: None });
        Head::Variable(self.variables.len() - 1).into()
    }

    /// The type, with its head as well known as it can be.
    pub fn shallow<'t>(&'t self, mut ty: &'t Ty<'a>) -> Ty<'a> {
        while let Head::Variable(variable) = ty.head
            && let Some(Slot { value: Some(value), .. }) = self.variables.get(variable)
        {
            ty = value;
        }
        ty.clone()
    }

    pub fn resolve(&self, ty: &Ty<'a>) -> Ty<'a> {
        self.resolve_within(ty, 0, &mut { MOST_TYPE_PARTS })
    }

    fn resolve_within(&self, ty: &Ty<'a>, depth: usize, allowance: &mut usize) -> Ty<'a> {
        if *allowance == 0 || depth > DEEPEST_TYPE {
            self.is_too_large.set(true);
            return Head::Never.into();
        }
        *allowance -= 1;
        let ty = self.shallow(ty);
        if ty.parts.is_empty() {
            return ty;
        }
        Ty::new(ty.head, ty.parts.iter().map(|part| self.resolve_within(part, depth + 1, allowance)))
    }

    pub fn check_sizes(&self) -> Result<()> {
        if self.is_too_large.get() {
            let message =
                format!("a type has over {MOST_TYPE_PARTS} parts, or nests deeper than {DEEPEST_TYPE} levels");
            return Err(Failure::new(Outcome::Limit, Span::NONE, message));
        }
        Ok(())
    }

    /// What it may become, if it is still a variable.
    pub fn sort(&self, ty: &Ty<'a>) -> Option<Sort> {
        match self.shallow(ty).head {
            Head::Variable(variable) => self.variables.get(variable).map(|slot| slot.sort),
            _ => None,
        }
    }

    pub fn is_unknown(&self, ty: &Ty<'a>) -> bool {
        self.sort(ty) == Some(Sort::Any)
    }

    pub fn is_integer(&self, ty: &Ty<'a>) -> bool {
        self.sort(ty) == Some(Sort::Integer) || matches!(self.shallow(ty).head, Head::Int(_) | Head::Exact)
    }

    pub fn is_float(&self, ty: &Ty<'a>) -> bool {
        self.sort(ty) == Some(Sort::Float) || matches!(self.shallow(ty).head, Head::Float(_))
    }

    pub fn is_scalar(&self, ty: &Ty<'a>) -> bool {
        self.is_integer(ty) || self.is_float(ty) || self.shallow(ty).is_scalar()
    }

    /// Changes nothing if they cannot be the same.
    pub fn unify(&mut self, left: &Ty<'a>, right: &Ty<'a>) -> bool {
        let mark = self.mark();
        let is_same = self.merge(&self.resolve(left), &self.resolve(right));
        if !is_same {
            self.undo(mark);
        }
        is_same
    }

    fn merge(&mut self, left: &Ty<'a>, right: &Ty<'a>) -> bool {
        let (left, right) = (self.shallow(left), self.shallow(right));
        match (left.head, right.head) {
            (Head::Variable(first), Head::Variable(second)) if first == second => true,
            // The later variable leads to the earlier, which keeps chains short.
            (Head::Variable(first), Head::Variable(second)) if first < second => {
                self.bind(second, &left) || self.bind(first, &right)
            }
            (Head::Variable(first), Head::Variable(second)) => self.bind(first, &right) || self.bind(second, &left),
            (Head::Variable(variable), _) => self.bind(variable, &right),
            (_, Head::Variable(variable)) => self.bind(variable, &left),
            _ => {
                left.head == right.head
                    && left.parts.len() == right.parts.len()
                    && left.parts.iter().zip(right.parts.iter()).all(|(left, right)| self.merge(left, right))
            }
        }
    }

    fn bind(&mut self, variable: usize, ty: &Ty<'a>) -> bool {
        let fits = match self.variables.get(variable).map(|slot| slot.sort) {
            Some(Sort::Any) => !self.resolve(ty).contains(&|part| part.head == Head::Variable(variable)),
            Some(Sort::Integer) => self.is_integer(ty),
            Some(Sort::Float) => self.is_float(ty),
            None => false,
        };
        if fits {
            self.variables[variable].value = Some(ty.clone());
            self.trail.push(variable);
        }
        fits
    }

    /// Grows whenever something is learnt.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for variable in self.trail.drain(mark..) {
            self.variables[variable].value = None;
        }
    }

    /// Gives the variables of a sort the type that they have when nothing says otherwise.
    pub fn fall_back(&mut self, sort: Sort) {
        let ty: Ty<'a> = match sort {
            Sort::Integer => IntType::I32.into(),
            Sort::Float => Head::Float(FloatType::F64).into(),
            Sort::Any => Ty::unit(),
        };
        for variable in 0..self.variables.len() {
            if self.variables[variable].sort == sort && self.variables[variable].value.is_none() {
                self.bind(variable, &ty);
            }
        }
    }

    /// As a message shows it.
    pub fn describe(&self, ty: &Ty<'a>) -> String {
        match self.sort(ty) {
            Some(Sort::Integer) => "an integer".to_owned(),
            Some(Sort::Float) => "a float".to_owned(),
            _ => format!("`{}`", self.resolve(ty)),
        }
    }
}
