//! Constraints in Clarabel's form: `b - A z` lies in a product of cones.

use std::ops::Range;

use kyfan_core::{Constraints, Curved, CurvedKind, Error, LinearForm, Result, Sparse};

/// Equations come first, then inequalities, then second-order cones. The largest coefficient of
/// each row, or of each cone's rows, is about 1.
pub(super) struct Cones {
    pub(super) a: Sparse,
    pub(super) b: Vec<f64>,
    pub(super) equations: usize,
    /// Where the inequalities end.
    pub(super) linear: usize,
    pub(super) second_order: Vec<Range<usize>>,
    /// The rows `|y_i| <= t_i` of an l1 term, whose `t_i` are the last variables.
    pub(super) term_rows: Range<usize>,
}

#[derive(Default)]
struct Builder {
    entries: Vec<(usize, usize, f64)>,
    b: Vec<f64>,
}

/// The power of two that takes `size` to about 1, so that scaling by it rounds nothing.
pub(super) fn unit_scale(size: f64) -> f64 {
    if size.is_normal() { (-size.log2().round()).exp2() } else { 1.0 }
}

fn largest(terms: impl IntoIterator<Item = (usize, f64)>) -> f64 {
    terms.into_iter().fold(0.0, |largest, term| term.1.abs().max(largest))
}

impl Builder {
    /// Adds the row `factor * (bound - terms)`.
    fn row(&mut self, factor: f64, terms: impl IntoIterator<Item = (usize, f64)>, bound: f64) {
        self.entries.extend(terms.into_iter().map(|(j, a)| (self.b.len(), j, factor * a)));
        self.b.push(factor * bound);
    }

    fn form(&mut self, factor: f64, form: &LinearForm, shift: f64) {
        self.row(-factor, form.terms().iter().copied(), -(form.constant() + shift));
    }

    /// Adds the equation, or else the inequalities, of `lower <= terms <= upper`.
    fn interval(
        &mut self,
        equations: bool,
        terms: impl Iterator<Item = (usize, f64)> + Clone,
        (lower, upper): (f64, f64),
    ) {
        let size = largest(terms.clone());
        if size > 0.0 && equations == (lower == upper) {
            if upper.is_finite() {
                self.row(unit_scale(size), terms.clone(), upper);
            }
            if lower.is_finite() && !equations {
                self.row(-unit_scale(size), terms, lower);
            }
        }
    }

    fn cone(&mut self, curved: &Curved) -> Result<Range<usize>> {
        let (first, limit) = (self.b.len(), curved.limit());
        let steepness = largest(curved.forms().iter().flat_map(|form| form.terms().iter().copied()));
        let slope = largest(limit.terms().iter().copied());
        if slope == 0.0 && limit.constant() < 0.0 {
            return Err(Error::EmptySet("a sum of squares or a norm must be negative".into()));
        }
        let mut factor = unit_scale(steepness.max(slope));
        if curved.kind() == CurvedKind::Norm
            || steepness == 0.0 && curved.forms().iter().all(|form| form.constant() == 0.0)
        {
            self.form(factor, limit, 0.0);
        } else if slope == 0.0 {
            self.row(factor, [], limit.constant().sqrt());
        } else {
            // |u|^2 <= t is |(u, (t - k^2) / 2k)| <= (t + k^2) / 2k, best with k of the size of u.
            let natural = if steepness > 0.0 { slope / steepness } else { 0.0 };
            let constants = curved.forms().iter().map(|form| form.constant().abs());
            let k = constants.fold(natural.max(limit.constant().abs().sqrt()), f64::max);
            factor = unit_scale(steepness.max(slope / k));
            self.form(factor / (2.0 * k), limit, k * k);
            self.form(factor / (2.0 * k), limit, -k * k);
        }
        curved.forms().iter().for_each(|form| self.form(factor, form, 0.0));
        if self.b.len() == first + 1 {
            self.row(1.0, [], 0.0);
        }
        Ok(first..self.b.len())
    }
}

impl Cones {
    /// `penalised` lists the variables of an l1 term.
    pub(super) fn new(constraints: &Constraints, penalised: &[usize]) -> Result<Self> {
        constraints.validate()?;
        let (rows, variables) = (constraints.row_matrix()?, constraints.variables());
        let ((lower, upper), (row_lower, row_upper)) = (constraints.bounds(), constraints.row_bounds());
        if let Some(j) = (0..variables).find(|&j| lower[j] > upper[j]) {
            return Err(Error::EmptySet(format!("variable {j} must lie in [{}, {}]", lower[j], upper[j])));
        }
        let hopeless = |i: usize| {
            row_lower[i] > row_upper[i]
                || largest(rows.row(i)) == 0.0 && !(row_lower[i]..=row_upper[i]).contains(&0.0)
        };
        if let Some(i) = (0..rows.rows()).find(|&i| hopeless(i)) {
            return Err(Error::EmptySet(format!(
                "row {i} cannot lie in [{}, {}]",
                row_lower[i], row_upper[i]
            )));
        }
        let mut builder = Builder::default();
        let [equations, inequalities] = [true, false].map(|equations| {
            (0..rows.rows())
                .for_each(|i| builder.interval(equations, rows.row(i), (row_lower[i], row_upper[i])));
            (0..variables)
                .for_each(|j| builder.interval(equations, [(j, 1.0)].into_iter(), (lower[j], upper[j])));
            builder.b.len()
        });
        for (k, &j) in penalised.iter().enumerate() {
            for sign in [1.0, -1.0] {
                builder.row(1.0, [(j, sign), (variables + k, -1.0)], 0.0);
            }
        }
        let linear = builder.b.len();
        let second_order =
            constraints.curved().iter().map(|curved| builder.cone(curved)).collect::<Result<_>>()?;
        let a = Sparse::from_triplets(builder.b.len(), variables + penalised.len(), &builder.entries)?;
        Ok(Self { a, b: builder.b, equations, linear, second_order, term_rows: inequalities..linear })
    }

    /// `b - A z`.
    pub(super) fn slacks(&self, z: &[f64]) -> Vec<f64> {
        let slack = |(i, b): (usize, &f64)| self.a.row(i).fold(*b, |slack, (j, a)| slack - a * z[j]);
        self.b.iter().enumerate().map(slack).collect()
    }

    /// The most by which these slacks lie outside their cones.
    pub(super) fn violation(&self, slacks: &[f64]) -> f64 {
        let equations = slacks[..self.equations].iter().map(|slack| slack.abs());
        let inequalities = slacks[self.equations..self.linear].iter().map(|slack| -slack);
        let cones = (self.second_order.iter())
            .map(|rows| kyfan_core::vector::norm(&slacks[rows.start + 1..rows.end]) - slacks[rows.start]);
        equations.chain(inequalities).chain(cones).fold(0.0, f64::max)
    }
}
