//! Units in which a system's Jacobian has entries of size about 1, and so has its data.

use kyfan_core::vector::clamp;
use kyfan_core::{Matrix, Storage};

use super::System;
use super::entries::{cross_maxima, for_each_entry};

const GEOMETRIC_SWEEPS: usize = 8;
const MOST_SWEEPS: usize = 30;

/// `z = units * scaled z`, and `scaled G = units * G / energy`. All are powers of two, so that
/// scaling rounds nothing and a point on a bound stays on it.
pub(crate) struct Scaling {
    pub(crate) units: Vec<f64>,
    pub(crate) energy: f64,
}

/// The geometric mean of the sizes that are neither zero nor infinite.
fn typical(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        values.filter(|v| v.is_normal()).fold((0i64, 0i64), |(sum, count), v| (sum + exponent(v), count + 1));
    (count > 0).then(|| (sum as f64 / count as f64).exp2())
}

/// The size below which entries of `values` are rounding left over from the others.
fn noise_level(values: impl Iterator<Item = f64>) -> f64 {
    1e-13 * values.filter(|v| v.is_finite()).fold(0.0, |most, v| v.abs().max(most))
}

/// As [`typical`], without the right-hand sides of 1e-16 that real models are full of.
fn typical_datum(values: impl Iterator<Item = f64> + Clone, noise: f64) -> Option<f64> {
    let noise = noise.max(noise_level(values.clone()));
    typical(values.filter(|v| v.abs() > noise))
}

/// The size that a quarter of the sizes lie below, of those that are neither infinite nor rounding.
fn lower_quartile(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let noise = 1e-3 * noise_level(values.clone().filter(|v| v.abs() < 1e12));
    let mut sizes: Vec<_> = values.map(f64::abs).filter(|&size| size > noise && size.is_finite()).collect();
    let place = sizes.len() / 4;
    (!sizes.is_empty()).then(|| *sizes.select_nth_unstable_by(place, f64::total_cmp).1)
}

fn exponent(value: f64) -> i64 {
    (value.abs().to_bits() >> 52) as i64 - 1023
}

fn power_of_two(value: f64) -> f64 {
    f64::from_bits(((exponent(value * std::f64::consts::SQRT_2).clamp(-400, 400) + 1023) as u64) << 52)
}

/// Units that even out the logarithms of the entries (Curtis and Reid, 1972). Unlike equilibration
/// by maxima, this undoes any choice of units for single variables and rows.
fn geometric_units(jacobian: &Matrix, primal: usize) -> Vec<f64> {
    let n = jacobian.rows();
    let [mut logs, mut counts] = [(); 2].map(|()| vec![0.0f32; n]);
    // The entries of F's Jacobian and those of the rows each have a level of their own.
    let mut classes = [Vec::new(), Vec::new()];
    let mut add = |i: usize, j: usize, a: f64| {
        if a.is_normal() && j < primal {
            classes[usize::from(i >= primal)].push((i as u32, j as u32, exponent(a) as f32));
            (counts[i], counts[j]) = (counts[i] + 1.0, counts[j] + 1.0);
        }
    };
    match jacobian.storage() {
        // A dense matrix is connected enough for a sample of it to do.
        Storage::Dense(values) if n > 64 => {
            let stride = |i: usize| if i < primal { n / 16 } else { 1 };
            (0..n).for_each(|i| {
                (i % stride(i)..n).step_by(stride(i)).for_each(|j| add(i, j, values[i * n + j]))
            });
        }
        _ => for_each_entry(jacobian, add),
    }
    for sweep in 0..GEOMETRIC_SWEEPS {
        let mut misfits = vec![0.0f32; n];
        for entries in &classes {
            let size = |&(i, j, log): &(u32, u32, f32)| log + logs[i as usize] + logs[j as usize];
            let level = (entries.iter().map(|entry| f64::from(size(entry))).sum::<f64>()
                / entries.len() as f64) as f32;
            for entry in entries {
                // Later sweeps cap the pull of an entry that is only rounding.
                let misfit = (size(entry) - level).max(if sweep < 2 { -100.0 } else { -12.0 });
                misfits[entry.0 as usize] += misfit;
                misfits[entry.1 as usize] += misfit;
            }
        }
        (0..n).for_each(|i| logs[i] -= 0.75 * misfits[i] / counts[i].max(1.0));
    }
    logs.iter().map(|&log| f64::from(log).exp2()).collect()
}

