//! The oracles against exact projections, planted answers and each other.

mod conic;
mod draw;
mod inner;
mod quadratic;
