//! Imported packages: those that our library has source for, and the functions that are one operation of the IR.

use super::calls::Arguments;
use super::constant::Constant;
use super::expressions::Meaning;
use super::operand::Operand;
use super::types::{Signature, Ty, Untyped};
use super::{Binding, Checker, Home};
use crate::failure::{Failure, Result};
use crate::ir::{ByteOrder, Expr, Fit, FloatOp, FloatType, IntOp, IntType, MemoryOp, Name, Op, Operation, Type};
use crate::lang::go::library;
use crate::source::Span;

impl Checker<'_> {
    pub fn import_named(&self, name: &str) -> Option<Name> {
        let is_loose = self.home.library.is_none() && (self.is_snippet || self.home.unit.package.is_none());
        let others = self.units.iter().filter(|_| is_loose);
        let mut imports = std::iter::once(self.home.unit).chain(others).flat_map(|unit| &unit.imports);
        let imported = imports.find(|import| &*import.name == name).map(|import| import.path.clone());
        // A snippet need not import what it uses.
        imported.or_else(|| library::path_of(name).filter(|_| is_loose && self.dialect.has_library).map(Name::from))
    }

    pub fn package_member(&mut self, path: &str, name: &str, span: Span) -> Result<Meaning> {
        if !self.dialect.has_library && self.home.library.is_none() {
            if path == "math/bits" && name != "UintSize" {
                return Ok(Meaning::Native(format!("{path}.{name}").into()));
            }
            return Err(Failure::unsupported(span, format!("the package `{path}`")));
        }
        if (path, name) == ("math/bits", "UintSize") {
            return Ok(Meaning::Value(Ty::Untyped(Untyped::Int).constant(Constant::int(self.dialect.word_bits), span)));
        }
        if self.home.library.is_none() && !name.starts_with(char::is_uppercase) {
            return Err(Failure::rejected(span, format!("`{name}` is not exported by `{path}`")));
        }
        self.library_member(path, name, span)
    }

    pub fn library_member(&mut self, path: &str, name: &str, span: Span) -> Result<Meaning> {
        if let Some((path, unit)) = library::package(path).filter(|(path, _)| self.loaded_packages.insert(path)) {
            let first_item = self.items.len();
            self.declare_unit(Home { unit, library: Some(path) }, true)?;
            self.declare_methods(first_item)?;
        }
        let key = format!("{path}.{name}");
        match self.library_items.get(&*key) {
            Some(&item) => self.bound(Binding::Item(item), span),
            None => Ok(Meaning::Native(key.into())),
        }
    }

    pub fn native(&mut self, path: &str, arguments: Arguments) -> Result<Operand> {
        let span = arguments.span;
        let (package, name) = path.rsplit_once('.').unwrap_or_default();
        let native = match package {
            "fmt" => return self.format(name, arguments),
            "math" => self.float_function(name),
            "math/bits" => self.bit_function(name),
            "binary.littleEndian" => self.byte_function(name, ByteOrder::Little),
            "binary.bigEndian" => self.byte_function(name, ByteOrder::Big),
            "internal/byteorder" => match name.split_at_checked(2) {
                Some(("LE" | "Le", name)) => self.byte_function(name, ByteOrder::Little),
                Some(("BE" | "Be", name)) => self.byte_function(name, ByteOrder::Big),
                _ => None,
            },
            _ => None,
        };
        let (action, parameters, results) = native.ok_or_else(|| Failure::unsupported(span, format!("`{path}`")))?;
        let signature = Signature { parameters, results, is_variadic: false };
        let mut operands = self.pass(name, &signature, arguments)?;
        let (result, check) = (self.lower_type(&signature.result()), self.dialect.bounds);
        Ok(signature.result().computed(match action {
            Action::Operate(operation) => Expr::operate(operation, operands, result, span),
            Action::Memory(op) => Expr::memory(op, operands, check, result, span),
            Action::Append(store, count) => {
                let (byte, mut before) = (Ty::Int(self.dialect.byte()), Vec::new());
                operands = operands.into_iter().map(|operand| self.builder.keep(operand, &mut before)).collect();
                let zeros = vec![Expr::int(0, self.dialect.byte(), span); count];
                let bytes = self.builder.keep(Expr::build(None, zeros, result, span), &mut before);
                let value = std::mem::replace(&mut operands[1], bytes.clone());
                before.push(Expr::memory(store, vec![bytes, value], check, Type::Unit, span));
                self.runtime(self.dialect.append, &[byte], operands, span)?.after(before)
            }
        }))
    }

    /// Splits `Len32` into `Len` and the unsigned type of that width. Without a width it is `uint`.
    fn family<'n>(&self, name: &'n str) -> Option<(&'n str, IntType)> {
        let family = name.trim_end_matches(|character: char| character.is_ascii_digit());
        Some((family, self.dialect.integer_named(&format!("uint{}", &name[family.len()..]))?))
    }

    fn bit_function(&self, name: &str) -> Option<Native> {
        let (family, word) = self.family(name)?;
        let int = self.dialect.int();
        let (op, parameters, result) = match family {
            "LeadingZeros" => (IntOp::LeadingZeros(word.bits), vec![word], int),
            "TrailingZeros" => (IntOp::TrailingZeros(word.bits), vec![word], int),
            "OnesCount" => (IntOp::CountOnes(word.bits), vec![word], int),
            "Len" => (IntOp::BitLength, vec![word], int),
            "RotateLeft" => (IntOp::RotateLeft(word.bits), vec![word, int], word),
            "Reverse" => (IntOp::ReverseBits(word.bits), vec![word], word),
            "ReverseBytes" if word.bits > 8 => (IntOp::SwapBytes(word.bits), vec![word], word),
            _ => return None,
        };
        let action = Action::Operate(Operation::int(op, Fit::Wrap(result)));
        Some((action, parameters.into_iter().map(Ty::Int).collect(), vec![Ty::Int(result)]))
    }

    fn byte_function(&self, name: &str, order: ByteOrder) -> Option<Native> {
        let (family, word) = self.family(name).filter(|(family, word)| *family != name && word.bits > 8)?;
        let (byte, count) = (self.dialect.byte(), word.bits / 8);
        let (bytes, store) = (Ty::slice(Ty::Int(byte)), MemoryOp::StoreBytes { count, byte, order });
        Some(match family {
            "Uint" => (Action::Memory(MemoryOp::LoadBytes(word, order)), vec![bytes], vec![Ty::Int(word)]),
            "PutUint" => (Action::Memory(store), vec![bytes, Ty::Int(word)], Vec::new()),
            "AppendUint" => (Action::Append(store, count as usize), vec![bytes.clone(), Ty::Int(word)], vec![bytes]),
            _ => return None,
        })
    }

    fn float_function(&self, name: &str) -> Option<Native> {
        use FloatType::{F32, F64};
        let word = |float: FloatType| self.dialect.sized(IntType::unsigned(float.bits())).map(Ty::Int);
        let on_floats = |op, count| (Op::Float(op, F64), vec![Ty::Float(F64); count], Ty::Float(F64));
        let (op, parameters, result) = match name {
            "Abs" => on_floats(FloatOp::Abs, 1),
            "Sqrt" => on_floats(FloatOp::Sqrt, 1),
            "Floor" => on_floats(FloatOp::Floor, 1),
            "Ceil" => on_floats(FloatOp::Ceil, 1),
            "Trunc" => on_floats(FloatOp::Trunc, 1),
            "Round" => on_floats(FloatOp::Round, 1),
            "RoundToEven" => on_floats(FloatOp::RoundToEven, 1),
            "Mod" => on_floats(FloatOp::Rem, 2),
            "Pow" => on_floats(FloatOp::Pow, 2),
            "Copysign" => on_floats(FloatOp::CopySign, 2),
            "Float32bits" => (Op::FloatToBits(F32), vec![Ty::Float(F32)], word(F32)?),
            "Float64bits" => (Op::FloatToBits(F64), vec![Ty::Float(F64)], word(F64)?),
            "Float32frombits" => (Op::FloatFromBits(F32), vec![word(F32)?], Ty::Float(F32)),
            "Float64frombits" => (Op::FloatFromBits(F64), vec![word(F64)?], Ty::Float(F64)),
            _ => return None,
        };
        Some((Action::Operate(Operation::exact(op)), parameters, vec![result]))
    }
}

/// What a function does, its parameters and its results.
type Native = (Action, Vec<Ty>, Vec<Ty>);

enum Action {
    Operate(Operation),
    Memory(MemoryOp),
    /// Appends this many bytes, as the operation stores them.
    Append(MemoryOp, usize),
}

/// The name of the type, if it is that of `binary.LittleEndian` or `binary.BigEndian`.
pub fn byte_order_of(ty: &Ty) -> Option<&str> {
    let Ty::Named(named) = ty else { return None };
    Some(&*named.name).filter(|name| ["binary.littleEndian", "binary.bigEndian"].contains(name))
}
