//! Numbers and names as results and reports both write them.

use std::borrow::Cow;

/// `value` to so many significant digits, without trailing zeros. It has an exponent below 1e-4,
/// and from `large` on.
pub fn rounded(value: f64, digits: usize, large: f64) -> String {
    let value: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || (1e-4..large).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

/// Whether a spreadsheet would take the text for a formula, or for text that was defused already.
fn needs_defusing(text: &str) -> bool {
    text.trim_start_matches('\'').starts_with(['\t', '\r', '\n'])
        || text.trim_start_matches(['\'', ' ']).starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

fn defused(text: &str) -> Cow<'_, str> {
    if needs_defusing(text) { format!("'{text}").into() } else { text.into() }
}

/// The name that [`csv_field`] was given, from the cell that a reader finds.
pub fn undefused(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_defusing(rest)).unwrap_or(text)
}

/// A field that a spreadsheet shows as text and never runs as a formula.
pub fn csv_field(text: &str) -> Cow<'_, str> {
    if !(text.contains([',', ';', '\t', '"', '\n', '\r']) || text.starts_with(['#', '%', '/', '`'])) {
        return defused(text);
    }
    // A spreadsheet that splits at semicolons ignores these quotes, and starts a cell after each.
    let guarded: String = text.split_inclusive([';', '\t', '\n', '\r']).map(defused).collect();
    format!("\"{}\"", guarded.replace('"', "\"\"")).into()
}
