//! Reads the segments of an `.nl` file, and refuses what is no complementarity problem.

use kyfan_model::graph::Id;

use super::expression::Expressions;
use super::header::Header;
use super::names::Names;
use super::scanner::Scanner;
use crate::Result;
use crate::error::bail;

const INFINITY: f64 = f64::INFINITY;
/// In the kind of a suffix, the bit that says its values are real.
const REAL_SUFFIX: i32 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Range {
    Between(f64, f64),
    /// The row complements this variable. The flags are its bounds that the condition names: 1 for
    /// the lower, 2 for the upper.
    Complements {
        variable: usize,
        flags: i32,
    },
}

/// A constraint's or an objective's body.
#[derive(Clone, Default)]
pub(super) struct Body {
    pub(super) nonlinear: Option<Id>,
    pub(super) linear: Vec<(usize, f64)>,
}

/// What an `.nl` file says.
pub(super) struct Contents {
    pub(super) expressions: Expressions,
    pub(super) rows: Vec<Body>,
    pub(super) ranges: Vec<Range>,
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) start: Vec<f64>,
    objectives: Vec<Body>,
}

struct Segments<'a, 'b> {
    scanner: &'b mut Scanner<'a>,
    header: &'b Header,
    names: &'b Names,
    contents: Contents,
}

pub(super) fn read(scanner: &mut Scanner<'_>, header: &Header, names: &Names) -> Result<Contents> {
    if let Some((count, first)) = header.integers {
        let others = if count > 1 { format!(", as are {} more", count - 1) } else { String::new() };
        bail!(
            "the variable `{}` is integer or binary{others}: kyfan takes continuous ones only",
            names.variable(first)
        );
    }
    if header.logical_rows > 0 {
        bail!("`{}` is a logical constraint, which kyfan cannot honour", names.row(header.rows));
    }
    let expressions = Expressions {
        defined: vec![None; header.defined],
        is_in_expression: vec![false; header.variables],
        ..Expressions::default()
    };
    let contents = Contents {
        expressions,
        rows: vec![Body::default(); header.rows],
        ranges: Vec::new(),
        bounds: Vec::new(),
        start: vec![0.0; header.variables],
        objectives: vec![Body::default(); header.objectives],
    };
    let mut segments = Segments { scanner, header, names, contents };
    while !segments.scanner.is_at_end() {
        segments.segment()?;
    }
    segments.finish()
}

impl Segments<'_, '_> {
    fn segment(&mut self) -> Result<()> {
        let (header, names) = (self.header, self.names);
        match self.scanner.letter()? {
            b'C' => {
                let row = self.scanner.index(header.rows, "constraint")?;
                let body = self.expression(&|| format!("the constraint `{}`", names.row(row)))?;
                if self.contents.rows[row].nonlinear.replace(body).is_some() {
                    bail!("the constraint `{}` is given twice", names.row(row));
                }
            }
            b'O' => {
                let (objective, _sense) =
                    (self.scanner.index(header.objectives, "objective")?, self.scanner.integer()?);
                let body = self.expression(&|| format!("the objective `{}`", names.objective(objective)))?;
                self.contents.objectives[objective].nonlinear = Some(body);
            }
            b'V' => self.definition()?,
            b'J' => {
                let row = self.scanner.index(header.rows, "constraint")?;
                let terms = self.pairs(header.variables, "variable")?;
                if !std::mem::replace(&mut self.contents.rows[row].linear, terms).is_empty() {
                    bail!("the linear part of `{}` is given twice", names.row(row));
                }
            }
            b'G' => {
                let objective = self.scanner.index(header.objectives, "objective")?;
                let terms = self.pairs(header.variables, "variable")?;
                self.contents.objectives[objective].linear.extend(terms);
            }
            b'x' => self
                .pairs(header.variables, "variable")?
                .into_iter()
                .for_each(|(i, x)| self.contents.start[i] = x),
            b'd' => drop(self.pairs(header.rows, "constraint")?),
            b'r' => self.contents.ranges = self.lines(header.rows, Self::range)?,
            b'b' => self.contents.bounds = self.lines(header.variables, Self::bounds)?,
            b'k' | b'K' => {
                let count = self.scanner.count()?;
                self.lines(count, |segments| segments.scanner.integer())?;
            }
            b'S' => self.suffix()?,
            b'F' => {
                (0..3).try_for_each(|_| self.scanner.integer().map(drop))?;
                bail!(
                    "the model calls the external function `{}`, which kyfan cannot load",
                    self.scanner.name()?
                );
            }
            _ => return self.scanner.fail("no segment of an .nl file starts like this"),
        }
        Ok(())
    }

