//! A table, and the formats in which it is written.

mod cell;

pub(crate) use cell::{Cell, rounded};
use unicode_width::UnicodeWidthStr;

use crate::escape;

/// A longer LaTeX table may not fit on a page, so it becomes a `longtable`.
const ROWS_ON_A_PAGE: usize = 40;
const NOTE_WIDTH: usize = 100;

/// How a table is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned plain text.
    Terminal,
    /// A GitHub table.
    Markdown,
    /// Comma-separated values, to full precision.
    Csv,
    /// LaTeX for the `booktabs` and `longtable` packages.
    Latex,
    /// HTML.
    Html,
}

/// A table of a [`Report`](crate::Report).
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) name: String,
    title: String,
    note: String,
    headers: Vec<&'static str>,
    rows: Vec<Vec<Cell>>,
}

fn wrap(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.width() + word.width() < NOTE_WIDTH => *line += &format!(" {word}"),
            _ => lines.push(word.into()),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

impl Table {
    /// Columns in which every cell is empty are left out.
    pub(crate) fn new(title: &str, note: &str, headers: &[&'static str], rows: Vec<Vec<Cell>>) -> Self {
        let is_used = |j: &usize| rows.is_empty() || rows.iter().any(|row| row[*j] != Cell::Empty);
        let used: Vec<usize> = (0..headers.len()).filter(is_used).collect();
        Self {
            name: escape::slug(title),
            title: title.into(),
            note: note.into(),
            headers: used.iter().map(|&j| headers[j]).collect(),
            rows: rows.iter().map(|row| used.iter().map(|&j| row[j].clone()).collect()).collect(),
        }
    }

    /// The name of the table's files, without an extension.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The table in `format`, with its title and note except in CSV.
    pub fn render(&self, format: Format) -> String {
        match format {
            Format::Terminal => self.terminal(),
            Format::Markdown => self.markdown(),
            Format::Csv => self.csv(),
            Format::Latex => self.latex(),
            Format::Html => self.html(),
        }
    }

    pub(crate) fn is_long(&self) -> bool {
        self.rows.len() > ROWS_ON_A_PAGE
    }

    fn is_numeric(&self, column: usize) -> bool {
        self.rows.iter().any(|row| row[column].is_number())
    }

    /// Whether a rule goes above this row: the first column changes, and does group the rows.
    fn starts_group(&self, row: usize) -> bool {
        let repeats = |i: usize| self.rows[i].first() == self.rows[i - 1].first();
        row > 0 && !repeats(row) && (1..self.rows.len()).any(repeats)
    }

    /// The header and the rows, each cell padded to the width of its column.
    fn padded(&self, escape: fn(&str) -> String) -> (Vec<String>, Vec<Vec<String>>) {
        let mut header: Vec<String> = self.headers.iter().map(|header| escape(header)).collect();
        let mut rows: Vec<Vec<String>> =
            self.rows.iter().map(|row| row.iter().map(|cell| cell.show(escape)).collect()).collect();
        for j in 0..header.len() {
            let width = rows.iter().map(|row| row[j].width()).fold(header[j].width().max(3), usize::max);
            let is_numeric = self.is_numeric(j);
            for line in rows.iter_mut().chain([&mut header]) {
                let padding = " ".repeat(width - line[j].width());
                line[j] = if is_numeric { padding + &line[j] } else { format!("{}{padding}", line[j]) };
            }
        }
        (header, rows)
    }

    /// The rows written by `line`, with `rule` between groups.
    fn body(&self, rows: &[Vec<String>], rule: &str, line: impl Fn(&[String]) -> String) -> String {
        let ruled = |(i, row): (usize, &Vec<String>)| {
            format!("{}{}", if self.starts_group(i) { rule } else { "" }, line(row))
        };
        rows.iter().enumerate().map(ruled).collect()
    }

    fn terminal(&self) -> String {
        let (header, rows) = self.padded(escape::plain);
        let line = |cells: &[String]| format!("{}\n", cells.join("  ").trim_end());
        let rule = "-".repeat(header.join("  ").width()) + "\n";
        let (title, note) = (escape::plain(&self.title), wrap(&escape::plain(&self.note)));
        format!("{title}\n{note}\n{}{rule}{}", line(&header), self.body(&rows, "\n", line))
    }

    fn markdown(&self) -> String {
        let (header, rows) = self.padded(escape::markdown);
        let line = |cells: &[String]| format!("| {} |\n", cells.join(" | "));
        let dashes = |(j, cell): (usize, &String)| {
            "-".repeat(cell.width() - 1) + if self.is_numeric(j) { ":" } else { "-" }
        };
        let rule: Vec<String> = header.iter().enumerate().map(dashes).collect();
        let (title, note) = (escape::markdown(&self.title), escape::markdown(&self.note));
        format!("### {title}\n\n{note}\n\n{}{}{}", line(&header), line(&rule), self.body(&rows, "", line))
    }

    fn csv(&self) -> String {
        let header = self.headers.iter().map(|header| escape::csv(header)).collect::<Vec<_>>();
        let rows = self.rows.iter().map(|row| row.iter().map(Cell::csv).collect());
        [header].into_iter().chain(rows).map(|cells| cells.join(",") + "\n").collect()
    }

    fn latex(&self) -> String {
        let (header, rows) = self.padded(escape::latex);
        let line = |cells: &[String]| format!("{} \\\\\n", cells.join(" & "));
        let columns: String = (0..header.len()).map(|j| if self.is_numeric(j) { 'r' } else { 'l' }).collect();
        let caption = format!("\\caption{{{}. {}}}", escape::latex(&self.title), escape::latex(&self.note));
        let head = format!("\\toprule\n{}\\midrule\n", line(&header));
        let body = self.body(&rows, "\\midrule\n", line) + "\\bottomrule\n";
        if !self.is_long() {
            format!(
                "\\begin{{table}}[htbp]\n\\centering\\footnotesize\n{caption}\n\\smallskip\n\
                 \\begin{{tabular}}{{{columns}}}\n{head}{body}\\end{{tabular}}\n\\end{{table}}\n"
            )
        } else {
            format!(
                "{{\\footnotesize\\setlength{{\\LTcapwidth}}{{\\textwidth}}\n\\begin{{longtable}}{{{columns}}}\n\
                 {caption}\\\\\n{head}\\endfirsthead\n{head}\\endhead\n{body}\\end{{longtable}}}}\n"
            )
        }
    }

    fn html(&self) -> String {
        let (header, rows) = self.padded(escape::xml);
        let line = |tag: &str, cells: &[String]| {
            let class = |j| if self.is_numeric(j) { " class=\"number\"" } else { "" };
            let cells = cells
                .iter()
                .enumerate()
                .map(|(j, cell)| format!("<{tag}{}>{}</{tag}>", class(j), cell.trim()));
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        format!(
            "<h3>{}</h3>\n<p>{}</p>\n<div class=\"wide\"><table>\n<thead>{}</thead>\n<tbody>\n{}</tbody></table></div>\n",
            escape::xml(&self.title),
            escape::xml(&self.note),
            line("th", &header),
            self.body(&rows, "</tbody><tbody>\n", |cells| line("td", cells)),
        )
    }
}
