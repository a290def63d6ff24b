//! A market's table of units.

use std::collections::HashMap;

use kyfan_model::{Place, Unit, nearest_name};

use super::Places;
use super::values::Source;
use crate::document::{Node, Value};
use crate::error::bail;
use crate::reader::Reader;
use crate::text::table::{Table, heading_key};
use crate::text::{decode, fold};
use crate::{Result, limits};

const COLUMNS: [&str; 6] = ["firm", "unit", "quadratic", "linear", "min", "max"];
/// What spreadsheets call the row under the data.
const TOTALS: [&str; 6] = ["total", "totals", "grand total", "sum", "summe", "gesamt"];

impl Source<'_> {
    pub(super) fn units(&mut self, node: &Node) -> Result<Vec<Unit>> {
        self.mark(Place::Field("units"), node.offset);
        let Value::Text(reference) = &node.value else {
            let rows = self.list(node, "`units`, unless it names a file,")?.iter().enumerate();
            return rows.map(|(i, row)| self.unit(row, i)).collect();
        };
        let path = self.path(node, reference)?;
        let (units, text, offsets) = self.reader.file(&path, limits::FILE_BYTES, |reader, bytes| {
            if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
                bail!("this is a spreadsheet workbook; save the sheet as CSV");
            }
            let text = decode(reader, bytes)?;
            let (units, offsets): (_, Vec<_>) = parse(reader, &text)?.into_iter().unzip();
            Ok((units, text, offsets))
        })?;
        let offsets = offsets.into_iter().enumerate().map(|(i, offset)| (Place::Unit(i), offset)).collect();
        self.unit_places = Some(Places { path, text, offsets });
        Ok(units)
    }

    fn unit(&mut self, node: &Node, i: usize) -> Result<Unit> {
        self.mark(Place::Unit(i), node.offset);
        self.check_keys(node, "a unit", &COLUMNS)?;
        let firm = self.text(self.require(node, "firm", "a unit")?, "`firm`")?;
        let name = node.get("unit").map_or(Ok(String::new()), |name| self.text(name, "`unit`"))?;
        let cost = |key| self.number(self.require(node, key, "a unit")?, &format!("`{key}`"), None);
        let (min, max) = (self.optional(node, "min")?, self.optional(node, "max")?);
        let unit = Unit::new(firm, name, cost("quadratic")?, cost("linear")?);
        Ok(unit.with_limits(min.unwrap_or(0.0), max.unwrap_or(f64::INFINITY)))
    }
}

/// The units of a table, each with the offset of its row.
pub(crate) fn parse(reader: &mut Reader, text: &str) -> Result<Vec<(Unit, usize)>> {
    let table = Table::parse(reader, text, &|heading| COLUMNS.contains(&heading_key(heading).as_str()))?;
    let column = |key: &str| table.column(|heading| heading_key(heading) == key);
    let required = |key| column(key)?.ok_or_else(|| table.lacks(key));
    let (firm, quadratic, linear) = (required("firm")?, required("quadratic")?, required("linear")?);
    let (name, min, max) = (column("unit")?, column("min")?, column("max")?);
    check_other_columns(reader, &table, [("min", min), ("max", max)])?;
    let mut rows = table.rows();
    if rows > 1 && is_totals_row(&table, [Some(firm), name], [Some(linear), max]) {
        rows -= 1;
        reader.warn_at(text, table.cell(rows, 0).offset, "this line was taken for totals, not for a unit");
    }
    if rows == 0 {
        bail!("the table has headings, but no units");
    }
    let (mut units, mut spellings, mut blank) = (Vec::with_capacity(rows), HashMap::new(), None);
    for row in 0..rows {
        let cell = table.cell(row, firm);
        let owner = cell.name();
        if owner.is_empty() {
            return Err(table.error(&cell, "this unit has no firm; fill in the column on every row"));
        }
        let first = spellings.entry(fold(&owner)).or_insert_with(|| owner.clone());
        if *first != owner {
            let message =
                format!("`{owner}` is spelt `{first}` above; spell one firm one way, or two firms apart");
            return Err(table.error(&cell, message));
        }
        let mut limit = |column: Option<usize>, none| match column {
            Some(column) if !table.cell(row, column).text.is_empty() => table.number(row, column),
            Some(column) => Ok((blank.get_or_insert(table.cell(row, column).offset), none).1),
            None => Ok(none),
        };
        let name = name.map(|name| table.cell(row, name).name()).unwrap_or_default();
        let unit = Unit::new(owner, name, table.number(row, quadratic)?, table.number(row, linear)?);
        units.push((
            unit.with_limits(limit(min, 0.0)?, limit(max, f64::INFINITY)?),
            table.cell(row, 0).offset,
        ));
    }
    if let Some(offset) = blank {
        reader.warn_at(text, offset, "an empty `min` was read as 0, an empty `max` as no limit");
    }
    Ok(units)
}

/// Refuses a column that looks like a missing limit under another name, and warns of the others.
fn check_other_columns(
    reader: &mut Reader,
    table: &Table<'_>,
    limits: [(&str, Option<usize>); 2],
) -> Result<()> {
    let mut ignored = Vec::new();
    for cell in table.headings() {
        let key = heading_key(&cell.name());
        if key.is_empty() || COLUMNS.contains(&key.as_str()) {
            continue;
        }
        for (limit, _) in limits.iter().filter(|(_, column)| column.is_none()) {
            let synonyms: &[&str] = if *limit == "max" { &["capacity", "cap", "upper"] } else { &["lower"] };
            let is_alike =
                key.starts_with(limit) || key.ends_with(limit) || synonyms.iter().any(|s| key.starts_with(s));
            if is_alike || nearest_name(&key, COLUMNS) == Some(limit) {
                return Err(
                    table.error(cell, format!("unknown column `{}`; did you mean `{limit}`?", cell.name()))
                );
            }
        }
        ignored.push(cell.name());
    }
    if !ignored.is_empty() {
        reader.warnings.push(format!("these columns are not used: {}", ignored.join(", ")));
    }
    Ok(())
}

/// A firm may be called Total, so the row must also lack a name or add up the others.
fn is_totals_row(table: &Table<'_>, names: [Option<usize>; 2], sums: [Option<usize>; 2]) -> bool {
    let last = table.rows() - 1;
    let names: Vec<_> =
        names.into_iter().flatten().map(|column| fold(&table.cell(last, column).name())).collect();
    let adds_up = |column| {
        let above: Result<f64> = (0..last).map(|row| table.number(row, column)).sum();
        matches!((above, table.number(last, column)), (Ok(sum), Ok(total)) if (sum - total).abs() <= 1e-3 * sum.abs())
    };
    names.iter().any(|name| TOTALS.contains(&name.as_str()))
        && (names.iter().any(String::is_empty) || last > 1 && sums.into_iter().flatten().any(adds_up))
}