impl Scaling {
    /// Equilibrates the linearisation `G(z) = offset + jacobian * z`.
    pub(crate) fn new(system: &System, jacobian: &Matrix, offset: &[f64]) -> Self {
        let (n, primal) = (system.len(), system.primal());
        let guess = Self::first_guess(system, jacobian, offset);
        let mut units = guess.clone();
        let mut maxima = cross_maxima(jacobian, &units);
        let energy = typical(maxima.iter().copied()).unwrap_or(1.0);
        for _ in 0..MOST_SWEEPS {
            if maxima.iter().all(|&maximum| maximum == 0.0 || (0.4..2.5).contains(&(maximum / energy))) {
                break;
            }
            units
                .iter_mut()
                .zip(&maxima)
                .filter(|pair| *pair.1 > 0.0)
                .for_each(|(unit, maximum)| *unit /= (maximum / energy).sqrt());
            maxima = cross_maxima(jacobian, &units);
        }
        let forced = |i: usize| clamp(0.0, system.lower[i], system.upper[i]) / units[i];
        let coupled = || (0..n).filter(|&i| maxima[i] > 0.0);
        let size = match n > primal {
            // The first guess has the right size already, and equilibration has only shared it out.
            true => typical(guess.iter().zip(&units).map(|(guess, unit)| guess / unit)).unwrap_or(1.0),
            false => typical_datum(
                coupled().map(|i| offset[i] * units[i] / energy).chain(coupled().map(forced)),
                0.0,
            )
            .or_else(|| {
                typical((0..primal).flat_map(|i| [system.lower[i] / units[i], system.upper[i] / units[i]]))
            })
            .unwrap_or(1.0),
        };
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
        if n == primal
            && let diagonal = jacobian.diagonal()
            && diagonal.iter().all(|&entry| entry > 0.0)
        {
            return diagonal.iter().map(|entry| entry.sqrt().recip()).collect();
        }
        let base = geometric_units(jacobian, primal);
        if n == primal {
            return base;
        }
        let mut row_sizes = vec![0.0f64; n];
        for_each_entry(jacobian, |i, j, a| {
            if j < primal {
                row_sizes[i] = row_sizes[i].max(a.abs() * base[i] * base[j]);
            }
        });
        let offset = &offset.iter().zip(&base).map(|(offset, unit)| offset * unit).collect::<Vec<_>>();
        let (slope, force) = (
            typical(row_sizes[..primal].iter().copied()),
            typical_datum(offset[..primal].iter().copied(), 0.0),
        );
        // A limit that the origin satisfies may be a stand-in for infinity. One that it violates cannot be.
        let distances = |violated: bool| {
            let is_violated = move |&i: &usize| clamp(-offset[i], system.lower[i], system.upper[i]) != 0.0;
            let rows =
                (primal..n).filter(move |i| is_violated(i) == violated).map(|i| offset[i] / row_sizes[i]);
            let bounds = (0..primal).flat_map(|i| [system.lower[i] / base[i], -system.upper[i] / base[i]]);
            rows.chain(bounds.filter(move |&bound| (bound > 0.0) == violated))
        };
        let slack = lower_quartile(distances(false));
        // Where F alone would bring the variables to rest; one without a slope runs on to a limit.
        let rest = force
            .zip(slope)
            .map(|(force, slope)| force / slope)
            .filter(|_| slack.is_none() || !row_sizes[..primal].contains(&0.0));
        let length = typical_datum(distances(true), (1e-11 * slack.unwrap_or(0.0)).min(1e-3))
            .or([slack, rest].into_iter().flatten().reduce(f64::min))
            .unwrap_or(1.0);
        let force = Some(force.unwrap_or(0.0).max(slope.unwrap_or(0.0) * length))
            .filter(|&force| force > 0.0)
            .unwrap_or(1.0);
        (0..n)
            .map(|i| {
                base[i]
                    * if i < primal {
                        length
                    } else if row_sizes[i] > 0.0 {
                        force / row_sizes[i]
                    } else {
                        force
                    }
            })
            .collect()
    }
}
