//! Fair comparisons and tuning of methods for equilibrium problems.
