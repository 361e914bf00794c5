//! Reading Ü: tokens, declarations and types.

mod expressions;
mod statements;

use super::Dialect;
use super::syntax::{Enum, Function, Item, Marks, Path, StatementKind, TypeKind, TypeName, Unit, Variable, Variables};
use super::types;
use crate::failure::{Failure, Outcome, Result};
use crate::lang::shared::lexer::{BlockComments, Lexicon, Token, TokenKind, integer_length, number_length};
use crate::lang::shared::tokens::{Parser, Tokens};
use crate::source::File;

#[rustfmt::skip]
const LEXICON: Lexicon = Lexicon {
    symbols: &[
        "+", "-", "*", "/", "%", "&", "|", "^", "~", "!", "<<", ">>", "&&", "||", "==", "!=", "<", "<=", ">", ">=",
        "<=>", "=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "++", "--",
        "(", ")", "[", "]", "{", "}", "</", "/>", ",", ";", ":", "::", ".", "...", "->", "?", "$", "@",
    ],
    line_ends: &['\n', '\r', '\x0b', '\x0c', '\u{85}', '\u{2028}', '\u{2029}'],
    block_comments: BlockComments::Nested,
    starts_word: is_letter,
    continues_word: |character| is_letter(character) || character.is_ascii_digit() || character == '_',
    // The `e` that ends `1size_type` starts no exponent.
    number_length: |text| match &text[..integer_length(text)] {
        word if word.ends_with("type") => word.len(),
        _ => number_length(text),
    },
    ..Lexicon::C_LIKE
};

fn is_letter(character: char) -> bool {
    matches!(character, 'a'..='z' | 'A'..='Z' | '\u{c0}'..='\u{24f}' | '\u{400}'..='\u{52f}')
        && character.is_alphabetic()
}

#[rustfmt::skip]
pub const KEYWORDS: &[&str] = &[
    "abstract", "as", "async", "auto", "await", "base", "break", "byval", "call_conv", "case", "class", "const",
    "constexpr", "constructor", "continue", "conversion_constructor", "default", "delete", "destructor", "do", "else",
    "enable_if", "enum", "export", "false", "final", "fn", "for", "generator", "halt", "if", "import", "imut",
    "interface", "is", "label", "loop", "module", "mut", "namespace", "nodiscard", "nomangle", "op", "ordered",
    "override", "package", "polymorph", "private", "protected", "public", "pure", "return", "safe", "static",
    "static_assert", "static_if", "struct", "switch", "template", "this", "thread_local", "true", "tup", "type",
    "typename", "unsafe", "var", "virtual", "while", "zero_init",
    "f16", "f80", "f128", "i256", "u256", "i512", "u512", "i1024", "u1024", "i2048", "u2048", "i4096", "u4096",
    "byte256", "byte512", "byte1024", "byte2048", "byte4096",
];

/// Keywords that start what Ü has and we do not read.
#[rustfmt::skip]
pub const UNREAD: &[&str] = &[
    "alloca", "cast_imut", "cast_mut", "cast_ref", "cast_ref_unsafe", "embed", "if_coro_advance", "lambda", "mixin",
    "move", "non_sync", "same_type", "take", "typeinfo", "typeof", "uninitialized", "with", "yield",
];

/// Reads a file, which holds only declarations, or a snippet.
pub fn parse<'a>(file: &'a File, is_snippet: bool, dialect: Dialect) -> Result<Unit<'a>> {
    let tokens = Tokens::new(LEXICON.scan(file)?, &dialect.limits);
    let mut reader = Reader { tokens, dialect, is_open: false };
    let (mut items, mut statements, mut result) = (Vec::new(), Vec::new(), None);
    while !reader.at_end() {
        let starts_item = ["fn", "type", "enum", "struct", "class", "namespace", "template", "import", "?"];
        if !is_snippet || starts_item.contains(&reader.peek().text) {
            items.extend(reader.item(None)?);
            continue;
        }
        let statement = reader.statement()?;
        match statement.kind {
            StatementKind::Expression(last) if reader.at_end() && last.span == statement.span => result = Some(last),
            _ => statements.push(statement),
        }
    }
    Ok(Unit { items, statements, result, is_open: reader.is_open })
}

