//! Units in which a system's Jacobian has entries of size about 1, and so has its data.

use kyfan_core::Matrix;

use super::System;
use super::entries::{cross_maxima, for_each_entry};

const MOST_SWEEPS: usize = 30;

/// `z = units * scaled z`, and `scaled G = units * G / energy`. All are powers of two, so that
/// scaling rounds nothing and a point on a bound stays on it.
pub(crate) struct Scaling {
    pub(crate) units: Vec<f64>,
    pub(crate) energy: f64,
}

/// The geometric mean of the sizes that are neither zero nor infinite.
fn typical(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.filter(|v| v.is_normal()).fold((0i64, 0i64), |(sum, count), v| (sum + exponent(v), count + 1));
    (count > 0).then(|| (sum as f64 / count as f64).exp2())
}

fn exponent(value: f64) -> i64 {
    (value.abs().to_bits() >> 52) as i64 - 1023
}

fn power_of_two(value: f64) -> f64 {
    f64::from_bits(((exponent(value * std::f64::consts::SQRT_2).clamp(-400, 400) + 1023) as u64) << 52)
}

impl Scaling {
    /// Equilibrates the linearisation `G(z) = offset + jacobian * z`.
    pub(crate) fn new(system: &System, jacobian: &Matrix, offset: &[f64]) -> Self {
        let (n, primal) = (system.len(), system.primal());
        let mut units = Self::first_guess(system, jacobian, offset);
        let mut maxima = cross_maxima(jacobian, &units);
        let energy = typical(maxima.iter().copied()).unwrap_or(1.0);
        for _ in 0..MOST_SWEEPS {
            if maxima.iter().all(|&maximum| maximum == 0.0 || (0.4..2.5).contains(&(maximum / energy))) {
                break;
            }
            units.iter_mut().zip(&maxima).filter(|pair| *pair.1 > 0.0).for_each(|(unit, maximum)| *unit /= (maximum / energy).sqrt());
            maxima = cross_maxima(jacobian, &units);
        }
        let forced = |i: usize| kyfan_core::vector::clamp(0.0, system.lower[i], system.upper[i]) / units[i];
        let coupled = || (0..n).filter(|&i| maxima[i] > 0.0);
        let size = typical(coupled().map(|i| offset[i] * units[i] / energy))
            .or_else(|| typical(coupled().map(forced)))
            .or_else(|| typical((0..primal).flat_map(|i| [system.lower[i] / units[i], system.upper[i] / units[i]])))
            .unwrap_or(1.0);
        let energy = power_of_two(energy * size * size);
        for i in 0..n {
            // A variable that nothing depends on has only its own force to go by.
            let alone = maxima[i] == 0.0 && offset[i] != 0.0;
            units[i] = power_of_two(if alone { energy / offset[i].abs() } else { units[i] * size });
        }
        Self { units, energy }
    }

    /// Units that follow any uniform change of the units of `F`, of `x` or of a row. Equilibration
    /// alone would not: it leaves the balance of primal against dual variables open.
    fn first_guess(system: &System, jacobian: &Matrix, offset: &[f64]) -> Vec<f64> {
        let (n, primal) = (system.len(), system.primal());
        if n == primal {
            let diagonal = jacobian.diagonal();
            let is_positive = diagonal.iter().all(|&entry| entry > 0.0);
            return diagonal.iter().map(|entry| if is_positive { entry.sqrt().recip() } else { 1.0 }).collect();
        }
        let mut row_sizes = vec![0.0f64; n];
        for_each_entry(jacobian, |i, j, a| {
            if j < primal {
                row_sizes[i] = row_sizes[i].max(a.abs());
            }
        });
        let (slope, force) = (typical(row_sizes[..primal].iter().copied()), typical(offset[..primal].iter().copied()));
        let length = typical((primal..n).map(|i| offset[i] / row_sizes[i]))
            .or_else(|| typical(system.lower[..primal].iter().chain(&system.upper[..primal]).copied()))
            .or(force.zip(slope).map(|(force, slope)| force / slope))
            .unwrap_or(1.0);
        let force = Some(force.unwrap_or(0.0).max(slope.unwrap_or(0.0) * length)).filter(|&force| force > 0.0).unwrap_or(1.0);
        (0..n).map(|i| if i < primal { length } else if row_sizes[i] > 0.0 { force / row_sizes[i] } else { force }).collect()
    }
}