    /// Ends the current line, and reads `count` more.
    fn lines<T>(&mut self, count: usize, mut read: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        self.scanner.end_line()?;
        (0..count).map(|_| read(self).and_then(|item| self.scanner.end_line().map(|()| item))).collect()
    }

    /// A count, and that many indices with a number each.
    fn pairs(&mut self, limit: usize, what: &str) -> Result<Vec<(usize, f64)>> {
        let count = self.scanner.count()?;
        self.lines(count, |segments| Ok((segments.scanner.index(limit, what)?, segments.scanner.number()?)))
    }

    fn expression(&mut self, owner: &dyn Fn() -> String) -> Result<Id> {
        self.scanner.end_line()?;
        self.contents.expressions.read(self.scanner, owner)
    }

    fn definition(&mut self) -> Result<()> {
        let index = self.scanner.index(self.header.variables + self.header.defined, "variable")?;
        let slot = index.checked_sub(self.header.variables);
        let Some(slot) = slot.filter(|&slot| self.contents.expressions.defined[slot].is_none()) else {
            return self.scanner.fail(format_args!("variable {index} is not one that awaits a definition"));
        };
        let (count, _first_use) = (self.scanner.count()?, self.scanner.integer()?);
        let term = |segments: &mut Self| {
            Ok((segments.contents.expressions.reference(segments.scanner)?, segments.scanner.number()?))
        };
        let mut terms = self.lines(count, term)?;
        let expressions = &mut self.contents.expressions;
        terms.push((expressions.read(self.scanner, &|| "a defined variable".into())?, 1.0));
        expressions.defined[slot] = Some(expressions.graph.sum(&terms, 0.0));
        Ok(())
    }

    fn range(&mut self) -> Result<Range> {
        let scanner = &mut *self.scanner;
        let (lower, upper) = match scanner.letter()? {
            b'0' => (scanner.number()?, scanner.number()?),
            b'1' => (-INFINITY, scanner.number()?),
            b'2' => (scanner.number()?, INFINITY),
            b'3' => (-INFINITY, INFINITY),
            b'4' => scanner.number().map(|value| (value, value))?,
            b'5' => {
                let (flags, from_one) =
                    (scanner.integer()?, scanner.index(self.header.variables + 1, "variable")?);
                let Some(variable) = from_one.checked_sub(1) else {
                    return scanner.fail("complemented variables count from 1");
                };
                return Ok(Range::Complements { variable, flags });
            }
            _ => return scanner.fail("a bound's line starts with a digit from 0 to 5"),
        };
        Ok(Range::Between(kyfan_core::widen(lower), kyfan_core::widen(upper)))
    }

    fn bounds(&mut self) -> Result<(f64, f64)> {
        match self.range()? {
            Range::Between(lower, upper) => Ok((lower, upper)),
            Range::Complements { .. } => self.scanner.fail("only a constraint can complement a variable"),
        }
    }

    /// Passes over a suffix, unless it states a constraint.
    fn suffix(&mut self) -> Result<()> {
        let (kind, count, name) = (self.scanner.integer()?, self.scanner.count()?, self.scanner.name()?);
        if matches!(name.as_str(), "sos" | "sosno") && count > 0 {
            bail!("the suffix `{name}` states special ordered sets, which kyfan cannot honour");
        }
        let value = |segments: &mut Self| {
            segments.scanner.integer()?;
            if kind & REAL_SUFFIX == 0 {
                segments.scanner.integer().map(drop)
            } else {
                segments.scanner.number().map(drop)
            }
        };
        self.lines(count, value).map(drop)
    }

    fn finish(self) -> Result<Contents> {
        let (header, contents) = (self.header, self.contents);
        let nonzeros: usize = contents.rows.iter().map(|row| row.linear.len()).sum();
        if contents.bounds.len() < header.variables || contents.ranges.len() < header.rows {
            bail!("the file lacks the bounds of its variables or of its constraints: it was cut short");
        }
        if nonzeros < header.nonzeros {
            bail!(
                "the header counts {} nonzeros, but the file has {nonzeros}: it was cut short",
                header.nonzeros
            );
        }
        let varies = |objective: &Body| {
            let is_constant = |id: Id| contents.expressions.graph.as_constant(id).is_some();
            objective.linear.iter().any(|term| term.1 != 0.0) || !objective.nonlinear.is_none_or(is_constant)
        };
        if let Some(objective) = contents.objectives.iter().position(varies) {
            bail!(
                "kyfan cannot honour the objective `{}`: it solves complementarity conditions and square systems. \
                 Drop the objective, or state its optimality conditions",
                self.names.objective(objective)
            );
        }
        Ok(contents)
    }
}
