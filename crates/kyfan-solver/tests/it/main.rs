//! `auto` through its public interface.

mod certificates;
mod control;
mod edges;
mod large;
mod nonmonotone;
mod pivoting;
mod support;
mod units;
mod verdicts;
