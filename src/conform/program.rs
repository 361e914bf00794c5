//! Writing checks out as one self-checking program.

use super::case::{Form, operand_name};
use super::dialect::{Dialect, Kind, Printed, fill};
use super::oracle::{Check, Expected};
use rustc_hash::FxHashMap;

/// Some compilers limit a function's size, and most slow down on a long one.
const STATEMENTS_PER_FUNCTION: usize = 60;

pub struct Program {
    pub text: String,
    /// For each check, the pieces of text that are there for it alone or for its like.
    pieces: Vec<Vec<String>>,
}

pub fn write<'a>(dialect: &Dialect, checks: impl IntoIterator<Item = &'a Check>) -> Program {
    let mut writer = Writer { dialect, declarations: Vec::new(), functions: FxHashMap::default(), pieces: Vec::new() };
    let checks: Vec<_> = checks.into_iter().enumerate().map(|(index, check)| writer.check(index, check)).collect();
    let statements = match checks.len() {
        0..=STATEMENTS_PER_FUNCTION => checks.concat(),
        _ => checks.chunks(STATEMENTS_PER_FUNCTION).enumerate().map(|(index, part)| writer.part(index, part)).collect(),
    };
    let holes = [("declarations", &*writer.declarations.join("\n")), ("statements", &writer.body(&statements))];
    Program { text: fill(dialect.program, &holes).replace("\n\n\n", "\n"), pieces: writer.pieces }
}

impl Program {
    /// The checks that a line, counted from 1, belongs to.
    pub fn checks_on_line(&self, line: usize) -> Vec<usize> {
        let text = self.text.lines().nth(line.wrapping_sub(1)).unwrap_or_default().trim().trim_end_matches(';');
        let is_on_it = |index: &usize| self.pieces[*index].iter().any(|piece| piece.trim_end_matches(';') == text);
        (0..self.pieces.len()).filter(is_on_it).collect()
    }
}

struct Writer<'a> {
    dialect: &'a Dialect,
    declarations: Vec<String>,
    /// The name of each function, by its parameters and body.
    functions: FxHashMap<(String, Vec<String>), String>,
    pieces: Vec<Vec<String>>,
}

impl Writer<'_> {
    fn check(&mut self, index: usize, check: &Check) -> Vec<String> {
        let dialect = self.dialect;
        let (want, printed) = match &check.expected {
            Expected::Value(text, printed) => ((dialect.want)(text), *printed),
            _ => ((dialect.want)("0"), Printed::Unknown),
        };
        let operands = check.case.operands(dialect);
        let first_declaration = self.declarations.len();
        let texts =
            operands.iter().enumerate().map(|(position, operand)| self.operand(index, position, operand, check.form));
        let texts: Vec<_> = texts.collect();
        let mut pieces = self.declarations[first_declaration..].to_vec();

        let is_call = check.form == Form::Arguments;
        let variable = if is_call { "r".to_owned() } else { format!("r{index}") };
        let written = check.case.write(dialect, &texts, &variable);
        let holes = [
            ("value", &*written.expression),
            ("want", if is_call { "want" } else { &want }),
            ("name", &format!("{variable}v")),
        ];
        let mut statements = written.statements;
        statements.push(fill((dialect.check)(printed), &holes));
        pieces.extend(statements.iter().cloned());
        if is_call {
            statements = vec![self.call(&operands, statements, want)];
            pieces.push(statements[0].clone());
        }
        self.pieces.push(pieces);
        statements
    }

    /// Declares whatever holds an operand, and gives the text that reads it.
    fn operand(&mut self, check: usize, position: usize, (kind, value): &(Kind, String), form: Form) -> String {
        let (dialect, name) = (self.dialect, format!("{}_{check}", operand_name(position)));
        match form {
            Form::Constants => value.clone(),
            Form::Arguments => operand_name(position),
            Form::Globals => {
                self.declarations.push(fill(dialect.global, &[("T", kind.name), ("name", &name), ("value", value)]));
                name
            }
            Form::Elements => {
                let values = format!("{}, {value}", (dialect.constant)(kind, &0.into()));
                self.declarations.push(fill(dialect.array, &[("T", kind.name), ("name", &name), ("values", &values)]));
                fill(dialect.element, &[("name", &name), ("index", "1")])
            }
        }
    }

    fn call(&mut self, operands: &[(Kind, String)], body: Vec<String>, want: String) -> String {
        let dialect = self.dialect;
        let typed = operands.iter().enumerate().map(|(position, (kind, _))| (kind.name, operand_name(position)));
        let typed = typed.chain([(dialect.want_type, "want".to_owned())]);
        let parameters: Vec<_> =
            typed.map(|(ty, name)| fill(dialect.parameter, &[("T", ty), ("name", &name)])).collect();
        let key = (parameters.join(dialect.comma), body);
        if !self.functions.contains_key(&key) {
            let name = format!("case{}", self.functions.len());
            self.function(&name, &key.0, &key.1);
            self.functions.insert(key.clone(), name);
        }
        let arguments: Vec<_> = operands.iter().map(|(_, value)| value.clone()).chain([want]).collect();
        fill(dialect.call, &[("name", &self.functions[&key]), ("arguments", &arguments.join(dialect.comma))])
    }

    fn part(&mut self, index: usize, checks: &[Vec<String>]) -> String {
        let name = format!("part{index}");
        self.function(&name, "", &checks.concat());
        fill(self.dialect.bare_call, &[("name", &name)])
    }

    fn function(&mut self, name: &str, parameters: &str, body: &[String]) {
        let holes = [("name", name), ("parameters", parameters), ("body", &self.body(body))];
        self.declarations.push(fill(self.dialect.function, &holes));
    }

    fn body(&self, statements: &[String]) -> String {
        statements
            .iter()
            .map(|statement| format!("    {statement}{}", self.dialect.terminator))
            .collect::<Vec<_>>()
            .join("\n")
    }
}
