//! The Cournot market, whose matrix is a diagonal plus a column for the price and one for each firm.

use foldhash::HashMap;
use kyfan_core::{Affine, Matrix, Sparse};

use crate::Unit;
use crate::error::{Place, Result, refuse};

#[derive(Clone, Debug)]
pub(crate) struct Market {
    pub(crate) intercept: f64,
    pub(crate) slope: f64,
    /// The units of each firm, with the firms in the order of their first unit.
    pub(crate) firms: Vec<Vec<usize>>,
}

/// The names of the units' variables.
pub(crate) fn unit_names(units: &[Unit]) -> Vec<String> {
    let (mut uses, mut counts) = (HashMap::<&str, usize>::default(), HashMap::<&str, usize>::default());
    units.iter().for_each(|unit| *uses.entry(&unit.name).or_default() += 1);
    let mut names = Vec::with_capacity(units.len());
    for unit in units {
        let count = counts.entry(&unit.firm).or_default();
        *count += 1;
        names.push(match unit.name.as_str() {
            "" => format!("{} {count}", unit.firm),
            name if uses[name] > 1 => format!("{} {name}", unit.firm),
            name => name.into(),
        });
    }
    names
}

impl Market {
    pub(crate) fn new(units: &[Unit], intercept: f64, slope: f64) -> Result<Self> {
        if slope < 0.0 {
            let message = format!("the price is intercept - slope * output, so the slope cannot be {slope}");
            return refuse(Place::Field("demand"), message);
        }
        if units.is_empty() {
            return refuse(Place::Field("units"), "a market needs a unit");
        }
        let (mut firms, mut numbers) = (Vec::<Vec<usize>>::new(), HashMap::default());
        for (i, unit) in units.iter().enumerate() {
            if !(unit.quadratic.is_finite() && unit.linear.is_finite()) {
                return refuse(Place::Unit(i), "its costs must be finite");
            }
            let number = *numbers.entry(&unit.firm).or_insert(firms.len());
            firms.resize(firms.len().max(number + 1), Vec::new());
            firms[number].push(i);
        }
        Ok(Self { intercept, slope, firms })
    }

    /// Whether a firm's profit is known to be concave in its own units.
    pub(crate) fn is_concave(&self, units: &[Unit], firm: &[usize]) -> bool {
        let floor = if firm.len() == 1 { -2.0 * self.slope } else { 0.0 };
        firm.iter().all(|&i| units[i].quadratic >= floor)
    }

    /// Marginal cost less marginal revenue.
    pub(crate) fn cournot(&self, units: &[Unit]) -> Result<Affine> {
        let mut diagonal: Vec<f64> = units.iter().map(|unit| unit.quadratic).collect();
        let (root, mut rank) = (self.slope.sqrt(), 1);
        let mut factor: Vec<_> = (0..units.len()).map(|i| (i, 0, root)).collect();
        for firm in &self.firms {
            if let [only] = firm[..] {
                diagonal[only] += self.slope;
            } else {
                factor.extend(firm.iter().map(|&i| (i, rank, root)));
                rank += 1;
            }
        }
        let offset = units.iter().map(|unit| unit.linear - self.intercept).collect();
        low_rank(&diagonal, Sparse::from_triplets(units.len(), rank, &factor)?, offset)
    }
}

/// Marginal cost less `intercept - slope * total output`.
pub(crate) fn margins<'u>(
    units: impl Iterator<Item = &'u Unit>,
    intercept: f64,
    slope: f64,
) -> Result<Affine> {
    let (diagonal, offset): (Vec<f64>, Vec<f64>) =
        units.map(|unit| (unit.quadratic, unit.linear - intercept)).unzip();
    let factor: Vec<_> = (0..offset.len()).map(|i| (i, 0, slope.sqrt())).collect();
    low_rank(&diagonal, Sparse::from_triplets(offset.len(), 1, &factor)?, offset)
}

fn low_rank(diagonal: &[f64], factor: Sparse, offset: Vec<f64>) -> Result<Affine> {
    Ok(Affine::new(Matrix::low_rank(Sparse::diagonal(diagonal)?, factor.clone(), factor)?, offset)?)
}

impl Unit {
    pub(crate) fn cost(&self, output: f64) -> f64 {
        (0.5 * self.quadratic * output + self.linear) * output
    }
}
