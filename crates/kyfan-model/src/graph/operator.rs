//! Expressions as an [`Operator`] with an exact Jacobian: sparse, plus a low rank for the hubs.

use foldhash::HashMap;
use kyfan_core::{Affine, Matrix, Operator, Sparse};

use super::{Graph, Id, Node, Region, Regions, Tape, TooLarge, merge_terms};

/// A hub is multiplied out if that makes at most this many times the entries of its factors.
const FILL: usize = 8;
/// A constant matrix with at least this share of its entries is stored dense.
const DENSE_SHARE: f64 = 0.4;

type Row = Vec<(usize, f64)>;

/// One step of a reverse pass, at a position on the tape.
#[derive(Clone, Copy)]
enum Step {
    Inner(Id),
    Variable(Id, u32),
    Hub(Id, u32),
}

/// The reverse passes that make a Jacobian. The hubs' passes come first, then one for each root.
struct Passes {
    steps: Vec<Step>,
    starts: Vec<usize>,
    /// The column of each hub in the low-rank factors; `None` if it is multiplied out.
    columns: Vec<Option<usize>>,
}

impl Passes {
    fn new(graph: &Graph, roots: &[Id], positions: &[Id]) -> Result<Self, TooLarge> {
        let mut regions = Regions::new(graph, roots, |_| true);
        let hubs = regions.hubs();
        let numbers: HashMap<Id, u32> = hubs.iter().copied().zip(0..).collect();
        let mut passes = Self { steps: Vec::new(), starts: vec![0], columns: Vec::new() };
        let record = |passes: &mut Self, regions: &Regions, region: Region| {
            passes.steps.extend(region.ids.iter().rev().map(|&id| match graph.node(id) {
                _ if regions.is_cut(&region, id) => Step::Hub(positions[id.index()], numbers[&id]),
                Node::Variable(i) => Step::Variable(positions[id.index()], *i as u32),
                _ => Step::Inner(positions[id.index()]),
            }));
            passes.starts.push(passes.steps.len());
        };
        let mut supports: Vec<Vec<u32>> = Vec::new();
        for &hub in &hubs {
            let region = regions.inside(graph, hub)?;
            record(&mut passes, &regions, region);
            let mut support = Vec::new();
            for step in passes.pass(supports.len()) {
                match *step {
                    Step::Variable(_, i) => support.push(i),
                    Step::Hub(_, inner) => {
                        regions.spend(supports[inner as usize].len())?;
                        support.extend(&supports[inner as usize]);
                    }
                    Step::Inner(_) => {}
                }
            }
            support.sort();
            support.dedup();
            supports.push(support);
        }
        for &root in roots {
            let region = regions.under(graph, root)?;
            record(&mut passes, &regions, region);
        }
        let mut users = vec![0; hubs.len()];
        for step in &passes.steps[passes.starts[hubs.len()]..] {
            if let Step::Hub(_, hub) = *step {
                users[hub as usize] += 1;
            }
        }
        let mut columns = 0..;
        let stays =
            |(users, support): (&usize, &Vec<u32>)| users * support.len() > FILL * (users + support.len());
        passes.columns = users.iter().zip(&supports).map(|hub| stays(hub).then(|| columns.next())?).collect();
        Ok(passes)
    }

    fn pass(&self, number: usize) -> &[Step] {
        &self.steps[self.starts[number]..self.starts[number + 1]]
    }

