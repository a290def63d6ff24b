/// Enough trials to double through every float and then bisect.
pub(crate) const MOST_TRIALS: usize = 400;

/// The search for the least `t >= 0` at which a continuous, falling function reaches zero. The
/// function falls no faster than `t` grows. The caller evaluates it, so many can run side by side.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Root {
    /// Where to evaluate next, or the root once the search has ended.
    pub(crate) t: f64,
    low: (f64, f64),
    high: Option<(f64, f64)>,
    /// How many times in a row the low end has moved, or the high end if negative.
    streak: i32,
}

impl Root {
    /// Takes the value at `t`, and says whether the search has ended, with a value within `noise`.
    pub(crate) fn advance(&mut self, value: f64, noise: f64) -> bool {
        if value.abs() <= noise || value.is_nan() || (self.t == 0.0 && value < 0.0) {
            return true;
        }
        let (t, before) = (self.t, self.low);
        if value > 0.0 {
            (self.low, self.streak) = ((t, value), self.streak.max(0) + 1);
        } else {
            (self.high, self.streak) = (Some((t, value)), self.streak.min(0) - 1);
        }
        let secant = |a: (f64, f64), b: (f64, f64)| a.0 + a.1 * (b.0 - a.0) / (a.1 - b.1);
        let Some(high) = self.high else {
            let guess = if before.1 > value { secant(self.low, before) } else { f64::INFINITY };
            self.t = guess.min(8.0 * t).max(t + value);
            return self.t == t;
        };
        let guess = match self.streak {
            -1..=1 => secant(self.low, high),
            2 => secant(self.low, before),
            _ => f64::NAN,
        };
        let inside = |t: f64| self.low.0 < t && t < high.0;
        let next = if inside(guess) { guess } else { self.low.0.midpoint(high.0) };
        if inside(next) {
            self.t = next;
        }
        self.t == t
    }
}
