//! Lays out statements. A printer says how its language writes each, and gets blocks, chains and loops.

use super::code::{Code, list};
use super::form::{Expr, Head, Module, Op, Statement, Var};
use super::walk::{any_statement, each_statement, mentions};
use std::fmt::Display;

/// The punctuation of statements. `{}` in a pattern stands for the text that goes there.
pub struct Style {
    pub indent: &'static str,
    /// A table goes on to further lines past this column.
    pub width: usize,
    pub comment: &'static str,
    /// What ends a simple statement.
    pub end: &'static str,
    pub if_: &'static str,
    pub else_if: &'static str,
    pub else_: &'static str,
    pub while_: &'static str,
    pub forever: &'static str,
    /// The line that ends a block. Without one, an empty block is `pass`.
    pub close: Option<&'static str>,
    /// A loop with a start, a condition and a step.
    pub for_: Option<&'static str>,
    /// The first and last lines of a loop that tests at its end.
    pub do_while: Option<[&'static str; 2]>,
    /// Whether `x++` is a statement.
    pub has_increment: bool,
    /// What stands before a call whose results go to variables that are declared already.
    pub reassign: Option<&'static str>,
}

impl Style {
    pub const C: Style = Style {
        indent: "    ",
        width: 100,
        comment: "//",
        end: ";",
        if_: "if ({}) {",
        else_if: "} else if ({}) {",
        else_: "} else {",
        while_: "while ({}) {",
        forever: "while (true) {",
        close: Some("}"),
        for_: Some("for ({}) {"),
        do_while: Some(["do {", "} while ({});"]),
        has_increment: true,
        reassign: None,
    };
}

/// The text of a file, as it grows.
pub struct Page {
    text: String,
    depth: usize,
    style: &'static Style,
}

impl Page {
    pub fn new(style: &'static Style) -> Page {
        Page { text: String::new(), depth: 0, style }
    }

    /// Each line of the text is indented.
    pub fn line(&mut self, text: impl Display) {
        for line in text.to_string().lines() {
            let depth = if line.is_empty() { 0 } else { self.depth };
            self.text += &format!("{}{line}\n", self.style.indent.repeat(depth));
        }
    }

    /// Makes sure that this many blank lines come next, unless nothing has been written.
    pub fn gap(&mut self, lines: usize) {
        if !self.text.is_empty() {
            self.text.truncate(self.text.trim_end().len());
            self.text += &"\n".repeat(lines + 1);
        }
    }

    pub fn last_line(&self) -> &str {
        self.text.lines().next_back().unwrap_or_default()
    }

    pub fn comments(&mut self, marker: &str, lines: &[String]) {
        lines.iter().for_each(|line| self.line(format!("{marker} {line}").trim_end()));
    }

    /// A comment between `/**` and `*/`.
    pub fn doc_block(&mut self, lines: &[String]) {
        let lines: Vec<String> = lines.iter().map(|line| line.replace("*/", "* /").replace("/*", "/ *")).collect();
        match &lines[..] {
            [] => {}
            [only] => self.line(format!("/** {only} */")),
            _ => {
                self.line("/**");
                self.comments(" *", &lines);
                self.line(" */");
            }
        }
    }

    pub fn indented(&mut self, write: impl FnOnce(&mut Page)) {
        self.depth += 1;
        write(self);
        self.depth -= 1;
    }

    /// A first line, what `write` puts beneath it, and the line that ends a block.
    pub fn nest(&mut self, first: impl Display, write: impl FnOnce(&mut Page)) {
        self.line(first);
        self.indented(write);
        self.style.close.into_iter().for_each(|close| self.line(close));
    }

    pub fn finish(mut self) -> String {
        self.gap(0);
        self.text
    }
}

/// Simple statements are given without what ends them.
pub trait Writer {
    const STYLE: &'static Style;

    fn module(&self) -> &Module;

    fn expr(&self, expr: &Expr) -> Code;

    fn declaration(&self, variable: Var, value: Option<&Expr>) -> String;

    fn unpack(&self, variables: &[Var], call: &Expr) -> String;

    /// The message has only letters, digits, spaces and plain punctuation.
    fn trap(&self, message: &str) -> String;

    /// The first line of a loop over the elements of an array.
    fn each(&self, element: Var, array: &Expr) -> String;

    /// The first clause of a loop with three.
    fn counter(&self, counter: Var, from: &Expr) -> String {
        self.declaration(counter, Some(from))
    }

    /// The whole text of a statement that the language has its own way to write.
    fn brief(&self, _statement: &Statement) -> Option<String> {
        None
    }

    /// The first line of a loop that counts.
    fn count(&self, counter: Var, from: &Expr, to: &Expr) -> String {
        let read = self.module().read(counter);
        let test = self.expr(&read.compare(crate::ir::Relation::Less, to));
        let clauses = format!("{}; {test}; {}++", self.counter(counter, from), self.name(counter));
        fill(Self::STYLE.for_.unwrap_or_default(), clauses)
    }

