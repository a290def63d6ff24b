//! The core on its own, with an oracle small enough to check by eye.

mod constraints;
mod gauge;
mod matrix;
mod oracle;
mod settings;
