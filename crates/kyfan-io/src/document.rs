//! TOML and JSON as one tree, in which every key and value knows where it stands.

use std::collections::HashSet;
use std::fmt;

use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::shorten;
use crate::{Error, Result, limits};

#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) offset: usize,
    pub(crate) value: Value,
}

#[derive(Debug)]
pub(crate) enum Value {
    Number(f64),
    Text(String),
    List(Vec<Node>),
    /// In the order of the file.
    Table(Vec<Entry>),
    Null,
    /// A truth value or a date.
    Other,
}

#[derive(Debug)]
pub(crate) struct Entry {
    pub(crate) key: String,
    pub(crate) offset: usize,
    pub(crate) node: Node,
}

impl Node {
    pub(crate) fn get(&self, key: &str) -> Option<&Node> {
        let Value::Table(entries) = &self.value else { return None };
        entries.iter().find(|entry| entry.key == key).map(|entry| &entry.node)
    }
}

/// Parses `text`. If that fails, it mends what copying from a page or a chat does to a file, and tries
/// again; offsets refer to `text` as it is left.
pub(crate) fn parse(text: &mut String) -> Result<Node> {
    parse_exactly(text).or_else(|error| {
        let mended = mend(text);
        if mended == *text {
            return Err(error);
        }
        *text = mended;
        parse_exactly(text)
    })
}

fn parse_exactly(text: &str) -> Result<Node> {
    if is_json(text) {
        let root = serde_json::from_str(text).map_err(|error| json_error(text, text, &error))?;
        return from_json(text, root, 0);
    }
    let table = DeTable::parse(text).map_err(|error| {
        let message = match error.message() {
            message if message.contains("recursion") || message.contains("recurse") => too_deep(),
            message if message.contains("escape") => format!("{message}; write a path with / in place of \\"),
            message => message.into(),
        };
        Error::at(text, error.span().map_or(0, |span| span.start), message)
    })?;
    from_toml(text, Spanned::new(0..0, DeValue::Table(table.into_inner())), 0)
}

pub(crate) fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    let is_heading = |rest: &str| rest.trim_start_matches(['[', ' ']).starts_with(char::is_alphabetic);
    text.starts_with('{') || text.strip_prefix('[').is_some_and(|rest| !is_heading(rest))
}

fn mend(text: &str) -> String {
    let lines = text.split('\n').map(|line| if line.starts_with("```") { "" } else { line });
    let plain = |c| match c {
        '\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{3000}' | '\u{feff}' => ' ',
        '“' | '”' | '„' => '"',
        '\u{2212}' => '-',
        other => other,
    };
    let text: String = lines.collect::<Vec<_>>().join("\n").chars().map(plain).collect();
    if !is_json(&text) {
        return text;
    }
    // Python writes infinite bounds as the bare word, which JSON lacks.
    let mut in_string = false;
    let pieces = text.split_inclusive('"').map(|piece| {
        let mended = if in_string { piece.into() } else { piece.replace("Infinity", "1e999999") };
        let backslashes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        in_string ^= backslashes % 2 == 0;
        mended
    });
    pieces.collect()
}

fn too_deep() -> String {
    format!("lists and tables are nested deeper than the limit of {}", limits::NESTING)
}

fn from_toml(text: &str, value: Spanned<DeValue<'_>>, depth: usize) -> Result<Node> {
    let offset = value.span().start;
    if depth > limits::NESTING {
        return Err(Error::at(text, offset, too_deep()));
    }
    let value = match value.into_inner() {
        DeValue::String(string) => Value::Text(string.into_owned()),
        DeValue::Float(float) => float.as_str().parse().map_or(Value::Other, Value::Number),
        DeValue::Integer(integer) => match integer.radix() {
            10 => integer.as_str().parse().map_or(Value::Other, Value::Number),
            radix => {
                u64::from_str_radix(integer.as_str(), radix).map_or(Value::Other, |n| Value::Number(n as f64))
            }
        },
        DeValue::Array(items) => Value::List(
            items.into_iter().map(|item| from_toml(text, item, depth + 1)).collect::<Result<_>>()?,
        ),
        DeValue::Table(table) => {
            let mut entries = Vec::with_capacity(table.len());
            for (key, item) in table {
                let node = from_toml(text, item, depth + 1)?;
                entries.push(Entry { offset: key.span().start, key: key.into_inner().into_owned(), node });
            }
            entries.sort_by_key(|entry| entry.offset);
            Value::Table(entries)
        }
        DeValue::Boolean(_) | DeValue::Datetime(_) => Value::Other,
    };
    Ok(Node { offset, value })
}

