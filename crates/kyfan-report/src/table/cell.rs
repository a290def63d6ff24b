/// One entry of a table. People read it rounded; CSV gets every digit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Text(String),
    Count(u64),
    /// A residual or a distance, of which the order of magnitude matters.
    Magnitude(f64),
    /// A number shown to this many significant digits.
    Rounded(f64, usize),
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// `value` to `digits` significant digits, with an exponent only where it is shorter to read.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    kyfan_core::text::rounded(value, digits, 1e6)
}

impl Cell {
    pub(crate) fn seconds(seconds: f64) -> Self {
        Self::Rounded(1e3 * seconds, 3)
    }

    pub(crate) fn magnitude(value: Option<f64>) -> Self {
        value.map_or(Self::Empty, Self::Magnitude)
    }

    pub(super) fn is_number(&self) -> bool {
        !matches!(self, Self::Empty | Self::Text(_))
    }

    /// The cell for people, with its text passed through `escape`.
    pub(super) fn show(&self, escape: fn(&str) -> String) -> String {
        match *self {
            Self::Empty => String::new(),
            Self::Text(ref text) => escape(text),
            Self::Count(count) => count.to_string(),
            Self::Magnitude(value) | Self::Rounded(value, _) if !value.is_finite() => "undefined".into(),
            Self::Magnitude(0.0) => "0".into(),
            Self::Magnitude(value) => format!("{value:.1e}"),
            Self::Rounded(value, digits) => rounded(value, digits),
        }
    }

    pub(super) fn csv(&self) -> String {
        match *self {
            Self::Magnitude(value) | Self::Rounded(value, _) if value.is_finite() => format!("{value:?}"),
            _ => self.show(crate::escape::csv),
        }
    }
}
