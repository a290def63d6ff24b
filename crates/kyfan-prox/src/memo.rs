pub(crate) use kyfan_core::oracle_parts::{above_rounding, check_defined, pairing};
use kyfan_core::{Result, Space};

use crate::evaluator::Evaluator;

/// An operator that remembers its values at the two points last asked for.
pub(crate) struct Memo {
    pub(crate) operator: Evaluator,
    /// The latest first.
    slots: [Slot; 2],
}

#[derive(Default)]
struct Slot {
    valid: bool,
    point: Vec<f64>,
    value: Vec<f64>,
}

impl Slot {
    fn holds(&self, x: &[f64]) -> bool {
        // Whole blocks compare without a branch, and most mismatches show in the first.
        let same = |(a, b): (&[f64], &[f64])| {
            a.iter().zip(b).fold(0, |differ, (a, b)| differ | (a.to_bits() ^ b.to_bits())) == 0
        };
        self.valid
            && kyfan_core::vector::vectorized(
                #[inline(always)]
                || {
                    for pair in self.point.chunks(256).zip(x.chunks(256)) {
                        if !same(pair) {
                            return false;
                        }
                    }
                    true
                },
            )
    }
}

impl Memo {
    pub(crate) fn new(operator: Evaluator) -> Self {
        Self { operator, slots: Default::default() }
    }

    /// The value at `x`, which is then the latest.
    pub(crate) fn at(&mut self, x: &[f64]) -> Result<&[f64]> {
        if !self.slots[0].holds(x) {
            self.slots.swap(0, 1);
            let slot = &mut self.slots[0];
            if !slot.holds(x) {
                slot.valid = false;
                slot.point.clear();
                slot.point.extend_from_slice(x);
                slot.value.resize(x.len(), 0.0);
                self.operator.apply(x, &mut slot.value)?;
                slot.valid = true;
            }
        }
        Ok(&self.slots[0].value)
    }

    /// The value at a point that will not be asked for again. It is then the latest.
    pub(crate) fn once(&mut self, x: &[f64]) -> Result<&[f64]> {
        self.slots.swap(0, 1);
        let slot = &mut self.slots[0];
        slot.valid = false;
        slot.value.resize(x.len(), 0.0);
        self.operator.apply(x, &mut slot.value)?;
        Ok(&slot.value)
    }

    /// The value before the latest, and the latest.
    pub(crate) fn last_two(&self) -> [&[f64]; 2] {
        [&self.slots[1].value, &self.slots[0].value]
    }

    /// Writes the value at `x`, and leaves the memory as it is.
    pub(crate) fn peek(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        if let Some(slot) = self.slots.iter().find(|slot| slot.holds(x)) {
            out.copy_from_slice(&slot.value);
            return Ok(());
        }
        self.operator.apply(x, out)
    }

    /// `<F(a) - F(b), c - b>`.
    pub(crate) fn defect(&mut self, space: &Space, a: &[f64], b: &[f64], c: &[f64]) -> Result<f64> {
        if !(self.slots[0].holds(b) && self.slots[1].holds(a)) {
            self.at(a)?;
            if self.slots[0].holds(b) {
                return Ok(0.0);
            }
            self.at(b)?;
        }
        Ok(pairing(space, &self.slots[1].value, &self.slots[0].value, b, c))
    }

    pub(crate) fn forget(&mut self) {
        self.slots.iter_mut().for_each(|slot| slot.valid = false);
        self.operator.forget();
    }

    pub(crate) fn evaluations(&self) -> u64 {
        self.operator.evaluations()
    }
}
