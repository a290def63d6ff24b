//! Malitsky's adaptive golden ratio algorithm (2020). `B_l` is the prox of the convex term over the
//! set, or the projection. The first iteration is a plain step of size `l_0`.
//!
//! ```text
//! l_n     = min((1 / phi + 1 / phi^2) l_n-1, phi theta_n-1 |x_n - x_n-1|^2 / (4 l_n-1 |F(x_n) - F(x_n-1)|^2), l_max)
//! m_n     = ((phi - 1) x_n + m_n-1) / phi,  m_0 = x_1
//! x_n+1   = B_l(m_n - l_n F(x_n))
//! theta_n = phi l_n / l_n-1,  theta_0 = 1
//! ```

use kyfan_core::vector::map_pairs;
use kyfan_core::{Oracle, Result};

use super::frb::Path;
use super::golden::GOLDEN_RATIO;
use crate::info::{FIRST_STEP, Range, parameter};
use crate::step::inverse_slope;
use crate::{MethodInfo, State};

const PHI: Range = Range("(1, (1 + sqrt(5)) / 2]", |phi| 1.0 < phi && phi <= GOLDEN_RATIO);
/// `l_max / l_0`.
const MOST_GROWTH: f64 = 1e6;

pub(super) const INFO: MethodInfo = MethodInfo {
    name: "agraal",
    title: "adaptive golden ratio (Malitsky)",
    assumptions: "f smooth in y; F monotone and locally Lipschitz",
    parameters: &[parameter("phi", "the ratio of the averaging", PHI, 1.5), FIRST_STEP],
    floor: None,
    step_factor: 0.5,
    start: |setup| {
        let (phi, step, path) = (setup.get("phi"), setup.step.size, Path::new(setup)?);
        Ok(Box::new(Agraal {
            phi,
            step,
            largest: MOST_GROWTH * step,
            theta: None,
            mean: setup.point(),
            path,
        }))
    },
};

struct Agraal {
    phi: f64,
    step: f64,
    largest: f64,
    theta: Option<f64>,
    mean: Vec<f64>,
    path: Path,
}

impl State for Agraal {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let (phi, step) = (self.phi, self.step);
        self.path.begin(oracle)?;
        map_pairs(&mut self.path.trial, &self.mean, &self.path.at_x, |mean, at_x| mean - step * at_x);
        let vectors = self.path.advance(oracle, step)?;
        super::blend(&mut self.mean, self.theta.map_or(1.0, |_| 1.0 - phi.recip()), vectors[0]);
        let inverse = inverse_slope(oracle.problem().space(), vectors);
        let safe = phi * self.theta.unwrap_or(1.0) / 4.0 * (inverse / step) * inverse;
        self.step = ((phi + 1.0) / (phi * phi) * step).min(safe).min(self.largest);
        self.theta = Some(phi * self.step / step);
        Ok(())
    }

    super::getters!(answer: path.x, iterate: path.x, step: step);
}
