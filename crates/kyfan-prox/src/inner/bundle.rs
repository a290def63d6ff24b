//! A proximal bundle method for the prox of a convex function with kinks.
//!
//! Values place a kink to full precision, but along a smooth direction they tell points apart only
//! to the square root of that. So at each anchor the planes are taken afresh, ever nearer to it, and
//! a solve ends only when subgradients from within [`NEAREST`] of the answer combine to nothing.

use kyfan_core::vector::{add_scaled, clamp, map_pairs};
use kyfan_core::{Error, Result, Space};

use super::descent::check_convex;
use super::master::{Master, Plane, Source};
use crate::region::Cut;

/// The least distance of a sample from the anchor, as a share of the data.
const NEAREST: f64 = 3e-13;
/// The length of the combined subgradient that is aimed at, and the one accepted once progress ends.
const TOLERANCE: (f64, f64) = (1e-13, 1e-11);
const MOST_ANCHORS: usize = 3000;
/// The most planes that one solve may take. Each kink at the answer needs several at each anchor.
const MOST_SAMPLES: usize = 200_000;

/// Writes a subgradient and returns the value.
pub(super) type Function<'a> = dyn FnMut(&[f64], &mut [f64]) -> Result<f64> + 'a;

#[derive(Clone, Copy)]
pub(super) enum Domain<'a> {
    Whole,
    Box(&'a [f64], &'a [f64]),
    HalfSpace(Cut<'a>),
}

impl Domain<'_> {
    fn confine(&self, space: &Space, y: &mut [f64]) {
        match self {
            Self::Whole => {}
            Self::Box(lower, upper) => (0..y.len()).for_each(|i| y[i] = clamp(y[i], lower[i], upper[i])),
            Self::HalfSpace(cut) => cut.project_in_place(space, y),
        }
    }

    /// The face that `anchor + d` is furthest beyond, with a slope of this length.
    fn face(&self, space: &Space, anchor: &[f64], d: &[f64], length: f64) -> Option<Plane> {
        match *self {
            Self::Whole => None,
            Self::Box(lower, upper) => {
                let beyond = |i: usize| d[i] - clamp(d[i], lower[i] - anchor[i], upper[i] - anchor[i]);
                let distance = |i: usize| beyond(i).abs() * space.weight(i).sqrt();
                let i = (0..d.len())
                    .filter(|&i| beyond(i) != 0.0)
                    .max_by(|&i, &j| distance(i).total_cmp(&distance(j)))?;
                let (mut slope, bound) =
                    (vec![0.0; d.len()], if beyond(i) > 0.0 { upper[i] } else { lower[i] });
                slope[i] = length.copysign(beyond(i)) / space.weight(i).sqrt();
                let drop = space.weight(i) * slope[i] * (bound - anchor[i]);
                Some(Plane::new(slope, drop, Source::Face(Some((i, bound)))))
            }
            Self::HalfSpace(cut) => {
                let (excess, length_squared) = cut.excess(space, anchor);
                let factor = length_squared.is_normal().then(|| length / length_squared.sqrt())?;
                Some(Plane::new(
                    cut.normal.iter().map(|n| factor * n).collect(),
                    -factor * excess,
                    Source::Face(None),
                ))
            }
        }
    }
}

/// The point that planes are measured from, and what is known there.
struct Anchor<'a, 'f> {
    function: &'a mut Function<'f>,
    space: &'a Space,
    domain: Domain<'a>,
    step: f64,
    center: &'a [f64],
    point: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    samples: usize,
}

impl Anchor<'_, '_> {
    fn plane(&self, gradient: &[f64], drop: f64, offset: Vec<f64>) -> Plane {
        let slope = (0..gradient.len()).map(|i| self.step * gradient[i] + (self.point[i] - self.center[i]));
        Plane::new(slope.collect(), self.step * drop, Source::Sample(offset))
    }

    fn moved(&self, factor: f64, direction: &[f64]) -> Vec<f64> {
        let mut y = self.point.clone();
        add_scaled(&mut y, factor, direction);
        self.domain.confine(self.space, &mut y);
        y
    }

    /// The plane at `point + factor * direction`.
    fn sample(&mut self, factor: f64, direction: &[f64]) -> Result<Plane> {
        self.samples += 1;
        if self.samples > MOST_SAMPLES {
            return Err(unconverged());
        }
        let (y, mut gradient) = (self.moved(factor, direction), vec![0.0; direction.len()]);
        let value = (self.function)(&y, &mut gradient)?;
        check_convex(self.space, (&self.point, &self.gradient), (&y, &gradient))?;
        let offset: Vec<f64> = y.iter().zip(&self.point).map(|(y, point)| y - point).collect();
        let rise = self.space.dot(&gradient, &offset);
        // Convexity brackets the drop, which rids it of most of the rounding of the values.
        let most = (rise - self.space.dot(&self.gradient, &offset)).max(0.0);
        Ok(self.plane(&gradient, clamp(rise - (value - self.value), 0.0, most), offset))
    }

    /// The plane at `radius` along `direction`, if `f` is defined there.
    fn sample_near(&mut self, radius: f64, direction: &[f64]) -> Result<Option<Plane>> {
        let factor = radius / self.space.norm(direction);
        match factor.is_finite().then(|| self.sample(factor, direction)) {
            Some(Err(Error::Undefined { .. })) => Ok(None),
            outcome => outcome.transpose(),
        }
    }

