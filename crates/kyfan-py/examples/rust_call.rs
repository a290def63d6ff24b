//! The Rust side of `benches/overhead.py`. It reads `M.npy` and `q.npy` from a folder, and then
//! answers each line of its input, `whole` or `solve`, with the seconds of one such call.

use std::error::Error;
use std::path::PathBuf;
use std::time::Instant;

use kyfan_core::{Affine, Matrix, Problem, Status};
use kyfan_sets::BoxSet;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("give the folder of M.npy and q.npy")?);
    let entries = kyfan_io::read_matrix(folder.join("M.npy"))?.to_dense();
    let q = kyfan_io::read_vector(folder.join("q.npy"))?;
    // The data stay the caller's, as a NumPy array does.
    let build = || {
        let operator = Affine::new(Matrix::dense(q.len(), q.len(), entries.to_vec())?, q.to_vec())?;
        Problem::vi(operator, BoxSet::uniform(q.len(), -10.0, 10.0)?)
    };
    let built = build()?;
    for line in std::io::stdin().lines() {
        let (is_whole, began) = (line? == "whole", Instant::now());
        let solution = if is_whole { kyfan_solver::solve(&build()?)? } else { kyfan_solver::solve(&built)? };
        let seconds = began.elapsed().as_secs_f64();
        assert_eq!(solution.status(), Status::Solved);
        println!("{seconds}");
    }
    Ok(())
}
