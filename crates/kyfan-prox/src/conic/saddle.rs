//! The linear system of a quadratic program with equations only.

use clarabel::qdldl::{QDLDLFactorisation, QDLDLSettings};
use kyfan_core::Sparse;
use kyfan_core::vector::{add_scaled, max_norm};

use super::interior::columns_from_rows;

/// What is added to the zero diagonal of an auxiliary variable.
const AUXILIARY_SHIFT: f64 = 1e-6;
const MOST_REFINEMENTS: usize = 12;

/// `[P A'; A -softness]`, factorised with a small shift that refinement takes out again.
///
/// Refinement is a proximal iteration, so where the rows are redundant the multipliers stay near
/// their start, and keep its signs.
pub(super) struct Saddle {
    lower: Sparse,
    shift: f64,
    factor: QDLDLFactorisation,
}

impl Saddle {
    /// `lower` is the lower triangle, with every diagonal entry present, and the first `primal` rows
    /// belong to variables. A `kept` system is used again if it is the same.
    pub(super) fn new(lower: Sparse, primal: usize, shift: f64, kept: Option<Self>) -> Option<Self> {
        if let Some(kept) = kept.filter(|kept| kept.shift == shift && kept.lower == lower) {
            return Some(kept);
        }
        let mut upper = columns_from_rows(&lower, |_, _| true);
        let diagonal: Vec<f64> = (0..primal).map(|j| lower.get(j, j)).collect();
        let stiffness = |j: usize| if diagonal[j] > 0.0 { diagonal[j] } else { 1.0 };
        for i in 0..lower.rows() {
            let entry = &mut upper.nzval[upper.colptr[i + 1] - 1];
            if i >= primal {
                let row = lower.row(i).filter(|entry| entry.0 < primal);
                let size: f64 = row.map(|(j, a)| a * a / stiffness(j)).sum();
                *entry -= shift * if size > 0.0 { size } else { 1.0 };
            } else if *entry == 0.0 {
                *entry = AUXILIARY_SHIFT;
            }
        }
        let signs = (0..lower.rows()).map(|i| if i < primal { 1 } else { -1 }).collect();
        let settings =
            QDLDLSettings { Dsigns: Some(signs), regularize_eps: 1e-30, ..QDLDLSettings::default() };
        let factor = QDLDLFactorisation::new(&upper, Some(settings)).ok()?;
        Some(Self { lower, shift, factor })
    }

    /// Improves `solution` until the corrections stop shrinking.
    pub(super) fn refine(&mut self, right: &[f64], solution: &mut [f64]) {
        let (mut correction, mut last) = (right.to_vec(), f64::INFINITY);
        for round in 0..MOST_REFINEMENTS {
            correction.copy_from_slice(right);
            for (i, j, value) in self.lower.entries() {
                correction[i] -= value * solution[j];
                if i != j {
                    correction[j] -= value * solution[i];
                }
            }
            self.factor.solve(&mut correction);
            add_scaled(solution, 1.0, &correction);
            let size = max_norm(&correction);
            if size == 0.0 || round >= 2 && size > 0.9 * last {
                break;
            }
            last = size;
        }
    }
}
