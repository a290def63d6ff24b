//! Interval arithmetic: what values an expression can take within the variables' bounds.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Function, Graph, Node, function, is_even, is_integer};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
}

impl Interval {
    pub(crate) const WHOLE: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    /// The interval between two ends, in any order.
    pub(crate) fn between(a: f64, b: f64) -> Self {
        if a.is_nan() || b.is_nan() { Self::WHOLE } else { Self { lower: a.min(b), upper: a.max(b) } }
    }

    fn hull(self, other: Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }

    fn scaled(self, factor: f64) -> Self {
        let times = |end: f64| if end == 0.0 || factor == 0.0 { 0.0 } else { end * factor };
        Self::between(times(self.lower), times(self.upper))
    }

    /// The image under a monotone function.
    fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self::between(function(self.lower), function(self.upper))
    }

    /// The part within a function's domain.
    fn within(self, lower: f64, upper: f64) -> Self {
        self.map(|end| end.clamp(lower, upper) + 0.0)
    }

    fn magnitude(self) -> Self {
        let ends = self.map(f64::abs);
        if self.lower < 0.0 && self.upper > 0.0 { Self { lower: 0.0, ..ends } } else { ends }
    }

    fn raised(self, exponent: f64) -> Self {
        let raise = |base: f64| function::raise(base, exponent);
        if is_even(exponent) {
            self.magnitude().map(raise)
        } else if !is_integer(exponent) || self.lower >= 0.0 {
            self.within(0.0, f64::INFINITY).map(raise)
        } else if exponent > 0.0 || self.upper < 0.0 {
            self.map(raise)
        } else {
            Self::WHOLE
        }
    }

    /// Whether it holds `phase` plus some multiple of `period`.
    fn meets(self, phase: f64, period: f64) -> bool {
        ((self.lower - phase) / period).ceil() <= ((self.upper - phase) / period).floor()
    }

    fn image(self, function: Function) -> Self {
        let value = |x: f64| function.value(x);
        let wave = |peak: f64| Self {
            lower: if self.meets(peak + PI, TAU) { -1.0 } else { self.map(value).lower },
            upper: if self.meets(peak, TAU) { 1.0 } else { self.map(value).upper },
        };
        match function {
            Function::Abs | Function::Cosh => self.magnitude().map(value),
            Function::Log => self.within(0.0, f64::INFINITY).map(value),
            Function::XLogX => {
                let domain = self.within(0.0, f64::INFINITY);
                let least = value((-1.0f64).exp().clamp(domain.lower, domain.upper));
                Self { lower: least, ..domain.map(value) }
            }
            Function::Sin => wave(FRAC_PI_2),
            Function::Cos => wave(0.0),
            Function::Tan if self.meets(FRAC_PI_2, PI) => Self::WHOLE,
            Function::Asin | Function::Acos | Function::Atanh => self.within(-1.0, 1.0).map(value),
            Function::Acosh => self.within(1.0, f64::INFINITY).map(value),
            Function::Exp
            | Function::Tan
            | Function::Atan
            | Function::Sinh
            | Function::Tanh
            | Function::Asinh => self.map(value),
        }
    }
}

impl Graph {
    /// Extends `ranges` to every node, from the `bounds` of the variables.
    pub(crate) fn extend_ranges(&self, ranges: &mut Vec<Interval>, bounds: &[Interval]) {
        for index in ranges.len()..self.len() {
            let of = |id: &super::Id| ranges[id.index()];
            let range = match &self.nodes[index] {
                Node::Constant(value) => Interval::between(*value, *value),
                Node::Variable(i) | Node::Held(i) => bounds[*i],
                Node::Sum(terms, constant) => {
                    terms.iter().fold(Interval::between(*constant, *constant), |sum, (a, factor)| {
                        let term = of(a).scaled(*factor);
                        Interval::between(sum.lower + term.lower, sum.upper + term.upper)
                    })
                }
                Node::Product(a, b) => of(a).scaled(of(b).lower).hull(of(a).scaled(of(b).upper)),
                Node::Power(a, exponent) => of(a).raised(*exponent),
                Node::Call(function, a) => of(a).image(*function),
                Node::Max(items) => Interval::between(
                    function::largest(items.iter().map(|a| of(a).lower)),
                    function::largest(items.iter().map(|a| of(a).upper)),
                ),
                Node::Select(_, a, b) => of(a).hull(of(b)),
            };
            ranges.push(range);
        }
    }
}
