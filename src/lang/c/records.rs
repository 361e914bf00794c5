//! Structs, unions and classes: their definitions, their layout and their members.
//!
//! A struct has a cell for each field. A union has one cell, an array of bytes, and its members are views of that.

use super::declarations::Site;
use super::declarators::Declarator;
use super::machine::BYTE;
use super::names::{Binding, Callee, SpaceId, tag_key};
use super::operators::BOUNDS;
use super::reader::Reader;
use super::specifiers::Attributes;
use super::types::{Category, Container, Kind, Ty, Value};
use crate::failure::{Failure, Result};
use crate::ir::{self, Class, ClassId, Expr, Form, IntType, MemoryOp, Name, Type};
use crate::lang::shared::lexer::Token;
use crate::lang::shared::tokens::Parser;
use crate::source::Span;

/// The name of its constructors in a class's space.
pub const CONSTRUCTOR: &str = "new";
const UNNAMED: &str = "struct";
const BIT_FIELD: &str = "bit-field";

pub struct Record<'a> {
    keyword: Token<'a>,
    pub fields: Vec<Field>,
    pub space: SpaceId,
    pub is_complete: bool,
    has_base: bool,
    /// `None` if an attribute, a bit-field or a type that we do not model is in it.
    layout: Option<Layout>,
    /// Why it cannot be used.
    pub problem: Option<Failure>,
    /// The template that it is an instance of.
    pub template: Option<usize>,
    /// The types that it has conversion operators for, each with whether that is `explicit`.
    pub conversions: Vec<(Ty, bool)>,
}

#[derive(Clone)]
pub struct Field {
    /// Empty for a struct or union whose members count as those of the one around it.
    pub name: Name,
    pub ty: Ty,
    offset: usize,
    /// Where its default initializer is.
    pub initializer: Option<usize>,
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub size: usize,
    pub alignment: usize,
}

impl Record<'_> {
    pub fn is_union(&self) -> bool {
        self.keyword.text == "union"
    }
}

impl<'a> Reader<'a> {
    /// What follows `struct`, `union` or `class`.
    pub fn record(&mut self, keyword: Token<'a>) -> Result<Ty> {
        let (start, mut attributes) = (self.position() - 1, Attributes::default());
        self.qualifiers(&mut attributes)?;
        let tag = if self.at_word() { self.advance().text } else { "" };
        if self.at("<") && self.is_specialization(start) {
            self.skip_angles();
        }
        self.eat_cpp("final");
        if self.machine.is_cpp && (self.at("<") || self.at("::")) {
            return Err(Failure::unsupported(self.peek().span, "a class that is specialized or qualified"));
        }
        let base = if self.eat_cpp(":") { Some(self.base_class()?) } else { None };
        let known = if self.at("{") || self.at(";") { self.find_here(&tag_key(tag)) } else { self.find(&tag_key(tag)) };
        let ty = match known {
            Some(Binding::Type(ty)) => ty.clone(),
            Some(Binding::Broken(failure)) => return Err(failure.clone()),
            _ => self.new_record(keyword, tag),
        };
        match ty.class() {
            Some(class) if self.at("{") && !self.records[&class].is_complete => {
                self.record_body(class, base, attributes)?
            }
            _ if self.at("{") => return Err(Failure::rejected(keyword.span, format!("`{tag}` is defined twice"))),
            _ => {}
        }
        Ok(ty)
    }

    pub fn new_record(&mut self, keyword: Token<'a>, tag: &str) -> Ty {
        let name = if tag.is_empty() { UNNAMED } else { tag };
        let class = self.builder.class(Class::new(name, Form::Record));
        let space = self.new_space(Some(name), Some(class));
        let layout = Some(Layout { size: 0, alignment: 1 }).filter(|_| !self.seen.packs_structs);
        self.records.insert(
            class,
            Record {
                keyword,
                fields: Vec::new(),
                space,
                is_complete: false,
                has_base: false,
                layout,
                problem: None,
                template: None,
                conversions: Vec::new(),
            },
        );
        let spelling =
            if self.machine.is_cpp || tag.is_empty() { name.into() } else { format!("{} {tag}", keyword.text).into() };
        let ty = Ty::from(Kind::Record(class, spelling));
        self.bind_tag(tag, &ty);
        self.bind_in(space, tag, Binding::Type(ty.clone()));
        ty
    }

    /// In C, a tag within a struct belongs to the scope around the struct.
    pub fn bind_tag(&mut self, tag: &str, ty: &Ty) {
        if !tag.is_empty() {
            self.bind(&tag_key(tag), Binding::Type(ty.clone()));
            if self.machine.is_cpp {
                self.bind(tag, Binding::Type(ty.clone()));
            }
        }
    }

