//! Typed values from the nodes of a problem file.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use kyfan_core::Matrix;
use kyfan_model::{Place, nearest_name};

use super::Places;
use crate::data::{self, Array, Want, split_reference};
use crate::document::{Entry, Node, Value};
use crate::error::shorten;
use crate::reader::Reader;
use crate::text::fold;
use crate::{Error, Result};

/// A problem file while it is read.
pub(super) struct Source<'a> {
    pub(super) reader: &'a mut Reader,
    pub(super) unit_places: Option<Places>,
    folder: &'a Path,
    text: &'a str,
    offsets: Vec<(Place, usize)>,
}

/// What to say about a word that is none of the `known`.
pub(crate) fn suggest(word: &str, known: &[&str]) -> String {
    let alike = known.iter().copied().find(|name| fold(name) == fold(word));
    match alike.or_else(|| nearest_name(word, known.iter().copied()).filter(|_| word.len() > 1)) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.is_empty() => "there are none".into(),
        None => format!("the choices are {}", known[..known.len().min(20)].join(", ")),
    }
}

impl<'a> Source<'a> {
    pub(super) fn new(reader: &'a mut Reader, path: &'a Path, text: &'a str) -> Self {
        let folder = path.parent().unwrap_or(Path::new(""));
        Self { reader, unit_places: None, folder, text, offsets: Vec::new() }
    }

    pub(super) fn into_places(self) -> (Vec<(Place, usize)>, Option<Places>) {
        (self.offsets, self.unit_places)
    }

    /// Remembers where a part of the model stands, for errors found later.
    pub(super) fn mark(&mut self, place: Place, offset: usize) {
        self.offsets.push((place, offset));
    }

    pub(super) fn fail<T>(&self, offset: usize, message: impl Display) -> Result<T> {
        Err(Error::at(self.text, offset, message))
    }

