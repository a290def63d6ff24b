//! The parts that a model is stated in.

use std::fmt;

use kyfan_core::Matrix;

/// The kind of problem that a model states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A bifunction `f(x, y)`.
    Equilibrium,
    /// A variational inequality or a complementarity problem.
    Vi,
    /// One objective.
    Minimize,
    /// `x = T(x)`, projected on the set.
    FixedPoint,
    /// Players with an objective each.
    Game,
    /// Two players with payoff matrices.
    MatrixGame,
    /// A Cournot market whose firms own several units.
    Market,
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Equilibrium,
        Self::Vi,
        Self::Minimize,
        Self::FixedPoint,
        Self::Game,
        Self::MatrixGame,
        Self::Market,
    ];

    /// The name in a problem file, such as `fixed-point`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Equilibrium => "equilibrium",
            Self::Vi => "vi",
            Self::Minimize => "minimize",
            Self::FixedPoint => "fixed-point",
            Self::Game => "game",
            Self::MatrixGame => "matrix-game",
            Self::Market => "market",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

/// A player of a game, who chooses some variables and takes the others as given.
#[derive(Clone, Debug, PartialEq)]
pub struct Player {
    pub(crate) name: Option<String>,
    pub(crate) controls: Vec<String>,
    pub(crate) objective: String,
    pub(crate) maximizes: bool,
}

impl Player {
    /// The player who chooses `controls` to make the formula `objective` least.
    pub fn minimize(controls: Vec<String>, objective: impl Into<String>) -> Self {
        Self { name: None, controls, objective: objective.into(), maximizes: false }
    }

    /// The player who chooses `controls` to make the formula `objective` greatest.
    pub fn maximize(controls: Vec<String>, objective: impl Into<String>) -> Self {
        Self { maximizes: true, ..Self::minimize(controls, objective) }
    }

    /// Sets the name. The default is `player 1`, `player 2` and so on.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    pub(crate) fn label(&self, index: usize) -> String {
        self.name.clone().unwrap_or_else(|| format!("player {}", index + 1))
    }
}

/// A production unit of a market, whose output `x` costs `quadratic / 2 * x^2 + linear * x`.
#[derive(Clone, Debug, PartialEq)]
pub struct Unit {
    pub(crate) firm: String,
    pub(crate) name: String,
    pub(crate) quadratic: f64,
    pub(crate) linear: f64,
    pub(crate) min: f64,
    pub(crate) max: f64,
}

impl Unit {
    /// A unit of `firm`. An empty name becomes the firm's name and a number, and a name that
    /// several firms use gets the firm's name before it.
    pub fn new(firm: impl Into<String>, name: impl Into<String>, quadratic: f64, linear: f64) -> Self {
        Self { firm: firm.into(), name: name.into(), quadratic, linear, min: 0.0, max: f64::INFINITY }
    }

    /// Sets the least and the greatest output. The defaults are zero and infinity.
    pub fn with_limits(self, min: f64, max: f64) -> Self {
        Self { min, max, ..self }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Restriction {
    Formula(String),
    Linear { a: Matrix, lower: Vec<f64>, upper: Vec<f64> },
    Ball { center: Vec<f64>, radius: f64 },
    Simplex { total: f64 },
}

/// A convex constraint on the variables. In a game, all players share it.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub(crate) restriction: Restriction,
    pub(crate) name: Option<String>,
}

impl Constraint {
    fn new(restriction: Restriction) -> Self {
        Self { restriction, name: None }
    }

    /// A comparison such as `a + b <= 1`: linear, convex quadratic, or convex with norms, `abs`,
    /// `min` and `max` of such formulas.
    pub fn formula(text: impl Into<String>) -> Self {
        Self::new(Restriction::Formula(text.into()))
    }

    /// The rows `lower <= A x <= upper`.
    pub fn linear(a: Matrix, lower: Vec<f64>, upper: Vec<f64>) -> Self {
        Self::new(Restriction::Linear { a, lower, upper })
    }

    /// `|x - center| <= radius`.
    pub fn ball(center: Vec<f64>, radius: f64) -> Self {
        Self::new(Restriction::Ball { center, radius })
    }

    /// `x >= 0`, with the sum `total`.
    pub fn simplex(total: f64) -> Self {
        Self::new(Restriction::Simplex { total })
    }

    /// Sets the name. The default is a formula's own text, or else the type and the position.
    pub fn with_name(self, name: impl Into<String>) -> Self {
        Self { name: Some(name.into()), ..self }
    }

    /// The name of one of its rows, where it is the constraint at `index`.
    pub(crate) fn label(&self, index: usize, row: usize) -> String {
        let name = self.name.clone().unwrap_or_else(|| match &self.restriction {
            Restriction::Formula(text) => text.split_whitespace().collect::<Vec<_>>().join(" "),
            Restriction::Linear { .. } => format!("constraint {}", index + 1),
            Restriction::Ball { .. } => format!("ball {}", index + 1),
            Restriction::Simplex { .. } => format!("simplex {}", index + 1),
        });
        match &self.restriction {
            Restriction::Linear { a, .. } if a.rows() > 1 => format!("{name} row {}", row + 1),
            _ => name,
        }
    }
}
