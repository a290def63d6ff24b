//! Text as people save it: encodings, separators, and ways to write a number.

mod decode;
pub(crate) mod grid;
pub(crate) mod number;
mod records;
pub(crate) mod table;

pub(crate) use decode::{decode, encoding_named};
use unicode_normalization::UnicodeNormalization;

/// A keyword or heading with case, width and surrounding punctuation taken out.
pub(crate) fn fold(word: &str) -> String {
    let plain: String = word.nfkc().flat_map(char::to_lowercase).collect();
    plain.trim().trim_end_matches(['.', ':']).into()
}

/// A name with its accents composed, and no colour codes or control characters.
pub(crate) fn plain_name(text: &str) -> String {
    if text.bytes().all(|byte| byte.is_ascii_graphic()) {
        return text.into();
    }
    let mut pieces = text.split("\x1b[");
    let first = pieces.next().unwrap_or_default();
    let uncoloured = pieces.map(|piece| {
        piece.trim_start_matches(|c: char| c.is_ascii_digit() || c == ';').strip_prefix('m').unwrap_or(piece)
    });
    let plain: String = [first].into_iter().chain(uncoloured).collect();
    plain.nfc().collect::<String>().replace(char::is_control, " ").trim().into()
}
