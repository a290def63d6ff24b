//! The functions of one argument, with their values and derivatives.

use super::{Graph, Id};

/// A function of one argument, named as in C's `math.h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Function {
    Abs,
    Exp,
    Log,
    /// `x log x`, which is zero at zero.
    XLogX,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
}

#[inline]
pub(super) fn raise(base: f64, exponent: f64) -> f64 {
    match exponent {
        1.0 => base,
        2.0 => base * base,
        -1.0 => 1.0 / base,
        0.5 => base.sqrt(),
        _ => base.powf(exponent),
    }
}

/// The maximum, which is NaN if any value is.
pub(super) fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, |top, value| if value > top || value.is_nan() { value } else { top })
}

impl Function {
    pub(super) fn value(self, x: f64) -> f64 {
        match self {
            Self::Abs => x.abs(),
            Self::Exp => x.exp(),
            Self::Log => x.ln(),
            Self::XLogX if x == 0.0 => 0.0,
            Self::XLogX => x * x.ln(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
        }
    }

    /// The derivative at `x`, where the function is `value`. At a kink it is the one from the right.
    pub(super) fn slope(self, x: f64, value: f64) -> f64 {
        match self {
            Self::Abs => (x + 0.0).signum(),
            Self::Exp => value,
            Self::Log => 1.0 / x,
            Self::XLogX => 1.0 + x.ln(),
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => 1.0 + value * value,
            Self::Asin => 1.0 / (1.0 - x * x).sqrt(),
            Self::Acos => -1.0 / (1.0 - x * x).sqrt(),
            Self::Atan => 1.0 / (1.0 + x * x),
            Self::Sinh => x.cosh(),
            Self::Cosh => x.sinh(),
            Self::Tanh => 1.0 - value * value,
            Self::Asinh => 1.0 / (x * x + 1.0).sqrt(),
            Self::Acosh => 1.0 / (x * x - 1.0).sqrt(),
            Self::Atanh => 1.0 / (1.0 - x * x),
        }
    }

    /// The derivative as an expression, where `value` is the function of `x`.
    pub(super) fn derivative(self, graph: &mut Graph, x: Id, value: Id) -> Id {
        // (constant + sign * of^2)^exponent
        let mut of_square = |constant: f64, sign: f64, of: Id, exponent: f64| {
            let square = graph.raise(of, 2.0);
            let base = graph.sum(&[(square, sign)], constant);
            graph.raise(base, exponent)
        };
        let (factor, bare, constant) = match self {
            Self::Abs => (1.0, graph.quotient(x, value), 0.0),
            Self::Exp => (1.0, value, 0.0),
            Self::Log => (1.0, graph.raise(x, -1.0), 0.0),
            Self::XLogX => (1.0, graph.call(Self::Log, x), 1.0),
            Self::Sin => (1.0, graph.call(Self::Cos, x), 0.0),
            Self::Cos => (-1.0, graph.call(Self::Sin, x), 0.0),
            Self::Tan => (1.0, of_square(1.0, 1.0, value, 1.0), 0.0),
            Self::Asin => (1.0, of_square(1.0, -1.0, x, -0.5), 0.0),
            Self::Acos => (-1.0, of_square(1.0, -1.0, x, -0.5), 0.0),
            Self::Atan => (1.0, of_square(1.0, 1.0, x, -1.0), 0.0),
            Self::Sinh => (1.0, graph.call(Self::Cosh, x), 0.0),
            Self::Cosh => (1.0, graph.call(Self::Sinh, x), 0.0),
            Self::Tanh => (1.0, of_square(1.0, -1.0, value, 1.0), 0.0),
            Self::Asinh => (1.0, of_square(1.0, 1.0, x, -0.5), 0.0),
            Self::Acosh => (1.0, of_square(-1.0, 1.0, x, -0.5), 0.0),
            Self::Atanh => (1.0, of_square(1.0, -1.0, x, -1.0), 0.0),
        };
        graph.sum(&[(bare, factor)], constant)
    }
}
