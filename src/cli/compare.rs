//! `bitexact compare`

use super::Exit;
use super::flags::Rules;
use super::output::{FAINT, PLAIN, TYPE, say, say_raw, style_of};
use super::table::Table;
use crate::engine::{Row, compare};
use crate::failure::Outcome;
use clap::Args;
use serde_json::{Map, Value as Json, json};

/// Show what each language makes of one expression
#[derive(Args)]
#[command(after_help = "Example: bitexact compare 'a + b' a:u8=200 b:u8=100")]
pub struct Compare {
    /// Each language reads it by its own precedence
    #[arg(allow_hyphen_values = true)]
    expression: String,
    /// A variable; its type is iN or uN
    #[arg(value_name = "NAME:TYPE=VALUE")]
    variables: Vec<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
    /// Show the values in hex
    #[arg(long)]
    hex: bool,
    #[command(flatten)]
    rules: Rules,
}

impl Compare {
    pub fn run(self) -> Exit {
        let variables: Vec<_> = self.variables.iter().map(String::as_str).collect();
        let rows = compare(&self.expression, &variables, &self.rules.settings())?;
        if self.json {
            say_raw(json!({ "expression": self.expression, "rows": rows.iter().map(row_json).collect::<Vec<_>>() }))?;
        } else {
            say(self.table(&rows).render())?;
        }
        // Disagreement is what the command is for. It fails only when no language can run the expression at all.
        let statuses = rows.iter().map(|row| row.answer.outcome().exit_status());
        Ok(statuses.min().filter(|&status| status > 1).unwrap_or(0))
    }

    fn table(&self, rows: &[Row]) -> Table {
        let mut table = Table::default();
        table.row(["result", "language", "type", "why"].map(|heading| (FAINT, heading)));
        for group in groups(rows) {
            table.rule();
            for (index, row) in group.iter().enumerate() {
                table.row([
                    (style_of(row.answer.outcome()), if index == 0 { self.result(row) } else { String::new() }),
                    (PLAIN, row.title.to_owned()),
                    (TYPE, row.answer.type_name().unwrap_or_default().to_owned()),
                    (PLAIN, row.reason.clone()),
                ]);
            }
        }
        table
    }

    fn result(&self, row: &Row) -> String {
        match &row.answer.result {
            Ok(typed) if self.hex => typed.value.hex(None),
            _ => verdict(row),
        }
    }
}

fn verdict(row: &Row) -> String {
    row.answer.value().map_or_else(|why| why.outcome().to_string(), ToString::to_string)
}

/// Rows that agree, together: values before failures, and larger groups first.
fn groups(rows: &[Row]) -> Vec<Vec<&Row>> {
    let mut groups: Vec<Vec<&Row>> = Vec::new();
    for row in rows {
        match groups.iter_mut().find(|group| verdict(group[0]) == verdict(row)) {
            Some(group) => group.push(row),
            None => groups.push(vec![row]),
        }
    }
    let rank = |outcome: Outcome| outcome.exit_status();
    groups.sort_by_key(|group| (rank(group[0].answer.outcome()), std::cmp::Reverse(group.len())));
    groups
}

fn row_json(row: &Row) -> Json {
    let mut fields = Map::from_iter([("lang".to_owned(), row.language.into())]);
    fields.extend(row.answer.json());
    fields.insert("reason".into(), row.reason.as_str().into());
    fields.into()
}
