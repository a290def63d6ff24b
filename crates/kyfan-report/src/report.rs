use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use crate::study::{Section, sections};
use crate::{Error, Figure, Format, Records, Table, escape, page};

/// The tables and figures of some [`Records`].
#[derive(Clone, Debug)]
pub struct Report<'a> {
    records: &'a Records,
    sections: Vec<Section>,
}

/// Numbers the names that are taken, so that no file replaces another.
fn make_distinct<'a>(names: impl Iterator<Item = &'a mut String>) {
    let mut taken = HashSet::new();
    for name in names {
        let stem = name.clone();
        for number in 2.. {
            if taken.insert(name.clone()) {
                break;
            }
            *name = format!("{stem}-{number}");
        }
    }
}

impl<'a> Report<'a> {
    /// Lays out the report of `records`.
    pub fn new(records: &'a Records) -> Self {
        let mut sections = sections(&records.studies);
        make_distinct(
            sections.iter_mut().flat_map(|s| s.tables.iter_mut().chain(&mut s.appendix)).map(|t| &mut t.name),
        );
        make_distinct(sections.iter_mut().flat_map(|s| &mut s.figures).map(|figure| &mut figure.name));
        Self { records, sections }
    }

    /// The tables, in order.
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.sections.iter().flat_map(|section| section.tables.iter().chain(&section.appendix))
    }

    /// The figures, in order.
    pub fn figures(&self) -> impl Iterator<Item = &Figure> {
        self.sections.iter().flat_map(|section| &section.figures)
    }

    /// The whole report as one document. Only HTML has the figures, and the terminal leaves out the
    /// tables of parameters. In CSV, an empty line separates the tables.
    pub fn render(&self, format: Format) -> String {
        let Records { title, version, cpu, .. } = self.records;
        let origin = format!("Measured with kyfan {version} on {cpu}.");
        let joined =
            |tables: Vec<&Table>| tables.iter().map(|t| t.render(format)).collect::<Vec<_>>().join("\n");
        let all = || joined(self.tables().collect());
        // A long table does not float, and would overtake the tables that wait for a place.
        let paged = |table: &Table| {
            format!("{}{}", if table.is_long() { "\\clearpage\n" } else { "" }, table.render(format))
        };
        match format {
            Format::Terminal => joined(self.sections.iter().flat_map(|section| &section.tables).collect()),
            Format::Csv => all(),
            Format::Markdown => {
                format!("# {}\n\n{}\n\n{}", escape::markdown(title), escape::markdown(&origin), all())
            }
            Format::Latex => format!(
                "\\documentclass{{article}}\n\\usepackage[T1]{{fontenc}}\n\\usepackage[margin=12mm,bottom=22mm]{{geometry}}\n\
                 \\usepackage{{booktabs,longtable}}\n\\setlength{{\\tabcolsep}}{{4pt}}\n\\extrafloats{{200}}\n\
                 \\begin{{document}}\n\\section*{{{}}}\n{}\n\n{}\\end{{document}}\n",
                escape::latex(title),
                escape::latex(&origin),
                self.tables().map(paged).collect::<Vec<_>>().join("\n"),
            ),
            Format::Html => page::html(title, &origin, &self.sections),
        }
    }

    /// Writes everything into `folder`, which is made if need be, and returns the path of the page.
    ///
    /// The files are `index.html`, `records.json`, `tables.md`, `tables.tex`, `tables/NAME.csv`,
    /// `tables/NAME.tex` and `figures/NAME.svg`. Files of other names are left alone.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<PathBuf, Error> {
        let save = |name: &str, content: String| {
            let path = folder.as_ref().join(name);
            let written =
                path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(&path, content));
            written.map(|()| path.clone()).map_err(|cause| Error::Write { path, cause })
        };
        save("records.json", self.records.to_json())?;
        save("tables.md", self.render(Format::Markdown))?;
        save("tables.tex", self.render(Format::Latex))?;
        for table in self.tables() {
            save(&format!("tables/{}.csv", table.name()), table.render(Format::Csv))?;
            save(&format!("tables/{}.tex", table.name()), table.render(Format::Latex))?;
        }
        for figure in self.figures() {
            save(&format!("figures/{}.svg", figure.name()), figure.svg())?;
        }
        save("index.html", self.render(Format::Html))
    }
}
