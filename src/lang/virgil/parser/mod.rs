//! Reading Virgil: tokens, declarations and types.

mod expressions;
mod statements;

use super::Dialect;
use super::syntax::{
    Body, Compound, CompoundKind, Function, Identifier, StatementKind, TypeKind, TypeName, Unit, Variable,
};
use crate::failure::{Failure, Outcome, Result};
use crate::lang::shared::lexer::{Lexicon, Token, TokenKind};
use crate::lang::shared::tokens::{Parser, Tokens};
use crate::source::File;

#[rustfmt::skip]
const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "?", "<<", ">>", ">>>", "&&", "||", "==", "!=", "<", "<=",
        ">", ">=", "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", ">>>=", "++", "--",
        "(", ")", "[", "]", "{", "}", ",", ";", ":", ".", "...", "..+", "->", "=>", "#",
    ],
    ..Lexicon::C_LIKE
};

#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "break", "case", "class", "component", "continue", "def", "else", "enum", "export", "extends", "false", "for",
    "fun", "if", "import", "in", "layout", "match", "new", "null", "packing", "private", "return", "struct", "super",
    "thread", "true", "type", "var", "while",
];

/// Reads a file, which holds only declarations, or a snippet.
pub fn parse<'a>(file: &'a File, is_snippet: bool, dialect: Dialect) -> Result<Unit<'a>> {
    let mut reader = Reader { tokens: Tokens::new(LEXICON.scan(file)?, &dialect.limits), dialect };
    let file_scope = Compound::new(CompoundKind::Component, Token { text: "", ..reader.peek() });
    let mut unit = Unit { file_scope, compounds: Vec::new(), statements: Vec::new(), result: None };
    while !reader.at_end() {
        if reader.declaration(&mut unit)? {
            continue;
        } else if !is_snippet {
            return Err(reader.expected("a declaration"));
        }
        let statement = reader.statement()?;
        match statement.kind {
            StatementKind::Expression(last) if reader.at_end() && last.span == statement.span => {
                unit.result = Some(last);
            }
            _ => unit.statements.push(statement),
        }
    }
    Ok(unit)
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    dialect: Dialect,
}

impl<'a> Parser<'a> for Reader<'a> {
    fn tokens(&self) -> &Tokens<'a> {
        &self.tokens
    }

    fn tokens_mut(&mut self) -> &mut Tokens<'a> {
        &mut self.tokens
    }
}

impl<'a> Reader<'a> {
    /// Reads a declaration, if one is next.
    fn declaration(&mut self, unit: &mut Unit<'a>) -> Result<bool> {
        self.eat("private");
        let first = self.peek();
        match first.text {
            "class" | "component" | "enum" | "type" | "layout" | "packing" | "import" => {
                unit.compounds.push(self.compound()?);
            }
            "export" if self.peek_at(1).text == "def" => drop(self.advance()),
            "export" => self.skip_declaration()?,
            "thread" => return Err(Failure::unsupported(first.span, "a thread-local variable")),
            "def" | "var" if unit.statements.is_empty() || self.at_function() => self.member(&mut unit.file_scope)?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn compound(&mut self) -> Result<Compound<'a>> {
        let keyword = self.advance().text;
        while keyword == "import" && !self.at_end() && self.advance().text != "component" {}
        let name = self.expect_name(KEYWORDS)?;
        let (start, next) = (self.position(), self.peek().text);
        let unread = match keyword {
            "class" if next == "<" => "a generic class",
            "type" => "a variant",
            "layout" | "packing" => "a memory layout",
            "import" => "an imported component",
            _ => match self.compound_body(keyword, name)? {
                Some(compound) => return Ok(compound),
                None if keyword == "class" => "a class that extends another or has an index operator",
                None => "an enum with methods or subtypes",
            },
        };
        self.rewind(start);
        self.skip_declaration()?;
        Ok(Compound::new(CompoundKind::Unread(unread), name))
    }

    /// `None` if it has a form that we do not read.
    fn compound_body(&mut self, keyword: &str, name: Token<'a>) -> Result<Option<Compound<'a>>> {
        let kind = match keyword {
            "class" => CompoundKind::Class,
            "enum" => CompoundKind::Enum,
            _ => CompoundKind::Component,
        };
        let mut compound = Compound::new(kind, name);
        if kind != CompoundKind::Component && self.eat("(") {
            compound.fields = self.list(")", Self::parameter)?;
        }
        let parameters: Vec<_> = compound.fields.iter().map(|field| field.name).collect();
        self.skip_hints()?;
        if self.eat_any(&["extends", "describes", "descriptor", "."]).is_some() {
            return Ok(None);
        }
        self.expect("{")?;
        while !self.eat("}") {
            self.eat("private");
            match (kind, self.peek().text, self.peek_at(1).text) {
                (CompoundKind::Enum, ";" | "def" | "_", _) | (CompoundKind::Enum, _, "{") => return Ok(None),
                (CompoundKind::Enum, ..) => self.enum_case(&mut compound)?,
                (_, "def", _) if self.at_index_operator() => return Ok(None),
                _ => self.member(&mut compound)?,
            }
        }
        if kind == CompoundKind::Class {
            complete_constructor(&mut compound, &parameters);
        }
        Ok(Some(compound))
    }

    fn at_index_operator(&self) -> bool {
        self.peek_at(1).text == "[" || self.peek_at(2).text == "["
    }

    fn enum_case(&mut self, compound: &mut Compound<'a>) -> Result<()> {
        let name = self.expect_name(KEYWORDS)?;
        let values = if self.eat("(") { self.list(")", Self::expression)? } else { Vec::new() };
        compound.cases.push((name, values));
        self.eat(",");
        Ok(())
    }

    fn at_function(&self) -> bool {
        self.at("def") && ["(", "<"].contains(&self.peek_at(2).text)
    }

    fn member(&mut self, owner: &mut Compound<'a>) -> Result<()> {
        if self.at("new") || self.at_function() {
            owner.functions.push(self.function()?);
        } else if self.at("def") || self.at("var") {
            owner.fields.extend(self.variables()?);
            self.end_statement()?;
        } else {
            return Err(self.expected("`def`, `var` or `new`"));
        }
        Ok(())
    }

    fn function(&mut self) -> Result<Function<'a>> {
        let start = self.advance();
        let name = if start.text == "new" { start } else { self.expect_name(KEYWORDS)? };
        let is_generic = !self.type_arguments()?.is_empty();
        self.expect("(")?;
        let parameters = self.list(")", Self::parameter)?;
        let result = self.eat("->").then(|| self.ty()).transpose()?;
        self.skip_hints()?;
        let body_start = self.position();
        let body = match self.body() {
            Err(failure) if failure.outcome != Outcome::Unsupported => return Err(failure),
            body => body,
        };
        if body.is_err() {
            self.rewind(body_start);
            self.skip_declaration()?;
            self.eat(";");
        }
        Ok(Function { name, is_generic, parameters, result, body, span: self.since(start.span) })
    }

    fn body(&mut self) -> Result<Body<'a>> {
        if self.eat(";") {
            Ok(Body::Abstract)
        } else if self.eat("=>") {
            let value = self.expression()?;
            self.end_statement().map(|()| Body::Expression(value))
        } else {
            self.braces().map(Body::Block)
        }
    }

