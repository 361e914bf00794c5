//! Built-in names. `Math.max` is `Math_max` in the library, `new Array` is `new_Array`, and `parseInt` is
//! `global_parseInt`.

use super::expressions::has_spread;
use super::functions::closure_of;
use super::lowering::{Lowering, NUMBER, count, number, thrown, undefined, untyped};
use super::operators::{double, to_number};
use super::runtime::{LIBRARY, element_of};
use super::syntax::{self, peel};
use super::variables::Meaning;
use crate::failure::{Failure, Result};
use crate::ir::{self, Expr, Fit, FloatOp, IntOp, IntType, Op, Operation, Scalar, Type};
use crate::lang::shared::tree::Node;
use crate::source::Span;

/// The globals of Node.js 20, besides the typed arrays, by what `typeof` says of them.
const FUNCTIONS: &str = "AbortController AbortSignal AggregateError Array ArrayBuffer BigInt Blob Boolean \
    BroadcastChannel ByteLengthQueuingStrategy CompressionStream CountQueuingStrategy Crypto CryptoKey CustomEvent \
    DOMException DataView Date DecompressionStream Error EvalError Event EventTarget File FinalizationRegistry \
    FormData Function Headers Map MessageChannel MessageEvent MessagePort Number Object Performance Promise Proxy \
    RangeError ReadableStream ReferenceError RegExp Request Response Set SharedArrayBuffer String SubtleCrypto Symbol \
    SyntaxError TextDecoder TextDecoderStream TextEncoder TextEncoderStream TransformStream TypeError URIError URL \
    URLSearchParams WeakMap WeakRef WeakSet WritableStream atob btoa clearImmediate clearInterval clearTimeout \
    decodeURI decodeURIComponent encodeURI encodeURIComponent escape eval fetch isFinite isNaN parseFloat parseInt \
    queueMicrotask require setImmediate setInterval setTimeout structuredClone unescape";
const OBJECTS: &str = "Atomics Intl JSON Math Reflect WebAssembly console crypto global globalThis performance process";

const PRODUCT: &str = "Math.imul keeps the low 32 bits of the product";

pub fn is_global(name: &str) -> bool {
    static NAMES: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| FUNCTIONS.split(' ').chain(OBJECTS.split(' ')).collect());
    NAMES.contains(name) || element_of(name).is_some()
}

pub fn is_function(path: &str) -> bool {
    native_name(path).is_some() || is_global(path) && !OBJECTS.split(' ').any(|name| name == path)
}

fn constant(path: &str) -> Option<f64> {
    use std::f64::consts;
    const MAX_SAFE: f64 = ((1u64 << 53) - 1) as f64;
    Some(match path {
        "NaN" | "Number.NaN" => ir::NAN,
        "Infinity" | "Number.POSITIVE_INFINITY" => f64::INFINITY,
        "Number.NEGATIVE_INFINITY" => f64::NEG_INFINITY,
        "Number.MAX_SAFE_INTEGER" => MAX_SAFE,
        "Number.MIN_SAFE_INTEGER" => -MAX_SAFE,
        "Number.MAX_VALUE" => f64::MAX,
        "Number.MIN_VALUE" => f64::from_bits(1),
        "Number.EPSILON" => f64::EPSILON,
        "Math.E" => consts::E,
        "Math.PI" => consts::PI,
        "Math.LN2" => consts::LN_2,
        "Math.LN10" => consts::LN_10,
        "Math.LOG2E" => consts::LOG2_E,
        "Math.LOG10E" => consts::LOG10_E,
        "Math.SQRT2" => consts::SQRT_2,
        "Math.SQRT1_2" => consts::FRAC_1_SQRT_2,
        _ => match element_of(path.strip_suffix(".BYTES_PER_ELEMENT")?)? {
            Type::Int(int) => f64::from(int.bits / 8),
            Type::Float(float) => f64::from(float.bits() / 8),
            _ => return None,
        },
    })
}

