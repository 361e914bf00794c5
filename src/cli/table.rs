//! Text in aligned columns.

use super::output::{FAINT, paint};
use anstyle::Style;
use unicode_width::UnicodeWidthStr;

#[derive(Default)]
pub struct Table {
    /// An empty row is a line across the table.
    rows: Vec<Vec<(Style, String)>>,
}

const GAP: usize = 3;

impl Table {
    pub fn row<Text: Into<String>>(&mut self, cells: impl IntoIterator<Item = (Style, Text)>) {
        self.rows.push(cells.into_iter().map(|(style, text)| (style, text.into())).collect());
    }

    pub fn rule(&mut self) {
        self.rows.push(Vec::new());
    }

    pub fn render(&self) -> String {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let width = |column| {
            self.rows.iter().filter_map(|row| row.get(column)).map(|(_, text): &(_, String)| text.width()).max()
        };
        let widths: Vec<_> = (0..columns).map(|column| width(column).unwrap_or(0)).collect();
        let line = |row: &Vec<(Style, String)>| {
            if row.is_empty() {
                return paint(
                    FAINT,
                    "─".repeat(widths.iter().map(|width| width + GAP).sum::<usize>().saturating_sub(GAP)),
                );
            }
            let last = row.iter().rposition(|(_, text)| !text.is_empty()).unwrap_or(0);
            let cell = |(column, (style, text)): (usize, &(Style, String))| {
                let padding = if column < last { widths[column] + GAP - text.width() } else { 0 };
                paint(*style, text) + &" ".repeat(padding)
            };
            row[..=last].iter().enumerate().map(cell).collect()
        };
        self.rows.iter().map(line).collect::<Vec<_>>().join("\n")
    }
}