    /// A value that is stored, passed or returned, where the language may convert it unasked.
    fn stored(&self, value: &Expr) -> Code {
        self.expr(value)
    }

    fn assignment(&self, place: &Expr, value: &Expr) -> String {
        self.update(self.expr(place), self.stored(value))
    }

    /// An assignment in its shortest form.
    fn update(&self, place: Code, value: Code) -> String {
        match value.update_of(&place) {
            Some((symbol @ ("+" | "-"), "1")) if Self::STYLE.has_increment => format!("{place}{symbol}{symbol}"),
            Some((symbol, right)) => format!("{place} {symbol}= {right}"),
            None => format!("{place} = {value}"),
        }
    }

    fn push(&self, array: &Expr, value: &Expr) -> String {
        self.expr(array).method("push", [self.stored(value)]).to_string()
    }

    /// A call, or an expression that is there because it may trap.
    fn evaluation(&self, value: &Expr) -> String {
        self.expr(value).to_string()
    }

    fn result(&self, value: &Expr) -> String {
        format!("return {}", self.stored(value))
    }

    /// Makes a comment's text safe to write.
    fn remark(&self, text: &str) -> String {
        text.to_owned()
    }

    fn name(&self, variable: Var) -> &str {
        &self.module()[variable].name
    }

    /// What most languages write alike: variables, elements, comparisons, conditions, choices and calls.
    /// Anything else comes out as its operands with commas between them.
    fn common(&self, expr: &Expr) -> Code {
        let operand = |index: usize| self.expr(&expr.operands[index]);
        let all = || expr.operands.iter().map(|operand| self.stored(operand));
        match expr.op {
            Op::Bool(value) => Code::atom(value),
            Op::Var(variable) => Code::atom(self.name(variable)),
            Op::Index => Code::atom(format!("{}[{}]", operand(0), operand(1))),
            Op::Compare(relation) => operand(0).infix(relation.symbol(), operand(1)),
            Op::Not => operand(0).prefixed("!"),
            Op::AndThen => operand(0).infix("&&", operand(1)),
            Op::OrElse => operand(0).infix("||", operand(1)),
            Op::Select => operand(0).choose(operand(1), operand(2)),
            Op::Call(callee) => Code::call(&self.module().functions[callee].name, all()),
            _ => Code::atom(list(all())),
        }
    }

    /// Elements between brackets, in rows of one length if they are many.
    fn table(&self, open: &str, elements: &[Expr], close: &str) -> Code {
        self.rows(open, elements, close, |element| self.stored(element).to_string())
    }

    /// A table whose elements are written by `spell`.
    fn rows(&self, open: &str, elements: &[Expr], close: &str, spell: impl Fn(&Expr) -> String) -> Code {
        let items: Vec<String> = elements.iter().map(spell).collect();
        let (line, room) = (list(&items), Self::STYLE.width - 8);
        if line.len() + open.len() <= room - 30 {
            return Code::atom(format!("{open}{line}{close}"));
        }
        let widest = items.iter().map(String::len).max().unwrap_or(0) + 2;
        let each = if elements.iter().all(|element| element.operands.is_empty()) { room / widest } else { 1 };
        let rows = items.chunks(1 << each.max(1).ilog2()).map(|row| format!("{}{},\n", Self::STYLE.indent, list(row)));
        Code::atom(format!("{open}\n{}{close}", rows.collect::<String>()))
    }

    fn comments(&self, page: &mut Page, marker: &str, lines: &[String]) {
        page.comments(marker, &lines.iter().map(|line| self.remark(line)).collect::<Vec<_>>());
    }

    fn block(&self, page: &mut Page, mut block: &[Statement]) {
        if Self::STYLE.close.is_none() && block.iter().all(Statement::is_remark) {
            page.line("pass");
        }
        while let [first, rest @ ..] = block {
            block = rest;
            match (Self::STYLE.for_, three_clauses(first, rest)) {
                (Some(pattern), Some((counter, from, condition, [place, next], body))) => {
                    let start = self.counter(counter, from);
                    let clauses = format!("{start}; {}; {}", self.expr(condition), self.assignment(place, next));
                    page.nest(fill(pattern, clauses), |page| self.block(page, body));
                    block = &rest[1..];
                }
                _ if let Some((line, count)) = self.reassignment(first, rest) => {
                    page.line(line + Self::STYLE.end);
                    block = &rest[count..];
                }
                _ => self.statement(page, first),
            }
        }
    }

