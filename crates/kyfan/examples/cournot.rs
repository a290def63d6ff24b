//! Three firms sell into one market over a shared line: `cargo run -p kyfan --example cournot`.

use kyfan::sets::Polyhedron;
use kyfan::{FnOperator, Matrix, Problem};

const COSTS: [f64; 3] = [10.0, 20.0, 30.0];
const LINE: f64 = 45.0;

fn main() -> kyfan::Result<()> {
    // Each firm's marginal cost less its marginal revenue, at the price 100 - total output.
    let f = FnOperator::new(3, |outputs, out| {
        let price = 100.0 - outputs.iter().sum::<f64>();
        (0..3).for_each(|i| out[i] = COSTS[i] - (price - outputs[i]));
    });
    let line = Polyhedron::new(Matrix::from_rows(&[[1.0; 3]])?, vec![f64::NEG_INFINITY], vec![LINE])?
        .with_bounds(vec![0.0; 3], vec![f64::INFINITY; 3])?;
    let solution = kyfan::solve(&Problem::vi(f, line)?)?;
    println!("{}: outputs {:.3?}", solution.status(), solution.x());
    println!("a further unit of the line is worth {:.3?}", solution.multipliers());
    Ok(())
}
