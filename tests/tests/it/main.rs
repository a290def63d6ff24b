//! Tests across crates.

mod api;
mod dependencies;
mod methods;