    pub(super) fn entries<'n>(&self, node: &'n Node, what: &str) -> Result<&'n [Entry]> {
        match &node.value {
            Value::Table(entries) => Ok(entries),
            _ => self.fail(node.offset, format_args!("{what} must be a table of keys and values")),
        }
    }

    pub(super) fn list<'n>(&self, node: &'n Node, what: &str) -> Result<&'n [Node]> {
        match &node.value {
            Value::List(items) => Ok(items),
            _ => self.fail(node.offset, format_args!("{what} must be a list, in square brackets")),
        }
    }

    /// Fails unless `node` is a table of `known` keys.
    pub(super) fn check_keys(&self, node: &Node, what: &str, known: &[&str]) -> Result<()> {
        let Some(entry) = self.entries(node, what)?.iter().find(|entry| !known.contains(&entry.key.as_str()))
        else {
            return Ok(());
        };
        let hint = match self.misplaced(entry) {
            Some(hint) if node.offset > 0 => hint.into(),
            _ => suggest(&entry.key, known),
        };
        self.fail(entry.offset, format_args!("unknown key `{}` in {what}; {hint}", shorten(&entry.key)))
    }

    /// TOML gives a key to the last heading above it, which surprises people.
    pub(super) fn misplaced(&self, entry: &Entry) -> Option<&'static str> {
        let is_text_or_list = matches!(entry.node.value, Value::Text(_) | Value::List(_));
        (is_text_or_list && ["constraints", "kind", "objective"].contains(&entry.key.as_str()))
            .then_some("this key belongs at the top of the file, above the first [heading]")
    }

    pub(super) fn require<'n>(&self, node: &'n Node, key: &str, what: &str) -> Result<&'n Node> {
        node.get(key).map_or_else(|| self.fail(node.offset, format_args!("{what} needs `{key}`")), Ok)
    }

    pub(super) fn text(&self, node: &Node, what: &str) -> Result<String> {
        match &node.value {
            Value::Text(text) => Ok(text.clone()),
            _ => self.fail(node.offset, format_args!("{what} must be text, in quotes")),
        }
    }

    pub(super) fn texts(&self, node: &Node, what: &str) -> Result<Vec<String>> {
        self.list(node, what)?.iter().map(|item| self.text(item, "a name")).collect()
    }

    /// One of `known`, in any case.
    pub(super) fn keyword(&self, node: &Node, what: &str, known: &[&str]) -> Result<usize> {
        let word = self.text(node, what)?;
        let folded = fold(&word).replace(['_', ' '], "-");
        known.iter().position(|name| *name == folded).map_or_else(
            || {
                self.fail(
                    node.offset,
                    format_args!("unknown {what} `{}`; {}", shorten(&word), suggest(&word, known)),
                )
            },
            Ok,
        )
    }

    pub(super) fn formula(&mut self, node: &Node, place: Place) -> Result<String> {
        self.mark(place, node.offset);
        match &node.value {
            Value::Number(value) if value.is_finite() => Ok(format!("{value:e}")),
            _ => self.text(node, "a formula"),
        }
    }

    /// A number. `unbounded` is what JSON's `null` means, for a bound; only a bound may be infinite.
    pub(super) fn number(&self, node: &Node, what: &str, unbounded: Option<f64>) -> Result<f64> {
        let value = match &node.value {
            Value::Number(value) => Some(*value),
            Value::Text(text) => text.trim().parse().ok(),
            Value::Null => unbounded,
            _ => None,
        };
        match (value, &node.value) {
            (Some(value), _) if value.is_finite() || value.is_infinite() && unbounded.is_some() => Ok(value),
            (Some(value), _) => self.fail(node.offset, format_args!("{what} cannot be {value}")),
            (None, _) => self.fail(node.offset, format_args!("{what} must be a number")),
        }
    }

    /// The number under `key`, if there is one.
    pub(super) fn optional(&self, table: &Node, key: &str) -> Result<Option<f64>> {
        table.get(key).map(|node| self.number(node, &format!("`{key}`"), unbounded(key))).transpose()
    }

    /// The path that a node names, which must exist.
    pub(super) fn path(&self, node: &Node, reference: &str) -> Result<PathBuf> {
        let spellings = [reference.into(), reference.replace('\\', "/")].map(|name| self.folder.join(name));
        match spellings.iter().find(|path| split_reference(path).0.exists()) {
            Some(path) if !reference.is_empty() => Ok(path.clone()),
            _ => {
                let missing = split_reference(&spellings[0]).0;
                self.fail(node.offset, format_args!("there is no file `{}`", missing.display()))
            }
        }
    }

    fn numbers(&self, items: &[Node], key: &str) -> Result<Vec<f64>> {
        let what = format!("an entry of `{key}`");
        items.iter().map(|item| self.number(item, &what, unbounded(key))).collect()
    }

    fn array(&mut self, node: &Node, key: &str, want: Want) -> Result<Array> {
        let rows = match &node.value {
            Value::Text(reference) => return data::read(self.reader, &self.path(node, reference)?, want),
            Value::List(rows) => rows,
            _ => {
                return self.fail(node.offset, format_args!("`{key}` must be a list, or the name of a file"));
            }
        };
        let Some(Value::List(first)) = rows.first().map(|row| &row.value) else {
            return Ok(Array::dense(rows.len().min(1), rows.len(), self.numbers(rows, key)?));
        };
        let mut values = Vec::new();
        for row in rows {
            let items = self.list(row, "a row")?;
            if items.len() != first.len() {
                let (found, needed) = (items.len(), first.len());
                return self.fail(
                    row.offset,
                    format_args!("this row has {found} entries, and the first has {needed}"),
                );
            }
            values.append(&mut self.numbers(items, key)?);
        }
        Ok(Array::dense(rows.len(), first.len(), values))
    }

    /// Puts an error about a whole array at its key.
    fn about<T>(&self, node: &Node, key: &str, result: Result<T>) -> Result<T> {
        result.or_else(|error| self.fail(node.offset, format_args!("`{key}`: {}", error.message())))
    }

    pub(super) fn matrix(&mut self, node: &Node, key: &'static str, want: Want) -> Result<Matrix> {
        self.mark(Place::Field(key), node.offset);
        let array = self.array(node, key, want)?;
        let (rows, cols) = array.shape();
        if want == Want::Square && rows != cols {
            return self.fail(node.offset, format_args!("`{key}` must be square, but is {rows} x {cols}"));
        }
        self.about(node, key, array.into_matrix())
    }

    /// Rows of constraints on `dim` variables. A file's lone vector is one row.
    pub(super) fn rows(&mut self, node: &Node, dim: usize) -> Result<Matrix> {
        let array = match self.array(node, "A", Want::Matrix)? {
            array if array.shape() == (dim, 1) && matches!(node.value, Value::Text(_)) => {
                array.transposed_if_column()
            }
            array if array.shape().0 == 0 => Array::dense(0, dim, Vec::new()),
            array => array,
        };
        let cols = array.shape().1;
        if cols != dim {
            return self
                .fail(node.offset, format_args!("`A` has {cols} columns, but there are {dim} variables"));
        }
        self.about(node, "A", array.into_matrix())
    }

    /// A vector of any length.
    pub(super) fn any_vector(&mut self, node: &Node, key: &str) -> Result<Vec<f64>> {
        let array = self.array(node, key, Want::Vector)?;
        self.about(node, key, array.into_vector())
    }

    /// A vector of `len` entries, or one number for them all.
    pub(super) fn vector(&mut self, node: &Node, key: &str, len: usize) -> Result<Vec<f64>> {
        let is_array = match &node.value {
            Value::Text(text) => text.trim().parse::<f64>().is_err(),
            value => matches!(value, Value::List(_)),
        };
        if !is_array {
            return Ok(vec![self.number(node, &format!("`{key}`"), unbounded(key))?; len]);
        }
        let values = self.any_vector(node, key)?;
        if values.len() != len {
            return self.fail(
                node.offset,
                format_args!("`{key}` has {} entries, but {len} are needed", values.len()),
            );
        }
        Ok(values)
    }

    /// The vector under a key of the file itself.
    pub(super) fn field(&mut self, root: &Node, key: &'static str, len: usize) -> Result<Option<Vec<f64>>> {
        let Some(node) = root.get(key) else { return Ok(None) };
        self.mark(Place::Field(key), node.offset);
        self.vector(node, key, len).map(Some)
    }
}

/// The value that means "no bound" under this key.
pub(super) fn unbounded(key: &str) -> Option<f64> {
    match key {
        "lower" | "min" => Some(f64::NEG_INFINITY),
        "upper" | "max" => Some(f64::INFINITY),
        _ => None,
    }
}
