use kyfan_core::vector::{map_pairs, max_distance};
use kyfan_core::{Constraints, Curved, CurvedKind, LinearForm, Result, Set, Space, check_finite};

/// `{x : |x - center| <= radius}`, in the norm of the problem's space.
#[derive(Clone, Debug)]
pub struct Ball {
    dim: usize,
    center: Vec<f64>,
    radius: f64,
}

impl Ball {
    /// The ball with this center and radius.
    pub fn new(center: Vec<f64>, radius: f64) -> Result<Self> {
        check_finite("the ball's center", &center)?;
        crate::checks::size("the ball's radius", radius)?;
        Ok(Self { dim: center.len(), center, radius })
    }

    /// The distance from the center, also where its square overflows or underflows.
    fn distance(&self, space: &Space, x: &[f64]) -> f64 {
        let squared = space.distance_squared(x, &self.center);
        if squared.is_normal() {
            return squared.sqrt();
        }
        let unit = max_distance(x, &self.center).max(f64::MIN_POSITIVE);
        let term = |i: usize| space.weight(i) * ((x[i] - self.center[i]) / unit).powi(2);
        unit * (0..self.dim).map(term).sum::<f64>().sqrt()
    }

    fn nearest(&self, space: &Space, x: &[f64], out: &mut [f64], normal: Option<&mut [f64]>) -> Result<()> {
        let distance = self.distance(space, x);
        if distance <= self.radius {
            crate::keep(x, out, normal);
            return Ok(());
        }
        let (inside, outside) = (self.radius / distance, (distance - self.radius) / distance);
        map_pairs(out, x, &self.center, |x, center| center + inside * (x - center));
        if let Some(normal) = normal {
            map_pairs(normal, x, &self.center, |x, center| outside * (x - center));
        }
        Ok(())
    }
}

impl Set for Ball {
    crate::projections!();

    fn constraints(&self, space: &Space) -> Option<Constraints> {
        let form = |i: usize| {
            let root = space.weight(i).sqrt();
            LinearForm::new(vec![(i, root)], -root * self.center[i])
        };
        let limit = LinearForm::new(Vec::new(), self.radius);
        let mut constraints = Constraints::new(self.dim);
        constraints.add_curved(Curved::new(CurvedKind::Norm, (0..self.dim).map(form).collect(), limit));
        Some(constraints)
    }
}
