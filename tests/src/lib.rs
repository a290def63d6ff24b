//! Tests across crates.

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
mod library_page {}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
mod readme {}
