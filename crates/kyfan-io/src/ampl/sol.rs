//! Writes the `.sol` file, as text, which every reader takes whatever the encoding of the `.nl` file.

use std::io::{self, Write};

use kyfan_core::Status;

use super::header::Header;
use crate::error::printable;

/// The model or an option was refused.
pub(super) const REFUSED: u32 = 510;

/// AMPL's `solve_result_num`: hundreds of 0 for solved, 2 for infeasible, 4 for a limit, 5 for a failure.
pub(super) fn result_code(status: Status) -> u32 {
    match status {
        Status::Solved => 0,
        Status::Infeasible | Status::NoSolution => 200,
        Status::IterationLimit => 400,
        Status::TimeLimit => 401,
        Status::Cancelled => 402,
        Status::Diverged => 501,
        Status::NumericalError => 502,
        _ => 500,
    }
}

pub(super) fn write(
    out: &mut dyn Write,
    header: &Header,
    message: &str,
    x: &[f64],
    code: u32,
) -> io::Result<()> {
    // An empty line would end the message.
    for line in message.lines().filter(|line| !line.trim().is_empty()) {
        writeln!(out, "{}", printable(line))?;
    }
    writeln!(out)?;
    if !header.options.is_empty() {
        writeln!(
            out,
            "Options\n{}",
            header.options.len() + if header.bound_tolerance.is_some() { 2 } else { 0 }
        )?;
        header.options.iter().try_for_each(|option| writeln!(out, "{option}"))?;
        writeln!(out, "{}\n0\n{}\n{}", header.rows, header.variables, x.len())?;
        header.bound_tolerance.iter().try_for_each(|tolerance| writeln!(out, "{tolerance:e}"))?;
    } else {
        // Without the counts, a reader expects a dual value for every row.
        (0..header.rows).try_for_each(|_| writeln!(out, "0"))?;
    }
    x.iter().try_for_each(|value| writeln!(out, "{:?}", if value.is_finite() { *value } else { 0.0 }))?;
    writeln!(out, "objno 0 {code}")
}
