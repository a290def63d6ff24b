//! Tables, figures and pages from the run records of equilibrium methods.
