use kyfan_core::vector::clamp;
use kyfan_core::{Constraints, Error, Result, Set, Space, check_len};

use crate::BoxSet;
use crate::slab::Slab;

/// Newton steps before the search for the multiplier mixes in bisections.
const FREE_STEPS: usize = 12;
/// Enough passes to bisect through every float.
const MOST_PASSES: usize = FREE_STEPS + 2 * 66;

/// `{x in a box : lower <= sum of a_i x_i <= upper}`, the continuous knapsack set.
#[derive(Clone, Debug)]
pub struct BoxWithRow {
    dim: usize,
    bounds: BoxSet,
    row: Slab,
}

/// The row's value at a multiplier, the rate at which it falls beyond it, and the next kink.
struct Piece {
    value: f64,
    size: f64,
    slope: f64,
    end: f64,
}

impl BoxWithRow {
    /// The points of `bounds` that satisfy the row. It is an error if there is none.
    pub fn new(bounds: BoxSet, a: Vec<f64>, lower: f64, upper: f64) -> Result<Self> {
        check_len("the row", bounds.dim(), a.len())?;
        let row = Slab::new(a, lower, upper)?;
        let (low, high) = bounds.sides();
        let reach = |sign: f64| {
            let terms = row.a.iter().enumerate().filter(|term| *term.1 != 0.0);
            let terms = terms.map(|(i, a)| a * if sign * a > 0.0 { high[i] } else { low[i] });
            terms.map(|term| term + sign * 4.0 * f64::EPSILON * term.abs()).sum::<f64>()
        };
        let (least, most) = (reach(-1.0), reach(1.0));
        if least > row.upper || most < row.lower {
            return Err(Error::EmptySet(format!(
                "within the bounds the row spans [{least}, {most}], but it must lie in [{lower}, {upper}]"
            )));
        }
        Ok(Self { dim: bounds.dim(), bounds, row })
    }

    /// The piece at `t` of the row `sign * a`.
    fn piece(&self, space: &Space, x: &[f64], sign: f64, t: f64) -> Piece {
        let (lower, upper) = self.bounds.sides();
        let mut piece = Piece { value: 0.0, size: 0.0, slope: 0.0, end: f64::INFINITY };
        for (i, a) in self.row.a.iter().enumerate().filter(|term| *term.1 != 0.0) {
            let (a, speed) = (sign * a, sign * a / space.weight(i));
            let term = a * clamp(x[i] - t * speed, lower[i], upper[i]);
            piece.value += term;
            piece.size += term.abs();
            let (from, to) = if a > 0.0 { (upper[i], lower[i]) } else { (lower[i], upper[i]) };
            let (enters, leaves) = ((x[i] - from) / speed, (x[i] - to) / speed);
            if t < enters {
                piece.end = piece.end.min(enters);
            } else if t < leaves {
                piece.end = piece.end.min(leaves);
                piece.slope += a * speed;
            }
        }
        piece
    }

    /// The root of a falling, piecewise linear function, by Newton's method within a bracket.
    fn multiplier(&self, space: &Space, x: &[f64]) -> f64 {
        let value = self.piece(space, x, 1.0, 0.0).value;
        let excess = value - clamp(value, self.row.lower, self.row.upper);
        if excess == 0.0 || excess.is_nan() {
            return excess;
        }
        let (sign, target) = if excess > 0.0 { (1.0, self.row.upper) } else { (-1.0, -self.row.lower) };
        let (mut low, mut high, mut t) = (0.0, f64::INFINITY, 0.0);
        for pass in 0..MOST_PASSES {
            let piece = self.piece(space, x, sign, t);
            let excess = piece.value - target;
            if excess.abs() <= f64::EPSILON * piece.size {
                break;
            }
            let mut next = t + excess / piece.slope;
            if excess < 0.0 {
                high = t;
            } else if next <= piece.end {
                return sign * if next.is_finite() { next } else { t };
            } else {
                low = piece.end.min(high);
                next = if piece.slope > 0.0 { next } else { low };
            }
            t = if (low..high).contains(&next) && (pass < FREE_STEPS || pass % 2 == 0) {
                next
            } else if pass < FREE_STEPS {
                low
            } else {
                f64::from_bits(low.to_bits().midpoint(high.to_bits()))
            };
            if low >= high {
                break;
            }
        }
        sign * t
    }

    fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        let (t, (lower, upper)) = (self.multiplier(space, x), self.bounds.sides());
        crate::write(out, normal, |i| {
            let push = t * self.row.a[i] / space.weight(i);
            let clamped = clamp(x[i] - push, lower[i], upper[i]);
            (clamped, push + (x[i] - push - clamped))
        });
        Ok(())
    }
}

impl Set for BoxWithRow {
    crate::projections!();

    fn constraints(&self, space: &Space) -> Option<Constraints> {
        Some(self.row.added_to(self.bounds.constraints(space)?))
    }
}
