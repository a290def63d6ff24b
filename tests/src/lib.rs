//! Tests across crates.

#[cfg(doctest)]
#[doc = include_str!("../../docs/library.md")]
mod library_page {}

#[cfg(doctest)]
#[allow(
    rustdoc::invalid_codeblock_attributes,
    reason = "`toml file=NAME` marks a file for the test of the manual"
)]
#[doc = include_str!("../../README.md")]
mod readme {}
