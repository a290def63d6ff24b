//! A set of your own, under every named method: `cargo run -p kyfan --example own_set`.

use kyfan::methods::{Driver, NamedMethod, catalog};
use kyfan::{Affine, Matrix, Problem, Result, Set, Settings, Space};

/// The points of the plane with `x_0 <= x_1`.
struct Ordered;

impl Set for Ordered {
    fn dim(&self) -> usize {
        2
    }

    fn project(&self, space: &Space, x: &[f64], out: &mut [f64]) -> Result<()> {
        out.copy_from_slice(x);
        if x[0] > x[1] {
            out.fill(space.dot(x, &[1.0; 2]) / space.dot(&[1.0; 2], &[1.0; 2]));
        }
        Ok(())
    }
}

fn main() -> Result<()> {
    let f = Affine::new(Matrix::from_rows(&[[1.0, 2.0], [-2.0, 1.0]])?, vec![-5.0, 3.0])?;
    let problem = Problem::vi(f, Ordered)?;
    for name in catalog().iter().map(|method| method.name()) {
        let mut oracle = kyfan::prox::oracle(&problem)?;
        let solution =
            Driver::new(Settings::default()).run(&NamedMethod::new(name, &[])?, oracle.as_mut())?;
        println!(
            "{name:10} {} at {:.6?} after {} evaluations",
            solution.status(),
            solution.x(),
            solution.evaluations()
        );
    }
    Ok(())
}