    fn base_class(&mut self) -> Result<Ty> {
        let span = self.peek().span;
        self.eat_any(&["public", "private", "protected"]);
        let base = self.specifiers()?.ty;
        self.require_complete(&base, span)?;
        if base.class().is_some() && self.at("{") {
            Ok(base)
        } else {
            Err(Failure::unsupported(span, "this kind of inheritance"))
        }
    }

    /// The part of an object that is of this class: itself, or one of its bases.
    pub fn as_base(&mut self, object: Value, class: &Ty) -> Result<Value> {
        let span = object.span();
        match object.ty.class() {
            _ if object.ty.is_like(class) => Ok(object),
            Some(own) if self.records[&own].has_base => {
                self.nth_member(object, 0, span).and_then(|base| self.as_base(base, class))
            }
            _ => Err(Failure::unsupported(span, format!("using `{}` as `{class}`", object.ty))),
        }
    }

    pub fn derives_from(&self, ty: &Ty, base: &Ty) -> bool {
        let record = ty.class().map(|class| &self.records[&class]).filter(|record| record.has_base);
        record
            .and_then(|record| record.fields.first())
            .is_some_and(|first| first.ty.is_like(base) || self.derives_from(&first.ty, base))
    }

    /// Those of the class itself, and not of its base.
    pub fn constructors(&self, class: ClassId) -> Option<&[Callee]> {
        match self.spaces[self.records[&class].space.0].names.get(CONSTRUCTOR) {
            Some(Binding::Functions(constructors)) => Some(constructors),
            _ => None,
        }
    }

    /// A base is a first field without a name.
    fn inherit(&mut self, class: ClassId, base: Ty) {
        let inherited = base.class().map(|base| self.records[&base].space);
        let spaces = inherited
            .into_iter()
            .flat_map(|space| [space].into_iter().chain(self.spaces[space.0].used.clone()))
            .collect();
        self.spaces[self.records[&class].space.0].used = spaces;
        self.records.entry(class).and_modify(|record| record.has_base = true);
        self.add_field(Some(Field { name: "".into(), ty: base, offset: 0, initializer: None }), None);
    }

    fn record_body(&mut self, class: ClassId, base: Option<Ty>, mut attributes: Attributes) -> Result<()> {
        let outer = self.frame.record.replace(class);
        base.into_iter().for_each(|base| self.inherit(class, base));
        let body = |this: &mut Self| this.enclosed("{", "}", |this| this.declarations(Site::Class));
        let read = if self.machine.is_cpp { self.within(self.records[&class].space, body) } else { body(self) };
        self.frame.record = outer;
        read?;
        if self.peek().text.starts_with("__attribute") {
            self.qualifiers(&mut attributes)?;
        }
        let is_cpp = self.machine.is_cpp;
        let Some(record) = self.records.get_mut(&class) else { return Ok(()) };
        record.is_complete = true;
        record.layout = record.layout.filter(|_| !attributes.changes_layout).and_then(|layout| {
            Some(Layout { size: layout.size.max(is_cpp.into()).checked_next_multiple_of(layout.alignment)?, ..layout })
        });
        self.builder.program[class].fields = match (record.is_union(), record.layout) {
            (false, _) => {
                record.fields.iter().map(|field| ir::Field { name: field.name.clone(), ty: field.ty.lower() }).collect()
            }
            (true, Some(layout)) => vec![ir::Field { name: "bytes".into(), ty: Type::array(BYTE.into(), layout.size) }],
            (true, None) => {
                record.problem.get_or_insert_with(|| {
                    Failure::unsupported(record.keyword.span, "a union whose layout is not plain")
                });
                Vec::new()
            }
        };
        Ok(())
    }

    /// A struct without a tag takes the name of its first `typedef`.
    pub fn name_record(&mut self, ty: &mut Ty, name: &Name, attributes: Attributes) {
        let Kind::Record(class, spelling) = &mut ty.kind else { return };
        if &*self.builder.program[*class].name == UNNAMED {
            (self.builder.program[*class].name, *spelling) = (name.clone(), name.clone());
        }
        if let Some(record) = self.records.get_mut(class).filter(|_| attributes.changes_layout) {
            record.layout = None;
        }
    }

