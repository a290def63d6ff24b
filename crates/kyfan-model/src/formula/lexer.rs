//! Splits a formula into tokens.

use std::ops::Range;

use crate::error::{ModelError, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Number(f64),
    Name(&'a str),
    /// A name with a prime, which is left off.
    Trial(&'a str),
    /// One of `+ - * / ^ ( ) ,`.
    Symbol(char),
    Relation(Relation),
    End,
}

pub(super) struct Lexer<'a> {
    text: &'a str,
    position: usize,
}

/// The length of the name that `text` starts with: a word, and perhaps an index such as `[2,3]`.
fn name_length(text: &str) -> usize {
    if !text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
        return 0;
    }
    // A superscript is "numeric", but x² must not pass for a name.
    let in_word = |c: char| c.is_alphabetic() || matches!(c, '0'..='9' | '₀'..='₉' | '_' | '.');
    let word = text.find(|c| !in_word(c)).unwrap_or(text.len());
    let Some(index) = text[word..].strip_prefix('[') else { return word };
    match index.find(|c| !in_word(c) && c != ',') {
        Some(end) if index[end..].starts_with(']') => word + end + 2,
        _ => word,
    }
}

/// Whether a formula can mention `text` as a name.
pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && name_length(text) == text.len()
}

fn number_length(text: &str) -> usize {
    let run = |from: usize, also: char| {
        text[from..].find(|c: char| !c.is_ascii_digit() && c != also).map_or(text.len(), |end| from + end)
    };
    let mantissa = run(0, '.');
    let Some(exponent) = text[mantissa..].strip_prefix(['e', 'E', 'd', 'D']) else { return mantissa };
    let digits = exponent.strip_prefix(['+', '-', '−']).unwrap_or(exponent);
    if digits.starts_with(|c: char| c.is_ascii_digit()) {
        run(text.len() - digits.len(), '0')
    } else {
        mantissa
    }
}

impl<'a> Lexer<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, position: 0 }
    }

    pub(super) fn next(&mut self) -> Result<(Token<'a>, Range<usize>)> {
        let rest = self.text[self.position..].trim_start();
        let start = self.text.len() - rest.len();
        let fail =
            |length: usize, message: String| Err(ModelError::new(message).spanning(start..start + length));
        let Some(first) = rest.chars().next() else { return Ok((Token::End, start..start)) };
        let single = |token| (token, first.len_utf8());
        let (token, length) = match first {
            '0'..='9' | '.' => {
                let digits = &rest[..number_length(rest)];
                match digits.parse().or_else(|_| digits.replace(['d', 'D'], "e").replace('−', "-").parse())
                {
                    Ok(value) if f64::is_finite(value) => (Token::Number(value), digits.len()),
                    Ok(_) => return fail(digits.len(), "this number is too large".into()),
                    Err(_) => return fail(digits.len(), "this is not a number".into()),
                }
            }
            _ if rest.starts_with("**") => (Token::Symbol('^'), 2),
            _ if rest.starts_with("<=") => (Token::Relation(Relation::AtMost), 2),
            _ if rest.starts_with(">=") => (Token::Relation(Relation::AtLeast), 2),
            _ if rest.starts_with("==") => (Token::Relation(Relation::Equal), 2),
            '≤' => single(Token::Relation(Relation::AtMost)),
            '≥' => single(Token::Relation(Relation::AtLeast)),
            '=' => single(Token::Relation(Relation::Equal)),
            '<' | '>' => return fail(1, format!("a strict `{first}` gives no closed set: write `{first}=`")),
            '+' | '-' | '*' | '/' | '^' | '(' | ')' | ',' => single(Token::Symbol(first)),
            '−' | '–' => single(Token::Symbol('-')),
            '×' | '·' | '⋅' => single(Token::Symbol('*')),
            _ => {
                let (name, after) = rest.split_at(name_length(rest));
                match after.chars().next() {
                    _ if name.is_empty() => {
                        return fail(first.len_utf8(), format!("{first:?} has no meaning in a formula"));
                    }
                    Some(prime @ ('\'' | '′' | '’')) => {
                        (Token::Trial(name), name.len() + prime.len_utf8())
                    }
                    _ => (Token::Name(name), name.len()),
                }
            }
        };
        self.position = start + length;
        Ok((token, start..self.position))
    }
}