/// The library function behind a built-in one, and the typed array of which it takes a sample first.
fn native_name(path: &str) -> Option<(String, Option<&str>)> {
    let found = |name: String| LIBRARY.has(&name).then_some(name);
    match path.split('.').collect::<Vec<_>>()[..] {
        [name] => found(format!("global_{name}")).zip(Some(None)),
        ["Object", "prototype", "toString"] => Some(("object_tag".to_owned(), None)),
        [_, "prototype", name] => found(format!("method_{name}")).zip(Some(None)),
        [owner, name] if owner != "Buffer" && element_of(owner).is_some() => {
            found(format!("TypedArray_{name}")).zip(Some(Some(owner)))
        }
        [owner, name] if is_global(owner) => found(format!("{owner}_{name}")).zip(Some(None)),
        _ => None,
    }
}

impl<'a> Lowering<'a> {
    /// The built-in that an expression names, such as `Math.imul`. A polyfill after `||` is never used.
    pub fn builtin_path(&self, node: Node<'a>) -> Option<String> {
        if node.kind() == "binary_expression" && matches!(syntax::operator(node), "||" | "??") {
            let left = peel(node.optional("left")?);
            return self
                .builtin_path(Some(left).filter(|left| left.kind() != "binary_expression")?)
                .filter(|path| is_function(path));
        }
        if node.optional("object").is_some_and(|object| object.text() == "[]") {
            return Some(format!("Array.prototype.{}", node.optional("property")?.text()))
                .filter(|path| is_function(path));
        }
        let mut names = syntax::dotted(node)?;
        match self.slot(names[0]).map(|slot| &self.slots[slot].meaning) {
            Some(Meaning::Builtin(path)) => names[0] = path,
            Some(_) => return None,
            None if matches!(names[0], "globalThis" | "global") => names = names.split_off(1),
            None => {}
        }
        let (path, root) = (names.join("."), names.first()?.split('.').next()?);
        // What follows a function or a constant is an ordinary property of it.
        let owner = path.rsplit_once('.').map_or("", |(owner, _)| owner);
        let is_inner = owner.contains('.') && !owner.ends_with(".prototype")
            || matches!(names.last(), Some(&("call" | "apply" | "bind")));
        (is_global(root) && !is_inner).then_some(path)
    }

    pub fn builtin_value(&mut self, path: &str, span: Span) -> Result<Expr> {
        if let Some(value) = constant(path) {
            return Ok(number(value, span));
        }
        self.runtime.makes_objects = true;
        if let Some(name @ ("iterator" | "toStringTag")) = path.strip_prefix("Symbol.") {
            return self.library("new_symbol", vec![self.string(name, span)], span);
        }
        // A file is loaded as a module, never as the main program.
        if path == "require.main" {
            return self.library("new_object", Vec::new(), span);
        }
        if !is_function(path) {
            let is_object = !path.contains('.') || path.ends_with(".prototype");
            return if is_object { self.library("opaque", Vec::new(), span) } else { Err(unknown(path, span)) };
        }
        let global = match self.runtime.builtins.get(path) {
            Some(&global) => global,
            None => self.preset(path, |this| this.builtin_object(path))?,
        };
        self.runtime.builtins.insert(path.into(), global);
        Ok(self.global(global, span))
    }

    fn builtin_object(&mut self, path: &str) -> Result<Expr> {
        let call = self.adapter(path, native_name(path))?;
        let construct = self.adapter(&format!("new {path}"), constructor_name(path))?;
        self.library("new_builtin", vec![call, construct], Span::NONE)
    }

