//! What is written for a class template outside its body: full specializations, and definitions of its methods.

use super::declarations::Site;
use super::names::{Binding, SpaceId};
use super::reader::Reader;
use super::templates::Argument;
use super::types::{Kind, Ty};
use crate::failure::{Failure, Result};
use crate::lang::shared::tokens::Parser;
use crate::source::Span;

impl Reader<'_> {
    /// Notes `struct Name<arguments> {...}`, and says whether it is that.
    pub fn specialize(&mut self, position: usize) -> Result<bool> {
        let Some(&Binding::Template(template)) = self.find_here(self.peek_at(1).text) else { return Ok(false) };
        self.rewind(position + 2);
        let arguments = self.template_arguments()?;
        let is_whole = arguments.len() == self.templates[template].parameters.len() && (self.at("{") || self.at(":"));
        self.rewind(position);
        if is_whole {
            self.templates[template].specializations.insert(arguments, position);
            self.skip_declaration();
        }
        Ok(is_whole)
    }

    pub fn is_specialization(&self, position: usize) -> bool {
        self.templates.iter().any(|template| template.specializations.values().any(|known| *known == position))
    }

    /// Where the class for these arguments is written, if not in the template itself.
    pub fn specialization(&self, template: usize, arguments: &[Argument]) -> Result<Option<usize>> {
        let may_be_enumeration = |argument: &Argument| matches!(argument, Argument::Type(ty) if ty.as_int().is_some_and(|int| self.enumerated.contains(&int)));
        match self.templates[template].specializations.get(arguments) {
            Some(_) if arguments.iter().any(may_be_enumeration) => {
                Err(Failure::unsupported(Span::NONE, "a specialization for a type that may be an enumeration"))
            }
            position => Ok(position.copied()),
        }
    }

    /// Notes `Result Name<parameters>::method(...) {...}`, and says whether it is that.
    pub fn outer_method(&mut self, names: &[&str]) -> bool {
        let position = self.position();
        let Some(template) = self.look_ahead(|this| this.owner_of_method(names)) else { return false };
        self.skip_declaration();
        self.templates[template].methods.push(position);
        for space in self.templates[template].spaces.clone() {
            self.read_method(position, space);
        }
        true
    }

    /// The definition must name the parameters as the class does.
    fn owner_of_method(&mut self, names: &[&str]) -> Option<usize> {
        let mut owner = None;
        while !(self.at_end() || self.at("(") || self.at(";") || self.at("{") || self.at("template")) {
            if let Some(&Binding::Template(template)) = self.find_here(self.peek().text) {
                let has_names = names.iter().enumerate().all(|(index, name)| self.peek_at(2 + 2 * index).text == *name)
                    && self.templates[template]
                        .parameters
                        .iter()
                        .map(|parameter| parameter.name)
                        .eq(names.iter().copied());
                let [close, colons, _, after] = [1, 2, 3, 4].map(|offset| self.peek_at(2 * names.len() + offset).text);
                let is_operator = self.peek_at(2 * names.len() + 3).text == "operator";
                owner = (has_names && [close, colons] == [">", "::"] && (after == "(" || is_operator))
                    .then_some(template)
                    .or(owner);
            }
            self.advance();
        }
        owner
    }

    /// One that cannot be read leaves the method undefined, which is reported if it is called.
    pub fn read_method(&mut self, position: usize, space: SpaceId) {
        let _ = self.visit(position, space, |this| this.in_new_frame(|this| this.declaration(Site::File)));
    }

    /// The template that a class is an instance of, with its arguments.
    pub fn instance_of(&self, ty: &Ty) -> Option<(usize, &[Argument])> {
        let template = self.records[&ty.class()?].template?;
        let is_it = |binding: &Binding| matches!(binding, Binding::Type(own @ Ty { kind: Kind::Record(..), .. }) if own.is_like(ty));
        self.templates[template]
            .instances
            .iter()
            .find(|(_, binding)| is_it(binding))
            .map(|(arguments, _)| (template, &arguments[..]))
    }
}
