//! A command a file: its options, its help, and the library calls that it makes.

pub(crate) mod check;
pub(crate) mod compare;
pub(crate) mod completions;
pub(crate) mod example;
pub(crate) mod methods;
pub(crate) mod solve;
pub(crate) mod sweep;
