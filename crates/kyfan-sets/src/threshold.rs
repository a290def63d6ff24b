//! The level at which a simplex or an l1 ball cuts a vector.

use kyfan_core::Space;

/// The `t` with `sum of max(value_i - t / w_i, 0) = total`, held as an offset from the largest
/// `w_i value_i`, so that the sum is right even where the values dwarf the total.
pub(crate) struct Threshold {
    top: f64,
    offset: f64,
}

impl Threshold {
    /// One pass keeps the entries above a rising lower bound (Condat, Math. Program. 158, 2016), and
    /// Michelot's iteration thins those out: O(n) in practice. `scratch` holds their indices.
    #[inline(always)]
    pub(crate) fn find(space: &Space, total: f64, value: impl Fn(usize) -> f64, scratch: &mut [f64]) -> Self {
        let key = |i: usize| space.weight(i) * value(i);
        let (mut best, mut top) = (0, f64::NEG_INFINITY);
        for i in 0..scratch.len() {
            if key(i) > top {
                (best, top) = (i, key(i));
            } else if key(i).is_nan() {
                return Self { top: f64::NAN, offset: f64::NAN };
            }
        }
        let add = |(sum, mass): (f64, f64), i: usize| {
            let share = space.weight(i).recip();
            (sum + (key(i) - top) * share, mass + share)
        };
        let alone = (-total, space.weight(best).recip());
        let (mut sums, mut offset, mut count) = (alone, alone.0 / alone.1, 0);
        for i in 0..scratch.len() {
            if key(i) - top > offset && i != best {
                scratch[count] = i as f64;
                count += 1;
                sums = add(sums, i);
                offset = sums.0 / sums.1;
            }
        }
        loop {
            let before = std::mem::take(&mut count);
            sums = alone;
            for k in 0..before {
                let i = scratch[k] as usize;
                if key(i) - top > offset {
                    scratch[count] = scratch[k];
                    count += 1;
                    sums = add(sums, i);
                }
            }
            offset = sums.0 / sums.1;
            if count == before {
                return Self { top, offset };
            }
        }
    }

    /// What stays of `value`, and what is cut from it.
    #[inline(always)]
    pub(crate) fn split(&self, value: f64, weight: f64) -> (f64, f64) {
        let above = (weight * value - self.top) - self.offset;
        if above <= 0.0 { (0.0, value) } else { (above / weight, (self.top + self.offset) / weight) }
    }
}
