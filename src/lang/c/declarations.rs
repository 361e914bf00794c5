//! Declarations, wherever they stand. One outside a function that cannot be read spoils only the names in it.

use super::names::{Binding, enumeration_key, tag_key};
use super::reader::Reader;
use super::types::Kind;
use crate::failure::{Failure, Outcome, Result};
use crate::ir::Expr;
use crate::lang::shared::lexer::TokenKind;
use crate::lang::shared::tokens::Parser;

/// The rule of the failures that stop a program even if nothing uses the declaration.
pub const COMPILE_TIME_CHECK: &str = "the compiler checks this before the program runs";

/// What becomes of the variables that a declaration has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Site {
    /// They are made when something uses them.
    File,
    /// They are fields, unless they are static.
    Class,
    /// Statements make them.
    Code,
}

impl Reader<'_> {
    /// Reads up to the end of the file, or the brace that closes a namespace or class.
    pub fn declarations(&mut self, site: Site) -> Result<()> {
        while !self.at_end() && !self.at("}") {
            let start = self.position();
            match self.deeper(|this| this.declaration(site)) {
                Err(failure) if self.is_fatal(&failure) => return Err(failure),
                Err(failure) => {
                    self.rewind(start);
                    self.pass_over(site, &failure);
                }
                Ok(_) => {}
            }
        }
        Ok(())
    }

    fn is_fatal(&self, failure: &Failure) -> bool {
        failure.outcome == Outcome::Limit || failure.rule.as_deref() == Some(COMPILE_TIME_CHECK)
    }

    /// Gives the statements that the declaration stands for.
    pub fn declaration(&mut self, site: Site) -> Result<Vec<Expr>> {
        let mut statements = Vec::new();
        if self.special_declaration(site)? {
            return Ok(statements);
        }
        let specifiers = self.specifiers()?;
        if site == Site::Code
            && specifiers.ty.kind == Kind::Auto
            && (self.at("[") || (self.at("&") && self.peek_at(1).text == "["))
        {
            return self.structured_binding(specifiers.ty);
        }
        if site == Site::Class && self.at(";") {
            self.anonymous_member(&specifiers.ty);
        }
        while !self.at(";") {
            let is_automatic =
                site == Site::Code && !(specifiers.is_static || specifiers.is_typedef || specifiers.is_extern);
            if is_automatic && let Some(definition) = self.variable_length_array(&specifiers.ty)? {
                statements.push(definition);
                if self.eat(",") { continue } else { break }
            }
            let mut declarator = self.declarator(specifiers.ty.clone())?;
            declarator.attributes.changes_layout |= specifiers.attributes.changes_layout;
            declarator.attributes.runs_at_startup |= specifiers.attributes.runs_at_startup;
            if declarator.name.is_empty() && !(site == Site::Class && self.at(":")) {
                return Err(self.expected("a name"));
            } else if specifiers.is_typedef {
                self.name_record(&mut declarator.ty, &declarator.name, declarator.attributes);
                self.bind(&declarator.name, Binding::Type(declarator.ty));
            } else if matches!(declarator.ty.kind, Kind::Function(_)) {
                if self.function_declaration(&specifiers, declarator)? {
                    return Ok(statements);
                }
            } else {
                declarator.ty = declarator.ty.const_if(specifiers.is_constexpr);
                match site {
                    Site::Class if !specifiers.is_static => self.field(declarator)?,
                    Site::Code => statements.extend(self.local_variable(&specifiers, declarator)?),
                    _ => self.global_variable(&specifiers, declarator),
                }
            }
            if !self.eat(",") {
                break;
            }
        }
        self.expect(";")?;
        Ok(statements)
    }

    pub fn at_special_declaration(&self) -> bool {
        self.at("_Static_assert")
            || (self.machine.is_cpp && matches!(self.peek().text, "static_assert" | "using" | "template" | "namespace"))
    }

    /// Reads a declaration that has no specifiers, if one comes next.
    fn special_declaration(&mut self, site: Site) -> Result<bool> {
        if self.eat("_Static_assert") || self.eat_cpp("static_assert") {
            self.static_assertion()?;
        } else if !self.machine.is_cpp {
            return Ok(false);
        } else if self.at("namespace") || (self.at("inline") && self.peek_at(1).text == "namespace") {
            self.namespace()?;
        } else if self.at("extern") && self.peek_at(1).kind == TokenKind::Quoted('"') {
            self.rewind(self.position() + 2);
            if self.at("{") {
                self.enclosed("{", "}", |this| this.declarations(Site::File))?;
            }
        } else if self.eat("using") {
            self.using()?;
        } else if self.eat("template") {
            self.template()?;
        } else if site == Site::Class && self.eat_any(&["public", "private", "protected"]).is_some() {
            self.expect(":")?;
        } else if site == Site::Class && self.eat("~") {
            self.destructor()?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// One whose condition we cannot work out is taken on trust.
    fn static_assertion(&mut self) -> Result<()> {
        let holds = self.look_ahead(|this| {
            this.expect("(")?;
            this.assignment().and_then(|condition| this.truth(condition))
        });
        self.skip();
        match holds.map(|holds| self.evaluated(holds)) {
            Ok(holds) if holds.known_bool() == Some(false) => {
                Err(Failure::rejected(holds.span, "this static assertion fails").rule(COMPILE_TIME_CHECK))
            }
            _ => self.expect(";").map(drop),
        }
    }

    fn namespace(&mut self) -> Result<()> {
        let is_inline = self.eat("inline");
        self.advance();
        let mut space = self.space;
        while self.at_word() {
            self.deepen()?;
            let name = self.advance().text;
            if self.eat("=") {
                let target = self.path()?;
                self.bind(name, target.binding.clone().ok_or_else(|| self.unknown(target.name))?);
                return self.expect(";").map(drop);
            }
            space = match self.spaces[space.0].names.get(name) {
                Some(Binding::Space(known)) => *known,
                _ if is_inline || name == "std" => space,
                _ => self.within(space, |this| {
                    let inner = this.new_space(Some(name), None);
                    this.bind(name, Binding::Space(inner));
                    Ok(inner)
                })?,
            };
            self.eat("::");
        }
        self.within(space, |this| this.enclosed("{", "}", |this| this.declarations(Site::File)))
    }

    fn using(&mut self) -> Result<()> {
        if self.peek_at(1).text == "=" {
            let name = self.word()?;
            self.advance();
            let ty = self.type_name()?;
            self.bind(name.text, Binding::Type(ty));
        } else if self.eat("namespace") {
            // The names of `std` are visible anyway.
            if let Some(Binding::Space(used)) = self.path()?.binding {
                self.spaces[self.space.0].used.push(used);
            }
        } else {
            let path = self.path()?;
            match (path.binding, self.find_here(path.name.text).cloned()) {
                (Some(Binding::Functions(more)), Some(Binding::Functions(own))) => {
                    self.bind(path.name.text, Binding::Functions([own, more].concat()))
                }
                (Some(binding), _) => self.bind(path.name.text, binding),
                (None, _) => {}
            }
        }
        self.expect(";").map(drop)
    }

    /// Passes a declaration that could not be read, and has each name that it may declare report why.
    fn pass_over(&mut self, site: Site, failure: &Failure) {
        let start = self.position();
        let is_function = self.skip_declaration();
        let end = self.position();
        let class = self.frame.record.filter(|_| site == Site::Class);
        let mut spoils_class = !is_function || !self.machine.is_cpp;
        self.rewind(start);
        let is_enumeration = self.at("enum") || self.peek_at(1).text == "enum";
        let mut previous = "";
        while self.position() < end && (is_enumeration || !self.at("=")) {
            let enters = (self.at("{") && is_enumeration) || (self.at("(") && self.peek_at(1).text == "*");
            let token = if enters { self.advance() } else { self.skip() };
            let is_declared = matches!(self.peek().text, "(" | "=" | "," | ";" | "[" | "{" | "}" | ")" | ":" | "<");
            let is_own_name = class.is_some_and(|class| *self.builder.program[class].name == *token.text);
            spoils_class |= token.text == "virtual" || token.text == "~" || (is_own_name && self.at("("));
            if token.kind == TokenKind::Word && is_declared && !token.text.starts_with("__") {
                self.spoil(token.text, previous, failure);
            }
            previous = token.text;
        }
        if let Some(record) = class.filter(|_| spoils_class).and_then(|class| self.records.get_mut(&class)) {
            record.problem.get_or_insert_with(|| failure.clone());
        }
        self.rewind(end);
    }

    fn spoil(&mut self, name: &str, previous: &str, failure: &Failure) {
        let is_tag = matches!(previous, "struct" | "union" | "class" | "enum");
        let is_affected = match self.find(name) {
            None => self.machine.typedef(name).is_none() && previous != "::" && name != "template",
            Some(Binding::Functions(_)) => previous != "::" && (self.at("(") || self.at("<")),
            Some(Binding::Template(_)) => is_tag,
            Some(Binding::Global(_)) => !self.at("("),
            _ => false,
        };
        if is_tag && self.at("{") {
            self.bind(&tag_key(name), Binding::Broken(failure.clone()));
            self.bind(&enumeration_key(name), Binding::Broken(failure.clone()));
        }
        if is_affected && (self.machine.is_cpp || !is_tag) {
            self.bind(name, Binding::Broken(failure.clone()));
        }
    }

    /// Passes at least one token, and tells whether the declaration has parameters.
    pub fn skip_declaration(&mut self) -> bool {
        let (mut has_parameters, mut has_value, mut previous) = (false, false, "");
        loop {
            let text = self.skip().text;
            has_parameters |=
                text == "(" && !has_value && !matches!(previous, "__attribute__" | "__declspec" | "alignas");
            has_value |= text == "=" && !has_parameters && !self.machine.is_cpp;
            let ends_body = text == "{"
                && (has_parameters || previous == ";" || previous.is_empty())
                && !self.at(",")
                && !self.at("{");
            if text == ";" || ends_body || self.at_end() || self.at("}") {
                return has_parameters;
            }
            previous = text;
        }
    }
}
