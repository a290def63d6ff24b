//! The letters, integers and numbers of an `.nl` file, in its text or its binary encoding.

use std::fmt::Display;

use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub(super) struct Scanner<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the latest item began.
    item: usize,
    pub(super) encoding: Encoding,
}

const CUT_SHORT: &str = "the file ends too soon: it was cut short";

impl<'a> Scanner<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        let position = if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
        Self { bytes, position, item: position, encoding: Encoding::Text }
    }

    /// An error at the latest item.
    pub(super) fn fail<T>(&self, message: impl Display) -> Result<T> {
        if self.encoding != Encoding::Text {
            return Err(Error::new(format_args!("at byte {}: {message}", self.item)));
        }
        let before = String::from_utf8_lossy(&self.bytes[..self.item]);
        let after = String::from_utf8_lossy(&self.bytes[self.item..self.bytes.len().min(self.item + 400)]);
        Err(Error::at(&format!("{before}{after}"), before.len(), message))
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    pub(super) fn remaining(&self) -> usize {
        self.rest().len()
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.rest().is_empty()
            || (self.encoding == Encoding::Text && self.rest().iter().all(u8::is_ascii_whitespace))
    }

    fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.item = self.position;
        let Some(bytes) = self.rest().get(..count) else { return self.fail(CUT_SHORT) };
        self.position += count;
        Ok(bytes)
    }

    /// The bytes of a binary number, lowest first.
    fn raw<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N)?);
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// The next word of a text line, which is empty at its end or its comment.
    fn word(&mut self) -> &'a [u8] {
        self.position += self.rest().iter().take_while(|byte| matches!(byte, b' ' | b'\t')).count();
        let length =
            self.rest().iter().take_while(|&&byte| !byte.is_ascii_whitespace() && byte != b'#').count();
        (self.item, self.position) = (self.position, self.position + length);
        &self.bytes[self.item..self.position]
    }

    fn parse<T: std::str::FromStr>(&self, word: &[u8], what: &str) -> Result<T> {
        match std::str::from_utf8(word).ok().and_then(|word| word.parse().ok()) {
            Some(value) => Ok(value),
            None if self.rest().is_empty() => self.fail(CUT_SHORT),
            None => self.fail(format_args!("{what} is needed here")),
        }
    }

    /// The numbers that are left on a line of the header.
    pub(super) fn line<T: std::str::FromStr>(&mut self) -> Result<Vec<T>> {
        let mut numbers = Vec::new();
        while let word @ [_, ..] = self.word() {
            numbers.push(self.parse(word, "a count")?);
        }
        self.end_line()?;
        Ok(numbers)
    }

    /// Passes the rest of a text line, which is a comment.
    pub(super) fn end_line(&mut self) -> Result<()> {
        if self.encoding == Encoding::Text {
            let Some(length) = self.rest().iter().position(|&byte| byte == b'\n') else {
                return self.fail(CUT_SHORT);
            };
            self.position += length + 1;
        }
        Ok(())
    }

    pub(super) fn letter(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub(super) fn integer(&mut self) -> Result<i32> {
        if self.encoding != Encoding::Text {
            return self.raw().map(i32::from_le_bytes);
        }
        let word = self.word();
        self.parse(word, "an integer")
    }

    pub(super) fn short(&mut self) -> Result<i32> {
        if self.encoding == Encoding::Text {
            self.integer()
        } else {
            Ok(i16::from_le_bytes(self.raw()?).into())
        }
    }

    /// A number of items that follow, each of which takes a byte at least.
    pub(super) fn count(&mut self) -> Result<usize> {
        let count = self.integer()?;
        match usize::try_from(count) {
            Ok(count) if count <= self.remaining() => Ok(count),
            _ => self.fail(format_args!("the file claims {count} items here, which it cannot hold")),
        }
    }

    /// The number of one of `limit` things.
    pub(super) fn index(&mut self, limit: usize, what: &str) -> Result<usize> {
        let index = self.integer()?;
        match usize::try_from(index) {
            Ok(index) if index < limit => Ok(index),
            _ => self.fail(format_args!("there is no {what} {index}: the header counts {limit}")),
        }
    }

    pub(super) fn number(&mut self) -> Result<f64> {
        let value = if self.encoding == Encoding::Text {
            let word = self.word();
            self.parse(word, "a number")?
        } else {
            f64::from_le_bytes(self.raw()?)
        };
        if value.is_nan() { self.fail("a number is NaN") } else { Ok(value) }
    }

    pub(super) fn name(&mut self) -> Result<String> {
        let bytes = if self.encoding == Encoding::Text {
            self.word()
        } else {
            let length = self.count()?;
            self.take(length)?
        };
        Ok(crate::error::shorten(&String::from_utf8_lossy(bytes)))
    }
}
