//! The planted data, in units in which every number is near 1.

use kyfan_core::Status;

/// `(index, coefficient)` terms.
pub(super) type Terms = Vec<(usize, f64)>;
/// `(row, column, value)` entries, which add up.
pub(super) type Entries = Vec<(usize, usize, f64)>;

pub(super) fn combine(terms: &Terms, x: &[f64]) -> f64 {
    terms.iter().map(|&(j, a)| a * x[j]).sum()
}

/// `lower <= terms <= upper`, with its planted multiplier.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) terms: Terms,
    pub(super) range: (f64, f64),
    pub(super) multiplier: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Shape {
    /// The bounds and the rows.
    Polyhedral,
    Ball {
        center: Vec<f64>,
        radius: f64,
    },
    /// Unit simplices of these sizes.
    Simplices(Vec<usize>),
    L1Ball {
        radius: f64,
    },
}

/// A set, with a point in it and a normal vector there.
#[derive(Clone, Debug)]
pub(super) struct Region {
    pub(super) shape: Shape,
    pub(super) bounds: Vec<(f64, f64)>,
    pub(super) rows: Vec<Row>,
    pub(super) point: Vec<f64>,
    pub(super) normal: Vec<f64>,
}

/// An increasing function of one variable.
#[derive(Clone, Copy, Debug)]
pub(super) enum Curve {
    Cubic,
    Arctangent,
    Softplus,
}

impl Curve {
    /// The value and the slope at `t`.
    pub(super) fn at(self, t: f64) -> (f64, f64) {
        match self {
            Self::Cubic => (0.1 * t * t * t, 0.3 * t * t),
            Self::Arctangent => (t.atan(), 1.0 / (1.0 + t * t)),
            Self::Softplus => (t.max(0.0) + (-t.abs()).exp().ln_1p(), 1.0 / (1.0 + (-t).exp())),
        }
    }
}

/// How the solver is told the operator.
#[derive(Clone, Debug)]
pub(super) enum Statement {
    Dense,
    Sparse,
    MatrixFree,
    /// As `<Px + Qy + r, y - x>` with this `Q`.
    Bifunction(Entries),
}

/// `F(x) = Mx + q + sum of a curve(a'x)` on a region, with an l1 term.
#[derive(Clone, Debug)]
pub(super) struct Model {
    pub(super) matrix: Entries,
    pub(super) offset: Vec<f64>,
    pub(super) ridges: Vec<(Terms, Curve)>,
    pub(super) penalty: f64,
    pub(super) region: Region,
    pub(super) statement: Statement,
    /// Each variable and row gets a unit of its own, up to this many decades from the common one.
    pub(super) spread: f64,
    pub(super) expected: Status,
}

impl Model {
    /// The model whose offset makes the region's point a solution.
    pub(super) fn new(
        statement: Statement,
        matrix: Entries,
        ridges: Vec<(Terms, Curve)>,
        region: Region,
    ) -> Self {
        let offset = region.normal.clone();
        let mut model = Self {
            matrix,
            offset,
            ridges,
            penalty: 0.0,
            region,
            statement,
            spread: 0.0,
            expected: Status::Solved,
        };
        // With the normal as its offset, F at the point is the negative of the offset that is needed.
        model.offset = model.force(&model.region.point).iter().map(|force| -force).collect();
        model
    }

    pub(super) fn dim(&self) -> usize {
        self.offset.len()
    }

    /// `F(x)`.
    pub(super) fn force(&self, x: &[f64]) -> Vec<f64> {
        let mut force = self.offset.clone();
        self.matrix.iter().for_each(|&(i, j, value)| force[i] += value * x[j]);
        for (terms, curve) in &self.ridges {
            let value = curve.at(combine(terms, x)).0;
            terms.iter().for_each(|&(i, a)| force[i] += a * value);
        }
        force
    }

    pub(super) fn jacobian(&self, x: &[f64]) -> Entries {
        let mut entries = self.matrix.clone();
        for (terms, curve) in &self.ridges {
            let slope = curve.at(combine(terms, x)).1;
            entries.extend(
                terms.iter().flat_map(|&(i, a)| terms.iter().map(move |&(j, b)| (i, j, a * slope * b))),
            );
        }
        entries
    }

    /// `count` independent copies of a model on a polyhedron.
    pub(super) fn repeated(&self, count: usize) -> Self {
        let (region, firsts) = (&self.region, || (0..count).map(|copy| copy * self.dim()));
        let moved = |terms: &Terms, first: usize| terms.iter().map(|&(j, a)| (first + j, a)).collect();
        let rows = |first| region.rows.iter().map(move |row| Row { terms: moved(&row.terms, first), ..*row });
        let ridges = |first| self.ridges.iter().map(move |(terms, curve)| (moved(terms, first), *curve));
        let block = |first| self.matrix.iter().map(move |&(i, j, value)| (first + i, first + j, value));
        Self {
            matrix: firsts().flat_map(block).collect(),
            offset: self.offset.repeat(count),
            ridges: firsts().flat_map(ridges).collect(),
            region: Region {
                shape: Shape::Polyhedral,
                bounds: region.bounds.repeat(count),
                rows: firsts().flat_map(rows).collect(),
                point: region.point.repeat(count),
                normal: region.normal.repeat(count),
            },
            statement: Statement::Sparse,
            ..*self
        }
    }
}