    pub fn field(&mut self, mut declarator: Declarator) -> Result<()> {
        if matches!(declarator.ty.kind, Kind::Array(_, None | Some(0))) {
            declarator.ty = Kind::Opaque("flexible array member".into()).into();
        }
        let mut layout = self.layout(&declarator.ty).filter(|_| !declarator.attributes.changes_layout);
        if self.eat(":") {
            layout = None;
            let width = u32::try_from(self.constant()?).unwrap_or(u32::MAX);
            declarator.ty.kind = match declarator.ty.kind {
                Kind::Int(int) if width > int.bits => {
                    return Err(self.refuse(declarator.span, "a bit-field wider than its type"));
                }
                Kind::Int(int) if width < int.bits && width <= self.machine.model.int => {
                    Kind::Int(IntType::new(int.signed, width.max(1)).named(BIT_FIELD))
                }
                Kind::Int(int) if width < int.bits => Kind::Opaque("a bit-field wider than int".into()),
                kind => kind,
            };
        }
        if declarator.ty.is_reference()
            || declarator.ty.owns_elements()
            || declarator.ty.inner().is_some_and(Ty::owns_elements)
        {
            return Err(Failure::unsupported(declarator.span, format!("a field of type `{}`", declarator.ty)));
        }
        if declarator.ty.pointee().is_none() && !matches!(declarator.ty.kind, Kind::Opaque(_)) {
            self.require_complete(&declarator.ty, declarator.span)?;
        }
        let initializer = (self.machine.is_cpp && (self.at("=") || self.at("{"))).then(|| self.position());
        if initializer.is_some() {
            self.skip_initializer();
        }
        let is_padding = declarator.name.is_empty();
        self.add_field(
            Some(Field { name: declarator.name, ty: declarator.ty, offset: 0, initializer }).filter(|_| !is_padding),
            layout,
        );
        Ok(())
    }

    pub fn anonymous_member(&mut self, ty: &Ty) {
        if matches!(&ty.kind, Kind::Record(_, name) if &**name == UNNAMED) {
            self.add_field(
                Some(Field { name: "".into(), ty: ty.clone(), offset: 0, initializer: None }),
                self.layout(ty),
            );
        }
    }

    fn add_field(&mut self, field: Option<Field>, own: Option<Layout>) {
        let Some(record) = self.frame.record.and_then(|class| self.records.get_mut(&class)) else { return };
        let (is_union, mut offset) = (record.is_union(), 0);
        record.layout = record.layout.zip(own).and_then(|(whole, own)| {
            offset = if is_union { 0 } else { whole.size.checked_next_multiple_of(own.alignment)? };
            Some(Layout {
                size: whole.size.max(offset.checked_add(own.size)?),
                alignment: whole.alignment.max(own.alignment),
            })
        });
        let (space, Some(field)) = (record.space, field) else { return };
        record.fields.push(Field { offset, ..field.clone() });
        let inner = field.ty.class().filter(|_| field.name.is_empty()).map(|class| self.records[&class].fields.clone());
        inner.unwrap_or_else(|| vec![field]).iter().for_each(|field| self.bind_in(space, &field.name, Binding::Field));
    }

    /// Only one that does nothing is read.
    pub fn destructor(&mut self) -> Result<()> {
        let start = self.peek().span;
        self.skip_to(&["{", "=", ";"]);
        if !matches!([self.peek().text, self.peek_at(1).text], ["{", "}"] | ["=", "default"]) {
            return Err(Failure::unsupported(start, "a destructor"));
        }
        self.rewind(self.position() + 2);
        Ok(())
    }

    pub fn layout(&self, ty: &Ty) -> Option<Layout> {
        let size = match &ty.kind {
            Kind::Void | Kind::Bool => 1,
            Kind::Int(int) if int.name == BIT_FIELD => return None,
            Kind::Int(int) if int.name.is_empty() && int.bits > 64 => {
                return Some(Layout { size: int.bits.div_ceil(64) as usize * 8, alignment: 8 });
            }
            Kind::Int(int) => int.bits.div_ceil(8).next_power_of_two(),
            Kind::Float(float) => float.bits() / 8,
            Kind::Pointer(_) | Kind::Null => self.machine.model.pointer / 8,
            Kind::Reference(target) => return self.layout(target),
            Kind::Array(element, Some(length)) | Kind::Container(Container::Array(length @ 1..), element) => {
                return self
                    .layout(element)
                    .and_then(|one| Some(Layout { size: one.size.checked_mul(*length)?, ..one }));
            }
            Kind::Record(class, _) => {
                return Some(&self.records[class])
                    .filter(|record| record.is_complete && record.problem.is_none())?
                    .layout;
            }
            _ => return None,
        } as usize;
        Some(Layout { size, alignment: size.min(self.machine.model.alignment) })
    }

