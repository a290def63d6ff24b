//! Adds a method of your own, has it tuned like the others, and prints it in the paper's table.
//!
//! `cargo run --release -p kyfan-lab --example own_method`

use kyfan_core::{Oracle, Result};
use kyfan_lab::{Entrant, Example, Reproduction};
use kyfan_methods::{Method, State};
use kyfan_report::{Format, Report};

/// Malitsky's projected reflected gradient method: `x_n+1 = prox(l, 2 x_n - x_n-1, x_n)`.
struct Reflected {
    step: f64,
    x: Vec<f64>,
    previous: Vec<f64>,
}

impl Method for Reflected {
    fn name(&self) -> &str {
        "reflected"
    }
    fn start(&self, _: &mut dyn Oracle, start: &[f64]) -> Result<Box<dyn State>> {
        Ok(Box::new(Self { step: self.step, x: start.into(), previous: start.into() }))
    }
}

impl State for Reflected {
    fn step(&mut self, oracle: &mut dyn Oracle) -> Result<()> {
        let reflected: Vec<f64> = self.x.iter().zip(&self.previous).map(|(x, old)| 2.0 * x - old).collect();
        std::mem::swap(&mut self.x, &mut self.previous);
        oracle.prox(self.step, &reflected, &self.previous, &mut self.x, None)
    }
    fn answer(&self) -> &[f64] {
        &self.x
    }
    fn step_size(&self) -> f64 {
        self.step
    }
}

fn main() -> Result<()> {
    let entrant =
        Entrant::new("reflected", |p| Ok(Reflected { step: p["step"], x: vec![], previous: vec![] }));
    let entrant = entrant.with_range("step", 0.05, 0.41)?; // Its theory needs l < (sqrt(2) - 1) / L.
    let plan = Reproduction::default().with_examples(&[Example::Two]).with_sizes(&[500]).without_replay();
    print!("{}", Report::new(&plan.with_entrant(entrant).run()?).render(Format::Terminal));
    Ok(())
}