struct Reader<'a> {
    tokens: Tokens<'a>,
    dialect: Dialect,
    /// Whether something was passed over that may declare names or, as a macro does, new syntax.
    is_open: bool,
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
    /// A declaration, perhaps within the struct of this name. One that we do not read is passed over.
    fn item(&mut self, in_struct: Option<&str>) -> Result<Option<Item<'a>>> {
        if self.eat("import") {
            self.advance();
            self.is_open = true;
            return Ok(None);
        } else if self.at("?") && self.peek_at(1).text == "macro" {
            return Err(Failure::unsupported(self.peek().span, "a file that defines a macro"));
        }
        let start = self.position();
        let failure = match self.nested(|reader| reader.item_kind(in_struct)) {
            Ok(item) => return Ok(Some(item)),
            Err(failure) if failure.outcome == Outcome::Rejected && self.is_open => {
                Failure::unsupported(failure.span, "syntax that may come from a macro")
            }
            Err(failure) if failure.outcome == Outcome::Unsupported => failure,
            Err(failure) => return Err(failure),
        };
        self.rewind(start);
        let name = self.skip_declaration()?;
        // Any other member of a struct can change what its values do.
        if in_struct.is_some() && name.is_none() {
            return Err(failure);
        }
        self.is_open |= name.is_none();
        Ok(name.map(|name| Item::Unread(name, failure)))
    }

    fn item_kind(&mut self, in_struct: Option<&str>) -> Result<Item<'a>> {
        let first = self.peek();
        match first.text {
            "fn" => self.function(in_struct).map(Item::Function),
            "var" | "auto" => self.variables().map(Item::Variables),
            "type" => self.alias().map(|(name, ty)| Item::Alias(name, ty)),
            "enum" => self.enumeration().map(Item::Enum),
            "static_assert" => self.assertion().map(Item::Assertion),
            "namespace" | "struct" => {
                self.advance();
                let name = self.name()?;
                let is_struct = first.text == "struct";
                while is_struct && self.eat_any(&["ordered", "nodiscard"]).is_some() {}
                self.refuse_unread()?;
                self.expect("{")?;
                let items = self.until("}", |reader| reader.item(is_struct.then_some(name.text)))?;
                let items = items.into_iter().flatten().collect();
                Ok(if is_struct { Item::Struct(name, items) } else { Item::Namespace(name, items) })
            }
            "class" | "template" | "op" | "thread_local" | "mixin" => Err(unread(first)),
            _ if in_struct.is_some() => self.field(),
            _ => Err(self.expected("a declaration")),
        }
    }

    fn field(&mut self) -> Result<Item<'a>> {
        let ty = self.ty()?;
        if ["&", "imut", "@"].contains(&self.peek().text) {
            return Err(Failure::unsupported(self.peek().span, "a field that is a reference or immutable"));
        }
        let field = self.variable()?;
        self.expect(";").map(|_| Item::Field(ty, field))
    }

    fn enumeration(&mut self) -> Result<Enum<'a>> {
        self.advance();
        let (name, underlying) = (self.name()?, self.eat(":").then(|| self.ty()).transpose()?);
        self.eat("nodiscard");
        self.expect("{")?;
        Ok(Enum { name, underlying, cases: self.list("}", Self::name)? })
    }

    fn alias(&mut self) -> Result<(Token<'a>, TypeName<'a>)> {
        self.advance();
        let name = self.name()?;
        self.expect("=")?;
        let ty = self.ty()?;
        self.end_statement().map(|()| (name, ty))
    }

    fn function(&mut self, in_struct: Option<&str>) -> Result<Function<'a>> {
        let start = self.advance().span;
        let mut is_constexpr = false;
        while let Some(word) = self.eat_any(&["constexpr", "nomangle", "nodiscard"]) {
            is_constexpr |= word.text == "constexpr";
        }
        let name = match self.peek().text {
            "constructor" if in_struct.is_some() => self.advance(),
            "destructor" | "conversion_constructor" | "generator" | "async" | "enable_if" | "virtual" => {
                return Err(unread(self.peek()));
            }
            _ if self.peek_at(1).text == "::" => {
                return Err(Failure::unsupported(
                    self.peek().span,
                    "a function defined outside its struct or namespace",
                ));
            }
            _ => self.name()?,
        };
        self.expect("(")?;
        let this = self.this_parameter(in_struct.is_some())?;
        let parameters = self.list(")", |reader| Ok((reader.ty()?, reader.marks(), reader.name()?)))?;
        let is_unsafe = self.eat("unsafe");
        if self.at("call_conv") && self.peek_at(2).text == "\"C\"" {
            self.advance();
            self.bracketed("(", ")", Self::expression)?;
        }
        let result = self.eat(":").then(|| Ok((self.result_type()?, self.marks()))).transpose()?;
        if ["@", "=", "call_conv"].contains(&self.peek().text) {
            return Err(unread(self.peek()));
        }
        let is_constructor = name.text == "constructor";
        if let ([(TypeName { kind: TypeKind::Named(path), .. }, ..)], true) = (parameters.as_slice(), is_constructor)
            && Some(path.rest.last().unwrap_or(&path.first).text) == in_struct
        {
            return Err(Failure::unsupported(name.span, "a copy constructor"));
        }
        let fields = match is_constructor && self.eat("(") {
            true => self.list(")", Self::field_initializer)?,
            false => Vec::new(),
        };
        let body = (!self.eat(";")).then(|| self.braces()).transpose()?;
        let this = this.filter(|_| !is_constructor);
        Ok(Function { name, is_constexpr, is_unsafe, this, parameters, result, fields, body, span: self.since(start) })
    }

    fn this_parameter(&mut self, is_allowed: bool) -> Result<Option<Marks>> {
        if !is_allowed || !["this", "mut", "imut", "byval"].contains(&self.peek().text) {
            return Ok(None);
        }
        let is_reference = !self.eat("byval");
        let marks = Marks { is_reference, ..self.marks() };
        self.expect("this")?;
        if !self.at(")") {
            self.expect(",")?;
        }
        Ok(Some(marks))
    }

    fn result_type(&mut self) -> Result<TypeName<'a>> {
        self.eat_any(&["auto"]).map_or_else(|| self.ty(), |auto| Ok(TypeName { kind: TypeKind::Auto, span: auto.span }))
    }

    /// `var` with a type and a list, or `auto` with one name; then `;`.
    fn variables(&mut self) -> Result<Variables<'a>> {
        let ty = (self.advance().text == "var").then(|| self.ty()).transpose()?;
        if ty.is_none() && (self.at("[") || self.at("{")) {
            return Err(Failure::unsupported(self.peek().span, "a declaration that takes a value apart"));
        }
        let mut each = vec![self.variable()?];
        while ty.is_some() && self.eat(",") {
            each.push(self.variable()?);
        }
        self.end_statement().map(|()| Variables { ty, each })
    }

    fn variable(&mut self) -> Result<Variable<'a>> {
        Ok(Variable { marks: self.marks(), name: self.name()?, initializer: self.initializer_after_name()? })
    }

    fn marks(&mut self) -> Marks {
        let is_reference = self.eat("&");
        let word = self.eat_any(&["mut", "imut", "constexpr"]).map(|word| word.text);
        Marks { is_reference, is_mutable: word == Some("mut"), is_constexpr: word == Some("constexpr") }
    }

    fn ty(&mut self) -> Result<TypeName<'a>> {
        let start = self.peek().span;
        let kind = self.nested(|reader| match reader.peek().text {
            "[" => reader.bracketed("[", "]", |reader| {
                let element = reader.ty()?;
                reader.expect(",")?;
                Ok(TypeKind::Array(element.into(), reader.expression()?.into()))
            }),
            "(" => reader.bracketed("(", ")", Self::ty).map(|ty| ty.kind),
            "fn" | "generator" | "async" => Err(Failure::unsupported(start, "a function or coroutine type")),
            _ if reader.eat("tup") => reader.expect("[").and_then(|_| reader.list("]", Self::ty)).map(TypeKind::Tuple),
            "ust" if ["array_view_mut", "array_view_imut"].contains(&reader.peek_at(2).text) => {
                reader.advance();
                reader.expect("::")?;
                let is_mutable = reader.advance().text == "array_view_mut";
                Ok(TypeKind::View(reader.bracketed("</", "/>", Self::ty)?.into(), is_mutable))
            }
            _ => reader.path().map(TypeKind::Named),
        })?;
        Ok(TypeName { kind, span: self.since(start) })
    }

    fn path(&mut self) -> Result<Path<'a>> {
        self.refuse_unread()?;
        let is_from_root = self.eat("::");
        let first = if self.at("this") { self.advance() } else { self.expect_name(KEYWORDS)? };
        let mut rest = Vec::new();
        while self.eat("::") {
            rest.push(self.expect_name(KEYWORDS)?);
        }
        if self.at("</") {
            return Err(Failure::unsupported(first.span, "a template"));
        }
        Ok(Path { is_from_root, first, rest })
    }

    /// A name that is being declared.
    fn name(&mut self) -> Result<Token<'a>> {
        let token = self.peek();
        if UNREAD.contains(&token.text) || types::fundamental(token.text, self.dialect).is_some() {
            return Err(Failure::rejected(token.span, format!("expected a name, found the keyword `{}`", token.text)));
        }
        self.expect_name(KEYWORDS)
    }

    fn refuse_unread(&self) -> Result<()> {
        match self.peek() {
            Token { text: "$", span, .. } => Err(Failure::unsupported(span, "a raw pointer")),
            token if UNREAD.contains(&token.text) => Err(unread(token)),
            _ => Ok(()),
        }
    }

    /// Passes over tokens, to the first `;` or closing brace that is outside all brackets. Gives the name of the
    /// function or type that they declare, if it is plain to see.
    fn skip_declaration(&mut self) -> Result<Option<Token<'a>>> {
        let (mut depth, mut name, mut is_named) = (0usize, None, false);
        while !self.at_end() {
            let token = self.advance();
            match token.text {
                "{" | "(" | "[" | "</" => depth += 1,
                "}" | ")" | "]" | "/>" => depth = depth.saturating_sub(1),
                "fn" | "struct" | "class" | "type" | "enum" if depth == 0 && name.is_none() => is_named = true,
                "constructor" | "destructor" | "conversion_constructor" | "::" if depth == 0 => is_named = false,
                text if depth == 0
                    && is_named
                    && token.kind == TokenKind::Word
                    && !KEYWORDS.contains(&text)
                    && !self.at("::") =>
                {
                    (name, is_named) = (Some(token), false);
                }
                _ => {}
            }
            if depth == 0 && (token.text == "}" || token.text == ";") {
                self.eat(";");
                return Ok(name);
            }
        }
        Err(self.expected("the end of this declaration"))
    }
}

fn unread(keyword: Token<'_>) -> Failure {
    Failure::unsupported(keyword.span, format!("`{}`", keyword.text))
}
