//! The words that start a declaration: storage classes, qualifiers, attributes and the base type.

use super::machine::Rank;
use super::names::Binding;
use super::reader::Reader;
use super::types::{Category, Kind, Ty};
use crate::failure::{Failure, Outcome, Result};
use crate::ir::{FloatType, IntType};
use crate::lang::shared::lexer::TokenKind;
use crate::lang::shared::tokens::Parser;
use crate::source::Span;

#[derive(Clone)]
pub struct Specifiers {
    pub ty: Ty,
    /// Without one, it is old C's implicit `int`, or a constructor.
    pub has_type: bool,
    pub is_typedef: bool,
    pub is_static: bool,
    pub is_extern: bool,
    pub is_constexpr: bool,
    pub is_friend: bool,
    pub is_explicit: bool,
    pub attributes: Attributes,
}

/// The attributes that change what a program does.
#[derive(Clone, Copy, Default)]
pub struct Attributes {
    pub changes_layout: bool,
    pub runs_at_startup: bool,
}

/// What a keyword is to a declaration.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Word {
    Basic,
    Qualifier,
    Storage,
    Attribute,
    /// It starts a type that has more to it.
    Compound,
}

impl<'a> Reader<'a> {
    pub fn specifiers(&mut self) -> Result<Specifiers> {
        let start = self.peek().span;
        let (mut basic, mut storage, mut named) = (Vec::new(), Vec::new(), None);
        let (mut is_const, mut attributes) = (false, Attributes::default());
        loop {
            is_const |= self.qualifiers(&mut attributes)?;
            let is_typeless = named.is_none() && basic.is_empty();
            match self.keyword() {
                Some(Word::Basic) => basic.push(self.advance().text.trim_matches('_')),
                Some(Word::Storage) => storage.push(self.advance().text),
                Some(Word::Compound) if named.is_none() => named = Some(self.deeper(Self::compound_type)?),
                None if is_typeless && (self.at_type_name() || self.at_bad_path()) && !self.at_constructor() => {
                    named = Some(self.type_by_name()?)
                }
                _ => break,
            }
        }
        let has = |word| storage.contains(&word);
        let has_type = named.is_some() || !basic.is_empty();
        let ty = match named {
            None if basic.is_empty() && has("auto") && self.machine.is_cpp => Kind::Auto.into(),
            Some(ty) if basic.is_empty() => ty,
            Some(Ty { kind: Kind::Int(int @ IntType { name: "", .. }), .. })
                if matches!(basic[..], ["signed" | "unsigned"]) =>
            {
                IntType::new(basic == ["signed"], int.bits).into()
            }
            Some(_) => return Err(Failure::rejected(self.since(start), "this declaration has two types")),
            None => self.basic_type(&basic, self.since(start))?,
        };
        if matches!(ty.as_int(), Some(IntType { bits: 1, signed: true, name: "" })) {
            return Err(Failure::rejected(self.since(start), "a signed `_BitInt` needs at least 2 bits"));
        }
        Ok(Specifiers {
            has_type: has_type || ty.kind == Kind::Auto,
            ty: ty.const_if(is_const),
            is_typedef: has("typedef"),
            is_static: has("static") || has("thread_local"),
            is_extern: has("extern"),
            is_constexpr: has("constexpr") || has("consteval"),
            is_friend: has("friend"),
            is_explicit: has("explicit"),
            attributes,
        })
    }

    /// Passes qualifiers and attributes, and tells whether `const` is among them.
    pub fn qualifiers(&mut self, attributes: &mut Attributes) -> Result<bool> {
        let mut is_const = false;
        loop {
            match self.keyword() {
                Some(Word::Qualifier) => is_const |= self.advance().text.trim_matches('_') == "const",
                Some(Word::Attribute) => self.attribute(attributes)?,
                _ => return Ok(is_const),
            }
        }
    }

