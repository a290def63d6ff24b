//! The prox of the convex term alone, over the set or a half-space.

use kyfan_core::vector::{clamp, map_pairs, max_norm, sum_many};
use kyfan_core::{ConvexTerm, Error, Problem, Result, Space};

use crate::OracleKind;
use crate::conic::LazyProgram;
use crate::region::{Cut, Region};
use crate::root::{MOST_TRIALS, Root};
use crate::splitting::Splitting;

pub(crate) struct Backward {
    problem: Problem,
    /// The set for Clarabel, without and with the l1 term, where the set's own projection is not used.
    programs: Option<[LazyProgram; 2]>,
    splitting: Splitting,
    roots: Vec<Root>,
    work: [Vec<f64>; 2],
}

fn term_prox(term: &dyn ConvexTerm, space: &Space, step: f64, center: &[f64], out: &mut [f64]) -> Result<()> {
    term.prox(space, step, center, out);
    match kyfan_core::vector::first_non_finite(out) {
        Some(i) => {
            Err(Error::Numerical(format!("the prox of the convex term is {} in component {i}", out[i])))
        }
        None => Ok(()),
    }
}

fn unresolved() -> Error {
    Error::Numerical("the prox of the convex term does not reach the set: is the term finite on it?".into())
}

impl Backward {
    pub(crate) fn new(problem: &Problem, kind: Option<OracleKind>) -> Result<Self> {
        let forced = kind == Some(OracleKind::Clarabel);
        if forced && !LazyProgram::can_take(problem) {
            return Err(OracleKind::Clarabel.refusal("a set with constraints, and no convex term but l1"));
        }
        let programs = (forced || (kind.is_none() && !problem.set().projects_cheaply()))
            .then(|| [false, true].map(|with_term| LazyProgram::over_set(problem, None, with_term, !forced)));
        let (splitting, roots, work) = Default::default();
        Ok(Self { problem: problem.clone(), programs, splitting, roots, work })
    }

    pub(crate) fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Whether it does without Clarabel.
    pub(crate) fn is_cheap(&self) -> bool {
        self.programs.is_none()
    }

    /// Writes the `y` in the region that minimises `step g(y) + |y - center|^2 / 2`.
    pub(crate) fn apply(&mut self, step: f64, center: &[f64], region: Region, out: &mut [f64]) -> Result<()> {
        let Some(term) = self.problem.term().filter(|_| step > 0.0).cloned() else {
            return match region {
                Region::Set(normal) => project(&self.problem, &mut self.programs, center, out, normal),
                Region::HalfSpace(cut) => {
                    out.copy_from_slice(center);
                    cut.project_in_place(self.problem.space(), out);
                    Ok(())
                }
            };
        };
        self.work.iter_mut().for_each(|vector| vector.resize(center.len(), 0.0));
        let mut normal = match region {
            Region::HalfSpace(cut) => return self.over_half_space(&*term, step, center, cut, out),
            Region::Set(normal) => normal,
        };
        if let (Some([_, program]), Some(_)) = (&mut self.programs, term.as_l1())
            && let Some(program) = program.get()?
        {
            return program.solve(step, center, out, normal.as_deref_mut());
        }
        if term.is_separable() && self.problem.set().bounds().is_some() {
            return self.over_box(&*term, step, center, out, normal);
        }
        let (problem, programs) = (&self.problem, &mut self.programs);
        let dual = self.splitting.solve(
            problem.space(),
            center,
            |x, out| term_prox(&*term, problem.space(), step, x, out),
            |x, out, dual| project(problem, programs, x, out, Some(dual)),
            out,
        )?;
        if let Some(normal) = normal {
            normal.copy_from_slice(dual);
        }
        Ok(())
    }

    /// The free prox, clamped. Each entry of the normal is the shift of the center that takes the
    /// free prox to the bound.
    fn over_box(
        &mut self,
        term: &dyn ConvexTerm,
        step: f64,
        center: &[f64],
        out: &mut [f64],
        normal: Option<&mut [f64]>,
    ) -> Result<()> {
        let (space, [input, free]) = (self.problem.space(), &mut self.work);
        term_prox(term, space, step, center, free)?;
        self.problem.set().project(space, free, out)?;
        let Some(normal) = normal else { return Ok(()) };
        map_pairs(normal, free, out, |free, out| if free == out { 0.0 } else { (free - out).signum() });
        if let Some(l1) = term.as_l1() {
            for (i, normal) in normal.iter_mut().enumerate().filter(|entry| *entry.1 != 0.0) {
                let reach = step * l1.penalties()[i] / space.weight(i);
                let pull =
                    if out[i] == 0.0 { clamp(center[i], -reach, reach) } else { reach.copysign(out[i]) };
                *normal *= (*normal * (center[i] - pull - out[i])).max(0.0);
            }
            return Ok(());
        }
        self.roots.clear();
        self.roots.resize(center.len(), Root::default());
        for _ in 0..MOST_TRIALS {
            let mut done = true;
            for (i, root) in self.roots.iter_mut().enumerate() {
                let noise = 4.0 * f64::EPSILON * (center[i].abs() + out[i].abs());
                done &= root.advance(normal[i] * (free[i] - out[i]), noise);
                input[i] = center[i] - normal[i] * root.t;
            }
            if done {
                normal.iter_mut().zip(&self.roots).for_each(|(sign, root)| *sign *= root.t);
                return Ok(());
            }
            term_prox(term, space, step, input, free)?;
        }
        Err(unresolved())
    }

    /// Moves the center against the normal until the free prox lands in the half-space.
    fn over_half_space(
        &mut self,
        term: &dyn ConvexTerm,
        step: f64,
        center: &[f64],
        cut: Cut,
        out: &mut [f64],
    ) -> Result<()> {
        let (space, input, mut root) = (self.problem.space(), &mut self.work[0], Root::default());
        let [size] =
            sum_many(space.weights(), [cut.normal, center, cut.through], |[normal, center, through]| {
                [normal.abs() * (center.abs() + through.abs())]
            });
        for _ in 0..MOST_TRIALS {
            map_pairs(input, center, cut.normal, |center, normal| center - root.t * normal);
            term_prox(term, space, step, input, out)?;
            let (excess, length_squared) = cut.excess(space, out);
            if root.advance(excess / length_squared, 4.0 * f64::EPSILON * size / length_squared) {
                return Ok(());
            }
        }
        Err(unresolved())
    }
}

fn project(
    problem: &Problem,
    programs: &mut Option<[LazyProgram; 2]>,
    x: &[f64],
    out: &mut [f64],
    normal: Option<&mut [f64]>,
) -> Result<()> {
    if let Some([program, _]) = programs
        && max_norm(x).is_finite()
        && let Some(program) = program.get()?
    {
        return program.solve(0.0, x, out, normal);
    }
    match normal {
        Some(normal) => problem.set().project_with_normal(problem.space(), x, out, normal),
        None => problem.set().project(problem.space(), x, out),
    }
}