    /// One statement for a call and the stores of all its results, and how many those are.
    fn reassignment(&self, first: &Statement, rest: &[Statement]) -> Option<(String, usize)> {
        let Statement::Unpack(results, call) = first else { return None };
        let (stores, later) = rest.split_at_checked(results.len())?;
        let place = |(&result, store): (&Var, &Statement)| {
            let Statement::Assign(place, value) = store else { return None };
            let name = self.name(place.variable()?);
            let is_plain = self.assignment(place, value) == format!("{name} = {}", self.name(result));
            (is_plain && mentions(later, result) == 0).then_some(name)
        };
        let places = results.iter().zip(stores).map(place).collect::<Option<Vec<_>>>()?;
        Some((format!("{}{}", fill(Self::STYLE.reassign?, list(places)), self.expr(call)), results.len()))
    }

    fn statement(&self, page: &mut Page, statement: &Statement) {
        let simple = match statement {
            _ if let Some(text) = self.brief(statement) => return page.line(text),
            Statement::Comment(text) => return self.comments(page, Self::STYLE.comment, std::slice::from_ref(text)),
            Statement::Blank => return page.gap(1),
            Statement::If(condition, then, otherwise) => return self.branch(page, condition, then, otherwise),
            Statement::Loop(label, head, body) => return self.repeat(page, *label, head, body),
            Statement::Let(variable, value) => self.declaration(*variable, value.as_ref()),
            Statement::Assign(place, value)
                if place.op == Op::Index
                    && place.operands[1].uncast().op == Op::Length
                    && place.root().is_some_and(|array| self.module()[array].grows) =>
            {
                self.push(&place.operands[0], value)
            }
            Statement::Assign(place, value) => self.assignment(place, value),
            Statement::Unpack(variables, call) => self.unpack(variables, call),
            Statement::Evaluate(value) => self.evaluation(value),
            Statement::Break(_) => "break".to_owned(),
            Statement::Continue(_) => "continue".to_owned(),
            Statement::Return(None) => "return".to_owned(),
            Statement::Return(Some(value)) => self.result(value),
            Statement::Trap(message) => self.trap(message),
        };
        if !simple.is_empty() {
            page.line(simple + Self::STYLE.end);
        }
    }

    fn branch(&self, page: &mut Page, condition: &Expr, then: &[Statement], mut otherwise: &[Statement]) {
        page.line(fill(Self::STYLE.if_, self.expr(condition)));
        page.indented(|page| self.block(page, then));
        while let [Statement::If(condition, then, rest)] = otherwise {
            page.line(fill(Self::STYLE.else_if, self.expr(condition)));
            page.indented(|page| self.block(page, then));
            otherwise = rest;
        }
        if !otherwise.is_empty() {
            page.line(Self::STYLE.else_);
            page.indented(|page| self.block(page, otherwise));
        }
        Self::STYLE.close.into_iter().for_each(|close| page.line(close));
    }

    fn repeat(&self, page: &mut Page, label: usize, head: &Head, body: &[Statement]) {
        if let (Head::Forever, Some([first, last])) = (head, Self::STYLE.do_while)
            && let Some((stop, body)) = final_test(label, body)
        {
            page.line(first);
            page.indented(|page| self.block(page, body));
            return page.line(fill(last, self.expr(&stop.clone().negated())));
        }
        let first = match head {
            Head::Once | Head::Forever => Self::STYLE.forever.to_owned(),
            Head::While(condition) => fill(Self::STYLE.while_, self.expr(condition)),
            Head::Count(counter, from, to) => self.count(*counter, from, to),
            Head::Each(element, array) => self.each(*element, array),
        };
        page.nest(first, |page| self.block(page, body));
    }
}

fn fill(pattern: &str, text: impl Display) -> String {
    pattern.replacen("{}", &text.to_string(), 1)
}

/// Whether an expression at the end of a loop's body could stand in the loop's own line.
fn can_leave(body: &[Statement], label: usize, expr: &Expr) -> bool {
    let mut is_free = !any_statement(body, |statement| *statement == Statement::Continue(label));
    each_statement(body, &mut |statement| is_free &= !statement.declared().iter().any(|&own| expr.mentions(own)));
    is_free
}

type Clauses<'a> = (Var, &'a Expr, &'a Expr, [&'a Expr; 2], &'a [Statement]);

/// A variable that only the `while` loop after it uses, and that the loop tests and then steps.
fn three_clauses<'a>(first: &'a Statement, rest: &'a [Statement]) -> Option<Clauses<'a>> {
    let (Statement::Let(counter, Some(from)), [Statement::Loop(label, Head::While(condition), body), later @ ..]) =
        (first, rest)
    else {
        return None;
    };
    let [body @ .., Statement::Assign(place, next)] = &body[..] else { return None };
    let is_counter = place.op == Op::Var(*counter) && condition.mentions(*counter) && mentions(later, *counter) == 0;
    (is_counter && can_leave(body, *label, next)).then_some((*counter, from, condition, [place, next], body))
}

fn final_test(label: usize, body: &[Statement]) -> Option<(&Expr, &[Statement])> {
    let [body @ .., Statement::If(stop, then, otherwise)] = body else { return None };
    (*then == [Statement::Break(label)] && otherwise.is_empty() && can_leave(body, label, stop)).then_some((stop, body))
}
