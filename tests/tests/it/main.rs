//! Tests across crates.

mod dependencies;
mod methods;