    fn jacobian(&self, tape: &Tape, values: &[f64], dim: usize) -> Option<Matrix> {
        let (hubs, rank) = (self.columns.len(), self.columns.iter().flatten().count());
        let rows = self.starts.len() - 1 - hubs;
        let (mut base, mut left) =
            (Sparse::with_capacity(rows, dim, 0), Sparse::with_capacity(rows, rank, 0));
        let (mut adjoints, mut hub_rows) = (vec![0.0; values.len()], Vec::<Row>::new());
        let (mut row, mut factors) = (Row::new(), Row::new());
        for number in 0..hubs + rows {
            let (Step::Inner(root) | Step::Variable(root, _) | Step::Hub(root, _)) = self.pass(number)[0];
            adjoints[root.index()] = 1.0;
            for step in self.pass(number) {
                match *step {
                    Step::Inner(at) => tape.pass_back(at, values, &mut adjoints),
                    Step::Variable(at, i) => {
                        row.push((i as usize, std::mem::take(&mut adjoints[at.index()])))
                    }
                    Step::Hub(at, hub) => {
                        let adjoint = std::mem::take(&mut adjoints[at.index()]);
                        match self.columns[hub as usize] {
                            Some(column) if number >= hubs => factors.push((column, adjoint)),
                            _ => row.extend(hub_rows[hub as usize].iter().map(|&(i, a)| (i, adjoint * a))),
                        }
                    }
                }
            }
            merge_terms(&mut row);
            if number < hubs {
                hub_rows.push(std::mem::take(&mut row));
            } else {
                base.push_row(row.drain(..));
                left.push_row(factors.drain(..).rev());
            }
        }
        if rank == 0 {
            return Some(base.into());
        }
        let mut right = Sparse::with_capacity(rank, dim, 0);
        let kept = hub_rows.into_iter().zip(&self.columns).filter(|hub| hub.1.is_some());
        kept.for_each(|(row, _)| right.push_row(row));
        let (left, right) = balance(left, right);
        Matrix::low_rank(base, left, right).ok()
    }
}

/// The two factors, made equal if each column of `left` is a positive multiple of that row of
/// `right_rows`. Solvers then see that the product is symmetric.
fn balance(left: Sparse, right_rows: Sparse) -> (Sparse, Sparse) {
    let right = right_rows.transpose();
    let ((starts, columns, a), (right_starts, right_columns, b)) = (left.parts(), right.parts());
    if (starts, columns) != (right_starts, right_columns) {
        return (left, right);
    }
    let mut ratios = vec![None; left.cols()];
    let balanced = columns.iter().zip(a.iter().zip(b)).map(|(&k, (a, b))| {
        let ratio: f64 = *ratios[k as usize].get_or_insert(a / b);
        (ratio > 0.0 && (a - ratio * b).abs() <= 2.0 * f64::EPSILON * a.abs()).then(|| b * ratio.sqrt())
    });
    match balanced.collect::<Option<Vec<f64>>>().and_then(|values| left.with_values(values).ok()) {
        Some(factor) => (factor.clone(), factor),
        None => (left, right),
    }
}

/// The operator whose components are expressions. It knows when it is affine.
pub struct GraphOperator {
    dim: usize,
    body: Body,
}

enum Body {
    Affine(Affine),
    /// Without passes, the Jacobian is too large to form.
    Tape(Tape, Option<Passes>),
}

impl GraphOperator {
    /// The operator with a component for each root, in as many variables.
    pub fn new(graph: &Graph, roots: &[Id]) -> Self {
        let (tape, positions) = Tape::with_positions(graph, roots);
        let operator =
            Self { dim: roots.len(), body: Body::Tape(tape, Passes::new(graph, roots, &positions).ok()) };
        let is_affine = roots.iter().all(|&root| graph.degree(root) <= 1);
        match is_affine.then(|| operator.linearize()).flatten() {
            Some(affine) => Self { dim: roots.len(), body: Body::Affine(affine) },
            None => operator,
        }
    }

    /// The first-order expansion about zero.
    fn linearize(&self) -> Option<Affine> {
        let (origin, mut offset) = (vec![0.0; self.dim], vec![0.0; self.dim]);
        self.apply(&origin, &mut offset);
        let mut matrix = self.jacobian(&origin)?;
        if let kyfan_core::Storage::Sparse(sparse) = matrix.storage()
            && sparse.parts().2.len() as f64 >= DENSE_SHARE * (self.dim as f64).powi(2)
        {
            matrix = Matrix::dense(self.dim, self.dim, matrix.to_dense()).ok()?;
        }
        Affine::new(matrix, offset).ok()
    }
}

impl Operator for GraphOperator {
    fn dim(&self) -> usize {
        self.dim
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        match &self.body {
            Body::Affine(affine) => affine.apply(x, out),
            Body::Tape(tape, _) => tape.write(x, x, out),
        }
    }

    fn jacobian(&self, x: &[f64]) -> Option<Matrix> {
        match &self.body {
            Body::Affine(affine) => affine.jacobian(x),
            Body::Tape(tape, passes) => passes.as_ref()?.jacobian(tape, &tape.run(x, x), self.dim),
        }
    }

    fn as_affine(&self) -> Option<&Affine> {
        if let Body::Affine(affine) = &self.body { Some(affine) } else { None }
    }
}
