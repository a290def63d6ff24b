//! A tuning-free solver for equilibrium problems that certifies its answers.