    /// A library function as a closure that takes `this` and an Array of arguments.
    fn adapter(&mut self, path: &str, native: Option<(String, Option<&str>)>) -> Result<Expr> {
        let span = Span::NONE;
        let adapter = self.generate(path, untyped(&["receiver", "arguments"]), span, |this, given| {
            let Some((name, class)) = native else {
                return Ok(Expr::fail(ir::Severity::Unsupported, &unknown(path, span).message, "", Type::Any, span));
            };
            let function = this.library_function(&name)?;
            let mut operands: Vec<_> = class.map(|class| this.sample(class)).into_iter().collect();
            match path.strip_prefix("Array.prototype.") {
                // These give an Array whatever they are called on.
                Some("slice" | "map" | "filter" | "join") => {
                    operands.push(this.library("as_array", vec![given[0].clone()], span)?)
                }
                _ => operands.extend(path.contains(".prototype.").then(|| given[0].clone())),
            }
            let parameters = this.builder.program[function].parameters().to_vec();
            for (position, parameter) in parameters.iter().skip(operands.len()).enumerate() {
                let take = if &*parameter.name == "rest" { "items_from" } else { "item" };
                operands.push(this.library(take, vec![given[1].clone(), count(position)], span)?);
            }
            Ok(Expr::call(function, operands, Type::Any, span))
        })?;
        Ok(closure_of(adapter))
    }

