//! Declarators, which wrap a base type in pointers, arrays and parameter lists around a name.

use super::names::SpaceId;
use super::reader::Reader;
use super::specifiers::Attributes;
use super::types::{Kind, Signature, Ty};
use crate::failure::{Failure, Result};
use crate::ir::Name;
use crate::lang::shared::lexer::TokenKind;
use crate::lang::shared::tokens::Parser;
use crate::source::Span;
use std::rc::Rc;

/// Types are walked by recursion, and `typedef` can stack them without nesting the source.
const DEEPEST_TYPE: usize = 256;

#[derive(Clone)]
pub struct Declarator {
    /// Empty if it has none.
    pub name: Name,
    pub span: Span,
    pub ty: Ty,
    /// The class or namespace that qualifies the name.
    pub space: Option<SpaceId>,
    /// Those of the list nearest to the name.
    pub parameters: Vec<Parameter>,
    pub is_const_method: bool,
    pub attributes: Attributes,
}

#[derive(Clone)]
pub struct Parameter {
    pub name: Name,
    pub span: Span,
    pub ty: Ty,
    /// Whether it is written as an array.
    pub is_array: bool,
    /// Where its default argument is.
    pub default: Option<usize>,
}

impl Reader<'_> {
    pub fn declarator(&mut self, base: Ty) -> Result<Declarator> {
        let (span, attributes) = (self.peek().span, Attributes::default());
        let mut declarator = Declarator {
            name: "".into(),
            span,
            ty: base,
            space: None,
            parameters: Vec::new(),
            is_const_method: false,
            attributes,
        };
        self.wrap(&mut declarator)?;
        self.qualifiers(&mut declarator.attributes)?;
        if std::iter::successors(Some(&declarator.ty), |ty| ty.inner()).count() > DEEPEST_TYPE {
            return Err(Failure::unsupported(span, "a type this deeply nested"));
        }
        Ok(declarator)
    }

    /// A type as a cast writes it.
    pub fn type_name(&mut self) -> Result<Ty> {
        let specifiers = self.specifiers()?;
        if !specifiers.has_type && !specifiers.ty.is_const {
            return Err(if self.at_word() { self.unknown(self.peek()) } else { self.expected("a type") });
        }
        let declarator = self.declarator(specifiers.ty)?;
        if declarator.name.is_empty() {
            Ok(declarator.ty)
        } else {
            Err(self.refuse(declarator.span, "a name in this type"))
        }
    }

    fn wrap(&mut self, declarator: &mut Declarator) -> Result<()> {
        self.qualifiers(&mut declarator.attributes)?;
        while let Some(mark) = self.eat_any(if self.machine.is_cpp { &["*", "&", "&&"] } else { &["*"] }) {
            self.deepen()?;
            if mark.text == "&&" && declarator.ty.is_arithmetic() {
                return Err(Failure::unsupported(mark.span, "an rvalue reference to a number"));
            }
            let inner = Rc::new(declarator.ty.referred().clone());
            let kind = if mark.text == "*" { Kind::Pointer(inner) } else { Kind::Reference(inner) };
            declarator.ty = Ty { kind, is_const: self.qualifiers(&mut declarator.attributes)? };
        }
        if !self.at("(") || self.at_parameters(false) {
            self.declared_name(declarator)?;
            return match declarator.space {
                Some(space) => self.within(space, |this| this.suffixes(declarator)),
                None => self.suffixes(declarator),
            };
        }
        // What follows the parentheses applies before what is within them.
        let inside = self.position();
        self.skip();
        self.suffixes(declarator)?;
        let end = self.position();
        self.rewind(inside);
        self.enclosed("(", ")", |this| this.wrap(declarator))?;
        self.rewind(end);
        Ok(())
    }

    fn declared_name(&mut self, declarator: &mut Declarator) -> Result<()> {
        if self.machine.is_cpp && self.at_word() && matches!(self.peek_at(1).text, "::" | "<") && !self.at("operator") {
            let path = self.path()?;
            if !path.arguments.is_empty() {
                return Err(Failure::unsupported(path.name.span, "a specialization of a template"));
            }
            (declarator.name, declarator.span, declarator.space) = (path.name.text.into(), path.name.span, path.space);
        } else if self.at_word() && !(self.machine.is_cpp && self.at("operator")) {
            let name = self.word()?;
            (declarator.name, declarator.span) = (name.text.into(), name.span);
        }
        if self.eat_cpp("operator") {
            if self.at_type() {
                declarator.ty = self.specifiers()?.ty;
                declarator.name = conversion_name(&declarator.ty).into();
            } else {
                declarator.name = self.operator_name();
            }
        }
        Ok(())
    }

    /// What follows the word `operator`.
    pub fn operator_name(&mut self) -> Name {
        let mut name = format!("operator{}", self.advance().text);
        while !self.at("(") && self.peek().kind == TokenKind::Symbol {
            name.push_str(self.advance().text);
        }
        name.into()
    }

    /// In C++ the parentheses after a name may hold its initializer instead.
    fn at_parameters(&mut self, follows_name: bool) -> bool {
        (follows_name && !self.machine.is_cpp)
            || self.look_ahead(|this| {
                this.advance();
                this.at(")") || this.at("...") || this.at_declaration()
            })
    }

    fn suffixes(&mut self, declarator: &mut Declarator) -> Result<()> {
        if self.at("[") && self.peek_at(1).text != "[" {
            let length = self.array_length();
            self.deeper(|this| this.suffixes(declarator))?;
            declarator.ty = declarator.ty.clone().array(length?);
        } else if self.at("(") && self.at_parameters(true) {
            let (parameters, is_variadic) = self.parameters()?;
            declarator.is_const_method = self.qualifiers(&mut declarator.attributes)?;
            while self.eat_cpp("noexcept") || self.eat_cpp("throw") || self.eat_any(&["__asm__", "__asm"]).is_some() {
                if self.at("(") {
                    self.skip();
                }
            }
            let result = if self.eat_cpp("->") { self.deeper(Self::type_name)? } else { declarator.ty.clone() };
            declarator.ty = function_type(&parameters, result, is_variadic);
            declarator.parameters = parameters;
        }
        Ok(())
    }

    fn array_length(&mut self) -> Result<Option<usize>> {
        let start = self.position();
        let length = self.enclosed("[", "]", |this| {
            while this.eat("static") || this.eat("restrict") || this.qualifiers(&mut Attributes::default())? {}
            if this.at("]") { Ok(None) } else { this.assignment().and_then(|length| this.integer(length)).map(Some) }
        });
        self.rewind(start);
        self.skip();
        let Some(mut length) = length? else { return Ok(None) };
        length.expr = self.evaluated(length.expr);
        let Some(known) = length.expr.known_int() else {
            return Err(Failure::unsupported(length.span(), "an array whose length is not a plain constant"));
        };
        let too_long = |_| {
            Failure::rejected(length.span(), format!("an array cannot have the length {known}"))
                .rule(super::declarations::COMPILE_TIME_CHECK)
        };
        usize::try_from(known).map(Some).map_err(too_long)
    }

    pub fn parameters(&mut self) -> Result<(Vec<Parameter>, bool)> {
        let mut is_variadic = false;
        let parameters = self.separated("(", ")", |this| {
            is_variadic = this.eat("...");
            if is_variadic { Ok(None) } else { this.parameter().map(Some) }
        })?;
        let mut parameters: Vec<_> = parameters.into_iter().flatten().collect();
        parameters.pop_if(|only| only.ty.kind == Kind::Void && only.name.is_empty());
        Ok((parameters, is_variadic))
    }

    fn parameter(&mut self) -> Result<Parameter> {
        let base = self.specifiers()?.ty;
        let is_array = self.at_word() && self.peek_at(1).text == "[" && self.peek_at(2).text != "[";
        let Declarator { name, span, ty, .. } =
            if is_array { self.array_parameter(base)? } else { self.declarator(base)? };
        let default = self.eat_cpp("=").then(|| self.position());
        if default.is_some() {
            self.skip_to(&[","]);
        }
        Ok(Parameter { name, span, ty: adjusted(ty), is_array, default })
    }

    /// Its first length means nothing, and may name an earlier parameter.
    fn array_parameter(&mut self, base: Ty) -> Result<Declarator> {
        let name = self.word()?;
        self.skip();
        let rest = self.declarator(base)?;
        Ok(Declarator { name: name.text.into(), span: name.span, ty: rest.ty.pointer(), ..rest })
    }
}

/// A parameter that is declared as an array or a function is a pointer.
pub fn adjusted(ty: Ty) -> Ty {
    ty.decayed().const_if(ty.is_const)
}

pub fn function_type(parameters: &[Parameter], result: Ty, is_variadic: bool) -> Ty {
    let parameters = parameters.iter().map(|parameter| parameter.ty.unqualified()).collect();
    Kind::Function(Rc::new(Signature { parameters, result: result.unqualified(), is_variadic })).into()
}

/// The name of a conversion operator.
pub fn conversion_name(ty: &Ty) -> String {
    format!("operator {}", ty.unqualified())
}