fn offset_in(text: &str, part: &str) -> usize {
    part.as_ptr() as usize - text.as_ptr() as usize
}

/// Places an error that serde_json met in `part`, which is a slice of `text`.
fn json_error(text: &str, part: &str, error: &serde_json::Error) -> Error {
    let line: usize = part.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    let message = error.to_string();
    let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
    Error::at(text, offset_in(text, part) + line + error.column().saturating_sub(1), message)
}

/// Collects an object's members unparsed, so that their places are known and none is overwritten.
struct Members;

impl<'a> Visitor<'a> for Members {
    type Value = Vec<(&'a RawValue, &'a RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }
}

fn from_json(text: &str, raw: &RawValue, depth: usize) -> Result<Node> {
    let raw = raw.get();
    let offset = offset_in(text, raw);
    if depth > limits::NESTING {
        return Err(Error::at(text, offset, too_deep()));
    }
    let invalid = |error| json_error(text, raw, &error);
    let value = match raw.as_bytes()[0] {
        b'"' => Value::Text(serde_json::from_str(raw).map_err(invalid)?),
        b'[' => {
            let items: Vec<&RawValue> = serde_json::from_str(raw).map_err(invalid)?;
            Value::List(
                items.into_iter().map(|item| from_json(text, item, depth + 1)).collect::<Result<_>>()?,
            )
        }
        b'{' => {
            let (mut entries, mut seen) = (Vec::new(), HashSet::new());
            for (key, item) in
                serde_json::Deserializer::from_str(raw).deserialize_map(Members).map_err(invalid)?
            {
                let offset = offset_in(text, key.get());
                let key: String =
                    serde_json::from_str(key.get()).map_err(|e| json_error(text, key.get(), &e))?;
                if !seen.insert(key.clone()) {
                    return Err(Error::at(text, offset, format_args!("duplicate key `{}`", shorten(&key))));
                }
                entries.push(Entry { key, offset, node: from_json(text, item, depth + 1)? });
            }
            Value::Table(entries)
        }
        b'n' => Value::Null,
        _ => raw.parse().map_or(Value::Other, Value::Number),
    };
    Ok(Node { offset, value })
}

/// Where byte `inner` of the string that starts at `offset` stands in `text`, behind quotes and escapes.
pub(crate) fn offset_within_string(text: &str, offset: usize, inner: usize) -> usize {
    let literal = &text[offset..];
    let openings = ["\"\"\"\n", "'''\n", "\"\"\"", "'''", "\"", "'"];
    let Some(mut rest) = openings.iter().find_map(|opening| literal.strip_prefix(opening)) else {
        return offset;
    };
    let mut decoded = 0;
    while let Some(c) = rest.chars().next() {
        let hexadecimal = |digits: usize| {
            let code = rest.get(2..2 + digits).and_then(|code| u32::from_str_radix(code, 16).ok());
            // Each half of a surrogate pair stands for two of its character's four bytes.
            (2 + digits, code.and_then(char::from_u32).map_or(2, char::len_utf8))
        };
        let (written, meant) = match rest.as_bytes() {
            _ if c != '\\' || literal.starts_with('\'') => (c.len_utf8(), c.len_utf8()),
            [_, b'x', ..] => hexadecimal(2),
            [_, b'u', ..] => hexadecimal(4),
            [_, b'U', ..] => hexadecimal(8),
            [_, b'\n' | b' ' | b'\t', ..] => (rest.len() - rest[1..].trim_ascii_start().len(), 0),
            _ => (2, 1),
        };
        decoded += meant;
        match rest.get(written..) {
            Some(next) if decoded <= inner => rest = next,
            _ => break,
        }
    }
    offset_in(text, rest)
}
