use kyfan_core::vector::norm;
use kyfan_core::{Constraints, Curved, CurvedKind, Error, LinearForm, Result, Set, Space};

const MOST_NEWTON_STEPS: usize = 100;

/// `{x : sqrt(x_1^2 + ... + x_n-1^2) <= x_0}`.
#[derive(Clone, Debug)]
pub struct SecondOrderCone {
    dim: usize,
}

impl SecondOrderCone {
    /// The cone of `dim` variables, the first of which is its height.
    pub fn new(dim: usize) -> Result<Self> {
        if dim == 0 {
            return Err(Error::Invalid("a second-order cone needs at least one variable".into()));
        }
        Ok(Self { dim })
    }

    /// With the multiplier `m`, the height is `h = x_0 + m / w_0`, and the other coordinates are
    /// `h u_i` for the unit vector `u_i = w_i x_i / (w_i h + m)`. As `1 / |u|` is concave in `m`,
    /// Newton's method climbs to its root, in one step where the weights are equal.
    fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        if norm(&x[1..]) <= x[0] {
            crate::keep(x, out, normal);
            return Ok(());
        }
        let w = |i: usize| space.weight(i);
        let (mut height, mut multiplier) = if x[0] > 0.0 { (x[0], 0.0) } else { (0.0, -w(0) * x[0]) };
        let (rest, rate) = (|| (1..self.dim).filter(|&i| x[i] != 0.0), |i: usize| 1.0 + w(i) / w(0));
        let mut climb =
            rest().map(|i| (w(i) * (x[i].abs() - height) - multiplier) / rate(i)).fold(0.0, f64::max);
        for _ in 0..MOST_NEWTON_STEPS {
            height += climb / w(0);
            multiplier += climb;
            let (mut squares, mut slope) = (0.0, 0.0);
            for i in rest() {
                let divisor = w(i) * height + multiplier;
                let square = (w(i) * x[i] / divisor).powi(2);
                squares += square;
                slope += square * rate(i) / divisor;
            }
            if squares <= 1.0 + 4.0 * f64::EPSILON || squares.is_nan() {
                break;
            }
            climb = squares * (squares.sqrt() - 1.0) / slope;
        }
        crate::write(out, normal, |i| {
            if i == 0 {
                return (height, -multiplier / w(0));
            }
            let share = if x[i] == 0.0 { 0.0 } else { x[i] / (w(i) * height + multiplier) };
            (w(i) * height * share, multiplier * share)
        });
        Ok(())
    }
}

impl Set for SecondOrderCone {
    crate::projections!();

    fn constraints(&self, _: &Space) -> Option<Constraints> {
        let form = |i: usize| LinearForm::new(vec![(i, 1.0)], 0.0);
        let mut constraints = Constraints::new(self.dim);
        constraints.add_curved(Curved::new(CurvedKind::Norm, (1..self.dim).map(form).collect(), form(0)));
        Some(constraints)
    }
}
