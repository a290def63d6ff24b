use kyfan_core::{Error, Oracle, Result};

use crate::estimate::inverse_lipschitz;
use crate::step::StepSize;
use crate::{NamedMethod, State};

/// The first iteration at which the step is reviewed. Each review multiplies it by four.
const FIRST_REVIEW: u64 = 100;
/// A step this many times below a fresh estimate is replaced by it.
const FAR_TOO_SHORT: f64 = 30.0;
/// A step that falls to this share in one iteration has thrown the iterate to where `F` is wild.
const COLLAPSE: f64 = 1e-3;
/// What a step is multiplied by when it has led to where `F` is wild or undefined, and how often at most.
const RETREAT: (f64, u32) = (0.25, 12);

/// A method whose step is an estimate. The published rules can only shrink a step, so one steep or
/// undefined spot would slow or end the run. This starts it again instead.
pub(crate) struct Restarting {
    method: NamedMethod,
    state: Box<dyn State>,
    /// An earlier answer, to go back to.
    fallback: Vec<f64>,
    iterations: u64,
    next_review: u64,
    retreats: u32,
}

impl Restarting {
    pub(crate) fn new(mut method: NamedMethod, oracle: &mut dyn Oracle, start: &[f64]) -> Result<Self> {
        let mut fallback = vec![0.0; start.len()];
        oracle.backward(0.0, start, &mut fallback)?;
        let step = method.info.step_factor * inverse_lipschitz(oracle, &fallback)?;
        let state = method.start_with(oracle.problem(), start, StepSize::estimated(step))?;
        method.second_start = None;
        Ok(Self { method, state, fallback, iterations: 0, next_review: FIRST_REVIEW, retreats: 0 })
    }

    fn restart(&mut self, oracle: &dyn Oracle, step: f64) -> Result<()> {
        self.state = self.method.start_with(oracle.problem(), &self.fallback, StepSize::estimated(step))?;
        Ok(())
    }

    fn review(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        self.next_review = self.next_review.saturating_mul(4);
        let Ok(inverse) = inverse_lipschitz(oracle, self.state.answer()) else { return Ok(()) };
        self.fallback.copy_from_slice(self.state.answer());
        let step = self.method.info.step_factor * inverse * RETREAT.0.powf(self.retreats.into());
        if step > FAR_TOO_SHORT * self.state.step_size() {
            self.next_review = self.iterations + FIRST_REVIEW;
            self.restart(oracle, step)?;
        }
        Ok(())
    }
}

impl State for Restarting {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        if self.iterations == self.next_review {
            self.review(oracle)?;
        }
        self.iterations += 1;
        loop {
            let step = self.state.step_size();
            let outcome = self.state.step(oracle);
            let overshot = match outcome {
                Ok(()) => self.state.step_size() < COLLAPSE * step,
                Err(ref error) => matches!(error, Error::Undefined { .. }),
            };
            if !overshot || self.retreats == RETREAT.1 {
                return outcome;
            }
            self.retreats += 1;
            self.restart(oracle, RETREAT.0 * step)?;
        }
    }

    fn answer(&self) -> &[f64] {
        self.state.answer()
    }

    fn step_size(&self) -> f64 {
        self.state.step_size()
    }

    fn iterate(&self) -> &[f64] {
        self.state.iterate()
    }
}
