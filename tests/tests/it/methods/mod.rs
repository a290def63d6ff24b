//! The named methods and their driver.

mod allocations;
mod defaults;
mod driver;
mod fast_paths;
mod iterates;
mod plain_oracle;
mod theory;

use kyfan::methods::{Driver, Method, NamedMethod};
use kyfan::{Oracle, Problem, Result, Settings, Solution};

fn run(name: &str, parameters: &[(&str, f64)], problem: &Problem, settings: Settings) -> Result<Solution> {
    Driver::new(settings).run(&NamedMethod::new(name, parameters)?, kyfan::prox::oracle(problem)?.as_mut())
}

/// What an iteration did.
struct Step {
    /// The center of its first prox or resolvent.
    center: Vec<f64>,
    answer: Vec<f64>,
    iterate: Vec<f64>,
    size: f64,
    next_size: f64,
}

/// An oracle that notes the first center it is given.
struct Spy(Box<dyn Oracle>, Option<Vec<f64>>);

impl Oracle for Spy {
    fn problem(&self) -> &Problem {
        self.0.problem()
    }

    fn prox(
        &mut self,
        step: f64,
        u: &[f64],
        center: &[f64],
        out: &mut [f64],
        normal: Option<&mut [f64]>,
    ) -> Result<()> {
        self.1.get_or_insert_with(|| center.to_vec());
        self.0.prox(step, u, center, out, normal)
    }

    fn prox_half_space(
        &mut self,
        step: f64,
        u: &[f64],
        c: &[f64],
        n: &[f64],
        z: &[f64],
        out: &mut [f64],
    ) -> Result<()> {
        self.0.prox_half_space(step, u, c, n, z, out)
    }

    fn resolvent(&mut self, step: f64, center: &[f64], out: &mut [f64]) -> Result<bool> {
        self.1.get_or_insert_with(|| center.to_vec());
        self.0.resolvent(step, center, out)
    }

    fn defect(&mut self, a: &[f64], b: &[f64], c: &[f64]) -> Result<f64> {
        self.0.defect(a, b, c)
    }

    fn gradient(&mut self, x: &[f64], out: &mut [f64]) -> Result<()> {
        self.0.gradient(x, out)
    }

    fn backward(&mut self, step: f64, center: &[f64], out: &mut [f64]) -> Result<()> {
        self.0.backward(step, center, out)
    }

    fn evaluations(&self) -> u64 {
        self.0.evaluations()
    }
}

fn trace(method: &NamedMethod, oracle: Box<dyn Oracle>, iterations: usize) -> Vec<Step> {
    let (start, mut spy) = (oracle.problem().start().to_vec(), Spy(oracle, None));
    let mut state = method.start(&mut spy, &start).unwrap();
    let step = |_| {
        let size = state.step_size();
        state.step(&mut spy).unwrap();
        let (center, answer, iterate) =
            (spy.1.take().unwrap_or_default(), state.answer().into(), state.iterate().into());
        Step { center, answer, iterate, size, next_size: state.step_size() }
    };
    (0..iterations).map(step).collect()
}
