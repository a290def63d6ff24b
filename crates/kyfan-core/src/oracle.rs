use crate::{Problem, Result};

/// All that a method may ask of a problem.
///
/// `prox(step, u, c; K)` is the `y` in `K` that minimises `step f(u, y) + |y - c|^2 / 2`, where `f`
/// includes the problem's convex term. Outputs never alias inputs. A value of `F` that is not
/// finite is [`Error::Undefined`](crate::Error::Undefined).
pub trait Oracle {
    /// The problem that the oracle answers for.
    fn problem(&self) -> &Problem;

    /// Writes `prox(step, u, center; C)`.
    ///
    /// `normal` receives `center - step v - out`, a normal vector of `C` at `out`, where `v` is a
    /// subgradient of `f(u, .)` at `out`. It is exactly zero where no constraint is active.
    fn prox(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        out: &mut [f64],
        normal: Option<&mut [f64]>,
    ) -> Result<()>;

    /// Writes `prox(step, u, center; T)` for `T = {x : <normal, x - through> <= 0}`, which is the
    /// whole space if `normal` is zero.
    fn prox_half_space(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        normal: &[f64],
        through: &[f64],
        out: &mut [f64],
    ) -> Result<()>;

    /// `D(a, b, c) = f(a, c) - f(a, b) - f(b, c)`, computed so that it does not cancel; zero if it
    /// is below its own rounding error.
    fn defect(&mut self, a: &[f64], b: &[f64], c: &[f64]) -> Result<f64>;

    /// Writes `F(x)`: a subgradient of `f(x, .)` at `x`, without the convex term.
    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()>;

    /// Writes the `y` in `C` that minimises `step g(y) + |y - center|^2 / 2`, for the convex term
    /// `g`. Without a term, or with a `step` of zero, that is the projection.
    fn backward(&mut self, step: f64, center: &[f64], out: &mut [f64]) -> Result<()>;

    /// Writes the `x` in `C` with `f(x, y) + <x - center, y - x> / step >= 0` for all `y` in `C`, if
    /// the oracle has a direct way to it, and returns whether it has.
    fn resolvent(&mut self, _step: f64, _center: &[f64], _out: &mut [f64]) -> Result<bool> {
        Ok(false)
    }

    /// Writes `z = prox(step, w, w; C)` and `y = prox(step, z, w; T)`, for the half-space `T` of the
    /// normal at `z`, if the oracle can do that in fewer passes than by separate calls. It then
    /// returns `D(w, z, y)` and `|w - z|^2 + |y - z|^2`.
    #[doc(hidden)]
    fn both_proxes(
        &mut self,
        _step: f64,
        _w: &[f64],
        _z: &mut [f64],
        _y: &mut [f64],
    ) -> Result<Option<[f64; 2]>> {
        Ok(None)
    }

    /// Says whether values of `F` may err by a millionth of its change over the recent moves. They may
    /// not by default, nor right after [`forget`](Self::forget).
    #[doc(hidden)]
    fn allow_single_precision(&mut self, _allowed: bool) {}

    /// Drops remembered values of `F`, so that the next answers are computed afresh.
    fn forget(&mut self) {}

    /// The evaluations of `F`, or products with a matrix, so far.
    fn evaluations(&self) -> u64;
}
