use kyfan_core::vector::{add_scaled, map_pairs, max_norm};
use kyfan_core::{Constraints, Error, Matrix, Result, Set, Space, Sparse, check_finite, check_len};

use crate::per_space::PerSpace;

/// A row of length 1 depends on the others when no more than this is left of it.
const DEPENDENT: f64 = 1e-12;
/// A dependent row may miss its right-hand side by this share of the terms that it is made of.
const CONSISTENT: f64 = 1e-9;

/// `{x : A x = b}`. Rows may be redundant.
///
/// It keeps a dense orthonormal basis of the rows. For many sparse rows, use a polyhedron.
#[derive(Clone, Debug)]
pub struct AffineSet {
    dim: usize,
    a: Sparse,
    b: Vec<f64>,
    basis: PerSpace<Vec<Equation>>,
}

/// `<direction, x> = level`, in the inner product of the space.
#[derive(Debug)]
struct Equation {
    row: usize,
    direction: Vec<f64>,
    level: f64,
}

impl Equation {
    fn normalise(&mut self, space: &Space) {
        // Dividing by the max norm first keeps the squares in range.
        for norm in [|_: &Space, a: &[f64]| max_norm(a), Space::norm] {
            let length = norm(space, &self.direction);
            if length > 0.0 {
                self.direction.iter_mut().for_each(|entry| *entry /= length);
                self.level /= length;
            }
        }
    }

    fn remove(&mut self, space: &Space, unit: &Equation) {
        let share = space.dot(&self.direction, &unit.direction);
        add_scaled(&mut self.direction, -share, &unit.direction);
        self.level -= share * unit.level;
    }
}

impl AffineSet {
    /// The solutions of `a x = b`. Equations that contradict each other are an error.
    pub fn new(a: impl Into<Matrix>, b: Vec<f64>) -> Result<Self> {
        let a = a.into().to_sparse()?;
        check_len("the right-hand side", a.rows(), b.len())?;
        check_finite("the matrix", a.parts().2)?;
        check_finite("the right-hand side", &b)?;
        let set = Self { dim: a.cols(), a, b, basis: PerSpace::new() };
        let space = Space::euclidean(set.dim);
        set.basis.get(&space, || set.orthonormalise(&space))?;
        Ok(set)
    }

    /// Gram-Schmidt with pivoting, each direction cleaned twice.
    fn orthonormalise(&self, space: &Space) -> Result<Vec<Equation>> {
        let equation = |row: usize| {
            let mut equation = Equation { row, direction: vec![0.0; self.dim], level: self.b[row] };
            self.a.row(row).for_each(|(j, value)| equation.direction[j] = value / space.weight(j));
            equation.normalise(space);
            equation
        };
        let mut pending: Vec<_> = (0..self.b.len()).map(equation).collect();
        let mut basis: Vec<Equation> = Vec::new();
        while let Some((k, _)) = (pending.iter().map(|e| space.norm(&e.direction)).enumerate())
            .filter(|&(_, length)| length > DEPENDENT)
            .max_by(|a, b| a.1.total_cmp(&b.1))
        {
            let mut pivot = pending.swap_remove(k);
            basis.iter().for_each(|unit| pivot.remove(space, unit));
            pivot.normalise(space);
            pending.iter_mut().for_each(|other| other.remove(space, &pivot));
            basis.push(pivot);
        }
        let size: f64 = basis.iter().map(|unit| unit.level.abs()).sum();
        match pending.iter().find(|rest| rest.level.abs() > CONSISTENT * size) {
            Some(rest) => Err(Error::EmptySet(format!("equation {} contradicts the others", rest.row))),
            None => Ok(basis),
        }
    }

    fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        out.fill(0.0);
        for unit in self.basis.get(space, || self.orthonormalise(space))?.iter() {
            add_scaled(out, space.dot(&unit.direction, x) - unit.level, &unit.direction);
        }
        match normal {
            Some(normal) => {
                normal.copy_from_slice(out);
                map_pairs(out, x, normal, |x, push| x - push);
            }
            None => out.iter_mut().zip(x).for_each(|(push, x)| *push = x - *push),
        }
        Ok(())
    }
}

impl Set for AffineSet {
    crate::projections!();

    fn constraints(&self, _: &Space) -> Option<Constraints> {
        let mut constraints = Constraints::new(self.dim);
        self.b.iter().enumerate().for_each(|(i, &b)| constraints.add_row(self.a.row(i), b, b));
        Some(constraints)
    }
}