    pub fn known_layout(&self, ty: &Ty, span: Span) -> Result<Layout> {
        self.layout(ty).ok_or_else(|| Failure::unsupported(span, format!("the size of `{ty}`")))
    }

    /// Fails unless we can hold a value of the type.
    pub fn require_complete(&self, ty: &Ty, span: Span) -> Result<()> {
        match &ty.kind {
            Kind::Record(class, _) if let Some(problem) = &self.records[class].problem => Err(problem.clone()),
            Kind::Record(class, _) if self.records[class].is_complete => Ok(()),
            Kind::Record(..) | Kind::Opaque(_) | Kind::Placeholder(_) | Kind::Auto => {
                let failure = Failure::unsupported(span, format!("the type `{ty}`"));
                Err(match &self.seen.missing_header {
                    Some(header) => failure.help(format!("`{header}` was not found; name its folder with `-I`")),
                    None => failure,
                })
            }
            Kind::Container(_, element) if element.owns_elements() => {
                Err(Failure::unsupported(span, format!("the type `{ty}`")))
            }
            Kind::Array(element, _) | Kind::Container(_, element) => self.require_complete(element, span),
            _ => Ok(()),
        }
    }

    /// The fields that lead to a member, through any that have no name.
    pub fn route(&self, class: ClassId, name: &str) -> Option<Vec<usize>> {
        self.records[&class].fields.iter().enumerate().rev().find_map(|(index, field)| match field.ty.class() {
            Some(inner) if field.name.is_empty() => Some([vec![index], self.route(inner, name)?].concat()),
            _ => (&*field.name == name).then(|| vec![index]),
        })
    }

    pub fn member(&mut self, object: Value, name: &str, span: Span) -> Result<Value> {
        self.require_complete(&object.ty, span)?;
        let route = object.ty.class().and_then(|class| self.route(class, name));
        let route = route
            .ok_or_else(|| self.refuse(span, format!("the member `{name}`, which `{}` does not have,", object.ty)))?;
        route.into_iter().try_fold(object, |object, index| self.nth_member(object, index, span))
    }

    pub fn nth_member(&mut self, object: Value, index: usize, span: Span) -> Result<Value> {
        let Some(class) = object.ty.class() else { return Err(self.refuse(span, "this member")) };
        let record = &self.records[&class];
        let Field { ty, offset, .. } = record.fields[index].clone();
        let ty = ty.const_if(object.ty.is_const);
        let bytes = match (object.category, record.is_union()) {
            (Category::Bytes, _) => object.expr,
            (category, false) => {
                return Ok(Value { category, ..Value::new(object.expr.field(index, ty.lower(), span), ty) });
            }
            (_, true) => {
                let cell = self.builder.program[class].fields[0].ty.clone();
                let union = self.materialize(object).expr;
                union.field(0, cell, span).dereference(BOUNDS, span).address(span)
            }
        };
        let start = if offset == 0 { bytes } else { self.offset(bytes, Expr::int(offset, Type::Integer, span), span) };
        self.in_bytes(start, ty, span)
    }

    /// The object of this type that starts where a pointer to bytes points.
    pub fn in_bytes(&self, start: Expr, ty: Ty, span: Span) -> Result<Value> {
        match &ty.kind {
            _ if ty.is_number() => {
                Ok(Value::place(super::memory::view(start, ty.lower()).dereference(BOUNDS, span), ty))
            }
            Kind::Record(..) | Kind::Array(..) => {
                let bounds = [0, self.known_layout(&ty, span)?.size].map(|bound| Expr::int(bound, Type::Integer, span));
                let pointer = start.ty.clone();
                let bytes =
                    Expr::memory(MemoryOp::Slice, [start].into_iter().chain(bounds).collect(), BOUNDS, pointer, span);
                Ok(Value { category: Category::Bytes, ..Value::new(bytes, ty) })
            }
            _ => Err(Failure::unsupported(span, format!("reading bytes as `{ty}`"))),
        }
    }

    pub fn offset_of(&mut self) -> Result<usize> {
        let ty = self.type_name()?;
        self.expect(",")?;
        let name = self.word()?;
        self.known_layout(&ty, name.span)?;
        let field =
            ty.class().and_then(|class| self.records[&class].fields.iter().find(|field| *field.name == *name.text));
        field
            .filter(|_| self.at(")"))
            .map(|field| field.offset)
            .ok_or_else(|| Failure::unsupported(name.span, "this use of `offsetof`"))
    }
}