    pub fn call_builtin(&mut self, path: &str, arguments: &[Node<'a>], span: Span) -> Result<Expr> {
        if let ("require", [name]) = (path, arguments) {
            return self.require(peel(*name));
        }
        self.runtime.makes_objects |=
            path == "Buffer.from" || path.starts_with("Object.") || path.starts_with("String");
        if path == "Object.freeze" {
            self.track_frozen_arrays()?;
        }
        let (name, class) =
            native_name(path).filter(|_| !path.contains(".prototype.")).ok_or_else(|| unknown(path, span))?;
        if has_spread(arguments) {
            let operands = vec![self.builtin_value(path, span)?, undefined(span), self.spread(arguments, span)?];
            return self.library("apply", operands, span);
        }
        let mut operands: Vec<_> = class.map(|class| self.sample(class)).into_iter().collect();
        match (path, arguments) {
            ("Math.floor" | "Math.ceil" | "Math.trunc", [only]) if let Some(inner) = self.logarithm_of(peel(*only)) => {
                let inner = self.expression(inner)?;
                operands.push(self.library("nearly_log2", vec![inner], span)?.retyped(NUMBER));
            }
            _ => operands.extend(self.expressions(arguments)?),
        }
        if let Some(operation) = self.inline(path, &mut operands, span)? {
            return Ok(operation);
        }
        let ty = match path {
            "BigInt" | "BigInt.asIntN" | "BigInt.asUintN" => Type::Integer,
            "Number" | "parseInt" => NUMBER,
            _ if path.starts_with("Math.") => NUMBER,
            _ if path.contains(".is") || path.starts_with("is") => Type::Bool,
            _ => Type::Any,
        };
        Ok(self.call_native(&name, operands, span)?.retyped(ty))
    }

    /// The `x` in `Math.log2(x)`.
    fn logarithm_of(&self, call: Node<'a>) -> Option<Node<'a>> {
        let arguments = call.optional("arguments")?.children();
        let is_logarithm = self.builtin_path(call.optional("function")?)? == "Math.log2";
        arguments.first().copied().filter(|_| is_logarithm && arguments.len() == 1 && !has_spread(&arguments))
    }

    /// The built-ins that are one IR operation. The operands are taken only if there is a result.
    fn inline(&mut self, path: &str, operands: &mut Vec<Expr>, span: Span) -> Result<Option<Expr>> {
        let float = |op| (double(op), NUMBER);
        let (operation, ty) = match (path, operands.as_slice()) {
            ("Math.imul", [_, _]) | ("Math.clz32", [_]) => {
                let op = if operands.len() == 2 { IntOp::Mul } else { IntOp::LeadingZeros(32) };
                let integers = operands.drain(..).map(|operand| self.int32(operand)).collect::<Result<_>>()?;
                return Ok(Some(to_number(Expr::arithmetic(op, Fit::Wrap(IntType::I32), PRODUCT, integers, span))));
            }
            ("Math.floor", [_]) => float(FloatOp::Floor),
            ("Math.ceil", [_]) => float(FloatOp::Ceil),
            ("Math.trunc", [_]) => float(FloatOp::Trunc),
            ("Math.abs", [_]) => float(FloatOp::Abs),
            ("Math.sqrt", [_]) => float(FloatOp::Sqrt),
            ("Math.pow", [_, _]) => float(FloatOp::Pow),
            ("Math.min" | "Math.max", [_, _]) => {
                let name = if path == "Math.min" { "smaller" } else { "larger" };
                return Ok(Some(self.library(name, std::mem::take(operands), span)?.retyped(NUMBER)));
            }
            ("Number", [value]) if value.ty == Type::Integer => return Ok(operands.pop().map(to_number)),
            ("BigInt", [Expr { known: Some(Scalar::Float(value)), .. }]) if value.fract() == 0.0 => {
                (Operation::exact(Op::Truncate), Type::Integer)
            }
            ("BigInt.asIntN" | "BigInt.asUintN", [Expr { known: Some(Scalar::Float(bits)), .. }, _])
                if (1.0..=f64::from(IntType::MAX_BITS)).contains(bits) =>
            {
                let window = Fit::Wrap(IntType::new(path == "BigInt.asIntN", *bits as u32));
                let operation =
                    Operation::new(Op::Convert, window).because("BigInt.asIntN and asUintN keep the low bits");
                let value = operands.remove(1);
                let value = if value.ty == Type::Integer {
                    value
                } else {
                    self.library("to_bigint", vec![value], span)?.retyped(Type::Integer)
                };
                return Ok(Some(Expr::operate(operation, vec![value], Type::Integer, span)));
            }
            _ => return Ok(None),
        };
        let operands = std::mem::take(operands);
        if operands.iter().all(|operand| operand.ty == NUMBER) {
            return Ok(Some(Expr::operate(operation, operands, ty, span)));
        }
        self.operate_or(operation, operands, &path.replace('.', "_"), ty, span).map(Some)
    }

    /// Calls a library function as JavaScript would. A last parameter named `rest` gets an Array of what is left.
    pub fn call_native(&mut self, name: &str, mut operands: Vec<Expr>, span: Span) -> Result<Expr> {
        let function = self.library_function(name)?;
        let parameters = self.builder.program[function].parameters();
        let has_rest = parameters.last().is_some_and(|last| &*last.name == "rest");
        let fixed = parameters.len() - usize::from(has_rest);
        operands.resize_with(fixed.max(operands.len()), || undefined(span));
        if has_rest {
            let rest = operands.split_off(fixed);
            operands.push(self.array(rest, span));
        }
        Ok(Expr::call(function, operands, Type::Any, span))
    }

    pub fn construct_builtin(&mut self, path: &str, mut operands: Vec<Expr>, span: Span) -> Result<Expr> {
        let (name, class) = constructor_name(path).ok_or_else(|| unknown(&format!("new {path}"), span))?;
        self.runtime.makes_objects |= matches!(path, "Map" | "Set") || operands.len() != 1 || operands[0].ty != NUMBER;
        operands.splice(..0, class.map(|class| self.sample(class)));
        self.call_native(&name, operands, span)
    }

    /// An empty typed array, which tells the library what kind to make.
    fn sample(&self, class: &str) -> Expr {
        Expr::build(self.builder.class_named(class), Vec::new(), Type::Any, Span::NONE)
    }

    pub fn instance_test(&mut self, value: Expr, class: Node<'a>, span: Span) -> Result<Expr> {
        let test = match self.builtin_path(peel(class)).as_deref() {
            Some(class) if element_of(class).is_some() => {
                self.library("is_instance_of_typed", vec![value, self.sample(class)], span)?
            }
            Some(class @ ("Array" | "ArrayBuffer" | "DataView" | "Map" | "Set")) => {
                self.library(&format!("is_{class}"), vec![value], span)?
            }
            _ => {
                let operands = vec![value, self.expression(class)?];
                self.library("operator_instanceof", operands, span)?
            }
        };
        Ok(test.retyped(Type::Bool))
    }

    pub fn type_name(&mut self, node: Node<'a>, span: Span) -> Result<Expr> {
        let name = node.text();
        let is_undeclared = node.kind() == "identifier" && self.slot(name).is_none() && !is_global(name);
        let value = match self.builtin_path(node) {
            Some(path) if is_function(&path) => return Ok(self.string("function", span)),
            None if is_undeclared && !matches!(name, "NaN" | "Infinity" | "module" | "exports") => {
                let operands = vec![self.global_object(span)?, self.string(name, span)];
                self.library("own_value", operands, span)?
            }
            None if let Some(key) = node
                .optional("property")
                .filter(|key| LIBRARY.has(&format!("method_{}", key.text())) && !name.contains("?.")) =>
            {
                let operands = vec![self.expression(node.field("object")?)?, self.string(key.text(), span)];
                return self.library("type_of_member", operands, span);
            }
            _ => self.expression(node)?,
        };
        self.library("operator_typeof", vec![value], span)
    }

    /// A name may be added to a built-in, but what we model may only be replaced by itself, as a polyfill does.
    pub fn assign_to_builtin(&mut self, path: &str, source: Node<'a>, span: Span) -> Result<Expr> {
        let is_modelled = is_function(path) || constant(path).is_some();
        if is_modelled && self.builtin_path(peel(source)).as_deref() != Some(path) {
            return Err(Failure::unsupported(span, format!("replacing `{path}`")));
        }
        if path.starts_with("Object.prototype.") {
            return Err(Failure::unsupported(span, "adding to `Object.prototype`"));
        }
        let value = self.expression(source)?;
        if path.contains(".prototype.") { self.add_to_prototype(path, value, span) } else { Ok(value) }
    }

    pub fn undeclared(&mut self, name: &str, span: Span) -> Result<Expr> {
        match name {
            "undefined" => Ok(undefined(span)),
            "globalThis" | "global" => self.global_object(span),
            "module" | "exports" | "this" => self.module_name(name, span),
            _ if is_global(name) || constant(name).is_some() => self.builtin_value(name, span),
            _ => {
                let (holder, key) = (self.global_object(span)?, self.string(name, span));
                let is_defined = self.library("method_hasOwnProperty", vec![holder.clone(), key.clone()], span)?;
                let message = format!("`{name}`, which this file does not declare, is not supported");
                let missing = Expr::fail(ir::Severity::Unsupported, &message, "", Type::Any, span);
                Ok(Expr::choose(is_defined, self.library("own_value", vec![holder, key], span)?, missing, span))
            }
        }
    }

    pub fn write_undeclared(&mut self, name: &str, value: Expr, span: Span) -> Result<Expr> {
        if name == "exports" {
            return Ok(self.module_name(name, span)?.assign(value, ir::Yields::Stored, span));
        }
        if is_global(name) || constant(name).is_some() || name == "module" {
            return Err(Failure::unsupported(span, format!("replacing `{name}`")));
        }
        let (holder, key) = (self.global_object(span)?, self.string(name, span));
        let store = self.library("define", vec![holder.clone(), key.clone(), value, Expr::bool(true, span)], span)?;
        if !self.context.is_strict {
            return Ok(store);
        }
        let is_defined = self.library("method_hasOwnProperty", vec![holder, key], span)?;
        Ok(Expr::choose(is_defined, store, thrown(&format!("ReferenceError: `{name}` is not declared"), span), span))
    }
}

fn constructor_name(path: &str) -> Option<(String, Option<&str>)> {
    match element_of(path) {
        Some(_) if path != "Buffer" => Some(("new_TypedArray".to_owned(), Some(path))),
        _ => Some((format!("new_{path}"), None)).filter(|(name, _)| LIBRARY.has(name)),
    }
}

fn unknown(path: &str, span: Span) -> Failure {
    Failure::unsupported(span, format!("`{path}`"))
}