    /// Adds planes until the model is true at its own minimiser, to within the proximal term.
    fn model(&mut self, directions: &[Vec<f64>], radius: f64, stiffness: f64, scale: f64) -> Result<Master> {
        let first = self.plane(&self.gradient, 0.0, vec![0.0; self.point.len()]);
        let mut master = Master::new(self.space.clone(), stiffness, scale, first);
        for direction in directions {
            self.sample_near(radius, direction)?.into_iter().for_each(|plane| master.offer(plane));
        }
        let mut stuck = 0;
        while stuck < 3 {
            let before = master.d.clone();
            master.solve();
            stuck = if master.d == before { stuck + 1 } else { 0 };
            let face = self.domain.face(self.space, &self.point, &master.d, scale);
            if let Some(face) = face.filter(|face| master.violation(face) > master.noise()) {
                master.offer(face);
                continue;
            }
            let (far, length) = (self.sample(1.0, &master.d)?, self.space.norm(&master.d));
            let gap = master.violation(&far);
            if gap <= 2.0 * master.noise() + (stiffness - 0.25) * length * length {
                break;
            }
            let near = if length > radius { self.sample_near(radius, &master.d)? } else { None };
            master.offer(near.filter(|near| master.violation(near) > 0.5 * gap).unwrap_or(far));
        }
        Ok(master)
    }
}

fn unconverged() -> Error {
    Error::Numerical("the prox of f did not converge: give its kinks as a convex term, with a prox".into())
}

/// Minimises `step h(y) + |y - center|^2 / 2` over a domain.
#[derive(Default)]
pub(super) struct Bundle {
    /// Directions from the last answer into each smooth piece that meets there.
    directions: Vec<Vec<f64>>,
}

impl Bundle {
    /// Whether the last answer lay on a kink.
    pub(super) fn on_kink(&self) -> bool {
        self.directions.len() > 1
    }

    /// Starts at `out`. `normal` receives the domain's normal vector at the answer.
    pub(super) fn solve(
        &mut self,
        function: &mut Function,
        (space, domain): (&Space, Domain),
        (step, center): (f64, &[f64]),
        out: &mut [f64],
        normal: Option<&mut [f64]>,
    ) -> Result<()> {
        domain.confine(space, out);
        let (point, mut gradient) = (out.to_vec(), vec![0.0; out.len()]);
        let value = function(&point, &mut gradient)?;
        let mut anchor = Anchor { function, space, domain, step, center, point, value, gradient, samples: 0 };
        let (mut stiffness, mut reach, mut steepest) = (1.0, 0.0, 0.0_f64);
        let (mut best, mut idle, mut last) = (f64::INFINITY, 0, None::<(Vec<f64>, f64)>);
        for _ in 0..MOST_ANCHORS {
            let slope = steepest.max(step * space.norm(&anchor.gradient));
            let size = (space.norm(&anchor.point) + space.norm(center) + slope).max(1e-140);
            let radius = f64::max(reach, NEAREST * size);
            let master = match anchor.model(&self.directions, radius, stiffness, size) {
                Err(Error::Undefined { .. }) if stiffness < 1e20 => {
                    stiffness *= 4.0;
                    continue;
                }
                outcome => outcome?,
            };
            let length = space.norm(&master.d);
            out.copy_from_slice(&anchor.moved(1.0, &master.d));
            self.directions.clear();
            let mut furthest: f64 = 0.0;
            steepest = 0.0;
            for plane in &master.active {
                match &plane.source {
                    Source::Sample(offset) => {
                        let (mut direction, distance) = (offset.clone(), space.norm(offset));
                        if distance > 2.0 * radius || distance == 0.0 {
                            add_scaled(&mut direction, -1.0, &master.d);
                        }
                        self.directions.push(direction);
                        furthest = furthest.max(distance);
                        steepest += plane.weight * space.norm(&plane.slope);
                    }
                    Source::Face(face) => face.iter().for_each(|&(i, bound)| out[i] = bound),
                }
            }
            let error = stiffness * length + (furthest - 2.0 * NEAREST * size).max(0.0);
            (best, idle) = if error < 0.9 * best { (error, 0) } else { (best, idle + 1) };
            if error <= size * if idle < 5 { TOLERANCE.0 } else { TOLERANCE.1 * stiffness } {
                if let Some(normal) = normal {
                    normal.fill(0.0);
                    let faces = master.active.iter().filter(|plane| matches!(plane.source, Source::Face(_)));
                    faces.for_each(|face| add_scaled(normal, face.weight, &face.slope));
                }
                return Ok(());
            }
            let now = (master.d, stiffness);
            if let Some(before) = &last {
                stiffness = secant_stiffness(space, before, &now);
            }
            (last, reach) = (Some(now), 1e-3 * length);
            anchor.point.copy_from_slice(out);
            anchor.value = (anchor.function)(&anchor.point, &mut anchor.gradient)?;
        }
        Err(unconverged())
    }
}

/// Barzilai and Borwein's estimate of the curvature along the kinks, from two moves and their stiffnesses.
fn secant_stiffness(space: &Space, before: &(Vec<f64>, f64), now: &(Vec<f64>, f64)) -> f64 {
    let mut change = vec![0.0; now.0.len()];
    map_pairs(&mut change, &before.0, &now.0, |old, new| before.1 * old - now.1 * new);
    let along = space.dot(&change, &before.0);
    let estimate = if along > 0.0 { space.dot(&change, &change) / along } else { now.1 };
    clamp(estimate, 1.0, 100.0 * now.1)
}