    fn attribute(&mut self, attributes: &mut Attributes) -> Result<()> {
        let end = self.look_ahead(|this| {
            if this.skip().text != "[" && this.at("(") {
                this.skip();
            }
            this.position()
        });
        while self.position() < end {
            let token = self.advance();
            match token.text.trim_matches('_') {
                "packed" | "aligned" | "align" | "alignas" | "Alignas" => attributes.changes_layout = true,
                "constructor" => attributes.runs_at_startup = true,
                name @ ("mode"
                | "vector_size"
                | "ext_vector_type"
                | "cleanup"
                | "scalar_storage_order"
                | "optimize") => {
                    return Err(Failure::unsupported(token.span, format!("the attribute `{name}`")));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn keyword(&self) -> Option<Word> {
        let is_cpp = self.machine.is_cpp;
        Some(match self.peek().text {
            "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned" | "_Bool" => {
                Word::Basic
            }
            "__int128" | "__signed__" | "__signed" | "_Complex" => Word::Basic,
            "bool" if is_cpp => Word::Basic,
            "const" | "volatile" | "__const" | "__const__" | "__volatile__" | "__restrict" | "__restrict__" => {
                Word::Qualifier
            }
            "restrict" if !is_cpp => Word::Qualifier,
            "__cdecl" | "__stdcall" | "__fastcall" => Word::Qualifier,
            "typedef" | "static" | "extern" | "auto" | "register" | "inline" | "_Noreturn" | "_Thread_local" => {
                Word::Storage
            }
            "__inline" | "__inline__" | "__forceinline" | "__thread" => Word::Storage,
            "constexpr" | "consteval" | "constinit" | "explicit" | "friend" | "thread_local" | "typename" if is_cpp => {
                Word::Storage
            }
            "__attribute__" | "__attribute" | "__declspec" | "_Alignas" => Word::Attribute,
            "alignas" if is_cpp => Word::Attribute,
            "[" if self.peek_at(1).text == "[" => Word::Attribute,
            "struct" | "union" | "enum" | "typeof" | "__typeof__" | "__typeof" | "__auto_type" | "_BitInt" => {
                Word::Compound
            }
            "class" | "decltype" | "__library_type" if is_cpp => Word::Compound,
            _ => return None,
        })
    }

    fn basic_type(&self, words: &[&str], span: Span) -> Result<Ty> {
        let mut sorted = words.to_vec();
        sorted.sort_unstable();
        let sign = sorted.iter().position(|word| word.ends_with("signed")).map(|position| sorted.remove(position));
        let rank = match (&sorted[..], sign) {
            (["void"], None) => return Ok(Kind::Void.into()),
            (["Bool" | "bool"], None) => return Ok(Kind::Bool.into()),
            (["float"], None) => return Ok(Kind::Float(FloatType::F32).into()),
            (["double"], None) => return Ok(Kind::Float(self.double()).into()),
            (["double", "long"] | ["Complex", ..], None) => return Ok(Kind::Opaque(words.join(" ").into()).into()),
            (["char"], None) => return Ok(self.machine.char.into()),
            (["char"], _) => Rank::Char,
            (["short"] | ["int", "short"], _) => Rank::Short,
            ([] | ["int"], _) => Rank::Int,
            (["long"] | ["int", "long"], _) => Rank::Long,
            (["long", "long"] | ["int", "long", "long"], _) => Rank::LongLong,
            (["int128"], _) if self.machine.model.pointer == 64 => Rank::Int128,
            _ => return Err(Failure::rejected(span, format!("`{}` is not a type", words.join(" ")))),
        };
        Ok(self.machine.integer(rank, sign != Some("unsigned")).into())
    }

    fn compound_type(&mut self) -> Result<Ty> {
        let keyword = self.advance();
        match keyword.text {
            "struct" | "union" | "class" => self.record(keyword),
            "enum" => self.enumeration(),
            "__auto_type" => Ok(Kind::Auto.into()),
            "__library_type" => self.library_type(),
            "_BitInt" => match u32::try_from(self.enclosed("(", ")", Self::constant)?) {
                Ok(bits @ 1..=IntType::MAX_BITS) => Ok(IntType::signed(bits).into()),
                _ => Err(Failure::rejected(
                    self.since(keyword.span),
                    format!("a `_BitInt` has 1 to {} bits", IntType::MAX_BITS),
                )),
            },
            _ => self.enclosed("(", ")", |this| {
                if this.at_declaration() {
                    return this.type_name();
                }
                let is_name = this.peek_at(1).text == ")";
                let declared = this.find(this.peek().text).cloned();
                let value = this.expression()?;
                Ok(match declared {
                    _ if keyword.text != "decltype" => value.ty,
                    Some(Binding::Variable(_, ty, _)) if is_name => ty,
                    _ if is_name || value.category != Category::Place => value.ty,
                    _ => Kind::Opaque("decltype of an lvalue".into()).into(),
                })
            }),
        }
    }

    fn type_by_name(&mut self) -> Result<Ty> {
        let path = self.path()?;
        match (self.named_type(&path), path.binding) {
            (Some(ty), _) => Ok(ty),
            (_, Some(Binding::Broken(failure))) => Err(failure),
            _ if self.keyword() == Some(Word::Basic) => Err(self.unknown(path.name).with_outcome(Outcome::Unsupported)),
            _ => Ok(Kind::Opaque(path.name.text.into()).into()),
        }
    }

    /// Whether a name comes next that is a type, or is unknown and is used as only a type can be.
    fn at_type_name(&mut self) -> bool {
        let is_statement = matches!(self.peek().text, "sizeof" | "new" | "delete" | "throw" | "operator")
            && self.find(self.peek().text).is_none();
        (self.at_word() || self.at("::"))
            && !is_statement
            && self.look_ahead(|this| {
                let Ok(path) = this.path() else { return false };
                if path.name.text == "::"
                    || !matches!(path.binding, None | Some(Binding::Broken(_) | Binding::Template(_)))
                {
                    return path.name.text != "::" && this.named_type(&path).is_some();
                }
                let is_pointer = std::iter::from_fn(|| this.eat_any(&["*", "&"])).count() > 0;
                this.named_type(&path).is_some()
                    || this.at_word()
                    || (is_pointer && matches!(this.peek().text, ")" | ","))
            })
    }

    fn at_bad_path(&mut self) -> bool {
        self.machine.is_cpp && self.at_word() && self.look_ahead(|this| this.path().is_err())
    }

    /// Whether a class's name comes next as the name of its constructor.
    fn at_constructor(&mut self) -> bool {
        self.machine.is_cpp
            && !self.is_in_block
            && self.look_ahead(|this| {
                let Ok(path) = this.path() else { return false };
                let class = this.spaces[path.space.unwrap_or(this.space).0].class;
                this.at("(") && class.is_some() && this.named_type(&path).and_then(|ty| ty.class()) == class
            })
    }

    pub fn at_type(&mut self) -> bool {
        self.keyword().is_some() || self.at_type_name()
    }

    /// In C++ a type may also start an expression, as in `uint32_t(x) << 8`.
    pub fn at_declaration(&mut self) -> bool {
        self.at_type()
            && !(self.machine.is_cpp
                && self.look_ahead(|this| {
                    let is_simple = match this.keyword() {
                        None => this.path().is_ok(),
                        Some(word) => this.advance().kind == TokenKind::Word && word == Word::Basic,
                    };
                    let may_declare = matches!(this.peek_at(1).text, "*" | "&");
                    is_simple
                        && matches!(this.skip().text, "(" | "{")
                        && !(may_declare && (this.at("(") || this.at("[")))
                }))
    }
}
