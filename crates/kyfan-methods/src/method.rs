use kyfan_core::{Oracle, Result};

/// An iterative method, with its parameters.
pub trait Method: Send + Sync {
    /// The name that results carry.
    fn name(&self) -> &str;

    /// The state before the first iteration. `start` need not lie in the set.
    fn start(&self, oracle: &mut dyn Oracle, start: &[f64]) -> Result<Box<dyn State>>;
}

/// A method under way.
pub trait State {
    /// Makes one iteration.
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()>;

    /// The point that the method offers as its solution. After a step it lies in the set.
    fn answer(&self) -> &[f64];

    /// The step size of the next iteration.
    fn step_size(&self) -> f64;

    /// The method's main sequence, whose moves are the step length, if that is not the answer.
    fn iterate(&self) -> &[f64] {
        self.answer()
    }
}