    fn parameter(&mut self) -> Result<Variable<'a>> {
        let is_mutable = self.eat("var");
        let name = self.expect_name(KEYWORDS)?;
        Ok(Variable { name, is_mutable, ty: self.eat(":").then(|| self.ty()).transpose()?, value: None })
    }

    /// `var` or `def`, and a list.
    fn variables(&mut self) -> Result<Vec<Variable<'a>>> {
        let is_mutable = self.advance().text == "var" || self.eat("var");
        let mut variables = vec![self.variable(is_mutable)?];
        while self.eat(",") {
            variables.push(self.variable(is_mutable)?);
        }
        Ok(variables)
    }

    fn variable(&mut self, is_mutable: bool) -> Result<Variable<'a>> {
        let declared = self.parameter()?;
        self.skip_hints()?;
        Ok(Variable { is_mutable, value: self.eat("=").then(|| self.expression()).transpose()?, ..declared })
    }

    fn ty(&mut self) -> Result<TypeName<'a>> {
        self.nested(|reader| {
            let start = reader.peek().span;
            let mut kind = match reader.eat("(") {
                true => TypeKind::Tuple(reader.list(")", Self::ty)?),
                false => TypeKind::Named(reader.expect_name(KEYWORDS).and_then(|name| reader.identifier(name))?),
            };
            while reader.eat(".") {
                reader.expect_name(KEYWORDS).and_then(|name| reader.identifier(name))?;
                kind = TypeKind::Nested;
            }
            let first = TypeName { kind, span: reader.since(start) };
            if !reader.eat("->") {
                return Ok(first);
            }
            let kind = TypeKind::Function(first.into(), reader.ty()?.into());
            Ok(TypeName { kind, span: reader.since(start) })
        })
    }

    /// The name that was just taken, with its type arguments.
    fn identifier(&mut self, name: Token<'a>) -> Result<Identifier<'a>> {
        let arguments = self.type_arguments().map_err(|failure| {
            failure
                .rule("a `<` that touches a name opens type arguments")
                .help("put a space before `<`, `<=` or `<<` to use it as an operator")
        })?;
        Ok(Identifier { text: name.text, arguments, span: self.since(name.span) })
    }

    fn type_arguments(&mut self) -> Result<Vec<TypeName<'a>>> {
        let mut arguments = Vec::new();
        if self.peek().touches_previous && self.eat_prefix("<") {
            while arguments.is_empty() || self.eat(",") {
                arguments.push(self.ty()?);
            }
            if !self.eat_prefix(">") {
                return Err(self.expected("`>`"));
            }
        }
        Ok(arguments)
    }

    /// Hints such as `#inline` do not change what a program means.
    fn skip_hints(&mut self) -> Result<()> {
        while self.eat("#") {
            self.expect_name(&[])?;
            while self.at("-") && self.peek().touches_previous && self.peek_at(1).kind == TokenKind::Word {
                self.rewind(self.position() + 2);
            }
        }
        Ok(())
    }

    /// Passes over tokens, to the first `;` or closing brace that is outside all brackets.
    fn skip_declaration(&mut self) -> Result<()> {
        let mut depth = 0usize;
        while !self.at_end() {
            let text = self.advance().text;
            match text {
                "{" | "(" | "[" => depth += 1,
                "}" | ")" | "]" => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth == 0 && (text == "}" || text == ";") {
                return Ok(());
            }
        }
        Err(self.expected("the end of this declaration"))
    }
}

/// Every class has a constructor, which takes the class's own parameters first.
fn complete_constructor<'a>(class: &mut Compound<'a>, parameters: &[Token<'a>]) {
    let setters = parameters.iter().map(|&name| Variable { name, is_mutable: true, ty: None, value: None });
    match class.functions.iter_mut().find(|function| function.name.text == "new") {
        Some(constructor) => drop(constructor.parameters.splice(..0, setters)),
        None => class.functions.push(Function {
            name: Token { text: "new", ..class.name },
            is_generic: false,
            parameters: setters.collect(),
            result: None,
            body: Ok(Body::Block(Vec::new())),
            span: class.name.span,
        }),
    }
}
