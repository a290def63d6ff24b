use std::fmt;
use std::ops::Range;

use crate::graph::TooLarge;

/// The part of a model that an error is about. Indices count from 0, in the order given.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// The formula `F` or `T` of a variable.
    Formula(usize),
    /// The bifunction `f`, or the objective of a minimisation.
    Objective,
    /// A player's objective.
    Player(usize),
    /// A player's list of controls.
    Controls(usize),
    /// A named formula.
    Definition(usize),
    /// A parameter.
    Parameter(usize),
    /// A constraint.
    Constraint(usize),
    /// A variable's name, bounds or start.
    Variable(usize),
    /// The formula of a variable's lower bound.
    Lower(usize),
    /// The formula of a variable's upper bound.
    Upper(usize),
    /// A unit of a market.
    Unit(usize),
    /// A matrix, vector or list, by its key in a problem file, such as `M` or `lower`.
    Field(&'static str),
}

/// A model that cannot be built or solved, with the cause and its place.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelError {
    message: String,
    place: Option<Place>,
    span: Option<Range<usize>>,
    /// The place in words.
    subject: Option<String>,
}

pub(crate) type Result<T, E = ModelError> = std::result::Result<T, E>;

impl ModelError {
    pub(crate) fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), place: None, span: None, subject: None }
    }

    /// Sets the place, unless a more exact one is set.
    pub(crate) fn at(self, place: Place) -> Self {
        Self { place: self.place.or(Some(place)), ..self }
    }

    pub(crate) fn spanning(self, span: Range<usize>) -> Self {
        Self { span: Some(span), ..self }
    }

    pub(crate) fn described(self, describe: impl FnOnce(&Place) -> Option<String>) -> Self {
        Self { subject: self.place.as_ref().and_then(describe), ..self }
    }

    /// The cause, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The part of the model at fault.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_ref()
    }

    /// The bytes at fault, within the formula at the [place](Self::place).
    pub fn span(&self) -> Option<Range<usize>> {
        self.span.clone()
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.subject {
            Some(subject) => write!(f, "{subject}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

impl std::error::Error for ModelError {}

impl From<kyfan_core::Error> for ModelError {
    fn from(error: kyfan_core::Error) -> Self {
        Self::new(error.to_string())
    }
}

impl From<TooLarge> for ModelError {
    fn from(_: TooLarge) -> Self {
        Self::new(
            "the formulas build on each other so densely that their derivatives pass the limit of 30 million \
             terms; turn the running totals or other shared definitions into variables",
        )
    }
}

/// Fails with `message` at `place`.
pub(crate) fn refuse<T>(place: Place, message: impl Into<String>) -> Result<T> {
    Err(ModelError::new(message).at(place))
}

/// Gives a place to the error of a result.
pub(crate) trait At<T> {
    fn at(self, place: Place) -> Result<T>;
}

impl<T, E: Into<ModelError>> At<T> for Result<T, E> {
    fn at(self, place: Place) -> Result<T> {
        self.map_err(|error| error.into().at(place))
    }
}

/// The known name that `word` is most likely a slip for, if any is close.
#[doc(hidden)]
pub fn nearest_name<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 100;
    let lowered = (word.len() <= LONGEST).then(|| word.to_lowercase())?;
    let reach = (word.chars().count() + 1) / 3;
    let similar = known.into_iter().filter(|name| name.len().abs_diff(word.len()) <= 4 * reach);
    let distances = similar.map(|name| (strsim::osa_distance(&lowered, &name.to_lowercase()), name));
    distances.min().filter(|nearest| nearest.0 <= reach).map(|nearest| nearest.1)
}

/// A question about the nearest known name, to end a message with.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    nearest_name(word, known).map_or_else(String::new, |name| format!("; did you mean `{name}`?"))
}
